"""Which columns hold the time: one of dates or numbers, or several of years, months, weeks and days."""

from itertools import pairwise

from simulator.files.cells import headings, weeks
from simulator.files.cells.cell import Cell, whole_number
from simulator.files.cells.dates import CALENDAR_YEARS, looks_like_date, month_named
from simulator.files.tables.body import Body

_PARTS = {"week": headings.WEEK, "day": headings.DAY, "month": headings.MONTH, "year": headings.YEAR}
# The parts that make a date together, and the largest number that the last of them can have.
_WHOLE_DATES = {("year", "week"): 53, ("year", "month", "day"): 31, ("year", "day"): 366}


def part_number(part: str, cell: Cell) -> int | None:
    """The cell as a year, a month, a week or a day, as `part` says; None if it is none."""
    if part == "week":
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
    main_part = next((part for part, column in column_of.items() if column == main), "")
    for parts in _WHOLE_DATES:
        if main_part in parts and _make_a_date(body, column_of, parts):
            return {part: column_of[part] for part in parts}
    if main_part == "day" and "month" in column_of:
        has_several_months = len(body.sample(column_of["month"])) > 1
        if has_several_months and _days_restart(body, column_of, "month"):
            return {"month": column_of["month"], "day": main}
    if main_part in ("year", "month"):
        return {main_part: main}
    return {"date": main}


def _has_dates(body: Body, column: int) -> bool:
    return any(map(looks_like_date, body.sample(column)))


def _main_column(body: Body, given: list[int], free: list[int]) -> int | None:
    if given:
        return given[-1]
    if body.key in free:
        return body.key
    return next((column for column in free if _has_dates(body, column) or calendar_part(body, column)), None)


def _columns_by_part(body: Body, main: int, given: list[int], free: list[int]) -> dict[str, int]:
    """The best column for each part of a date. The first that is no part stands under an empty text."""

    def words_in(column: int) -> set[str]:
        return set(headings.plain(body.names[column]).split())

    # ISO_WEEK goes with ISO_YEAR, where there is also an MMWR_YEAR.
    main_words = words_in(main)
    by_likeness = sorted(free, key=lambda column: -len(main_words & words_in(column)))
    column_of: dict[str, int] = {}
    for column in (*reversed(given), main, *by_likeness):
        part = calendar_part(body, column)
        if part is None and column in given and len(given) > 1:
            part = _part_by_numbers(body, column, len(given), has_month="month" in column_of)
        column_of.setdefault(part or "", column)
    return column_of


def _part_by_numbers(body: Body, column: int, given_count: int, has_month: bool) -> str:
    """The part that a column under an unknown heading holds, when the user has named several for the time."""
    if _largest(body, column, "year"):
        return "year"
    if given_count == 2:
        return "week"
    return "month" if _largest(body, column, "day") <= 12 and not has_month else "day"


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
