"""A rough deterministic day that is stable at any rate. It only estimates how many events to expect."""

import math

import numpy as np

from simulator.engine.compiling import kernel
from simulator.engine.kernels.graph import new_sums, propensity, rebuild
from simulator.engine.kernels.interface import Day, run_of
from simulator.engine.kernels.leap import pace


def most_steps(groups: int, transitions: int) -> int:
    """A day's steps: few for a big model, because an estimate must come at once."""
    return max(2, min(48, 3_000 // (groups * transitions)))


_most_steps = kernel(most_steps)


@kernel
def advance(day: Day) -> bool:
    structure, (_, groups, classes) = day.structure, day.people.shape
    transitions = len(structure.source)
    sums, leaving = new_sums(structure, groups, classes), np.zeros(classes)
    for index in day.queue:
        run = run_of(day, index)
        rebuild(run, run.rates, sums)
        steps = min(1 + int(8 * min(pace(run, sums, leaving), 100.0)), _most_steps(groups, transitions))
        for _ in range(steps):
            for group in range(groups):
                for c in range(classes):
                    leaving[c] = 0.0
                for t in range(transitions):
                    leaving[structure.source[t]] += run.rates[group, t] * sums.force[structure.force[t] + 1, group]
                for t in range(transitions):
                    moved = propensity(run, run.rates, sums, group, t)
                    if moved > 0:
                        moved *= -math.expm1(-leaving[structure.source[t]] / steps) / leaving[structure.source[t]]
                        moved = min(moved, run.people[group, structure.source[t]])
                        run.people[group, structure.source[t]] -= moved
                        run.people[group, structure.target[t]] += moved
                        run.firings[group, t] += moved
            rebuild(run, run.rates, sums)
    return True
