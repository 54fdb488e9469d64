"""A rough deterministic day that is stable at any rate. It only estimates how many events to expect."""

import math

import numpy as np

from simulator.engine.compiling import kernel, part
from simulator.engine.kernels import places
from simulator.engine.kernels.graph import Sums, new_sums, propensity, rebuild
from simulator.engine.kernels.interface import Day, Run, run_of
from simulator.engine.kernels.references import by_reference

_STEPS_A_TURNOVER = 8
_FASTEST_PACE = 100.0  # a day; anything faster gets the most steps anyway


def most_steps(groups: int, transitions: int) -> int:
    """A day's steps: few for a big model, because an estimate must come at once."""
    return max(2, min(48, 3_000 // (groups * transitions)))


_most_steps = kernel(most_steps)


@part
def pace(run: Run, sums: Sums, leaving: np.ndarray) -> float:
    """The fastest rate a day: at which people leave a class, or at which one case infects.

    `leaving` [class] is only room to work in.
    """
    structure = run.structure
    groups = len(run.rates)
    reach = sums.scratch  # [force] the infections a day by one case of weight 1
    fastest = 0.0
    for j in range(groups):
        for c in range(len(leaving)):
            leaving[c] = 0.0
        for t in range(len(structure.source)):
            leaving[structure.source[t]] += run.rates[j, t] * sums.force[structure.force[t] + 1, j]
            fastest = max(fastest, leaving[structure.source[t]])

        infecting = leaving
        for c in range(len(infecting)):
            infecting[c] = 0.0
        for force in range(structure.forces):
            total = 0.0
            for i in range(groups):
                total += run.mixing[j, i] * sums.outflow[force + 1, i]
            reach[force] = total
        for link in range(len(structure.link_class)):
            infecting[structure.link_class[link]] += reach[structure.link_force[link]] * run.weights[link, j]
            fastest = max(fastest, infecting[structure.link_class[link]])
    for force in range(structure.forces):
        reach[force] = 0.0
    return fastest


@part
def _rebuild_with_places(run: Run, sums: Sums) -> None:
    """Fill the forces alone."""
    structure = run.structure
    for group in range(len(run.people)):
        for term in range(len(sums.force)):
            sums.force[term, group] = term == 0
        for link in range(len(structure.link_class)):
            cases = run.weights[link, group] * run.people[group, structure.link_class[link]]
            sums.force[structure.link_force[link] + 1, group] += cases
    for term in range(1, len(sums.force)):
        places.spread(by_reference(run), sums.force, sums.force, term)


@part
def _rebuild(run: Run, sums: Sums) -> None:
    if places.has_places(run):
        _rebuild_with_places(run, sums)
    else:
        rebuild(run, run.rates, sums)


@kernel
def advance(day: Day) -> bool:
    structure = day.structure
    _, groups, classes = day.people.shape
    transitions = len(structure.source)
    sums = new_sums(structure, groups, classes)
    leaving = np.zeros(classes)  # the rate at which one person leaves each class
    for index in day.queue:
        run = run_of(day, index)
        _rebuild(run, sums)
        fastest = _FASTEST_PACE if places.has_places(run) else min(pace(run, sums, leaving), _FASTEST_PACE)
        steps = min(1 + int(_STEPS_A_TURNOVER * fastest), _most_steps(groups, transitions))
        for _ in range(steps):
            for group in range(groups):
                for c in range(classes):
                    leaving[c] = 0.0
                for t in range(transitions):
                    leaving[structure.source[t]] += run.rates[group, t] * sums.force[structure.force[t] + 1, group]
                for t in range(transitions):
                    source = structure.source[t]
                    moved = propensity(run, run.rates, sums, group, t)
                    if moved > 0:
                        # The source decays exponentially through the step, which keeps any rate stable.
                        moved *= -math.expm1(-leaving[source] / steps) / leaving[source]
                        moved = min(moved, run.people[group, source])
                        run.people[group, source] -= moved
                        run.people[group, structure.target[t]] += moved
                        run.firings[group, t] += moved
            _rebuild(run, sums)
    return True
