"""Where a strain's fate hangs on a few cases, which a long leap would get wrong."""

from simulator.engine.compiling import fused_part, large_fused_part, part, rare_part
from simulator.engine.kernels import places, sparse
from simulator.engine.kernels.interface import Run
from simulator.engine.kernels.leap.pace import carriers
from simulator.engine.kernels.leap.tables import Chains, LeapRates, Means
from simulator.engine.kernels.vectors import all_zero, any_lane, vectors

FEW_CASES = 100  # a strain with fewer fires event by event, for its fate hangs on each of them
POCKET_SHARE = 0.1  # a group lies apart if it hears from less than this share of a strain's cases
STEADY_IMPORTS = 1.0  # infections a day from other places, with which a place's fate does not hang on its own cases
_REMNANT = 0.5  # of a case; less is only left by the planner's mean flows


@rare_part
def hand_over_rare_strains(chains: Chains, rates: LeapRates, means: Means, tally: sparse.Tally) -> bool:
    """Take the moves of each strain that has few cases from the leap, and let them fire. Returns whether any has."""
    has_rare = False
    for force in range(len(means.force)):
        if 0 < carriers(chains, means, force) < FEW_CASES:
            has_rare = True
            for t in range(len(chains.source)):
                is_of_carrier = chains.force[t] < 0 and chains.carries[force, chains.source[t]]
                if rates.is_used[t] and (is_of_carrier or chains.force[t] == force):
                    rates.is_used[t] = False
                    tally.may_fire[t] = True
                    for group in range(rates.of_leaving.shape[1] if is_of_carrier else 0):
                        rates.of_leaving[chains.source[t], group] = 0.0
    return has_rare


@rare_part
def take_back(chains: Chains, rates: LeapRates, tally: sparse.Tally) -> None:
    for t in range(len(chains.source)):
        if tally.may_fire[t]:
            tally.may_fire[t] = False
            rates.is_used[t] = True
            for group in range(rates.of_leaving.shape[1] if chains.force[t] < 0 else 0):
                rates.of_leaving[chains.source[t], group] += rates.of_move[t, group]


@part
def fire_rare(run: Run, lists: sparse.Lists, tally: sparse.Tally, days: float) -> int:
    """Fire the moves that were handed over for so many `days`, while all others rest. Returns the events."""
    time = 0.0
    events = 0
    while time < days:
        time, fired = sparse.fire(run, lists, tally, time, days)
        events += fired
    return events


@fused_part
def _count_carriers(chains: Chains, means: Means, force: int) -> None:
    """Fill a force's row of `exposure` with its carriers."""
    classes, groups = means.start.shape
    for group in vectors(groups):
        means.exposure[force, group] = 0.0
    for c in range(classes):
        for group in vectors(groups if chains.carries[force, c] else 0):
            means.exposure[force, group] += means.start[c, group]


@large_fused_part
def has_group_apart(run: Run, chains: Chains, means: Means) -> bool:
    """Whether a strain has many cases, but some group lies so far apart that its force comes from a few of them."""
    for force in range(len(means.force)):
        in_all = carriers(chains, means, force)
        if in_all < FEW_CASES:
            continue
        _count_carriers(chains, means, force)
        for i in vectors(len(run.people)):
            heard = all_zero()
            squares = all_zero()
            for j in range(len(run.people)):
                heard += run.mixing[j, i] * means.exposure[force, j]
                squares += run.mixing[j, i] * run.mixing[j, i] * means.exposure[force, j]
            effective = heard * heard / squares  # Kish's number
            if any_lane((effective > _REMNANT) * (effective < min(FEW_CASES, POCKET_SHARE * in_all))):
                return True
    return False


@fused_part
def _find_infections(run: Run, chains: Chains, rates: LeapRates, means: Means, force: int) -> None:
    """Fill a force's rows of `infections` and `reach`."""
    groups = means.start.shape[1]
    for group in vectors(groups):
        means.reach[force, group] = 0.0
    for place in range(len(chains.infections)):
        t = chains.infections[place]
        makes_carriers = chains.force[t] == force and chains.carries[force, chains.target[t]]
        for group in vectors(groups if makes_carriers else 0):
            means.reach[force, group] += rates.of_move[t, group] * means.start[chains.source[t], group]
    for group in vectors(groups):
        means.infections[force, group] = means.reach[force, group] * means.force[force, group]
    places.gather(run, means.reach, means.reach, force)


@fused_part
def _infectious_in(chains: Chains, means: Means, force: int, first: int, groups: int) -> float:
    people = 0.0
    for link in range(len(chains.link_class)):
        for group in range(groups if chains.link_force[link] == force else 0):
            people += means.start[chains.link_class[link], first + group]
    return people


@large_fused_part
def survey_places(run: Run, chains: Chains, rates: LeapRates, means: Means) -> bool:
    """Fill `highest_beta`. Returns whether a strain has few cases in some place, and few reach it from the others."""
    groups = places.groups_in_a_place(run)
    has_place_apart = False
    for force in range(len(means.force)):
        _count_carriers(chains, means, force)
        _find_infections(run, chains, rates, means, force)
        means.highest_beta[force] = 0.0
        for place in range(len(run.at_home)):
            first = place * groups
            cases = 0.0
            caught = 0.0
            caused = 0.0
            for cell in range(first, first + groups):
                cases += means.exposure[force, cell]
                caught += means.infections[force, cell]
                caused += means.cases[force, cell] * means.reach[force, cell]
            has_place_apart |= _REMNANT < cases < FEW_CASES and caught - caused < STEADY_IMPORTS
            if caused > 0:
                beta = caused / _infectious_in(chains, means, force, first, groups)
                means.highest_beta[force] = max(means.highest_beta[force], beta)
    return has_place_apart
