"""Carry everything that a scenario states by group over to new groups."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from simulator.declaration import in_a_sentence
from simulator.population.ages import Band, apportion, parse_band
from simulator.population.contacts import Floats
from simulator.population.overlap import bands_of
from simulator.records import few
from simulator.scenario.derived.ageing import group_years
from simulator.scenario.derived.inputs import parameter_words
from simulator.scenario.edits import residents
from simulator.scenario.paths import Data
from simulator.scenario.records.declared import Slot, slots_in, slots_in_data
from simulator.scenario.records.measures import KINDS
from simulator.scenario.records.population import Group, write_groups
from simulator.scenario.schema import Scenario

_NEGLIGIBLE = 1e-6
_NOTABLE_CHANGE = 0.01  # of the total population


def carry_over(
    data: Data,
    old: Scenario,
    groups: list[str],
    sizes: list[int],
    shared: Floats | None,
    ages: Sequence[Band | None] | None = None,
) -> list[str]:
    """Give `data` new groups, in place, all but its contacts. Returns notes.

    `shared[new, old]` weighs the people in both groups. None means that the groups are unrelated.
    Without `ages`, a group has those of its label, or of the old group of that name.
    """
    is_related = shared is not None
    if shared is None:
        shared = np.outer(np.add(sizes, _NEGLIGIBLE), np.add(old.population.sizes, _NEGLIGIBLE))
    if ages is None:
        old_ages = {group.label: group.ages for group in old.population.records}
        ages = [parse_band(label) or old_ages.get(label) for label in groups]
    records = [Group(*facts) for facts in zip(groups, sizes, ages, strict=True)]
    write_groups(data["population"], records)
    origins = shared / shared.sum(axis=1, keepdims=True)  # each new group, by where it comes from
    notes = [] if is_related else ["The new groups cannot be matched to the old ones by age or by name."]
    notes += carry_values(data, origins)
    notes += _split_notes(data, origins)
    if old.places:
        notes += residents.carry_people(data, old, shared if is_related else None)
    notes += _carry_initial(data, old, shared)
    notes += _carry_measures(data, old, origins if is_related else np.zeros_like(origins))
    notes += _carry_ageing(data, old, records, shared / shared.sum(axis=0))
    return notes + unscaled_notes(old, sum(sizes))


def rounded_contacts(matrix: ArrayLike) -> list[list[float]]:
    """A matrix in its JSON form, to nine digits."""
    return [[float(f"{cell:.9g}") for cell in row] for row in np.asarray(matrix)]


def measure_name(kind: str, index: int, measure: Data) -> str:
    """How a note names a measure in its JSON form: by its kind, and its name or else its number."""
    title = KINDS[kind].TITLE
    return f"{title} {measure['name']!r}" if measure.get("name") else f"{title} {index + 1}"


def narrow(data: Data, key: str, known: Sequence[str]) -> list[str]:
    """Keep measures to the `groups`, `layers` or `places` that still exist, and remove those left with none."""
    notes = []
    for kind in KINDS:
        remaining = []
        for index, measure in enumerate(data.get(kind) or ()):
            name = measure_name(kind, index, measure)
            before = measure.get(key)
            if before is not None:
                measure[key] = [label for label in before if label in known]
                if not measure[key]:
                    notes.append(f"{name} was removed: none of its {key} is left.")
                    continue
                if len(measure[key]) < len(before):
                    notes.append(f"{name} now covers only {few(measure[key])}.")
            remaining.append(measure)
        if kind in data:
            data[kind] = remaining
    return notes


def values_by_group(data: Data) -> list[Slot]:
    """Each list of rates or shares with one entry a group."""
    slots = slots_in_data(Scenario, data)
    return [slot for slot in slots if slot.input.may_differ_by_group and isinstance(slot.value, list | tuple)]


def _name(slot: Slot) -> str:
    return parameter_words(slot.key) if slot.input.keys else in_a_sentence(slot.input.label)


def carry_values(data: Data, origins: Floats) -> list[str]:
    """Give each new group the mean of the old groups' values, weighed by `origins[new, old]`. Returns notes."""
    averaged = []
    picked = []
    for slot in values_by_group(data):
        name = _name(slot)
        values = slot.value
        carried = []
        for weights in origins:
            sources = [values[index] for index in np.flatnonzero(weights > _NEGLIGIBLE)]
            if all(value == sources[0] for value in sources):
                carried.append(sources[0])
            elif all(isinstance(value, int | float) for value in sources):
                mean = np.average(sources, weights=weights[weights > _NEGLIGIBLE])
                carried.append(float(f"{mean:.12g}"))
                averaged.append(name)
            else:
                carried.append(values[int(np.argmax(weights))])
                picked.append(name)
        slot.holder[slot.key] = carried
    notes = []
    if averaged:
        notes.append(f"Averaged by population where ages were joined: {_listed(averaged)}.")
    if picked:
        notes.append(f"Ranges and 'never' have no average, so the largest group's value holds: {_listed(picked)}.")
    return notes


def _split_notes(data: Data, origins: Floats) -> list[str]:
    names = [_name(slot) for slot in values_by_group(data)]
    is_split = ((origins > _NEGLIGIBLE).sum(axis=0) > 1).any()
    return [f"The parts of a split group share its value, so review: {_listed(names)}."] if names and is_split else []


def _carried_counts(counts: list[int], is_ill: bool, before: ArrayLike, after: ArrayLike, shared: Floats) -> list[int]:
    """Cases keep their number, and the immune and dead their share of the people `before` and `after`."""
    if is_ill:
        return residents.split_counts(counts, shared)
    origins = shared / shared.sum(axis=1, keepdims=True)
    people = (origins @ np.divide(counts, np.maximum(before, 1))) * after
    return apportion(round(people.sum()), people)


def _carry_initial(data: Data, old: Scenario, shared: Floats) -> list[str]:
    """Put the people of day 0 in the new groups. Returns notes."""
    model = old.resolved_model
    residents.forget_initial(data, model.compartments[0])  # it holds everyone else
    places = data.get("places") or []
    people = residents.people_by_place(data) if places else np.array([data["population"]["sizes"]])
    holders = [(data, old.group_sizes, people.sum(axis=0)), *zip(places, old.place_sizes, people, strict=False)]
    moved = set()
    for holder, before, after in holders:
        initial = holder.get("initial") or {}
        for name, counts in initial.items():
            initial[name] = _carried_counts(counts, name in model.ill, before, after, shared)
            if initial[name] != list(counts):
                moved.add(name)
    wanted = {name: residents.people_starting_in(data, name) for name in model.compartments}
    if places:
        notes = residents.fit_initial(data, old)
    else:
        notes = residents.cut_to_fit(data.get("initial", {}), people[0].tolist(), model.ill)
    for name in filter(moved.__contains__, model.compartments):
        total = residents.people_starting_in(data, name)
        if total != wanted[name]:
            continue  # the cut has its own note
        if total != old.initial_people(name):
            notes.append(
                f"Initial {name} keeps its share of each group: {total:,} people, not {old.initial_people(name):,}."
            )
        elif total:
            notes.append(f"The {total:,} people who start in {name} were placed in the new groups.")
    return notes


def _by_priority(
    labels: list[str], old_order: list[str], old: Scenario, groups: list[str], origins: Floats
) -> list[str]:
    """Some of the new `groups`, ordered by the mean rank that their people had in `old_order`."""
    old_groups = old.population.groups
    served = origins[:, [old_groups.index(label) for label in old_order]]  # [new, rank] only its people who had one
    mean_ranks = served @ np.arange(len(old_order)) / np.maximum(served.sum(axis=1), _NEGLIGIBLE)
    ranks = dict(zip(groups, mean_ranks, strict=True))
    # The parts of a split group tie, and then follow the old order's direction, as for "the oldest first".
    is_falling = old_order[0] != min(old_order, key=old_groups.index)
    return sorted(reversed(labels) if is_falling else labels, key=lambda label: round(ranks[label], 6))


def _carry_measures(data: Data, old: Scenario, origins: Floats) -> list[str]:
    """Let each measure cover the new groups of which it covered at least half, and leave none of its own behind."""
    groups = data["population"]["groups"]
    notes = []
    for kind in KINDS:
        for index, measure in enumerate(data.get(kind) or ()):
            before = measure.get("groups")
            if before is None:
                continue
            covered = origins @ np.isin(old.population.groups, before)  # [new] the share of its people
            is_covered = covered >= 0.5
            for label in before:
                shares = origins[:, old.population.groups.index(label)]
                if shares.max() > _NEGLIGIBLE and shares[is_covered].sum() <= _NEGLIGIBLE:
                    is_covered[np.argmax(np.where(shares > _NEGLIGIBLE, covered, 0))] = True
            after = [label for label, is_chosen in zip(groups, is_covered, strict=True) if is_chosen]
            if measure.get("priority"):
                after = _by_priority(after, before, old, groups, origins)
            measure["groups"] = after
            if after and set(after) != set(before):
                is_exact = np.allclose(covered, is_covered, atol=_NEGLIGIBLE)
                caution = "" if is_exact else f": the nearest to {', '.join(before)}, but not the same people"
                notes.append(f"{measure_name(kind, index, measure)} now covers {', '.join(after)}{caution}.")
    return notes + narrow(data, "groups", groups)


def _carry_ageing(data: Data, old: Scenario, groups: list[Group], shares: Floats) -> list[str]:
    """Set the years spent in each new group. `shares[new, old]` is the part of an old group that goes to a new one."""
    if old.demography is None or tuple(group.label for group in groups) == old.population.groups:
        return []
    bands = bands_of([group.age_label for group in groups])
    if bands is not None and bands == sorted(bands):
        given = data["demography"].pop("group_years", None)
        return ["The years spent in each group now follow from the age bands."] if given else []
    data["demography"]["group_years"] = (shares @ group_years(old)).tolist()
    return ["The years spent in each group were shared out by population; review them."]


def unscaled_notes(old: Scenario, total: int) -> list[str]:
    """A note on the inputs that grow with the population, such as the capacity, if its total has changed."""
    named = [_name(slot) for slot in slots_in(old) if slot.input.grows_with_population and slot.value != 0]
    if any(place.capacity for place in old.places or ()):
        named.append("capacity")
    if not named or abs(total / old.total_people - 1) < _NOTABLE_CHANGE:
        return []
    return [f"The total went from {old.total_people:,} to {total:,}. Not scaled with it: {_listed(named)}."]


def _listed(names: list[str]) -> str:
    return ", ".join(dict.fromkeys(names))
