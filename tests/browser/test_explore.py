import csv
import io
import json

import openpyxl
import pytest

from tests.studies.explore import theory

PEOPLE = 10_000_000
NAME = "<b>=SUM(1)</b>"
SIR = {
    "name": NAME,
    "population": {"groups": ["all"], "sizes": [PEOPLE]},
    "contacts": {"all": [[10]]},
    "model": "sir",
    "parameters": {"beta": 0.06, "infectious_days": 5},
    "initial": {"I": [10_000]},
    "r0": 3,
    "days": 60,
    "ensemble": {"method": "leap", "runs": 16},
}


@pytest.fixture
def explore(app):
    """From a file whose studies are damaged, which must leave the tab ready to run."""
    damaged = {"choices": {"kind": 7}, "solve": {"result": {"points": "x"}}, "tornado": []}
    content = {"scenarios": [{"slot": 0, "scenario": SIR}], "studies": {"explore": damaged}}
    return app.click("Saved").upload("Open a JSON file", "set.json", json.dumps(content).encode()).click("Explore")


def test_an_answer_is_found_exported_shared_made_a_scenario_and_goes_out_of_date(explore, visit):
    assert explore.value("Capacity to stay under") == "1,500,000" and "(suggested)" in explore.text(".question")
    explore.type("Probability, %", 100)
    assert "from 1 to 99.9 %" in explore.text("#content .error")
    explore.type("Probability, %", 80).type("First day", 0)
    explore.type("Capacity to stay under", round(PEOPLE * theory.peak(3 * (1 - 0.365)))).click("Run")
    assert explore.text(".verdict") == "37 % fewer contacts from day 0"
    assert "Confirmed: it works in 200 of 200 fresh" in explore.text(".finding")

    rows = list(csv.DictReader(io.StringIO(explore.download("Download CSV").decode("utf-8-sig"))))
    assert [(row["measure.reduction"], row["method"]) for row in rows if row["stage"] == "answer"] == [("0.37", "leap")]
    report = explore.click("Export").download("Report").decode().replace("&nbsp;", " ")
    assert "37 % fewer contacts from day 0" in report and NAME not in report
    book = openpyxl.load_workbook(io.BytesIO(explore.click("Export").download("Excel workbook")))
    assert book["Solve"].max_row == len(rows) + 1

    colleague = visit(explore.click("Share").value("Link"))
    assert colleague.text(".verdict") == "37 % fewer contacts from day 0"
    colleague.click("Make it a scenario")
    assert "−37 % from day 0" in colleague.text(".table.results")
    assert f"This result is for “{NAME}”" in colleague.click("Explore").text("#content .notes")
    colleague.click("Select it").type("R0", 2)
    assert "the scenario has changed" in colleague.text("#content .notes")
    assert colleague.page.get_by_role("button", name="Make it a scenario").count() == 0


def test_cells_open_by_mouse_and_keyboard_long_work_is_refused_or_cancelled_and_inputs_are_ranked(explore):
    explore.click("Sweep", "Options").type("Steps", 3).type("Start of the reduction, to", 20).click("Run")
    cells = explore.trace("sweep-chart", "Mean")
    assert cells["z"][1][0] == pytest.approx(PEOPLE * theory.peak(3 * 0.6), rel=0.005)
    assert explore.trace("sweep-chart", "Capacity 1,500,000")["type"] == "contour"

    area = explore.page.locator("#sweep-chart .nsewdrag").bounding_box()
    explore.page.mouse.move(area["x"] + area["width"] / 2, area["y"] + area["height"] / 6, steps=3)
    explore.page.locator("#sweep-chart .hovertext").wait_for()
    explore.page.mouse.down()
    explore.page.mouse.up()
    explore.page.locator(".scenario.active", has_text="−80 % from day 10").wait_for()
    explore.settle().click("Explore", "Select it").choose("Start of the reduction to open", "day 20")
    explore.button("Open as a scenario").press("Enter")
    assert "−40 % from day 20" in explore.settle().text(".scenario.active")

    explore.click("Explore", "Select it", "Options").type("Runs a point", 10_000).type("Steps", 41)
    assert "the limit is 30 minutes" in explore.text("#content .note.error") and explore.button("Run").is_disabled()
    explore.type("Steps", 5).button("Run").click()
    explore.page.locator("#content progress").wait_for()
    assert "the question has changed" in explore.click("Cancel").text("#content .notes")
    assert explore.trace("sweep-chart", "Mean")["z"] == cells["z"]

    explore.click("Options").type("Runs a point", "").click("What matters most?", "Run")
    assert explore.text(".verdict") == "R0 matters most"
    [lower, *_] = explore.trace("tornado-chart", "Input lower")["x"]
    assert lower == pytest.approx(PEOPLE * (theory.peak(2.4) - theory.peak(3)), rel=0.03)
    assert explore.click("Sweep", "Options").value("Steps") == "3"  # a result comes back with its own question
