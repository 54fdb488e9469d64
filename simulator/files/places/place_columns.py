"""What each column of a table of places holds."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from simulator.errors import InputError
from simulator.files.cells import headings
from simulator.files.cells.cell import Cell, is_percentage, mostly, quoted, readings, text_of, whole_number
from simulator.files.cells.dates import LIKELY_YEARS, looks_like_date
from simulator.files.cells.labels import is_age_label, is_band, is_total, stem_and_label
from simulator.files.cells.weeks import stem_and_number
from simulator.files.places.grid import Grid

ROLES = ("name", "people", "age", "latitude", "longitude", "capacity", "ignored")
_NAME = headings.Words("names?|nome|nom|nombre|nev|naam|nazwa|label")
_LATITUDE = headings.any_of(headings.LATITUDE, headings.Words("^y$"))
_LONGITUDE = headings.any_of(headings.LONGITUDE, headings.Words("^x$"))
_CAPACITY = headings.Words("capacity")
# Not among `headings.POPULATION`, since in a table of counts they may head cases.
_RESIDENTS = headings.Words(
    "size|residents?|inhabitants|abitanti|residenti|habitants|habitantes|inwoners|lakos(?:sag)?|einwohnerzahl"
)
_FILLER = headings.Words("of|in|the|mid|all|ages|usual|estimates?|census|totale?|thousands?|millions?|s")


@dataclass
class PlaceColumns:
    names: list[int]  # several are joined
    people: list[int] = field(default_factory=list)  # several are added up
    age: int | None = None  # of labels, where each place has a row for each age
    across: dict[int, Cell] = field(default_factory=dict)  # columns of one group each, with its label
    latitude: int | None = None
    longitude: int | None = None
    capacity: int | None = None

    @property
    def counted(self) -> list[int]:
        """The columns that together hold everybody."""
        return self.people or [*self.across]

    def roles(self) -> dict[int, str]:
        single = {self.age: "age", self.latitude: "latitude", self.longitude: "longitude", self.capacity: "capacity"}
        roles = {column: role for column, role in single.items() if column is not None}
        roles |= dict.fromkeys(self.across, "age")
        return roles | dict.fromkeys(self.people, "people") | dict.fromkeys(self.names, "name")


def place_columns(grid: Grid, groups: Sequence[str]) -> PlaceColumns:
    """`groups` are labels that may head columns although they give no ages."""
    given = grid.given_roles(ROLES)

    def with_role(role: str) -> list[int]:
        return sorted(column for column in given if given[column] == role)

    def free() -> list[int]:
        return [column for column in grid.columns if column not in given and column not in found.roles()]

    found = PlaceColumns(with_role("name"), with_role("people"))
    for role, words in (("latitude", _LATITUDE), ("longitude", _LONGITUDE), ("capacity", _CAPACITY)):
        headed = [column for column in free() if words(grid.body.heading(column)) and grid.holds_numbers(column)]
        headed = [column for column in headed if column not in grid.body.age_headings]  # "0-17 lat" is Polish
        headed.sort(key=lambda column: not words.are_all_of(grid.body.heading(column)))
        if len(with_role(role)) > 1:
            raise InputError(f"only one column can be the {role}", "role")
        setattr(found, role, next(iter(with_role(role) or headed), None))

    said_ages = with_role("age")
    if len(said_ages) > 1:
        found.across = {column: stem_and_label(grid.body.names[column])[1] for column in said_ages}
    else:
        found.across = {} if said_ages else _groups_across(grid, free(), groups)
    if not found.across:
        found.age = next(iter(said_ages), _age_column(grid, free()))
    found.names = found.names or [_name_column(grid, free())]
    _find_coordinates(grid, found, free())
    numeric = [column for column in free() if grid.holds_numbers(column)]
    found.people = found.people or _people_columns(grid, numeric, is_needed=not found.across)
    return found


def _groups_across(grid: Grid, columns: list[int], groups: Sequence[str]) -> dict[int, Cell]:
    """Of ages for each sex and for both, only those for both are taken."""
    named = {column: grid.body.heading(column) for column in columns if text_of(grid.body.heading(column)) in groups}
    has_other_ages = any(column in grid.body.age_headings for column in columns if column not in named)
    if len(named) == len(groups) > 1 and not has_other_ages:
        return named
    by_stem: dict[str, dict[int, Cell]] = {}
    for column in columns:
        split = grid.body.age_headings.get(column)
        if split and grid.holds_numbers(column) and not headings.QUANTITY(split[0]):
            by_stem.setdefault(split[0], {})[column] = split[1]
    sexes = [stem for stem in by_stem if headings.SEXES(stem)]
    both = [stem for stem in by_stem if stem not in sexes and len(by_stem[stem]) > 1]
    if both:
        return by_stem[both[0]]
    if len(sexes) != 2:
        return {}
    return by_stem[sexes[0]] | by_stem[sexes[1]]


def _age_column(grid: Grid, columns: list[int]) -> int | None:
    for column in columns:
        cells = grid.column(column).cells[:200]
        heading = grid.body.heading(column)
        is_headed = headings.AGE(heading) and not headings.RATE(heading) and not is_total(heading)
        repeats = 1 < len(cells) < len(grid.rows)
        if (len(cells) > 1 and mostly(is_age_label, cells)) or (is_headed and repeats and mostly(is_band, cells)):
            return column
    return None


def is_code(grid: Grid, column: int) -> bool:
    heading = grid.body.heading(column)
    values = grid.distinct(column)[:200]
    is_headed_so = headings.CODE(heading) and not _NAME(heading)
    return is_headed_so or mostly(lambda text: re.search(r"\d\d", text), values)


def _name_column(grid: Grid, columns: list[int]) -> int:
    """The finest of the columns of words. Codes serve where there is none."""
    worded = [
        column
        for column in columns
        if not grid.holds_numbers(column) and not mostly(looks_like_date, grid.column(column).cells[:20])
    ]
    coded = [column for column in columns if headings.CODE(grid.body.heading(column)) or _heads_names(grid, column)]
    candidates = [column for column in worded if any(grid.distinct(column))] or coded
    if not candidates:
        raise InputError("There is no column of names. Give each place a line with its name and its people.")
    if any(_heads_names(grid, column) for column in candidates):
        candidates = [column for column in candidates if _heads_names(grid, column) or is_code(grid, column)]
    most = max(len(grid.distinct(column)) for column in candidates)
    # A few towns share a name, so there may be more codes than names.
    finest = [column for column in candidates if 2 * len(grid.distinct(column)) > most]
    return max(finest, key=lambda column: (not is_code(grid, column), len(grid.distinct(column)), -column))


def _heads_names(grid: Grid, column: int) -> bool:
    heading = grid.body.heading(column)
    return column == 0 or _NAME(heading) or headings.is_place(heading)


def _find_coordinates(grid: Grid, found: PlaceColumns, columns: list[int]) -> None:
    """Without headings, two columns of fractions may be coordinates, in either order."""
    if found.latitude is not None and found.longitude is None:  # as after "Swap them"
        headed = [column for column in columns if _LATITUDE(grid.body.heading(column))]
        others = headed or [column for column in columns if grid.body.header is None and _may_be_degrees(grid, column)]
        found.longitude = others[0] if len(others) == 1 else None
    if grid.body.header is None:
        fractions = [column for column in columns if _may_be_degrees(grid, column)]
        if found.latitude is None and found.longitude is None and len(fractions) == 2:
            found.latitude, found.longitude = fractions
            grid.notes.append(f"Columns {fractions[0] + 1} and {fractions[1] + 1} were read as latitude and longitude.")
    if (found.latitude is None) != (found.longitude is None):
        missing = "latitude" if found.latitude is None else "longitude"
        if offered := [column for column in columns if _may_be_degrees(grid, column)]:
            raise grid.ask_role(f"Which column holds the {missing}?", missing, offered)
        found.latitude = found.longitude = None


def _may_be_degrees(grid: Grid, column: int) -> bool:
    cells = [cell for cell in grid.column(column).cells if cell != ""]
    values = [min(readings(cell).values(), key=abs, default=np.inf) for cell in cells]
    has_few_decimals = any(whole_number(cell) is None and len(set(readings(cell).values())) == 1 for cell in cells)
    return bool(values) and max(map(abs, values)) <= 180 and has_few_decimals


def _says_people(heading: Cell) -> bool:
    """Whether the heading says "population" and little else, unlike "population density" or "people vaccinated"."""
    stem, number = stem_and_number(heading) or ("", 0)
    if is_total(stem) and number not in LIKELY_YEARS:  # "alle 15" is Finnish for "under 15"
        return False
    rest = headings.plain(heading)
    says_it = False
    for words in (headings.POPULATION, _RESIDENTS, headings.COUNT, headings.TOTAL):
        rest, count = words.pattern.subn("", rest)
        says_it = says_it or count > 0
    return says_it and not re.search("[a-z%]", _FILLER.pattern.sub("", rest))


def _cannot_be_people(grid: Grid, column: int) -> bool:
    """Whether its numbers are row numbers, one year, or per cent."""
    cells = grid.column(column).cells[:1_000]
    numbers = list(map(whole_number, cells))
    counts_rows = len(numbers) > 2 and numbers in (list(range(len(numbers))), list(range(1, len(numbers) + 1)))
    is_one_year = len(numbers) == 1 and len(grid.rows) > 2 and numbers[0] in LIKELY_YEARS and numbers[0] != 2_000
    return counts_rows or is_one_year or any(map(is_percentage, cells))


def _people_columns(grid: Grid, numeric: list[int], is_needed: bool) -> list[int]:
    plausible = [column for column in numeric if not _cannot_be_people(grid, column)]
    headed = [column for column in plausible if _says_people(grid.body.heading(column))]
    sexes = [column for column in plausible if headings.SEXES.are_all_of(grid.body.heading(column))]
    if len(headed) == 1 or not is_needed:
        return headed if len(headed) == 1 else []
    if not headed and len(sexes) == 2:
        return sexes
    if len(numeric) == len(plausible) == 1 and (
        grid.body.header is None or whole_number(grid.body.heading(numeric[0])) in LIKELY_YEARS
    ):
        return numeric
    if not numeric:
        raise InputError("There is no column of people. Give each place a line with its name and its people.")
    question = "Which column holds the people?"
    if len(numeric) == 1:
        question = f"Does {quoted(grid.body.names[numeric[0]])} hold the people? If not, add a column that does."
    elif grid.body.header is None:
        question += " For ages, add a first line such as: name, 0-14, 15-59, 60+"
    raise grid.ask_role(question, "people", headed or numeric)
