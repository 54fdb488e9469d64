"""The waves of an ensemble: which tops of different runs belong together.

Time is first cut wherever hardly any run has a top. Where runs are out of step, as under a trigger, there is no such
cut. There the first top of each run belongs to one wave, the second to the next, and so on. Tops of far
different heights are never one wave, as when a small town's peak in some runs falls on a city's in others.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from simulator.results.clusters import WEEK, valley
from simulator.results.estimates import Estimate
from simulator.results.tops import Tops

# With more runs than this still rising, those that have peaked are the early ones, not a fair sample.
MOST_STILL_RISING = 0.05
RAREST = 0.025  # of the runs, for a wave that is the highest in none
COMMON = 0.25  # of one wave's runs, from which their next top is a wave even if it overlaps that one
DOMINANT = 0.95  # of the runs
FAR = 4  # times the spread of the other tops, and their width
FEWEST_TO_BE_FAR_FROM = 20
FAR_HIGHER = 3  # times the next lower top
FEWEST_OF_ONE_HEIGHT = 10


@dataclass(frozen=True)
class Wave:
    """Each array is [run], and NaN for a run that has no peak in this wave."""

    days: np.ndarray
    sizes: np.ndarray
    share: float  # of the surviving runs, that have it
    highest: float  # of the surviving runs, whose highest peak lies in it
    holds_peak: np.ndarray  # whether the run's own peak is this one

    @property
    def runs(self) -> np.ndarray:
        return np.flatnonzero(~np.isnan(self.days))

    @cached_property
    def peak_day(self) -> Estimate:
        return self._estimate(self.days)

    @cached_property
    def peak_size(self) -> Estimate:
        return self._estimate(self.sizes)

    def _estimate(self, values: np.ndarray) -> Estimate:
        estimate = Estimate.of(values[self.runs])
        assert estimate is not None
        return estimate


def _far_gap(days: np.ndarray, width: float) -> float | None:
    """A cut beside tops that are too few to show a valley, but lie far from all others."""
    if len(days) <= FEWEST_TO_BE_FAR_FROM:
        return None
    ordered = np.sort(days)
    after_gap = int(np.diff(ordered).argmax()) + 1
    larger_side = max(ordered[:after_gap], ordered[after_gap:], key=len)
    gap = ordered[after_gap] - ordered[after_gap - 1]
    is_far = len(larger_side) >= FEWEST_TO_BE_FAR_FROM and gap > FAR * max(np.ptp(larger_side), width)
    return float(ordered[after_gap] - gap / 2) if is_far else None


def _cut_in_time(tops: Tops, chosen: np.ndarray) -> list[np.ndarray]:
    """The `chosen` places among the tops, in sets that follow one another."""
    days = tops.day[chosen]
    width = max(float(np.median(tops.width[chosen])), WEEK)  # a weekly rhythm makes no waves
    cut = valley(days, width) or _far_gap(days, width)
    if cut is None:
        return [chosen]
    return [*_cut_in_time(tops, chosen[days < cut]), *_cut_in_time(tops, chosen[days >= cut])]


def _in_turn(tops: Tops, chosen: np.ndarray) -> list[np.ndarray]:
    """The `chosen` places in sets: each run's first, each run's second, and so on."""
    runs = tops.run[chosen]
    turn = np.arange(len(runs)) - np.searchsorted(runs, runs)
    sets = [chosen[turn == 0]]
    for number in range(1, turn.max() + 1):
        following = chosen[turn == number]
        is_common = len(following) >= COMMON * len(np.unique(tops.run[sets[-1]]))
        is_later = np.median(tops.day[following]) > tops.day[sets[-1]].max()
        if is_common or is_later:
            sets.append(following)
        else:
            sets[-1] = np.append(sets[-1], following)
    return sets


def _gap_in_height(sizes: np.ndarray) -> float | None:
    """A height that parts some tops from the others by far more than most of them differ."""
    logs = np.sort(np.log(np.maximum(sizes, 1)))
    for below in np.flatnonzero(np.diff(logs) > np.log(FAR_HIGHER)):
        larger_side = max(logs[: below + 1], logs[below + 1 :], key=len)
        spread = np.ptp(np.quantile(larger_side, [0.25, 0.75]))
        if len(larger_side) >= FEWEST_OF_ONE_HEIGHT and logs[below + 1] - logs[below] > FAR * spread:
            return float(np.exp(logs[below : below + 2].mean()))
    return None


def _sets(tops: Tops, chosen: np.ndarray) -> Iterator[np.ndarray]:
    """The `chosen` places in a set for each wave."""
    for period in _cut_in_time(tops, chosen):
        in_turn = _in_turn(tops, period)
        cut = next(filter(None, (_gap_in_height(tops.size[members]) for members in in_turn)), None)
        if cut is None:
            yield from in_turn
        else:
            yield from _sets(tops, period[tops.size[period] < cut])
            yield from _sets(tops, period[tops.size[period] >= cut])


def _best_of_each_run(tops: Tops, chosen: np.ndarray) -> np.ndarray:
    """Of the `chosen` places, each run's own peak, or else its highest."""
    ordered = chosen[np.lexsort((-tops.size[chosen], ~tops.is_reported[chosen], tops.run[chosen]))]
    _, first = np.unique(tops.run[ordered], return_index=True)
    return np.asarray(ordered[first])


def _members(tops: Tops, is_highest: np.ndarray) -> list[np.ndarray]:
    """For each wave, the places of its tops, one a run at most. Clear tops shape it, and fainter ones join it."""
    is_shaping = tops.is_clear | tops.is_reported | is_highest
    is_unplaced = ~is_shaping
    members = []
    for chosen in _sets(tops, np.flatnonzero(is_shaping)):
        days = tops.day[chosen]
        is_joining = is_unplaced & (days.min() - WEEK <= tops.day) & (tops.day <= days.max() + WEEK)
        is_joining &= tops.size * FAR_HIGHER >= tops.size[chosen].min()
        is_joining &= ~np.isin(tops.run, tops.run[chosen])
        is_unplaced &= ~is_joining
        members.append(_best_of_each_run(tops, np.append(chosen, np.flatnonzero(is_joining))))
    return members


def _highest_of_each_run(tops: Tops) -> np.ndarray:
    """[top] whether it is the highest of its run."""
    ordered = np.lexsort((-tops.size, tops.run))
    _, first = np.unique(tops.run[ordered], return_index=True)
    return np.isin(np.arange(len(tops.run)), ordered[first])


def peak_is_known(tops: Tops) -> bool:
    """Whether some runs have peaked, and hardly any is still rising."""
    is_passed = tops.is_passed[tops.is_reported]
    return bool(is_passed.any() and (~is_passed).sum() <= MOST_STILL_RISING * len(is_passed))


def waves_of(tops: Tops) -> list[Wave]:
    """The waves in order of time, from the tops of the surviving runs. One that is still rising is left out."""
    surviving = int(tops.is_reported.sum())
    if not surviving:
        return []
    is_highest = _highest_of_each_run(tops)
    is_known = peak_is_known(tops)
    waves = []
    for members in _members(tops, is_highest):
        passed = members[tops.is_passed[members]]
        is_over = len(passed) >= (1 - MOST_STILL_RISING) * len(members)
        holds_a_peak = is_known and tops.is_reported[passed].any()
        is_common = len(passed) >= RAREST * surviving
        if not (holds_a_peak or (is_over and is_common)):
            continue
        days, sizes = np.full((2, tops.runs), np.nan)
        days[tops.run[passed]] = tops.day[passed]
        sizes[tops.run[passed]] = tops.size[passed]
        peaking_runs = tops.run[passed[tops.is_reported[passed]]]
        wave = Wave(
            days,
            sizes,
            share=len(members) / surviving,
            highest=float(is_highest[passed].sum() / surviving),
            holds_peak=np.isin(np.arange(tops.runs), peaking_runs),
        )
        waves.append(wave)
    return sorted(waves, key=lambda wave: wave.peak_day.mean)


@dataclass(frozen=True)
class MainWave:
    """The wave that most often holds a run's own peak, and its place among the others."""

    wave: Wave
    number: int  # from 1
    among: int  # how many waves there are
    is_dominant: bool  # it holds the peak of nearly every run

    @classmethod
    def of(cls, waves: list[Wave]) -> "MainWave":
        peaks = [int(wave.holds_peak.sum()) for wave in waves]
        place = int(np.argmax(peaks))
        is_dominant = peaks[place] >= DOMINANT * sum(peaks)
        return cls(waves[place], number=place + 1, among=len(waves), is_dominant=is_dominant)

    def is_like(self, other: "MainWave") -> bool:
        """Whether another ensemble's is the same wave, so that one's day may be subtracted from the other's."""
        return self.number == other.number and (self.among == other.among or (self.is_dominant and other.is_dominant))
