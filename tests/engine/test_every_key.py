"""No key is ignored in silence: it changes a result, or it is refused, or a note says that it has no effect."""

import pytest

from simulator import InputError, Scenario
from simulator.scenario import paths
from simulator.scenario.records import measures
from simulator.scenario.records.demography import Demography
from tests.builders import run
from tests.mixes import DAYS, Mixer, differences, totals_of

# For each record, the places where it is tried and another value for each key.
TIMING = {
    "start": 13,
    "end": 14,
    "groups": ["old"],
    "periods": [{"start": 9, "end": 11}],
    "response": {"cases": 500},
    "places": ["North"],
}
INTERVENTION = TIMING | {
    "reduction": 0.77,
    "layers": ["home"],
    "ramp_days": 9,
    "trigger": {"on": 10**6},
    "daily_contacts": [0.2] * DAYS,
    "multiply": {"incubation_days": 2},
    "isolation": {"share": 0.9},
    "quarantine": {"share": 0.9},
    "exclusion": 0.3,
    "travel_reduction": 0.9,
    "cost_per_day": 5,
}
CAMPAIGN = TIMING | {
    "doses_per_day": 77,
    "efficacy": 0.33,
    "to": "E",
    "booster": True,
    "second_dose": True,
    "daily_doses": [77] * DAYS,
    "coverage": 0.01,
    "priority": True,
    "skip_immune": True,
    "already": 0.45,
    "protection": {"infection": 0.11},
    "effectiveness": {"infection": 0.11},
    "onset_days": 9,
    "lasts_days": 2,
    "after_exposure": {"within_days": 2, "efficacy": 0.9},
    "routine": "age",
}
SHAPES = {
    "a reduction": ("interventions", {"reduction": 0.3}, INTERVENTION),
    "a factor": ("interventions", {"multiply": {"beta": 0.7}}, INTERVENTION),
    "a daily series": ("interventions", {"daily_contacts": [0.5] * DAYS}, INTERVENTION),
    "an isolation": ("interventions", {"isolation": {"share": 0.5}}, INTERVENTION),
    "a quarantine": ("interventions", {"quarantine": {"share": 0.2}}, INTERVENTION),
    "full protection": ("vaccinations", {"doses_per_day": 300}, CAMPAIGN),
    "partial protection": ("vaccinations", {"doses_per_day": 300, "protection": {"infection": 0.6}}, CAMPAIGN),
    "a schedule of doses": ("vaccinations", {"daily_doses": [300] * DAYS}, CAMPAIGN),
    "earlier doses alone": ("vaccinations", {"already": 0.3}, CAMPAIGN),
    "imports": ("imports", {"per_day": 20}, TIMING | {"per_day": 3, "to": "I"}),
    "a variant": (
        "variants",
        {"name": "B", "start": 2, "cases": 100},
        TIMING | {"cases": 7, "transmission": 2, "escape": 0.9, "multiply": {"infectious_days": 2}},
    ),
}
EVERY_PART = {
    "interventions": [
        {"reduction": 0.9, "trigger": {"on": 150, "of": "I"}},
        {"isolation": {"share": 0.2}},
        {"quarantine": {"share": 0.02}},
        {"reduction": 0.1, "response": {}},
    ],
    "vaccinations": [{"doses_per_day": 50, "after_exposure": {"within_days": 1, "efficacy": 0.9}}],
    "found_share": 0.02,
    "seasonality": {"amplitude": 0.3},
    "demography": {"every_days": 5, "group_years": [1, 2, 1]},
    "capacity": 100,
    "over_capacity_multiply": {"hospital_probability": 2},
}
PARTS = {
    measures.Trigger: ("interventions.0.trigger", {"on": 200, "off": 20, "min_days": 20, "of": "E", "by_place": True}),
    measures.Isolation: (
        "interventions.1.isolation",
        {"share": 0.6, "after_days": 3, "by_symptoms": True, "blocks": 0.5, "stages": 3},
    ),
    measures.Quarantine: (
        "interventions.2.quarantine",
        {"share": 0.3, "days": 2, "by_symptoms": True, "after_days": 2},
    ),
    measures.Response: ("interventions.3.response", {"cases": 200, "after_days": 3, "for_days": 5, "quiet_days": 1}),
    measures.AfterExposure: ("vaccinations.0.after_exposure", {"within_days": 2, "efficacy": 0.2}),
    measures.Seasonality: ("seasonality", {"amplitude": 0.1, "peak_day": 99, "period_days": 20, "course": [1, 3]}),
    measures.Costs: ("costs", {"dose": 1, "bed_day": 1, "day_confined": 1}),
    Demography: (
        "demography",
        {
            "every_days": 2,
            "group_years": [3, 1, 1],
            "births_per_1000": 90,
            "deaths_per_1000": 200,
            "newborns": {"R": 1},
        },
    ),
}


def plain(model):
    mixer = next(each for each in map(Mixer, range(9)) if each.model == model)
    data = mixer.scenario() | {"interventions": [], "vaccinations": [], "imports": [], "variants": []}
    return data | {"seasonality": None}


def reading(data):
    """All that a user could see change."""
    found = run(Scenario.from_dict(data), "ode")
    return totals_of(found) | found.outcomes.totals | {"end_day": found.end_day}, set(found.notes)


def silently_ignored(data, path, values):
    before, notes = reading(data)
    ignored = []
    for key, value in values.items():
        changed = Scenario.from_dict(data).to_dict()
        paths.put(changed, f"{path}.{key}".lstrip("."), value)
        try:
            after, new_notes = reading(changed)
        except InputError:
            continue
        if not differences(before, after) and not any("no effect" in each for each in new_notes - notes):
            ignored.append(key)
    return ignored


@pytest.mark.parametrize("shape", SHAPES)
def test_each_key_of_a_measure(shape):
    kind, measure, values = SHAPES[shape]
    assert not silently_ignored(plain("seird") | {kind: [measure]}, f"{kind}.0", values)


@pytest.mark.parametrize("record", PARTS)
def test_each_key_of_a_part(record):
    path, values = PARTS[record]
    assert set(values) == set(record.model_fields)
    assert not silently_ignored(plain("hospital") | EVERY_PART, path, values)


def test_each_key_of_the_scenario():
    data = plain("hospital") | {"days": 90, "capacity": 100}
    values = {
        "r0": 4,
        "stages": {"R": 2},
        "found_share": 0.5,
        "initial_immunity": 0.3,
        "over_capacity_multiply": {"hospital_days": 2},
        "over_capacity_hits": "excess",
        "years_lost": 10,
        "halting.rule": "after_peak",
        "halting.days_after_peak": 3,
    }
    assert not silently_ignored(data, "", values)


def test_each_key_that_needs_places():
    places = [{"name": "North", "people": 14_000, "initial": {"I": [0, 200, 0]}}, {"name": "South", "people": 6_000}]
    data = plain("hospital") | EVERY_PART | {"places": places, "travel": {"commuters": [[0, 900], [600, 0]]}}
    values = {
        "over_capacity_by_place": True,
        "travel.daytime_share": 0.2,
        "interventions.0.travel_reduction": 0.9,
        "interventions.0.trigger.by_place": True,
        "interventions.2.places": ["South"],
    }
    assert not silently_ignored(data, "", values)


def test_a_new_key_of_a_measure_must_be_tried_here():
    records = {
        "interventions": measures.Intervention,
        "vaccinations": measures.Vaccination,
        "imports": measures.Importation,
        "variants": measures.Variant,
    }
    for kind, _, values in SHAPES.values():
        assert set(records[kind].model_fields) - set(values) == {"name", "yearly"}  # years are in test_calendars.py
