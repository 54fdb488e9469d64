"""Calendar dates as people and spreadsheets write them."""

import datetime
import re
from collections.abc import Sequence
from functools import lru_cache

from simulator.errors import AmbiguousInput, InputError
from simulator.files.cells import Cell, Placed, place, quoted, text_of, whole_number

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
ISO_WEEK = re.compile(r"(\d{4})[- ]?w(\d\d?)", re.IGNORECASE)
_SERIALS = range(10_000, 80_000)  # a spreadsheet's day numbers for 1927 to 2119
_CLOCK = re.compile(r"[t ]\d\d?:\d\d.*$")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_NUMERIC = re.compile(r"(\d{1,4})([-/.]) ?(\d\d?)\2 ?(\d{1,4})\.?")
_NAMED = re.compile(
    r"(?:(\d{1,4})(?:st|nd|rd|th)?[-/. ]*)?([a-z]{3,9})[-/., ]*(?:(\d\d?)(?:st|nd|rd|th)?[-/., ]+)?(\d{1,4})"
)


def looks_like_date(cell: Cell) -> bool:
    """Whether the cell is a date, leaving aside plain numbers that stand for one."""
    if isinstance(cell, str):
        return not cell.isdigit() and bool(date_readings(cell))
    return isinstance(cell, datetime.date)


def date_readings(cell: Cell) -> dict[bool, datetime.date]:
    """The cell's date with the day first (True) and with the month first (False), where each exists."""
    if isinstance(cell, datetime.date):
        return {True: cell, False: cell}
    return _readings(text_of(cell).lower()) if len(str(cell)) < 50 else {}


@lru_cache(maxsize=10_000)
def _readings(text: str) -> dict[bool, datetime.date]:
    text = _WEEKDAY.sub("", _CLOCK.sub("", text))
    date = None
    if found := _NUMERIC.fullmatch(text):
        first, second, last = found[1], found[3], found[4]
        if len(first) < 4:
            both = {True: _date(last, second, first), False: _date(last, first, second)}
            return {order: each for order, each in both.items() if each}
        date = _date(first, second, last)
    elif (found := _NAMED.fullmatch(text)) and found[2][:3] in MONTHS and bool(found[1]) != bool(found[3]):
        day, year = found[1] or found[3], found[4]
        day, year = (year, day) if len(day) == 4 else (day, year)
        date = _date(year, str(MONTHS.index(found[2][:3]) + 1), day)
    elif found := ISO_WEEK.fullmatch(text):
        try:
            date = datetime.date.fromisocalendar(int(found[1]), int(found[2]), 7)
        except ValueError:
            return {}
    elif re.fullmatch("[0-9]{8}", text):
        date = _date(text[:4], text[4:6], text[6:])
    elif (serial := whole_number(text)) is not None and serial in _SERIALS:
        date = datetime.date(1899, 12, 30) + datetime.timedelta(days=serial)
    return {True: date, False: date} if date else {}


def _date(year: str, month: str, day: str) -> datetime.date | None:
    full = int(year) + (len(year) == 2) * (1900 if int(year) >= 69 else 2000)
    try:
        return datetime.date(full, int(month), int(day)) if 1700 <= full <= 2200 else None
    except ValueError:
        return None


def read_dates(cells: Sequence[Placed], day_first: bool | None) -> tuple[list[datetime.date], list[str]]:
    """Read dates that share one order of day and month, asking when both orders fit them all."""
    options = [date_readings(placed[0]) for placed in cells]
    for placed, dates in zip(cells, options, strict=True):
        if not dates:
            raise InputError(f"{place(placed)} holds {quoted(placed[0])}, not a date such as 2020-03-15.")
    notes = []
    if day_first is None:
        day_first = next((next(iter(dates)) for dates in options if len(dates) == 1), None)
        if day_first is not None:
            notes.append(f"Dates were read with the {'day' if day_first else 'month'} first.")
    for placed, dates in zip(cells, options, strict=True):
        if day_first is None and dates[True] != dates[False]:
            spelled = {order: f"{date.day} {date:%B %Y}" for order, date in dates.items()}
            raise AmbiguousInput(
                f"{place(placed)} holds {quoted(placed[0])}, which may be {spelled[True]} or "
                f"{spelled[False]}. Does the day or the month come first?",
                "day_first",
                {True: f"Day first: {spelled[True]}", False: f"Month first: {spelled[False]}"},
            )
        if bool(day_first) not in dates:
            order = "day" if day_first else "month"
            raise InputError(f"{place(placed)} holds {quoted(placed[0])}: no date with the {order} first.")
    result = [dates[bool(day_first)] for dates in options]
    if whole_number(cells[0][0]) is not None:
        notes.append(f"Numbers were read as dates: {quoted(cells[0][0])} is {result[0]}.")
    return result, notes
