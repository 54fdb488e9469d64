"""The roles of a contact matrix's columns, whether it is square or has one row a pair."""

import re
from itertools import combinations, permutations

from simulator import limits
from simulator.files.cells.cell import Cell, text_of
from simulator.files.cells.labels import is_age_label, is_total, is_written_band
from simulator.files.choices import Choices, Kind
from simulator.files.columns.matrix_layout import MOST_LONG_COLUMNS, counts_up, is_value
from simulator.files.columns.proposed_roles import sort_other_columns
from simulator.files.columns.roles import Roles, filtered_columns, given_roles, with_role
from simulator.files.tables.body import Body
from simulator.files.tables.table import Column, combined
from simulator.population.ages import label_key

_CONTACTED = re.compile(r"contact|cnt|alter|col|(?<![a-z])(?:to|j)(?![a-z])", re.IGNORECASE)
_CONTACTING = re.compile(r"part|contactor|respondent|ego|row|from", re.IGNORECASE)


def matrix_roles(body: Body, kind: Kind, choices: Choices) -> Roles:
    given = given_roles(body, choices)
    data_width = int(body.table.lengths[body.rows].max())
    free = [column for column in range(data_width) if column not in given]
    rows = [body.table.row(index) for index in body.sampled]
    cells = [[row.at(column) for row in rows] for column in range(body.width)]  # [column][sampled row]
    valued = sorted(with_role(given, "value") + [column for column in free if _holds_values(cells[column])])
    ages = with_role(given, "age")[-2:]
    if len(ages) == 2:
        return _long_roles(body, ages, given, free, cells[0], choices)
    if pair := _pair_of_groups(body, sorted(free + ages), valued):
        pair.sort(key=lambda column: (column not in ages, _contact_rank(text_of(body.heading(column)))))
        return _long_roles(body, pair, given, free, cells[0], choices)
    return _square_roles(body, given, free, valued, cells, choices)


def _holds_values(cells: list[Cell]) -> bool:
    return 2 * sum(map(is_value, cells)) >= len(cells) and not any(map(is_written_band, cells))


def _long_roles(
    body: Body, pair: list[int], given: dict[int, str], free: list[int], first_column: list[Cell], choices: Choices
) -> Roles:
    """The roles in a table with one row a pair. `pair` is the person's column and then the contact's."""
    roles = Roles(ages=pair)
    row_numbers = [0] if counts_up(first_column[:100]) else []
    others = [column for column in free if column not in pair + row_numbers]
    numeric = sort_other_columns(body, roles, given, others, "matrix", choices)
    given_values = with_role(given, "value")
    roles.candidates = {body.names[column]: [column] for column in given_values + numeric}
    chosen = body.find(choices.column or "")
    if chosen is not None and chosen not in pair:
        roles.values = [chosen]
    elif given_values:
        roles.values = given_values[-1:]
    elif len(numeric) == 1:
        roles.values = numeric
    return roles


def _square_roles(
    body: Body, given: dict[int, str], free: list[int], valued: list[int], cells: list[list[Cell]], choices: Choices
) -> Roles:
    """The roles in a table with one column a group. `cells` is [column][sampled row]."""
    height = len(body.sampled)
    totals = [column for column in free if column > 0 and is_total(body.heading(column)) and height > 1]
    filtered = filtered_columns(body, choices)
    valued = [column for column in valued if column not in totals + filtered]
    texts = [column for column in free if column not in valued + totals and any(cell != "" for cell in cells[column])]

    with_bands = [column for column in texts if any(map(is_written_band, cells[column]))]
    left_of_values = [column for column in texts if valued and column < valued[0] and column not in filtered]
    ages = with_role(given, "age") or with_bands[:1] or left_of_values[-1:]
    has_spare_column = len(valued) == len(body.rows) + 1
    if has_spare_column and valued[0] == 0 and 0 in free and counts_up(cells[0]):
        ages = ages or [0]
        valued = valued[1:]

    filters = {*filtered, *with_role(given, "filter")}
    if len(body.rows) >= 2 * len(valued) > 2:  # several matrices, one below the other
        filters.update(column for column in texts if column not in ages and len(set(cells[column])) < height)
    return Roles(ages=ages, filters=sorted(filters), values=valued, across="age")


def _pair_of_groups(body: Body, free: list[int], valued: list[int]) -> list[int] | None:
    """The two columns that name the same groups, if the table has one row a pair."""
    if not 3 <= len(free) <= MOST_LONG_COLUMNS:
        return None
    candidates = [column for column in free if len(body.sample(column)) <= 3 * limits.GROUPS]
    texts = {column: body.column(column, body.rows).mapped(text_of) for column in candidates}
    if pair := _pair_with_same_labels(texts, valued, len(body.rows)):
        return pair
    if len(valued) > 3 or (body.header and any(map(is_age_label, body.header.cells))):
        return None
    for numbered, labelled in permutations(candidates, 2):  # a melted matrix whose rows had no names
        labels = texts[labelled].cells
        is_numbered = is_numbering(texts[numbered].cells, labels)
        if is_numbered and _count_pairs(texts[numbered], texts[labelled]) == len(labels) ** 2:
            return [numbered, labelled]
    return None


def _pair_with_same_labels(texts: dict[int, Column], valued: list[int], height: int) -> list[int] | None:
    """Two columns that share nearly all their labels, and hold more than half of the possible pairs."""
    groups_in = {column: set(map(label_key, texts[column].cells[:1_000])) for column in texts}
    for first, second in combinations(texts, 2):
        groups = groups_in[first]
        labels = texts[first].cells
        if len(groups) < 2 or len(labels) == height or "" in labels:
            continue
        if first in valued and len(valued) in (height, height + 1):
            continue  # a square of numbers that happen to repeat
        shared = groups & groups_in[second]
        if len(texts[second].cells) > len(groups) + 1 or len(shared) < max(2, len(groups) - 1):
            continue
        leaves_values = bool(set(valued) - {first, second})
        if leaves_values and 2 * _count_pairs(texts[first], texts[second]) > len(groups) ** 2:
            return [first, second]
    return None


def _count_pairs(first: Column, second: Column) -> int:
    """How many different pairs of cells the rows have."""
    return int(combined(len(first.codes), (first.codes, second.codes)).max()) + 1


def is_numbering(numbers: list[str], labels: list[str]) -> bool:
    """Whether the numbers count these age bands from 1."""
    if len(labels) < 2 or not all(map(is_age_label, labels)):
        return False
    return set(numbers) == {str(number) for number in range(1, len(labels) + 1)}


def has_contacts_in_rows(body: Body, roles: Roles) -> bool:
    """Whether the headings say that the rows are the contacts, and the columns the participants."""
    if not (roles.across and roles.ages and body.header):
        return False
    corner = text_of(body.heading(roles.ages[0]))  # such as "contact/participant"
    of_rows, _, of_columns = re.sub(r"\\|/", "|", corner).partition("|")
    for row in body.skipped:
        if row.number == body.header.number - 1:
            of_columns = " ".join([of_columns, *map(text_of, row.cells[1:])])
    names_contacts = _contact_rank(of_rows) > 0 and "contact" in of_rows.lower()
    return names_contacts and bool(re.search("(?i)particip|respondent", of_columns))


def _contact_rank(name: str) -> int:
    """-1 for a heading of the people who have contacts, 1 for one of their contacts, and otherwise 0."""
    if _CONTACTING.search(name):
        return -1
    return 1 if _CONTACTED.search(name) else 0
