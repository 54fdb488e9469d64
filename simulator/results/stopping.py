"""The paper's rule for how many runs are enough."""

import math

import numpy as np

from simulator.results.peaks import within_two_sd
from simulator.results.tops import Tops
from simulator.results.waves import Wave, waves_of

FEWEST_RUNS = 100
SHARE = 0.95
GROWTH = 1.05  # of the runs from one search for waves to the next


def _is_settled(days: np.ndarray, sizes: np.ndarray) -> bool:
    return len(days) >= 2 and within_two_sd(sizes) >= SHARE and within_two_sd(days) >= SHARE


def _waves_are_settled(waves: list[Wave]) -> bool:
    """Each run's own peak is judged against the peaks of its wave."""
    days, sizes, peaks = 0.0, 0.0, 0
    for wave in waves:
        count = int(wave.holds_peak.sum())
        if count >= 2:
            days += count * within_two_sd(wave.days[wave.holds_peak])
            sizes += count * within_two_sd(wave.sizes[wave.holds_peak])
        peaks += count
    return peaks >= 2 and min(days, sizes) >= SHARE * peaks - 1e-9


def first_enough(tops: Tops, checked: int = 0) -> int | None:
    """The least n, from 100 and above `checked`, at which 95 % of the first n runs' peak sizes and of their peak days
    each lie within two standard deviations of their wave's mean. It may never come.

    Waves are sought only at fixed numbers of runs, so that the answer does not depend on how the runs were batched.
    """
    own = tops.where(tops.is_reported & tops.is_passed)
    searched = FEWEST_RUNS
    while searched <= tops.runs:
        following = math.ceil(searched * GROWTH)
        waves = waves_of(tops.of_first(searched)) if following > checked + 1 else []
        if sum(wave.holds_peak.any() for wave in waves) > 1:
            if searched > checked and _waves_are_settled(waves):
                return searched
        else:
            for runs in range(max(searched, checked + 1), min(following, tops.runs + 1)):
                count = np.searchsorted(own.run, runs)
                if _is_settled(own.day[:count], own.size[:count]):
                    return runs
        searched = following
    return None
