"""The first half of a step: who moves under the rates that are known in advance."""

import numpy as np

from simulator.engine.compiling import part
from simulator.engine.kernels.bulk.draws import binomial, chance_of, exponential
from simulator.engine.kernels.bulk.tables import (
    BEGIN,
    END,
    FIRST,
    FULL,
    INFECTORS,
    MOVES,
    PEOPLE,
    TARGETS,
    Counts,
    Named,
    RateTables,
    Shape,
)
from simulator.engine.kernels.interface import Run
from simulator.engine.kernels.random_numbers import uniform


@part
def move_people(run: Run, shape: Shape, group: int, t: int, people: float) -> None:
    """Fire a transition for so many people. A negative number takes it back."""
    run.people[group, shape.source[t]] -= people
    run.people[group, shape.target[t]] += people
    run.firings[group, t] += people


@part
def _way_out(run: Run, shape: Shape, rates: RateTables, group: int, c: int) -> int:
    """Draw the transition by which someone leaves class `c`."""
    t = shape.exits[c, 0]
    if shape.exit_count[c] > 1:
        left = uniform(run.generator) * rates.out[group, c]
        for place in range(shape.exit_count[c]):
            rate = rates.now[group, shape.exits[c, place]]
            t = shape.exits[c, place] if (left >= 0) & (rate > 0) else t
            left -= rate
    return t


@part
def name_person(
    run: Run,
    shape: Shape,
    rates: RateTables,
    counts: Counts,
    named: Named,
    group: int,
    t: int,
    time: float,
    leaves: float,
    step: float,
    covers_earlier: bool,
) -> tuple[bool, bool]:
    """Plan the rest of the step for someone who made move `t` at `time`, and `leaves` its target then.

    `covers_earlier` says whether the plan also stands for the time before that move. It is kept only if it can
    matter to a contact. Returns whether they may infect, and whether they may be infected.
    """
    c = shape.target[t]
    first = shape.source[t] if covers_earlier else c
    infects = shape.infects[first] | shape.infects[c]
    at_risk = shape.at_risk[first] | shape.at_risk[c]
    if leaves >= step and not (infects | at_risk):
        return False, False

    person = named.used[PEOPLE]
    end = named.used[MOVES]
    last = len(named.moves) - 1
    named.plans[person, FIRST] = first
    named.plans[person, BEGIN] = end
    named.times[end] = time
    named.moves[end] = t
    end = min(end + 1, last)
    while leaves < step:
        t = _way_out(run, shape, rates, group, c)
        move_people(run, shape, group, t, 1.0)
        named.times[end] = leaves
        named.moves[end] = t
        end = min(end + 1, last)
        c = shape.target[t]
        infects |= shape.infects[c]
        at_risk |= shape.at_risk[c]
        leaves += exponential(run.generator) / rates.out[group, c]
    if end == last or person + 1 == len(named.until):
        named.used[FULL] = 1
        return False, False

    named.plans[person, END] = end
    named.until[person] = step
    # They are written to both lists, which takes no branch, and counted only where they belong.
    named.lists[INFECTORS, group, counts.listed[INFECTORS, group]] = person
    named.lists[TARGETS, group, counts.listed[TARGETS, group]] = person
    counts.listed[INFECTORS, group] += infects
    counts.listed[TARGETS, group] += at_risk
    if infects | at_risk:
        named.used[PEOPLE] = person + 1
        named.used[MOVES] = end
    return infects, at_risk


@part
def _find_steady_force(run: Run, shape: Shape, counts: Counts) -> None:
    """Add up the force of the cases who neither move in this step nor can be infected."""
    groups = len(run.people)
    for force in range(len(shape.infections)):
        for group in range(groups):
            counts.steady[force, group] = counts.force[force, group] = 0.0
    for link in range(len(shape.link_class)):
        c = shape.link_class[link]
        force = shape.link_force[link]
        if not shape.at_risk[c]:
            for group in range(groups):
                staying = run.people[group, c] - counts.movers[group, c]
                counts.steady[force, group] += run.weights[link, group] * staying
    for force in range(len(shape.infections)):
        for j in range(groups):
            steady = counts.steady[force, j]
            for i in range(groups):
                counts.force[force, i] += run.mixing[j, i] * steady


@part
def draw_movers(run: Run, shape: Shape, rates: RateTables, counts: Counts, step: float) -> None:
    """Draw how many leave each class: first those who cannot be infected, then the rest under the steady force."""
    groups, classes = run.people.shape
    transitions = len(shape.source)
    for c in range(classes):
        if not shape.at_risk[c] and shape.exit_count[c]:
            for group in range(groups):
                people = run.people[group, c]
                chance = counts.chance[group, c]
                counts.movers[group, c] = binomial(run.generator, people, chance) if people * chance > 0 else 0.0
    _find_steady_force(run, shape, counts)
    for c in range(classes):
        if shape.at_risk[c]:
            for group in range(groups):
                total = 0.0
                for place in range(shape.exit_count[c]):
                    t = shape.exits[c, place]
                    if shape.force[t] >= 0:
                        rates.now[group, t] = run.rates[group, t] * counts.force[shape.force[t], group]
                    total += rates.now[group, t]
                rates.out[group, c] = total
                people = run.people[group, c]
                movers = binomial(run.generator, people, chance_of(total * step)) if people * total > 0 else 0.0
                counts.movers[group, c] = movers
                counts.pools[group, transitions + c] = counts.uninfected[group, c] = people - movers


@part
def fill_pools(run: Run, shape: Shape, rates: RateTables, counts: Counts, named: Named, step: float) -> None:
    """Split the movers by their way out, and name those who move on within the step."""
    groups, classes = run.people.shape
    gap = exponential(run.generator)  # the hazard that is left until the next short stay, through all pools
    for c in range(classes):
        for group in range(groups if shape.exit_count[c] else 0):
            left = counts.movers[group, c]
            for place in range(shape.exit_count[c]):
                t = shape.exits[c, place]
                rate = rates.now[group, t]
                people = 0.0
                if left * rate > 0:
                    rate_from_here = rate
                    for later in range(place + 1, shape.exit_count[c]):
                        rate_from_here += rates.now[group, shape.exits[c, later]]
                    people = left if rate >= rate_from_here else binomial(run.generator, left, rate / rate_from_here)
                    left -= people
                    move_people(run, shape, group, t, people)

                    # Skip along the pool to each member whose next stay is shorter than a step.
                    hazard = rates.out[group, shape.target[t]] * step
                    unseen = people
                    while gap < unseen * hazard:
                        passed = gap / hazard  # whole members, and then the next one's stay as a share of the step
                        unseen = unseen - np.floor(passed) - 1
                        gap = exponential(run.generator)
                        turns = exponential(run.generator) / (rates.out[group, c] * step)
                        time = (turns - np.floor(turns)) * step  # an exponential, cut off at the step
                        leaves = time + (passed - np.floor(passed)) * step
                        if leaves < step:
                            people -= 1
                            name_person(run, shape, rates, counts, named, group, t, time, leaves, step, True)
                    gap -= unseen * hazard
                counts.pools[group, t] = people
