"""Which of several numeric columns hold the values."""

from collections.abc import Sequence

import numpy as np

from simulator.errors import InputError
from simulator.files.cells import headings
from simulator.files.cells.cell import has_digit, is_number, readings
from simulator.files.cells.dates import date_readings
from simulator.files.cells.labels import is_total
from simulator.files.checks.counts import goes_with
from simulator.files.choices import ADDED_UP, EVERY, Choices, Kind
from simulator.files.columns.roles import Roles
from simulator.files.columns.traits import names_counts
from simulator.files.tables.body import Body, folded

_SMALLEST_POPULATION = 100
_MOST_PARTS = 400  # columns, among which those of a total are looked for


def usual_population(names: Sequence[str]) -> list[str]:
    """Among columns or rows, those that give everybody: the total, the two sexes, or the only count."""
    counts = [name for name in names if not headings.RATE(name)]
    sexes = [name for name in counts if headings.SEXES.are_all_of(name)]
    if len(counts) == len(sexes) == 2:
        return sexes
    totals = [name for name in counts if is_total(name) or (sexes and folded(name) == "t")]  # as in M, F, T
    candidates = totals or counts
    return candidates if len(candidates) == 1 else []


def _families(body: Body, columns: list[int]) -> dict[str, list[int]]:
    """The columns of ages by their headings' stem, such as "cases" for cases_0-14 and cases_15-59."""
    by_stem: dict[str, list[int]] = {}
    for column in columns:
        if split := body.age_headings.get(column):
            by_stem.setdefault(split[0], []).append(column)
    return {stem: members for stem, members in by_stem.items() if len(members) > 1}


def _family_name(stem: str) -> str:
    return f"{stem} by age".strip()


def _by_family_name(families: dict[str, list[int]]) -> dict[str, list[int]]:
    return {_family_name(stem): members for stem, members in families.items()}


def choose_across(body: Body, roles: Roles, columns: list[int], choices: Choices) -> None:
    """Fills in the values of a table whose headings are dates or ages."""
    families = _families(body, columns) if roles.across == "age" else {}
    if len(families) < 2:
        roles.values = columns
        return
    roles.candidates = _by_family_name(families)
    if choices.column == ADDED_UP:
        stems = [stem for stem in families if stem and not is_total(stem)]
    else:
        stems = [stem for stem in families if _family_name(stem) == choices.column]
        if not stems and "" in families:  # bare ages, beside those of each sex
            stems = [""]
    stems = stems or usual_population(list(families))
    roles.values = [column for stem in stems for column in families[stem]]


def choose_values(body: Body, roles: Roles, given: list[int], numeric: list[int], kind: Kind, choices: Choices) -> None:
    """Fills in the candidates, and the values if it is clear which are meant. `given` are the user's value columns."""
    doubts = {
        column: why for column in numeric if kind == "observations" and (why := _why_no_counts(body, roles, column))
    }
    are_all_doubted = not given and len(doubts) == len(numeric)
    if not are_all_doubted:
        numeric = [column for column in numeric if column not in doubts]
    columns = sorted(given if len(given) > 1 else {*given, *numeric})
    singles = {body.names[column]: [column] for column in columns}
    families = _by_family_name(_families(body, columns)) if kind == "observations" else {}
    if kind == "population" and not roles.ages:
        families = _parts_of_total(body, columns)
    roles.candidates = ({} if roles.ages else families) | singles
    chosen = body.find(choices.column or "")
    if choices.column in (EVERY, ADDED_UP):
        counts = [column for column in columns if not headings.is_derived(body.names[column])] or columns
        roles.values = [column for column in counts if not is_total(body.names[column])] or counts
        are_groups = choices.column == EVERY and len(roles.values) > 1 and kind == "observations"
        roles.across = "age" if are_groups else ""
    elif chosen is not None and chosen in columns:
        roles.values = [chosen]
    elif choices.column in roles.candidates:  # a family
        roles.values = roles.candidates[choices.column]
        roles.across = "age"
    elif choices.column is not None and columns:
        return  # it is asked for, since the one that was named is not there
    elif are_all_doubted:
        roles.doubt = "".join(f"{body.names[column]!r} {why}. " for column, why in list(doubts.items())[:3])
    elif len(given) == 1 or len(columns) == 1:
        roles.values = given or columns
    elif choices.column is None and kind == "population" and families and not given:
        roles.doubt = "Columns with numbers in their headings add up to the total, and may be age bands. "
    elif choices.column is None and kind == "population":
        roles.values = columns if given else [singles[name][0] for name in usual_population(list(singles))]
    elif choices.column is None:
        usual = _usual_counts(body, roles, singles, families, choices)
        if len(usual) == 1:
            is_family = len(usual[0]) > 1
            roles.values = usual[0] if is_family or not given else []
            roles.across = "age" if is_family else ""
    if roles.across == "age" and roles.ages:
        cause = f"both in its rows ({body.names[roles.ages[0]]}) and in its columns ({body.names[roles.values[0]]})"
        raise InputError(f"The table has groups {cause}. Give one of the two another role.")


def _parts_of_total(body: Body, columns: list[int]) -> dict[str, list[int]]:
    """Columns such as POP0014 and POP1564 that add up to a total in the first row, under one name; or none."""
    first_row = body.table.row(body.rows[0])
    number = {column: max(readings(first_row.at(column)).values(), default=np.nan) for column in columns}
    totals = [number[column] for column in columns if is_total(body.names[column])]
    numbered = [column for column in columns if has_digit(body.heading(column))][:_MOST_PARTS]
    for start in range(len(numbered)):
        ends = np.flatnonzero(np.isin(np.cumsum([number[column] for column in numbered[start:]]), totals))
        if len(ends) and ends[0] > 0:
            parts = numbered[start : start + ends[0] + 1]
            return {f"{body.names[parts[0]]} to {body.names[parts[-1]]}, each a group": parts}
    return {}


def _why_no_counts(body: Body, roles: Roles, column: int) -> str | None:
    """What a column's numbers are instead, unless its heading says what they count."""
    name = body.names[column]
    if headings.QUANTITY(name) or column in body.age_headings or not roles.time:
        return None
    rows = body.sampled
    written = body.column(column, rows)
    numbers = np.array([max(readings(cell).values(), default=np.nan) for cell in written.cells])[written.codes]
    if np.isnan(numbers).all() or np.nanmax(numbers) == 0:
        return None
    if goes_with(numbers, rows):
        return "numbers the rows"
    written = body.column(roles.times[0], rows)
    dates = [min(date_readings(cell).values(), default=None) for cell in written.cells]
    if all(dates):
        days = np.array(dates, "datetime64[D]")[written.codes]
        day, month, year = (days.astype(f"datetime64[{unit}]").astype(int) for unit in "DMY")
        weeks = [(day + shift) // 7 for shift in (3, 4)]  # from Monday, and from Sunday
        if any(goes_with(numbers, counter) for counter in (day, *weeks, month, year)):
            return "goes with the calendar"
    series = [*roles.filters, *roles.ages]
    series_count = body.count_distinct(series, rows)
    if len(rows) >= 5 * series_count and body.count_distinct([*series, column], rows) == series_count:
        return "never changes"
    is_population = headings.POPULATION(name) and not names_counts(name) and np.nanmin(numbers) >= _SMALLEST_POPULATION
    return "seems to be the population" if is_population else None


def _usual_counts(
    body: Body, roles: Roles, singles: dict[str, list[int]], families: dict[str, list[int]], choices: Choices
) -> list[list[int]]:
    """The candidates that are left when the choices and the headings have had their say."""
    quantities = {name: headings.quantities_in(name) for name in singles}
    in_plain_columns = [quantities[name] for name in singles if not headings.is_derived(name)]
    has_column_of_its_own = [choices.quantity] in quantities.values()

    def names_the_quantity(name: str) -> bool:
        return choices.quantity in quantities[name]

    def names_no_other_quantity(name: str) -> bool:
        return not has_column_of_its_own or not quantities[name] or names_the_quantity(name)

    def is_no_rate(name: str) -> bool:
        rates = headings.PER if choices.window else headings.RATE  # the second takes in means
        is_rate_wanted = roles.denominator is not None or is_number(choices.denominator or "")
        return rates(name) == is_rate_wanted

    def is_rolling_as_chosen(name: str) -> bool:
        smooths_another_column = headings.is_derived(name) and quantities[name] in in_plain_columns
        return smooths_another_column == bool(choices.window)

    def is_cumulative_as_chosen(name: str) -> bool:
        return choices.cumulative is not None and headings.says_cumulative(name) is choices.cumulative

    names = list(singles)
    for test in (
        names_no_other_quantity,
        is_no_rate,
        names_the_quantity,
        is_rolling_as_chosen,
        is_cumulative_as_chosen,
    ):
        names = list(filter(test, names)) or names  # a test that none passes says nothing
    whole_families = [members for members in families.values() if all(body.names[one] in names for one in members)]
    return whole_families or [singles[name] for name in names]
