"""Observations as one count a week."""

import datetime
import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, Self, get_args

import numpy as np

from simulator.errors import InputError
from simulator.studies.fit.spec import Observed
from simulator.studies.nowcasting.reported import FEWEST_DAYS
from simulator.studies.nowcasting.reported import FEWEST_WEEKS as FEWEST_WEEKS
from simulator.studies.nowcasting.series import Series, series_of

MOST_WEEKS = 260  # older seasons add little, and the cost grows with the cube of the weeks
MOST_WEEKS_AHEAD = 8
WEEKS_A_YEAR = 52  # whole ones

Weekday = Literal["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
WEEKDAYS = get_args(Weekday)


@dataclass(frozen=True)
class Weeks:
    """A series of weekly counts. The first and the last are known; NaN marks a gap between them."""

    quantity: str
    first_end: datetime.date  # the last day of the first week
    counts: np.ndarray
    left_out: int = 0  # later weeks that are in the table, but not whole

    def __len__(self) -> int:
        return len(self.counts)

    def end_of(self, week: int) -> datetime.date:
        return self.first_end + datetime.timedelta(weeks=week)

    @property
    def is_occupancy(self) -> bool:
        return self.quantity == "occupancy"

    @property
    def has_earlier_season(self) -> bool:
        return len(self) > WEEKS_A_YEAR

    @cached_property
    def known(self) -> np.ndarray:
        """The indices of the weeks that have a count."""
        return np.flatnonzero(~np.isnan(self.counts))

    @property
    def filled(self) -> np.ndarray:
        """The counts, with straight lines across the gaps."""
        return np.asarray(np.interp(np.arange(len(self)), self.known, self.counts[self.known]))

    def first(self, weeks: int) -> Self:
        return replace(self, counts=self.counts[:weeks])


class TooFewWeeks(InputError):
    """The counts do not reach for a forecast, though they may for Rt."""


def _advice_on_too_few(data: Observed, series: Series) -> str:
    is_short = len(series) * series.step < 7 * FEWEST_WEEKS
    if data.step == 7 or (is_short and np.sum(series.counts >= 0) < FEWEST_DAYS):
        return f"Rt alone needs {FEWEST_DAYS} daily counts"
    if np.diff(np.unique(data.days)).min(initial=len(series)) > 7:
        return "It takes daily or weekly counts, and these are further apart"
    return "If a day without a row had no cases, read missing values as zero"


def _ending_on(series: Series, weekday: Weekday | None) -> Series:
    """Without the days after the last such weekday."""
    days_after = (series.last_date.weekday() - WEEKDAYS.index(weekday)) % 7 if weekday else 0
    if days_after and not series.is_daily:
        raise InputError(f"these counts are weekly, and their weeks end on {series.last_date:%A}s", "week_ends_on")
    return series.without_last(days_after)


def weeks_in(
    data: Observed, series: Series, last_date: datetime.date | None, ends_on: Weekday | None
) -> tuple[Weeks, list[str]]:
    """The whole weeks of `series`, which holds the counts of `data` or its earlier ones."""
    weekly = _ending_on(series, ends_on).weekly()
    last_end = weekly.last_date
    is_corrected = weekly.counts < 0
    counts = np.where(is_corrected, np.nan, weekly.counts)

    notes = ["The groups were added up."] if data.groups else []
    if data.step != 7:
        taken = "Occupancy is that of" if series.is_occupancy else "Days were added up to weeks that end on"
        notes.append(f"{taken} each {last_end:%A}.")
    if is_corrected.any():
        notes.append(f"Weeks left out because a count is negative: {is_corrected.sum()}.")

    known = np.flatnonzero(~np.isnan(counts))
    recent = known[known > known.max(initial=0) - MOST_WEEKS]
    if len(recent) < len(known):
        notes.append(f"Only the last {MOST_WEEKS} weeks were used.")
    if len(recent) < FEWEST_WEEKS:
        cause = f"a forecast needs {FEWEST_WEEKS} whole weeks, and these hold {len(recent)}"
        raise TooFewWeeks(f"{cause}. {_advice_on_too_few(data, series)}", "data")

    first, last = int(recent[0]), int(recent[-1])
    days_left_over = ((data.last_date or last_date or series.last_date) - series.last_date).days
    left_out = len(counts) - 1 - last + math.ceil(days_left_over / 7)
    if left_out:
        notes.append(f"The forecast starts from the last whole count. Later weeks left out: {left_out}.")
    return Weeks(data.quantity, weekly.end_of(first), counts[first : last + 1], left_out), notes


def weeks_of(data: Observed, last_date: datetime.date | None = None) -> tuple[Weeks, list[str]]:
    """The counts as they stand. `last_date` is that of the last count, for a table without dates."""
    return weeks_in(data, series_of(data, last_date), last_date, None)
