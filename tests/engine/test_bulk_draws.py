import numba
import numpy as np
import pytest
from scipy import stats

from simulator.engine.kernels.bulk import batches, draws
from simulator.engine.kernels.leap import draws as leap_draws
from simulator.engine.kernels.references import by_reference
from tests.builders import LEVEL, assert_law, assert_mean


def sampled(part, count, *arguments):
    @numba.njit
    def sample(state, *given):
        return np.array([part(state, *given) for _ in range(count)])

    return sample(np.array([1, 2, 3, 2**63 + 5], dtype=np.uint64), *arguments)


def test_exponentials_follow_their_law_into_the_tail():
    drawn = sampled(draws.exponential, 3_000_000)
    assert stats.kstest(drawn[:300_000], "expon").pvalue > LEVEL
    assert_law(np.minimum(drawn * 4, 99), np.diff(np.r_[stats.expon.cdf(np.arange(100) / 4), 1]))
    assert stats.binomtest(int((drawn > 7.7).sum()), len(drawn), np.exp(-7.7)).pvalue > LEVEL
    assert stats.kstest(drawn[drawn > 7.7] - 7.7, "expon").pvalue > LEVEL


def test_normals_follow_their_law_into_the_tails():
    drawn = sampled(draws.normal, 3_000_000)
    edges = np.linspace(-4.2, 4.2, 85)
    expected = np.diff(np.r_[0, stats.norm.cdf(edges), 1]) * len(drawn)
    assert stats.chisquare(np.bincount(np.searchsorted(edges, drawn)), expected).pvalue > LEVEL


@numba.njit
def quantiles(normals, trials, chance):
    return np.array([draws.quantile(each, trials, chance) for each in normals])


def normal_edges(k, trials, chance):
    """The normal values at which the quantile passes each k, from sums of the chances of single counts.

    SciPy 1.15's own cumulative chances are off by 2e-10 near the mean of a wide law, far more than the series is.
    """
    mean = trials * chance
    reach = 10 * np.sqrt(mean) + 40
    counts = np.arange(max(np.floor(mean - reach), 0), min(mean + reach, trials) + 1)
    to_the_next = (trials - counts[:-1]) / (counts[:-1] + 1) * (chance / (1 - chance))
    weights = np.r_[1, np.cumprod(to_the_next)]
    chances = weights / weights.sum()
    index = np.searchsorted(counts, k)
    up_to = np.cumsum(chances)[index]
    above = np.cumsum(chances[::-1])[::-1][index + 1]
    return np.where(up_to < 0.5, stats.norm.ppf(up_to), stats.norm.isf(above))


@pytest.mark.parametrize("chance", [1e-7, 1e-3, 0.03, 0.1, 0.2, 0.3, 0.4, 0.5])
def test_a_binomial_quantile_changes_exactly_where_it_should_and_its_series_keeps_within_its_bound(chance):
    for variance in draws.MANY * np.r_[np.linspace(1, 4, 25), np.geomspace(4, 400 if chance < 1e-3 else 1e6, 15)]:
        trials = np.ceil(variance / chance / (1 - chance))
        law = stats.binom(trials, chance)
        k = np.unique(law.ppf(stats.norm.cdf(np.linspace(-6, 6, 300))))
        k = k[k < trials]
        edges = normal_edges(k, trials, chance)
        assert np.array_equal(quantiles(edges - 1e-7, trials, chance), k)
        assert np.array_equal(quantiles(edges + 1e-7, trials, chance), k + 1)
        near, bound = draws.series.py_func(edges, trials, chance)
        assert (abs(near - k - 1) < 0.8 * bound)[abs(edges) < draws.FARTHEST].all()


@numba.njit
def binomials(trials, chance):
    state = np.array([1, 2, 3, 5], dtype=np.uint64)
    return np.array([draws.binomial(state, trials, chance) for _ in range(500_000)])[100:]


@numba.njit
def _fill_batch(state, batch):
    batches.draw_batch(state, batch, len(batch.drawn))


def in_a_batch(trials, chance, count=400_000):
    """Among draws of the other kinds."""
    batch = batches.new_batch(3 * count)
    batch.trials[:] = np.tile([2, trials, 5_000], count)
    batch.chance[:] = np.tile([0.3, chance, 0.6], count)
    _fill_batch(np.array([1, 2, 3, 2**63 + 5], dtype=np.uint64), batch)
    return batch.drawn[1::3]


@numba.njit
def _fill_row(state, row):
    leap_draws.forget_numbers(by_reference(row))
    leap_draws.draw_row(state, by_reference(row))


def in_rows(trials, chance, count=100_000):
    row = leap_draws.new_row(count, rows=1)
    row.trials[:] = trials
    row.chance[:] = chance
    _fill_row(np.array([1, 2, 3, 2**63 + 5], dtype=np.uint64), row)
    return row.drawn


@pytest.mark.parametrize("trials", [1, 4, 7, 9, 30, 2_000, 10**9])
def test_the_leaps_draws_have_the_right_mean_and_variance_where_its_two_ways_meet(trials):
    for mean in (0.3, 3.4, 3.5, 6):
        chance = min(mean / trials, 0.5)
        drawn = in_rows(float(trials), chance, 1_000_000)
        assert_mean(drawn, trials * chance)
        assert drawn.var() == pytest.approx(trials * chance * (1 - chance), rel=0.01)


@pytest.mark.parametrize(
    ("trials", "chance"),
    [(3, 0.4), (900, 0.011), (20, 0.5), (25, 0.93), (300, 0.01), (400, 0.8), (10**5, 0.3), (10**10, 1e-7)],
)
@pytest.mark.parametrize("drawing", [binomials, in_a_batch, in_rows])
def test_binomials_follow_their_law(trials, chance, drawing):
    drawn, law = drawing(float(trials), chance), stats.binom(trials, chance)
    edges = np.unique(law.ppf(stats.norm.cdf(np.linspace(-3.7, 3.7, 80))))
    edges = edges[edges < trials]
    expected = np.diff(np.r_[0, law.cdf(edges), 1]) * len(drawn)
    assert stats.chisquare(np.bincount(np.searchsorted(edges, drawn)), expected).pvalue > LEVEL


def test_the_series_for_chances_are_as_exact_as_the_library():
    hazards = np.geomspace(1e-18, 90, 2_000)
    chance_of = numba.njit(lambda hazard: draws.chance_of(hazard))
    np.testing.assert_allclose([chance_of(each) for each in hazards], -np.expm1(-hazards), rtol=1e-15)
    of_none = numba.njit(lambda n, p: draws.chance_of_none(n, p))
    for trials in (1, 9, 63, 64, 1_000, 10**10):
        chances = np.geomspace(1e-12, min(2.6 / trials, 0.5), 50)
        np.testing.assert_allclose(
            [of_none(float(trials), p) for p in chances], np.exp(trials * np.log1p(-chances)), rtol=2e-14
        )
