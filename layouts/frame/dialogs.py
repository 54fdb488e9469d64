"""The dialogs for examples and exports, and the list of all dialogs."""

from collections.abc import Callable

from dash import html

from layouts import controls
from layouts.controls import Node, do
from layouts.fit.counts import counts_dialog
from layouts.fit.hub import hub_dialog
from layouts.frame.saved_work import link_dialog, saved_dialog
from layouts.frame.start import start_tiles
from layouts.model.editor import editor_dialog
from layouts.places.dialog import places_dialog
from layouts.populations import countries, files
from layouts.results.comparison_details import details_dialog, differences_dialog
from layouts.results.prices import prices_dialog
from layouts.results.what_if import what_if_dialog
from layouts.screen import Screen
from layouts.sidebar.contacts import contacts_dialog
from simulator.examples.gallery import GALLERY

PAPER = "From the paper by Boldog, Bogya and Vizi, on whose method Epipeak is built"
EXPORTS = {
    "To read": {
        "report": ("Report", "One HTML file with charts, table and assumptions; prints well."),
        "png": ("Chart as PNG", "The first chart on this tab, for slides."),
        "svg": ("Chart as SVG", "The same, for print and editing."),
    },
    "To analyse": {
        "xlsx": ("Excel workbook", "Comparison, runs, waves, daily bands and assumptions."),
        "comparison": ("Comparison as CSV", "Outcomes and changes from the baseline."),
        "bands": ("Bands as CSV", "Every day, group and compartment."),
        "runs": ("Runs as CSV", "One row a run."),
    },
    "To reproduce": {
        "set": ("All scenarios as JSON", "Open it again under Saved, or with epipeak run."),
        "scenario": ("This scenario as JSON", "For epipeak run and the HTTP API."),
        "script": ("Python script", "Gives the same numbers, for studies too."),
    },
}
PLACE_EXPORTS = {
    "place_summary": ("Places as CSV", "One row a place: arrival, peak and totals, with ranges."),
    "places": ("Runs by place as CSV", "One row for each run and place."),
}


def _example_tiles(from_paper: bool) -> Node:
    tiles = [
        controls.tile(example.title, example.summary, do("example", key=key))
        for key, example in GALLERY.items()
        if example.from_paper == from_paper
    ]
    return html.Div(tiles, className="tiles")


def _gallery(screen: Screen) -> Node:
    body = [
        html.H3("Start from your question"),
        start_tiles(),
        html.H3("Worked questions, with illustrative values"),
        _example_tiles(from_paper=False),
        html.H3(PAPER),
        _example_tiles(from_paper=True),
        controls.hint("An example replaces the scenarios on screen. Undo brings them back."),
    ]
    return controls.dialog("Examples", body, wide=True)


def _export(screen: Screen) -> Node:
    body = []
    has_places = any(entry.scenario.places for entry in screen.document.compared)
    groups = EXPORTS | {"To analyse": EXPORTS["To analyse"] | PLACE_EXPORTS} if has_places else EXPORTS
    for heading, kinds in groups.items():
        tiles = [controls.tile(title, summary, do("export", kind=kind)) for kind, (title, summary) in kinds.items()]
        body += [html.H3(heading), html.Div(tiles, className="tiles")]
    return controls.dialog("Export", body, wide=True)


DIALOGS: dict[str, Callable[[Screen], Node]] = {
    "bands": countries.bands_dialog,
    "contacts": contacts_dialog,
    "country": countries.country_dialog,
    "details": details_dialog,
    "differences": differences_dialog,
    "editor": editor_dialog,
    "export": _export,
    "gallery": _gallery,
    "hub": hub_dialog,
    "import_counts": counts_dialog,
    "import_matrix": files.matrix_dialog,
    "import_population": files.population_dialog,
    "link": link_dialog,
    "places": places_dialog,
    "prices": prices_dialog,
    "saved": saved_dialog,
    "what_if": what_if_dialog,
}
