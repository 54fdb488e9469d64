"""Which columns hold the time: one of dates or numbers, or several of years, months, weeks and days."""

import datetime
from itertools import chain, pairwise, product

import numpy as np

from simulator.files.cells import headings, weeks
from simulator.files.cells.cell import Cell, mostly, whole_number
from simulator.files.cells.dates import (
    CALENDAR_YEARS,
    LIKELY_YEARS,
    Period,
    date_readings,
    exact_month,
    looks_like_date,
    month_named,
)
from simulator.files.checks.counts import is_numbering
from simulator.files.tables.body import Body

_PARTS = {"week": headings.WEEK, "day": headings.DAY, "month": headings.MONTH, "year": headings.YEAR}
# A "number" is a week's or a month's, under a heading that does not say which.
# The parts that make a date together, and the largest number that the last of them can have.
_WHOLE_DATES = {
    ("year", "week"): 53,
    ("year", "month", "day"): 31,
    ("year", "day"): 366,
    ("year", "month"): 12,
    ("year", "number"): 53,
}


def part_number(part: str, cell: Cell) -> int | None:
    """The cell as a year, a month, a week or a day, as `part` says; None if it is none."""
    if part in ("week", "number"):
        return weeks.week_number(cell)
    number = whole_number(cell)
    if number is None:
        return month_named(headings.plain(cell)) if part == "month" else None
    return None if part == "year" and number not in CALENDAR_YEARS else number


def calendar_part(body: Body, column: int) -> str | None:
    """Which of "year", "month", "week" and "day" the column holds, by its heading and most of its cells."""
    name = body.names[column]
    if headings.QUANTITY(name) or headings.RATE(name) or headings.POPULATION(name):
        return None
    for part, words in _PARTS.items():
        if words(name):
            cells = body.sample(column)
            readable = sum(part_number(part, cell) is not None for cell in cells)
            if cells and 2 * readable >= len(cells):
                return part
    return None


def time_columns(body: Body, given: list[int], free: list[int]) -> dict[str, int]:
    """The column of dates or numbers; or the parts of a date, with the partners that a given one needs."""
    main = _main_column(body, given, free)
    if main is None:
        return {}
    if _has_dates(body, main):
        return {"date": main}
    column_of = _columns_by_part(body, main, given, free)
    if not any(_make_a_date(body, column_of, parts) for parts in list(_WHOLE_DATES)[:3]):
        column_of = _with_unheaded_parts(body, column_of, [main, *given], free if len(given) < 2 else given)
    main_part = next((part for part, column in column_of.items() if column == main), "")
    for parts in _WHOLE_DATES:
        if main_part in parts and _make_a_date(body, column_of, parts):
            return {part: column_of[part] for part in parts}
    if main_part == "day" and "month" in column_of:
        has_several_months = len(body.sample(column_of["month"])) > 1
        if has_several_months and _days_restart(body, column_of, "month"):
            return {"month": column_of["month"], "day": main}
    if main_part in ("year", "month") and not mostly(weeks.year_and_week, body.sample(main)):
        return {main_part: main}
    return {"date": main}


def _has_dates(body: Body, column: int) -> bool:
    return any(map(looks_like_date, body.sample(column)))


def _main_column(body: Body, given: list[int], free: list[int]) -> int | None:
    if given:
        return given[-1]
    if body.key in free:
        return body.key
    dated = (column for column in free if _has_dates(body, column) or calendar_part(body, column))
    numbered = (
        column for column in free if headings.DATE(body.names[column]) and mostly(date_readings, body.sample(column))
    )  # as a spreadsheet numbers its days
    return next(chain(dated, numbered), None)


def _columns_by_part(body: Body, main: int, given: list[int], free: list[int]) -> dict[str, int]:
    """The best column for each part of a date that a heading names."""

    def words_in(column: int) -> set[str]:
        return set(headings.plain(body.names[column]).split())

    # ISO_WEEK goes with ISO_YEAR, where there is also an MMWR_YEAR.
    main_words = words_in(main)
    by_likeness = sorted(free, key=lambda column: -len(main_words & words_in(column)))
    column_of: dict[str, int] = {}
    for column in (*reversed(given), main, *by_likeness):
        if part := calendar_part(body, column):
            column_of.setdefault(part, column)
    return column_of


def _with_unheaded_parts(body: Body, headed: dict[str, int], named: list[int], others: list[int]) -> dict[str, int]:
    """Adds the parts that the numbers show: years, and what counts up within them. `named` are known to be times."""
    column_of = dict(headed)
    unheaded = [column for column in dict.fromkeys([*named, *others[:20]]) if column not in headed.values()]
    unheaded = [column for column in unheaded if column in named or not _names_another_thing(body.names[column])]
    for column in unheaded:
        if (cells := body.sample(column)) and all((whole_number(cell) or 0) in LIKELY_YEARS for cell in cells):
            column_of.setdefault("year", column)
    if "year" not in column_of:
        return column_of
    unheaded = [column for column in unheaded if column != column_of["year"]]
    counters = [
        column for column in unheaded if column in named or _counts_up_in_years(body, column, column_of["year"])
    ]
    largest = {column: _largest(body, column, "month") or _largest(body, column, "week") for column in counters}
    counters = sorted((column for column in counters if 0 < largest[column] <= 53), key=largest.__getitem__)
    if not counters:
        return column_of
    finest = counters[-1]
    if len(counters) > 1 and largest[counters[0]] <= 12:
        column_of.setdefault("month", counters[0])
    could_be_days = largest[finest] <= 31 and (finest in named or largest[finest] >= 28)
    if "month" in column_of and could_be_days:
        return column_of | {"day": finest}
    if largest[finest] > 12:
        return column_of | {"week": finest}
    is_spelled = mostly(lambda cell: exact_month(headings.plain(cell)), body.sample(finest))
    return {"month" if is_spelled else "number": finest} | column_of


def _names_another_thing(name: str) -> bool:
    return any(words(name) for words in (headings.QUANTITY, headings.AGE, headings.CODE, headings.is_place))


def _counts_up_in_years(body: Body, column: int, year: int) -> bool:
    """Whether the numbers leave no gaps and each is as frequent in its year as the others, which counts are not."""
    numbers = [part_number("month", cell) or part_number("week", cell) for cell in body.sample(column)]
    if None in numbers or not is_numbering(np.array(numbers)):
        return False
    frequencies = np.bincount(body.keys([year, column], body.rows))
    return bool((frequencies >= 0.7 * frequencies.max()).mean() >= 0.7)


def other_end(body: Body, main: int, others: list[int]) -> int | None:
    """The column whose dates end the periods that those of `main` start, or the reverse."""
    dated = [column for column in others if column != main and mostly(looks_like_date, body.sample(column)[:20])]
    rows = [body.table.row(index) for index in body.sampled[:200]] if dated else []
    for column, order in product(dated, (True, False)):
        pairs = [(date_readings(row.at(main)).get(order), date_readings(row.at(column)).get(order)) for row in rows]
        periods = {(min(one, other), max(one, other)) for one, other in pairs if one and other}
        if all(one and other for one, other in pairs) and _are_periods(periods):
            return column
    return None


def _are_periods(periods: set[Period]) -> bool:
    """Whether most pairs of dates are whole weeks or months, or end just before the next one starts."""
    starts = sorted({first for first, _ in periods})
    next_start = dict(pairwise(starts))

    def is_period(first: datetime.date, last: datetime.date) -> bool:
        day_after = last + datetime.timedelta(days=1)
        return (last - first).days in (0, 6) or first.day == day_after.day == 1 or next_start.get(first) == day_after

    are_single_days = mostly(lambda period: period[0] == period[1], list(periods))
    return not are_single_days and sum(is_period(*period) for period in periods) >= 0.7 * len(periods)


def _largest(body: Body, column: int, part: str) -> int:
    return max((part_number(part, cell) or 0 for cell in body.sample(column)), default=0)


def _make_a_date(body: Body, column_of: dict[str, int], parts: tuple[str, ...]) -> bool:
    if not all(part in column_of for part in parts):
        return False
    finest = parts[-1]
    if _largest(body, column_of[finest], finest) > _WHOLE_DATES[parts]:
        return False
    return parts != ("year", "day") or _days_restart(body, column_of, "year")


def _days_restart(body: Body, column_of: dict[str, int], within: str) -> bool:
    """Whether the days are counted anew in each year or month."""

    def numbers(part: str) -> list[int]:
        column = body.column(column_of[part], body.sampled)
        return [part_number(part, column.cells[code]) or 0 for code in column.codes]

    in_order = sorted(zip(numbers(within), numbers("day"), strict=True))
    return any(
        period < next_period and day >= next_day for (period, day), (next_period, next_day) in pairwise(in_order)
    )
