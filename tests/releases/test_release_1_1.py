"""Work stored by release 1.1 keeps its numbers, or says that they are corrected. release_1_1/make.py wrote it."""

import json
from pathlib import Path

import numpy as np
import pytest

from simulator import ScenarioSet, simulate
from simulator.results import corrections
from simulator.studies.forecasting.api import Forecast
from simulator.studies.forecasting.saved import current_forecast
from tests.builders import ERRORS, paper
from tests.page import Browser
from tests.releases.test_stored_work import assert_holds

FOLDER = Path(__file__).with_name("release_1_1")
MIXES = json.loads((FOLDER / "mixes.json").read_text())
FORECASTS = json.loads((FOLDER / "forecasts.json").read_text())


def reasons(document):
    return corrections.corrected_runs(document, document.scenarios[0].scenario)


@pytest.mark.parametrize("number", range(len(MIXES)))
def test_a_scenario_opens_whole_and_has_the_same_totals_unless_it_is_said_to_be_corrected(number):
    stored = MIXES[number]
    document = ScenarioSet.from_dict(stored["set"])
    assert_holds(document.scenarios[0].scenario.to_dict(), stored["set"]["scenarios"][0]["scenario"])
    totals = simulate(document.scenarios[0].scenario).outcomes.totals
    if not reasons(document):
        assert {name: totals[name][0] for name in stored["totals"]} == pytest.approx(stored["totals"], rel=1e-4)


def test_both_kinds_are_among_them():
    corrected = [bool(reasons(ScenarioSet.from_dict(each["set"]))) for each in MIXES]
    assert 10 <= sum(corrected) <= len(MIXES) - 10


@pytest.mark.parametrize("name", FORECASTS)
def test_a_forecast_goes_on_from_its_fitted_days(name):
    stored = FORECASTS[name]
    document = ScenarioSet.from_dict(stored["set"])
    found = simulate(document.scenarios[0].scenario, runs=40).headline.infections
    assert bool(reasons(document)) == (name == "against transmission")
    if not reasons(document):
        assert abs(found.mean - stored["infections"]) <= ERRORS * np.hypot(found.sd, stored["sd"]) / np.sqrt(40)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"vaccinations": [{"doses_per_day": 99, "protection": {"death_probability": 0.5}}]}, "ill already"),
        ({"days": 300, "interventions": [{"start": 50, "end": 120, "reduction": 0.7}]}, "different waves"),
        ({}, None),
    ],
)
def test_the_page_says_so_once(services, changes, reason):
    stored = ScenarioSet.of(paper(changes | {"ensemble.runs": 2})).to_dict() | {"version": "1.1.0"}
    page = Browser(services, workspace={"document": stored, "view": {}}).view(tab="model")
    said = [each for each in page.notices if "corrected" in each]
    assert [reason in each and "release 1.1" in each for each in said] == ([True] if reason else [])


def test_a_quick_forecast_opens_with_its_stored_numbers(services):
    stored = json.loads((FOLDER / "quick-forecast.json").read_text())
    page = Browser(services, workspace={"document": stored["set"], "view": {}}).view(tab="fit")
    assert stored["outlook"] in page.text("content").replace("\N{NO-BREAK SPACE}", " ")
    document = ScenarioSet.from_dict(page.response["workspace"]["document"])
    opened = Forecast(current_forecast(document))
    assert opened.hub()["value"].tolist() == stored["hub"]
    assert stored["outlook"] in opened.page() and opened.scenario.posterior.day == 70
