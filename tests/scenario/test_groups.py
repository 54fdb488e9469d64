"""Editing groups: whatever is stated by group stays with the people whom it is about."""

import numpy as np
import pytest

from simulator import AmbiguousInput, InputError, Scenario, ScenarioSet, build_scenario, simulate
from simulator.scenario.derived.ageing import group_years
from simulator.scenario.edits import rebanding
from simulator.scenario.edits.group_ages import merge_groups, split_group
from simulator.scenario.edits.group_edits import add_group, move_group, rename_group
from simulator.scenario.edits.ready_made import campaign_for_the_oldest
from tests.page import Browser

DEATHS = [0.001, 0.01, 0.1]


def town(**changes):
    """Something of every kind is stated by group. The groups have 1,000, 2,000 and 1,500 people a year of age."""
    return {
        "population": {"groups": ["0-14", "15-59", "60+"], "sizes": [15_000, 90_000, 45_000]},
        "contacts": {"home": [[3, 6, 1.5], [1, 5, 1], [0.5, 2, 2]], "work": [[0, 0, 0], [0, 4, 0.5], [0, 1, 0]]},
        "model": "seird",
        "parameters": {"beta": 0.05, "incubation_days": 2, "infectious_days": [5, 4, 6], "death_probability": DEATHS},
        "initial": {"I": [30, 90, 0], "R": [1_500, 0, 4_500]},
        "initial_immunity": [0.1, 0.2, 0.3],
        "interventions": [{"start": 10, "reduction": 0.3, "groups": ["0-14", "60+"]}],
        "vaccinations": [
            {"doses_per_day": 900, "groups": ["15-59", "60+"], "coverage": [0, 0.2, 0.3], "already": [0, 0.1, 0]}
        ],
        "imports": [{"per_day": 3, "groups": ["15-59"]}],
        "years_lost": [70, 40, 10],
        "days": 60,
    } | changes


def totals(data):
    return {
        name: values[0] for name, values in simulate(Scenario.from_dict(data), method="ode").outcomes.totals.items()
    }


def deaths_by_label(data):
    return dict(zip(data["population"]["groups"], data["parameters"]["death_probability"], strict=True))


@pytest.mark.parametrize(("label", "age"), [("0-14", 1), ("15-59", 30), ("60+", 75)])
def test_a_split_changes_no_result_and_a_merge_undoes_it(label, age):
    split = split_group(town(), label, age).scenario
    assert totals(split) == pytest.approx(totals(town()), rel=1e-4)
    younger, older = [each for each in split["population"]["groups"] if each not in town()["population"]["groups"]]
    merged = merge_groups(split, younger, older).scenario
    assert {key: merged[key] for key in ("population", "parameters", "initial", "years_lost")} == {
        key: town()[key] for key in ("population", "parameters", "initial", "years_lost")
    }
    assert np.allclose(merged["contacts"]["home"], town()["contacts"]["home"])


@pytest.mark.parametrize("seed", range(3))
def test_the_order_of_the_groups_changes_no_result(seed):
    data = town()
    for label in np.random.default_rng(seed).permutation(data["population"]["groups"])[:2]:
        data = move_group(data, str(label), 0).scenario
    data = move_group(data, data["population"]["groups"][0], 1).scenario if data == town() else data
    assert data["population"] != town()["population"]
    assert totals(data) == pytest.approx(totals(town()), rel=1e-5)


def test_a_merge_weighs_values_by_people():
    merged = merge_groups(town(), "15-59", "60+").scenario
    assert deaths_by_label(merged) == pytest.approx({"0-14": 0.001, "15+": (2 * 0.01 + 0.1) / 3})
    assert merged["contacts"]["home"][0] == pytest.approx([3, 7.5])


@pytest.mark.parametrize(
    ("renames", "expected"),
    [
        ([("60+", "45+")], {"0-14": 0.001, "15-44": 0.01, "45+": (30 * 0.01 + 45 * 0.1) / 75}),
        ([("15-59", "15-44")], {"0-14": 0.001, "15-44": 0.01, "45+": (30 * 0.01 + 45 * 0.1) / 75}),
        ([("60+", "70+")], {"0-14": 0.001, "15-69": (90 * 0.01 + 15 * 0.1) / 105, "70+": 0.1}),
        (
            [("60+", "Elderly"), ("0-14", "0-19")],
            {"0-19": (15 * 0.001 + 10 * 0.01) / 25, "20-59": 0.01, "Elderly": 0.1},
        ),
        ([("60+", "60 and over")], {"0-14": 0.001, "15-59": 0.01, "60 and over": 0.1}),
    ],
)
def test_values_follow_the_ages_of_a_renamed_group(renames, expected):
    data = town()
    for old, new in renames:
        data = rename_group(data, old, new, "keep_sizes").scenario
    assert deaths_by_label(data) == pytest.approx(expected)
    assert data["population"]["sizes"] == town()["population"]["sizes"]
    assert data["interventions"][0]["groups"] == list(expected)[::2]


@pytest.mark.parametrize("new", ["45+", "80+"])
def test_people_who_move_with_their_ages_have_as_many_deaths_to_come(new):
    with pytest.raises(AmbiguousInput, match="Do people change groups"):
        rename_group(town(), "60+", new)
    data = rename_group(town(), "60+", new, "move_people").scenario
    assert data["population"]["sizes"][2] == {"45+": 75_000, "80+": 15_000}[new]
    at_risk = [np.dot(each["population"]["sizes"], each["parameters"]["death_probability"]) for each in (data, town())]
    assert at_risk[0] == pytest.approx(at_risk[1])


def test_a_merge_leaves_no_group_of_a_campaign_behind():
    campaign = {"doses_per_day": 9, "groups": ["60+", "0-14"], "priority": True}
    [merged] = merge_groups(town(vaccinations=[campaign]), "15-59", "60+").scenario["vaccinations"]
    assert merged["groups"] == ["15+", "0-14"]


@pytest.mark.parametrize(("old", "new"), [("60+", "20-29"), ("0-14", "0-64"), ("15-59", "15+")])
def test_ages_that_cannot_be_followed_are_asked_about(old, new):
    with pytest.raises(AmbiguousInput) as question:
        rename_group(town(), old, new)
    kept = rename_group(town(), old, new, **{question.value.option: next(iter(question.value.choices))}).scenario
    assert new in kept["population"]["groups"] and kept["parameters"]["death_probability"] == DEATHS


def test_the_page_asks_and_takes_the_answer(services):
    page = Browser(services, ScenarioSet.of(Scenario.from_dict(town(ensemble={"runs": 1}))), {"section": "population"})
    page.send({"do": "rename_group", "name": "group.2", "args": {"index": 2}, "value": "20-29"})
    assert "keep its values" in page.text("sidebar") and "20-29" not in str(page.response["workspace"]["document"])
    page.send({"do": "rename_group", "args": {"index": 2, "how": "label_only"}, "value": "20-29"})
    assert "keep its values" not in page.text("sidebar") and "20-29" in str(page.response["workspace"]["document"])


def test_a_named_group_keeps_its_ages():
    data = build_scenario("Hungary", "covid", people=50_000, ages=[0, 15, 65], demography={}).to_dict()
    named = rename_group(rename_group(data, "65+", "Pensioners").scenario, "0-14", "Children").scenario
    scenario = Scenario.from_dict(named)
    assert group_years(scenario) == [15, 50, 15]
    assert campaign_for_the_oldest(
        Scenario.from_dict(move_group(named | {"demography": None}, "Pensioners", 0).scenario)
    )["groups"] == ["Pensioners"]
    kenya, kenya_named = (rebanding.apply_country(each, "Kenya").scenario for each in (data, named))
    assert kenya_named["population"]["groups"] == ["Children", "15-64", "Pensioners"]
    assert (kenya_named["contacts"], kenya_named["parameters"]) == (kenya["contacts"], kenya["parameters"])


@pytest.mark.parametrize(
    "add_infants",
    [
        lambda data: add_group(data, "<1"),
        lambda data: rename_group(add_group(data, "Group 4").scenario, "Group 4", "<1"),
        lambda data: rename_group(add_group(data, "Group 4", 1_000).scenario, "Group 4", "<1"),
    ],
)
def test_infants_come_first_and_have_the_childrens_values(add_infants):
    data = add_infants(town(demography={})).scenario
    assert deaths_by_label(data) == {"<1": 0.001, "1-14": 0.001, "15-59": 0.01, "60+": 0.1}
    assert data["population"]["groups"][0] == "<1" and data["population"]["sizes"][0] == 1_000
    assert group_years(Scenario.from_dict(data)) == [1, 14, 45, 20]


def test_a_countrys_group_is_split_as_its_census_is():
    whole, parts = (build_scenario("Japan", ages=ages) for ages in ([0, 60], [0, 60, 75]))
    split = split_group(whole.to_dict(), "60+", 75).scenario
    assert split["population"]["sizes"] == pytest.approx(parts.population.sizes, abs=2)


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (lambda: move_group(town(demography={}), "60+", 0), "order of age"),
        (lambda: split_group(town(), "0-14", 15), "from 1 to 14"),
        (lambda: merge_groups(town(), "0-14", "0-14"), "with itself"),
    ],
)
def test_an_edit_that_makes_no_sense_is_refused(edit, cause):
    with pytest.raises(InputError, match=cause):
        edit()
