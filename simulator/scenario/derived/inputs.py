"""A scenario's inputs, each with its declaration, its path and its value."""

from collections.abc import Callable
from dataclasses import replace

from simulator.declaration import Input, in_a_sentence
from simulator.model.presets import MEANINGS
from simulator.model.spec import Model
from simulator.scenario.records.calendar import Measure
from simulator.scenario.records.declared import Slot, declaration_at, declarations, slots_in
from simulator.scenario.records.fields import ScenarioFields

_HARMS = {
    "asymptomatic_share": "symptoms",
    "hospital_probability": "admission",
    "icu_probability": "intensive care",
    "death_probability": "death",
    "icu_death_probability": "death",
}


def measure_title(path: str, measure: Measure) -> str:
    """Its name, or else its kind and number, as in "Intervention 2" for the path `interventions.1`."""
    index = int(path.partition(".")[2])
    return measure.name or f"{measure.TITLE} {index + 1}"


def parameter_words(name: str) -> str:
    return MEANINGS[name].label.lower() if name in MEANINGS else name


def harm_words(name: str) -> str:
    """What a vaccine protects against."""
    return _HARMS.get(name, parameter_words(name))


_KEY_WORDS: dict[str, Callable[[str], str]] = {"harm": harm_words, "parameter": parameter_words, "compartment": str}


def harms_in(model: Model) -> list[str]:
    """What a vaccine can be offered against: parameters of which less is better, and any of unknown meaning."""
    names = model.parameter_names
    known = [name for name in names if name in _HARMS and name != "asymptomatic_share"]
    unknown = [name for name in names if name not in MEANINGS and not name.endswith("days")]
    symptoms = ["symptoms"] if "asymptomatic_share" in names else []
    return ["infection", "transmission", *symptoms, *known, *unknown]


def parameter_input(scenario: ScenarioFields, name: str) -> Input:
    """A parameter's input. One that no preset has is labelled by its name, and is a duration if that ends in days."""
    unknown = Input(name, may_be_never=True, takes_per_cent=not name.endswith("days"))
    meaning = MEANINGS.get(name, unknown)
    item = replace(declarations(ScenarioFields)["parameters"], help="").refined_by(meaning)
    return replace(item, path=f"parameters.{name}", value=scenario.parameters.get(name, meaning.typical))


def _labelled(slot: Slot, titles: dict[str, str]) -> Input:
    """The input in a slot, with its path, its value, and a label that names its measure."""
    label = slot.input.label
    if slot.input.keys:
        label = label.format(key=_KEY_WORDS[slot.input.keys](slot.key))
    measure_path = ".".join(slot.path.split(".")[:2])
    owner = titles.get(measure_path, "")
    if owner:
        label = f"{owner}: {in_a_sentence(label)}"
    return replace(slot.input, label=label, owner=owner, path=slot.path, value=slot.value)


def _titles(scenario: ScenarioFields) -> dict[str, str]:
    return {path: measure_title(path, measure) for path, measure in scenario.measures().items()}


def inputs_of(scenario: ScenarioFields) -> dict[str, Input]:
    """By path: the model's parameters, then every other input that is set."""
    parameters = [parameter_input(scenario, name) for name in scenario.resolved_model.parameter_names]
    titles = _titles(scenario)
    others = [_labelled(slot, titles) for slot in slots_in(scenario) if not slot.path.startswith("parameters.")]
    return {item.path: item for item in (*parameters, *others)}


def unset_input(scenario: ScenarioFields, path: str) -> Input | None:
    """The input that would stand at a path, or None if there is no such path."""
    item = declaration_at(ScenarioFields, path)
    if item is None:
        return None
    slot = Slot(path, item, holder=None, key=path.rpartition(".")[2], value=None)
    return _labelled(slot, _titles(scenario))


def is_parameter(item: Input) -> bool:
    return item.path.startswith("parameters.")


def is_by_group(scenario: ScenarioFields, path: str) -> bool:
    """Whether the value at a path is a list with an entry for each group, or a part of one."""
    if f"{path}.".startswith(("population.", "contacts.", "initial.", "demography.group_years.")):
        return True
    lists = (slot for slot in slots_in(scenario) if slot.input.may_differ_by_group and isinstance(slot.value, tuple))
    return any(f"{path}.".startswith(f"{slot.path}.") or slot.path.startswith(f"{path}.") for slot in lists)
