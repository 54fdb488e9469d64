"""A file's bytes, or pasted text, as a table of cells that stays small with millions of rows."""

import datetime
from array import array
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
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
# In a workbook's table, these marks start the cells that are not text.
_NUMBER = "\x01"
_DATE = "\x02"
_WORD = 8  # the bytes that are compared at once, as one number
_MASKS = np.array([(1 << 8 * size) - 1 for size in range(_WORD + 1)], np.uint64)  # [size] keeps a word's first bytes
_QUICK_BYTES = 96  # longer cells are compared one by one
_CACHED_COLUMNS = 8
_FEWEST_CACHED_ROWS = 50_000
_PIECE = 1_000_000  # characters of pasted text that are split at once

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
        """The column of the function's results, in which equal ones are again kept once."""
        code_of: dict[Hashable, int] = defaultdict(count().__next__)
        results = map(function, self.cells)
        new_codes = np.fromiter(map(code_of.__getitem__, results), np.int32)
        return Column(new_codes[self.codes], list(code_of))

    def merged(self) -> "Column":
        """The same column with equal cells kept once, for one that was built with repeats."""
        return self.mapped(lambda cell: cell)

    def test(self, predicate: Callable[[Any], object]) -> np.ndarray:
        """[row] whether its cell passes the test."""
        return np.array([bool(predicate(cell)) for cell in self.cells], dtype=bool)[self.codes]

    def first_rows(self) -> np.ndarray:
        """[cell] the row in which it first stands."""
        return first_appearances(self.codes)


def first_appearances(codes: np.ndarray) -> np.ndarray:
    """[code] where it first stands, for codes that are numbered in order of appearance."""
    highest_so_far = np.maximum.accumulate(codes)
    return np.flatnonzero(np.diff(highest_so_far, prepend=-1))


def factorize(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Codes from 0 in order of appearance, and the values that they stand for."""
    import pandas as pd  # slow to import

    return pd.factorize(values)


def combined(size: int, codes: Iterable[np.ndarray]) -> np.ndarray:
    """[row] a code from 0 for each different combination of several columns' codes. `size` is the number of rows."""
    key = np.zeros(size, np.int64)
    for column in codes:
        if int(key.max(initial=0)) >= 2**31:  # the product below might overflow
            key = factorize(key)[0]
        key = key * (int(column.max(initial=0)) + 1) + column
    return factorize(key)[0]


@dataclass(frozen=True, eq=False)
class Table:
    """Never empty. Blank rows are left out, so a row's index is not its number.

    A Python object for each cell would take ten times the file's size, so cells stay bytes until they are asked for.
    """

    numbers: np.ndarray  # [row] as the user's editor counts
    starts: np.ndarray  # [row] its first cell
    lengths: np.ndarray  # [row] without trailing blanks
    offsets: np.ndarray  # [cell + 1] into `text`
    text: bytearray  # UTF-8, with a zero after each cell
    delimiter: str | None  # None for a workbook or Parquet, whose cells have types
    notes: list[str]
    _columns: dict[int, Column] = field(default_factory=dict)  # whole ones that were asked for lately

    def __len__(self) -> int:
        return len(self.numbers)

    @property
    def memory_bytes(self) -> int:
        return len(self.text) + sum(part.nbytes for part in (self.numbers, self.starts, self.lengths, self.offsets))

    def _typed(self, texts: list[str]) -> list[Any]:
        """The cells, with a workbook's numbers and dates restored."""
        return texts if self.delimiter else list(map(_from_text, texts))

    def row(self, index: int) -> Row:
        first_cell = self.starts[index]
        start, end = self.offsets[[first_cell, first_cell + self.lengths[index]]]
        texts = self.text[start : end - 1].decode().split("\0")
        return Row(int(self.numbers[index]), self._typed(texts))

    @property
    def rows(self) -> list[Row]:
        return [self.row(index) for index in range(len(self))]

    def cells(self, rows: np.ndarray, columns: Sequence[int]) -> Column:
        """These columns, one below the other."""
        if len(columns) > 1 or len(rows) < max(len(self) // 4, _FEWEST_CACHED_ROWS):
            return self._cells(rows, columns)
        whole = self._whole_column(columns[0])
        codes, used = factorize(whole.codes[rows])
        return Column(codes, [whole.cells[code] for code in used.tolist()])

    def _whole_column(self, column: int) -> Column:
        """The last few are cached, if they have few different cells and so take little memory."""
        whole = self._columns.pop(column, None) or self._cells(np.arange(len(self)), [column])
        if len(whole.cells) < len(self) // 10:
            self._columns[column] = whole
        for oldest in list(self._columns)[:-_CACHED_COLUMNS]:
            self._columns.pop(oldest, None)
        return whole

    def _cells(self, rows: np.ndarray, columns: Sequence[int]) -> Column:
        wanted = np.array(columns, np.int32)[:, None]
        is_present = (wanted < self.lengths[rows]).ravel()  # a cell beyond its row's end gets the size 0
        cell = (self.starts[rows] + wanted).ravel() * is_present
        offset = self.offsets[cell]
        size = (self.offsets[cell + 1] - offset - 1) * is_present
        codes = self._codes(offset, size)
        firsts = first_appearances(codes)
        spans = zip(offset[firsts].data, (offset[firsts] + size[firsts]).data, strict=True)
        return Column(codes, self._typed([self.text[start:end].decode() for start, end in spans]))

    def _codes(self, offset: np.ndarray, size: np.ndarray) -> np.ndarray:
        """[cell] a code from 0 that is equal for equal cells. They are compared a word at a time, as numbers."""
        word_at = np.ndarray(len(self.text) - _WORD + 1, "<u8", self.text, strides=(1,))  # one starts at every byte
        key = factorize(word_at[offset] & _MASKS[np.minimum(size, _WORD)])[0]
        compared = _WORD
        longer = np.flatnonzero(size > compared)
        while len(longer) and compared < _QUICK_BYTES:
            word = word_at[offset[longer] + compared] & _MASKS[np.minimum(size[longer] - compared, _WORD)]
            first_unused_key = compared // _WORD * len(key)
            key[longer] = factorize(key[longer] * len(longer) + factorize(word)[0])[0] + first_unused_key
            compared += _WORD
            longer = longer[size[longer] > compared]
        key_of: dict[bytes, int] = defaultdict(count(compared * len(key)).__next__)
        key[longer] = [key_of[bytes(self.text[offset[cell] : offset[cell] + size[cell]])] for cell in longer]
        return factorize(key)[0].astype(np.int32)


def _as_text(cell: Cell) -> str:
    """A workbook's cell as `Table.text` stores it."""
    if isinstance(cell, str):
        return cell.replace("\0", "").lstrip(_NUMBER + _DATE)
    if isinstance(cell, float):
        return f"{_NUMBER}{cell + 0.0!r}"  # adding zero turns -0.0 into 0.0
    return f"{_DATE}{cell}"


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
    """Read text, a workbook or Parquet, packed or not. The content decides the format, and not the name."""
    if isinstance(data, Path):
        filename = filename or data.name
        data = packing.read_file(data)
    packing.check_size(len(data))
    if isinstance(data, str):
        return _pasted_table(data)
    data, notes = packing.unpack(data, filename, member)
    if packing.is_workbook(data):
        return _workbook_table(data, sheet, notes)
    if data.startswith(packing.PARQUET):
        return _table(_parquet_batches(data), None, notes)
    # Counting is quick, so a table that is too large is refused before it is read.
    lines = max(data.count(b"\n"), data.count(b"\r"))
    delimiters = max(map(data.count, (b",", b";", b"\t")))
    _check_limits(lines - 1, delimiters)
    pieces, text_notes = decode_in_pieces(data, encoding)
    batches, delimiter = split_text(pieces)
    return _table(batches, delimiter, notes + text_notes)


def _pasted_table(text: str) -> Table:
    pieces = (text[start : start + _PIECE] for start in range(0, len(text), _PIECE))
    batches, delimiter = split_text(pieces)
    return _table(batches, delimiter, [])


def _workbook_table(data: bytes, sheet: str | None, notes: list[str]) -> Table:
    from simulator.files.tables.workbook import read_sheet

    grid, sheet_notes = read_sheet(data, sheet)
    numbers = range(1, len(grid) + 1)
    row_ends = list(accumulate(map(len, grid)))
    cells = [_as_text(cell) for row in grid for cell in row]
    return _table([(numbers, row_ends, cells)], None, notes + sheet_notes)


def _parquet_batches(data: bytes) -> Iterator[Batch]:
    try:
        from simulator.files.tables import parquet
    except ImportError:
        raise InputError("Parquet files need pyarrow: pip install pyarrow. Or save it as CSV.") from None
    return parquet.batches(data, _check_limits, number_mark=_NUMBER)


def _check_limits(rows: int, cells: int) -> None:
    if rows > MOST_ROWS or cells > MOST_CELLS:
        limit = f"{MOST_ROWS:,} rows" if rows > MOST_ROWS else f"{MOST_CELLS:,} cells"
        raise LimitError(f"The table has more than {limit}. Download fewer places or a shorter period.")


def _encoded(cells: list[str]) -> tuple[bytes, np.ndarray]:
    """The trimmed cells as UTF-8 with a zero after each, and [cell] the offset after its zero."""
    joined = "\0".join(map(str.strip, cells)) + "\0"
    try:
        data = joined.replace("\u200b", "").replace("\ufeff", "").encode()  # without spaces of no width
    except UnicodeError:
        raise InputError("The text holds a broken character. Copy it again.") from None
    cell_ends = np.flatnonzero(np.frombuffer(data, np.uint8) == 0) + 1
    if len(cell_ends) != len(cells):
        raise InputError("This is not text.")
    return data, cell_ends


def _table(batches: Iterable[Batch], delimiter: str | None, notes: list[str]) -> Table:
    text = bytearray()
    offsets = array("i", [0])
    described = []  # for each batch, its rows' numbers, starts and lengths
    margin = MOST_COLUMNS  # the columns on the left that are blank in every row
    for row_numbers, row_ends, cells in batches:
        if not cells:
            continue
        data, cell_ends = _encoded(cells)
        counts = np.diff(row_ends, prepend=0)  # [row] of cells, with the blank ones
        numbers = np.array(row_numbers)[counts > 0]
        counts = counts[counts > 0]
        starts = counts.cumsum() - counts
        is_filled = np.diff(cell_ends, prepend=0) > 1  # [cell]
        column = np.arange(len(cell_ends)) - np.repeat(starts, counts)  # [cell]
        lengths = np.maximum.reduceat((column + 1) * is_filled, starts)
        if lengths.max() > MOST_COLUMNS:
            raise LimitError(f"Row {numbers[lengths.argmax()]} has more than {MOST_COLUMNS:,} columns.")
        cells_before = len(offsets) - 1
        described.append(np.array([numbers, starts + cells_before, lengths], np.int32)[:, lengths > 0])
        offsets.frombytes((cell_ends + len(text)).astype(np.int32).tobytes())
        text += data
        margin = int(column[is_filled].min(initial=margin))
        _check_limits(numbers[-1], len(offsets) - 1)
    if margin == MOST_COLUMNS:
        raise InputError("The file is empty.")
    numbers, starts, lengths = np.concatenate(described, axis=1)
    text += bytes(_WORD)  # so that the last cell can be read as a whole word
    return Table(numbers, starts + margin, lengths - margin, np.frombuffer(offsets, np.int32), text, delimiter, notes)
