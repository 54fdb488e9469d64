"""The tops of each run's curve, leaving out the ripples that chance makes."""

from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from simulator.engine.compiling import kernel, part
from simulator.results.peaks import clear_fall

RIPPLE_FALL = 0.05  # of its height, by which the curve must fall around a top...
RIPPLE_NOISE = 3  # ...and in square roots of it
LOWEST = 0.01  # of the run's highest
LOWEST_CLEAR = 0.05


@dataclass(frozen=True)
class Tops:
    """Each array is [top], in order of run and day."""

    runs: int  # that they were sought in
    run: np.ndarray
    day: np.ndarray
    size: np.ndarray
    width: np.ndarray  # days around it on which the curve is within a ripple of it
    is_clear: np.ndarray  # it is not tiny, and a wave's fall lies between it and any higher top
    is_passed: np.ndarray  # the curve has come down from it by the last day
    is_reported: np.ndarray  # the run's own peak

    @property
    def _arrays(self) -> list[np.ndarray]:
        return [getattr(self, each.name) for each in fields(self) if each.name != "runs"]

    def where(self, chosen: np.ndarray) -> Self:
        return type(self)(self.runs, *(each[chosen] for each in self._arrays))

    def of_first(self, runs: int) -> Self:
        return replace(self.where(self.run < runs), runs=runs)

    def followed_by(self, more: Self) -> Self:
        """With those of further runs."""
        renumbered = replace(more, run=more.run + self.runs)
        return type(self)(self.runs + more.runs, *map(np.append, self._arrays, renumbered._arrays))


@part
def _look_along(curve: np.ndarray, day: int, step: int, ripple: float, enough: float) -> tuple[float, int, bool]:
    """From a top to higher ground: the deepest fall, the days within a ripple, and whether the curve ends first."""
    fall = 0.0
    near = 0
    other = day + step
    while 0 <= other < len(curve):
        below = curve[day] - curve[other]
        if below < 0 or (below == 0 and step < 0) or fall >= enough:  # of two equal tops, the first counts
            return fall, near, False
        fall = max(fall, below)
        near += fall < ripple
        other += step
    return fall, near, True


@kernel
def _survey(curves: np.ndarray, run: np.ndarray, day: np.ndarray, falls: np.ndarray, found: np.ndarray) -> None:
    """`falls` [top, 2] has a ripple's and a wave's. Fills `found` [top, before or after, what `_look_along` gives]."""
    for top in range(len(run)):
        for side in range(2):
            fall, near, ends = _look_along(curves[run[top]], day[top], 2 * side - 1, falls[top, 0], falls[top, 1])
            found[top, side, 0] = fall
            found[top, side, 1] = near
            found[top, side, 2] = ends


def tops_of(curves: np.ndarray, peak_day: np.ndarray, has_peaked: np.ndarray) -> Tops:
    """Of `curves` [run, day]. Each run's own peak is among them, whatever its shape."""
    rose = np.diff(curves, prepend=np.inf) > 0
    highest = curves.max(axis=1)
    candidate = rose & (np.diff(curves, append=-np.inf) <= 0) & (curves >= LOWEST * highest[:, None])
    candidate[np.arange(len(curves)), peak_day] = True
    run, day = (np.ascontiguousarray(each) for each in np.nonzero(candidate))
    size = curves[run, day]
    ripple = np.maximum(RIPPLE_FALL * size, RIPPLE_NOISE * np.sqrt(np.maximum(size, 1)))
    wave = clear_fall(size)
    found = np.zeros((len(run), 2, 3))
    _survey(np.ascontiguousarray(curves, dtype=float), run, day, np.stack([ripple, wave], axis=1), found)
    fall, near, ends = found.transpose(2, 0, 1)
    # Beyond either end of the curve, nothing is known to be higher.
    prominence = np.where(ends, np.inf, fall).min(axis=1)
    is_reported = day == peak_day[run]
    tops = Tops(
        len(curves),
        run,
        day,
        size,
        width=near.sum(axis=1) + 1,
        is_clear=(prominence >= wave) & (fall.max(axis=1) >= wave) & (size >= LOWEST_CLEAR * highest[run]),
        is_passed=np.where(is_reported, has_peaked[run], fall[:, 1] >= ripple),
        is_reported=is_reported,
    )
    return tops.where(is_reported | ((prominence >= ripple) & (fall[:, 0] >= ripple)))
