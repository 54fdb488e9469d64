"""Each value with its time and its group, whichever way the table runs, and their sums."""

from dataclasses import dataclass

import numpy as np

from simulator.errors import AmbiguousInput, InputError, LimitError
from simulator.files.cells.cell import Cell, listed, quoted
from simulator.files.cells.labels import is_total, split_heading
from simulator.files.columns.selection import Selection
from simulator.files.series.totals import PartAgainstSum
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

    @property
    def follows(self) -> np.ndarray:
        """Whether the entry before is of the same series."""
        return np.diff(self.series, prepend=-1) == 0

    def _table(self, weights: np.ndarray | None) -> np.ndarray:
        shape = len(self.days), len(self.groups or [None])
        if shape[0] * shape[1] > MOST_SUMS:
            raise LimitError(f"That makes more than {MOST_SUMS:,} counts. Choose fewer groups.")
        return np.bincount(self.time * shape[1] + self.group, weights, shape[0] * shape[1]).reshape(shape)

    def reports(self) -> np.ndarray:
        """[time, group] how many series have a value."""
        return self._table(None)

    def begun(self) -> np.ndarray:
        """[time, group] how many series have had a value so far."""
        return self._table(~self.follows).cumsum(axis=0)

    def sums(self, running: bool = False) -> np.ndarray:
        """[time, group]; NaN where no series has a value. A running total stands until its next value."""
        if running and self.series.max() >= len(np.unique(self.group)):  # several places
            table = self._table(self.value - np.roll(self.value, 1) * self.follows).cumsum(axis=0)
        else:
            table = self._table(self.value)
        return np.where(self.reports() > 0, table, np.nan)


def groups_of(selection: Selection) -> tuple[Column | None, np.ndarray]:
    """[column, row] as one list, the groups; and [column] codes that tell apart columns which are added up."""
    body, roles, rows = selection.body, selection.roles, selection.rows
    columns = np.arange(len(roles.values))
    if roles.across == "age":
        split = [split_heading(body.heading(k)) or ("", body.heading(k)) for k in roles.values]
        unnamed = (body.names[k] if selection.kind == "observations" else "" for k in roles.values)
        cells = [label if label != "" else name for (_, label), name in zip(split, unnamed, strict=True)]
        cells = cells if body.header or selection.kind == "observations" else [f"Group {k + 1}" for k in columns]
        stems = factorize(np.array([stem for stem, _ in split], object))[0]
        return Column(np.repeat(columns, len(rows)), cells).mapped(lambda cell: cell), stems
    apart = columns * (roles.across != "time")
    if not roles.ages:
        return None, apart
    column = body.column(roles.ages[0], rows)
    if roles.across == "time":
        column = column.mapped(lambda cell: (split_heading(cell) or ("", cell))[1])
    return Column(np.tile(column.codes, len(columns)), column.cells), apart


def arrange(selection: Selection, value: np.ndarray, day: np.ndarray) -> Entries:
    """`value` and `day` are [column, row] as one list, for the selection's rows and the columns of values."""
    rows, size, notes = selection.rows, len(value), list[str]()
    groups, apart = groups_of(selection)
    group, column = groups.codes if groups else np.zeros(size, int), np.repeat(apart, len(rows))
    days, time = np.unique(day, return_inverse=True)
    place = np.tile(selection.body.keys(selection.added_up, rows), len(apart))
    known = ~np.isnan(value)
    if len(apart) > 2 and not selection.roles.across:
        largest = column == np.bincount(column[known], value[known], len(apart)).argmax()
        comparison = PartAgainstSum.of(combined(size, (time, group, place)), value, largest, ~largest)
        name = selection.body.names[selection.roles.values[column[largest.argmax()]]]
        if comparison.matches() or is_total(name):
            known &= ~largest
            notes.append(f"Left out of the sum, as the total of the other columns: {name!r}.")
        elif comparison.nearly_matches():
            notes.append(
                f"The other columns add up to {comparison.ratio:.0%} of {name!r}. If it is their total, ignore it."
            )
    where = np.flatnonzero(known)
    series = combined(len(where), (group[where], place[where], column[where]))
    _, first, entry = np.unique(series * len(days) + time[where], return_index=True, return_inverse=True)
    if len(first) < len(where):
        if not selection.choices.add_rows:
            again = np.flatnonzero(first[entry] != np.arange(len(where)))[0]
            raise _given_twice(selection, where[first[entry[again]]], where[again])
        notes.append("Rows that no filter tells apart were added up.")
    chosen = where[first]
    return Entries(
        np.bincount(entry, value[where]),
        time[chosen],
        group[chosen],
        series[first],
        days,
        groups and groups.cells,
        notes,
    )


def _given_twice(selection: Selection, *indices: int) -> InputError:
    body, roles = selection.body, selection.roles
    (k, earlier), (j, later) = (divmod(int(index), len(selection.rows)) for index in indices)
    if k != j:
        columns = f"Columns {roles.values[k] + 1} and {roles.values[j] + 1}"
        return InputError(f"{columns} both give {quoted(body.heading(roles.values[j]))}. Give one the role ignored.")
    first, second = (body.table.row(selection.rows[index]) for index in (earlier, later))
    what = (
        ", ".join(quoted(second.at(each)) for each in roles.keys)
        or f"a value for {quoted(body.names[roles.values[j]])}"
    )
    cause = f"Rows {first.number} and {second.number} both give {what}."
    known = {*roles.keys, *roles.values}
    if differing := [
        repr(name) for each, name in enumerate(body.names) if each not in known and first.at(each) != second.at(each)
    ]:
        cause += f" They differ in {listed(differing, 3)}, which can be given the role of a filter."
    if selection.choices.add_rows is False:
        return InputError(cause)
    return AmbiguousInput(
        f"{cause} If neither is a repeat or a total, they can be added up.", "add_rows", {True: "Add up such rows"}
    )
