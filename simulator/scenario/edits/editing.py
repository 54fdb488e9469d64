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
from simulator.scenario.edits.change import Change
from simulator.scenario.edits.regrouping import measure_name
from simulator.scenario.paths import Data
from simulator.scenario.records.declared import Declared, declarations
from simulator.scenario.records.fields import ScenarioFields
from simulator.scenario.records.measures import KINDS
from simulator.scenario.schema import Scenario

MOVING = ("vaccinations", "imports")  # the measures that put people into a compartment
ROLES = ("deaths", "admissions", "asymptomatic")  # that a model gives to some of its compartments


def spelled_out(scenario: Data) -> Data:
    """The same scenario, with all written out that would otherwise follow from a preset or a compartment's name."""
    old = Scenario.from_dict(scenario)
    model, data = old.resolved_model, old.to_dict()
    data["model"] = model.to_dict() | {"deaths": list(model.dead)}
    if model.without_symptoms:
        data["model"]["asymptomatic"] = list(model.without_symptoms)
    data["tracked"] = list(old.tracked_compartments)
    data["initial"].pop(model.compartments[0], None)
    for name in set(model.parameter_names) - set(old.parameters):
        data["parameters"][name] = MEANINGS[name].typical
    for kind in MOVING:
        for written, measure in zip(data[kind], getattr(old, kind), strict=True):
            if not getattr(measure, "is_partial", False):
                written["to"] = measure.destination(old.resolved_model)
    return data


def _by_parameter(data: Data) -> list[tuple[Data, str]]:
    """Each object in the measures whose keys are parameters: what holds it, and its key there."""
    holders: list[tuple[type[Declared], Data]] = [(ScenarioFields, data)]
    holders += [(kind, measure) for key, kind in KINDS.items() for measure in data.get(key, ())]
    return [
        (holder, key)
        for record, holder in holders
        for key, item in declarations(record).items()
        if item.keys and key != "parameters" and holder.get(key)
    ]


def _triggers(data: Data) -> list[Data]:
    return [each["trigger"] for each in data["interventions"] if (each.get("trigger") or {}).get("of")]


def _forget_what_is_gone(data: Data) -> list[str]:
    """In place: measures let go of the parameters and series that the model no longer has."""
    if not (_by_parameter(data) or _triggers(data)):
        return []
    model = PRESETS[data["model"]] if isinstance(data["model"], str) else Model.from_dict(data["model"])
    notes = []
    for holder, key in _by_parameter(data):
        for name in set(holder[key]) - {*model.parameter_names, *harms_in(model)}:
            del holder[key][name]
            notes.append(f"No measure acts on {parameter_words(name)} any more, as the model lacks it.")
            if "ramp_days" in holder:  # an intervention must do something
                holder.setdefault("reduction", 0)
    if not data.get("over_capacity_multiply"):
        data.pop("over_capacity_hits", None)
    known = {*model.compartments, *(f"new_{name}" for name in model.compartments), *daily_flows(model), "new_doses"}
    for trigger in _triggers(data):
        if ":" not in trigger["of"] and trigger["of"] not in known:
            notes.append(
                f"A trigger watched {trigger.pop('of')}, and now watches the tracked quantity; review its levels."
            )
    return list(dict.fromkeys(notes))


def checked(data: Data, notes: Sequence[str] = (), let_go: bool = False) -> Change:
    """With `let_go`, a held R0 gives way: a model that is being rewired may have none for a while."""
    notes = [*notes, *_forget_what_is_gone(data)]
    try:
        Scenario.from_dict(data)
    except InputError as error:
        if error.field == "initial_immunity":
            del data["initial_immunity"]
            return checked(data, [*notes, "Nobody starts immune now, as the model has no place for them."], let_go)
        if not (let_go and error.field == "r0"):
            raise
        del data["r0"]
        return checked(data, [*notes, f"R0 is no longer held, as it {error.cause}."])
    return Change(data, list(notes))


def redirect(data: Data, old: str, new: str) -> None:
    """Send those who start in, are born in or are moved to `old` to `new` instead, in place."""
    if counts := data["initial"].pop(old, None):
        present = data["initial"].get(new, [0] * len(counts))
        data["initial"][new] = [sum(pair) for pair in zip(counts, present, strict=True)]
    newborns = (data.get("demography") or {}).get("newborns") or {}
    if old in newborns:
        newborns[new] = min(1, newborns.pop(old) + newborns.get(new, 0))
    for measure in (each for kind in MOVING for each in data[kind] if each.get("to") == old):
        measure["to"] = new


def replace_compartment(data: Data, old: str, parts: Sequence[str]) -> None:
    """Put `parts` wherever `old` is named, in place. People enter by the first and leave by the last."""
    model = data["model"]

    def widened(names: list[str]) -> list[str]:
        return [part for name in names for part in (parts if name == old else [name])]

    for key in {"compartments", "deaths", "asymptomatic"} & set(model):
        model[key] = widened(model[key])
    model["admissions"] = [parts[0] if name == old else name for name in model["admissions"]]
    data["tracked"] = widened(data["tracked"])
    for trigger in _triggers(data):
        renamed = {f"new_{old}": f"new_{parts[0]}", **({old: parts[0]} if len(parts) == 1 else {})}
        trigger["of"] = renamed.get(trigger["of"], trigger["of"])
    for each in model["transitions"]:
        each["from"] = parts[-1] if each["from"] == old else each["from"]
        each["to"] = parts[0] if each["to"] == old else each["to"]
        if weights := each.get("infectious"):
            each["infectious"] = {part: weight for name, weight in weights.items() for part in widened([name])}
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
    """A passing stage with one way out is bridged. Otherwise its transitions go with it."""
    data = spelled_out(scenario)
    require_compartment(data, name)
    model, first = data["model"], data["model"]["compartments"][0]
    if name == first:
        raise InputError(f"{name} holds the susceptible and cannot be removed")
    exits = {each["to"] for each in model["transitions"] if each["from"] == name and "infectious" not in each}
    heir = exits.pop() if len(exits) == 1 and first not in exits else None
    notes = [f"Removed {name}." + (f" Whoever entered it now enters {heir}." if heir else "")]
    notes += _cut_transitions(model, name, heir)
    for key in {"compartments", *ROLES} & set(model):
        model[key] = [each for each in model[key] if each != name]
    if heir:
        redirect(data, name, heir)
    else:
        notes += _turn_away(data, name)
    if name in data["tracked"]:
        data["tracked"] = [each for each in data["tracked"] if each != name] or None
        notes.append("The tracked quantity lost it; review that, the capacity and any triggers.")
    return checked(data, notes, let_go=True)


def _cut_transitions(model: Data, name: str, heir: str | None) -> list[str]:
    kept, gone = [], []
    for each in model["transitions"]:
        label, target = f"{each['from']} → {each['to']}", heir if each["to"] == name else each["to"]
        each.get("infectious", {}).pop(name, None)
        if target is None or each["from"] in (name, target) or each.get("infectious") == {}:
            gone.append(label)
        else:
            kept.append(each | {"to": target})
    if not kept:
        raise InputError(f"without {name}, the model would have no transition left")
    model["transitions"] = kept
    return [f"Gone with it: {', '.join(gone)}."] if gone else []


def _turn_away(data: Data, name: str) -> list[str]:
    first, notes = data["model"]["compartments"][0], []
    if people := sum(data["initial"].pop(name, ())):
        notes.append(f"The {people:,} who started there now start in {first}.")
    for kind in MOVING:
        notes += [
            f"{measure_name(kind, index, each)} led there and was removed."
            for index, each in enumerate(data[kind])
            if each.get("to") == name
        ]
        data[kind] = [each for each in data[kind] if each.get("to") != name]
    redirect(data, name, first)  # only newborns are left
    return notes


def mark(scenario: Data, name: str, role: str, on: bool) -> Change:
    """Give a compartment one of the `ROLES`, or take it away."""
    data = spelled_out(scenario)
    require_compartment(data, name)
    require_known("role", [role], ROLES, "")
    model = data["model"]
    model[role] = [each for each in model["compartments"] if (on if each == name else each in model.get(role, ()))]
    return checked(data)


def add_transition(scenario: Data, source: str, target: str, rate: str | float = 0) -> Change:
    data = spelled_out(scenario)
    data["model"]["transitions"].append({"from": source, "to": target, "rate": rate})
    return checked(data, let_go=True)


def change_transition(scenario: Data, index: int, key: str, value: str | float) -> Change:
    """`key` is "from", "to" or "rate"."""
    data = spelled_out(scenario)
    data["model"]["transitions"][index][key] = value
    return checked(data, let_go=key != "rate")


def count_as_infection(scenario: Data, index: int, counts: bool) -> Change:
    data = spelled_out(scenario)
    transition = data["model"]["transitions"][index]
    transition["counts_as_infection"] = None if counts == ("infectious" in transition) else counts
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
    after = {key: each for key, each in (before | {name: weight}).items() if each is not None}
    if after:
        transition["infectious"] = after
    meaning = "an infection, and its rate is per contact" if after else "no infection, and its rate is per day"
    notes = [f"{transition['from']} → {transition['to']} is now {meaning}."] * (bool(before) != bool(after))
    return checked(data, notes, let_go=set(before) != set(after))


def first_value(name: str) -> float:
    """A placeholder that keeps the usual formulas, 1 / x and 1 - x, valid."""
    meaning = MEANINGS.get(name)
    return meaning.typical if meaning and meaning.typical is not None else 5.0 if name.endswith("days") else 0.5


def add_parameter(scenario: Data, name: str, value: float | None = None) -> Change:
    data = spelled_out(scenario)
    _require_new("parameter", name, list(data["parameters"]))
    data["parameters"][name] = first_value(name) if value is None else value
    return checked(data, [f"{name} starts at {first_value(name):g}; give it its value."] * (value is None))


def rename_parameter(scenario: Data, name: str, new_name: str) -> Change:
    data = spelled_out(scenario)
    require_known("parameter", [name], data["parameters"], "")
    if new_name != name:
        _require_new("parameter", new_name, list(data["parameters"]))
    checked(data | {"parameters": {new_name: 0, **data["parameters"]}})  # the name's fault, before a formula's
    data["parameters"] = {new_name if key == name else key: value for key, value in data["parameters"].items()}
    for holder, key in _by_parameter(data):
        holder[key] = {new_name if each == name else each: value for each, value in holder[key].items()}
    for each in data["model"]["transitions"]:
        each["rate"] = expressions.rename(each["rate"], name, new_name)
        for key, weight in each.get("infectious", {}).items():
            each["infectious"][key] = expressions.rename(weight, name, new_name)
    return checked(data)


def remove_parameter(scenario: Data, name: str) -> Change:
    data = spelled_out(scenario)
    require_known("parameter", [name], data["parameters"], "")
    users = [
        f"{each['from']} → {each['to']}"
        for each in data["model"]["transitions"]
        if any(name in expressions.parse(used).names for used in (each["rate"], *each.get("infectious", {}).values()))
    ]
    if users:
        raise InputError(f"the parameter {name} is used by {', '.join(users)}; change that first")
    del data["parameters"][name]
    return checked(data)
