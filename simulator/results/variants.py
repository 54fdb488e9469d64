"""Each variant's share of the new infections, and when it takes over."""

from dataclasses import dataclass

import numpy as np

from simulator.engine.randomness import draw_inputs, ratio
from simulator.engine.trajectories import Trajectories
from simulator.results.clusters import usual_day
from simulator.results.estimates import Estimate, Probability
from simulator.results.peaks import WAVE_NOISE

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


def _grows(runs: Trajectories, index: int) -> np.ndarray:
    """[run] whether clearly more people ever have a variant at once than it arrived with."""
    first = draw_inputs(runs.scenario, np.arange(runs.count))[f"variants.{index}.cases"][:, 0]
    most = runs.series(f"infected:{runs.scenario.variants[index].name}").max(axis=1, where=runs.until_end(), initial=0)
    return np.asarray(most > first + np.maximum(FEWEST, WAVE_NOISE * np.sqrt(first)))


def take_over_days(runs: Trajectories, name: str) -> np.ndarray:
    """[run] the first day on which it causes most infections, or NaN. One that only dwindles takes nothing over."""
    index = [each.name for each in runs.scenario.variants].index(name)
    most = (shares(runs, name) > 0.5) & (_around(runs.series(f"new_infections:{name}")) >= FEWEST) & runs.until_end()
    most &= np.arange(most.shape[1]) > runs.scenario.variants[index].start
    return np.where(most.any(axis=1) & _grows(runs, index), most.argmax(axis=1), np.nan)


@dataclass(frozen=True)
class TakeOver:
    chance: Probability
    day: Estimate | None  # among the runs in which it does; of the commonest time, if they fall apart

    @classmethod
    def of(cls, days: np.ndarray) -> "TakeOver":
        return cls(Probability.of(~np.isnan(days)), usual_day(days))
