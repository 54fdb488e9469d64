"""How recent counts slow a forecast's growth, as the loss of the susceptible does in an SEIRS model.

Time t is in weeks, and growth is the week's change in the natural logarithm of the count.

    burden[t] = count[t] + retention * burden[t - 1]
    growth[t] = free_growth - strength[t] * burden[t - 1]

`retention` is the share of the burden that is left a week later. In SEIR near Rt = 1, a week's growth is
(7 / generation days) * (Rt - 1), and Rt falls by the share of the susceptible who are infected. One count stands for
(attack rate / a large season's total count) of the people. Together these give the usual strength. The true one is not
known, so many paths of it are tried. A member is one of the models that a forecast combines.
"""

from functools import lru_cache

import numpy as np
from scipy.linalg import cholesky
from scipy.special import stdtrit

from simulator.studies.forecasting.data import GRID_WEEKS, ForecastData
from simulator.studies.forecasting.diseases import USUAL_ATTACK_RATE
from simulator.studies.forecasting.members import YEAR_WEEKS, Member, Scale, matern32
from simulator.studies.forecasting.weeks import MOST_WEEKS

SUSCEPTIBLE = 0.7  # the assumed share of the people; a member's `depletion` is a factor on the strength that it gives
PATHS = 128
# The strength's logarithm is off by a lasting amount, which is Student's t, and changes from season to season.
LASTING_DOUBT = 0.5  # its scale
LASTING_FREEDOM = 5  # its degrees of freedom
CHANGE = Scale(0.4, 40)  # a standard deviation, and the weeks over which it changes


@lru_cache(maxsize=1)
def _strength_factors() -> np.ndarray:
    """[weeks ago, path] factors on the usual strength. They are an integral's nodes, so no user's seed moves them."""
    generator = np.random.default_rng(0)
    time = np.arange(MOST_WEEKS)
    covariance = matern32(np.abs(time[:, None] - time), CHANGE)
    root = cholesky(covariance + 1e-9 * np.eye(MOST_WEEKS), lower=True)
    changes = root @ generator.standard_normal((MOST_WEEKS, PATHS // 2))
    levels = generator.permutation(np.arange(PATHS) + 0.5) / PATHS
    lasting = LASTING_DOUBT * stdtrit(LASTING_FREEDOM, levels)
    return np.asarray(np.exp(lasting + np.hstack([changes, -changes])))


class Depletion:
    """One member's depletion on each path of its strength. A member without depletion has a single flat path."""

    def __init__(self, member: Member, evidence: ForecastData) -> None:
        disease = evidence.disease
        weeks = len(evidence.weeks)
        memory_weeks = member.memory_weeks or (disease.immunity_days or np.inf) / 7
        self._retention = float(np.exp(-1 / memory_weeks))
        fading = self._retention ** np.arange(GRID_WEEKS)
        burden = np.convolve(evidence.counts, fading[:weeks])[:weeks]

        usual = member.depletion * 7 / disease.generation_days * USUAL_ATTACK_RATE / SUSCEPTIBLE / evidence.season_size
        paths = PATHS if member.depletion else 1
        strengths = usual * _strength_factors()[weeks - 1 :: -1, :paths]  # [week, path]
        # Over an average year the counts neither grow nor fall, so free growth equals the mean loss to depletion.
        # Such a year has half a large season's counts, and each weighs on the burden for at most half a year.
        self._free_growth = usual * evidence.season_size / 2 / YEAR_WEEKS * min(fading.sum(), YEAR_WEEKS / 2)
        growth = self._free_growth - strengths * np.append(0, burden[:-1])[:, None]

        self.mean_logs = np.cumsum(growth, axis=0)  # [week, path] the mean of the member's Gaussian process
        self.mean_logs += evidence.logs.mean() - self.mean_logs.mean(axis=0)
        self.last_strengths = strengths[-1]  # [path]
        self._last_burden = burden[-1]

    def slow_down(self, logs: np.ndarray, paths: np.ndarray, highest: float) -> None:
        """Add the growth above to the log counts of the weeks ahead, `logs` [draw, week], in place.

        Each draw has its own burden, and the strength of the path that `paths` [draw] names. No log passes `highest`.
        """
        strengths = self.last_strengths[paths]
        burden = self._last_burden
        lost_growth = 0.0
        for week in range(logs.shape[1]):
            lost_growth = lost_growth + strengths * burden - self._free_growth
            logs[:, week] = np.minimum(logs[:, week] - lost_growth, highest)
            burden = self._retention * burden + np.exp(logs[:, week])
