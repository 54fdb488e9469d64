"""Whether a table has one row a case, and which of its columns then matter."""

import re

from simulator.files.cells import headings
from simulator.files.cells.cell import is_number, mostly, whole_number
from simulator.files.cells.dates import looks_like_date
from simulator.files.choices import ONE_EACH, Choices
from simulator.files.columns.roles import Roles, with_role
from simulator.files.columns.traits import has_repeats, names_counts
from simulator.files.tables.body import Body

_NUMBERING = re.compile(r"(?:case|patient|record)? ?(?:#|no|nr|number)?")
_PLURAL = re.compile("(?:cases|casos|casi|fae?lle|deaths|admissions)$")
_MOSTLY_DIFFERENT = 0.75
_ANSWER_CODES = {-9, -1, 0, 1, 2, 3, 9, 97, 98, 99}  # as forms write yes, no and unknown


def lists_cases(body: Body, roles: Roles, numeric: list[int], given: dict[int, str]) -> bool:
    """Whether each row seems to be one case. `numeric` are the columns that might hold counts instead."""
    time = list(roles.time.values())
    if with_role(given, "value") or not mostly(looks_like_date, body.sample(time[0])):
        return False
    identifiers = [column for column in range(body.width) if _is_identifier(body, column)]
    numeric = [column for column in numeric if column not in identifiers]
    if not numeric:
        return True
    # In a table of counts, a time and some labels name one row. People have names or numbers, or are often alike.
    labels = [column for column in roles.filters if column not in identifiers]
    different = body.count_distinct([*roles.keys, *labels], body.sampled)
    has_like_rows = different < len(body.sampled)
    if any(_names_people(body, column) for column in identifiers) and (has_like_rows or _has_own_ages(body, time)):
        return True
    if any(_counts_cases(body, column) or _names_what_it_counts(body, column, identifiers) for column in numeric):
        return False
    has_ages = any(map(headings.AGE, body.names))
    is_about_people = identifiers or (has_like_rows and has_ages) or different < _MOSTLY_DIFFERENT * len(body.sampled)
    return (
        bool(is_about_people)
        and has_repeats(body, time)
        and not (labels and _is_grid(body, time, [*roles.ages, *labels]))
    )


def _names_people(body: Body, identifier: int) -> bool:
    return not (headings.is_place(body.names[identifier]) or mostly(is_number, body.sample(identifier)))


def _has_own_ages(body: Body, time: list[int]) -> bool:
    """Whether each date has one row, and these differ in age, which a series of counts would not."""
    ages = [column for column, name in enumerate(body.names) if headings.AGE.are_all_of(name)]
    return any(len(body.sample(column)) > 2 for column in ages) and not has_repeats(body, time)


def _is_grid(body: Body, time: list[int], labels: list[int]) -> bool:
    """Whether nearly every time has one row for nearly every set of labels."""
    different = body.count_distinct([*time, *labels], body.rows)
    possible = body.count_distinct(time, body.rows) * body.count_distinct(labels, body.rows)
    return min(different / len(body.rows), different / possible) > _MOSTLY_DIFFERENT


def _names_what_it_counts(body: Body, column: int, identifiers: list[int]) -> bool:
    name = body.names[column]
    if not identifiers:
        return names_counts(name)
    return headings.QUANTITY(name) and not set(map(whole_number, body.sample(column))) <= {0, 1}


def settle_line_list(body: Body, roles: Roles, numeric: list[int], given: dict[int, str], choices: Choices) -> None:
    """Drops the filters that would name single people, and finds any column of the cases in each row."""
    roles.filters = [column for column in roles.filters if column in given or not _is_personal(body, column)]
    if choices.count_by:
        roles.values = [] if choices.column == ONE_EACH else with_role(given, "value")[-1:]
        counting = [column for column in numeric if _counts_cases(body, column)]
        roles.candidates = {body.names[column]: [column] for column in sorted({*roles.values, *counting})}


def _is_personal(body: Body, column: int) -> bool:
    """Whether the column differs in nearly every row, as a name or a case's number does."""
    return len(body.sample(column)) > 0.9 * len(body.sampled) > 2


def _is_identifier(body: Body, column: int) -> bool:
    """Whether the column gives each row a text or a number of its own."""
    name = body.names[column]
    cells = body.sample(column)
    is_headed_so = headings.CODE(name) or _NUMBERING.fullmatch(headings.plain(name)) is not None
    is_text = not any(is_number(cell) or looks_like_date(cell) for cell in cells)
    numbers_rows = body.heading(column) != "" and list(map(whole_number, cells[:6])) == [1, 2, 3, 4, 5, 6]
    return _is_personal(body, column) and (is_headed_so or is_text or (numbers_rows and not names_counts(name)))


def _counts_cases(body: Body, column: int) -> bool:
    """Whether the column gives the cases in each row, and not a case's number or a coded yes or no."""
    name = headings.plain(body.names[column])
    numbers = {whole_number(cell) or 0 for cell in body.sample(column)}
    if headings.is_derived(name) or numbers == {1} or _is_identifier(body, column):
        return False
    if _PLURAL.search(name) or headings.COUNT.are_all_of(name) or "freq" in name:
        return True
    return headings.QUANTITY(name) and (headings.COUNT(name) or not numbers <= _ANSWER_CODES)
