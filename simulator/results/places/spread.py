"""How a quantity varies over the runs, in all places at once."""

from dataclasses import dataclass

import numpy as np

TAIL = 0.025  # of the runs, on each side of a range


@dataclass(frozen=True)
class Spread:
    """Each array is [place], and NaN where no run has a value."""

    typical: np.ndarray  # the mean; for days, the middle run's, which cannot fall between two waves
    low: np.ndarray  # the central 95 % of runs
    high: np.ndarray
    mean: np.ndarray
    error: np.ndarray  # standard error of the mean
    runs: np.ndarray  # that have a value

    @classmethod
    def of(cls, values: np.ndarray, are_days: bool = False) -> "Spread":
        """From `values` [run, place], in which NaN stands for a run without one."""
        ordered = np.sort(np.asarray(values, dtype=float), axis=0)  # NaN comes last
        runs = (~np.isnan(ordered)).sum(axis=0)
        last = np.maximum(runs - 1, 0)
        places = np.arange(ordered.shape[1])

        def quantile(share: float) -> np.ndarray:
            rank = share * last
            if are_days:
                return np.asarray(ordered[np.rint(rank).astype(int), places])
            below = ordered[np.floor(rank).astype(int), places]
            above = ordered[np.ceil(rank).astype(int), places]
            return np.asarray(below + rank % 1 * (above - below))

        divisor = np.where(runs > 0, runs, np.nan)
        mean = np.nansum(ordered, axis=0) / divisor
        variance = np.nansum((ordered - mean) ** 2, axis=0) / np.maximum(last, 1)
        typical = quantile(0.5) if are_days else mean
        return cls(typical, quantile(TAIL), quantile(1 - TAIL), mean, np.sqrt(variance / divisor), runs)
