"""What stays of the inputs in a presentation: the pinned ones, or else R0 and the reductions."""

from dataclasses import replace

from dash import html

from layouts import words
from layouts.controls import Node, do
from layouts.form import Form, unit_of
from layouts.inputs import numeric_inputs, reader_of, slider_span
from layouts.screen import Screen
from simulator.declaration import capitalised, in_a_sentence
from simulator.scenario.collection import Entry

MOST_UNPINNED = 3


def _candidates(screen: Screen) -> list[Entry]:
    """The scenarios whose inputs the sliders may move, the likeliest first. In a talk, that is the one spoken of."""
    if not screen.is_talk:
        return [screen.entry]
    compared = screen.document.compared
    spoken_of = compared[screen.view.step - 1 : screen.view.step] if screen.view.step else []
    active = [entry for entry in compared if entry is screen.entry]  # unless it is hidden
    return [*spoken_of, *active, *compared]


def _is_in_all(screen: Screen, path: str) -> bool:
    """Whether several scenarios all have that input, with one value."""
    items = [numeric_inputs(entry.scenario).get(path) for entry in screen.document.compared]
    return len(items) > 1 and all(item and items[0] and item.value == items[0].value for item in items)


def _slider(screen: Screen, path: str) -> Node:
    entry = next((entry for entry in _candidates(screen) if path in numeric_inputs(entry.scenario)), None)
    if entry is None:
        return None
    form = Form(replace(screen, view=screen.view.model_copy(update={"active": entry.slot})))
    item = form.inputs[path]
    label = item.label
    if item.owner and len(entry.scenario.measures()) == 1 and not _is_in_all(screen, path):
        label = capitalised(item.name)
    if screen.is_talk and (item.owner or not _is_in_all(screen, path)):
        label = f"{entry.scenario.name}: {in_a_sentence(label)}"
    if slider_span(item):
        body = form.with_slider(item, do("present", path=path, kind=reader_of(item), slot=entry.slot))
    else:
        body = html.Span("by age" if isinstance(item.value, tuple) else words.uncertain(item.value, item.scale))
    return form.frame(label, unit_of(item), body, [path])


def pinned_sliders(screen: Screen) -> Node:
    paths = list(screen.document.pinned)
    if not paths and not screen.scenario.posterior:  # a forecast's R0 is fitted
        inputs = numeric_inputs(_candidates(screen)[0].scenario)
        reductions = [path for path in inputs if path.endswith(".reduction") and not _is_in_all(screen, path)]
        paths = [path for path in ("r0", *reductions) if path in inputs][:MOST_UNPINNED]
    return html.Div([_slider(screen, path) for path in paths], className="pinned")
