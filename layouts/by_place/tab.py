"""The places' half of the tab that they share with the ages."""

from dataclasses import replace

import numpy as np
from dash import html

from layouts import controls, words
from layouts.by_place import wording
from layouts.by_place.atlas import Atlas, has_map
from layouts.by_place.map_chart import film, map_figure
from layouts.by_place.place_chart import place_figure
from layouts.by_place.ranking_chart import height_of, order_of, ranking_figure
from layouts.by_place.shown import DAY, Shown, comparable, kind_of
from layouts.controls import Control, Node, do, graph, panel, show, viewing
from layouts.figures.curves import Curves
from layouts.figures.style import Style
from layouts.results.comparison_table import scenario_name
from layouts.screen import Screen
from layouts.tabs import toolbar
from simulator.records import few
from simulator.results.places.readings import ARRIVAL_INFECTIONS
from simulator.results.places.sentences import change_finding, place_finding

WIDE_WINDOW = 1700  # pixels, from which the page's own type is larger
MOST_LISTED = 5
RANKED_BY = {"arrival_day": "Arrival", "peak_day": "Peak"}


def _style(screen: Screen) -> Style:
    """With the map's rough size, for its circles and names."""
    style = Style.of(screen)
    width, height = screen.window
    if screen.narrow:
        return replace(style, room=(width - 40, 330))
    usual = 19 if screen.view.present else 14
    size = round(1.2 * usual) if width >= WIDE_WINDOW else usual
    sidebar = 0 if screen.view.present else 340
    return replace(style, size=size, room=(max(round(0.54 * (width - sidebar)), 300), max(height - 370, 250)))


def finding(shown: Shown) -> Node:
    lead, *support = change_finding(shown.changes) if shown.changes else place_finding(shown.ensemble)
    return html.Div(
        [html.P(lead, className="lead"), html.P(" ".join(support), className="support")], className="upshot"
    )


def basis(shown: Shown, key: str) -> str:
    """What a dot and a line stand for."""
    arrival = f"Arrival is when {ARRIVAL_INFECTIONS} residents have been infected. " if key == "arrival_day" else ""
    if shown.ensemble.count == 1:
        return arrival
    if kind_of(key) == "chance":
        return f"The share of all {shown.ensemble.count:,} runs."
    runs = "runs" if shown.places.described.all() else "the runs that take off"
    if kind_of(key) == "day":
        runs = runs if shown.places.is_reached.all() else "the runs that take off and reach the place"
    middle = "the middle run" if kind_of(key) == "day" else "the mean"
    pairs = " Changes are between paired runs." if shown.changes else ""
    return f"{arrival}A dot is {middle}, and its line holds 95 % of {runs}.{pairs}"


def _change_switch(screen: Screen, shown: Shown) -> Node:
    others = [entry.slot for entry, _ in comparable(screen.compared)]
    if not others:
        return None
    changed = screen.entry.slot if screen.entry.slot in others else others[0]
    buttons = [
        controls.toggle("Values", viewing(as_change=False), not shown.changes),
        controls.toggle("Change", viewing(as_change=True, active=changed), bool(shown.changes)),
    ]
    return html.Div(buttons, className="segmented", role="group")


def _outline_menu(shown: Shown) -> Node:
    upload = controls.file_input("Outlines from GeoJSON…", do("upload_outlines"), ".geojson,.json")
    has_outlines = any(place.outline for place in shown.scenario.places or ())
    remove = controls.button("Remove the outlines", do("remove_outlines"), "quiet") if has_outlines else None
    return controls.menu("Map", [upload, remove, controls.hint("Features are matched to places by name.")])


def _choices(screen: Screen, shown: Shown) -> Node:
    outcome = controls.select(shown.outcome, shown.choices, show("place_outcome"), "Shown by place")
    return toolbar.toolbar(toolbar.split_choice(screen), outcome, _change_switch(screen, shown), _outline_menu(shown))


def _place_choice(shown: Shown, picked: int | None) -> Node:
    names = {name: name for name in sorted(shown.places.names, key=str.casefold)}
    if picked is None:
        return controls.select("", {"": "Pick a place…", **names}, show("place"), "Place")
    return controls.select(shown.places.names[picked], names, show("place"), "Place")


def _ranking(shown: Shown, key: str, style: Style) -> list[Node]:
    """It scrolls where the places are many, and does not spread out a few."""
    height = height_of(shown, style)
    heights = {"minHeight": f"{height}px", "maxHeight": f"{2 * height}px"}
    rows = html.Div(graph("place-ranking", ranking_figure(shown, key, style, legend=False)), style=heights)
    names = [scenario_name(shown.baseline[0]), scenario_name(shown.entry)] if shown.baseline else []
    return [
        controls.row(*names, kind="key") if names else None,
        html.Div(rows, className="place-order", tabIndex=0, role="group", **controls.named("Places in order")),
    ]


def _off_the_map(shown: Shown) -> Node:
    names = [shown.places.names[place] for place in np.flatnonzero(~Atlas.of(shown.scenario).is_located)]
    return controls.hint(f"Not on the map: {few(names, MOST_LISTED)}.") if names else None


def _map_panel(screen: Screen, shown: Shown, style: Style) -> Node:
    is_daily = shown.outcome == DAY
    player = Control("Player", day=shown.day, command=show("place_day"), **film(shown, style)) if is_daily else None
    chart = graph("place-map", map_figure(shown, shown.outcome, style))
    return panel(_choices(screen, shown), chart, player, _off_the_map(shown), kind="map")


def _sorted_panel(screen: Screen, shown: Shown, style: Style) -> Node:
    """In place of the map."""
    slider = controls.slider("place_day", shown.day, (0, shown.last_day, 1), show("place_day"), "Day shown")
    return panel(
        _choices(screen, shown),
        *_ranking(shown, shown.outcome, style),
        html.Div(slider, className="player") if shown.outcome == DAY else None,
        controls.hint(basis(shown, shown.outcome)),
    )


def _ranking_panel(shown: Shown, style: Style) -> Node:
    key = shown.view.ranked_by
    order = controls.segmented(key, RANKED_BY, show("ranked_by"))
    return panel(
        toolbar.toolbar(_place_choice(shown, None), html.H3("In order of"), order),
        *_ranking(shown, key, style),
        controls.hint(basis(shown, key)),
    )


def place_caption(shown: Shown, place: int) -> list[Node]:
    """Its numbers, or their changes."""
    labels = {"arrival_day": "Arrival", "peak_day": "Peak", "peak_size": "Its size"}
    until = f" by {shown.scenario.when(shown.scenario.days)}" if shown.places.is_unfinished[place] else ""
    labels |= {"infections_per_100": f"Infections per 100{until}", "deaths": "Deaths", "over_capacity": "Over capacity"}
    if not shown.places.is_reached[:, place].all() and shown.ensemble.count > 1:
        labels = {"reached": "Reached", **labels}
    if np.isnan(shown.places.spread("peak_size").typical[place]) or not shown.places.is_usually_reached[place]:
        del labels["peak_size"]
    parts: list[Node] = ["Changes from the baseline. "] if shown.changes else []
    for key, label in labels.items():
        if key in shown.places.keys:
            value = wording.texts(shown, key, with_range=True)[place]
            parts += [html.B(f"{label}: "), f"{value}. "]
    return parts


def _place_panel(screen: Screen, shown: Shown, place: int, style: Style) -> Node:
    kept = words.series_choices(shown.scenario, rt=False)
    kept = {name: title for name, title in kept.items() if name in shown.ensemble.names_by_place}
    series = Curves.in_place(shown.ensemble, shown.view, shown.places.names[place]).name
    close = controls.icon_button("close", viewing(place=""), "Back to all places") if has_map(shown.scenario) else None
    choices = [_place_choice(shown, place), controls.select(series, kept, show("series"), "Quantity")]
    return panel(
        toolbar.toolbar(*choices, toolbar.switches(screen), close),
        controls.row(html.H3(html.Bdi(shown.places.names[place])), close, kind="spread")
        if screen.view.present
        else None,
        graph("place-chart", place_figure(shown, place, style)),
        html.P(place_caption(shown, place), className="caption"),
    )


def draw(screen: Screen) -> Node:
    shown = Shown.of(screen)
    style = _style(screen)
    picked = shown.picked
    if has_map(shown.scenario):
        main = _map_panel(screen, shown, style)
        beside = _ranking_panel(shown, style) if picked is None else _place_panel(screen, shown, picked, style)
    else:
        main = _sorted_panel(screen, shown, style)
        place = int(order_of(shown, shown.outcome)[0]) if picked is None else picked
        beside = _place_panel(screen, shown, place, style)
    return [
        html.Div(finding(shown), className="headline places-finding"),
        html.Div([main, beside], className="columns fill places"),
    ]
