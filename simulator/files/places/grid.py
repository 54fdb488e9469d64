"""The chosen rows of a table of places or of commuters, and what both readers ask of its columns."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from simulator.errors import AmbiguousInput, InputError, LimitError
from simulator.files.cells.cell import is_missing, is_number, listed, mostly, presumed_for_counts, quoted, text_of
from simulator.files.choices import Choices
from simulator.files.columns.roles import Roles
from simulator.files.columns.selection import Selection
from simulator.files.places.layout import find_places
from simulator.files.reading import open_table
from simulator.files.series.values import Values
from simulator.files.tables.body import Body
from simulator.files.tables.table import Column, Source
from simulator.records import require_known

MOST_ROWS = 600_000
MOST_CELLS = 5_000_000
# The fields of `Choices` that apply here, and the answers to the questions that only places raise.
_SHARED_CHOICES = (
    "role",
    "where",
    "unit",
    "editions",
    "drop_overlaps",
    "header_row",
    "decimal",
    "encoding",
    "sheet",
    "member",
)
_OWN_CHOICES = {"totals": ("drop", "keep"), "unmatched": ("nearest", "drop")}


class Grid:
    """Throughout, [row] runs over the chosen rows."""

    def __init__(self, body: Body, choices: Choices, totals: str | None, unmatched: str | None) -> None:
        self.body = body
        self.choices = choices
        self.totals = totals  # what to do with rows that seem to sum up others
        self.unmatched = unmatched  # and with names that are not among the places
        self.columns = range(body.table.lengths[body.rows].max())  # without headings that have nothing below
        self.notes = [*body.table.notes, *body.skipped_note()]
        self.selection = Selection(body, Roles(), "population", choices)
        self.selection.select()
        self._cached_columns: dict[int, Column] = {}

    @property
    def rows(self) -> np.ndarray:
        return self.selection.rows

    def narrow_to(self, rows: np.ndarray) -> None:
        self.selection.rows = rows
        self._cached_columns.clear()

    def row_number(self, row: int) -> int:
        return self.body.number(self.rows[row])

    def column(self, column: int) -> Column:
        if column not in self._cached_columns:
            self._cached_columns[column] = self.body.column(column, self.rows)
        return self._cached_columns[column]

    def texts(self, column: int) -> list[str]:
        """[row]"""
        cells = self.column(column).mapped(text_of)
        return [cells.cells[code] for code in cells.codes.tolist()]

    def distinct(self, column: int) -> list[str]:
        return self.column(column).mapped(text_of).cells

    def holds_numbers(self, column: int) -> bool:
        return mostly(is_number, [cell for cell in self.column(column).cells[:1_000] if not is_missing(cell)])

    def counts(self, columns: Sequence[int], missing: float | None = None) -> np.ndarray:
        """[row, column] of columns that share a decimal mark. A missing value is `missing`, or else an error."""
        values = Values(self.body, self.rows, columns)
        numbers, notes = values.numbers(self.choices.decimal, presumed_for_counts(self.body.table.delimiter))
        self.notes += [note for note in notes if note not in self.notes]
        if missing is None:
            values.refuse(np.isnan(numbers), "where a number is needed")
        else:
            numbers[np.isnan(numbers)] = missing
        values.refuse(numbers < 0, "which is below zero")
        return numbers.reshape(len(columns), -1).T

    def given_roles(self, known: Sequence[str]) -> dict[int, str]:
        """The user's roles by column."""
        clauses = [self.body.clause(text, "role") for text in self.choices.role]
        roles = {clause.column: clause.value for clause in clauses}
        require_known("role", roles.values(), known, "role")
        return roles

    def ask_role(self, question: str, role: str, columns: Iterable[int]) -> AmbiguousInput:
        """A question whose answers each give the role to a column, which they show with its first value."""
        answers = {}
        for column in columns:
            name = self.body.names[column]
            answers[f"{name}={role}"] = f"{name} ({self.distinct(column)[0][:20]}, …)"
        return AmbiguousInput(question, "role", answers)

    def ask_rows(self, question: str, column: int, offers: Mapping[str, str]) -> AmbiguousInput:
        """A question whose answers each add one of the column's values to `where`."""
        name = self.body.names[column]
        answers = {(*self.choices.where, f"{name}={value}"): text for value, text in offers.items()}
        return AmbiguousInput(question, "where", answers)

    def is_chosen_in(self, column: int) -> bool:
        """Whether `where` names some of the column's values, or all of them."""
        chosen = self.selection.filters.get(column)
        return chosen is not None and chosen.is_settled

    def role_by_name(self, used: Mapping[int, str]) -> dict[str, str]:
        return {self.body.names[column]: used.get(column, "ignored") for column in self.columns}

    def note_unused(self, used: Iterable[int]) -> None:
        unused = set(self.columns) - set(used)
        names = [quoted(self.body.names[column]) for column in sorted(unused) if any(self.distinct(column))]
        if names:
            self.notes.append(f"Not used: {listed(names)}.")


def open_grid(data: Source, filename: str, given: Mapping[str, Any]) -> Grid:
    """`given` holds the user's choices by name."""
    made = {name: value for name, value in given.items() if value not in (None, (), [])}
    known = [*_SHARED_CHOICES, *_OWN_CHOICES]
    for name, value in made.items():
        if name not in known:
            raise InputError(f"is no choice for places or commuters; those are {', '.join(known)}", name)
        if name in _OWN_CHOICES and value not in _OWN_CHOICES[name]:
            raise InputError(f"must be {' or '.join(_OWN_CHOICES[name])}", name)
    choices = Choices.of("population", {name: made.get(name) for name in _SHARED_CHOICES})
    table = open_table(data, filename, choices)
    if len(table) > MOST_ROWS or table.lengths.sum() > MOST_CELLS:
        raise LimitError(f"The table has more than {MOST_ROWS:,} rows or {MOST_CELLS:,} cells. Download less of it.")
    return Grid(find_places(table, choices.header_row), choices, made.get("totals"), made.get("unmatched"))
