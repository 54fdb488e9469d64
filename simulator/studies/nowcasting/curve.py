"""The smooth curve behind the counts, and with it what each recent count will come to.

    count so far ~ Poisson(exp(curve + weekday + noise) × share in)

The curve's growth wanders, and all the terms are Gaussian on the logarithmic scale. Near its most likely value, the
Poisson law is taken as Gaussian too (Laplace's approximation; Rasmussen and Williams 2006, Gaussian Processes for
Machine Learning, chapter 3). The sizes of the terms are tried at several values and weighted by the likelihood.
"""

from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from simulator.studies.algebra import cholesky_root, invert_lower, solve_lower
from simulator.studies.nowcasting.delays import Lateness
from simulator.studies.outliers import left_out_errors, outliers_among

LEVEL_SIZE = 5.0  # so wide that the counts alone set the level
GROWTH_SIZE = 0.08  # the standard deviation of the lasting part of daily growth
WANDER_DAYS = 30  # over which the rest of growth is forgotten
SILENT_SHARE = 0.02  # a count with less than this in says nothing yet
OUTLIER = 4.0  # standard deviations from what the other counts imply
LEAST_SPREAD = 0.5  # below 1, as an outlier makes the fitted noise too large and would hide behind it
USUAL_SHOCK = 0.5  # in standard deviations; a fitted shock to growth that is larger belongs to a turn
TURN_ROOM = 3.0  # the standard deviation that a turn is given, over its fitted size
LARGEST_LOG = 25.0  # of a count; it keeps a wild draw finite
MOST_STEPS = 30  # of Newton's method

# Standard deviations, each with its weight before the counts are seen. The first two go by the days in a period.
WANDERS = {1: {0.025: 2, 0.06: 3, 0.14: 2}, 7: {0.012: 2, 0.025: 3, 0.06: 1}}  # of daily growth
WEEKDAYS = {1: {0.0: 3, 0.25: 2, 1.5: 1}, 7: {0.0: 1}}
NOISES = {0.0: 2, 0.06: 2, 0.15: 2, 0.4: 1}


class _Spell(NamedTuple):
    """How unusual the present reporting is, in units of its unevenness."""

    size: float
    slower: float


USUAL_SPELL = _Spell(1.25, 0)
SPELLS = {USUAL_SPELL: 8, _Spell(3, 1.5): 1}  # holidays and breakdowns more often slow it than speed it


class _Sizes(NamedTuple):
    wander: float
    weekday: float
    noise: float
    spell: _Spell


class Draws(NamedTuple):
    """[draw, period] joint draws. The curve begins with the periods that were asked for before the first count."""

    curve: np.ndarray  # expected final counts, without weekdays and noise
    final: np.ndarray  # what the counts will come to


def _root_of(covariance: np.ndarray) -> np.ndarray:
    """R with R Rᵀ = covariance, which may be singular."""
    return cholesky_root(covariance, np.full(len(covariance), 1e-9))


@lru_cache(maxsize=16)
def _curve_prior(periods: int, step: int) -> tuple[np.ndarray, np.ndarray]:
    """The covariance [period, period] of the level with lasting growth, and what each period's shock does to the curve.

    The shocks, [period, shock], give a wander of size 1: its growth is autoregressive, and the curve is its sum.
    """
    days = step * np.arange(periods)
    centred = days - days.mean()
    steady = LEVEL_SIZE**2 + GROWTH_SIZE**2 * np.outer(centred, centred)
    growth = np.exp(-np.abs(days[:, None] - days) / WANDER_DAYS)
    return steady, step * _root_of(growth).cumsum(axis=0)


@dataclass(frozen=True)
class _Fit:
    """One choice of sizes, given the counts as Gaussian observations."""

    sizes: _Sizes
    root: np.ndarray  # of the observations' covariance
    residuals: np.ndarray  # the observations less their mean
    log_weight: float


class Curve:
    """The posterior for `counts` [period], in which NaN and negative counts say nothing."""

    def __init__(self, counts: np.ndarray, step: int, lateness: Lateness | None, before: int = 0) -> None:
        self.step = step
        self.counts = np.append(np.full(before, np.nan), counts)
        self.before = before
        periods = len(self.counts)
        self.lateness = (lateness or _on_time()).latest(len(counts))
        self.late = slice(periods - len(self.lateness.shares), periods)
        self.log_shares = np.zeros(periods)
        self.log_shares[self.late] = np.log(self.lateness.shares)
        self.seen = np.flatnonzero((self.counts >= 0) & (self.log_shares > np.log(SILENT_SHARE)))
        self.level = float(np.mean(np.log(self.counts[self.seen] + 0.5) - self.log_shares[self.seen]))
        self.steady, self.shocks = _curve_prior(periods, step)
        self.wander = self.shocks @ self.shocks.T
        self.same_weekday = (np.arange(periods)[:, None] - np.arange(periods)) % 7 == 0
        self.fits = self._fit_all()

    # The prior

    def _choices(self) -> dict[_Sizes, float]:
        """Every choice of sizes, with its weight before the counts are seen."""
        wanders = WANDERS[self.step]
        weekdays = WEEKDAYS[self.step]
        spells = SPELLS if self.lateness.unevenness.any() else [USUAL_SPELL]
        return {
            _Sizes(wander, weekday, noise, spell): wanders[wander] * weekdays[weekday] * NOISES[noise] * SPELLS[spell]
            for wander, weekday, noise, spell in product(wanders, weekdays, NOISES, spells)
        }

    def _share_prior(self, spell: _Spell) -> tuple[np.ndarray, np.ndarray]:
        """The mean [late period] and the covariance of the shares' logarithms."""
        lateness = self.lateness
        mean = self.log_shares[self.late] - spell.slower * np.sqrt(lateness.unevenness.diagonal())
        return mean, lateness.doubt + spell.size**2 * lateness.unevenness

    def _curve_covariance(self, sizes: _Sizes) -> np.ndarray:
        return np.asarray(self.steady + sizes.wander**2 * self.wander)

    def _jitter_covariance(self, sizes: _Sizes) -> np.ndarray:
        """Of what the final counts have beyond the curve: the weekdays and the noise."""
        return np.asarray(sizes.weekday**2 * self.same_weekday + sizes.noise**2 * np.eye(len(self.counts)))

    def _prior_of_seen(self, sizes: _Sizes) -> tuple[np.ndarray, np.ndarray]:
        """The mean and the covariance of the logarithms of the expected counts so far."""
        mean = np.full(len(self.counts), self.level)
        covariance = self._curve_covariance(sizes) + self._jitter_covariance(sizes)
        share_mean, share_covariance = self._share_prior(sizes.spell)
        mean[self.late] += share_mean
        covariance[self.late, self.late] += share_covariance
        return mean[self.seen], covariance[self.seen][:, self.seen]

    # The fit

    def _as_gaussian(self, sizes: _Sizes) -> tuple[np.ndarray, np.ndarray]:
        """Observations [seen] and their variances that stand in for the counts, by Newton's method."""
        mean, covariance = self._prior_of_seen(sizes)
        counts = self.counts[self.seen]
        logs = np.log(counts + 0.5)
        for _ in range(MOST_STEPS):
            variances = np.exp(-logs) + 1e-8
            observed = logs + counts * np.exp(-logs) - 1
            inverse = invert_lower(cholesky_root(covariance, variances))
            change = mean + covariance @ (inverse.T @ (inverse @ (observed - mean))) - logs
            if np.abs(change).max() < 0.01:
                break
            logs = np.maximum(logs + change.clip(-2, 1), -LARGEST_LOG / 2)
        return observed, variances

    def _fit_each(self, near: _Sizes) -> list[_Fit]:
        observed, self.variances = self._as_gaussian(near)
        fits = []
        for sizes, weight in self._choices().items():
            mean, covariance = self._prior_of_seen(sizes)
            root = cholesky_root(covariance, self.variances)
            errors = solve_lower(root, observed - mean)
            log_weight = np.log(weight) - np.log(root.diagonal()).sum() - errors @ errors / 2
            fits.append(_Fit(sizes, root, observed - mean, float(log_weight)))
        return fits

    def _turns(self, fit: _Fit) -> np.ndarray:
        """[period, period] a covariance that leaves room for the sharp turns that `fit` found, where it found them.

        Without it, one lockdown would make the whole curve loose, and its end needlessly unsure.
        """
        inverse = invert_lower(fit.root)
        found = fit.sizes.wander * self.shocks[self.seen].T @ (inverse.T @ (inverse @ fit.residuals))
        sizes = TURN_ROOM * fit.sizes.wander * self.shocks.diagonal() * (np.abs(found) - USUAL_SHOCK).clip(0)
        periods = np.arange(len(sizes))
        room = sizes * (periods[:, None] - periods + 1).clip(0)  # [period, turn] a turn lasts
        return np.asarray(room @ room.T)

    def _fit_all(self) -> list[_Fit]:
        loosest = _Sizes(max(WANDERS[self.step]), max(WEEKDAYS[self.step]), 0.15, USUAL_SPELL)
        best = max(self._fit_each(loosest), key=lambda fit: fit.log_weight)
        self.steady = self.steady + self._turns(best)
        _, deviations = left_out_errors(best.root, best.residuals, LEAST_SPREAD)
        self.seen = self.seen[~outliers_among(deviations, OUTLIER)]
        return self._fit_each(best.sizes)

    # Draws

    def _draw_logs(self, fit: _Fit, draws: int, generator: np.random.Generator) -> list[np.ndarray]:
        """[draw, period] the curve, the jitter and the share in. Draws of the prior are moved to meet the counts."""
        periods = len(self.counts)
        share_mean, late_covariance = self._share_prior(fit.sizes.spell)
        share_covariance = np.zeros((periods, periods))
        share_covariance[self.late, self.late] = late_covariance
        covariances = self._curve_covariance(fit.sizes), self._jitter_covariance(fit.sizes), share_covariance
        terms = [generator.standard_normal((draws, periods)) @ _root_of(covariance).T for covariance in covariances]
        chance = np.sqrt(self.variances) * generator.standard_normal((draws, len(self.seen)))
        misses = fit.residuals - np.sum(terms, axis=0)[:, self.seen] - chance
        inverse = invert_lower(fit.root)
        pulls = misses @ inverse.T @ inverse
        for term, covariance in zip(terms, covariances, strict=True):
            term += pulls @ covariance[self.seen]
        terms[0] += self.level
        terms[2][:, self.late] += share_mean
        return terms

    def _final(self, expected: np.ndarray, shares: np.ndarray, generator: np.random.Generator) -> np.ndarray:
        """[draw, late period] the counts so far, less those that are taken back, plus those still to come."""
        so_far = self.counts[self.late]
        shares = np.where(np.isnan(so_far), 1e-9, shares)
        so_far = np.nan_to_num(so_far)
        withdrawn = self.lateness.withdrawn
        if withdrawn.any():
            withdrawn = np.maximum(withdrawn, 1 - 1 / shares)
        taken_back = generator.binomial(so_far.clip(0).astype(np.int64), withdrawn, shares.shape)
        to_come = generator.poisson(expected * (1 - shares * (1 - withdrawn)).clip(0))
        return np.asarray(so_far - taken_back + to_come)

    def draw(self, draws: int, generator: np.random.Generator) -> Draws:
        weights = softmax([fit.log_weight for fit in self.fits])
        picked = np.searchsorted(weights.cumsum(), (np.arange(draws) + 0.5) / draws).clip(max=len(weights) - 1)
        parts = [
            self._draw_logs(self.fits[fit], count, generator)
            for fit, count in zip(*np.unique(picked, return_counts=True), strict=True)
        ]
        curve, jitter, log_shares = np.concatenate(parts, axis=1)
        expected = np.exp(np.minimum(curve + jitter, LARGEST_LOG))
        final = np.tile(self.counts, (draws, 1))
        final[:, self.late] = self._final(expected[:, self.late], np.exp(log_shares[:, self.late]), generator)
        return Draws(np.exp(curve.clip(-LARGEST_LOG, LARGEST_LOG)), final[:, self.before :])


def _on_time() -> Lateness:
    return Lateness(np.ones(1), np.zeros(1), np.zeros((1, 1)), np.zeros((1, 1)))
