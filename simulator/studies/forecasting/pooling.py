"""The other places' counts as one series, on the weeks of the place that is forecast."""

import numpy as np

from simulator.studies.forecasting.data import ForecastData
from simulator.studies.forecasting.weeks import FEWEST_WEEKS, MOST_WEEKS, Weeks

LEAST_PRESENT = 0.25  # of the usual total must come from places with a count, or the week is a gap
SHARE_ROUNDS = 5  # of fitting the places' shares and the weeks' totals in turn
LEAST_COMPLETE = 0.01


def _tables(evidence: ForecastData) -> tuple[np.ndarray, np.ndarray]:
    """[other place, week] the counts as they should be in the end, and as reported; NaN where there is none.

    The last column is this place's last week. A week that ends on another weekday goes with the next one here.
    """
    last_end = evidence.weeks.end_of(len(evidence.weeks) - 1)
    complete, reported = np.full((2, len(evidence.others), MOST_WEEKS), np.nan)
    for row, other in enumerate(evidence.others):
        start = MOST_WEEKS - 1 - (last_end - other.weeks.first_end).days // 7
        first = max(start, 0)
        end = min(start + len(other.weeks), MOST_WEEKS)
        if first < end:
            complete[row, first:end] = other.counts[first - start : end - start]
            reported[row, first:end] = other.weeks.counts[first - start : end - start]
    complete[np.isnan(reported)] = np.nan
    return complete, reported


def _share_present(counts: np.ndarray) -> np.ndarray:
    """[week] the share of the total that usually comes from the places that have a count, `counts` [place, week].

    A count is taken as its place's share times its week's total. So the total does not jump when a place joins.
    """
    is_known = ~np.isnan(counts)
    by_place = np.nansum(counts, axis=1) + 1  # so that a place of zeros has a share
    by_week = np.nansum(counts, axis=0)
    present = is_known.mean(axis=0)
    for _ in range(SHARE_ROUNDS):
        totals = np.divide(by_week, present, out=np.zeros_like(by_week), where=present > 0)
        shares = by_place / (is_known @ totals + 1)
        shares[~is_known.any(axis=1)] = 0
        present = shares @ is_known / shares.sum()
    return np.asarray(present)


def _completeness(reported: np.ndarray, complete: np.ndarray) -> np.ndarray:
    """The shares in of the latest weeks, from the first one that is incomplete."""
    shares = np.divide(reported, complete, out=np.ones_like(complete), where=complete > 0).round(9)
    first = np.flatnonzero(shares != 1).min(initial=len(shares) - 1)
    return np.asarray(np.maximum(shares[first:], LEAST_COMPLETE))


def pooled(evidence: ForecastData) -> ForecastData | None:
    """The others' sum, or None if too few of them have a count for this place's last week.

    A large place is scaled down to the median population. Its counts are precise, but its course is no more typical.
    """
    complete, reported = _tables(evidence)
    if np.isnan(complete[:, -1]).all():
        return None
    people = np.array([other.population for other in evidence.others], dtype=float)
    weights = np.minimum(np.median(people) / people, 1)
    complete *= weights[:, None]
    reported *= weights[:, None]
    present = _share_present(complete)
    is_known = present >= LEAST_PRESENT
    if not is_known[-1] or is_known.sum() < FEWEST_WEEKS:
        return None

    first = int(is_known.argmax())
    sums = np.nansum(complete, axis=0)
    counts = (sums / np.where(is_known, present, np.nan))[first:]
    completeness = _completeness(np.nansum(reported, axis=0)[first:], sums[first:])
    counts[-len(completeness) :] *= completeness
    weeks = Weeks(evidence.weeks.quantity, evidence.weeks.end_of(len(evidence.weeks) - len(counts)), counts)
    return ForecastData(weeks, evidence.disease, round(weights @ people), tuple(completeness.tolist()))
