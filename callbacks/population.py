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
from simulator.scenario import Scenario, paths
from simulator.scenario.derived.ageing import LIFE_YEARS, country_and_ages, group_years
from simulator.scenario.edits import group_ages, group_edits
from simulator.scenario.edits.change import Change
from simulator.scenario.paths import Data

SHARE_TOLERANCE = 0.051  # per cent; shares are shown rounded, so they may miss 100 by this much


def _resize(session: Session, total: int, shares: list[float]) -> None:
    session.change(lambda data: paths.put(data, "population.sizes", apportion(total, shares)))
    session.update_entry(session.entry.slot, shares=shares)


def _shares(session: Session) -> list[float]:
    """The unrounded shares, unless the sizes have been edited since."""
    population, kept = session.scenario.population, session.entry.shares
    fits = kept and any(kept) and apportion(population.total, kept) == list(population.sizes)
    return list(kept if kept and fits else population.sizes)


@command
def total(session: Session, value: Any) -> None:
    people = parsing.whole(value)
    if not 1 <= people <= limits.PEOPLE:
        raise InputError(f"must be from 1 to {limits.PEOPLE:,} people")
    _resize(session, people, _shares(session))


@command
def share(session: Session, value: Any, index: int) -> None:
    """Shares wait, as one draft, until they add up to 100 % or are normalised."""
    typed = parsing.percent(value) * 100
    if typed < 0:
        raise InputError("must not be negative")
    pending, exact = session.drafts.get("shares"), _shares(session)
    texts = list(pending.edit.value) if pending else [words.number(100 * each / sum(exact), 4) for each in exact]
    existing(texts, index)
    texts[index] = words.number(typed)
    shares = [parsing.number(text) for text in texts]
    if abs(sum(shares) - 100) <= SHARE_TOLERANCE:
        _resize(session, session.scenario.population.total, shares)
        session.drafts.pop("shares", None)
    else:
        error = f"The shares add up to {sum(shares):.5g} %, not 100 %."
        session.drafts["shares"] = Draft(edit=Edit(do="normalise", value=texts), error=error)


@command
def normalise(session: Session, value: Any) -> None:
    shares = [parsing.number(text) for text in existing(session.drafts, "shares").edit.value]
    if not any(shares):
        raise InputError("Give at least one group a share above 0.")
    _resize(session, session.scenario.population.total, shares)
    del session.drafts["shares"]


@command
def add_group(session: Session, value: Any) -> None:
    groups = session.scenario.population.groups
    label = next(name for number in itertools.count(len(groups) + 1) if (name := f"Group {number}") not in groups)
    session.change(lambda data: group_edits.add_group(data, label))


@command
def remove_group(session: Session, value: Any, label: str) -> None:
    session.change(lambda data: group_edits.remove_group(data, label))


@command
def rename_group(session: Session, value: str, index: int, keep_values: bool = False) -> None:
    label = existing(session.scenario.population.groups, index)
    try:
        session.change(lambda data: group_edits.rename_group(data, label, value.strip(), keep_values))
    except AmbiguousInput as question:
        waiting = Edit(do="rename_group", value=value)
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
    def edit(data: Data) -> Change:
        labels = data["population"]["groups"]
        return group_edits.move_group(data, label, labels.index(label) + by if label in labels else 0)

    session.change(edit)


def _with_ageing(data: Data) -> Change:
    """A country starts with the UN's values. Groups without ages share a life evenly."""
    groups = Scenario.from_dict(data).population.records
    usual: Data = {}
    if all(group.ages for group in groups):
        for place, group in enumerate(sorted(groups, key=lambda group: (group.ages or (0,))[0])):
            data = group_edits.move_group(data, group.label, place).scenario
    else:
        usual = {"group_years": [LIFE_YEARS // len(groups) or 1] * len(groups)}
    if country := country_and_ages(Scenario.from_dict(data)):
        usual = demography_of(*country)
    data["demography"] = data.get("demography", {}) | usual
    is_reordered = data["population"]["groups"] != [group.label for group in groups]
    return Change(data, ["The groups are now in order of age."] if is_reordered else [])


@command
def demography(session: Session, value: bool) -> None:
    session.change(_with_ageing if value else lambda data: data.update(demography=None))


@command
def death_rates(session: Session, value: bool) -> None:
    def edit(data: Data) -> None:
        """They start as they were: only the oldest die."""
        years = group_years(Scenario.from_dict(data | {"demography": existing(data, "demography")}))
        rates = [0] * (len(years) - 1) + [min(round(1_000 / years[-1], 1), 1_000)]
        data["demography"]["deaths_per_1000"] = rates if value else None

    session.change(edit)


@command
def newborns(session: Session, value: Any, compartment: str) -> None:
    first = session.scenario.resolved_model.compartments[0]

    def edit(data: Data) -> None:
        shares = {**existing(data, "demography").get("newborns", {}), compartment: parsing.percent(value), first: 0}
        if sum(shares.values()) > 1 + 1e-9:
            raise InputError("the shares add up to more than 100 %")
        data["demography"]["newborns"] = {**shares, first: max(0, round(1 - sum(shares.values()), 12))}

    session.change(edit)
