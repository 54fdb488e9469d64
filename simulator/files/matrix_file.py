"""A contact matrix from a user's table: bare, labelled, or one row a pair."""

import re
from itertools import combinations, pairwise
from statistics import median_high
from typing import NamedTuple

from simulator import limits
from simulator.errors import AmbiguousInput, InputError, LimitError
from simulator.files.cells import (
    Cell,
    Placed,
    is_number,
    place,
    quoted,
    read_numbers,
    require_not_negative,
    text_of,
    whole_number,
)
from simulator.files.labels import band_of, clean_labels, is_total, is_written_band
from simulator.files.table import Row, read_table, skipped_note
from simulator.population.ages import label_key, parse_band
from simulator.population.tables import MatrixTable

_LONG_COLUMNS = 12
_MOST_ROWS = 5 * limits.GROUPS**2 + 100  # four settings and their sum, one row a pair
_NUMBERED = re.compile(r"(?:v|x|\.\.\.|col(?:umn)? ?|unnamed: |\[,?)?(\d{1,3})(?:,?\])?", re.IGNORECASE)
_CONTACTED = re.compile(r"contact|cnt|alter|col|(?<![a-z])(?:to|j)(?![a-z])", re.IGNORECASE)
_CONTACTING = re.compile(r"part|contactor|respondent|ego|row|from", re.IGNORECASE)


class _Layout(NamedTuple):
    groups: list[str] | None
    cells: list[list[Placed]]
    notes: list[str]


def read_matrix(
    data: bytes | str,
    filename: str = "",
    *,
    transpose: bool = False,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    column: str | None = None,
    layer: str | None = None,
    restore_bands: bool = False,
) -> MatrixTable:
    """Read a matrix. `column` and `layer` choose among a long table's values and settings."""
    table = read_table(data, filename, encoding=encoding, sheet=sheet, most_rows=_MOST_ROWS)
    header, body, skipped = _find_body(table.rows)
    layout = _long(header, body, column, layer, restore_bands) or _wide(header, body, restore_bands)
    cells, size = [placed for row in layout.cells for placed in row], len(layout.cells)
    presumed = {".": "."} if table.delimiter == "," else {".": ".", ",": ","}
    values, number_notes = read_numbers(cells, decimal, presumed)
    require_not_negative(cells, values, "contacts")
    for placed, value in zip(cells, values, strict=True):
        if value > limits.CONTACTS or "%" in str(placed[0]):
            cause = f"cells must be one person's contacts a day, at most {limits.CONTACTS:,}"
            raise InputError(f"{place(placed)} holds {quoted(placed[0])}, but {cause}.")
    summary = f"A {size} × {size} matrix {'with' if layout.groups else 'without'} labels."
    notes = [summary, *table.notes, *skipped_note(skipped), *layout.notes, *number_notes]
    result = MatrixTable(layout.groups, [values[k * size : (k + 1) * size] for k in range(size)], notes)
    return result.transposed() if transpose else result


def _find_body(rows: list[Row]) -> tuple[Row | None, list[Row], list[Row]]:
    """The header, the rows of numbers, and the rows around them."""
    if max(len(row.cells) for row in rows) > limits.GROUPS + _LONG_COLUMNS:
        raise LimitError(f"A matrix may have at most {limits.GROUPS} groups.")
    counts = [sum(map(is_number, row.cells)) for row in rows]
    if not any(counts):
        raise InputError("The file holds no numbers, so no contact matrix.")
    usual = median_high(count for count in counts if count)
    width = median_high(len(row.filled) for row, count in zip(rows, counts, strict=True) if count)
    named = next((k for k, row in enumerate(rows[:50]) if _is_header_of_bands(row)), -1)
    data = [
        k
        for k, row in enumerate(rows)
        if k > named and 2 * counts[k] >= usual and (counts[k] >= usual or len(row.cells) >= width)
    ]
    for end in (0, -1):  # a title or a remark that holds a year
        while usual < len(data) <= usual + 3 and counts[data[end]] < usual:
            data.pop(end)
    if not data:
        raise InputError("There are no numbers below the header.")
    body = [row for row in rows[data[0] : data[-1] + 1] if not any(map(is_total, row.filled[:1]))]
    if not body:
        raise InputError("The file holds only totals.")
    above = [row for row in rows[: data[0]] if _could_head(row, usual)]
    header = rows[named] if named >= 0 else above[-1] if above else None
    if named < 0 and _starts_with_numbered_header(body):
        header, body = body[0], body[1:]
    used = {row.number for row in body} | {header.number if header else 0}
    return header, body, [row for row in rows if row.number not in used]


def _could_head(row: Row, columns: int) -> bool:
    if columns == 1 and is_written_band(row.cells[-1]):
        return True
    numbers = sum(map(is_number, row.cells))
    return len(row.filled) >= columns and len(set(row.filled)) > 1 and not 0 < numbers < columns


def _is_header_of_bands(row: Row) -> bool:
    written = [cell for cell in row.cells if is_written_band(cell)]
    if len(written) >= 2 and not any(map(is_number, row.cells)):
        return True
    bands = [band for cell in row.cells if (band := band_of(cell))]
    rising = all(first[0] < second[0] for first, second in pairwise(bands))
    ends_open = len(bands) > 2 and bands[0][0] == 0 and bands[-1][1] is None  # 0, 1, 2, 3+
    return len(written) > 2 or (ends_open and rising and len(bands) >= len(row.filled) - 1)


def _counts_up(cells: list[Cell]) -> bool:
    """Whether the cells could be row numbers or first ages."""
    numbers = [number for cell in cells if (number := whole_number(cell)) is not None]
    rising = all(first < second for first, second in pairwise(numbers))
    return len(numbers) == len(cells) > 1 and rising and (numbers[0] == 0 or numbers[-1] == len(numbers))


def _starts_with_numbered_header(body: list[Row]) -> bool:
    first, below = body[0].cells, [row.at(0) for row in body[1:]]
    if is_number(first[0]):
        return len(first) == len(below) and whole_number(first[0]) == 0 and _counts_up(first)
    labelled = list(map(text_of, first[1:])) == list(map(text_of, below)) or not any(map(is_number, below))
    return len(first) - 1 == len(below) and _counts_up(first[1:]) and labelled


def _holds_values(cells: list[Cell]) -> bool:
    return 2 * sum(map(is_number, cells)) >= len(cells) and not any(map(is_written_band, cells))


def _wide(header: Row | None, body: list[Row], restore_bands: bool) -> _Layout:
    size, width = len(body), max(len(row.cells) for row in body)
    if size > limits.GROUPS:
        raise LimitError(f"The table has {size:,} rows, but a matrix may have at most {limits.GROUPS} groups.")
    columns = {k: [row.at(k) for row in body] for k in range(width)}
    totals = [k for k in columns if header and k and is_total(header.at(k)) and size > 1]
    valued = [k for k in columns if k not in totals and _holds_values(columns[k])]
    texts = [k for k in columns if k not in valued + totals and any(cell != "" for cell in columns[k])]
    named = [k for k in texts if any(map(is_written_band, columns[k]))]
    named = named or [k for k in texts if valued and k < valued[0]][-1:]
    if len(valued) == size + 1 and valued[0] == 0 and _counts_up(columns[0]):
        named, valued = named or [0], valued[1:]
    if len(valued) != size:
        raise InputError(_shape_problem(body, len(valued)))
    notes = [f"Column {k + 1} was left out: it holds no contacts." for k in texts + totals if k not in named]
    row_labels, row_notes = _labels(columns[named[0]] if named else None, restore_bands)
    column_labels, column_notes = _labels(_headings(header, valued, width), restore_bands)
    if row_labels and column_labels:
        order = _column_order(row_labels, column_labels)
        if order != sorted(order):
            notes.append("The columns were put in the order of the rows.")
        valued = [valued[k] for k in order]
    cells = [[(row.at(k), row.number, k) for k in valued] for row in body]
    return _Layout(row_labels or column_labels, cells, notes + (row_notes or column_notes))


def _shape_problem(body: list[Row], columns: int) -> str:
    counts = [sum(map(is_number, row.cells)) for row in body]
    usual = median_high(counts)
    cause = f"A contact matrix must be square, but this has {len(body)} rows and {columns} columns of numbers."
    for row, count in zip(body, counts, strict=True):
        if count != usual:
            return f"{cause} Row {row.number} has {count} numbers where others have {usual}."
    if columns == 2 * len(body):
        return f"{cause} If commas are also its decimal marks, separate the cells with semicolons."
    return cause


def _headings(header: Row | None, valued: list[int], width: int) -> list[Cell] | None:
    if header is None:
        return None
    if len(header.cells) != width and valued[-1] == width - 1 and len(header.filled) >= len(valued):
        if len(header.cells) > width and all(band_of(header.at(k)) for k in valued):
            if is_written_band(header.at(width)):
                raise InputError(f"The column {quoted(header.at(width))} has no numbers.")
        else:
            return header.filled[-len(valued) :]  # no corner cell, or one of several words
    return [header.at(k) for k in valued]


def _labels(cells: list[Cell] | None, restore_bands: bool) -> tuple[list[str] | None, list[str]]:
    if cells is None:
        return None, []
    numbers = [int(found[1]) for cell in cells if (found := _NUMBERED.fullmatch(text_of(cell)))]
    if numbers in (list(range(len(cells))), list(range(1, len(cells) + 1))):
        return None, [f"{quoted(cells[0])} to {quoted(cells[-1])} were read as numbering, not as labels."]
    return clean_labels(cells, restore_bands)


def _column_order(rows: list[str], columns: list[str]) -> list[int]:
    def key(label: str) -> object:  # R writes the heading "Care home" as Care.home
        return parse_band(label) or re.sub(r"[\s._-]", "", label.casefold())

    keys = [key(label) for label in columns]
    for label in rows:
        if keys.count(key(label)) != 1:
            raise InputError(
                f"The row {quoted(label)} has no column of its own. Rows and columns must name the same "
                f"groups, but the columns are {', '.join(columns[:8])}{', …' if len(columns) > 8 else ''}."
            )
    return [keys.index(key(label)) for label in rows]


def _long(
    header: Row | None, body: list[Row], column: str | None, layer: str | None, restore_bands: bool
) -> _Layout | None:
    """Read one row a pair of groups, or None when the table is not of that form."""
    width = max(len(row.cells) for row in body)
    if not 3 <= width <= _LONG_COLUMNS:
        return None
    columns = [[text_of(row.at(k)) for row in body] for k in range(width)]
    valued = [k for k in range(width) if _holds_values([row.at(k) for row in body[:500]])]
    pair = _pair_of_groups(columns, valued)
    if pair is None:
        return None
    names = [text_of(header.at(k)) if header else "" for k in range(width)]
    names = [name or f"column {k + 1}" for k, name in enumerate(names)]
    person, contact = pair
    if header and _contact_rank(text_of(header.at(person))) > _contact_rank(text_of(header.at(contact))):
        person, contact = contact, person
    rest = [k for k in range(width) if k not in pair]
    value = _value_column({names[k]: k for k in rest if k in valued and (k or not _counts_up([*columns[0]]))}, column)
    kept = _one_layer(body, [columns[k] for k in rest if k not in valued], layer)
    labels = list(dict.fromkeys(text_of(row.at(person)) for row in kept))
    if all(map(parse_band, labels)):
        labels.sort(key=lambda label: (parse_band(label) or (0,))[0])
    groups, notes = _labels([*labels], restore_bands)
    notes.append(f"One row a pair: the contacts that a person in {names[person]!r} has with {names[contact]!r}.")
    return _Layout(groups, _fill(kept, labels, person, contact, value), notes)


def _pair_of_groups(columns: list[list[str]], valued: list[int]) -> tuple[int, int] | None:
    count, distinct = len(columns[0]), [set(cells) for cells in columns]
    for first, second in combinations(range(len(columns)), 2):
        groups = {label_key(label) for label in distinct[first]} if len(distinct[first]) < count else set()
        if len(groups) < 2 or len(distinct[second]) > len(groups) + 1 or "" in distinct[first]:
            continue
        if first in valued and len(valued) in (count, count + 1):
            continue  # a square of numbers that happen to repeat
        alike = len(groups & {label_key(label) for label in distinct[second]}) >= max(2, len(groups) - 1)
        pairs = len(set(zip(columns[first], columns[second], strict=True)))
        if alike and 2 * pairs > len(groups) ** 2 and set(valued) - {first, second}:
            if len(groups) > limits.GROUPS:
                raise LimitError(f"A matrix may have at most {limits.GROUPS} groups.")
            return first, second
    return None


def _contact_rank(name: str) -> int:
    return -1 if _CONTACTING.search(name) else 1 if _CONTACTED.search(name) else 0


def _value_column(candidates: dict[str, int], column: str | None) -> int:
    if not candidates:
        raise InputError("The table names pairs of groups, but has no column of contacts.")
    if column in candidates:
        return candidates[str(column)]
    if len(candidates) == 1:
        return next(iter(candidates.values()))
    raise AmbiguousInput("Which column holds the contacts?", "column", {name: name for name in candidates})


def _one_layer(body: list[Row], others: list[list[str]], layer: str | None) -> list[Row]:
    for cells in others:
        names = list(dict.fromkeys(cells))
        if 1 < len(names) <= 50 and len({cells.count(name) for name in names}) == 1 and len(body) >= 4 * len(names):
            if layer not in names:
                cause = "The table holds several matrices. Which one is wanted?"
                raise AmbiguousInput(cause, "layer", {name: name for name in names})
            return [row for row, name in zip(body, cells, strict=True) if name == layer]
    return body


def _fill(body: list[Row], labels: list[str], person: int, contact: int, value: int) -> list[list[Placed]]:
    found: dict[tuple[object, object], Placed] = {}
    known = {label_key(label) for label in labels}
    for row in body:
        first, second = text_of(row.at(person)), text_of(row.at(contact))
        pair = (label_key(first), label_key(second))
        if pair[1] not in known:
            raise InputError(f"Row {row.number} names {quoted(second)}, whose own contacts are not given.")
        if pair in found:
            raise InputError(f"Rows {found[pair][1]} and {row.number} both give {first} with {second}.")
        found[pair] = (row.at(value), row.number, value)
    for first in labels:
        for second in labels:
            if (label_key(first), label_key(second)) not in found:
                raise InputError(f"No row gives the contacts of {first} with {second}. Write 0 for none.")
    return [[found[label_key(first), label_key(second)] for second in labels] for first in labels]
