"""What the counts say under one member.

Given the strength of depletion and the sizes of drift and noise, a member is linear and Gaussian, so its posterior
needs no simulation. Those three are tried at many values, and weighted by the likelihood.

The formulas are those of Rasmussen and Williams (2006), Gaussian Processes for Machine Learning, algorithm 2.1.
Below, y holds the known logarithms less their mean, and L Lᵀ is their covariance with the noise.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.linalg import cho_solve
from scipy.special import chdtri, ndtri, softmax, stdtrit

from simulator.studies.forecasting.algebra import cholesky_root, solve_lower
from simulator.studies.forecasting.data import GRID_WEEKS, NOISES, OFFSET, ForecastData, Noise, log_variance
from simulator.studies.forecasting.depletion import Depletion
from simulator.studies.forecasting.members import Member, prior_of

DRIFTS = {0.7: 1, 1.0: 4, 1.6: 1}  # factors on the member's drift, each with its weight before the counts are seen
FORGETTING = 0.97  # a week, of the past errors that scale the bands
PRIOR_WEEKS = 10  # how many weeks of errors the prior's own scale is worth
FREEDOM = 8  # of the errors' Student's t


def _even_levels(count: int) -> np.ndarray:
    """The middles of `count` equal parts of the range from 0 to 1."""
    return (np.arange(count) + 0.5) / count


def _even_normals(draws: int, columns: int, generator: np.random.Generator) -> np.ndarray:
    """[draw, column] a Latin hypercube. Each column covers the law evenly, so few draws give steady quantiles."""
    evenly = ndtri(_even_levels(draws))
    return np.asarray(generator.permuted(np.repeat(evenly[:, None], columns, axis=1), axis=0))


@lru_cache(maxsize=4)
def _tail_factors(draws: int) -> np.ndarray:
    """[draw] factors that turn normal draws into Student's t with the same quartiles, for surprises are common."""
    chi_squares = chdtri(FREEDOM, _even_levels(draws))
    return np.asarray(np.sqrt(FREEDOM / chi_squares) * ndtri(0.75) / stdtrit(FREEDOM, 0.75))


def _cap_at_people_left(logs: np.ndarray, people: float) -> None:
    """Lower `logs` [draw, week] in place, so that no draw counts more than `people` in all."""
    left = np.full(len(logs), people)
    for week in logs.T:
        week[:] = np.minimum(week, np.log(left + OFFSET))
        counted = np.maximum(np.exp(week) - OFFSET, 0)
        left = np.maximum(left - counted, 0)


@dataclass(frozen=True)
class _Trial:
    """One size of drift and of noise, tried on every path of the depletion."""

    drift: float
    noise: Noise
    root: np.ndarray  # L
    errors: np.ndarray  # [known week, path] L⁻¹ y: each week's error given those before, in standard deviations

    def log_posterior(self) -> np.ndarray:
        """[path] up to a constant. The log-likelihood is -log |L| - |L⁻¹ y|² / 2."""
        misfit = np.log(self.root.diagonal()).sum() + 0.5 * np.einsum("wp,wp->p", self.errors, self.errors)
        return np.asarray(np.log(DRIFTS[self.drift] * NOISES[self.noise]) - misfit)

    def conditional(self, covariance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The means [path, wanted week] given the counts, and a square root of their covariance.

        `covariance` is the prior's, [known week and then wanted week, wanted week].
        """
        known = len(self.root)
        # With V = L⁻¹ K(known, wanted), the mean is Vᵀ L⁻¹ y, and the covariance is K(wanted, wanted) - Vᵀ V.
        gain = solve_lower(self.root, covariance[:known])
        variances, axes = np.linalg.eigh(covariance[known:] - gain.T @ gain)
        root = (axes * np.sqrt(variances.clip(0))) @ axes.T
        return (gain.T @ self.errors).T, root

    def widths(self, recency: np.ndarray) -> np.ndarray:
        """[path] factors on the bands: the root mean square of the errors, weighted by `recency` and drawn to 1."""
        return np.asarray(np.sqrt((PRIOR_WEEKS + recency @ self.errors**2) / (PRIOR_WEEKS + recency.sum())))


class Inference:
    """One member's posterior. `weights` [trial, path] add up to 1."""

    def __init__(self, member: Member, evidence: ForecastData) -> None:
        self.evidence = evidence
        self.prior = prior_of(member, evidence.weeks.first_end, GRID_WEEKS)
        self.depletion = Depletion(member, evidence)
        self._trials = self._try_all()
        self.weights = softmax(np.array([trial.log_posterior() for trial in self._trials]))

    def _try_all(self) -> list[_Trial]:
        evidence = self.evidence
        residuals = evidence.logs[:, None] - self.depletion.mean_logs[evidence.weeks.known]
        fixed = evidence.among_known(self.prior.fixed)
        changing = evidence.among_known(self.prior.wandering) + evidence.among_known(self.prior.blips)
        trials = []
        for drift in DRIFTS:
            covariance = fixed + drift**2 * changing
            for noise, variances in evidence.noise_variances.items():
                root = cholesky_root(covariance, variances)
                trials.append(_Trial(drift, noise, root, solve_lower(root, residuals)))
        return trials

    def _pick(self, draws: int) -> tuple[np.ndarray, np.ndarray]:
        """The trial and the path of each draw, each pair as often as its weight deserves."""
        picked = np.searchsorted(self.weights.cumsum(), _even_levels(draws))
        return np.divmod(np.minimum(picked, self.weights.size - 1), self.weights.shape[1])

    def _prior_parts(self, wanted: np.ndarray, reported: bool) -> tuple[np.ndarray, np.ndarray]:
        """The fixed and the changing covariance, [known week and then wanted week, wanted week]."""
        prior = self.prior
        block = np.ix_(np.append(self.evidence.weeks.known, wanted), wanted)
        if reported:
            return prior.fixed[block], prior.wandering[block] + prior.blips[block]
        return prior.fixed[block] - prior.ripple[block], prior.wandering[block]

    def draw(
        self, first: int, ahead: int, draws: int, generator: np.random.Generator, reported: bool = True
    ) -> np.ndarray:
        """[draw, week] logarithms from week `first` to `ahead` weeks past the counts.

        They are of reports, or else of the epidemic's smooth course behind them.
        """
        weeks = self.evidence.weeks
        last = len(weeks) - 1
        wanted = np.arange(first, len(weeks) + ahead)
        trials, paths = self._pick(draws)
        shocks = _even_normals(draws, 2 * len(wanted), generator)
        shocks *= generator.permutation(_tail_factors(draws))[:, None]
        course_shocks, report_shocks = np.hsplit(shocks, 2)

        logs = self.depletion.mean_logs[np.minimum(wanted, last)].T[paths]
        fixed, changing = self._prior_parts(wanted, reported)
        recency = FORGETTING ** (last - weeks.known)
        for number in np.unique(trials):
            trial = self._trials[number]
            rows = trials == number
            means, root = trial.conditional(fixed + trial.drift**2 * changing)
            widths = trial.widths(recency)[paths[rows], None]
            logs[rows] += means[paths[rows]] + (widths * course_shocks[rows]) @ root
            report_shocks[rows] *= widths

        logs_ahead = logs[:, len(wanted) - ahead :]  # a view, so changing it changes `logs`
        highest = np.log(self.evidence.population)
        self.depletion.slow_down(logs_ahead, paths, highest)
        if reported:
            logs += self._report_deviations(logs, trials) * report_shocks
            if not weeks.is_occupancy:
                _cap_at_people_left(logs_ahead, self.evidence.people_left)
        return np.asarray(np.minimum(logs, highest))

    def _report_deviations(self, logs: np.ndarray, trials: np.ndarray) -> np.ndarray:
        """[draw, week] the standard deviation of a report's logarithm, at each week's median count."""
        noises = np.array([trial.noise for trial in self._trials])[trials]
        dispersion, proportional = np.hsplit(noises, 2)
        expected = np.exp(np.median(logs, axis=0))
        return np.asarray(np.sqrt(log_variance(expected, dispersion, proportional)))

    def yearly_growth(self) -> np.ndarray:
        """[week] the expected part of each week's growth that returns every year, over the whole grid."""
        # The posterior mean of one term of a sum is its own covariance times (L Lᵀ)⁻¹ y.
        coefficients = [
            cho_solve((trial.root, True), trial.root @ (trial.errors @ weights))
            for trial, weights in zip(self._trials, self.weights, strict=True)
        ]
        course = self.prior.yearly[:, self.evidence.weeks.known] @ np.sum(coefficients, axis=0)
        return np.asarray(np.diff(course))
