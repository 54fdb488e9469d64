"""A contact matrix from a user's table: bare, labelled, or one row a pair."""

import re
from statistics import median_high
from typing import Any

import numpy as np

from simulator import limits
from simulator.errors import InputError, LimitError
from simulator.files.cells.cell import Cell, is_missing, is_number, listed, quoted, text_of
from simulator.files.cells.labels import band_of, clean_labels, is_total, is_written_band
from simulator.files.columns.matrix_layout import find_matrix, has_contacts_in_rows, is_numbering, matrix_roles
from simulator.files.columns.selection import Selection
from simulator.files.reading import Reader
from simulator.files.series.totals import without_totals
from simulator.files.series.values import Values
from simulator.files.tables.table import Row, Source, Table
from simulator.population.ages import label_key, parse_band
from simulator.population.tables import MatrixTable

_NUMBERED = re.compile(r"(?:v|x|\.\.\.|col(?:umn)? ?|unnamed: |\[,?)?(\d{1,3})(?:,?\])?", re.IGNORECASE)
Cells = tuple[list[str] | None, np.ndarray, list[str]]  # the groups; [person, contact] indices into the values; notes


def read_matrix(data: Source | Table, filename: str = "", **choices: Any) -> MatrixTable:
    """Read a matrix. `choices` are the fields of `Choices`, such as `where={"setting": "home"}`."""
    return MATRIX.read(data, filename, choices)


def _matrix(selection: Selection) -> MatrixTable:
    body, roles, choices = selection.body, selection.roles, selection.choices
    selection.select()
    roles.require_values("matrix")
    presumed = {".": "."} if body.table.delimiter == "," else {".": ".", ",": ","}
    notes = [*body.table.notes, *selection.notes, *body.skipped_note(), *without_totals(selection, presumed)]
    parts = body.keys(selection.added_up, selection.rows)
    matrices, groups, own_notes = list[np.ndarray](), None, list[str]()
    for part in range(parts.max() + 1):
        rows = selection.rows[parts == part]
        labels, order, own_notes = (_square if roles.across else _long)(selection, rows)
        if matrices and (labels != groups or order.shape != matrices[0].shape):
            raise InputError("The matrices that are to be added up have different groups.")
        values, groups = Values(body, rows, roles.values), labels
        value, number_notes = values.numbers(choices.decimal, presumed)
        values.refuse(np.isin(np.arange(len(value)), order) & np.isnan(value), "where a number is needed")
        values.refuse(value < 0, "but contacts cannot be negative")
        cause = f"but cells must be one person's contacts a day, at most {limits.CONTACTS:,}"
        values.refuse((value > limits.CONTACTS) | values.percentages(), cause)
        matrices.append(value[order])
        own_notes += number_notes
    summary = f"A {len(matrices[0])} × {len(matrices[0])} matrix {'with' if groups else 'without'} labels."
    result = MatrixTable(groups, np.sum(matrices, axis=0).tolist(), [summary, *notes, *own_notes])
    if contacts_in_rows := has_contacts_in_rows(body, roles):
        result.notes.append("The headings say that the columns are the participants, so they became the rows.")
    return result.transposed() if choices.transpose or contacts_in_rows else result


MATRIX = Reader("matrix", _matrix, find_matrix, matrix_roles)


def _square(selection: Selection, indices: np.ndarray) -> Cells:
    body, roles, restore = selection.body, selection.roles, bool(selection.choices.restore_bands)
    if (size := len(indices)) > limits.GROUPS:
        raise LimitError(f"The table has {size:,} rows, but a matrix may have at most {limits.GROUPS} groups.")
    rows, valued = [body.table.row(index) for index in indices], roles.values
    if roles.ages and len(valued) < len(selection.texts(roles.ages[0], indices).cells) < size:
        raise InputError("The table seems to have one row a pair, but no two of its columns name the same groups.")
    row_labels, row_notes = _labels([row.at(roles.ages[0]) for row in rows] if roles.ages else None, restore)
    empty = [
        f"row {row.number}{f' ({row_labels[k]})' if row_labels else ''} holds {text_of(row.at(valued[0])) or 'nothing'}"
        for k, row in enumerate(rows)
        if valued and all(is_missing(row.at(each)) for each in valued)
    ]
    if empty:
        raise InputError(
            f"The matrix is incomplete: {listed(empty, 3)}. Fill in these contacts, or take a matrix that has them."
        )
    if len(valued) != size:
        raise InputError(_shape_problem(rows, len(valued)))
    unused = [k for k in range(body.width) if roles.of(k) == "ignored" and body.sample(k)]
    notes = [f"Column {k + 1} was left out: it holds no contacts." for k in unused]
    width, order = max(len(row.cells) for row in rows), list(range(size))
    column_labels, column_notes = _labels(_headings(body.header, valued, width), restore)
    if row_labels and column_labels and (order := _column_order(row_labels, column_labels)) != sorted(order):
        notes.append("The columns were put in the order of the rows.")
    cells = np.arange(size)[:, None] + size * np.array(order)
    return row_labels or column_labels, cells, notes + (row_notes or column_notes)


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


def _long(selection: Selection, rows: np.ndarray) -> Cells:
    body, columns = selection.body, [selection.texts(k, rows) for k in selection.roles.ages]
    for own, other in ((0, 1), (1, 0)):
        if is_numbering(columns[own].cells, columns[other].cells):
            bands = sorted(columns[other].cells, key=lambda label: (parse_band(label) or (0,))[0])
            columns[own] = columns[own]._replace(cells=[bands[int(cell) - 1] for cell in columns[own].cells])
    labels = [label for label in columns[0].cells if not is_total(label)]
    if len(labels) > limits.GROUPS:
        raise LimitError(f"A matrix may have at most {limits.GROUPS} groups.")
    if not labels:
        raise InputError("The file holds only totals.")
    if all(map(parse_band, labels)):
        labels.sort(key=lambda label: (parse_band(label) or (0,))[0])
    groups, notes = _labels([*labels], bool(selection.choices.restore_bands))
    known = {label_key(label): k for k, label in enumerate(labels)}
    person, contact = (
        np.array([known.get(label_key(cell), -1) for cell in each.cells])[each.codes] for each in columns
    )
    cells = np.full((len(labels), len(labels)), -1)
    for index in np.flatnonzero((person >= 0) & ~columns[1].test(is_total)):
        number, pair = body.number(rows[index]), (person[index], contact[index])
        if pair[1] < 0:
            name = quoted(columns[1].cells[columns[1].codes[index]])
            raise InputError(f"Row {number} names {name}, whose own contacts are not given.")
        if cells[pair] >= 0:
            both = (
                f"Rows {body.number(rows[cells[pair]])} and {number} both give {labels[pair[0]]} with {labels[pair[1]]}"
            )
            raise InputError(f"{both}. If a column tells them apart, give it the role of a filter.")
        cells[pair] = index
    for first, second in np.argwhere(cells < 0)[:1]:
        raise InputError(f"No row gives the contacts of {labels[first]} with {labels[second]}. Write 0 for none.")
    names = [body.names[k] for k in selection.roles.ages]
    return groups, cells, [*notes, f"One row a pair: the contacts that a person in {names[0]!r} has with {names[1]!r}."]
