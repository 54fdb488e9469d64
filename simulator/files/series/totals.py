"""Totals among their parts, and editions of the same counts, taken out so that nobody is counted twice."""

import re
from typing import Any, NamedTuple

import numpy as np

from simulator.errors import AmbiguousInput, InputError
from simulator.files.cells import headings
from simulator.files.cells.cell import has_digit, listed, mostly, quoted, text_of
from simulator.files.cells.dates import date_readings, looks_like_date, read_dates
from simulator.files.cells.labels import is_total
from simulator.files.checks.sums import PartAgainstSum, repeat_one_another, subtotals
from simulator.files.choices import EDITIONS
from simulator.files.columns.selection import Filter, Selection
from simulator.files.series import rates
from simulator.files.series.values import Values
from simulator.files.tables.table import combined, first_appearances

_COMPARED_COLUMNS = 12
_REVISED = 0.25  # by which a count may differ from one edition to the next
_MOST_LEVELS = 9  # such as a country, its regions and their districts


def without_totals(selection: Selection, presumed: dict[str, str]) -> list[str]:
    """Takes the totals and the older editions out of the rows that are to be added up, and gives notes."""
    filters = [selection.filters[column] for column in selection.added_up]
    notes = []
    if selection.kind != "matrix" and not selection.roles.line_list:
        editions = [chosen for chosen in filters if _holds_editions(selection, chosen, presumed)]
        notes += [_keep_latest(selection, chosen) for chosen in editions]
        filters = [chosen for chosen in filters if chosen not in editions]
    for chosen in sorted(filters, key=lambda chosen: -len(chosen.values)):
        totals, filter_notes = _totals(selection, chosen, presumed)
        if totals:
            is_total_row = selection.texts(chosen.column).test(totals.__contains__)
            selection.rows = selection.rows[~is_total_row]
            if not len(selection.rows):
                raise InputError(f"The rows chosen in {chosen.name!r} are all totals. Choose one.")
        notes += filter_notes
    if len(filters) > 1 and not selection.roles.line_list:
        notes += _drop_subtotal_rows(selection, [chosen.column for chosen in filters], presumed)
    return notes


def _compared(
    selection: Selection, rows: np.ndarray, within: list[int], presumed: dict[str, str]
) -> tuple[np.ndarray, np.ndarray]:
    """[value] a key that is equal for one time, age and cell of the columns `within`; and the numbers."""
    roles = selection.roles
    stride = max(1, len(roles.values) // _COMPARED_COLUMNS)
    columns = roles.values[::-stride]
    value, _ = Values(selection.body, rows, columns).numbers(selection.choices.decimal, presumed, lenient=True)
    if rates.are_converted(selection):
        value = value * np.tile(rates.people(selection, rows), len(columns))
    row_key = np.tile(selection.body.keys([*roles.keys, *within], rows), len(columns))
    key = combined(len(value), (row_key, np.arange(len(value)) // len(rows)))
    if selection.choices.add_rows is False:  # a repeat counts once, or it would hide a total
        part = np.tile(selection.body.keys(selection.added_up, rows), len(columns))
        is_first = np.isin(np.arange(len(value)), first_appearances(combined(len(value), (key, part))))
        value = np.where(is_first, value, np.nan)
    return key, value


def _holds_editions(selection: Selection, chosen: Filter, presumed: dict[str, str]) -> bool:
    """Whether a filter's values give the same counts again, and only the latest are wanted. Asks if it seems so."""
    is_dated = mostly(looks_like_date, chosen.kept[:50])
    is_headed_so = headings.EDITION(chosen.name)
    could_be_in_order = is_headed_so or (all(map(has_digit, chosen.kept)) and not headings.is_place(chosen.name))
    if selection.choices.editions == "added" or not could_be_in_order:
        return False
    others = [column for column in selection.added_up if column != chosen.column]
    key, value = _compared(selection, selection.rows, others, presumed)
    if key.max() + 1 == len(key) or not (is_headed_so or repeat_one_another(key, value, _REVISED if is_dated else 0)):
        return False
    if selection.choices.editions is None:
        cause = (
            f"{chosen.name!r} seems to hold editions of the same counts, which cannot be added up. Which are wanted?"
        )
        raise AmbiguousInput(cause, "editions", EDITIONS)
    return True


def _keep_latest(selection: Selection, chosen: Filter) -> str:
    """Keeps the latest edition of each time, age and place, and gives a note. Dates or numbers give their order."""
    body = selection.body
    rows = selection.rows
    editions = body.column(chosen.column, rows)
    order: list[Any] = [[int(digits) for digits in re.findall(r"\d{1,18}", text_of(cell))] for cell in editions.cells]
    if all(map(date_readings, editions.cells)):
        order, _ = read_dates(body.placed(editions, rows, [chosen.column]), selection.choices.day_first)
    elif not all(order):
        raise InputError(f"Nothing shows which value of {chosen.name!r} is the latest. Choose one.", "where")
    rank = np.argsort(sorted(range(len(order)), key=order.__getitem__))[editions.codes]
    others = [column for column in selection.added_up if column != chosen.column]
    key = body.keys([*selection.roles.keys, *others], rows)
    latest = np.zeros(key.max() + 1, int)
    np.maximum.at(latest, key, rank)
    selection.rows = rows[rank == latest[key]]
    chosen.takes_latest = True
    return f"Rows left out as older editions: {len(rows) - len(selection.rows):,}."


def _drop_subtotal_rows(selection: Selection, columns: list[int], presumed: dict[str, str]) -> list[str]:
    """Takes out the totals that only several filters together name, such as a province's row without a town."""
    rows = selection.rows
    part = selection.body.keys(columns, rows)
    key, value = _compared(selection, rows, [], presumed)
    is_total_row = np.isin(part, list(subtotals(key, np.resize(part, len(value)), value)))
    selection.rows = rows[~is_total_row]
    numbers = [str(number) for number in selection.body.table.numbers[rows[is_total_row]].tolist()]
    return [f"Rows left out of the sum, as the totals of others: {listed(numbers)}."] if numbers else []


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
    rows = selection.rows_without(column)
    texts = selection.texts(column, rows)

    def distinct(*columns: int) -> int:
        return body.count_distinct(columns, rows)

    # Places are compared within each sex, but not within their own code or level.
    alone = distinct(column)
    crossing = [other for other in selection.added_up if distinct(other, column) > max(alone, distinct(other))]
    key, value = _compared(selection, rows, crossing, presumed)
    return _Parts(texts.cells, np.resize(texts.codes, len(value)), key, value)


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
        is_leaf = ~np.isin(parts.part, [index for index, name in enumerate(names) if name in totals])
        comparison = parts.compare(largest, in_rest & is_leaf)
        if chosen.every and names[largest] in droppable - totals and rest_count > 1 and comparison.always_exceeds():
            _ask_or_warn(selection, chosen, names[largest], comparison.ratio)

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
