"""The other places' counts as one series, on the weeks of the place that is forecast."""

import datetime
from dataclasses import replace
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from simulator.errors import InputError
from simulator.records import Number, Record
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


class SavedPool(Record):
    """What a result keeps of the other places, so that its what-ifs rest on them as its forecast did."""

    first_end: datetime.date = Field(ge=datetime.date(1670, 1, 1), le=datetime.date(2220, 1, 1))
    counts: tuple[Annotated[Number, Field(ge=0, le=1e18)] | None, ...] = Field(
        min_length=FEWEST_WEEKS, max_length=MOST_WEEKS
    )
    population: int = Field(ge=1, le=10**18)
    completeness: tuple[Annotated[Number, Field(ge=LEAST_COMPLETE)], ...] = Field(max_length=MOST_WEEKS)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.counts[-1] is None:
            raise InputError("the last count is missing", "counts")
        return self

    @classmethod
    def of(cls, evidence: ForecastData) -> Self | None:
        pool = pooled(evidence)
        if pool is None:
            return None
        counts = tuple(None if np.isnan(count) else count for count in pool.weeks.counts.tolist())
        return cls(
            first_end=pool.weeks.first_end, counts=counts, population=pool.population, completeness=pool.completeness
        )

    def added_to(self, evidence: ForecastData) -> ForecastData:
        """`evidence` with the pool as its only other place, whose sum is the pool again."""
        weeks = Weeks(evidence.weeks.quantity, self.first_end, np.array(self.counts, dtype=float))
        return replace(evidence, others=(ForecastData(weeks, evidence.disease, self.population, self.completeness),))
