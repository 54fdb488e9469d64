"""The tab that shows results by place, and what is exported from it."""

import base64
import io
import json

import pandas as pd
import pytest

from layouts.by_place.map_chart import FIRST_LETTER
from simulator import ScenarioSet
from tests.builders import small, three_places
from tests.geography.test_outlines import collection, square
from tests.page import Browser

ODD = "<b>Isle</b> %{x}"
OUTCOMES = ("day", "arrival_day", "peak_day", "infections_per_100", "reached", "over_capacity")


def found(node, key, value):
    """The props of the first component on the page that has this value."""
    if isinstance(node, dict) and (node.get(key) == value or node.get("props", {}).get(key) == value):
        return node["props"]
    children = node if isinstance(node, list) else [node["props"].get("children")] if isinstance(node, dict) else []
    return next(filter(None, (found(child, key, value) for child in children)), None)


def figure(page, name):
    chart = found(page.regions["content"], "id", name)
    return chart and chart["figure"]


def circles(page):
    trace = next(trace for trace in figure(page, "place-map")["data"] if trace.get("uid") == "circles")
    return dict(zip(trace["customdata"], zip(trace["marker"]["color"], trace["hovertext"], strict=True), strict=True))


def exported(page, kind):
    return base64.b64decode(page.send({"do": "export", "args": {"kind": kind}}).downloads[-1]["base64"])


def upload(page, text):
    file = {"name": "map.geojson", "base64": base64.b64encode(text.encode()).decode()}
    return page.send({"do": "upload_outlines", "value": file})


@pytest.fixture
def page(services):
    base = three_places({"name": "Open", "places.2.name": ODD, "capacity": 900, "ensemble.runs": 6})
    closing = {"name": "Closing", "start": 0, "travel_reduction": 1, "places": ["Hills"]}
    closed = base.changed({"name": "Closed", "interventions": [closing]})
    return Browser(services, ScenarioSet.of(base, closed), {"tab": "age"})


def test_the_map_shows_values_and_changes_and_says_why_a_place_has_none(page):
    assert (
        circles(page)[ODD][1]
        == "&lt;b&gt;Isle&lt;/b&gt; %&#123;x}<br>Usually not reached<br>Reached in 0\u00a0% of runs"
    )
    assert circles(page.view(active=1))["Hills"][1].startswith("Hills<br>Usually spared")
    assert "Closed usually spares Hills." in page.text("content")
    assert circles(page.view(place_outcome="reached"))["Hills"][1] == "Hills<br>−100 points"
    assert circles(page.view(as_change=False))["Hills"][1] == "Hills<br>0\u00a0%"


@pytest.mark.parametrize("active", [0, 1])
def test_the_film_has_the_colours_of_the_map_on_each_day(page, active):
    for day in (10, 40):
        shown = circles(page.view(active=active, place_outcome="day", place_day=day))
        film = found(page.regions["content"], "type", "Player")
        colours = [film["colours"][ord(letter) - FIRST_LETTER] for letter in film["frames"][day]]
        assert colours == [shown[name][0] for name in ("Port", "Hills", ODD)]
    assert len(set(colours)) > 1


def test_a_picked_place_has_its_own_band_rectangle_capacity_and_measures(page):
    traces = {trace.get("name"): trace for trace in figure(page.view(place="Hills"), "place-chart")["data"]}
    assert traces["Capacity"]["y"] == [225, 225]
    peaks = pd.read_csv(io.BytesIO(exported(page, "places"))).query("scenario == 'Open' and place == 'Hills'").peak_size
    assert max(traces["Where runs peak"]["y"]) == pytest.approx(peaks.mean() + 2 * peaks.std(), abs=0.001)
    assert peaks.min() < max(traces["95 % of runs"]["y"]) <= peaks.max()
    labels = [
        figure(page.view(active=1, place=name), "place-chart")["layout"].get("annotations") for name in (ODD, "Hills")
    ]
    assert (labels[0], labels[1][0]["text"]) == (None, "Closing")
    assert "Closing in Hills" in page.view(tab="epidemic").text("content")


def test_outlines_reach_every_scenario_and_the_map_and_a_bad_file_changes_nothing(page):
    upload(page, collection({"Port": [square(-7, 53)], "Hills": [square(-8, 53)]}))
    assert page.notices[-1] == f"Outlines were found for 2 of 3 places. There is none for {ODD}."
    assert list(circles(page)) == list(circles(page.view(active=1))) == [ODD]
    before = page.response["workspace"]["document"]
    assert upload(page, "{}").notices[-1].startswith("“map.geojson” gives no outlines: this is not GeoJSON")
    assert page.response["workspace"]["document"] == before
    assert len(circles(page.send({"do": "remove_outlines"}))) == 3


def test_the_workbook_the_tables_and_the_report_have_the_places(page):
    sheets = pd.read_excel(
        io.BytesIO(exported(page, "xlsx")), sheet_name=["Places", "Comparison by place"], engine="openpyxl"
    )
    assert sheets["Places"].reached.tolist() == [1, 1, 0, 1, 0, 0]
    assert sheets["Comparison by place"].query("measure == 'reached'").change.dropna().tolist() == [0, -1, 0]
    assert len(pd.read_csv(io.BytesIO(exported(page, "places")))) == 2 * 6 * 3
    report = exported(page, "report").decode()
    assert report.index("<h2>By place") == report.index("<h2>")
    assert "Closed usually spares Hills." in report
    assert ODD not in report
    assert {trace["type"] for each in page.downloads[-1]["figures"] for trace in each["data"]} == {"scatter", "bar"}


def test_without_coordinates_a_sorted_chart_takes_the_map_s_place(services):
    places = [{"name": "Far", "people": 900}, {"name": "Near", "people": 900, "initial": {"I": [0, 12]}}]
    scenario = three_places({"places": places, "travel.commuters": [[0, 20], [20, 0]], "ensemble.runs": 4})
    page = Browser(services, ScenarioSet.of(scenario), {"tab": "age"})
    assert figure(page, "place-map") is None
    assert figure(page, "place-ranking")["layout"]["yaxis"]["ticktext"] == ["Near", "Far"]
    assert figure(page.view(split_by="age"), "age-chart")
    assert "By place" not in Browser(services, ScenarioSet.of(small({"ensemble.runs": 2})), {"tab": "age"}).text("tabs")


@pytest.mark.parametrize(
    "changes",
    [
        {"places.0.initial": None},
        {"days": 1},
        {"ensemble.method": "ode", "start_date": "2026-12-01"},
        {"halting.rule": "after_peak", "peak": "first", "places.0.capacity": 10},
        {"places": [{"name": "Hills", "people": 500, "latitude": 0, "longitude": 180}], "travel": None},
    ],
    ids=["no case", "one day", "deterministic", "halted", "one place"],
)
def test_every_outcome_can_be_drawn_for_unusual_scenarios(services, changes):
    base = three_places({"name": "Usual", "ensemble.runs": 3})
    page = Browser(
        services, ScenarioSet.of(base, base.changed({"name": "Odd", **changes})), {"tab": "age", "active": 1}
    )
    for turn, outcome in enumerate((*OUTCOMES, *OUTCOMES[:3])):
        page.view(place_outcome=outcome, as_change=turn < len(OUTCOMES), place="Hills" if turn % 2 else "")
        assert "nan" not in json.dumps([circles(page), page.regions["content"][0]])
        assert "Hills" in page.text("content")
