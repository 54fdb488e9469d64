"""The first half of a step: its mean flows, by the classical Runge-Kutta method."""

import numpy as np

from simulator.engine.compiling import fused_part, large_fused_part
from simulator.engine.kernels import places
from simulator.engine.kernels.interface import Run
from simulator.engine.kernels.leap.tables import Chains, LeapRates, Means
from simulator.engine.kernels.vectors import all_zero, vectors


@fused_part
def spread_cases(run: Run, chains: Chains, rates: LeapRates, means: Means, people: np.ndarray, scale: float) -> None:
    """Fill `force` with what the cases among `people` [class, group] bring to each group, times `scale`."""
    forces, groups = means.force.shape
    for force in range(forces):
        for group in vectors(groups):
            means.cases[force, group] = 0.0
    for link in range(len(chains.link_class)):
        force = chains.link_force[link]
        c = chains.link_class[link]
        for group in vectors(groups):
            means.cases[force, group] += rates.weight[link, group] * people[c, group] * scale
    for force in range(forces):
        if places.has_places(run):
            places.spread(run, means.cases, means.force, force)
            continue
        for i in vectors(groups):
            pressure = all_zero()
            for j in range(len(run.people)):
                pressure += run.mixing[j, i] * means.cases[force, j]
            means.force[force, i] = pressure


@large_fused_part
def find_forces(run: Run, chains: Chains, rates: LeapRates, means: Means) -> None:
    """Fill `force` for the people at `trial`."""
    spread_cases(run, chains, rates, means, means.trial, 1.0)


@large_fused_part
def _derive(chains: Chains, rates: LeapRates, means: Means, days: float) -> None:
    """Fill `change` from `trial` and `force`, which count for so many `days` of the step's integrals."""
    classes, groups = means.trial.shape
    for force in range(len(means.force)):
        for group in vectors(groups):
            means.exposure[force, group] += days * means.force[force, group]
    for c in range(classes):
        for group in vectors(groups):
            means.change[c, group] = -rates.of_leaving[c, group] * means.trial[c, group]
            means.days_spent[c, group] += days * means.trial[c, group]
    for t in range(len(chains.source)):
        source = chains.source[t]
        target = chains.target[t]
        force = chains.force[t]
        if not rates.is_used[t]:
            continue
        if force < 0:
            for group in vectors(groups):
                means.change[target, group] += rates.of_move[t, group] * means.trial[source, group]
            continue
        for group in vectors(groups):
            flow = rates.of_move[t, group] * means.force[force, group] * means.trial[source, group]
            means.flow[t, group] += days * flow
            means.change[source, group] -= flow
            means.change[target, group] += flow


@large_fused_part
def solve(run: Run, chains: Chains, rates: LeapRates, means: Means, step: float, substeps: int) -> None:
    """Fill `flow` and `exposure` for a step from `start` and its `force`. `trial` and `force` end near its end."""
    classes, groups = means.start.shape
    for c in range(classes):
        for group in vectors(groups):
            means.now[c, group] = means.trial[c, group] = means.start[c, group]
            means.days_spent[c, group] = means.change_so_far[c, group] = 0.0
    for force in range(len(means.force)):
        for group in vectors(groups):
            means.exposure[force, group] = 0.0
    for place in range(len(chains.infections)):
        for group in vectors(groups):
            means.flow[chains.infections[place], group] = 0.0

    length = step / substeps
    for count in range(4 * substeps):
        stage = count % 4
        days = length / 3 if stage == 1 or stage == 2 else length / 6
        if count:
            find_forces(run, chains, rates, means)
        _derive(chains, rates, means, days)
        if count == 4 * substeps - 1:  # only the integrals are wanted
            break
        ahead = length if stage == 2 else length / 2
        for c in range(classes):
            if stage < 3:
                for group in vectors(groups):
                    means.change_so_far[c, group] += days * means.change[c, group]
                    means.trial[c, group] = means.now[c, group] + ahead * means.change[c, group]
            else:
                for group in vectors(groups):
                    means.now[c, group] += means.change_so_far[c, group] + days * means.change[c, group]
                    means.trial[c, group] = means.now[c, group]
                    means.change_so_far[c, group] = 0.0

    for t in range(len(chains.source)):
        source = chains.source[t]
        if chains.force[t] < 0:
            for group in vectors(groups):
                means.flow[t, group] = rates.of_move[t, group] * means.days_spent[source, group] * rates.is_used[t]
