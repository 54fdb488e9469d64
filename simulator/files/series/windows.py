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


def dates_end_weeks(selection: Selection) -> tuple[bool | None, bool]:
    """Whether the file says that a date ends or starts its period, and whether it says that this is a week."""
    body, time = selection.body, selection.roles.time.get("date")
    heading = body.names[max(0, body.across[0] - 1) if time is None and body.across else time or 0]
    named = True if headings.WEEK_END(heading) else False if headings.WEEK_START(heading) else None
    rows = [body.table.row(index) for index in selection.rows[:20]]
    for k in range(body.width) if time is not None else ():  # another column may give the other end of each week
        apart = [
            {
                (other - date).days
                for date in date_readings(row.at(time or 0)).values()
                for other in date_readings(row.at(k)).values()
            }
            for row in rows
        ]
        if ends := set.intersection(*apart) & {-6, 6}:
            return ends == {-6} if named is None else named, named is not None
    return named, named is not None and headings.WEEK(heading)


def _descriptions(selection: Selection, heading: str) -> list[str]:
    """A title or a row's label may be about another column, so it counts only if nothing else explains it."""
    body, roles = selection.body, selection.roles
    own = [headings.plain(body.names[k]) for k in roles.values[:20] if roles.across != "time"]
    named = any(headings.QUANTITY(name) or (headings.COUNT(name) and "val" not in name) for name in own)
    if named or any(map(headings.is_derived, roles.candidates)):
        return [heading]
    added = (selection.filters[k] for k in selection.added_up)
    labels = [label for each in added if not headings.is_place(each.name) for label in each.kept[:50]]
    above = [text_of(row.filled[0]) for row in body.skipped[:20] if row.number < body.number(body.rows[0])]
    titles = [
        text
        for text in above
        if headings.ROLLING(text) or headings.window_in(text) in (7, 14) or (headings.PER(text) and "100" in text)
    ]
    return [heading, *selection.stated(lambda name: not headings.is_place(name)), *labels, *titles]


def require_counts(selection: Selection, heading: str, days: np.ndarray, value: np.ndarray, flow: bool) -> None:
    """Asks if the file calls its values something else. `days` are those with a value."""
    gap, as_they_are = np.diff(days).min(initial=7), {"counts": VALUES_ARE["counts"]}
    for text in _descriptions(selection, heading):
        says = f"{shorten(text, 90)!r} speaks of"
        if headings.PER(text) or ("incidence" in headings.plain(text) and (value % 1).any()):
            cause = f"{says} a rate or a share, but counts are needed. Choose values that are counts."
            raise AmbiguousInput(cause, "values_are", as_they_are)
        window, mean = headings.window_in(text), headings.AVERAGE(text) or headings.MIDDLE(text)
        rolls = window or headings.AVERAGE(text) or headings.ROLLING(text)
        if not rolls or selection.choices.cumulative or (window and gap >= window and not mean):
            continue
        if flow and window in (None, 7):
            raise _which(f"{says} a rolling sum or mean, not of each day's own count.", mean)
        cause = f"{says} {window or 'several'} days taken together. Choose values of single days or weeks."
        raise AmbiguousInput(cause, "values_are", as_they_are)
    running = selection.choices.cumulative or headings.says_cumulative(heading)
    if flow and gap < 7 and not running and (headings.WEEKLY(heading) or dates_end_weeks(selection)[1]):
        raise _which("The file speaks of weeks, but its dates are less than 7 days apart.", False)


def _which(cause: str, mean: bool) -> AmbiguousInput:
    order = ("7-day-means", "7-day-sums", "counts") if mean else ("7-day-sums", "7-day-means", "counts")
    return AmbiguousInput(f"{cause} What are the values?", "values_are", {each: VALUES_ARE[each] for each in order})


def keep_every_seventh(times: Times, groups: Groups, values_are: str) -> None:
    """Those windows do not overlap. They fall on the weekday with the most values, and of several on the latest."""
    counted = times.days[np.nan_to_num(groups.values).any(axis=1)]
    if not len(counted):
        raise InputError("All the values are zero.")
    weekdays = np.bincount(counted % 7)
    last = counted[weekdays[counted % 7] == weekdays.max()][-1]
    kept, means = (times.days - last) % 7 == 0, values_are == "7-day-means"
    times.days, groups.values = times.days[kept], groups.values[kept]
    if means:
        groups.values = np.round(7 * groups.values)
    taken = "Every seventh value" if not kept.all() else "Each value"
    times.notes.append(f"{taken}{', times 7 and rounded,' * means} was read as the count of a week.")
