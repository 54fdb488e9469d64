"""A file's bytes, or pasted text, as a table of cells that stays small with millions of rows."""

from array import array
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from simulator.encoding import decode_in_pieces
from simulator.errors import InputError, LimitError
from simulator.files import packing
from simulator.files.cells import Cell
from simulator.files.delimited import split_text

MOST_COLUMNS = 4_000
MOST_ROWS = 4_000_000
MOST_CELLS = 50_000_000
_BATCH_CELLS = 300_000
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
        return _merged(self.codes, map(function, self.cells))

    def test(self, predicate: Callable[[Any], object]) -> np.ndarray:
        """[row]"""
        return np.array([bool(predicate(cell)) for cell in self.cells], dtype=bool)[self.codes]

    def first_rows(self) -> np.ndarray:
        """[cell] where each first stands."""
        return np.flatnonzero(np.diff(np.maximum.accumulate(self.codes), prepend=-1))


def _merged(codes: np.ndarray, cells: Iterable[Hashable]) -> Column:
    index: dict[Hashable, int] = defaultdict(count().__next__)
    return Column(np.fromiter(map(index.__getitem__, cells), np.int32)[codes], list(index))


def factorize(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Codes from 0 in order of appearance, and the values that they stand for."""
    import pandas as pd  # slow to import

    return pd.factorize(values)


def combined(size: int, codes: Iterable[np.ndarray]) -> np.ndarray:
    """[row] a code from 0 for each different combination."""
    key = np.zeros(size, np.int64)
    for each in codes:
        key = factorize(key * (int(each.max(initial=0)) + 1) + each)[0]
    return key


@dataclass(frozen=True, eq=False)
class Table:
    """Never empty. Blank rows are left out, so a row's index is not its number."""

    numbers: np.ndarray  # [row]
    starts: np.ndarray  # [row] into `codes`
    lengths: np.ndarray  # [row] without trailing blanks
    codes: np.ndarray  # [cell] into `contents`; 0 is a blank
    contents: np.ndarray
    delimiter: str | None  # None for a workbook
    notes: list[str]

    def __len__(self) -> int:
        return len(self.numbers)

    def row(self, index: int) -> Row:
        codes = self.codes[self.starts[index] :][: self.lengths[index]]
        return Row(int(self.numbers[index]), self.contents[codes].tolist())

    @property
    def rows(self) -> list[Row]:
        return [self.row(index) for index in range(len(self))]

    def cells(self, rows: np.ndarray, columns: Sequence[int]) -> Column:
        """These columns, one below the other."""
        starts, lengths = self.starts[rows], self.lengths[rows]
        parts = [np.where(k < lengths, self.codes.take(starts + k, mode="clip"), 0) for k in columns]
        codes, used = factorize(np.concatenate(parts))
        return _merged(codes, self.contents[used].tolist())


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
        from simulator.files.workbook import read_sheet

        grid, sheet_notes = read_sheet(data, sheet)
        return _table(enumerate(grid, 1), None, notes + sheet_notes)
    lines = max(data.count(b"\n"), data.count(b"\r"))
    _check_limits(lines - 1, max(map(data.count, (b",", b";", b"\t"))))  # at once, not after reading that many
    pieces, text_notes = decode_in_pieces(data, encoding)
    return _table(*split_text(pieces), notes + text_notes)


def _check_limits(rows: int, cells: int) -> None:
    if rows > MOST_ROWS or cells > MOST_CELLS:
        limit = f"{MOST_ROWS:,} rows" if rows > MOST_ROWS else f"{MOST_CELLS:,} cells"
        raise LimitError(f"The table has more than {limit}. Download fewer places or a shorter period.")


def _batches(rows: Iterable[tuple[int, Sequence[Cell]]]) -> Iterator[tuple[list[int], list[int], list[Cell]]]:
    """The rows' numbers, where each ends, and their cells in one list."""
    numbers, ends, cells = list[int](), list[int](), list[Cell]()
    for number, row in rows:
        cells += row or [""]
        numbers.append(number)
        ends.append(len(cells))
        if len(cells) > _BATCH_CELLS:
            yield numbers, ends, cells
            numbers, ends, cells = [], [], []
    if numbers:
        yield numbers, ends, cells


def _table(rows: Iterable[tuple[int, Sequence[Cell]]], delimiter: str | None, notes: list[str]) -> Table:
    kind = np.dtypes.StringDType() if delimiter else np.dtype(object)
    codes, contents, described = array("i"), [np.array([""], kind)], []
    known, row_count, margin = 1, 0, MOST_COLUMNS
    for numbers, ends, cells in _batches(rows):
        batch = _merged(np.arange(len(cells)), cells)
        trimmed = [cell.strip().strip("\u200b\ufeff") for cell in batch.cells] if delimiter else batch.cells
        try:
            contents.append(np.array(trimmed, kind))
        except UnicodeError:
            raise InputError("The text holds a broken character. Copy it again.") from None
        filled = (contents[-1] != "")[batch.codes]
        starts = np.array([0, *ends[:-1]])
        place = np.arange(len(cells)) - np.repeat(starts, np.array(ends) - starts)
        lengths = np.maximum.reduceat(np.where(filled, place + 1, 0), starts)
        if lengths.max() > MOST_COLUMNS:
            raise LimitError(f"Row {numbers[lengths.argmax()]} has more than {MOST_COLUMNS:,} columns.")
        described.append(np.array([numbers, starts + len(codes), lengths], np.int32)[:, lengths > 0])
        codes.frombytes(np.where(filled, batch.codes + known, 0).astype(np.int32).tobytes())
        known, row_count = known + len(trimmed), row_count + len(numbers)
        margin = int(place[filled].min(initial=margin))
        _check_limits(row_count, len(codes))
    if margin == MOST_COLUMNS:
        raise InputError("The file is empty.")
    numbered, starts, lengths = np.concatenate(described, axis=1)
    flat = np.frombuffer(codes, np.int32)
    return Table(numbered, starts + margin, lengths - margin, flat, np.concatenate(contents), delimiter, notes)
