"""Observations as one count a week."""

import datetime
import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from simulator.errors import InputError
from simulator.studies.fit.spec import Observed

FEWEST_WEEKS = 4
LARGE_CORRECTION = 0.1  # of a week's count; a larger correction belongs to earlier weeks, and hides this one
MOST_WEEKS = 260  # older seasons add little, and the cost grows with the cube of the weeks
MOST_WEEKS_AHEAD = 8
WEEKS_A_YEAR = 52  # whole ones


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


def _daily(data: Observed) -> np.ndarray:
    """[day] from the first covered to the last. A count is spread over its days, and the groups are added up."""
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


def _weekly(daily: np.ndarray, is_occupancy: bool) -> tuple[np.ndarray, np.ndarray]:
    """[week] the counts of weeks that end on the last day, and whether a large negative count spoils each."""
    padding = np.full(-len(daily) % 7, np.nan)
    by_week = np.concatenate([padding, daily]).reshape(-1, 7)
    counts = by_week[:, -1] if is_occupancy else by_week.sum(axis=1)
    counts = counts.round(6)
    taken_back = -by_week.clip(max=0).sum(axis=1)
    return counts, taken_back > LARGE_CORRECTION * counts


def _advice_on_too_few(data: Observed, covered_days: int) -> str:
    if data.step == 7 or covered_days < 7 * FEWEST_WEEKS:
        return "Fit a scenario to a shorter outbreak"
    if np.diff(np.unique(data.days)).min(initial=covered_days) > 7:
        return "It takes daily or weekly counts, and these are further apart"
    return "If a day without a row had no cases, read missing values as zero"


def weeks_of(data: Observed, last_date: datetime.date | None = None) -> tuple[Weeks, list[str]]:
    """The weeks, and notes on what was done. `last_date` is that of the last count, for a table without dates."""
    if data.first_date:
        last_date = data.first_date + datetime.timedelta(days=max(data.days))
    if last_date is None:
        raise InputError("the counts have no dates, so a forecast needs the date of the last one", "last_date")
    if data.step > 10:  # spreading a month's count over its weeks would invent them
        raise InputError(
            "a forecast needs daily or weekly counts, and these cover longer. Fit a scenario to them", "data"
        )
    is_occupancy = data.quantity == "occupancy"
    daily = _daily(data)
    covered_days = int(np.flatnonzero(~np.isnan(daily)).max(initial=-1)) + 1
    days_left_over = len(daily) - covered_days
    last_end = last_date - datetime.timedelta(days=days_left_over)
    counts, is_corrected = _weekly(daily[:covered_days], is_occupancy)

    notes = ["The groups were added up."] if data.groups else []
    if data.step != 7:
        taken = "Occupancy is that of" if is_occupancy else "Days were added up to weeks that end on"
        notes.append(f"{taken} each {last_end:%A}.")
    if is_corrected.any():
        notes.append(f"Weeks left out because a count is negative: {is_corrected.sum()}.")
        counts[is_corrected] = np.nan

    known = np.flatnonzero(~np.isnan(counts))
    recent = known[known > known.max(initial=0) - MOST_WEEKS]
    if len(recent) < len(known):
        notes.append(f"Only the last {MOST_WEEKS} weeks were used.")
    if len(recent) < FEWEST_WEEKS:
        advice = _advice_on_too_few(data, covered_days)
        raise InputError(f"a forecast needs {FEWEST_WEEKS} whole weeks, and these hold {len(recent)}. {advice}", "data")

    first, last = int(recent[0]), int(recent[-1])
    left_out = len(counts) - 1 - last + math.ceil(days_left_over / 7)
    if left_out:
        notes.append(f"The forecast starts from the last whole count. Later weeks left out: {left_out}.")
    first_end = last_end - datetime.timedelta(weeks=len(counts) - 1 - first)
    return Weeks(data.quantity, first_end, counts[first : last + 1], left_out), notes
