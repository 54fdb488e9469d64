"""A day in steps, for the runs in which that is quicker than an exact method."""

import math

import numpy as np

from simulator.engine.compiling import inlined, lean_kernel, part, rare_part, summing_part
from simulator.engine.kernels import costs, places, sparse
from simulator.engine.kernels.interface import LEAPING, NOT_LEAPING, UNDECIDED, Day, Run, run_of
from simulator.engine.kernels.leap.draws import Row
from simulator.engine.kernels.leap.means import find_forces, solve
from simulator.engine.kernels.leap.moving import move_people
from simulator.engine.kernels.leap.tables import Chains, Chances, LeapRates, Means, chains_of, load_rates, new_tables
from simulator.engine.kernels.references import by_reference
from simulator.model.update_graph import UpdateGraph

FEW_CASES = 100  # a strain with fewer fires event by event, for its fate hangs on each of them
POCKET_SHARE = 0.1  # a group lies apart if it hears from less than this share of a strain's cases
MOST_OFFSPRING = 0.08  # that a new case may have within the step of their infection; their luck is not passed on
# A substep is at most so many of the fastest time scale. The solution is stable up to 2.8.
SUBSTEP_TURNOVER = 0.8
SETTLED_TURNOVER = 2.0  # while all that is fast keeps pace with what feeds it
UNSETTLED = 0.2  # of the flow through such classes, which their net change may come to
MOST_SUBSTEPS = 4  # planned in one step
_MOST_RETRIES = 12
_REMNANT = 0.5  # of a case; less is only left by the planner's mean flows
_RARE_EVENT_NANOSECONDS = 150
_WITH_INFECTIONS = 1.5  # the usual events for each that needs no contact


@rare_part
def _take_stock(run: Run, chains: Chains, rates: LeapRates, means: Means) -> None:
    groups, classes = run.people.shape
    for c in range(classes):
        for group in range(groups):
            means.start[c, group] = means.trial[c, group] = run.people[group, c]
    find_forces(run, chains, rates, means)


@part
def _carriers(chains: Chains, means: Means, force: int) -> float:
    people = 0.0
    for c in range(len(means.present)):
        people += means.present[c] * chains.carries[force, c]
    return people


@summing_part
def _is_settled(chains: Chains, rates: LeapRates, means: Means, chances: Chances, fastest: float) -> bool:
    """Whether each of the fast classes loses about as many people as it gains, after `_pace`."""
    classes, groups = means.trial.shape
    for c in range(classes):
        means.gain[c] = 0.0
    for t in range(len(chains.source)):
        source = chains.source[t]
        force = chains.force[t]
        flow = 0.0
        for group in range(groups if rates.is_used[t] else 0):
            pressure = means.force[force, group] if force >= 0 else 1.0
            flow += rates.of_move[t, group] * pressure * means.trial[source, group]
        means.gain[chains.target[t]] += flow
    imbalance = 0.0
    throughput = 0.0
    for c in range(classes):
        loss = 0.0
        for group in range(groups):
            loss += chances.outflow[c, group] * means.trial[c, group]
        if loss * SETTLED_TURNOVER >= fastest * SUBSTEP_TURNOVER * means.present[c]:
            imbalance += abs(means.gain[c] - loss)
            throughput += loss
    return imbalance < UNSETTLED * throughput


@summing_part
def _pace(chains: Chains, rates: LeapRates, means: Means, chances: Chances) -> tuple[float, float, float]:
    """At `trial`, and a day: the events, the fastest rate of any change, and the steps that new cases call for.

    It leaves the rate at which one person leaves each class in `chances.outflow`.
    """
    classes, groups = means.trial.shape
    events = 0.0
    for c in range(classes):
        people = 0.0
        for group in range(groups):
            chances.outflow[c, group] = rates.of_leaving[c, group]
            people += means.trial[c, group]
            events += rates.of_leaving[c, group] * means.trial[c, group]
        means.present[c] = people
    for force in range(len(means.force)):
        means.infecting[force] = 0.0
    for place in range(len(chains.infections)):
        t = chains.infections[place]
        source = chains.source[t]
        force = chains.force[t]
        infections = 0.0
        for group in range(groups if rates.is_used[t] else 0):
            hazard = rates.of_move[t, group] * means.force[force, group]
            chances.outflow[source, group] += hazard
            infections += hazard * means.trial[source, group]
        means.infecting[force] += infections * chains.carries[force, chains.target[t]]
        events += infections
    for group in range(groups):
        chances.scale[group] = 0.0
    for c in range(classes):
        for group in range(groups):
            chances.scale[group] = max(chances.scale[group], abs(chances.outflow[c, group]))
    fastest = 0.0
    for group in range(groups):
        fastest = max(fastest, chances.scale[group])

    steps = 0.0
    for force in range(len(means.force)):
        infectious = 0.0
        for link in range(len(chains.link_class)):
            infectious += means.present[chains.link_class[link]] * (chains.link_force[link] == force)
        if infectious > 0 and means.infecting[force] > 0:
            # A case infects `beta` a day after a latent period, so beta h² / (2 h + 6 latent_days) within a step h.
            beta = means.infecting[force] / infectious
            latent_days = max(_carriers(chains, means, force) - infectious, 0.0) / means.infecting[force]
            steps = max(steps, beta / MOST_OFFSPRING / (1 + math.sqrt(1 + 6 * beta * latent_days / MOST_OFFSPRING)))
            growth = beta / math.sqrt(1 + beta * latent_days)  # at most
            fastest = max(fastest, growth * SETTLED_TURNOVER / SUBSTEP_TURNOVER / 2)
    return events, fastest, max(steps, fastest / SETTLED_TURNOVER / MOST_SUBSTEPS)


@rare_part
def _hand_over_rare_strains(chains: Chains, rates: LeapRates, means: Means, tally: sparse.Tally) -> bool:
    """Take the moves of each strain that has few cases from the leap, and let them fire. Returns whether any has."""
    has_rare = False
    for force in range(len(means.force)):
        if 0 < _carriers(chains, means, force) < FEW_CASES:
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
def _take_back(chains: Chains, rates: LeapRates, tally: sparse.Tally) -> None:
    for t in range(len(chains.source)):
        if tally.may_fire[t]:
            tally.may_fire[t] = False
            rates.is_used[t] = True
            for group in range(rates.of_leaving.shape[1] if chains.force[t] < 0 else 0):
                rates.of_leaving[chains.source[t], group] += rates.of_move[t, group]


@rare_part
def _leap(
    run: Run,
    chains: Chains,
    rates: LeapRates,
    means: Means,
    chances: Chances,
    row: Row,
    step: float,
    fastest: float,
    turnover: float,
) -> None:
    """Take one step. Its substeps are taken again, shorter, if the step ends much faster than it began."""
    substeps = max(math.ceil(step * fastest / turnover), 1)
    for _ in range(_MOST_RETRIES):
        solve(run, chains, rates, means, step, substeps)
        events, fastest, _ = _pace(chains, rates, means, chances)
        if step * fastest <= 1.25 * turnover * substeps and math.isfinite(events):
            break
        substeps *= 2
    move_people(run, chains, rates, means, chances, row, step)


@part
def _fire_rare(run: Run, lists: sparse.Lists, tally: sparse.Tally, days: float) -> int:
    """Fire the moves that were handed over for so many `days`, while all others rest. Returns the events."""
    time = 0.0
    events = 0
    while time < days:
        time, fired = sparse.fire(run, lists, tally, time, days)
        events += fired
    return events


@inlined
def _day_cost(run: Run, chains: Chains, steps: float, fastest: float) -> float:
    groups, classes = run.people.shape
    steps = max(np.ceil(steps), 1.0)
    substeps = max(np.ceil(fastest / steps / SETTLED_TURNOVER), 1.0)
    across = places.mixing_nanoseconds(run)
    return steps * costs.leap_step(groups, classes, len(chains.source), len(chains.carries), substeps, across)


@summing_part
def _exact_cost(run: Run, chains: Chains, rates: LeapRates, direct_event: float) -> float:
    """Roughly the nanoseconds of the day by the quicker exact method, from the moves that need no contact."""
    if direct_event == np.inf:
        return np.inf
    groups, classes = run.people.shape
    events = 0.0
    turnover = 0.0
    for group in range(groups):
        for c in range(classes):
            flow = rates.of_leaving[c, group] * run.people[group, c]
            events += _WITH_INFECTIONS * flow
            turnover += flow * rates.of_leaving[c, group]
    in_bulk = costs.bulk_day(
        groups, len(chains.source), len(chains.carries), events, turnover, places.mixing_nanoseconds(run)
    )
    return min(events * direct_event, in_bulk)


@part
def _is_rare_in_a_place(run: Run, means: Means, force: int) -> bool:
    """Whether some place has only a few of the `cases`."""
    groups = places.groups_in_a_place(run)
    for place in range(len(run.at_home)):
        cases = 0.0
        for group in range(groups):
            cases += means.cases[force, place * groups + group]
        if _REMNANT < cases < FEW_CASES:
            return True
    return False


@summing_part
def _has_pocket(run: Run, chains: Chains, means: Means, force: int) -> bool:
    """Whether a strain's fate hangs on a few of its cases in some place, or in a group that lies far apart."""
    total = _carriers(chains, means, force)
    if total < FEW_CASES and not places.has_places(run):  # they all fire one by one
        return False
    groups, classes = run.people.shape
    for j in range(groups):
        means.cases[force, j] = 0.0
    for c in range(classes):
        for j in range(groups if chains.carries[force, c] else 0):
            means.cases[force, j] += means.start[c, j]
    if places.has_places(run):
        return _is_rare_in_a_place(run, means, force)
    for i in range(groups):
        heard = 0.0
        squares = 0.0
        for j in range(groups):
            heard += run.mixing[j, i] * means.cases[force, j]
            squares += run.mixing[j, i] ** 2 * means.cases[force, j]
        # Kish's effective number.
        if squares > 0 and _REMNANT < heard**2 / squares < min(FEW_CASES, POCKET_SHARE * total):
            return True
    return False


@rare_part
def _costs(
    run: Run, chains: Chains, rates: LeapRates, means: Means, chances: Chances, direct_event: float
) -> tuple[float, float]:
    """Roughly the nanoseconds of the day in leaps, and exactly. On a quiet day the first is only a lower bound."""
    exactly = _exact_cost(run, chains, rates, direct_event)
    leaping = _day_cost(run, chains, 1.0, 0.0)
    if leaping < exactly:
        _take_stock(run, chains, rates, means)
        _, fastest, steps = _pace(chains, rates, means, chances)
        leaping = _day_cost(run, chains, steps, fastest)
        for force in range(len(means.force)):
            if exactly < np.inf and _has_pocket(run, chains, means, force):
                return np.inf, exactly  # a leap would get its fate wrong
    return leaping, exactly


@lean_kernel
def _estimate(day: Day, tables: tuple[Chains, LeapRates, Means, Chances, Row], direct_event: float) -> float:
    """It is apart from `_advance`, so that planning an exact run need not compile the leap."""
    chains = by_reference(tables[0])
    rates = by_reference(tables[1])
    nanoseconds = 0.0
    for index in day.queue:
        run = by_reference(run_of(day, index))
        load_rates(run, chains, rates)
        nanoseconds += min(_costs(run, chains, rates, by_reference(tables[2]), by_reference(tables[3]), direct_event))
    return nanoseconds


@lean_kernel
def _advance(
    day: Day,
    tables: tuple[Chains, LeapRates, Means, Chances, Row],
    of_rare: tuple[sparse.Lists, sparse.Tally],
    direct_event: float,
) -> bool:
    chains = by_reference(tables[0])
    rates = by_reference(tables[1])
    means = by_reference(tables[2])
    chances = by_reference(tables[3])
    row = by_reference(tables[4])
    lists = by_reference(of_rare[0])
    tally = by_reference(of_rare[1])
    work = 0.0
    is_first = True
    for index in day.queue:
        if day.marks[index] > LEAPING or day.clock[index] >= 1:
            continue
        run = by_reference(run_of(day, index))
        if is_first or len(day.rates) > 1 or len(day.weights) > 1:
            load_rates(run, chains, rates)
        is_first = False
        if day.marks[index] == UNDECIDED:
            leaping, exactly = _costs(run, chains, rates, means, chances, direct_event)
            day.marks[index] = LEAPING if leaping < exactly else NOT_LEAPING
        while day.marks[index] == LEAPING and day.clock[index] < 1:
            _take_stock(run, chains, rates, means)
            _, fastest, steps_a_day = _pace(chains, rates, means, chances)
            left = 1 - day.clock[index]
            steps = max(np.ceil(left * steps_a_day - 1e-9), 1.0)
            step = left / steps
            is_settled = step * fastest > SUBSTEP_TURNOVER and _is_settled(chains, rates, means, chances, fastest)
            turnover = SETTLED_TURNOVER if is_settled else SUBSTEP_TURNOVER
            has_rare = not places.has_places(run) and _hand_over_rare_strains(chains, rates, means, tally)
            if has_rare:  # half a step of them before the leap and half after, which is Strang's splitting
                work += _fire_rare(run, lists, tally, step / 2) * _RARE_EVENT_NANOSECONDS
                _take_stock(run, chains, rates, means)
            _leap(run, chains, rates, means, chances, row, step, fastest, turnover)
            if has_rare:
                work += _fire_rare(run, lists, tally, step / 2) * _RARE_EVENT_NANOSECONDS
                _take_back(chains, rates, tally)
            day.clock[index] = day.clock[index] + step if steps > 1 else 1.0
            work += _day_cost(run, chains, steps_a_day, fastest) * step
            if work >= costs.NANOSECONDS_PER_CALL:
                return False
    return True


class Leap:
    """Takes the runs for which it beats the exact methods, and leaves the others as they are.

    `direct_event` is the nanoseconds of one event by the direct method. Without it, every run leaps.
    """

    def __init__(self, model: UpdateGraph, groups: int, direct_event: float = np.inf) -> None:
        chains = chains_of(model)
        self._direct_event = direct_event
        self._tables = (chains, *new_tables(chains, groups))
        tally = sparse.new_tally(model, groups)
        tally.may_fire.fill(False)
        self._of_rare = sparse.lists_of(model), tally

    def advance(self, day: Day) -> bool:
        return _advance(day, self._tables, self._of_rare, self._direct_event)

    def nanoseconds(self, day: Day) -> float:
        """What the day would cost its runs together, each by its quickest method."""
        return _estimate(day, self._tables, self._direct_event)
