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


def _weekly_sums(daily: np.ndarray) -> np.ndarray:
    """Sums over the week that has each day in its middle."""
    running = np.pad(daily, ((0, 0), (WINDOW_DAYS // 2 + 1, WINDOW_DAYS // 2))).cumsum(axis=1)
    return np.asarray(running[:, WINDOW_DAYS:] - running[:, :-WINDOW_DAYS])


def shares(runs: Trajectories, name: str) -> np.ndarray:
    """[run, day] over the week around each day. In a week without infections the last share stands."""
    of_variant = _weekly_sums(runs.series(f"new_infections:{name}"))
    of_all = _weekly_sums(runs.series("new_infections"))
    days = np.arange(of_all.shape[1])
    last_day_with_infections = np.maximum.accumulate(np.where(of_all > 1e-9, days, 0), axis=1)
    return np.take_along_axis(ratio(of_variant, of_all).clip(0, 1), last_day_with_infections, axis=1)


def _grows(runs: Trajectories, index: int) -> np.ndarray:
    """[run] whether clearly more people ever have a variant at once than it arrived with."""
    first_cases = draw_inputs(runs.scenario, np.arange(runs.count))[f"variants.{index}.cases"][:, 0]
    infected = runs.series(f"infected:{runs.scenario.variants[index].name}")
    most = infected.max(axis=1, where=runs.until_end(), initial=0)
    return np.asarray(most > first_cases + np.maximum(FEWEST, WAVE_NOISE * np.sqrt(first_cases)))


def take_over_days(runs: Trajectories, name: str) -> np.ndarray:
    """[run] the first day on which it causes most infections, or NaN. One that only dwindles takes nothing over."""
    index = [variant.name for variant in runs.scenario.variants].index(name)
    has_enough = _weekly_sums(runs.series(f"new_infections:{name}")) >= FEWEST
    is_leading = (shares(runs, name) > 0.5) & has_enough & runs.until_end()
    is_leading &= np.arange(is_leading.shape[1]) > runs.scenario.variants[index].start
    takes_over = is_leading.any(axis=1) & _grows(runs, index)
    return np.where(takes_over, is_leading.argmax(axis=1), np.nan)


@dataclass(frozen=True)
class TakeOver:
    chance: Probability
    day: Estimate | None  # among the runs in which it does; of the commonest time, if they fall apart

    @classmethod
    def of(cls, days: np.ndarray) -> "TakeOver":
        return cls(Probability.of(~np.isnan(days)), usual_day(days))
