"""The counts tab's commands, for a forecast and for a fit."""

import base64
import datetime
import io

import openpyxl
import pytest

from simulator.scenario.collection import ScenarioSet
from simulator.studies.forecasting.saved import ForecastResult
from tests.builders import small
from tests.page import Browser

COUNTS = [12, 19, 25, 44, 70, 96]


def bring(page, counts, heading="week ending,new admissions", step=7, begin=0):
    first = datetime.date(2030, 11, 2) + datetime.timedelta(begin)
    rows = [f"{first + datetime.timedelta(step * n)},{count}" for n, count in enumerate(counts)]
    page.send({"do": "paste_table", "args": {"kind": "observations"}, "value": "\n".join([heading, *rows])})
    return page.send({"do": "fit_accept"})


def answer(page, **settings):
    return page.send(
        *(
            {"do": "forecast_set", "args": {"key": k}, "value": v, "name": f"view.forecast.{k}"}
            for k, v in settings.items()
        )
    )


def kept(page, key):
    return page.response["workspace"]["document"]["studies"][key]


@pytest.fixture
def page(services):
    return Browser(services, ScenarioSet.of(small({"vaccinations": [{"doses_per_day": 5}]})), {"tab": "fit"})


def test_an_update_keeps_the_population_and_another_places_counts_do_not(page):
    answer(bring(page, COUNTS), disease="rsv", population="2 000 000", location="Dale", completeness="92,5 %; 80")
    assert kept(page, "forecast")["result"]["spec"]["completeness"] == [0.925, 0.8]
    assert kept(bring(page, [*COUNTS, 120]), "forecast")["result"]["counts"] == [*COUNTS, 120]
    assert "RSV admissions in Dale" in page.text("content")
    other = kept(bring(page, [5 * each for each in COUNTS]), "forecast")
    assert "result" not in other and (other["settings"]["disease"], other["settings"]["location"]) == ("rsv", "")
    assert "how many people" in page.text("content")


def test_each_weeks_file_adds_an_edition_from_which_the_last_count_is_completed(page):
    final = [1_000, 1_300, 1_700, 2_200, 2_800, 3_500, 4_200, 4_900, 5_500]
    answer(bring(page, [*final[:5], final[5] // 2]), disease="rsv", population="80 000 000")
    for weeks in (6, 7, 8):
        bring(page, [*final[:weeks], final[weeks] // 2])
    result = ForecastResult.from_dict(kept(page, "forecast")["result"])
    assert result.counts[-1] == 2_750 and result.latest_count == pytest.approx(5_500, rel=0.05)
    assert "learned from the last 4 files" in page.text("content") and not result.growth.is_falling


def test_ten_days_of_counts_give_rt_and_offer_nothing_that_needs_weeks(page):
    bring(page, [5, 9, 8, 14, 19, 17, 30, 41, 44, 66], "date,new cases", step=1)
    shown = answer(page, disease="influenza", population="50 000").text("content")
    assert "Infections were growing" in shown and "Compare interventions" not in shown and "Backtest" not in shown


def test_one_answer_settles_a_plain_table_and_each_of_its_choices_can_be_changed(page):
    def choose(option, value):
        return page.send({"do": "answer", "args": {"about": "observations", "option": option}, "value": value})

    text = "date,count\n2030-11-02,12\n2030-11-09,70\n2030-11-16,25\n2030-11-23,9"
    page.send({"do": "paste_table", "args": {"kind": "observations"}, "value": text})
    assert "Deaths · Dates end their weeks" in page.text("dialog")
    assert "--quantity deaths --week-ending yes" in choose("quantity", "deaths; week_ending=yes").text("dialog")
    assert "--quantity cases --week-ending yes" in choose("quantity", "cases").text("dialog")


def test_a_place_with_much_the_same_counts_gets_its_own_name_and_no_population(page):
    answer(bring(page, [f"{each},Dale" for each in COUNTS], "week ending,new admissions,state"), population="2000000")
    assert kept(page, "forecast")["settings"]["location"] == "Dale"
    bring(page, [f"{round(1.1 * each)},Fell" for each in COUNTS], "week ending,new admissions,state")
    settings = kept(page, "forecast")["settings"]
    assert (settings["location"], settings.get("population")) == ("Fell", None)


def test_counts_that_begin_later_leave_the_scenario_s_days_where_they_were(page):
    counts = [30 + 2 * day for day in range(20)]
    first = kept(bring(page, counts, "date,new cases", 1), "fit")["spec"]["first_day"]
    later = kept(bring(page, [*counts[7:], 80], "date,new cases", 1, begin=7), "fit")["spec"]
    assert later["first_day"] == first + 7


def test_too_small_a_population_stays_in_its_field_and_exports_carry_the_warning(page):
    answer(bring(page, COUNTS), disease="influenza", population="1000000")
    result = kept(page, "forecast")["result"]
    assert "fewer than the 266 admissions" in answer(page, population="200").text("content")
    assert kept(page, "forecast")["result"] == result
    page.send(*({"do": "forecast_export", "args": {"kind": kind}} for kind in ("page", "quantiles", "backtest", "rt")))
    for kind in ("report", "xlsx", "png"):
        page.send({"do": "export", "args": {"kind": kind}})
    *texts, book, chart = page.downloads
    assert len(texts) == 5 and all(b"prove little" in base64.b64decode(each["base64"]) for each in texts)
    assert "prove little" in chart["warnings"][0]
    sheet = openpyxl.load_workbook(io.BytesIO(base64.b64decode(book["base64"])))["Forecast"]
    assert [row[13] for row in sheet.values] == ["q50", *result["quantiles"][11]]


def test_the_script_repeats_the_forecast(page):
    answer(bring(page, COUNTS), disease="rsv", population="2000000", completeness="80")
    script, printed = page.send({"do": "export", "args": {"kind": "script"}}).downloads[-1]["base64"], []
    exec(base64.b64decode(script), {"__name__": "__main__", "print": lambda *parts, sep: printed.append(parts[-1])})
    again, shown = printed[-1].result.to_dict(), kept(page, "forecast")["result"]
    assert (again["quantiles"], again["backtest"]) == (shown["quantiles"], shown["backtest"])


@pytest.mark.parametrize(
    ("path", "text", "high"),
    [
        ("initial_immunity", "40", 0.4),
        ("initial_immunity", "40 %", 0.4),
        ("vaccinations.0.efficacy", "90%", 0.9),
        ("parameters.beta", "8 %", 0.08),
        ("parameters.beta", "0.08", 0.08),
        ("interventions.0.start", "4", 4),
        ("parameters.infectious_days", "800 %", 10),  # refused, so it stays
    ],
)
def test_a_typed_range_is_in_per_cent_for_shares_and_wherever_it_says_so(page, path, text, high):
    bring(page, COUNTS, "date,new cases", 1).send({"do": "fit_add", "value": path})
    page.send({"do": "fit_range", "args": {"path": path, "end": "high"}, "value": text})
    assert kept(page, "fit")["spec"]["inputs"][path]["high"] == high


def test_a_second_series_is_added_set_and_removed(page):
    before = kept(bring(page, COUNTS, "date,new cases", 1), "fit")["spec"]
    bring(page.send({"do": "fit_loading", "args": {"on": True, "adding": True}}), [1, 2, 1, 4], "date,new deaths", 1)
    page.send({"do": "fit_number", "args": {"key": "completeness", "kind": "percentages", "series": 1}, "value": "70"})
    spec = kept(page, "fit")["spec"]
    assert (spec["data"], spec["others"][0]["completeness"]) == (before["data"], [0.7])
    assert "Reported share of deaths" in page.text("content") and not page.notices
    assert kept(page.send({"do": "fit_drop_series", "args": {"series": 1}}), "fit")["spec"] == before
