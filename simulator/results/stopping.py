"""The paper's rule for how many runs are enough."""

import numpy as np

from simulator.results.outcomes import Outcomes
from simulator.results.peaks import within_two_sd

FEWEST_RUNS = 100
SHARE = 0.95


def first_enough(outcomes: Outcomes, checked: int = 0) -> int | None:
    """The least n, from 100 and above `checked`, at which 95 % of the first n runs' peak sizes and of their
    peak days each lie within two standard deviations of their mean. It may never come."""
    peaked = outcomes.peaked
    sizes, days, so_far = outcomes.peak_size[peaked], outcomes.peak_day[peaked], np.cumsum(peaked)
    for runs in range(max(FEWEST_RUNS, checked + 1), len(peaked) + 1):
        peaks = so_far[runs - 1]
        if peaks >= 2 and within_two_sd(sizes[:peaks]) >= SHARE and within_two_sd(days[:peaks]) >= SHARE:
            return runs
    return None
