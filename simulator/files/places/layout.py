"""Where the headings and the data stand in a table of places or of commuters, whose names may be any words."""

import re
from collections import Counter
from itertools import pairwise

from simulator.errors import AmbiguousInput, InputError
from simulator.files.cells.cell import is_missing, is_number, text_of, whole_number
from simulator.files.cells.dates import LIKELY_YEARS
from simulator.files.tables.body import Body, ends_of
from simulator.files.tables.landmarks import has_number, row_numbered
from simulator.files.tables.table import Row, Table

_SEARCHED_ROWS = 30  # for the header
_LONGEST_NAME = 30  # characters of a lone cell that may be a place, and not a remark
_REMARK = re.compile(r"(?i)(?:source|note)s?\s*(?::|$)|[*(©]")


def find_places(table: Table, header_row: int | None) -> Body:
    ends = ends_of(table)
    header_number = _header_number(ends[:_SEARCHED_ROWS]) if header_row is None else header_row
    header = row_numbered(ends, header_number)
    data = [row for row in ends if row.number > header_number]
    while data and _is_remark(data[-1]):
        data.pop()
    while header is None and len(data) > 1 and _is_title(data[0], data[-1]):
        data.pop(0)
    if not data:
        raise InputError("There are no rows with a name and a number.")
    body = Body.spanning(table, ends, header, data)
    _refuse_long_rows(body)
    return body


def _is_remark(row: Row) -> bool:
    """A lone short cell is no remark, but a place without its number, which must be reported."""
    if has_number(row):
        return False
    text = text_of(row.filled[0])
    return bool(_REMARK.match(text)) or (len(row.filled) == 1 and len(text) > _LONGEST_NAME)


def _is_title(row: Row, last: Row) -> bool:
    """Above a list of only names and sizes, a lone cell is likelier to be a place without its number."""
    return len(row.filled) == 1 and not has_number(row) and len(last.filled) > 2


def _header_number(top: list[Row]) -> int:
    """The number of the first row that is half full, if it is a header. Otherwise 0."""
    widths = Counter(len(row.cells) for row in top if has_number(row))
    if not widths:
        raise InputError("There are no numbers. Give each place a line with its name and its people.")
    usual_width, _ = widths.most_common(1)[0]
    for row, below in pairwise(top):
        if len(row.filled) >= max(2, usual_width / 2):
            return row.number if _is_header(row, below) else 0
    return 0


def _is_header(row: Row, below: Row) -> bool:
    """Years and ages head columns too, so a row with numbers may be a header."""
    numbers = [whole_number(cell) for cell in row.cells if is_number(cell)]
    if not numbers or row.at(0) == "":
        return True
    worded = [column for column, cell in enumerate(row.cells) if not is_number(cell) and not is_missing(cell)]
    has_word_over_number = any(is_number(below.at(column)) for column in worded)
    are_years = all(number in LIKELY_YEARS for number in numbers)
    are_ages = len(numbers) > 2 and numbers in [list(range(0, step * len(numbers), step)) for step in (1, 5, 10)]
    if are_ages or (are_years and (has_word_over_number or len(numbers) > 1)):
        return True
    if are_years or has_word_over_number:
        shown = ", ".join(map(text_of, row.cells[:4]))[:80]
        question = f"Row {row.number} reads “{shown}”. Does it hold the headings?"
        raise AmbiguousInput(question, "header_row", {row.number: "Yes, headings", 0: "No, it is like the others"})
    return False


def _refuse_long_rows(body: Body) -> None:
    """A comma inside a name or a number shifts the rest of its row."""
    lengths = body.table.lengths[body.rows]
    if body.header and lengths.max() > len(body.header.cells):
        number = body.number(body.rows[lengths.argmax()])
        raise InputError(
            f"Row {number} has {lengths.max()} cells under {len(body.header.cells)} headings. "
            "Write numbers without commas, and put a name that has one in quotation marks."
        )
