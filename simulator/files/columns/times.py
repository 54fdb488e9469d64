"""The day of each row or column: from dates, numbered weeks, a date's parts, or day numbers."""

import datetime
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from simulator import limits
from simulator.errors import InputError, LimitError
from simulator.files.cells import headings, weeks
from simulator.files.cells.cell import Cell, Placed, is_missing, place, quoted, text_of, whole_number
from simulator.files.cells.dates import date_readings, looks_like_date, month_named, read_dates, without_clock
from simulator.files.cells.labels import is_total
from simulator.files.choices import CALENDARS, Choices
from simulator.files.tables.body import Body
from simulator.files.tables.table import Column

MOST_YEARS = 150
UNDATED = -1
_PARTS = {"week": headings.WEEK, "day": headings.DAY, "month": headings.MONTH, "year": headings.YEAR}
_LONGER_PERIODS = "Epipeak needs counts by day or by week."


@dataclass
class Times:
    days: np.ndarray  # [row], or [column] where dates run across; since `first_date`, or the file's own numbers
    first_date: datetime.date | None = None
    numbered_weeks: bool = False  # then a day is the last of its week
    calendar: str | None = None
    notes: list[str] = field(default_factory=list)
    unfinished: datetime.date | None = None  # the end of a last week that the rows stop short of


def _part(part: str, cell: Cell) -> int | None:
    number = weeks.week_number(cell) if part == "week" else whole_number(cell)
    if number is None and part == "month":
        return month_named(headings.plain(cell))
    return number if part != "year" or 1700 <= (number or 0) <= 2200 else None


def calendar_part(body: Body, k: int) -> str | None:
    """Whether the column holds years, months, weeks or days."""
    name = body.names[k]
    if headings.QUANTITY(name) or headings.RATE(name) or headings.POPULATION(name):
        return None
    for part in (part for part, words in _PARTS.items() if words(name)):
        cells = body.sample(k)
        if 2 * sum(_part(part, cell) is not None for cell in cells) >= len(cells) > 0:
            return part
    return None


def _largest(body: Body, k: int, part: str) -> int:
    return max((_part(part, cell) or 0 for cell in body.sample(k)), default=0)


def time_columns(body: Body, given: list[int], free: list[int]) -> dict[str, int]:
    """The column of dates or numbers; or the parts of a date, with the partners that a given one needs."""
    first = given[-1] if given else body.key if body.key in free else None
    if first is None:
        first = next((k for k in free if any(map(looks_like_date, body.sample(k))) or calendar_part(body, k)), None)
    if first is None:
        return {}
    if any(map(looks_like_date, body.sample(first))):
        return {"date": first}
    stem = set(headings.plain(body.names[first]).split())
    found: dict[str, int] = {}
    # ISO_WEEK goes with ISO_YEAR, where there is also an MMWR_YEAR.
    for k in (
        *reversed(given),
        first,
        *sorted(free, key=lambda k: -len(stem & set(headings.plain(body.names[k]).split()))),
    ):
        part = calendar_part(body, k)
        if part is None and k in given and len(given) > 1:  # under unknown headings, told by their numbers
            of_three = "month" if _largest(body, k, "day") <= 12 and "month" not in found else "day"
            part = "year" if _largest(body, k, "year") else "week" if len(given) == 2 else of_three
        found.setdefault(part or "", k)
    own = next((part for part, k in found.items() if k == first), "")
    for parts in (("year", "week"), ("year", "month", "day"), ("year", "day")):
        if own in parts and all(part in found for part in parts):
            most = {"week": 53, "day": 31 if "month" in parts else 366}[parts[-1]]
            if _largest(body, found[parts[-1]], parts[-1]) <= most and (parts[1] != "day" or _restarts(body, found)):
                return {part: found[part] for part in parts}
    if own == "day" and "month" in found and len(body.sample(found["month"])) > 1 and _restarts(body, found, "month"):
        return {"month": found["month"], "day": first}
    return {own if own in ("year", "month") else "date": first}


def _restarts(body: Body, found: dict[str, int], within: str = "year") -> bool:
    """Whether the days are counted anew in each year or month."""
    columns = [(part, body.column(found[part], body.sampled)) for part in (within, "day")]
    pairs = sorted(
        zip(*([_part(part, each.cells[code]) or 0 for code in each.codes] for part, each in columns), strict=True)
    )
    return any(earlier[0] < later[0] and earlier[1] >= later[1] for earlier, later in pairwise(pairs))


def _joined(body: Body, time: dict[str, int], rows: np.ndarray) -> Column:
    """The parts of each row's date as one text."""
    key = body.keys(time.values(), rows)
    texts = []
    for row in map(body.table.row, rows[Column(key, []).first_rows()]):
        cells = [row.at(k) for k in time.values()]
        numbers = [_part(part, cell) for part, cell in zip(time, cells, strict=True)]
        text = "-".join(
            text_of(cell) if number is None else f"{number:02}" for cell, number in zip(cells, numbers, strict=True)
        )
        if list(time) == ["year", "day"] and numbers[0] and numbers[1]:
            text = str(datetime.date(numbers[0], 1, 1) + datetime.timedelta(days=min(numbers[1], 366) - 1))
        texts.append("" if any(is_missing(cell) or is_total(cell) for cell in cells) else text)
    return Column(key, texts)


def require_days(body: Body, time: dict[str, int]) -> None:
    names = " and ".join(repr(body.names[k]) for k in time.values())
    if not time:
        raise InputError("No column has the role of time. Give it to the dates, weeks or day numbers.")
    if list(time) in (["year"], ["month"]):
        raise InputError(f"The column {names} gives only years or months. {_LONGER_PERIODS}")
    if list(time) == ["month", "day"]:
        raise InputError(f"The columns {names} give no year. Add a column of years.")


def times_down(body: Body, time: dict[str, int], rows: np.ndarray, choices: Choices) -> Times:
    """A row with no time is `UNDATED`; in a line list, so is one whose date cannot be read."""
    k = list(time.values())[-1]
    column = body.column(k, rows).mapped(without_clock) if len(time) == 1 else _joined(body, time, rows)
    cells = body.placed(column, rows, [k])

    def is_dated(cell: Cell) -> bool:
        if choices.count_by and any_date:
            return bool(date_readings(cell) or weeks.is_marked_week(cell))
        return not (is_missing(cell) or is_total(cell) or headings.UNKNOWN.are_all_of(cell))

    any_date = any(map(looks_like_date, column.cells))
    dated = [index for index, placed in enumerate(cells) if is_dated(placed[0])]
    if not dated:
        raise InputError(f"None of these rows has a date in {body.names[k]!r}. Give another column the role of time.")
    heading = " ".join(body.names[k] for k in time.values())
    others = body.sample(k) if len(time) == 1 else []
    if choices.day_first is None and any_date and len(time) == 1:
        choices = replace(choices, day_first=_order_from_parts(body, k))
    times = _read([cells[index] for index in dated], body, heading, "week" in time, others, choices)
    days = np.full(len(cells), UNDATED)
    days[dated] = times.days
    times.days = days[column.codes]
    return times


def _order_from_parts(body: Body, k: int) -> bool | None:
    """Whether the day comes first, if all dates fit both orders and a column of days or months settles it."""
    if any(len(date_readings(cell)) == 1 for cell in body.sample(k)):
        return None
    parts = [(j, part) for j in range(min(body.width, 60)) if (part := calendar_part(body, j)) in ("day", "month")]
    rows = [body.table.row(index) for index in body.sampled] if parts else []
    dated = [(row, dates) for row in rows if (dates := date_readings(row.at(k)))]
    fitting = {
        order
        for j, part in parts
        for order in (True, False)
        if all(getattr(dates[order], part) == _part(part, row.at(j)) for row, dates in dated)
    }
    return fitting.pop() if len(fitting) == 1 else None


def times_across(body: Body, columns: list[int], choices: Choices) -> Times:
    cells = [(body.heading(k), body.header.number if body.header else 0, k) for k in columns]
    return _read(cells, body, body.names[max(0, body.across[0] - 1)], False, [], choices)


def _read(
    cells: list[Placed], body: Body, heading: str, are_weeks: bool, others: list[Cell], choices: Choices
) -> Times:
    def mostly(found: list[object]) -> bool:
        return 2 * sum(map(bool, found)) >= len(cells)

    numbered = [weeks.year_and_week(placed[0]) for placed in cells]
    if are_weeks or mostly([*numbered]):
        surely = are_weeks or headings.WEEK(heading) or any(weeks.is_marked_week(placed[0]) for placed in cells)
        if not surely and (headings.MONTH(heading) or max(each[1] for each in numbered if each) <= 12):
            raise InputError(f"{place(cells[0])} holds {quoted(cells[0][0])}, a month. {_LONGER_PERIODS}")
        dates, calendar = weeks.read_weeks(
            cells, choices.weeks, heading, " ".join([body.titles[:600], *body.names[:60]])
        )
        return _since_first(
            dates, Times(np.empty(0), None, True, calendar, [f"Weeks were read as {CALENDARS[calendar]}."])
        )
    if mostly([date_readings(placed[0]) for placed in cells]):
        dates, notes = read_dates(cells, choices.day_first, others)
        return _since_first(dates, Times(np.empty(0), notes=notes))
    return _numbers(cells, headings.WEEK(heading) and not headings.DAY(heading))


def _since_first(dates: list[datetime.date], times: Times) -> Times:
    times.first_date = first = min(dates)
    if max(dates).year - first.year > MOST_YEARS:
        raise LimitError(f"The dates run from {first} to {max(dates)}; the limit is {MOST_YEARS} years.")
    times.days = np.array([(date - first).days for date in dates])
    return times


def _numbers(cells: list[Placed], are_weeks: bool) -> Times:
    numbers, notes = [], []
    for placed in cells:
        number = (weeks.week_number if are_weeks else whole_number)(placed[0])
        if number is None or number < 0:
            cause = "which is neither a date such as 2020-03-15 nor a day number from 0"
            raise InputError(f"{place(placed)} holds {quoted(placed[0])}, {cause}.")
        numbers.append(number)
    if are_weeks:
        notes.append("Week 1 was read as days 1 to 7, and so on.")
        if (carried := _past_new_year(numbers)) != numbers:
            notes = [f"Week 1 follows week {max(numbers)} in the file, so it was read as week {max(numbers) + 1}."]
        numbers = [7 * week for week in carried]
    if max(numbers) > limits.DAYS:
        raise LimitError(f"The observations reach day {max(numbers):,}; the limit is {limits.DAYS:,}.")
    return Times(np.array(numbers), numbered_weeks=are_weeks, notes=notes)


def _past_new_year(numbers: list[int]) -> list[int]:
    """Weeks without a year, in order of appearance: 51, 52, 1, 2 become 51, 52, 53, 54."""
    last = max(numbers)
    if last not in (52, 53) or min(numbers) > 2:
        return numbers
    for order in (numbers, numbers[::-1]):
        falls = [later for earlier, later in pairwise(order) if later < earlier]
        if len(falls) == 1 and order[-1] < order[0] and len(order) > 2:
            return [week + last * (week < order[0]) for week in numbers]
    if max(later - earlier for earlier, later in pairwise(sorted(numbers))) > 10:
        raise InputError("The weeks seem to run over New Year, but have no year. Add a column of years.")
    return numbers
