"""Whether a table has one row a case, and which of its columns then matter."""

import re

from simulator.files.cells import headings
from simulator.files.cells.cell import mostly, whole_number
from simulator.files.cells.dates import looks_like_date
from simulator.files.choices import ONE_EACH, Choices
from simulator.files.columns.roles import Roles, with_role
from simulator.files.columns.traits import has_repeats, names_counts
from simulator.files.tables.body import Body

_NUMBERING = re.compile(r"(?:case|patient|record)? ?(?:#|no|nr|number)?")
_PLURAL = re.compile("(?:cases|casos|casi|fae?lle|deaths|admissions)$")
_BESIDE_COUNTS = headings.Words("of|de|di|der|nr|no|freq|frequency")
_COUNTING_WORDS = (headings.QUANTITY, headings.COUNT, headings.NEW, headings.PERIODIC, _BESIDE_COUNTS)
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
    for column in numeric:
        is_yes_or_no = identifiers and set(map(whole_number, body.sample(column))) <= {0, 1}
        if names_counts(body.names[column]) and not is_yes_or_no:
            return False
    has_like_people = any(map(headings.AGE, body.names)) and has_repeats(body, [*roles.keys, *roles.filters])
    is_about_people = bool(identifiers) or has_like_people or any(map(headings.PERSON, body.names))
    return is_about_people and has_repeats(body, time)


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
    name = body.names[column]
    is_headed_so = headings.CODE(name) or _NUMBERING.fullmatch(headings.plain(name)) is not None
    return is_headed_so and _is_personal(body, column)


def _is_counting_word(word: str) -> bool:
    return any(words(word) for words in _COUNTING_WORDS)


def _counts_cases(body: Body, column: int) -> bool:
    """Whether the column gives the cases in each row, and not a case's number or a coded yes or no."""
    name = headings.plain(body.names[column])
    is_plural = _PLURAL.search(name) is not None
    has_only_counting_words = all(map(_is_counting_word, name.split()))
    if not name or not (has_only_counting_words or (is_plural and not headings.is_derived(name))):
        return False
    numbers = {whole_number(cell) or 0 for cell in body.sample(column)}
    could_number_cases = _is_personal(body, column) and not is_plural
    if could_number_cases and (_NUMBERING.fullmatch(name) or max(numbers) <= len(body.rows)):
        return False
    if numbers == {1}:  # the same as counting rows
        return False
    is_surely_count = is_plural or headings.COUNT(name) or "freq" in name
    return is_surely_count or not numbers <= _ANSWER_CODES
