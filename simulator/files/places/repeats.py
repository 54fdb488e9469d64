"""Several rows for one place or route, such as one for each sex or year."""

from collections.abc import Sequence

import numpy as np

from simulator.errors import InputError
from simulator.files.cells import headings
from simulator.files.cells.cell import presumed_for_counts, quoted, whole_number
from simulator.files.cells.dates import LIKELY_YEARS
from simulator.files.cells.labels import is_total
from simulator.files.choices import EVERY
from simulator.files.columns.roles import Roles
from simulator.files.columns.value_columns import usual_population
from simulator.files.places.grid import Grid
from simulator.files.series.totals import without_totals
from simulator.files.tables.table import first_appearances

_MOST_OFFERED = 200


def settle_repeats(grid: Grid, keys: list[int], counts: list[int], taken: Sequence[int]) -> list[int]:
    """Leave one row for each combination of the `keys`, or rows whose `counts` are to be added up.

    Returns the columns that told the rows apart. Those that are `taken` have another role.
    """
    filters: list[int] = []
    while grid.body.count_distinct([*keys, *filters], grid.rows) < len(grid.rows):
        column = _telling_column(grid, [*keys, *filters], taken)
        if column is None:
            raise _repeat_error(grid, keys, filters)
        filters.append(column)
        _choose_among(grid, column, keys)
    _drop_totals(grid, keys, counts, filters)
    return filters


def _telling_column(grid: Grid, keys: list[int], taken: Sequence[int]) -> int | None:
    """Of the columns that tell repeated rows apart, that with the fewest values. A word goes before its code."""
    so_far = grid.body.count_distinct(keys, grid.rows)
    others = [column for column in grid.columns if column not in (*keys, *taken)]
    telling = [column for column in others if grid.body.count_distinct([*keys, column], grid.rows) > so_far]
    return min(telling, key=lambda column: (len(grid.column(column).cells), grid.holds_numbers(column)), default=None)


def _repeat_error(grid: Grid, keys: list[int], filters: list[int]) -> InputError:
    firsts = first_appearances(grid.body.keys([*keys, *filters], grid.rows))
    row = int(np.setdiff1d(np.arange(len(grid.rows)), firsts)[0])
    name = " and ".join(quoted(grid.texts(key)[row]) for key in keys)
    return InputError(f"Row {grid.row_number(row)} repeats {name}.")


def _choose_among(grid: Grid, column: int, keys: list[int]) -> None:
    """Take a column's total, or add up its sexes. Anything else, such as years, is a question."""
    heading = quoted(grid.body.names[column])
    values = grid.distinct(column)
    usual = _meaning_everybody(grid, column, keys)
    if len(usual) == 1:
        grid.narrow_to(_rows_with(grid, column, usual))
        grid.notes.append(f"Of {heading}, the rows {quoted(usual[0])} were taken.")
    elif usual == values or grid.is_chosen_in(column):
        grid.notes.append(f"The rows for each {heading} were added up.")
    else:
        offers = {value: value for value in values[:_MOST_OFFERED]}
        if not all(whole_number(value) in LIKELY_YEARS for value in values):
            offers[EVERY] = "All, added up"
        raise grid.ask_rows(f"There are rows for each {heading}. Which is wanted?", column, offers)


def _meaning_everybody(grid: Grid, column: int, keys: list[int]) -> list[str]:
    """The column's total or its two sexes. A total that some places lack would lose them, and does not count."""
    values = grid.distinct(column)
    if not any(is_total(value) or headings.SEXES.are_all_of(value) for value in values):
        return []
    usual = usual_population(values)
    if not usual:
        return []
    left = grid.body.count_distinct(keys, _rows_with(grid, column, usual))
    return usual if left == grid.body.count_distinct(keys, grid.rows) else []


def _rows_with(grid: Grid, column: int, values: list[str]) -> np.ndarray:
    return np.asarray(grid.rows[np.isin(grid.texts(column), values)])


def _drop_totals(grid: Grid, keys: list[int], counts: list[int], filters: list[int]) -> None:
    """Among the rows that the user has chosen to add up, the numbers show a total in any language."""
    selection = grid.selection
    not_added_up = [column for column in selection.filters if column not in filters]
    selection.roles = Roles(ages=[*keys, *not_added_up], values=counts)  # compared place by place, as ages are
    grid.notes += without_totals(selection, presumed_for_counts(grid.body.table.delimiter))
    grid.narrow_to(selection.rows)
