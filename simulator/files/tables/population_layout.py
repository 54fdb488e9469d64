"""Where the data stand in a table of a population, whose groups run down a column or across the header."""

import re
from dataclasses import replace
from itertools import pairwise

from simulator.errors import InputError
from simulator.files.cells import headings
from simulator.files.cells.cell import Cell, is_missing, is_number, text_of, whole_number
from simulator.files.cells.labels import (
    ages_in_headings,
    band_of,
    bands_by_numbers,
    is_age_label,
    is_total,
    is_written_band,
)
from simulator.files.tables.body import Body
from simulator.files.tables.landmarks import (
    SEARCHED_COLUMNS,
    SEARCHED_ROWS,
    HeaderAcross,
    below_header_across,
    has_number,
    is_count,
    is_prose,
)
from simulator.files.tables.table import Row, Table

_GROUP_HEADING = re.compile(r"(?i)(?:age[ _.]?)?(?:group|band|class)?s?(?:[ _.]?name)?|ages?\b.*|year")
_MISTYPED_NUMBER = re.compile(r"(?i)\d|^#|^inf")
# Over numbers beside the ages.
_NO_GROUPS = headings.any_of(headings.RATE, headings.CODE, headings.YEAR, headings.POSITION)
_OLDEST_LIKELY_AGE = 120


def find_population(table: Table, rows: list[Row]) -> Body:
    if across := groups_across(rows):
        return below_header_across(table, rows, across)
    if len(rows) == 1 and all(map(is_number, rows[0].cells)):
        return replace(Body.spanning(table, rows, None, rows), across=list(range(len(rows[0].cells))))
    key = label_column(rows)
    labels = ["" if key is None else row.at(key) for row in rows]
    data = [index for index, row in enumerate(rows) if _is_data(row, labels[index], key)]
    bands = {index: band for index in data if (band := band_of(labels[index]))}
    if len(bands) > 1 and any(first_age == 0 for first_age, _ in bands.values()):
        data = _without_titles(data, labels, first_band=min(bands))
    counted = [index for index in data if any(map(is_number, rows[index].cells[1:]))]
    if counted:  # what follows the last number is a footnote once a blank row or a sentence has come
        after = range(counted[-1] + 1, len(rows))
        end = next((index for index in after if _is_footnote(rows[index], rows[index - 1], key)), len(rows))
        data = [index for index in data if index < end]
    if not data:
        raise InputError("There are no groups below the header.")
    first, last = data[0], data[-1]
    width = len(rows[last].filled)
    if len(bands) < 2 and key is not None:
        # Among named groups, a row with a bad number must not pass for a heading or a remark.
        while (
            last + 1 < len(rows)
            and len(rows[last + 1].filled) == width
            and not _is_footnote(rows[last + 1], rows[last], key)
        ):
            last += 1
        while first > 1 and len(rows[first - 2].filled) >= width and _lacks_its_number(rows[first - 1], key):
            first -= 1
    header = _header_above(rows, labels, first, width)
    return replace(Body.spanning(table, rows, header, rows[first : last + 1]), key=key)


def _is_group_heading(cell: Cell) -> bool:
    return _GROUP_HEADING.fullmatch(text_of(cell)[:60]) is not None


def _is_data(row: Row, label: Cell, key: int | None) -> bool:
    if band_of(label) or (is_written_band(label) and has_number(row)):
        return True
    if label != "" and _is_group_heading(label):
        return False
    return any(is_number(cell) for column, cell in enumerate(row.cells) if column != key)


def _is_footnote(row: Row, above: Row, key: int | None) -> bool:
    """Whether a row without numbers, but perhaps for one of its own, stands apart or holds a sentence."""
    is_label = key is not None and is_prose(row.at(key)) and len(row.filled) >= len(above.filled)
    has_sentence = any(map(is_prose, row.cells)) and not is_label
    stands_apart = row.number > above.number + 1 and not is_age_label(row.at(key or 0))
    return (has_sentence or stands_apart) and not any(map(is_number, row.cells[1:]))


def _without_titles(data: list[int], labels: list[Cell], first_band: int) -> list[int]:
    """What comes before the ages is a title, unless it is a total or comes again for the next place."""

    def is_group(label: Cell) -> bool:
        if is_total(label) or headings.UNKNOWN(label) or headings.OPEN_ENDED(label):
            return True
        return label != "" and label in labels[first_band:]

    return [index for index in data if index >= first_band or is_group(labels[index])]


def _lacks_its_number(row: Row, key: int) -> bool:
    label = text_of(row.at(key))
    others = [cell for column, cell in enumerate(row.cells) if column != key]
    is_broken = all(is_missing(cell) or _MISTYPED_NUMBER.search(text_of(cell)) for cell in others)
    return is_broken and label != "" and not _is_group_heading(label)


def _header_above(rows: list[Row], labels: list[Cell], first: int, width: int) -> Row | None:
    """The lowest row above the data that could head them, and if possible a full row without counts."""
    above = rows[:first]
    labelled = [row for index, row in enumerate(above) if len(row.filled) >= min(2, width) and labels[index] != ""]
    candidates = labelled or [row for row in above if len(row.cells) >= len(rows[first].cells)]
    if not candidates:
        return None
    worded = [row for row in candidates if len(row.filled) >= width and not any(map(is_count, row.cells))]
    return (worded or candidates)[-1]


def _age_headings(row: Row) -> list[int]:
    """The columns that this row would head with ages, if it can be a header of ages."""
    bands = {column: band_of(label) for column, (_, label) in ages_in_headings(row.cells).items()}
    first_ages = {column: band[0] for column, band in bands.items() if band}
    written = [column for column in first_ages if not is_number(row.at(column))]
    if len(written) > 1 or (written and any(map(is_written_band, row.cells[written[0] + 1 :]))):
        return list(first_ages)
    # Plain numbers are ages only if they rise from 0 in even steps, and no other number stands in the row.
    starts = list(first_ages.values())
    steps = {second - first for first, second in pairwise(starts[:5])}
    fewest = 3 if written else 5
    is_regular = starts[:1] == [0] and steps in ({1}, {5}, {10}) and len(starts) >= fewest
    has_other_numbers = any(is_number(cell) for column, cell in enumerate(row.cells) if column not in first_ages)
    return list(first_ages) if is_regular and not has_other_numbers else []


def groups_across(rows: list[Row], searched: int = SEARCHED_ROWS) -> HeaderAcross | None:
    """The row that heads the columns with ages or with groups' names, unless ages run down a column."""
    width = max(len(row.cells) for row in rows)
    for column in range(min(SEARCHED_COLUMNS, width)):
        if sum(is_age_label(row.at(column)) for row in rows[:200]) > 1:
            return None
    for index, row in enumerate(rows[:-1][:searched]):
        if age_columns := _age_headings(row):
            return HeaderAcross(index, _group_columns(row, age_columns, rows[index + 1 :]))
    return _names_across(rows)


def _group_columns(header: Row, age_columns: list[int], below: list[Row]) -> list[int]:
    """The columns of ages, the totals, and other counts among or after the ages, such as "Unknown"."""

    def is_group(column: int, heading: Cell) -> bool:
        if column in age_columns or is_total(heading):
            return True
        if column < age_columns[0] or _NO_GROUPS(heading):
            return False
        return any(is_number(row.at(column)) for row in below)

    return [column for column, heading in enumerate(header.cells) if is_group(column, heading)]


def _names_across(rows: list[Row]) -> HeaderAcross | None:
    """A row of groups' names, above a last row that has only numbers."""
    if len(rows) < 2:
        return None
    header = rows[-2]
    sizes = rows[-1].cells
    if len(sizes) < 2 or not all(map(is_number, sizes)) or has_number(header):
        return None
    starts_with_year = not is_count(sizes[0]) and _is_group_heading(header.at(0))
    first = 1 if starts_with_year else 0
    width = max(len(sizes), len(header.cells))
    return HeaderAcross(len(rows) - 2, list(range(first, width)))


def label_column(rows: list[Row]) -> int | None:
    """The likeliest column of groups' labels, or None if the table is a bare column of numbers."""
    data = list(filter(has_number, rows))
    if not data:
        raise InputError("The file holds no numbers, so no population.")
    if 2 * sum(len(row.filled) > 1 for row in data) < len(data):
        if any(is_written_band(row.at(0)) for row in rows[1:]):
            raise InputError("There is no column of numbers beside the ages.")
        return None

    def merit(column: int) -> tuple[int, bool, bool, int, int]:
        cells = {row.at(column) for row in data} - {""}
        above = [row.at(column) for row in rows[:10] if not is_number(row.at(column))]
        is_headed = any(headings.AGE(cell) and not headings.RATE(cell) for cell in above)
        if column > 0 and above and (headings.POPULATION(above[0]) or is_total(above[0])):
            is_headed = False  # "Population by age" heads the values
        numbers = set(map(whole_number, cells))
        ages = 0
        if 0 in numbers or is_headed:
            ages = sum(number is not None and number <= _OLDEST_LIKELY_AGE for number in numbers)
        words = sum(not is_number(cell) for cell in cells)
        labels = max(words, ages)
        bands = sum(map(is_written_band, cells)) if any(map(is_age_label, cells)) else 0
        if words > 2:
            in_order = dict.fromkeys(text_of(row.at(column)) for row in data[:300])
            bands = max(bands, len(bands_by_numbers(list(in_order))))
        is_place = any(map(headings.is_place, above[:1]))
        return bands, is_headed and len(cells) > 1, labels > 1 and not is_place, labels, -column

    width = max(len(row.cells) for row in data)
    return max(range(min(SEARCHED_COLUMNS, width)), key=merit)
