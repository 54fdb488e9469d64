"""What a forecast says, against answers found another way."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

from benchmarks import forecast_coverage
from simulator import InputError, Scenario, forecast, simulate
from simulator.studies.fit import scoring
from simulator.studies.forecasting import data, gaussian, inference
from simulator.studies.forecasting.backtest import flat_baseline
from simulator.studies.forecasting.data import ForecastData
from simulator.studies.forecasting.diseases import FORECAST_DISEASES
from simulator.studies.forecasting.inference import Inference
from simulator.studies.forecasting.members import SEASONS, USUAL_PACE, Scale, matern12, matern32
from simulator.studies.forecasting.threads import one_thread
from simulator.studies.forecasting.weeks import weeks_of
from tests.builders import assert_mean, seeded

WAVE = np.round(20 + 900 / np.cosh((np.arange(30) - 18) / 5) ** 2)


def seasons(count, seed=0):
    """Weekly counts whose wave is cut short in the same week of each year."""
    week = np.arange(round(52.18 * count)) % 52.18
    return np.random.default_rng(seed).poisson(10 + 800 * np.exp(np.where(week < 30, 0.25, -0.4) * (week - 30)))


@pytest.mark.parametrize(("kernel", "order"), [(matern12, 1 / 2), (matern32, 3 / 2)])
def test_a_kernel_is_materns_of_its_order(kernel, order):
    distance = np.array([0.1, 1, 4, 30])
    scaled = np.sqrt(2 * order) * distance / 5
    correlation = 2 ** (1 - order) / special.gamma(order) * scaled**order * special.kv(order, scaled)
    assert kernel(distance, Scale(size=3, weeks=5)) == pytest.approx(9 * correlation)


@pytest.mark.parametrize("name", FORECAST_DISEASES)
def test_every_report_follows_the_infectious_period(name):
    disease = FORECAST_DISEASES[name]
    for quantity in ("cases", "admissions", "deaths"):
        assert disease.reported_as(quantity).delay_days > disease.generation_days


def test_a_member_draws_from_the_gaussian_conditional(weekly, monkeypatch):
    monkeypatch.setattr(inference, "STEEP", {USUAL_PACE: 1})
    monkeypatch.setattr(data, "NOISES", {data.USUAL_NOISE: 1})
    monkeypatch.setattr(gaussian, "PRIOR_WEEKS", 1e12)
    counts = np.where(np.arange(12) == 5, np.nan, WAVE[4:16])
    evidence = ForecastData(weeks_of(weekly(counts))[0], FORECAST_DISEASES["influenza"], 10**7, (1.0,))
    with one_thread():
        member = Inference(SEASONS, evidence)
        drawn = member.draw(12, 3, 20_000, np.random.default_rng(1), reported=False)
    prior = member.prior
    known = np.flatnonzero(~np.isnan(counts))
    logs = np.log(counts[known] + 0.5)
    smooth = prior.fixed + prior.yearly + prior.wandering
    whole = smooth + prior.ripple + prior.blips
    [noise] = evidence.noise_variances.values()
    gain = smooth[12:15, known] @ np.linalg.inv(whole[known][:, known] + np.diag(noise))
    mean = logs.mean() + gain @ (logs - logs.mean())
    variance = (smooth[12:15, 12:15] - gain @ smooth[known, 12:15]).diagonal()
    for week in range(3):
        assert_mean(drawn[:, week], mean[week])
        assert_mean(np.abs(drawn[:, week] - mean[week]) < stats.norm.ppf(0.75) * np.sqrt(variance[week]), 0.5)


def test_earlier_seasons_foretell_a_turn_and_without_them_the_bands_are_wider(quick):
    counts = seasons(4)
    now = 157 + 30
    learned, alone = (quick(counts[first:now]).quantiles().iloc[-1] for first in (0, 157))
    assert counts[now + 3] < counts[now - 1] / 3
    assert learned["q5"] < counts[now + 3] < learned["q95"] and learned["q50"] < counts[now - 1] / 2
    assert alone["q50"] > 1.5 * learned["q50"] and alone["q95"] / alone["q5"] > 1.5 * learned["q95"] / learned["q5"]


def test_a_past_forecast_is_the_one_that_would_have_been_made_then_and_is_scored_by_the_usual_formula(quick):
    made = quick(WAVE[:12], backtest=True, weeks=2)
    past, scores = made.backtest(), made.scores().set_index("weeks_ahead")
    then = [quick(WAVE[:seen], weeks=2).quantiles() for seen in range(4, 12)]
    assert past["q50"].tolist() == [each for table in then for each in table["q50"]]
    assert past["week_ending"].tolist() == [each for table in then for each in table["week_ending"]]
    quantiles, seen = np.array([table.iloc[0, 2:] for table in then], dtype=float), WAVE[4:12, None]
    low, high, alpha = quantiles[:, :11], quantiles[:, :11:-1], np.array([0.02, 0.05, *np.arange(1, 10) / 10])
    intervals = high - low + 2 / alpha * ((low - seen).clip(0) + (seen - high).clip(0))
    wis = (np.abs(seen[:, 0] - quantiles[:, 11]) / 2 + intervals @ alpha / 2) / 11.5
    assert (scores["wis"][1], scores["points"]["all"]) == (pytest.approx(wis.mean()), 15)
    assert made.result == quick(WAVE[:12], backtest=True, weeks=2, workers=1).result


def test_the_flat_baseline_is_a_symmetric_random_walk(weekly):
    walk = 10_000 + np.random.default_rng(1).normal(0, 100, 260).cumsum().round()
    quantiles, step = flat_baseline(weeks_of(weekly(walk))[0], 4), np.sqrt(np.mean(np.diff(walk) ** 2))
    assert quantiles[11] == pytest.approx([walk[-1]] * 4)
    assert quantiles[20, 3] - walk[-1] == pytest.approx(stats.norm.ppf(0.95) * 2 * step, rel=0.08)


def test_when_the_baseline_is_not_beaten_that_is_said_first_everywhere(quick):
    made = quick([3_000, 3_001] * 7, backtest=True)
    assert made.scores()["relative_wis"].iloc[-1] > 1 and "did not beat" in made.warnings[0]
    for text in (repr(made), made.page()):
        assert text.index("did not beat") < text.index("Expect about")
    assert made.warnings[0] in simulate(made.scenario, runs=2, method="leap").notes


def test_an_incomplete_count_is_pointed_out_and_once_declared_is_made_up_for(quick):
    whole, short = quick(WAVE[:24]), [*WAVE[:23], WAVE[23] * 0.3]
    assert "far below" in " ".join(quick(short).warnings) and "far below" not in " ".join(whole.warnings)
    mended = quick(short, completeness=[0.3])
    assert mended.quantiles()["q50"].tolist() == pytest.approx(whole.quantiles()["q50"].tolist(), rel=0.3)
    assert quick(short).quantiles()["q50"][0] < 0.6 * whole.quantiles()["q50"][0]
    assert quick(short[-7:], completeness=[0.3], backtest=True).scores()["points"].iloc[-1] == 3


def test_a_missed_report_hardly_moves_the_forecast_and_a_fast_rise_is_warned_of(quick):
    whole, holed = quick(WAVE[:14]), quick(np.where(np.arange(14) == 10, 0, WAVE[:14]))
    assert holed.quantiles()["q50"].tolist() == pytest.approx(whole.quantiles()["q50"].tolist(), rel=0.15)
    assert "rising fast" in " ".join(whole.warnings) and "rising fast" not in " ".join(quick(WAVE).warnings)


@pytest.mark.parametrize(
    ("disease", "quantity", "rate"),
    [("influenza", "admissions", 0.04), ("covid", "deaths", -0.03), ("measles", "cases", 0.01)],
)
def test_rt_of_steady_growth_is_that_of_euler_and_lotka(quick, disease, quantity, rate):
    made = quick(np.round(2_000 * np.exp(7 * rate * np.arange(-8, 8))), quantity, disease=disease, population=10**9)
    own = FORECAST_DISEASES[disease]
    expected = (1 + rate * own.latent_days) * (1 + rate * own.passing_on_days)
    assert made.rt()["q50"][30:70].mean() == pytest.approx(expected, abs=0.015)


@pytest.mark.parametrize(
    ("quantity", "series"), [("admissions", "new_H"), ("deaths", "new_deaths"), ("occupancy", "H")]
)
def test_what_ifs_are_paired_from_states_that_gave_the_counts_and_follow_the_forecast(quick, quantity, series):
    made = quick(WAVE[:16], quantity, population=50_000_000 if quantity == "deaths" else 5_000_000)
    scenario = Scenario.from_json(made.scenario.to_json())
    day, runs = scenario.posterior.day, simulate(scenario, method="leap")
    by_week = runs.series(series)[:, 1:].reshape(runs.count, -1, 7)
    medians = np.median(by_week[:, :, -1] if quantity == "occupancy" else by_week.sum(axis=2), axis=0)
    assert str(scenario.date_of(day + 7)) == made.quantiles()["week_ending"][0]
    assert medians[6:16] == pytest.approx(WAVE[6:16], rel=0.15)
    assert medians[16:20] == pytest.approx(made.quantiles()["q50"].tolist(), rel=0.2)
    assert runs.rt()["q50"][70] == pytest.approx(made.rt()["q50"][70], abs=0.02)
    cut = scenario.changed({"interventions": [{"start": day, "reduction": 0.3}]})
    other, plain = simulate(cut, runs=10, method="leap").series("new_infections"), runs.series("new_infections")[:10]
    assert np.array_equal(other[:, : day + 1], plain[:, : day + 1])
    assert other[:, day + 1] / plain[:, day + 1] == pytest.approx([0.7] * 10, abs=0.05)
    assert "combined forecast" in " ".join(runs.notes)


@pytest.fixture(scope="module")
def trials():
    """Forecasts of 80 simulated epidemics, half of them in a village and half in a state."""
    return [forecast_coverage.trial(design, number) for design in forecast_coverage.DESIGNS for number in range(40)]


def stretched(quantiles, factor):
    """Quantiles that lie `factor` times as far from their median, on the forecast's logarithmic scale."""
    logs = np.log(quantiles + data.OFFSET)
    median = logs[len(logs) // 2]
    return np.exp(median + factor * (logs - median)) - data.OFFSET


def assert_counts_are_covered(trials, width=1):
    # The weeks of one epidemic go together, so the standard error is taken over the epidemics.
    for share in (0.5, 0.9):
        held = [scoring.coverage(stretched(trial.quantiles, width).round(), trial.seen, share) for trial in trials]
        assert_mean(held, share)


def assert_rt_is_covered(trials, width=1):
    lowest, low, _, high, highest = stretched(np.transpose([trial.rt_quantiles for trial in trials]), width)
    truth = np.array([trial.true_rt for trial in trials])
    assert_mean((low <= truth) & (truth <= high), 0.5)
    assert_mean((lowest <= truth) & (truth <= highest), 0.9)


@pytest.mark.parametrize("assert_covered", [assert_counts_are_covered, assert_rt_is_covered])
def test_bands_hold_the_truth_as_often_as_they_claim_and_narrower_or_wider_ones_do_not(trials, assert_covered):
    assert_covered(trials)
    for width in (0.5, 2):
        with pytest.raises(AssertionError, match="but expected"):
            assert_covered(trials, width)


@seeded(15)
@given(
    st.lists(st.sampled_from([0, 0, 1, 3, 40, 2_000, np.nan]), max_size=60),
    st.sampled_from(list(FORECAST_DISEASES)),
    st.sampled_from(["cases", "admissions", "deaths", "occupancy"]),
    st.sampled_from([60_000, 10**10]),
)
def test_any_counts_give_ordered_quantiles_and_states_that_lose_nobody(quick, counts, disease, quantity, people):
    made = quick([0, 2, 0, 1, *counts], quantity, disease=disease, population=people, weeks=8)
    quantiles, scenario = np.array(made.result.quantiles), made.scenario
    assert (np.diff(quantiles, axis=0) >= 0).all() and quantiles.max() <= people
    past = scenario.posterior.history.past(scenario.resolved_model, 1, scenario.posterior.day)
    assert (past.people.sum(axis=3) == people).all()


@pytest.mark.parametrize(
    ("options", "field"),
    [
        ({"disease": "flue"}, "disease"),
        ({"population": 5.5}, "population"),
        ({"population": 3_000}, "population"),
        ({"weeks": 9}, "weeks"),
        ({"completeness": [80]}, "completeness.0"),
    ],
)
def test_bad_input_names_its_field(weekly, options, field):
    with pytest.raises(InputError) as caught:
        forecast(weekly(WAVE), **{"population": 10**6, "disease": "rsv"} | options)
    assert caught.value.field == field
