"""Where the data stand in a table of observations, whose times run down a column or across the header."""

from dataclasses import replace

from simulator.errors import InputError
from simulator.files.cells import headings
from simulator.files.cells.cell import is_missing, is_number, text_of
from simulator.files.cells.dates import looks_like_date
from simulator.files.cells.labels import is_total
from simulator.files.choices import Choices
from simulator.files.tables.body import Body, folded
from simulator.files.tables.landmarks import (
    SEARCHED_COLUMNS,
    SEARCHED_ROWS,
    HeaderAcross,
    below_header,
    below_header_across,
    has_digit,
    has_number,
    is_time,
)
from simulator.files.tables.table import Row, Table

_CONVINCING_DATES = 4  # in one row; fewer may be a case's onset, test and admission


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
        dated = [column for column, cell in enumerate(header.cells) if looks_like_date(cell)]
        if len(dated) < 2:
            continue
        first, last = dated[0], dated[-1]
        below = rows[index + 1 :]
        if not any(is_number(row.at(first)) or is_number(row.at(last)) for row in below[:200]):
            continue
        has_many_dates = len(dated) >= _CONVINCING_DATES
        checked = dated[:_CONVINCING_DATES] if has_many_dates else range(len(header.cells))
        if any(looks_like_date(row.at(column)) for row in below for column in checked):
            continue
        from_first = list(range(first, len(header.cells)))
        if has_many_dates or dated == from_first:
            # A mistyped date must be reported, not dropped.
            columns = [column for column in from_first if column <= last or _starts_with_digit(header, column)]
            return HeaderAcross(index, columns)
    return None


def _starts_with_digit(row: Row, column: int) -> bool:
    return text_of(row.at(column))[:1].isdigit()


def time_column(rows: list[Row]) -> int:
    """The likeliest column of times: one of changing dates, or else one headed like a time, or else the first."""
    sample = [row for row in rows if len(row.cells) > 1] or rows
    rows_with_numbers = sum(map(has_number, sample))

    def merit(column: int) -> tuple[bool, bool, bool, int]:
        cells = [row.at(column) for row in sample]
        dates = [cell for cell in cells if looks_like_date(cell)]
        is_dated = 2 * len(dates) >= max(rows_with_numbers, 1)
        above = [cell for cell in cells[:20] if len(str(cell)) < 40 and not is_time(cell)]
        periods = [cell for cell in above if not headings.QUANTITY(cell)]  # not "cases per day"
        names_period = any(headings.DAY(cell) or headings.WEEK(cell) for cell in periods)
        is_headed = names_period or any(map(headings.DATE, above))
        is_edition = any(map(headings.EDITION, above))  # the date of the download
        has_changing_dates = is_dated and not is_edition and len(set(dates)) > 1
        has_headed_times = is_headed and not is_edition and any(map(is_time, cells))
        return has_changing_dates, has_headed_times, is_dated, -column

    width = max(len(row.cells) for row in sample)
    return max(range(min(SEARCHED_COLUMNS, width)), key=merit)


def _rows_with_times(table: Table, ends: list[Row], time: int) -> Body:
    """The body from the first row to the last that has a time in the column `time`."""
    has_one_column = all(len(row.cells) == 1 for row in ends)

    def is_data(row: Row) -> bool:
        if len(row.cells) > 1:  # a mistyped date must be reported, not dropped as a title
            return _starts_with_digit(row, time) or is_time(row.at(time))
        could_be_title = row is ends[0] and not has_one_column
        return is_time(row.at(time)) and not could_be_title

    timed = [index for index, row in enumerate(ends) if is_data(row)]
    if not timed:
        raise InputError("No dates or day numbers were found. Write dates such as 2020-03-15.")
    first, last = _with_undated_neighbours(ends, timed[0], timed[-1], time)
    above = [row for row in ends[:first] if len(row.cells) > 1 or has_one_column]
    header = _header_among(above, ends[first], time)
    return replace(Body.spanning(table, ends, header, ends[first : last + 1]), key=time)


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
