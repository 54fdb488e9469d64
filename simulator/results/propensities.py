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

# The scenario's seed, the run and the day each have their own bits in the seed of a method.
_SEED_BITS = 53
_RUN_BITS = 27


def runs_on_show(runs: Trajectories) -> int:
    """How many runs have propensities to show. Only the first runs of a split model keep the classes for them."""
    return min(runs.count, detailed_runs(runs.scenario)) if split_model(runs.scenario).strata else runs.count


def _propensities(method: DirectMethod) -> np.ndarray:
    """[group, transition]"""
    return np.reshape(list(method.propensities.values()), (len(method.people), -1))


def _summed(table: np.ndarray, column_sets: list[list[int]]) -> np.ndarray:
    """[group, set] the sum of each set of columns of `table` [group, column]."""
    return np.stack([table[:, columns].sum(axis=1) for columns in column_sets], axis=1)


def method_at(scenario: Scenario, runs: Trajectories | None = None, run: int = 0, day: int = 0) -> DirectMethod:
    """The reference method with a run's people and parameters, and that day's measures and season.

    Day 0 needs no `runs`. The fractions of people in a deterministic solution are rounded. Strata are summed:
    each transition gets the rate at which its propensity is that of all its copies together.
    """
    run_numbers = np.array([run])
    draws = draw_inputs(scenario, run_numbers)
    daily_rates = DailyRates(scenario, draws)
    if runs:
        state = runs.state_on(day, range(run, run + 1))
    else:
        state = daily_rates.begin(State.initial(scenario, run_numbers, draws))
    conditions = daily_rates.conditions(state)
    people = np.rint(state.people[0]).astype(np.int64)
    contacts = (conditions.contacts * conditions.transmission)[0]
    seed = scenario.ensemble.seed + (run << _SEED_BITS) + (day << (_SEED_BITS + _RUN_BITS))
    method = DirectMethod(daily_rates.split, daily_rates.rates(conditions), contacts, people, seed)
    if not daily_rates.split.strata:
        return method

    model = scenario.resolved_model
    series = series_of(scenario)
    summed_people = _summed(people, [series.stocks[name] for name in model.compartments])
    copies = [series.counts[str(transition)] for transition in range(len(model.transitions))]
    wanted = _summed(_propensities(method), copies)
    plain_rates = rates_of(scenario, draws)
    plain = _propensities(DirectMethod(model, plain_rates, contacts, summed_people, seed))
    factors = np.where(plain > 0, ratio(wanted, plain), 1)
    matched_rates = Rates(plain_rates.transition * factors, plain_rates.weight, plain_rates.scale)
    return DirectMethod(model, matched_rates, contacts, summed_people, seed)
