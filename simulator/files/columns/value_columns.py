"""Which of several numeric columns hold the values."""

from collections.abc import Sequence

from simulator.errors import InputError
from simulator.files.cells import headings
from simulator.files.cells.labels import is_total, split_heading
from simulator.files.choices import ADDED_UP, EVERY, Choices, Kind
from simulator.files.columns.roles import Roles
from simulator.files.tables.body import Body, folded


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
        if split := split_heading(body.heading(column)):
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
    columns = sorted(given if len(given) > 1 else {*given, *numeric})
    singles = {body.names[column]: [column] for column in columns}
    families = _by_family_name(_families(body, columns)) if kind == "observations" else {}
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
    elif len(given) == 1 or len(columns) == 1:
        roles.values = given or columns
    elif choices.column is None and kind == "population":
        roles.values = columns if given else [singles[name][0] for name in usual_population(list(singles))]
    elif choices.column is None:
        usual = _usual_counts(body, singles, families, choices)
        if len(usual) == 1:
            is_family = len(usual[0]) > 1
            roles.values = usual[0] if is_family or not given else []
            roles.across = "age" if is_family else ""
    if roles.across == "age" and roles.ages:
        cause = f"both in its rows ({body.names[roles.ages[0]]}) and in its columns ({body.names[roles.values[0]]})"
        raise InputError(f"The table has groups {cause}. Give one of the two another role.")


def _usual_counts(
    body: Body, singles: dict[str, list[int]], families: dict[str, list[int]], choices: Choices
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
        rates = headings.PER if choices.rolling else headings.RATE  # the second takes in means
        return not rates(name)

    def is_rolling_as_chosen(name: str) -> bool:
        smooths_another_column = headings.is_derived(name) and quantities[name] in in_plain_columns
        return smooths_another_column == choices.rolling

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
