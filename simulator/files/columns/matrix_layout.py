"""Where a contact matrix stands in a table, and its columns' roles: it is square, or has one row a pair."""

import re
from collections import Counter
from itertools import combinations, pairwise, permutations
from statistics import median_high

from simulator import limits
from simulator.errors import InputError, LimitError
from simulator.files.cells.cell import NOT_AVAILABLE, Cell, is_number, text_of, whole_number
from simulator.files.cells.labels import band_of, is_age_label, is_total, is_written_band
from simulator.files.choices import Choices, Kind
from simulator.files.columns.proposed_roles import sort_other_columns
from simulator.files.columns.roles import Roles, given_roles, with_role
from simulator.files.tables.body import Body, ends_of
from simulator.files.tables.layout import below_header
from simulator.files.tables.table import Row, Table, combined
from simulator.population.ages import label_key

_LONG_COLUMNS = 20
_CONTACTED = re.compile(r"contact|cnt|alter|col|(?<![a-z])(?:to|j)(?![a-z])", re.IGNORECASE)
_CONTACTING = re.compile(r"part|contactor|respondent|ego|row|from", re.IGNORECASE)


def find_matrix(table: Table, kind: Kind, choices: Choices) -> Body:
    if table.lengths.max() > limits.GROUPS + _LONG_COLUMNS:
        raise LimitError(f"A matrix may have at most {limits.GROUPS} groups.")
    if choices.header_row is not None:
        return below_header(table, choices.header_row)
    rows = ends_of(table)
    if not any(is_number(cell) for row in rows for cell in row.cells):
        raise InputError("The file holds no numbers, so no contact matrix.")
    counts = [sum(map(_is_value, row.cells)) for row in rows]
    usual = median_high(count for count in counts if count)
    width = median_high(len(row.filled) for row, count in zip(rows, counts, strict=True) if count)
    named = next(
        (k for k, row in enumerate(rows[:50]) if _is_header_of_bands(row) and not _is_pair(row, rows[k + 1 :])), -1
    )
    data = [
        k
        for k, row in enumerate(rows)
        if k > named and 2 * counts[k] >= usual and (counts[k] >= usual or len(row.cells) >= width)
    ]
    for end in (0, -1):  # a title or a remark that holds a year
        while usual < len(data) <= usual + 3 and counts[data[end]] < usual:
            data.pop(end)
    if not data:
        raise InputError("There are no numbers below the header.")
    if named >= 0:  # a band whose row is empty must be named, not dropped
        bands = set(filter(is_age_label, rows[named].cells))
        data = sorted(
            {*data, *(k for k in range(named + 1, len(rows)) if bands >= set(rows[k].filled[:1]) and k <= data[-1] + 3)}
        )
    body = rows[data[0] : data[-1] + 1]
    firsts = Counter(row.filled[0] for row in body)  # a setting named "all" has a row for each pair
    body = [row for row in body if not is_total(row.filled[0]) or firsts[row.filled[0]] >= 4]
    if not body:
        raise InputError("The file holds only totals.")
    above = [row for row in rows[: data[0]] if _could_head(row, usual)]
    header = rows[named] if named >= 0 else above[-1] if above else None
    if named < 0 and _starts_with_numbered_header(body):
        header, body = body[0], body[1:]
    return Body.spanning(table, rows, header, body)


def _is_value(cell: Cell) -> bool:
    return is_number(cell) or text_of(cell).lower() in NOT_AVAILABLE


def _could_head(row: Row, columns: int) -> bool:
    if columns == 1 and is_written_band(row.cells[-1]):
        return True
    numbers = sum(map(is_number, row.cells))
    return len(row.filled) >= columns and len(set(row.filled)) > 1 and not 0 < numbers < columns


def _is_header_of_bands(row: Row) -> bool:
    written = [cell for cell in row.cells if is_written_band(cell)]
    if len(written) >= 2 and not any(map(is_number, row.cells)):
        return True
    bands = [band for cell in row.cells if (band := band_of(cell))]
    rising = all(first[0] < second[0] for first, second in pairwise(bands))
    ends_open = len(bands) > 2 and bands[0][0] == 0 and bands[-1][1] is None  # 0, 1, 2, 3+
    return len(written) > 2 or (ends_open and rising and len(bands) >= len(row.filled) - 1)


def _is_pair(row: Row, below: list[Row]) -> bool:
    """A row of a long table whose number is missing: its bands stand above other bands."""
    return any(
        sum(is_age_label(cell) and is_age_label(other.at(k)) for k, cell in enumerate(row.cells)) > 1
        for other in below[:1] + below[-1:]
    )


def _counts_up(cells: list[Cell]) -> bool:
    """Whether the cells could be row numbers or first ages."""
    numbers = [number for cell in cells if (number := whole_number(cell)) is not None]
    rising = all(first < second for first, second in pairwise(numbers))
    return len(numbers) == len(cells) > 1 and rising and (numbers[0] == 0 or numbers[-1] == len(numbers))


def _starts_with_numbered_header(body: list[Row]) -> bool:
    first, below = body[0].cells, [row.at(0) for row in body[1:]]
    if is_number(first[0]):
        return len(first) == len(below) and whole_number(first[0]) == 0 and _counts_up(first)
    labelled = list(map(text_of, first[1:])) == list(map(text_of, below)) or not any(map(is_number, below))
    return len(first) - 1 == len(below) and _counts_up(first[1:]) and labelled


def _holds_values(cells: list[Cell]) -> bool:
    return 2 * sum(map(_is_value, cells)) >= len(cells) and not any(map(is_written_band, cells))


def matrix_roles(body: Body, kind: Kind, choices: Choices) -> Roles:
    given = given_roles(body, choices)
    free = [k for k in range(int(body.table.lengths[body.rows].max())) if k not in given]
    rows = [body.table.row(index) for index in body.sampled]
    columns = {k: [row.at(k) for row in rows] for k in range(body.width)}
    valued = sorted([*with_role(given, "value"), *(k for k in free if _holds_values(columns[k]))])
    ages = with_role(given, "age")[-2:]
    if pair := ages if len(ages) == 2 else _pair_of_groups(body, sorted(free + ages), valued):
        if len(ages) < 2:
            pair = sorted(pair, key=lambda k: (k not in ages, _contact_rank(text_of(body.heading(k)))))
        roles = Roles(ages=pair)
        numbered = [0] if _counts_up(columns[0][:100]) else []
        numeric = sort_other_columns(body, roles, given, [k for k in free if k not in pair + numbered], kind, choices)
        roles.candidates = {body.names[k]: [k] for k in with_role(given, "value") + numeric}
        named = [k for k in [body.find(choices.column or "")] if k is not None and k not in pair]
        roles.values = named or with_role(given, "value")[-1:] or (numeric if len(numeric) == 1 else [])
        return roles
    totals = [k for k in free if k and is_total(body.heading(k)) and len(rows) > 1]
    filtered = [body.clause(clause, "where")[0] for clause in choices.where]
    valued = [k for k in valued if k not in totals + filtered]
    texts = [k for k in free if k not in valued + totals and any(cell != "" for cell in columns[k])]
    ages = ages or [k for k in texts if any(map(is_written_band, columns[k]))][:1]
    ages = ages or [k for k in texts if valued and k < valued[0] and k not in filtered][-1:]
    if len(valued) == len(body.rows) + 1 and valued[0] == 0 and 0 in free and _counts_up(columns[0]):
        ages, valued = ages or [0], valued[1:]
    stacked = len(body.rows) >= 2 * len(valued) > 2  # several matrices, one below the other
    filters = [k for k in texts if k not in ages and stacked and len(set(columns[k])) < len(rows)]
    return Roles(
        ages=ages, filters=sorted({*filters, *filtered, *with_role(given, "filter")}), values=valued, across="age"
    )


def _pair_of_groups(body: Body, free: list[int], valued: list[int]) -> list[int] | None:
    """The two columns that name the same groups, if the table has one row a pair."""
    count = len(body.rows)
    if not 3 <= len(free) <= _LONG_COLUMNS:
        return None
    few = [k for k in free if len(body.sample(k)) <= 3 * limits.GROUPS]
    columns = {k: body.column(k, body.rows).mapped(text_of) for k in few}
    keys = {k: set(map(label_key, each.cells[:1_000])) for k, each in columns.items()}
    for first, second in combinations(few, 2):
        groups, cells = keys[first], columns[first].cells
        if len(groups) < 2 or len(cells) == count or len(columns[second].cells) > len(groups) + 1 or "" in cells:
            continue
        if first in valued and len(valued) in (count, count + 1):
            continue  # a square of numbers that happen to repeat
        if len(groups & keys[second]) < max(2, len(groups) - 1) or not set(valued) - {first, second}:
            continue
        if 2 * (combined(count, (columns[first].codes, columns[second].codes)).max() + 1) > len(groups) ** 2:
            return [first, second]
    if len(valued) > 3 or (body.header and any(map(is_age_label, body.header.cells))):
        return None
    for numbered, labelled in permutations(few, 2):  # a melted matrix whose rows had no names
        pairs = combined(count, (columns[numbered].codes, columns[labelled].codes)).max() + 1
        if is_numbering(columns[numbered].cells, cells := columns[labelled].cells) and pairs == len(cells) ** 2:
            return [numbered, labelled]
    return None


def is_numbering(numbers: list[str], labels: list[str]) -> bool:
    """Whether the numbers count these age bands from 1."""
    return (
        len(labels) > 1 and all(map(is_age_label, labels)) and set(numbers) == {str(k + 1) for k in range(len(labels))}
    )


def has_contacts_in_rows(body: Body, roles: Roles) -> bool:
    """Whether the headings say that the rows are the contacts, and the columns the participants."""
    if not (roles.across and roles.ages and body.header):
        return False
    rows, _, columns = re.sub(r"\\|/", "|", text_of(body.heading(roles.ages[0]))).partition("|")
    above = [text_of(cell) for row in body.skipped if row.number == body.header.number - 1 for cell in row.cells[1:]]
    return (
        _contact_rank(rows) > 0
        and "contact" in rows.lower()
        and bool(re.search("(?i)particip|respondent", " ".join([columns, *above])))
    )


def _contact_rank(name: str) -> int:
    return -1 if _CONTACTING.search(name) else 1 if _CONTACTED.search(name) else 0
