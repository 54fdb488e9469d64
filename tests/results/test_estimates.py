import numpy as np
import pytest
from scipy import stats

from simulator.results.bands import QUANTILES, Bands
from simulator.results.estimates import Estimate, Probability, percent, rounded


@pytest.mark.parametrize("count", [0, 1, 17, 200])
def test_a_probability_has_wilsons_interval(count):
    found = Probability.of(np.arange(200) < count)
    assert (found.low, found.high) == pytest.approx(
        stats.binomtest(count, 200).proportion_ci(method="wilson"), abs=1e-7
    )


def test_an_estimate_holds_the_spread_of_runs_and_the_error_of_their_mean():
    found = Estimate.of(np.arange(201))
    assert (found.mean, found.low, found.high) == (100, 5, 195)
    assert found.error == pytest.approx(stats.sem(np.arange(201)))
    assert Estimate.of(np.empty(0)) is None


@pytest.mark.parametrize(
    ("value", "spread", "text"),
    [(29_521, 203, "29,500"), (66.04, 3, "66"), (1_351, 36, "1,350"), (1_351, 5_000, "1,400"), (3.34, 0, "3.3"),
     (0.256, 0.5, "0.26"), (0, 4, "0"), (-290.4, 48, "−290"), (np.inf, 0, "∞")],
)  # fmt: skip
def test_numbers_are_rounded_to_what_the_spread_supports(value, spread, text):
    assert rounded(value, spread) == text


def test_rarely_is_never_shown_as_never():
    shown = [percent(share).removesuffix("\u00a0%") for share in (0, 0.0001, 0.004, 0.5, 0.996, 0.9999, 1)]
    assert shown == ["0", "<0.1", "0.4", "50", "99.6", ">99.9", "100"]


@pytest.mark.parametrize("runs", [2, 21, 200])
def test_bands_equal_numpys_statistics(runs):
    curves = np.random.default_rng(runs).exponential(size=(runs, 5))
    bands, sd = Bands.of(curves), curves.std(axis=0, ddof=1)
    np.testing.assert_allclose(list(bands.quantiles.values()), np.quantile(curves, QUANTILES, axis=0))
    np.testing.assert_allclose(bands.edges("range"), [curves.min(axis=0), curves.max(axis=0)])
    np.testing.assert_allclose(bands.edges("90"), np.quantile(curves, [0.05, 0.95], axis=0))
    np.testing.assert_allclose(bands.edges("two_sd"), (curves.mean(axis=0) + np.outer([-2, 2], sd)).clip(0))
