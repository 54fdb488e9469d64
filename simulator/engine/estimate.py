"""What a run will cost, from the scenario alone: no clock is read, so every machine decides alike."""

import numpy as np

from simulator.engine.day_loop import DayLoop
from simulator.engine.kernels.leap import STEP_TURNOVER
from simulator.engine.kernels.mean_field import most_steps
from simulator.engine.state import State
from simulator.model.update_graph import UpdateGraph
from simulator.scenario import Scenario, rates

MOST_CHANNELS_IN_LANES = 64  # beyond this the counts no longer fit the processor's registers and first cache


def _shape(scenario: Scenario) -> tuple[int, int, int]:
    model = scenario.resolved_model
    return len(scenario.population.groups), len(model.transitions), len(model.infections)


def event_seconds(scenario: Scenario) -> dict[str, float]:
    """The cost of one event in each exact kernel, fitted to timings on a 2.6 GHz core."""
    groups, transitions, infections = _shape(scenario)
    return {
        "lanes": 1e-9 * (2 + 0.38 * groups * transitions + 0.09 * infections * groups**2),
        "graph": 1e-9 * (34 + transitions + 0.5 * groups * (infections + 1)),
    }


def exact_kernel(scenario: Scenario) -> str:
    """Chosen from the model's shape alone, so that a seed's results never depend on the batch."""
    groups, transitions, _ = _shape(scenario)
    costs = event_seconds(scenario)
    return "lanes" if groups * transitions <= MOST_CHANNELS_IN_LANES and costs["lanes"] < costs["graph"] else "graph"


def _turnover(scenario: Scenario, transition_rates: np.ndarray) -> float:
    """The fastest rate at which people can go round a loop of transitions for ever."""
    graph = UpdateGraph.of(scenario.resolved_model)
    slowest = np.zeros((len(graph.feeds),) * 2)
    for t, (source, target) in enumerate(graph.changes):
        if t not in graph.flagged_transitions:
            slowest[source, target] += transition_rates[..., t].max()
    for via in range(len(slowest)):
        slowest = np.maximum(slowest, np.minimum(slowest[:, via, None], slowest[None, via]))
    return float(slowest.diagonal().max())


def expected_work(scenario: Scenario) -> tuple[float, float]:
    """Events in a run that takes off, and its fastest rate a day. Uncertain inputs are tried at three levels."""
    draws = rates.draw(scenario, lambda _: np.array([0.15, 0.5, 0.85]))
    runs = max(len(each) for each in draws.values()) if draws else 1
    loop = DayLoop(scenario, "mean_field", State.initial(scenario, np.arange(runs)), draws)
    events = 0.0
    for _ in range(scenario.days):
        for _ in loop.run_day():
            pass
        events += float(loop.events.mean())
    # The estimate moves a person at most once a step, so it undercounts very fast loops.
    events *= max(1, _turnover(scenario, loop.rates.transition) / most_steps(*_shape(scenario)[:2]))
    flagged = list(UpdateGraph.of(scenario.resolved_model).flagged_transitions)
    fastest = loop.rates.transition.copy()
    fastest[..., flagged] *= rates.total_contacts(scenario).sum(axis=1)[:, None] * loop.rates.weight.max(initial=0)
    return events, float(fastest.max())


def run_seconds(scenario: Scenario, kernel: str, events: float, fastest: float) -> float:
    groups, transitions, infections = _shape(scenario)
    channels = groups * transitions
    bookkeeping = scenario.days * 1e-9 * (300 + 15 * channels)
    if kernel == "ode":
        return scenario.days * (1.5 + fastest / 2) * (1.2e-4 + 8e-9 * (channels + infections * groups**2))
    if kernel == "leap":
        steps = scenario.days * (1 + fastest / STEP_TURNOVER)
        leaping = steps * 1e-9 * (400 + 60 * channels + 3 * infections * groups**2)
        return bookkeeping + min(leaping, 2 * events * event_seconds(scenario)["graph"])
    return bookkeeping + events * event_seconds(scenario)[kernel]
