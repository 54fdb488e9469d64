"""How well quantile forecasts met what was then observed."""

from typing import Any

import numpy as np

# The median and the ends of eleven central intervals, as forecast hubs ask for them.
LEVELS = (0.01, 0.025, *(step / 20 for step in range(1, 20)), 0.975, 0.99)
BAND_LEVELS = (0.05, 0.25, 0.5, 0.75, 0.95)  # what a chart draws


def at(quantiles: np.ndarray, level: float) -> np.ndarray:
    """One level of `quantiles` [level, point]."""
    return np.asarray(quantiles[LEVELS.index(round(level, 3))])


def weighted_interval_score(quantiles: np.ndarray, seen: np.ndarray) -> np.ndarray:
    """[point], in the counts' own unit; lower is better. It equals twice the mean quantile loss."""
    errors = seen - quantiles
    levels = np.array(LEVELS)[:, None]
    losses = errors * np.where(errors < 0, levels - 1, levels)
    return np.asarray(2 * losses.mean(axis=0))


def coverage(quantiles: np.ndarray, seen: np.ndarray, share: float) -> float:
    """How much of `seen` lies in the central band that claims `share`, with its ends."""
    low = at(quantiles, (1 - share) / 2)
    high = at(quantiles, (1 + share) / 2)
    return float(((low <= seen) & (seen <= high)).mean())


def score(quantiles: np.ndarray, seen: np.ndarray, unchanged: np.ndarray) -> dict[str, Any]:
    """`unchanged` is the forecast that the last fitted count repeats, whose score is its absolute error."""
    return {
        "points": len(seen),
        "coverage_50": coverage(quantiles, seen, 0.5),
        "coverage_90": coverage(quantiles, seen, 0.9),
        "weighted_interval_score": float(weighted_interval_score(quantiles, seen).mean()),
        "score_of_no_change": float(np.abs(seen - unchanged).mean()),
    }
