"""A file's bytes, or pasted text, as a table of cells that stays small with millions of rows."""

import datetime
from array import array
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, count
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from simulator.encoding import decode_in_pieces
from simulator.errors import InputError, LimitError
from simulator.files.cells.cell import Cell
from simulator.files.tables import packing
from simulator.files.tables.delimited import Batch, split_text

MOST_COLUMNS = 4_000
MOST_ROWS = 4_000_000
MOST_CELLS = 50_000_000
_NUMBER, _DATE = "\x01", "\x02"  # mark a workbook's cells that are not text
_MASKS = np.array([(1 << 8 * size) - 1 for size in range(9)], np.uint64)
_QUICK_BYTES = 96  # longer cells are compared one by one
_KEPT_COLUMNS = 8
_PIECE = 1_000_000

Source = bytes | str | Path  # a file's content, pasted text, or where the file is


class Row(NamedTuple):
    number: int  # as the user's editor counts
    cells: list[Cell]  # trimmed, without trailing blanks

    def at(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def filled(self) -> list[Cell]:
        return [cell for cell in self.cells if cell != ""]


class Column(NamedTuple):
    """Each different cell is kept once, so that whatever is asked of cells is asked once."""

    codes: np.ndarray  # [row] an index into `cells`
    cells: list[Any]  # in order of appearance

    def mapped(self, function: Callable[[Any], Hashable]) -> "Column":
        index: dict[Hashable, int] = defaultdict(count().__next__)
        return Column(np.fromiter(map(index.__getitem__, map(function, self.cells)), np.int32)[self.codes], list(index))

    def test(self, predicate: Callable[[Any], object]) -> np.ndarray:
        """[row]"""
        return np.array([bool(predicate(cell)) for cell in self.cells], dtype=bool)[self.codes]

    def first_rows(self) -> np.ndarray:
        """[cell] where each first stands."""
        return np.flatnonzero(np.diff(np.maximum.accumulate(self.codes), prepend=-1))


def factorize(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Codes from 0 in order of appearance, and the values that they stand for."""
    import pandas as pd  # slow to import

    return pd.factorize(values)


def combined(size: int, codes: Iterable[np.ndarray]) -> np.ndarray:
    """[row] a code from 0 for each different combination."""
    key = np.zeros(size, np.int64)
    for each in codes:
        if int(key.max(initial=0)) >> 31:  # before it overflows
            key = factorize(key)[0]
        key = key * (int(each.max(initial=0)) + 1) + each
    return factorize(key)[0]


@dataclass(frozen=True, eq=False)
class Table:
    """Never empty. Blank rows are left out, so a row's index is not its number.

    A Python object for each cell would take ten times the file's size, so cells stay bytes until they are asked for.
    """

    numbers: np.ndarray  # [row]
    starts: np.ndarray  # [row] its first cell
    lengths: np.ndarray  # [row] without trailing blanks
    offsets: np.ndarray  # [cell + 1] into `text`
    text: bytearray  # UTF-8, with a zero after each cell
    delimiter: str | None  # None for a workbook
    notes: list[str]
    _columns: dict[int, Column] = field(default_factory=dict)  # whole ones that were asked for lately

    def __len__(self) -> int:
        return len(self.numbers)

    def _typed(self, texts: list[str]) -> list[Any]:
        return texts if self.delimiter else list(map(_from_text, texts))

    def row(self, index: int) -> Row:
        first, end = self.offsets[[self.starts[index], self.starts[index] + self.lengths[index]]]
        return Row(int(self.numbers[index]), self._typed(self.text[first : end - 1].decode().split("\0")))

    @property
    def rows(self) -> list[Row]:
        return [self.row(index) for index in range(len(self))]

    def cells(self, rows: np.ndarray, columns: Sequence[int]) -> Column:
        """These columns, one below the other."""
        if len(columns) > 1 or len(rows) < max(len(self) // 4, 50_000):
            return self._cells(rows, columns)
        whole = self._columns.pop(columns[0], None) or self._cells(np.arange(len(self)), columns)
        if len(whole.cells) < len(self) // 10:
            self._columns[columns[0]] = whole
        for k in list(self._columns)[:-_KEPT_COLUMNS]:
            self._columns.pop(k, None)
        codes, used = factorize(whole.codes[rows])
        return Column(codes, [whole.cells[code] for code in used.tolist()])

    def _cells(self, rows: np.ndarray, columns: Sequence[int]) -> Column:
        wanted = np.array(columns, np.int32)[:, None]
        present = (wanted < self.lengths[rows]).ravel()
        cell = (self.starts[rows] + wanted).ravel() * present
        first = self.offsets[cell]
        size = (self.offsets[cell + 1] - first - 1) * present
        # Equal cells are found eight bytes at a time, as numbers.
        words = np.ndarray(len(self.text) - 7, "<u8", self.text, strides=(1,))
        key = factorize(words[first] & _MASKS[np.minimum(size, 8)])[0]
        done, longer = 8, np.flatnonzero(size > 8)
        while len(longer) and done < _QUICK_BYTES:
            word = words[first[longer] + done] & _MASKS[np.minimum(size[longer] - done, 8)]
            key[longer] = factorize(key[longer] * len(longer) + factorize(word)[0])[0] + done // 8 * len(key)
            done, longer = done + 8, longer[size[longer] > done + 8]
        texts: dict[bytes, int] = defaultdict(count(done * len(key)).__next__)
        key[longer] = [texts[bytes(self.text[first[k] : first[k] + size[k]])] for k in longer]
        codes = factorize(key)[0].astype(np.int32)
        at = Column(codes, []).first_rows()
        spans = zip(first[at].data, (first[at] + size[at]).data, strict=True)
        return Column(codes, self._typed([self.text[start:end].decode() for start, end in spans]))


def _as_text(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell.replace("\0", "").lstrip(_NUMBER + _DATE)
    return f"{_NUMBER}{cell + 0.0!r}" if isinstance(cell, float) else f"{_DATE}{cell}"


def _from_text(text: str) -> Cell:
    if text.startswith(_DATE):
        return datetime.date.fromisoformat(text[1:])
    return float(text[1:]) if text.startswith(_NUMBER) else text


def read_table(
    data: Source,
    filename: str = "",
    *,
    encoding: str | None = None,
    sheet: str | None = None,
    member: str | None = None,
) -> Table:
    """Read text or a workbook, packed or not. The content decides the format; the name only improves messages."""
    if isinstance(data, Path):
        filename, data = filename or data.name, packing.read_file(data)
    packing.check_size(len(data))
    if isinstance(data, str):
        text = data
        return _table(*split_text(text[k : k + _PIECE] for k in range(0, len(text), _PIECE)), [])
    data, notes = packing.unpack(data, filename, member)
    if packing.is_workbook(data):
        from simulator.files.tables.workbook import read_sheet

        grid, sheet_notes = read_sheet(data, sheet)
        batch = (
            range(1, len(grid) + 1),
            list(accumulate(map(len, grid))),
            [_as_text(cell) for row in grid for cell in row],
        )
        return _table([batch], None, notes + sheet_notes)
    lines = max(data.count(b"\n"), data.count(b"\r"))
    _check_limits(lines - 1, max(map(data.count, (b",", b";", b"\t"))))  # at once, not after reading that many
    pieces, text_notes = decode_in_pieces(data, encoding)
    return _table(*split_text(pieces), notes + text_notes)


def _check_limits(rows: int, cells: int) -> None:
    if rows > MOST_ROWS or cells > MOST_CELLS:
        limit = f"{MOST_ROWS:,} rows" if rows > MOST_ROWS else f"{MOST_CELLS:,} cells"
        raise LimitError(f"The table has more than {limit}. Download fewer places or a shorter period.")


def _table(batches: Iterable[Batch], delimiter: str | None, notes: list[str]) -> Table:
    text, offsets, described, margin = bytearray(), array("i", [0]), [], MOST_COLUMNS
    for numbers, row_ends, cells in batches:
        if not cells:
            continue
        counts, joined = np.diff(row_ends, prepend=0), "\0".join(map(str.strip, cells)) + "\0"
        try:
            data = joined.replace("\u200b", "").replace("\ufeff", "").encode()
        except UnicodeError:
            raise InputError("The text holds a broken character. Copy it again.") from None
        ends = np.flatnonzero(np.frombuffer(data, np.uint8) == 0) + 1
        if len(ends) != counts.sum():
            raise InputError("This is not text.")
        numbered, counts = np.array(numbers)[counts > 0], counts[counts > 0]
        starts, filled = counts.cumsum() - counts, np.diff(ends, prepend=0) > 1
        place = np.arange(len(ends)) - np.repeat(starts, counts)
        lengths = np.maximum.reduceat((place + 1) * filled, starts)
        if lengths.max() > MOST_COLUMNS:
            raise LimitError(f"Row {numbered[lengths.argmax()]} has more than {MOST_COLUMNS:,} columns.")
        described.append(np.array([numbered, starts + len(offsets) - 1, lengths], np.int32)[:, lengths > 0])
        offsets.frombytes((ends + len(text)).astype(np.int32).tobytes())
        text += data
        margin = int(place[filled].min(initial=margin))
        _check_limits(numbered[-1], len(offsets) - 1)
    if margin == MOST_COLUMNS:
        raise InputError("The file is empty.")
    numbered, starts, lengths = np.concatenate(described, axis=1)
    text += bytes(8)  # so that the last cell can be read as eight bytes
    return Table(numbered, starts + margin, lengths - margin, np.frombuffer(offsets, np.int32), text, delimiter, notes)
