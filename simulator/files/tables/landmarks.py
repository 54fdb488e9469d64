"""What shows where a table's data begin and end, whatever its kind."""

from dataclasses import replace
from statistics import median_high
from typing import NamedTuple

from simulator.errors import InputError
from simulator.files.cells.cell import Cell, has_digit, is_number, whole_number
from simulator.files.cells.dates import LIKELY_YEARS, looks_like_date
from simulator.files.cells.weeks import week_number, year_and_week
from simulator.files.tables.body import Body, ends_of
from simulator.files.tables.table import Row, Table

SEARCHED_COLUMNS = 100  # for the times or the labels
SEARCHED_ROWS = 60  # for a header


class HeaderAcross(NamedTuple):
    """A header whose headings are dates or groups."""

    position: int  # among the rows that were searched
    columns: list[int]


def is_time(cell: Cell) -> bool:
    """Whether the cell could be a date, a week or a day number."""
    return week_number(cell) is not None or looks_like_date(cell) or year_and_week(cell) is not None


def is_count(cell: Cell) -> bool:
    """Whether the cell is a number that does not look like a year."""
    return is_number(cell) and (whole_number(cell) or 0) not in LIKELY_YEARS


def is_prose(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.count(" ") > 2 and not is_number(cell)


def _is_like_value(cell: Cell) -> bool:
    """True of a mistyped number too, which must be reported and not dropped."""
    return has_digit(cell) and not is_prose(cell)


def has_number(row: Row) -> bool:
    return any(map(is_number, row.cells))


def row_numbered(ends: list[Row], number: int) -> Row | None:
    """The row that the choice `header_row` names. 0 names none."""
    row = next((row for row in ends if row.number == number), None)
    if row is None and number:
        raise InputError(f"Row {number} is blank, or is not among the first rows.", "header_row")
    return row


def below_header(table: Table, number: int | None = None) -> Body:
    """Everything below the row of that number, or else below the first full row, but for closing remarks."""
    ends = ends_of(table)
    usual_width = median_high(len(row.filled) for row in ends)
    if number is None:
        header = next((row for row in ends if len(row.filled) >= usual_width), None)
    else:
        header = row_numbered(ends, number)
    data = [row for row in ends if header is None or row.number > header.number]
    while data and usual_width > 1 and _is_remark(data[-1]):
        data.pop()
    return Body.spanning(table, ends, header, data)


def _is_remark(row: Row) -> bool:
    return len(row.filled) == 1 and not is_time(row.filled[0])


def below_header_across(table: Table, ends: list[Row], across: HeaderAcross) -> Body:
    """The rows from the first to the last that has a digit under these headings."""
    columns = across.columns
    below = ends[across.position + 1 :]
    # Columns from all over come first, since a long series may start with many blanks.
    searched = [*columns[:: max(1, len(columns) // 50)], *columns]
    filled = [index for index, row in enumerate(below) if any(_is_like_value(row.at(column)) for column in searched)]
    span = below[filled[0] : filled[-1] + 1] if filled else []
    data = [row for row in span if len(row.cells) > columns[0]]
    return replace(Body.spanning(table, ends, ends[across.position], data), across=columns)
