"""Commands of the population section."""

import itertools
from typing import Any

from callbacks import parsing
from callbacks.session import Session, command, existing
from layouts import words
from layouts.screen import Draft, Edit
from simulator import AmbiguousInput, InputError, limits
from simulator.population.ages import apportion
from simulator.population.projection import demography_of
from simulator.scenario import Scenario
from simulator.scenario.collection import Entry
from simulator.scenario.derived.ageing import LIFE_YEARS, country_and_ages, group_years
from simulator.scenario.edits import group_ages, group_edits, residents
from simulator.scenario.edits.change import Change
from simulator.scenario.paths import Data

SHARE_TOLERANCE = 0.051  # per cent; shares are shown rounded, so they may miss 100 by this much


def _resize(session: Session, total: int, shares: list[float]) -> None:
    session.change_by_group(lambda data: Change(data, residents.set_sizes(data, apportion(total, shares))))
    session.update_entry(session.entry.slot, shares=shares)


def _shares(session: Session) -> list[float]:
    """The unrounded shares, unless the sizes have been edited since."""
    scenario = session.scenario
    population = scenario.population
    shares = session.entry.shares
    if any(isinstance(place.people, tuple) for place in scenario.places or ()):
        return list(scenario.group_sizes)
    if shares and any(shares) and apportion(population.total, shares) == list(population.sizes):
        return list(shares)
    return list(population.sizes)


def _share_texts(session: Session) -> list[str]:
    """The shares in per cent, as their fields show them."""
    if pending := session.drafts.get("shares"):
        return list(pending.edit.value)
    shares = _shares(session)
    return [words.number(100 * part / sum(shares), 4) for part in shares]


@command
def total(session: Session, value: Any) -> None:
    people = parsing.whole(value)
    if not 1 <= people <= limits.PEOPLE:
        raise InputError(f"must be from 1 to {limits.PEOPLE:,} people")
    _resize(session, people, _shares(session))


@command
def group_size(session: Session, value: Any, index: int) -> None:
    """With places, a group's people are spread over them, so its size is no single value to set."""
    people = parsing.whole(value)
    if not 0 <= people <= limits.PEOPLE:
        raise InputError(f"must be from 0 to {limits.PEOPLE:,} people")

    def edit(data: Data) -> Change:
        sizes = list(Scenario.from_dict(data).group_sizes)
        existing(sizes, index)
        sizes[index] = people
        return Change(data, residents.set_sizes(data, sizes))

    session.change_by_group(edit)


@command
def share(session: Session, value: Any, index: int) -> None:
    """Shares wait, as one draft, until they add up to 100 % or are normalised."""
    typed = parsing.percent(value) * 100
    if typed < 0:
        raise InputError("must not be negative")
    texts = _share_texts(session)
    existing(texts, index)
    texts[index] = words.number(typed)
    shares = [parsing.number(text) for text in texts]
    if abs(sum(shares) - 100) <= SHARE_TOLERANCE:
        _resize(session, session.scenario.total_people, shares)
        session.drafts.pop("shares", None)
    else:
        error = f"The shares add up to {sum(shares):.5g} %, not 100 %."
        session.drafts["shares"] = Draft(edit=Edit(do="normalise", value=texts), error=error)


@command
def normalise(session: Session, value: Any) -> None:
    shares = [parsing.number(text) for text in existing(session.drafts, "shares").edit.value]
    if not any(shares):
        raise InputError("Give at least one group a share above 0.")
    _resize(session, session.scenario.total_people, shares)
    del session.drafts["shares"]


@command
def add_group(session: Session, value: Any) -> None:
    groups = session.scenario.population.groups
    labels = (f"Group {number}" for number in itertools.count(len(groups) + 1))
    label = next(label for label in labels if label not in groups)
    session.change(lambda data: group_edits.add_group(data, label))


@command
def remove_group(session: Session, value: Any, label: str) -> None:
    session.change(lambda data: group_edits.remove_group(data, label))


@command
def rename_group(session: Session, value: str, index: int, how: group_edits.Renaming | None = None) -> None:
    """Where other ages leave a choice, the renaming waits as a question."""
    label = existing(session.scenario.population.groups, index)
    try:
        session.change(lambda data: group_edits.rename_group(data, label, value.strip(), how))
    except AmbiguousInput as question:
        waiting = Edit(do="rename_group", value=value, args={"answers": question.choices})
        session.drafts[f"group.{index}.question"] = Draft(edit=waiting, error=question.cause)
    else:
        session.drafts.pop(f"group.{index}.question", None)


@command
def split_group(session: Session, value: Any, label: str) -> None:
    session.change(lambda data: group_ages.split_group(data, label, parsing.whole(value)))


@command
def merge_groups(session: Session, value: Any, label: str, other: str) -> None:
    session.change(lambda data: group_ages.merge_groups(data, label, other))


@command
def move_group(session: Session, value: Any, label: str, by: int) -> None:
    """In every scenario that has these groups, so that their values can go on being compared and copied."""
    labels = session.scenario.population.groups
    place = existing({name: index for index, name in enumerate(labels)}, label) + by

    def has_these_groups(entry: Entry) -> bool:
        return entry.scenario.population.groups == labels

    session.change(lambda data: group_edits.move_group(data, label, place), True, has_these_groups)
    session.view.group = -1


def with_ageing(data: Data) -> Change:
    """Switch demography on. A country starts with the UN's values, and groups without ages share a life evenly."""
    groups = Scenario.from_dict(data).population.records
    usual: Data = {}
    if all(group.ages for group in groups):
        by_age = sorted(groups, key=lambda group: group.ages[0] if group.ages else 0)
        for place, group in enumerate(by_age):
            data = group_edits.move_group(data, group.label, place).scenario
    else:
        years_in_each = max(LIFE_YEARS // len(groups), 1)
        usual = {"group_years": [years_in_each] * len(groups)}
    if country := country_and_ages(Scenario.from_dict(data)):
        usual = demography_of(*country)
    data["demography"] = data.get("demography", {}) | usual
    is_reordered = data["population"]["groups"] != [group.label for group in groups]
    return Change(data, ["The groups are now in order of age."] if is_reordered else [])


@command
def demography(session: Session, value: bool) -> None:
    if value:
        session.change(with_ageing)
    else:
        session.change(lambda data: data.update(demography=None))


@command
def death_rates(session: Session, value: bool) -> None:
    """Switch death rates by age on or off. At first they keep things as they were, with only the oldest dying."""

    def edit(data: Data) -> None:
        years = group_years(Scenario.from_dict(data | {"demography": existing(data, "demography")}))
        oldest_rate = min(round(1_000 / years[-1], 1), 1_000)
        rates = [0] * (len(years) - 1) + [oldest_rate]
        data["demography"]["deaths_per_1000"] = rates if value else None

    session.change(edit)


@command
def newborns(session: Session, value: Any, compartment: str) -> None:
    """Set the share of newborns that enters a compartment. The first compartment takes the rest."""
    first = session.scenario.resolved_model.compartments[0]

    def edit(data: Data) -> None:
        shares = dict(existing(data, "demography").get("newborns", {}))
        shares[compartment] = parsing.percent(value)
        shares[first] = 0
        elsewhere = sum(shares.values())
        if elsewhere > 1 + 1e-9:
            raise InputError("the shares add up to more than 100 %")
        shares[first] = max(0, round(1 - elsewhere, 12))
        data["demography"]["newborns"] = shares

    session.change(edit)
