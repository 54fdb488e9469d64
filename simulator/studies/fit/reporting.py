"""The observation model: from the true count to the reported one.

A report has the mean `share * count + BACKGROUND`, where the count is of events that are due after their delay.
It is Poisson, or negative binomial with the variance `mean + (extra_noise * mean)**2`.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln

from simulator.studies.fit.targets import Targets

BACKGROUND = 0.1  # so that one stray report does not make a run with none impossible


@dataclass(frozen=True)
class Reporting:
    shares: np.ndarray  # [draw, source]
    delays: np.ndarray  # [draw, source]
    noise: np.ndarray | None  # [draw]

    def share_of(self, targets: Targets, points: slice = slice(None)) -> np.ndarray:
        """[draw, point] the share reported, with the weekday and the completeness."""
        return np.asarray(self.shares[:, targets.source[targets.column[points]]] * targets.factor[points])


def log_likelihood(seen: np.ndarray, counts: np.ndarray, share: np.ndarray, noise: np.ndarray | None) -> np.ndarray:
    """[draw, particle] for the reports `seen` [point], given `counts` [draw, particle, point] and shares."""
    mean = share[:, None] * counts + BACKGROUND
    if noise is None:
        return np.asarray((seen * np.log(mean) - mean).sum(axis=2) - gammaln(seen + 1).sum())
    size = noise[:, None, None] ** -2.0
    constant = gammaln(seen + size) - gammaln(size) - gammaln(seen + 1) + size * np.log(size)
    return np.asarray((seen * np.log(mean) - (seen + size) * np.log(size + mean) + constant).sum(axis=2))


def reports(
    counts: np.ndarray, share: np.ndarray, noise: np.ndarray | None, generator: np.random.Generator
) -> np.ndarray:
    """One random report for each of `counts` [draw, point]."""
    mean = share * counts + BACKGROUND
    if noise is not None:  # a negative binomial is a Poisson whose mean is gamma
        mean = generator.gamma(noise[:, None] ** -2.0, mean * noise[:, None] ** 2)
    return np.asarray(generator.poisson(mean))
