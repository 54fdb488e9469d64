"""The day of each row or column: from dates, numbered weeks, a date's parts, or day numbers."""

import datetime
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from simulator import limits
from simulator.errors import AmbiguousInput, InputError, LimitError
from simulator.files.cells import headings, weeks
from simulator.files.cells.cell import (
    Cell,
    Placed,
    has_digit,
    is_missing,
    is_number,
    mostly,
    place,
    quoted,
    text_of,
    whole_number,
)
from simulator.files.cells.dates import date_readings, days_covered, looks_like_date, read_dates, without_clock
from simulator.files.cells.labels import band_of, is_total
from simulator.files.checks.counts import is_numbering
from simulator.files.choices import CALENDARS, PERIODS, Choices
from simulator.files.columns.roles import Roles
from simulator.files.columns.time_parts import calendar_part, part_number
from simulator.files.tables.body import Body
from simulator.files.tables.table import Column, Row, first_appearances

MOST_YEARS = 150
UNDATED = -1
_LONGEST_GAP_WEEKS = 10  # between weeks without a year; a longer one suggests New Year
_LONGER_PERIODS = "Epipeak needs counts by day, week or month. Give the role of time to each column of the date."


@dataclass
class Times:
    days: np.ndarray  # [row], or [column] where dates run across; since `first_date`, or the file's own numbers
    first_date: datetime.date | None = None
    numbered_weeks: bool = False  # then a day is the last of its week
    calendar: str | None = None
    notes: list[str] = field(default_factory=list)
    spans: np.ndarray | None = None  # like `days`: the length of each period, if the file gives both its ends
    ending: bool | None = None  # whether such periods are dated by their last days
    unfinished: datetime.date | None = None  # the end of a last week that the rows stop short of

    def keep(self, wanted: np.ndarray) -> None:
        """Keeps those that a mask or indices pick."""
        self.days = self.days[wanted]
        if self.spans is not None:
            self.spans = self.spans[wanted]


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
    if times.spans is not None:
        span_of_cell = np.ones(len(cells), int)
        span_of_cell[dated] = times.spans
        times.spans = span_of_cell[written.codes]
    return times


def add_other_end(times: Times, body: Body, roles: Roles, rows: np.ndarray, choices: Choices) -> None:
    """Gives the periods their lengths from a second column of dates. Every row has a time."""
    if roles.other_end is None or times.first_date is None:
        return
    written = body.column(roles.other_end, rows)
    cells = body.placed(written, rows, [roles.other_end])
    dates, _ = read_dates(cells, choices.day_first, body.sample(roles.time["date"]))
    apart = np.array([(date - times.first_date).days for date in dates])[written.codes] - times.days
    times.spans = np.abs(apart) + 1
    times.ending = bool(apart.sum() < 0)


def times_across(body: Body, columns: list[int], choices: Choices, year: int | None) -> Times:
    """The day of each of these columns, from its heading. `year` is that of the rows, if they give one."""
    header_number = body.header.number if body.header else 0
    cells = [(body.heading(column), header_number, column) for column in columns]
    first = cells[0][0]
    heading = body.names[max(0, body.across[0] - 1)]
    if not has_digit(first):
        if year is None:
            raise InputError(
                "The headings are months, but the rows have no single year. Add a column of years, and choose one."
            )
        cells = [(f"{cell} {year}", row, column) for cell, row, column in cells]
    elif year is not None and not looks_like_date(first) and not weeks.year_and_week(first):
        cells, heading = _without_stem(cells, heading)
        numbers = [whole_number(cell) or 0 for cell, _, _ in cells]
        if numbers == sorted(numbers) and numbers[-1] <= 53 and not headings.DAY(heading) and choices.period != "day":
            cells = [
                (f"{year}-{number:02}", row, column) for number, (_, row, column) in zip(numbers, cells, strict=True)
            ]
    return _read(cells, body, heading, choices, others=[], are_weeks=False)


def _without_stem(cells: list[Placed], heading: str) -> tuple[list[Placed], str]:
    """Cells such as "Week 3" as bare numbers, and their word as the heading. Others stay as they are."""
    numbered = [weeks.stem_and_number(cell) or ("", 0) for cell, _, _ in cells]
    stems = {stem for stem, _ in numbered}
    if len(stems) > 1 or not any(map(str.isalpha, min(stems))):
        return cells, heading
    if weeks.week_number(cells[0][0]) is not None:
        heading = "week"
    elif not (headings.WEEK(heading) or headings.DAY(heading)):
        heading = min(stems)
    return [(str(number), row, column) for (_, number), (_, row, column) in zip(numbered, cells, strict=True)], heading


def _joined(body: Body, time: dict[str, int], rows: np.ndarray) -> Column:
    """The parts of each row's date as one text."""
    key = body.keys(time.values(), rows)
    firsts = rows[first_appearances(key)]
    return Column(key, [_joined_text(body.table.row(index), time) for index in firsts])


def _joined_text(row: Row, time: dict[str, int]) -> str:
    """Such as 2020-03-15, 2020M11 for a month, or 2020-11 for a week. It is empty where a part is missing."""
    cells = [row.at(column) for column in time.values()]
    if any(is_missing(cell) or is_total(cell) for cell in cells):
        return ""
    numbers = [part_number(part, cell) for part, cell in zip(time, cells, strict=True)]
    if list(time) == ["year", "day"]:
        year, day = numbers
        if year and day:
            return str(datetime.date(year, 1, 1) + datetime.timedelta(days=min(day, 366) - 1))
    texts = [text_of(cell) if number is None else f"{number:02}" for cell, number in zip(cells, numbers, strict=True)]
    return ("M" if list(time) == ["year", "month"] else "-").join(texts)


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
        if are_weeks or not _are_months(written, heading, choices):
            context = " ".join([body.titles[:600], *body.names[:60]])
            dates, calendar = weeks.read_weeks(cells, choices.weeks, heading, context)
            times = _since_first(dates, [f"Weeks were read as {CALENDARS[calendar]}."])
            return replace(times, numbered_weeks=True, calendar=calendar)
        cells = [(_as_month(cell), row, column) for cell, row, column in cells]
    elif not mostly(date_readings, written):
        cells, heading = _without_stem(cells, heading)
        return _from_numbers(cells, _are_week_numbers([cell for cell, _, _ in cells], body, heading, choices))
    dates, notes = read_dates(cells, choices.day_first, others)
    times = _since_first(dates, notes)
    spans = [days_covered(cell, date) for (cell, _, _), date in zip(cells, dates, strict=True)]
    is_by_month = all(span and span <= 31 for span in spans) and len(spans) > 2
    if is_by_month and np.median(np.diff(np.sort(times.days))) >= 365:
        raise InputError(f"{place(cells[0])} holds {quoted(written[0])}, which seems to be a date without its year.")
    return replace(times, spans=np.array([span or 1 for span in spans]), ending=True) if any(spans) else times


def _as_month(cell: Cell) -> Cell:
    numbers = weeks.year_and_week(cell)
    return "{}M{:02}".format(*numbers) if numbers else cell


def _are_months(cells: list[Cell], heading: str, choices: Choices) -> bool:
    """Whether cells such as 2020-11 are months, and not weeks. Asks if nothing shows it."""
    numbered = list(filter(None, map(weeks.year_and_week, cells)))
    if choices.period in ("week", "month"):
        return choices.period == "month"
    if headings.WEEK(heading) or any(map(weeks.is_marked_week, cells)) or max(number for _, number in numbered) > 12:
        return False
    passes_new_year = any(
        (year, 12) in numbered and (year + 1, 1) in numbered for year in {year for year, _ in numbered}
    )
    if headings.MONTH(heading) or passes_new_year or (headings.DATE(heading) and not choices.weeks):
        return True
    if choices.weeks:
        return False
    cause = f"{quoted(heading)} gives years, and numbers up to 12. Does each count cover a week or a month?"
    raise AmbiguousInput(cause, "period", {name: PERIODS[name] for name in ("week", "month")})


def _are_week_numbers(cells: list[Cell], body: Body, heading: str, choices: Choices) -> bool:
    """Whether bare numbers count weeks, and not days. Asks if they could be either, or the rows' own numbers."""
    if choices.period == "month":
        raise InputError(f"{quoted(heading)} gives months without their year. {_LONGER_PERIODS}")
    if choices.period in ("day", "week"):
        return choices.period == "week"
    if headings.DAY(heading):
        return False
    if headings.WEEK(heading):
        return True
    numbers = [number for number in map(whole_number, cells) if number is not None]
    if headings.DATE(heading) or body.header is None or len(numbers) < len(cells):
        return False
    # A column with another text in each period is likelier to hold the times, in a form that was not understood.
    others = [] if body.across else [column for column in range(min(body.width, 20)) if column != body.key]
    texts = {body.names[column]: body.sample(column) for column in others}
    where = "The headings hold" if body.across else f"{quoted(heading)} holds"
    rivals = [name for name, each in texts.items() if len(each) > 2 and mostly(_is_text_with_digit, each)]
    if not rivals and is_numbering(np.array(numbers)) and (min(numbers) == 0 or max(numbers) > 53):
        return False
    cause = f"{where} the numbers {min(numbers)} to {max(numbers)}, which may count days, weeks or rows."
    if rivals:
        cause += f" No dates could be read in {quoted(rivals[0])}, such as {quoted(texts[rivals[0]][0])}."
    answers = {name: PERIODS[name] for name in ("day", "week")}
    raise AmbiguousInput(f"{cause} If they are the time, what does each count cover?", "period", answers)


def _is_text_with_digit(cell: Cell) -> bool:
    return has_digit(cell) and not is_number(cell) and not band_of(cell)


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
