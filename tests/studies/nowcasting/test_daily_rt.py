"""Rt from daily counts, and a headline that agrees with its warnings."""

import numpy as np
import pandas as pd
import pytest

import cli
from simulator import InputError, forecast
from simulator.studies.forecasting import wording
from simulator.studies.nowcasting.renewal import SerialInterval
from simulator.studies.nowcasting.saved import leaning

ASKED = {"population": 5_000_000, "disease": "influenza", "backtest": False}
# Influenza in a Pennsylvania school in 2009 (Cauchemez and others 2011), and EpiEstim's serial interval for it.
SCHOOL = [1, 1, 0, 2, 5, 3, 3, 3, 6, 2, 5, 9, 13, 12, 13, 11, 12, 6, 6, 6, 3, 1, 0, 2, 0, 0, 0, 0, 2, 0, 2, 0]
SCHOOL_INTERVAL = [0, 0.233, 0.359, 0.198, 0.103, 0.053, 0.027, 0.014, 0.007, 0.003, 0.002, 0.001]


def test_coris_estimate_is_epiestims(daily_counts):
    table = forecast(daily_counts(SCHOOL), **ASKED, serial_interval=SCHOOL_INTERVAL).cori()
    assert table["mean"].iloc[[0, -1]].round(4).tolist() == [1.7356, 1.0040]
    assert table[["from", "date"]].iloc[0].tolist() == ["2030-03-05", "2030-03-11"] and len(table) == 25
    assert SerialInterval.gamma(2.6, 1.5).chances[:12] == pytest.approx(SCHOOL_INTERVAL, abs=6e-4)


@pytest.mark.parametrize("growth", [0.25, -0.1])
@pytest.mark.parametrize("days", [10, 60])
def test_steady_growth_gives_the_rt_and_the_doubling_time_of_euler_and_lotka(daily_counts, growth, days):
    counts = np.exp(growth * np.arange(days))
    counts = np.round(counts * 2e4 / counts[-1 if growth > 0 else -10])
    chances = np.array([0, 0.1, 0.2, 0.3, 0.4])
    made = forecast(daily_counts(counts), **ASKED | {"population": 10**9}, serial_interval=chances.tolist())
    result = made.result
    assert result.growth.rt == pytest.approx(1 / (chances @ np.exp(-growth * np.arange(5))), rel=0.03)
    assert result.growth.doubling_days == pytest.approx(np.log(2) / growth, rel=0.1)
    assert result.growth.chance == (growth > 0) and result.has_weeks_ahead == (days == 60)
    assert made.rt()[["date", "q50"]].iloc[-1].tolist() == [str(result.growth.date), result.growth.rt]


def test_weekly_and_daily_counts_of_one_growth_give_one_rt(daily_counts, weekly_counts):
    daily = np.round(30 * np.exp(0.06 * np.arange(70)))
    asked = ASKED | {"population": 10**9, "serial_interval": (6, 1.5)}
    by_week = forecast(weekly_counts(daily.reshape(-1, 7).sum(axis=1)), **asked)
    assert by_week.rt()["q50"].iloc[-21] == pytest.approx(
        forecast(daily_counts(daily), **asked).result.growth.rt, rel=0.03
    )
    assert by_week.rt()["date"].iloc[-1] == str(by_week.result.growth.date)


def test_imported_cases_infect_others_but_were_not_infected_here(daily_counts):
    # 60 imported and 40 local cases a day: each case causes 0.4.
    imported = [(day, 60) for day in range(24)]
    made = forecast(daily_counts([100] * 24, imported=imported), **ASKED)
    assert made.result.growth.rt == pytest.approx(0.4, rel=0.05)
    assert made.cori()["mean"].iloc[-1] == pytest.approx(0.4, rel=0.01)
    assert forecast(daily_counts([100] * 24), **ASKED).result.growth.rt == pytest.approx(1, rel=0.03)


def test_weekends_and_a_backlog_do_not_move_rt(daily_counts):
    counts = np.round(np.tile([2.0, 1.2, 1.2, 1.2, 1.2, 0.2, 0], 6) * 300 * np.exp(0.05 * np.arange(42)))
    counts[31] *= 5
    assert forecast(daily_counts(counts), **ASKED).result.growth.doubling_days == pytest.approx(13.9, rel=0.15)


@pytest.mark.parametrize("last", [[0], [7], [0, 0]])
def test_last_counts_that_cannot_be_whole_are_left_out(weekly_counts, daily_counts, last):
    counts = [210, 290, 420, 560, 700, 910]
    made = forecast(weekly_counts(counts + last), **ASKED)
    assert made.result.quantiles == forecast(weekly_counts(counts), **ASKED).result.quantiles
    assert "too low to be whole" in made.result.warnings[0]
    assert forecast(daily_counts(np.repeat(counts, 3).tolist() + last), **ASKED).result.growth.chance > 0.5


def test_a_last_count_of_zero_that_may_be_true_gives_no_absurd_band(weekly_counts):
    table = forecast(weekly_counts([900, 700, 500, 300, 120, 40, 0]), **ASKED).quantiles()
    assert table["q95"].max() < 120
    burnt_out = weekly_counts([3, 20, 110, 240, 130, 20, 1, 0])
    assert forecast(burnt_out, **ASKED | {"population": 50_000}).quantiles()["q95"][0] < 20
    assert forecast(burnt_out, **ASKED).quantiles()["q95"].max() < 120  # where many are left to infect


def test_an_outbreak_that_burns_out_keeps_its_last_counts(weekly_counts):
    counts = (3, 20, 110, 240, 130, 20, 1, 0)
    assert forecast(weekly_counts(counts), **ASKED).result.counts == counts


def test_no_warning_speaks_against_the_headline_or_another_warning(weekly_counts):
    generator = np.random.default_rng(0)
    said = []
    for _ in range(30):
        counts = 300 * np.exp(np.cumsum(generator.normal(0.3, 0.1, 8)))
        counts[-1] *= generator.uniform(0.3, 1.2)
        result = forecast(weekly_counts(counts.round()), **ASKED).result
        warnings = " ".join(result.warnings)
        is_rising_fast = "rising fast" in warnings
        said.append(is_rising_fast)
        if is_rising_fast:
            assert "growing on" in wording.direction(result) and "far below" not in warnings
            assert result.quantiles[11][-1] > counts[-1] / 1.1 or "a peak, and then" in wording.outlook(result)
    assert 3 < sum(said) < 27


@pytest.mark.parametrize(
    "settings, field",
    [
        ({"last_date": "2030-04-01"}, "last_date"),
        ({"serial_interval": (0.5, 1)}, "serial_interval"),
        ({"serial_interval": (0.2, 0.3, 0.5)}, "serial_interval"),
        ({"delay_days": -1}, "delay_days"),
        ({"delay_days": 3, "completeness": [0.8]}, "delay_days"),
        ({"week_ends_on": "friday"}, "week_ends_on"),
    ],
)
def test_a_setting_that_cannot_be_honoured_is_refused_by_name(weekly_counts, settings, field):
    with pytest.raises(InputError) as refusal:
        forecast(weekly_counts([10, 20, 30, 40, 50, 60]), **ASKED, **settings)
    assert refusal.value.field == field


def test_the_command_writes_what_the_counts_give_and_leaves_no_older_table(tmp_path):
    def run(days, *flags):
        dates = pd.date_range("2030-03-04", periods=days).date
        table = pd.DataFrame({"date": dates, "new cases": np.resize([31, 44, 38, 52, 47], days)})
        table.to_csv(tmp_path / "counts.csv", index=False)
        asked = ["--population", "1e6", "--disease", "covid", "--out", str(tmp_path / "out"), "--no-backtest"]
        status = cli.main(["forecast", str(tmp_path / "counts.csv"), *asked, *flags])
        return status, {file.name for file in (tmp_path / "out").iterdir()}

    status, files = run(40, "--delay-days", "3", "--week-ends-on", "Saturday")
    assert status == 0 and {"hub.csv", "nowcast.csv", "cori.csv", "scenario.json"} < files
    assert pd.read_csv(tmp_path / "out/hub.csv")["reference_date"][0] == "2030-04-13"
    assert run(10, "--serial-interval", "4", "2") == (0, {"forecast.html", "rt.csv", "cori.csv", "summary.json"})
    assert run(9)[0] == 2


def test_counts_that_imports_drive_up_are_not_said_to_halve(daily_counts):
    counts = np.round(20 * 2 ** (np.arange(35) / 7))
    result = forecast(daily_counts(counts, imported=list(enumerate((counts // 2).tolist()))), **ASKED).result
    assert wording.direction(result).startswith("Apart from imports, the outbreak was falling on 2 Apr. Rt")
    assert "imported ones included" in wording.outlook(result) and "new rise" not in wording.outlook(result)


@pytest.mark.parametrize("table", ["quantiles", "hub"])
def test_counts_that_give_rt_alone_say_so_when_asked_for_the_weeks_ahead(daily_counts, table):
    with pytest.raises(InputError, match="Rt alone"):
        getattr(forecast(daily_counts(SCHOOL[:12]), **ASKED), table)()


def test_an_outbreak_that_is_over_is_given_no_new_rise(daily_counts):
    result = forecast(daily_counts([3, 5, 9, 14, 20, 17, 12, 8, 4, 2, 1, 0, 1, *[0] * 25]), **ASKED).result
    assert "new rise" not in wording.outlook(result)


def test_only_gaps_among_small_counts_may_be_days_without_a_case(daily_counts):
    counts = [1, 2, 1, 3, 4, 6, 9, 12, 15, 21, 26, 35, 44]
    assert forecast(daily_counts(counts, days=[*range(10), 11, 12, 13]), **ASKED).result.growth.is_rising
    with pytest.raises(InputError, match="read missing values as zero"):
        forecast(daily_counts(counts, days=[0, 1, *range(3, 14)]), **ASKED)


@pytest.mark.parametrize("chance, text, word", [(0.949, "94 %", 1), (0.25, "25 %", -1), (0.251, "26 %", 0)])
def test_a_chance_is_not_rounded_past_the_edge_of_its_word(chance, text, word):
    assert (wording.chance_text(chance), leaning(chance)) == (text, word)
