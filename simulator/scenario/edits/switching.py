"""Give a scenario another preset or a disease's starting values, and carry the rest over."""

import re

import numpy as np

from simulator.errors import InputError
from simulator.model.disease import AGE_BANDS, Disease
from simulator.model.diseases import DISEASES
from simulator.model.presets import MEANINGS, PRESETS
from simulator.model.spec import Model
from simulator.population.overlap import shared_people
from simulator.records import require_known
from simulator.scenario.derived.stays import stays_of
from simulator.scenario.edits.change import Change, r0_text
from simulator.scenario.edits.editing import MOVING, checked, redirect, set_stages
from simulator.scenario.edits.residents import forget_initial, people_starting_in
from simulator.scenario.paths import Data
from simulator.scenario.schema import Scenario

WANING_DAYS = 180.0  # for the preset that is chosen for its waning
_AGE_SHARES = (0.15, 0.59, 0.26)  # of AGE_BANDS in the paper's population, for groups that are not ages
_DURATIONS = ("incubation_days", "infectious_days")  # with R0, they tell which disease a scenario has


def choose_preset(scenario: Data, preset: str) -> Change:
    require_known("model", [preset], PRESETS, "model")
    old = Scenario.from_dict(scenario)
    model = PRESETS[preset]
    data = old.to_dict()
    data["model"] = preset
    notes = _carry_parameters(data, old, model)
    notes += _carry_people(data, old.resolved_model, model)
    notes += _carry_tracked(data, old, model)
    _carry_stages(data, old, model)
    change = checked(data, notes, let_go=True)
    r0_before = r0_text(old)
    r0_after = r0_text(Scenario.from_dict(change.scenario))
    if r0_before != r0_after:
        change.notes.append(f"R0 goes from {r0_before} to {r0_after}.")
    return change


def _shape_stays(data: Data, model: Model, by_duration: dict[str, int]) -> None:
    """Give stages to the stays of which these parameters are the means, in place."""
    stays = stays_of(model)
    set_stages(data, {name: count for duration, count in by_duration.items() for name in stays.get(duration, ())})


def _carry_stages(data: Data, old: Scenario, model: Model) -> None:
    """Each duration keeps its spread, in whichever compartments it now holds. A new one has the disease's."""
    if not old.stages:
        return
    disease = disease_of(old)
    by_duration = dict(disease.stages_by_duration) if disease else {}
    by_duration |= {duration: old.stages.get(names[0], 1) for duration, names in stays_of(old.resolved_model).items()}
    _shape_stays(data, model, by_duration)


def _carry_people(data: Data, before: Model, after: Model) -> list[str]:
    """Send whoever starts in or is moved to a compartment that `after` lacks to its heir, in place. Returns notes."""
    forget_initial(data, before.compartments[0])
    notes = []
    for name in before.compartments:
        if name in after.compartments:
            continue
        heir = _heir(name, before, after)
        if people := people_starting_in(data, name):
            notes.append(f"The {people:,} who started in {name} now start in {heir}.")
        if any(measure.get("to") == name for kind in MOVING for measure in data[kind]):
            notes.append(f"Measures that led to {name} now lead to {heir}.")
        redirect(data, name, heir)
    return notes


def _carry_parameters(data: Data, old: Scenario, model: Model) -> list[str]:
    """Keep the parameters that the new model uses, and add those that it lacks, in place. Returns notes."""
    given = data["parameters"]
    needed = model.parameter_names
    missing = tuple(name for name in needed if name not in given)
    added: Data = {name: MEANINGS[name].typical for name in missing if not MEANINGS[name].is_optional}
    disease = disease_of(old)
    if disease:
        added |= _values(disease, old, missing)
    if data["model"] == "sirs" and given.get("immunity_days") is None:
        added["immunity_days"] = WANING_DAYS
    data["parameters"] = {name: value for name, value in given.items() if name in needed} | added

    notes = []
    if dropped := [name for name in given if name not in needed]:
        notes.append(f"No longer used: {_listed(dropped)}.")
    if added:
        source = f"values for {disease.title}" if disease else "illustrative values"
        notes.append(f"New, with {source}: {_listed(list(added))}.")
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
    """Track the beds, in place, if the model has any and the scenario tracks the usual compartments.

    Triggers go on watching what they did, where that has a name.
    """
    old = Scenario.from_dict(data)
    beds = old.resolved_model.admissions
    if not beds or not old.tracks_the_usual:
        return Change(data, [])
    notes = [f"The capacity is one of beds, so {' + '.join(beds)} is now tracked."]
    for measure in data["interventions"]:
        trigger = measure.get("trigger")
        if not trigger or trigger.get("of"):
            continue
        if len(old.tracked_compartments) == 1:
            trigger["of"] = old.tracked_compartments[0]
        else:
            notes.append("A trigger now watches beds; review its levels.")
    data["tracked"] = list(beds)
    return Change(data, notes)


def _carry_tracked(data: Data, old: Scenario, model: Model) -> list[str]:
    """Go on tracking those of the compartments that the new model has, in place. Returns notes."""
    stems = list(dict.fromkeys(map(_stem, old.tracked_compartments)))
    remaining = [name for name in stems if name in model.compartments]
    data["tracked"] = remaining or None
    if remaining == stems:
        return []
    note = f"The tracked quantity is now {' + '.join(remaining or ['I'])}, not {' + '.join(old.tracked_compartments)}."
    if old.capacity is not None or any(measure.trigger for measure in old.interventions):
        note += " Review the capacity and trigger levels, which follow it."
    return [note]


def apply_disease(scenario: Data, key: str) -> Change:
    """Set R0, any superspreading, and those of the disease's parameters and stages that the model has."""
    require_known("disease", [key], DISEASES, "")
    old = Scenario.from_dict(scenario)
    disease = DISEASES[key]
    used = old.resolved_model.parameter_names
    if "infectious_days" not in used:
        raise InputError("starting values need a model with the presets' parameter names, such as infectious_days")
    data: Data = {**old.to_dict(), "r0": disease.r0}
    data.pop("dispersion", None)
    if disease.dispersion:
        data["dispersion"] = disease.dispersion
    _shape_stays(data, old.resolved_model, disease.stages_by_duration)
    data["parameters"] |= _values(disease, old, used)
    notes = [f"{disease.title}: R0 is held at {disease.r0:g}."]
    if old.initial_immunity:
        notes.append("The share that is immune on day 0 is as it was; check that it suits this disease.")
    elif disease.immune_range[0] > 0.5 and not old.initial_people(old.resolved_model.immune or ""):
        notes.append("Give the share that is immune on day 0, or nobody is.")
    if "incubation_days" not in used:
        notes.append("This model has no latent period, so the epidemic will be too fast.")
    return checked(data, notes)


def _values(disease: Disease, scenario: Scenario, names: tuple[str, ...]) -> Data:
    """The disease's values for those of the parameters `names` that it has, fitted to the population's groups."""
    return {
        name: _by_group(value, scenario) if isinstance(value, tuple) else value
        for name, value in disease.parameters.items()
        if name in names
    }


def _by_group(values: tuple[float, ...], scenario: Scenario) -> list[float] | float:
    """From a value for each of the `AGE_BANDS`, one for each group, or one for all if the groups are not ages."""
    population = scenario.population
    shared = shared_people(AGE_BANDS, population.age_labels, population.age_labels, scenario.group_sizes)
    if shared is None or len(population.groups) == 1:
        return float(f"{np.dot(values, _AGE_SHARES):.3g}")
    means = shared @ values / shared.sum(axis=1)
    return [float(f"{mean:.3g}") for mean in means]


def disease_of(scenario: Scenario) -> Disease | None:
    """The disease whose R0 and durations the scenario still has."""
    durations = {name: value for name, value in scenario.parameters.items() if name in _DURATIONS}
    if not durations:
        return None
    for disease in DISEASES.values():
        if disease.r0 == scenario.r0 and durations.items() <= disease.parameters.items():
            return disease
    return None
