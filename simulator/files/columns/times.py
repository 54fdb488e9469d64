"""The day of each row or column: from dates, numbered weeks, a date's parts, or day numbers."""

import datetime
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from simulator import limits
from simulator.errors import InputError, LimitError
from simulator.files.cells import headings, weeks
from simulator.files.cells.cell import Cell, Placed, is_missing, mostly, place, quoted, text_of, whole_number
from simulator.files.cells.dates import date_readings, looks_like_date, read_dates, without_clock
from simulator.files.cells.labels import is_total
from simulator.files.choices import CALENDARS, Choices
from simulator.files.columns.time_parts import calendar_part, part_number
from simulator.files.tables.body import Body
from simulator.files.tables.table import Column, Row, first_appearances

MOST_YEARS = 150
UNDATED = -1
_LONGEST_GAP_WEEKS = 10  # between weeks without a year; a longer one suggests New Year
_LONGER_PERIODS = "Epipeak needs counts by day or by week."


@dataclass
class Times:
    days: np.ndarray  # [row], or [column] where dates run across; since `first_date`, or the file's own numbers
    first_date: datetime.date | None = None
    numbered_weeks: bool = False  # then a day is the last of its week
    calendar: str | None = None
    notes: list[str] = field(default_factory=list)
    unfinished: datetime.date | None = None  # the end of a last week that the rows stop short of


def require_days(body: Body, time: dict[str, int]) -> None:
    """Refuses columns of time from which no days follow."""
    if not time:
        raise InputError("No column has the role of time. Give it to the dates, weeks or day numbers.")
    names = " and ".join(repr(body.names[column]) for column in time.values())
    if list(time) in (["year"], ["month"]):
        raise InputError(f"The column {names} gives only years or months. {_LONGER_PERIODS}")
    if list(time) == ["month", "day"]:
        raise InputError(f"The columns {names} give no year. Add a column of years.")


def times_down(body: Body, time: dict[str, int], rows: np.ndarray, choices: Choices) -> Times:
    """The day of each row. One with no time is `UNDATED`; in a line list, so is one whose date cannot be read."""
    column = list(time.values())[-1]
    is_one_column = len(time) == 1
    written = body.column(column, rows).mapped(without_clock) if is_one_column else _joined(body, time, rows)
    cells = body.placed(written, rows, [column])
    has_dates = any(map(looks_like_date, written.cells))

    def is_dated(cell: Cell) -> bool:
        if choices.count_by and has_dates:
            return bool(date_readings(cell) or weeks.is_marked_week(cell))
        return not (is_missing(cell) or is_total(cell) or headings.UNKNOWN.are_all_of(cell))

    dated = [index for index, cell in enumerate(written.cells) if is_dated(cell)]
    if not dated:
        name = body.names[column]
        raise InputError(f"None of these rows has a date in {name!r}. Give another column the role of time.")
    heading = " ".join(body.names[part] for part in time.values())
    others = body.sample(column) if is_one_column else []
    if choices.day_first is None and has_dates and is_one_column:
        choices = replace(choices, day_first=_order_from_parts(body, column))
    times = _read([cells[index] for index in dated], body, heading, choices, others, are_weeks="week" in time)
    day_of_cell = np.full(len(cells), UNDATED)
    day_of_cell[dated] = times.days
    times.days = day_of_cell[written.codes]
    return times


def times_across(body: Body, columns: list[int], choices: Choices) -> Times:
    """The day of each of these columns, from its heading."""
    header_number = body.header.number if body.header else 0
    cells = [(body.heading(column), header_number, column) for column in columns]
    heading_before = body.names[max(0, body.across[0] - 1)]
    return _read(cells, body, heading_before, choices, others=[], are_weeks=False)


def _joined(body: Body, time: dict[str, int], rows: np.ndarray) -> Column:
    """The parts of each row's date as one text."""
    key = body.keys(time.values(), rows)
    firsts = rows[first_appearances(key)]
    return Column(key, [_joined_text(body.table.row(index), time) for index in firsts])


def _joined_text(row: Row, time: dict[str, int]) -> str:
    """Such as 2020-03-15, or 2020-11 for a week. It is empty where a part is missing."""
    cells = [row.at(column) for column in time.values()]
    if any(is_missing(cell) or is_total(cell) for cell in cells):
        return ""
    numbers = [part_number(part, cell) for part, cell in zip(time, cells, strict=True)]
    if list(time) == ["year", "day"]:
        year, day = numbers
        if year and day:
            return str(datetime.date(year, 1, 1) + datetime.timedelta(days=min(day, 366) - 1))
    texts = [text_of(cell) if number is None else f"{number:02}" for cell, number in zip(cells, numbers, strict=True)]
    return "-".join(texts)


def _order_from_parts(body: Body, date_column: int) -> bool | None:
    """Whether the day comes first, if all dates fit both orders and a column of days or months settles it."""
    if any(len(date_readings(cell)) == 1 for cell in body.sample(date_column)):
        return None
    rows = None
    fitting = set()
    for column in range(min(body.width, 60)):
        part = calendar_part(body, column)
        if part not in ("day", "month"):
            continue
        rows = rows or [body.table.row(index) for index in body.sampled]
        readings = [(date_readings(row.at(date_column)), part_number(part, row.at(column))) for row in rows]
        for day_first in (True, False):
            if all(getattr(dates[day_first], part) == number for dates, number in readings if dates):
                fitting.add(day_first)
    return fitting.pop() if len(fitting) == 1 else None


def _read(
    cells: list[Placed], body: Body, heading: str, choices: Choices, others: list[Cell], are_weeks: bool
) -> Times:
    """The day of each cell. `others` are further dates of the file, which may show whether the day comes first."""
    written = [cell for cell, _, _ in cells]
    if are_weeks or mostly(weeks.year_and_week, written):
        if not are_weeks and _are_months(written, heading):
            raise InputError(f"{place(cells[0])} holds {quoted(written[0])}, a month. {_LONGER_PERIODS}")
        context = " ".join([body.titles[:600], *body.names[:60]])
        dates, calendar = weeks.read_weeks(cells, choices.weeks, heading, context)
        times = _since_first(dates, [f"Weeks were read as {CALENDARS[calendar]}."])
        return replace(times, numbered_weeks=True, calendar=calendar)
    if mostly(date_readings, written):
        dates, notes = read_dates(cells, choices.day_first, others)
        return _since_first(dates, notes)
    return _from_numbers(cells, are_weeks=headings.WEEK(heading) and not headings.DAY(heading))


def _are_months(cells: list[Cell], heading: str) -> bool:
    """Whether cells such as 2020-11 are months, and not weeks."""
    if headings.WEEK(heading) or any(map(weeks.is_marked_week, cells)):
        return False
    numbered = filter(None, map(weeks.year_and_week, cells))
    return headings.MONTH(heading) or max(number for _, number in numbered) <= 12


def _since_first(dates: list[datetime.date], notes: list[str]) -> Times:
    first, last = min(dates), max(dates)
    if last.year - first.year > MOST_YEARS:
        raise LimitError(f"The dates run from {first} to {last}; the limit is {MOST_YEARS} years.")
    return Times(np.array([(date - first).days for date in dates]), first, notes=notes)


def _from_numbers(cells: list[Placed], are_weeks: bool) -> Times:
    """The times of a file that numbers its days or its weeks, and has no dates."""
    read_number = weeks.week_number if are_weeks else whole_number
    numbers = []
    for placed in cells:
        number = read_number(placed[0])
        if number is None or number < 0:
            cause = "which is neither a date such as 2020-03-15 nor a day number from 0"
            raise InputError(f"{place(placed)} holds {quoted(placed[0])}, {cause}.")
        numbers.append(number)
    days = numbers
    notes = []
    if are_weeks:
        continued = _past_new_year(numbers)
        days = [7 * week for week in continued]
        if continued == numbers:
            notes.append("Week 1 was read as days 1 to 7, and so on.")
        else:
            last = max(numbers)
            notes.append(f"Week 1 follows week {last} in the file, so it was read as week {last + 1}.")
    if max(days) > limits.DAYS:
        raise LimitError(f"The observations reach day {max(days):,}; the limit is {limits.DAYS:,}.")
    return Times(np.array(days), numbered_weeks=are_weeks, notes=notes)


def _past_new_year(numbers: list[int]) -> list[int]:
    """Weeks without a year, in order of appearance: 51, 52, 1, 2 become 51, 52, 53, 54."""
    last = max(numbers)
    if last not in (52, 53) or min(numbers) > 2:
        return numbers
    for order in (numbers, numbers[::-1]):  # the newest may come first
        falls = sum(later < earlier for earlier, later in pairwise(order))
        if falls == 1 and order[-1] < order[0] and len(order) > 2:
            return [week + last if week < order[0] else week for week in numbers]
    if max(later - earlier for earlier, later in pairwise(sorted(numbers))) > _LONGEST_GAP_WEEKS:
        raise InputError("The weeks seem to run over New Year, but have no year. Add a column of years.")
    return numbers
