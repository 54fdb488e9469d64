"""A contact matrix from a user's table: bare, labelled, or one row a pair."""

import re
from collections.abc import Sequence
from statistics import median_high
from typing import Any, NamedTuple

import numpy as np

from simulator import limits
from simulator.errors import InputError, LimitError
from simulator.files.cells.cell import SIGNS_ARE_DECIMAL, Cell, is_missing, is_number, listed, quoted, text_of
from simulator.files.cells.labels import band_of, clean_labels, is_total, is_written_band
from simulator.files.columns.matrix_columns import has_contacts_in_rows, is_numbering, matrix_roles
from simulator.files.columns.matrix_layout import find_matrix
from simulator.files.columns.selection import Selection
from simulator.files.reading import Reader
from simulator.files.series.totals import without_totals
from simulator.files.series.values import Values
from simulator.files.tables.table import Column, Row, Source, Table
from simulator.population.ages import label_key, parse_band
from simulator.population.tables import MatrixTable

# What programs call unnamed rows and columns: V1, X1, ...1, col 1, Unnamed: 1, [1,] and [,1].
_NUMBERED = re.compile(r"(?:v|x|\.\.\.|col(?:umn)? ?|unnamed: |\[,?)?(\d{1,3})(?:,?\])?", re.IGNORECASE)
_ABSENT = -1  # in place of an index


class _Arrangement(NamedTuple):
    """Where each cell of the matrix stands among the table's values."""

    groups: list[str] | None
    indices: np.ndarray  # [person, contact] in the order of `Values`
    notes: list[str]


def read_matrix(data: Source | Table, filename: str = "", **choices: Any) -> MatrixTable:
    """Read a matrix. `choices` are the fields of `Choices`, such as `where={"setting": "home"}`."""
    return MATRIX.read(data, filename, choices)


def _matrix(selection: Selection) -> MatrixTable:
    body = selection.body
    roles = selection.roles
    choices = selection.choices
    selection.select()
    roles.require_values("matrix")
    presumed = {".": "."} if body.table.delimiter == "," else SIGNS_ARE_DECIMAL
    notes = [*body.table.notes, *selection.notes, *body.skipped_note()]
    notes += without_totals(selection, presumed)

    arrange = _square if roles.across else _long
    part_of_row = body.keys(selection.added_up, selection.rows)  # several matrices may be added up
    matrices: list[np.ndarray] = []
    groups = None
    for part in range(part_of_row.max() + 1):
        rows = selection.rows[part_of_row == part]
        arrangement = arrange(selection, rows)
        if matrices and (arrangement.groups != groups or arrangement.indices.shape != matrices[0].shape):
            raise InputError("The matrices that are to be added up have different groups.")
        groups = arrangement.groups
        matrix, number_notes = _contacts(selection, rows, arrangement.indices, presumed)
        matrices.append(matrix)
    notes += arrangement.notes + number_notes  # the last part speaks for all

    size = len(matrices[0])
    summary = f"A {size} × {size} matrix {'with' if groups else 'without'} labels."
    result = MatrixTable(groups, np.sum(matrices, axis=0).tolist(), [summary, *notes])
    if has_contacts_in_rows(body, roles):
        result.notes.append("The headings say that the columns are the participants, so they became the rows.")
        return result.transposed()
    return result.transposed() if choices.transpose else result


MATRIX = Reader("matrix", _matrix, find_matrix, matrix_roles)


def _contacts(
    selection: Selection, rows: np.ndarray, indices: np.ndarray, presumed: dict[str, str]
) -> tuple[np.ndarray, list[str]]:
    """[person, contact] the checked numbers of one matrix, and notes."""
    values = Values(selection.body, rows, selection.roles.values)
    value, notes = values.numbers(selection.choices.decimal, presumed)
    is_in_matrix = np.isin(np.arange(len(value)), indices)
    values.refuse(is_in_matrix & np.isnan(value), "where a number is needed")
    values.refuse(value < 0, "but contacts cannot be negative")
    cause = f"but cells must be one person's contacts a day, at most {limits.CONTACTS:,}"
    values.refuse((value > limits.CONTACTS) | values.percentages(), cause)
    return value[indices], notes


def _labels(cells: Sequence[Cell] | None, selection: Selection) -> tuple[list[str] | None, list[str]]:
    """The groups' labels, or None if the cells only number them; and notes."""
    if cells is None:
        return None, []
    matches = (_NUMBERED.fullmatch(text_of(cell)) for cell in cells)
    numbers = [int(match[1]) for match in matches if match]
    if numbers in (list(range(len(cells))), list(range(1, len(cells) + 1))):
        return None, [f"{quoted(cells[0])} to {quoted(cells[-1])} were read as numbering, not as labels."]
    return clean_labels(cells, bool(selection.choices.restore_bands))


# One row and one column a group


def _square(selection: Selection, indices: np.ndarray) -> _Arrangement:
    body = selection.body
    roles = selection.roles
    size = len(indices)
    if size > limits.GROUPS:
        raise LimitError(f"The table has {size:,} rows, but a matrix may have at most {limits.GROUPS} groups.")
    if roles.ages and len(roles.values) < len(selection.texts(roles.ages[0], indices).cells) < size:
        raise InputError("The table seems to have one row a pair, but no two of its columns name the same groups.")
    rows = [body.table.row(index) for index in indices]
    label_cells = [row.at(roles.ages[0]) for row in rows] if roles.ages else None
    row_labels, row_notes = _labels(label_cells, selection)
    _refuse_empty_rows(rows, roles.values, row_labels)
    if len(roles.values) != size:
        raise InputError(_shape_problem(rows, len(roles.values)))

    unused = [column for column in range(body.width) if roles.of(column) == "ignored" and body.sample(column)]
    notes = [f"Column {column + 1} was left out: it holds no contacts." for column in unused]
    width = max(len(row.cells) for row in rows)
    column_labels, column_notes = _labels(_headings(body.header, roles.values, width), selection)
    order = _column_order(row_labels, column_labels) if row_labels and column_labels else list(range(size))
    if order != sorted(order):
        notes.append("The columns were put in the order of the rows.")
    value_indices = np.arange(size)[:, None] + size * np.array(order)
    return _Arrangement(row_labels or column_labels, value_indices, notes + (row_notes or column_notes))


def _refuse_empty_rows(rows: list[Row], value_columns: list[int], labels: list[str] | None) -> None:
    empty = []
    for index, row in enumerate(rows):
        if all(is_missing(row.at(column)) for column in value_columns):
            label = f" ({labels[index]})" if labels else ""
            content = text_of(row.at(value_columns[0])) or "nothing"
            empty.append(f"row {row.number}{label} holds {content}")
    if empty:
        raise InputError(
            f"The matrix is incomplete: {listed(empty, 3)}. Fill in these contacts, or take a matrix that has them."
        )


def _shape_problem(rows: list[Row], columns: int) -> str:
    """Why the matrix is not square, with the likeliest reason."""
    counts = [sum(map(is_number, row.cells)) for row in rows]
    usual = median_high(counts)
    cause = f"A contact matrix must be square, but this has {len(rows)} rows and {columns} columns of numbers."
    for row, count in zip(rows, counts, strict=True):
        if count != usual:
            return f"{cause} Row {row.number} has {count} numbers where others have {usual}."
    if columns == 2 * len(rows):
        return f"{cause} If commas are also its decimal marks, separate the cells with semicolons."
    return cause


def _headings(header: Row | None, value_columns: list[int], width: int) -> list[Cell] | None:
    """The heading of each column of values, also where the header is shifted against rows of this width."""
    if header is None:
        return None
    above_values = [header.at(column) for column in value_columns]
    may_be_shifted = len(header.cells) != width and value_columns[-1] == width - 1
    if not may_be_shifted or len(header.filled) < len(value_columns):
        return above_values
    if len(header.cells) > width and all(map(band_of, above_values)):  # it only has something more at its end
        if is_written_band(header.at(width)):
            raise InputError(f"The column {quoted(header.at(width))} has no numbers.")
        return above_values
    return header.filled[-len(value_columns) :]  # no corner cell, or one of several words


def _column_order(row_labels: list[str], column_labels: list[str]) -> list[int]:
    """For each row, the index of the column that names the same group."""

    def key(label: str) -> object:  # R writes the heading "Care home" as Care.home
        return parse_band(label) or re.sub(r"[\s._-]", "", label.casefold())

    keys = [key(label) for label in column_labels]
    for label in row_labels:
        if keys.count(key(label)) != 1:
            more = ", …" if len(column_labels) > 8 else ""
            raise InputError(
                f"The row {quoted(label)} has no column of its own. Rows and columns must name the same "
                f"groups, but the columns are {', '.join(column_labels[:8])}{more}."
            )
    return [keys.index(key(label)) for label in row_labels]


# One row a pair


def _long(selection: Selection, rows: np.ndarray) -> _Arrangement:
    body = selection.body
    person_column, contact_column = selection.roles.ages
    people = selection.texts(person_column, rows)
    contacts = selection.texts(contact_column, rows)
    people = _with_bands_for_numbers(people, contacts)
    contacts = _with_bands_for_numbers(contacts, people)
    labels = [label for label in people.cells if not is_total(label)]
    if len(labels) > limits.GROUPS:
        raise LimitError(f"A matrix may have at most {limits.GROUPS} groups.")
    if not labels:
        raise InputError("The file holds only totals.")
    if all(map(parse_band, labels)):
        labels.sort(key=_first_age)
    groups, notes = _labels(labels, selection)
    indices = _row_of_each_pair(selection, rows, people, contacts, labels)
    person, contact = body.names[person_column], body.names[contact_column]
    notes.append(f"One row a pair: the contacts that a person in {person!r} has with {contact!r}.")
    return _Arrangement(groups, indices, notes)


def _first_age(label: str) -> int:
    band = parse_band(label)
    return band[0] if band else 0


def _with_bands_for_numbers(column: Column, other: Column) -> Column:
    """The column with the other's age bands in place of its numbers, if it numbers them."""
    if not is_numbering(column.cells, other.cells):
        return column
    bands = sorted(other.cells, key=_first_age)
    return Column(column.codes, [bands[int(number) - 1] for number in column.cells])


def _row_of_each_pair(
    selection: Selection, rows: np.ndarray, people: Column, contacts: Column, labels: list[str]
) -> np.ndarray:
    """[person, contact] an index into `rows`. Each pair of the labels must have exactly one."""
    body = selection.body
    group_by_key = {label_key(label): group for group, label in enumerate(labels)}

    def groups_in(column: Column) -> np.ndarray:
        return np.array([group_by_key.get(label_key(cell), _ABSENT) for cell in column.cells])[column.codes]

    person_of_row = groups_in(people)
    contact_of_row = groups_in(contacts)
    indices = np.full((len(labels), len(labels)), _ABSENT)
    for index in np.flatnonzero((person_of_row != _ABSENT) & ~contacts.test(is_total)):
        number = body.number(rows[index])
        person, contact = person_of_row[index], contact_of_row[index]
        if contact == _ABSENT:
            name = quoted(contacts.cells[contacts.codes[index]])
            raise InputError(f"Row {number} names {name}, whose own contacts are not given.")
        if indices[person, contact] != _ABSENT:
            earlier = body.number(rows[indices[person, contact]])
            cause = f"Rows {earlier} and {number} both give {labels[person]} with {labels[contact]}."
            raise InputError(f"{cause} If a column tells them apart, give it the role of a filter.")
        indices[person, contact] = index
    if (indices == _ABSENT).any():
        person, contact = np.argwhere(indices == _ABSENT)[0]
        raise InputError(f"No row gives the contacts of {labels[person]} with {labels[contact]}. Write 0 for none.")
    return indices
