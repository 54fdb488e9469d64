"""The sidebar's summary of the places, and its ways to choose among them."""

from collections.abc import Sequence

from dash import html

from layouts import controls
from layouts.controls import Control, Node, do
from layouts.form import Form
from layouts.places import phrases
from simulator.declaration import capitalised
from simulator.scenario import Scenario, paths
from simulator.scenario.records.declared import declaration_at

MOST_CHIPS = 8  # with more places, they are searched for
MOST_CHOSEN = 24  # shown; the search finds the others


def summary(form: Form) -> Node:
    scenario = form.scenario
    if not scenario.places:
        return None
    travel = scenario.travel
    lines = [
        html.P(phrases.places(scenario)),
        html.P(capitalised(phrases.commuters(scenario))),
        controls.hint(travel.source) if travel and travel.source else None,
    ]
    edit = controls.button("Edit…", do("begin_places"), "tool", "Edit the places")
    body = [
        form.frame("Places", "", html.Div(lines, className="place-summary"), [], tools=[edit]),
        form.quantity(form.inputs["travel.daytime_share"]) if travel else None,
    ]
    return html.Div(body, className="stack")


def chooser(form: Form, path: str, chosen: Sequence[str] | None) -> Node:
    """The places of the measure at `path`."""
    names = form.scenario.place_names
    if len(names) < 2:
        return None
    command = do("toggle_place", path=path)
    has_search = len(names) > MOST_CHIPS
    shown = list(chosen or ())[:MOST_CHOSEN] if has_search else names
    everywhere = controls.toggle("All", {**do("put", path=f"{path}.places"), "value": None}, chosen is None, "chip")
    chips = [controls.toggle(name, {**command, "value": name}, name in (chosen or ()), "chip") for name in shown]
    hidden = len(chosen or ()) - MOST_CHOSEN
    more = controls.hint(f"and {hidden} more") if hidden > 0 else None
    search = None
    if has_search:
        search = Control(
            "PlaceSearch", names=phrases.largest_first(form.scenario), chosen=chosen or [], command=command
        )
    row = controls.row(everywhere, *chips, more, kind="chips")
    return controls.labelled("Places", html.Div([row, search], className="stack tight"))


def by_place(form: Form, path: str) -> list[Node]:
    """The switch that lets a trigger or the capacity act in each place by itself, and what that means."""
    item = declaration_at(Scenario, path)
    assert item is not None
    return [form.declared(path), controls.hint(item.help) if paths.get(form.data, path) else None]
