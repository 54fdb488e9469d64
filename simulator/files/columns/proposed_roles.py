"""The role that a column's heading and cells suggest, where the user has given none.

Throughout, `given` holds the user's roles by column, and `free` lists the columns that have no role yet.
"""

import re

from simulator.errors import InputError
from simulator.files.cells import headings
from simulator.files.cells.cell import Cell, is_number, is_suppressed, mostly, text_of, whole_number
from simulator.files.cells.dates import LIKELY_YEARS, date_readings, looks_like_date
from simulator.files.cells.labels import (
    band_of,
    bands_by_numbers,
    is_age_label,
    is_total,
    is_written_band,
    per_year,
    span_in_years,
    split_heading,
    stem_and_label,
)
from simulator.files.cells.weeks import stem_and_number
from simulator.files.choices import EVERY, NO_DENOMINATOR, ONE_EACH, Choices, Kind
from simulator.files.columns.line_list_columns import lists_cases, settle_line_list
from simulator.files.columns.roles import Roles, filtered_columns, given_roles, with_role
from simulator.files.columns.time_parts import calendar_part, other_end, time_columns
from simulator.files.columns.traits import has_repeats, is_age_unit, names_counts
from simulator.files.columns.value_columns import choose_across, choose_values
from simulator.files.tables.body import Body, folded
from simulator.files.tables.table import combined

_WITH_UNIT = re.compile(r"[<>~≤≥±$€£]? ?\d[\d.,' ]*(?:[^\W\d]{1,12}|[‰*†])?")
_JUDGED_CELLS = 300  # of a column's sample
_MERGED_SHARE = 0.4  # of blanks, from which a column may have had merged cells


def propose_roles(body: Body, kind: Kind, choices: Choices) -> Roles:
    given = _chosen_roles(body, choices)
    roles = Roles(reported=next(iter(with_role(given, "reported")), None))
    roles.imported = next(iter(with_role(given, "imported")), None)
    free = [column for column in range(body.width) if column not in given and column not in body.across]
    if body.across:
        roles.across = "time" if kind == "observations" else "age"
    elif kind == "observations":
        roles.time = time_columns(body, with_role(given, "time"), free)
        if "date" in roles.time and not choices.count_by:
            roles.other_end = other_end(body, roles.time["date"], [*with_role(given, "time"), *free])
    roles.denominator = next(reversed(with_role(given, "denominator")), None)
    free = [column for column in free if column not in roles.keys]
    roles.ages = with_role(given, "age")[-1:] or _age_column(body, roles, free, kind, choices)
    free = [column for column in free if column not in roles.keys]
    numeric = sort_other_columns(body, roles, given, free, kind, choices)
    if roles.time and choices.count_by is None:
        roles.line_list = lists_cases(body, roles, numeric, given)
    elif roles.time:
        roles.line_list = bool(choices.count_by)  # an empty text says that it is none
    if roles.line_list:
        settle_line_list(body, roles, numeric, given, choices)
    elif body.across:
        valued = [column for column in body.across if given.get(column, "value") == "value"]
        choose_across(body, roles, valued, choices)
    else:
        choose_values(body, roles, with_role(given, "value"), numeric, kind, choices)
    return roles


def _chosen_roles(body: Body, choices: Choices) -> dict[int, str]:
    """The roles that the user has given, and those that follow from other choices."""
    given = given_roles(body, choices)
    if choices.denominator not in (None, NO_DENOMINATOR) and not is_number(str(choices.denominator)):
        given = _with_only(given, body.require(str(choices.denominator), "denominator"), "denominator")
    if choices.count_by:
        given = _with_only(given, body.require(choices.count_by, "count_by"), "time")
        if choices.column not in (None, ONE_EACH):
            given = _with_only(given, body.require(str(choices.column), "column"), "value")
    elif choices.column and not body.across:
        chosen = body.find(choices.column)
        if chosen is not None:
            given.setdefault(chosen, "value")
    if choices.reported_on:
        given[_other_column(body, given, choices.reported_on, "reported_on")] = "reported"
    if choices.imported:
        is_heading = body.find(choices.imported) is not None
        name = choices.imported if is_heading else body.names[body.clause(choices.imported, "imported").column]
        column = _other_column(body, given, name, "imported")
        holds_counts = is_heading and not choices.count_by and mostly(is_number, body.sample(column))
        given[column] = "imported" if holds_counts else "filter"
    return given


def _other_column(body: Body, given: dict[int, str], name: str, option: str) -> int:
    column = body.require(name, option)
    if given.get(column) in ("time", "value", "reported") or column in body.across:
        raise InputError(f"{name!r} is already read as the counts or their dates. Name another column.", option)
    return column


def _with_only(given: dict[int, str], column: int, role: str) -> dict[int, str]:
    """The roles, with this column as the only one of its role."""
    others = {other: given[other] for other in given if given[other] != role}
    return others | {column: role}


# Ages


def _age_column(body: Body, roles: Roles, free: list[int], kind: Kind, choices: Choices) -> list[int]:
    """The column of ages or other groups, as a list of one or none."""
    if kind == "population":
        if body.key is None or body.key not in free or _lists_places(body, body.key):
            return []
        return [body.key]
    if body.across and choices.column == EVERY and body.across[0] - 1 in free:
        return [body.across[0] - 1]
    if not (choices.count_by or has_repeats(body, roles.keys)):  # with one row a time, there are no groups
        return []
    merits = {column: merit for column in free if (merit := _merit_as_ages(body, column, choices))}
    return [max(merits, key=merits.__getitem__)] if merits else []


def _lists_places(body: Body, column: int) -> bool:
    """Named places are there to pick from. "District 1", "District 2" and so on are the parts of one population."""
    cells = body.sample(column)
    if not headings.is_place(body.names[column]) or len(body.rows) == 1 or any(map(is_age_label, cells)):
        return False
    numbered = list(filter(None, map(stem_and_number, cells)))
    stems = {stem for stem, _ in numbered}
    counts_rows = [number for _, number in numbered] == list(range(1, len(body.rows) + 1))
    return not (counts_rows and len(stems) == 1 and "" not in stems)


def _merit_as_ages(body: Body, column: int, choices: Choices) -> tuple[int, ...] | None:
    """A key that is greater for a likelier column of ages or groups, or None if it cannot be one."""
    name = body.names[column]
    cells = body.sample(column)
    if not cells:
        return None
    labels = cells[:_JUDGED_CELLS]
    if body.across:
        labels = [stem_and_label(cell)[1] for cell in labels]
    bands = sum(is_age_label(cell) and not is_suppressed(cell) for cell in labels)
    has_bands = bands > 0 and mostly(_may_stand_among_ages, labels)
    if not (has_bands or headings.is_place(name) or mostly(is_number, labels)):
        guessed = bands_by_numbers(list(map(text_of, labels)))
        bands = max(bands, len(guessed))
        has_bands = 2 * len(guessed) > len(labels)
    names_ages = _is_headed_as_ages(body, column, cells, has_bands, choices)
    names_groups = not choices.count_by and _is_headed_as_groups(name, cells)
    if headings.COUNT.are_all_of(name) and mostly(is_number, cells):  # "1 to 4" among them is a withheld count
        return None
    if not has_bands and (headings.is_place(name) or not (names_ages or names_groups)):
        return None
    is_coded = headings.CODE(name) or headings.CODED(name)
    fits_any_bands = names_ages and bool(choices.bands) and not (has_bands or is_coded)  # exact ages do
    is_in_years = headings.YEAR(name) or "years" in headings.plain(name)
    return fits_any_bands, len(cells) > 1, bands, names_ages, is_in_years, -column


def _may_stand_among_ages(cell: Cell) -> bool:
    return bool(band_of(cell) or is_written_band(cell) or is_total(cell) or span_in_years(cell))


def _is_headed_as_ages(body: Body, column: int, cells: list[Cell], has_bands: bool, choices: Choices) -> bool:
    name = body.names[column]
    if not headings.AGE(name) or split_heading(name) or is_age_unit(body, column):
        return False
    if choices.count_by:  # not "mother's age", or a yes or no
        is_binary = set(map(whole_number, cells)) <= {0, 1}
        is_yes_or_no = is_binary and not (headings.AGE.are_all_of(name) or has_bands or per_year(name))
        return not (headings.RELATIVE(name) or is_yes_or_no)
    if mostly(is_number, cells):  # not "mean age" or "cases of all ages"
        return not (headings.QUANTITY(name) or headings.RATE(name) or headings.COUNT(name) or is_total(name))
    return True


def _is_headed_as_groups(name: str, cells: list[Cell]) -> bool:
    if not headings.GROUP(name) or re.search(r"\d", name):
        return False
    return not any(folded(cell).startswith("by ") for cell in cells)  # the CDC's "By Week"


# Filters and values


def sort_other_columns(
    body: Body, roles: Roles, given: dict[int, str], free: list[int], kind: Kind, choices: Choices
) -> list[int]:
    """Fills in the filters, and gives the columns that may hold the values."""
    filtered = filtered_columns(body, choices)
    proposed = {column: "filter" if column in filtered else _propose(body, roles, column, kind) for column in free}
    roles.filters = sorted(with_role(given | proposed, "filter"))
    numeric = with_role(proposed, "value")
    lacks_values = not (numeric or body.across or with_role(given, "value"))
    if lacks_values and not has_repeats(body, roles.keys):
        numeric = [column for column in free if column not in filtered and _could_hold_values(body, roles, column)]
        roles.filters = [column for column in roles.filters if column not in numeric]
    if choices.count_by:
        return numeric
    needed_for_values = 0 if body.across else 1
    if len(numeric) > needed_for_values and has_repeats(body, [*roles.keys, *roles.filters]):
        code = next((column for column in numeric[:20] if _completes_the_key(body, roles, column)), None)
        if code is not None:
            roles.filters = sorted([*roles.filters, code])
            numeric.remove(code)
    _fill_down(body, roles)
    return numeric


def _is_code(name: str) -> bool:
    return headings.CODE(name) and not re.search("cases|deaths", headings.plain(name))


def _is_unheaded_first(body: Body, column: int) -> bool:
    """Whether the column stands where R and pandas write the rows' numbers."""
    return column == 0 and body.heading(0) == ""


def _propose(body: Body, roles: Roles, column: int, kind: Kind) -> str:
    """The likeliest of "filter", "value" and "ignored"."""
    name = body.names[column]
    cells = body.sample(column)[:_JUDGED_CELLS]
    if not cells or headings.POSITION.are_all_of(name):
        return "ignored"
    if mostly(looks_like_date, cells):
        return _filter_if_it_splits(body, roles, column)
    is_counted = not _is_code(name) and names_counts(name)
    is_numeric = mostly(
        lambda cell: is_number(cell) or is_suppressed(cell) or _WITH_UNIT.fullmatch(text_of(cell)[:40]), cells
    )
    is_numeric = is_numeric and not all(map(is_suppressed, cells))
    if not (is_numeric or (is_counted and any(map(is_number, cells)))):
        return "filter"
    first_numbers = list(map(whole_number, cells[:3]))
    if _is_unheaded_first(body, column) and (kind == "observations" or first_numbers in ([0, 1, 2], [1, 2, 3])):
        return "ignored" if roles.keys or body.across else "value"
    if _describes_its_row(body, roles, column, cells, is_counted):
        return _filter_if_it_splits(body, roles, column)
    return "value"


def _filter_if_it_splits(body: Body, roles: Roles, column: int) -> str:
    """A column of dates or codes is a filter only if it tells apart rows of one time and age."""
    with_it = body.count_distinct([*roles.keys, column], body.sampled)
    without_it = body.count_distinct(roles.keys, body.sampled)
    return "filter" if with_it > without_it else "ignored"


def _describes_its_row(body: Body, roles: Roles, column: int, cells: list[Cell], is_counted: bool) -> bool:
    """Whether a column's numbers are codes, times or ages. `is_counted` says that its heading speaks of counts."""
    name = body.names[column]
    if _is_code(name) or headings.SEX.are_all_of(name) or headings.LEVEL(name) or calendar_part(body, column):
        return True
    if not is_counted and (_holds_times(name, cells) or _holds_ages(name, cells)):
        return True
    is_numbered_place = any(words.are_all_of(name) for words in headings.PLACES)
    return is_numbered_place and has_repeats(body, roles.keys)


def _holds_times(name: str, cells: list[Cell]) -> bool:
    if headings.DATE(name) and all(map(date_readings, cells)):
        return True
    names_time = headings.DATE(name) or headings.YEAR(name) or "period" in headings.plain(name)
    return names_time and all(map(_starts_with_year, cells))


def _starts_with_year(cell: Cell) -> bool:
    start = text_of(cell)[:4]
    return start.isdecimal() and int(start) in LIKELY_YEARS


def _holds_ages(name: str, cells: list[Cell]) -> bool:
    if not headings.AGE(name) or is_total(name):
        return False
    return all(abs(whole_number(cell) or 0) < 1_000 for cell in cells)  # 999 may stand for unknown


def _could_hold_values(body: Body, roles: Roles, column: int) -> bool:
    """A laxer test than `_propose`, for a table in which that has found no values."""
    name = body.names[column]
    if _is_unheaded_first(body, column) or _is_code(name):
        return False
    if not any(map(is_number, body.sample(column))) or calendar_part(body, column):
        return False
    return not (headings.AGE(name) and roles.time and not split_heading(name))


def _completes_the_key(body: Body, roles: Roles, column: int) -> bool:
    """Whether this is a code under an unknown heading: every time and age has one row for each of its values."""
    name = body.names[column]
    if headings.QUANTITY(name) or headings.COUNT(name):
        return False
    codes = body.column(column, body.rows).codes
    key = body.keys([*roles.keys, *roles.filters], body.rows)
    height = len(body.rows)
    tells_all_apart = combined(height, (key, codes)).max() + 1 == height
    is_nearly_full_grid = (key.max() + 1) * (codes.max() + 1) <= 1.1 * height
    return bool(tells_all_apart and is_nearly_full_grid and (key.max() > 0 or body.across))


def _fill_down(body: Body, roles: Roles) -> None:
    """Merged cells leave a place's name in the first of its rows only. It is repeated if that tells all rows apart."""
    sparse = set()
    for column in roles.filters:
        is_blank = body.column(column, body.sampled).test(lambda cell: cell == "")
        if not is_blank[0] and is_blank.mean() >= _MERGED_SHARE:
            sparse.add(column)

    def has_equal_rows() -> bool:
        return body.count_distinct([*roles.keys, *roles.filters], body.rows) < len(body.rows)

    if sparse and has_equal_rows():
        body.filled_down = sparse
        if has_equal_rows():
            body.filled_down = set()
