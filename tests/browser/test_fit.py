"""Fitting to counts, and forecasting from them."""

import io
import re

import openpyxl
import pandas as pd
import pytest

from simulator.examples.boarding_school import IN_BED
from tests.browser.small import workspace


def start_fit(app):
    app.page.locator(".fit-setup").get_by_role("button", name="Fit", exact=True).click()
    return app


def test_the_boarding_school_is_fitted_tested_compared_shared_and_exported(visit):
    app = visit().click("My counts", "Try the 1978 boarding-school outbreak")
    assert app.trace("fit-chart", "Observed")["y"] == list(IN_BED)
    # The boys spent 1,559 days in bed, and nearly all 763 fall ill in this model.
    assert float(app.page.locator(".fit-input b").nth(1).inner_text()) == pytest.approx(1_559 / 763, rel=0.15)

    app.tick("Hold out the end as a test").type("Days held out", 10)
    assert "This fit is for other inputs" in app.text(".fit-main")
    start_fit(app).settle()
    assert app.trace("fit-chart", "Held out")["y"] == list(IN_BED[4:])
    table = pd.read_csv(io.BytesIO(app.click("Download").download("Forecast quantiles (CSV)")))
    held = table[table["part"] == "held out"]
    inside = held["observed"].between(held["q5"], held["q95"]).mean()
    assert held["date"].iloc[0] == "1978-01-26"
    assert f"10 counts held out: {inside * 100:.0f} % lie in the 90 % band" in app.text(".fit-chart")

    app.click("Compare interventions from here").type("Reductions to compare, %", 100).click("Compare these")
    averted = [
        float(each) for each in re.findall(r"Averts about ([\d.]+) infections", app.click("Details").text(".sentences"))
    ]
    app.click("Close")
    assert len(averted) == 1 and 500 < averted[0] < 763 - IN_BED[3]
    assert "held out of this fit" in app.page.locator(".headline .menu").text_content()
    link = app.click("Share").value("Link")
    report, last = app.context.new_page(), table.iloc[-1]
    report.set_content(app.download("Download the report").decode())
    assert "Fit and forecast" in report.inner_text("body")
    cells = report.locator("table", has_text="Reported occupancy on").locator("tr:last-child td").all_inner_texts()
    assert cells[-2:] == [f"{last['q50']:.0f}", f"{last['q5']:.0f}–{last['q95']:.0f}"]
    report.close()
    other = visit(link)
    assert other.text(".results") == app.text(".results")

    other.click("Epidemic")
    assert other.trace("main-chart", "Observed")["y"] == list(IN_BED)
    assert "would alter those days" in other.type("R0", 2).text("#sidebar")
    other.click("Discard it", "Export")
    book = openpyxl.load_workbook(io.BytesIO(other.download("Excel workbook")), read_only=True)
    assert book["Fit quantiles"].max_row == len(table) + 1


def test_pasted_counts_are_asked_about_checked_and_fitted_until_cancelled(app):
    app.click("My counts").type("Pasted counts", "nothing useful").click("Read the pasted counts")
    assert "needs a column of dates" in app.text("dialog")
    assert app.click("Cancel").value("Pasted counts") == "nothing useful"

    rows = [f"0{day}/03/2026\t{total}" for day, total in enumerate([3, 7, 15, 14, 30, 44, 60, 85], 1)]
    app.type("Pasted counts", "\n".join(["date\tcumulative cases", *rows])).click("Read the pasted counts")
    assert "Does the day or the month come first?" in app.text("dialog")
    app.click("Day first: 1 March 2026", "Use these counts")
    assert "-1 on 2026-03-04" in app.text(".fit-main")
    assert app.trace("fit-chart", "Observed")["y"] == [3, 4, 8, 16, 14, 16, 25]
    assert app.trace("fit-chart", "90\u00a0% of runs")["x"][0].startswith("2026-03-01")

    assert "must be below" in app.type("R0, from", 9).text(".fit-setup")
    assert "must be below" not in app.type("R0, to", 12).text(".fit-setup")
    app.click("More options, and the data").choose("Effort", "Thorough")
    start_fit(app).click("Cancel")
    kept = workspace(app)["document"]["studies"]
    assert kept["fit"]["spec"]["inputs"]["r0"] == pytest.approx({"low": 9, "high": 12, "log": False})
    assert "result" not in kept["fit"]
