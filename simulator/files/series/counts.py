"""A table of counts as sums by time and group."""

from itertools import compress

import numpy as np

from simulator import limits
from simulator.errors import InputError, LimitError
from simulator.files.cells import headings
from simulator.files.cells.cell import Cell, is_missing, listed, place, presumed_for_counts, whole_number
from simulator.files.cells.dates import LIKELY_YEARS
from simulator.files.cells.labels import band_of
from simulator.files.choices import UNITS
from simulator.files.columns.selection import Filter, Selection
from simulator.files.columns.times import UNDATED, Times, add_other_end, times_across, times_down
from simulator.files.series import editions, imported, rates
from simulator.files.series.age_codes import decoded
from simulator.files.series.entries import Entries, arrange
from simulator.files.series.groups import Groups, is_everybody, settle_groups
from simulator.files.series.meaning import heading_of
from simulator.files.series.periods import of_one_length
from simulator.files.series.totals import without_totals
from simulator.files.series.values import Values

_NO_VALUE = [1 - 10**digits for digits in range(2, 10)]  # -99, -999 and so on
_MOST_UNDATED = 0.05  # of the rows; more are likelier to be merged cells than cases without a date


def read_entries(selection: Selection) -> tuple[Times, Entries, editions.History | None]:
    """The different times of the chosen rows, each count with its time and group, and any earlier editions."""
    presumed = presumed_for_counts(selection.body.table.delimiter)
    notes = without_totals(selection, presumed)
    times, time_notes = _times(selection)
    moments = None
    if selection.roles.reported is not None:
        moments, edition_notes = editions.moments(selection, selection.roles.reported, times)
        time_notes += edition_notes
    if selection.roles.across == "time":
        times.keep(np.repeat(np.arange(len(times.days)), len(selection.rows)))
    else:
        times.keep(np.tile(np.arange(len(times.days)), len(selection.roles.values)))
    value, value_notes = _counts(selection, selection.roles.values, presumed)
    if np.isnan(value).all():
        where = " for these rows" if selection.filters else ""
        raise InputError(f"The table holds no counts{where}.")
    value, part, import_notes = _with_imported(selection, value, presumed)
    if moments is None:
        history = None
        entries = arrange(selection, value, times.days, part)
    else:
        entries, history = editions.latest_entries(selection, value, times, moments, part)
    entries.notes = notes + time_notes + value_notes + import_notes + entries.notes
    times.keep(np.unique(times.days, return_index=True)[1])
    return times, entries, history


def _times(selection: Selection) -> tuple[Times, list[str]]:
    """The time of each row or column, and notes. Those without one, or of an unwanted length, leave the selection."""
    body = selection.body
    roles = selection.roles
    choices = selection.choices
    if roles.across == "time":
        times = times_across(body, roles.values, choices, _year_of_rows(selection))
        is_wanted, notes = of_one_length(times, choices)
        roles.values = list(compress(roles.values, is_wanted))
        return times, notes
    times = times_down(body, roles.time, selection.rows, choices)
    undated_notes = _drop_undated(selection, times)
    add_other_end(times, body, roles, selection.rows, choices)
    is_wanted, notes = of_one_length(times, choices)
    selection.rows = selection.rows[is_wanted]
    return times, undated_notes + notes


def _year_of_rows(selection: Selection) -> int | None:
    """The year that a column gives all the chosen rows, for headings that lack one."""
    for column in range(selection.body.across[0]):
        cells = selection.texts(column).cells
        if (
            len(cells) == 1
            and (whole_number(cells[0]) or 0) in LIKELY_YEARS
            and not headings.CODE(selection.body.names[column])
        ):
            return whole_number(cells[0])
    return None


def _with_imported(
    selection: Selection, value: np.ndarray, presumed: dict[str, str]
) -> tuple[np.ndarray, np.ndarray | None, list[str]]:
    """[value] the whole counts and their imported part, if that is known; and notes."""
    column = selection.roles.imported
    if column is None:
        is_imported = imported.marked_rows(selection)
        return value, None if is_imported is None else value * np.resize(is_imported, len(value)), []
    if len(selection.roles.values) > 1:
        raise InputError(
            "A column of imported cases needs one other column of counts, and here are several.", "imported"
        )
    part, _ = _counts(selection, [column], presumed)
    if not selection.choices.missing_as_zero:
        cause = "where a count is needed. Fill it in, or take missing values for zero"
        Values(selection.body, selection.rows, [column]).refuse(np.isnan(part) & ~np.isnan(value), cause)
    else:
        value = np.where(np.isnan(part), value, np.nan_to_num(value))
    part = np.nan_to_num(part)
    value, notes = imported.with_column(selection, value, part)
    return value, part, notes


def _counts(selection: Selection, columns: list[int], presumed: dict[str, str]) -> tuple[np.ndarray, list[str]]:
    """[value] the counts, with NaN for those that are unknown, and notes."""
    choices = selection.choices
    values = Values(selection.body, selection.rows, columns)
    notes = values.blank_unknown(choices.text_as_unknown)
    is_percentage = values.percentages()
    is_converted = rates.are_converted(selection)
    if not is_converted:
        cause = "a percentage, where a count is needed. Give the people whom it is out of"
        values.refuse(is_percentage, cause, "denominator")
        if choices.per is not None:
            raise InputError("needs the people whom the rates are out of, as the denominator", "per")
    value, number_notes = values.numbers(choices.decimal, {} if is_converted else presumed)
    notes += number_notes + _blank_missing_codes(value)
    description = " ".join([*selection.stated(headings.UNIT), heading_of(selection)])
    if is_converted:
        value, note = rates.as_counts(selection, value, "%" if is_percentage.any() else description)
        notes.append(note)
    elif (unit := headings.unit_in(description)) in ("thousands", "millions"):
        value = np.round(value * UNITS[unit], 6)
        notes.append(f"The values were read as {unit}.")
    if np.nanmax(np.abs(value), initial=0) > limits.PEOPLE:
        raise LimitError(f"A count is larger than {limits.PEOPLE:,}.")
    return value, notes


def _blank_missing_codes(value: np.ndarray) -> list[str]:
    """Puts NaN for a code such as -999, if it is too large to correct any count, and gives notes."""
    is_code = np.isin(value, _NO_VALUE)
    if not (is_code.any() and -value[is_code].max() > np.nanmax(value) >= 0):
        return []
    note = f"{value[is_code][0]:.0f} was read as a code for a missing value."
    value[is_code] = np.nan
    return [note]


def _drop_undated(selection: Selection, times: Times) -> list[str]:
    """Takes the rows without a date out of the selection and of the times, and gives notes."""
    is_undated = times.days == UNDATED
    if not is_undated.any():
        return []
    body = selection.body
    rows = selection.rows
    column = list(selection.roles.time.values())[-1]
    dated = rows[~is_undated]
    is_among_dated = (dated[0] < rows) & (rows < dated[-1])
    is_blank = body.column(column, rows).test(lambda cell: cell == "")
    gaps = rows[is_among_dated & is_blank]
    if len(gaps) > _MOST_UNDATED * len(rows):
        first_gap = ("", body.number(gaps[0]), column)
        raise InputError(f"{place(first_gap)} has no date. Give every row its date.")
    selection.rows = dated
    times.keep(~is_undated)
    numbers = [str(number) for number in body.table.numbers[rows[is_undated]].tolist()]
    return [f"Rows left out as totals or for lack of a date: {len(numbers):,} ({listed(numbers)})."]


def sum_by_group(selection: Selection, entries: Entries, cumulative: bool) -> Groups:
    """The sums by time and group. Without ages, the groups have no labels."""
    sums = entries.sums(running=cumulative)
    reports = entries.reports()
    notes = entries.notes
    if not selection.choices.missing_as_zero:
        notes += _partial_sums_note(entries, reports, cumulative)
    age_filter = selection.filters.get(selection.roles.ages[0]) if selection.roles.ages else None
    cells, decoding_notes = decoded(selection, entries.groups or [], sums)
    notes += decoding_notes
    if len(cells) < 2 and not (age_filter and _is_picked_group(cells[0], age_filter)):
        return Groups([], sums, notes, [0])
    if len(cells) > 2 * limits.GROUPS:  # totals and overlapping bands are yet to be left out
        raise LimitError(
            f"Observations may have at most {limits.GROUPS} groups. If these are places, make them a filter."
        )
    reported = np.flatnonzero(reports.any(axis=0))
    labels = [cells[index] for index in reported]
    groups = settle_groups(labels, sums[:, reported], selection.choices, "Unknown")
    groups.notes = notes + groups.notes
    groups.sources = reported[groups.sources].tolist()
    if groups.labels == ["0+"] or (age_filter and age_filter.every):
        is_missing_in_all = np.isnan(groups.values).all(axis=1)
        all_ages = np.where(is_missing_in_all, np.nan, np.nansum(groups.values, axis=1))
        return Groups([], all_ages[:, None], groups.notes, groups.sources)
    if len(groups.labels) > limits.GROUPS:
        raise LimitError(f"Observations may have at most {limits.GROUPS} groups.")
    if selection.filters and not selection.roles.across:  # a database's order may be alphabetical
        groups.sort()
    return groups


def _partial_sums_note(entries: Entries, reports: np.ndarray, cumulative: bool) -> list[str]:
    due = entries.begun() if cumulative else reports.max(axis=0)
    is_partial = ((reports > 0) & (reports < due)).any(axis=1)  # [time]
    if not is_partial.any():
        return []
    when = f"At {is_partial.sum():,} of {len(reports):,} times"
    effect = "each keeps its last total" if cumulative else "the sum is of the others"
    return [f"{when}, some of the parts that are added up have no value; {effect}."]


def _is_picked_group(label: Cell, age_filter: Filter) -> bool:
    """A lone label is a group only if it was picked from several, and is not a word for all the bands beside it."""
    if len(age_filter.values) < 2 or is_everybody(label):
        return False
    return bool(band_of(label)) or is_missing(label) or not any(map(band_of, age_filter.values))
