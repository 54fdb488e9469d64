"""Commuters from a user's table: a matrix, or rows of home, work and count."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from simulator import limits
from simulator.errors import AmbiguousInput, InputError, LimitError
from simulator.files.cells import headings
from simulator.files.cells.cell import Cell, is_percentage, listed, quoted, text_of
from simulator.files.places.grid import Grid, open_grid
from simulator.files.places.matching import Finder, matched
from simulator.files.places.place_columns import is_code
from simulator.files.places.repeats import settle_repeats
from simulator.files.places.totals import names_a_total
from simulator.files.tables.table import Source
from simulator.population.places import CommuterTable, PlaceTable, name_key
from simulator.records import require_known

ROLES = ("home", "work", "count", "ignored")
# A matrix's sides take a role in place of a column.
ROWS_ARE_HOMES = {"rows=home": True, "columns=work": True, "rows=work": False, "columns=home": False}
PARTS = {"people": 1, "shares": 1, "percent": 100}  # what a whole place comes to, unless the values are people
MOST_NAMES = 10 * limits.PLACES  # a national table may serve for one region's places
_HOME = headings.Words(
    "home|from|orig|origins?|source|lives?|living|von|origine|origen|domicile|lakohely", "resid|wohn|woon"
)
_WORK = headings.Words(
    "to|dest|target|job|nach|ziel|lavoro|travail|trabajo|munkahely", "work(?!ers)|destin|arbeitsort|werkgem"
)
_COUNT = headings.Words(
    "commuters?|flows?|trips|workers|travellers|travelers|observation|weight|pendler|pendolari|ingazok"
    "|^people$|^persons$"
)


class Flows(NamedTuple):
    """As the file has them, before their names are matched with any places."""

    names: list[str]
    home: np.ndarray  # [flow] an index into `names`
    work: np.ndarray
    value: np.ndarray
    roles: dict[str, str]
    has_percent_signs: bool


def read_commuters(
    data: Source, filename: str = "", *, places: PlaceTable | None = None, **choices: Any
) -> CommuterTable:
    grid = _open(data, filename, choices, places)
    find = Finder(places) if places else None
    flows = _of_matrix(grid, places) if _is_matrix(grid, find) else _of_rows(grid, find)
    if len(flows.names) > MOST_NAMES:
        raise LimitError(f"The table names {len(flows.names):,} places, and a scenario may have {limits.PLACES}.")
    sums = [name for name in flows.names if names_a_total(name) and not (find and find(name) is not None)]
    if sums:
        grid.notes.append(f"Left out as totals: {listed(list(map(quoted, sums)))}.")
    named = [name for name in flows.names if name not in sums]
    if find:
        names = find.names
        index_of = matched(named, find, grid.unmatched, grid.notes)
    elif len(named) > limits.PLACES:
        raise LimitError(f"The table names {len(named):,} places, and the limit is {limits.PLACES}.")
    else:
        names = named
        index_of = {name: index for index, name in enumerate(names)}

    place = np.array([index_of.get(name, -1) for name in flows.names])
    is_kept = (place[flows.home] >= 0) & (place[flows.work] >= 0)
    matrix = np.zeros((len(names), len(names)))
    np.add.at(matrix, (place[flows.home[is_kept]], place[flows.work[is_kept]]), flows.value[is_kept])
    if dropped := [quoted(name) for name in named if name not in index_of]:
        grid.notes.append(f"Left out, with their commuters: {listed(dropped)}.")
    if matrix.diagonal().any():
        grid.notes.append("Those who work where they live are no commuters, and were left out.")
    np.fill_diagonal(matrix, 0)
    matrix = _as_people(grid, matrix, places, flows.has_percent_signs)
    _check(matrix, places)
    filename = filename or (data.name if isinstance(data, Path) else "")
    source = f"From {filename[:200]}." if filename else None
    return CommuterTable(names, matrix.tolist(), grid.notes, source, flows.roles)


def _open(data: Source, filename: str, choices: dict[str, Any], places: PlaceTable | None) -> Grid:
    """A matrix may be headed with the places' codes, which look like a row of numbers."""
    try:
        return open_grid(data, filename, choices)
    except AmbiguousInput as doubt:
        if doubt.option != "header_row":
            raise
        grid = open_grid(data, filename, choices | {"header_row": max(doubt.choices)})
        if not _is_matrix(grid, Finder(places) if places else None):
            raise
        return grid


def _is_bare(grid: Grid) -> bool:
    return (
        grid.body.header is None and len(grid.rows) == len(grid.columns) and all(map(grid.holds_numbers, grid.columns))
    )


def _is_matrix(grid: Grid, find: Finder | None) -> bool:
    if _is_bare(grid):
        return True
    down = set(map(name_key, grid.distinct(0)))
    across = [text_of(grid.body.heading(column)) for column in grid.columns[1:]]
    known = [name for name in across if name and (name_key(name) in down or (find and find(name) is not None))]
    return bool(known) and 2 * len(known) >= len(across)


def _of_matrix(grid: Grid, places: PlaceTable | None) -> Flows:
    if _is_bare(grid):
        columns = list(grid.columns)
        if places and len(places.places) != len(columns):
            raise InputError(
                f"The matrix has {len(columns)} rows and no names, but there are {len(places.places)} places."
            )
        down = across = places.names if places else [f"Place {column + 1}" for column in columns]
        grid.notes.append("The matrix has no names, so it was read in the order of the places.")
    else:
        columns = list(grid.columns[1:])
        down = grid.texts(0)
        across = [text_of(grid.body.heading(column)) for column in columns]
        for side, labels in (("rows", down), ("columns", across)):
            if len(set(labels)) < len(labels):
                twice = next(label for label in labels if labels.count(label) > 1)
                raise InputError(f"The matrix has two {side} for {quoted(twice)}.")
    values = grid.counts(columns, missing=0)
    index_of = {name: index for index, name in enumerate(dict.fromkeys([*down, *across]))}
    rows, cells = np.nonzero(values)
    first = np.array([index_of[name] for name in down])[rows]
    second = np.array([index_of[name] for name in across])[cells]
    signs = any(map(is_percentage, grid.body.table.cells(grid.rows, columns).cells))
    flows = Flows(list(index_of), first, second, values[rows, cells], {}, signs)
    return flows if _rows_are_homes(grid, flows) else flows._replace(home=second, work=first)


def _side_of(heading: Cell) -> str | None:
    """Whether a heading speaks of home or of work. Of "from \\ to", the first word counts."""
    text = headings.plain(heading)
    found = {"home": _HOME.pattern.search(text), "work": _WORK.pattern.search(text)}
    starts = {side: match.start() for side, match in found.items() if match}
    return min(starts, key=starts.__getitem__, default=None)


def _rows_are_homes(grid: Grid, flows: Flows) -> bool:
    if given := grid.choices.role:
        require_known("role", given, ROWS_ARE_HOMES, "role")
        return ROWS_ARE_HOMES[given[-1]]
    side = _side_of(grid.body.heading(0))
    if side == "home" or (side and _HOME(grid.body.heading(0))):  # a lone "To" in the corner may head either side
        grid.notes.append(
            f"By {quoted(grid.body.heading(0))}, the {'rows' if side == 'home' else 'columns'} are the homes."
        )
        return side == "home"
    by_pair = dict(zip(zip(flows.home.tolist(), flows.work.tolist(), strict=True), flows.value.tolist(), strict=True))
    is_place = [not names_a_total(name) for name in flows.names]
    uneven = {
        (row, column): value
        for (row, column), value in by_pair.items()
        if is_place[row] and is_place[column] and value != by_pair.get((column, row), 0)
    }
    if not uneven:
        return True
    pair = max(uneven, key=uneven.__getitem__)
    row, column = (flows.names[index] for index in pair)
    choices = {"rows=home": f"In {row}: rows are homes", "columns=home": f"In {column}: columns are homes"}
    question = f"Row {quoted(row)}, column {quoted(column)} holds {uneven[pair]:,.9g}. Where do these commuters live?"
    raise AmbiguousInput(question, "role", choices)


def _place_columns(grid: Grid, find: Finder | None, free: list[int]) -> list[int]:
    """The columns that may name places, the likeliest first."""

    def known_share(column: int) -> float:
        names = grid.distinct(column)[:500]
        return sum(find(name) is not None for name in names) / len(names) if find else 0

    def may_name(column: int) -> bool:
        heading = grid.body.heading(column)
        is_headed = _side_of(heading) and not _says_count(heading)
        return bool(is_headed) or not grid.holds_numbers(column) or known_share(column) == 1

    return sorted(filter(may_name, free), key=lambda column: (-round(known_share(column), 1), is_code(grid, column)))


def _home_and_work(grid: Grid, find: Finder | None, given: dict[int, str]) -> tuple[int, int]:
    sides = {role: column for column, role in given.items() if role in ("home", "work")}
    candidates = _place_columns(grid, find, [column for column in grid.columns if column not in given])
    for column in candidates:
        if side := _side_of(grid.body.heading(column)):
            sides.setdefault(side, column)
    left = [column for column in candidates if column not in sides.values()]
    if len(sides) + len(left) < 2:
        raise InputError("Commuters need two columns of places and one of counts, or else a matrix with names.")
    if not sides and grid.body.header is None and len(left) == 2:
        grid.notes.append("There are no headings, so each row was read as home, work, count.")
        return min(left), max(left)
    for side, question in (("home", "Which column says where they live?"), ("work", "Which says where they work?")):
        if side not in sides and len(left) > 1:
            raise grid.ask_role(question, side, sorted(left))
        if side not in sides:
            sides[side] = left[0]
    return sides["home"], sides["work"]


def _says_count(heading: Cell) -> bool:
    is_other = headings.CODE(heading) or headings.AVERAGE(heading)
    return (_COUNT(heading) or headings.COUNT.are_all_of(heading)) and not is_other


def _count_column(grid: Grid, given: dict[int, str], sides: tuple[int, int]) -> int:
    numeric = [column for column in grid.columns if column not in (*given, *sides) and grid.holds_numbers(column)]
    said = [column for column, role in given.items() if role == "count"]
    headed = said or [column for column in numeric if _says_count(grid.body.heading(column))]
    if len(headed) == 1:
        return headed[0]
    if len(numeric) == 1 and grid.body.header is None:
        return numeric[0]
    if said:
        raise InputError("only one column can be the count", "role")
    if not numeric:
        raise InputError("There is no column of counts.")
    raise grid.ask_role("Which column counts the commuters?", "count", headed or numeric)


def _of_rows(grid: Grid, find: Finder | None) -> Flows:
    given = grid.given_roles(ROLES)
    home, work = _home_and_work(grid, find, given)
    count = _count_column(grid, given, (home, work))
    filters = settle_repeats(grid, [home, work], [count], taken=[count])
    names = grid.body.table.cells(grid.rows, [home, work]).mapped(text_of)
    if "" in names.cells:
        row = int(names.first_rows()[names.cells.index("")]) % len(grid.rows)
        raise InputError(f"Row {grid.row_number(row)} lacks a place.")
    values = grid.counts([count])[:, 0]
    used = {home: "home", work: "work", count: "count"}
    grid.note_unused([*used, *filters])
    roles = grid.role_by_name(used)
    homes, works = names.codes.reshape(2, -1)
    return Flows(names.cells, homes, works, values, roles, any(map(is_percentage, grid.column(count).cells)))


def _as_people(grid: Grid, matrix: np.ndarray, places: PlaceTable | None, has_percent_signs: bool) -> np.ndarray:
    """Small fractions are likelier to be shares of a home's people than to be people."""
    unit = grid.choices.unit or ("percent" if has_percent_signs else None)
    leaving = matrix.sum(axis=1).max(initial=0)
    if unit is None and leaving <= 100 and (matrix != matrix.round()).any():
        choices = {"percent": "Per cent of those who live there", "people": "People"}
        if leaving <= 1 + 1e-6:
            choices = {"shares": "Shares of those who live there"} | choices
        raise AmbiguousInput(f"The largest value is {matrix.max():.6g}. What are the values?", "unit", choices)
    if unit is None or unit == "people":
        return matrix
    require_known("unit", [unit], PARTS, "unit")
    if places is None:
        raise InputError("shares need the places' people", "places")
    grid.notes.append(f"The values were read as {'per cent' if unit == 'percent' else unit} of each home's people.")
    people = np.array([place.people for place in places.places])
    return np.asarray(np.floor(matrix / PARTS[unit] * people[:, None] + 1e-6))


def _check(matrix: np.ndarray, places: PlaceTable | None) -> None:
    if not matrix.any():
        raise InputError("Nobody in this table commutes from one of the places to another.")
    for place, leaving in zip(places.places if places else (), matrix.sum(axis=1), strict=False):
        if leaving > place.people * (1 + 1e-12):
            raise InputError(
                f"{leaving:,.0f} commuters leave {quoted(place.name)}, which has only {place.people:,} people."
            )
