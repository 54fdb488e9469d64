"""In the dialog that reads counts: the choice between one place and every place."""

from dash import html

from layouts import controls, words
from layouts.controls import Node, do
from layouts.fit.places_state import PlacesChoice
from simulator.files.by_place import COLUMNS
from simulator.files.cells.cell import listed


def _each(by: str) -> str:
    return "each column" if by == COLUMNS else f"each value of “{by}”"


def offer(choice: PlacesChoice) -> Node:
    if choice.read and choice.by:
        text: list[Node] = [html.B(f"Every place, one for {_each(choice.by)}. ")]
        if shown := choice.read.sample.result:
            text = [
                html.B(f"{words.count(len(choice.read.counts), 'place')}. "),
                f"Shown is the largest, {shown.place}. ",
            ]
        if choice.read.unread:
            text.append(f"Not read: {listed(list(choice.read.unread))}.")
        button = controls.button("Pick one place instead", do("places_by", by=""), "link")
    elif choice.offered:
        text = [f"Or see where it is rising, with a forecast for {_each(choice.offered)}."]
        button = controls.button("Forecast every place", do("places_by", by=choice.offered), "primary")
    else:
        return None
    return controls.note(controls.row(html.Span(text), button, kind="spread"))
