"""Each value with its time and its group, whichever way the table runs, and their sums."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from simulator.errors import AmbiguousInput, InputError, LimitError
from simulator.files.cells.cell import Cell, listed, quoted
from simulator.files.cells.labels import is_total, stem_and_label
from simulator.files.checks.sums import PartAgainstSum
from simulator.files.columns.selection import Selection
from simulator.files.series.groups import leaves_out
from simulator.files.tables.table import Column, combined, factorize

MOST_SUMS = 500_000  # times by groups


@dataclass
class Entries:
    """Each array is [entry], in order of series and then of time. A series is one group in one place."""

    value: np.ndarray
    time: np.ndarray  # an index into `days`
    group: np.ndarray  # an index into `groups`
    series: np.ndarray
    days: np.ndarray
    groups: list[Cell] | None
    notes: list[str]
    imported: np.ndarray | None = None  # the part of `value` that is

    @property
    def follows(self) -> np.ndarray:
        """[entry] whether the entry before is of the same series."""
        return np.diff(self.series, prepend=-1) == 0

    def where(self, is_kept: np.ndarray) -> Self:
        """Only the entries that a mask picks."""
        arrays = {name: getattr(self, name) for name in ("value", "time", "group", "series", "imported")}
        return replace(self, **{name: array[is_kept] for name, array in arrays.items() if array is not None})

    def totals(self) -> tuple[np.ndarray, np.ndarray]:
        """The days that have a value, and the sum of all the series on each."""
        times = np.unique(self.time)
        return self.days[times], np.bincount(self.time, self.value)[times]

    def _table(self, weights: np.ndarray | None) -> np.ndarray:
        """[time, group] the sums of the entries' weights, or else their number."""
        times = len(self.days)
        groups = len(self.groups) if self.groups else 1
        if times * groups > MOST_SUMS:
            raise LimitError(f"That makes more than {MOST_SUMS:,} counts. Choose fewer groups.")
        return np.bincount(self.time * groups + self.group, weights, times * groups).reshape(times, groups)

    def reports(self) -> np.ndarray:
        """[time, group] how many series have a value."""
        return self._table(None)

    def begun(self) -> np.ndarray:
        """[time, group] how many series have had a value so far."""
        return self._table(~self.follows).cumsum(axis=0)

    def sums(self, running: bool = False) -> np.ndarray:
        """[time, group]; NaN where no series has a value. A running total stands until its next value."""
        if running and self.series.max() >= len(np.unique(self.group)):  # several places
            increases = self.value - np.roll(self.value, 1) * self.follows
            table = self._table(increases).cumsum(axis=0)
        else:
            table = self._table(self.value)
        return np.where(self.reports() > 0, table, np.nan)


def groups_of(selection: Selection) -> tuple[Column | None, np.ndarray]:
    """Each value's group, in the order of `Values`; and [column] codes that tell apart columns which are added up."""
    roles = selection.roles
    if roles.across == "age":
        return _groups_in_headings(selection)
    width = len(roles.values)
    column_codes = np.zeros(width, int) if roles.across == "time" else np.arange(width)
    if not roles.ages:
        return None, column_codes
    labels = selection.body.column(roles.ages[0], selection.rows)
    if roles.across == "time":  # a row may be labelled "cases 0-14"
        labels = labels.mapped(lambda cell: stem_and_label(cell)[1])
    return Column(np.tile(labels.codes, width), labels.cells), column_codes


def _groups_in_headings(selection: Selection) -> tuple[Column, np.ndarray]:
    body = selection.body
    stems = []
    labels = []
    for number, column in enumerate(selection.roles.values, 1):
        stem, label = body.age_headings.get(column, ("", body.heading(column)))
        if label == "" and selection.kind == "observations":
            label = body.names[column]
        elif not body.header:
            label = f"Group {number}"
        stems.append(stem)
        labels.append(label)
    codes = np.repeat(np.arange(len(labels)), len(selection.rows))
    return Column(codes, labels).merged(), factorize(np.array(stems, object))[0]


def arrange(selection: Selection, value: np.ndarray, day: np.ndarray, imported: np.ndarray | None = None) -> Entries:
    """The arrays are in the order of `Values`, for the selection's rows and the columns of values."""
    groups, column_codes = groups_of(selection)
    group = groups.codes if groups else np.zeros(len(value), int)
    column = np.repeat(column_codes, len(selection.rows))
    place = np.tile(selection.body.keys(selection.added_up, selection.rows), len(column_codes))
    days, time = np.unique(day, return_inverse=True)

    is_used = ~np.isnan(value)
    notes: list[str] = []
    if len(column_codes) > 2 and not selection.roles.across:
        key = combined(len(value), (time, group, place))
        is_used, notes = _without_total_column(selection, key, column, value)
    used = np.flatnonzero(is_used)

    series = combined(len(used), (group[used], place[used], column[used]))
    _, first_of_entry, entry = np.unique(series * len(days) + time[used], return_index=True, return_inverse=True)
    is_counted = np.ones(len(used), bool)
    repeats = np.flatnonzero(first_of_entry[entry] != np.arange(len(used)))
    if len(repeats) and selection.choices.add_rows:
        notes.append("Rows that no filter tells apart were added up.")
    elif len(repeats):
        originals = used[first_of_entry[entry[repeats]]]
        differs = value[originals] != value[used[repeats]]
        if differs.any() or selection.choices.add_rows is None:
            shown = differs.argmax()
            raise _given_twice(selection, originals[shown], used[repeats[shown]], are_equal=not differs.any())
        is_counted[repeats] = False
        notes.append(f"Values that repeat others, and were counted once: {len(repeats):,}.")
    firsts = used[first_of_entry]
    return Entries(
        value=np.bincount(entry, value[used] * is_counted),
        time=time[firsts],
        group=group[firsts],
        series=series[first_of_entry],
        days=days,
        groups=groups.cells if groups else None,
        notes=notes,
        imported=None if imported is None else np.bincount(entry, imported[used] * is_counted),
    )


def _without_total_column(
    selection: Selection, key: np.ndarray, column: np.ndarray, value: np.ndarray
) -> tuple[np.ndarray, list[str]]:
    """[value] whether it is known and in no column that is the sum of the others; and notes."""
    value_columns = selection.roles.values
    is_known = ~np.isnan(value)
    largest = np.bincount(column[is_known], value[is_known], len(value_columns)).argmax()
    in_largest = column == largest
    name = selection.body.names[value_columns[largest]]
    comparison = PartAgainstSum.of(key, value, in_largest, ~in_largest)
    if comparison.matches() or is_total(name):
        return is_known & ~in_largest, [f"Left out of the sum, as the total of the other columns: {name!r}."]
    if comparison.nearly_matches() or comparison.always_exceeds():
        cause = f"The other columns add up to {comparison.ratio:.0%} of {name!r}, which may be their total."
        if leaves_out([name], cause, selection.choices):
            return is_known & ~in_largest, [f"Left out of the sum: {name!r}."]
    return is_known, []


def _given_twice(selection: Selection, earlier: int, later: int, are_equal: bool) -> InputError:
    """The error for two values of one time, group and place. Both are indices in the order of `Values`."""
    body = selection.body
    roles = selection.roles
    height = len(selection.rows)
    earlier_column = roles.values[earlier // height]
    later_column = roles.values[later // height]
    if earlier // height != later // height:
        columns = f"Columns {earlier_column + 1} and {later_column + 1}"
        return InputError(f"{columns} both give {quoted(body.heading(later_column))}. Give one the role ignored.")
    first = body.table.row(selection.rows[earlier % height])
    second = body.table.row(selection.rows[later % height])
    if roles.keys:
        what = ", ".join(quoted(second.at(column)) for column in roles.keys)
    else:
        what = f"a value for {quoted(body.names[later_column])}"
    cause = f"Rows {first.number} and {second.number} both give {what}."
    others = sorted(set(range(body.width)) - {*roles.keys, *roles.values})
    differing = [repr(body.names[column]) for column in others if first.at(column) != second.at(column)]
    if differing:
        cause += f" They differ in {listed(differing, 3)}, which can be given the role of a filter."
    if are_equal:
        answers = {False: "Count each once", True: "Add up such rows"}
        return AmbiguousInput(f"{cause} All such rows have the same values. Are they repeats?", "add_rows", answers)
    if selection.choices.add_rows is False:
        return InputError(cause)
    return AmbiguousInput(
        f"{cause} If neither is a repeat or a total, they can be added up.", "add_rows", {True: "Add up such rows"}
    )
