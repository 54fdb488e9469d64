"""Edit a scenario's model: its compartments, transitions and parameters.

Each function takes a valid scenario in its JSON form, leaves it as it is, and returns a new valid one with notes
on whatever else had to change. A preset becomes a custom model at its first edit.
"""

from collections.abc import Sequence

from simulator.errors import InputError
from simulator.model import expressions
from simulator.model.presets import MEANINGS, PRESETS
from simulator.model.spec import Model
from simulator.records import require_known, shown
from simulator.scenario.derived.inputs import harms_in, parameter_words
from simulator.scenario.derived.series import daily_flows
from simulator.scenario.edits import residents
from simulator.scenario.edits.change import Change
from simulator.scenario.edits.regrouping import measure_name
from simulator.scenario.paths import Data
from simulator.scenario.records.declared import Declared, declarations
from simulator.scenario.records.fields import ScenarioFields
from simulator.scenario.records.measures import KINDS
from simulator.scenario.schema import Scenario

MOVING = ("vaccinations", "imports")  # the measures that put people into a compartment
ROLES = ("deaths", "admissions", "asymptomatic")  # that a model gives to some of its compartments
# What a parameter of unknown meaning starts at.
PLACEHOLDER_DAYS = 5.0
PLACEHOLDER_SHARE = 0.5


def spelled_out(scenario: Data) -> Data:
    """The same scenario, with all written out that would otherwise follow from a preset or a compartment's name."""
    old = Scenario.from_dict(scenario)
    model = old.resolved_model
    data = old.to_dict()
    data["model"] = model.to_dict() | {"deaths": list(model.dead)}
    if model.without_symptoms:
        data["model"]["asymptomatic"] = list(model.without_symptoms)
    data["tracked"] = list(old.tracked_compartments)
    residents.forget_initial(data, model.compartments[0])
    for name in set(model.parameter_names) - set(old.parameters):
        data["parameters"][name] = MEANINGS[name].typical
    for kind in MOVING:
        for written, measure in zip(data[kind], getattr(old, kind), strict=True):
            if not getattr(measure, "is_partial", False):
                written["to"] = measure.destination(model)
    return data


def _tables_by_parameter(data: Data) -> list[tuple[Data, str]]:
    """Each object in the measures whose keys are parameters: what holds it, and its key there."""
    holders: list[tuple[type[Declared], Data]] = [(ScenarioFields, data)]
    holders += [(kind, measure) for key, kind in KINDS.items() for measure in data.get(key, ())]
    tables = []
    for record, holder in holders:
        for key, item in declarations(record).items():
            if item.keys in ("parameter", "harm") and key != "parameters" and holder.get(key):
                tables.append((holder, key))
    return tables


def _triggers(data: Data) -> list[Data]:
    """The triggers that name the series that they watch."""
    triggers = [measure.get("trigger") for measure in data["interventions"]]
    return [trigger for trigger in triggers if trigger and trigger.get("of")]


def _label(transition: Data) -> str:
    return f"{transition['from']} → {transition['to']}"


def _forget_parameters(data: Data, model: Model) -> list[str]:
    notes = []
    for holder, key in _tables_by_parameter(data):
        for name in set(holder[key]) - {*model.parameter_names, *harms_in(model)}:
            del holder[key][name]
            notes.append(f"No measure acts on {parameter_words(name)} any more, as the model lacks it.")
            if "ramp_days" in holder:  # only an intervention has this key, and it must do something
                holder.setdefault("reduction", 0)
    if not data.get("over_capacity_multiply"):
        data.pop("over_capacity_hits", None)
    return notes


def _forget_series(data: Data, model: Model) -> list[str]:
    known = {*model.compartments, *(f"new_{name}" for name in model.compartments), *daily_flows(model), "new_doses"}
    notes = []
    for trigger in _triggers(data):
        series = trigger["of"]
        is_of_a_stratum = ":" in series
        if not is_of_a_stratum and series not in known:
            del trigger["of"]
            notes.append(f"A trigger watched {series}, and now watches the tracked quantity; review its levels.")
    return notes


def set_stages(data: Data, counts: dict[str, int]) -> None:
    """Give some compartments so many stages, in place. A single one is not written."""
    stages = (data.pop("stages", None) or {}) | counts
    if several := {name: count for name, count in stages.items() if count != 1}:
        data["stages"] = several


def _forget_what_is_gone(data: Data) -> list[str]:
    """Let go of the parameters, series and stays that the model lacks, in place. Returns notes."""
    if not (_tables_by_parameter(data) or _triggers(data) or data.get("stages")):
        return []
    model = PRESETS[data["model"]] if isinstance(data["model"], str) else Model.from_dict(data["model"])
    set_stages(data, {name: 1 for name in data.get("stages") or () if name not in model.timed})
    notes = _forget_parameters(data, model) + _forget_series(data, model)
    return list(dict.fromkeys(notes))


def checked(data: Data, notes: Sequence[str] = (), let_go: bool = False) -> Change:
    """End an edit of the model: drop what it has no place for, with notes, and check the rest.

    With `let_go`, a held R0 gives way too: a model that is being rewired may have none for a while.
    """
    notes = [*notes, *_forget_what_is_gone(data)]
    try:
        Scenario.from_dict(data)
    except InputError as error:
        if error.field == "initial_immunity":
            del data["initial_immunity"]
            return checked(data, [*notes, "Nobody starts immune now, as the model has no place for them."], let_go)
        if error.field == "dispersion":
            del data["dispersion"]
            return checked(data, [*notes, "Superspreading is off now, as its k does not suit this model."], let_go)
        if not (let_go and error.field == "r0"):
            raise
        del data["r0"]
        return checked(data, [*notes, f"R0 is no longer held, as it {error.cause}."])
    return Change(data, list(notes))


def redirect(data: Data, old: str, new: str) -> None:
    """Send those who start in, are born in or are moved to `old` to `new` instead, in place."""
    for initial in residents.initial_tables(data):
        if counts := initial.pop(old, None):
            present = initial.get(new, [0] * len(counts))
            initial[new] = [sum(pair) for pair in zip(counts, present, strict=True)]
    newborns = (data.get("demography") or {}).get("newborns") or {}
    if old in newborns:
        newborns[new] = min(1, newborns.pop(old) + newborns.get(new, 0))
    for kind in MOVING:
        for measure in data[kind]:
            if measure.get("to") == old:
                measure["to"] = new


def replace_compartment(data: Data, old: str, parts: Sequence[str]) -> None:
    """Put `parts` wherever `old` is named, in place. People enter by the first and leave by the last."""
    model = data["model"]

    def parts_of(name: str) -> Sequence[str]:
        return parts if name == old else [name]

    def widened(names: list[str]) -> list[str]:
        return [part for name in names for part in parts_of(name)]

    for key in {"compartments", "deaths", "asymptomatic"} & set(model):
        model[key] = widened(model[key])
    model["admissions"] = [parts_of(name)[0] for name in model["admissions"]]
    data["tracked"] = widened(data["tracked"])

    renamed_series = {f"new_{old}": f"new_{parts[0]}"}
    if len(parts) == 1:
        renamed_series[old] = parts[0]
        if data.get("stages"):
            data["stages"] = _with_key_renamed(data["stages"], old, parts[0])
    for trigger in _triggers(data):
        trigger["of"] = renamed_series.get(trigger["of"], trigger["of"])

    for transition in model["transitions"]:
        transition["from"] = parts_of(transition["from"])[-1]
        transition["to"] = parts_of(transition["to"])[0]
        if weights := transition.get("infectious"):
            transition["infectious"] = {part: weight for name, weight in weights.items() for part in parts_of(name)}
    redirect(data, old, parts[0])


def require_compartment(data: Data, name: str) -> None:
    require_known("compartment", [name], data["model"]["compartments"], "")


def _require_new(kind: str, name: str, taken: Sequence[str]) -> None:
    if name in taken:
        raise InputError(f"there is already a {kind} {shown(name)}")


def add_compartment(scenario: Data, name: str) -> Change:
    data = spelled_out(scenario)
    _require_new("compartment", name, data["model"]["compartments"])
    data["model"]["compartments"].append(name)
    return checked(data)


def rename_compartment(scenario: Data, name: str, new_name: str) -> Change:
    data = spelled_out(scenario)
    require_compartment(data, name)
    if new_name != name:
        _require_new("compartment", new_name, data["model"]["compartments"])
        replace_compartment(data, name, [new_name])
    return checked(data)


def remove_compartment(scenario: Data, name: str) -> Change:
    """Remove a compartment. A passing stage with one way out is bridged; otherwise its transitions go with it."""
    data = spelled_out(scenario)
    require_compartment(data, name)
    model = data["model"]
    if name == model["compartments"][0]:
        raise InputError(f"{name} holds the susceptible and cannot be removed")
    heir = _only_way_out(model, name)
    notes = [f"Removed {name}. Whoever entered it now enters {heir}." if heir else f"Removed {name}."]
    notes += _cut_transitions(model, name, heir)
    for key in {"compartments", *ROLES} & set(model):
        model[key] = [other for other in model[key] if other != name]
    if heir:
        redirect(data, name, heir)
    else:
        notes += _turn_away(data, name)
    if name in data["tracked"]:
        data["tracked"] = [other for other in data["tracked"] if other != name] or None
        notes.append("The tracked quantity lost it; review that, the capacity and any triggers.")
    return checked(data, notes, let_go=True)


def _only_way_out(model: Data, name: str) -> str | None:
    """Where a compartment leads other than by infection, if that is one compartment and not the susceptible."""
    exits = {
        transition["to"]
        for transition in model["transitions"]
        if transition["from"] == name and "infectious" not in transition
    }
    is_passing_stage = len(exits) == 1 and model["compartments"][0] not in exits
    return exits.pop() if is_passing_stage else None


def _cut_transitions(model: Data, name: str, heir: str | None) -> list[str]:
    """Lead transitions into a compartment on to its `heir`, and drop those that need it, in place. Returns notes."""
    remaining = []
    gone = []
    for transition in model["transitions"]:
        target = heir if transition["to"] == name else transition["to"]
        transition.get("infectious", {}).pop(name, None)
        has_lost_its_drivers = transition.get("infectious") == {}
        if target is None or transition["from"] in (name, target) or has_lost_its_drivers:
            gone.append(_label(transition))
        else:
            remaining.append(transition | {"to": target})
    if not remaining:
        raise InputError(f"without {name}, the model would have no transition left")
    model["transitions"] = remaining
    return [f"Gone with it: {', '.join(gone)}."] if gone else []


def _turn_away(data: Data, name: str) -> list[str]:
    """Let nobody start in, be born in or be moved to a compartment that has no heir, in place. Returns notes."""
    first = data["model"]["compartments"][0]
    notes = []
    if people := residents.people_starting_in(data, name):
        notes.append(f"The {people:,} who started there now start in {first}.")
    residents.forget_initial(data, name)
    for kind in MOVING:
        for index, measure in enumerate(data[kind]):
            if measure.get("to") == name:
                notes.append(f"{measure_name(kind, index, measure)} led there and was removed.")
        data[kind] = [measure for measure in data[kind] if measure.get("to") != name]
    redirect(data, name, first)  # only newborns are left
    return notes


def mark(scenario: Data, name: str, role: str, on: bool) -> Change:
    """Give a compartment one of the `ROLES`, or take it away."""
    data = spelled_out(scenario)
    require_compartment(data, name)
    require_known("role", [role], ROLES, "")
    model = data["model"]
    holders = set(model.get(role, ()))
    if on:
        holders.add(name)
    else:
        holders.discard(name)
    model[role] = [compartment for compartment in model["compartments"] if compartment in holders]
    return checked(data)


def add_transition(scenario: Data, source: str, target: str, rate: str | float = 0) -> Change:
    data = spelled_out(scenario)
    data["model"]["transitions"].append({"from": source, "to": target, "rate": rate})
    return checked(data, let_go=True)


def change_transition(scenario: Data, index: int, key: str, value: str | float) -> Change:
    """Set a transition's `key`, which is "from", "to" or "rate"."""
    data = spelled_out(scenario)
    data["model"]["transitions"][index][key] = value
    return checked(data, let_go=key != "rate")


def count_as_infection(scenario: Data, index: int, counts: bool) -> Change:
    data = spelled_out(scenario)
    transition = data["model"]["transitions"][index]
    counts_by_default = "infectious" in transition
    transition["counts_as_infection"] = None if counts == counts_by_default else counts
    return checked(data)


def remove_transition(scenario: Data, index: int) -> Change:
    data = spelled_out(scenario)
    if len(data["model"]["transitions"]) == 1:
        raise InputError("a model needs at least one transition")
    del data["model"]["transitions"][index]
    return checked(data, let_go=True)


def set_weight(scenario: Data, index: int, name: str, weight: str | float | None) -> Change:
    """Let a compartment drive a transition, which makes that an infection. None takes it off."""
    data = spelled_out(scenario)
    transition = data["model"]["transitions"][index]
    before = transition.pop("infectious", {})
    after = {driver: value for driver, value in (before | {name: weight}).items() if value is not None}
    if after:
        transition["infectious"] = after
    notes = []
    if bool(before) != bool(after):
        meaning = "an infection, and its rate is per contact" if after else "no infection, and its rate is per day"
        notes.append(f"{_label(transition)} is now {meaning}.")
    return checked(data, notes, let_go=set(before) != set(after))


def first_value(name: str) -> float:
    """A parameter's typical value, or else a placeholder that keeps the usual formulas, 1 / x and 1 - x, valid."""
    meaning = MEANINGS.get(name)
    if meaning and meaning.typical is not None:
        return meaning.typical
    return PLACEHOLDER_DAYS if name.endswith("days") else PLACEHOLDER_SHARE


def add_parameter(scenario: Data, name: str, value: float | None = None) -> Change:
    data = spelled_out(scenario)
    _require_new("parameter", name, list(data["parameters"]))
    data["parameters"][name] = first_value(name) if value is None else value
    notes = [f"{name} starts at {first_value(name):g}; give it its value."] if value is None else []
    return checked(data, notes)


def _with_key_renamed(table: Data, old: str, new: str) -> Data:
    return {new if key == old else key: value for key, value in table.items()}


def rename_parameter(scenario: Data, name: str, new_name: str) -> Change:
    data = spelled_out(scenario)
    require_known("parameter", [name], data["parameters"], "")
    if new_name != name:
        _require_new("parameter", new_name, list(data["parameters"]))
    # Try the new name by itself first, so that a bad one is not reported as a fault in a formula.
    checked(data | {"parameters": {new_name: 0, **data["parameters"]}})
    data["parameters"] = _with_key_renamed(data["parameters"], name, new_name)
    for holder, key in _tables_by_parameter(data):
        holder[key] = _with_key_renamed(holder[key], name, new_name)
    for transition in data["model"]["transitions"]:
        transition["rate"] = expressions.rename(transition["rate"], name, new_name)
        for driver, weight in transition.get("infectious", {}).items():
            transition["infectious"][driver] = expressions.rename(weight, name, new_name)
    return checked(data)


def _uses(transition: Data, parameter: str) -> bool:
    formulas = (transition["rate"], *transition.get("infectious", {}).values())
    return any(parameter in expressions.parse(formula).names for formula in formulas)


def remove_parameter(scenario: Data, name: str) -> Change:
    data = spelled_out(scenario)
    require_known("parameter", [name], data["parameters"], "")
    users = [_label(transition) for transition in data["model"]["transitions"] if _uses(transition, name)]
    if users:
        raise InputError(f"the parameter {name} is used by {', '.join(users)}; change that first")
    del data["parameters"][name]
    return checked(data)
