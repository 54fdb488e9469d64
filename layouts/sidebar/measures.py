"""Contact reductions, vaccination campaigns and imported cases."""

from dataclasses import replace

from dash import html

from layouts import controls, words
from layouts.controls import Node, do
from layouts.form import Form
from layouts.inputs import intervention_inputs, intervention_title
from simulator.scenario.measures import Importation, Measure, Vaccination

TEMPLATES = {
    "schools": "Close schools",
    "work": "Work from home",
    "shield": "Shield the oldest",
    "triggered": "Triggered by cases",
    "vaccination": "Vaccination campaign",
    "imports": "Imported cases",
}


def summary(form: Form) -> str:
    scenario = form.scenario
    total = len(scenario.interventions) + len(scenario.vaccinations) + len(scenario.imports)
    return words.count(total, "measure") if total else "none"


def _card(form: Form, path: str, measure: Measure, title: str, main: list[Node], rare: list[Node]) -> Node:
    head = html.Div(
        [
            form.cell(f"{path}.name", f"Name of {title}", "unset_text", placeholder=title, lazy=True),
            controls.icon_button("close", do("remove_measure", path=path), f"Remove {title}"),
        ],
        className="card-head",
    )
    period = controls.row(
        form.field(f"{path}.start", "From", help="Its first day.", kind="day"),
        form.field(f"{path}.end", "Until", help="The day it is lifted.", kind="unset_day", placeholder="the end"),
        kind="even",
    )
    late = measure.start >= form.scenario.days
    warning = controls.note("It starts after the last simulated day.", "warning") if late else html.Div()
    groups = form.subset(f"{path}.groups", "Groups", form.scenario.population.groups, measure.groups)
    return html.Div(
        [head, form.error(f"{path}.name"), *main, period, warning, groups, *rare], className="measure stack"
    )


def _trigger(form: Form, index: int) -> list[Node]:
    path, tracked = f"interventions.{index}.trigger", " + ".join(form.scenario.tracked_compartments)
    is_on = form.scenario.interventions[index].trigger is not None
    switch = controls.checkbox(is_on, do("trigger", index=index), f"Only while {tracked} is high")
    if not is_on:
        return [switch]
    return [
        switch,
        controls.row(
            form.field(f"{path}.on", "On above", "people"),
            form.field(f"{path}.off", "Off below", "people", kind="unset", placeholder="the same"),
            kind="even",
        ),
        form.field(f"{path}.min_days", "For at least", "days", "Each run decides for itself, every day.", "whole"),
    ]


def _intervention(form: Form, index: int) -> Node:
    each, path = form.scenario.interventions[index], f"interventions.{index}"
    reduction = replace(intervention_inputs(form.scenario, index)[0], help="Of contacts to or from the groups below.")
    layers = list(form.scenario.contacts)
    ramp = form.field(f"{path}.ramp_days", "Phase-in", "days", "Time to full strength; 0 is at once.", "whole")
    rare = [
        form.subset(f"{path}.layers", "Layers", layers, each.layers) if len(layers) > 1 else None,
        html.Div(_trigger(form, index), className="stack"),
        controls.more(f"Phase-in over {each.ramp_days} days" if each.ramp_days else "Phase in gradually", ramp),
    ]
    return _card(form, path, each, intervention_title(each, index), [form.quantity(reduction, "Reduction")], rare)


def _destination(form: Form, path: str, measure: Vaccination | Importation, label: str) -> Node:
    choices = {name: words.compartment(name) for name in form.scenario.resolved_model.compartments[1:]}
    return form.choice(f"{path}.to", label, choices, value=measure.destination(form.scenario.resolved_model))


def _vaccination(form: Form, index: int) -> Node:
    each, path = form.scenario.vaccinations[index], f"vaccinations.{index}"
    main = controls.row(
        form.field(f"{path}.doses_per_day", "Doses", "a day", "One each, at random."),
        form.field(f"{path}.efficacy", "Efficacy", "%", "Share fully protected.", "percent"),
        kind="even",
    )
    booster = controls.checkbox(each.booster, do("put", path=f"{path}.booster"), "Booster: also for those dosed before")
    rare = [_destination(form, path, each, "The protected enter"), booster]
    return _card(form, path, each, f"Vaccination {index + 1}", [main], rare)


def _importation(form: Form, index: int) -> Node:
    each, path = form.scenario.imports[index], f"imports.{index}"
    main = form.field(f"{path}.per_day", "Cases", "a day", "Mean number of residents infected from outside.")
    return _card(
        form, path, each, f"Imported cases {index + 1}", [main], [_destination(form, path, each, "They enter")]
    )


def body(form: Form) -> Node:
    scenario = form.scenario
    ready_made = [controls.button(title, do("add_measure", template=key), "quiet") for key, title in TEMPLATES.items()]
    return [
        controls.row(
            controls.button("Reduce contacts", do("add_measure", template="reduction"), "primary"),
            controls.menu("Add other", ready_made),
        ),
        controls.hint("Overlapping reductions multiply: 40 % and 60 % leave 24 % of contacts."),
        *(_intervention(form, index) for index in range(len(scenario.interventions))),
        *(_vaccination(form, index) for index in range(len(scenario.vaccinations))),
        *(_importation(form, index) for index in range(len(scenario.imports))),
    ]
