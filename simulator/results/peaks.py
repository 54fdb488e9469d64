"""Peaks of single runs, and the rectangles around them."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

RectangleKind = Literal["two_sd", "share", "paper"]

WAVE_FALL = 0.2  # a wave has passed when the curve has fallen by this share of its height...
WAVE_NOISE = 5  # ...and by this many square roots of it, which chance alone hardly does


def peak_days(curves: np.ndarray, which: str = "highest") -> np.ndarray:
    """The first day on which each of `curves` [run, day] reaches its highest peak, or its first wave's."""
    if which == "first":
        highest = np.maximum.accumulate(curves, axis=1)
        fallen = highest - curves >= np.maximum(WAVE_FALL * highest, WAVE_NOISE * np.sqrt(np.maximum(highest, 1)))
        # The first cases recovering before those they infected fall ill is no wave.
        passed = np.logical_or.accumulate(fallen & (highest > curves[:, :1]), axis=1)
        curves = np.where(passed, -1, curves)
    return np.asarray(curves.argmax(axis=1))


@dataclass(frozen=True)
class Rectangle:
    kind: RectangleKind
    day: float  # the centre
    size: float
    half_days: float
    half_size: float
    holds: float  # the share of the runs' peaks that really lie in it

    @property
    def days(self) -> tuple[float, float]:
        return self.day - self.half_days, self.day + self.half_days

    @property
    def sizes(self) -> tuple[float, float]:
        return self.size - self.half_size, self.size + self.half_size


def _reach(values: np.ndarray, centre: float) -> np.ndarray:
    """Distance from the centre in standard deviations."""
    distance, sd = np.abs(values - centre), values.std(ddof=1)
    return np.asarray(distance / sd if sd > 0 else np.where(distance > 1e-9, np.inf, 0))


def rectangle(
    days: np.ndarray,
    sizes: np.ndarray,
    kind: RectangleKind,
    share: float = 0.95,
    centre: tuple[float, float] | None = None,
) -> Rectangle:
    """Around two or more peaks: ±2 sd, or for `share` the least multiple that holds it on both axes together."""
    day, size = centre or (float(days.mean()), float(sizes.mean()))
    reach = np.maximum(_reach(days, day), _reach(sizes, size))
    multiple = float(np.quantile(reach, share, method="inverted_cdf")) if kind == "share" else 2.0
    halves = (multiple * float(values.std(ddof=1)) for values in (days, sizes))
    return Rectangle(kind, day, size, next(halves), next(halves), float((reach <= multiple).mean()))


def within_two_sd(values: np.ndarray) -> float:
    return float((_reach(values, float(values.mean())) <= 2).mean())
