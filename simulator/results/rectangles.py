"""The rectangle around a wave's peaks."""

from typing import Any, get_args

import numpy as np

from simulator.engine.trajectories import Trajectories
from simulator.results.peaks import Rectangle, RectangleKind, peak_days, rectangle
from simulator.results.waves import Wave


def _top_of_mean_curve(runs: Trajectories, waves: list[Wave], wave: Wave, place: int | None) -> tuple[float, float]:
    """The paper's centre. With several waves it is sought among the days on which this one peaks."""
    tracked = runs.series() if place is None else runs.series_in(place)
    mean = tracked[wave.runs].mean(axis=0)
    if len(waves) == 1 and wave.holds_peak[wave.runs].all():
        [day] = peak_days(mean[None], runs.scenario.peak)
    else:
        first = round(wave.peak_day.low)
        last = round(wave.peak_day.high)
        day = first + np.argmax(mean[first : last + 1])
    return float(day), float(mean[day])


def rectangle_around(
    runs: Trajectories,
    waves: list[Wave],
    wave: Wave,
    kind: RectangleKind,
    share: float = 0.95,
    place: int | None = None,
) -> Rectangle | None:
    """The rectangle around the peaks of one of the `waves`, of all or of a `place`. Two runs must have it."""
    if len(wave.runs) < 2:
        return None
    centre = _top_of_mean_curve(runs, waves, wave, place) if kind == "paper" else None
    return rectangle(wave.days[wave.runs], wave.sizes[wave.runs], kind, share, centre, runs.scenario.days)


def _as_json(box: Rectangle) -> dict[str, Any]:
    return {"days": list(box.days), "sizes": list(box.sizes), "holds": box.holds}


def rectangles_as_json(runs: Trajectories, waves: list[Wave], wave: Wave | None) -> dict[str, Any]:
    """The wave's rectangle of each kind, with None where there is none."""
    by_kind = {}
    for kind in get_args(RectangleKind):
        box = rectangle_around(runs, waves, wave, kind) if wave else None
        by_kind[kind] = _as_json(box) if box else None
    return by_kind
