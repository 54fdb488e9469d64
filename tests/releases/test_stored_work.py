"""Whatever users stored with the first release opens whole and runs. format1/make.py wrote the files."""

import base64
import hashlib
import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from server.saved import SavedWork
from simulator import InputError, Scenario, simulate
from simulator.examples import paper
from simulator.scenario.collection import ScenarioSet
from tests.builders import ERRORS
from tests.page import Browser

FOLDER = Path(__file__).with_name("format1")
EXPECTED = json.loads((FOLDER / "expected.json").read_text())
RUNS = 40


def stored(name):
    return json.loads((FOLDER / name).read_text(encoding="utf-8"))


def unaffected(names):
    """Vaccination with waning was wrong, so its numbers must change."""
    return [name for name in names if "waning" not in name]


def assert_holds(now, before, path=""):
    """Every stored value is still there."""
    if isinstance(before, dict):
        for key, value in before.items():
            assert_holds(now[key], value, f"{path}.{key}")
    else:
        assert now == before, path


def assert_runs_as_before(scenario, expected):
    runs = simulate(scenario, runs=RUNS)
    error = np.hypot(runs.headline.infections.sd, expected["sd"]) / np.sqrt(RUNS)
    assert abs(runs.headline.infections.mean - expected["infections"]) <= ERRORS * error
    if "history" in expected:
        rows = runs.trajectories().query(f"day <= {scenario.posterior.day}")
        people = rows[list(scenario.resolved_model.compartments)].to_numpy().astype("<i8")
        assert hashlib.sha256(people.tobytes(order="C")).hexdigest() == expected["history"]


@pytest.fixture(scope="module")
def open_save(services):
    shutil.copy(FOLDER / "saved.sqlite", services.settings.data_dir)

    def open_(name):
        page = Browser(services, ScenarioSet.of(paper().changed({"ensemble.runs": 1})))
        return page.send({"do": "open", "args": {"link": EXPECTED["saves"][name]["link"]}})

    return open_


def document_of(page):
    return ScenarioSet.from_dict(page.response["workspace"]["document"])


@pytest.mark.parametrize("name", [*EXPECTED["files"], "set-custom-model.json", "set-studies.json"])
def test_a_file_opens_whole(name):
    kind = ScenarioSet if name.startswith("set") else Scenario
    assert_holds(kind.load(FOLDER / name).to_dict(), stored(name))


@pytest.mark.parametrize("name", unaffected(EXPECTED["files"]))
def test_a_scenario_file_runs_as_before_and_a_forecast_starts_from_its_fitted_histories(name):
    assert_runs_as_before(Scenario.load(FOLDER / name), EXPECTED["files"][name])


@pytest.mark.parametrize("name", unaffected(EXPECTED["saves"]))
def test_a_save_opens_whole_and_runs_as_before(name, open_save, services):
    page, expected = open_save(name), EXPECTED["saves"][name]
    before = SavedWork(services.settings.data_dir).load(expected["link"]).document
    assert_holds(page.response["workspace"]["view"], before["view"])
    assert "error" not in page.text("banners")
    for entry, old, outcome in zip(
        document_of(page).scenarios, before["set"]["scenarios"], expected["scenarios"], strict=True
    ):
        assert_holds(
            entry.to_dict(), old | {"scenario": old["scenario"] | {"posterior": {}}} if outcome.get("history") else old
        )
        assert_runs_as_before(entry.scenario, outcome)


@pytest.mark.parametrize(("kind", "words"), [("solve", "fewer contacts"), ("sweep", "against"), ("tornado", "most")])
def test_each_saved_study_is_shown_and_still_current(kind, words, open_save):
    page = open_save("studies").send({"do": "explore_choose", "args": {"key": "kind"}, "value": kind})
    assert f"{kind}-chart" in page.text("content") and words in page.text("content")
    assert "Out of date" not in page.text("content")


@pytest.mark.parametrize("name", ["exact forecast", "leap forecast"])
def test_a_saved_fit_is_still_current_and_leads_to_its_forecast(name, open_save):
    page = open_save(name).view(tab="fit")
    assert "Compare interventions from here" in page.text("content")
    page.send({"do": "fit_forecast"})
    assert len(document_of(page).scenarios) == 3
    details = page.view(dialog="details").text("dialog")
    assert "Averts about" in details and "cannot be paired" not in details


def test_a_workspace_kept_by_a_browser_opens_with_its_view_and_what_was_being_typed(services):
    kept = stored("workspace.json")["workspace"]
    page = Browser(services, workspace=kept)
    assert_holds(page.response["workspace"], {"view": kept["view"], "drafts": kept["drafts"]})
    assert [each.scenario.name for each in document_of(page).scenarios] == [
        each["scenario"]["name"] for each in kept["document"]["scenarios"]
    ]
    assert "age-bars" in page.text("content") and '"many"' in page.text("sidebar")
    assert "Compare interventions from here" in page.view(tab="fit").text("content")


def test_work_whose_numbers_are_corrected_says_so_once_and_other_work_does_not(open_save, services):
    page = open_save("waning vaccine").view(tab="model")
    assert len([each for each in page.notices if "“Town”" in each and "overstated what vaccination" in each]) == 1
    assert not [each for each in open_save("studies").notices if "corrected" in each]
    upload = {"name": "old.json", "base64": base64.b64encode((FOLDER / "scenario-waning-vaccine.json").read_bytes())}
    page = open_save("studies").send({"do": "upload", "value": upload | {"base64": upload["base64"].decode()}})
    assert any("are corrected" in each for each in page.notices)


def test_a_forecast_whose_history_had_the_fault_opens_and_is_fitted_again_in_one_click(open_save):
    page = open_save("waning vaccine")
    before = document_of(page)
    assert page.text("banners").count("Fit again") == 1 and "overstated" in page.text("banners")
    after = document_of(page.send({"do": "refit"}))
    assert after.studies["fit"]["spec"] == before.studies["fit"]["spec"]
    assert [each.scenario.interventions for each in after.scenarios] == [
        each.scenario.interventions for each in before.scenarios
    ]
    assert "Averts about" in page.view(tab="compare", dialog="details").text("dialog") and page.regions["banners"] == []
    with pytest.raises(InputError, match="fit again"):
        simulate(Scenario.load(FOLDER / "scenario-forecast-waning-vaccine.json"))


@pytest.mark.parametrize("change", [{"posterior.seed": 2}, {"posterior.slots.0": "AA=="}])
def test_histories_that_do_not_replay_are_refused(change):
    with pytest.raises(InputError) as caught:
        simulate(Scenario.load(FOLDER / "scenario-forecast-exact.json").changed(change), runs=8)
    assert caught.value.field.startswith("posterior")


def test_a_forecast_with_doses_in_its_past_gives_the_rest_one_dose_each():
    runs = simulate(Scenario.load(FOLDER / "scenario-forecast-vaccine.json"), runs=RUNS)
    dosed = runs.series("people:dosed")
    assert dosed[:, 28].mean() == pytest.approx(2_800, rel=0.01)  # a few of the dosed have died
    assert (dosed[:, -1] == 5_000 - runs.series("D")[:, -1]).all()
