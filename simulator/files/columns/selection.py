"""The rows that are wanted: one place or several added up, one sex, one setting."""

import difflib
import re
from collections.abc import Callable, Sequence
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
from simulator.files.tables.body import Body, Clause, folded
from simulator.files.tables.table import Column, combined

MOST_VALUES = 50_000  # of a filter, offered as choices
_MOST_UNUSED_FILTERS = 30  # that are offered
_MOST_GUESSED_VALUES = 50  # among which the usual one is looked for
_PERIODS = (headings.DAY, headings.WEEK, headings.MONTH, headings.YEAR)


class WhichRows(AmbiguousInput):
    """Each choice is the whole of `where`: the clauses so far, and one for the column headed `heading`."""

    heading: str


@dataclass
class Filter:
    """What is wanted of one column's values."""

    column: int
    name: str
    values: list[str]  # those that the filters before it leave
    picked: list[str] = field(default_factory=list)  # by name
    dropped: list[str] = field(default_factory=list)
    every: bool = False  # whether all are added up, but for the dropped ones
    takes_latest: bool = False  # whether they are editions, of which each count's latest stays

    @property
    def is_by_name(self) -> bool:
        """Whether only the picked values are wanted."""
        return bool(self.picked) and not self.every

    @property
    def kept(self) -> list[str]:
        wanted = self.picked if self.is_by_name else self.values
        dropped = set(self.dropped)
        return [value for value in wanted if value not in dropped]

    @property
    def adds_up(self) -> bool:
        return (self.every or len(self.picked) > 1) and len(self.kept) > 1 and not self.takes_latest

    @property
    def is_settled(self) -> bool:
        return self.every or bool(self.picked)

    @cached_property
    def _in_order(self) -> list[tuple[str, str]]:
        """Each value after its plain spelling: words in alphabetical order, and numbers by size."""
        spelled = [(headings.plain(value), value) for value in self.values]
        return sorted(spelled, key=lambda pair: pair[0].zfill(12) if pair[0].isdecimal() else pair[0])

    def search(self, text: str) -> list[str]:
        """The values that hold the text, without regard to case and accents. Those that begin with it come first."""
        wanted = headings.plain(text[:100])
        beginning = [value for plain, value in self._in_order if plain.startswith(wanted)]
        holding = [value for plain, value in self._in_order if wanted in plain and not plain.startswith(wanted)]
        return beginning + holding

    def described(self) -> str:
        """What is wanted in a few words, such as "all but Wales"."""
        if self.takes_latest:
            return "the latest"
        if self.is_by_name:
            return _listed_values(self.picked)
        return f"all but {_listed_values(self.dropped)}" if self.dropped else "all"


def shown_value(value: str) -> str:
    return value or "(blank)"


def _listed_values(values: list[str]) -> str:
    return listed([shown_value(value) for value in values], 3)


def _names_places(heading: str) -> bool:
    """True of "Region", but not of "Region type"."""
    return headings.is_place(heading) and not headings.LEVEL(heading)


def _matching(cells: list[str], folded_cells: list[str], value: str) -> list[str]:
    """The cells that a typed value means: in any case, or else as the same number, such as 06 for 6."""
    wanted = folded(value)
    matches = [cell for cell, key in zip(cells, folded_cells, strict=True) if key == wanted]
    number = whole_number(value)
    if matches or number is None:
        return matches
    return [cell for cell in cells if whole_number(cell) == number]


def _nearest_first(values: list[str], typed: str) -> list[str]:
    near = [value for value in values if folded(typed) in folded(value)][:5] if typed.strip() else []
    near = near or difflib.get_close_matches(typed.strip()[:100].title(), values[:5_000], 3)
    return list(dict.fromkeys([*near, *values]))


class Selection:
    """The chosen rows and the filters that chose them, filled in step by step so that a dialog can show how far."""

    def __init__(self, body: Body, roles: Roles, kind: Kind, choices: Choices) -> None:
        self.body = body
        self.roles = roles
        self.kind = kind
        self.choices = choices
        self.rows = body.rows
        self.filters: dict[int, Filter] = {}  # by column

    def texts(self, column: int, rows: np.ndarray | None = None) -> Column:
        """A column's cells as text, in the chosen rows unless others are given."""
        return self.body.column(column, self.rows if rows is None else rows).mapped(text_of)

    def _some_rows(self, about: int) -> np.ndarray:
        """About this many of the chosen rows, evenly spaced."""
        return self.rows[:: max(1, len(self.rows) // about)]

    @property
    def added_up(self) -> list[int]:
        """The columns of the filters whose values are added up."""
        return [column for column, chosen in self.filters.items() if chosen.adds_up and column not in self.roles.keys]

    @property
    def time_heading(self) -> str:
        """The heading of the dates, or the one before them where they run across."""
        column = self.roles.time.get("date", max(0, self.body.across[0] - 1) if self.body.across else 0)
        return self.body.names[column]

    @property
    def place(self) -> str:
        """What was picked by name in columns of places, or else the only place there is, as one line."""
        columns = [column for column in self.roles.filters if _names_places(self.body.names[column])]
        picked = [chosen for chosen in self.filters.values() if chosen.column in columns and chosen.is_by_name]
        places = [chosen.described() for chosen in picked]
        if not places:
            unfiltered = (self.texts(column).cells for column in columns if column not in self.filters)
            places = next((cells for cells in unfiltered if len(cells) == 1), [])
        return "".join(filter(str.isprintable, ", ".join(places)))[:300]

    @property
    def notes(self) -> list[str]:
        notes = []
        for column, chosen in self.filters.items():
            if chosen.is_settled or chosen.dropped:
                how = ", added up" if column in self.added_up else ""
                notes.append(f"{chosen.name}: {chosen.described()}{how}.")
        for column in sorted(self.body.filled_down):
            notes.append(f"A blank {self.body.names[column]} was read as the one above it.")
        return notes

    def select(self) -> None:
        """Applies the choice `where`, and then asks about any filter that is still open."""
        clauses = [self.body.clause(text, "where") for text in self.choices.where]
        for column in dict.fromkeys(clause.column for clause in clauses):
            self._apply(column, [clause for clause in clauses if clause.column == column])
        if not self.roles.line_list:
            while (column_to_ask := self._open_filter()) is not None:
                self._apply_usual(column_to_ask)
        self._require_used()

    def _require_used(self) -> None:
        """A choice that nothing in the table answers to must not pass unnoticed."""
        first_row = self.body.table.row(self.rows[0])
        known = {*map(folded, first_row.cells), *map(folded, self.roles.candidates), EVERY, ADDED_UP, ONE_EACH}
        chosen = {"layer": self.choices.layer, "column": self.choices.column if self.roles.values else None}
        for option, name in chosen.items():
            if name and folded(name) not in known:
                cause = f"{quoted(name)} is neither a column to choose from nor a label of the chosen rows."
                raise InputError(f"{cause} Leave it out.", option)
        if self.choices.ages and not self.roles.ages:
            raise InputError("No column has the role of age. Give it to one, or leave this choice out.", "ages")

    def stated(self, about: Callable[[str], object]) -> list[str]:
        """What all the chosen rows say alike, in those filters whose heading passes the test."""
        rows = self._some_rows(1_000)
        columns = [column for column in self.roles.filters if about(self.body.names[column])]
        different_cells = (self.texts(column, rows).cells for column in columns)
        return [cells[0] for cells in different_cells if len(cells) == 1]

    @cached_property
    def offered(self) -> list[Filter]:
        """The filters in use, and the others that still have something to choose from."""
        ages = self.roles.ages if self.kind == "observations" else []
        unused = [column for column in self.roles.filters + ages if column not in self.filters]
        is_counted_in_bands = self.roles.line_list and self.choices.bands
        offered = list(self.filters.values())
        for column in dict.fromkeys(unused[:_MOST_UNUSED_FILTERS]):
            if is_counted_in_bands and column in self.roles.ages:
                continue
            values = self.texts(column).cells
            if 1 < len(values) <= MOST_VALUES and not self._restates(column):
                offered.append(Filter(column, self.body.names[column], values))
        return offered

    def _restates(self, column: int) -> bool:
        """Whether the column is a code or another name for a filter in use, or goes with the date."""
        originals = [[used] for used in self.filters]
        if self.roles.time and not self.roles.line_list:
            originals.append(self.roles.times)
        rows = self._some_rows(20_000)

        def distinct(*columns: int) -> int:
            return self.body.count_distinct(columns, rows)

        alone = distinct(column)
        return any(alone == distinct(*original) == distinct(*original, column) for original in originals)

    def rows_without(self, column: int) -> np.ndarray:
        """The rows that the filters of the other columns leave."""
        rows = self.body.rows
        for other in self.filters.values():
            if other.column != column and other.is_by_name:
                is_picked = self.texts(other.column, rows).test(set(other.picked).__contains__)
                rows = rows[is_picked]
        return rows

    def _apply(self, column: int, clauses: list[Clause]) -> None:
        """Narrows the rows by all the clauses about one column."""
        texts = self.texts(column)
        folded_cells = list(map(folded, texts.cells))
        chosen = Filter(column, self.body.names[column], texts.cells)
        self.filters[column] = chosen
        for _, value, is_negated in clauses:
            if value.strip() == EVERY and not is_negated:
                chosen.every = True
                continue
            matches = _matching(texts.cells, folded_cells, value)
            # Dropping a value that another filter has already dropped is no mistake.
            if not matches and not (is_negated and self._is_anywhere(column, value)):
                chosen.picked = []
                chosen.every = False
                raise self._which_instead(column, texts.cells, value)
            named = chosen.dropped if is_negated else chosen.picked
            named += [cell for cell in matches if cell not in named]
        self.rows = self.rows[texts.test(set(chosen.kept).__contains__)]
        if not len(self.rows):
            raise InputError(f"Every value of {chosen.name!r} is left out, so no row remains.", "where")

    def _is_anywhere(self, column: int, value: str) -> bool:
        return folded(value) in map(folded, self.texts(column, self.body.rows).cells)

    def _apply_usual(self, column: int) -> None:
        """Settles an open filter with its usual values, or asks if it has none."""
        values = self.texts(column).cells
        usual = self._usual(column, values)
        if not usual:
            raise self._which(column, values)
        self._apply(column, [Clause(column, value, is_negated=False) for value in usual])

    def _open_filter(self) -> int | None:
        """The filter to ask about next: while one is open, rows of different places would be mixed."""
        added_up = self.added_up
        part_key = self.body.keys(added_up, self.rows)  # equal within each part of a sum
        value_key = self.body.keys([*self.roles.keys, *added_up], self.rows)  # and for one time and age in it
        has_repeats = value_key.max() + 1 < len(self.rows)

        def splits(key: np.ndarray, codes: np.ndarray) -> bool:
            return bool(combined(len(key), (key, codes)).max() > key.max())

        settled = [column for column, chosen in self.filters.items() if chosen.is_settled]
        unsettled = [column for column in sorted(self.roles.filters, key=self._rank) if column not in settled]
        for column in unsettled:
            name = self.body.names[column]
            is_place = headings.is_place(name)
            must_be_chosen = (bool(added_up) and headings.LEVEL(name)) or self._names_periods(column)
            if not (has_repeats or is_place or must_be_chosen):
                continue
            codes = self.texts(column).codes
            if codes.max() == 0:  # it has one value
                continue
            if must_be_chosen or (is_place and splits(part_key, codes)):
                return column
            if has_repeats and splits(value_key, codes):
                return column if is_place else self._dates_of_editions(unsettled, value_key, column)
        return None

    def _names_periods(self, column: int) -> bool:
        """Whether the column says that some rows are weeks and others months or years, and no dates say so."""
        cells = self.body.sample(column)
        if self.roles.other_end is not None or not self.roles.time or len(cells) > len(_PERIODS):
            return False
        return all(any(words.are_all_of(cell) for words in _PERIODS) for cell in cells)

    def _dates_of_editions(self, unsettled: list[int], value_key: np.ndarray, instead_of: int) -> int:
        """A column of dates that tells all rows apart with fewer values. A delay, for one, only follows from it."""
        most_values = len(self.texts(instead_of).cells)
        for column in unsettled:
            if any(map(looks_like_date, self.body.sample(column)[:5])):
                dates = self.texts(column)
                tells_all_apart = combined(len(value_key), (value_key, dates.codes)).max() + 1 == len(value_key)
                if tells_all_apart and len(dates.cells) <= most_values:
                    return column
        return instead_of

    def _rank(self, column: int) -> tuple[bool, bool, int, bool, int]:
        """The order in which filters are asked about: countries before provinces, and names before codes."""
        name = self.body.names[column]
        sample = self.body.column(column, self.body.sampled)
        texts = list(map(text_of, sample.cells))
        like_codes = sum(len(text) < 4 or bool(re.search(r"\d", text)) for text in texts)
        is_coded = headings.CODE(name) or 2 * like_codes > len(texts)
        is_sparse = bool(sample.test(lambda cell: cell == "").mean() > 0.5)
        has_dates = any(map(looks_like_date, sample.cells[:5]))
        place_rank = 1 if folded(name) == "name" else headings.place_rank(name)
        rank = (place_rank or 0) + (len(headings.PLACES) if is_coded else 0)
        return is_sparse or has_dates, place_rank is None, rank, headings.LEVEL(name), -len(texts)

    def _usual(self, column: int, values: list[str]) -> list[str]:
        """The values that another choice names, or that plainly mean everybody."""
        if self.choices.editions and (headings.EDITION(self.body.names[column]) or looks_like_date(values[0])):
            return [EVERY]
        named = self.choices.layer or (self.choices.column if self.body.across else None)
        matches = [value for value in values if named and folded(value) == folded(named)]
        if matches or len(values) > _MOST_GUESSED_VALUES:
            return matches
        if self.kind == "population":
            is_by_sex = headings.SEX(self.body.names[column]) or sum(map(headings.SEXES.are_all_of, values)) == 2
            return usual_population(values) if is_by_sex or self.body.across else []
        fitting = [value for value in values if self.choices.quantity in headings.quantities_in(value)]
        return fitting if len(fitting) == 1 else []

    def _which(self, column: int, values: list[str]) -> AmbiguousInput:
        """The question about an open filter."""
        name = self.body.names[column]
        self.filters.setdefault(column, Filter(column, name, values))
        if self.kind == "matrix" and not self.choices.where:
            varying = [other for other in self.roles.filters if len(self.body.sample(other)) > 1]
            if len(varying) == 1:
                layers = {value: value for value in values[:MOST_VALUES]}
                return AmbiguousInput("The table holds several matrices. Which one is wanted?", "layer", layers)
        which = "Which place" if _names_places(name) else "Which"
        cause = f"The table has rows for {len(values):,} values of {name!r}. {which} is wanted?"
        return _which_rows(cause, name, values[:MOST_VALUES], self.choices.where)

    def _which_instead(self, column: int, values: list[str], absent: str) -> AmbiguousInput:
        """The question about a filter whose wanted value no row has."""
        name = self.body.names[column]
        among = " among those chosen" if len(self.rows) < len(self.body.rows) else ""
        cause = f"No row{among} has {quoted(absent)} in {name!r}. Which is wanted?"
        others = [text for text in self.choices.where if self.body.clause(text, "where").column != column]
        return _which_rows(cause, name, _nearest_first(values[:MOST_VALUES], absent), others)


def _which_rows(cause: str, heading: str, values: list[str], where: Sequence[str]) -> WhichRows:
    offered = {value: shown_value(value) for value in values} | {EVERY: "All of them, added up"}
    question = WhichRows(cause, "where", {(*where, f"{heading}={value}"): text for value, text in offered.items()})
    question.heading = heading
    return question
