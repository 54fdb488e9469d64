"""Every place at once, in the dashboard."""

import base64
import datetime
import json

import pytest

from epipeak import forecast_places
from simulator.scenario.collection import ScenarioSet
from simulator.studies.forecasting.places import saved
from tests.builders import small
from tests.page import Browser
from tests.place_counts import LAST, PEOPLE, SERIES, hub_config, long_table


def do(page, command, value=None, **args):
    return page.send({"do": command, "args": args, "value": value})


def studies(page):
    return page.response["workspace"]["document"]["studies"]


def downloaded(page):
    return base64.b64decode(page.downloads[-1]["base64"]).decode()


@pytest.fixture
def page(services):
    page = do(Browser(services, ScenarioSet.of(small()), {"tab": "fit"}), "fit_paste", long_table())
    assert "Forecast every place" in page.text("dialog")
    do(do(page, "places_by", by="state"), "fit_accept")
    assert "Give the disease and each place's population" in page.text("content")
    do(page, "places_paste_populations", "Ohio 11 million\nTX 30,000,000\nUtah 3000000")
    return do(page, "places_set", "influenza", key="disease")


def test_the_overview_and_an_opened_place_agree_with_python_and_with_a_shared_link(page, tmp_path, monkeypatch):
    (tmp_path / "counts.csv").write_text(long_table())
    expected = forecast_places(tmp_path / "counts.csv", by="state", population=PEOPLE, disease="influenza")
    assert downloaded(do(page, "places_export", kind="hub")) == expected.hub().to_csv(index=False, lineterminator="\n")
    assert "Past error" not in page.text("content")
    assert "Past error" in do(page, "places_backtest", on=True).text("content")

    seen = []
    run = saved.run_forecast
    monkeypatch.setattr(saved, "run_forecast", lambda *given: seen.append(given[-1]) or run(*given))
    result = studies(do(page, "places_open", name="Utah"))["forecast"]["result"]
    assert result["backtest"] == expected["Utah"].result.to_dict()["backtest"]
    assert [other.population for other in seen[0]] == [PEOPLE["Ohio"], PEOPLE["Texas"]]

    shown = do(page, "places_close").text("content")
    assert set(studies(page)) == {"forecast_places"}
    link = do(page, "share_link").response["workspace"]["view"]["options"]["link"]
    assert do(Browser(page.services, ScenarioSet.of(small())), "open", link=link).text("content") == shown


def test_next_weeks_file_keeps_what_was_changed_in_an_opened_place(page):
    do(page, "places_open", name="Ohio")
    do(do(page, "forecast_set", "12,000,000", key="population"), "forecast_set", 2, key="weeks")
    later = {name: [*counts, counts[-2]] for name, counts in SERIES.items()} | {"Iowa": SERIES["Utah"]}
    do(do(page, "fit_paste", long_table(later, LAST + datetime.timedelta(weeks=1))), "fit_accept")
    places = studies(page)["forecast_places"]
    assert [place.get("population") for place in places["counts"]["places"]] == [12e6, 30e6, 3e6, None]
    assert "week to 25 Jan" in page.text("content") and "Iowa: Its population is not given" in page.text("content")

    do(page, "places_paste_populations", "Dale 500,000\nBree 20,000")
    assert "it names Dale" in page.notices[-1] and studies(page)["forecast_places"] == places
    do(do(page, "fit_paste", long_table({"Ohio": SERIES["Ohio"]})), "fit_accept")
    assert "forecast_places" not in studies(page) and "All places" not in page.text("content")


def test_the_hubs_dialog_says_what_does_not_fit_and_then_gives_the_file(page):
    config = {"name": "tasks.json", "base64": base64.b64encode(json.dumps(hub_config()).encode()).decode()}
    do(do(do(page.view(dialog="hub"), "hub_upload", config), "hub_values", "Ohio=99"), "hub_model", "team-model")
    assert "no location '99'" in page.text("dialog")
    do(do(page, "hub_values", ""), "hub_download")
    assert page.downloads[-1]["name"] == "2031-01-11-team-model.csv" and ",48,2031-02-01," in downloaded(page)


def test_a_few_days_by_onset_ask_for_the_delay_and_give_trends_alone(services):
    counts = {
        "Ohio": [9, 14, 12, 21, 25, 24, 38, 47, 45, 60, 41, 12],
        "Utah": [50, 44, 47, 35, 31, 33, 24, 20, 21, 9, 5, 1],
    }
    rows = [f"2030-03-{day:02},{state},{count}" for state in counts for day, count in enumerate(counts[state], 1)]
    page = Browser(services, ScenarioSet.of(small()), {"tab": "fit"})
    do(page, "fit_paste", "\n".join(["onset date,state,cases", *rows]))
    do(do(page, "places_by", by="state"), "fit_accept")
    do(page, "places_paste_populations", "Ohio 11 million\nUtah 3000000")
    assert "Usual delay of a report" in do(page, "places_set", "influenza", key="disease").text("content")
    shown = do(page, "places_set", "2", key="delay_days").text("content")
    assert "rising in 1 of 2 places (Ohio)" in shown and "Add track records" not in shown
