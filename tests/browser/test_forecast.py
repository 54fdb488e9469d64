"""From a file of weekly admissions to a forecast that can be sent on."""

import datetime
import io

import pandas as pd

from benchmarks import rt_coverage
from tests.browser.small import small_link
from tests.browser.test_first_minute import WATCH_BOX, findings
from tests.browser.tutorial import take_picture

COUNTS = [8, 11, 9, 16, 24, 41, 66, 98, 160, 211, 260, 251, 222, 170]
DATES = [datetime.date(2030, 10, 5) + datetime.timedelta(weeks=week) for week in range(len(COUNTS))]
FILE = "week ending,admissions\n" + "".join(f"{date},{count}\n" for date, count in zip(DATES, COUNTS, strict=True))


def test_a_newcomer_gets_a_forecast_tests_it_sends_it_on_and_asks_what_if(visit, server):
    app = visit(small_link(server)).click("My counts").upload("Upload a file", "ward.csv", FILE.encode())
    app.click("Use these counts").choose("Disease", "Influenza (seasonal)")
    app.page.evaluate(WATCH_BOX, "#forecast-chart")
    app.type("Population", "1,500,000")
    assert app.page.evaluate("boxes.size") == 1 and findings(app.page) == []
    hub = pd.read_csv(io.BytesIO(app.click("Download a table").download("Hubverse table (CSV)")))
    medians = hub.query("output_type_id == 0.5")["value"].tolist()
    assert app.trace("forecast-chart", "Median")["y"] == [COUNTS[-1], *medians]
    assert f"Expect about {float(f'{medians[-1]:.2g}'):.0f} admissions in the week to 1 Feb 2031" in app.text(
        ".forecast"
    )
    assert app.click("Backtest").trace("forecast-chart", "Past medians")["y"][0] == COUNTS[-5]
    rt = app.click("Rt").trace("forecast-chart", "Median")["y"]
    assert rt[35] > 1.1 and rt[-7] < 1

    sent = app.context.new_page()
    sent.set_content(app.download("Download the one-page forecast").decode())
    assert sent.locator("circle").count() == len(COUNTS) and "On 10 past dates" in sent.inner_text("body")
    sent.close()
    headline, app = app.text(".forecast-headline"), visit(app.click("Share").value("Link"))
    assert app.text(".forecast-headline") == headline
    app.click("Compare interventions from here").type("Reductions to compare, %", 30).click("Compare these")
    assert "These bands are the mechanistic model's" in app.page.locator(".headline .menu").text_content()
    assert "fewer than Mechanistic forecast" in app.text(".upshot") and app.trace("compare-chart", "Observed")["y"]


def test_the_sample_can_be_tried_on_a_phone(visit, server):
    app = visit(small_link(server), width=390, height=844).click("My counts")
    shown = app.trace("sample-chart", "Median")["y"]
    assert findings(app.page) == []
    app.page.evaluate("scrollTo(0, 180)")  # a page that is scrolled is one that the browser may move
    assert app.click("Try the made-up sample").trace("forecast-chart", "Median")["y"] == shown
    assert findings(app.page) == [] and app.fits_the_window()
    box = app.page.locator("#forecast-chart").bounding_box()
    assert box["height"] > 250 and 0 < box["y"] < 844 - box["height"]


def test_a_line_list_whose_last_days_seem_to_fall_is_shown_to_grow(visit, server):
    file = rt_coverage.outbreak("growing", 3, has_weekends=True).line_list()
    app = visit(small_link(server)).click("My counts").upload("Upload a file", "cases.csv", file)
    app.click("Count by onset, and learn the delay from report", "Use these counts")
    app.choose("Disease", "Influenza (seasonal)").type("Population", "2,000,000")
    assert "Infections were growing" in app.text(".forecast-headline") and findings(app.page) == []
    take_picture(app, "late-reports")
    cori = app.click("Rt").trace("forecast-chart", "Cori's, for the week to this day")["y"]
    longer = app.click("More settings").type("Serial interval, days", "7, 3")
    assert longer.trace("forecast-chart", "Cori's, for the week to this day")["y"][-1] > 1.5 * cori[-1]
    nowcast = pd.read_csv(io.BytesIO(app.click("By day", "Download a table").download("Counts still to come (CSV)")))
    assert app.trace("forecast-chart", "Reported")["y"] == nowcast["reported"].tolist()
    assert (
        app.trace("forecast-chart", "Still to come")["y"][-5:] == (nowcast["q50"] - nowcast["reported"]).tolist()[-5:]
    )
