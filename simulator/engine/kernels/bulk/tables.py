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
    now: np.ndarray  # [group, transition] a day; an infection's is under the steady force
    out: np.ndarray  # [group, class] their sum
    spontaneous: np.ndarray  # [group, class] the same without infections
    weight: np.ndarray  # [force, group, class]
    heaviest: np.ndarray  # [force, group]
    top: np.ndarray  # [force, group, spreader] the highest weight that its people have in a step
    riskiest: np.ndarray  # [force, group] the highest rate of infection of any class
    mixing: np.ndarray  # [i, j]


class Counts(NamedTuple):
    chance: np.ndarray  # [group, class] of leaving within the step
    movers: np.ndarray  # [group, class]
    # [group, pool]: by transition, those who make just that move; then by class at risk, those who make none.
    pools: np.ndarray
    uninfected: np.ndarray  # [group, class] how many of the latter no contact has infected yet
    steady: np.ndarray  # [force, group] the weight of the infectious who stay put
    force: np.ndarray  # [force, group]
    bounds: np.ndarray  # [force, group, spreader + 1] running sums of weight, from 0
    exposure: np.ndarray  # [force, group]
    reach: np.ndarray  # [force, i + 1, j] running sums of one case's contacts with those at risk, from 0
    total: np.ndarray  # [force * groups + group + 1] running sums of contact rates, from 0
    people: np.ndarray  # the run's own before the present steps, to take them again from
    firings: np.ndarray
    listed: np.ndarray  # [INFECTORS, TARGETS or ROOM, group]


INFECTORS, TARGETS, ROOM = range(3)  # room is for named targets, and may exceed their number
FIRST, BEGIN, END = range(3)
PEOPLE, MOVES, TAKEN, FULL = range(4)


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
    table = np.zeros((len(rows), max(map(len, rows), default=0)), dtype=np.int64)
    for row, entries in zip(table, rows, strict=True):
        row[: len(entries)] = entries
    return table, np.array([*map(len, rows)], dtype=np.int64)


@lru_cache(maxsize=64)
def shape_of(graph: UpdateGraph) -> Shape:
    structure, forces, classes = graph.structure, range(graph.structure.forces), range(len(graph.feeds))
    at_risk = np.isin(classes, structure.source[structure.force >= 0])
    spreaders = []
    for force in forces:
        drivers = set(structure.link_class[structure.link_force == force].tolist())
        pools = [t for t, ends in enumerate(graph.changes) if drivers & set(ends)]
        spreaders.append(pools + [len(graph.changes) + c for c in sorted(drivers) if at_risk[c]])
    return Shape(
        *structure[:5],
        *_lists([list(each) for each in graph.feeds]),
        at_risk,
        np.isin(classes, structure.link_class),
        *_lists([np.flatnonzero(structure.force == force).tolist() for force in forces]),
        *_lists(spreaders),
        np.flatnonzero(at_risk[structure.source] | at_risk[structure.target]),
    )


def new_tables(shape: Shape, groups: int) -> tuple[RateTables, Counts]:
    classes, transitions, (forces, spreaders) = len(shape.exits), len(shape.source), shape.spreaders.shape
    by_class, by_move, by_force = (groups, classes), (groups, transitions), (forces, groups)
    rates = (
        by_move,
        by_class,
        by_class,
        (*by_force, classes),
        by_force,
        (*by_force, spreaders),
        by_force,
        (groups, groups),
    )
    counts = by_class, by_class, (groups, transitions + classes), by_class, by_force, by_force
    sums = (*by_force, spreaders + 1), by_force, (forces, groups + 1, groups), (forces * groups + 1,)
    listed = np.zeros((3, groups), dtype=np.int64)
    return RateTables(*map(np.zeros, rates)), Counts._make(
        [*map(np.zeros, (*counts, *sums, by_class, by_move)), listed]
    )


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
    (groups, classes), transitions = run.people.shape, len(shape.source)
    for group in range(groups):
        for c in range(classes):
            total = 0.0
            for place in range(shape.exit_count[c]):
                t = shape.exits[c, place]
                rates.now[group, t] = run.rates[group, t] * (shape.force[t] < 0)
                total += rates.now[group, t]
            rates.out[group, c] = rates.spontaneous[group, c] = total
        for f in range(len(shape.infections)):
            rates.heaviest[f, group] = rates.riskiest[f, group] = 0.0
            for place in range(shape.infection_count[f]):
                c, total = shape.source[shape.infections[f, place]], 0.0
                for other in range(shape.exit_count[c]):
                    total += run.rates[group, shape.exits[c, other]] * (shape.force[shape.exits[c, other]] == f)
                rates.riskiest[f, group] = max(rates.riskiest[f, group], total)
        for link in range(len(shape.link_class)):
            f = shape.link_force[link]
            rates.weight[f, group, shape.link_class[link]] = run.weights[link, group]
            rates.heaviest[f, group] = max(rates.heaviest[f, group], run.weights[link, group])
        for f in range(len(shape.infections)):
            for place in range(shape.spreader_count[f]):
                pool = shape.spreaders[f, place]
                if pool < transitions:
                    rates.top[f, group, place] = max(
                        rates.weight[f, group, shape.source[pool]], rates.weight[f, group, shape.target[pool]]
                    )
                else:
                    rates.top[f, group, place] = rates.weight[f, group, pool - transitions]


@part
def load_mixing(run: Run, rates: RateTables) -> None:
    for i in range(len(run.people)):
        for j in range(len(run.people)):
            rates.mixing[i, j] = run.mixing[j, i]
