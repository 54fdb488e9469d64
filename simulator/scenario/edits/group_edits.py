"""Add, remove and rename one group of a scenario."""

import copy

import numpy as np

from simulator.errors import InputError
from simulator.records import require_known
from simulator.scenario.derived.ageing import group_years
from simulator.scenario.edits.change import Change, finished, opened
from simulator.scenario.edits.regrouping import narrow, values_by_group
from simulator.scenario.paths import Data
from simulator.scenario.records.measures import KINDS
from simulator.scenario.schema import Scenario


def add_group(scenario: Data, label: str, size: int = 0) -> Change:
    """Append a group that has no contacts yet, and the last group's parameters."""
    old, data = opened(scenario)
    _pin_years(old, data)
    copied = [name for name, value in old.parameters.items() if isinstance(value, tuple)]
    for values in _lists_by_group(data):
        values.append(copy.deepcopy(values[-1]))
    data["population"]["groups"][-1], data["population"]["sizes"][-1] = label, size
    data.get("initial", {}).pop(old.resolved_model.compartments[0], None)
    for counts in data.get("initial", {}).values():
        counts[-1] = 0
    data["contacts"] = {layer: np.pad(matrix, (0, 1)).tolist() for layer, matrix in old.contacts.items()}
    notes = [f"Added {label} with {size} people and no contacts yet: fill in its row and column."]
    if copied:
        notes.append(f"Copied from {old.population.groups[-1]}: {', '.join(copied)}.")
    return finished(old, data, notes)


def remove_group(scenario: Data, label: str) -> Change:
    """Remove a group with its people, and everyone's contacts with it."""
    old, data = opened(scenario)
    require_known("group", [label], old.population.groups, "population.groups")
    if len(old.population.groups) == 1:
        raise InputError("The only group cannot be removed.", "population.groups")
    index = old.population.groups.index(label)
    for values in _lists_by_group(data):
        del values[index]
    data["contacts"] = {
        layer: np.delete(np.delete(matrix, index, 0), index, 1).tolist() for layer, matrix in old.contacts.items()
    }
    notes = [f"Removed {label}, its {old.population.sizes[index]:,} people, and all contacts with it."]
    notes += [
        f"That includes {counts[index]:,} who started in {name}."
        for name, counts in old.initial.items()
        if counts[index] and name != old.resolved_model.compartments[0]
    ]
    return finished(old, data, notes + narrow(data, "groups", data["population"]["groups"]))


def rename_group(scenario: Data, label: str, new_label: str) -> Change:
    """Rename a group wherever it is named. No number changes."""
    old, data = opened(scenario)
    require_known("group", [label], old.population.groups, "population.groups")
    _pin_years(old, data)
    for holder in [data["population"], *(measure for kind in KINDS for measure in data.get(kind) or ())]:
        if holder.get("groups"):
            holder["groups"] = [new_label if each == label else each for each in holder["groups"]]
    return finished(old, data, [f"Renamed {label} to {new_label}."])


def _lists_by_group(data: Data) -> list[list[object]]:
    holders = [
        data["population"],
        data.get("initial", {}),
        {"years": (data.get("demography") or {}).get("group_years")},
    ]
    counts = [value for holder in holders for value in holder.values() if isinstance(value, list)]
    return [*counts, *(holder[key] for _, holder, key in values_by_group(data))]


def _pin_years(old: Scenario, data: Data) -> None:
    """Ageing reads its years from the labels, which are about to change."""
    if old.demography:
        data["demography"]["group_years"] = group_years(old)
