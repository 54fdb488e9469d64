"""Whether daily numbers are separate counts, or share their people with the days before.

Each day's count has noise of its own, at least Poisson's. A stock or a rolling sum carries its noise over to the next
day. Both are fitted as Gaussian processes around an unknown smooth curve, and their likelihoods are compared.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

CONVINCING = 5  # as a log likelihood ratio; simulated counts reach it in under 1 % of series
_FEWEST_DAYS = 11
_FEWEST_PEOPLE = 3  # a day; fewer are too often equal
_BLOCK_DAYS = 45
_MOST_BLOCKS = 6
_MOST_FROM_A_BLOCK = 10  # so that one correction or one filled gap does not decide
_STAY_DAYS = 10
_ROUNDING_NOISE = 0.25
_HARDLY_ANY = 0.001  # of Poisson's variance


def evidence_of_carry_over(days: np.ndarray, counts: np.ndarray, may_be_modelled: bool = False) -> float:
    """The log likelihood ratio of a stock or a rolling sum to new counts. It is 0 if there is too little to judge.

    With `may_be_modelled`, new counts may have less noise than Poisson's, as a model's mean has.
    """
    if len(counts) < _FEWEST_DAYS or (may_be_modelled and _is_bare_curve(counts)):
        return 0
    level = np.convolve(counts, np.ones(5) / 5, "same")
    used = np.flatnonzero((level >= _FEWEST_PEOPLE) & (counts >= 0))
    if len(used) < _FEWEST_DAYS or np.ptp(counts[used]) == 0:
        return 0
    length = min(len(used), _BLOCK_DAYS)  # blocks of one length share their models
    blocks = [used[start : start + length] for start in range(0, len(used) - length + 1, length)]
    blocks.sort(key=lambda block: -counts[block].mean())  # large numbers say the most
    least_noise = _HARDLY_ANY if may_be_modelled else 1
    ratios = [_log_ratio(days[block], counts[block], least_noise) for block in blocks[:_MOST_BLOCKS]]
    return float(np.clip(ratios, -_MOST_FROM_A_BLOCK, _MOST_FROM_A_BLOCK).sum())


def _is_bare_curve(counts: np.ndarray) -> bool:
    """Whether the numbers have no noise but rounding."""
    differences = np.diff(counts[counts >= _FEWEST_PEOPLE], 6)  # free of the curve, with 924 times the noise's variance
    return bool(len(differences) and np.median(differences**2) / 924 < _ROUNDING_NOISE)


class _Models(NamedTuple):
    """The covariances of the steps from day to day, which are free of the unknown level."""

    inverse: np.ndarray  # [model, step, step]
    log_determinant: np.ndarray  # [model]

    @classmethod
    def of(cls, noises: list[np.ndarray], curves: list[np.ndarray]) -> "_Models":
        of_days = np.array([noise + curve for noise in noises for curve in curves])
        of_steps = np.diff(np.diff(of_days, axis=1), axis=2)
        return cls(np.linalg.inv(of_steps), np.linalg.slogdet(of_steps)[1])

    def best_fit(self, steps: np.ndarray, least_variance: float) -> float:
        """The highest log likelihood of any model, each at its best scale."""
        misfit = self.inverse @ steps @ steps
        variance = np.maximum(misfit / len(steps), least_variance)
        deviance = self.log_determinant + len(steps) * np.log(variance) + misfit / variance
        return float(-deviance.min() / 2)


def _log_ratio(days: np.ndarray, counts: np.ndarray, least_noise: float) -> float:
    new_counts, carried_over = _rival_models(tuple(days - days[0]))
    steps = np.diff(2 * np.sqrt(counts + 3 / 8))  # Anscombe's transform, after which Poisson's variance is 1
    return carried_over.best_fit(steps, _HARDLY_ANY) - new_counts.best_fit(steps, least_noise)


@lru_cache(maxsize=4)
def _rival_models(days: tuple[int, ...]) -> tuple[_Models, _Models]:
    """Those of new counts, and those of stocks and rolling sums."""
    apart = np.abs(np.subtract.outer(days, days))  # [day, day], like each covariance below
    own_noise = np.eye(len(days))
    same_weekday = apart % 7 == 0
    weekly_wave = np.cos(2 * np.pi * apart / 7)
    staying = np.exp(-apart / _STAY_DAYS)
    curves = [size * np.exp(-0.5 * (apart / width) ** 2) for size in 10.0 ** np.arange(-1, 7) for width in (5, 8, 15)]

    rhythms = [0, same_weekday, 10 * same_weekday, 10 * weekly_wave]
    new_counts = [own_noise + rhythm + drift * staying for rhythm in rhythms for drift in (0, 4)]
    stock = staying + 0.003 * own_noise
    stocks = [stock, stock + 0.03 * own_noise]
    if days[-1] >= 20:  # in less than three weeks, any noise passes for a rhythm
        stocks += [stock + 0.3 * same_weekday, stock + 3 * same_weekday]
    rolling_sums = [np.maximum(1 - apart / window, 0) + 0.003 * own_noise for window in (7, 14)]
    return _Models.of(new_counts, curves), _Models.of(stocks + rolling_sums, curves)
