"""A day in steps, for the runs in which that is quicker than an exact method."""

import math

import numpy as np

from simulator.engine.compiling import inlined, large_fused_part, lean_kernel, rare_part
from simulator.engine.kernels import costs, places, sparse
from simulator.engine.kernels.interface import LEAPING, NOT_LEAPING, UNDECIDED, Day, Run, run_of
from simulator.engine.kernels.leap import few_cases
from simulator.engine.kernels.leap.draws import Row
from simulator.engine.kernels.leap.means import find_forces, solve
from simulator.engine.kernels.leap.moving import move_people
from simulator.engine.kernels.leap.pace import (
    MOST_OFFSPRING,
    MOST_OFFSPRING_APART,
    SETTLED_TURNOVER,
    SUBSTEP_TURNOVER,
    is_settled,
    pace,
)
from simulator.engine.kernels.leap.tables import Chains, Chances, LeapRates, Means, chains_of, load_rates, new_tables
from simulator.engine.kernels.references import by_reference
from simulator.engine.kernels.vectors import all_zero, total, vectors
from simulator.model.update_graph import UpdateGraph

_MOST_RETRIES = 12
_RARE_EVENT_NANOSECONDS = 150
_WITH_INFECTIONS = 1.5  # the usual events for each that needs no contact


@rare_part
def _load_people(run: Run, means: Means) -> None:
    groups, classes = run.people.shape
    for group in range(groups):
        for c in range(classes):
            means.start[c, group] = run.people[group, c]


@rare_part
def _find_first_forces(run: Run, chains: Chains, rates: LeapRates, means: Means) -> None:
    classes, groups = means.start.shape
    for c in range(classes):
        for group in vectors(groups):
            means.trial[c, group] = means.start[c, group]
    find_forces(run, chains, rates, means)


@rare_part
def _take_stock(run: Run, chains: Chains, rates: LeapRates, means: Means, chances: Chances) -> tuple[float, float]:
    """For the people at `start`: the fastest rate of any change, and the steps a day."""
    _find_first_forces(run, chains, rates, means)
    has_place_apart = places.has_places(run) and few_cases.survey_places(run, chains, rates, means)
    offspring = MOST_OFFSPRING_APART if has_place_apart else MOST_OFFSPRING
    _, fastest, steps = pace(chains, rates, means, chances, offspring)
    return fastest, steps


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
        events, fastest, _ = pace(chains, rates, means, chances, MOST_OFFSPRING)
        if step * fastest <= 1.25 * turnover * substeps and math.isfinite(events):
            break
        substeps *= 2
        _find_first_forces(run, chains, rates, means)
    move_people(run, chains, rates, means, chances, row, step)


@inlined
def _day_cost(run: Run, chains: Chains, steps: float, fastest: float) -> float:
    groups, classes = run.people.shape
    steps = max(np.ceil(steps), 1.0)
    substeps = max(np.ceil(fastest / steps / SETTLED_TURNOVER), 1.0)
    across = places.mixing_nanoseconds(run)
    return steps * costs.leap_step(groups, classes, len(chains.source), len(chains.carries), substeps, across)


@large_fused_part
def _exact_cost(run: Run, chains: Chains, rates: LeapRates, means: Means, direct_event: float) -> float:
    """Roughly the nanoseconds of the day by the quicker exact method, from the moves that need no contact."""
    if direct_event == np.inf:
        return np.inf
    groups, classes = run.people.shape
    flows = all_zero()
    turnover = all_zero()
    for c in range(classes):
        for group in vectors(groups):
            flow = rates.of_leaving[c, group] * means.start[c, group]
            flows += flow
            turnover += flow * rates.of_leaving[c, group]
    events = _WITH_INFECTIONS * total(flows)
    across = places.mixing_nanoseconds(run)
    in_bulk = costs.bulk_day(groups, len(chains.source), len(chains.carries), events, total(turnover), across)
    return min(events * direct_event, in_bulk)


@rare_part
def _costs(
    run: Run, chains: Chains, rates: LeapRates, means: Means, chances: Chances, direct_event: float
) -> tuple[float, float, float, float]:
    """Roughly the nanoseconds of the day in leaps and exactly, then its fastest rate and its steps.

    A quiet day is not worth the look, and counts as costing the same either way.
    """
    _load_people(run, means)
    exactly = _exact_cost(run, chains, rates, means, direct_event)
    if _day_cost(run, chains, 1.0, 0.0) >= exactly:
        return exactly, exactly, 0.0, 0.0
    fastest, steps = _take_stock(run, chains, rates, means, chances)
    if exactly < np.inf and not places.has_places(run) and few_cases.has_group_apart(run, chains, means):
        return np.inf, exactly, fastest, steps  # a leap would get its fate wrong
    return _day_cost(run, chains, steps, fastest), exactly, fastest, steps


@lean_kernel
def _estimate(day: Day, tables: tuple[Chains, LeapRates, Means, Chances, Row], direct_event: float) -> float:
    """It is apart from `_advance`, so that planning an exact run need not compile the leap."""
    chains = by_reference(tables[0])
    rates = by_reference(tables[1])
    nanoseconds = 0.0
    for index in day.queue:
        run = by_reference(run_of(day, index))
        load_rates(run, chains, rates)
        leaping, exactly, _, _ = _costs(
            run, chains, rates, by_reference(tables[2]), by_reference(tables[3]), direct_event
        )
        nanoseconds += min(leaping, exactly)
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
        fastest = steps_a_day = 0.0
        has_taken_stock = day.marks[index] == UNDECIDED
        if has_taken_stock:
            leaping, exactly, fastest, steps_a_day = _costs(run, chains, rates, means, chances, direct_event)
            day.marks[index] = LEAPING if leaping < exactly else NOT_LEAPING
        while day.marks[index] == LEAPING and day.clock[index] < 1:
            if not has_taken_stock:
                _load_people(run, means)
                fastest, steps_a_day = _take_stock(run, chains, rates, means, chances)
            has_taken_stock = False
            left = 1 - day.clock[index]
            steps = max(np.ceil(left * steps_a_day - 1e-9), 1.0)
            step = left / steps
            may_stretch = step * fastest > SUBSTEP_TURNOVER and is_settled(chains, rates, means, chances, fastest)
            turnover = SETTLED_TURNOVER if may_stretch else SUBSTEP_TURNOVER
            has_rare = not places.has_places(run) and few_cases.hand_over_rare_strains(chains, rates, means, tally)
            if has_rare:  # half a step of them before the leap and half after, which is Strang's splitting
                work += few_cases.fire_rare(run, lists, tally, step / 2) * _RARE_EVENT_NANOSECONDS
                _load_people(run, means)
                _find_first_forces(run, chains, rates, means)
            _leap(run, chains, rates, means, chances, row, step, fastest, turnover)
            if has_rare:
                work += few_cases.fire_rare(run, lists, tally, step / 2) * _RARE_EVENT_NANOSECONDS
                few_cases.take_back(chains, rates, tally)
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
