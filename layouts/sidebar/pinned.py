"""What stays of the inputs in a presentation: the pinned ones, or else R0 and the reductions."""

from dataclasses import replace

from dash import html

from layouts import words
from layouts.controls import Node, do
from layouts.form import Form, unit_of
from layouts.inputs import numeric_inputs, reader_of, slider_span
from layouts.screen import Screen
from simulator.declaration import capitalised
from simulator.scenario.collection import Entry

MOST_UNPINNED = 3


def _candidates(screen: Screen) -> list[Entry]:
    """The scenarios whose inputs the sliders may move, the likeliest first. In a talk, that is the one spoken of."""
    if not screen.is_talk:
        return [screen.entry]
    compared = screen.document.compared
    spoken_of = compared[screen.view.step - 1 : screen.view.step] if screen.view.step else []
    return [*spoken_of, screen.entry, *compared]


def _slider(screen: Screen, path: str) -> Node:
    entry = next((entry for entry in _candidates(screen) if path in numeric_inputs(entry.scenario)), None)
    if entry is None:
        return None
    form = Form(replace(screen, view=screen.view.model_copy(update={"active": entry.slot})))
    item = form.inputs[path]
    label = item.label
    if item.owner and len(entry.scenario.measures()) == 1:
        label = capitalised(item.name)
    values = [numeric_inputs(other.scenario).get(path) for other in screen.document.scenarios]
    is_shared = not item.owner and all(other and other.value == item.value for other in values)
    if screen.is_talk and not is_shared:
        label = f"{label} in {entry.scenario.name}"
    if slider_span(item):
        body = form.with_slider(item, do("present", path=path, kind=reader_of(item), slot=entry.slot))
    else:
        body = html.Span("by age" if isinstance(item.value, tuple) else words.uncertain(item.value, item.scale))
    return form.frame(label, unit_of(item), body, [path])


def pinned_sliders(screen: Screen) -> Node:
    paths = list(screen.document.pinned)
    if not paths and not screen.scenario.posterior:  # a forecast's R0 is fitted
        inputs = numeric_inputs(screen.scenario)
        paths = [path for path in inputs if path == "r0" or path.endswith(".reduction")][:MOST_UNPINNED]
    return html.Div([_slider(screen, path) for path in paths], className="pinned")
