import numpy as np
import pytest
from scipy import stats

from simulator.results.peaks import peak_days, rectangle
from tests.builders import ERRORS, made_up, paper, run


def test_three_runs_that_peak_at_100_on_different_days_have_a_peak_size_of_100():
    headline = made_up([np.maximum(100 - 15 * abs(np.arange(41) - day), 0) for day in (10, 20, 30)]).headline
    assert (headline.peak_size.mean, headline.peak_size.sd, headline.peak_day.mean) == (100, 0, 20)


@pytest.mark.parametrize(
    ("curve", "first", "highest"),
    [
        ([1, 50, 50, 2], 1, 1),
        ([1, 1000, 100, 5000, 10], 1, 3),
        ([1, 1000, 950, 5000, 10], 3, 3),
        ([1, 8, 2, 5000, 10], 3, 3),
        ([500, 100, 5000, 10], 2, 2),
    ],
    ids=["plateau", "two waves", "shoulder", "early dip", "seeding"],
)
def test_the_first_wave_is_one_that_chance_could_not_make(curve, first, highest):
    assert [peak_days(np.array([curve]), which)[0] for which in ("first", "highest")] == [first, highest]


def test_a_hard_lockdown_leaves_a_first_wave_and_a_higher_second():
    scenario = paper({"interventions": [{"start": 45, "end": 90, "reduction": 0.9}], "days": 220})
    first, highest = (run(scenario.changed({"peak": which}), "leap", 20).outcomes for which in ("first", "highest"))
    assert ((first.peak_day >= 45) & (first.peak_day <= 52)).all()
    assert (highest.peak_day > 100).all()
    assert (highest.peak_size > first.peak_size).all()


def test_rectangles_around_independent_normal_peaks_hold_the_known_shares():
    runs = 40_000
    days, sizes = np.random.default_rng(0).normal([[60], [9_000]], [[3], [200]], (2, runs))
    expected = (2 * stats.norm.cdf(2) - 1) ** 2
    assert abs(rectangle(days, sizes, "two_sd").holds - expected) < ERRORS * np.sqrt(expected * (1 - expected) / runs)
    box = rectangle(days, sizes, "share", 0.9)
    inside = (abs(days - box.day) <= box.half_days) & (abs(sizes - box.size) <= box.half_size)
    assert box.holds == pytest.approx(0.9, abs=2 / runs)
    assert inside.mean() == pytest.approx(box.holds, abs=2 / runs)
    assert box.half_days == pytest.approx(3 * stats.norm.ppf((1 + np.sqrt(0.9)) / 2), rel=0.02)
