"""Between groups, places, and the cells of a state, which are each group of each place."""

import numpy as np

from simulator.scenario import Scenario
from simulator.scenario.records.calendar import Measure


def group_mask(scenario: Scenario, groups: tuple[str, ...] | None) -> np.ndarray:
    """[group] whether each is among `groups`. None stands for all."""
    return np.array([groups is None or label in groups for label in scenario.population.groups])


def place_mask(scenario: Scenario, measure: Measure) -> np.ndarray:
    """[place] whether the measure acts there. A scenario without places has one."""
    if measure.places is None:
        return np.ones(scenario.place_count, dtype=bool)
    named = set(measure.places)
    return np.array([name in named for name in scenario.place_names])


def cell_mask(scenario: Scenario, measure: Measure) -> np.ndarray:
    """[cell] whether the measure acts on it."""
    return np.outer(place_mask(scenario, measure), group_mask(scenario, measure.groups)).ravel()


def place_shares(scenario: Scenario, measure: Measure) -> np.ndarray:
    """[place] its share of the people who live in the measure's places."""
    people = scenario.place_totals * place_mask(scenario, measure)
    return np.asarray(people / people.sum())


def in_each_place(scenario: Scenario, by_group: np.ndarray) -> np.ndarray:
    """[run, cell or 1] from values [run, group or 1]."""
    return np.tile(by_group, scenario.place_count) if scenario.places and by_group.shape[1] > 1 else by_group


def in_each_group(scenario: Scenario, by_place: np.ndarray) -> np.ndarray:
    """[run, cell or 1] from values [run] or [run, place]."""
    return by_place[:, None] if by_place.ndim == 1 else np.repeat(by_place, len(scenario.population.groups), axis=1)


def by_place_and_group(scenario: Scenario, by_cell: np.ndarray) -> np.ndarray:
    """A view [run, place, group, ...] of values [run, cell, ...]."""
    return by_cell.reshape(len(by_cell), scenario.place_count, len(scenario.population.groups), *by_cell.shape[2:])
