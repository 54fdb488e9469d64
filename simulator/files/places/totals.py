"""Rows that sum up other places, such as a nation or its regions among the provinces."""

import numpy as np

from simulator.errors import AmbiguousInput
from simulator.files.cells import headings
from simulator.files.cells.cell import listed, quoted
from simulator.files.cells.labels import is_total
from simulator.files.choices import EVERY
from simulator.files.places.grid import Grid
from simulator.population.countries import country_names

ROUNDING = 0.002  # by which a total may miss the sum of its parts
MOST_LEVELS = 6
_TOTAL_OF = headings.Words("total .*|.* total|all (?:places|regions|areas|provinces|districts|counties|states)")


def names_a_total(name: str) -> bool:
    return is_total(name) or _TOTAL_OF.are_all_of(name)


def _sums_of_neighbours(people: np.ndarray, fewest: int) -> set[int]:
    """The rows that equal the sum of at least `fewest` rows just below them."""
    running = np.cumsum(people).tolist()
    ends = {total: row for row, total in enumerate(running)}
    return {row for row, size in enumerate(people.tolist()) if ends.get(running[row] + size, -1) >= row + fewest}


def _subtotals(people: np.ndarray) -> set[int]:
    """The rows that sum up those below or above them. By chance a few might, but they would not hold most people."""
    for order in (np.arange(len(people)), np.arange(len(people))[::-1]):
        found = _sums_of_neighbours(people[order], 2)
        if len(found) > 1 and 3 * people[order[list(found)]].sum() >= people.sum() - people.max():
            with_one_part = _sums_of_neighbours(people[order], 1)
            return set(order[list(with_one_part)].tolist())
    return set()


def _is_sum_of_all(people: np.ndarray) -> bool:
    """Whether the largest row is the sum of the others, or with regions among them too, half or a third of it."""
    largest = people.max()
    others = people.sum() - largest
    is_sum = any(abs(levels * largest - others) <= ROUNDING * others for levels in (1, 2, 3))
    is_chance = len(people) < 4 and largest % 100 == 0
    is_telling = len(people) > 20 or 2 * largest > others  # half of a few rows' sum is easily hit
    return bool(is_sum and is_telling and not is_chance)


def _is_named_as_whole(names: list[str], people: np.ndarray) -> bool:
    """Whether the largest row is the only country, or has a name such as "World" and holds most people."""
    name = names[people.argmax()]
    if name in country_names():
        return sum(other in country_names() for other in names) == 1
    return headings.WHOLE_AREA.are_all_of(name) and bool(2 * people.max() >= people.sum())


def _sums(names: list[str], people: np.ndarray) -> list[int]:
    """The rows that seem to hold the people of other rows.

    `checks.sums` proves a total well enough to drop it unasked, which one number a place seldom allows.
    """
    found = set()
    if len(names) > 2 and (_is_sum_of_all(people) or _is_named_as_whole(names, people)):
        found.add(int(people.argmax()))
    rest = np.array([row for row in range(len(names)) if row not in found])
    return sorted(found | set(rest[list(_subtotals(people[rest]))].tolist()))


def ask_about_levels(grid: Grid, used: set[int], people: np.ndarray) -> None:
    """Raises a question if a column, such as "level", parts the rows into lists that each hold everyone."""
    for column in set(grid.columns) - used:
        levels = grid.column(column)
        if (
            not 2 <= len(levels.cells) <= MOST_LEVELS
            or grid.is_chosen_in(column)
            or len(grid.rows) <= len(levels.cells)
        ):
            continue
        sums = np.sort(np.bincount(levels.codes, people))
        if sums[-1] - sums[-2] <= ROUNDING * sums[-1]:
            offers = {value: value for value in grid.distinct(column)}
            offers[EVERY] = "All: they are different people"
            question = f"The rows of each {quoted(grid.body.names[column])} seem to hold the same people. Which?"
            raise grid.ask_rows(question, column, offers)


def without_totals(grid: Grid, names: list[str], people: np.ndarray) -> list[int]:
    """The indices of the places that are no totals. One that only its number gives away is a question."""
    kept = [row for row, name in enumerate(names) if not names_a_total(name)] or list(range(len(names)))
    if len(kept) < len(names):
        grid.notes.append(f"Left out as totals: {listed([quoted(name) for name in names if names_a_total(name)])}.")
    suspects = [kept[row] for row in _sums([names[row] for row in kept], people[kept])]
    if not suspects:
        return kept
    shown = listed([quoted(names[row]) for row in suspects])
    if grid.totals is None:
        verb = "seems" if len(suspects) == 1 else "seem"
        choices = {"drop": "Leave out", "keep": "Keep: they are different people"}
        raise AmbiguousInput(
            f"{shown} {verb} to be the sum of other rows, whose people would count twice.", "totals", choices
        )
    if grid.totals == "keep":
        return kept
    grid.notes.append(f"Left out as totals: {shown}.")
    return [row for row in kept if row not in suspects]
