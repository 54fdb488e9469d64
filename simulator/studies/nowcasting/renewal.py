"""Rt from daily counts: each day's local cases over the earlier cases that could have infected them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.signal import lfilter
from scipy.special import gammainc, gammaincinv

from simulator.errors import InputError
from simulator.model.disease import Disease

LONGEST_INTERVAL = 100  # days
LEFT_OFF = 1e-7  # the share of the longest intervals
USUAL_SPREAD = 0.6  # an interval's standard deviation over its mean
# Cori, Ferguson, Fraser and Cauchemez (2013), American Journal of Epidemiology 178:1505, with EpiEstim's defaults.
CORI_WINDOW = 7
CORI_PRIOR_SHAPE = 1.0
CORI_PRIOR_RATE = 0.2


@dataclass(frozen=True)
class SerialInterval:
    """The days from one case to a case that it causes."""

    chances: np.ndarray  # [days] from 0

    @classmethod
    def gamma(cls, mean: float, sd: float) -> Self:
        """A day plus a gamma law, between dates that each stand for a whole day (Cori and others, appendix 11)."""
        shape = ((mean - 1) / sd) ** 2
        scale = sd**2 / (mean - 1)
        longest = min(math.ceil(scale * gammaincinv(shape, 1 - LEFT_OFF)) + 2, 4 * LONGEST_INTERVAL)
        waited = np.arange(-2, longest + 1).clip(0)
        # A date's chance is the second difference of the integral of the law's distribution function.
        integral = waited * gammainc(shape, waited / scale) - shape * scale * gammainc(shape + 1, waited / scale)
        chances = np.diff(integral, 2).clip(0)
        return cls(chances / chances.sum())

    @classmethod
    def of_disease(cls, disease: Disease) -> Self:
        """The time from one infection to the next, with the disease's own stages."""
        latent_stages, stages = disease.stages
        passing_on_square = disease.infectious_days**2 * (stages + 1) * (stages + 2) / (3 * stages**2)
        variance = disease.latent_days**2 / latent_stages + passing_on_square - disease.passing_on_days**2
        return cls.gamma(disease.generation_days, variance**0.5)

    @classmethod
    def given(cls, numbers: Sequence[float]) -> Self:
        """From a mean, a mean and a standard deviation, or the chances of 0, 1, 2, … days."""
        if len(numbers) > 2:
            if abs(sum(numbers) - 1) > 0.02 or numbers[0] or numbers[1] == sum(numbers):
                cause = "the chances of 0, 1, 2, … days must begin with 0, reach past 1 day and add up to 1"
                raise InputError(cause, "serial_interval")
            return cls(np.array(numbers) / sum(numbers))
        mean = numbers[0]
        sd = numbers[1] if len(numbers) == 2 else USUAL_SPREAD * mean
        if not 1 < mean <= LONGEST_INTERVAL:
            raise InputError(f"the mean must be more than 1 day, and at most {LONGEST_INTERVAL}", "serial_interval")
        if not 0.05 <= sd <= 2 * mean:
            raise InputError("the standard deviation must lie between 0.05 and twice the mean", "serial_interval")
        return cls.gamma(mean, sd)

    @property
    def mean(self) -> float:
        return float(self.chances @ np.arange(len(self.chances)))

    @property
    def sd(self) -> float:
        return float(self.chances @ (np.arange(len(self.chances)) - self.mean) ** 2) ** 0.5

    @property
    def reach(self) -> int:
        """The days within which nearly all intervals end."""
        return int(np.searchsorted(self.chances.cumsum(), 0.995))

    def infectiousness(self, cases: np.ndarray) -> np.ndarray:
        """[..., day] the earlier `cases` [..., day], each weighted by the chance of its interval."""
        return np.asarray(lfilter(self.chances, [1.0], cases, axis=-1))

    def daily_growth(self, rt: np.ndarray) -> np.ndarray:
        """The exponential growth that each Rt gives if it lasts, by the Euler-Lotka equation."""
        rates = np.linspace(-1.5, 3, 901)
        steady_rt = 1 / (np.exp(-np.outer(rates, np.arange(len(self.chances)))) @ self.chances)
        return np.asarray(np.interp(rt, steady_rt, rates))


def cori(local: np.ndarray, imported: np.ndarray, interval: SerialInterval) -> tuple[np.ndarray, np.ndarray]:
    """The mean and the standard deviation [window] of Cori's estimate. The first window begins on the second day.

    `local` is [draw, day]. Where draws differ, the estimate is the mixture of theirs.
    """

    def over_windows(values: np.ndarray) -> np.ndarray:
        totals = values.cumsum(axis=1)
        return np.asarray(totals[:, CORI_WINDOW:] - totals[:, :-CORI_WINDOW])

    shapes = CORI_PRIOR_SHAPE + over_windows(local)
    rates = CORI_PRIOR_RATE + over_windows(interval.infectiousness(local + imported))
    means = shapes / rates
    variances = (means / rates).mean(axis=0) + means.var(axis=0)
    return means.mean(axis=0), np.sqrt(variances)
