"""The disease: the model, R0, the parameters, the first cases and the season."""

from dash import html

from layouts import controls, words
from layouts.controls import Node, do
from layouts.form import Form
from layouts.inputs import parameter_input, r0_input
from simulator.model.diseases import DISEASES
from simulator.model.presets import MEANINGS, PRESET_TITLES
from simulator.scenario import Scenario
from simulator.scenario.edits.switching import disease_of
from simulator.scenario.records.declared import declarations


def summary(form: Form) -> str:
    model = form.scenario.model
    title = {"hospital": "Hospital"}.get(model, model.upper()) if isinstance(model, str) else "Custom"
    r0, disease = r0_input(form.scenario).value, disease_of(form.scenario)
    title = disease.title.partition(" (")[0] if disease else title
    return title + (f", R0 {words.uncertain(r0, digits=3)}" if isinstance(r0, float) else "")


def _model(form: Form) -> Node:
    model, disease = form.scenario.model, disease_of(form.scenario)
    chosen = model if isinstance(model, str) else ""
    choice = controls.select(chosen, PRESET_TITLES | ({} if chosen else {"": "Your own"}), do("preset"), "Model")
    edit = controls.button("Edit…", controls.viewing(dialog="editor"), label="Edit this model")
    diseases = {key: each.title for key, each in DISEASES.items()}
    values = controls.select(None, diseases, do("disease"), "Starting values", prompt="Starting values…")
    source = f"{disease.title}. {disease.source}" if disease else ""
    return form.frame("Model", "", html.Div([choice, edit], className="with-button"), [], source, [values])


def _initial(form: Form) -> Node:
    scenario = form.scenario
    compartments, groups = scenario.resolved_model.compartments, scenario.population.groups
    used = [name for name in compartments[1:] if name in scenario.initial] or list(
        scenario.resolved_model.infectious[:1]
    )

    def cell(name: str, index: int) -> Node:
        count = scenario.initial[name][index] if name in scenario.initial else 0
        command = do("initial", compartment=name, index=index)
        return form.input(f"initial.{name}.{index}", words.number(count), command, f"Initial {name} in {groups[index]}")

    grid = controls.table(
        ["", *used], [[label, *(cell(name, index) for name in used)] for index, label in enumerate(groups)], "inputs"
    )
    others = {name: words.compartment(name) for name in compartments[1:] if name not in used}
    add = (
        controls.select(None, others, do("add_initial"), "Add a compartment", prompt="Start some in…")
        if others
        else None
    )
    names = [f"initial.{name}.{index}" for name in used for index in range(len(groups))]
    return form.frame(
        "On day 0",
        "people",
        grid,
        names,
        f"A count, or a share of the group such as 5%. Everyone else starts in {compartments[0]}.",
        [add],
    )


def _optional(form: Form, key: str, *fields: str) -> list[Node]:
    """A checkbox for a part of the scenario, and its fields while it is ticked."""
    is_on = getattr(form.scenario, key) is not None
    switch = controls.checkbox(is_on, do("switch_part", key=key), declarations(Scenario)[key].offer)
    if not is_on:
        return [switch]
    return [switch, *(form.declared(f"{key}.{name}") for name in fields)]


def _swings(form: Form) -> list[Node]:
    nodes = _optional(form, "seasonality", "amplitude", "peak_day")
    if form.scenario.seasonality and form.scenario.seasonality.course:
        nodes.append(controls.hint("It also follows a course of its own, such as a forecast's."))
    return nodes + _optional(form, "drift", "size", "lasts_days")


def body(form: Form) -> Node:
    scenario, model = form.scenario, form.scenario.resolved_model
    usual = list(MEANINGS)
    names = sorted(
        {*model.parameter_names, *scenario.parameters},
        key=lambda name: (usual.index(name) if name in usual else len(usual), name),
    )
    return [
        _model(form),
        form.quantity(r0_input(scenario)) if model.infections else None,
        *(form.quantity(parameter_input(scenario, name)) for name in names),
        html.Div(_initial(form), className="divided"),
        form.quantity(form.inputs["initial_immunity"]) if model.immune else None,
        html.Div(_swings(form), className="stack divided"),
    ]
