"""Contact matrices. Cell [i, j] is the daily contacts that one person of group i has with group j."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]

LARGE_CHANGE = 4.0  # published matrices often have a cell that doubles; none can fall by more than half
_NEGLIGIBLE_SHARE = 0.05  # of a group's contacts


def symmetrise(matrix: ArrayLike, sizes: ArrayLike) -> Floats:
    """Average the two counts of each pair's total contacts. Pairs with an empty group stay as given."""
    given = np.asarray(matrix, float)
    people = np.asarray(sizes, float)
    totals = given * people[:, None]
    is_uneven = _inhabited(people) & (totals != totals.T)
    return np.divide(totals + totals.T, 2 * people[:, None], out=given.copy(), where=is_uneven)


def reciprocity_gap(matrix: ArrayLike, sizes: ArrayLike) -> float:
    """The largest mismatch between a pair's two totals of contacts, as a share of the larger (0 to 1)."""
    people = np.asarray(sizes, float)
    totals = np.asarray(matrix, float) * people[:, None]
    larger = np.maximum(totals, totals.T)
    is_counted = _inhabited(people) & (larger > 0)
    gaps = np.abs(totals - totals.T)[is_counted] / larger[is_counted]
    return float(np.max(gaps, initial=0.0))


def symmetrise_warning(matrix: ArrayLike, sizes: ArrayLike, groups: Sequence[str]) -> str | None:
    """A warning, if symmetrising more than quadruples a cell by enough to matter."""
    given = np.asarray(matrix, float)
    result = symmetrise(given, sizes)
    increase = result - given
    # A cell that is negligible in its row both before and after deserves no warning.
    matters = increase > _NEGLIGIBLE_SHARE * given.sum(axis=1, keepdims=True)
    is_large = (result > LARGE_CHANGE * given) & matters
    if not is_large.any():
        return None
    largest = int(np.argmax(np.where(is_large, increase, 0)))
    row, column = divmod(largest, len(given))
    before, after = given[row, column], result[row, column]
    factor = f" ({after / before:,.1f} times as many)" if before else ""
    sentences = [
        f"Symmetrising raises the daily contacts of one person in {groups[row]} with {groups[column]} "
        f"from {before:.3g} to {after:.3g}{factor}."
    ]
    if others := int(is_large.sum()) - 1:
        sentences.append(f"Other cells that more than quadruple: {others}.")
    sentences.append("Check that the matrix belongs to this population and is not transposed.")
    return " ".join(sentences)


def merge(matrix: ArrayLike, sizes: ArrayLike, members: Sequence[Sequence[int]]) -> Floats:
    """Merge groups by population. `members[k]` lists the old groups that make up new group k."""
    people = np.asarray(sizes, float)
    shares = np.zeros((len(members), len(people)))
    for new, olds in enumerate(members):
        shares[new, list(olds)] = 1
    return regroup(matrix, people, shares)


def regroup(matrix: ArrayLike, sizes: ArrayLike, shares: ArrayLike) -> Floats:
    """The matrix of new groups, where `shares[k, i]` of old group i goes to new group k.

    Total contacts, and so reciprocity, are kept. The parts of a split group behave alike.
    """
    parts = np.asarray(shares, float)
    return averaging_weights(sizes, parts) @ np.asarray(matrix, float) @ parts.T


def averaging_weights(sizes: ArrayLike, shares: ArrayLike) -> Floats:
    """[new, old]: the share of each new group that comes from each old one. Empty groups weigh alike."""
    parts = np.asarray(shares, float)
    people = parts * np.asarray(sizes, float)
    people = np.where(people.any(axis=1, keepdims=True), people, parts)
    totals = people.sum(axis=1, keepdims=True)
    return np.divide(people, totals, out=np.zeros_like(people), where=totals > 0)


def _inhabited(people: Floats) -> NDArray[np.bool_]:
    """[group, group] whether both have people."""
    return np.outer(people > 0, people > 0)
