"""The direct method with the update graph, one run at a time: the fastest way for many groups.

Propensities are kept as sums per group and slot. Infection k has slot k + 1, and all other transitions
share slot 0. A group's total is its outflow in each slot times that slot's force of infection, which is 1
in slot 0. An event follows the update graph from the two classes that it changes: the transitions they feed
move their own group's outflows, and a flagged class adds one column of contacts to the force on all groups.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from simulator.engine.compiling import kernel, part
from simulator.engine.kernels.costs import NANOSECONDS_PER_CALL, costs_in_kernel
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


class Sums(NamedTuple):
    outflow: np.ndarray  # [slot, padded group] rates times people
    force: np.ndarray  # [slot, padded group] force of infection
    edges: np.ndarray  # [group, class, slot, 2] what one more person adds to the outflow, and their weight
    cumulative: np.ndarray  # [a vector of zeros + padded group] running sum of the groups' totals
    times: np.ndarray  # now, when to stop, and the next event's two random numbers
    left: np.ndarray  # [1] events that may still fire
    scratch: np.ndarray  # [slot] zero between uses


@kernel
def new_sums(structure: Structure, groups: int, classes: int) -> Sums:
    slots, blocks = len(structure.flagged) + 1, (groups + WIDTH - 1) // WIDTH
    return Sums(
        zeros(slots * blocks).reshape(slots, blocks * WIDTH),
        zeros(slots * blocks).reshape(slots, blocks * WIDTH),
        np.zeros((groups, classes, slots, 2)),
        zeros(blocks + 1),
        np.zeros(4),
        np.zeros(1, np.int64),
        np.zeros(slots),
    )


@part
def rebuild(
    structure: Structure, people: np.ndarray, rates: np.ndarray, weights: np.ndarray, mixing: np.ndarray, sums: Sums
) -> None:
    """Compute one run's outflows and forces afresh."""
    for slot in range(len(sums.force)):
        for group in range(len(people)):
            sums.outflow[slot, group] = 0.0
            sums.force[slot, group] = slot == 0
    for group in range(len(people)):
        for t in range(len(structure.source)):
            sums.outflow[structure.infection[t] + 1, group] += rates[group, t] * people[group, structure.source[t]]
        for link in range(len(structure.link_class)):
            infectious = weights[link, group] * people[group, structure.link_class[link]]
            sums.scratch[structure.link_infection[link] + 1] += infectious
        for slot in range(1, len(sums.force)):
            amount, sums.scratch[slot] = sums.scratch[slot], 0.0
            for i in range(len(people)):
                sums.force[slot, i] += mixing[group, i] * amount


@part
def propensity(structure: Structure, people: np.ndarray, rates: np.ndarray, sums: Sums, group: int, t: int) -> float:
    return rates[group, t] * people[group, structure.source[t]] * sums.force[structure.infection[t] + 1, group]


@part
def total_propensity(sums: Sums) -> float:
    total = 0.0
    for slot in range(len(sums.force)):
        for group in range(len(sums.edges)):
            total += sums.outflow[slot, group] * sums.force[slot, group]
    return total


@lru_cache(maxsize=32)
def inner_loop(graph: UpdateGraph, groups: int) -> Routine:
    """Fires one run's events until its time or its allowance is up. `fire` lists the arguments."""
    code = Code(FLOATS, FLOATS, FLOAT, FLOATS, FLOAT, WORD, FLOAT, FLOAT, FLOAT, FLOATS, WORD, FLOAT, WORD, WORD)
    outflow_rows, force_rows, edges, cumulative, times, left_row, _ = code.arrays[:7]
    people, rates, mixing, generator_words, firings, sources, targets = code.arrays[7:]
    classes, transitions, flagged = len(graph.feeds), len(graph.changes), graph.flagged_transitions
    slots, blocks = range(len(flagged) + 1), padded(groups) // WIDTH
    outflow = [code.variables(outflow_rows, range(slot * blocks, (slot + 1) * blocks)) for slot in slots]
    force = [code.variables(force_rows, range(slot * blocks, (slot + 1) * blocks)) for slot in slots]
    generator = code.variables(generator_words, range(4))
    [time], [left] = code.variables(times, range(1)), code.variables(left_row, range(1))
    upcoming = code.variables(times, range(2, 4))

    def draw_ahead() -> None:
        """One event early, so that the logarithm is worked out while the processor waits for the sums."""
        waiting, choice, words = waiting_and_choice(generator)
        for variable, value in zip([*upcoming, *generator], [waiting, choice, *words], strict=True):
            variable.set(value)

    def choose_group(choice: Value) -> tuple[Value, Value, Value]:
        """The total propensity, the chosen group, and the threshold that chose it."""
        running, total = [], code.constant(-0.0, FLOAT)
        for block in range(blocks):
            infections = [outflow[slot][block].get() * force[slot][block].get() for slot in slots[1:]]
            within = added([outflow[0][block].get(), *infections]).running_sum()
            running.append(within + total)
            cumulative[block + 1] = running[-1]
            total += within.lane(WIDTH - 1)
        threshold = choice * total
        return total, added([(each <= threshold).count() for each in running]), threshold

    def choose_transition(group: Value, threshold: Value) -> Value:
        """By counting, without a branch. Propensities come from the counts, so an empty source has none."""
        propensities = [
            rates[group * transitions + t] * people[group * classes + c] for t, (c, _) in enumerate(graph.changes)
        ]
        for slot, t in enumerate(flagged, 1):
            of_group = force_rows.viewed_as(FLOAT)[group + slot * blocks * WIDTH]
            propensities[t] = propensities[t] * (of_group < 0).where(code.constant(0, FLOAT), of_group)
        # Infections are known last, so they come off the threshold while the others add up.
        others, passed = code.constant(-0.0, FLOAT), []
        for t, each in enumerate(propensities):
            others, threshold = (others, threshold - each) if t in flagged else (others + each, threshold)
            passed.append((others <= threshold).count())
        return added(passed)

    def update(group: Value, t: Value) -> None:
        leaves, enters = group * classes + sources[t], group * classes + targets[t]
        people[leaves], people[enters] = people[leaves] - 1, people[enters] + 1
        firings[group * transitions + t] = firings[group * transitions + t] + 1
        for slot in slots:
            own, everywhere = (
                edges[enters * (2 * len(slots)) + entry] - edges[leaves * (2 * len(slots)) + entry]
                for entry in (2 * slot, 2 * slot + 1)
            )
            for block, (out, acting) in enumerate(zip(outflow[slot], force[slot], strict=True)):
                here = code.constant(list(range(block * WIDTH, (block + 1) * WIDTH)), WORDS).equals(group)
                out.set(here.where(out.get() + own, out.get()))
                if slot:
                    acting.set(acting.get() + mixing[group * blocks + block] * everywhere)
                    force_rows[slot * blocks + block] = acting.get()

    draw_ahead()
    with code.repeat() as go_on_if:
        waiting, choice = (each.get() for each in upcoming)
        total, group, threshold = choose_group(choice)
        draw_ahead()
        time.set(time.get() + (total > 0).where(waiting / total, np.inf))
        go_on_if(time.get() < times[1])
        # Only rounding in the sums can point outside the groups or their transitions; then nothing fires.
        with code.nearly_always(group < groups):
            threshold -= cumulative.viewed_as(FLOAT)[group + (WIDTH - 1)]
            t = choose_transition(group, threshold)
            with code.nearly_always((t < transitions) & (threshold >= 0)):
                update(group, t)
        left.set(left.get() - 1)
        go_on_if(left.get() > 0)
    return code.compile()


@part
def fire(
    structure: Structure,
    loop: int,
    people: np.ndarray,
    rates: np.ndarray,
    weights: np.ndarray,
    mixing: np.ndarray,
    generator: np.ndarray,
    firings: np.ndarray,
    sums: Sums,
    time: float,
    until: float,
    most: int,
) -> tuple[float, int]:
    """From rebuilt sums, fire at most `most` of a run's events. Returns the time reached and the count."""
    for group in range(len(people)):
        for t in range(len(structure.source)):
            sums.edges[group, structure.source[t], structure.infection[t] + 1, 0] = 0.0
        for t in range(len(structure.source)):
            sums.edges[group, structure.source[t], structure.infection[t] + 1, 0] += rates[group, t]
        for link in range(len(structure.link_class)):
            sums.edges[group, structure.link_class[link], structure.link_infection[link] + 1, 1] = weights[link, group]
    sums.times[0], sums.times[1], sums.left[0] = time, until, most
    call(loop, sums, (people, rates, mixing, generator, firings, structure.source, structure.target))
    return min(sums.times[0], until), most - sums.left[0]


@kernel
def advance(
    structure: Structure,
    loop: int,
    people: np.ndarray,
    rates: np.ndarray,
    weights: np.ndarray,
    mixing: np.ndarray,
    generators: np.ndarray,
    clock: np.ndarray,
    firings: np.ndarray,
    queue: np.ndarray,
) -> bool:
    sums = new_sums(structure, people.shape[1], people.shape[2])
    costs, work = costs_in_kernel(structure, people.shape[1]), 0.0
    for run in queue:
        rate, weight = rates[min(run, len(rates) - 1)], weights[min(run, len(weights) - 1)]
        mix = mixing[min(run, len(mixing) - 1)]
        while clock[run] < 1:
            if work >= NANOSECONDS_PER_CALL:
                return False
            rebuild(structure, people[run], rate, weight, mix, sums)
            clock[run], fired = fire(
                structure, loop, people[run], rate, weight, mix, generators[run], firings[run], sums,
                clock[run], 1.0, EVENTS_PER_REBUILD,
            )  # fmt: skip
            work += 2 * costs.rebuild + fired * costs.graph_event
    return True
