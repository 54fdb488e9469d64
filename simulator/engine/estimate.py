"""What a run will cost, from the scenario alone: no clock is read, so every machine decides alike."""

from typing import NamedTuple

import numpy as np

from simulator.engine.day_loop import DayLoop
from simulator.engine.kernels import direct_method, mean_field
from simulator.engine.kernels.bulk.stepping import NO_DIRECT_METHOD, Bulk
from simulator.engine.kernels.costs import costs_of
from simulator.engine.kernels.interface import Day, Kernel
from simulator.engine.kernels.leap.stepping import Leap
from simulator.model.next_generation import cells_of
from simulator.model.update_graph import UpdateGraph
from simulator.scenario import Scenario
from simulator.scenario.derived import rates
from simulator.scenario.derived.strata import split_model
from simulator.scenario.records.calendar import Measure
from simulator.scenario.records.measures import Importation
from simulator.scenario.records.uncertainty import ends_of

MOST_SECONDS_ON_MEASURES = 0.3  # in making an estimate
LEVELS = (0.15, 0.5, 0.85)  # the quantiles at which uncertain inputs are tried
LOOP_SECONDS = 7e-5  # a day, for the day loop itself
FEWEST_FOR_BULK = 3_000  # people; among fewer, it is not worth asking each day whether bulk would pay

# Seconds between days. A cell is one group in one run.
_MOVE_SECONDS = 5e-5  # a day of a campaign or of imports
_MOVE_SECONDS_A_CELL = 1.5e-7
_DOSING_SECONDS = 1.5e-4  # what a day of a campaign adds to that
_DOSING_SECONDS_A_CELL = 8e-8  # for each compartment
_PRODUCT_SECONDS = 2e-6  # an operation on contact matrices
_PRODUCT_SECONDS_AN_ENTRY = 1e-9
_RT_SECONDS_AN_ENTRY = 2e-8  # of a next-generation matrix

# Nanoseconds of one run's day.
_DAY_NANOSECONDS = 300  # around any kernel
_DAY_NANOSECONDS_A_GROUP = 120
_DAY_NANOSECONDS_A_CHANNEL = 6
_ODE_STEP_NANOSECONDS = 120_000  # in SciPy
_ODE_STEP_REBUILDS = 20  # a step's derivatives cost as much as so many rebuilds of the sums


class Workload(NamedTuple):
    """What one run costs if its outbreak takes off."""

    events: float
    seconds: dict[str, float]  # in the kernel, by method


def kernel_of(scenario: Scenario, method: str) -> str:
    """The name of the kernel that carries out a method."""
    is_small = scenario.total_people < FEWEST_FOR_BULK and not scenario.places
    return "direct" if method == "exact" and is_small else method


def _days_acting(measure: Measure, horizon: int) -> int:
    return sum(min(end, horizon) - start for start, end in measure.stretches(horizon))


def _contact_changes(scenario: Scenario) -> int:
    """On how many days the contacts must be worked out anew."""
    days = scenario.days
    if scenario.demography:
        return days
    changes = 1
    for intervention in scenario.interventions:
        if intervention.is_reactive or intervention.series:
            changes += _days_acting(intervention, days)
        else:
            changes += (2 + intervention.ramp_days) * len(intervention.stretches(days))
    return min(changes, days)


def _measure_seconds(scenario: Scenario, runs: int) -> float:
    """What a batch spends between days on campaigns, imports and changing contacts."""
    groups = scenario.cells
    pairs = groups * len(scenario.population.groups)
    compartments = len(scenario.resolved_model.compartments)
    dosing_days = sum(_days_acting(campaign, scenario.days) for campaign in scenario.vaccinations)
    import_days = sum(_days_acting(source, scenario.days) for source in scenario.imports)
    products = len(scenario.contacts) + sum(2 + len(measure.layers or ()) for measure in scenario.interventions)
    return (
        (dosing_days + import_days) * (_MOVE_SECONDS + _MOVE_SECONDS_A_CELL * groups * runs)
        + dosing_days * _DOSING_SECONDS
        + dosing_days * groups * runs * _DOSING_SECONDS_A_CELL * compartments
        + _contact_changes(scenario) * products * (_PRODUCT_SECONDS + _PRODUCT_SECONDS_AN_ENTRY * pairs * runs)
    )


def shared_seconds(scenario: Scenario) -> float:
    """What a batch costs however few runs it holds."""
    return _measure_seconds(scenario, 0) + LOOP_SECONDS * scenario.days


def _without_measures(scenario: Scenario) -> Scenario:
    """The unchecked epidemic, with only the largest source of imported cases, on every day."""
    daily = max((ends_of(source.per_day)[1] for source in scenario.imports), default=0)
    imports = (Importation(per_day=daily, to=scenario.imports[0].to),) if daily else ()
    return scenario.model_copy(update={"interventions": (), "vaccinations": (), "imports": imports})


def _turnover(graph: UpdateGraph, transition_rates: np.ndarray) -> float:
    """The fastest rate at which people can go round a loop of transitions for ever."""
    structure = graph.structure
    fastest = transition_rates.max(axis=(0, 1)) * (structure.force < 0)
    for rate in np.unique(fastest[fastest > 0])[::-1]:
        is_as_fast = fastest >= rate
        if _has_loop(structure.source[is_as_fast], structure.target[is_as_fast]):
            return float(rate)
    return 0.0


def _has_loop(sources: np.ndarray, targets: np.ndarray) -> bool:
    """Whether any of the moves is left, after dropping again and again those to which none leads."""
    while len(sources):
        is_fed = np.isin(sources, targets)
        if is_fed.all():
            return True
        sources = sources[is_fed]
        targets = targets[is_fed]
    return False


class _Speed(NamedTuple):
    fastest: float  # the highest rate a day of any transition
    laps: float  # the factor on the events that `mean_field` counts


class _Costing:
    """A rough deterministic kernel that adds up what each method would spend on its days."""

    def __init__(self, scenario: Scenario) -> None:
        self.events = 0.0
        self.nanoseconds = dict.fromkeys(("exact", "leap", "ode"), 0.0)
        self._contacts = np.tile(rates.total_contacts(scenario).sum(axis=1), scenario.place_count)[:, None]
        self._has_places = bool(scenario.places)
        self._may_use_bulk = kernel_of(scenario, "exact") == "exact"

    def _speed_on(self, day: Day, graph: UpdateGraph, groups: int) -> _Speed:
        infecting = self._contacts * day.weights.max(initial=0)
        fastest = (day.rates * np.where(day.structure.force >= 0, infecting, 1)).max()
        # This kernel takes a person round a loop at most once a step. That is corrected on the high side.
        laps = _turnover(graph, day.rates) / mean_field.most_steps(groups, len(graph.changes))
        return _Speed(fastest, max(1, laps))

    def kernel(self, graph: UpdateGraph, groups: int) -> Kernel:
        costs = costs_of(graph.structure, groups)
        _, event_cost = direct_method(graph, groups)
        event_cost = NO_DIRECT_METHOD if self._has_places else event_cost
        bulk = Bulk(graph, groups, event_cost, has_places=self._has_places) if self._may_use_bulk else None
        leap = Leap(graph, groups, event_cost)
        speed: _Speed | None = None  # as on the kernel's first day

        def advance(day: Day) -> bool:
            nonlocal speed
            speed = speed or self._speed_on(day, graph, groups)
            runs = len(day.clock)
            in_bulk = bulk.nanoseconds(day) / runs if bulk else np.inf
            leaping = leap.nanoseconds(day) / runs
            mean_field.advance(day)
            events = day.firings.sum() / runs * speed.laps
            self.events += events

            overhead = (
                _DAY_NANOSECONDS + _DAY_NANOSECONDS_A_GROUP * groups + _DAY_NANOSECONDS_A_CHANNEL * day.firings[0].size
            )
            if self._has_places:
                exactly = in_bulk
                rebuild = _DAY_NANOSECONDS_A_CHANNEL * day.firings[0].size + day.network.trip_end.size
            else:
                one_by_one = events * event_cost
                least_in_bulk = (one_by_one * costs.rebuild) ** 0.5
                exactly = min(one_by_one, max(in_bulk, least_in_bulk))
                rebuild = costs.rebuild
            self.nanoseconds["exact"] += overhead + exactly
            self.nanoseconds["leap"] += overhead + min(leaping, exactly) + rebuild / 2
            ode_steps = 1.5 + speed.fastest / 2
            ode_step_cost = _ODE_STEP_NANOSECONDS + _ODE_STEP_REBUILDS * rebuild
            self.nanoseconds["ode"] += overhead + ode_steps * ode_step_cost
            return True

        return Kernel(advance)


def expected_work(scenario: Scenario) -> Workload:
    if _measure_seconds(scenario, len(LEVELS)) > MOST_SECONDS_ON_MEASURES:  # a refusal must come quickly
        scenario = _without_measures(scenario)
    draws = rates.draw(scenario, lambda _: np.array(LEVELS))
    runs = max(map(len, draws.values()), default=1)
    costing = _Costing(scenario)
    loop = DayLoop(scenario, costing.kernel, np.arange(runs), draws, deterministic=True)
    for _ in range(scenario.days):
        for _ in loop.run_day():
            pass
    seconds = {method: float(1e-9 * nanoseconds) for method, nanoseconds in costing.nanoseconds.items()}
    return Workload(float(costing.events), seconds)


def run_seconds(scenario: Scenario, method: str, work: Workload) -> float:
    """What one more run adds to a batch, on one core."""
    rt_seconds = _RT_SECONDS_AN_ENTRY * cells_of(split_model(scenario), len(scenario.population.groups))
    return work.seconds[method] + _measure_seconds(scenario, 1) - _measure_seconds(scenario, 0) + rt_seconds
