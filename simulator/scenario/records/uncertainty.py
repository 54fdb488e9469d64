"""Inputs that are ranges or distributions, drawn once a run."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, Discriminator, Field, Tag, model_validator

from simulator import limits
from simulator.declaration import Input
from simulator.errors import InputError
from simulator.records import Number, Record

# Draws stay inside these quantiles, so that checking an input's ends checks every run.
TAIL = 1e-6
Curve = Callable[[np.ndarray], np.ndarray]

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
        self._check_keys()
        ends = [value for value in (self.low, self.mode, self.high) if value is not None]
        if ends != sorted(ends):
            raise InputError("the low end must come first, then any mode, then the high end")
        if self.mean is not None and self.sd is not None:
            self._check_moments(self.mean, self.sd)
        if not np.isfinite(self.quantile(np.array([0.0, 0.5, 1.0]))).all():
            raise InputError("has no usable values between its low and high ends")
        return self

    def _check_keys(self) -> None:
        needs = _NEEDS[self.distribution]
        for key in ("low", "mode", "high", "mean", "sd"):
            if key in needs and getattr(self, key) is None:
                raise InputError(f"a {self.distribution} distribution needs {', '.join(needs)}", key)
            if key not in (*needs, "low", "high") and getattr(self, key) is not None:
                raise InputError(f"is no part of a {self.distribution} distribution", key)

    def _check_moments(self, mean: float, sd: float) -> None:
        if sd <= 0:
            raise InputError("the standard deviation must be more than 0", "sd")
        if self.distribution != "normal" and mean <= 0:
            raise InputError(f"the mean of a {self.distribution} distribution must be more than 0", "mean")
        if self.distribution == "beta" and sd * sd >= mean * (1 - mean):
            raise InputError("a beta distribution needs a mean below 1 and sd² < mean × (1 − mean)")

    def quantile(self, quantiles: np.ndarray) -> np.ndarray:
        quantiles = np.clip(quantiles, TAIL, 1 - TAIL)
        with np.errstate(all="ignore"):
            if self.low is not None and self.high is not None and self.mean is None:
                return self.low + (self.high - self.low) * self._on_unit_range(quantiles, self.low, self.high)
            return self._truncated(quantiles)

    def _on_unit_range(self, quantiles: np.ndarray, low: float, high: float) -> np.ndarray:
        """The values of a uniform or triangular distribution, as shares of the way from `low` to `high`."""
        if self.mode is None or low == high:
            return quantiles
        top = (self.mode - low) / (high - low)
        rising = np.sqrt(quantiles * top)
        falling = 1 - np.sqrt((1 - quantiles) * (1 - top))
        return np.where(quantiles < top, rising, falling)

    def _law(self) -> tuple[Curve, Curve]:
        """The distribution function and its inverse."""
        from scipy import special  # scipy.stats takes a second to import, and ten times as long a call

        mean = np.float64(self.mean or 0)
        sd = np.float64(self.sd or 0)
        if self.distribution == "normal":
            return lambda x: special.ndtr((x - mean) / sd), lambda p: mean + sd * special.ndtri(p)
        if self.distribution == "lognormal":
            width = np.sqrt(np.log1p((sd / mean) ** 2))
            median = mean * np.exp(-(width**2) / 2)
            return (
                lambda x: special.ndtr(np.log(x.clip(0) / median) / width),
                lambda p: median * np.exp(width * special.ndtri(p)),
            )
        if self.distribution == "gamma":
            shape = (mean / sd) ** 2
            scale = sd**2 / mean
            return lambda x: special.gammainc(shape, x.clip(0) / scale), lambda p: scale * special.gammaincinv(shape, p)
        size = mean * (1 - mean) / sd**2 - 1
        a = mean * size
        b = (1 - mean) * size
        return lambda x: special.betainc(a, b, x.clip(0, 1)), lambda p: special.betaincinv(a, b, p)

    @property
    def _floor(self) -> float:
        if self.low is not None:
            return self.low
        # A normal around a positive mean stops at zero: no rate or duration can use the rest.
        return 0.0 if (self.mean or 0) > 0 else -math.inf

    def _truncated(self, quantiles: np.ndarray) -> np.ndarray:
        """The values of a distribution that is cut off at its ends, or NaN if next to nothing lies between them."""
        share_below, inverse = self._law()
        ceiling = math.inf if self.high is None else self.high
        below_floor, below_ceiling = share_below(np.array([self._floor, ceiling]))
        share_between = below_ceiling - below_floor
        if share_between < 1e-9:
            return np.full(quantiles.shape, np.nan)
        return np.asarray(inverse(below_floor + share_between * quantiles))


def _kind(value: Any) -> str:
    return "<distribution>" if isinstance(value, dict | Distribution) else "<number>"


Uncertain = Annotated[
    Annotated[Number, Tag("<number>")] | Annotated[Distribution, Tag("<distribution>")],
    Discriminator(_kind),
    Input(may_be_uncertain=True, is_drawn=True, is_lever=True),
]


def by_group(kind: Any) -> Any:
    """The type of a value for all groups, or of a list with one for each."""
    return Annotated[
        Annotated[kind, Tag("<all>")]
        | Annotated[tuple[kind, ...], Field(max_length=limits.GROUPS, fail_fast=True), Tag("<each>")],
        Discriminator(lambda value: "<each>" if isinstance(value, list | tuple) else "<all>"),
        Input(may_differ_by_group=True),
    ]


def _within(low: float, high: float, words: str) -> AfterValidator:
    def check(value: float | Distribution) -> float | Distribution:
        if outside := [end for end in ends_of(value) if not low <= end <= high]:
            raise ValueError(f"must be {words}, not {outside[0]:.6g}")
        return value

    return AfterValidator(check)


PERCENT = Input(kind="percent", highest=1, usual=(0, 1), step=0.01)
DAYS = Input(unit="days", usual=(0, 30), step=1)
TIMES = Input(unit="times", usual=(0, 3), step=0.05, takes_per_cent=True, typical=1)

Share = Annotated[Uncertain, _within(0, 1, "a share from 0 to 1 (100 %)"), PERCENT]
Factor = Annotated[Uncertain, _within(0, 1_000, "a factor from 0 to 1,000"), TIMES]
Duration = Annotated[Uncertain, _within(0, 1e6, "from 0 to a million days"), DAYS]
Amount = Annotated[Uncertain, _within(0, 1e15, "at least 0, and at most 10¹⁵")]
if TYPE_CHECKING:
    Shares = Share | tuple[Share, ...]
    Parameter = Uncertain | None | tuple[Uncertain | None, ...]
    NumberByGroup = float | tuple[float, ...]
else:
    Shares = by_group(Share)
    Parameter = by_group(Uncertain | None)
    NumberByGroup = by_group(Annotated[Number, Field(ge=0, le=1_000)])


def value_at(value: float | Distribution | None, quantiles: np.ndarray) -> np.ndarray:
    """An input at the given quantiles. Null, which means never, is infinite."""
    if isinstance(value, Distribution):
        return value.quantile(quantiles)
    return np.full(quantiles.shape, math.inf if value is None else value)


def ends_of(value: float | Distribution | None) -> tuple[float, float]:
    """The lowest and the highest value that any run can draw."""
    low, high = value_at(value, np.array([0.0, 1.0]))
    return float(low), float(high)


def median_of(value: float | Distribution | None) -> float:
    return float(value_at(value, np.array([0.5]))[0])
