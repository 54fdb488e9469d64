"""The rectangle around a wave's peaks."""

from typing import Any, get_args

import numpy as np

from simulator.engine.trajectories import Trajectories
from simulator.results.peaks import Rectangle, RectangleKind, peak_days, rectangle
from simulator.results.waves import Wave


def _top_of_mean_curve(runs: Trajectories, waves: list[Wave], wave: Wave) -> tuple[float, float]:
    """The paper's centre. With several waves it is sought among the days on which this one peaks."""
    mean = runs.series()[wave.runs].mean(axis=0)
    if len(waves) == 1 and wave.holds_peak[wave.runs].all():
        [day] = peak_days(mean[None], runs.scenario.peak)
    else:
        first, last = round(wave.peak_day.low), round(wave.peak_day.high)
        day = first + np.argmax(mean[first : last + 1])
    return float(day), float(mean[day])


def rectangle_around(
    runs: Trajectories, waves: list[Wave], wave: Wave, kind: RectangleKind, share: float = 0.95
) -> Rectangle | None:
    """For one of the `waves`. None unless two runs have it."""
    if len(wave.runs) < 2:
        return None
    centre = _top_of_mean_curve(runs, waves, wave) if kind == "paper" else None
    return rectangle(wave.days[wave.runs], wave.sizes[wave.runs], kind, share, centre, runs.scenario.days)


def rectangles_as_json(runs: Trajectories, waves: list[Wave], wave: Wave | None) -> dict[str, Any]:
    """Of every kind."""
    found = {kind: wave and rectangle_around(runs, waves, wave, kind) for kind in get_args(RectangleKind)}
    return {
        kind: each and {"days": list(each.days), "sizes": list(each.sizes), "holds": each.holds}
        for kind, each in found.items()
    }
