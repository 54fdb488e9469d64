"""Calendar dates as people and spreadsheets write them."""

import calendar
import datetime
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache, lru_cache
from itertools import chain, product

from simulator.errors import AmbiguousInput, InputError
from simulator.files.cells.cell import (
    Cell,
    Placed,
    has_digit,
    is_number,
    place,
    quoted,
    text_of,
    whole_number,
    without_footnote,
)
from simulator.files.cells.weeks import is_marked_week
from simulator.population.ages import without_accents

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
LANGUAGES = "en de de_AT fr es ca pt it nl pl cs sk hu ro sv da nb fi el bg ru uk tr id"
CALENDAR_YEARS = range(1700, 2201)  # that a date may have
LIKELY_YEARS = range(1900, 2101)  # in which a bare number is taken for a year
_SERIALS = range(10_000, 80_000)  # a spreadsheet's day numbers for 1927 to 2119
_SERIAL_ZERO = datetime.date(1899, 12, 30)
_CENTURY_PIVOT = 69  # as in POSIX, the year 69 is 1969 and 68 is 2068
_LONGEST_DATE = 49  # characters
_CLOCK = re.compile(r"(?:[Tt ]|(?<=\d{4}):)\d\d?:\d\d.*$")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? |^[^\W\d][^\d ]+ (?=\d\d?(?:\.|er)? [^\W\d]{2})")
_NUMERIC = re.compile(r"x?(\d{1,4})([-/.]) ?(\d\d?)\2 ?(\d{1,4})\.?")  # R puts an X before a heading
_NAMED = re.compile(
    r"(?:(\d{1,4})(?:st|nd|rd|th|er|o)?[-/. ]*)?([^\W\d_]{3,14})[-/., ]*"
    r"(?:(\d\d?)(?:st|nd|rd|th)?[-/., ]+)?(\d{1,4})\.?"
)
_MONTH = re.compile(
    r"(?:(\d{4})[-/. ]*)?(?:m(\d\d)|([^\W\d_]{3,14}))(?:[-/., ]+(\d{4})|-(\d\d))?\.?"
)  # 2020M03, March 2020
_EAST_ASIAN = re.compile(r"(\d{4})[年년] ?(\d\d?)[月월](?: ?(\d\d?)[日일])?(?=\D*$)")
_BETWEEN_DATES = re.compile(r" [^\W\d_]{1,5} | ?[-/–—~_]{1,2} ?")

Period = tuple[datetime.date, datetime.date]  # its first day and its last


def looks_like_date(cell: Cell) -> bool:
    """Whether the cell is a date or a week such as 2020-W10, leaving aside plain numbers that stand for one."""
    if isinstance(cell, str):
        return not is_number(cell) and bool(date_readings(cell) or is_marked_week(cell))
    return isinstance(cell, datetime.date)


def date_readings(cell: Cell) -> dict[bool, datetime.date]:
    """The cell's date with the day first (True) and with the month first (False). A period gives its last day."""
    if isinstance(cell, datetime.date):
        return {True: cell, False: cell}
    text = _plain_date(cell)
    if not text:
        return {}
    return _readings(text) or {order: last for order, (_, last) in _periods(text).items()}


def days_covered(cell: Cell, last: datetime.date) -> int | None:
    """The length of the month or the range of dates that was read to end on `last`. None for a single date."""
    text = _plain_date(cell)
    periods = {} if _readings(text) else _periods(text)
    return min(((last - first).days + 1 for first, end in periods.values() if end == last), default=None)


def _plain_date(cell: Cell) -> str:
    """The cell in lower case and without accents, or an empty text if it can be no date."""
    return _spelled_plainly(cell) if len(str(cell)) <= _LONGEST_DATE and has_digit(cell) else ""


@lru_cache(maxsize=10_000)
def _spelled_plainly(cell: Cell) -> str:
    text = text_of(without_clock(without_footnote(cell)))
    if not text.isascii() and (match := _EAST_ASIAN.match(text)):
        year, month, day = match.groups()
        return f"{year}-{month}-{day}" if day else f"{year}m{month:0>2}"
    return without_accents(text).lower()


def month_around(date: datetime.date) -> Period:
    return date.replace(day=1), date.replace(day=calendar.monthrange(date.year, date.month)[1])


@lru_cache(maxsize=10_000)
def _periods(text: str) -> dict[bool, Period]:
    """A month, or a range such as "2020-03-09/2020-03-15" and "9-15 March 2020", under each order that fits."""
    if match := _MONTH.fullmatch(text):
        year_before, number, name, year_after, short_year = match.groups()
        month = number or exact_month(name)
        first = _date(year_before or year_after or short_year or "0", str(month or 0), "1")
        return dict.fromkeys((True, False), month_around(first)) if first else {}
    for gap in _BETWEEN_DATES.finditer(text):
        before = text[: gap.start()].strip()
        after = text[gap.end() :].strip()
        ends = {} if after.isdecimal() else _readings(after)
        periods = {order: (first, last) for order, last in ends.items() if (first := _first_day(before, order, last))}
        if periods:
            return periods
    return {}


def _first_day(text: str, is_day_first: bool, last: datetime.date) -> datetime.date | None:
    """The start of a range. It may lack its year and its month, which are then the nearest that fit."""
    if dates := _readings(text):
        first = dates.get(is_day_first)
        return first if first and 0 <= (last - first).days <= 366 else None
    match = re.fullmatch(r"(?:[^\W\d_]+\.? )?(\d\d?)(?:[./](\d\d?)|\.? [^\W\d_]+)?\.?", text)
    if not match:
        return None
    day = int(match[2] if match[2] and not is_day_first else match[1])
    earlier = (last - datetime.timedelta(days=back) for back in range(1, 31))
    return next((date for date in earlier if date.day == day), None)


def without_clock(cell: Cell) -> Cell:
    """The cell without the time of day that may follow its date."""
    if not (isinstance(cell, str) and ":" in cell):
        return cell
    separators = cell[4:14:3]
    if separators in ("-- :", "--T:"):  # 2020-03-15T12:00 is common, and slicing is faster than a pattern
        return cell[:10]
    return _CLOCK.sub("", cell)


@cache
def _months_by_name() -> dict[str, int]:
    """Months' numbers by name, without the names that mean different months in different languages."""
    from babel.dates import get_month_names

    meanings = defaultdict(set)
    for language, width, context in product(LANGUAGES.split(), ("wide", "abbreviated"), ("format", "stand-alone")):
        for number, name in get_month_names(width, context, language).items():  # type: ignore[arg-type]
            plain = without_accents(name).lower().strip(".")
            plain = re.sub(r"^d(?:e |’)", "", plain)  # Catalan has "de març"
            meanings[plain].add(number)
    return {name: min(numbers) for name, numbers in meanings.items() if len(numbers) == 1} | {"mrz": 3}


def exact_month(name: str) -> int | None:
    """As `month_named`, but "Marseille" is no month."""
    return MONTHS.index(name) + 1 if name in MONTHS else _months_by_name().get(name)


def month_named(name: str) -> int | None:
    """The month's number from 1, for a name in lower case and without accents."""
    english = MONTHS.index(name[:3]) + 1 if name[:3] in MONTHS else None
    return english if name in MONTHS else _months_by_name().get(name, english)


@lru_cache(maxsize=10_000)
def _readings(text: str) -> dict[bool, datetime.date]:
    text = re.sub(r" (?:del?|of) ", " ", _WEEKDAY.sub("", text))
    numeric = _NUMERIC.fullmatch(text)
    if numeric is None:
        date = _unambiguous_date(text)
    else:
        first, second, last = numeric.group(1, 3, 4)
        if len(first) < 4:  # the year comes last
            by_order = {True: _date(last, second, first), False: _date(last, first, second)}
            return {is_day_first: date for is_day_first, date in by_order.items() if date}
        date = _date(first, second, last)
    return {True: date, False: date} if date else {}


def _unambiguous_date(text: str) -> datetime.date | None:
    """The date in "15 march 2020", in "20200315" or in a spreadsheet's day number."""
    if named := _NAMED.fullmatch(text):
        before_month, month, after_month, year = named.groups()
        if bool(before_month) != bool(after_month):
            day = before_month or after_month
            if len(day) == 4:  # 2020 march 15
                day, year = year, day
            return _date(year, str(month_named(month) or 0), day)
    if re.fullmatch("[0-9]{8}", text):
        return _date(text[:4], text[4:6], text[6:])
    serial = whole_number(text)
    if serial is not None and serial in _SERIALS:
        return _SERIAL_ZERO + datetime.timedelta(days=serial)
    return None


def _date(year: str, month: str, day: str) -> datetime.date | None:
    full_year = int(year)
    if len(year) == 2:
        full_year += 1900 if full_year >= _CENTURY_PIVOT else 2000
    if full_year not in CALENDAR_YEARS:
        return None
    try:
        return datetime.date(full_year, int(month), int(day))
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
        day_first = _infer_day_first(options, others)
        if day_first is not None:
            notes.append(f"Dates were read with the {'day' if day_first else 'month'} first.")
    for placed, dates in zip(cells, options, strict=True):
        if day_first is None and dates[True] != dates[False]:
            raise _which_order(placed, dates)
        if bool(day_first) not in dates:
            order = "day" if day_first else "month"
            raise InputError(f"{place(placed)} holds {quoted(placed[0])}: no date with the {order} first.")
    result = [dates[bool(day_first)] for dates in options]
    first_cell = cells[0][0]
    if whole_number(first_cell) is not None:
        notes.append(f"Numbers were read as dates: {quoted(first_cell)} is {result[0]}.")
    return result, notes


def _infer_day_first(options: list[dict[bool, datetime.date]], others: Iterable[Cell]) -> bool | None:
    """The order of the first date that fits only one, as 25/03/2020 does."""
    is_doubtful = any(len(set(dates.values())) > 1 for dates in options)
    other_options = map(date_readings, others if is_doubtful else ())
    for dates in chain(options, other_options):
        if len(dates) == 1:
            return next(iter(dates))
    return None


def _which_order(placed: Placed, dates: dict[bool, datetime.date]) -> AmbiguousInput:
    spelled = {order: f"{date.day} {date:%B %Y}" for order, date in dates.items()}
    return AmbiguousInput(
        f"{place(placed)} holds {quoted(placed[0])}, which may be {spelled[True]} or "
        f"{spelled[False]}. Does the day or the month come first?",
        "day_first",
        {True: f"Day first: {spelled[True]}", False: f"Month first: {spelled[False]}"},
    )
