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
_PERCENT_SLACK = 2  # by which rounded per cent may miss 100
_LARGE_TOTAL = 10_000  # from which values with fractions are no millions or shares


def read_population(data: Source | Table, filename: str = "", **choices: Any) -> PopulationTable:
    """Read groups and their sizes. `choices` are the fields of `Choices`, such as `unit="thousands"`."""
    return POPULATION.read(data, filename, choices)


def _population(selection: Selection) -> PopulationTable:
    body = selection.body
    roles = selection.roles
    choices = selection.choices
    selection.select()
    roles.require_values("population")
    values = Values(body, selection.rows, roles.values)
    stated_unit = choices.unit or _stated_unit(selection, values)
    presumed = _presumed_marks(values, stated_unit, body.table.delimiter)
    total_notes = without_totals(selection, presumed)
    if total_notes:  # rows may have left the selection
        values = Values(body, selection.rows, roles.values)

    value, number_notes = values.numbers(choices.decimal, presumed)
    values.refuse(value < 0, "but a population cannot be negative")
    if choices.missing_as_zero:
        value = np.nan_to_num(value)
    values.refuse(np.isnan(value) & _needs_number(selection), "where a number is needed")
    groups = _groups(selection, value)
    sizes = np.nan_to_num(groups.values[0]).tolist()
    _refuse_stray_percentages(values, sizes, choices.unit)
    _check_total(sum(sizes))

    unit = choices.unit or _evident_unit(sizes, stated_unit, is_one_of_many=bool(choices.where))
    notes = [*body.table.notes, *selection.notes, *body.skipped_note(), *total_notes, *_column_note(selection)]
    return _in_units(groups.labels, sizes, unit, notes + number_notes + groups.notes)


POPULATION = Reader("population", _population)


def _needs_number(selection: Selection) -> np.ndarray | bool:
    """[value] whether it may not be missing. A total, an unknown age and a subheading may."""
    labels, _ = groups_of(selection)
    if labels is None:
        return True
    has_ages = sum(map(is_age_label, labels.cells)) > 1  # then a row without an age is a subheading

    def is_group(label: Cell) -> bool:
        if is_total(label) or headings.UNKNOWN.are_all_of(label):
            return False
        return not has_ages or bool(band_of(label)) or is_written_band(label) or headings.OPEN_ENDED(label)

    return labels.test(is_group)


def _refuse_stray_percentages(values: Values, sizes: list[float], chosen_unit: str | None) -> None:
    """Per cent signs pass if every value has one or the values add up to 100, unless they were said to be people."""
    is_percent = values.percentages()
    are_people = chosen_unit is not None and UNITS[chosen_unit] > 0
    if are_people or (not is_percent.all() and abs(sum(sizes) - 100) > _PERCENT_SLACK):
        values.refuse(is_percent, "a percentage, among values that are not")


def _check_total(total: float) -> None:
    if total == 0:
        raise InputError("There is nobody in this population.")
    if total > limits.PEOPLE:
        raise LimitError(f"The population is larger than {limits.PEOPLE:,}.")


def _column_note(selection: Selection) -> list[str]:
    roles = selection.roles
    if len(roles.candidates) < 2:
        return []
    names = listed([repr(selection.body.names[column]) for column in roles.values], 3)
    are_added_up = len(roles.values) > 1 and not roles.across
    return [f"Added up the columns {names}." if are_added_up else f"Read {names}."]


def _groups(selection: Selection, value: np.ndarray) -> Groups:
    """The groups, with their sizes as the values of one time."""
    roles = selection.roles
    # The rows of a bare column of numbers are its groups. Giving each a day of its own keeps them apart.
    is_bare = not (roles.ages or roles.across or selection.filters)
    day = np.arange(len(value)) % len(selection.rows) if is_bare else np.zeros(len(value), int)
    entries = arrange(selection, value, day)
    if len(entries.groups or entries.days) > MOST_GROUPS:
        raise LimitError(
            f"A population may have at most {MOST_GROUPS:,} groups. If these are places, make them a filter."
        )
    sums = entries.sums()
    if entries.groups is None:
        labels = [f"Group {number}" for number in range(1, len(entries.days) + 1)]
        note = "The file has no labels." if is_bare else "The file has no ages."
        return Groups(labels, sums.T, [*entries.notes, note])
    cells, decoding_notes = decoded(selection, entries.groups, sums)
    groups = settle_groups(cells, sums, selection.choices, _NO_LABEL)
    if _NO_LABEL in groups.labels:
        raise InputError("One of the groups has no label.")
    if all(map(is_everybody, entries.groups)) and is_total(entries.groups[0]):
        groups.labels = [text_of(entries.groups[0])]
    if selection.filters and not roles.across:  # a database's order may be alphabetical
        groups.sort()
    groups.notes = entries.notes + decoding_notes + groups.notes
    return groups


def _stated_unit(selection: Selection, values: Values) -> str | None:
    """The unit that the file's cells, headings or titles state."""
    body = selection.body
    if any(map(is_percentage, values.column.cells)):
        return "percent"
    if body.across:  # the unit is in the row's label
        names = selection.stated(lambda name: not headings.is_place(name))
    else:
        names = [text_of(body.heading(column)) for column in selection.roles.values]
    return headings.unit_in(" ".join([*selection.stated(headings.UNIT), *names]), body.titles)


def _presumed_marks(values: Values, stated_unit: str | None, delimiter: str | None) -> dict[str, str]:
    """The decimal mark to take for each sign, where all the numbers fit both; see `read_numbers`."""
    if stated_unit in ("percent", "shares"):
        return {".": ".", ",": ","}
    if stated_unit in ("thousands", "millions"):
        return {".": ".", ",": "."} if delimiter == "," else {}
    cells = [values.column.cells[code] for code in values.column.codes[:MOST_GROUPS]]
    sum_as_decimals = sum(min(readings(cell).values(), default=0) for cell in cells)
    may_be_percent = abs(sum_as_decimals - 100) < 0.1 and delimiter != ","
    return {} if may_be_percent else presumed_for_counts(delimiter)


def _evident_unit(values: list[float], stated: str | None, is_one_of_many: bool) -> str:
    """The unit that the file states or that its numbers show. Asks if neither does."""
    total = sum(values)
    are_whole = all(value.is_integer() for value in values)
    if stated in ("percent", "shares"):  # a heading may say either for both
        return "shares" if total < 1.5 else "percent"
    if stated and (are_whole or stated != "people"):
        return stated
    if abs(total - 1) <= _PERCENT_SLACK / 100 and not are_whole:
        return "shares"
    if abs(total - 100) <= (1 if are_whole else _PERCENT_SLACK):
        return "percent"
    if are_whole:
        return "people"
    # A table of many places, or with three decimals, is likelier to be in thousands than in fractions of people.
    has_three_decimals = _are_rounded(values, 3) and not _are_rounded(values, 2)
    may_be_thousands = (is_one_of_many or has_three_decimals) and 1_000 * total <= limits.PEOPLE
    if total >= _LARGE_TOTAL and not may_be_thousands:
        return "people"
    offered = ("thousands", "people") if total >= _LARGE_TOTAL else ("shares", "thousands", "millions")
    raise AmbiguousInput(
        f"The values are not whole people, and add up to {total:,.9g} rather than 1 or 100. What are they?",
        "unit",
        {unit: UNIT_LABELS[unit] for unit in offered},
    )


def _are_rounded(values: list[float], decimals: int) -> bool:
    return np.allclose(values, np.round(values, decimals), rtol=0, atol=1e-7)


def _in_units(groups: list[str], values: list[float], unit: str, notes: list[str]) -> PopulationTable:
    """The table in whole people, or else in the shares or per cent that were given."""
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
