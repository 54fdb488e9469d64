"""Each variant's share of the new infections, and when it takes over."""

from dataclasses import dataclass

import numpy as np

from simulator.engine.randomness import ratio
from simulator.engine.trajectories import Trajectories
from simulator.results.estimates import Estimate, Probability
from simulator.results.peaks import WAVE_FALL, WAVE_NOISE

WINDOW_DAYS = 7
FEWEST = 10  # infections in that window; half of a handful is no take-over


def _around(daily: np.ndarray) -> np.ndarray:
    """Sums over the week that has each day in its middle."""
    running = np.pad(daily, ((0, 0), (WINDOW_DAYS // 2 + 1, WINDOW_DAYS // 2))).cumsum(axis=1)
    return np.asarray(running[:, WINDOW_DAYS:] - running[:, :-WINDOW_DAYS])


def shares(runs: Trajectories, name: str) -> np.ndarray:
    """[run, day] over the week around each day. In a week without infections the last share stands."""
    own, every = (_around(runs.series(each)) for each in (f"new_infections:{name}", "new_infections"))
    known = np.maximum.accumulate(np.where(every > 1e-9, np.arange(every.shape[1]), 0), axis=1)
    return np.take_along_axis(ratio(own, every).clip(0, 1), known, axis=1)


def take_over_days(runs: Trajectories, name: str) -> np.ndarray:
    """[run] the first day on which it causes most infections, or NaN."""
    most = (shares(runs, name) > 0.5) & (_around(runs.series(f"new_infections:{name}")) >= FEWEST) & runs.until_end()
    most &= np.arange(most.shape[1]) > next(each.start for each in runs.scenario.variants if each.name == name)
    return np.where(most.any(axis=1), most.argmax(axis=1), np.nan)


def wave_after(runs: Trajectories, take_over: np.ndarray) -> tuple[Estimate, Estimate] | None:
    """The size and day of the tracked quantity's top after `take_over` [run], if nearly all those runs pass one."""
    first, tracked = take_over[~np.isnan(take_over)], runs.series()[~np.isnan(take_over)]
    later = np.where(np.arange(tracked.shape[1]) >= first[:, None], tracked, np.nan)
    # From the trough on, since the earlier wave may still be falling.
    rise = np.nan_to_num(later - np.fmin.accumulate(later, axis=1), nan=-1)
    day, every = rise.argmax(axis=1), np.arange(len(first))
    size = tracked[every, day]
    passed = (rise[every, day] > WAVE_NOISE * np.sqrt(size)) & (tracked[:, -1] < (1 - WAVE_FALL) * size)
    sizes, days = Estimate.of(size[passed]), Estimate.of(day[passed])
    return (sizes, days) if sizes and days and passed.mean() >= 0.9 else None


@dataclass(frozen=True)
class TakeOver:
    chance: Probability
    day: Estimate | None  # among the runs in which it does

    @classmethod
    def of(cls, days: np.ndarray) -> "TakeOver":
        return cls(Probability.of(~np.isnan(days)), Estimate.of(days[~np.isnan(days)]))
