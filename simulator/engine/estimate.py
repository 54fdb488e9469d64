"""What a run will cost, from the scenario alone: no clock is read, so every machine decides alike."""

from typing import NamedTuple

import numpy as np

from simulator.engine.day_loop import DayLoop
from simulator.engine.kernels import direct_method, mean_field
from simulator.engine.kernels.bulk.stepping import Bulk
from simulator.engine.kernels.costs import costs_of
from simulator.engine.kernels.interface import Day, Kernel
from simulator.engine.kernels.leap import STEP_TURNOVER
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


class Workload(NamedTuple):
    """Of a run that takes off."""

    events: float
    seconds: dict[str, float]  # in the kernel, by method


def kernel_of(scenario: Scenario, method: str) -> str:
    return "direct" if method == "exact" and scenario.population.total < FEWEST_FOR_BULK else method


def _measure_seconds(scenario: Scenario, runs: int) -> float:
    """What a batch spends between days on campaigns, imports and changing contacts."""
    groups, days, interventions = len(scenario.population.groups), scenario.days, scenario.interventions

    def length(measure: Measure) -> int:
        return sum(min(end, days) - start for start, end in measure.stretches(days))

    moves = sum(map(length, (*scenario.vaccinations, *scenario.imports)))
    doses = sum(map(length, scenario.vaccinations))
    changes = 1 + sum(
        length(each) if each.trigger or each.series else (2 + each.ramp_days) * len(each.stretches(days))
        for each in interventions
    )
    changes = days if scenario.demography else min(changes, days)
    products = len(scenario.contacts) + sum(2 + len(each.layers or ()) for each in interventions)
    return (
        moves * (5e-5 + 1.5e-7 * groups * runs)
        + doses * 1.5e-4
        + doses * groups * runs * 2e-7 * len(scenario.resolved_model.compartments)
        + changes * products * (2e-6 + 1e-9 * groups**2 * runs)
    )


def shared_seconds(scenario: Scenario) -> float:
    """What a batch costs however few runs it holds."""
    return _measure_seconds(scenario, 0) + LOOP_SECONDS * scenario.days


def _without_measures(scenario: Scenario) -> Scenario:
    """The unchecked epidemic, with only the largest source of imported cases, on every day."""
    daily = max((ends_of(each.per_day)[1] for each in scenario.imports), default=0)
    imports = (Importation(per_day=daily, to=scenario.imports[0].to),) if daily else ()
    return scenario.model_copy(update={"interventions": (), "vaccinations": (), "imports": imports})


def _turnover(graph: UpdateGraph, transition_rates: np.ndarray) -> float:
    """The fastest rate at which people can go round a loop of transitions for ever."""
    slowest, fastest = np.zeros((len(graph.feeds),) * 2), transition_rates.max(axis=(0, 1))
    for t, (source, target) in enumerate(graph.changes):
        slowest[source, target] += fastest[t] * (graph.forces[t] < 0)
    for via in range(len(slowest)):
        slowest = np.maximum(slowest, np.minimum(slowest[:, via, None], slowest[None, via]))
    return float(slowest.diagonal().max())


class _Costing:
    """A rough deterministic kernel that adds up what each method would spend on its days."""

    def __init__(self, scenario: Scenario) -> None:
        self.events, self.nanoseconds = 0.0, dict.fromkeys(("exact", "leap", "ode"), 0.0)
        self._contacts, self._in_bulk = (
            rates.total_contacts(scenario).sum(axis=1)[:, None],
            kernel_of(scenario, "exact") == "exact",
        )

    def kernel(self, graph: UpdateGraph, groups: int) -> Kernel:
        costs, (_, event) = costs_of(graph.structure, groups), direct_method(graph, groups)
        bulk, pace = Bulk(graph, groups, event) if self._in_bulk else None, list[float]()

        def advance(day: Day) -> bool:
            if not pace:
                infecting = self._contacts * day.weights.max(initial=0)
                fastest = (day.rates * np.where(day.structure.force >= 0, infecting, 1)).max()
                # This kernel takes a person round a loop at most once a step. That is corrected on the high side.
                pace.extend(
                    [fastest, max(1, _turnover(graph, day.rates) / mean_field.most_steps(groups, len(graph.changes)))]
                )
            in_bulk = bulk.nanoseconds(day) / len(day.clock) if bulk else np.inf
            mean_field.advance(day)
            events = day.firings.sum() / len(day.clock) * pace[1]
            self.events += events
            around = 300 + 15 * day.firings[0].size + 2 * costs.rebuild
            self.nanoseconds["exact"] += around + min(
                events * event, max(in_bulk, (events * event * costs.rebuild) ** 0.5)
            )
            self.nanoseconds["leap"] += around + min(
                (2 + pace[0] / STEP_TURNOVER) * costs.leap, 2 * events * costs.graph_event
            )
            self.nanoseconds["ode"] += around + (1.5 + pace[0] / 2) * (120_000 + 20 * costs.rebuild)
            return True

        return Kernel(advance)


def expected_work(scenario: Scenario) -> Workload:
    if _measure_seconds(scenario, len(LEVELS)) > MOST_SECONDS_ON_MEASURES:  # a refusal must come quickly
        scenario = _without_measures(scenario)
    draws, costing = rates.draw(scenario, lambda _: np.array(LEVELS)), _Costing(scenario)
    runs = max(len(each) for each in draws.values()) if draws else 1
    loop = DayLoop(scenario, costing.kernel, np.arange(runs), draws, deterministic=True)
    for _ in range(scenario.days):
        for _ in loop.run_day():
            pass
    return Workload(float(costing.events), {method: float(1e-9 * each) for method, each in costing.nanoseconds.items()})


def run_seconds(scenario: Scenario, method: str, work: Workload) -> float:
    matrix = 2e-8 * cells_of(split_model(scenario), len(scenario.population.groups))
    return work.seconds[method] + _measure_seconds(scenario, 1) - _measure_seconds(scenario, 0) + matrix
