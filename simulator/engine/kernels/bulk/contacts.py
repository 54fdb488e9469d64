"""The second half of a step: the contacts made by those who are infectious for only part of it, in order of time.

They are proposed at a bounding rate, and kept if the infector is infectious and the target at risk at that moment.
"""

import math

import numpy as np

from simulator.engine.compiling import part, rare_part
from simulator.engine.kernels.bulk.draws import exponential
from simulator.engine.kernels.bulk.movers import count, name
from simulator.engine.kernels.bulk.tables import (
    BEGIN,
    END,
    FIRST,
    FULL,
    INFECTORS,
    ROOM,
    TAKEN,
    TARGETS,
    Counts,
    Named,
    RateTables,
    Shape,
)
from simulator.engine.kernels.interface import Run
from simulator.engine.kernels.random_numbers import as_uniform, random_word, scramble, uniform

NOWHERE = -1  # the class of someone whose plan an infection has ended, and the move of a contact that fails
_ODD = np.uint64(0x9E3779B97F4A7C15)


@part
def _member(shape: Shape, group: int, t: int, place: float) -> np.uint64:
    """A number for one member of one pool."""
    return np.uint64(((group * len(shape.source) + t) << 36) + int(place))


@rare_part
def _share_moved(decay: float, share: float) -> float:
    if decay < 0:
        return 1 - math.expm1(decay * (1 - share)) / math.expm1(decay)
    return math.expm1(-decay * share) / math.expm1(-decay)


@part
def _has_moved(
    shape: Shape, rates: RateTables, key: np.uint64, member: np.uint64, group: int, t: int, now: float, step: float
) -> bool:
    """A member's time is a hash of their number, so it is the same whenever it is asked for.

    Given one move and no second, its density falls at the rate of leaving less that of leaving again.
    """
    quantile, share = as_uniform(scramble(key + member * _ODD)), now / step
    decay = (rates.out[group, shape.source[t]] - rates.out[group, shape.target[t]]) * step
    if abs(quantile - share) < abs(decay) / 8:  # further off than this, the even law gives the same answer
        share = _share_moved(decay, share)
    return quantile < share


@part
def _is_taken(named: Named, member: np.uint64) -> bool:
    found = False
    for place in range(named.used[TAKEN]):
        found |= named.taken[place] == member
    return found


@part
def _class_of(shape: Shape, named: Named, person: int, now: float) -> int:
    c = named.plans[person, FIRST]
    for move in range(named.plans[person, BEGIN], named.plans[person, END]):
        c = shape.target[named.moves[move]] if named.times[move] <= now else c
    return c if now < named.until[person] else NOWHERE


@part
def bound_infectors(shape: Shape, rates: RateTables, counts: Counts) -> None:
    for f in range(len(shape.infections)):
        for group in range(len(counts.pools)):
            total = 0.0
            for place in range(shape.spreader_count[f]):
                total += rates.top[f, group, place] * counts.pools[group, shape.spreaders[f, place]]
                counts.bounds[f, group, place + 1] = total


@part
def bound_targets(run: Run, shape: Shape, rates: RateTables, counts: Counts) -> None:
    groups, transitions = len(counts.pools), len(shape.source)
    for i in range(groups):
        restless = float(counts.listed[ROOM, i])
        for place in range(len(shape.exposed_pools)):
            restless += counts.pools[i, shape.exposed_pools[place]]
        for f in range(len(shape.infections)):
            exposure = restless * rates.riskiest[f, i]
            for place in range(shape.infection_count[f]):
                t = shape.infections[f, place]
                exposure += run.rates[i, t] * counts.pools[i, transitions + shape.source[t]]
            for j in range(groups):
                counts.reach[f, i + 1, j] = counts.reach[f, i, j] + rates.mixing[i, j] * exposure


@part
def _add_up(shape: Shape, rates: RateTables, counts: Counts) -> float:
    groups, total = len(counts.pools), 0.0
    for f in range(len(shape.infections)):
        for j in range(groups):
            weight = counts.bounds[f, j, shape.spreader_count[f]] + rates.heaviest[f, j] * counts.listed[INFECTORS, j]
            total += weight * counts.reach[f, groups, j]
            counts.total[f * groups + j + 1] = total
    return total


@part
def _infects_now(
    shape: Shape,
    rates: RateTables,
    counts: Counts,
    named: Named,
    key: np.uint64,
    f: int,
    j: int,
    weight: float,
    now: float,
    step: float,
) -> bool:
    """`weight` picks someone by their bound, and what is left of it is tried against their weight now."""
    place, transitions = 0, len(shape.source)
    for each in range(shape.spreader_count[f]):
        place += weight >= counts.bounds[f, j, each + 1]
    weight -= counts.bounds[f, j, place]
    if place == shape.spreader_count[f]:
        which = np.floor(weight / rates.heaviest[f, j])
        if not which < counts.listed[INFECTORS, j]:  # by rounding
            return False
        c = _class_of(shape, named, named.lists[INFECTORS, j, int(which)], now)
        return c != NOWHERE and weight - which * rates.heaviest[f, j] < rates.weight[f, j, c]
    t, top = shape.spreaders[f, place], rates.top[f, j, place]
    which = np.floor(weight / top)
    if t >= transitions:
        return which < counts.uninfected[j, t - transitions]
    member = _member(shape, j, t, which)
    inside = shape.target[t] if _has_moved(shape, rates, key, member, j, t, now, step) else shape.source[t]
    return (weight - which * top < rates.weight[f, j, inside]) & (not _is_taken(named, member))


@part
def _infection_of(run: Run, shape: Shape, f: int, i: int, c: int, rate: float) -> int:
    """The move by which force `f` takes someone out of class `c`, if `rate` falls within any."""
    for place in range(shape.exit_count[c] if c != NOWHERE else 0):
        t = shape.exits[c, place]
        rate -= run.rates[i, t] * (shape.force[t] == f)
        if shape.force[t] == f and rate < 0:
            return t
    return NOWHERE


@part
def _strike(
    run: Run,
    shape: Shape,
    rates: RateTables,
    counts: Counts,
    named: Named,
    key: np.uint64,
    f: int,
    i: int,
    exposure: float,
    now: float,
    step: float,
) -> int:
    """`exposure` picks a target. If they are infected, their plan is taken back and the move is returned."""
    transitions = len(shape.source)
    for place in range(shape.infection_count[f]):
        t = shape.infections[f, place]
        c = shape.source[t]
        if exposure < run.rates[i, t] * counts.pools[i, transitions + c]:
            if exposure >= run.rates[i, t] * counts.uninfected[i, c]:
                return NOWHERE
            counts.uninfected[i, c] -= 1
            return t
        exposure -= run.rates[i, t] * counts.pools[i, transitions + c]
    which = np.floor(exposure / rates.riskiest[f, i])
    rate = exposure - which * rates.riskiest[f, i]
    for place in range(len(shape.exposed_pools)):
        t = shape.exposed_pools[place]
        if which < counts.pools[i, t]:
            member = _member(shape, i, t, which)
            moved = _has_moved(shape, rates, key, member, i, t, now, step)
            move = _infection_of(run, shape, f, i, shape.target[t] if moved else shape.source[t], rate)
            if move == NOWHERE or _is_taken(named, member):
                return NOWHERE
            named.taken[named.used[TAKEN]] = member
            named.used[FULL] |= named.used[TAKEN] + 1 == len(named.taken)
            named.used[TAKEN] += 1
            if not moved:
                count(run, shape, i, t, -1.0)
            return move
        which -= counts.pools[i, t]
    if not which < counts.listed[TARGETS, i]:  # spare room
        return NOWHERE
    person = named.lists[TARGETS, i, int(which)]
    move = _infection_of(run, shape, f, i, _class_of(shape, named, person, now), rate)
    if move != NOWHERE:
        named.until[person] = now
        for planned in range(named.plans[person, BEGIN], named.plans[person, END]):
            if named.times[planned] > now:
                count(run, shape, i, named.moves[planned], -1.0)
    return move


@part
def make_contacts(run: Run, shape: Shape, rates: RateTables, counts: Counts, named: Named, step: float) -> None:
    groups, key, now = len(counts.pools), random_word(run.generator), 0.0
    for group in range(groups):
        counts.listed[ROOM, group] = counts.listed[TARGETS, group]
    bound_infectors(shape, rates, counts)
    bound_targets(run, shape, rates, counts)
    total = _add_up(shape, rates, counts)
    while not named.used[FULL]:
        now += exponential(run.generator) / total
        if not now < step:
            break
        chosen, f, j = uniform(run.generator) * total, 0, 0
        for later in range(1, len(shape.infections)):
            f += chosen >= counts.total[later * groups]
        first = f * groups
        for later in range(1, groups):
            j += chosen >= counts.total[first + later]
        reach = counts.reach[f, groups, j]
        if not _infects_now(
            shape, rates, counts, named, key, f, j, (chosen - counts.total[first + j]) / reach, now, step
        ):
            continue
        chosen, i = uniform(run.generator) * reach, 0
        for later in range(1, groups):
            i += chosen >= counts.reach[f, later, j]
        exposure = (chosen - counts.reach[f, i, j]) / rates.mixing[i, j]
        move = _strike(run, shape, rates, counts, named, key, f, i, exposure, now, step)
        if move == NOWHERE:
            continue
        count(run, shape, i, move, 1.0)
        leaves = now + exponential(run.generator) / rates.out[i, shape.target[move]]
        infects, at_risk = name(run, shape, rates, counts, named, i, move, now, leaves, step, False)
        if counts.listed[TARGETS, i] > counts.listed[ROOM, i]:
            counts.listed[ROOM, i] = 2 * counts.listed[TARGETS, i]
            bound_targets(run, shape, rates, counts)
        if infects | at_risk:
            total = _add_up(shape, rates, counts)
