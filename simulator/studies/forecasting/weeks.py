"""Observations as one count a week."""

import datetime
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from simulator.errors import InputError
from simulator.studies.fit.spec import Observed

FEWEST_WEEKS = 4
CORRECTED = 0.1  # of a week's count; a larger correction belongs to earlier weeks, and hides this one
MOST_WEEKS = 260  # older seasons add little, and cost the cube


@dataclass(frozen=True)
class Weeks:
    """The first and the last count are known; NaN marks a gap between them."""

    quantity: str
    first_end: datetime.date  # the last day of the first week
    counts: np.ndarray
    left_out: int = 0  # later weeks that are in the table, but not whole

    def __len__(self) -> int:
        return len(self.counts)

    def end_of(self, week: int) -> datetime.date:
        return self.first_end + datetime.timedelta(weeks=week)

    @cached_property
    def known(self) -> np.ndarray:
        return np.flatnonzero(~np.isnan(self.counts))

    @property
    def filled(self) -> np.ndarray:
        return np.asarray(np.interp(np.arange(len(self)), self.known, self.counts[self.known]))

    def first(self, weeks: int) -> Self:
        return replace(self, counts=self.counts[:weeks])


def _daily(data: Observed) -> np.ndarray:
    """[day] from the first covered to the last. A count is spread over its days, and the groups are added up."""
    count = len(data.days)
    spans = (1,) * count if data.quantity == "occupancy" else data.spans or (data.step,) * count
    groups = {label: index for index, label in enumerate(dict.fromkeys(data.groups or ("",)))}
    before = min(day - (span or 0) for day, span in zip(data.days, spans, strict=True))
    table = np.full((len(groups), max(data.days) - before), np.nan)
    for day, span, group, value in zip(data.days, spans, data.groups or ("",) * count, data.values, strict=True):
        if span:  # or it is everything so far
            covered = table[groups[group], day - before - span : day - before]
            if not np.isnan(covered).all():
                raise InputError(f"two counts both cover day {day} of the table", "data")
            covered[:] = value / span
    return np.asarray(table.sum(axis=0))


def weeks_of(data: Observed, last_date: datetime.date | None = None) -> tuple[Weeks, list[str]]:
    """With notes on what was done. `last_date` is that of the last count, for a table without dates."""
    if data.first_date:
        last_date = data.first_date + datetime.timedelta(days=max(data.days))
    if last_date is None:
        raise InputError("the counts have no dates, so a forecast needs the date of the last one", "last_date")
    daily = _daily(data)
    covered = np.flatnonzero(~np.isnan(daily))
    left_over = len(daily) - 1 - int(covered.max(initial=-1))
    daily = daily[: len(daily) - left_over]
    by_week = np.concatenate([np.full(-len(daily) % 7, np.nan), daily]).reshape(-1, 7)
    counts = (by_week[:, -1] if data.quantity == "occupancy" else by_week.sum(axis=1)).round(6)
    notes = ["The groups were added up."] * bool(data.groups)
    if data.step != 7:
        taken = "Occupancy is that of" if data.quantity == "occupancy" else "Days were added up to weeks that end on"
        notes.append(f"{taken} each {last_date - datetime.timedelta(days=left_over):%A}.")
    if (corrected := -by_week.clip(max=0).sum(axis=1) > CORRECTED * counts).any():
        notes.append(f"Weeks left out because a count is negative: {corrected.sum()}.")
        counts[corrected] = np.nan
    known = np.flatnonzero(~np.isnan(counts))
    if len(recent := known[known > known.max(initial=0) - MOST_WEEKS]) < len(known):
        notes.append(f"Only the last {MOST_WEEKS} weeks were used.")
    if len(recent) < FEWEST_WEEKS:
        advice = "Fit a scenario to a shorter outbreak"
        if data.step != 7 and len(daily) >= 7 * FEWEST_WEEKS:
            advice = "If a day without a row had no cases, read missing values as zero"
            if np.diff(np.unique(data.days)).min(initial=len(daily)) > 7:
                advice = "It takes daily or weekly counts, and these are further apart"
        raise InputError(f"a forecast needs {FEWEST_WEEKS} whole weeks, and these hold {len(recent)}. {advice}", "data")
    if unusable := len(counts) - 1 - int(recent[-1]) + -(-left_over // 7):
        notes.append(f"The forecast starts from the last whole count. Later weeks left out: {unusable}.")
    first_end = last_date - datetime.timedelta(days=left_over + 7 * (len(counts) - 1 - int(recent[0])))
    return Weeks(data.quantity, first_end, counts[recent[0] : recent[-1] + 1], unusable), notes
