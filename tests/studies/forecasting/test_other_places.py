"""How other places and the pace of the waves enter a forecast, on made-up counts."""

import datetime
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks import forecast_places
from simulator.studies.fit.scoring import at
from simulator.studies.forecasting import inference
from simulator.studies.forecasting.borrowing import borrowing_for
from simulator.studies.forecasting.combining import by_member, combined
from simulator.studies.forecasting.data import ForecastData
from simulator.studies.forecasting.diseases import FORECAST_DISEASES
from simulator.studies.forecasting.mechanism import epidemics_of
from simulator.studies.forecasting.members import SEASONS
from simulator.studies.forecasting.pooling import pooled
from simulator.studies.forecasting.preparation import prepare
from simulator.studies.forecasting.saved import ForecastResult
from simulator.studies.forecasting.spec import ForecastSpec
from simulator.studies.forecasting.study import quick_forecast, what_if_scenario
from simulator.studies.forecasting.threads import one_thread
from simulator.studies.forecasting.weeks import Weeks
from tests.builders import seeded

START = datetime.date(2030, 3, 2)
WAVE = 20 + 900 / np.cosh((np.arange(30) - 14) / 5) ** 2


@pytest.fixture(autouse=True)
def _one_thread():
    with one_thread():
        yield


def place(counts, first_week=0, people=1_000_000, completeness=(1.0,), disease="influenza", others=()):
    weeks = Weeks("admissions", START + datetime.timedelta(weeks=first_week), np.array(counts, dtype=float))
    return ForecastData(weeks, FORECAST_DISEASES[disease], people, completeness, tuple(others))


def quantiles(evidence):
    return combined(by_member(evidence, 4, 1))


def test_the_pool_is_the_sum_with_large_places_scaled_down_to_the_median():
    others = [place(WAVE, people=100_000), place(WAVE[::-1]), place(WAVE * 8, people=4_000_000)]
    pool = pooled(place(WAVE, others=others))
    assert pool.counts == pytest.approx(WAVE + WAVE[::-1] + 2 * WAVE)
    assert (pool.population, pool.weeks.first_end) == (2_100_000, START)


def test_the_pool_does_not_jump_where_a_place_joins_leaves_or_has_a_gap():
    holed = np.where(np.arange(30) == 12, np.nan, WAVE)
    others = [place(3 * holed), place(2 * WAVE[10:], first_week=10), place(2 * WAVE[:25])]
    assert pooled(place(WAVE[20:], first_week=20, others=others)).counts == pytest.approx(7 * WAVE, rel=0.01)


def test_the_pool_makes_up_for_incomplete_counts_and_keeps_their_doubt():
    short = place([*WAVE[:-1], WAVE[-1] / 2], completeness=(0.5,))
    pool = pooled(place(WAVE, others=[short, place(WAVE)]))
    assert pool.counts == pytest.approx(2 * WAVE)
    assert pool.completeness == pytest.approx([0.75])


@pytest.mark.parametrize("other", [place(WAVE[:17]), place(WAVE, first_week=-400)])
def test_others_without_the_latest_week_change_nothing(other):
    assert np.array_equal(quantiles(place(WAVE[:18], others=[other])), quantiles(place(WAVE[:18])))


def test_a_past_forecast_sees_the_others_only_as_far_as_they_were_known():
    def until(week):
        others = [place(WAVE[: week + 1] * 2, completeness=()), place(WAVE[3 : week + 1], 3, completeness=())]
        return place(WAVE[: week + 1], completeness=(), others=others)

    assert np.array_equal(quantiles(until(29).until(15)), quantiles(until(15)))
    assert not np.array_equal(quantiles(until(15)), quantiles(replace(until(15), others=())))


def test_a_small_place_learns_of_a_turn_from_the_others_in_its_forecast_and_its_rt():
    generator = np.random.default_rng(1)
    rising = 2 * np.exp(0.2 * np.arange(12))
    expected = np.append(rising, rising[-1] * np.exp(-0.25 * np.arange(1, 7)))
    others = [place(generator.poisson(50 * expected[:14]), people=5_000_000) for _ in range(5)]
    alone = place([*expected[:12].round(), 17, 16], people=100_000)  # by chance, its own counts hardly fall
    informed = replace(alone, others=tuple(others))
    errors = [np.abs(at(quantiles(each), 0.5) - expected[14:]).sum() for each in (informed, alone)]
    assert errors[0] < 0.7 * errors[1]
    rt_informed, rt_alone = (np.median(epidemics_of(each, 1).rt[:, -7]) for each in (informed, alone))
    assert rt_informed < min(rt_alone - 0.02, 1)


def test_a_short_series_learns_the_usual_course_from_the_others_earlier_seasons():
    week = np.arange(191) % 52.18
    expected = 10 + 800 * np.exp(np.where(week < 30, 0.25, -0.4) * (week - 30))
    generator = np.random.default_rng(1)
    own, *theirs = generator.poisson(expected[:187], (9, 187))

    def implied(first):
        evidence = place(own[177:], 177, others=[place(counts[first:], first) for counts in theirs])
        return np.exp(np.quantile(borrowing_for(evidence).draw(10, 4, 1_000, generator)[:, -1], (0.05, 0.5, 0.95)))

    low, median, high = implied(0)
    _, median_without, _ = implied(177)
    assert low < expected[-1] < high
    assert median < own[-1] / 2 < median_without


def test_others_that_begin_later_leave_the_earlier_rt_as_it_was():
    alone = place(WAVE[:20].round())
    informed = replace(alone, others=tuple(place(WAVE[13:20], first_week=13) for _ in range(9)))
    assert borrowing_for(informed).weight > 0.3
    rts = [np.median(epidemics_of(each, 1).rt, axis=0)[14:63] for each in (informed, alone)]
    assert rts[0] == pytest.approx(rts[1], abs=0.02)


@pytest.mark.parametrize(
    ("design", "most"), [("together", 0.99), ("all 4 weeks later", 1.1), ("unrelated", 1.1), ("no wave elsewhere", 1.1)]
)
def test_places_in_step_help_and_others_do_little_harm(design, most):
    ratio, _ = forecast_places.compared(forecast_places.DESIGNS[design], trials=6)
    assert ratio < most


def test_what_ifs_from_a_stored_result_rest_on_the_others_as_its_rt_did(weekly):
    spec = ForecastSpec(disease="influenza", population=200_000)
    others = [prepare(weekly((size * WAVE[:16]).round()), spec)[0] for size in (1, 2, 3, 4)]
    data = weekly((WAVE[:16] / 40).round())
    result = ForecastResult.from_dict(quick_forecast(data, spec, others))
    stored = ForecastResult.from_dict(result.to_dict())
    restored = stored.other_places.added_to(prepare(data, spec)[0])
    assert epidemics_of(restored, 1).rt == pytest.approx(epidemics_of(prepare(data, spec, others)[0], 1).rt, rel=1e-4)
    forgetful = stored.model_copy(update={"other_places": None})
    assert what_if_scenario(stored).to_json() != what_if_scenario(forgetful).to_json()


COUNTS = st.lists(st.sampled_from([0, 0, 1, 40, 2_000, np.nan]), max_size=40).map(lambda inner: [0, 1, *inner, 0, 3])


@seeded(25)
@given(
    COUNTS, st.lists(st.tuples(COUNTS, st.sampled_from([0, 0, 0, 1, 9]), st.sampled_from([10**5, 10**9])), max_size=4)
)
def test_any_others_give_ordered_quantiles_within_the_population(counts, others):
    others = [place(theirs, len(counts) - len(theirs) - behind, people) for theirs, behind, people in others]
    made = quantiles(place(counts, people=100_000, others=others))
    assert (np.diff(made, axis=0) >= 0).all() and 0 <= made.min() <= made.max() <= 100_000


def test_covid_starts_out_gentler_than_influenza_and_steep_counts_overrule_that():
    def width(counts, disease):
        made = quantiles(place(counts, people=10**9, disease=disease))[:, -1]
        return np.log(made[-3] / made[2])

    level = [500, 520, 490, 510, 505, 495]
    assert width(level, "covid") < 0.8 * width(level, "influenza")
    steep = (1_000 * np.exp(2 * np.sin(np.arange(25) / 3))).round()
    assert width(steep, "covid") == pytest.approx(width(steep, "influenza"), rel=0.1)


@pytest.mark.parametrize("disease", ["influenza", "covid"])
def test_skipping_hopeless_trials_leaves_the_forecast_as_it_is(monkeypatch, disease):
    evidence = place(np.random.default_rng(1).poisson(np.tile(WAVE, 3)), people=10**7, disease=disease)
    quick = by_member(evidence, 4, 1)
    made = len(inference.Inference(SEASONS, evidence).weights)
    monkeypatch.setattr(inference, "HOPELESS", np.inf)
    assert made < len(inference.Inference(SEASONS, evidence).weights)
    assert quick[:, 2:-2] == pytest.approx(by_member(evidence, 4, 1)[:, 2:-2], rel=0.15)
