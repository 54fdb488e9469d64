"""The paper's rule for how many runs are enough."""

import math

import numpy as np

from simulator.results.peaks import within_two_sd
from simulator.results.tops import Tops
from simulator.results.waves import Wave, waves_of

FEWEST_RUNS = 100
SHARE = 0.95  # of the peaks, that must lie within two standard deviations
GROWTH = 1.05  # of the runs from one search for waves to the next


def _is_settled(days: np.ndarray, sizes: np.ndarray) -> bool:
    return len(days) >= 2 and within_two_sd(sizes) >= SHARE and within_two_sd(days) >= SHARE


def _waves_are_settled(waves: list[Wave]) -> bool:
    """Whether the rule is met when each run's own peak is judged against the peaks of its wave."""
    days_within = 0.0
    sizes_within = 0.0
    peaks = 0
    for wave in waves:
        count = int(wave.holds_peak.sum())
        if count >= 2:
            days_within += count * within_two_sd(wave.days[wave.holds_peak])
            sizes_within += count * within_two_sd(wave.sizes[wave.holds_peak])
        peaks += count
    return peaks >= 2 and min(days_within, sizes_within) >= SHARE * peaks - 1e-9


def first_enough(tops: Tops, checked: int = 0) -> int | None:
    """The least n, from 100 and above `checked`, at which 95 % of the first n runs' peak sizes and of their peak days
    each lie within two standard deviations of their wave's mean. It may never come.

    Waves are sought only at fixed numbers of runs, so that the answer does not depend on how the runs were batched.
    """
    peaks = tops.where(tops.is_reported & tops.is_passed)
    this_search = FEWEST_RUNS
    while this_search <= tops.runs:
        next_search = math.ceil(this_search * GROWTH)
        waves = waves_of(tops.of_first(this_search)) if next_search > checked + 1 else []
        waves_with_peaks = sum(wave.holds_peak.any() for wave in waves)
        if waves_with_peaks > 1:
            if this_search > checked and _waves_are_settled(waves):
                return this_search
        else:
            for runs in range(max(this_search, checked + 1), min(next_search, tops.runs + 1)):
                count = np.searchsorted(peaks.run, runs)
                if _is_settled(peaks.day[:count], peaks.size[:count]):
                    return runs
        this_search = next_search
    return None
