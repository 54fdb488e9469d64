"""Values that are no counts of their own day or week: rates, and rolling sums and means."""

from textwrap import shorten

import numpy as np

from simulator.errors import AmbiguousInput, InputError
from simulator.files.cells import headings
from simulator.files.cells.cell import text_of
from simulator.files.cells.dates import date_readings
from simulator.files.choices import VALUES_ARE
from simulator.files.columns.selection import Selection
from simulator.files.columns.times import Times
from simulator.files.series.groups import Groups
from simulator.files.tables.table import Row

_AS_THEY_ARE = {"counts": VALUES_ARE["counts"]}


def dates_end_weeks(selection: Selection) -> tuple[bool | None, bool]:
    """Whether the file says that a date ends or starts its period, and whether it says that this is a week."""
    body = selection.body
    date_column = selection.roles.time.get("date")
    if date_column is not None:
        heading = body.names[date_column]
    elif body.across:
        heading = body.names[max(0, body.across[0] - 1)]
    else:
        heading = body.names[0]
    by_heading = _heading_ends_weeks(heading)
    by_other_date = None if date_column is None else _other_date_starts_weeks(selection, date_column)
    if by_heading is None:
        return by_other_date, False
    return by_heading, by_other_date is not None or headings.WEEK(heading)


def _heading_ends_weeks(heading: str) -> bool | None:
    if headings.WEEK_END(heading):
        return True
    return False if headings.WEEK_START(heading) else None


def _other_date_starts_weeks(selection: Selection, date_column: int) -> bool | None:
    """True if another column's dates are always six days earlier, and False if they are six days later."""
    body = selection.body
    rows = [body.table.row(index) for index in selection.rows[:20]]
    for column in range(body.width):
        in_every_row = set.intersection(*(_days_apart(row, date_column, column) for row in rows))
        if offsets := in_every_row & {-6, 6}:
            return offsets == {-6}
    return None


def _days_apart(row: Row, first_column: int, second_column: int) -> set[int]:
    """The days from one cell's date to another's, under every reading of both."""
    firsts = date_readings(row.at(first_column)).values()
    seconds = date_readings(row.at(second_column)).values()
    return {(second - first).days for first in firsts for second in seconds}


def _descriptions(selection: Selection, heading: str) -> list[str]:
    """The texts that may say what the values are.

    A title or a row's label may be about another column, so it counts only if nothing else explains it.
    """
    body = selection.body
    roles = selection.roles
    names = [] if roles.across == "time" else [headings.plain(body.names[column]) for column in roles.values[:20]]
    names_counts = any(headings.QUANTITY(name) or (headings.COUNT(name) and "val" not in name) for name in names)
    if names_counts or any(map(headings.is_derived, roles.candidates)):
        return [heading]
    texts = [heading, *selection.stated(lambda name: not headings.is_place(name))]
    for column in selection.added_up:
        chosen = selection.filters[column]
        if not headings.is_place(chosen.name):
            texts += chosen.kept[:50]
    titles = [text_of(row.filled[0]) for row in body.skipped[:20] if row.number < body.number(body.rows[0])]
    return texts + list(filter(_surely_speaks_of_derived, titles))


def _surely_speaks_of_derived(title: str) -> bool:
    return headings.ROLLING(title) or headings.window_in(title) in (7, 14) or (headings.PER(title) and "100" in title)


def require_counts(selection: Selection, heading: str, days: np.ndarray, value: np.ndarray, is_flow: bool) -> None:
    """Asks if the file calls its values something else. `days` are those with a value, and occupancy is no flow."""
    shortest_gap = np.diff(days).min(initial=7)
    for text in _descriptions(selection, heading):
        speaks_of = f"{shorten(text, 90)!r} speaks of"
        if headings.PER(text) or ("incidence" in headings.plain(text) and (value % 1).any()):
            cause = f"{speaks_of} a rate or a share, but counts are needed. Choose values that are counts."
            raise AmbiguousInput(cause, "values_are", _AS_THEY_ARE)
        window = headings.window_in(text)
        is_mean = headings.AVERAGE(text) or headings.MIDDLE(text)
        is_rolling = window or headings.AVERAGE(text) or headings.ROLLING(text)
        are_separate_sums = window and shortest_gap >= window and not is_mean
        if not is_rolling or are_separate_sums or selection.choices.cumulative:
            continue
        if is_flow and window in (None, 7):
            raise _what_are_they(f"{speaks_of} a rolling sum or mean, not of each day's own count.", is_mean)
        cause = f"{speaks_of} {window or 'several'} days taken together. Choose values of single days or weeks."
        raise AmbiguousInput(cause, "values_are", _AS_THEY_ARE)
    is_cumulative = selection.choices.cumulative or headings.says_cumulative(heading)
    if is_flow and shortest_gap < 7 and not is_cumulative:
        speaks_of_weeks = headings.WEEKLY(heading) or dates_end_weeks(selection)[1]
        if speaks_of_weeks:
            raise _what_are_they("The file speaks of weeks, but its dates are less than 7 days apart.", is_mean=False)


def _what_are_they(cause: str, is_mean: bool) -> AmbiguousInput:
    likeliest_first = ("7-day-means", "7-day-sums", "counts") if is_mean else ("7-day-sums", "7-day-means", "counts")
    answers = {answer: VALUES_ARE[answer] for answer in likeliest_first}
    return AmbiguousInput(f"{cause} What are the values?", "values_are", answers)


def keep_every_seventh(times: Times, groups: Groups, values_are: str) -> None:
    """Turns rolling sums or means into weekly counts, by keeping only windows that do not overlap.

    They end on the weekday with the most values, and of several such on the one that comes last.
    """
    counted_days = times.days[np.nan_to_num(groups.values).any(axis=1)]
    if not len(counted_days):
        raise InputError("All the values are zero.")
    values_by_weekday = np.bincount(counted_days % 7)
    is_on_best_weekday = values_by_weekday[counted_days % 7] == values_by_weekday.max()
    last_day = counted_days[is_on_best_weekday][-1]
    is_kept = (times.days - last_day) % 7 == 0
    times.days = times.days[is_kept]
    groups.values = groups.values[is_kept]
    taken = "Each value" if is_kept.all() else "Every seventh value"
    if values_are == "7-day-means":
        groups.values = np.round(7 * groups.values)
        taken += ", times 7 and rounded,"
    times.notes.append(f"{taken} was read as the count of a week.")
