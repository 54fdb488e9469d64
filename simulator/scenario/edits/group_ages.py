"""Split and merge groups, so that the people take their contacts and all their values with them."""

from collections.abc import Sequence

import numpy as np

from simulator.errors import InputError
from simulator.population.ages import OLDEST, Band, apportion, band_label, parse_band
from simulator.population.contacts import Floats, regroup
from simulator.population.countries import country_of, load_country
from simulator.records import require_known
from simulator.scenario.edits.change import Change, finished, opened
from simulator.scenario.edits.regrouping import carry_over, rounded_contacts
from simulator.scenario.paths import Data
from simulator.scenario.records.population import Group, Population
from simulator.scenario.schema import Scenario

OPEN_BAND_ENDS = 90  # without a census, people are spread evenly up to this age
SHORTEST_OPEN_BAND = 5  # years, for one that begins near that age or beyond it
LONGEST_LABEL = 100  # characters
_TRACE = 1e-9  # of a person, so that an empty group still hands on its values


def age_mask(ages: Band | None) -> Floats:
    """[year of age] 1 where the band covers the year."""
    covered = np.zeros(OLDEST + 1)
    if ages:
        covered[slice(*ages)] = 1
    return covered


def _evenly(ages: Band) -> Floats:
    """[year of age] the shares of a band's people, if they are spread evenly over it."""
    first, beyond = ages
    years = age_mask((first, beyond or max(OPEN_BAND_ENDS, first + SHORTEST_OPEN_BAND)))
    return np.asarray(years / years.sum())


def _people_by_age(population: Population) -> Floats:
    """[group, year of age]. Within a group they follow the country's census, or else are spread evenly."""
    census = None
    if origin := country_of(population.source):
        table = load_country(*origin).population
        bands = filter(None, map(parse_band, table.groups))
        census = sum(count * _evenly(band) for band, count in zip(bands, table.values, strict=True))
    people = np.zeros((len(population.groups), OLDEST + 1))
    for index, group in enumerate(population.records):
        if group.ages:
            shape = _evenly(group.ages) if census is None else census
            shape = (shape + _TRACE) * age_mask(group.ages)
            people[index] = (group.size or _TRACE) * shape / shape.sum()
    return people


def people_in_common(old: Population, groups: Sequence[Group]) -> Floats:
    """[new, old] the people in both groups. A group that is as it was has all its own people, and no others."""
    shared = np.array([age_mask(group.ages) for group in groups]) @ _people_by_age(old).T
    before = old.records
    for row, group in enumerate(groups):
        if group in before:
            shared[row] = 0
            shared[row, before.index(group)] = group.size or _TRACE
    return np.asarray(shared)


def _label(ages: Band) -> str:
    return "<1" if ages == (0, 1) else band_label(ages)


def with_ages(group: Group, ages: Band) -> Group:
    """The group with other ages. A label that gave its ages is rewritten, and a name is kept."""
    has_a_name = group.age_label != group.label
    return group._replace(label=group.label if has_a_name else _label(ages), ages=ages)


def without_ages(group: Group, taken: Band) -> list[Group]:
    """What is left of a group: itself, one part, two parts or nothing."""
    if group.ages is None or not age_mask(group.ages) @ age_mask(taken):
        return [group]
    first, beyond = group.ages
    parts: list[Band] = []
    if first < taken[0]:
        parts.append((first, taken[0]))
    if taken[1] is not None and (beyond is None or taken[1] < beyond):
        parts.append((taken[1], beyond))
    if not parts:
        return []
    # The first part keeps the group's name.
    return [with_ages(group, parts[0]), *(Group(_label(ages), 0, ages) for ages in parts[1:])]


def in_age_order(groups: Sequence[Group], new: Group) -> list[Group]:
    """The groups, with a new one after the last that is younger."""
    assert new.ages is not None
    younger = [index for index, group in enumerate(groups) if group.ages and group.ages[0] < new.ages[0]]
    place = max(younger, default=-1) + 1
    return [*groups[:place], new, *groups[place:]]


def regrouped(old: Scenario, data: Data, groups: list[Group], shared: Floats, note: str) -> Change:
    """Share out each old group's people by `shared` [new, old], with their contacts and values.

    The parts of a split group behave alike, so a split changes no result.
    """
    parts = [apportion(size, column) for size, column in zip(old.population.sizes, shared.T, strict=True)]
    people = np.array(parts, dtype=float).T  # [new, old]
    sizes = [int(size) for size in people.sum(axis=1)]
    weights = people + _TRACE * (shared > 0)
    notes = carry_over(data, old, [group.label for group in groups], sizes, weights, [group.ages for group in groups])
    for layer, matrix in old.contacts.items():
        contacts = regroup(matrix, old.population.sizes, weights / weights.sum(axis=0))
        data["contacts"][layer] = rounded_contacts(contacts)
    return finished(old, data, [note, *notes])


def split_off(scenario: Data, ages: Band, label: str | None = None) -> Change:
    """Give the people of some ages a group of their own."""
    old, data = opened(scenario)
    new = Group(label or _label(ages), 0, ages)
    rest = [part for group in old.population.records for part in without_ages(group, ages)]
    groups = in_age_order(rest, new)
    source = "the country's ages" if country_of(old.population.source) else "an even spread of ages"
    parts = " and ".join(group.label for group in groups if group.label not in old.population.groups)
    note = f"Now {parts or new.label}, with sizes from {source}, and contacts in proportion."
    return regrouped(old, data, groups, people_in_common(old.population, groups), note)


def _group(population: Population, label: str) -> Group:
    require_known("group", [label], population.groups, "population.groups")
    return population.records[population.groups.index(label)]


def split_group(scenario: Data, label: str, age: int) -> Change:
    """Split a group in two. The older part begins at `age`."""
    ages = _group(Scenario.from_dict(scenario).population, label).ages
    if ages is None:
        raise InputError(f"{label} has no ages. First name it by them, as in 15-59")
    first, beyond = ages
    end = beyond or OLDEST
    if not first < age < end:
        raise InputError(f"must be an age from {first + 1} to {end - 1}")
    return split_off(scenario, (age, beyond))


def _joined(first: Group, second: Group) -> Group:
    """One group for two. It has ages only if theirs adjoin."""
    if first.ages and second.ages:
        younger, older = sorted([first.ages, second.ages], key=lambda ages: ages[0])
        if younger[1] == older[0]:
            ages = (younger[0], older[1])
            return Group(_label(ages), 0, ages)
    return Group(f"{first.label} and {second.label}"[:LONGEST_LABEL], 0, None)


def merge_groups(scenario: Data, label: str, other: str) -> Change:
    """Join two groups. The result stands where the first did."""
    old, data = opened(scenario)
    first = _group(old.population, label)
    second = _group(old.population, other)
    if first == second:
        raise InputError("a group cannot be merged with itself", "population.groups")
    joined = _joined(first, second)
    before = old.population.records
    sources_by_group = [[first, second] if group == first else [group] for group in before if group != second]
    groups = [joined if len(sources) > 1 else sources[0] for sources in sources_by_group]
    shared = np.array([[float(group in sources) for group in before] for sources in sources_by_group])
    return regrouped(old, data, groups, shared, f"Merged {label} and {other}, with their people and contacts.")
