"""A hybrid: channels with few people fire event by event, the others in second-order leaps.

A step is half a step of the exact channels, one leap, and the other half (Strang splitting). The leap is
the theta-trapezoidal method of Anderson, Koyama and Mattingly with theta = 1/2, which is of weak order two
for means and variances alike.
"""

from typing import NamedTuple

import numpy as np

from simulator.engine.compiling import kernel, part
from simulator.engine.kernels.costs import NANOSECONDS_PER_CALL, costs_in_kernel
from simulator.engine.kernels.graph import Sums, fire, new_sums, propensity, rebuild, total_propensity
from simulator.engine.kernels.interface import Day, Run, run_of
from simulator.engine.kernels.random_numbers import poisson

STEP_TURNOVER = 0.2  # a step is this share of the fastest time scale
STEP_CHANGE = 0.04  # and changes no large class by more than this share, as errors in growth add up...
MOST_SHORTENING = 5  # ...unless that takes this many times the steps, as for a class that is just filling
MANY_PEOPLE = 50  # a source this large may leap
MANY_INFECTIONS = 4  # expected in a step, before an infection may leap
# An infection that leaps while its cases recover one by one grows too slowly, which shows where the two nearly
# balance. So it stays exact while more than this share of its force comes from small classes.
FEW_CASES = 0.1
# The reverse also grows too slowly, so meanwhile other transitions leap only from a source of this size.
MANY_BESIDE_FEW = 1_000
EXACT_EVENTS = 2_000  # the most that one stretch of exact simulation may cost


class Scratch(NamedTuple):
    leaping: np.ndarray  # [group, transition] rates of the channels that leap, else 0
    exact: np.ndarray  # [group, transition] rates of the others
    before: np.ndarray  # [group, transition] propensities at a leap's start
    drawn: np.ndarray  # [transition]
    leaving: np.ndarray  # [class]
    margin: np.ndarray  # [force] how far its small classes stay below their allowed share


@part
def pace(run: Run, sums: Sums, leaving: np.ndarray) -> float:
    """The fastest rate a day: at which people leave a class, or at which one case infects."""
    structure, rates, weights, mixing = run.structure, run.rates, run.weights, run.mixing
    fastest, reach = 0.0, sums.scratch
    for j in range(len(rates)):
        for c in range(len(leaving)):
            leaving[c] = 0.0
        for t in range(len(structure.source)):
            leaving[structure.source[t]] += rates[j, t] * sums.force[structure.force[t] + 1, j]
            fastest = max(fastest, leaving[structure.source[t]])
        for c in range(len(leaving)):
            leaving[c] = 0.0
        for k in range(structure.forces):
            total = 0.0
            for i in range(len(rates)):
                total += mixing[j, i] * sums.outflow[k + 1, i]
            reach[k] = total
        for link in range(len(structure.link_class)):
            leaving[structure.link_class[link]] += reach[structure.link_force[link]] * weights[link, j]
            fastest = max(fastest, leaving[structure.link_class[link]])
    for k in range(structure.forces):
        reach[k] = 0.0
    return fastest


@part
def _fastest_change(run: Run, sums: Sums, net: np.ndarray) -> float:
    """The highest net rate a day at which a large class grows or shrinks, as a share of its size."""
    structure, fastest = run.structure, 0.0
    for group in range(len(run.people)):
        for c in range(len(net)):
            net[c] = 0.0
        for t in range(len(structure.source)):
            flow = propensity(run, run.rates, sums, group, t)
            net[structure.source[t]] -= flow
            net[structure.target[t]] += flow
        for c in range(len(net)):
            if run.people[group, c] >= MANY_PEOPLE:
                fastest = max(fastest, abs(net[c]) / run.people[group, c])
    return fastest


@part
def _partition(run: Run, sums: Sums, scratch: Scratch, step: float, few_cases: float) -> bool:
    """Sort channels into those that leap and those that stay exact. Returns whether any stays exact."""
    structure, any_exact = run.structure, False
    for force in range(structure.forces):
        scratch.margin[force] = 0.0
    for link in range(len(structure.link_class)):
        for group in range(len(run.people)):
            cases = run.people[group, structure.link_class[link]]
            scratch.margin[structure.link_force[link]] += (
                run.weights[link, group] * cases * (few_cases - (cases < MANY_PEOPLE))
            )
    many = MANY_PEOPLE
    for force in range(structure.forces):
        many = MANY_BESIDE_FEW if scratch.margin[force] < 0 else many
    for group in range(len(run.people)):
        for t in range(len(structure.source)):
            leaps = run.people[group, structure.source[t]] >= many
            if structure.force[t] >= 0:
                leaps &= propensity(run, run.rates, sums, group, t) * step >= MANY_INFECTIONS
                leaps &= scratch.margin[structure.force[t]] >= 0
            scratch.leaping[group, t] = run.rates[group, t] if leaps else 0.0
            scratch.exact[group, t] = 0.0 if leaps else run.rates[group, t]
            any_exact |= scratch.exact[group, t] > 0
    return any_exact


@part
def _leap(run: Run, rates: np.ndarray, sums: Sums, scratch: Scratch, step: float) -> None:
    structure = run.structure
    for stage in range(2):
        rebuild(run, rates, sums)
        for group in range(len(run.people)):
            for t in range(len(structure.source)):
                rate = propensity(run, rates, sums, group, t)
                if stage == 0:
                    scratch.before[group, t] = rate
                else:
                    rate = 2 * rate - scratch.before[group, t]
                scratch.drawn[t] = poisson(run.generator, rate * step / 2)
            # Nobody leaves who is not there, and nobody arrives before all have left.
            for t in range(len(structure.source)):
                scratch.drawn[t] = min(scratch.drawn[t], run.people[group, structure.source[t]])
                run.people[group, structure.source[t]] -= scratch.drawn[t]
            for t in range(len(structure.source)):
                run.people[group, structure.target[t]] += scratch.drawn[t]
                run.firings[group, t] += scratch.drawn[t]


@part
def _step(run: Run, sums: Sums, scratch: Scratch, time: float, few_cases: float) -> tuple[float, int]:
    """Returns the time reached and the number of exact events."""
    rebuild(run, run.rates, sums)
    for_stability = pace(run, sums, scratch.leaving) / STEP_TURNOVER
    for_accuracy = _fastest_change(run, sums, scratch.leaving) / STEP_CHANGE
    steps = np.ceil((1 - time) * max(for_stability, min(for_accuracy, MOST_SHORTENING * for_stability)))
    step = (1 - time) / max(steps, 1.0)
    if total_propensity(sums) * step < 2 * run.rates.size:  # so few events that exact is also faster
        return fire(run, run.rates, sums, time, 1.0, EXACT_EVENTS)
    any_exact, events = _partition(run, sums, scratch, step, few_cases), 0
    for stage in range(3):
        rates, left = scratch.leaping, step
        if stage != 1:
            rates, left = scratch.exact, 0.0
            if any_exact:
                rebuild(run, rates, sums)
                reached, fired = fire(run, rates, sums, 0.0, step / 2, EXACT_EVENTS)
                # Anything left means that the leap has just filled a small class, so it may leap too.
                left, events = step / 2 - reached, events + fired
        if left > 0:
            _leap(run, rates, sums, scratch, left)
    return (time + step if steps > 1 else 1.0), events


@kernel
def advance(day: Day, few_cases: float) -> bool:
    structure, clock, (_, groups, classes) = day.structure, day.clock, day.people.shape
    shape = (groups, len(structure.source))
    sums = new_sums(structure, groups, classes)
    scratch = Scratch(
        np.zeros(shape),
        np.zeros(shape),
        np.zeros(shape),
        np.zeros(shape[1]),
        np.zeros(classes),
        np.zeros(structure.forces),
    )
    costs, work = costs_in_kernel(structure, groups), 0.0
    for index in day.queue:
        run = run_of(day, index)
        while clock[index] < 1:
            if work >= NANOSECONDS_PER_CALL:
                return False
            clock[index], events = _step(run, sums, scratch, clock[index], few_cases)
            work += costs.leap + events * costs.graph_event
    return True
