"""The tops of each run's curve, leaving out the ripples that chance makes."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from simulator.engine.compiling import kernel, part
from simulator.results.peaks import clear_fall

RIPPLE_FALL = 0.05  # of its height, by which the curve must fall around a top...
RIPPLE_NOISE = 3  # ...and in square roots of it
LOWEST = 0.01  # of the run's highest, for a top to count at all
LOWEST_CLEAR = 0.05  # and for it to be a clear one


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
        return [getattr(self, field.name) for field in fields(self) if field.name != "runs"]

    def where(self, chosen: np.ndarray) -> Self:
        return type(self)(self.runs, *(array[chosen] for array in self._arrays))

    def of_first(self, runs: int) -> Self:
        return replace(self.where(self.run < runs), runs=runs)

    def followed_by(self, more: Self) -> Self:
        """These tops and those of further runs, which are numbered on from the last of these."""
        return self.joined([self, more])

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """The tops of each part's runs in turn, numbered throughout."""
        firsts = np.cumsum([0, *(part.runs for part in parts)])
        renumbered = [replace(part, run=part.run + first)._arrays for part, first in zip(parts, firsts, strict=False)]
        return cls(int(firsts[-1]), *map(np.concatenate, zip(*renumbered, strict=True)))

    def passed_where(self, has_peaked: np.ndarray) -> Self:
        """With a later verdict `has_peaked` [top] on each run's own peak."""
        return replace(self, is_passed=np.where(self.is_reported, has_peaked, self.is_passed))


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
def _survey(curves: np.ndarray, run: np.ndarray, day: np.ndarray, falls: np.ndarray, survey: np.ndarray) -> None:
    """Fill `survey` [top, before or after, what `_look_along` gives]. `falls` [top, 2] has a ripple's and a wave's."""
    for top in range(len(run)):
        for side in range(2):
            step = 2 * side - 1
            fall, near, ends = _look_along(curves[run[top]], day[top], step, falls[top, 0], falls[top, 1])
            survey[top, side, 0] = fall
            survey[top, side, 1] = near
            survey[top, side, 2] = ends


def tops_of(curves: np.ndarray, peak_day: np.ndarray, has_peaked: np.ndarray) -> Tops:
    """The tops of `curves` [run, day]. Each run's own peak is among them, whatever its shape."""
    has_risen = np.diff(curves, prepend=np.inf) > 0
    highest = curves.max(axis=1)
    stops_rising = np.diff(curves, append=-np.inf) <= 0
    is_candidate = has_risen & stops_rising & (curves >= LOWEST * highest[:, None])
    is_candidate[np.arange(len(curves)), peak_day] = True
    run, day = (np.ascontiguousarray(indices) for indices in np.nonzero(is_candidate))
    size = curves[run, day]
    ripple_fall = np.maximum(RIPPLE_FALL * size, RIPPLE_NOISE * np.sqrt(np.maximum(size, 1)))
    wave_fall = clear_fall(size)
    survey = np.zeros((len(run), 2, 3))
    falls = np.stack([ripple_fall, wave_fall], axis=1)
    _survey(np.ascontiguousarray(curves, dtype=float), run, day, falls, survey)
    fall, near, ends = survey.transpose(2, 0, 1)  # each is [top, before or after]
    # Beyond either end of the curve, nothing is known to be higher.
    prominence = np.where(ends, np.inf, fall).min(axis=1)
    is_reported = day == peak_day[run]
    tops = Tops(
        len(curves),
        run,
        day,
        size,
        width=near.sum(axis=1) + 1,
        is_clear=(prominence >= wave_fall) & (fall.max(axis=1) >= wave_fall) & (size >= LOWEST_CLEAR * highest[run]),
        is_passed=np.where(is_reported, has_peaked[run], fall[:, 1] >= ripple_fall),
        is_reported=is_reported,
    )
    is_more_than_a_ripple = (prominence >= ripple_fall) & (fall[:, 0] >= ripple_fall)
    return tops.where(is_reported | is_more_than_a_ripple)
