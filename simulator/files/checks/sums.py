"""Whether one part of a table is the sum of others, judged by the numbers alone."""

from bisect import bisect_left
from typing import NamedTuple

import numpy as np

_CONVINCING_DIGITS = 4
_CONVINCING_PARTS = 8
_MANY_VALUES = 20
# The search for subtotals is bounded by these.
_SEARCHED_PARTS = 1_000
_SEARCHED_TIMES = 1_200
_SEARCHED_VALUES = 3_000_000
_LEAST_COVERED = 0.3  # below this, a part that exceeds the others is likelier a mainland beside its islands
_ROUNDING = 1e-9  # relative
_ROUNDED_ESTIMATES = 1e-3  # by which a subtotal may miss its parts, if each was rounded on its own


class PartAgainstSum(NamedTuple):
    """One part against the sum of some others, wherever both have a value and either is not zero."""

    part: np.ndarray
    rest: np.ndarray

    @classmethod
    def of(cls, key: np.ndarray, value: np.ndarray, in_part: np.ndarray, in_rest: np.ndarray) -> "PartAgainstSum":
        """Each argument is [value]. The last two are masks, and values of equal keys are compared."""
        size = int(key.max(initial=0)) + 1
        is_known = ~np.isnan(value)

        def by_key(mask: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            """[key] the sum of the known values, and whether there are any."""
            used = mask & is_known
            return np.bincount(key[used], value[used], size), np.bincount(key[used], minlength=size) > 0

        part, has_part = by_key(in_part)
        rest, has_rest = by_key(in_rest)
        is_compared = has_part & has_rest & ((part != 0) | (rest != 0))
        return cls(part[is_compared], rest[is_compared])

    @classmethod
    def among(cls, values: np.ndarray, part: int, rest: list[int]) -> "PartAgainstSum":
        """One column of `values`, which is [time, part], against some others."""
        time, column = np.indices(values.shape).reshape(2, -1)
        return cls.of(time, values.ravel(), column == part, np.isin(column, rest))

    @property
    def size(self) -> int:
        """How many values are compared."""
        return len(self.part)

    @property
    def ratio(self) -> float:
        """The rest over the part, in all."""
        return float(self.rest.sum() / self.part.sum()) if self.part.sum() > 0 else np.inf

    def matches(self, times: int = 1) -> bool:
        """Whether the rest is `times` the part, but for rounding. Among many values, a few may be late reports."""
        if not self.size:
            return False
        tolerance = 0.03 if self.size >= _MANY_VALUES else 0.001
        is_near = np.abs(self.rest - times * self.part) <= tolerance * np.abs(self.part)
        return bool(is_near.mean() >= 0.9 and abs(self.ratio - times) <= 0.003)

    def proves(self, parts: int, times: int = 1) -> bool:
        """Whether it matches beyond chance, which a few small counts do not. `parts` make up the rest."""
        if not self.matches(times):
            return False
        return _telling_digits(self.part) >= _CONVINCING_DIGITS or parts >= _CONVINCING_PARTS * times

    def nearly_matches(self) -> bool:
        """Whether the rest falls at most a little short, as when a nation also has cases of no known region."""
        if not self.size:
            return False
        is_within = self.rest <= 1.05 * self.part
        return bool(0.8 <= self.ratio <= 1.02 and is_within.mean() >= 0.8)

    def always_exceeds(self) -> bool:
        """Whether the part is hardly ever below the rest, as a nation is beside some of its regions."""
        return self.size > 2 and self.ratio >= _LEAST_COVERED and bool((self.part >= self.rest).mean() >= 0.9)


def repeat_one_another(key: np.ndarray, value: np.ndarray, tolerance: float) -> bool:
    """Whether the values of one key are mostly the same, as in editions of a table. Both are [value]."""
    order = np.lexsort((value, key))
    order = order[value[order] > 0]
    has_same_key = np.diff(key[order]) == 0
    smaller = value[order][:-1][has_same_key]
    larger = value[order][1:][has_same_key]
    is_same = larger - smaller <= tolerance * larger
    return is_same.sum() > len(is_same) / 2 and _telling_digits(larger[is_same]) >= _CONVINCING_DIGITS


def _telling_digits(values: np.ndarray) -> float:
    """How many digits would have to agree by chance. Round numbers and repeated ones say little."""
    is_new = np.diff(values, prepend=np.nan) != 0
    values = np.abs(values[is_new])
    while values.any() and not (values % 10).any():
        values = values / 10
    return float(np.log10(values + 1).sum())


def subtotals(key: np.ndarray, part: np.ndarray, value: np.ndarray) -> dict[int, list[int]]:
    """The parts that are exactly the sum of some others, as a region is of its districts, and those others.

    Each argument is [value], and values of equal keys are compared.
    """
    size = int(part.max()) + 1
    if size <= 2 or not (value > 0).any():
        return {}
    table = _thinned_table(key, part, value, size)
    filled = np.flatnonzero(table.sum(axis=0) > 0).tolist()
    members_of = _combinations(table, filled) if size <= _SEARCHED_PARTS else {}
    orders = (filled, filled[::-1])  # a total may stand after its parts, or before them
    for order in orders:
        members_of = _sums_of_neighbours(table, order) | members_of
    for order in (*orders, filled):  # totals of totals show once those are gone
        members_of |= _sums_of_neighbours(table, [index for index in order if index not in members_of])
    return members_of


def _combinations(table: np.ndarray, parts: list[int]) -> dict[int, list[int]]:
    """With more times than parts, a sum is a combination of the smaller parts, wherever they stand."""
    sums = table.sum(axis=0)
    rising = sorted(parts, key=sums.__getitem__)
    smallest = rising[: len(table)]
    unexplained = np.abs(np.diagonal(np.linalg.qr(table[:, smallest], "r")))
    independent = np.array(smallest, int)[unexplained > _ROUNDING * sums[smallest]]
    weights = np.linalg.lstsq(table[:, independent], table[:, rising], rcond=None)[0].T  # [rising, independent]
    guesses = {whole: independent[weight > 0.5].tolist() for whole, weight in zip(rising, weights, strict=True)}
    return {whole: members for whole, members in guesses.items() if _is_surely_sum(table[:, whole], table[:, members])}


def _sums_of_neighbours(table: np.ndarray, order: list[int]) -> dict[int, list[int]]:
    """The parts that are the sum of those just before them.

    A near match, or one among few numbers, may be chance. It is not if nearly every part belongs to such a sum.
    """
    members_of = {}
    leaves: list[int] = []
    running = [0.0]  # [leaf] the sum of those before it
    for part in order:
        amount = float(table[:, part].sum())
        wanted = running[-1] - amount
        after = bisect_left(running, wanted)
        start = min(max(after - 1, 0), after, key=lambda leaf: abs(running[leaf] - wanted))
        slack = amount * (_ROUNDED_ESTIMATES if len(leaves) - start > 1 else _ROUNDING)
        members = leaves[start:] if abs(running[start] - wanted) <= slack else []
        if members and np.allclose(table[:, members].sum(axis=1), table[:, part], _ROUNDING, slack / len(table)):
            members_of[part] = members
        else:
            leaves.append(part)
            running.append(running[-1] + amount)
    sums = [whole for whole, members in members_of.items() if len(members) > 1]
    explained = {member for members in members_of.values() for member in members}
    is_pattern = bool(sums) and len(members_of) > 1 and len(explained) >= 0.9 * len(leaves)
    if is_pattern and _telling_digits(np.unique(table[:, sums])) >= 1.5 * _CONVINCING_DIGITS:
        return members_of
    return {whole: members_of[whole] for whole in sums if _is_surely_sum(table[:, whole], table[:, members_of[whole]])}


def _thinned_table(key: np.ndarray, part: np.ndarray, value: np.ndarray, size: int) -> np.ndarray:
    """[time, part] the values, at some of the keys if there are many."""
    stride = int(key.max()) // max(1, min(_SEARCHED_TIMES, _SEARCHED_VALUES // size)) + 1
    times = int(key.max()) // stride + 1
    is_used = key % stride == 0
    cell = key[is_used] // stride * size + part[is_used]
    return np.bincount(cell, np.nan_to_num(value[is_used]), times * size).reshape(times, size)


def _is_surely_sum(whole: np.ndarray, members: np.ndarray) -> bool:
    """`whole` is [time], and `members` is [time, member]. Members that are all in proportion prove nothing."""
    if members.shape[1] < 2 or not np.allclose(members.sum(axis=1), whole, _ROUNDING):
        return False
    is_convincing = _telling_digits(np.unique(whole)) >= 2 * _CONVINCING_DIGITS
    return is_convincing and bool(np.linalg.matrix_rank(members) > 1)
