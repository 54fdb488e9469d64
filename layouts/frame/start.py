"""A start from the user's own question, beside the result that the page opens on."""

from dash import html

from layouts import controls
from layouts.controls import Node, do
from layouts.screen import Screen
from simulator.examples.gallery import STARTS


def start_tiles() -> Node:
    tiles = [controls.tile(start.title, start.summary, do("start", key=key)) for key, start in STARTS.items()]
    return html.Div(tiles, className="tiles")


def start_box(screen: Screen) -> Node:
    """The offer above the inputs.

    It stays until it is used or closed: leaving by itself would move the inputs from under the pointer.
    """
    if not screen.view.offer_start:
        return html.Div()
    hide = controls.viewing(offer_start=False)
    close = controls.icon_button("close", hide, "Hide these; they are under Examples too")
    buttons = [controls.button(start.title, do("start", key=key), title=start.summary) for key, start in STARTS.items()]
    head = html.Div([html.Span("Start from your question", className="label"), close], className="field-head")
    return html.Div([head, html.Div(buttons, className="starts")], className="start")
