"""The second half of a step: the proposed contacts, in order of time.

One is kept if no earlier one has infected the infector, and if the target is at risk at that moment.
"""

import numpy as np

from simulator.engine.compiling import part, rare_part
from simulator.engine.kernels.bulk.draws import exponential
from simulator.engine.kernels.bulk.members import has_moved, is_taken, member_of, pool_of
from simulator.engine.kernels.bulk.movers import move_people, name_person
from simulator.engine.kernels.bulk.proposals import aim, propose, propose_for_newest
from simulator.engine.kernels.bulk.tables import (
    BEGIN,
    CONTACTS,
    END,
    EXPOSED,
    FIRST,
    FULL,
    INFECTORS,
    ROOM,
    SAFE,
    TAKEN,
    TARGETS,
    Contacts,
    Counts,
    Named,
    RateTables,
    Shape,
)
from simulator.engine.kernels.interface import Run
from simulator.engine.kernels.random_numbers import random_word

NOWHERE = -1  # the class of someone whose plan an infection has ended, and the move of a contact that fails
_SPARE_ROOM = 0.25  # of the named targets, for those whom an infection will bring back to being at risk


@part
def _class_of(shape: Shape, named: Named, person: int, now: float) -> int:
    """The class that a named person is in `now`, by their plan."""
    c = named.plans[person, FIRST]
    for move in range(named.plans[person, BEGIN], named.plans[person, END]):
        c = shape.target[named.moves[move]] if named.times[move] <= now else c
    return c if now < named.until[person] else NOWHERE


@part
def _bound_targets(run: Run, shape: Shape, rates: RateTables, counts: Counts, named: Named) -> None:
    """Fill `targets`. Those who change class count at the highest risk, and the named come last."""
    transitions = len(shape.source)
    for i in range(len(counts.pools)):
        counts.listed[ROOM, i] = int(counts.listed[TARGETS, i] * (1 + _SPARE_ROOM)) + (counts.listed[TARGETS, i] > 0)
        counts.restless[i] = counts.listed[ROOM, i]
    for pool in range(named.used[EXPOSED]):
        i = counts.filled[EXPOSED, pool, 0]
        counts.restless[i] += counts.pools[i, counts.filled[EXPOSED, pool, 1]]
    for force in range(len(shape.infections)):
        for i in range(len(counts.pools)):
            total = counts.restless[i] * rates.riskiest[force, i]
            for place in range(shape.infection_count[force]):
                t = shape.infections[force, place]
                total += run.rates[i, t] * counts.pools[i, transitions + shape.source[t]]
            counts.targets[force, i] = total
            counts.first_target[force, i] = 0.0
    aim(run, shape, rates, counts)


@rare_part
def _make_room(
    run: Run,
    shape: Shape,
    rates: RateTables,
    counts: Counts,
    named: Named,
    contacts: Contacts,
    key: np.uint64,
    i: int,
    infectors: int,
    now: float,
    step: float,
) -> None:
    """Add places for named targets to a group, with the contacts that the `infectors` so far make with them."""
    added = counts.listed[TARGETS, i]
    counts.listed[ROOM, i] += added
    for force in range(len(shape.infections)):
        for group in range(len(counts.pools)):
            counts.first_target[force, group] = counts.targets[force, group]
        counts.targets[force, i] += added * rates.riskiest[force, i]
    aim(run, shape, rates, counts)
    propose(run, shape, rates, counts, named, contacts, key, infectors, now, step)
    for force in range(len(shape.infections)):
        for group in range(len(counts.pools)):
            counts.first_target[force, group] = 0.0
    aim(run, shape, rates, counts)


@part
def _sort_roughly(contacts: Contacts, count: int, step: float) -> None:
    """Put the contacts into as many equal stretches of the step."""
    for stretch in range(count + 1):
        contacts.starts[stretch] = 0
    scale = count / step * (1 - 1e-12)
    for contact in range(count):
        contacts.starts[int(contacts.time[contact] * scale) + 1] += 1
    for stretch in range(count):
        contacts.starts[stretch + 1] += contacts.starts[stretch]
    for contact in range(count):
        stretch = int(contacts.time[contact] * scale)
        contacts.order[contacts.starts[stretch]] = contact
        contacts.starts[stretch] += 1


@part
def _sort_in(contacts: Contacts, contact: int, place: int, first: int) -> None:
    """Put a contact in `order`, which is sorted from `first` up to `place`."""
    while place > first and contacts.time[contacts.order[place - 1]] > contacts.time[contact]:
        contacts.order[place] = contacts.order[place - 1]
        place -= 1
    contacts.order[place] = contact


@part
def _still_infects(shape: Shape, counts: Counts, named: Named, infector: int, now: float) -> bool:
    """Whether no earlier contact has infected them, and so ended their plan."""
    if infector < 0:
        return now < named.until[-1 - infector]
    if shape.has_infectious_at_risk:
        group, pool, place = pool_of(shape, infector)
        if pool >= len(shape.source):  # they are all alike, so the last ones stand for the infected
            return place < counts.uninfected[group, pool - len(shape.source)]
    return not is_taken(named, infector)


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
            member = member_of(shape, i, t, which)
            moved = has_moved(shape, rates, key, member, i, t, now, step)
            move = _infection_of(run, shape, force, i, shape.target[t] if moved else shape.source[t], rate)
            if move == NOWHERE or is_taken(named, member):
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
    person = named.targets[i, int(which)]
    move = _infection_of(run, shape, force, i, _class_of(shape, named, person, now), rate)
    if move != NOWHERE:
        named.until[person] = now
        for planned in range(named.plans[person, BEGIN], named.plans[person, END]):
            if named.times[planned] > now:
                move_people(run, shape, i, named.moves[planned], -1.0)
    return move


@part
def make_contacts(
    run: Run, shape: Shape, rates: RateTables, counts: Counts, named: Named, contacts: Contacts, step: float
) -> None:
    key = random_word(run.generator)  # for the times at which the pools' members move
    _bound_targets(run, shape, rates, counts, named)
    for place in range(len(shape.risk_classes) if shape.has_infectious_at_risk else 0):
        for group in range(len(counts.pools)):  # those who make no move are a pool too
            counts.filled[SAFE, named.used[SAFE], 0] = group
            counts.filled[SAFE, named.used[SAFE], 1] = len(shape.source) + shape.risk_classes[place]
            named.used[SAFE] += 1
    propose(run, shape, rates, counts, named, contacts, key, named.used[INFECTORS], 0.0, step)
    _sort_roughly(contacts, named.used[CONTACTS], step)
    for place in range(named.used[CONTACTS]):
        _sort_in(contacts, contacts.order[place], place, 0)

    done = 0
    while done < named.used[CONTACTS] and not named.used[FULL]:
        contact = contacts.order[done]
        done += 1
        now = contacts.time[contact]
        i = contacts.group[contact]
        if not _still_infects(shape, counts, named, contacts.infector[contact], now):
            continue
        move = _strike(
            run, shape, rates, counts, named, key, contacts.force[contact], i, contacts.target[contact], now, step
        )
        if move == NOWHERE:
            continue

        # The new case gets a plan, in which they may make or meet further contacts.
        move_people(run, shape, i, move, 1.0)
        leaves = now + exponential(run.generator) / rates.out[i, shape.target[move]]
        infects, at_risk = name_person(run, shape, rates, counts, named, i, move, now, leaves, step, False)
        if infects | at_risk:
            first = named.used[CONTACTS]
            if counts.listed[TARGETS, i] > counts.listed[ROOM, i]:
                _make_room(
                    run, shape, rates, counts, named, contacts, key, i, named.used[INFECTORS] - infects, now, step
                )
            if infects:
                propose_for_newest(run, shape, rates, counts, named, contacts, now, step)
            for late in range(first, named.used[CONTACTS]):
                _sort_in(contacts, late, late, done)
