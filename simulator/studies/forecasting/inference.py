"""What the counts say under one member.

Given the strength of depletion, the pace of the waves and the size of the noise, a member is linear and Gaussian, so
its posterior needs no simulation. Those three are tried at many values, and weighted by the likelihood.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_solve
from scipy.special import softmax

from simulator.model.disease import Disease
from simulator.studies.forecasting.data import GRID_WEEKS, NOISES, OFFSET, ForecastData, Noise, log_variance
from simulator.studies.forecasting.depletion import Depletion
from simulator.studies.forecasting.diseases import gentle_chance
from simulator.studies.forecasting.gaussian import Posterior, even_picks, even_shocks
from simulator.studies.forecasting.members import GENTLE, STEEP, USUAL_PACE, Member, Pace, prior_of

HOPELESS = 8  # a trial whose log-likelihood is expected to trail the best by this much is not made
# The present level is at most this many times a recent count, plus a few that chance may have withheld.
MOST_OVER_RECENT = 3
WITHHELD_BY_CHANCE = 3
LARGE_RISE = 3  # a report can be so many times its expected count, or more if that is small


def _paces(disease: Disease) -> dict[Pace, float]:
    """Each with its chance before the counts are seen."""
    gentle = gentle_chance(disease)
    steep = {pace: (1 - gentle) * share for pace, share in STEEP.items()}
    return {GENTLE: gentle} | steep if gentle else steep


def add_report_noise(logs: np.ndarray, noises: np.ndarray, shocks: np.ndarray) -> None:
    """Turn `logs` [draw, week] of expected counts into those of reports, in place. `noises` is [draw, `Noise`]."""
    dispersion, proportional = np.hsplit(noises, 2)
    medians = np.exp(np.sort(logs, axis=0)[len(logs) // 2])
    changes = shocks * np.sqrt(log_variance(medians, dispersion, proportional))
    # On the logarithm's scale a count near zero could leap to 100, so a rise is held to what counting can bring.
    expected = np.exp(logs)
    counted = (np.sqrt(expected) + shocks.clip(0) * np.sqrt(dispersion) / 2) ** 2  # a root has half the deviation
    most = np.maximum(np.log(counted.clip(1e-300)), logs + np.log(LARGE_RISE))
    np.minimum(logs + changes, most, out=logs)


def cap_at_people_left(logs: np.ndarray, evidence: ForecastData) -> None:
    """Lower `logs` [draw, week ahead] in place, so that no draw counts more people in all than are left."""
    if evidence.weeks.is_occupancy:
        return
    left = np.full(len(logs), evidence.people_left)
    for week in logs.T:
        week[:] = np.minimum(week, np.log(left + OFFSET))
        counted = np.maximum(np.exp(week) - OFFSET, 0)
        left = np.maximum(left - counted, 0)


def _hold_to_last_counts(logs: np.ndarray, evidence: ForecastData) -> None:
    """Lower in place the draws `logs` [draw, week from the last] that start far above the last two counts.

    The logarithm of a count near zero is so noisy that it seems to allow any level, but the count itself does not.
    """
    most = MOST_OVER_RECENT * evidence.counts[-2:].max() + WITHHELD_BY_CHANCE
    logs -= (logs[:, :1] - np.log(most)).clip(0)


class _Trial(NamedTuple):
    """One pace and one size of noise, tried on every path of the depletion."""

    pace: Pace
    noise: Noise
    posterior: Posterior
    log_weights: np.ndarray  # [path] up to a constant
    best: float  # the largest of them


class Inference:
    """One member's posterior. `weights` [trial, path] add up to 1."""

    def __init__(self, member: Member, evidence: ForecastData) -> None:
        self.evidence = evidence
        if not evidence.weeks.has_earlier_season:
            member = replace(member, trend=0)  # within one year, it would take a wave's flank for a lasting slope
        self.prior = prior_of(member, evidence.weeks.first_end, GRID_WEEKS)
        self.depletion = Depletion(member, evidence)
        self._trials = self._try_all()
        self.weights = softmax(np.array([trial.log_weights for trial in self._trials]))

    def _try_all(self) -> list[_Trial]:
        evidence = self.evidence
        chances = _paces(evidence.disease)
        # In LAPACK's order, which spares a copy in each trial.
        residuals = np.asfortranarray(evidence.logs[:, None] - self.depletion.mean_logs[evidence.weeks.known])

        def attempt(pace: Pace, noise: Noise) -> _Trial:
            covariance = evidence.among_known(self.prior.at(pace))
            posterior = Posterior(covariance, evidence.noise_variances[noise], residuals)
            log_weights = np.log(chances[pace] * NOISES[noise]) + posterior.log_likelihood()
            return _Trial(pace, noise, posterior, log_weights, log_weights.max())

        trials = [attempt(USUAL_PACE, noise) for noise in evidence.noise_variances]
        trials.sort(key=lambda trial: -trial.best)
        leader, *runners_up = trials
        for pace in [pace for pace in chances if pace != USUAL_PACE]:
            first = attempt(pace, leader.noise)
            trials.append(first)
            # A noise that trails at the usual pace trails about as far at this one.
            best = max(trial.best for trial in trials)
            for other in runners_up:
                if (best - first.best) + (leader.best - other.best) < HOPELESS:
                    trials.append(attempt(pace, other.noise))
        return trials

    def draw(
        self, first: int, ahead: int, draws: int, generator: np.random.Generator, reported: bool = True
    ) -> np.ndarray:
        """[draw, week] logarithms from week `first` to `ahead` weeks past the counts.

        They are of reports, or else of the epidemic's smooth course behind them.
        """
        weeks = self.evidence.weeks
        last = len(weeks) - 1
        start = min(first, last)  # the last week is always drawn, to be held against its count
        wanted = np.arange(start, len(weeks) + ahead)
        block = np.append(weeks.known, wanted), slice(start, len(weeks) + ahead)
        trials, paths = np.divmod(even_picks(self.weights, draws), self.weights.shape[1])
        course_shocks, report_shocks = np.hsplit(even_shocks(draws, 2 * len(wanted), generator), 2)

        logs = self.depletion.mean_logs[np.minimum(wanted, last)].T[paths]
        for number in np.unique(trials):
            trial = self._trials[number]
            rows = slice(*np.searchsorted(trials, (number, number + 1)))
            means, root = trial.posterior.conditional(self.prior.at(trial.pace, reported)[block])
            widths = trial.posterior.widths(last - weeks.known)[paths[rows], None]
            logs[rows] += means[paths[rows]] + (widths * course_shocks[rows]) @ root
            report_shocks[rows] *= widths

        _hold_to_last_counts(logs[:, last - start :], self.evidence)
        logs_ahead = logs[:, len(wanted) - ahead :]  # a view, so changing it changes `logs`
        highest = np.log(self.evidence.population)
        self.depletion.slow_down(logs_ahead, paths, highest)
        if reported:
            noises = np.array([trial.noise for trial in self._trials])[trials]
            add_report_noise(logs, noises, report_shocks)
            cap_at_people_left(logs_ahead, self.evidence)
        return np.asarray(np.minimum(logs[:, first - start :], highest))

    def yearly_growth(self) -> np.ndarray:
        """[week] the expected part of each week's growth that returns every year, over the whole grid."""
        known = self.evidence.weeks.known
        course = np.zeros(GRID_WEEKS)
        for trial, weights in zip(self._trials, self.weights, strict=True):
            # The posterior mean of one term of a sum is its own covariance times (L Lᵀ)⁻¹ y.
            root = trial.posterior.root
            coefficients = cho_solve((root, True), root @ (trial.posterior.errors @ weights))
            yearly = trial.pace.yearly**2 * self.prior.yearly[:, known] + self.prior.holidays[:, known]
            course += yearly @ coefficients
        return np.asarray(np.diff(course))
