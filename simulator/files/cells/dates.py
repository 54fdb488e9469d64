"""Calendar dates as people and spreadsheets write them."""

import datetime
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache, lru_cache
from itertools import chain, product

from simulator.errors import AmbiguousInput, InputError
from simulator.files.cells.cell import Cell, Placed, is_number, place, quoted, text_of, whole_number
from simulator.files.cells.weeks import is_marked_week
from simulator.population.ages import without_accents

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
LANGUAGES = "de de_AT fr es ca pt it nl pl cs sk hu ro sv da nb fi el bg ru uk tr"
_SERIALS = range(10_000, 80_000)  # a spreadsheet's day numbers for 1927 to 2119
_CLOCK = re.compile(r"(?:[Tt ]|(?<=\d{4}):)\d\d?:\d\d.*$")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? |^[^\W\d][^\d ]+ (?=\d\d?(?:\.|er)? [^\W\d]{2})")
_NUMERIC = re.compile(r"x?(\d{1,4})([-/.]) ?(\d\d?)\2 ?(\d{1,4})\.?")  # R puts an X before a heading
_NAMED = re.compile(
    r"(?:(\d{1,4})(?:st|nd|rd|th|er|o)?[-/. ]*)?([^\W\d_]{3,14})[-/., ]*"
    r"(?:(\d\d?)(?:st|nd|rd|th)?[-/., ]+)?(\d{1,4})\.?"
)


def looks_like_date(cell: Cell) -> bool:
    """Whether the cell is a date or a week such as 2020-W10, leaving aside plain numbers that stand for one."""
    if isinstance(cell, str):
        return not is_number(cell) and bool(date_readings(cell) or is_marked_week(cell))
    return isinstance(cell, datetime.date)


def date_readings(cell: Cell) -> dict[bool, datetime.date]:
    """The cell's date with the day first (True) and with the month first (False), where each exists."""
    if isinstance(cell, datetime.date):
        return {True: cell, False: cell}
    text = text_of(without_clock(cell)) if len(str(cell)) < 50 else ""
    return _readings(without_accents(text).lower()) if any(map(str.isdigit, text)) else {}


def without_clock(cell: Cell) -> Cell:
    if not (isinstance(cell, str) and ":" in cell):
        return cell
    return cell[:10] if cell[4:14:3] in ("-- :", "--T:") else _CLOCK.sub("", cell)  # ISO's, quickly


@cache
def _foreign_months() -> dict[str, int]:
    from babel.dates import get_month_names

    found = defaultdict(set)
    for language, width, context in product(LANGUAGES.split(), ("wide", "abbreviated"), ("format", "stand-alone")):
        for number, name in get_month_names(width, context, language).items():  # type: ignore[arg-type]
            found[re.sub(r"^d(?:e |’)", "", without_accents(name).lower().strip("."))].add(number)
    return {name: min(numbers) for name, numbers in found.items() if len(numbers) == 1} | {"mrz": 3}


def month_named(name: str) -> int | None:
    """Of a name in lower case and without accents."""
    english = MONTHS.index(name[:3]) + 1 if name[:3] in MONTHS else None
    return english if name in MONTHS else _foreign_months().get(name, english)


@lru_cache(maxsize=10_000)
def _readings(text: str) -> dict[bool, datetime.date]:
    text = re.sub(r" (?:del?|of) ", " ", _WEEKDAY.sub("", text))
    date = None
    if found := _NUMERIC.fullmatch(text):
        first, second, last = found[1], found[3], found[4]
        if len(first) < 4:
            both = {True: _date(last, second, first), False: _date(last, first, second)}
            return {order: each for order, each in both.items() if each}
        date = _date(first, second, last)
    elif (found := _NAMED.fullmatch(text)) and bool(found[1]) != bool(found[3]):
        day, year = found[1] or found[3], found[4]
        day, year = (year, day) if len(day) == 4 else (day, year)
        date = _date(year, str(month_named(found[2]) or 0), day)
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


def read_dates(
    cells: Sequence[Placed], day_first: bool | None, others: Iterable[Cell] = ()
) -> tuple[list[datetime.date], list[str]]:
    """Read dates that share one order of day and month, asking when both orders fit them and all `others`."""
    options = [date_readings(placed[0]) for placed in cells]
    for placed, dates in zip(cells, options, strict=True):
        if not dates:
            raise InputError(f"{place(placed)} holds {quoted(placed[0])}, not a date such as 2020-03-15.")
    notes = []
    if day_first is None:
        doubtful = any(len(set(dates.values())) > 1 for dates in options)
        evidence = chain(options, map(date_readings, others if doubtful else ()))
        day_first = next((next(iter(dates)) for dates in evidence if len(dates) == 1), None)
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
