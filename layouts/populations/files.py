"""The dialogs that take a contact matrix or an age distribution from a file or the clipboard."""

from dash import html

from layouts import controls, words
from layouts.controls import Control, Node, do
from layouts.populations import parts
from layouts.populations.parts import ProposedChange
from layouts.reading import dialog
from layouts.reading.state import Upload, setter, setting
from layouts.screen import Screen, View
from layouts.sidebar.contacts import shown_layer
from simulator.population.countries import country_names, country_of
from simulator.population.tables import MatrixTable, PopulationTable
from simulator.scenario import Scenario

# The choices beside the layers' names, which are text.
NEW_LAYER = 0
ALL_LAYERS = 1
_POPULATION_SHAPES = "People, shares or per cent, by single years or by bands."
_POPULATION_EXAMPLE = "age,people\n0-19,1000\n20+,4000"
_MATRIX_SHAPES = "Bare, with labels, or one row for each pair of groups."
_MATRIX_EXAMPLE = "    ,0-19,20+\n0-19,   8,  4\n20+ ,   1,  5"


def weighting_country(view: View, scenario: Scenario) -> str:
    """The country whose ages weigh a finer matrix: at first the scenario's own."""
    origin = country_of(scenario.population.source)
    return str(setting(view, "country", origin[0] if origin else ""))


def _heat_map(groups: list[str], matrix: list[list[float]]) -> Node:
    return Control("Grid", name="preview.", groups=groups, matrix=matrix, drafts={}, editable=False)


def _ask_again(view: View) -> Node:
    return dialog.ask_again("change") if setting(view, "answers_change") else None


def population_dialog(screen: Screen) -> Node:
    proposal: ProposedChange = screen.extra["proposal"]
    upload = proposal.files["population"]
    table = upload.result
    left = dialog.how_to_read(upload)
    if isinstance(table, PopulationTable):
        left += [parts.age_bars(table.groups, table.values), dialog.notes(upload)]
        right = [
            html.H3("In the scenario"),
            parts.total_choice(screen, "As in the file" if table.unit == "people" else "As now"),
            parts.band_choice(screen, from_file=True),
            parts.population_preview(proposal),
            parts.outcome(proposal),
            _ask_again(screen.view),
        ]
    else:
        right = dialog.waiting(upload, _POPULATION_SHAPES, _POPULATION_EXAMPLE)
    foot = parts.foot(screen, proposal, "Use this population")
    return dialog.frame("Import an age distribution", left, right, foot, upload)


def _layer_choice(screen: Screen) -> Node:
    layers = screen.scenario.contacts
    chosen = setting(screen.view, "layer", shown_layer(screen))
    choices: dict[str | int, str] = {name: f"Replace “{name}”" for name in layers}
    choices[NEW_LAYER] = "Add a new layer"
    if len(layers) > 1:
        choices[ALL_LAYERS] = "Replace all layers"
    name = str(setting(screen.view, "layer_name"))
    box = controls.text_input("layer_name", name, setter("layer_name"), "New layer", kind="text", placeholder="Name")
    choice = controls.select(chosen, choices, setter("layer"), "Layer to fill")
    return controls.labelled("Layer", controls.row(choice, box if chosen == NEW_LAYER else None))


def _weights(screen: Screen, size: int, upload: Upload) -> list[Node]:
    """The choices for a matrix of other groups than the present ones. `upload` is a file of people by age."""
    present = len(screen.scenario.population.groups)
    takes_own_groups = bool(setting(screen.view, "own", False))
    choices = {False: f"Merge into the present {present}", True: f"Take the matrix's {size}"}
    countries = {"": "No country", **{name: name for name in country_names()}}
    country = "" if upload.result else weighting_country(screen.view, screen.scenario)
    choice = controls.select(country, countries, do("weigh_by_country"), "Country whose ages weigh the matrix")
    return [
        controls.labelled("Groups", controls.segmented(takes_own_groups, choices, setter("own"))),
        controls.labelled("People of each age, from a country or a file", choice),
        *dialog.how_to_read(upload, compact=True),
        dialog.notes(upload),
    ]


def _matrix_preview(screen: Screen, upload: Upload, table: MatrixTable) -> list[Node]:
    """The matrix as it was read, and below it the merged one if the scenario would have fewer groups."""
    size = len(table.matrix)
    labels = table.groups or [str(number) for number in range(1, size + 1)]
    is_transposed = bool(setting(screen.view, "transpose", False))
    preview = [
        dialog.notes(upload),
        _heat_map(labels, table.matrix),
        controls.checkbox(is_transposed, setter("transpose"), "Transpose: my columns are the people who have contacts"),
    ]
    change = screen.extra["proposal"].change
    if change is None:
        return preview
    groups = change.scenario["population"]["groups"]
    if len(groups) < size:
        title = html.Span(f"Merged into {words.count(len(groups), 'group')}", className="label")
        merged = change.scenario["contacts"][screen.extra["layer"]]
        preview.append(html.Div([title, _heat_map(groups, merged)]))
    return preview


def _matrix_in_scenario(screen: Screen, proposal: ProposedChange, size: int) -> list[Node]:
    has_begun_weighting = any(setting(screen.view, key) for key in ("own", "population", "country"))
    may_need_weights = size != len(screen.scenario.population.groups) or has_begun_weighting or proposal.error
    weights = _weights(screen, size, proposal.files["population"]) if may_need_weights else []
    return [
        html.H3("In the scenario"),
        None if setting(screen.view, "own") else _layer_choice(screen),
        *weights,
        parts.outcome(proposal),
        _ask_again(screen.view),
    ]


def matrix_dialog(screen: Screen) -> Node:
    proposal: ProposedChange = screen.extra["proposal"]
    upload = proposal.files["matrix"]
    table = upload.result
    is_square = bool(upload.reading and upload.reading.roles and upload.reading.roles.across)
    left = dialog.how_to_read(upload, compact=is_square)
    if isinstance(table, MatrixTable):
        left += _matrix_preview(screen, upload, table)
        right = _matrix_in_scenario(screen, proposal, len(table.matrix))
    else:
        right = dialog.waiting(upload, _MATRIX_SHAPES, _MATRIX_EXAMPLE)
    return dialog.frame("Import a contact matrix", left, right, parts.foot(screen, proposal, "Use this matrix"))
