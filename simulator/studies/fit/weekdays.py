"""The weekly rhythm of daily reports, measured against the week around each day."""

import numpy as np
from scipy.special import fdtrc

FEWEST_WEEKS = 2
LOWEST_FACTOR = 0.02  # a weekday without any report so far may yet have one
SURE = 0.001  # the chance of so strong a rhythm in counts that have none


def _against_their_week(days: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The weekday, the count and the mean of the week around it, for each day whose week is whole and not empty."""
    if len(days) == 0 or np.ptp(days) < 6:
        return np.empty(0, int), np.empty(0), np.empty(0)
    daily = np.where(np.bincount(days - days.min()) > 0, np.bincount(days - days.min(), values), np.nan)
    usual = np.convolve(daily, np.ones(7) / 7, "valid")
    kept = np.flatnonzero(usual > 0)
    return (days.min() + 3 + kept) % 7, daily[3 + kept], usual[kept]


def weekday_factors(days: np.ndarray, values: np.ndarray) -> np.ndarray | None:
    """[day % 7] with a mean of 1, if there are days enough."""
    weekday, counts, usual = _against_their_week(days, values)
    if np.bincount(weekday, minlength=7).min() < FEWEST_WEEKS:
        return None
    # Between equal weights, which suit large counts, and those of Poisson's law, which suit small ones.
    weights = usual / (usual + 25)
    factors = np.maximum(np.bincount(weekday, weights * counts / usual) / np.bincount(weekday, weights), LOWEST_FACTOR)
    return np.asarray(factors / factors.mean())


def has_rhythm(days: np.ndarray, values: np.ndarray) -> bool:
    """By an analysis of variance."""
    if (factors := weekday_factors(days, values)) is None:
        return False
    weekday, counts, usual = _against_their_week(days, values)
    whole, left = (float(usual / (usual + 25) @ (counts / usual - each) ** 2) for each in (1, factors[weekday]))
    # The week's mean holds the day itself, which costs about a seventh of the degrees of freedom.
    freedom = len(counts) * 6 / 7 - 6
    return whole > left and bool(fdtrc(6, freedom, (whole - left) / 6 / max(left / freedom, 1e-12)) < SURE)
