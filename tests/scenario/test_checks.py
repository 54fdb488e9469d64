import copy
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from simulator import InputError, LimitError, Scenario
from simulator.scenario import paths
from tests.builders import in_groups, paper, random_scenarios, seeded, small

FULL = {
    "name": "Szeged <b>“é”</b> 東京",
    "r0": {"distribution": "triangular", "low": 2, "mode": 2.5, "high": 4},
    "interventions": [
        {"start": 3, "end": 9, "reduction": 0.3, "layers": ["all"], "groups": ["60+"], "trigger": {"on": 9, "off": 2}}
    ],
    "vaccinations": [{"doses_per_day": 100, "efficacy": 0.9}],
    "imports": [{"per_day": 0.5, "to": "E"}],
    "seasonality": {"amplitude": 0.1},
    "demography": {"births_per_1000": 9, "newborns": {"S": 1}},
    "tracked": "E + I",
    "capacity": 500,
    "start_date": "2026-03-01",
}


def sir_with(rate):
    return {"compartments": ["S", "I", "R"], "transitions": [{"from": "I", "to": "R", "rate": rate}]}


@pytest.mark.parametrize(
    ("changes", "field", "cause"),
    [
        ({"dayz": 5}, "", "unknown key 'dayz'; did you mean 'days'"),
        ({"ensemble.run": 5}, "ensemble", "did you mean 'runs'"),
        ({"format": 2}, "format", "reads format 1"),
        ({"days": 0}, "days", "at least 1"),
        ({"days": 1.5}, "days", "whole number"),
        ({"days": True}, "days", "whole number"),
        ({"days": None}, "days", "whole number"),
        ({"model": "sier"}, "model", "did you mean"),
        ({"population.sizes": [0, 0]}, "population.sizes", "nobody"),
        ({"population.sizes": [5]}, "population.sizes", "each of the 2 groups"),
        ({"population.sizes.1": -4}, "population.sizes.1", "at least 0"),
        ({"population.groups": ["a", "a"]}, "population.groups", "twice"),
        ({"population.groups.0": " "}, "population.groups.0", "empty"),
        ({"contacts.all.1": [1]}, "contacts.all.1", "each of the 2 groups"),
        ({"contacts.all.0.1": "4"}, "contacts.all.0.1", "must be a number"),
        ({"contacts.all.0.1": float("nan")}, "contacts.all.0.1", "finite"),
        ({"contacts": {"two\nlines": [[1]]}}, "contacts.'two\\nlines'", "one line"),
        ({"contacts": {"<18 years": [[-1]]}}, "contacts.<18 years.0.0", "at least 0"),
        ({"parameters.beta": -1}, "parameters.beta", "negative"),
        ({"parameters.beta": None}, "parameters.beta", "needs a number"),
        ({"parameters.beta": 1e9}, "parameters.beta", "above the limit"),
        ({"parameters.betta": 1}, "parameters", "did you mean 'beta'"),
        ({"parameters.infectious_days": [5, 0]}, "parameters.infectious_days.1", "more than 0 days"),
        ({"parameters.infectious_days": {"low": -1, "high": 5}}, "parameters.infectious_days", "more than 0 days"),
        ({"parameters": {"beta": 1}}, "parameters.infectious_days", "required"),
        ({"initial.I": [1001, 0]}, "initial.I.0", "only 1,000"),
        ({"initial.S": [1000, 4000]}, "initial.S.1", "holds everyone else"),
        ({"initial.E": [1, 0]}, "initial", "unknown compartment 'E'"),
        ({"tracked": "I + H"}, "tracked", "unknown compartment 'H'"),
        ({"r0": 2, "parameters.beta": 0}, "r0", "always 0"),
        ({"r0": 2, "parameters.infectious_days": None}, "r0", "infinite"),
        ({"start_date": "1 March"}, "start_date", "2026-03-01"),
        ({"interventions": [{"reduction": 30}]}, "interventions.0.reduction", "more than all contacts"),
        ({"interventions": [{"reduction": 0.3, "start": 9, "end": 9}]}, "interventions.0.end", "after the start"),
        ({"interventions": [{"reduction": 0.3, "layers": ["work"]}]}, "interventions.0.layers", "unknown layer"),
        ({"interventions": [{"reduction": 0.3, "groups": ["yung"]}]}, "interventions.0.groups", "'young'"),
        ({"interventions": [{"reduction": 1, "trigger": {"on": 5, "off": 9}}]}, "interventions.0.trigger.off", "above"),
        ({"vaccinations": [{"doses_per_day": 5, "to": "S"}]}, "vaccinations.0.to", "unknown compartment"),
        ({"demography": {}}, "demography.group_years", "give the years"),
        ({"model": sir_with("gamma")}, "model.transitions.0.rate", "unknown parameter 'gamma'"),
        ({"model": sir_with("beta - 1")}, "model.transitions.0.rate", "negative"),
        ({"model": sir_with("1 / (beta - beta)")}, "model.transitions.0.rate", "infinite"),
        ({"model": sir_with("9**9**9**9")}, "model.transitions.0.rate", "infinite"),
        ({"model": sir_with("0 / 0")}, "model.transitions.0.rate", "undefined"),
        (
            {"model": sir_with("1 - beta"), "parameters.beta": {"low": 0, "high": 1.5}},
            "model.transitions.0.rate",
            "negative",
        ),
    ],
)
def test_bad_input_names_its_field_and_its_cause(changes, field, cause):
    with pytest.raises(InputError) as raised:
        small(changes)
    assert raised.value.field == field
    assert cause in raised.value.cause


def test_models_and_inputs_too_large_together_are_refused():
    infection = {"from": "S", "to": "I", "rate": 0.001, "infectious": {"I": 1}}
    with pytest.raises(LimitError, match="13 infections times 100 groups"):
        in_groups(100, changes={"model": {"compartments": ["S", "I"], "transitions": [infection] * 13}})
    ranges = {f"p{k}": [{"low": 0, "high": 1}] * 100 for k in range(11)}
    with pytest.raises(LimitError, match="ranges and distributions"):
        in_groups(100, changes={"model": sir_with("p0"), "parameters": ranges})
    with pytest.raises(LimitError, match="parameters: may hold at most 200"):
        small({"parameters": {f"p{k}": "never looked at" for k in range(201)}})


def test_a_scenario_with_every_feature_survives_json_and_cannot_be_changed_in_place():
    scenario = paper(FULL)
    assert Scenario.from_json(scenario.to_json()) == scenario
    assert scenario.tracked_compartments == ("E", "I")
    with pytest.raises(ValueError, match="frozen"):
        scenario.days = 3
    for entries in (scenario.parameters, scenario.contacts, scenario.resolved_model.infections[0].infectious):
        with pytest.raises(TypeError, match="in place"):
            entries.clear()
    assert copy.deepcopy(scenario) == scenario


def test_never_survives_json():
    scenario = paper({"parameters.immunity_days": [None, 30, None], "parameters.incubation_days": None})
    assert Scenario.from_json(scenario.to_json()).parameters == scenario.parameters


@seeded(20)
@given(random_scenarios())
def test_any_model_survives_json(scenario):
    assert Scenario.from_json(scenario.to_json()) == scenario


def all_paths(data, prefix=""):
    for key, value in data.items() if isinstance(data, dict) else enumerate(data):
        yield f"{prefix}{key}"
        if isinstance(value, dict | list):
            yield from all_paths(value, f"{prefix}{key}.")


ODD = [None, True, -1, 0, 0.5, 1e308, 1e-320, 10**400, float("inf"), "", "x\ny", "\ud800", [], [None], [[]], {}]


@seeded(300)
@given(st.sampled_from(list(all_paths(paper(FULL).to_dict()))), st.sampled_from([*ODD, {"a\nb": 1}]))
def test_any_value_anywhere_is_accepted_or_refused_in_one_line(path, value):
    data = paper(FULL).to_dict()
    paths.put(data, path, value)
    try:
        scenario = Scenario.from_json(json.dumps(data))
    except InputError as error:
        assert str(error).isprintable() and len(str(error)) < 400
    else:
        assert Scenario.from_json(scenario.to_json().encode()) == scenario
