"""A table of counts as sums by time and group, and whether they are running totals."""

import numpy as np

from simulator import limits
from simulator.errors import AmbiguousInput, InputError, LimitError
from simulator.files.cells import headings
from simulator.files.cells.cell import Cell, is_missing, listed, place, presumed_for_counts, text_of
from simulator.files.cells.labels import band_of
from simulator.files.choices import UNITS
from simulator.files.columns.selection import Filter, Selection
from simulator.files.columns.times import UNDATED, Times, times_across, times_down
from simulator.files.series.age_codes import decoded
from simulator.files.series.entries import Entries, arrange
from simulator.files.series.groups import Groups, is_everybody, settle_groups
from simulator.files.series.totals import without_totals
from simulator.files.series.values import Values

_NO_VALUE = [1 - 10**digits for digits in range(2, 10)]  # -99, -999 and so on
_MOST_UNDATED = 0.05  # of the rows; more are likelier to be merged cells than cases without a date


def read_entries(selection: Selection) -> tuple[Times, Entries]:
    """The different times of the chosen rows, and each count with its time and group."""
    body = selection.body
    roles = selection.roles
    choices = selection.choices
    presumed = presumed_for_counts(body.table.delimiter)
    notes = without_totals(selection, presumed)
    if roles.across == "time":
        times = times_across(body, roles.values, choices)
        day = np.repeat(times.days, len(selection.rows))
    else:
        times = times_down(body, roles.time, selection.rows, choices)
        notes += _drop_undated(selection, times)
        day = np.tile(times.days, len(roles.values))
    values = Values(body, selection.rows, roles.values)
    values.refuse(values.percentages(), "a percentage, where a count is needed")
    value, number_notes = values.numbers(choices.decimal, presumed)
    if np.isnan(value).all():
        where = " for these rows" if selection.filters else ""
        raise InputError(f"The table holds no counts{where}.")
    notes += _blank_missing_codes(value)
    unit = _unit_of(selection)
    if unit in ("thousands", "millions"):
        value = np.round(value * UNITS[unit], 6)
        notes.append(f"The values were read as {unit}.")
    if np.nanmax(np.abs(value)) > limits.PEOPLE:
        raise LimitError(f"A count is larger than {limits.PEOPLE:,}.")
    entries = arrange(selection, value, day)
    entries.notes = notes + entries.notes + number_notes
    times.days = entries.days
    return times, entries


def _blank_missing_codes(value: np.ndarray) -> list[str]:
    """Puts NaN for a code such as -999, if it is too large to correct any count, and gives notes."""
    is_code = np.isin(value, _NO_VALUE)
    if not (is_code.any() and -value[is_code].max() > np.nanmax(value) >= 0):
        return []
    note = f"{value[is_code][0]:.0f} was read as a code for a missing value."
    value[is_code] = np.nan
    return [note]


def _unit_of(selection: Selection) -> str | None:
    """The unit that the rows or the headings state. Rows of rates are refused."""
    stated = " ".join(selection.stated(headings.UNIT))
    if headings.unit_in(stated) == "percent" or headings.RATE(stated):
        raise InputError(f"The unit of these rows is {stated!r}, where counts are needed.")
    return headings.unit_in(f"{stated} {heading_of(selection)}".strip())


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
    times.days = times.days[~is_undated]
    numbers = [str(number) for number in body.table.numbers[rows[is_undated]].tolist()]
    return [f"Rows left out as totals or for lack of a date: {len(numbers):,} ({listed(numbers)})."]


def heading_of(selection: Selection) -> str:
    """What the file calls the values: their headings, and any label of the rows such as "weekly deaths"."""
    body = selection.body
    roles = selection.roles
    has_dates_across = roles.across == "time"
    if not has_dates_across:
        names = [text_of(body.heading(column)) for column in roles.values]
    elif roles.ages:
        names = selection.texts(roles.ages[0]).cells[:20]
    else:
        names = []
    has_quantity = any(map(headings.QUANTITY, names))

    def says_more(label: str) -> bool:
        if headings.QUANTITY(label):
            return not has_quantity
        return headings.CUMULATIVE(label) or headings.PERIODIC.are_all_of(label)

    labels = selection.stated(lambda name: has_dates_across or not headings.is_place(name))
    return " ".join([*names, *filter(says_more, labels)])


def is_cumulative(heading: str, entries: Entries) -> bool:
    """Whether the values are running totals. Asks if the heading does not say and they look like it."""
    stated = headings.says_cumulative(heading)
    if stated is not None:
        return stated
    parts = [index for index, cell in enumerate(entries.groups or ()) if not is_everybody(cell)]
    is_judged = np.isin(entries.group, parts) if parts else np.ones(len(entries.value), bool)
    if not _hardly_ever_fall(entries.value[is_judged], entries.follows[is_judged]):
        return False
    raise AmbiguousInput(
        "The numbers hardly ever fall. Are they new counts, or running totals?",
        "cumulative",
        {False: "New in each period", True: "Cumulative"},
    )


def _hardly_ever_fall(value: np.ndarray, follows: np.ndarray) -> bool:
    """Both are [entry], as in `Entries`.

    A running total falls when it is corrected: by little, or rarely, or to rise past its old height again.
    """
    earlier = np.roll(value, 1)[follows]
    later = value[follows]
    if not len(later):
        return False
    falls = ((earlier - later) / np.maximum(earlier, 1))[later < earlier]  # as shares of the value before
    deepest = falls.max(initial=0)
    changes = int(np.count_nonzero(later != earlier))
    are_slight = len(falls) <= max(1, len(later) / 10) and deepest <= 0.25
    are_rare = changes >= 8 and len(falls) <= max(1, changes / 10)

    firsts = np.flatnonzero(~follows)  # [series]
    lasts = np.append(firsts[1:], len(value)) - 1
    ends_high = value[lasts].sum() >= 0.75 * np.maximum.reduceat(value, firsts).sum()
    could_be_corrections = deepest <= 0.5 or changes >= 5 * len(firsts)
    are_made_up_for = ends_high and could_be_corrections and len(falls) <= max(1, (changes + 2) // 4)
    return bool(are_slight or are_rare or are_made_up_for)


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
        return Groups([], sums, notes)
    if len(cells) > 2 * limits.GROUPS:  # totals and overlapping bands are yet to be left out
        raise LimitError(
            f"Observations may have at most {limits.GROUPS} groups. If these are places, make them a filter."
        )
    reported = np.flatnonzero(reports.any(axis=0))
    labels = [cells[index] for index in reported]
    groups = settle_groups(labels, sums[:, reported], bool(selection.choices.restore_bands), "Unknown")
    groups.notes = notes + groups.notes
    if groups.labels == ["0+"] or (age_filter and age_filter.every):
        is_missing_in_all = np.isnan(groups.values).all(axis=1)
        all_ages = np.where(is_missing_in_all, np.nan, np.nansum(groups.values, axis=1))
        return Groups([], all_ages[:, None], groups.notes)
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
