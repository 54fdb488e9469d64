"""Natural Earth's countries and the borders of their first-level regions. They are in the public domain."""

from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path

import numpy as np

from simulator.geography.lines import Line, simplified

FILE = Path(__file__).with_name("world.npz")  # made by docs/make_world.py
STEP = 0.004  # degrees, to which the file's points are rounded
CREDIT = "Outlines: Natural Earth"
COUNTRY_POINTS = 4_500
REGION_POINTS = 3_000
WIDEST_WITH_REGIONS = 130  # degrees of latitude in the window


@dataclass(frozen=True)
class Window:
    """In degrees. Longitudes may pass 180."""

    west: float
    east: float
    south: float
    north: float


@dataclass(frozen=True)
class _Layer:
    lines: list[Line]
    lowest: np.ndarray  # [line, 2]
    highest: np.ndarray


@cache
def _layer(name: str) -> _Layer:
    with np.load(FILE, allow_pickle=False) as archive:
        points = archive[f"{name}_steps"].cumsum(axis=1).T * STEP
        lengths = archive[f"{name}_lengths"]
    starts = lengths.cumsum() - lengths
    lowest = np.minimum.reduceat(points, starts)
    highest = np.maximum.reduceat(points, starts)
    return _Layer(np.split(points, starts[1:]), lowest, highest)


def _within(name: str, window: Window, most_points: int) -> list[Line]:
    """A layer's lines that touch the window. What lies outside it is pressed onto its edge."""
    layer = _layer(name)
    low = np.array([window.west, window.south])
    high = np.array([window.east, window.north])
    lines = []
    for turn in (-360, 0, 360):
        shift = np.array([turn, 0])
        touches = ((layer.highest + shift > low) & (layer.lowest + shift < high)).all(axis=1)
        lines += [(layer.lines[index] + shift).clip(low, high) for index in np.flatnonzero(touches)]
    return [line for line in simplified(lines, most_points) if line is not None] if lines else []


@lru_cache(maxsize=16)
def backdrop(window: Window) -> tuple[list[Line], list[Line]]:
    """The rings of the countries in the window, and the borders within them."""
    has_regions = window.north - window.south <= WIDEST_WITH_REGIONS
    regions = _within("regions", window, REGION_POINTS) if has_regions else []
    return _within("countries", window, COUNTRY_POINTS), regions
