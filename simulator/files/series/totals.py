"""Totals among their parts, found by name and by sum, so that nobody is counted twice."""

from typing import NamedTuple

import numpy as np

from simulator.errors import AmbiguousInput, InputError
from simulator.files.cells import headings
from simulator.files.cells.cell import listed, quoted
from simulator.files.cells.labels import is_total
from simulator.files.columns.selection import Filter, Selection
from simulator.files.series.sums import PartAgainstSum, subtotals
from simulator.files.series.values import Values
from simulator.files.tables.table import combined

_COMPARED_COLUMNS = 12
_MOST_LEVELS = 9  # such as a country, its regions and their districts


def without_totals(selection: Selection, presumed: dict[str, str]) -> list[str]:
    """Takes the totals out of the rows that are to be added up, and gives notes."""
    filters = [selection.filters[column] for column in selection.added_up]
    notes = []
    for chosen in sorted(filters, key=lambda chosen: -len(chosen.values)):
        totals, filter_notes = _totals(selection, chosen, presumed)
        if totals:
            is_total_row = selection.texts(chosen.column).test(totals.__contains__)
            selection.rows = selection.rows[~is_total_row]
            if not len(selection.rows):
                raise InputError(f"The rows chosen in {chosen.name!r} are all totals. Choose one.")
        notes += filter_notes
    return notes


class _Parts(NamedTuple):
    """The numbers of all of a filter's values, chosen or not. Each array is [value]."""

    names: list[str]
    part: np.ndarray  # an index into `names`
    key: np.ndarray  # equal for values that would be added up
    value: np.ndarray

    def compare(self, part: int, in_rest: np.ndarray) -> PartAgainstSum:
        return PartAgainstSum.of(self.key, self.value, self.part == part, in_rest)


def _parts_of(selection: Selection, column: int, presumed: dict[str, str]) -> _Parts:
    body = selection.body
    roles = selection.roles
    rows = selection.rows_without(column)
    texts = selection.texts(column, rows)

    def distinct(*columns: int) -> int:
        return body.count_distinct(columns, rows)

    # Places are compared within each sex, but not within their own code or level.
    alone = distinct(column)
    crossing = [other for other in selection.added_up if distinct(other, column) > max(alone, distinct(other))]
    stride = max(1, len(roles.values) // _COMPARED_COLUMNS)
    value_columns = roles.values[::-stride]
    value, _ = Values(body, rows, value_columns).numbers(selection.choices.decimal, presumed, lenient=True)
    row_key = np.tile(body.keys([*roles.keys, *crossing], rows), len(value_columns))
    column_key = np.arange(len(value)) // len(rows)
    key = combined(len(value), (row_key, column_key))
    return _Parts(texts.cells, np.tile(texts.codes, len(value_columns)), key, value)


def _totals(selection: Selection, chosen: Filter, presumed: dict[str, str]) -> tuple[set[str], list[str]]:
    """The filter's chosen values that are totals of its others, and notes."""
    parts = _parts_of(selection, chosen.column, presumed)
    names = parts.names
    wanted = set(selection.texts(chosen.column).cells)
    insisted = set(chosen.picked) if chosen.every else set()  # the user has said to add these too
    droppable = wanted - insisted

    sums = np.bincount(parts.part, np.nan_to_num(parts.value))
    largest = int(sums.argmax())
    by_name = {index for index, name in enumerate(names) if is_total(name)}
    if headings.WHOLE_AREA.are_all_of(names[largest]):
        by_name.add(largest)
    totals = {names[index] for index in by_name}

    in_rest = ~np.isin(parts.part, [largest, *by_name])
    rest_count = int(np.count_nonzero(sums)) - len({largest, *by_name})
    comparison = parts.compare(largest, in_rest)
    if _is_proved_total(comparison, rest_count):
        totals.add(names[largest])

    notes = []
    if names[largest] in totals - insisted:
        is_wanted = np.isin(parts.part, [index for index, name in enumerate(names) if name in wanted])
        _refuse_overlap(chosen, names[largest], parts.compare(largest, in_rest & is_wanted).ratio)
    elif selection.roles.line_list:  # its filters were not chosen, so only what is certain counts
        pass
    elif names[largest] in droppable and comparison.nearly_matches() and (rest_count > 1 or comparison.matches()):
        notes.append(_ask_or_warn(selection, chosen, names[largest], comparison.ratio))
    else:
        totals |= _wanted_subtotals(parts, chosen, wanted, droppable)

    totals &= droppable
    if totals and not chosen.every:
        cause = f"{quoted(min(totals))} is the total of the other values of {chosen.name!r}."
        raise InputError(f"{cause} Choose it alone, or the others without it.")
    if totals:
        shown = listed([quoted(name) for name in sorted(totals)])
        notes.append(f"Left out of the sum, as the total of the others: {shown}.")
    return totals, notes


def _is_proved_total(comparison: PartAgainstSum, rest_count: int) -> bool:
    """A country's regions add up to it once, and together with their districts twice."""
    levels = max(1, round(min(comparison.ratio, _MOST_LEVELS)))
    fewest = 2 if levels == 1 else 3 * levels
    return rest_count >= fewest and comparison.proves(rest_count, levels)


def _refuse_overlap(chosen: Filter, total: str, ratio: float) -> None:
    """`ratio` is the sum of the other chosen values over the total."""
    if 1.05 < ratio < np.inf:
        raise InputError(
            f"The other values of {chosen.name!r} add up to {ratio:.1f} times {quoted(total)}, so some of them include "
            f"others. Choose {quoted(total)} alone, or only values that do not overlap."
        )


def _ask_or_warn(selection: Selection, chosen: Filter, name: str, ratio: float) -> str:
    """Asks about a value that may be the total. If the user picked it by name, gives a warning instead."""
    cause = f"The rest of {chosen.name!r} adds up to {ratio:.0%} of {quoted(name)}, which may be its total."
    if not chosen.every:
        return f"{cause} If so, it counts them twice."
    where = selection.choices.where
    answers = {
        (*where, f"{chosen.name}!={name}"): f"Leave {quoted(name)} out",
        (*where, f"{chosen.name}={name}"): f"Add {quoted(name)} too",
    }
    raise AmbiguousInput(f"{cause} Is it left out?", "where", answers)


def _wanted_subtotals(parts: _Parts, chosen: Filter, wanted: set[str], droppable: set[str]) -> set[str]:
    """The subtotals that were chosen together with all their parts. Choosing only some of the parts is refused."""
    wholes = set()
    for index, member_indices in subtotals(parts.key, parts.part, parts.value).items():
        whole = parts.names[index]
        members = [parts.names[member] for member in member_indices]
        wanted_members = wanted.intersection(members)
        if whole not in droppable or not wanted_members:
            continue
        if len(wanted_members) < len(members) or not chosen.every:
            cause = f"{quoted(whole)} is the sum of {listed([quoted(member) for member in members])}."
            raise InputError(f"{cause} Choose it or its parts, not both.")
        wholes.add(whole)
    return wholes
