"""How fast a run changes, and so how short its steps must be."""

import math

from simulator.engine.compiling import fused_part, large_fused_part
from simulator.engine.kernels.leap.tables import Chains, Chances, LeapRates, Means
from simulator.engine.kernels.vectors import all_zero, highest, total, vectors

MOST_OFFSPRING = 0.08  # that a new case may have within the step of their infection; their luck is not passed on
MOST_OFFSPRING_APART = 0.01  # while a place lies apart; its chance of dying out is off by a quarter of this
# A substep is at most so many of the fastest time scale. The solution is stable up to 2.8.
SUBSTEP_TURNOVER = 0.8
SETTLED_TURNOVER = 2.0  # while all that is fast keeps pace with what feeds it
UNSETTLED = 0.2  # of the flow through such classes, which their net change may come to
MOST_SUBSTEPS = 4  # planned in one step


@fused_part
def carriers(chains: Chains, means: Means, force: int) -> float:
    """The people who infect by a force, now or later, after `pace`."""
    people = 0.0
    for c in range(len(means.present)):
        people += means.present[c] * chains.carries[force, c]
    return people


@large_fused_part
def is_settled(chains: Chains, rates: LeapRates, means: Means, chances: Chances, fastest: float) -> bool:
    """Whether each of the fast classes loses about as many people as it gains, after `pace`."""
    classes, groups = means.trial.shape
    for c in range(classes):
        means.gain[c] = 0.0
    for t in range(len(chains.source)):
        source = chains.source[t]
        force = chains.force[t]
        flow = all_zero()
        for group in vectors(groups if rates.is_used[t] else 0):
            people = means.trial[source, group]
            flow += rates.of_move[t, group] * (means.force[force, group] * people if force >= 0 else people)
        means.gain[chains.target[t]] += total(flow)
    imbalance = 0.0
    throughput = 0.0
    for c in range(classes):
        leaving = all_zero()
        for group in vectors(groups):
            leaving += chances.outflow[c, group] * means.trial[c, group]
        loss = total(leaving)
        if loss * SETTLED_TURNOVER >= fastest * SUBSTEP_TURNOVER * means.present[c]:
            imbalance += abs(means.gain[c] - loss)
            throughput += loss
    return imbalance < UNSETTLED * throughput


@large_fused_part
def pace(
    chains: Chains, rates: LeapRates, means: Means, chances: Chances, offspring: float
) -> tuple[float, float, float]:
    """At `trial`, and a day: the events, the fastest rate of any change, and the steps that new cases call for.

    A new case may have so many `offspring` within a step. The rate of leaving each class goes into `chances.outflow`.
    """
    classes, groups = means.trial.shape
    events = all_zero()
    for c in range(classes):
        people = all_zero()
        for group in vectors(groups):
            chances.outflow[c, group] = rates.of_leaving[c, group]
            people += means.trial[c, group]
            events += rates.of_leaving[c, group] * means.trial[c, group]
        means.present[c] = total(people)
    for force in range(len(means.force)):
        means.infecting[force] = 0.0
    for place in range(len(chains.infections)):
        t = chains.infections[place]
        source = chains.source[t]
        force = chains.force[t]
        infections = all_zero()
        for group in vectors(groups if rates.is_used[t] else 0):
            hazard = rates.of_move[t, group] * means.force[force, group]
            chances.outflow[source, group] += hazard
            infections += hazard * means.trial[source, group]
        means.infecting[force] += total(infections) * chains.carries[force, chains.target[t]]
        events += infections
    leaving = all_zero()
    for c in range(classes):
        for group in vectors(groups):
            leaving = max(abs(chances.outflow[c, group]), leaving)
    fastest = highest(leaving)

    steps = 0.0
    for force in range(len(means.force)):
        infectious = 0.0
        for link in range(len(chains.link_class)):
            infectious += means.present[chains.link_class[link]] * (chains.link_force[link] == force)
        if infectious > 0 and means.infecting[force] > 0:
            # A case infects `beta` a day after a latent period, so beta h² / (2 h + 6 latent_days) within a step h.
            beta = max(means.infecting[force] / infectious, means.highest_beta[force])
            latent_days = max(carriers(chains, means, force) - infectious, 0.0) / means.infecting[force]
            steps = max(steps, beta / offspring / (1 + math.sqrt(1 + 6 * beta * latent_days / offspring)))
            growth = beta / math.sqrt(1 + beta * latent_days)  # at most
            fastest = max(fastest, growth * SETTLED_TURNOVER / SUBSTEP_TURNOVER / 2)
    return total(events), fastest, max(steps, fastest / SETTLED_TURNOVER / MOST_SUBSTEPS)
