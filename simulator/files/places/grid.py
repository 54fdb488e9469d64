"""A table as headed columns, with the rows that are wanted and the roles that the user gave."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, Self

import numpy as np

from simulator.errors import AmbiguousInput, InputError, LimitError
from simulator.files.cells import headings
from simulator.files.cells.cell import (
    Cell,
    is_missing,
    is_number,
    listed,
    presumed_for_counts,
    quoted,
    read_numbers,
    text_of,
    whole_number,
)
from simulator.files.cells.labels import is_total
from simulator.files.tables.table import Column, Row, Source, Table, read_table
from simulator.records import require_known

MOST_ROWS = 600_000
MOST_CELLS = 5_000_000
EVERY = "*"  # of a column's values, added up
YEARS = range(1900, 2101)
_SEARCHED_ROWS = 30  # for the header
_LONGEST_NAME = 30  # characters of a lone cell that may be a place, and not a remark
_AMONG = {"totals": ("drop", "keep"), "unmatched": ("nearest", "drop")}
_REMARK = re.compile(r"(?i)(?:source|note)s?\s*(?::|$)|[*(©]")
_DECIMAL_SIGNS = {".": ".", ",": ","}


@dataclass(frozen=True)
class Answers:
    """The choices of how to read a file. None leaves one to the file."""

    role: tuple[str, ...] = ()  # each COLUMN=ROLE
    where: tuple[str, ...] = ()  # each COLUMN=VALUE or COLUMN!=VALUE
    unit: str | None = None
    totals: str | None = None  # rows that seem to sum up others
    unmatched: str | None = None  # names that are not among the places
    header_row: int | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    member: str | None = None

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> Self:
        known = [each.name for each in fields(cls)]
        answers = {name: value for name, value in given.items() if value not in (None, (), [])}
        for name, value in answers.items():
            if name not in known:
                raise InputError(f"is no choice for places or commuters; those are {', '.join(known)}", name)
            if name in _AMONG and value not in _AMONG[name]:
                raise InputError(f"must be {' or '.join(_AMONG[name])}", name)
            if name in ("role", "where"):
                answers[name] = _clauses(value, name)
            elif name != "header_row":
                answers[name] = str(value)
            elif str(value).isdecimal():
                answers[name] = int(value)
            else:
                raise InputError("must be the number of a row, or 0 for none", name)
        return cls(**answers)


def _clauses(given: Any, option: str) -> tuple[str, ...]:
    if isinstance(given, Mapping):
        return tuple(f"{heading}={value}" for heading, value in given.items())
    clauses = tuple(given) if isinstance(given, list | tuple) else (given,)
    if not all(isinstance(clause, str) and "=" in clause for clause in clauses):
        raise InputError(f"must look like COLUMN={'ROLE' if option == 'role' else 'VALUE'}", option)
    return clauses


@dataclass
class Grid:
    table: Table
    answers: Answers
    header: Row | None
    headings: list[str]  # all different; "Column 2" where there is none
    rows: np.ndarray  # those of the table that are still wanted
    notes: list[str]
    _columns: dict[int, Column] = field(default_factory=dict)

    @property
    def columns(self) -> range:
        return range(len(self.headings))

    def heading(self, column: int) -> Cell:
        """As it is written, which may be empty."""
        return self.header.at(column) if self.header else ""

    def column(self, column: int) -> Column:
        if column not in self._columns:
            self._columns[column] = self.table.cells(self.rows, [column])
        return self._columns[column]

    def texts(self, column: int) -> list[str]:
        """[row]"""
        cells = self.column(column).mapped(text_of)
        return [cells.cells[code] for code in cells.codes.tolist()]

    def distinct(self, column: int) -> list[str]:
        return list(dict.fromkeys(map(text_of, self.column(column).cells)))

    def holds_numbers(self, column: int) -> bool:
        filled = [cell for cell in self.column(column).cells[:1_000] if not is_missing(cell)]
        return bool(filled) and 2 * sum(map(is_number, filled)) >= len(filled)

    def keep(self, is_wanted: np.ndarray) -> None:
        if not is_wanted.any():
            raise InputError("No row is left to read.")
        self.rows = self.rows[is_wanted]
        self._columns.clear()

    def row_number(self, row: int) -> int:
        return int(self.table.numbers[self.rows[row]])

    def numbers(self, columns: Sequence[int], missing: float | None = None, are_counts: bool = True) -> np.ndarray:
        """[row, column] of columns that share a decimal mark. A missing value is `missing`, or else an error."""
        cells = self.table.cells(self.rows, columns)
        placed = []
        for cell, position in zip(cells.cells, cells.first_rows().tolist(), strict=True):
            column, row = divmod(position, len(self.rows))
            placed.append((cell, self.row_number(row), columns[column]))
        is_read = [missing is None or not is_missing(cell) for cell in cells.cells]
        presumed = presumed_for_counts(self.table.delimiter) if are_counts else _DECIMAL_SIGNS
        wanted = [each for each, read in zip(placed, is_read, strict=True) if read]
        read_values, notes = read_numbers(wanted, self.answers.decimal, presumed)
        for (cell, row_number, column), value in zip(wanted, read_values, strict=True):
            if are_counts and value < 0:
                raise InputError(f"Row {row_number}, column {column + 1} holds {quoted(cell)}, which is below zero.")
        if are_counts:
            self.notes += [note for note in notes if note not in self.notes]
        values = np.full(len(placed), missing or 0.0)
        values[is_read] = read_values
        return values[cells.codes].reshape(len(columns), -1).T

    def given_roles(self, known: Sequence[str], others: Sequence[str] = ()) -> dict[str, str]:
        """The user's roles by heading. `others` may stand in place of a heading."""
        roles = {heading: role for heading, _, role in (clause.rpartition("=") for clause in self.answers.role)}
        require_known("column", roles, [*self.headings, *others], "role")
        require_known("role", roles.values(), known, "role")
        return roles

    def ask_role(self, question: str, offers: Mapping[tuple[int, str], str]) -> AmbiguousInput:
        """A question whose answers each give a column a role."""
        choices = {f"{self.headings[column]}={role}": text for (column, role), text in offers.items()}
        return AmbiguousInput(question, "role", choices)

    def ask_rows(self, question: str, offers: Mapping[str, str]) -> AmbiguousInput:
        """A question whose answers each add a clause to `where`."""
        choices = {(*self.answers.where, clause): text for clause, text in offers.items()}
        return AmbiguousInput(question, "where", choices)

    def takes_all(self, column: int) -> bool:
        return f"{self.headings[column]}={EVERY}" in self.answers.where

    def shown(self, column: int) -> str:
        """The column as an answer names it, with its first value."""
        return f"{self.headings[column]} ({self.distinct(column)[0][:20]}, …)"

    def note_unused(self, used: Iterable[int]) -> None:
        unused = set(self.columns) - set(used)
        names = [quoted(self.headings[column]) for column in sorted(unused) if any(self.distinct(column))]
        if names:
            self.notes.append(f"Not used: {listed(names)}.")


def open_grid(data: Source, filename: str, answers: Answers) -> Grid:
    table = read_table(data, filename, encoding=answers.encoding, sheet=answers.sheet, member=answers.member)
    if len(table) > MOST_ROWS or table.lengths.sum() > MOST_CELLS:
        raise LimitError(f"The table has more than {MOST_ROWS:,} rows or {MOST_CELLS:,} cells. Download less of it.")
    top = [table.row(index) for index in range(min(len(table), _SEARCHED_ROWS))]
    header_index = _header_index(top, answers.header_row)
    header = None if header_index is None else top[header_index]
    first = 0 if header_index is None else header_index + 1
    end = len(table)
    while end > first and _is_remark(table.row(end - 1)):
        end -= 1
    if end == first:
        raise InputError("There are no rows with a name and a number.")
    rows = np.arange(first, end)
    _check_widths(table, rows, header)

    notes = list(table.notes)
    if skipped := [*range(first - 1), *range(end, len(table))]:
        notes.append(
            f"Left out as titles or remarks: {listed([quoted(table.row(each).filled[0]) for each in skipped], 3)}."
        )
    width = int(table.lengths[rows].max())
    grid = Grid(table, answers, header, _headings(header, width), rows, notes)
    _filter(grid)
    return grid


def _is_remark(row: Row) -> bool:
    text = text_of(row.filled[0])
    if any(map(is_number, row.cells)):
        return False
    return bool(_REMARK.match(text)) or (len(row.filled) == 1 and len(text) > _LONGEST_NAME)


def _header_index(top: list[Row], chosen: int | None) -> int | None:
    if chosen is not None:
        numbers = [row.number for row in top]
        if chosen and chosen not in numbers:
            raise InputError(f"row {chosen} is empty, or too far down", "header_row")
        return numbers.index(chosen) if chosen else None
    width = Counter(len(row.cells) for row in top if any(map(is_number, row.cells))).most_common(1)
    if not width:
        raise InputError("There are no numbers. Give each place a line with its name and its people.")
    least = max(2, (width[0][0] + 1) // 2)
    index = next((index for index, row in enumerate(top) if len(row.filled) >= least), None)
    if index is None or index + 1 == len(top):
        return None
    return index if _is_header(top[index], top[index + 1]) else None


def _is_header(row: Row, below: Row) -> bool:
    """Years and ages head columns too, so a row with numbers may be a header."""
    numbers = [whole_number(cell) for cell in row.cells if is_number(cell)]
    has_word_over_number = any(
        not is_number(cell) and not is_missing(cell) and is_number(below.at(column))
        for column, cell in enumerate(row.cells)
    )
    if not numbers or row.at(0) == "":
        return True
    are_years = all(number in YEARS for number in numbers)
    are_ages = len(numbers) > 2 and numbers in [list(range(0, step * len(numbers), step)) for step in (1, 5, 10)]
    if are_ages or (are_years and (has_word_over_number or len(numbers) > 1)):
        return True
    if are_years or has_word_over_number:
        shown = ", ".join(map(text_of, row.cells[:4]))[:80]
        question = f"Row {row.number} reads “{shown}”. Does it hold the headings?"
        raise AmbiguousInput(question, "header_row", {row.number: "Yes, headings", 0: "No, it is like the others"})
    return False


def _check_widths(table: Table, rows: np.ndarray, header: Row | None) -> None:
    """A comma inside a name or a number shifts the rest of its row."""
    lengths = table.lengths[rows]
    if header and lengths.max() > len(header.cells):
        number = table.numbers[rows[lengths.argmax()]]
        raise InputError(
            f"Row {number} has {lengths.max()} cells under {len(header.cells)} headings. "
            "Write numbers without commas, and put a name that has one in quotation marks."
        )


def _headings(header: Row | None, width: int) -> list[str]:
    names: list[str] = []
    for column in range(width):
        name = (text_of(header.at(column))[:200] if header else "") or f"Column {column + 1}"
        names.append(f"{name} ({column + 1})" if name in names else name)
    return names


def _filter(grid: Grid) -> None:
    """Keep the rows that `where` asks for. Several values of one column are alternatives."""
    picked: dict[int, list[str]] = {}
    is_wanted = np.ones(len(grid.rows), dtype=bool)
    for clause in grid.answers.where:
        heading, _, value = clause.partition("=")
        require_known("column", [heading.removesuffix("!")], grid.headings, "where")
        column = grid.headings.index(heading.removesuffix("!"))
        if value == EVERY:
            continue
        require_known("value", [value], grid.distinct(column), "where")
        if heading.endswith("!"):
            is_wanted &= np.array(grid.texts(column)) != value
        else:
            picked.setdefault(column, []).append(value)
    for column, values in picked.items():
        is_wanted &= np.isin(grid.texts(column), values)
    if not is_wanted.all():
        grid.keep(is_wanted)


def settle_repeats(grid: Grid, keys: Sequence[int], values: Sequence[int]) -> list[int]:
    """Leave one row for each combination of the `keys`, or rows that are to be added up. Returns the columns used."""
    used: list[int] = []
    while (repeated := _repeated_row(grid, [*keys, *used])) is not None:
        column = _telling_column(grid, [*keys, *used], values)
        if column is None:
            name = " and ".join(quoted(grid.texts(key)[repeated]) for key in keys)
            raise InputError(f"Row {grid.row_number(repeated)} repeats {name}.")
        used.append(column)
        _choose_among(grid, column)
    return used


def _combinations(grid: Grid, columns: Sequence[int]) -> np.ndarray:
    """[row] a code that is equal for rows which agree in those columns."""
    key = np.zeros(len(grid.rows), np.int64)
    for column in columns:
        cells = grid.column(column)
        key = np.unique(key * len(cells.cells) + cells.codes, return_inverse=True)[1]
    return key


def _repeated_row(grid: Grid, keys: Sequence[int]) -> int | None:
    firsts = np.unique(_combinations(grid, keys), return_index=True)[1]
    later = np.setdiff1d(np.arange(len(grid.rows)), firsts)
    return int(later[0]) if len(later) else None


def _telling_column(grid: Grid, keys: Sequence[int], values: Sequence[int]) -> int | None:
    """Of the columns that tell repeated rows apart, that with the fewest values. A word goes before its code."""
    so_far = _combinations(grid, keys).max()
    others = [column for column in grid.columns if column not in (*keys, *values)]
    telling = [column for column in others if _combinations(grid, [*keys, column]).max() > so_far]
    return min(telling, key=lambda column: (len(grid.column(column).cells), grid.holds_numbers(column)), default=None)


def _choose_among(grid: Grid, column: int) -> None:
    """Take a column's total, or add up its sexes. Anything else, such as years, is a question."""
    heading = quoted(grid.headings[column])
    values = grid.distinct(column)
    totals = [value for value in values if is_total(value)]
    is_picked = any(clause.startswith(f"{grid.headings[column]}=") for clause in grid.answers.where)
    if len(totals) == 1:
        grid.keep(np.array(grid.texts(column)) == totals[0])
        grid.notes.append(f"Of {heading}, the rows {quoted(totals[0])} were taken.")
    elif is_picked or (len(values) == 2 and all(map(headings.SEXES.are_all_of, values))):
        grid.notes.append(f"The rows for each {heading} were added up.")
    else:
        offers = {f"{grid.headings[column]}={value}": value for value in values[:200]}
        if not all(whole_number(value) in YEARS for value in values):
            offers[f"{grid.headings[column]}={EVERY}"] = "All, added up"
        raise grid.ask_rows(f"There are rows for each {heading}. Which is wanted?", offers)
