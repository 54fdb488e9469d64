"""The model editor."""

from typing import Any

from dash import html

from layouts import controls, words
from layouts.controls import Command, Node, do
from layouts.form import Form
from layouts.frame.status import offset_notes
from layouts.inputs import parameter_input, r0_input
from layouts.model.flow import flow_diagram
from layouts.options import Options
from layouts.screen import Screen
from layouts.sidebar.scope import everywhere_switch
from simulator import InputError
from simulator.model.expressions import parse
from simulator.model.spec import Transition
from simulator.scenario.edits.stages import MOST_STAGES


def _text(form: Form, name: str, value: str | float, command: Command, label: str, **options: Any) -> Node:
    """Sent on Enter or on leaving: half a name or half a formula means nothing."""
    text = value if isinstance(value, str) else words.number(value)
    return form.input(f"model.{name}", text, command, label, kind="text", lazy=True, **options)


def _adder(form: Form, kind: str) -> Node:
    name, command = f"model.new_{kind}", do("add_compartment") if kind == "compartment" else do("add_parameter")
    draft = form.screen.drafts.get(name)
    field = controls.Control(
        "Adder", name=name, command=command, label=f"New {kind}", value=str(draft.edit.value) if draft else ""
    )
    return html.Div([field, form.error(name)])


def _compartment(form: Form, index: int, name: str) -> Node:
    model = form.scenario.resolved_model
    field = _text(form, f"compartment.{index}", name, do("rename_compartment", name=name), f"Name of {name}")
    error = form.error(f"model.compartment.{index}")
    if index == 0:
        return html.Div([field, controls.hint("The susceptible"), error], className="compartment-row")
    roles = [
        ("deaths", "dead", model.dead, f"Count arrivals in {name} as deaths"),
        ("admissions", "admissions", model.admissions, f"Count arrivals in {name} as admissions"),
    ]
    if name in model.infectious and (len(model.infectious) > 1 or name in model.without_symptoms):
        roles.append(("asymptomatic", "no symptoms", model.without_symptoms, f"Cases in {name} show no symptoms"))
    marks = [
        controls.toggle(text, do("mark_compartment", name=name, role=role), name in marked, "chip", label)
        for role, text, marked, label in roles
    ]
    passing = any(each.source == name and not each.infectious for each in model.transitions)
    stages = {count: f"{count} sub-stages" for count in range(2, MOST_STAGES + 1)}
    split = controls.select(None, stages, do("split_stage", name=name), f"Split {name}", "Split…")
    remove = controls.icon_button("close", do("remove_compartment", name=name), f"Remove {name}")
    return html.Div([field, *marks, split if passing else html.Span(), remove, error], className="compartment-row")


def _parameter(form: Form, name: str) -> Node:
    item, used = parameter_input(form.scenario, name), name in form.scenario.resolved_model.parameter_names
    field = _text(form, f"parameter.{name}", name, do("rename_parameter", name=name), f"Name of {name}")
    if isinstance(item.value, float | None):
        value = form.cell(item.path, f"Value of {name}", item.kind, item.value, placeholder="for ever")
    else:
        value = controls.hint("by age" if isinstance(item.value, tuple) else words.uncertain(item.value))
    label = f"{name} is in use" if used else f"Remove {name}"
    remove = controls.icon_button("close", do("remove_parameter", name=name), label, disabled=used)
    return html.Div([field, value, remove, form.error(f"model.parameter.{name}", item.path)], className="parameter-row")


def _fault(form: Form, names: list[str]) -> Node:
    """Why a formula was refused and, if it names new parameters, the offer to add them."""
    name = next((each for each in names if each in form.screen.drafts), "")
    try:
        named = parse(str(form.screen.drafts[name].edit.value)).names if name else ()
    except InputError:
        named = ()
    known = {*form.scenario.parameters, *form.scenario.resolved_model.parameter_names}
    missing = [each for each in named if each not in known]
    command = do("add_missing_parameters", field=name, names=missing)
    offer = controls.button(f"Add {', '.join(missing)} to the parameters", command, "link") if missing else None
    return html.Div([form.error(*names), offer], className="fault")


def _weights(form: Form, index: int, transition: Transition) -> list[Node]:
    return [
        html.Div(
            [
                html.Span(["by ", html.B(name), " with weight"]),
                _text(
                    form,
                    f"weight.{index}.{name}",
                    weight,
                    do("weight", index=index, name=name),
                    f"Weight of {name} in {transition.label}",
                ),
                controls.icon_button(
                    "close", do("weight", index=index, name=name), f"{name} does not drive {transition.label}"
                ),
            ],
            className="weight-row",
        )
        for name, weight in (transition.infectious or {}).items()
    ]


def _transition(form: Form, index: int, transition: Transition) -> Node:
    names, label, weights = form.scenario.resolved_model.compartments, transition.label, transition.infectious or {}

    def end(key: str, value: str, other: str) -> Node:
        choices = {name: name for name in names if name != other}
        return controls.select(value, choices, do("transition", index=index, key=key), f"{label}: {key}")

    drivers = {name: name for name in names[1:] if name not in weights}
    line = [
        end("from", transition.source, transition.target),
        html.Span("→"),
        end("to", transition.target, transition.source),
        _text(form, f"rate.{index}", transition.rate, do("transition", index=index, key="rate"), f"Rate of {label}"),
        html.Span("per contact" if weights else "per day", className="unit"),
        controls.select(None, drivers, do("add_weight", index=index), f"{label}: infected by", "Infected by…"),
        controls.icon_button("close", do("remove_transition", index=index), f"Remove {label}"),
    ]
    counted = None
    if weights or transition.is_counted or transition in form.scenario.resolved_model.spillovers:
        box = controls.checkbox(
            transition.is_counted, do("count_as_infection", index=index), f"{label} counts as an infection"
        )
        counted = html.Div(box, className="counted")
    fields = [f"model.rate.{index}", *(f"model.weight.{index}.{name}" for name in weights)]
    return html.Div(
        [html.Div(line, className="transition-row"), *_weights(form, index, transition), counted, _fault(form, fields)]
    )


def _new_transition(screen: Screen) -> Node:
    names, options = screen.scenario.resolved_model.compartments, screen.view.options
    source, target = new_ends(screen.scenario.resolved_model.compartments, options)
    targets = {name: name for name in names if name != source}
    return html.Div(
        [
            controls.select(
                source, {name: name for name in names}, controls.show("options.transition_from"), "New: from"
            ),
            html.Span("→"),
            controls.select(target, targets, controls.show("options.transition_to"), "New: to"),
            controls.row(controls.button("Add a transition", do("add_transition"))),
        ],
        className="transition-row divided",
    )


def new_ends(names: tuple[str, ...], options: Options) -> tuple[str, str]:
    """Where the next new transition would start and end."""
    source = options["transition_from"] if options.get("transition_from") in names else names[0]
    others = [name for name in names if name != source]
    return source, options["transition_to"] if options.get("transition_to") in others else others[-1]


def _status(screen: Screen) -> Node:
    scenario = screen.scenario
    r0 = r0_input(scenario).value
    assert not isinstance(r0, tuple)
    text = "R0 is infinite: some cases never stop infecting." if r0 is None else f"R0 {words.uncertain(r0, digits=3)}"
    held = ", held: transmission follows your edits" * (scenario.r0 is not None)
    return controls.row(
        html.B(text + held if scenario.resolved_model.infections else "No transition is an infection."),
        controls.row(
            everywhere_switch(screen),
            controls.button("Undo", do("browser.undo")),
            controls.button("Done", controls.viewing(dialog=""), "primary"),
        ),
        kind="spread dialog-foot",
    )


def editor_dialog(screen: Screen) -> Node:
    form, model = Form(screen), screen.scenario.resolved_model
    parameters = dict.fromkeys([*screen.scenario.parameters, *model.parameter_names])
    names = [
        html.H3("Compartments"),
        html.Div([_compartment(form, index, name) for index, name in enumerate(model.compartments)]),
        _adder(form, "compartment"),
        html.H3("Parameters"),
        html.Div([_parameter(form, name) for name in parameters]),
        _adder(form, "parameter"),
    ]
    transitions = [
        html.H3("Transitions"),
        html.Div([_transition(form, index, each) for index, each in enumerate(model.transitions)]),
        _new_transition(screen),
        controls.hint(
            "A rate or a weight is made of numbers, parameters, + - * / ** and brackets. “Infected by” makes a "
            "transition an infection; the dead can infect too. Splitting a stage gives an Erlang waiting time with "
            "the same mean. Values by age and ranges are set under Disease."
        ),
    ]
    columns = html.Div([html.Div(each, className="stack") for each in (names, transitions)], className="editor")
    return controls.dialog(
        "Edit the model",
        [flow_diagram(model), columns, html.Div(offset_notes(screen, [screen.entry])), _status(screen)],
        wide=True,
    )
