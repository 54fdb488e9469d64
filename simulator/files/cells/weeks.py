"""Numbered weeks, in the ISO calendar and in the CDC's (MMWR)."""

import datetime
import re
from collections.abc import Sequence

from epiweeks import Week

from simulator.errors import AmbiguousInput, InputError
from simulator.files.cells import headings
from simulator.files.cells.cell import Cell, Placed, place, quoted, text_of, whole_number
from simulator.files.choices import CALENDARS

_SYSTEMS = {"iso": "iso", "mmwr": "cdc"}  # as epiweeks names the calendars
_ISO_NOTATION = re.compile(r"(?i)\d{4}[- ]?k?w\d\d?")
_MARK = r"(?:w|wk|week|kw|ew|woche|s|se|sem|semaine|semana)\.? ?"
_YEAR = r"(?P<year>(?:19|2[01])\d\d)"
_FORMS = (
    re.compile(rf"{_YEAR}(?:[-/_ ,]*(?P<mark>{_MARK})|[-/_ ]|(?=\d\d$))(?P<week>\d\d?)"),
    re.compile(rf"(?P<mark>{_MARK})?(?P<week>\d\d?)[-/_ ,]+{_YEAR}"),
)


def _match(cell: Cell) -> re.Match[str] | None:
    text = text_of(cell)[:30].lower()
    return _FORMS[0].fullmatch(text) or _FORMS[1].fullmatch(text)


def year_and_week(cell: Cell) -> tuple[int, int] | None:
    """The year and the week's number in 2023-W48, 2023-48, 202348 or KW 48/2023."""
    match = _match(cell)
    return (int(match["year"]), int(match["week"])) if match else None


def is_marked_week(cell: Cell) -> bool:
    """Whether the cell can only be a week: 2023-W11 can, but 2023-11 may be a month."""
    match = _match(cell)
    return bool(match and match["mark"])


def week_number(cell: Cell) -> int | None:
    """The number in 48 or W48."""
    match = re.fullmatch(rf"{_MARK}(\d\d?)", text_of(cell).lower())
    return int(match[1]) if match else whole_number(cell)


def stem_and_number(cell: Cell) -> tuple[str, int] | None:
    """The word and the number in "Week 3", "Day 3" or "3. Woche", of any language."""
    match = re.fullmatch(r"(\D{0,24}?)(\d{1,4})(\D{0,24})", text_of(cell))
    return (f"{match[1]} {match[3]}".strip(" ._"), int(match[2])) if match else None


def last_day(week: tuple[int, int], calendar: str) -> datetime.date | None:
    """The last day of a (year, week), or None if the calendar has no such week."""
    try:
        return Week(*week, system=_SYSTEMS[calendar]).enddate()
    except ValueError:
        return None


def end_of_week(date: datetime.date, calendar: str) -> datetime.date:
    return Week.fromdate(date, _SYSTEMS[calendar]).enddate()


def read_weeks(
    cells: Sequence[Placed], calendar: str | None, heading: str, context: str
) -> tuple[list[datetime.date], str]:
    """The last day of each week, and the calendar. `context` is the file's titles and other headings."""
    weeks = []
    for placed in cells:
        if (week := year_and_week(placed[0])) is None:
            raise InputError(f"{place(placed)} gives {quoted(placed[0])}, not a week such as 2020-W10.")
        weeks.append(week)
    ends = {name: [last_day(week, name) for week in weeks] for name in CALENDARS}
    fitting = [name for name in CALENDARS if all(ends[name])]
    calendar = calendar or _evident_calendar(cells[0][0], fitting, heading, context)
    if calendar is None and fitting:
        year, number = weeks[0]
        raise AmbiguousInput(
            f"Which calendar numbers the weeks? They differ on when week {number} of {year} ends.",
            "weeks",
            {name: f"{title}: on {ends[name][0]}" for name, title in CALENDARS.items()},
        )
    if calendar is None:  # neither fits, so the error is about the one that fits better
        calendar = min(CALENDARS, key=lambda name: ends[name].count(None))
    for placed, end in zip(cells, ends[calendar], strict=True):
        if end is None:
            way_out = f" They fit {CALENDARS[fitting[0]]}." if fitting else ""
            raise InputError(
                f"{place(placed)} gives {quoted(placed[0])}, which is none of the {CALENDARS[calendar]}.{way_out}"
            )
    return [end for end in ends[calendar] if end], calendar


def _evident_calendar(first_cell: Cell, fitting: list[str], heading: str, context: str) -> str | None:
    """The calendar that the file names or implies. `fitting` are those that have all of its weeks."""
    if headings.MMWR(heading):
        return "mmwr"
    if headings.ISO(heading):
        return "iso"
    if len(fitting) == 1:
        return fitting[0]
    if headings.MMWR(context) and not headings.ISO(context):
        return "mmwr"
    if fitting and not headings.EPI_WEEK(heading) and _ISO_NOTATION.fullmatch(text_of(first_cell)):
        return "iso"
    return None
