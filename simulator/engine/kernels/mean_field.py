"""A rough deterministic day that is stable at any rate. It only estimates how many events to expect."""

import math

import numpy as np

from simulator.engine.compiling import kernel
from simulator.engine.kernels.graph import new_sums, propensity, rebuild
from simulator.engine.kernels.interface import Day, run_of
from simulator.engine.kernels.leap import pace

_STEPS_A_TURNOVER = 8
_FASTEST_PACE = 100.0  # a day; anything faster gets the most steps anyway


def most_steps(groups: int, transitions: int) -> int:
    """A day's steps: few for a big model, because an estimate must come at once."""
    return max(2, min(48, 3_000 // (groups * transitions)))


_most_steps = kernel(most_steps)


@kernel
def advance(day: Day) -> bool:
    structure = day.structure
    _, groups, classes = day.people.shape
    transitions = len(structure.source)
    sums = new_sums(structure, groups, classes)
    leaving = np.zeros(classes)  # the rate at which one person leaves each class
    for index in day.queue:
        run = run_of(day, index)
        rebuild(run, run.rates, sums)
        fastest = min(pace(run, sums, leaving), _FASTEST_PACE)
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
            rebuild(run, run.rates, sums)
    return True
