"""The role that a column's heading and cells suggest, where the user has given none."""

import re
from collections.abc import Callable, Sequence

from simulator.files.cells import headings
from simulator.files.cells.cell import Cell, is_number, text_of, whole_number
from simulator.files.cells.dates import date_readings, looks_like_date, without_clock
from simulator.files.cells.labels import band_of, is_age_label, is_total, is_written_band, per_year, split_heading
from simulator.files.choices import EVERY, ONE_EACH, Choices, Kind
from simulator.files.columns.roles import Roles, given_roles, with_role
from simulator.files.columns.times import calendar_part, time_columns
from simulator.files.columns.value_columns import choose_across, choose_values
from simulator.files.tables.body import Body, folded
from simulator.files.tables.table import combined

_WITH_UNIT = re.compile(r"[<>~≤≥±$€£]? ?\d[\d.,' ]*(?:[^\W\d]{1,12}|[‰*†])?")
_NUMBERING = re.compile(r"(?:case|patient|record)? ?(?:#|no|nr|number)?")
_BESIDE_COUNTS = headings.Words("of|de|di|der|nr|no|freq|frequency")
_YEARS = range(1900, 2201)


def propose_roles(body: Body, kind: Kind, choices: Choices) -> Roles:
    given = given_roles(body, choices)
    if choices.count_by:
        given = {k: role for k, role in given.items() if role != "time"} | {
            body.require(choices.count_by, "count_by"): "time"
        }
        if choices.column not in (None, ONE_EACH):
            given = {k: role for k, role in given.items() if role != "value"}
            given[body.require(str(choices.column), "column")] = "value"
    elif choices.column and not body.across and (named := body.find(choices.column)) is not None:
        given.setdefault(named, "value")
    free = [k for k in range(body.width) if k not in given and k not in body.across]
    roles = Roles(across="" if not body.across else "time" if kind == "observations" else "age")
    if kind == "observations" and not body.across:
        roles.time = time_columns(body, with_role(given, "time"), free)
    free = [k for k in free if k not in roles.keys]
    roles.ages = with_role(given, "age")[-1:] or _age_column(body, roles, free, kind, choices)
    numeric = sort_other_columns(body, roles, given, [k for k in free if k not in roles.keys], kind, choices)
    if roles.time:
        roles.line_list = bool(choices.count_by) or (
            choices.count_by is None and _lists_cases(body, roles, numeric, given)
        )
    if roles.line_list:
        roles.filters = [k for k in roles.filters if k in given or not _is_personal(body, k)]
        if choices.count_by:
            roles.values = with_role(given, "value")[-1:] if choices.column != ONE_EACH else []
            counts = {*roles.values, *(k for k in numeric if _counts_cases(body, k))}
            roles.candidates = {body.names[k]: [k] for k in sorted(counts)}
    elif body.across:
        choose_across(body, roles, [k for k in body.across if given.get(k, "value") == "value"], choices)
    else:
        choose_values(body, roles, with_role(given, "value"), numeric, kind, choices)
    return roles


def mostly(test: Callable[[Cell], object], cells: Sequence[Cell]) -> bool:
    return bool(cells) and 2 * sum(bool(test(cell)) for cell in cells) >= len(cells)


def _repeats(body: Body, columns: list[int]) -> bool:
    """Whether some of the sampled rows agree in all these columns."""
    codes = (body.column(k, body.sampled).mapped(without_clock).codes for k in columns)
    return bool(combined(len(body.sampled), codes).max() + 1 < len(body.sampled))


def _splits(body: Body, roles: Roles, k: int) -> bool:
    """Whether the column tells apart rows of one time and age."""
    return bool(body.keys([*roles.keys, k], body.sampled).max() > body.keys(roles.keys, body.sampled).max())


def is_age_unit(body: Body, k: int) -> bool:
    """Whether the column says what another's ages are counted in."""
    name, cells = body.names[k], body.sample(k)[:20]
    if not headings.AGE(name) or headings.UNIT(name):
        return headings.AGE(name)
    return mostly(
        lambda cell: headings.TYPE(name) if is_number(cell) else per_year(cell) and str(cell).isalpha(), cells
    )


def _age_column(body: Body, roles: Roles, free: list[int], kind: Kind, choices: Choices) -> list[int]:
    if kind == "population":
        places = body.key is not None and headings.is_place(body.names[body.key]) and len(body.rows) > 1
        places = places and body.key is not None and not any(map(is_age_label, body.sample(body.key)))
        return [body.key] if body.key in free and body.key is not None and not places else []
    if body.across and choices.column == EVERY and body.across[0] - 1 in free:
        return [body.across[0] - 1]
    found = []
    for k in free if choices.count_by or _repeats(body, roles.keys) else ():
        name, cells = body.names[k], body.sample(k)
        labels = [(split_heading(cell) or ("", cell))[1] for cell in cells[:300]] if body.across else cells[:300]
        bands = sum(map(is_age_label, labels))
        banded = bands > 0 and mostly(lambda cell: band_of(cell) or is_written_band(cell) or is_total(cell), labels)
        aged = headings.AGE(name) and not split_heading(name) and not is_age_unit(body, k)
        if choices.count_by:  # not "mother's age", or a yes or no
            flag = set(map(whole_number, cells)) <= {0, 1} and not headings.AGE.are_all_of(name)
            aged &= not (headings.RELATIVE(name) or (flag and not banded and not per_year(name)))
        elif mostly(is_number, cells):  # not "mean age" or "cases of all ages"
            aged &= not (headings.QUANTITY(name) or headings.RATE(name) or headings.COUNT(name) or is_total(name))
        named = headings.GROUP(name) and not re.search(r"\d", name) and not choices.count_by
        named = named and not any(folded(cell).startswith("by ") for cell in cells)  # the CDC's "By Week"
        if cells and (banded or ((aged or named) and not headings.is_place(name))):
            in_years = headings.YEAR(name) or "years" in headings.plain(name)
            exact = aged and bool(choices.bands) and not (banded or headings.CODE(name) or headings.CODED(name))
            found.append((exact, len(cells) > 1, bands, aged, in_years, -k))
    return [-max(found)[-1]] if found else []


def sort_other_columns(
    body: Body, roles: Roles, given: dict[int, str], free: list[int], kind: Kind, choices: Choices
) -> list[int]:
    """Fills in the filters, and gives the columns that may hold the values."""
    filtered = {body.clause(clause, "where")[0] for clause in choices.where}
    proposed = {k: "filter" if k in filtered else _propose(body, roles, k, kind) for k in free}
    roles.filters = sorted(with_role(given | proposed, "filter"))
    numeric = with_role(proposed, "value")
    if not (numeric or body.across or with_role(given, "value")) and not _repeats(body, roles.keys):
        unnumbered = [
            k for k in free if (k or body.heading(0) != "") and k not in filtered and not _is_code(body.names[k])
        ]
        numeric = [
            k
            for k in unnumbered
            if any(map(is_number, body.sample(k)))
            and not calendar_part(body, k)
            and not (headings.AGE(body.names[k]) and roles.time and not split_heading(body.names[k]))
        ]
        roles.filters = [k for k in roles.filters if k not in numeric]
    if not choices.count_by and len(numeric) > (not body.across) and _repeats(body, [*roles.keys, *roles.filters]):
        codes = [k for k in numeric[:20] if _completes_the_key(body, roles, k)][:1]
        roles.filters, numeric = sorted(roles.filters + codes), [k for k in numeric if k not in codes]
    if not choices.count_by:
        _fill_down(body, roles)
    return numeric


def _is_code(name: str) -> bool:
    return headings.CODE(name) and not re.search("cases|deaths", headings.plain(name))


def _propose(body: Body, roles: Roles, k: int, kind: Kind) -> str:
    name, cells = body.names[k], body.sample(k)[:300]
    if not cells or headings.POSITION.are_all_of(name):
        return "ignored"
    counted = not _is_code(name) and (headings.QUANTITY(name) or headings.COUNT(name) or split_heading(name))
    if mostly(looks_like_date, cells):
        return "filter" if _splits(body, roles, k) else "ignored"
    numeric = mostly(lambda cell: is_number(cell) or _WITH_UNIT.fullmatch(text_of(cell)[:40]), cells)
    if not (numeric or (counted and any(map(is_number, cells)))):
        return "filter"
    numbers = list(map(whole_number, cells))
    if k == 0 and body.heading(0) == "" and (kind == "observations" or numbers[:3] in ([0, 1, 2], [1, 2, 3])):
        return "ignored" if roles.keys or body.across else "value"  # the rows' numbers
    dated = headings.DATE(name) or headings.YEAR(name) or "period" in headings.plain(name)
    describes = (
        _is_code(name)
        or headings.SEX.are_all_of(name)
        or headings.LEVEL(name)
        or calendar_part(body, k)
        or (headings.DATE(name) and not counted and all(map(date_readings, cells)))
        or (
            dated
            and not counted
            and all(text_of(cell)[:4].isdecimal() and int(text_of(cell)[:4]) in _YEARS for cell in cells)
        )
        or (
            headings.AGE(name)
            and not counted
            and not is_total(name)
            and all(abs(each or 0) < 1_000 for each in numbers)
        )
    )
    if describes or (any(words.are_all_of(name) for words in headings.PLACES) and _repeats(body, roles.keys)):
        return "filter" if _splits(body, roles, k) else "ignored"
    return "ignored" if kind == "observations" and headings.POPULATION(name) and not counted else "value"


def _completes_the_key(body: Body, roles: Roles, k: int) -> bool:
    """A code under an unknown heading: every time and age has one row for each of its values."""
    if headings.QUANTITY(body.names[k]) or headings.COUNT(body.names[k]):
        return False
    codes, key = body.column(k, body.rows).codes, body.keys([*roles.keys, *roles.filters], body.rows)
    distinct = combined(len(key), (key, codes)).max() + 1 == len(key)
    return bool(distinct and (key.max() or body.across) and (key.max() + 1) * (codes.max() + 1) <= 1.1 * len(key))


def _fill_down(body: Body, roles: Roles) -> None:
    """Merged cells leave a place's name in the first of its rows only."""
    sparse = set()
    for k in roles.filters:
        blank = body.column(k, body.sampled).test(lambda cell: cell == "")
        if not blank[0] and blank.mean() >= 0.4:
            sparse.add(k)
    columns = [*roles.keys, *roles.filters]
    if sparse and body.keys(columns, body.rows).max() + 1 < len(body.rows):
        body.filled_down = sparse
        if body.keys(columns, body.rows).max() + 1 < len(body.rows):
            body.filled_down = set()


def _is_personal(body: Body, k: int) -> bool:
    """Different in nearly every row, as a name or a case's number is."""
    return len(body.sample(k)) > 0.9 * len(body.sampled) > 2


def _counts_cases(body: Body, k: int) -> bool:
    """Whether the column gives the cases in each row, and not a case's number or a coded yes or no."""
    name, numbers = headings.plain(body.names[k]), {whole_number(cell) or 0 for cell in body.sample(k)}
    kinds = (headings.QUANTITY, headings.COUNT, headings.NEW, headings.PERIODIC, _BESIDE_COUNTS)
    only_counts = all(any(words(word) for words in kinds) for word in name.split())
    plural = re.search("(?:cases|casos|casi|fae?lle|deaths|admissions)$", name)
    if not name or not (only_counts or (plural and not headings.is_derived(name))):
        return False
    if _is_personal(body, k) and not plural and (_NUMBERING.fullmatch(name) or max(numbers) <= len(body.rows)):
        return False
    counting = plural or headings.COUNT(name) or "freq" in name
    return numbers != {1} and bool(counting or not numbers <= {-9, -1, 0, 1, 2, 3, 9, 97, 98, 99})


def _lists_cases(body: Body, roles: Roles, numeric: list[int], given: dict[int, str]) -> bool:
    if with_role(given, "value") or not mostly(looks_like_date, body.sample(next(iter(roles.time.values())))):
        return False
    identified = [
        k
        for k, name in enumerate(body.names)
        if (headings.CODE(name) or _NUMBERING.fullmatch(headings.plain(name))) and _is_personal(body, k)
    ]
    numeric = [k for k in numeric if k not in identified]
    if not numeric:
        return True
    for k in numeric:
        is_flag = identified and set(map(whole_number, body.sample(k))) <= {0, 1}
        if (
            headings.QUANTITY(body.names[k]) or headings.COUNT(body.names[k]) or split_heading(body.names[k])
        ) and not is_flag:
            return False
    alike = any(map(headings.AGE, body.names)) and _repeats(body, [*roles.keys, *roles.filters])
    return _repeats(body, list(roles.time.values())) and bool(
        identified or alike or any(map(headings.PERSON, body.names))
    )
