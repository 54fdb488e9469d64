"""Where a contact matrix stands in a table: it is square, or has one row a pair."""

from collections import Counter
from itertools import pairwise
from statistics import median_high

from simulator import limits
from simulator.errors import InputError, LimitError
from simulator.files.cells.cell import NOT_AVAILABLE, Cell, is_number, text_of, whole_number
from simulator.files.cells.labels import band_of, is_age_label, is_total, is_written_band
from simulator.files.choices import Choices, Kind
from simulator.files.tables.body import Body, ends_of
from simulator.files.tables.landmarks import below_header, has_number
from simulator.files.tables.table import Row, Table

MOST_LONG_COLUMNS = 20  # of a table with one row a pair
_MOST_STRAY_ROWS = 3  # at the matrix's ends
_FEWEST_PAIRS = 4  # those of two groups


def find_matrix(table: Table, kind: Kind, choices: Choices) -> Body:
    if table.lengths.max() > limits.GROUPS + MOST_LONG_COLUMNS:
        raise LimitError(f"A matrix may have at most {limits.GROUPS} groups.")
    if choices.header_row is not None:
        return below_header(table, choices.header_row)
    rows = ends_of(table)
    if not any(map(has_number, rows)):
        raise InputError("The file holds no numbers, so no contact matrix.")
    value_counts = [sum(map(is_value, row.cells)) for row in rows]
    usual_count = median_high(count for count in value_counts if count)
    bands_at = _header_of_bands(rows)
    indices = _rows_of_values(rows, value_counts, usual_count, bands_at)
    if bands_at is not None:
        indices = sorted({*indices, *_rows_named_by_header(rows, bands_at, indices[-1])})
    data = _without_total_rows(rows[indices[0] : indices[-1] + 1])
    if bands_at is not None:
        return Body.spanning(table, rows, rows[bands_at], data)
    if _starts_with_numbered_header(data):
        return Body.spanning(table, rows, data[0], data[1:])
    above = [row for row in rows[: indices[0]] if _could_head(row, usual_count)]
    return Body.spanning(table, rows, above[-1] if above else None, data)


def is_value(cell: Cell) -> bool:
    """Whether the cell is a number, or stands in for one as NA does."""
    return is_number(cell) or text_of(cell).lower() in NOT_AVAILABLE


def _header_of_bands(rows: list[Row]) -> int | None:
    """The index of the first row that heads the columns with age bands."""
    for index, row in enumerate(rows[:50]):
        if _is_header_of_bands(row) and not _is_pair(row, rows[index + 1 :]):
            return index
    return None


def _rows_of_values(rows: list[Row], value_counts: list[int], usual_count: int, bands_at: int | None) -> list[int]:
    """The indices of the rows that have the usual number of values, or half as many in a row of the usual width."""
    usual_width = median_high(len(row.filled) for row, count in zip(rows, value_counts, strict=True) if count)

    def is_data(index: int) -> bool:
        count = value_counts[index]
        return count >= usual_count or (2 * count >= usual_count and len(rows[index].cells) >= usual_width)

    start = 0 if bands_at is None else bands_at + 1
    indices = list(filter(is_data, range(start, len(rows))))
    for end in (0, -1):  # a title or a remark that holds a year makes the matrix a little taller than wide
        while 0 < len(indices) - usual_count <= _MOST_STRAY_ROWS and value_counts[indices[end]] < usual_count:
            indices.pop(end)
    if not indices:
        raise InputError("There are no numbers below the header.")
    return indices


def _rows_named_by_header(rows: list[Row], bands_at: int, last: int) -> list[int]:
    """The indices of the rows that start with one of the header's bands. An empty one must be reported, not dropped."""
    bands = set(filter(is_age_label, rows[bands_at].cells))
    end = min(len(rows), last + _MOST_STRAY_ROWS + 1)
    return [index for index in range(bands_at + 1, end) if bands.issuperset(rows[index].filled[:1])]


def _without_total_rows(rows: list[Row]) -> list[Row]:
    """A setting named "all" has a row for each pair, and stays."""
    rows_by_label = Counter(row.filled[0] for row in rows)
    parts = [row for row in rows if not is_total(row.filled[0]) or rows_by_label[row.filled[0]] >= _FEWEST_PAIRS]
    if not parts:
        raise InputError("The file holds only totals.")
    return parts


def _could_head(row: Row, columns: int) -> bool:
    if columns == 1 and is_written_band(row.cells[-1]):
        return True
    numbers = sum(map(is_number, row.cells))
    return len(row.filled) >= columns and len(set(row.filled)) > 1 and not 0 < numbers < columns


def _is_header_of_bands(row: Row) -> bool:
    written = sum(map(is_written_band, row.cells))
    if written > 2 or (written == 2 and not has_number(row)):
        return True
    bands = [band for cell in row.cells if (band := band_of(cell))]  # such as 0, 1, 2, 3+
    is_rising = all(first[0] < second[0] for first, second in pairwise(bands))
    covers_all_ages = len(bands) > 2 and bands[0][0] == 0 and bands[-1][1] is None
    return covers_all_ages and is_rising and len(bands) >= len(row.filled) - 1


def _is_pair(row: Row, below: list[Row]) -> bool:
    """Whether this is a row of a long table whose number is missing: its bands stand above other bands."""
    with_bands = [column for column, cell in enumerate(row.cells) if is_age_label(cell)]
    next_and_last = below[:1] + below[-1:]
    return any(sum(is_age_label(other.at(column)) for column in with_bands) > 1 for other in next_and_last)


def counts_up(cells: list[Cell]) -> bool:
    """Whether the cells could be row numbers or first ages."""
    numbers = [number for cell in cells if (number := whole_number(cell)) is not None]
    is_rising = all(first < second for first, second in pairwise(numbers))
    return len(numbers) == len(cells) > 1 and is_rising and (numbers[0] == 0 or numbers[-1] == len(numbers))


def _starts_with_numbered_header(rows: list[Row]) -> bool:
    first_row = rows[0].cells
    first_column = [row.at(0) for row in rows[1:]]
    if is_number(first_row[0]):  # there is no corner cell
        return len(first_row) == len(first_column) and whole_number(first_row[0]) == 0 and counts_up(first_row)
    numbers = first_row[1:]
    repeats_header = list(map(text_of, numbers)) == list(map(text_of, first_column))
    is_labelled = repeats_header or not any(map(is_number, first_column))
    return len(numbers) == len(first_column) and counts_up(numbers) and is_labelled
