"""All places as one population, as the present cases meet it. Rt is that population's.

The radius over all places would stay near R0 until the last village is reached, however fast the epidemic fell.
"""

from typing import NamedTuple

import numpy as np

from simulator.engine.cells import by_place_and_group
from simulator.engine.processes.process import Conditions
from simulator.engine.randomness import ratio
from simulator.scenario import Scenario
from simulator.scenario.derived.commuting import Trips
from simulator.scenario.derived.rates import Rates
from simulator.scenario.derived.strata import split_model


class OnePopulation(NamedTuple):
    people: np.ndarray  # [run, group, class]
    contacts: np.ndarray  # [run or 1, i, j], times the day's factor on transmission
    rates: Rates


def _mean(weights: np.ndarray, values: np.ndarray) -> np.ndarray:
    """[run, group, k] the mean of `values` [run or 1, place, group, k] by `weights` [run, place, group or 1]."""
    shares = ratio(weights, weights.sum(axis=1, keepdims=True))
    return np.asarray((shares.swapaxes(1, 2)[:, :, None] @ values.swapaxes(1, 2))[:, :, 0])


def _mean_rates(scenario: Scenario, rates: Rates, of_cases: np.ndarray, of_contacts: np.ndarray) -> Rates:
    """Infections at the rates of those whom the cases meet, and all else at the cases' own."""
    transition = by_place_and_group(scenario, rates.transition)
    weight = by_place_and_group(scenario, rates.weight.swapaxes(1, 2))
    is_infection = [bool(move.infectious) for move in split_model(scenario).moves]
    mean_transition = np.where(is_infection, _mean(of_contacts, transition), _mean(of_cases, transition))
    return Rates(mean_transition, _mean(of_cases, weight).swapaxes(1, 2), rates.scale)


def of_first_place(scenario: Scenario, rates: Rates) -> Rates | None:
    """The rates of one place, if all have the same."""
    groups = len(scenario.population.groups)
    transition = by_place_and_group(scenario, rates.transition)
    weight = by_place_and_group(scenario, rates.weight.swapaxes(1, 2))
    if (transition != transition[:, :1]).any() or (weight != weight[:, :1]).any():
        return None
    return Rates(rates.transition[:, :groups], rates.weight[:, :, :groups], rates.scale)


def pooled(
    scenario: Scenario, trips: Trips, by_cell: np.ndarray, conditions: Conditions, rates: Rates, shared: Rates | None
) -> OnePopulation:
    """`by_cell` is a state's people, and `shared` is `of_first_place(rates)`. With no case, everyone counts as one."""
    split = split_model(scenario)
    people = by_place_and_group(scenario, by_cell)
    sizes = people.sum(axis=3)
    residents = sizes.sum(axis=2, keepdims=True)
    cases = people[..., split.classes_in(split.model.infected)].sum(axis=(2, 3))[..., None]
    cases = np.where(cases.any(axis=1, keepdims=True), cases, residents)

    by_day = trips.daytime_share
    where_they_are = (1 - by_day) * cases + by_day * trips.present_by_day(conditions.trips, cases)
    whom_they_meet = residents * trips.share_met(conditions.trips, cases, residents)

    class_shares = _mean(whom_they_meet * (sizes > 0), ratio(people, sizes[..., None]))
    contacts = _mean(where_they_are, by_place_and_group(scenario, conditions.contacts * conditions.transmission))
    return OnePopulation(
        class_shares * sizes.sum(axis=1)[..., None],
        contacts,
        shared or _mean_rates(scenario, rates, cases, whom_they_meet),
    )
