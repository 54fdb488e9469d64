"""A comparison's finding, and its cautions."""

from typing import Any

from dash import html

from layouts import controls, words
from layouts.controls import Node
from layouts.screen import Screen
from simulator.results.cautions import cautions_of
from simulator.results.sentences import describe
from simulator.results.verdict import Conclusion, pieces_of, verdict_of
from simulator.scenario.collection import Entry


def about(entry: Entry) -> dict[str, Any]:
    """The attribute by which pointing at an element brings its scenario forward."""
    return {"data-slot": str(entry.slot)}


def _with_names(screen: Screen, sentence: str) -> list[Node]:
    nodes: list[Node] = []
    for piece in pieces_of(sentence):
        if isinstance(piece, int):
            entry = screen.compared[piece][0]
            nodes.append(html.Bdi(entry.scenario.name, className=f"named lettering-{entry.slot}", **about(entry)))
        else:
            nodes.append(piece)
    return nodes


def in_words(screen: Screen, verdict: Conclusion | None = None) -> Node:
    """The comparison's own verdict, unless another is given."""
    if len(screen.compared) == 1:
        return html.Div(
            html.P(describe(screen.compared[0][1], screen.standings.harm), className="support"), className="upshot"
        )
    lead, support = verdict or verdict_of(screen.standings)
    return html.Div(
        [
            html.P(_with_names(screen, lead), className="lead"),
            html.P(_with_names(screen, support), className="support"),
        ],
        className="upshot",
    )


def cautions(screen: Screen) -> Node:
    """A button that opens them, or nothing."""
    texts = cautions_of(screen.standings) if len(screen.compared) > 1 else []
    if not texts:
        return None
    return controls.menu(words.count(len(texts), "caution"), [html.P(text) for text in texts], kind="cautions")
