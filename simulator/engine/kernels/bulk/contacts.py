"""The second half of a step: the contacts made by those who are infectious for only part of it, in order of time.

They are proposed at a bounding rate, and kept if the infector is infectious and the target at risk at that moment.
"""

import math

import numpy as np

from simulator.engine.compiling import part, rare_part
from simulator.engine.kernels.bulk.draws import exponential
from simulator.engine.kernels.bulk.movers import move_people, name_person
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
_ODD = np.uint64(0x9E3779B97F4A7C15)  # spreads the members' numbers before they are hashed
_MEMBER_BITS = 36  # for a member's place in their pool


@part
def _member(shape: Shape, group: int, t: int, place: float) -> np.uint64:
    """A number for one member of one pool."""
    pool = group * len(shape.source) + t
    return np.uint64((pool << _MEMBER_BITS) + int(place))


@rare_part
def _share_moved(decay: float, share: float) -> float:
    """The share of a pool that has moved by this `share` of the step, if the density of times falls by `decay`."""
    if decay < 0:
        return 1 - math.expm1(decay * (1 - share)) / math.expm1(decay)
    return math.expm1(-decay * share) / math.expm1(-decay)


@part
def _has_moved(
    shape: Shape, rates: RateTables, key: np.uint64, member: np.uint64, group: int, t: int, now: float, step: float
) -> bool:
    """Whether a pool's member has moved by `now`. Their time is a hash of their number, so it is the same every time.

    Given one move and no second, its density falls at the rate of leaving less that of leaving again.
    """
    quantile = as_uniform(scramble(key + member * _ODD))
    share = now / step
    decay = (rates.out[group, shape.source[t]] - rates.out[group, shape.target[t]]) * step
    if abs(quantile - share) < abs(decay) / 8:  # further off than this, the even law gives the same answer
        share = _share_moved(decay, share)
    return quantile < share


@part
def _is_taken(named: Named, member: np.uint64) -> bool:
    """Whether an earlier contact has infected this member of a pool."""
    is_listed = False
    for place in range(named.used[TAKEN]):
        is_listed |= named.taken[place] == member
    return is_listed


@part
def _class_of(shape: Shape, named: Named, person: int, now: float) -> int:
    """The class that a named person is in `now`, by their plan."""
    c = named.plans[person, FIRST]
    for move in range(named.plans[person, BEGIN], named.plans[person, END]):
        c = shape.target[named.moves[move]] if named.times[move] <= now else c
    return c if now < named.until[person] else NOWHERE


@part
def bound_infectors(shape: Shape, rates: RateTables, counts: Counts) -> None:
    """Fill `counts.bounds` with the most that each group's spreaders can weigh."""
    for force in range(len(shape.infections)):
        for group in range(len(counts.pools)):
            total = 0.0
            for place in range(shape.spreader_count[force]):
                total += rates.top[force, group, place] * counts.pools[group, shape.spreaders[force, place]]
                counts.bounds[force, group, place + 1] = total


@part
def bound_targets(run: Run, shape: Shape, rates: RateTables, counts: Counts) -> None:
    """Fill `counts.reach` with the most that one case can infect in each group."""
    groups = len(counts.pools)
    transitions = len(shape.source)
    for i in range(groups):
        restless = float(counts.listed[ROOM, i])  # those who change class, and so count at the highest risk
        for place in range(len(shape.exposed_pools)):
            restless += counts.pools[i, shape.exposed_pools[place]]
        for force in range(len(shape.infections)):
            exposure = restless * rates.riskiest[force, i]
            for place in range(shape.infection_count[force]):
                t = shape.infections[force, place]
                exposure += run.rates[i, t] * counts.pools[i, transitions + shape.source[t]]
            for j in range(groups):
                counts.reach[force, i + 1, j] = counts.reach[force, i, j] + rates.mixing[i, j] * exposure


@part
def _add_up(shape: Shape, rates: RateTables, counts: Counts) -> float:
    """Fill `counts.total`, and return the rate a day at which contacts are proposed."""
    groups = len(counts.pools)
    total = 0.0
    for force in range(len(shape.infections)):
        for j in range(groups):
            of_pools = counts.bounds[force, j, shape.spreader_count[force]]
            of_named = rates.heaviest[force, j] * counts.listed[INFECTORS, j]
            total += (of_pools + of_named) * counts.reach[force, groups, j]
            counts.total[force * groups + j + 1] = total
    return total


@part
def _infects_now(
    shape: Shape,
    rates: RateTables,
    counts: Counts,
    named: Named,
    key: np.uint64,
    force: int,
    j: int,
    weight: float,
    now: float,
    step: float,
) -> bool:
    """Whether a proposed infector is infectious `now`.

    `weight` picks someone by their bound, and what is left of it is tried against their weight at that moment.
    """
    transitions = len(shape.source)
    place = 0
    for spreader in range(shape.spreader_count[force]):
        place += weight >= counts.bounds[force, j, spreader + 1]
    weight -= counts.bounds[force, j, place]
    if place == shape.spreader_count[force]:  # past all the pools, so a named person
        which = np.floor(weight / rates.heaviest[force, j])
        if not which < counts.listed[INFECTORS, j]:  # by rounding
            return False
        c = _class_of(shape, named, named.lists[INFECTORS, j, int(which)], now)
        return c != NOWHERE and weight - which * rates.heaviest[force, j] < rates.weight[force, j, c]
    t = shape.spreaders[force, place]
    top = rates.top[force, j, place]
    which = np.floor(weight / top)
    if t >= transitions:  # someone who makes no move, unless a contact has infected them
        return which < counts.uninfected[j, t - transitions]
    member = _member(shape, j, t, which)
    c = shape.target[t] if _has_moved(shape, rates, key, member, j, t, now, step) else shape.source[t]
    return (weight - which * top < rates.weight[force, j, c]) & (not _is_taken(named, member))


@part
def _infection_of(run: Run, shape: Shape, force: int, i: int, c: int, rate: float) -> int:
    """The move by which the force takes someone out of class `c`, if `rate` falls within any."""
    for place in range(shape.exit_count[c] if c != NOWHERE else 0):
        t = shape.exits[c, place]
        rate -= run.rates[i, t] * (shape.force[t] == force)
        if shape.force[t] == force and rate < 0:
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
    force: int,
    i: int,
    exposure: float,
    now: float,
    step: float,
) -> int:
    """Try to infect the target that `exposure` picks, and take back their plan. Returns the move, or NOWHERE."""
    transitions = len(shape.source)
    # Those who make no move.
    for place in range(shape.infection_count[force]):
        t = shape.infections[force, place]
        c = shape.source[t]
        if exposure < run.rates[i, t] * counts.pools[i, transitions + c]:
            if exposure >= run.rates[i, t] * counts.uninfected[i, c]:
                return NOWHERE
            counts.uninfected[i, c] -= 1
            return t
        exposure -= run.rates[i, t] * counts.pools[i, transitions + c]

    # Those who make one.
    which = np.floor(exposure / rates.riskiest[force, i])
    rate = exposure - which * rates.riskiest[force, i]
    for place in range(len(shape.exposed_pools)):
        t = shape.exposed_pools[place]
        if which < counts.pools[i, t]:
            member = _member(shape, i, t, which)
            moved = _has_moved(shape, rates, key, member, i, t, now, step)
            move = _infection_of(run, shape, force, i, shape.target[t] if moved else shape.source[t], rate)
            if move == NOWHERE or _is_taken(named, member):
                return NOWHERE
            named.taken[named.used[TAKEN]] = member
            named.used[FULL] |= named.used[TAKEN] + 1 == len(named.taken)
            named.used[TAKEN] += 1
            if not moved:
                move_people(run, shape, i, t, -1.0)
            return move
        which -= counts.pools[i, t]

    # The named.
    if not which < counts.listed[TARGETS, i]:  # spare room
        return NOWHERE
    person = named.lists[TARGETS, i, int(which)]
    move = _infection_of(run, shape, force, i, _class_of(shape, named, person, now), rate)
    if move != NOWHERE:
        named.until[person] = now
        for planned in range(named.plans[person, BEGIN], named.plans[person, END]):
            if named.times[planned] > now:
                move_people(run, shape, i, named.moves[planned], -1.0)
    return move


@part
def make_contacts(run: Run, shape: Shape, rates: RateTables, counts: Counts, named: Named, step: float) -> None:
    groups = len(counts.pools)
    key = random_word(run.generator)  # for the times at which the pools' members move
    for group in range(groups):
        counts.listed[ROOM, group] = counts.listed[TARGETS, group]
    bound_infectors(shape, rates, counts)
    bound_targets(run, shape, rates, counts)
    total = _add_up(shape, rates, counts)
    now = 0.0
    while not named.used[FULL]:
        now += exponential(run.generator) / total
        if not now < step:
            break

        # One number picks the force, the infector's group and the infector.
        chosen = uniform(run.generator) * total
        force = 0
        for later in range(1, len(shape.infections)):
            force += chosen >= counts.total[later * groups]
        first = force * groups
        j = 0
        for later in range(1, groups):
            j += chosen >= counts.total[first + later]
        reach = counts.reach[force, groups, j]
        weight = (chosen - counts.total[first + j]) / reach
        if not _infects_now(shape, rates, counts, named, key, force, j, weight, now, step):
            continue

        # Another picks the target's group and the target.
        chosen = uniform(run.generator) * reach
        i = 0
        for later in range(1, groups):
            i += chosen >= counts.reach[force, later, j]
        exposure = (chosen - counts.reach[force, i, j]) / rates.mixing[i, j]
        move = _strike(run, shape, rates, counts, named, key, force, i, exposure, now, step)
        if move == NOWHERE:
            continue

        # The new case gets a plan, which may raise the bounds.
        move_people(run, shape, i, move, 1.0)
        leaves = now + exponential(run.generator) / rates.out[i, shape.target[move]]
        infects, at_risk = name_person(run, shape, rates, counts, named, i, move, now, leaves, step, False)
        if counts.listed[TARGETS, i] > counts.listed[ROOM, i]:
            counts.listed[ROOM, i] = 2 * counts.listed[TARGETS, i]
            bound_targets(run, shape, rates, counts)
        if infects | at_risk:
            total = _add_up(shape, rates, counts)
