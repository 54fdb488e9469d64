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
def count(run: Run, shape: Shape, group: int, t: int, people: float) -> None:
    run.people[group, shape.source[t]] -= people
    run.people[group, shape.target[t]] += people
    run.firings[group, t] += people


@part
def _way_out(run: Run, shape: Shape, rates: RateTables, group: int, c: int) -> int:
    t = shape.exits[c, 0]
    if shape.exit_count[c] > 1:
        left = uniform(run.generator) * rates.out[group, c]
        for place in range(shape.exit_count[c]):
            rate = rates.now[group, shape.exits[c, place]]
            t = shape.exits[c, place] if (left >= 0) & (rate > 0) else t
            left -= rate
    return t


@part
def name(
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
    earlier: bool,
) -> tuple[bool, bool]:
    """Plan the rest of the step for someone who made move `t` at `time`, and `leaves` its target then.

    `earlier` says whether the plan also stands for the time before that move. It is kept only if it can matter
    to a contact. Returns whether they may infect, and whether they may be infected.
    """
    c, first = shape.target[t], shape.source[t] if earlier else shape.target[t]
    infects, at_risk = shape.infects[first] | shape.infects[c], shape.at_risk[first] | shape.at_risk[c]
    if leaves >= step and not (infects | at_risk):
        return False, False
    person, end, last = named.used[PEOPLE], named.used[MOVES], len(named.moves) - 1
    named.plans[person, FIRST], named.plans[person, BEGIN] = first, end
    named.times[end], named.moves[end] = time, t
    end = min(end + 1, last)
    while leaves < step:
        t = _way_out(run, shape, rates, group, c)
        count(run, shape, group, t, 1.0)
        named.times[end], named.moves[end] = leaves, t
        c, end = shape.target[t], min(end + 1, last)
        infects, at_risk = infects | shape.infects[c], at_risk | shape.at_risk[c]
        leaves += exponential(run.generator) / rates.out[group, c]
    if end == last or person + 1 == len(named.until):
        named.used[FULL] = 1
        return False, False
    named.plans[person, END], named.until[person] = end, step
    named.lists[INFECTORS, group, counts.listed[INFECTORS, group]] = person
    named.lists[TARGETS, group, counts.listed[TARGETS, group]] = person
    counts.listed[INFECTORS, group] += infects
    counts.listed[TARGETS, group] += at_risk
    if infects | at_risk:
        named.used[PEOPLE], named.used[MOVES] = person + 1, end
    return infects, at_risk


@part
def draw_movers(run: Run, shape: Shape, rates: RateTables, counts: Counts, step: float) -> None:
    """First among those who cannot be infected. The infectious who stay put then give the steady force."""
    (groups, classes), transitions = run.people.shape, len(shape.source)
    for c in range(classes):
        if not shape.at_risk[c] and shape.exit_count[c]:
            for group in range(groups):
                people, chance = run.people[group, c], counts.chance[group, c]
                counts.movers[group, c] = binomial(run.generator, people, chance) if people * chance > 0 else 0.0
    for f in range(len(shape.infections)):
        for group in range(groups):
            counts.steady[f, group] = counts.force[f, group] = 0.0
    for link in range(len(shape.link_class)):
        c, f = shape.link_class[link], shape.link_force[link]
        if not shape.at_risk[c]:
            for group in range(groups):
                counts.steady[f, group] += run.weights[link, group] * (run.people[group, c] - counts.movers[group, c])
    for f in range(len(shape.infections)):
        for j in range(groups):
            steady = counts.steady[f, j]
            for i in range(groups):
                counts.force[f, i] += run.mixing[j, i] * steady
    for c in range(classes):
        if shape.at_risk[c]:
            for group in range(groups):
                total = 0.0
                for place in range(shape.exit_count[c]):
                    t = shape.exits[c, place]
                    if shape.force[t] >= 0:
                        rates.now[group, t] = run.rates[group, t] * counts.force[shape.force[t], group]
                    total += rates.now[group, t]
                people, rates.out[group, c] = run.people[group, c], total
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
                rate, people = rates.now[group, t], 0.0
                if left * rate > 0:
                    rest = rate
                    for later in range(place + 1, shape.exit_count[c]):
                        rest += rates.now[group, shape.exits[c, later]]
                    people = left if rate >= rest else binomial(run.generator, left, rate / rest)
                    left -= people
                    count(run, shape, group, t, people)
                    hazard, unseen = rates.out[group, shape.target[t]] * step, people
                    while gap < unseen * hazard:
                        passed = gap / hazard
                        unseen, gap = unseen - np.floor(passed) - 1, exponential(run.generator)
                        turns = exponential(run.generator) / (rates.out[group, c] * step)
                        time = (turns - np.floor(turns)) * step  # an exponential, cut off at the step
                        leaves = time + (passed - np.floor(passed)) * step
                        if leaves < step:
                            people -= 1
                            name(run, shape, rates, counts, named, group, t, time, leaves, step, True)
                    gap -= unseen * hazard
                counts.pools[group, t] = people
