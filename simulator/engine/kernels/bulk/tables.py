"""What the bulk method works with: a model's shape, a run's rates, one step's counts, and the named people."""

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
    infections: np.ndarray  # [force, place] transitions
    infection_count: np.ndarray
    # [force, place] who makes contacts one by one: a pool, by its transition; or, counted on from the last
    # transition, a class that both infects and can be infected, and so has no steady members.
    spreaders: np.ndarray
    spreader_count: np.ndarray
    exposed_pools: np.ndarray  # transitions into or out of a class at risk


class RateTables(NamedTuple):
    """What follows from one run's rates, weights and contacts."""

    now: np.ndarray  # [group, transition] a day; an infection's is under the steady force
    out: np.ndarray  # [group, class] their sum
    spontaneous: np.ndarray  # [group, class] the same without infections
    weight: np.ndarray  # [force, group, class]
    heaviest: np.ndarray  # [force, group]
    top: np.ndarray  # [force, group, spreader] the highest weight that its people have in a step
    riskiest: np.ndarray  # [force, group] the highest rate of infection of any class
    mixing: np.ndarray  # [i, j]


class Counts(NamedTuple):
    """The working numbers of one step."""

    chance: np.ndarray  # [group, class] of leaving within the step
    movers: np.ndarray  # [group, class]
    # [group, pool]: by transition, those who make just that move; then by class at risk, those who make none.
    pools: np.ndarray
    uninfected: np.ndarray  # [group, class] how many of the latter no contact has infected yet
    steady: np.ndarray  # [force, group] the weight of the infectious who stay put
    force: np.ndarray  # [force, group]
    bounds: np.ndarray  # [force, group, spreader + 1] running sums of weight, from 0
    exposure: np.ndarray  # [force, group] the infections a day by one case of weight 1 there
    reach: np.ndarray  # [force, i + 1, j] running sums of one case's contacts with those at risk, from 0
    total: np.ndarray  # [force * groups + group + 1] running sums of contact rates, from 0
    people: np.ndarray  # the run's own before the present steps, to take them again from
    firings: np.ndarray
    listed: np.ndarray  # [INFECTORS, TARGETS or ROOM, group]


INFECTORS, TARGETS, ROOM = range(3)  # the rows of `listed`; room is for named targets, and may exceed their number
FIRST, BEGIN, END = range(3)  # the columns of `plans`
PEOPLE, MOVES, TAKEN, FULL = range(4)  # the entries of `used`


class Named(NamedTuple):
    """People with a whole plan for the step."""

    plans: np.ndarray  # [person, 3] their FIRST class, and where their moves BEGIN and END
    until: np.ndarray  # [person] when an infection ended the plan
    times: np.ndarray  # [move]
    moves: np.ndarray  # [move] transition
    lists: np.ndarray  # [INFECTORS or TARGETS, group, place] person
    taken: np.ndarray  # [n] members of pools whom a contact has infected
    used: np.ndarray  # the PEOPLE, MOVES and TAKEN so far, and whether any list was FULL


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
    infections_by_force = []
    spreaders_by_force = []
    for force in range(structure.forces):
        infections_by_force.append(np.flatnonzero(structure.force == force).tolist())
        drivers = set(structure.link_class[structure.link_force == force].tolist())
        moving = [t for t, ends in enumerate(graph.changes) if drivers & set(ends)]
        staying = [len(graph.changes) + c for c in sorted(drivers) if at_risk[c]]
        spreaders_by_force.append(moving + staying)
    exits, exit_count = _lists([list(transitions) for transitions in graph.feeds])
    infections, infection_count = _lists(infections_by_force)
    spreaders, spreader_count = _lists(spreaders_by_force)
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
        infections=infections,
        infection_count=infection_count,
        spreaders=spreaders,
        spreader_count=spreader_count,
        exposed_pools=np.flatnonzero(at_risk[structure.source] | at_risk[structure.target]),
    )


def new_tables(shape: Shape, groups: int) -> tuple[RateTables, Counts]:
    classes = len(shape.exits)
    transitions = len(shape.source)
    forces, spreaders = shape.spreaders.shape
    rates = RateTables(
        now=np.zeros((groups, transitions)),
        out=np.zeros((groups, classes)),
        spontaneous=np.zeros((groups, classes)),
        weight=np.zeros((forces, groups, classes)),
        heaviest=np.zeros((forces, groups)),
        top=np.zeros((forces, groups, spreaders)),
        riskiest=np.zeros((forces, groups)),
        mixing=np.zeros((groups, groups)),
    )
    counts = Counts(
        chance=np.zeros((groups, classes)),
        movers=np.zeros((groups, classes)),
        pools=np.zeros((groups, transitions + classes)),
        uninfected=np.zeros((groups, classes)),
        steady=np.zeros((forces, groups)),
        force=np.zeros((forces, groups)),
        bounds=np.zeros((forces, groups, spreaders + 1)),
        exposure=np.zeros((forces, groups)),
        reach=np.zeros((forces, groups + 1, groups)),
        total=np.zeros(forces * groups + 1),
        people=np.zeros((groups, classes)),
        firings=np.zeros((groups, transitions)),
        listed=np.zeros((3, groups), dtype=np.int64),
    )
    return rates, counts


def new_named(groups: int, room: int) -> Named:
    return Named(
        plans=np.empty((room, 3), np.int64),
        until=np.empty(room),
        times=np.empty(2 * room),
        moves=np.empty(2 * room, np.int64),
        lists=np.empty((2, groups, room), np.int64),
        taken=np.empty(room, np.uint64),
        used=np.zeros(4, np.int64),
    )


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
                if pool < transitions:
                    before = rates.weight[force, group, shape.source[pool]]
                    after = rates.weight[force, group, shape.target[pool]]
                    rates.top[force, group, place] = max(before, after)
                else:
                    rates.top[force, group, place] = rates.weight[force, group, pool - transitions]


@part
def load_mixing(run: Run, rates: RateTables) -> None:
    for i in range(len(run.people)):
        for j in range(len(run.people)):
            rates.mixing[i, j] = run.mixing[j, i]
