"""A table's headings and its rows of data, without the titles and remarks around them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from simulator.errors import InputError
from simulator.files.cells.cell import Cell, Placed, is_missing, listed, quoted, text_of
from simulator.files.cells.labels import ages_in_headings
from simulator.files.tables.table import Column, Row, Table, combined

_FEWEST_HEAD_ROWS = 130
_MOST_HEAD_ROWS = 1_000
_TAIL_ROWS = 200
_SAMPLE_CELLS = 60_000


def folded(cell: Cell) -> str:
    """A text that is equal for headings or values that differ only in case and spaces."""
    return text_of(cell).casefold()


def _head_size(table: Table) -> int:
    """How many of the first rows are looked at: fewer of a wide table."""
    return int(np.clip(_SAMPLE_CELLS // table.lengths.max(), _FEWEST_HEAD_ROWS, _MOST_HEAD_ROWS))


def ends_of(table: Table) -> list[Row]:
    """The first rows and the last, which show where the data begin and end."""
    head_end = min(_head_size(table), len(table))
    tail_start = max(head_end, len(table) - _TAIL_ROWS)
    return [table.row(index) for index in (*range(head_end), *range(tail_start, len(table)))]


class Clause(NamedTuple):
    column: int
    value: str
    is_negated: bool


@dataclass(eq=False)
class Body:
    """Throughout, a column is an index from 0, and `rows` are indices into the table."""

    table: Table
    header: Row | None
    rows: np.ndarray
    skipped: list[Row]
    key: int | None = None  # the column of times or labels that showed where the data are
    across: list[int] = field(default_factory=list)  # the columns whose headings are dates or groups
    filled_down: set[int] = field(default_factory=set)  # columns in which a blank repeats the cell above

    @classmethod
    def spanning(cls, table: Table, ends: list[Row], header: Row | None, data: Sequence[Row]) -> "Body":
        """The body from the first row of `data` to the last, without those of `ends` that `data` lacks."""
        if not data:
            raise InputError("There are no rows of data below the headings.")
        used = {row.number for row in data}
        skipped = [row for row in ends if row.number not in used and row is not header]
        is_inside = table.numbers >= data[0].number  # the unseen rows between the ends are data
        is_skipped = np.isin(table.numbers, [row.number for row in skipped])
        return cls(table, header, np.flatnonzero(is_inside & ~is_skipped), skipped)

    @cached_property
    def width(self) -> int:
        longest_row = int(self.table.lengths[self.rows].max())
        return max(longest_row, len(self.header.cells) if self.header else 0)

    def heading(self, column: int) -> Cell:
        return self.header.at(column) if self.header else ""

    @cached_property
    def names(self) -> list[str]:
        """The headings, made distinct."""
        names: dict[str, None] = {}  # as an ordered set
        for column in range(self.width):
            name = text_of(self.heading(column))
            if not name or name in names:
                name = f"column {column + 1}"
            if name in names:
                name += "'"
            names[name] = None
        return list(names)

    @cached_property
    def age_headings(self) -> dict[int, tuple[str, Cell]]:
        return ages_in_headings(self.header.cells) if self.header else {}

    @property
    def titles(self) -> str:
        """The first of the skipped rows, as one text."""
        return " ".join(text_of(cell) for row in self.skipped[:20] for cell in row.cells)

    def find(self, name: str) -> int | None:
        """The column of this name. Case and spaces count only if they tell columns apart."""
        if name in self.names:
            return self.names.index(name)
        return next((column for column, other in enumerate(self.names) if folded(other) == folded(name)), None)

    def require(self, name: str, option: str) -> int:
        """The column of this name, or else an error about the choice `option`."""
        column = self.find(name)
        if column is None:
            raise InputError(f"No column is headed {quoted(name)}. The columns are {listed(self.names, 20)}.", option)
        return column

    def clause(self, text: str, option: str) -> Clause:
        """Reads COLUMN=VALUE or COLUMN!=VALUE. The heading and the value may both hold "=" themselves."""
        equals_signs = [index for index, character in enumerate(text) if character == "="]
        for index in equals_signs:
            before, value = text[:index], text[index + 1 :]
            for name in dict.fromkeys((before, before.removesuffix("!"))):
                column = self.find(name)
                if column is not None:
                    return Clause(column, value, is_negated=name != before)
        name = text.partition("=")[0].removesuffix("!")
        return Clause(self.require(name, option), "", is_negated=False)

    def column(self, column: int, rows: np.ndarray) -> Column:
        if column in self.filled_down:
            is_written = self.table.cells(self.rows, [column]).test(lambda cell: cell != "")
            written = self.rows[is_written]
            rows = written[np.searchsorted(written, rows, "right") - 1]  # the nearest at or above
        return self.table.cells(rows, [column])

    def keys(self, columns: Iterable[int], rows: np.ndarray) -> np.ndarray:
        """[row] a code from 0, equal for rows that agree in these columns."""
        return combined(len(rows), (self.column(column, rows).codes for column in columns))

    def count_distinct(self, columns: Iterable[int], rows: np.ndarray) -> int:
        """How many different combinations of cells these rows have in these columns."""
        return int(self.keys(columns, rows).max()) + 1

    @cached_property
    def sampled(self) -> np.ndarray:
        """The first rows, and others from all over."""
        size = _head_size(self.table)
        spread = np.random.default_rng(0).choice(len(self.rows), min(size, len(self.rows)), replace=False)
        return np.union1d(self.rows[:size], self.rows[spread])

    def sample(self, column: int) -> list[Cell]:
        """A column's different cells in the sampled rows, without the missing ones."""
        return [cell for cell in self.column(column, self.sampled).cells if not is_missing(cell)]

    def number(self, row: int) -> int:
        """The row's number as the user's editor counts."""
        return int(self.table.numbers[row])

    def placed(self, cells: Column, rows: np.ndarray, columns: Sequence[int]) -> list[Placed]:
        """The different cells of `table.cells(rows, columns)`, each where it first stands."""
        which_column, which_row = np.divmod(cells.first_rows(), len(rows))
        row_numbers = self.table.numbers[rows[which_row]].tolist()
        cell_columns = np.array(columns)[which_column].tolist()
        return list(zip(cells.cells, row_numbers, cell_columns, strict=True))

    def skipped_note(self) -> list[str]:
        named = [f"row {row.number} ({quoted(row.filled[0])})" for row in self.skipped]
        return [f"Left out as titles or remarks: {listed(named, 4)}."] if named else []
