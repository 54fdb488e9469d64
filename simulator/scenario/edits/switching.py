"""Give a scenario another preset or a disease's starting values, and carry the rest over."""

import re

import numpy as np

from simulator.errors import InputError
from simulator.model.diseases import AGE_BANDS, DISEASES, Disease
from simulator.model.presets import MEANINGS, PRESETS
from simulator.model.spec import Model
from simulator.population.overlap import shared_people
from simulator.records import require_known
from simulator.scenario.edits.change import Change, r0_text
from simulator.scenario.edits.editing import MOVING, checked, redirect
from simulator.scenario.paths import Data
from simulator.scenario.records.population import Population
from simulator.scenario.schema import Scenario

WANING_DAYS = 180.0  # for the preset that is chosen for its waning
_AGE_SHARES = (0.15, 0.59, 0.26)  # of AGE_BANDS in the paper's population, for groups that are not ages


def choose_preset(scenario: Data, preset: str) -> Change:
    require_known("model", [preset], PRESETS, "model")
    old = Scenario.from_dict(scenario)
    before, after, data = old.resolved_model, PRESETS[preset], old.to_dict()
    data["model"] = preset
    notes = _carry_parameters(data, old, after)
    data["initial"].pop(before.compartments[0], None)
    for name in (each for each in before.compartments if each not in after.compartments):
        heir = _heir(name, before, after)
        if people := sum(data["initial"].get(name, ())):
            notes.append(f"The {people:,} who started in {name} now start in {heir}.")
        if any(each.get("to") == name for kind in MOVING for each in data[kind]):
            notes.append(f"Measures that led to {name} now lead to {heir}.")
        redirect(data, name, heir)
    notes += _carry_tracked(data, old, after)
    change = checked(data, notes, let_go=True)
    r0_before, r0_after = r0_text(old), r0_text(Scenario.from_dict(change.scenario))
    if r0_before != r0_after:
        change.notes.append(f"R0 goes from {r0_before} to {r0_after}.")
    return change


def _carry_parameters(data: Data, old: Scenario, model: Model) -> list[str]:
    given, needed = data["parameters"], model.parameter_names
    added: Data = {
        name: MEANINGS[name].typical for name in needed if name not in given and not MEANINGS[name].is_optional
    }
    disease = disease_of(old)
    if disease:
        added |= {name: value for name, value in _values(disease, old.population, needed).items() if name not in given}
    if data["model"] == "sirs" and given.get("immunity_days") is None:
        added["immunity_days"] = WANING_DAYS
    data["parameters"] = {name: value for name, value in given.items() if name in needed} | added
    dropped = [name for name in given if name not in needed]
    notes = [f"No longer used: {_listed(dropped)}."] if dropped else []
    if added:
        notes.append(
            f"New, with {f'values for {disease.title}' if disease else 'illustrative values'}: {_listed(list(added))}."
        )
    return notes


def _listed(names: list[str]) -> str:
    return ", ".join(names).replace("_", " ").replace("icu ", "ICU ")


def _stem(name: str) -> str:
    """The stage that a sub-stage such as E2 was split from."""
    return re.sub(r"_*\d+$", "", name)


def _heir(name: str, before: Model, after: Model) -> str:
    """The preset's compartment that is most like one that it lacks."""
    if name == before.compartments[0]:
        return after.compartments[0]
    if _stem(name) in after.compartments[1:]:
        return _stem(name)
    if name in before.dead:
        return after.dead[0] if after.dead else "R"
    if name in before.infected:
        return "I" if name in before.infectious else after.infections[0].target
    return "R"


def track_beds(data: Data) -> Change:
    """In place, if it has beds and tracks the usual. Triggers go on watching what they did, where that has a name."""
    old = Scenario.from_dict(data)
    beds = old.resolved_model.admissions
    if not beds or not old.tracks_the_usual:
        return Change(data, [])
    notes = [f"The capacity is one of beds, so {' + '.join(beds)} is now tracked."]
    triggers = [each["trigger"] for each in data["interventions"] if each.get("trigger")]
    for trigger in (each for each in triggers if not each.get("of")):
        if len(old.tracked_compartments) == 1:
            trigger["of"] = old.tracked_compartments[0]
        else:
            notes.append("A trigger now watches beds; review its levels.")
    data["tracked"] = list(beds)
    return Change(data, notes)


def _carry_tracked(data: Data, old: Scenario, model: Model) -> list[str]:
    stems = list(dict.fromkeys(map(_stem, old.tracked_compartments)))
    kept = [name for name in stems if name in model.compartments]
    data["tracked"] = kept or None
    if kept == stems:
        return []
    note = f"The tracked quantity is now {' + '.join(kept or ['I'])}, not {' + '.join(old.tracked_compartments)}."
    levels = old.capacity is not None or any(each.trigger for each in old.interventions)
    return [note + " Review the capacity and trigger levels, which follow it." * levels]


def apply_disease(scenario: Data, key: str) -> Change:
    """Set R0 and those of the disease's parameters that the model has."""
    require_known("disease", [key], DISEASES, "")
    old, disease = Scenario.from_dict(scenario), DISEASES[key]
    used = old.resolved_model.parameter_names
    if "infectious_days" not in used:
        raise InputError("starting values need a model with the presets' parameter names, such as infectious_days")
    data: Data = {**old.to_dict(), "r0": disease.r0}
    data["parameters"] |= _values(disease, old.population, used)
    notes = [f"{disease.title}: R0 is held at {disease.r0:g}."]
    if old.initial_immunity:
        notes.append("The share that is immune on day 0 is as it was; check that it suits this disease.")
    if "incubation_days" not in used:
        notes.append("This model has no latent period, so the epidemic will be too fast.")
    return checked(data, notes)


def _values(disease: Disease, population: Population, names: tuple[str, ...]) -> Data:
    return {
        name: _by_group(value, population) if isinstance(value, tuple) else value
        for name, value in disease.parameters.items()
        if name in names
    }


def _by_group(values: tuple[float, ...], population: Population) -> list[float] | float:
    shared = shared_people(AGE_BANDS, population.age_labels, population.age_labels, population.sizes)
    if shared is None or len(population.groups) == 1:
        return float(f"{np.dot(values, _AGE_SHARES):.3g}")
    return [float(f"{each:.3g}") for each in shared @ values / shared.sum(axis=1)]


def disease_of(scenario: Scenario) -> Disease | None:
    """The disease whose R0 and durations the scenario still has."""
    durations = {
        name: each for name, each in scenario.parameters.items() if name in ("incubation_days", "infectious_days")
    }
    alike = (
        each for each in DISEASES.values() if each.r0 == scenario.r0 and durations.items() <= each.parameters.items()
    )
    return next(alike, None) if durations else None
