"""The numbers in the chosen rows and columns."""

import re
from collections.abc import Sequence

import numpy as np

from simulator.errors import AmbiguousInput, InputError, LimitError
from simulator.files.cells.cell import (
    Placed,
    has_digit,
    is_missing,
    is_number,
    is_percentage,
    is_suppressed,
    listed,
    quoted,
    read_numbers,
    readings,
    what_it_holds,
    without_footnote,
)
from simulator.files.tables.body import Body
from simulator.files.tables.table import Column

MOST_VALUES = 5_000_000  # read at once, and then added up
_PLAIN = re.compile(r"\d{1,15}(?:\.(?:\d\d?|\d{4,20}))?", re.ASCII)  # with one reading only
_BOUND = re.compile(r"[^\W\d][^\d]*[ <=]\d\d?|\d ?[^\d.,']{1,6}\d\d?")  # "less than 5" or "1 to 4"


def _is_bound(cell: str) -> bool:
    return _BOUND.fullmatch(cell) is not None and not is_number(cell)


class Values:
    """Some columns' cells in some rows. Each array is [value], which runs down one column after the other."""

    def __init__(self, body: Body, rows: np.ndarray, columns: Sequence[int]) -> None:
        if len(rows) * len(columns) > MOST_VALUES:
            raise LimitError(f"These rows hold more than {MOST_VALUES:,} values. Choose fewer places.")
        self.body = body
        self.rows = rows
        self.columns = columns
        self.column: Column = body.table.cells(rows, columns)

    def placed(self, index: int) -> Placed:
        which_column, which_row = divmod(int(index), len(self.rows))
        cell = self.column.cells[self.column.codes[index]]
        return cell, self.body.number(self.rows[which_row]), self.columns[which_column]

    def refuse(self, faulty: np.ndarray, cause: str, field: str = "") -> None:
        """Raises an error that names the first cell for which `faulty` is true, if there is one."""
        if faulty.any():
            placed = self.placed(int(faulty.argmax()))
            raise InputError(f"{what_it_holds(placed)}, {cause}.", field)

    def percentages(self) -> np.ndarray:
        """[value] whether it ends in a per cent sign."""
        return self.column.test(lambda cell: isinstance(cell, str) and not cell[-1:].isdigit() and is_percentage(cell))

    def blank_unknown(self, text_as_unknown: bool | None) -> list[str]:
        """Makes withheld counts missing, drops footnotes' marks, and gives notes. Asks about words among the counts."""
        cells = self.column.cells
        odd = {cell for cell in cells if isinstance(cell, str) and not cell.isdecimal() and not is_missing(cell)}
        unknown = set(filter(is_suppressed, odd))
        words = {cell for cell in odd - unknown if not has_digit(cell) or _is_bound(cell)}
        if words and text_as_unknown is None:
            first = self.placed(int(self.column.test(words.__contains__).argmax()))
            cause = f"{what_it_holds(first)}, where a number is needed. Does it stand for an unknown count?"
            raise AmbiguousInput(cause, "text_as_unknown", {True: "Take words among the counts for unknown"})
        if text_as_unknown:
            unknown |= words
        count = int(self.column.test(unknown.__contains__).sum()) if unknown else 0
        if odd:
            self.column = self.column.mapped(lambda cell: "" if cell in unknown else without_footnote(cell))
        shown = listed(sorted(map(quoted, unknown)), 3)
        return [f"Counts that are withheld ({shown}), and so missing: {count:,}."] if count else []

    def numbers(
        self, decimal: str | None, presumed: dict[str, str], lenient: bool = False
    ) -> tuple[np.ndarray, list[str]]:
        """[value] the numbers, and notes. What is missing is NaN; if `lenient`, so is what is no number."""
        cells = self.column.cells
        # Millions of different numbers are nearly all plain, so only the others are read with care.
        numbers = np.array(
            [float(cell) if isinstance(cell, str) and _PLAIN.fullmatch(cell) else np.nan for cell in cells]
        )
        is_plain = ~np.isnan(numbers)
        with_point = next((index for index in np.flatnonzero(is_plain) if "." in cells[index]), None)
        if with_point is not None:
            is_plain[with_point] = False  # it speaks for the plain ones when the decimal mark is inferred
        if lenient:
            others = [index for index in np.flatnonzero(~is_plain) if is_number(cells[index])]
        else:
            others = [index for index in np.flatnonzero(~is_plain) if not is_missing(cells[index])]
        firsts = self.column.first_rows()
        placed = [self.placed(firsts[index]) for index in others]
        try:
            numbers[others], notes = read_numbers(placed, decimal, presumed)
        except AmbiguousInput:
            mark = self._mark_in_other_rows()
            if mark is None:
                raise
            numbers[others], notes = read_numbers(placed, mark, presumed)
        return numbers[self.column.codes], notes

    def _mark_in_other_rows(self) -> str | None:
        """The decimal mark that rows from all over the table show, such as those of other places."""
        sampled = self.body.table.cells(self.body.sampled, self.columns).cells
        marks = {next(iter(by_mark)) for by_mark in map(readings, sampled) if len(by_mark) == 1}
        return marks.pop() if len(marks) == 1 else None
