"""One run's propensity matrices on a chosen day, ready to fire one event at a time."""

import numpy as np

from simulator.engine.batch import detailed_runs
from simulator.engine.daily_rates import DailyRates
from simulator.engine.randomness import draw_inputs, ratio
from simulator.engine.reference import DirectMethod
from simulator.engine.state import State
from simulator.engine.trajectories import Trajectories
from simulator.scenario import Scenario
from simulator.scenario.derived.rates import Rates, rates_of
from simulator.scenario.derived.series import series_of
from simulator.scenario.derived.strata import split_model


def runs_on_show(runs: Trajectories) -> int:
    """Only the first runs of a split model keep the classes that propensities need."""
    return min(runs.count, detailed_runs(runs.scenario)) if split_model(runs.scenario).strata else runs.count


def _propensities(method: DirectMethod) -> np.ndarray:
    return np.reshape(list(method.propensities.values()), (len(method.people), -1))


def method_at(scenario: Scenario, runs: Trajectories | None = None, run: int = 0, day: int = 0) -> DirectMethod:
    """The reference method with a run's people and parameters, and that day's measures and season.

    Day 0 needs no `runs`. The fractions of people in a deterministic solution are rounded. Strata are summed:
    each transition gets the rate at which its propensity is that of all its copies together.
    """
    model, numbers = scenario.resolved_model, np.array([run])
    draws = draw_inputs(scenario, numbers)
    setting, series = DailyRates(scenario, draws), series_of(scenario)
    state = runs.state_on(day, range(run, run + 1)) if runs else setting.begin(State.initial(scenario, numbers, draws))
    conditions, people = setting.conditions(state), np.rint(state.people[0]).astype(np.int64)
    contacts, seed = (
        (conditions.contacts * conditions.transmission)[0],
        scenario.ensemble.seed + (run << 53) + (day << 80),
    )
    method = DirectMethod(setting.split, setting.rates(conditions), contacts, people, seed)
    if not setting.split.strata:
        return method
    summed, own = (
        np.stack([people[:, series.stocks[name]].sum(axis=1) for name in model.compartments], axis=1),
        rates_of(scenario, draws),
    )
    parts = _propensities(method)
    wanted = np.stack([parts[:, series.counts[str(t)]].sum(axis=1) for t in range(len(model.transitions))], axis=1)
    plain = _propensities(DirectMethod(model, own, contacts, summed, seed))
    factors = np.where(plain > 0, ratio(wanted, plain), 1)
    return DirectMethod(model, Rates(own.transition * factors, own.weight, own.scale), contacts, summed, seed)
