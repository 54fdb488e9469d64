"""Common measures, fitted to a scenario's layers and groups. Their sizes are illustrative."""

import copy
import datetime
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from simulator.errors import InputError
from simulator.scenario.derived.ageing import LIFE_YEARS
from simulator.scenario.edits.change import Change
from simulator.scenario.paths import Data
from simulator.scenario.records.calendar import KINDS, Measure
from simulator.scenario.records.measures.interventions import USUAL_ISOLATION, USUAL_QUARANTINE, usual_trigger
from simulator.scenario.records.measures.vaccinations import USUAL_AFTER_EXPOSURE, usual_pace
from simulator.scenario.records.measures.values import round_number
from simulator.scenario.records.population import Group
from simulator.scenario.schema import Scenario

SHIELDED_FROM = 60
VACCINATED_FROM = 65
OPEN_BAND_YEARS = 20  # the width taken for a band such as 60+
FEWEST_YEARS_LEFT = 6
COVERAGE_OF_THE_OLDEST = 0.7
CAMPAIGN_DAYS = 90  # in which that coverage is reached
OUTBREAK_DOSES = 10_000  # a day, at most
UNDATED_HOLIDAY_DAYS = 14
_USUAL_RESPONSE = {"cases": 1, "after_days": 3}
_EXCLUSION: Data = {
    "name": "Non-immune at home",
    "exclusion": 0.9,
    "response": _USUAL_RESPONSE | {"quiet_days": 21},
}
_HOLIDAYS = ((10, 26, 7), (12, 21, 14), (2, 15, 7), (4, 1, 14), (7, 15, 47))  # month, day and length


class Template(NamedTuple):
    title: str
    kind: str  # the key of its list in a scenario
    make: Callable[[Scenario, int, list[str]], Data]  # given a sensible first day; it may add to the list of notes
    needs_places: bool = False


class Closure(NamedTuple):
    """A place to close, and what stands in for it where the contacts have no such layer."""

    title: str
    layer: str
    reduction: float
    ages: tuple[int, int]
    reduction_at_those_ages: float


SCHOOLS = Closure("Close schools", "school", 1.0, (5, 18), 0.35)
WORK = Closure("Work from home", "work", 0.5, (20, 65), 0.15)


def _middle_age(group: Group) -> float | None:
    if group.ages is None:
        return None
    first, beyond = group.ages
    return (first + (beyond or first + OPEN_BAND_YEARS)) / 2


def _groups_aged(scenario: Scenario, youngest: int, oldest: int = 200) -> list[str]:
    """The labels of the groups whose middle age lies in that range."""
    middles = {group.label: _middle_age(group) for group in scenario.population.records}
    return [label for label, middle in middles.items() if middle is not None and youngest <= middle <= oldest]


def _oldest_groups(scenario: Scenario, youngest: int) -> list[str]:
    return _groups_aged(scenario, youngest) or [scenario.population.groups[-1]]


def years_left(scenario: Scenario) -> list[int]:
    """Roughly the years of life left in each group. A group without ages is taken to be of middle age."""
    ages = [_middle_age(group) or LIFE_YEARS / 2 for group in scenario.population.records]
    return [max(round(LIFE_YEARS - age), FEWEST_YEARS_LEFT) for age in ages]


def _dated_holidays(day_0: datetime.date, horizon: int) -> list[dict[str, int]]:
    periods = []
    last_year = day_0.year + horizon // 365 + 1
    for year in range(day_0.year - 1, last_year + 1):
        for month, day, length in sorted(_HOLIDAYS):
            start = (datetime.date(year, month, day) - day_0).days
            if -length < start < horizon:
                periods.append({"start": max(start, 0), "end": start + length})
    return periods


def _holidays(scenario: Scenario) -> list[dict[str, int]]:
    """The school holidays within the horizon. Without a calendar, they are two weeks at each third of it."""
    if scenario.start_date and (periods := _dated_holidays(scenario.start_date, scenario.days)):
        return periods
    thirds = [scenario.days // 3, scenario.days * 2 // 3]
    return [{"start": start, "end": start + UNDATED_HOLIDAY_DAYS} for start in thirds]


def _closure(place: Closure, scenario: Scenario, start: int, notes: list[str]) -> Data:
    measure = {"name": place.title, "start": start}
    if layers := [layer for layer in scenario.contacts if place.layer in layer.lower()]:
        return measure | {"reduction": place.reduction, "layers": layers}
    groups = _groups_aged(scenario, *place.ages)
    if not groups:
        raise InputError(f"There is no {place.layer} layer, and no group of that age. Pick a country to get layers.")
    notes.append(
        f"These contacts have no {place.layer} layer, so this cuts all contacts of {', '.join(groups)} by an "
        f"illustrative {place.reduction_at_those_ages * 100:.0f} %. "
        "Pick a country under Population to get real layers."
    )
    return measure | {"reduction": place.reduction_at_those_ages, "groups": groups}


def _school_holidays(scenario: Scenario, start: int, notes: list[str]) -> Data:
    return _closure(SCHOOLS, scenario, 0, notes) | {"name": "School holidays", "periods": _holidays(scenario)}


def _shielding(scenario: Scenario, start: int, notes: list[str]) -> Data:
    groups = _oldest_groups(scenario, SHIELDED_FROM)
    return {"name": "Shield the oldest", "start": start, "reduction": 0.5, "groups": groups}


def _reduction(scenario: Scenario, start: int, notes: list[str]) -> Data:
    return {"start": start, "reduction": 0.3}


def _treatment(scenario: Scenario, start: int, notes: list[str]) -> Data:
    names = scenario.resolved_model.parameter_names
    if not names:
        raise InputError("The model has no parameter that a measure could change. Add one in its editor.")
    name = "infectious_days" if "infectious_days" in names else names[0]
    return {"name": "Treatment", "start": start, "multiply": {name: 0.75}}


def _brake(scenario: Scenario, start: int, notes: list[str]) -> Data:
    return {"name": "Brake", "reduction": 0.7, "trigger": usual_trigger(scenario)}


def _first_place(scenario: Scenario) -> str:
    """The place with the most first cases, or else the first."""
    if not scenario.places:
        raise InputError("There are no places. Add some under Population.")
    cases = [counts for name, counts in scenario.initial_by_place().items() if name in scenario.resolved_model.ill]
    by_place = sum(cases, np.zeros_like(scenario.place_sizes)).sum(axis=1)
    return scenario.place_names[int(by_place.argmax())]


def _cordon(scenario: Scenario, start: int, notes: list[str]) -> Data:
    places = [_first_place(scenario)]
    return {"name": "Local lockdown", "start": start // 3, "reduction": 0.6, "travel_reduction": 0.9, "places": places}


def _less_travel(scenario: Scenario, start: int, notes: list[str]) -> Data:
    return {"name": "Less travel", "start": start // 3, "travel_reduction": 0.8}


def _campaign(scenario: Scenario, start: int, notes: list[str]) -> Data:
    model = scenario.resolved_model
    campaign: Data = {"start": start // 3, "doses_per_day": usual_pace(scenario), "efficacy": 0.9}
    well = [name for name in model.compartments[1:] if name not in (*model.dead, *model.ill)]
    if not well:
        return campaign | {"effectiveness": {"infection": 0.9}, "efficacy": 1}
    has_usual_destination = "V" in well or "R" in well
    return campaign if has_usual_destination else campaign | {"to": well[-1]}


def _vaccine(scenario: Scenario) -> Data:
    """The usual campaign's protection, without its calendar and supply."""
    return {key: value for key, value in _campaign(scenario, 0, []).items() if key not in ("start", "doses_per_day")}


def _outbreak_campaign(scenario: Scenario, start: int, notes: list[str]) -> Data:
    campaign = _vaccine(scenario) | {
        "name": "Outbreak vaccination",
        "response": _USUAL_RESPONSE,
        "doses_per_day": round_number(min(scenario.total_people / 10, OUTBREAK_DOSES)),
        "coverage": 0.8,
        "skip_immune": bool(scenario.resolved_model.all_immune) or None,
    }
    return campaign | {"after_exposure": USUAL_AFTER_EXPOSURE} if scenario.resolved_model.latent else campaign


def _routine(scenario: Scenario, start: int, notes: list[str]) -> Data:
    second_or_only_group = scenario.population.groups[:2][-1]
    routine = {"name": "Routine vaccination", "routine": "age", "groups": [second_or_only_group], "coverage": 0.9}
    return _vaccine(scenario) | routine


def _from_birth(scenario: Scenario, start: int, notes: list[str]) -> Data:
    return _vaccine(scenario) | {"name": "Protection from birth", "routine": "birth", "coverage": 0.7, "lasts_days": 90}


def usual_effectiveness(scenario: Scenario) -> dict[str, float]:
    """An effectiveness like that of a vaccine against influenza: against infection, and the first severe harm."""
    for harm in ("hospital_probability", "death_probability"):
        if harm in scenario.resolved_model.parameter_names:
            return {"infection": 0.3, harm: 0.6}
    return {"infection": 0.3}


def campaign_for_the_oldest(scenario: Scenario) -> Data:
    """A campaign like the yearly one against influenza: partial protection, given over about three months."""
    groups = _oldest_groups(scenario, VACCINATED_FROM)
    sizes = dict(zip(scenario.population.groups, scenario.group_sizes, strict=True))
    people = sum(sizes[label] for label in groups)
    return {
        "groups": groups,
        "doses_per_day": round_number(COVERAGE_OF_THE_OLDEST * people / CAMPAIGN_DAYS),
        "coverage": COVERAGE_OF_THE_OLDEST,
        "effectiveness": usual_effectiveness(scenario),
    }


def _variant(scenario: Scenario, start: int, notes: list[str]) -> Data:
    taken = [variant.name for variant in scenario.variants]
    names = ("Variant", "Variant 2", "Variant 3", "Variant 4")
    return {
        "name": next(name for name in names if name not in taken),
        "start": min(100, 2 * scenario.days // 3),
        "cases": min(10, round_number(scenario.total_people / 1_000)),
        "transmission": 1.5,
        "escape": 0.3,
    }


def _as_declared(kind: type[Measure], scenario: Scenario, start: int, notes: list[str]) -> Data:
    """A measure with the first value of each input that it cannot do without."""
    declared = kind.own_declarations()
    required = [key for key in declared if kind.model_fields[key].is_required()]
    return {key: declared[key].first_value(scenario) for key in required}


def _always(**measure: object) -> Callable[..., Data]:
    """A template's `make` that gives the same measure for every scenario."""
    return lambda *_: copy.deepcopy(measure)


_TEMPLATES = {
    "reduction": Template("Reduce contacts", "interventions", _reduction),
    "vaccination": Template("Vaccination campaign", "vaccinations", _campaign),
    "elderly": Template(
        "Vaccinate 70 % of the oldest", "vaccinations", lambda scenario, *_: campaign_for_the_oldest(scenario)
    ),
    "isolation": Template("Isolate cases", "interventions", _always(name="Isolate cases", isolation=USUAL_ISOLATION)),
    "quarantine": Template(
        "Quarantine contacts", "interventions", _always(name="Quarantine contacts", quarantine=USUAL_QUARANTINE)
    ),
    "exclusion": Template("Keep the non-immune at home", "interventions", _always(**_EXCLUSION)),
    "outbreak_vaccination": Template("Vaccinate once a case is found", "vaccinations", _outbreak_campaign),
    "routine": Template("Routine vaccination at an age", "vaccinations", _routine),
    "birth": Template("Protection from birth", "vaccinations", _from_birth),
    "schools": Template(SCHOOLS.title, "interventions", partial(_closure, SCHOOLS)),
    "holidays": Template("School holidays", "interventions", _school_holidays),
    "work": Template(WORK.title, "interventions", partial(_closure, WORK)),
    "shield": Template("Shield the oldest", "interventions", _shielding),
    "treatment": Template("Treatment or masks", "interventions", _treatment),
    "triggered": Template("Triggered by cases", "interventions", _brake),
    "cordon": Template("Lock down one place", "interventions", _cordon, needs_places=True),
    "travel": Template("Less travel", "interventions", _less_travel, needs_places=True),
    "variant": Template("A variant", "variants", _variant),
    "imports": Template("Imported cases", "imports", partial(_as_declared, KINDS["imports"])),
}


def templates() -> dict[str, Template]:
    """The templates by key. A kind of measure that has none of its own gets one from its declarations."""
    covered = {template.kind for template in _TEMPLATES.values()}
    others = {key: kind for key, kind in KINDS.items() if key not in covered}
    return _TEMPLATES | {key: Template(kind.TITLE, key, partial(_as_declared, kind)) for key, kind in others.items()}


def add_measure(data: Data, template: Template, start: int) -> Change:
    """Add a template's measure, in place. `start` is a sensible first day, which the measure may take."""
    scenario = Scenario.from_dict(data)
    notes: list[str] = []
    measure = template.make(scenario, start, notes)
    if scenario.posterior:
        measure["start"] = scenario.posterior.day  # a forecast's past is settled
    data.setdefault(template.kind, []).append(copy.deepcopy(measure))
    return Change(data, notes)


def ready_made(scenario: Scenario, key: str) -> tuple[Data, list[str]]:
    """One of the `templates`, from day 0, and notes on any approximation."""
    notes: list[str] = []
    return templates()[key].make(scenario, 0, notes), notes
