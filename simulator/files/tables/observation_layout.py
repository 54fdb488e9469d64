"""Where the data stand in a table of observations, whose times run down a column or across the header."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from simulator.errors import InputError
from simulator.files.cells import headings
from simulator.files.cells.cell import Cell, has_digit, is_missing, is_number, mostly, text_of, whole_number
from simulator.files.cells.dates import LIKELY_YEARS, date_readings, exact_month, looks_like_date
from simulator.files.cells.labels import is_total
from simulator.files.cells.weeks import stem_and_number, year_and_week
from simulator.files.choices import Choices
from simulator.files.tables.body import Body, folded
from simulator.files.tables.landmarks import (
    SEARCHED_COLUMNS,
    SEARCHED_ROWS,
    HeaderAcross,
    below_header,
    below_header_across,
    has_number,
    is_prose,
    is_time,
)
from simulator.files.tables.table import Row, Table

_CONVINCING_DATES = 4  # in one row; fewer may be a case's onset, test and admission
_MOST_FOOTNOTES = 30
_TIME = headings.any_of(headings.DATE, headings.DAY, headings.WEEK, headings.MONTH)


def find_observations(table: Table, ends: list[Row], choices: Choices) -> Body:
    if not choices.count_by and (across := dates_across(ends)):
        return below_header_across(table, ends, across)
    if wanted := _chosen_time_heading(choices):
        for row in ends[:SEARCHED_ROWS]:
            cells = list(map(folded, row.cells))
            if wanted not in cells:
                continue
            if choices.count_by:
                return below_header(table, row.number)
            return _rows_with_times(table, ends, cells.index(wanted))
    if not choices.count_by and (across := numbered_across(ends)):
        return below_header_across(table, ends, across)
    has_numbers = any(has_number(row) for row in ends if len(row.cells) > 1)
    if not (has_numbers or any(looks_like_date(cell) for row in ends for cell in row.cells)):
        raise InputError("The table needs a column of dates or day numbers, and a column of counts.")
    return _rows_with_times(table, ends, time_column(ends))


def _chosen_time_heading(choices: Choices) -> str:
    """The folded heading that the user has named for the times, or an empty text."""
    if choices.count_by:
        return folded(choices.count_by)
    named = [clause.rpartition("=")[0] for clause in choices.role if folded(clause).endswith("=time")]
    return folded(named[-1]) if named else ""


def dates_across(rows: list[Row], searched: int = SEARCHED_ROWS) -> HeaderAcross | None:
    """The first row that has dates with numbers below them, and not further dates."""
    for index, header in enumerate(rows[:-1][:searched]):
        dated = [column for column, cell in enumerate(header.cells) if _is_period_heading(cell)]
        if len(dated) < 2:
            continue
        first, last = dated[0], dated[-1]
        below = rows[index + 1 :]
        if not any(is_number(row.at(first)) or is_number(row.at(last)) for row in below[:200]):
            continue
        has_many_dates = len(dated) >= _CONVINCING_DATES
        checked = dated[:_CONVINCING_DATES] if has_many_dates else range(len(header.cells))
        if any(_is_period_heading(row.at(column)) for row in below for column in checked):
            continue
        from_first = list(range(first, len(header.cells)))
        if has_many_dates or dated == from_first:
            # A mistyped date must be reported, not dropped.
            columns = [column for column in from_first if column <= last or _starts_with_digit(header, column)]
            return HeaderAcross(index, columns)
    return None


def _is_period_heading(cell: Cell) -> bool:
    return looks_like_date(cell) or (not is_number(cell) and year_and_week(cell) is not None)


def numbered_across(rows: list[Row], searched: int = SEARCHED_ROWS) -> HeaderAcross | None:
    """A row of months, or of "Week 1", "Week 2" and so on in any language, if no column below it has the times."""
    for index, header in enumerate(rows[:-1][:searched]):
        columns = _numbered_headings(header)
        if not columns:
            if sum(map(is_number, header.cells)) > 1:  # the data have begun
                return None
            continue
        others = [column for column in range(len(header.cells)) if column not in columns]
        below = rows[index + 1 : index + 20]
        headed = [column for column in others if _TIME(header.at(column))]
        tests = {column: is_time if column in headed else looks_like_date for column in others}
        has_times_down = any(mostly(test, [row.at(column) for row in below]) for column, test in tests.items())
        return None if has_times_down else HeaderAcross(index, columns)
    return None


def _numbered_headings(header: Row) -> list[int]:
    """The columns whose headings count up from one to the next. Bare numbers must start at 0 or 1, under a label."""
    by_stem: dict[str, dict[int, int]] = defaultdict(dict)
    may_be_months = len(header.cells) > _CONVINCING_DATES
    for column, cell in enumerate(header.cells):
        if numbered := stem_and_number(cell):
            stem, number = numbered
            by_stem[stem][column] = number
        elif may_be_months and (month := exact_month(headings.plain(cell))):
            by_stem["month"][column] = month
    stem, number_at = max(by_stem.items(), key=lambda pair: len(pair[1]), default=("", {}))
    numbers = list(number_at.values())
    if headings.is_place(stem) or headings.GROUP(stem) or headings.AGE(stem):
        return []
    if len(numbers) < _CONVINCING_DATES or (np.diff(numbers) == 1).mean() < 0.7:
        return []
    has_label = 0 not in number_at
    starts_like_times = numbers[0] <= 1 or headings.WEEK(header.at(0))
    return list(number_at) if stem or (has_label and starts_like_times) else []


def _starts_with_digit(row: Row, column: int) -> bool:
    return text_of(row.at(column))[:1].isdigit()


def time_column(rows: list[Row]) -> int:
    """The likeliest column of times: of changing dates, or else headed like a time, or of years, or else the first."""
    sample = [row for row in rows if len(row.cells) > 1] or rows
    rows_with_numbers = max(sum(map(has_number, sample)), 1)
    width = min(SEARCHED_COLUMNS, max(len(row.cells) for row in sample))
    columns = [[row.at(column) for row in sample] for column in range(width)]
    dated = [cells for cells in columns if 2 * sum(map(looks_like_date, cells)) >= rows_with_numbers]

    def merit(column: int) -> tuple[int, ...]:
        cells = columns[column]
        is_dated = cells in dated
        above = [cell for cell in cells[:20] if len(str(cell)) < 40 and not is_time(cell)]
        periods = [cell for cell in above if not headings.QUANTITY(cell)]  # not "cases per day"
        names_period = any(headings.DAY(cell) or headings.WEEK(cell) for cell in periods)
        is_headed = names_period or any(map(headings.DATE, above))
        is_edition = any(map(headings.EDITION, above)) or (
            is_dated and any(_republishes(cells, other) for other in dated if other is not cells)
        )
        has_changing_dates = is_dated and not is_edition and len(set(filter(looks_like_date, cells))) > 1
        has_headed_times = is_headed and not is_edition and any(map(is_time, cells))
        with_year = sum((whole_number(cell) or 0) in LIKELY_YEARS or bool(year_and_week(cell)) for cell in cells)
        has_years = with_year >= 0.9 * rows_with_numbers
        return has_changing_dates, has_headed_times, is_dated and not is_edition, has_years, is_dated, -column

    return max(range(width), key=merit)


def _republishes(cells: list[Cell], others: list[Cell]) -> bool:
    """Whether a few dates come after the others, and each has many of them again, as the dates of editions do."""
    pairs = {
        (cell, other)
        for cell, other in zip(cells, others, strict=True)
        if looks_like_date(cell) and looks_like_date(other)
    }
    own_count = len({cell for cell, _ in pairs})
    other_count = len({other for _, other in pairs})
    if not own_count < 0.75 * other_count < 0.5 * len(pairs):
        return False
    readings = [(date_readings(cell).values(), date_readings(other).values()) for cell, other in pairs]
    return all(max(later) >= min(earlier) for later, earlier in readings if later and earlier)


def _rows_with_times(table: Table, ends: list[Row], time: int) -> Body:
    """The body from the first row to the last that has a time in the column `time`."""
    has_one_column = all(len(row.cells) == 1 for row in ends)

    def is_data(row: Row) -> bool:
        if len(row.cells) > 1:  # a mistyped date must be reported, not dropped as a title
            return _starts_with_digit(row, time) or is_time(row.at(time))
        could_be_title = row is ends[0] and not has_one_column
        return is_time(row.at(time)) and not could_be_title

    timed = [index for index, row in enumerate(ends) if is_data(row)]
    timed = timed or [index for index, row in enumerate(ends) if stem_and_number(row.at(time)) and has_number(row)]
    if not timed:
        cause = "No dates or day numbers were found. Write dates such as 2020-03-15"
        raise InputError(f"{cause}, or give their column the role of time.")
    first, last = _with_undated_neighbours(ends, *_without_remarks(ends, timed, time), time)
    above = [row for row in ends[:first] if len(row.cells) > 1 or has_one_column]
    header = _header_among(above, ends[first], time)
    return replace(Body.spanning(table, ends, header, ends[first : last + 1]), key=time)


def _without_remarks(rows: list[Row], timed: list[int], time: int) -> tuple[int, int]:
    """The first and last index of the data. "Published, 2020-03-15" and "1, Provisional" have a time, but no count."""

    def others(row: Row) -> list[Cell]:
        return row.cells[:time] + row.cells[time + 1 :]

    counted = [index for index in timed if any(map(is_number, others(rows[index])))]
    if not counted:
        return timed[0], timed[-1]
    has_dates = mostly(looks_like_date, [rows[index].at(time) for index in counted])
    if has_dates:  # a numbered footnote may hold a number too, but stands apart, unlike a mistyped date
        counted = [
            index for index in counted if looks_like_date(rows[index].at(time)) or not _stands_apart(rows, index, time)
        ]
    is_timed = set(timed)

    def continues(index: int, neighbour: int) -> bool:
        if index not in is_timed:
            return False
        if has_dates:
            return looks_like_date(rows[index].at(time))
        is_adjacent = abs(rows[index].number - rows[neighbour].number) == 1
        return is_adjacent and not any(map(is_prose, others(rows[index])))

    first = counted[0]
    while continues(first - 1, first):
        first -= 1
    last = counted[-1]
    while continues(last + 1, last):
        last += 1
    return (first, last) if 2 * (last - first + 1) > len(timed) else (timed[0], timed[-1])


def _stands_apart(rows: list[Row], index: int, time: int) -> bool:
    """Whether a row has a footnote's number for its time, and no date next to it."""
    number = whole_number(rows[index].at(time))
    neighbours = rows[max(index - 1, 0) : index + 2]
    is_beside_a_date = any(
        abs(row.number - rows[index].number) == 1 and looks_like_date(row.at(time)) for row in neighbours
    )
    return number is not None and number <= _MOST_FOOTNOTES and not is_beside_a_date


def _with_undated_neighbours(rows: list[Row], first: int, last: int, time: int) -> tuple[int, int]:
    """The first and last index of the data, widened by the rows beside them that lack only their date."""
    first_dated, last_dated = rows[first], rows[last]
    while last + 1 < len(rows) and _lacks_its_date(rows[last + 1], last_dated, time):
        last += 1
    while first > 1 and len(rows[first - 2].filled) > 1:
        higher = rows[first - 2]
        is_below_header = len(higher.filled) >= len(first_dated.filled) and not has_number(higher)
        if not _lacks_its_date(rows[first - 1], first_dated, time, is_below_header):
            break
        first -= 1
    return first, last


def _lacks_its_date(row: Row, dated_row: Row, time: int, is_below_header: bool = False) -> bool:
    """Whether a row without a readable time is otherwise like `dated_row`, and is no total or remark."""
    others = [cell for column, cell in enumerate(row.cells) if column != time and cell != ""]
    if any(map(is_total, row.cells)) or not any(map(is_number, others)) or len(others) < len(dated_row.filled) - 1:
        return False
    if is_missing(row.at(time)):
        return len(others) > 1
    return is_below_header or has_digit(row.at(time))


def _header_among(above: list[Row], first_data: Row, time: int) -> Row | None:
    """The lowest row that heads the times, or else the lowest full row of words, or else the lowest."""
    if not above:
        return None

    def heads_times(row: Row) -> bool:
        cell = row.at(time)
        is_heading = not (is_missing(cell) or is_total(cell) or headings.UNKNOWN(cell))
        return is_heading and len(row.cells) >= len(first_data.cells)

    headed = list(filter(heads_times, above))
    worded = [row for row in above if not has_number(row) and len(row.filled) >= len(first_data.filled)]
    return (headed or worded or above)[-1]
