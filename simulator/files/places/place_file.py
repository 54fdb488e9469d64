"""Places from a user's table: their names and people, with ages, coordinates and capacities if it has them."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from simulator import limits
from simulator.errors import AmbiguousInput, InputError, LimitError
from simulator.files.cells import headings
from simulator.files.cells.cell import SIGNS_ARE_DECIMAL, listed, quoted, text_of
from simulator.files.choices import UNITS
from simulator.files.places import totals
from simulator.files.places.grid import Grid, open_grid
from simulator.files.places.place_ages import people_by_group
from simulator.files.places.place_columns import ROLES, PlaceColumns, is_code, place_columns
from simulator.files.places.repeats import settle_repeats
from simulator.files.places.typed import as_two_columns
from simulator.files.series.values import Values
from simulator.files.tables.table import Source
from simulator.population.ages import apportion
from simulator.population.places import PlaceRow, PlaceTable, Position
from simulator.population.towns import seem_swapped
from simulator.records import require_known

PEOPLE_UNITS = ("people", "thousands", "millions")
LONGEST_NAME = 100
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
    labels, values = people_by_group(grid, columns, place_of_row, names)
    unit = _unit(grid, columns, values)
    kept = totals.without_totals(grid, names, values.sum(axis=1))
    _check_count(grid, columns, len(kept), limits.PLACES)
    names = [names[index] for index in kept]
    first_rows = np.unique(place_of_row, return_index=True)[1][kept]

    people = [_whole_people(name, row) for name, row in zip(names, unit * values[kept], strict=True)]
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


def _unit(grid: Grid, columns: PlaceColumns, values: np.ndarray) -> int:
    """The people that a value of 1 stands for."""
    unit = grid.choices.unit or _evident_unit(grid, columns, values)
    require_known("unit", [unit], PEOPLE_UNITS, "unit")
    if unit != "people":
        grid.notes.append(f"The values were read as {unit} of people.")
    return UNITS[unit]


def _evident_unit(grid: Grid, columns: PlaceColumns, values: np.ndarray) -> str:
    """The unit that the headings or titles state, or else people. Asks if the numbers or a remark speak against it."""
    body = grid.body
    titles = [cell for row in body.skipped if row.number < grid.row_number(0) for cell in row.cells]
    titles += map(body.heading, [*columns.names, *columns.across])
    stated = headings.unit_in(text_of(body.heading(columns.counted[0])), " ".join(map(text_of, titles)))
    if stated in ("thousands", "millions"):
        return stated
    sums = values.sum(axis=1)
    if values.shape[1] > 1 and len(sums) > 1 and np.allclose(sums, 100, atol=1):
        question = "The ages of every place add up to 100. If they are per cent, add a column of totals."
        raise AmbiguousInput(question, "unit", {"people": "They are people"})
    fractions = np.abs(sums - sums.round())
    example = sums[fractions.argmax()]
    if fractions.max() > 1e-6:
        cause = f"One place has {example:.9g}, which is no whole number."
    elif remarked := headings.unit_in("", body.titles):  # a footnote may be about another column
        cause = f"A remark speaks of {remarked}."
    else:
        return "people"
    choices = {name: f"{name.capitalize()}: {example * UNITS[name]:,.0f}" for name in PEOPLE_UNITS}
    raise AmbiguousInput(f"{cause} What is the unit?", "unit", choices)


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
    numbers, _ = values.numbers(grid.choices.decimal, SIGNS_ARE_DECIMAL)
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
