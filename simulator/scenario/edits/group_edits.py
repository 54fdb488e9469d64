"""Add, remove, rename and move one group of a scenario."""

import copy
import itertools
from typing import Literal

import numpy as np

from simulator.errors import AmbiguousInput, InputError
from simulator.population.ages import Band, parse_band
from simulator.records import require_known
from simulator.scenario.derived.ageing import group_years
from simulator.scenario.edits import residents
from simulator.scenario.edits.change import Change, finished, opened
from simulator.scenario.edits.group_ages import (
    age_mask,
    in_age_order,
    people_in_common,
    regrouped,
    split_off,
    with_ages,
    without_ages,
)
from simulator.scenario.edits.regrouping import carry_values, narrow, values_by_group
from simulator.scenario.paths import Data
from simulator.scenario.records.measures import KINDS
from simulator.scenario.records.population import Group, write_groups
from simulator.scenario.schema import Scenario

Renaming = Literal["move_people", "keep_sizes", "label_only"]


def add_group(scenario: Data, label: str, size: int = 0) -> Change:
    """Append a group that has no contacts yet, and the last group's parameters.

    If its label gives ages that other groups have, it goes among them by age, as if an added group were so renamed.
    """
    old, data = opened(scenario)
    if label not in old.population.groups and _overlaps(old.population.records, parse_band(label)):
        blank = _unused_label(old)
        return rename_group(add_group(scenario, blank, size).scenario, blank, label)
    groups = [*old.population.records, Group(label, size, parse_band(label))]
    _pin_years(old, data)
    copied = [name for name, value in old.parameters.items() if isinstance(value, tuple)]
    residents.forget_initial(data, old.resolved_model.compartments[0])  # which holds everyone else anyway
    for values in _lists_by_group(data):
        values.append(copy.deepcopy(values[-1]))
    for counts in _initial_counts(data):
        counts[-1] = 0  # values are copied, but people are not
    write_groups(data["population"], groups)
    if old.places:
        residents.add_group_of(data, old, size)
    data["contacts"] = {layer: np.pad(matrix, (0, 1)).tolist() for layer, matrix in old.contacts.items()}
    notes = [f"Added {label} with {size} people and no contacts yet: fill in its row and column."]
    if groups[-1].ages is None and any(group.ages for group in groups):
        notes.append("Or name it by its ages, such as <1, to split them off.")
    if copied:
        notes.append(f"Copied from {old.population.groups[-1]}: {', '.join(copied)}.")
    return finished(old, data, notes)


def _unused_label(scenario: Scenario) -> str:
    labels = (f"new group {number}" for number in itertools.count())
    return next(label for label in labels if label not in scenario.population.groups)


def remove_group(scenario: Data, label: str) -> Change:
    """Remove a group with its people, and everyone's contacts with it."""
    old, data = opened(scenario)
    index = _index_of(old, label)
    if len(old.population.groups) == 1:
        raise InputError("The only group cannot be removed.", "population.groups")
    _keep_in_order(old, data, [other for other in range(len(old.population.groups)) if other != index])
    notes = [f"Removed {label}, its {old.group_sizes[index]:,} people, and all contacts with it."]
    for name, counts in old.initial_by_place().items():
        if people := counts[:, index].sum():
            notes.append(f"That includes {people:,} who started in {name}.")
    notes += narrow(data, "groups", data["population"]["groups"])
    return finished(old, data, notes)


def move_group(scenario: Data, label: str, place: int) -> Change:
    """Put a group at another place in the list, counted from 0, with all that is its own."""
    old, data = opened(scenario)
    order = list(range(len(old.population.groups)))
    if place not in order:
        raise InputError(f"{label} cannot move further that way")
    order.insert(place, order.pop(_index_of(old, label)))
    _keep_in_order(old, data, order)
    if old.demography and _are_by_age(old.population.records) and order != sorted(order):
        raise InputError("People age down this list, so with ageing the groups stay in order of age.")
    return finished(old, data, ["People now age in this order."] if old.demography else [])


def rename_group(scenario: Data, label: str, new_label: str, how: Renaming | None = None) -> Change:
    """Rename a group, and let its values follow if the new label gives other ages.

    - A name such as "Elderly" keeps the group's ages, and changes no number.
    - Other ages move its neighbours' borders, and values by age are averaged anew.
    - An empty group without ages takes the people of its new ages from the others.

    Other ages leave a choice, so without `how` they raise `AmbiguousInput`. People can move across the borders with
    their contacts, or the sizes and contacts can stay. Where values cannot follow, only the label can change.
    """
    old, data = opened(scenario)
    index = _index_of(old, label)
    before = old.population.records
    group = before[index]
    if new_label != label and new_label in old.population.groups:
        raise InputError(f"{new_label!r} appears twice", "population.groups")
    renamed = Group(new_label, group.size, parse_band(new_label) or group.ages)
    others = before[:index] + before[index + 1 :]
    gets_free_ages = group.ages is None and not _overlaps(others, renamed.ages)  # its values were typed for them
    if renamed.ages is None or renamed.ages == group.ages or gets_free_ages or how == "label_only":
        if renamed.ages != group.ages:
            _pin_years(old, data)
        _relabel(old, data, [*before[:index], renamed, *before[index + 1 :]])
        return finished(old, data, [f"Renamed {label} to {new_label}."])
    if group.ages is None and group.size == 0:
        without_it = remove_group(scenario, label).scenario
        notes = _unpin_years(without_it)
        split = split_off(without_it, renamed.ages, new_label)
        return Change(split.scenario, split.notes + notes)
    return _with_other_ages(old, data, index, renamed, how)


def _with_other_ages(old: Scenario, data: Data, index: int, renamed: Group, how: Renaming | None) -> Change:
    """Give the group at `index` the ages of `renamed`. One that had none also takes its place by age."""
    before = old.population.records
    groups = [_making_way(group, before[index], renamed) for group in before]
    groups[index] = renamed
    changed = [new for new, group in zip(groups, before, strict=True) if new != group]
    shared = people_in_common(old.population, groups)  # [new, old]
    known_years = sum(age_mask(group.ages) for group in before)
    is_known = all(np.all(known_years >= age_mask(group.ages)) for group in changed)
    if not (is_known and _are_apart(groups)):
        if values_by_group(data):
            cause = "Other groups have these ages" if is_known else "No group has some of these ages"
            question = f"{cause}, so the values by age of {renamed.label} are not known."
            raise AmbiguousInput(question, "how", {"label_only": "Rename, and keep its values"})
        return rename_group(data, before[index].label, renamed.label, "label_only")

    now = " and ".join(group.label for group in changed)
    moves_a_border = before[index].ages is not None and len(changed) > 1
    if moves_a_border and how is None:
        choices = {"move_people": "Move the people too", "keep_sizes": "Keep the sizes"}
        raise AmbiguousInput(f"That makes {now}. Do people change groups with their ages?", "how", choices)
    if moves_a_border and how == "move_people":
        return regrouped(old, data, groups, shared, f"Now {now}, with their people and contacts.")
    notes = [f"Now {now}. Sizes and contacts are as they were."]
    notes += carry_values(data, shared / shared.sum(axis=1, keepdims=True))
    _pin_years(old, data)
    _relabel(old, data, groups)
    if before[index].ages is None:
        in_order = in_age_order([group for group in groups if group is not renamed], renamed)
        _keep_in_order(Scenario.from_dict(data), data, [groups.index(group) for group in in_order])
    notes += _unpin_years(data)
    return finished(old, data, notes)


def _making_way(neighbour: Group, before: Group, after: Group) -> Group:
    """A neighbour, once another group's ages have changed from those of `before` to those of `after`.

    It gives up the ages that the other takes, and takes those beside it that the other gives up.
    One that would be swallowed or cut in two stays as it is, and then overlaps the other.
    """
    assert after.ages is not None
    left = without_ages(neighbour, after.ages)
    if len(left) != 1 or left[0].ages is None:
        return neighbour
    first, beyond = left[0].ages
    if before.ages:
        old_first, old_beyond = before.ages
        new_first, new_beyond = after.ages
        if beyond == old_first and new_first > old_first:
            beyond = new_first
        if first == old_beyond and new_beyond is not None and new_beyond < first:
            first = new_beyond
    return neighbour if (first, beyond) == neighbour.ages else with_ages(neighbour, (first, beyond))


def _index_of(scenario: Scenario, label: str) -> int:
    require_known("group", [label], scenario.population.groups, "population.groups")
    return scenario.population.groups.index(label)


def _overlaps(groups: list[Group], ages: Band | None) -> bool:
    return any(age_mask(group.ages) @ age_mask(ages) for group in groups)


def _are_apart(groups: list[Group]) -> bool:
    """Whether no year of age lies in two of them."""
    return bool(np.max(sum(age_mask(group.ages) for group in groups)) <= 1)


def _are_by_age(groups: list[Group]) -> bool:
    """Whether each has ages, and is older than the one before."""
    first_ages = [group.ages[0] for group in groups if group.ages]
    return len(first_ages) == len(groups) and first_ages == sorted(first_ages) and _are_apart(groups)


def _relabel(old: Scenario, data: Data, groups: list[Group]) -> None:
    """Write the new groups, one for each old one, and rename them in the measures, in place."""
    new_labels = {label: group.label for label, group in zip(old.population.groups, groups, strict=True)}
    write_groups(data["population"], groups)
    for kind in KINDS:
        for measure in data.get(kind) or ():
            if measure.get("groups"):
                measure["groups"] = [new_labels[label] for label in measure["groups"]]


def _keep_in_order(old: Scenario, data: Data, order: list[int]) -> None:
    """Keep only the groups at those places, in that order, in place."""
    for values in _lists_by_group(data):
        values[:] = [values[index] for index in order]
    groups = old.population.records
    write_groups(data["population"], [groups[index] for index in order])
    if old.places:
        residents.keep_groups(data, old, order)
    data["contacts"] = {
        layer: np.array(matrix)[np.ix_(order, order)].tolist() for layer, matrix in old.contacts.items()
    }


def _initial_counts(data: Data) -> list[list[object]]:
    return [counts for table in residents.initial_tables(data) for counts in table.values()]


def _lists_by_group(data: Data) -> list[list[object]]:
    """Each list in `data` that has one entry a group, but for those of the people and the contacts."""
    lists = _initial_counts(data)
    if years := (data.get("demography") or {}).get("group_years"):
        lists.append(years)
    return lists + [slot.value for slot in values_by_group(data)]


def _pin_years(old: Scenario, data: Data) -> None:
    """Write out the years spent in each group, since the changed groups' ages may not give them."""
    if old.demography:
        data["demography"]["group_years"] = group_years(old)


def _unpin_years(data: Data) -> list[str]:
    """Let the years spent in each group follow from the ages again, if they can. Returns a note if ageing is on."""
    if not (data.get("demography") and _are_by_age(Scenario.from_dict(data).population.records)):
        return []
    data["demography"].pop("group_years", None)
    return ["The years spent in each group now follow from the age bands."]
