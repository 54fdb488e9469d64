"""Draws the contacts of those whose weight is not steady, on a bound of everyone who may be at risk."""

import numpy as np

from simulator.engine.compiling import part, rare_part
from simulator.engine.kernels import places
from simulator.engine.kernels.bulk.draws import exponential
from simulator.engine.kernels.bulk.members import has_moved, member_of
from simulator.engine.kernels.bulk.tables import (
    BEGIN,
    CONTACTS,
    END,
    FIRST,
    FULL,
    GROUP,
    INFECTORS,
    Contacts,
    Counts,
    Named,
    RateTables,
    Shape,
)
from simulator.engine.kernels.interface import Run
from simulator.engine.kernels.random_numbers import uniform


@rare_part
def aim(run: Run, shape: Shape, rates: RateTables, counts: Counts) -> None:
    """Fill `reach`, `trail` and `contact_rate` for the part of each group's `targets` from `first_target` on."""
    groups = len(counts.pools)
    for force in range(len(shape.infections)):
        if places.has_places(run):
            for i in range(groups):
                counts.reach[force, i] = counts.targets[force, i] - counts.first_target[force, i]
            places.gather(run, counts.reach, counts.reach, force)
            places.keep_trail(run, counts.trail, force)
            continue
        for j in range(groups):
            total = 0.0
            for i in range(groups):
                total += rates.mixing[i, j] * (counts.targets[force, i] - counts.first_target[force, i])
                counts.trail[force, j, i + 1] = total
            counts.reach[force, j] = total
    for link in range(len(shape.link_class)):
        for j in range(groups):
            counts.contact_rate[j, shape.link_class[link]] = 0.0
    for link in range(len(shape.link_class)):
        c = shape.link_class[link]
        force = shape.link_force[link]
        for j in range(groups):
            counts.contact_rate[j, c] += rates.weight[force, j, c] * counts.reach[force, j]


@part
def _note(named: Named, contacts: Contacts, time: float, infector: int, force: int, j: int, is_made: bool) -> None:
    """It is written in any case, which takes no branch, and counted only if it is made."""
    count = named.used[CONTACTS]
    contacts.time[count] = time
    contacts.infector[count] = infector
    contacts.force[count] = force
    contacts.group[count] = j
    named.used[CONTACTS] = min(count + is_made, len(contacts.time) - 1)


@part
def _of_pool(
    run: Run,
    shape: Shape,
    rates: RateTables,
    counts: Counts,
    named: Named,
    contacts: Contacts,
    key: np.uint64,
    j: int,
    pool: int,
    gap: float,
    now: float,
    step: float,
) -> float:
    """Skip along a pool's members, each of whom has a whole step at the most weight that they can have.

    Returns what is left of the `gap`.
    """
    for entry in range(shape.first_spreading[pool], shape.first_spreading[pool + 1]):
        force = shape.spreading[entry, 0]
        place = shape.spreading[entry, 1]
        excess = rates.excess[force, j, place]
        hazard = excess * counts.reach[force, j] * step  # of one member
        of_all = hazard * counts.pools[j, pool]
        while gap < of_all:
            passed = gap * (1 / hazard)  # whole members, and then the next one's time as a share of the step
            member = member_of(shape, j, pool, np.floor(passed))
            time = (passed - np.floor(passed)) * step
            is_made = time >= now
            if pool < len(shape.source):
                moved = has_moved(shape, rates, key, member, j, pool, time, step)
                weight = rates.weight[force, j, shape.target[pool] if moved else shape.source[pool]]
                is_made &= uniform(run.generator) * excess < weight - rates.floor[force, j, place]
            _note(named, contacts, time, member, force, j, is_made)
            gap += exponential(run.generator)
        gap -= of_all
    return gap


@part
def _of_pools(
    run: Run,
    shape: Shape,
    rates: RateTables,
    counts: Counts,
    named: Named,
    contacts: Contacts,
    key: np.uint64,
    now: float,
    step: float,
) -> None:
    gap = counts.gap[0]
    for kind in range(2):
        for entry in range(named.used[kind]):
            j = counts.filled[kind, entry, 0]
            gap = _of_pool(
                run, shape, rates, counts, named, contacts, key, j, counts.filled[kind, entry, 1], gap, now, step
            )
    counts.gap[0] = gap


@part
def _force_of(run: Run, shape: Shape, rates: RateTables, counts: Counts, j: int, c: int) -> int:
    """Draw the force by which someone in class `c` makes a contact."""
    left = uniform(run.generator) * counts.contact_rate[j, c]
    chosen = 0
    for force in range(len(shape.infections)):
        rate = rates.weight[force, j, c] * counts.reach[force, j]
        chosen = force if (left >= 0) & (rate > 0) else chosen
        left -= rate
    return chosen


@part
def _of_the_named(
    run: Run,
    shape: Shape,
    rates: RateTables,
    counts: Counts,
    named: Named,
    contacts: Contacts,
    first: int,
    last: int,
    now: float,
    step: float,
) -> None:
    """Skip along the plans of the infectors from `first` up to `last`, stay by stay."""
    gap = counts.gap[0]
    for place in range(first, last):
        person = named.infectors[place]
        j = named.plans[person, GROUP]
        c = named.plans[person, FIRST]
        end = named.plans[person, END]
        entered = now
        for move in range(named.plans[person, BEGIN], end + 1):
            leaves = max(named.times[move] if move < end else step, now)
            hazard = counts.contact_rate[j, c] * (leaves - entered)
            while gap < hazard:
                time = entered + gap / counts.contact_rate[j, c]
                _note(named, contacts, time, -1 - person, _force_of(run, shape, rates, counts, j, c), j, True)
                gap += exponential(run.generator)
            gap -= hazard
            entered = leaves
            c = shape.target[named.moves[move]] if move < end else c
    counts.gap[0] = gap


@part
def _draw_targets(run: Run, rates: RateTables, counts: Counts, named: Named, contacts: Contacts, first: int) -> None:
    """For the contacts from `first` on. Without places, one number picks the target's group and the target."""
    groups = len(counts.pools)
    for contact in range(first, named.used[CONTACTS]):
        force = contacts.force[contact]
        j = contacts.group[contact]
        if places.has_places(run):
            i = places.draw_target(run, counts.trail, force, j, counts.reach[force, j])
            aimed_at = counts.targets[force, i] - counts.first_target[force, i]
            contacts.group[contact] = i
            contacts.target[contact] = counts.first_target[force, i] + uniform(run.generator) * aimed_at
            continue
        chosen = uniform(run.generator) * counts.reach[force, j]
        i = 0
        for later in range(1, groups):
            i += chosen >= counts.trail[force, j, later]
        contacts.group[contact] = i
        contacts.target[contact] = (
            counts.first_target[force, i] + (chosen - counts.trail[force, j, i]) / rates.mixing[i, j]
        )
    named.used[FULL] |= named.used[CONTACTS] == len(contacts.time) - 1


@rare_part
def propose(
    run: Run,
    shape: Shape,
    rates: RateTables,
    counts: Counts,
    named: Named,
    contacts: Contacts,
    key: np.uint64,
    infectors: int,
    now: float,
    step: float,
) -> None:
    """Add the contacts from `now` on of all the pools, and of the first so many named `infectors`."""
    first = named.used[CONTACTS]
    _of_pools(run, shape, rates, counts, named, contacts, key, now, step)
    _of_the_named(run, shape, rates, counts, named, contacts, 0, infectors, now, step)
    _draw_targets(run, rates, counts, named, contacts, first)


@rare_part
def propose_for_newest(
    run: Run, shape: Shape, rates: RateTables, counts: Counts, named: Named, contacts: Contacts, now: float, step: float
) -> None:
    """Add those of the infector who was named last."""
    first = named.used[CONTACTS]
    _of_the_named(
        run, shape, rates, counts, named, contacts, named.used[INFECTORS] - 1, named.used[INFECTORS], now, step
    )
    _draw_targets(run, rates, counts, named, contacts, first)
