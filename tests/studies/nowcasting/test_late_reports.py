"""Counts that are still coming in, against delays and epidemics that are known."""

import datetime
import io

import numpy as np
import pandas as pd
import pytest
from scipy.stats import gamma

from benchmarks import rt_coverage
from simulator import InputError, forecast
from simulator.files.observations import read_observations
from simulator.studies.fit.late_counts import late_counts
from simulator.studies.fit.spec import Observed, Reports
from simulator.studies.forecasting.preparation import prepare
from simulator.studies.forecasting.spec import ForecastSpec
from simulator.studies.nowcasting.reported import reported_of
from simulator.studies.nowcasting.updates import brought_up_to_date, continues
from tests.builders import ERRORS, assert_mean

MONDAY = datetime.date(2030, 3, 4)
ASKED = {"population": 50_000_000, "disease": "influenza", "backtest": False}


def date(day):
    return MONDAY + datetime.timedelta(days=int(day))


def editions_file(final, shares, step, missing=(), lag=0):
    """Each edition holds `shares[age]` of every count, and the whole of older ones."""
    rows = [
        (
            date(step * now + lag),
            date(step * period),
            round(final[period] * [*shares, 1][min(now - period, len(shares))]),
        )
        for now in range(len(final))
        if now not in missing
        for period in range(now + 1)
    ]
    heading = "week ending" if step == 7 else "date"
    return pd.DataFrame(rows, columns=["as_of", heading, "new cases"]).to_csv(index=False).encode()


def read(file, **choices):
    return Observed.of(read_observations(file, "counts.csv", **choices))


def winter(weeks):
    return np.round(2_000 + 30_000 * np.exp(-(((np.arange(weeks) - 22) / 6) ** 2)))


@pytest.mark.parametrize("growth", [0.2, -0.08])
@pytest.mark.parametrize("has_weekends", [False, True])
def test_the_share_that_is_in_is_learned_whether_the_outbreak_grows_or_falls(growth, has_weekends):
    today = 34  # a Sunday, on which a weekend holds most back
    generator = np.random.default_rng(1)
    expected = np.exp(growth * np.arange(today + 1))
    onset = np.repeat(np.arange(today + 1), generator.poisson(30_000 * expected / expected.sum()))
    report = onset + np.rint(generator.gamma(2, 2.5, len(onset))).astype(int)
    if has_weekends:
        report += np.where(report % 7 >= 5, 7 - report % 7, 0)
    known = pd.DataFrame({"onset": onset, "report": report})[report <= today + has_weekends]
    dates = known.map({day: str(date(day)) for day in range(today + 2)}.get)
    data = read(dates.to_csv(index=False).encode(), count_by="onset", reported_on="report")

    lateness = reported_of(data).lateness
    ages = np.arange(1, 12)
    true_shares = gamma.cdf(ages + 0.5, 2, scale=2.5)  # by Monday, all that a weekend held back is in
    errors = np.log(lateness.shares[-1 - ages] / true_shares)
    assert np.all(np.abs(errors) < ERRORS * np.sqrt(lateness.doubt.diagonal()[-1 - ages]))
    assert np.abs(errors).mean() < 0.1


def test_a_weekend_without_reports_does_not_look_like_a_fall():
    days = np.arange(49)  # to a Sunday
    final = np.round(500 * np.exp(0.03 * days))
    rows = []
    for now in days:
        last_working_day = now - max(now % 7 - 4, 0)
        shares = gamma.cdf(last_working_day - days[: now + 1] + 0.5, 2, scale=1.5)
        rows += [(date(now), date(day), round(final[day] * shares[day])) for day in range(now + 1)]
    file = pd.DataFrame(rows, columns=["as_of", "date", "new cases"]).to_csv(index=False).encode()
    made = forecast(read(file, reported_on="as_of"), **ASKED)
    assert made.nowcast()["q50"].to_numpy()[-10:] == pytest.approx(final[-10:], rel=0.05)
    assert made.result.growth.doubling_days == pytest.approx(np.log(2) / 0.03, rel=0.25)


@pytest.mark.parametrize("shares", [(0.5, 0.8, 0.95), (1.2, 1.1), (0.7, 1.1)], ids=["late", "withdrawn", "both"])
@pytest.mark.parametrize("missing", [(), (16, 17), (18,)])
def test_weekly_editions_are_completed_through_corrections_and_missing_editions(shares, missing):
    final = winter(20)
    made = forecast(read(editions_file(final, shares, 7, missing, lag=4), reported_on="as_of"), **ASKED)
    nowcast = made.nowcast()
    assert list(nowcast) == ["date", "reported", "q2.5", "q10", "q25", "q50", "q75", "q90", "q97.5"]
    assert nowcast["date"].iloc[-1] == str(date(7 * 19))
    assert nowcast["reported"].iloc[-1] == round(final[-1] * shares[0])
    assert nowcast["q50"].to_numpy()[-4:] == pytest.approx(final[-4:], rel=0.03)
    assert np.all((nowcast["q2.5"][-4:] <= final[-4:]) & (final[-4:] <= nowcast["q97.5"][-4:]))


def test_the_forecast_its_backtest_and_its_what_ifs_all_start_from_the_completed_counts(weekly_counts):
    final = winter(18)
    data = read(editions_file(final, (0.4, 0.8), 7), reported_on="as_of")
    late = forecast(data, **ASKED | {"backtest": True})
    whole = forecast(weekly_counts(final), **ASKED | {"backtest": True})
    unaware = forecast(data.model_copy(update={"arrivals": None}), **ASKED)
    first_week = [made.quantiles()["q50"][0] for made in (late, whole, unaware)]
    assert first_week[0] == pytest.approx(first_week[1], rel=0.06) and first_week[2] < 0.6 * first_week[1]
    assert late.result.growth.rt == pytest.approx(whole.result.growth.rt, rel=0.03)

    tested = late.backtest().merge(whole.backtest(), on=["counts_until", "weeks_ahead"]).query("weeks_ahead == 1")
    assert np.median(tested.q50_x / tested.q50_y) == pytest.approx(1, abs=0.05)
    assert late.result.backtest.overall.points < whole.result.backtest.overall.points  # part counts are not scored
    susceptible = [made.scenario.posterior.values["r0"] for made in (late, whole)]
    assert np.median(susceptible[0]) == pytest.approx(np.median(susceptible[1]), rel=0.1)


def test_a_past_forecast_sees_no_later_edition():
    final = winter(18)
    spec = ForecastSpec(disease="influenza", population=50_000_000)
    file = pd.read_csv(io.BytesIO(editions_file(final, (0.4, 0.8), 7)))
    revised = file.assign(**{"new cases": file["new cases"] * np.where(file.as_of > str(date(7 * 12)), 2, 1)})
    past = [
        prepare(read(table.to_csv(index=False).encode(), reported_on="as_of"), spec)[0].until(12).late
        for table in (file, revised)
    ]
    assert past[0].quantiles == past[1].quantiles and past[0].last_date == date(7 * 12)


@pytest.mark.parametrize("course, way", [("growing", "messy"), ("turning", "learned"), ("ten days", "learned")])
def test_rt_and_the_nowcast_hold_the_truth_of_exact_outbreaks(course, way):
    trials = pd.DataFrame([rt_coverage.trial(course, number, way) for number in range(8)])
    # A serial interval in whole days, with the mean and the spread of the true one, gives Rt within 3 %.
    assert_mean(trials["Rt's error"], 0, allowance=0.03)
    assert trials["right way"].all() and trials["counts in 95 %"].mean() > 0.85


def test_cases_without_a_date_are_not_called_still_to_come():
    for undated, name in ((0, "Still to come"), (0.3, "Still to come, or undated")):
        data = read(rt_coverage.outbreak("growing", 0).line_list(undated), count_by="onset", reported_on="report")
        assert forecast(data, **ASKED).plot().data[1].name == name


def test_counts_by_onset_never_claim_a_fall_from_their_last_days():
    short = rt_coverage.outbreak("growing", 0).line_list()
    with pytest.raises(InputError, match=r"delay_days: .*by onset"):
        rt_coverage.result_of(short, {})
    assert rt_coverage.result_of(short, {}, delay_days=5).growth.rt == pytest.approx(2.3, rel=0.15)

    days = np.arange(45)
    so_far = np.round(20 * np.exp(0.08 * days) * gamma.cdf(44.5 - days, 2, scale=2.5))
    file = pd.DataFrame({"onset date": map(date, days), "cases": so_far}).to_csv(index=False).encode()
    result = forecast(read(file, values_are="counts"), **ASKED).result
    assert result.growth.doubling_days == pytest.approx(np.log(2) / 0.08, rel=0.15)
    assert result.days.last_date == date(30) and "last 14 days were left out" in result.warnings[0]


def test_a_fit_allows_for_late_reports_too():
    truth = rt_coverage.outbreak("turning", 0)
    by_onset = read(truth.line_list(), count_by="onset")
    learned = late_counts(Reports(data=read(truth.line_list(), count_by="onset", reported_on="report")))
    told = Reports(data=by_onset, report_delay=5)
    for late in (learned, late_counts(told)):
        age = max(late.shares) - late.last_usable
        assert age in (4, 5)
        assert late.shares[late.last_usable] == pytest.approx(gamma.cdf(age + 0.5, 2, scale=2.5), abs=0.08)
    assert told.days_shifted == 0
    assert late_counts(Reports(data=by_onset)).last_usable == max(by_onset.days) - 14


@pytest.mark.parametrize("step, weeks_apart", [(7, 1), (7, 2), (1, 1)])
def test_replacing_the_file_builds_the_editions_that_a_table_of_them_would_give(step, weeks_apart):
    periods = 7 * weeks_apart // step
    final = np.round(3_000 * np.exp(0.02 * step * np.arange(84 // step)))
    shares = gamma.cdf(step * np.arange(1, 28 // step), 1, scale=6)
    table = pd.read_csv(io.BytesIO(editions_file(final, shares, step)))
    dates = sorted(set(table.as_of))[::-periods][:4]
    data = None
    for as_of in reversed(dates):
        new = read(table[table.as_of == as_of].drop(columns="as_of").to_csv(index=False).encode())
        data = brought_up_to_date(data, new) if data else new
    whole = read(table[table.as_of.isin(dates)].to_csv(index=False).encode(), reported_on="as_of")
    assert reported_of(data).shares == pytest.approx(reported_of(whole).shares)
    assert reported_of(data).shares[-2] == pytest.approx(shares[1], rel=0.1)


def test_late_reports_do_not_hide_that_a_file_goes_on_and_another_place_does_not(weekly_counts):
    old = weekly_counts([100, 200, 400, 800, 1200, 900])
    assert continues(old, weekly_counts([100, 200, 402, 830, 1600, 3100, 2000]))
    assert not continues(old, weekly_counts([150, 300, 600, 1200, 1800, 1400, 2000]))
    assert not continues(old, weekly_counts([100, 200, 300, 500, 700, 500, 2000]))


def growing_cases(days=40):
    """The onsets and the reports so far of cases that double in seven days, and each day's final count."""
    generator = np.random.default_rng(0)
    final = np.round(8 * 2 ** (np.arange(days) / 7)).astype(int)
    onsets = np.repeat(np.arange(days), final)
    reports = onsets + generator.gamma(3, 5 / 3, len(onsets)).round().astype(int)
    return onsets[reports < days], reports[reports < days], final


def line_list(onsets, reports, **columns):
    dates = {"onset": map(date, onsets), "report": [date(day) if day >= 0 else "" for day in reports]}
    return pd.DataFrame({name: list(cells) for name, cells in dates.items()} | columns).to_csv(index=False).encode()


def assert_doubles_weekly(made, final):
    assert made.result.growth.doubling_days == pytest.approx(7, rel=0.2)
    last = made.nowcast().iloc[-1]
    assert last["q2.5"] < final[(datetime.date.fromisoformat(last["date"]) - MONDAY).days] < last["q97.5"]


@pytest.mark.parametrize("lacking", ["at random", "the earliest"])
def test_cases_without_a_report_date_do_not_look_prompt(lacking):
    onsets, reports, final = growing_cases()
    is_lacking = np.arange(len(onsets)) % 3 == 0 if lacking == "at random" else reports < 30
    file = line_list(onsets, np.where(is_lacking, -1, reports))
    assert_doubles_weekly(forecast(read(file, count_by="onset", reported_on="report"), **ASKED), final)


def test_an_onset_in_the_wrong_year_adds_no_empty_season():
    onsets, reports, _ = growing_cases()
    onsets[50] -= 365
    counts = read(line_list(onsets, reports), count_by="onset", reported_on="report")
    assert (counts.first_date, counts.last_date) == (MONDAY, date(39))
    assert (sum(counts.values), sum(counts.arrivals.undated)) == (len(onsets) - 1, 1)


def test_a_place_that_stops_reporting_is_not_falling():
    onsets, reports, final = growing_cases()
    region = np.where(np.arange(len(onsets)) % 100, "South", "North")
    is_sent = (region == "North") | (reports < 32)
    file = line_list(onsets[is_sent], reports[is_sent], region=region[is_sent])
    counts = read(file, count_by="onset", reported_on="report", where="region=South")
    assert "after 4 Apr 2030 are left out" in " ".join(late_counts(Reports(data=counts)).notes)
    made = forecast(counts, **ASKED)
    assert_doubles_weekly(made, final)
    assert made.result.days.last_date == date(31) and "Nothing was reported" in made.result.warnings[0]


def test_editions_that_keep_no_rule_still_give_the_delay():
    final = growing_cases()[2]
    file = editions_file(final, gamma.cdf(np.arange(20) + 0.5, 3, scale=5 / 3), 1, set(range(40)) - {15, 20, 39})
    assert_doubles_weekly(forecast(read(file, reported_on="as_of"), **ASKED), final)


def test_counts_that_dwindle_claim_no_fall_whatever_their_heading(daily_counts):
    onsets, _, final = growing_cases()
    for counts in (np.bincount(onsets, minlength=40), [*final, *[0] * 9]):
        result = forecast(daily_counts(counts), **ASKED).result
        assert result.growth.doubling_days == pytest.approx(7, rel=0.2) and result.warnings
        assert forecast(daily_counts(counts), **ASKED, delay_days=0).result.growth.is_falling
