"""The choices above a chart."""

from dash import html

from layouts import controls, words
from layouts.controls import Node, show
from layouts.figures.curves import BANDS, Curves
from layouts.form import Form
from layouts.screen import Screen


def chart_choice(screen: Screen, charts: dict[str, str], shown: str) -> Node:
    """`one_run` is a chart too."""
    buttons = [
        controls.toggle(
            title,
            controls.viewing(one_run=True) if key == "one_run" else controls.viewing(chart=key, one_run=False),
            key == shown,
        )
        for key, title in charts.items()
    ]
    return html.Div(buttons, className="segmented", role="group")


def outbreak_size(screen: Screen) -> Node:
    form = Form(screen)
    box = form.cell("outbreak_size", "Cases that make an outbreak large", "unset_whole", placeholder="20")
    return html.Span(["Chance of more than", box, "further cases", form.error("outbreak_size")], className="short")


def series_choice(screen: Screen, rt: bool = True) -> Node:
    choices = words.series_choices(screen.scenario, rt)
    return controls.select(
        screen.view.series if screen.view.series in choices else "tracked", choices, show("series"), "Quantity"
    )


def group_choice(screen: Screen) -> Node:
    view = screen.view
    entry = screen.document.entry(screen.document.baseline) if view.tab == "compare" else screen.entry
    groups = entry.scenario.population.groups
    if len(groups) == 1 or view.series == "rt":
        return None
    return controls.select(
        view.group if view.group < len(groups) else -1,
        {-1: "All ages", **dict(enumerate(groups))},
        show("group"),
        "Age group",
    )


def split_choice(screen: Screen) -> Node:
    """Where there are both places and ages."""
    if not screen.scenario.places or len(screen.scenario.population.groups) == 1:
        return None
    return controls.segmented(screen.view.split_by, {"place": "Places", "age": "Ages"}, show("split_by"))


def switches(screen: Screen, band: bool = True, **labels: str) -> Node:
    """The band, the scale, and further `View` flags by their labels."""
    every = {"per_100k": "Per 100,000 people", "log": "Logarithmic scale", **labels}
    flags = [controls.checkbox(getattr(screen.view, key), show(key), label) for key, label in every.items()]
    choice = controls.labelled("Band", controls.select(screen.view.band, BANDS, show("band"), "Band"))
    return controls.menu("Options", [choice if band else None, *flags])


def chart_key(screen: Screen, rectangles: bool = True) -> Node:
    """For a presentation, which hides the choices that would say so."""
    ensemble = screen.ensemble
    view = screen.view
    if not view.present or ensemble is None or ensemble.count == 1:
        return None
    marks = {"line": "Mean of the simulated epidemics", "band": BANDS[view.band]}
    if rectangles and Curves.chosen(ensemble, view).is_tracked_total:
        marks["box"] = "When and how high nearly all runs peak" if view.rectangle == "two_sd" else "Where runs peak"
    return html.P([html.Span(text, className=f"mark {kind}") for kind, text in marks.items()], className="chart-key")


def toolbar(*items: Node) -> Node:
    return html.Div(list(items), className="toolbar")
