"""The weekly rhythm of daily reports, measured against the week around each day."""

import numpy as np
from scipy.special import fdtrc

FEWEST_WEEKS = 2
LOWEST_FACTOR = 0.02  # a weekday without any report so far may yet have one
HALF_WEIGHT_COUNT = 25  # a day
SURE = 0.001  # the chance of so strong a rhythm in counts that have none


def _against_their_week(days: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The weekday, the count and the mean of the week around it, for each day whose week is whole and not empty."""
    if len(days) == 0 or np.ptp(days) < 6:
        return np.empty(0, int), np.empty(0), np.empty(0)
    since_first = days - days.min()
    daily = np.where(np.bincount(since_first) > 0, np.bincount(since_first, values), np.nan)
    usual = np.convolve(daily, np.ones(7) / 7, "valid")
    week_starts = np.flatnonzero(usual > 0)
    middles = week_starts + 3
    return (days.min() + middles) % 7, daily[middles], usual[week_starts]


def _weights(usual: np.ndarray) -> np.ndarray:
    """They lie between equal weights, which suit large counts, and those of Poisson's law, which suit small ones."""
    return np.asarray(usual / (usual + HALF_WEIGHT_COUNT))


def weekday_factors(days: np.ndarray, values: np.ndarray) -> np.ndarray | None:
    """[day % 7] factors with a mean of 1, if there are days enough."""
    weekday, counts, usual = _against_their_week(days, values)
    if np.bincount(weekday, minlength=7).min() < FEWEST_WEEKS:
        return None
    weights = _weights(usual)
    mean_ratios = np.bincount(weekday, weights * counts / usual) / np.bincount(weekday, weights)
    factors = np.maximum(mean_ratios, LOWEST_FACTOR)
    return np.asarray(factors / factors.mean())


def has_rhythm(days: np.ndarray, values: np.ndarray) -> bool:
    """Whether the weekdays clearly differ, by the F test of an analysis of variance."""
    factors = weekday_factors(days, values)
    if factors is None:
        return False
    weekday, counts, usual = _against_their_week(days, values)
    ratios = counts / usual
    weights = _weights(usual)
    total = float(weights @ (ratios - 1) ** 2)
    unexplained = float(weights @ (ratios - factors[weekday]) ** 2)
    # The week's mean holds the day itself, which costs about a seventh of the degrees of freedom.
    freedom = len(counts) * 6 / 7 - 6
    statistic = (total - unexplained) / 6 / max(unexplained / freedom, 1e-12)
    return total > unexplained and bool(fdtrc(6, freedom, statistic) < SURE)
