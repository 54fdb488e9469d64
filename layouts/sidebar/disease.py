"""The disease: the model, R0, the parameters, the first cases and the season."""

from dash import html

from layouts import controls, words
from layouts.controls import Node, do
from layouts.form import Form
from layouts.inputs import parameter_input, r0_input
from layouts.sidebar import stays
from layouts.sidebar.day_0 import day_0
from simulator.model.diseases import DISEASES
from simulator.model.presets import MEANINGS, PRESET_TITLES
from simulator.scenario import Scenario
from simulator.scenario.derived.stays import stays_of
from simulator.scenario.edits.switching import disease_of
from simulator.scenario.records.declared import declarations


def _short_title(scenario: Scenario) -> str:
    """The disease's name if the values are its own, or else the model's."""
    if disease := disease_of(scenario):
        return disease.title.partition(" (")[0]
    if not isinstance(scenario.model, str):
        return "Custom"
    return "Hospital" if scenario.model == "hospital" else scenario.model.upper()


def summary(form: Form) -> str:
    title = _short_title(form.scenario)
    r0 = r0_input(form.scenario).value
    return f"{title}, R0 {words.uncertain(r0, digits=3)}" if isinstance(r0, float) else title


def _model(form: Form) -> Node:
    model = form.scenario.model
    preset = model if isinstance(model, str) else ""
    presets = PRESET_TITLES if preset else PRESET_TITLES | {"": "Your own"}
    choice = controls.select(preset, presets, do("preset"), "Model")
    edit = controls.button("Edit…", controls.viewing(dialog="editor"), label="Edit this model")
    diseases = {key: disease.title for key, disease in DISEASES.items()}
    starting_values = controls.select(None, diseases, do("disease"), "Starting values", prompt="Starting values…")
    disease = disease_of(form.scenario)
    sources = controls.more(f"Sources for {disease.title}", controls.hint(disease.source)) if disease else None
    body = [html.Div([choice, edit], className="with-button"), sources]
    return form.frame("Model", "", html.Div(body, className="stack tight"), [], tools=[starting_values])


def _optional(form: Form, key: str, *fields: str) -> list[Node]:
    """A checkbox for a part of the scenario, and its fields while it is ticked."""
    is_on = getattr(form.scenario, key) is not None
    switch = controls.checkbox(is_on, do("switch_part", key=key), declarations(Scenario)[key].offer)
    if not is_on:
        return [switch]
    return [switch, *(form.declared(f"{key}.{name}") for name in fields)]


def _season_and_drift(form: Form) -> list[Node]:
    nodes = _optional(form, "seasonality", "amplitude", "peak_day")
    if form.scenario.seasonality and form.scenario.seasonality.course:
        nodes.append(controls.hint("It also follows a course of its own, such as a forecast's."))
    return nodes + _optional(form, "drift", "size", "lasts_days")


def _parameter_names(scenario: Scenario) -> list[str]:
    """The presets' parameters in their usual order, and then the others by name."""
    names = {*scenario.resolved_model.parameter_names, *scenario.parameters}
    usual = [name for name in MEANINGS if name in names]
    return usual + sorted(names.difference(usual))


def _parameters(form: Form) -> list[Node]:
    compartments = stays_of(form.scenario.resolved_model)
    nodes = []
    for name in _parameter_names(form.scenario):
        item = parameter_input(form.scenario, name)
        places = [f"stages.{compartment}" for compartment in compartments.get(name, ())]
        nodes += stays.duration(form, item, places) if places else [form.quantity(item)]
    return nodes


def body(form: Form) -> Node:
    scenario = form.scenario
    model = scenario.resolved_model
    return [
        _model(form),
        form.quantity(r0_input(scenario)) if model.infections else None,
        *_parameters(form),
        *(_optional(form, "dispersion") if model.infections else ()),
        stays.superspreading(form),
        html.Div(day_0(form), className="divided"),
        form.quantity(form.inputs["initial_immunity"]) if model.immune else None,
        html.Div(_season_and_drift(form), className="stack divided"),
    ]
