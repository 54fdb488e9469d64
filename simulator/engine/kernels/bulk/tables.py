"""What the bulk method works with: a model's shape, a run's rates, one step's counts, and its lists."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from simulator.engine.compiling import part
from simulator.engine.kernels.interface import Run
from simulator.model.update_graph import UpdateGraph


class Shape(NamedTuple):
    """Lists are [row, place], and end at their row's entry in the matching `_count`."""

    source: np.ndarray  # [transition]
    target: np.ndarray
    force: np.ndarray
    link_class: np.ndarray  # [link]
    link_force: np.ndarray
    exits: np.ndarray  # [class, place] transitions
    exit_count: np.ndarray
    at_risk: np.ndarray  # [class] whether it can be infected
    infects: np.ndarray  # [class]
    has_infectious_at_risk: int  # 1 if some class is both
    safe_classes: np.ndarray  # those that people leave, and that cannot be infected
    risk_classes: np.ndarray
    is_exposed: np.ndarray  # [transition] whether it leads into or out of a class at risk
    infections: np.ndarray  # [force, place] transitions
    infection_count: np.ndarray
    # [force, place] who makes contacts one by one: a pool, by its transition; or, counted on from the last
    # transition, a class that both infects and can be infected, and so has no steady members.
    spreaders: np.ndarray
    spreader_count: np.ndarray
    spreading: np.ndarray  # [n, 2] each force and place in `spreaders`, in order of the pools
    first_spreading: np.ndarray  # [pool + 1] where each one's begin there
    keeper_count: np.ndarray  # [force] so many come first: pools that infect throughout, and cannot be infected
    exposed_pools: np.ndarray  # transitions into or out of a class at risk


class RateTables(NamedTuple):
    """What follows from one run's rates, weights and contacts."""

    now: np.ndarray  # [group, transition] a day; an infection's is under the steady force
    out: np.ndarray  # [group, class] their sum
    spontaneous: np.ndarray  # [group, class] the same without infections
    weight: np.ndarray  # [force, group, class]
    heaviest: np.ndarray  # [force, group]
    floor: np.ndarray  # [force, group, spreader] the weight that its people keep throughout a step
    excess: np.ndarray  # [force, group, spreader] the most that they have above it
    riskiest: np.ndarray  # [force, group] the highest rate of infection of any class
    mixing: np.ndarray  # [i, j]; empty with places


class Counts(NamedTuple):
    """The working numbers of one step."""

    chance: np.ndarray  # [group, class] of leaving within the step
    movers: np.ndarray  # [group, class]
    # [group, pool]: by transition, those who make just that move; then by class at risk, those who make none.
    pools: np.ndarray
    uninfected: np.ndarray  # [group, class] how many of the latter no contact has infected yet
    steady: np.ndarray  # [force, group] the weight of the infectious who stay put
    force: np.ndarray  # [force, group]
    cells: np.ndarray  # [n, 2] the group and class of those that have movers
    unsent: np.ndarray  # [n] their movers who have no way out yet
    rate_left: np.ndarray  # [n] the rate of the ways out that are left
    filled: np.ndarray  # [SAFE or EXPOSED, n, 2] the group and transition of the pools that have members
    exposure: np.ndarray  # [force, group] the infections a day by one case of weight 1 there
    restless: np.ndarray  # [group] those at risk who change class, with the places for the named
    targets: np.ndarray  # [force, i] a bound on the sum of the rates at which its people are infected
    first_target: np.ndarray  # [force, i] where the part of that sum begins on which contacts are being drawn
    reach: np.ndarray  # [force, j] one case's contacts with that part
    trail: np.ndarray  # [force, j, i + 1] their running sums from 0; with places, what `keep_trail` keeps
    contact_rate: np.ndarray  # [group, class] one person's contacts a day with that part, by all forces
    gap: np.ndarray  # [1] the hazard that is left until the next short stay or contact; it has no memory
    people: np.ndarray  # the run's own before the present steps, to take them again from
    firings: np.ndarray
    listed: np.ndarray  # [TARGETS or ROOM, group] the named who may be infected, and the places for them in `targets`


SAFE, EXPOSED = range(2)  # the rows of `filled`, and the first entries of `used`
TARGETS, ROOM = range(2)  # the rows of `listed`
FIRST, BEGIN, END, GROUP = range(4)  # the columns of `plans`
SHORT_STAYS, PEOPLE, MOVES, INFECTORS, CONTACTS, TAKEN, FULL = range(2, 9)  # the other entries of `used`


class Named(NamedTuple):
    """All that is followed one by one."""

    short_pools: np.ndarray  # [short stay, 2] the group, and the transition by which it begins
    short_times: np.ndarray  # [short stay, 2] when it begins and ends
    plans: np.ndarray  # [person, 4] their FIRST class, where their moves BEGIN and END, and their GROUP
    until: np.ndarray  # [person] when an infection ended the plan
    times: np.ndarray  # [move]
    moves: np.ndarray  # [move] transition
    infectors: np.ndarray  # [n] person
    targets: np.ndarray  # [group, place] person
    taken: np.ndarray  # [n] members of pools whom a contact has infected
    used: np.ndarray  # how far each list is filled, and whether any was FULL


class Contacts(NamedTuple):
    """The step's contacts. All are [contact]."""

    time: np.ndarray
    infector: np.ndarray  # a pool's member by their number, or -1 - a named person
    force: np.ndarray
    group: np.ndarray  # the infector's, until the target's is drawn
    target: np.ndarray  # a place in that group's `targets`
    order: np.ndarray  # the contacts by their time
    starts: np.ndarray  # room for sorting them


def _lists(rows: list[list[int]]) -> tuple[np.ndarray, np.ndarray]:
    """The rows as one table that is padded with zeros, and their lengths."""
    table = np.zeros((len(rows), max(map(len, rows), default=0)), dtype=np.int64)
    for row, entries in zip(table, rows, strict=True):
        row[: len(entries)] = entries
    return table, np.array([*map(len, rows)], dtype=np.int64)


@lru_cache(maxsize=64)
def shape_of(graph: UpdateGraph) -> Shape:
    structure = graph.structure
    classes = range(len(graph.feeds))
    at_risk = np.isin(classes, structure.source[structure.force >= 0])
    is_exposed = at_risk[structure.source] | at_risk[structure.target]
    keeper_counts = []
    infections_by_force = []
    spreaders_by_force = []
    for force in range(structure.forces):
        infections_by_force.append(np.flatnonzero(structure.force == force).tolist())
        drivers = set(structure.link_class[structure.link_force == force].tolist())
        keeping = [t for t, ends in enumerate(graph.changes) if drivers >= set(ends) and not is_exposed[t]]
        moving = [t for t, ends in enumerate(graph.changes) if drivers & set(ends) and t not in keeping]
        staying = [len(graph.changes) + c for c in sorted(drivers) if at_risk[c]]
        spreaders_by_force.append(keeping + moving + staying)
        keeper_counts.append(len(keeping))
    exits, exit_count = _lists([list(transitions) for transitions in graph.feeds])
    infections, infection_count = _lists(infections_by_force)
    spreaders, spreader_count = _lists(spreaders_by_force)
    entries = [
        (pool, force, place) for force, pools in enumerate(spreaders_by_force) for place, pool in enumerate(pools)
    ]
    by_pool = np.array(sorted(entries), dtype=np.int64).reshape(-1, 3)
    return Shape(
        source=structure.source,
        target=structure.target,
        force=structure.force,
        link_class=structure.link_class,
        link_force=structure.link_force,
        exits=exits,
        exit_count=exit_count,
        at_risk=at_risk,
        infects=np.isin(classes, structure.link_class),
        has_infectious_at_risk=int(at_risk[structure.link_class].any()),
        safe_classes=np.flatnonzero(~at_risk & (exit_count > 0)),
        risk_classes=np.flatnonzero(at_risk),
        is_exposed=is_exposed,
        infections=infections,
        infection_count=infection_count,
        spreaders=spreaders,
        spreader_count=spreader_count,
        spreading=by_pool[:, 1:].copy(),
        first_spreading=np.searchsorted(by_pool[:, 0], np.arange(len(graph.changes) + len(classes) + 1)),
        keeper_count=np.array(keeper_counts, dtype=np.int64),
        exposed_pools=np.flatnonzero(is_exposed),
    )


def new_tables(shape: Shape, groups: int, has_places: bool) -> tuple[RateTables, Counts]:
    classes = len(shape.exits)
    transitions = len(shape.source)
    forces, spreaders = shape.spreaders.shape
    rates = RateTables(
        now=np.zeros((groups, transitions)),
        out=np.zeros((groups, classes)),
        spontaneous=np.zeros((groups, classes)),
        weight=np.zeros((forces, groups, classes)),
        heaviest=np.zeros((forces, groups)),
        floor=np.zeros((forces, groups, spreaders)),
        excess=np.zeros((forces, groups, spreaders)),
        riskiest=np.zeros((forces, groups)),
        mixing=np.zeros((0, 0) if has_places else (groups, groups)),
    )
    counts = Counts(
        chance=np.zeros((groups, classes)),
        movers=np.zeros((groups, classes)),
        pools=np.zeros((groups, transitions + classes)),
        uninfected=np.zeros((groups, classes)),
        steady=np.zeros((forces, groups)),
        force=np.zeros((forces, groups)),
        cells=np.zeros((groups * classes + 1, 2), dtype=np.int64),
        unsent=np.zeros(groups * classes + 1),
        rate_left=np.zeros(groups * classes + 1),
        filled=np.zeros((2, groups * (transitions + classes) + 1, 2), dtype=np.int64),
        exposure=np.zeros((forces, groups)),
        restless=np.zeros(groups),
        targets=np.zeros((forces, groups)),
        first_target=np.zeros((forces, groups)),
        reach=np.zeros((forces, groups)),
        trail=np.zeros((forces, 4, groups) if has_places else (forces, groups, groups + 1)),
        contact_rate=np.zeros((groups, classes)),
        gap=np.zeros(1),
        people=np.zeros((groups, classes)),
        firings=np.zeros((groups, transitions)),
        listed=np.zeros((2, groups), dtype=np.int64),
    )
    return rates, counts


def new_lists(groups: int, room: int) -> tuple[Named, Contacts]:
    def whole(*shape: int) -> np.ndarray:
        return np.zeros(shape, np.int64)

    named = Named(
        short_pools=whole(room, 2),
        short_times=np.empty((room, 2)),
        plans=whole(room, 4),
        until=np.empty(room),
        times=np.empty(2 * room),
        moves=whole(2 * room),
        infectors=whole(room),
        targets=whole(groups, room),
        taken=whole(room),
        used=whole(FULL + 1),
    )
    contacts = Contacts(
        np.empty(room), whole(room), whole(room), whole(room), np.empty(room), whole(room), whole(room + 1)
    )
    return named, contacts


@part
def load_rates(run: Run, shape: Shape, rates: RateTables) -> None:
    """Fill the tables from a run's rates and weights, all but `mixing`."""
    groups, classes = run.people.shape
    transitions = len(shape.source)
    forces = len(shape.infections)
    for group in range(groups):
        # The rates that need no contact.
        for c in range(classes):
            total = 0.0
            for place in range(shape.exit_count[c]):
                t = shape.exits[c, place]
                rates.now[group, t] = run.rates[group, t] * (shape.force[t] < 0)
                total += rates.now[group, t]
            rates.out[group, c] = rates.spontaneous[group, c] = total
        # The bound on anyone's risk.
        for force in range(forces):
            rates.heaviest[force, group] = rates.riskiest[force, group] = 0.0
            for place in range(shape.infection_count[force]):
                c = shape.source[shape.infections[force, place]]
                total = 0.0
                for way_out in range(shape.exit_count[c]):
                    t = shape.exits[c, way_out]
                    total += run.rates[group, t] * (shape.force[t] == force)
                rates.riskiest[force, group] = max(rates.riskiest[force, group], total)
        # The weights, and the bounds on them.
        for link in range(len(shape.link_class)):
            force = shape.link_force[link]
            rates.weight[force, group, shape.link_class[link]] = run.weights[link, group]
            rates.heaviest[force, group] = max(rates.heaviest[force, group], run.weights[link, group])
        for force in range(forces):
            for place in range(shape.spreader_count[force]):
                pool = shape.spreaders[force, place]
                before = rates.weight[force, group, shape.source[pool] if pool < transitions else pool - transitions]
                after = rates.weight[force, group, shape.target[pool]] if pool < transitions else before
                floor = min(before, after) if place < shape.keeper_count[force] else 0.0
                rates.floor[force, group, place] = floor
                rates.excess[force, group, place] = max(before, after) - floor


@part
def load_mixing(run: Run, rates: RateTables) -> None:
    for i in range(len(rates.mixing)):
        for j in range(len(rates.mixing)):
            rates.mixing[i, j] = run.mixing[j, i]
