"""Totals among their parts, found by name and by sum, so that nobody is counted twice."""

from typing import NamedTuple

import numpy as np

from simulator.errors import AmbiguousInput, InputError
from simulator.files.cells import headings
from simulator.files.cells.cell import listed, quoted
from simulator.files.cells.labels import is_total
from simulator.files.columns.selection import Filter, Selection
from simulator.files.series.values import Values
from simulator.files.tables.table import combined

_COMPARED_COLUMNS = 12
_CONVINCING_DIGITS, _CONVINCING_PARTS = 4, 8
_SEARCHED_PLACES, _SEARCHED_TIMES = 1_000, 1_200  # for subtotals


class PartAgainstSum(NamedTuple):
    """One part against the sum of some others, wherever both have a value and either is not zero."""

    own: np.ndarray
    rest: np.ndarray

    @classmethod
    def of(cls, key: np.ndarray, value: np.ndarray, own: np.ndarray, rest: np.ndarray) -> "PartAgainstSum":
        """Each is [value]; `own` and `rest` are masks, and equal keys are compared."""
        size, known = int(key.max(initial=0)) + 1, ~np.isnan(value)
        sums = [np.bincount(key[side & known], value[side & known], size) for side in (own, rest)]
        both = np.logical_and(*(np.bincount(key[side & known], minlength=size) for side in (own, rest)))
        compared = both & ((sums[0] != 0) | (sums[1] != 0))
        return cls(sums[0][compared], sums[1][compared])

    @classmethod
    def among(cls, values: np.ndarray, own: int, rest: list[int]) -> "PartAgainstSum":
        """`values` is [time, part]."""
        time, part = np.indices(values.shape).reshape(2, -1)
        return cls.of(time, values.ravel(), part == own, np.isin(part, rest))

    @property
    def ratio(self) -> float:
        return float(self.rest.sum() / self.own.sum()) if self.own.sum() > 0 else np.inf

    def matches(self, times: int = 1) -> bool:
        """But for rounding; over many values, also but for a late report here and there."""
        tolerance = 0.03 if len(self.own) >= 20 else 0.001
        near = np.abs(self.rest - times * self.own) <= tolerance * np.abs(self.own)
        return bool(len(near) and near.mean() >= 0.9 and abs(self.ratio - times) <= 0.003)

    @property
    def digits(self) -> float:
        """How many digits would have to agree by chance. Round numbers and repeated ones say little."""
        own = np.abs(self.own[np.diff(self.own, prepend=np.nan) != 0])
        while own.any() and not (own % 10).any():
            own = own / 10
        return float(np.log10(own + 1).sum())

    def proves(self, parts: int, times: int = 1) -> bool:
        """A few small counts may match by chance."""
        return self.matches(times) and (self.digits >= _CONVINCING_DIGITS or parts >= _CONVINCING_PARTS * times)

    def nearly_matches(self) -> bool:
        """A nation also has cases of no known region."""
        return bool(len(self.own) and 0.8 <= self.ratio <= 1.02 and (self.rest <= 1.05 * self.own).mean() >= 0.8)


def without_totals(selection: Selection, presumed: dict[str, str]) -> list[str]:
    """Takes the totals out of the rows that are to be added up. Gives notes."""
    notes = []
    for k in sorted(selection.added_up, key=lambda k: -len(selection.filters[k].values)):
        totals, note = _totals(selection, selection.filters[k], presumed)
        if totals:
            selection.rows = selection.rows[~selection.texts(k).test(totals.__contains__)]
            if not len(selection.rows):
                raise InputError(f"The rows chosen in {selection.filters[k].name!r} are all totals. Choose one.")
        notes += note
    return notes


def _totals(selection: Selection, chosen: Filter, presumed: dict[str, str]) -> tuple[set[str], list[str]]:
    body, roles, k = selection.body, selection.roles, chosen.column
    rows = selection.rows_without(k)
    column = selection.texts(k, rows)
    # Places are compared within each sex, but not within their own code or level.
    own = body.keys([k], rows).max()
    beside = [j for j in selection.added_up if body.keys([j, k], rows).max() > max(own, body.keys([j], rows).max())]
    columns = roles.values[:: -max(1, len(roles.values) // _COMPARED_COLUMNS)]
    value = Values(body, rows, columns).numbers(selection.choices.decimal, presumed, lenient=True)[0]
    part, size = np.tile(column.codes, len(columns)), len(value)
    key = combined(size, (np.tile(body.keys([*roles.keys, *beside], rows), len(columns)), np.arange(size) // len(rows)))
    sums = np.bincount(part, np.nan_to_num(value))
    names, largest, kept = column.cells, int(sums.argmax()), set(selection.texts(k).cells)

    named = {
        i for i, name in enumerate(names) if is_total(name) or (i == largest and headings.WHOLE_AREA.are_all_of(name))
    }
    others = ~np.isin(part, [largest, *named])
    comparison = PartAgainstSum.of(key, value, part == largest, others)
    parts = int(np.count_nonzero(sums)) - len({largest, *named})
    levels = max(1, round(min(comparison.ratio, 9)))  # a country, its regions and their districts
    exact = parts >= (2 if levels == 1 else 3 * levels) and comparison.proves(parts, levels)
    found = {names[i] for i in named} | ({names[largest]} if exact else set())
    insisted = set(chosen.picked) if chosen.every else set()
    total = quoted(names[largest])

    notes = []
    if names[largest] in found - insisted:
        wanted = others & np.isin(part, [i for i, name in enumerate(names) if name in kept])
        if 1.05 < (ratio := PartAgainstSum.of(key, value, part == largest, wanted).ratio) < np.inf:
            raise InputError(
                f"The other values of {chosen.name!r} add up to {ratio:.1f} times {total}, so some of them include "
                f"others. Choose {total} alone, or only values that do not overlap."
            )
    elif selection.roles.line_list:  # its filters were not chosen, so only what is certain counts
        pass
    elif names[largest] in kept - insisted and comparison.nearly_matches() and (parts > 1 or comparison.matches()):
        cause = f"The rest of {chosen.name!r} adds up to {comparison.ratio:.0%} of {total}, which may be its total."
        if chosen.every:
            where, name = selection.choices.where, names[largest]
            answers = {f"{chosen.name}!={name}": f"Leave {total} out", f"{chosen.name}={name}": f"Add {total} too"}
            raise AmbiguousInput(
                f"{cause} Is it left out?", "where", {(*where, each): text for each, text in answers.items()}
            )
        notes.append(f"{cause} If so, it counts them twice.")
    else:
        for whole, members in _subtotals(key, part, value).items():
            inside = kept.intersection(names[i] for i in members)
            if names[whole] in kept - insisted and inside:
                if len(inside) < len(members) or not chosen.every:
                    cause = f"{quoted(names[whole])} is the sum of {listed([quoted(names[i]) for i in members])}."
                    raise InputError(f"{cause} Choose it or its parts, not both.")
                found.add(names[whole])
    totals = (found & kept) - insisted
    if totals and not chosen.every:
        cause = f"{quoted(min(totals))} is the total of the other values of {chosen.name!r}."
        raise InputError(f"{cause} Choose it alone, or the others without it.")
    if totals:
        notes.append(f"Left out of the sum, as the total of the others: {listed(list(map(quoted, sorted(totals))))}.")
    return totals, notes


def _subtotals(key: np.ndarray, part: np.ndarray, value: np.ndarray) -> dict[int, list[int]]:
    """The parts that are exactly the sum of some others, as a region is of its districts."""
    size, stride = int(part.max()) + 1, int(key.max()) // _SEARCHED_TIMES + 1
    if not 2 < size <= _SEARCHED_PLACES or not (value > 0).any():
        return {}
    used, times = key % stride == 0, int(key.max()) // stride + 1
    cell = key[used] // stride * size + part[used]
    table = np.bincount(cell, np.nan_to_num(value[used]), times * size).reshape(times, size)
    sums = table.sum(axis=0)
    order = [i for i in np.argsort(sums, kind="stable").tolist() if sums[i] > 0]
    found: dict[int, list[int]] = {}
    # With more times than places, a sum is a combination of the smaller places before it.
    novel = np.abs(np.diagonal(np.linalg.qr(table[:, order[:times]], "r")))
    free = np.array(order[:times], int)[novel > 1e-9 * sums[order[:times]]]
    weights = dict(zip(order, np.linalg.lstsq(table[:, free], table[:, order], rcond=None)[0].T, strict=True))
    for i in order:
        guesses = [free[weights[i] > 0.5]]
        for side in (np.arange(i + 1, size), np.arange(i - 1, -1, -1)):  # otherwise, it stands beside its parts
            side = side[~np.isin(side, list(found))]
            guesses.append(side[: np.searchsorted(sums[side].cumsum(), sums[i] * (1 - 1e-9)) + 1])
        for members in guesses:
            members = members[sums[members] > 0]
            if len(members) > 1 and np.allclose(table[:, members].sum(axis=1), table[:, i], 1e-9):
                different = np.unique(table[:, i])
                convincing = PartAgainstSum(different, different).digits >= 2 * _CONVINCING_DIGITS
                if convincing and np.linalg.matrix_rank(table[:, members]) > 1:
                    found[i] = members.tolist()
    return found
