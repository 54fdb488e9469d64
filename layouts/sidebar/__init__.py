"""The inputs, one open section at a time."""

from typing import Any

from dash import html

from layouts import controls, words
from layouts.controls import Node, do
from layouts.fit.setup import forecast_notice
from layouts.form import Form, unit_of
from layouts.frame.start import start_box
from layouts.inputs import numeric_inputs, reader_of, slider_span
from layouts.screen import Screen
from layouts.sidebar import contacts, disease, measures, population, simulation

SECTIONS = {
    "population": ("Population", population),
    "contacts": ("Contacts", contacts),
    "disease": ("Disease", disease),
    "measures": ("Measures", measures),
    "simulation": ("Simulation", simulation),
}


def _section(form: Form, key: str) -> Node:
    title, module = SECTIONS[key]
    is_open = form.screen.view.section == key
    state: dict[str, Any] = {"aria-expanded": str(is_open).lower()}
    heading = [
        html.Span(title, className="section-title"),
        html.Span(module.summary(form), className="section-summary"),
    ]
    head = controls.button(heading, do("toggle_section", key=key), "section-head", **state)
    return html.Section([head, html.Div(module.body(form), className="section-body stack") if is_open else None])


def _scope(screen: Screen) -> Node:
    if len(screen.document.scenarios) == 1:
        return html.Div()
    choices = {False: screen.scenario.name, True: "All scenarios"}
    switch = controls.segmented(screen.view.all_scenarios, choices, controls.show("all_scenarios"))
    return html.Div([html.Span("Edit", className="label"), switch], className="scope")


def sidebar(screen: Screen) -> Node:
    form = Form(screen)
    return (
        pinned_sliders(form)
        if screen.view.present
        else [start_box(screen), _scope(screen), forecast_notice(screen), *(_section(form, key) for key in SECTIONS)]
    )


def pinned_sliders(form: Form) -> Node:
    """What stays of the inputs in a presentation: the pinned ones, or else R0 and the reductions."""
    available = numeric_inputs(form.scenario)
    usual = [path for path in available if path == "r0" or path.endswith(".reduction")][:3]
    fields = []
    for path in form.screen.document.pinned or usual:
        if (item := available.get(path)) is None:
            continue
        body = form.with_slider(item, do("present", path=path, kind=reader_of(item))) if slider_span(item) else None
        fixed = words.uncertain(item.value, item.scale) if not isinstance(item.value, tuple) else "by age"
        alone = len(form.scenario.interventions) == 1 and not form.scenario.interventions[0].name
        label = path.rsplit(".", 1)[1].title() if alone and path.startswith("interventions") else item.label
        fields.append(form.frame(label, unit_of(item), body or html.Span(fixed), [path]))
    return html.Div(fields, className="pinned")
