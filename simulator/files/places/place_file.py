"""Places from a user's table: their names and people, with ages, coordinates and capacities if it has them."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from simulator import limits
from simulator.errors import AmbiguousInput, InputError, LimitError
from simulator.files.cells import headings
from simulator.files.cells.cell import Cell, listed, quoted, text_of
from simulator.files.cells.labels import clean_labels, is_total
from simulator.files.choices import UNITS
from simulator.files.places import totals
from simulator.files.places.grid import Grid, open_grid
from simulator.files.places.place_columns import ROLES, PlaceColumns, is_code, place_columns
from simulator.files.places.repeats import settle_repeats
from simulator.files.places.typed import as_two_columns
from simulator.files.series.values import Values
from simulator.files.tables.table import Source
from simulator.population.ages import apportion, parse_band
from simulator.population.overlap import bands_of
from simulator.population.places import PlaceRow, PlaceTable, Position
from simulator.population.towns import seem_swapped
from simulator.records import require_known

PEOPLE_UNITS = ("people", "thousands", "millions")
LONGEST_NAME = 100
AGES_MAY_MISS = 0.02  # of a place's total, as when some ages are unknown
MOST_REGIONS = 250  # to pick from
MOST_WITH_TOTALS = 2 * limits.PLACES  # rows of places, before the totals among them are left out


def read_places(data: Source, filename: str = "", *, groups: Sequence[str] = (), **choices: Any) -> PlaceTable:
    grid = open_grid(as_two_columns(data) if isinstance(data, str) else data, filename, choices)
    columns = place_columns(grid, groups)
    _check_count(grid, columns, len(grid.column(columns.names[0]).cells), MOST_WITH_TOTALS)
    _qualify_namesakes(grid, columns)
    keys = [*columns.names, *([] if columns.age is None else [columns.age])]
    filters = settle_repeats(grid, keys, columns.counted, taken=[*columns.roles()])
    if columns.age is None and not filters:
        totals.ask_about_levels(grid, set(columns.roles()), grid.counts(columns.counted).sum(1))

    names, place_of_row = _names(grid, columns.names)
    _check_count(grid, columns, len(names), MOST_WITH_TOTALS)
    labels, values = _values(grid, columns, place_of_row, names)
    values = values * _unit(grid, columns, values)
    kept = totals.without_totals(grid, names, values.sum(axis=1))
    _check_count(grid, columns, len(kept), limits.PLACES)
    names = [names[index] for index in kept]
    first_rows = np.unique(place_of_row, return_index=True)[1][kept]

    people = [_whole_people(name, row) for name, row in zip(names, values[kept], strict=True)]
    positions = _positions(grid, columns, first_rows, names)
    capacities = _capacities(grid, columns, first_rows)
    codes = _codes(grid, columns, first_rows)
    places = [
        PlaceRow(name, sum(sizes), sizes if labels else None, positions[index], capacities[index], codes[index])
        for index, (name, sizes) in enumerate(zip(names, people, strict=True))
    ]
    used = columns.roles()
    grid.note_unused([*used, *filters])
    return PlaceTable(places, labels, grid.notes, roles=grid.role_by_name(used))


def _check_count(grid: Grid, columns: PlaceColumns, count: int, most: int) -> None:
    """Too many places are refused, unless a column of regions lets the user pick some."""
    if count <= most:
        return
    cause = f"The table has {count:,} places, and the limit is {limits.PLACES}."
    names = grid.column(columns.names[0]).codes
    regions = [
        column for column in grid.columns if column != columns.names[0] and headings.is_place(grid.body.heading(column))
    ]
    for column in sorted(regions, key=grid.holds_numbers):
        cells = grid.column(column)
        if 1 < len(cells.cells) <= MOST_REGIONS:
            counts = {
                text_of(cell): len(np.unique(names[cells.codes == code])) for code, cell in enumerate(cells.cells)
            }
            fitting = sorted(region for region, places in counts.items() if places <= limits.PLACES)
            offers = {region: f"{region} ({counts[region]})" for region in fitting}
            if offers:
                raise grid.ask_rows(f"{cause} Which {quoted(grid.body.names[column])} is wanted?", column, offers)
    raise LimitError(f"{cause} Use larger ones, or fewer.")


def _qualify_namesakes(grid: Grid, columns: PlaceColumns) -> None:
    """Two places of one name are told apart by their region or code, if the table has it."""
    if len(columns.names) > 1:
        return
    names = grid.texts(columns.names[0])
    for column in sorted(set(grid.columns) - set(columns.roles()), key=lambda column: is_code(grid, column)):
        heading = grid.body.heading(column)
        if not (headings.is_place(heading) or headings.CODE(heading)) or headings.SEX(heading) or headings.AGE(heading):
            continue
        pairs = set(zip(names, grid.texts(column), strict=True))
        # A column that parts every name is a breakdown, such as a year's code.
        if len(set(names)) < len(pairs) < 2 * len(set(names)):
            columns.names.append(column)
            return


def _names(grid: Grid, columns: list[int]) -> tuple[list[str], np.ndarray]:
    """The places' names, and [row] its place. Further columns are added only to a name that needs them."""
    keys = list(zip(*map(grid.texts, columns), strict=True))
    index_of = {key: index for index, key in enumerate(dict.fromkeys(keys))}
    namesakes = Counter(key[0] for key in index_of)
    names = []
    for key in index_of:
        name = key[0] if namesakes[key[0]] == 1 else f"{key[0]} ({', '.join(key[1:])})"
        if not key[0] or len(name) > LONGEST_NAME:
            fault = f"a name of more than {LONGEST_NAME} characters" if key[0] else "no name"
            raise InputError(f"Row {grid.row_number(keys.index(key))} has {fault}.")
        names.append(name)
    return names, np.array([index_of[key] for key in keys])


def _summed(values: np.ndarray, place_of_row: np.ndarray) -> np.ndarray:
    """[place, column] from [row, column]."""
    sums = np.zeros((place_of_row.max() + 1, values.shape[1]))
    np.add.at(sums, place_of_row, values)
    return sums


def _values(
    grid: Grid, columns: PlaceColumns, place_of_row: np.ndarray, names: list[str]
) -> tuple[list[str] | None, np.ndarray]:
    """The groups, if there are any, and [place, group] the values."""
    stated = grid.counts(columns.people).sum(axis=1, keepdims=True) if columns.people else None
    if len(columns.people) > 1:
        grid.notes.append(f"Added up {listed([quoted(grid.body.names[column]) for column in columns.people])}.")
    if columns.across:
        cells = list(columns.across.values())
        values = _summed(grid.counts([*columns.across]), place_of_row)
        whole = None if stated is None else _summed(stated, place_of_row)
    elif columns.age is not None and stated is not None:
        cells, values, whole = _spread_out(grid, columns.age, stated[:, 0], place_of_row, names)
    else:
        assert stated is not None
        return None, _summed(stated, place_of_row)

    labels, values = _in_groups(grid, cells, values)
    if gap := _gap_in(labels):
        if whole is None:
            raise InputError(f"The ages ({listed(labels)}) {gap}, and there is no total.")
        grid.notes.append(f"The ages ({listed(labels)}) {gap}, so only the totals were read.")
        columns.across = {}
        return None, whole
    return labels, values if whole is None else _agreeing_with(grid, whole[:, 0], values, names)


def _spread_out(
    grid: Grid, age: int, stated: np.ndarray, place_of_row: np.ndarray, names: list[str]
) -> tuple[list[Cell], np.ndarray, np.ndarray | None]:
    """From a row for each place and age: the ages, [place, age] the values, and [place, 1] any totals."""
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
    return [ages.cells[index] for index in bands], values[:, bands], whole


def _in_groups(grid: Grid, cells: list[Cell], values: np.ndarray) -> tuple[list[str], np.ndarray]:
    """Each group once, the youngest first. A group has two columns where the sexes are apart."""
    texts = [text_of(cell) for cell in cells]
    distinct = list(dict.fromkeys(texts))
    if len(distinct) < len(texts):
        grid.notes.append("The sexes were added up.")
    values = values @ (np.array(texts)[:, None] == np.array(distinct))
    labels, notes = clean_labels([cells[texts.index(text)] for text in distinct], restore_bands=True)
    grid.notes += notes
    bands = bands_of(labels)
    order = sorted(range(len(labels)), key=lambda index: bands[index][0] if bands else index)
    return [labels[index] for index in order], values[:, order]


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


def _unit(grid: Grid, columns: PlaceColumns, values: np.ndarray) -> int:
    """The people that a value of 1 stands for."""
    unit = grid.choices.unit
    if unit is None:
        heading = text_of(grid.body.heading(columns.counted[0]))
        titles = " ".join(
            text_of(cell) for index in range(min(grid.rows[0], 10)) for cell in grid.body.table.row(index).cells
        )
        stated = headings.unit_in(heading, titles if grid.body.header else "")
        unit = stated if stated in ("thousands", "millions") else None
    sums = values.sum(axis=1)
    if unit is None and values.shape[1] > 1 and len(sums) > 1 and np.allclose(sums, 100, atol=1):
        question = "The ages of every place add up to 100. If they are per cent, add a column of totals."
        raise AmbiguousInput(question, "unit", {"people": "They are people"})
    if unit is None and not np.allclose(sums, sums.round(), rtol=0, atol=1e-6):
        example = sums[np.abs(sums - sums.round()).argmax()]
        choices = {name: f"{name.capitalize()}: {example * UNITS[name]:,.0f}" for name in PEOPLE_UNITS}
        raise AmbiguousInput(
            f"One place has {example:.9g}, which is no whole number. What is the unit?", "unit", choices
        )
    require_known("unit", [unit or "people"], PEOPLE_UNITS, "unit")
    if unit not in (None, "people"):
        grid.notes.append(f"The values were read as {unit} of people.")
    return UNITS[unit or "people"]


def _whole_people(name: str, values: np.ndarray) -> tuple[int, ...]:
    total = values.sum()
    if total < 0.5:
        raise InputError(f"Nobody lives in {quoted(name)}. Give it people, or remove it.")
    if total > limits.PEOPLE:
        raise LimitError(f"{quoted(name)} has more than {limits.PEOPLE:,} people.")
    is_whole = (values == values.round()).all()
    return tuple(values.astype(np.int64).tolist() if is_whole else apportion(round(total), values))


def _positions(grid: Grid, columns: PlaceColumns, rows: np.ndarray, names: list[str]) -> list[Position | None]:
    if columns.latitude is None or columns.longitude is None:
        return [None] * len(rows)
    values = Values(grid.body, grid.rows, [columns.latitude, columns.longitude])
    numbers, _ = values.numbers(grid.choices.decimal, {".": ".", ",": ","})  # degrees have no thousands
    degrees = numbers.reshape(2, -1).T[rows]
    is_given = ~np.isnan(degrees).any(axis=1)
    if not is_given.all():
        grid.notes.append(f"No coordinates: {listed([names[index] for index in np.flatnonzero(~is_given)])}.")
    if not is_given.any():
        return [None] * len(rows)
    given = degrees[is_given]
    given_names = [names[index] for index in np.flatnonzero(is_given)]
    furthest = np.abs(given).max(axis=0)
    fits_swapped = furthest[0] <= 180 and furthest[1] <= 90
    is_settled = "latitude" in grid.given_roles(ROLES).values()
    if fits_swapped and not is_settled and (furthest[0] > 90 or seem_swapped(given_names, given.tolist())):
        latitude, longitude = (grid.body.names[column] for column in (columns.latitude, columns.longitude))
        choices = {f"{longitude}=latitude": "Swap them"}
        if furthest[0] <= 90:
            choices[f"{latitude}=latitude"] = "They are right"
        example = f"{quoted(given_names[0])} would lie at latitude {given[0, 0]:g}, longitude {given[0, 1]:g}"
        raise AmbiguousInput(f"Latitude and longitude seem to be swapped: {example}.", "role", choices)
    if beyond := np.argwhere(np.abs(given) > (90, 180)).tolist():
        place, axis = beyond[0]
        what = ("latitude", "longitude")[axis]
        raise InputError(f"The {what} of {quoted(given_names[place])} is {given[place, axis]:.9g}. Give it in degrees.")
    return [(north, east) if known else None for (north, east), known in zip(degrees.tolist(), is_given, strict=True)]


def _capacities(grid: Grid, columns: PlaceColumns, rows: np.ndarray) -> list[float | None]:
    if columns.capacity is None:
        return [None] * len(rows)
    values = grid.counts([columns.capacity], np.nan)[rows, 0]
    return [None if np.isnan(value) else value for value in values.tolist()]


def _codes(grid: Grid, columns: PlaceColumns, rows: np.ndarray) -> list[tuple[str, ...]]:
    """[place] its cells in the unused columns of codes that differ for every place."""
    unused = [column for column in grid.columns if column not in columns.roles()]
    coded = [column for column in unused if headings.CODE(grid.body.heading(column)) or not grid.holds_numbers(column)]
    by_column = [np.array(grid.texts(column))[rows].tolist() for column in coded]
    identifying = [codes for codes in by_column if len(set(codes)) == len(codes)]
    return list(zip(*identifying, strict=True)) or [()] * len(rows)
