"""A rough deterministic day that is stable at any rate. It only estimates how many events to expect."""

import math

import numpy as np

from simulator.engine.compiling import kernel
from simulator.engine.kernels.graph import new_sums, propensity, rebuild
from simulator.engine.kernels.leap import pace
from simulator.model.update_graph import Structure


def most_steps(groups: int, transitions: int) -> int:
    """A day's steps: few for a big model, because an estimate must come at once."""
    return max(2, min(48, 3_000 // (groups * transitions)))


_most_steps = kernel(most_steps)


@kernel
def advance(
    structure: Structure,
    loop: int,
    people: np.ndarray,
    rates: np.ndarray,
    weights: np.ndarray,
    mixing: np.ndarray,
    generators: np.ndarray,
    clock: np.ndarray,
    firings: np.ndarray,
    queue: np.ndarray,
) -> bool:
    _, groups, classes = people.shape
    transitions = len(structure.source)
    sums = new_sums(structure, groups, classes)
    leaving = np.zeros(classes)
    for run in queue:
        rate, weight = rates[min(run, len(rates) - 1)], weights[min(run, len(weights) - 1)]
        mix = mixing[min(run, len(mixing) - 1)]
        rebuild(structure, people[run], rate, weight, mix, sums)
        wanted = 1 + int(8 * min(pace(structure, rate, weight, mix, sums, leaving), 100.0))
        steps = min(wanted, _most_steps(groups, transitions))
        for _ in range(steps):
            for group in range(groups):
                for c in range(classes):
                    leaving[c] = 0.0
                for t in range(transitions):
                    leaving[structure.source[t]] += rate[group, t] * sums.force[structure.infection[t] + 1, group]
                for t in range(transitions):
                    moved = propensity(structure, people[run], rate, sums, group, t)
                    if moved > 0:
                        moved *= -math.expm1(-leaving[structure.source[t]] / steps) / leaving[structure.source[t]]
                        moved = min(moved, people[run, group, structure.source[t]])
                        people[run, group, structure.source[t]] -= moved
                        people[run, group, structure.target[t]] += moved
                        firings[run, group, t] += moved
            rebuild(structure, people[run], rate, weight, mix, sums)
    return True
