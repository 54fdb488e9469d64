"""Inputs that are ranges or distributions, drawn once a run."""

import math
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Discriminator, Tag, model_validator

from simulator.errors import InputError
from simulator.records import Number, Record

# Draws stay inside these quantiles, so that checking an input's ends checks every run.
TAIL = 1e-6

_NEEDS = {
    "uniform": ("low", "high"),
    "triangular": ("low", "mode", "high"),
    "normal": ("mean", "sd"),
    "lognormal": ("mean", "sd"),
    "gamma": ("mean", "sd"),
    "beta": ("mean", "sd"),
}


class Distribution(Record):
    """`low` and `high` alone give a range. Beside `mean` and `sd` they cut the tails off."""

    distribution: Literal["uniform", "triangular", "normal", "lognormal", "gamma", "beta"] = "uniform"
    low: Number | None = None
    mode: Number | None = None
    high: Number | None = None
    mean: Number | None = None
    sd: Number | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        needs = _NEEDS[self.distribution]
        for key in ("low", "mode", "high", "mean", "sd"):
            if key in needs and getattr(self, key) is None:
                raise InputError(f"a {self.distribution} distribution needs {', '.join(needs)}", key)
            if key not in (*needs, "low", "high") and getattr(self, key) is not None:
                raise InputError(f"is no part of a {self.distribution} distribution", key)
        ends = [value for value in (self.low, self.mode, self.high) if value is not None]
        if ends != sorted(ends):
            raise InputError("the low end must come first, then any mode, then the high end")
        if self.mean is not None and self.sd is not None:
            if self.sd <= 0:
                raise InputError("the standard deviation must be more than 0", "sd")
            if self.distribution != "normal" and self.mean <= 0:
                raise InputError(f"the mean of a {self.distribution} distribution must be more than 0", "mean")
            if self.distribution == "beta" and self.sd * self.sd >= self.mean * (1 - self.mean):
                raise InputError("a beta distribution needs a mean below 1 and sd² < mean × (1 − mean)")
        if not np.isfinite(self.quantile(np.array([0.0, 0.5, 1.0]))).all():
            raise InputError("has no usable values between its low and high ends")
        return self

    def quantile(self, shares: np.ndarray) -> np.ndarray:
        shares = np.clip(shares, TAIL, 1 - TAIL)
        with np.errstate(all="ignore"):
            if self.low is not None and self.high is not None and self.mean is None:
                return self.low + (self.high - self.low) * self._on_unit_range(shares, self.low, self.high)
            return self._truncated(shares)

    def _on_unit_range(self, shares: np.ndarray, low: float, high: float) -> np.ndarray:
        if self.mode is None or low == high:
            return shares
        top = (self.mode - low) / (high - low)
        return np.where(shares < top, np.sqrt(shares * top), 1 - np.sqrt((1 - shares) * (1 - top)))

    def _truncated(self, shares: np.ndarray) -> np.ndarray:
        from scipy import stats  # slow to import, and most scenarios never need it

        mean, sd = np.float64(self.mean or 0), np.float64(self.sd or 0)
        law: Any
        shape: tuple[Any, ...]
        if self.distribution == "normal":
            law, shape = stats.norm, (mean, sd)
        elif self.distribution == "lognormal":
            variance = np.log1p((sd / mean) ** 2)
            law, shape = stats.lognorm, (np.sqrt(variance), 0, mean * np.exp(-variance / 2))
        elif self.distribution == "gamma":
            law, shape = stats.gamma, ((mean / sd) ** 2, 0, sd**2 / mean)
        else:
            size = mean * (1 - mean) / sd**2 - 1
            law, shape = stats.beta, (mean * size, (1 - mean) * size)
        # A normal around a positive mean stops at zero: no rate or duration can use the rest.
        floor = self.low if self.low is not None else 0.0 if mean > 0 else -math.inf
        below, above = law.cdf([floor, math.inf if self.high is None else self.high], *shape)
        if above - below < 1e-9:
            return np.full(shares.shape, np.nan)
        return np.asarray(law.ppf(below + (above - below) * shares, *shape))


def _kind(value: Any) -> str:
    return "<distribution>" if isinstance(value, dict | Distribution) else "<number>"


Uncertain = Annotated[
    Annotated[Number, Tag("<number>")] | Annotated[Distribution, Tag("<distribution>")], Discriminator(_kind)
]


def value_at(value: float | Distribution | None, shares: np.ndarray) -> np.ndarray:
    """An input at the given quantiles. Null, which means never, is infinite."""
    if isinstance(value, Distribution):
        return value.quantile(shares)
    return np.full(shares.shape, math.inf if value is None else value)


def ends_of(value: float | Distribution | None) -> tuple[float, float]:
    low, high = value_at(value, np.array([0.0, 1.0]))
    return float(low), float(high)
