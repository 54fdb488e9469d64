"""The rows that are wanted: one place or several added up, one sex, one setting."""

import difflib
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from simulator.errors import AmbiguousInput, InputError
from simulator.files.cells import headings
from simulator.files.cells.cell import listed, quoted, text_of, whole_number
from simulator.files.cells.dates import looks_like_date
from simulator.files.choices import ADDED_UP, EVERY, ONE_EACH, Choices, Kind
from simulator.files.columns.roles import Roles
from simulator.files.columns.value_columns import usual_population
from simulator.files.tables.body import Body, folded
from simulator.files.tables.table import Column, combined

MOST_VALUES = 50_000  # of a filter, offered as choices


class WhichRows(AmbiguousInput):
    """Each choice is the whole of `where`: the clauses so far, and one for the column headed `heading`."""

    heading: str


@dataclass
class Filter:
    column: int
    name: str
    values: list[str]  # those that the filters before it leave
    picked: list[str] = field(default_factory=list)  # by name
    dropped: list[str] = field(default_factory=list)
    every: bool = False

    @property
    def kept(self) -> list[str]:
        dropped = set(self.dropped)
        return [
            value for value in (self.picked if self.picked and not self.every else self.values) if value not in dropped
        ]

    @property
    def adds_up(self) -> bool:
        return (self.every or len(self.picked) > 1) and len(self.kept) > 1

    @property
    def is_settled(self) -> bool:
        return self.every or bool(self.picked)

    @cached_property
    def _in_order(self) -> list[tuple[str, str]]:
        pairs = ((headings.plain(value), value) for value in self.values)
        return sorted(pairs, key=lambda pair: pair[0].zfill(12 * pair[0].isdecimal()))

    def search(self, text: str) -> list[str]:
        """Without regard to case and accents. Those that begin with the text come first."""
        wanted = headings.plain(text[:100])
        found = [pair for pair in self._in_order if wanted in pair[0]]
        return [value for _, value in sorted(found, key=lambda pair: not pair[0].startswith(wanted))]

    def described(self) -> str:
        if self.picked and not self.every:
            return listed([shown_value(value) for value in self.picked], 3)
        return "all" + (f" but {listed([shown_value(value) for value in self.dropped], 3)}" if self.dropped else "")


def shown_value(value: str) -> str:
    return value or "(blank)"


class Selection:
    """Filled in step by step, so that a dialog can show how far it got."""

    def __init__(self, body: Body, roles: Roles, kind: Kind, choices: Choices) -> None:
        self.body, self.roles, self.kind, self.choices = body, roles, kind, choices
        self.rows = body.rows
        self.filters: dict[int, Filter] = {}

    def texts(self, k: int, rows: np.ndarray | None = None) -> Column:
        return self.body.column(k, self.rows if rows is None else rows).mapped(text_of)

    @property
    def added_up(self) -> list[int]:
        return [k for k, each in self.filters.items() if each.adds_up and k not in self.roles.keys]

    @property
    def place(self) -> str:
        """What was picked by name in columns of places, or else the only place there is, as one line."""
        names = self.body.names
        columns = [k for k in self.roles.filters if headings.is_place(names[k]) and not headings.LEVEL(names[k])]
        picked = (each for k, each in self.filters.items() if k in columns and each.picked and not each.every)
        only = (cells[0] for k in columns if len(cells := self.texts(k).cells) == 1 and k not in self.filters)
        places = [each.described() for each in picked] or list(map(str, only))[:1]
        return "".join(filter(str.isprintable, ", ".join(places)))[:300]

    @property
    def notes(self) -> list[str]:
        return [
            f"{each.name}: {each.described()}{', added up' * (k in self.added_up)}."
            for k, each in self.filters.items()
            if each.is_settled or each.dropped
        ] + [f"A blank {self.body.names[k]} was read as the one above it." for k in sorted(self.body.filled_down)]

    def select(self) -> None:
        clauses = [self.body.clause(clause, "where") for clause in self.choices.where]
        for k in dict.fromkeys(clause[0] for clause in clauses):
            self._apply(k, [(value, negated) for column, value, negated in clauses if column == k])
        while not self.roles.line_list and (asked := self._open_filter()) is not None:
            values = self.texts(asked).cells
            if not (usual := self._usual(asked, values)):
                raise self._question(asked, values)
            self._apply(asked, [(value, False) for value in usual])
        self._require_used()

    def _require_used(self) -> None:
        """A choice that nothing in the table answers to must not pass unnoticed."""
        choices, roles = self.choices, self.roles
        known = {*map(folded, (*self.body.table.row(self.rows[0]).cells, *roles.candidates)), EVERY, ADDED_UP, ONE_EACH}
        for option, name in (("layer", choices.layer), ("column", choices.column if roles.values else None)):
            if name and folded(name) not in known:
                cause = f"{quoted(name)} is neither a column to choose from nor a label of the chosen rows."
                raise InputError(f"{cause} Leave it out.", option)
        if choices.ages and not roles.ages:
            raise InputError("No column has the role of age. Give it to one, or leave this choice out.", "ages")

    def stated(self, about: Callable[[str], object]) -> list[str]:
        """What all the chosen rows say alike, in those filters whose heading passes the test."""
        some = self.rows[:: max(1, len(self.rows) // 1_000)]
        columns = (self.texts(k, some).cells for k in self.roles.filters if about(self.body.names[k]))
        return [cells[0] for cells in columns if len(cells) == 1]

    @cached_property
    def offered(self) -> list[Filter]:
        """The filters in use, and the others that still have something to choose from."""
        unused = [
            k for k in (*self.roles.filters, *self.roles.ages * (self.kind == "observations")) if k not in self.filters
        ]
        columns = {k: self.texts(k).cells for k in unused[:30]}
        if self.roles.line_list and self.choices.bands:
            columns = {k: cells for k, cells in columns.items() if k not in self.roles.ages}
        others = [Filter(k, self.body.names[k], cells) for k, cells in columns.items() if 1 < len(cells) <= MOST_VALUES]
        return [*self.filters.values(), *(each for each in others if not self._restates(each.column))]

    def _restates(self, k: int) -> bool:
        """Whether the column is a code or another name for a filter in use, or goes with the date."""
        keys = [[j] for j in self.filters] + [list(self.roles.time.values())] * (
            bool(self.roles.time) and not self.roles.line_list
        )
        some = self.rows[:: max(1, len(self.rows) // 20_000)]
        own = self.body.keys([k], some).max()
        return any(own == self.body.keys(each, some).max() == self.body.keys([*each, k], some).max() for each in keys)

    def rows_without(self, k: int) -> np.ndarray:
        """The rows that the other filters leave."""
        rows = self.body.rows
        for each in self.filters.values():
            if each.column != k and each.picked and not each.every:
                rows = rows[self.texts(each.column, rows).test(set(each.picked).__contains__)]
        return rows

    def _apply(self, k: int, wanted: list[tuple[str, bool]]) -> None:
        column = self.texts(k)
        found = self.filters[k] = Filter(k, self.body.names[k], column.cells)
        keys = list(map(folded, column.cells))
        for value, negated in wanted:
            if value.strip() == EVERY and not negated:
                found.every = True
                continue
            matches = [cell for cell, key in zip(column.cells, keys, strict=True) if key == folded(value)]
            if not matches and (number := whole_number(value)) is not None:  # 6 for 06
                matches = [cell for cell in column.cells if whole_number(cell) == number]
            if not matches and (not negated or folded(value) not in map(folded, self.texts(k, self.body.rows).cells)):
                found.picked, found.every = [], False
                raise self._question(k, column.cells, value)
            chosen = found.dropped if negated else found.picked
            chosen += [cell for cell in matches if cell not in chosen]
        self.rows = self.rows[column.test(set(found.kept).__contains__)]
        if not len(self.rows):
            raise InputError(f"Every value of {found.name!r} is left out, so no row remains.", "where")

    def _open_filter(self) -> int | None:
        """The filter to ask about next: while one is open, rows of different places would be mixed."""
        body, rows, added = self.body, self.rows, self.added_up
        key = body.keys([*self.roles.keys, *added], rows)
        repeated = key.max() + 1 < len(rows)
        settled = body.keys(added, rows)
        for k in sorted(self.roles.filters, key=self._rank):
            name = body.names[k]
            places, levels = headings.is_place(name), bool(added) and headings.LEVEL(name)
            if (k in self.filters and self.filters[k].is_settled) or not (repeated or places or levels):
                continue
            codes = self.texts(k).codes
            against = [key] * bool(repeated) + [settled] * places
            if codes.max() and (
                levels or any(combined(len(rows), (each, codes)).max() > each.max() for each in against)
            ):
                return k
        return None

    def _rank(self, k: int) -> tuple[bool, bool, int, bool, int]:
        """Countries before provinces, and names before codes."""
        name, column = self.body.names[k], self.body.column(k, self.body.sampled)
        texts = list(map(text_of, column.cells))
        coded = headings.CODE(name) or 2 * sum(len(text) < 4 or bool(re.search(r"\d", text)) for text in texts) > len(
            texts
        )
        rank, sparse = (
            1 if folded(name) == "name" else headings.place_rank(name),
            column.test(lambda cell: cell == "").mean() > 0.5,
        )
        return (
            bool(sparse) or any(map(looks_like_date, column.cells[:5])),
            rank is None,
            (rank or 0) + len(headings.PLACES) * coded,
            headings.LEVEL(name),
            -len(texts),
        )

    def _usual(self, k: int, values: list[str]) -> list[str]:
        """The values that another choice names, or that plainly mean everybody."""
        choices, name = self.choices, self.body.names[k]
        named = choices.layer or (choices.column if self.body.across else None)
        if matches := [value for value in values if named and folded(value) == folded(named)]:
            return matches
        if len(values) > 50:
            return []
        if self.kind == "population":
            by_sex = headings.SEX(name) or sum(map(headings.SEXES.are_all_of, values)) == 2
            return usual_population(values) if by_sex or self.body.across else []
        fitting = [value for value in values if choices.quantity in headings.quantities_in(value)]
        return fitting if len(fitting) == 1 else []

    def _question(self, k: int, values: list[str], absent: str | None = None) -> AmbiguousInput:
        name, where = self.body.names[k], self.choices.where
        self.filters.setdefault(k, Filter(k, name, values))
        which = "Which place" if headings.is_place(name) and not headings.LEVEL(name) else "Which"
        cause = f"The table has rows for {len(values):,} values of {name!r}. {which} is wanted?"
        values = values[:MOST_VALUES]
        if absent is not None:
            near = [value for value in values if folded(absent) in folded(value)][:5] if absent.strip() else []
            near = near or difflib.get_close_matches(absent.strip()[:100].title(), values[:5_000], 3)
            values = list(dict.fromkeys([*near, *values]))
            among = " among those chosen" * (len(self.rows) < len(self.body.rows))
            cause = f"No row{among} has {quoted(absent)} in {name!r}. Which is wanted?"
            where = tuple(each for each in where if self.body.clause(each, "where")[0] != k)
        elif self.kind == "matrix" and not where and sum(len(self.body.sample(j)) > 1 for j in self.roles.filters) == 1:
            return AmbiguousInput(
                "The table holds several matrices. Which one is wanted?", "layer", {each: each for each in values}
            )
        offered = {value: shown_value(value) for value in values} | {EVERY: "All of them, added up"}
        doubt = WhichRows(cause, "where", {(*where, f"{name}={value}"): text for value, text in offered.items()})
        doubt.heading = name
        return doubt
