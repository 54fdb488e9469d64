"""Which of several numeric columns hold the values."""

from collections.abc import Callable, Sequence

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
    totals = [name for name in counts if is_total(name) or (sexes and folded(name) == "t")]
    if len(counts) == len(sexes) == 2:
        return sexes
    return (totals or counts) if len(totals or counts) == 1 else []


def _families(body: Body, columns: list[int]) -> dict[str, list[int]]:
    """The columns of ages, by what their headings say besides."""
    found: dict[str, list[int]] = {}
    for k in columns:
        if split := split_heading(body.heading(k)):
            found.setdefault(split[0], []).append(k)
    return {stem: members for stem, members in found.items() if len(members) > 1}


def _by_age(stem: str) -> str:
    return f"{stem} by age".strip()


def choose_across(body: Body, roles: Roles, columns: list[int], choices: Choices) -> None:
    families = _families(body, columns) if roles.across == "age" else {}
    if len(families) < 2:
        roles.values = columns
        return
    roles.candidates = {_by_age(stem): members for stem, members in families.items()}
    stems = [stem for stem in families if _by_age(stem) == choices.column] or ([""] if "" in families else [])
    if choices.column == ADDED_UP:
        stems = [stem for stem in families if stem and not is_total(stem)]
    roles.values = [k for stem in stems or usual_population(list(families)) for k in families[stem]]


def choose_values(body: Body, roles: Roles, given: list[int], numeric: list[int], kind: Kind, choices: Choices) -> None:
    columns = sorted(given if len(given) > 1 else {*given, *numeric})
    singles = {body.names[k]: [k] for k in columns}
    families = (
        {_by_age(stem): each for stem, each in _families(body, columns).items()} if kind == "observations" else {}
    )
    roles.candidates = ({} if roles.ages else families) | singles
    named = body.find(choices.column or "")
    if choices.column in (EVERY, ADDED_UP):
        parts = [k for k in columns if not headings.is_derived(body.names[k])] or columns
        roles.values = [k for k in parts if not is_total(body.names[k])] or parts
        roles.across = "age" if choices.column == EVERY and len(roles.values) > 1 and kind == "observations" else ""
    elif named is not None and named in columns:
        roles.values = [named]
    elif choices.column in roles.candidates:
        roles.values, roles.across = roles.candidates[choices.column], "age"
    elif choices.column is not None and columns:
        return  # it is asked for, since the one that was named is not there
    elif len(given) == 1 or len(columns) == 1:
        roles.values = given or columns
    elif choices.column is None and kind == "population":
        roles.values = columns if given else [singles[name][0] for name in usual_population(list(singles))]
    elif choices.column is None and len(usual := _usual_counts(body, singles, families, choices)) == 1:
        roles.values = usual[0] if len(usual[0]) > 1 or not given else []
        roles.across = "age" if len(roles.values) > 1 else ""
    if roles.across == "age" and roles.ages:
        cause = f"both in its rows ({body.names[roles.ages[0]]}) and in its columns ({body.names[roles.values[0]]})"
        raise InputError(f"The table has groups {cause}. Give one of the two another role.")


def _usual_counts(
    body: Body, singles: dict[str, list[int]], families: dict[str, list[int]], choices: Choices
) -> list[list[int]]:
    """The candidates that are left when the choices and the headings have had their say."""
    named = {name: headings.quantities_in(name) for name in singles}
    rolling = choices.rolling
    plain = [named[name] for name in singles if not headings.is_derived(name)]
    tests: list[Callable[[str], bool]] = [
        lambda name: not named[name] or choices.quantity in named[name] or [choices.quantity] not in named.values(),
        lambda name: not (headings.PER if rolling else headings.RATE)(name),
        lambda name: choices.quantity in named[name],
        lambda name: (headings.is_derived(name) and named[name] in plain) == rolling,
        lambda name: choices.cumulative is not None and headings.says_cumulative(name) is choices.cumulative,
    ]
    names = list(singles)
    for test in tests:
        names = list(filter(test, names)) or names
    whole = [members for members in families.values() if all(body.names[k] in names for k in members)]
    return whole or [singles[name] for name in names]
