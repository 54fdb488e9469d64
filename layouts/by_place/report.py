"""The report's section on places."""

from collections.abc import Callable
from dataclasses import replace

from dash import html

from layouts import controls
from layouts.by_place import wording
from layouts.by_place.atlas import has_map
from layouts.by_place.map_chart import map_figure
from layouts.by_place.place_chart import place_figure
from layouts.by_place.ranking_chart import height_of, order_of, ranking_figure
from layouts.by_place.shown import Shown, comparable
from layouts.by_place.tab import basis, finding
from layouts.controls import Node
from layouts.figures.curves import BANDS
from layouts.figures.style import Figure, Style
from layouts.screen import Screen

AddChart = Callable[[Figure, str, int], Node]  # with its caption and height

MAP_HEIGHT = 560
STYLE = Style(size=14, room=(940, MAP_HEIGHT - 70))
MOST_NAMES = 54  # in a ranking, so that it fits on a page; the table has them all
COLUMNS = ("reached", "arrival_day", "peak_day", "infections_per_100", "deaths", "over_capacity")


def _table(shown: Shown) -> Node:
    keys = [key for key in COLUMNS if key in shown.places.keys]
    columns = [wording.texts(shown, key, with_range=True) for key in keys]
    order = order_of(shown, "arrival_day")
    rows = [[shown.places.names[place], *(column[place] for column in columns)] for place in order]
    return controls.table(["Place", *map(shown.title, keys)], rows, "by-place")


def _part(shown: Shown, add: AddChart) -> Node:
    name = shown.entry.scenario.name
    heading = f"{name}: change from {shown.baseline[0].scenario.name}" if shown.baseline else name
    is_mapped = has_map(shown.scenario)
    ranked_by = shown.view.ranked_by if is_mapped else shown.outcome
    ranking = ranking_figure(shown, ranked_by, STYLE, MOST_NAMES)
    mapped = f"{shown.title(shown.outcome)} in each place{', less the baseline’s' if shown.baseline else ''}."
    charts = [add(map_figure(shown, shown.outcome, STYLE), mapped, MAP_HEIGHT)] if is_mapped else []
    charts.append(add(ranking, basis(shown, ranked_by), min(height_of(shown, STYLE, MOST_NAMES), 1_250)))
    if shown.picked is not None:
        caption = f"{shown.view.place}: means and bands ({BANDS[shown.view.band]}). Rectangles mark the peaks."
        charts.append(add(place_figure(shown, shown.picked, STYLE), caption, 340))
    return [html.H3(heading), finding(shown), charts, _table(shown)]


def report_section(screen: Screen, add: AddChart) -> Node:
    """Each scenario that has places: as its change from the baseline where it can be, and else as it is."""
    changed = [entry.slot for entry, _ in comparable(screen.compared)]
    parts = []
    for entry, ensemble in screen.compared:
        if ensemble.scenario.places:
            shown = Shown(entry, ensemble, screen.view)
            parts.append(_part(replace(shown, baseline=screen.compared[0]) if entry.slot in changed else shown, add))
    return [html.H2("By place"), *parts] if parts else None
