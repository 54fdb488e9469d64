"""Observations as one count a day, or one a week."""

import datetime
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from simulator.errors import InputError
from simulator.studies.fit.spec import Observed

LARGE_CORRECTION = 0.1  # of a week's count; a larger correction belongs to earlier weeks, and hides this one
LONGEST_STEP = 10  # days between counts; spreading a month's count over its weeks would invent them


@dataclass(frozen=True)
class Series:
    """Counts with their groups added up. NaN marks a gap."""

    quantity: str
    last_date: datetime.date  # on which the last period ends
    step: int  # days in a period: 1 or 7
    counts: np.ndarray  # [period]
    imported: np.ndarray  # [period] the part of each count that was infected elsewhere

    def __len__(self) -> int:
        return len(self.counts)

    @property
    def is_daily(self) -> bool:
        return self.step == 1

    @property
    def is_occupancy(self) -> bool:
        return self.quantity == "occupancy"

    def end_of(self, period: int) -> datetime.date:
        return self.last_date - datetime.timedelta(days=self.step * (len(self) - 1 - period))

    def without_last(self, periods: int) -> Self:
        kept = max(len(self) - periods, 0)
        return replace(self, last_date=self.end_of(kept - 1), counts=self.counts[:kept], imported=self.imported[:kept])

    def latest(self, periods: int) -> Self:
        return replace(self, counts=self.counts[-periods:], imported=self.imported[-periods:])

    def in_weeks(self, values: np.ndarray) -> np.ndarray:
        """`values` [..., period] as [..., week], in weeks that end with the last of them. A first part week is NaN."""
        if not self.is_daily:
            return values
        padding = np.full((*values.shape[:-1], -values.shape[-1] % 7), np.nan)
        by_week = np.concatenate([padding, values], axis=-1).reshape(*values.shape[:-1], -1, 7)
        return np.asarray(by_week[..., -1] if self.is_occupancy else by_week.sum(axis=-1))

    def weekly(self) -> "Series":
        """The same in weeks. A week that a large correction spoils is negative."""
        if not self.is_daily:
            return self
        counts = self.in_weeks(self.counts).round(6)
        taken_back = -self.in_weeks(self.counts.clip(max=0))
        counts = np.where(taken_back > LARGE_CORRECTION * counts, -taken_back, counts)
        return Series(self.quantity, self.last_date, 7, counts, np.nan_to_num(self.in_weeks(self.imported)))


def _by_day(data: Observed) -> np.ndarray:
    """[day] from the first covered to the table's last. A count is spread over its days, and groups are added up."""
    spans = data.covered_days
    labels = data.groups or ("",) * len(data.days)
    rows = {label: row for row, label in enumerate(dict.fromkeys(labels))}
    start = min(day - (span or 0) for day, span in zip(data.days, spans, strict=True))
    table = np.full((len(rows), max(data.days) - start), np.nan)
    for day, span, label, value in zip(data.days, spans, labels, data.values, strict=True):
        if not span:  # everything so far, which cannot be placed
            continue
        covered = table[rows[label], day - start - span : day - start]
        if not np.isnan(covered).all():
            raise InputError(f"two counts both cover day {day} of the table", "data")
        covered[:] = value / span
    return np.asarray(table.sum(axis=0))


def _imported_by_day(data: Observed, days: int) -> np.ndarray:
    """[day] for the table's last `days`."""
    imported = np.zeros(days)
    first_day = max(data.days) - days + 1
    for day, count in data.imported or ():
        if 0 <= day - first_day < days:
            imported[day - first_day] = max(count, 0)
    return imported


def series_of(data: Observed, last_date: datetime.date | None = None) -> Series:
    """By day if the counts are daily, and else by week. `last_date` is the last count's, for a table without dates."""
    last_date = data.last_date or last_date
    if last_date is None:
        raise InputError("the counts have no dates, so a forecast needs the date of the last one", "last_date")
    if data.step > LONGEST_STEP:
        cause = "a forecast needs daily or weekly counts, and these cover longer. Fit a scenario to them"
        raise InputError(cause, "data")
    counts = _by_day(data)
    daily = Series(data.quantity, last_date, 1, counts, _imported_by_day(data, len(counts)))
    covered_days = int(np.flatnonzero(~np.isnan(counts)).max(initial=-1)) + 1
    daily = daily.without_last(len(counts) - covered_days)
    return daily if data.step == 1 else daily.weekly()
