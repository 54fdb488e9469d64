"""What other places say about this one.

    log count here = log count of the others together + level + departure + blip + noise

The others' sum is less noisy than any one of them, and may reach further back, so its turns show sooner. It is forecast
as a place of its own. The departure is a Gaussian process that fades, so this place is expected to rejoin the others.

That holds only for a place that moves in step with them. Its rivals are that the place runs some weeks behind or ahead,
and that it has a wave of its own. The likelihoods give the chance of each, and the forecast borrows in proportion.

The numbers were chosen by forecast score on influenza admissions up to the 2023-24 season, on COVID-19 admissions in
eight US states in 2024-25, and on made-up waves.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from simulator.studies.forecasting.data import NOISES, OFFSET, ForecastData, Noise
from simulator.studies.forecasting.diseases import gentle_chance
from simulator.studies.forecasting.gaussian import Posterior, even_picks, even_shocks
from simulator.studies.forecasting.inference import Inference, add_report_noise, cap_at_people_left
from simulator.studies.forecasting.members import BURDEN, LEVEL_SIZE, Scale, matern12, matern32
from simulator.studies.forecasting.pooling import pooled
from simulator.studies.forecasting.weeks import FEWEST_WEEKS, MOST_WEEKS_AHEAD

RECENT_WEEKS = 30  # in which the places are compared
OWN_BLIP = Scale(0.1, 2.3)
# Each choice has its weight before the counts are seen.
DEPARTURES = {Scale(0.1, 5): 2, Scale(0.2, 5): 3, Scale(0.4, 5): 2, Scale(0.8, 5): 1}
OWN_WAVES = {Scale(0.3, 12): 2, Scale(0.6, 12): 3, Scale(1.2, 12): 2, Scale(2.4, 12): 1}
WEEKS_BEHIND = {0: 10, 2: 2, -2: 2, 4: 1, -4: 1}  # in step comes first
UNRELATED = 6  # against those

# In the forecast, for a small place that is surely in step. A gentle wave is harder to see in one place's noise.
MOST_WEIGHT = 0.7
MOST_WEIGHT_IF_GENTLE = 1.0
HALF_WEIGHT_AT = 3  # the others' people over this place's; a small neighbour tells a large place little
LEAST_WEIGHT = 0.01  # less is not worth the time


@lru_cache(maxsize=16)
def _covariance(scale: Scale, reported: bool = True) -> np.ndarray:
    """[week, week] of the recent weeks and those ahead."""
    time = np.arange(RECENT_WEEKS + 2 * MOST_WEEKS_AHEAD)
    apart = np.abs(time[:, None] - time)
    smooth = LEVEL_SIZE**2 + matern32(apart, scale)
    return np.asarray(smooth + matern12(apart, OWN_BLIP) if reported else smooth)


def _shifted_logs(pool: ForecastData, weeks: np.ndarray) -> np.ndarray:
    """[week, shift] the pool's logarithms `WEEKS_BEHIND` before `weeks`. Past its end, its latest growth goes on."""
    logs = np.log(pool.counts + OFFSET)
    last = len(logs) - 1
    growth = (logs[-1] - logs[-3]) / 2
    earlier = weeks[:, None] - np.array(list(WEEKS_BEHIND))
    return np.asarray(logs[earlier.clip(0, last)] + growth * np.maximum(earlier - last, 0))


class _Trial(NamedTuple):
    scale: Scale
    noise: Noise
    posterior: Posterior


class _Fit:
    """A level and a smooth process fitted to each column of `logs` [known week, column], at each scale and noise."""

    def __init__(
        self, known: np.ndarray, logs: np.ndarray, variances: dict[Noise, np.ndarray], scales: dict[Scale, int]
    ) -> None:
        self.levels = logs.mean(axis=0)
        self.trials = []
        log_weights = []
        for scale, weight in scales.items():
            covariance = _covariance(scale)[known][:, known]
            for noise, variance in variances.items():
                posterior = Posterior(covariance, variance, logs - self.levels)
                self.trials.append(_Trial(scale, noise, posterior))
                log_weights.append(np.log(weight / sum(scales.values()) * NOISES[noise]) + posterior.log_likelihood())
        self.log_weights = np.array(log_weights)  # [trial, column]
        self.log_likelihoods = np.logaddexp.reduce(self.log_weights)  # [column]


class Borrowing:
    """This place as a follower of `pool`, the others' sum, which ends in the same week."""

    def __init__(self, evidence: ForecastData, pool: ForecastData, known: np.ndarray) -> None:
        """`known` holds the recent weeks in which both have a count."""
        self.evidence = evidence
        self.first_week = int(known[0])  # of which it can tell
        self._pool = pool
        self._known = known - self.first_week
        self._lead = len(pool.weeks) - len(evidence.weeks)  # the weeks by which the pool begins earlier

        rows = np.searchsorted(evidence.weeks.known, known)
        logs = evidence.logs[rows, None]
        variances = {noise: variance[rows] for noise, variance in evidence.noise_variances.items()}
        self._fit = _Fit(self._known, logs - _shifted_logs(pool, known + self._lead), variances, DEPARTURES)
        unrelated = _Fit(self._known, logs, variances, OWN_WAVES)

        log_likelihoods = np.append(self._fit.log_likelihoods, unrelated.log_likelihoods)
        in_step = softmax(np.log([*WEEKS_BEHIND.values(), UNRELATED]) + log_likelihoods)[0]
        by_size = pool.population / (pool.population + HALF_WEIGHT_AT * evidence.population)
        most = np.interp(gentle_chance(evidence.disease), (0, 1), (MOST_WEIGHT, MOST_WEIGHT_IF_GENTLE))
        self.weight = float(most * in_step * by_size)

    def draw(
        self, first: int, ahead: int, draws: int, generator: np.random.Generator, reported: bool = True
    ) -> np.ndarray:
        """What `Inference.draw` returns, from `first_week` or later."""
        fit = self._fit
        course = Inference(BURDEN, self._pool).draw(first + self._lead, ahead, draws, generator, reported=False)
        logs = generator.permutation(course) + fit.levels[0]  # shuffled, as both kinds of draw are sorted by trial

        wanted = np.arange(first, len(self.evidence.weeks) + ahead) - self.first_week
        block = np.ix_(np.append(self._known, wanted), wanted)
        trials = even_picks(softmax(fit.log_weights[:, 0]), draws)
        course_shocks, report_shocks = np.hsplit(even_shocks(draws, 2 * len(wanted), generator), 2)
        for number in np.unique(trials):
            trial = fit.trials[number]
            rows = slice(*np.searchsorted(trials, (number, number + 1)))
            means, root = trial.posterior.conditional(_covariance(trial.scale, reported)[block])
            width = trial.posterior.widths(self._known[-1] - self._known)[0]
            logs[rows] += means[0] + width * course_shocks[rows] @ root
            report_shocks[rows] *= width
        if reported:
            noises = np.array([trial.noise for trial in fit.trials])[trials]
            add_report_noise(logs, noises, report_shocks)
            cap_at_people_left(logs[:, len(wanted) - ahead :], self.evidence)
        return np.asarray(np.minimum(logs, np.log(self.evidence.population)))


def borrowing_for(evidence: ForecastData) -> Borrowing | None:
    """None if no others have the same recent weeks, or if they plainly move otherwise."""
    pool = pooled(evidence)
    if pool is None:
        return None
    count = len(evidence.weeks)
    known = np.intersect1d(evidence.weeks.known, pool.weeks.known + count - len(pool.weeks))
    known = known[known >= count - RECENT_WEEKS]
    if len(known) < FEWEST_WEEKS:
        return None
    borrowing = Borrowing(evidence, pool, known)
    return borrowing if borrowing.weight >= LEAST_WEIGHT else None
