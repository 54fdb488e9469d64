"""An age distribution from a user's table."""

from typing import Any

import numpy as np

from simulator import limits
from simulator.errors import AmbiguousInput, InputError, LimitError
from simulator.files.cells import headings
from simulator.files.cells.cell import Cell, is_percentage, listed, presumed_for_counts, readings, text_of
from simulator.files.cells.labels import band_of, is_age_label, is_total, is_written_band
from simulator.files.choices import UNITS
from simulator.files.columns.selection import Selection
from simulator.files.reading import Reader
from simulator.files.series.age_codes import decoded
from simulator.files.series.entries import arrange, groups_of
from simulator.files.series.groups import Groups, is_everybody, settle_groups
from simulator.files.series.totals import without_totals
from simulator.files.series.values import Values
from simulator.files.tables.table import Source, Table
from simulator.population.ages import apportion
from simulator.population.tables import PopulationTable

MOST_GROUPS = 1_000
UNIT_LABELS = {unit: unit.capitalize() for unit in UNITS} | {
    "shares": "Shares, to be scaled to a total",
    "percent": "Per cent",
}
_NO_LABEL = "(no label)"


def read_population(data: Source | Table, filename: str = "", **choices: Any) -> PopulationTable:
    """Read groups and their sizes. `choices` are the fields of `Choices`, such as `unit="thousands"`."""
    return POPULATION.read(data, filename, choices)


def _population(selection: Selection) -> PopulationTable:
    body, roles, choices = selection.body, selection.roles, selection.choices
    selection.select()
    roles.require_values("population")
    values = Values(body, selection.rows, roles.values)
    stated = choices.unit or _stated_unit(selection, values)
    presumed = _presumed(
        [values.column.cells[code] for code in values.column.codes[:MOST_GROUPS]], stated, body.table.delimiter
    )
    if notes := without_totals(selection, presumed):
        values = Values(body, selection.rows, roles.values)
    value, number_notes = values.numbers(choices.decimal, presumed)
    values.refuse(value < 0, "but a population cannot be negative")
    labels = groups_of(selection)[0]
    if choices.missing_as_zero:
        value = np.nan_to_num(value)
    aged = labels is not None and sum(map(is_age_label, labels.cells)) > 1  # then a row without an age is a subheading
    spare = labels.test(lambda cell: _may_be_empty(cell, aged)) if labels else np.False_
    values.refuse(np.isnan(value) & ~spare, "where a number is needed")
    groups = _groups(selection, value)
    sizes = np.nan_to_num(groups.values[0]).tolist()
    if UNITS[choices.unit or "percent"] or (not values.percentages().all() and abs(sum(sizes) - 100) > 2):
        values.refuse(values.percentages(), "a percentage, among values that are not")
    names = listed([repr(body.names[k]) for k in roles.values], 3)
    if len(roles.candidates) > 1:
        notes.append(
            f"Added up the columns {names}." if len(roles.values) > 1 and not roles.across else f"Read {names}."
        )
    notes = [*body.table.notes, *selection.notes, *body.skipped_note(), *notes, *number_notes, *groups.notes]
    unit = _unit(
        sizes,
        stated,
        choices.unit is not None,
        bool(choices.where),
    )
    return _in_units(groups.labels, sizes, unit, notes)


POPULATION = Reader("population", _population)


def _may_be_empty(label: Cell, aged: bool) -> bool:
    if is_total(label) or headings.UNKNOWN.are_all_of(label):
        return True
    return aged and not (band_of(label) or is_written_band(label) or headings.OPEN_ENDED(label))


def _groups(selection: Selection, value: np.ndarray) -> Groups:
    roles, rows = selection.roles, len(selection.rows)
    bare = not (roles.ages or roles.across or selection.filters)
    entries = arrange(selection, value, np.arange(len(value)) % rows * bare)
    if len(entries.groups or entries.days) > MOST_GROUPS:
        raise LimitError(
            f"A population may have at most {MOST_GROUPS:,} groups. If these are places, make them a filter."
        )
    if entries.groups is None:
        labels = [f"Group {k + 1}" for k in range(len(entries.days))]
        return Groups(
            labels, entries.sums().T, [*entries.notes, "The file has no labels." if bare else "The file has no ages."]
        )
    cells, decoding = decoded(selection, entries.groups, entries.sums())
    groups = settle_groups(cells, entries.sums(), bool(selection.choices.restore_bands), _NO_LABEL)
    if _NO_LABEL in groups.labels:
        raise InputError("One of the groups has no label.")
    if all(map(is_everybody, entries.groups)) and is_total(entries.groups[0]):
        groups.labels = [text_of(entries.groups[0])]
    if selection.filters and not roles.across:  # a database's order may be alphabetical
        groups.sort()
    groups.notes[:0] = entries.notes + decoding
    return groups


def _stated_unit(selection: Selection, values: Values) -> str | None:
    body = selection.body
    if any(map(is_percentage, values.column.cells)):
        return "percent"
    names = [text_of(body.heading(k)) for k in selection.roles.values]
    if body.across:  # the unit is in the row's label
        names = selection.stated(lambda name: not headings.is_place(name))
    return headings.unit_in(" ".join([*selection.stated(headings.UNIT), *names]), body.titles)


def _presumed(cells: list[Cell], stated: str | None, delimiter: str | None) -> dict[str, str]:
    if stated in ("percent", "shares"):
        return {".": ".", ",": ","}
    if stated in ("thousands", "millions"):
        return {".": ".", ",": "."} if delimiter == "," else {}
    as_decimals = sum(min(readings(cell).values(), default=0) for cell in cells)
    return {} if abs(as_decimals - 100) < 0.1 and delimiter != "," else presumed_for_counts(delimiter)


def _unit(values: list[float], stated: str | None, chosen: bool, of_many: bool) -> str:
    total, whole = sum(values), all(value.is_integer() for value in values)
    if total == 0:
        raise InputError("There is nobody in this population.")
    if total > limits.PEOPLE:
        raise LimitError(f"The population is larger than {limits.PEOPLE:,}.")
    if stated in ("percent", "shares") and not chosen:
        return "shares" if total < 1.5 else "percent"
    if stated and (chosen or whole or stated != "people"):
        return stated
    if abs(total - 1) <= 0.02 and not whole:
        return "shares"
    if abs(total - 100) <= (1 if whole else 2):
        return "percent"
    # A table of many places, or with three decimals, is likelier to be in thousands than in fractions of people.
    in_thousands = of_many or (
        np.allclose(values, np.round(values, 3), 0, 1e-7) and not np.allclose(values, np.round(values, 2), 0, 1e-7)
    )
    if whole or (total >= 10_000 and not (in_thousands and 1_000 * total <= limits.PEOPLE)):
        return "people"
    raise AmbiguousInput(
        f"The values are not whole people, and add up to {total:,.9g} rather than 1 or 100. What are they?",
        "unit",
        {
            unit: UNIT_LABELS[unit]
            for unit in (("thousands", "people") if total >= 10_000 else ("shares", "thousands", "millions"))
        },
    )


def _in_units(groups: list[str], values: list[float], unit: str, notes: list[str]) -> PopulationTable:
    span = f"{len(groups)} groups, {groups[0]} to {groups[-1]}" if len(groups) > 1 else "One group"
    if not UNITS[unit]:
        kind = "per cent" if unit == "percent" else unit
        summary = f"{span}, given as {kind} (they add up to {sum(values):.6g}), not as people."
        return PopulationTable(groups, values, unit, [summary, *notes])
    people = [value * UNITS[unit] for value in values]
    if not 0.5 < sum(people) <= limits.PEOPLE:
        raise InputError(f"The population must be between 1 and {limits.PEOPLE:,}, not {sum(people):,.6g}.")
    if unit != "people":
        notes.append(f"The values were read as {unit} of people.")
    elif not all(value.is_integer() for value in values):
        notes.append("Fractions were rounded to whole people. If the values are thousands, choose that unit.")
    sizes = apportion(round(sum(people)), people)
    return PopulationTable(groups, [*sizes], "people", [f"{span}, with {sum(sizes):,} people.", *notes])
