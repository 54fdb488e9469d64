"""The people of each place by age, from a column for each age or from a row for each."""

from dataclasses import replace

import numpy as np

from simulator import limits
from simulator.errors import InputError, LimitError
from simulator.files.cells import headings
from simulator.files.cells.cell import Cell, listed, quoted, text_of
from simulator.files.cells.labels import band_of, clean_labels, is_total
from simulator.files.places.grid import Grid
from simulator.files.places.place_columns import PlaceColumns
from simulator.files.series.groups import Groups, settle_groups
from simulator.population.ages import parse_band
from simulator.population.overlap import bands_of

AGES_MAY_MISS = 0.02  # of a place's total, as when some ages are unknown


def _summed(values: np.ndarray, place_of_row: np.ndarray) -> np.ndarray:
    """[place, column] from [row, column]."""
    sums = np.zeros((place_of_row.max() + 1, values.shape[1]))
    np.add.at(sums, place_of_row, values)
    return sums


def people_by_group(
    grid: Grid, columns: PlaceColumns, place_of_row: np.ndarray, names: list[str]
) -> tuple[list[str] | None, np.ndarray]:
    """The groups, if there are any, and [place, group] the values."""
    stated = grid.counts(columns.people).sum(axis=1, keepdims=True) if columns.people else None
    if len(columns.people) > 1:
        grid.notes.append(f"Added up {listed([quoted(grid.body.names[column]) for column in columns.people])}.")
    if columns.across:
        values = _summed(grid.counts([*columns.across]), place_of_row)
        groups = _groups_across(list(columns.across.values()), values)
        whole = None if stated is None else _summed(stated, place_of_row)
    elif columns.age is not None and stated is not None:
        groups, whole = _groups_down(grid, columns.age, stated[:, 0], place_of_row, names)
    else:
        assert stated is not None
        return None, _summed(stated, place_of_row)

    groups.sort()
    grid.notes += groups.notes
    labels = groups.labels
    if gap := _gap_in(labels):
        if whole is None:
            raise InputError(f"The ages ({listed(labels)}) {gap}, and there is no total.")
        grid.notes.append(f"The ages ({listed(labels)}) {gap}, so only the totals were read.")
        columns.across = {}
        return None, whole
    if whole is None:
        return labels, groups.values
    return labels, _agreeing_with(grid, whole[:, 0], groups.values, names)


def _groups_down(
    grid: Grid, age: int, stated: np.ndarray, place_of_row: np.ndarray, names: list[str]
) -> tuple[Groups, np.ndarray | None]:
    """From a row for each place and age: the groups, and [place, 1] any totals."""
    ages = grid.column(age)
    if len(ages.cells) > 2 * limits.GROUPS:
        raise LimitError(f"{quoted(grid.body.names[age])} has {len(ages.cells):,} different ages.")
    values = np.zeros((len(names), len(ages.cells)))
    is_given = np.zeros(values.shape, dtype=bool)
    np.add.at(values, (place_of_row, ages.codes), stated)
    is_given[place_of_row, ages.codes] = True
    total = next((index for index, cell in enumerate(ages.cells) if is_total(cell)), None)
    unknown = [index for index, cell in enumerate(ages.cells) if headings.UNKNOWN.are_all_of(cell)]
    bands = [index for index in range(len(ages.cells)) if index != total and index not in unknown]
    if unknown:
        grid.notes.append("People of unknown age were left out.")
    if missing := np.argwhere(~is_given[:, bands]).tolist():
        place, band = missing[0]
        first = f"{quoted(names[place])} has no row for {quoted(ages.cells[bands[band]])}"
        if len(missing) > is_given.size / 10:
            raise InputError(f"{first}. Give every place the same ages.")
        grid.notes.append(f"{first}. Missing ages, {len(missing):,} in all, were taken as nobody.")
    whole = values[:, total, None] if total is not None and is_given[:, total].all() else None
    cells = [ages.cells[index] for index in bands]
    # Totals will show any overlap. Among named groups, one such as adults may well exceed the others.
    if whole is not None or not any(map(band_of, cells)):
        return _labelled(cells, values[:, bands]), whole
    return settle_groups(cells, values[:, bands], replace(grid.choices, restore_bands=True)), None


def _groups_across(cells: list[Cell], values: np.ndarray) -> Groups:
    """Each group once. It has two columns of `values` where the sexes are apart."""
    texts = [text_of(cell) for cell in cells]
    distinct = list(dict.fromkeys(texts))
    is_of_group = np.array(texts)[:, None] == np.array(distinct)  # [column, group]
    groups = _labelled([cells[texts.index(text)] for text in distinct], values @ is_of_group)
    if len(distinct) < len(texts):
        groups.notes.insert(0, "The sexes were added up.")
    return groups


def _labelled(cells: list[Cell], values: np.ndarray) -> Groups:
    labels, notes = clean_labels(cells, restore_bands=True)
    return Groups(labels, values, notes)


def _gap_in(labels: list[str]) -> str | None:
    """What keeps age bands from holding everyone once. Groups with names are taken as they are."""
    if not all(map(parse_band, labels)):
        return None
    bands = bands_of(labels)
    if bands is None:
        return "overlap"
    starts = [first for first, _ in bands]
    ends = [end for _, end in bands]
    leaves_out_the_old = ends[-1] is not None and ends[-1] < 80
    return "leave some out" if starts != [0, *ends[:-1]] or leaves_out_the_old else None


def _agreeing_with(grid: Grid, whole: np.ndarray, values: np.ndarray, names: list[str]) -> np.ndarray:
    """[place, group] the people, where there are totals too. The ages may then be shares or per cent."""
    sums = values.sum(axis=1)
    misfits = np.flatnonzero(np.abs(sums - whole) > AGES_MAY_MISS * whole)
    if not len(misfits):
        if np.abs(sums - whole).max() >= 1:
            grid.notes.append("The ages do not quite add up to the totals, and were scaled to them.")
    elif any(np.allclose(sums, full, rtol=AGES_MAY_MISS) for full in (1, 100)):
        grid.notes.append("The ages were read as shares of each place's total.")
    else:
        first = misfits[0]
        cause = f"The ages of {quoted(names[first])} add up to {sums[first]:,.9g}, but its total is {whole[first]:,.9g}"
        raise InputError(f"{cause}. Correct one, or remove the totals.")
    scaled = values * (whole / np.where(sums > 0, sums, 1))[:, None]
    return values if np.array_equal(sums, whole) else np.asarray(scaled)
