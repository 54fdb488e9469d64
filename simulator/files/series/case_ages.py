"""The age group of each case in a line list, from ages in years, in other units, or in bands."""

import re
from typing import NamedTuple

import numpy as np

from simulator.errors import AmbiguousInput, InputError
from simulator.files.cells import headings
from simulator.files.cells.cell import Cell, is_missing, is_number, listed, mostly, quoted, text_of, whole_number
from simulator.files.cells.labels import band_of, clean_labels, is_age_label, per_year
from simulator.files.columns.selection import Selection
from simulator.files.columns.traits import is_age_unit
from simulator.files.series.age_codes import YEARS, decoded
from simulator.files.tables.body import Body
from simulator.files.tables.table import Column, first_appearances
from simulator.population.ages import OLDEST, band_labels

UNKNOWN_AGE = "Unknown"
_MOST_LABELS = 120  # more are no groups
_AGE_WITH_UNIT = re.compile(r"(\d+(?:[.,]\d+)?) ?([^\W\d]*)\.?(?: old)?")


class _ExactAge(NamedTuple):
    number: float
    units_per_year: float | None  # None if the cell names no unit


def age_groups(selection: Selection, rows: np.ndarray) -> tuple[Column, list[str]]:
    """The group of each of these rows, and notes. Where all ages are counted together, the column has no cells."""
    body = selection.body
    choices = selection.choices
    together = Column(np.zeros(len(rows), int), [])
    if not selection.roles.ages:
        if choices.bands:
            raise InputError("No column has the role of age, so the rows cannot be counted in bands.", "bands")
        return together, []
    column = selection.roles.ages[0]
    if column in selection.filters and selection.filters[column].every:
        return together, []

    ages = body.column(column, rows).mapped(_blank_if_unknown)
    unit_column = _unit_column(body, column, ages)
    in_units = "" if unit_column is None else f", in the units of {body.names[unit_column]!r}"
    notes = [f"Ages were read from {body.names[column]!r}{in_units}."]
    if (choices.bands or choices.ages) and unit_column is None:
        cells, decoding_notes = decoded(selection, ages.cells, None)
        ages = Column(ages.codes, cells).merged()
        notes += decoding_notes

    known = [cell for cell in ages.cells if cell != ""]
    if choices.bands:
        groups = _in_bands(selection, unit_column, ages, rows)
    elif not known or mostly(_exact_age, known):
        return together, [f"All ages were counted together. Give bands to count by {body.names[column]!r}."]
    elif len(known) > _MOST_LABELS or not (mostly(is_age_label, known) or choices.role or choices.ages):
        return together, []
    else:
        cleaned, _ = clean_labels(known, bool(choices.restore_bands))
        labels = dict(zip(known, cleaned, strict=True))
        groups = ages.mapped(lambda cell: labels.get(cell, UNKNOWN_AGE))
    unknown = groups.test(lambda label: label == UNKNOWN_AGE).sum()
    if unknown:
        notes.append(f"Rows without an age, which are the group {UNKNOWN_AGE!r}: {unknown:,}.")
    return groups, notes


def _blank_if_unknown(cell: Cell) -> Cell:
    return "" if is_missing(cell) or headings.UNKNOWN.are_all_of(cell) else cell


def _unit_column(body: Body, age_column: int, ages: Column) -> int | None:
    """The column that gives the ages' units, if they are bare numbers under a heading that names none."""
    if not any(map(is_number, ages.cells)) or per_year(body.names[age_column]):
        return None
    return next((column for column in range(body.width) if column != age_column and is_age_unit(body, column)), None)


def _exact_age(cell: Cell) -> _ExactAge | None:
    """The age in "34" or "6 months"."""
    number = whole_number(cell)
    if number is not None:
        return _ExactAge(number, None) if number >= 0 else None
    match = _AGE_WITH_UNIT.fullmatch(text_of(cell))
    if not match:
        return None
    digits, unit = match.groups()
    if unit and not per_year(unit):
        return None
    return _ExactAge(float(digits.replace(",", ".")), per_year(unit))


def _unit_names(selection: Selection, unit_column: int, rows: np.ndarray) -> dict[int | None, str]:
    """What coded units stand for. Each country numbers them in its own way."""
    given = selection.choices.ages
    if given == YEARS:
        return dict.fromkeys(range(10), YEARS)
    if given:
        return dict(enumerate(map(str.strip, given.split(",")), 1))
    body = selection.body
    codes = set(map(whole_number, body.column(unit_column, rows).cells)) - {None}
    if not codes:
        return {}
    orders = ["hours,days,months,years"] if 4 in codes else ["days,months,years", "years,months,days"]
    raise AmbiguousInput(
        f"The column {body.names[unit_column]!r} gives the units of the ages as codes. What do they stand for?",
        "ages",
        {order: _spelled_out(order) for order in orders},
    )


def _spelled_out(order: str) -> str:
    return ", ".join(f"{code} for {unit}" for code, unit in enumerate(order.split(","), 1))


def _in_bands(selection: Selection, unit_column: int | None, ages: Column, rows: np.ndarray) -> Column:
    """Each row's band among those that the user chose."""
    body = selection.body
    column = selection.roles.ages[0]
    starts = list(selection.choices.bands)
    labels = band_labels(starts)
    unknown = len(labels)  # the index after the last band's
    unit_names = {} if unit_column is None else _unit_names(selection, unit_column, rows)

    key = body.keys([column] if unit_column is None else [column, unit_column], rows)
    band_of_key = []
    for index in first_appearances(key):
        row = body.table.row(rows[index])
        cell = ages.cells[ages.codes[index]]
        unit = "" if unit_column is None else row.at(unit_column)
        unit = unit_names.get(whole_number(unit), unit)
        youngest, oldest = _years_of(cell, unit, body.names[column], row.number, column)
        low, high = np.searchsorted(starts, [youngest, oldest], "right") - 1
        if low != high or low < 0:
            cause = f"Row {row.number} has the age {quoted(cell)}, which fits none of {listed(labels)}."
            raise InputError(cause, "bands")
        band_of_key.append(unknown if youngest > OLDEST else low)  # 999 stands for unknown

    if band_of_key.count(unknown) > max(2, len(band_of_key) / 2):  # birth years, or ages after their unit's code
        cause = f"Most numbers in {body.names[column]!r} are above {OLDEST}, so they are no ages in years."
        raise InputError(f"{cause} Give another column the role of age, or leave out the bands.")
    if unknown in band_of_key:
        labels.append(UNKNOWN_AGE)
    return Column(np.array(band_of_key)[key], labels)


def _years_of(cell: Cell, unit: Cell, heading: str, row_number: int, column: int) -> tuple[float, float]:
    """The least and the greatest age in years that a cell allows. Both are infinite if it is unknown."""
    if age := _exact_age(cell):
        if not (age.units_per_year or is_missing(unit) or per_year(unit)):
            raise InputError(f"Row {row_number} gives the age in {quoted(unit)}, not in years, months, weeks or days.")
        years = age.number / (age.units_per_year or per_year(heading) or per_year(unit) or 1)
        return years, years
    if band := band_of(cell):
        first, end = band
        return first, OLDEST if end is None else end - 1
    if cell in ("", UNKNOWN_AGE):
        return np.inf, np.inf
    raise InputError(f"Row {row_number}, column {column + 1} holds {quoted(cell)}, which is no age.")
