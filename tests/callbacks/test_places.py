import base64

from epipeak import Scenario, ScenarioSet, apply_places, guess_commuters, paper, read_places, towns
from layouts.places.state import as_text
from layouts.results.assumptions import differing
from layouts.results.naming import name_against
from simulator.scenario.edits.places import move_first_cases, table_of
from tests.page import Browser
from tests.scenario.test_place_edits import FLOWS, TEXT, three

QUICK = {"days": 20, "ensemble.method": "ode"}


def press(page, command, value=None, **args):
    return page.send({"do": command, "args": args, "value": value})


def active(page):
    workspace = page.response["workspace"]
    return ScenarioSet.from_dict(workspace["document"]).entry(workspace["view"]["active"]).scenario


def test_the_dialog_asks_about_a_file_and_then_forgets_it(services):
    page = Browser(services, ScenarioSet.of(paper().changed(QUICK)))
    press(page, "begin_places")
    press(page, "type_places", TEXT, kind="places")
    assert "A guess: 5 % commute" in page.text("dialog")
    press(page, "view", "table", key="options.places.commuting")
    assert active(press(page, "accept_places")).places is None
    file = {"name": "flows.csv", "base64": base64.b64encode(FLOWS.replace("Isle", "Isles").encode()).decode()}
    press(page, "upload_places", file, kind="commuters")
    assert "Nearest place" in page.text("dialog")
    assert active(press(page, "accept_places")).places is None
    press(page, "answer_about_places", "nearest", kind="commuters", option="unmatched")
    press(page, "view", "South", key="options.places.first_cases")
    press(page, "accept_places")
    assert (active(page).places, active(page).travel.commuters) == (three().places, three().travel.commuters)
    assert services.held_files.sweep() == 0


def test_the_dialog_asks_about_ages_that_may_overlap(services):
    page = Browser(services, ScenarioSet.of(paper().changed(QUICK)))
    press(page, "begin_places")
    rows = "A,0-59,8000\nA,60+,2100\nA,Old,3000\nB,0-59,4500\nB,60+,500\nB,Old,900"
    press(page, "type_places", f"name,age,people\n{rows}", kind="places")
    assert "Leave out 'Old'" in page.text("dialog")
    press(page, "answer_about_places", True, kind="places", option="drop_overlaps")
    assert "15,100" in page.text("dialog")


def test_only_a_scenario_with_places_is_offered_what_needs_them(services):
    trigger = {"interventions": [{"reduction": 0.5, "trigger": {"on": 100}}]}
    offers = ("Less travel", "Lock down one place", "In each place by itself", "toggle_place")
    for scenario, expected in ((paper(), []), (three(), list(offers))):
        page = Browser(services, ScenarioSet.of(scenario.changed(QUICK | trigger)), {"section": "measures"})
        assert [offer for offer in offers if offer in page.text("sidebar")] == expected


def test_the_sidebar_edits_measures_first_cases_and_the_total(services):
    page = Browser(services, ScenarioSet.of(three().changed(QUICK)), {"section": "disease"})
    press(page, "add_measure", template="cordon")
    press(page, "toggle_place", "North", path="interventions.0")
    press(page, "toggle", path="interventions.0.groups", name="60+")
    press(page, "drop", path="interventions.0.reduction")
    assert (active(page).interventions[0].places, active(page).interventions[0].groups) == (("North", "South"), None)
    press(page, "move_first_cases", "Isle", place="South")
    press(page, "initial", "1%", compartment="R", index=1, place="Isle")
    assert active(page).initial_by_place()["R"][:, 1].tolist() == [0, 0, round(active(page).place_sizes[2, 1] / 100)]
    assert active(page).initial_by_place()["I"].any(axis=1).tolist() == [False, False, True]
    press(page, "total", "57,000")
    assert [place.total for place in active(page).places] == [40_000, 15_000, 2_000]
    assert active(page).travel.commuters[1] == (1_200, 0, 0)


def test_the_fit_tab_says_that_places_cannot_be_fitted(services):
    page = Browser(services, ScenarioSet.of(three().changed(QUICK)), {"section": "population"})
    press(page, "paste_table", "day,new cases\n1,4\n2,9\n3,7\n4,12", kind="observations")
    press(page, "fit_accept")
    assert "with places cannot be fitted" in page.view(tab="fit").text("content")


def test_the_present_places_come_back_from_their_text():
    places = [
        {"name": 'Lake, "Old"', "people": [1_000, 20_000, 300], "latitude": 47.125, "longitude": 19.5},
        {"name": "Zone 9", "people": [5, 60, 7], "capacity": 12_500},
    ]
    for scenario in (paper().changed({"places": places}), three()):
        table = table_of(scenario)
        assert read_places(as_text(table), groups=scenario.population.groups).places == table.places


def test_names_and_differences_speak_of_places_in_a_phrase():
    base = three()
    elsewhere = Scenario.from_dict(move_first_cases(base.to_dict(), "Isle").scenario)
    many = Scenario.from_dict(apply_places(base.to_dict(), towns("India", 300)).scenario)
    local = base.changed({"interventions": [{"reduction": 0.4, "start": 10, "places": ["Isle"]}]})
    names = [name_against(each, base) for each in (elsewhere, many, local, base.changed({"travel": None}))]
    assert names == ["First cases in Isle", "300 places", "−40 % in Isle from day 10", "Nobody commutes"]
    assert list(differing([base, elsewhere])) == ["initial"]
    assert max(len(text) for _, texts in differing([base, many]).values() for text in texts) < 120


def test_many_places_come_back_from_an_exported_script_and_set(services):
    places = towns("Kenya", 25)
    scenario = Scenario.from_dict(apply_places(paper().changed(QUICK).to_dict(), places, guess_commuters(places))[0])
    page = Browser(services, ScenarioSet.of(scenario))
    script, kept = (
        base64.b64decode(press(page, "export", kind=kind).downloads[-1]["base64"]) for kind in ("script", "set")
    )
    exec(script, names := {"__name__": "imported"})
    assert Scenario.from_dict(names["SCENARIOS"][0]) == ScenarioSet.from_json(kept).entry(0).scenario == scenario
    assert kept.count(b"\n") < 25**2


def test_towns_take_their_countrys_ages_even_after_places_with_their_own(services):
    with_ages = paper().changed(QUICK | {"places": [{"name": "Old", "people": [100, 100, 9_000]}]})
    page = press(Browser(services, ScenarioSet.of(with_ages)), "begin_places")
    page.view(**{"options.places.origin": "towns", "options.places.country": "Kenya", "options.places.count": "3"})
    assert "not the whole country" in page.text("dialog")
    young, _, old = active(press(page, "accept_places")).group_sizes
    assert young > 5 * old


def test_use_in_all_copies_first_cases_and_places(services):
    base = three().changed(QUICK)
    elsewhere = Scenario.from_dict(move_first_cases(base.to_dict(), "Isle").scenario).changed({"name": "Isle"})
    for other, paths in (
        (elsewhere, ["initial"]),
        (paper().changed(QUICK | {"name": "One"}), ["population", "initial"]),
    ):
        page = Browser(services, ScenarioSet.of(base, other))
        for path in paths:
            press(page, "use_in_all", path=path)
        assert differing([base, active(page.view(active=1))]) == {}
