"""When counts were reported, from the column of `reported_on` to the record of their arrivals.

Throughout, a date is its ordinal, so that columns with different first dates can be compared.
"""

import datetime
from dataclasses import dataclass, replace

import numpy as np

from simulator import limits
from simulator.errors import InputError
from simulator.files.cells.dates import date_readings, looks_like_date
from simulator.files.columns.selection import Selection
from simulator.files.columns.times import UNDATED, Times, times_down
from simulator.files.series.arrivals import MOST_CHANGES, Arrivals

KEPT_DAYS = 200  # of editions
_KEPT_EDITIONS = 110  # however far back they reach: two years of weekly ones
_USUAL_GAPS = 30  # between the latest report dates, against which the very last are judged
_STRAY_GAP = 3  # times the longest of those
_FEWEST_GAPS = 4  # from which to judge


@dataclass
class Reports:
    """The counts' changes, with their groups added up. Several may share a date and an edition."""

    editions: np.ndarray  # [edition] its date, in order
    counted: np.ndarray  # [change] the date of its count, as the file gives it
    reported: np.ndarray  # [change] the date of its edition
    changes: np.ndarray
    undated: np.ndarray | None = None  # [edition]


def date_of(ordinal: int | np.integer) -> datetime.date:
    return datetime.date.fromordinal(int(ordinal))


def ordinals(times: Times) -> np.ndarray:
    """The dates of the times. `UNDATED` stays, and day numbers stay as they are."""
    start = times.first_date.toordinal() if times.first_date else 0
    return np.where(times.days == UNDATED, UNDATED, times.days + start)


def report_dates(selection: Selection, column: int, counted: Times) -> np.ndarray:
    """[row] the date on which it was reported, or `UNDATED`."""
    body = selection.body
    name = body.names[column]
    cells = selection.texts(column).cells
    if counted.first_date is None:
        raise InputError(
            "A delay can be learned only for counts with dates, and these have day numbers.", "reported_on"
        )
    if not any(looks_like_date(cell) or date_readings(cell) for cell in cells):
        raise InputError(f"None of these rows has a date in {name!r}.", "reported_on")
    # The column may be written in its own way. Only if it does not show its order do the counts' dates speak for it.
    day_first = _evident_order(selection, column)
    if day_first is None:
        day_first = selection.choices.day_first
    if day_first is None and "date" in selection.roles.time:
        day_first = _evident_order(selection, selection.roles.time["date"])
    choices = replace(selection.choices, count_by=name, day_first=day_first, period=None)
    return ordinals(times_down(body, {"date": column}, selection.rows, choices))


def _evident_order(selection: Selection, column: int) -> bool | None:
    """Whether the day comes first, if the dates that fit only one order agree."""
    readings = map(date_readings, selection.body.sample(column))
    orders = {order for dates in readings if len(dates) == 1 for order in dates}
    return orders.pop() if len(orders) == 1 else None


def require_order(selection: Selection, is_early: np.ndarray) -> None:
    """Refuses a column of reports that mostly come before what they report."""
    if 2 * is_early.sum() > len(is_early):
        cause = f"Most dates in {selection.choices.reported_on!r} come before those of the counts."
        raise InputError(f"{cause} Count by the earlier date, and name the later one here.", "reported_on")


def strays(counted: np.ndarray, reported: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """[row] whether it is one of a few that were reported long after all others, as by a slip of the pen; and notes.

    A row whose own date is as late vouches for its report.
    """
    is_reported = reported != UNDATED
    dates, rows_on_date = np.unique(reported[is_reported], return_counts=True)
    rows_from_date = rows_on_date[::-1].cumsum()[::-1]
    few = min(3, 1 + len(reported) // 20) + len(reported) // 500
    gaps = np.diff(dates)
    notes: list[str] = []
    for index in range(max(_FEWEST_GAPS, len(gaps) - few), len(gaps)):
        if gaps[index] <= _STRAY_GAP * gaps[:index][-_USUAL_GAPS:].max():
            continue
        is_later = reported > dates[index]
        if rows_from_date[index + 1] <= few and counted[is_later].max() <= dates[index]:
            return is_later, notes
        notes = [f"Nothing was reported between {date_of(dates[index])} and {date_of(dates[index + 1])}."]
    return np.zeros(len(reported), bool), notes


def kept_editions(editions: np.ndarray) -> np.ndarray:
    """[edition] whether it is recent enough for the record."""
    days_ago = editions[-1] - editions
    is_among_latest = np.arange(len(editions)) >= len(editions) - _KEPT_EDITIONS
    return (days_ago < KEPT_DAYS) | (is_among_latest & (days_ago <= limits.DAYS))


def as_arrivals(
    reports: Reports, dates: np.ndarray, step: int, to_last_day: int, undated_within: tuple[float, float]
) -> Arrivals:
    """The record for the counts of these dates, whose periods of `step` days end `to_last_day` days later."""
    as_of = reports.editions[-1]
    is_kept = kept_editions(reports.editions)
    editions = reports.editions[is_kept]
    counted = as_of - (reports.counted + to_last_day)
    is_wanted = np.isin(reports.counted, dates) & (reports.reported > editions[0]) & (counted <= limits.DAYS)
    is_wanted &= reports.reported > reports.counted + to_last_day - step  # not before its period began
    pairs = np.column_stack([as_of - reports.reported, counted])[is_wanted]
    pairs, pair_of_change = np.unique(-pairs, axis=0, return_inverse=True)  # the earliest first
    changes = np.round(np.bincount(pair_of_change.ravel(), reports.changes[is_wanted], len(pairs)), 6)
    reported, counted = -pairs[changes != 0].T
    changes = changes[changes != 0]
    delays = counted - reported
    is_short = delays < (np.sort(delays)[MOST_CHANGES] if len(delays) > MOST_CHANGES else np.inf)

    undated = None
    if reports.undated is not None:
        first, last = undated_within
        undated = np.where((first <= editions) & (editions <= last), reports.undated[is_kept], 0)
    return Arrivals(
        as_of=date_of(as_of),
        editions=tuple((as_of - editions).tolist()),
        counted=tuple(counted[is_short].tolist()),
        reported=tuple(reported[is_short].tolist()),
        changes=tuple(changes[is_short].tolist()),
        undated=tuple(undated.tolist()) if undated is not None and undated.any() else None,
    )
