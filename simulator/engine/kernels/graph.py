"""The direct method with the update graph, one run at a time: the fastest way for many groups.

Propensities are kept as sums per group and term. Force of infection k has term k + 1, and the transitions
without one share term 0. A group's total is its outflow in each term times that term's force, which is 1
in term 0. An event follows the update graph from the two classes that it changes: the transitions they feed
move their own group's outflows, and a flagged class adds one column of contacts to the force on all groups.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from simulator.engine.compiling import kernel, part
from simulator.engine.kernels.costs import NANOSECONDS_PER_CALL, costs_in_kernel
from simulator.engine.kernels.interface import Day, Run, run_of
from simulator.engine.kernels.machine_code import (
    FLOAT,
    FLOATS,
    WIDTH,
    WORD,
    WORDS,
    Code,
    Routine,
    Value,
    added,
    call,
    padded,
    zeros,
)
from simulator.engine.kernels.random_numbers import waiting_and_choice
from simulator.model.update_graph import Structure, UpdateGraph

# A run's sums are rebuilt after this many events. That stops rounding drift, and since the count is the
# run's own, where a call ends cannot change its result.
EVENTS_PER_REBUILD = 16_384
_RATE, _WEIGHT = range(2)  # the last axis of `Sums.edges`
_NOW, _UNTIL, _WAITING, _CHOICE = range(4)  # the entries of `Sums.times`


class Sums(NamedTuple):
    outflow: np.ndarray  # [term, padded group] rates times people
    force: np.ndarray  # [term, padded group] force of infection
    edges: np.ndarray  # [group, class, term, 2] what one more person adds to the outflow, and their weight
    cumulative: np.ndarray  # [a vector of zeros + padded group] running sum of the groups' totals
    times: np.ndarray  # now, when to stop, and the next event's two random numbers
    left: np.ndarray  # [1] events that may still fire
    scratch: np.ndarray  # [term] zero between uses


@kernel
def new_sums(structure: Structure, groups: int, classes: int) -> Sums:
    terms = structure.forces + 1
    blocks = (groups + WIDTH - 1) // WIDTH
    return Sums(
        outflow=zeros(terms * blocks).reshape(terms, blocks * WIDTH),
        force=zeros(terms * blocks).reshape(terms, blocks * WIDTH),
        edges=np.zeros((groups, classes, terms, 2)),
        cumulative=zeros(blocks + 1),
        times=np.zeros(4),
        left=np.zeros(1, np.int64),
        scratch=np.zeros(terms),
    )


@part
def rebuild(run: Run, rates: np.ndarray, sums: Sums) -> None:
    """Compute one run's outflows and forces afresh, at `rates` in place of its own."""
    structure = run.structure
    people = run.people
    for term in range(len(sums.force)):
        for group in range(len(people)):
            sums.outflow[term, group] = 0.0
            sums.force[term, group] = term == 0
    for group in range(len(people)):
        for t in range(len(structure.source)):
            sums.outflow[structure.force[t] + 1, group] += rates[group, t] * people[group, structure.source[t]]
        for link in range(len(structure.link_class)):
            infectious = run.weights[link, group] * people[group, structure.link_class[link]]
            sums.scratch[structure.link_force[link] + 1] += infectious
        for term in range(1, len(sums.force)):
            cases = sums.scratch[term]
            sums.scratch[term] = 0.0
            for i in range(len(people)):
                sums.force[term, i] += run.mixing[group, i] * cases


@part
def propensity(run: Run, rates: np.ndarray, sums: Sums, group: int, t: int) -> float:
    return rates[group, t] * run.people[group, run.structure.source[t]] * sums.force[run.structure.force[t] + 1, group]


@part
def total_propensity(sums: Sums) -> float:
    total = 0.0
    for term in range(len(sums.force)):
        for group in range(len(sums.edges)):
            total += sums.outflow[term, group] * sums.force[term, group]
    return total


@lru_cache(maxsize=32)
def inner_loop(graph: UpdateGraph, groups: int) -> Routine:
    """Fires one run's events until its time or its allowance is up. `fire` lists the arguments."""
    code = Code(FLOATS, FLOATS, FLOAT, FLOATS, FLOAT, WORD, FLOAT, FLOAT, FLOAT, FLOATS, WORD, FLOAT, WORD, WORD)
    outflow_rows, force_rows, edges, cumulative, times, left_row, _ = code.arrays[:7]
    people, rates, mixing, generator_words, firings, sources, targets = code.arrays[7:]
    classes = len(graph.feeds)
    transitions = len(graph.changes)
    flagged = graph.flagged_transitions
    terms = range(graph.structure.forces + 1)
    blocks = padded(groups) // WIDTH  # vectors of groups
    outflow = [code.variables(outflow_rows, range(term * blocks, (term + 1) * blocks)) for term in terms]
    force = [code.variables(force_rows, range(term * blocks, (term + 1) * blocks)) for term in terms]
    generator = code.variables(generator_words, range(4))
    time = code.variable(times, _NOW)
    events_left = code.variable(left_row)
    upcoming = [code.variable(times, _WAITING), code.variable(times, _CHOICE)]

    def draw_ahead() -> None:
        """Draw one event early, so that the logarithm is worked out while the processor waits for the sums."""
        waiting, choice, words = waiting_and_choice(generator)
        for variable, value in zip([*upcoming, *generator], [waiting, choice, *words], strict=True):
            variable.set(value)

    def choose_group(choice: Value) -> tuple[Value, Value, Value]:
        """The total propensity, the chosen group, and the threshold that chose it."""
        running = []
        total = code.constant(-0.0, FLOAT)
        for block in range(blocks):
            infections = [outflow[term][block].get() * force[term][block].get() for term in terms[1:]]
            within = added([outflow[0][block].get(), *infections]).running_sum()
            running.append(within + total)
            cumulative[block + 1] = running[-1]
            total += within.lane(WIDTH - 1)
        threshold = choice * total
        group = added([(sums <= threshold).count() for sums in running])
        return total, group, threshold

    def choose_transition(group: Value, threshold: Value) -> Value:
        """Count those passed, which takes no branch. Propensities come from the people, so an empty source has none."""
        propensities = [
            rates[group * transitions + t] * people[group * classes + c] for t, (c, _) in enumerate(graph.changes)
        ]
        for t in flagged:
            on_group = force_rows.viewed_as(FLOAT)[group + (graph.forces[t] + 1) * blocks * WIDTH]
            never_negative = (on_group < 0).where(code.constant(0, FLOAT), on_group)
            propensities[t] = propensities[t] * never_negative
        # Infections are known last, so they come off the threshold while the others add up.
        others = code.constant(-0.0, FLOAT)
        passed = []
        for t, share in enumerate(propensities):
            if t in flagged:
                threshold -= share
            else:
                others += share
            passed.append((others <= threshold).count())
        return added(passed)

    def update(group: Value, t: Value) -> None:
        """Move one person, and follow the update graph from the two classes that change."""
        leaves = group * classes + sources[t]
        enters = group * classes + targets[t]
        people[leaves], people[enters] = people[leaves] - 1, people[enters] + 1
        firings[group * transitions + t] = firings[group * transitions + t] + 1

        def change_in(entry: int) -> Value:
            entries = 2 * len(terms)
            return edges[enters * entries + entry] - edges[leaves * entries + entry]

        for term in terms:
            rate_change = change_in(2 * term + _RATE)
            weight_change = change_in(2 * term + _WEIGHT)
            for block, (outflows, forces) in enumerate(zip(outflow[term], force[term], strict=True)):
                is_its_group = code.constant(list(range(block * WIDTH, (block + 1) * WIDTH)), WORDS).equals(group)
                outflows.set(is_its_group.where(outflows.get() + rate_change, outflows.get()))
                if term:
                    forces.set(forces.get() + mixing[group * blocks + block] * weight_change)
                    force_rows[term * blocks + block] = forces.get()

    draw_ahead()
    with code.repeat() as go_on_if:
        waiting, choice = (number.get() for number in upcoming)
        total, group, threshold = choose_group(choice)
        draw_ahead()
        time.set(time.get() + (total > 0).where(waiting / total, np.inf))
        go_on_if(time.get() < times[_UNTIL])
        # Only rounding in the sums can point outside the groups or their transitions; then nothing fires.
        with code.nearly_always(group < groups):
            threshold -= cumulative.viewed_as(FLOAT)[group + (WIDTH - 1)]
            t = choose_transition(group, threshold)
            with code.nearly_always((t < transitions) & (threshold >= 0)):
                update(group, t)
        events_left.set(events_left.get() - 1)
        go_on_if(events_left.get() > 0)
    return code.compile()


@part
def fire(run: Run, rates: np.ndarray, sums: Sums, time: float, until: float, most: int) -> tuple[float, int]:
    """From rebuilt sums, fire at most `most` of a run's events. Returns the time reached and the count."""
    structure = run.structure
    for group in range(len(run.people)):
        for t in range(len(structure.source)):
            sums.edges[group, structure.source[t], structure.force[t] + 1, _RATE] = 0.0
        for t in range(len(structure.source)):
            sums.edges[group, structure.source[t], structure.force[t] + 1, _RATE] += rates[group, t]
        for link in range(len(structure.link_class)):
            term = structure.link_force[link] + 1
            sums.edges[group, structure.link_class[link], term, _WEIGHT] = run.weights[link, group]
    sums.times[_NOW] = time
    sums.times[_UNTIL] = until
    sums.left[0] = most
    others = (run.people, rates, run.mixing, run.generator, run.firings, structure.source, structure.target)
    call(run.loop, sums, others)
    return min(sums.times[_NOW], until), most - sums.left[0]


@kernel
def advance(day: Day) -> bool:
    _, groups, classes = day.people.shape
    sums = new_sums(day.structure, groups, classes)
    costs = costs_in_kernel(day.structure, groups)
    work = 0.0
    for index in day.queue:
        run = run_of(day, index)
        while day.clock[index] < 1:
            if work >= NANOSECONDS_PER_CALL:
                return False
            rebuild(run, run.rates, sums)
            day.clock[index], fired = fire(run, run.rates, sums, day.clock[index], 1.0, EVENTS_PER_REBUILD)
            work += 2 * costs.rebuild + fired * costs.graph_event
    return True
