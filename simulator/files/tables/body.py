"""A table's headings and its rows of data, without the titles and remarks around them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from simulator.errors import InputError
from simulator.files.cells.cell import Cell, Placed, is_missing, is_number, listed, quoted, text_of
from simulator.files.tables.table import Column, Row, Table, combined

_HEAD, _TAIL = 1_000, 200
_SAMPLE_CELLS = 60_000


def folded(cell: Cell) -> str:
    """Equal for headings or values that differ only in case and spaces."""
    return text_of(cell).casefold()


def _head_size(table: Table) -> int:
    return int(np.clip(_SAMPLE_CELLS // table.lengths.max(), 130, _HEAD))


def ends_of(table: Table) -> list[Row]:
    """The first rows and the last, which show where the data begin and end."""
    head = min(_head_size(table), len(table))
    return [table.row(index) for index in (*range(head), *range(max(head, len(table) - _TAIL), len(table)))]


@dataclass(eq=False)
class Body:
    table: Table
    header: Row | None
    rows: np.ndarray  # indices into the table
    skipped: list[Row]
    key: int | None = None  # the column of times or labels that showed where the data are
    across: list[int] = field(default_factory=list)  # the columns whose headings are dates or groups
    filled_down: set[int] = field(default_factory=set)  # columns in which a blank repeats the cell above

    @classmethod
    def spanning(cls, table: Table, ends: list[Row], header: Row | None, data: Sequence[Row]) -> "Body":
        """From the first row of `data` to the last, without those of `ends` that it lacks."""
        if not data:
            raise InputError("There are no rows of data below the headings.")
        used = {row.number for row in data}
        skipped = [row for row in ends if row.number not in used and row is not header]
        inside = table.numbers >= data[0].number  # the unseen rows between the ends are data
        return cls(
            table, header, np.flatnonzero(inside & ~np.isin(table.numbers, [row.number for row in skipped])), skipped
        )

    @cached_property
    def width(self) -> int:
        return max(int(self.table.lengths[self.rows].max()), len(self.header.cells) if self.header else 0)

    def heading(self, k: int) -> Cell:
        return self.header.at(k) if self.header else ""

    @cached_property
    def names(self) -> list[str]:
        """The headings, made distinct."""
        names: dict[str, None] = {}
        for k in range(self.width):
            name = text_of(self.heading(k))
            name = name if name and name not in names else f"column {k + 1}"
            names[name + "'" * (name in names)] = None
        return list(names)

    @property
    def titles(self) -> str:
        return " ".join(text_of(cell) for row in self.skipped[:20] for cell in row.cells)

    def find(self, name: str) -> int | None:
        if name in self.names:
            return self.names.index(name)
        return next((k for k, each in enumerate(self.names) if folded(each) == folded(name)), None)

    def require(self, name: str, option: str) -> int:
        if (k := self.find(name)) is None:
            raise InputError(f"No column is headed {quoted(name)}. The columns are {listed(self.names, 20)}.", option)
        return k

    def clause(self, text: str, option: str) -> tuple[int, str, bool]:
        """Of COLUMN=VALUE, the column and the value, which may both hold "="; and whether it is COLUMN!=VALUE."""
        for at in (index for index, character in enumerate(text) if character == "="):
            for name in dict.fromkeys((text[:at], text[:at].removesuffix("!"))):
                if (k := self.find(name)) is not None:
                    return k, text[at + 1 :], name != text[:at]
        return self.require(text.partition("=")[0].removesuffix("!"), option), "", False

    def column(self, k: int, rows: np.ndarray) -> Column:
        if k in self.filled_down:
            written = self.rows[self.table.cells(self.rows, [k]).test(lambda cell: cell != "")]
            rows = written[np.searchsorted(written, rows, "right") - 1]
        return self.table.cells(rows, [k])

    def keys(self, columns: Iterable[int], rows: np.ndarray) -> np.ndarray:
        """[row] a code from 0, equal for rows that agree in these columns."""
        return combined(len(rows), (self.column(k, rows).codes for k in columns))

    @cached_property
    def sampled(self) -> np.ndarray:
        """The first rows, and others from all over."""
        size = _head_size(self.table)
        spread = np.random.default_rng(0).choice(len(self.rows), min(size, len(self.rows)), replace=False)
        return np.union1d(self.rows[:size], self.rows[spread])

    def sample(self, k: int) -> list[Cell]:
        """A column's different cells in the sampled rows, without the missing ones."""
        return [cell for cell in self.column(k, self.sampled).cells if not is_missing(cell)]

    def number(self, row: int) -> int:
        return int(self.table.numbers[row])

    def placed(self, cells: Column, rows: np.ndarray, columns: Sequence[int]) -> list[Placed]:
        """The different cells of `table.cells(rows, columns)`, each where it first stands."""
        which, row = np.divmod(cells.first_rows(), len(rows))
        numbers, places = self.table.numbers[rows[row]].tolist(), np.array(columns)[which].tolist()
        return list(zip(cells.cells, numbers, places, strict=True))

    def spilled(self) -> list[Row]:
        """Rows with numbers beyond the last heading, as unquoted commas leave them."""
        if not self.header or len(self.header.cells) < 2 or self.header.cells[0] == "":
            return []
        width = len(self.header.cells)
        longer = map(self.table.row, self.rows[self.table.lengths[self.rows] > width][:_HEAD])
        return [row for row in longer if any(map(is_number, row.cells[width:]))]

    def skipped_note(self) -> list[str]:
        named = [f"row {row.number} ({quoted(row.filled[0])})" for row in self.skipped]
        return [f"Left out as titles or remarks: {listed(named, 4)}."] if named else []
