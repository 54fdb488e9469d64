"""One run's propensity matrices on a chosen day, ready to fire one event at a time."""

import numpy as np

from simulator.engine.batch import detailed_runs, keeps_classes
from simulator.engine.cells import by_place_and_group
from simulator.engine.daily_rates import DailyRates
from simulator.engine.processes.process import Conditions
from simulator.engine.randomness import draw_inputs, ratio
from simulator.engine.reference import DirectMethod
from simulator.engine.state import State
from simulator.engine.trajectories import Trajectories
from simulator.model.update_graph import UpdateGraph
from simulator.scenario import Scenario
from simulator.scenario.derived.commuting import trips_of
from simulator.scenario.derived.rates import Rates, rates_of
from simulator.scenario.derived.series import series_of
from simulator.scenario.derived.strata import split_model

# The scenario's seed, the run and the day each have their own bits in the seed of a method.
_SEED_BITS = 53
_RUN_BITS = 27


def runs_on_show(runs: Trajectories) -> int:
    """How many runs have propensities to show. With strata or places, only the first runs keep enough."""
    return min(runs.count, detailed_runs(runs.scenario)) if keeps_classes(runs.scenario) else runs.count


def _propensities(method: DirectMethod) -> np.ndarray:
    """[group, transition]"""
    return np.reshape(list(method.propensities.values()), (len(method.people), -1))


def _summed(table: np.ndarray, column_sets: list[list[int]]) -> np.ndarray:
    """[group, set] the sum of each set of columns of `table` [group, column]."""
    return np.stack([table[:, columns].sum(axis=1) for columns in column_sets], axis=1)


def _of_all_places(scenario: Scenario, people: np.ndarray, conditions: Conditions, rates: Rates) -> np.ndarray:
    """[group, move] the propensities of the split model, from its `people` [place, group, class]."""
    structure = UpdateGraph.of(split_model(scenario)).structure
    trips = trips_of(scenario)
    contacts = by_place_and_group(scenario, conditions.contacts * conditions.transmission)
    [weights] = by_place_and_group(scenario, rates.weight.swapaxes(1, 2))
    weighted = weights * people[:, :, structure.link_class]
    propensities = by_place_and_group(scenario, rates.transition)[0] * people[:, :, structure.source]
    for force in range(structure.forces):
        cases = weighted[None, :, :, structure.link_force == force].sum(axis=3)
        shares = trips.shares_of_cases(conditions.trips, cases, people.sum(axis=2)[None])
        by_night, by_day = (np.einsum("rpij,rpj->rpi", contacts, share) for share in shares)
        [pressure] = by_night + trips.met_by_day(conditions.trips, by_day)
        propensities[:, :, structure.force == force] *= pressure[:, :, None]
    return np.asarray(propensities.sum(axis=0))


def method_at(scenario: Scenario, runs: Trajectories | None = None, run: int = 0, day: int = 0) -> DirectMethod:
    """The reference method with a run's people and parameters, and that day's measures and season.

    Day 0 needs no `runs`. The fractions of people in a deterministic solution are rounded. Strata and places are
    summed: each transition gets the rate at which its propensity is that of all its copies together.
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
    contacts = daily_rates.as_one_population(state).contacts[0]
    rates = daily_rates.rates(conditions)
    seed = scenario.ensemble.seed + (run << _SEED_BITS) + (day << (_SEED_BITS + _RUN_BITS))
    if not keeps_classes(scenario):
        return DirectMethod(daily_rates.split, rates, contacts, people, seed)

    model = scenario.resolved_model
    series = series_of(scenario)
    [by_place] = by_place_and_group(scenario, people[None])
    summed_people = _summed(by_place.sum(axis=0), [series.stocks[name] for name in model.compartments])
    copies = [series.counts[str(transition)] for transition in range(len(model.transitions))]
    wanted = _summed(_of_all_places(scenario, by_place, conditions, rates), copies)
    plain_rates = rates_of(scenario, draws)
    plain = _propensities(DirectMethod(model, plain_rates, contacts, summed_people, seed))
    factors = np.where(plain > 0, ratio(wanted, plain), 1)
    matched_rates = Rates(plain_rates.transition * factors, plain_rates.weight, plain_rates.scale)
    return DirectMethod(model, matched_rates, contacts, summed_people, seed)
