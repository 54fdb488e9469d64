import numpy as np
import pytest
from scipy import stats

from simulator.studies.fit import reporting, scoring

QUANTILES = stats.norm.ppf(scoring.LEVELS, 100, 10)[:, None] * np.ones(4)
SEEN = np.array([100.0, 110, 70, 125])


def test_the_score_equals_its_definition_by_intervals():
    total = 0.5 * np.abs(SEEN - 100)
    for alpha in (0.02, 0.05, *np.arange(1, 10) / 10):
        low, high = stats.norm.interval(1 - alpha, 100, 10)
        total += alpha / 2 * (high - low + 2 / alpha * ((low - SEEN).clip(0) + (SEEN - high).clip(0)))
    assert scoring.weighted_interval_score(QUANTILES, SEEN) == pytest.approx(total / 11.5)


def test_coverage_counts_the_points_inside_the_central_interval():
    assert [scoring.coverage(QUANTILES, SEEN, share) for share in (0.5, 0.9)] == [0.25, 0.5]


def test_random_reports_have_the_stated_mean_and_variance():
    count, mean = 40_000, 50 + reporting.BACKGROUND
    drawn = reporting.reports(np.full((1, count), 200.0), np.array([0.25]), np.array([0.3]), np.random.default_rng(1))[
        0
    ]
    variance, squares = mean + (0.3 * mean) ** 2, (drawn - mean) ** 2
    assert drawn.mean() == pytest.approx(mean, abs=4 * np.sqrt(variance / count))
    assert squares.mean() == pytest.approx(variance, abs=4 * squares.std() / np.sqrt(count))
