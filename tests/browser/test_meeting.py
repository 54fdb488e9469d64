"""Comparing scenarios, and taking the comparison away."""

import io
import json
import re
import shutil
import subprocess
import sys

import openpyxl
import pandas as pd
import pytest

from simulator.examples import paper
from tests.browser.dashboard import ROOT, Server

HOSTILE = [
    '<img src=x onerror="window.hit=1"> & <b>bold</b>',
    "=1+1 'quoted' \"twice\" %{y}",
    "وباء 流行病 Ő </script>",
]


def small(app):
    return app.section("Population").type("Total population", 20_000)


def inputs_that_differ(app):
    labels = app.click("Inputs that differ").page.locator("dialog tbody th").all_inner_texts()
    app.click("Close")
    return labels


def test_from_the_opening_screen_to_the_papers_comparison_a_link_and_a_report(visit):
    app = visit().click("Compare", "Compare these")
    averted = [
        float(each) for each in re.findall(r"Averts about ([\d,]+) deaths", app.click("Details").text(".sentences"))
    ]
    # Against the reference means, with four standard errors of a difference over 200 runs, and rounding.
    assert averted == pytest.approx([1350 - 1273, 1350 - 1178, 1350 - 1060], abs=5 + 4 * 36 * 2**0.5 / 200**0.5)
    assert f"which is {averted[2]:.0f} (" in app.click("Close").text(".upshot")
    assert inputs_that_differ(app) == ["Interventions"]
    assert app.page.locator(".scroll:has(.results)").evaluate("box => box.scrollWidth <= box.clientWidth")

    link = app.click("Share").value("Link")
    report = app.download("Download the report")
    assert visit(link).text(".results") == app.text(".results")

    page = app.context.new_page()
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.set_content(report.decode())
    assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * 4
    assert [url for url in requests if not url.startswith("data:")] == []
    for wanted in (
        f"Averts about {averted[2]:.0f} deaths",
        "200 approximate leap runs · seed 1",
        "Epipeak 1.",
        "Leap runs are approximate",
    ):
        assert wanted in page.inner_text("body")

    app.click("Close", "Present", *["Next step"] * 5)
    assert app.page.locator("#sidebar input[type=range]").count() == 1
    table = app.page.locator(".results").bounding_box()
    assert table["y"] + table["height"] < app.page.locator("#status").bounding_box()["y"]
    assert (
        app.page.locator(".results .level").first.evaluate("each => parseFloat(getComputedStyle(each).fontSize)") >= 18
    )


def test_scenarios_can_be_duplicated_hidden_deleted_and_edited_together(app):
    small(app).click("Compare", "Add a scenario", "Duplicate this scenario").section("Disease").type("R0", 2.5)
    assert inputs_that_differ(app) == ["Beta (per contact)", "R0"]
    app.click("All scenarios").type("R0", 2.8)
    assert inputs_that_differ(app) == []
    assert "No scenario clearly has fewer deaths" in app.text(".upshot")

    app.click("Undo")
    assert app.value("R0") == "2.5"
    app.click("Redo").page.locator(".scope .button").first.click()
    app.settle().section("Simulation").type("Seed", 2)
    assert "cannot be paired with the baseline, because their seeds differ" in app.click("Details").text("dialog")

    app.click("Close", "Scenario menu", "Hide from comparisons")
    assert app.page.locator(".results tbody tr").count() == 1
    app.click("Scenario menu", "Make it the baseline")
    assert app.page.locator(".results tbody th").all_inner_texts() == ["Seed 2", "Baseline"]
    app.click("Scenario menu", "Delete")
    assert app.page.locator(".scenario").all_inner_texts() == ["Baseline"]


def change_every_field(app):
    app.click("My counts")  # which computes nothing without counts
    small(app).type("Name of group 3", "60-89").tick("Births, ageing and natural deaths")
    app.type("Step", 20).type("Births", 12).type("Newborns in R", 25)
    app.section("Contacts").type("Contacts of one person in 0-14 with 0-14", 7)
    app.click("Layers", "Add a layer").type("Contacts of one person in 0-14 with 0-14", 2)
    app.section("Disease").type("Latent period", 4).type("Infectious period", 6).type("Immunity lasts", "")
    app.type("Probability of death, 60-89", 0.05).type("R0", 2.5).click("R0 as a range or distribution")
    app.type("Initial I in 15-59", 4).tick("Seasonal transmission").type("Seasonal swing", 10).type("Highest on", 30)
    app.section("Measures").click("Add other", "Close schools").type("Close schools: reduction", 80)
    app.type("From", 10).type("Until", 90).click("0-14").choose("Add to Intervention 1", "A trigger")
    app.type("On above", 200).type("Off below", 50).type("For at least", 7)
    app.choose("Add to Intervention 1", "A gradual phase-in").type("Phase-in", 5)
    app.click("Add other", "Vaccination campaign")
    app.type("Vaccination 1: doses a day", 60).type("Vaccination 1: efficacy", 70)
    app.click("Add other", "Imported cases").type("Import 1: cases a day", 0.5)
    app.section("Simulation").type("Horizon", 200).type("Runs", 110).type("Seed", 7).choose("Method", "Leap")
    app.click("E").type("Capacity", 900).choose("With several waves, report", "The first")
    app.choose("Halt each run", "Some days after the peak").type("Days after the peak", 20)
    app.choose("Number of runs", "Until the peaks settle").type("Start date", "2027-03-01")
    app.click("Scenario menu").type("Scenario name", "Everything").page.keyboard.press("Escape")
    app.click("Epidemic")


def test_a_link_brings_back_every_field_and_the_same_numbers_after_a_restart_with_an_empty_cache(visit, tmp_path):
    server = Server(tmp_path)
    try:
        app = visit(server.url)
        change_every_field(app)
        changed, original = json.loads(app.click("Export").download("This scenario as JSON")), paper().to_dict()
        assert [key for key in changed if changed[key] == original.get(key)] == ["format", "model"]
        assert changed["interventions"] == [
            {"name": "Close schools", "start": 10, "end": 90, "groups": ["0-14"], "reduction": 0.8}
            | {"layers": ["school"], "ramp_days": 5, "trigger": {"on": 200, "off": 50, "min_days": 7}}
        ]
        runs, whole_set = (app.click("Export").download(name) for name in ("Runs as CSV", "All scenarios as JSON"))
        link = app.click("Share").value("Link")

        server.stop()
        shutil.rmtree(tmp_path / "cache")
        server.start()
        colleague = visit(link)
        assert "from the cache" not in colleague.text("#status")
        assert json.loads(colleague.click("Export").download("This scenario as JSON")) == changed
        assert colleague.click("Export").download("Runs as CSV") == runs
        colleague.type("Seed", 8).click("Saved").upload(
            "Open a JSON file", "set.json", whole_set.decode().encode("utf-16")
        )
        assert colleague.text("#cards") == app.text("#cards")
    finally:
        server.stop()


def test_a_cut_off_or_unknown_link_says_so_and_shows_no_numbers(visit, server):
    for link, reason in (("abc", "cut off"), ("", "cut off"), ("a" * 12, "link")):
        app = visit(f"{server.url}?s={link}")
        assert "This link cannot be opened" in app.text()
        assert reason in app.text("#content p")
        assert app.page.locator(".card, .chart, input").count() == 0


def test_two_people_at_once_keep_their_own_numbers_and_their_own_versions(visit):
    first, second = visit(), visit()
    for app, r0 in ((first, "2.1"), (second, "4.2")):
        app.field("R0").fill(r0)
        app.field("R0").blur()
    for app in (first, second):
        app.settle().click("Saved").type("Name to save under", "Monday").click("Save")
    assert (first.card("R0"), second.card("R0")) == (2.1, 4.2)
    assert first.card("Peak infectious") < 20_000 < 35_000 < second.card("Peak infectious")

    first_version = second.page.locator(".saves li", has_text="Monday").filter(has_text="Version 1 ")
    first_version.get_by_role("button", name="Monday", exact=True).click()
    assert second.settle().text("#cards") == first.text("#cards")


def test_names_stay_text_in_the_page_the_charts_and_every_export(app, tmp_path):
    small(app.click("My counts")).type("Name of group 1", "=SUM(A1)<i>")
    app.click("Scenario menu").type("Scenario name", HOSTILE[0])
    for name in HOSTILE[1:]:
        app.click("Add a scenario", "Duplicate this scenario", "Scenario menu").type("Scenario name", name)
    app.page.keyboard.press("Escape")  # the open menu may lie over the tab
    app.click("Compare")
    assert app.page.locator(".results tbody th").all_inner_texts() == HOSTILE
    on_chart = app.page.locator(".annotation-text").all_text_contents()  # where a break takes a space's place
    assert [text.replace(" ", "") for text in on_chart] == [name.replace(" ", "") for name in HOSTILE]

    table = pd.read_csv(io.BytesIO(app.click("Export").download("Comparison as CSV")))
    assert list(table["scenario"].unique()) == [HOSTILE[0], f"'{HOSTILE[1]}", HOSTILE[2]]
    book = openpyxl.load_workbook(io.BytesIO(app.click("Export").download("Excel workbook")))
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {*HOSTILE, "=SUM(A1)<i>"} <= {cell.value for cell in cells}
    assert all(cell.data_type != "f" for cell in cells)

    (tmp_path / "again.py").write_bytes(app.click("Export").download("Python script"))
    code = f"import runpy; found = runpy.run_path({str(tmp_path / 'again.py')!r}, run_name='__main__')"
    code += "; print(found['baseline'].headline.deaths.mean)"
    printed = subprocess.run(
        [sys.executable, "-X", "utf8", "-c", code], cwd=ROOT, capture_output=True, check=True
    ).stdout.decode()
    assert HOSTILE[2] in printed
    assert float(printed.split()[-1]) == table.query("measure == 'deaths'")["mean"].iloc[0]

    assert app.click("Export").download("Chart as PNG").startswith(b"\x89PNG")
    svg = app.click("Export").download("Chart as SVG").decode()
    assert "200 approximate leap runs" in svg and "<img" not in svg
    report = app.context.new_page()
    report.set_content(app.click("Export").download("Report").decode())
    assert report.locator(".results tbody th").all_inner_texts() == HOSTILE
    assert (app.page.evaluate("window.hit"), report.evaluate("window.hit")) == (None, None)


@pytest.mark.parametrize("zone", ["America/Los_Angeles", "Pacific/Auckland"])
def test_a_date_stays_the_same_in_any_time_zone_after_the_start_date_is_moved(visit, zone):
    app = small(visit(timezone_id=zone)).section("Simulation").type("Start date", "2027-03-01")
    app.section("Measures").click("Reduce contacts").type("From", "2027-04-04")
    app.section("Simulation").type("Start date", "2027-02-20").section("Measures")
    assert app.value("From") == "2027-04-04"
    assert app.figure("main-chart")["layout"]["shapes"][0]["x0"] == "2027-04-04 00:00"
    bands = pd.read_csv(io.BytesIO(app.click("Export").download("Bands as CSV")))
    assert set(bands.query("day == 43")["date"]) == {"2027-04-04"}


def test_an_example_opens_with_one_click(app):
    app.click("Examples", "The printed rectangle")
    box = app.trace("main-chart", "Rectangle on the mean curve")
    # With 110 runs the top of the mean curve varies from 27,750 to 28,520 around day 70.
    assert 27_750 <= (min(box["y"]) + max(box["y"])) / 2 <= 28_520
    assert (min(box["x"]) + max(box["x"])) / 2 == pytest.approx(70, abs=2)
