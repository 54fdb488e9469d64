"""Whether one part of a table is the sum of others, judged by the numbers alone."""

from typing import NamedTuple

import numpy as np

_CONVINCING_DIGITS = 4
_CONVINCING_PARTS = 8
_MANY_VALUES = 20
# The search for subtotals is bounded by these.
_SEARCHED_PARTS = 1_000
_SEARCHED_TIMES = 1_200
_ROUNDING = 1e-9  # relative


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
    if not 2 < size <= _SEARCHED_PARTS or not (value > 0).any():
        return {}
    table = _thinned_table(key, part, value, size)
    sums = table.sum(axis=0)
    rising = [index for index in np.argsort(sums, kind="stable").tolist() if sums[index] > 0]

    # With more times than parts, a sum is a combination of the smaller parts before it.
    smallest = rising[: len(table)]
    unexplained = np.abs(np.diagonal(np.linalg.qr(table[:, smallest], "r")))
    independent = np.array(smallest, int)[unexplained > _ROUNDING * sums[smallest]]
    weights = np.linalg.lstsq(table[:, independent], table[:, rising], rcond=None)[0].T  # [rising, independent]

    members_of: dict[int, list[int]] = {}
    for whole, weight in zip(rising, weights, strict=True):
        guesses = [independent[weight > 0.5]]
        # Otherwise it stands just before its parts, or just after them.
        for side in (np.arange(whole + 1, size), np.arange(whole - 1, -1, -1)):
            side = side[~np.isin(side, list(members_of))]
            needed = np.searchsorted(sums[side].cumsum(), sums[whole] * (1 - _ROUNDING)) + 1
            guesses.append(side[:needed])
        for guess in guesses:
            members = guess[sums[guess] > 0]
            if _is_surely_sum(table[:, whole], table[:, members]):
                members_of[whole] = members.tolist()
    return members_of


def _thinned_table(key: np.ndarray, part: np.ndarray, value: np.ndarray, size: int) -> np.ndarray:
    """[time, part] the values, at no more than `_SEARCHED_TIMES` of the keys."""
    stride = int(key.max()) // _SEARCHED_TIMES + 1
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
