"""The inputs, one open section at a time."""

from typing import Any

from dash import html

from layouts import controls
from layouts.controls import Node, do
from layouts.fit.setup import forecast_notice
from layouts.form import Form
from layouts.frame.start import start_box
from layouts.screen import Screen
from layouts.sidebar import contacts, disease, measures, population, simulation
from layouts.sidebar.pinned import pinned_sliders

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
    choices = {False: "This scenario", True: "All scenarios"}
    switch = controls.segmented(screen.view.all_scenarios, choices, controls.show("all_scenarios"))
    return html.Div([html.Span("Edit", className="label"), switch], className="scope")


def sidebar(screen: Screen) -> Node:
    form = Form(screen)
    if screen.view.present:
        return pinned_sliders(screen)
    return [start_box(screen), _scope(screen), forecast_notice(screen), *(_section(form, key) for key in SECTIONS)]
