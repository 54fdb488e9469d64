"""The numbers in the chosen rows and columns."""

import re
from collections.abc import Sequence

import numpy as np

from simulator.errors import AmbiguousInput, InputError, LimitError
from simulator.files.cells.cell import (
    Placed,
    is_missing,
    is_number,
    is_percentage,
    place,
    quoted,
    read_numbers,
    readings,
)
from simulator.files.tables.body import Body
from simulator.files.tables.table import Column

MOST_VALUES = 5_000_000  # read at once, and then added up
_PLAIN = re.compile(r"\d{1,15}(?:\.(?:\d\d?|\d{4,20}))?", re.ASCII)  # with one reading only


class Values:
    """Some columns' cells in some rows, one column after the other."""

    def __init__(self, body: Body, rows: np.ndarray, columns: Sequence[int]) -> None:
        if len(rows) * len(columns) > MOST_VALUES:
            raise LimitError(f"These rows hold more than {MOST_VALUES:,} values. Choose fewer places.")
        self.body, self.rows, self.columns = body, rows, columns
        self.column: Column = body.table.cells(rows, columns)

    def placed(self, index: int) -> Placed:
        k, row = divmod(int(index), len(self.rows))
        return self.column.cells[self.column.codes[index]], self.body.number(self.rows[row]), self.columns[k]

    def refuse(self, faulty: np.ndarray, cause: str) -> None:
        """Names the first cell for which `faulty` is true."""
        if faulty.any():
            placed = self.placed(int(faulty.argmax()))
            raise InputError(
                f"{place(placed)} {f'holds {quoted(placed[0])}' if placed[0] != '' else 'is empty'}, {cause}."
            )

    def percentages(self) -> np.ndarray:
        return self.column.test(lambda cell: isinstance(cell, str) and not cell[-1:].isdigit() and is_percentage(cell))

    def numbers(
        self, decimal: str | None, presumed: dict[str, str], lenient: bool = False
    ) -> tuple[np.ndarray, list[str]]:
        """NaN for what is missing; if `lenient`, also for what is no number."""
        cells, firsts = self.column.cells, self.column.first_rows()
        # Millions of different numbers are nearly all plain, and one with a point speaks for the rest.
        numbers = np.array(
            [float(cell) if isinstance(cell, str) and _PLAIN.fullmatch(cell) else np.nan for cell in cells]
        )
        pointed = next((index for index in np.flatnonzero(~np.isnan(numbers)) if "." in cells[index]), None)
        others = sorted([*np.flatnonzero(np.isnan(numbers)), *([] if pointed is None else [pointed])])
        others = [index for index in others if (is_number(cells[index]) if lenient else not is_missing(cells[index]))]
        placed = [self.placed(firsts[index]) for index in others]
        try:
            numbers[others], notes = read_numbers(placed, decimal, presumed)
        except AmbiguousInput:  # other places' rows may settle it
            sampled = self.body.table.cells(self.body.sampled, self.columns).cells
            marks = {next(iter(found)) for cell in sampled if len(found := readings(cell)) == 1}
            if len(marks) != 1:
                raise
            numbers[others], notes = read_numbers(placed, marks.pop(), presumed)
        return numbers[self.column.codes], notes
