"""The rules that join places and travel to the rest of a scenario."""

import numpy as np

from simulator import limits
from simulator.errors import InputError, LimitError
from simulator.records import require_distinct, require_known, require_one_per_group
from simulator.scenario.records.fields import ScenarioFields


def check_places(scenario: ScenarioFields) -> None:
    if scenario.places is None:
        _refuse_what_needs_places(scenario)
        return
    groups = scenario.population.groups
    if scenario.cells > limits.GROUPS_IN_ALL_PLACES:
        raise LimitError(
            f"{len(scenario.places)} places times {len(groups)} groups is {scenario.cells:,}, "
            f"and the limit is {limits.GROUPS_IN_ALL_PLACES:,}; use fewer places or wider age groups",
            "places",
        )
    require_distinct(scenario.place_names, "places")
    for index, place in enumerate(scenario.places):
        if isinstance(place.people, tuple):
            require_one_per_group(place.people, groups, f"places.{index}.people")
        if not place.total:
            raise InputError(f"nobody lives in {place.name!r}", f"places.{index}.people")
    if scenario.total_people > limits.PEOPLE:
        raise LimitError(f"may hold at most {limits.PEOPLE:,} people together", "places")
    if scenario.posterior:
        raise InputError("cannot go with a fit, which is to one population; remove the fit first", "places")
    for field, measure in scenario.measures().items():
        require_known("place", measure.places or (), scenario.place_names, f"{field}.places")
    _check_commuters(scenario)


def _refuse_what_needs_places(scenario: ScenarioFields) -> None:
    given: dict[str, object] = {"travel": scenario.travel, "over_capacity_by_place": scenario.over_capacity_by_place}
    for field, measure in scenario.measures().items():
        given[f"{field}.places"] = measure.places
    for index, measure in enumerate(scenario.interventions):
        given[f"interventions.{index}.travel_reduction"] = measure.travel_reduction is not None
        given[f"interventions.{index}.trigger.by_place"] = measure.is_switched_by_place
    for field, value in given.items():
        if value:
            raise InputError("needs places, and the scenario has none", field)


def _require_one_per_place(entries: tuple[object, ...], places: int, field: str) -> None:
    if len(entries) != places:
        raise InputError(f"needs one entry for each of the {places} places, but has {len(entries)}", field)


def _check_commuters(scenario: ScenarioFields) -> None:
    if scenario.travel is None or scenario.places is None:
        return
    rows = scenario.travel.commuters
    _require_one_per_place(rows, len(scenario.places), "travel.commuters")
    for index, (place, row) in enumerate(zip(scenario.places, rows, strict=True)):
        _require_one_per_place(row, len(rows), f"travel.commuters.{index}")
        leaving = sum(row[:index]) + sum(row[index + 1 :])
        if leaving > place.total and not np.isclose(leaving, place.total, rtol=1e-12):
            cause = f"{leaving:,.0f} commuters leave {place.name!r}, which has only {place.total:,} people"
            raise InputError(cause, f"travel.commuters.{index}")
