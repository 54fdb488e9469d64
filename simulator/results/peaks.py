"""Peaks of single runs, and the rectangles around them."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

RectangleKind = Literal["two_sd", "share", "paper"]

WAVE_FALL = 0.2  # a wave has passed when the curve has fallen by this share of its height...
WAVE_NOISE = 5  # ...and by this many square roots of it, which chance alone hardly does


def clear_fall(size: np.ndarray) -> np.ndarray:
    """By how much a curve must come down from `size` for a wave to have passed."""
    return np.asarray(np.maximum(WAVE_FALL * size, WAVE_NOISE * np.sqrt(np.maximum(size, 1))))


def peak_days(curves: np.ndarray, which: str = "highest") -> np.ndarray:
    """The first day on which each of `curves` [run, day] reaches its highest peak, or its first wave's."""
    if which == "first":
        highest = np.maximum.accumulate(curves, axis=1)
        has_fallen = highest - curves >= clear_fall(highest)
        # The first cases recovering before those they infected fall ill is no wave.
        has_passed = np.logical_or.accumulate(has_fallen & (highest > curves[:, :1]), axis=1)
        curves = np.where(has_passed, -1, curves)
    return np.asarray(curves.argmax(axis=1))


@dataclass(frozen=True)
class Rectangle:
    kind: RectangleKind
    day: float  # the centre
    size: float
    half_days: float
    half_size: float
    holds: float  # the share of the runs' peaks that really lie in it
    last_day: float = math.inf  # the horizon

    @property
    def days(self) -> tuple[float, float]:
        return max(self.day - self.half_days, 0.0), min(self.day + self.half_days, self.last_day)

    @property
    def sizes(self) -> tuple[float, float]:
        return max(self.size - self.half_size, 0.0), self.size + self.half_size


def _reach(values: np.ndarray, centre: float) -> np.ndarray:
    """Distance from the centre in standard deviations."""
    distance = np.abs(values - centre)
    sd = values.std(ddof=1)
    if sd > 0:
        return np.asarray(distance / sd)
    return np.where(distance > 1e-9, np.inf, 0)


def rectangle(
    days: np.ndarray,
    sizes: np.ndarray,
    kind: RectangleKind,
    share: float = 0.95,
    centre: tuple[float, float] | None = None,
    last_day: float = math.inf,
) -> Rectangle:
    """The rectangle around two or more peaks, which is centred on their mean unless a `centre` is given.

    It reaches two standard deviations each way. The kind "share" takes instead the fewest that hold that share of the
    peaks on both axes together.
    """
    day, size = centre or (float(days.mean()), float(sizes.mean()))
    reach = np.maximum(_reach(days, day), _reach(sizes, size))
    multiple = float(np.quantile(reach, share, method="inverted_cdf")) if kind == "share" else 2.0
    half_days = multiple * float(days.std(ddof=1))
    half_size = multiple * float(sizes.std(ddof=1))
    holds = float((reach <= multiple).mean())
    return Rectangle(kind, day, size, half_days, half_size, holds, last_day)


def within_two_sd(values: np.ndarray) -> float:
    """The share of the values that lie within two standard deviations of their mean."""
    return float((_reach(values, float(values.mean())) <= 2).mean())
