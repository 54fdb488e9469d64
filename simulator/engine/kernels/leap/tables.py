"""What the leap works with. Tables are [row, group], padded to whole vectors of groups, in which all loops run."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from simulator.engine.compiling import rare_part
from simulator.engine.kernels.interface import Run
from simulator.engine.kernels.leap.draws import Row, new_row
from simulator.engine.kernels.machine_code import WIDTH, padded, zeros
from simulator.model.update_graph import UpdateGraph


class Chains(NamedTuple):
    """The shape of a model."""

    source: np.ndarray  # [transition]
    target: np.ndarray
    force: np.ndarray
    link_class: np.ndarray  # [link]
    link_force: np.ndarray
    infections: np.ndarray  # the transitions that have a force
    exits: np.ndarray  # all transitions, by their source
    first_exit: np.ndarray  # [class + 1] where each class's begin among them
    safe: np.ndarray  # the classes that people leave and that cannot be infected, each after those that lead to it
    at_risk: np.ndarray  # likewise, those that can be
    carries: np.ndarray  # [force, class] whether its people infect by that force, now or later


class LeapRates(NamedTuple):
    """One run's rates."""

    of_move: np.ndarray  # [transition, group]
    of_leaving: np.ndarray  # [class, group] without a contact
    weight: np.ndarray  # [link, group]
    is_used: np.ndarray  # [transition] it has a rate in some group, and does not fire one by one


class Means(NamedTuple):
    """The deterministic solution of one step."""

    start: np.ndarray  # [class, group] the people
    now: np.ndarray  # as far as the solution has come
    trial: np.ndarray  # where a derivative is taken
    change: np.ndarray  # that derivative
    change_so_far: np.ndarray  # the weighted sum of a substep's derivatives
    days_spent: np.ndarray  # person-days in the step
    cases: np.ndarray  # [force, group] weighted
    force: np.ndarray  # [force, group] at `trial`
    exposure: np.ndarray  # [force, group] its integral over the step
    flow: np.ndarray  # [transition, group] over the step
    present: np.ndarray  # [class] the people of all groups at `trial`
    gain: np.ndarray  # [class] those who enter it a day there
    infecting: np.ndarray  # [force] the carriers that it makes a day there
    highest_beta: np.ndarray  # [force] with places: the most that one case makes a day in any, at `start`
    infections: np.ndarray  # [force, group] with places: the carriers made there a day, at `start`
    reach: np.ndarray  # [force, group] with places: those made anywhere by one case from there


class Chances(NamedTuple):
    """The random half of one step. Tables are [class, group] unless marked."""

    outflow: np.ndarray  # the mean number who leave
    inflow: np.ndarray
    of_stayer: np.ndarray  # of leaving within the step, for someone who is there at its start
    of_arrival: np.ndarray  # for someone who arrives within it
    arrivals: np.ndarray  # who have not had that chance yet
    surplus: np.ndarray  # by how many chance has left more people there than expected
    people: np.ndarray
    firings: np.ndarray  # [transition, group]
    leaving: np.ndarray  # [group] those who are still to get a way out of the class in hand
    flow_left: np.ndarray  # [group] the mean flow of the ways out that are left
    scale: np.ndarray  # [group] a factor on the mean flows
    has_arrivals: np.ndarray  # [class]


def _upstream_first(classes: list[int], graph: UpdateGraph) -> np.ndarray:
    """The classes in reverse post-order, in which only a loop can lead back to an earlier one."""
    unseen = set(classes)
    finished = []
    for root in classes:
        path = [root] if root in unseen else []
        while path:
            unseen.discard(path[-1])
            targets = (graph.changes[t][1] for t in graph.feeds[path[-1]])
            onward = next((c for c in targets if c in unseen), None)
            if onward is None:
                finished.append(path.pop())
            else:
                path.append(onward)
    return np.array(finished[::-1], dtype=np.int64)


def _carriers(graph: UpdateGraph, is_at_risk: np.ndarray) -> np.ndarray:
    structure = graph.structure
    carries = np.zeros((structure.forces, len(graph.feeds)), dtype=bool)
    carries[structure.link_force, structure.link_class] = True
    passing = ~is_at_risk[structure.source]
    while True:
        force, move = np.nonzero(carries[:, structure.target] & ~carries[:, structure.source] & passing)
        if not len(move):
            return carries
        carries[force, structure.source[move]] = True


@lru_cache(maxsize=64)
def chains_of(graph: UpdateGraph) -> Chains:
    structure = graph.structure
    is_at_risk = np.isin(np.arange(len(graph.feeds)), structure.source[structure.force >= 0])
    passing = [c for c, exits in enumerate(graph.feeds) if exits]
    return Chains(
        *structure[:5],
        infections=np.flatnonzero(structure.force >= 0),
        exits=np.argsort(structure.source, kind="stable"),
        first_exit=np.cumsum([0, *map(len, graph.feeds)]),
        safe=_upstream_first([c for c in passing if not is_at_risk[c]], graph),
        at_risk=_upstream_first([c for c in passing if is_at_risk[c]], graph),
        carries=_carriers(graph, is_at_risk),
    )


def new_tables(chains: Chains, groups: int) -> tuple[LeapRates, Means, Chances, Row]:
    forces, classes = chains.carries.shape
    transitions = len(chains.source)
    lanes = padded(groups)

    def by_group(*rows: int) -> np.ndarray:
        return zeros(math.prod(rows) * lanes // WIDTH).reshape(*rows, lanes)

    rates = LeapRates(
        of_move=by_group(transitions),
        of_leaving=by_group(classes),
        weight=by_group(len(chains.link_class)),
        is_used=np.zeros(transitions, dtype=bool),
    )
    means = Means(
        **{name: by_group(classes) for name in ("start", "now", "trial", "change", "change_so_far", "days_spent")},
        **{name: by_group(forces) for name in ("cases", "force", "exposure", "infections", "reach")},
        flow=by_group(transitions),
        present=np.zeros(classes),
        gain=np.zeros(classes),
        infecting=np.zeros(forces),
        highest_beta=np.zeros(forces),
    )
    of_classes = ("outflow", "inflow", "of_stayer", "of_arrival", "arrivals", "surplus", "people")
    chances = Chances(
        **{name: by_group(classes) for name in of_classes},
        **{name: by_group() for name in ("leaving", "flow_left", "scale")},
        firings=by_group(transitions),
        has_arrivals=np.zeros(classes, dtype=bool),
    )
    return rates, means, chances, new_row(lanes, transitions)


@rare_part
def load_rates(run: Run, chains: Chains, rates: LeapRates) -> None:
    groups = len(run.people)
    for link in range(len(chains.link_class)):
        for group in range(groups):
            rates.weight[link, group] = run.weights[link, group]
    for c in range(len(rates.of_leaving)):
        for group in range(groups):
            rates.of_leaving[c, group] = 0.0
    for t in range(len(chains.source)):
        is_used = False
        for group in range(groups):
            rate = run.rates[group, t]
            rates.of_move[t, group] = rate
            is_used |= rate > 0
        rates.is_used[t] = is_used
        source = chains.source[t]
        for group in range(groups if chains.force[t] < 0 else 0):
            rates.of_leaving[source, group] += rates.of_move[t, group]
