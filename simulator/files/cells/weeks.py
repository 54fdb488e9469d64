"""Numbered weeks, in the ISO calendar and in the CDC's (MMWR)."""

import datetime
import re
from collections.abc import Sequence

from epiweeks import Week

from simulator.errors import AmbiguousInput, InputError
from simulator.files.cells import headings
from simulator.files.cells.cell import Cell, Placed, place, quoted, text_of, whole_number
from simulator.files.choices import CALENDARS

_SYSTEMS = {"iso": "iso", "mmwr": "cdc"}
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
    """Of 2023-W48, 2023-48, 202348 or KW 48/2023."""
    return (int(found["year"]), int(found["week"])) if (found := _match(cell)) else None


def is_marked_week(cell: Cell) -> bool:
    """Whether it can be nothing else, as 2023-11 can."""
    return bool((found := _match(cell)) and found["mark"])


def week_number(cell: Cell) -> int | None:
    """Of 48 or W48."""
    found = re.fullmatch(rf"{_MARK}(\d\d?)", text_of(cell).lower())
    return int(found[1]) if found else whole_number(cell)


def last_day(week: tuple[int, int], calendar: str) -> datetime.date | None:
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
    calendar = calendar or _named(heading) or (fitting[0] if len(fitting) == 1 else None)
    if calendar is None and headings.MMWR(context) and not headings.ISO(context):
        calendar = "mmwr"
    if calendar is None and fitting:
        if headings.EPI_WEEK(heading) or not re.fullmatch(r"(?i)\d{4}[- ]?k?w\d\d?", text_of(cells[0][0])):
            raise AmbiguousInput(
                f"Which calendar numbers the weeks? They differ on when week {weeks[0][1]} of {weeks[0][0]} ends.",
                "weeks",
                {name: f"{title}: on {ends[name][0]}" for name, title in CALENDARS.items()},
            )
        calendar = "iso"  # whose own notation this is
    calendar = calendar or min(CALENDARS, key=lambda name: ends[name].count(None))
    for placed, end in zip(cells, ends[calendar], strict=True):
        if end is None:
            way_out = f" They fit {CALENDARS[fitting[0]]}." if fitting else ""
            raise InputError(
                f"{place(placed)} gives {quoted(placed[0])}, which is none of the {CALENDARS[calendar]}.{way_out}"
            )
    return [end for end in ends[calendar] if end], calendar


def _named(heading: str) -> str | None:
    return "mmwr" if headings.MMWR(heading) else "iso" if headings.ISO(heading) else None
