"""The second half of a step: whole people move, by binomial draws whose means are the mean flows."""

from simulator.engine.compiling import fused_part, large_fused_part
from simulator.engine.kernels.interface import Run
from simulator.engine.kernels.leap.draws import Row, draw_row, forget_numbers, grown_by
from simulator.engine.kernels.leap.means import spread_cases
from simulator.engine.kernels.leap.tables import Chains, Chances, LeapRates, Means
from simulator.engine.kernels.vectors import all_zero, any_lane, vectors, where

_TINY = 1e-300  # the least divisor
_ROUNDING = 1e-9  # of a share that is all that is left


@large_fused_part
def _find_chances(chains: Chains, rates: LeapRates, means: Means, chances: Chances, step: float) -> None:
    """Someone who is there at the start leaves by their own hazard. The rest of the mean outflow is of arrivals."""
    classes, groups = means.start.shape
    for c in range(classes):
        chances.has_arrivals[c] = False
        for group in vectors(groups):
            chances.of_stayer[c, group] = rates.of_leaving[c, group] * step  # a hazard, until the last loop
            chances.outflow[c, group] = chances.inflow[c, group] = 0.0
            chances.arrivals[c, group] = chances.surplus[c, group] = 0.0
            chances.people[c, group] = means.start[c, group]
    for t in range(len(chains.source)):
        source = chains.source[t]
        target = chains.target[t]
        force = chains.force[t]
        for group in vectors(groups):
            chances.firings[t, group] = 0.0
        if rates.is_used[t]:
            for group in vectors(groups):
                means.flow[t, group] = max(means.flow[t, group], 0.0)
                chances.outflow[source, group] += means.flow[t, group]
                chances.inflow[target, group] += means.flow[t, group]
            for group in vectors(groups if force >= 0 else 0):
                chances.of_stayer[source, group] += rates.of_move[t, group] * max(means.exposure[force, group], 0.0)
    for c in range(classes):
        for group in vectors(groups):
            grown = grown_by(chances.of_stayer[c, group])
            of_stayer = grown / (1 + grown)
            arrivals_leaving = chances.outflow[c, group] - of_stayer * means.start[c, group]
            chances.of_stayer[c, group] = of_stayer
            chances.of_arrival[c, group] = min(
                max(arrivals_leaving / (chances.inflow[c, group] + _TINY), 0.0), of_stayer
            )


@fused_part
def _draw_leavers(run: Run, means: Means, chances: Chances, row: Row, c: int, with_stayers: bool) -> bool:
    """Draw who leaves a class, of its latest arrivals and perhaps of those who were there before.

    Returns whether there is anything to share out: people, or with the stayers the surplus.
    """
    possible = all_zero()
    for group in vectors(len(row.drawn)):
        stayers = means.start[c, group] if with_stayers else all_zero()
        arrivals = chances.arrivals[c, group]
        outflow = chances.outflow[c, group]
        expected = stayers * chances.of_stayer[c, group] + arrivals * chances.of_arrival[c, group]
        expected = where(outflow > 0, expected, 0.0)
        row.trials[group] = stayers + arrivals
        row.chance[group] = min(expected / (stayers + arrivals + _TINY), 1.0)
        chances.arrivals[c, group] = 0.0
        chances.scale[group] = expected / (outflow + _TINY)
        chances.surplus[c, group] += expected
        chances.flow_left[group] = outflow
        possible += expected
    chances.has_arrivals[c] = False
    if not any_lane(possible):
        return False
    draw_row(run.generator, row)
    leaving = all_zero()
    for group in vectors(len(row.drawn)):
        leaving += row.drawn[group]
        chances.leaving[group] = row.drawn[group]
        chances.people[c, group] -= row.drawn[group]
        chances.surplus[c, group] -= row.drawn[group]
    return with_stayers or any_lane(leaving)


@large_fused_part
def _leave(
    run: Run, chains: Chains, rates: LeapRates, means: Means, chances: Chances, row: Row, c: int, with_stayers: bool
) -> None:
    """Let people leave a class, and share them out over its ways out in proportion to their mean flows."""
    if not _draw_leavers(run, means, chances, row, c, with_stayers):
        return
    groups = len(row.drawn)
    last = chains.first_exit[c + 1] - 1
    while not rates.is_used[chains.exits[last]]:
        last -= 1
    for place in range(chains.first_exit[c], last + 1):
        t = chains.exits[place]
        target = chains.target[t]
        if not rates.is_used[t]:
            continue
        if place == last:
            for group in vectors(groups):
                row.drawn[group] = chances.leaving[group]
        else:
            for group in vectors(groups):
                share = means.flow[t, group] / (chances.flow_left[group] + _TINY)
                row.trials[group] = chances.leaving[group]
                row.chance[group] = where(share > 1 - _ROUNDING, 1.0, max(share, 0.0))
                chances.flow_left[group] -= means.flow[t, group]
            draw_row(run.generator, row)
        movers = all_zero()
        for group in vectors(groups):
            movers += row.drawn[group]
            chances.leaving[group] -= row.drawn[group]
            chances.firings[t, group] += row.drawn[group]
            chances.people[target, group] += row.drawn[group]
            chances.arrivals[target, group] += row.drawn[group]
            chances.surplus[target, group] += row.drawn[group] - chances.scale[group] * means.flow[t, group]
        chances.has_arrivals[target] |= any_lane(movers)


@large_fused_part
def _follow_the_cases(run: Run, chains: Chains, rates: LeapRates, means: Means, chances: Chances, step: float) -> None:
    """Correct the infections for the cases that chance has added or taken away, each for half of the step.

    Without this, the means would be right, but the runs would differ too little.
    """
    forces, groups = means.force.shape
    spread_cases(run, chains, rates, means, chances.surplus, step / 2)
    for force in range(forces):
        for group in vectors(groups):
            exposure = means.exposure[force, group]
            means.force[force, group] = where(exposure > 0, max(1 + means.force[force, group] / exposure, 0.0), 0.0)

    for place in range(len(chains.at_risk)):
        c = chains.at_risk[place]
        for group in vectors(groups):
            chances.scale[group] = 1 / (chances.outflow[c, group] + _TINY)
            chances.outflow[c, group] = 0.0
        for way_out in range(chains.first_exit[c], chains.first_exit[c + 1]):
            t = chains.exits[way_out]
            force = chains.force[t]
            for group in vectors(groups if force >= 0 else 0):
                means.flow[t, group] *= means.force[force, group]
            for group in vectors(groups):
                chances.outflow[c, group] += means.flow[t, group]
        for group in vectors(groups):
            factor = chances.outflow[c, group] * chances.scale[group]
            chances.of_stayer[c, group] = min(chances.of_stayer[c, group] * factor, 1.0)
            chances.of_arrival[c, group] = min(chances.of_arrival[c, group] * factor, chances.of_stayer[c, group])


@large_fused_part
def move_people(
    run: Run, chains: Chains, rates: LeapRates, means: Means, chances: Chances, row: Row, step: float
) -> None:
    """Those who cannot be infected move first, then those at risk, and then all new arrivals until none moves on."""
    forget_numbers(row)
    _find_chances(chains, rates, means, chances, step)
    for place in range(len(chains.safe)):
        _leave(run, chains, rates, means, chances, row, chains.safe[place], True)
    _follow_the_cases(run, chains, rates, means, chances, step)
    for place in range(len(chains.at_risk)):
        _leave(run, chains, rates, means, chances, row, chains.at_risk[place], True)
    has_arrivals = True
    while has_arrivals:
        has_arrivals = False
        for place in range(len(chains.safe) + len(chains.at_risk)):
            c = chains.safe[place] if place < len(chains.safe) else chains.at_risk[place - len(chains.safe)]
            if chances.has_arrivals[c]:
                _leave(run, chains, rates, means, chances, row, c, False)
                has_arrivals = True
    for group in range(len(run.people)):
        for c in range(len(chances.people)):
            run.people[group, c] = chances.people[c, group]
        for t in range(len(chances.firings)):
            run.firings[group, t] += chances.firings[t, group]
