"""What a run will cost, from the scenario alone: no clock is read, so every machine decides alike."""

import numpy as np

from simulator.engine.day_loop import DayLoop
from simulator.engine.kernels.costs import Costs, costs_of
from simulator.engine.kernels.leap import STEP_TURNOVER
from simulator.engine.kernels.mean_field import most_steps
from simulator.model.next_generation import cells_of
from simulator.model.update_graph import UpdateGraph
from simulator.scenario import Scenario, rates
from simulator.scenario.calendar import Measure
from simulator.scenario.measures import Importation
from simulator.scenario.strata import split_model
from simulator.scenario.uncertainty import ends_of

MOST_CHANNELS_IN_LANES = 64  # beyond this the counts no longer fit the processor's registers and first cache
MOST_SECONDS_ON_MEASURES = 0.3  # in making an estimate
LEVELS = (0.15, 0.5, 0.85)  # the quantiles at which uncertain inputs are tried
SMALL_BATCH = 16


def _shape(scenario: Scenario) -> tuple[int, int]:
    return len(scenario.population.groups), len(split_model(scenario).moves)


def _costs(scenario: Scenario) -> Costs:
    return costs_of(UpdateGraph.of(split_model(scenario)).structure, len(scenario.population.groups))


def event_seconds(scenario: Scenario) -> dict[str, float]:
    """The cost of one event in each exact kernel."""
    costs = _costs(scenario)
    return {"lanes": 1e-9 * costs.lane_event, "graph": 1e-9 * costs.graph_event}


def exact_kernel(scenario: Scenario) -> str:
    """Chosen from the model's shape alone, so that a seed's results never depend on the batch."""
    groups, transitions = _shape(scenario)
    costs = event_seconds(scenario)
    return "lanes" if groups * transitions <= MOST_CHANNELS_IN_LANES and costs["lanes"] < costs["graph"] else "graph"


def kernel_of(scenario: Scenario, method: str) -> str:
    return exact_kernel(scenario) if method == "exact" else method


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
        + doses * groups * runs * 2e-7 * len(scenario.resolved_model.compartments)
        + changes * products * (2e-6 + 1e-9 * groups**2 * runs)
    )


def shared_seconds(scenario: Scenario) -> float:
    """What a batch costs however few runs it holds."""
    return _measure_seconds(scenario, 0)


def _without_measures(scenario: Scenario) -> Scenario:
    """The unchecked epidemic, with only the largest source of imported cases, on every day."""
    daily = max((ends_of(each.per_day)[1] for each in scenario.imports), default=0)
    imports = (Importation(per_day=daily, to=scenario.imports[0].to),) if daily else ()
    return scenario.model_copy(update={"interventions": (), "vaccinations": (), "imports": imports})


def _turnover(scenario: Scenario, transition_rates: np.ndarray) -> float:
    """The fastest rate at which people can go round a loop of transitions for ever."""
    graph = UpdateGraph.of(split_model(scenario))
    slowest, flagged = np.zeros((len(graph.feeds),) * 2), graph.flagged_transitions
    for t, (source, target) in enumerate(graph.changes):
        if t not in flagged:
            slowest[source, target] += transition_rates[..., t].max()
    for via in range(len(slowest)):
        slowest = np.maximum(slowest, np.minimum(slowest[:, via, None], slowest[None, via]))
    return float(slowest.diagonal().max())


def expected_work(scenario: Scenario) -> tuple[float, float]:
    """Events in a run that takes off, and its fastest rate a day."""
    if _measure_seconds(scenario, len(LEVELS)) > MOST_SECONDS_ON_MEASURES:  # a refusal must come quickly
        scenario = _without_measures(scenario)
    draws = rates.draw(scenario, lambda _: np.array(LEVELS))
    runs = max(len(each) for each in draws.values()) if draws else 1
    loop = DayLoop(scenario, "mean_field", np.arange(runs), draws)
    events, usual = 0.0, loop.setting.rates(loop.setting.conditions(loop.state))
    for _ in range(scenario.days):
        for _ in loop.run_day():
            pass
        events += float(loop.events.mean())
    # The estimate takes a person round a loop at most once a step. This corrects for it, on the high side.
    events *= max(1, _turnover(scenario, usual.transition) / most_steps(*_shape(scenario)))
    flagged = list(UpdateGraph.of(split_model(scenario)).flagged_transitions)
    fastest = usual.transition.copy()
    fastest[..., flagged] *= rates.total_contacts(scenario).sum(axis=1)[:, None] * usual.weight.max(initial=0)
    return events, float(fastest.max())


def run_seconds(scenario: Scenario, kernel: str, events: float, fastest: float) -> float:
    (groups, transitions), costs = _shape(scenario), _costs(scenario)
    around = scenario.days * 1e-9 * (300 + 15 * groups * transitions + 2 * costs.rebuild)
    around += _measure_seconds(scenario, SMALL_BATCH) / SMALL_BATCH + 2e-8 * cells_of(split_model(scenario), groups)
    if kernel == "ode":
        return around + scenario.days * (1.5 + fastest / 2) * (1.2e-4 + 2e-8 * costs.rebuild)
    if kernel == "leap":
        leaping = scenario.days * (2 + fastest / STEP_TURNOVER) * costs.leap
        return around + 1e-9 * min(leaping, 2 * events * costs.graph_event)
    return around + events * event_seconds(scenario)[kernel]
