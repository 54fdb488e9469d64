"""The dialogs that take a contact matrix or an age distribution from a file or the clipboard."""

from dataclasses import dataclass

from dash import html

from layouts import controls, words
from layouts.controls import Control, Node, do
from layouts.populations import parts
from layouts.populations.parts import Proposal, setter, setting
from layouts.screen import Screen, View
from layouts.sidebar.contacts import shown_layer
from simulator import InputError
from simulator.encoding import CODE_PAGES, InferredEncoding
from simulator.population.countries import country_names, country_of
from simulator.population.tables import MatrixTable, PopulationTable
from simulator.scenario import Scenario

ACCEPTED = ".csv,.tsv,.txt,.xlsx"
NEW_LAYER, ALL_LAYERS = 0, 1  # beside the layers' names, which are text
_KINDS = {"matrix": "a contact matrix", "population": "an age distribution"}


@dataclass(frozen=True)
class Reading:
    """What was made of a file. Pasted text has no `name`."""

    name: str = ""
    text: str = ""
    table: MatrixTable | PopulationTable | None = None
    error: InputError | None = None


def weighting_country(view: View, scenario: Scenario) -> str:
    """The country whose ages weigh a finer matrix: at first the scenario's own."""
    origin = country_of(scenario.population.source)
    return str(setting(view, "country", origin[0] if origin else ""))


def _source(screen: Screen, kind: str, reading: Reading) -> list[Node]:
    """The file, any question about it, and what the reader did."""
    answers, notes = setting(screen.view, f"answers_{kind}", {}), reading.table.notes if reading.table else []
    paste = controls.text_input(
        f"paste.{kind}",
        reading.text,
        do("paste_table", kind=kind),
        f"Paste {_KINDS[kind]}",
        kind="area",
        placeholder="or paste it here",
    )
    pick = controls.file_input(f"Choose {_KINDS[kind]}…", do("upload_table", kind=kind), ACCEPTED)
    pages = {page: f"{title} ({page})" for page, title in CODE_PAGES.items()}
    encoding = do("answer", about=kind, option="encoding")
    guessed = "encoding" in answers or any(isinstance(note, InferredEncoding) for note in notes)
    return [
        html.Div([pick, paste], className="table-source"),
        html.B(reading.name, className="label") if reading.name else None,
        parts.problem(reading.error, kind),
        parts.bullets(notes) if notes else None,
        controls.select(None, pages, encoding, "Encoding", "Read with another encoding…") if guessed else None,
    ]


def _ask_again(view: View) -> Node:
    answered = any(setting(view, f"answers_{about}") for about in (*_KINDS, "change"))
    return controls.row(controls.button("Change my answers", do("forget_answers"), "link")) if answered else None


def _heat_map(groups: list[str], matrix: list[list[float]]) -> Node:
    return Control("Grid", name="preview.", groups=groups, matrix=matrix, drafts={}, editable=False)


def _example(layouts: str, text: str) -> list[Node]:
    return [html.H3("What it can look like"), controls.hint(f"CSV, TSV, TXT or XLSX. {layouts}"), html.Pre(text)]


def _dialog(title: str, left: list[Node], right: list[Node], foot: Node) -> Node:
    columns = [html.Div(each, className="stack") for each in (left, right)]
    return controls.dialog(title, [html.Div(columns, className="importer"), foot], wide=True)


def population_dialog(screen: Screen) -> Node:
    proposal: Proposal = screen.extra["proposal"]
    reading: Reading = proposal.files["population"]
    left = [html.H3("Your file"), *_source(screen, "population", reading), _ask_again(screen.view)]
    right = _example("People, shares or per cent, by single years or by bands.", "age,people\n0-19,1000\n20+,4000")
    if isinstance(table := reading.table, PopulationTable):
        left.append(parts.age_bars(table.groups, table.values))
        right = [
            html.H3("In the scenario"),
            parts.total_choice(screen, "As in the file" if table.unit == "people" else "As now"),
            parts.band_choice(screen, from_file=True),
            parts.population_preview(proposal),
            parts.outcome(proposal),
        ]
    return _dialog("Import an age distribution", left, right, parts.foot(screen, proposal, "Use this population"))


def _layer_choice(screen: Screen) -> Node:
    layers, chosen = screen.scenario.contacts, setting(screen.view, "layer", shown_layer(screen))
    choices: dict[str | int, str] = {name: f"Replace “{name}”" for name in layers}
    choices[NEW_LAYER] = "Add a new layer"
    if len(layers) > 1:
        choices[ALL_LAYERS] = "Replace all layers"
    name = str(setting(screen.view, "layer_name"))
    box = controls.text_input("layer_name", name, setter("layer_name"), "New layer", kind="text", placeholder="Name")
    choice = controls.select(chosen, choices, setter("layer"), "Layer to fill")
    return controls.labelled("Layer", controls.row(choice, box if chosen == NEW_LAYER else None))


def _weights(screen: Screen, size: int, reading: Reading) -> list[Node]:
    """For a matrix of other groups than the present ones."""
    present, own = len(screen.scenario.population.groups), bool(setting(screen.view, "own", False))
    choices = {False: f"Merge into the present {present}", True: f"Take the matrix's {size}"}
    countries = {"": "No country", **{name: name for name in country_names()}}
    country = "" if reading.table else weighting_country(screen.view, screen.scenario)
    choice = controls.select(country, countries, do("weigh_by_country"), "Country whose ages weigh the matrix")
    return [
        controls.labelled("Groups", controls.segmented(own, choices, setter("own"))),
        controls.labelled("People of each age, from a country or a file", choice),
        *_source(screen, "population", reading),
    ]


def matrix_dialog(screen: Screen) -> Node:
    proposal: Proposal = screen.extra["proposal"]
    reading: Reading = proposal.files["matrix"]
    left = [html.H3("Your file"), *_source(screen, "matrix", reading), _ask_again(screen.view)]
    right = _example(
        "Bare, with labels, or one row for each pair of groups.", "    ,0-19,20+\n0-19,   8,  4\n20+ ,   1,  5"
    )
    if isinstance(table := reading.table, MatrixTable):
        size, flipped = len(table.matrix), bool(setting(screen.view, "transpose", False))
        left += [
            _heat_map(table.groups or [str(k + 1) for k in range(size)], table.matrix),
            controls.checkbox(flipped, setter("transpose"), "Transpose: my columns are the people who have contacts"),
        ]
        begun = any(setting(screen.view, key) for key in ("own", "population", "country"))
        other = size != len(screen.scenario.population.groups) or begun or proposal.error
        right = [
            html.H3("In the scenario"),
            None if setting(screen.view, "own") else _layer_choice(screen),
            *(_weights(screen, size, proposal.files["population"]) if other else ()),
            parts.outcome(proposal),
        ]
        if proposal.change and len(groups := proposal.change.scenario["population"]["groups"]) < size:
            title = html.Span(f"Merged into {words.count(len(groups), 'group')}", className="label")
            left.append(
                html.Div([title, _heat_map(groups, proposal.change.scenario["contacts"][screen.extra["layer"]])])
            )
    return _dialog("Import a contact matrix", left, right, parts.foot(screen, proposal, "Use this matrix"))
