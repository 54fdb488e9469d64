"""The dialog for places: the places, the commuters and the first cases, beside what they give."""

import numpy as np
from dash import html

from layouts import controls, words
from layouts.controls import Command, Node, do
from layouts.options import PlaceSettings
from layouts.places.state import PlaceProposal, TableKind, as_text
from layouts.screen import Screen
from layouts.sidebar.scope import everywhere_switch
from simulator import AmbiguousInput, InputError
from simulator.encoding import CODE_PAGES, InferredEncoding
from simulator.files.places import commuter_file, place_columns
from simulator.files.places.matching import UnmatchedNames
from simulator.files.tables import packing
from simulator.population.countries import country_names, country_of
from simulator.population.places import CommuterTable, PlaceTable
from simulator.scenario.edits.places import table_of

MOST_BUTTONS = 8  # of answers
MOST_ROWS = 8  # in the preview
MOST_ROLES = 24  # columns whose roles can be changed
_EXAMPLES = {
    "places": "North 400,000\nSouth 150,000\nIsland 20,000",
    "commuters": "home, work, count\nNorth, South, 3000",
}
_SHAPES = {
    "places": "A name and a size on each line. A table may add ages, latitude, longitude and capacity.",
    "commuters": "Rows of home, work and count, or a matrix.",
}
_ROLES = {"places": place_columns.ROLES, "commuters": commuter_file.ROLES}


def _setter(key: str) -> Command:
    return controls.show(f"options.places.{key}")


def _bullets(notes: list[str]) -> Node:
    return html.Ul([html.Li(note) for note in notes], className="bullets")


def _question(error: AmbiguousInput, kind: TableKind) -> Node:
    command = do("answer_about_places", kind=kind, option=error.option)
    answers: list[Node] = [
        controls.button(text, {**command, "value": value}, "answer") for value, text in error.choices.items()
    ]
    if len(answers) > MOST_BUTTONS:
        answers = [controls.select(None, error.choices, command, error.cause, f"Choose one of {len(answers):,}…")]
    body: list[Node] = [html.B(error.cause)]
    if isinstance(error, UnmatchedNames):
        pairs = [[html.Bdi(name), html.Bdi(nearest)] for name, nearest in error.nearest.items()]
        body = [html.B(f"{error.summary}."), controls.table(["In the table", "Nearest place"], pairs, "prose")]
    return controls.note(html.Div([*body, controls.row(*answers)], className="stack tight place-question"), "warning")


def _problem(error: InputError, kind: str | None) -> Node:
    if isinstance(error, AmbiguousInput):
        return _question(error, "places" if kind == "places" else "commuters")
    return controls.note(words.sentence(error.cause), "error")


def _roles(kind: TableKind, roles: dict[str, str]) -> Node:
    if not 2 < len(roles) <= MOST_ROLES:
        return None
    cells = []
    for heading, role in roles.items():
        choices = {f"{heading}={each}": each.capitalize() for each in _ROLES[kind]}
        command = do("answer_about_places", kind=kind, option="role")
        choice = controls.select(f"{heading}={role}", choices, command, f"Role of {heading}")
        cells.append(html.Div([html.Span(heading, className="cell-label"), choice]))
    return controls.more("Columns and their roles", html.Div(cells, className="cells"))


def _encoding(kind: TableKind, notes: list[str]) -> Node:
    if not any(isinstance(note, InferredEncoding) for note in notes):
        return None
    command = do("answer_about_places", kind=kind, option="encoding")
    return controls.select(None, CODE_PAGES, command, f"Encoding of the {kind}", "Another encoding…")


def _table_source(
    settings: PlaceSettings, kind: TableKind, untouched: str, table: PlaceTable | CommuterTable | None
) -> list[Node]:
    """A box to type or paste into, or the file that takes its place."""
    given = settings.get(kind, {})
    roles = table.roles if table else {}
    pick = controls.file_input(f"Upload {kind}…", do("upload_places", kind=kind), ",".join(packing.ENDINGS))
    forget = controls.button("Change my answers", do("forget_about_places", kind=kind), "link")
    answered = controls.row(forget) if given.get("answers") else None
    if name := given.get("name"):
        remove = controls.icon_button("close", {**do("type_places", kind=kind), "value": ""}, f"Remove {name}")
        encoding = _encoding(kind, table.notes if table else [])
        return [controls.row(pick, html.Bdi(name), remove, encoding), _roles(kind, roles), answered]
    text = given.get("text", untouched)
    command = do("type_places", kind=kind)
    box = controls.text_input(kind, text, command, f"Type or paste {kind}", kind="area", placeholder=_EXAMPLES[kind])
    under = html.Div([controls.hint(_SHAPES[kind]), pick], className="place-upload")
    return [html.Div(box, className=f"typed-{kind}"), under, _roles(kind, roles), answered]


def _towns(screen: Screen, settings: PlaceSettings) -> list[Node]:
    country = settings.get("country")
    choices = {name: name for name in country_names()}
    prompt = None if country else "Choose a country…"
    count = controls.text_input("town_count", settings.get("count", ""), _setter("count"), "Number of towns")
    fields = controls.row(
        controls.labelled("Country", controls.select(country, choices, _setter("country"), "Country", prompt)),
        controls.labelled("Its largest", html.Span([count, "towns"], className="short")),
        kind="even",
    )
    origin = country_of(screen.scenario.population.source)
    if not country or (origin and origin[0] == country):
        return [fields]
    takes_country = settings.get("takes_country", True)
    return [fields, controls.checkbox(takes_country, _setter("takes_country"), "Take its ages and contacts too")]


def _step(title: str, choice: Node, *body: Node) -> Node:
    return html.Div([controls.row(html.H3(title), choice, kind="spread"), *body], className="stack tight")


def _places_step(screen: Screen, settings: PlaceSettings, proposal: PlaceProposal) -> Node:
    origin = settings.get("origin", "table")
    choice = controls.segmented(origin, {"table": "Type or upload", "towns": "A country's towns"}, _setter("origin"))
    if origin == "towns":
        return _step("Places", choice, *_towns(screen, settings))
    return _step(
        "Places", choice, *_table_source(settings, "places", as_text(table_of(screen.scenario)), proposal.places)
    )


def _commuters_step(screen: Screen, settings: PlaceSettings, proposal: PlaceProposal) -> Node:
    commuting = settings.get("commuting", "guess")
    choices = {"keep": "As now"} if screen.scenario.travel else {}
    choices |= {"guess": "Guess", "table": "Type or upload", "none": "None"}
    choice = controls.segmented(commuting, choices, _setter("commuting"))
    table = proposal.commuters if isinstance(proposal.commuters, CommuterTable) else None
    if commuting == "table":
        return _step("Commuters", choice, *_table_source(settings, "commuters", "", table))
    if commuting != "guess":
        return _step("Commuters", choice)
    share = controls.text_input("commuting_share", settings.get("share", ""), _setter("share"), "Share who commute")
    line = html.Span([share, "% of each place's people commute to another"], className="short")
    return _step(
        "Commuters", choice, line, controls.hint(table.source if table else "A guess, from sizes and distances.")
    )


def _first_cases_step(screen: Screen, proposal: PlaceProposal) -> Node:
    scenario = screen.scenario
    cases = scenario.initial_people(*scenario.resolved_model.ill)
    if not (proposal.places and cases):
        return None
    choices: dict[str | None, str] = {None: "Where they are now"} if proposal.first_cases is None else {}
    choices[""] = "All places, by size"
    choices.update((name, name) for name in sorted(proposal.places.names))
    choice = controls.select(proposal.first_cases, choices, _setter("first_cases"), "Place of the first cases")
    return _step("The first case" if cases == 1 else f"The first {cases:,} cases", choice)


def _preview(proposal: PlaceProposal) -> Node:
    """The first places as they were understood, each with the busiest route from it."""
    assert proposal.places is not None
    places = proposal.places.places
    travel = proposal.change.scenario.get("travel") if proposal.change else None
    has_positions = any(place.position for place in places)
    header = ["Place", "People"]
    header += ["Position"] if has_positions else []
    header += ["Commute", "Most to"] if travel else []
    rows = []
    for index, place in enumerate(places[:MOST_ROWS]):
        row: list[Node] = [html.Bdi(place.name), f"{place.people:,}"]
        if has_positions:
            row.append(_position(*place.position) if place.position else "")
        if travel:
            leaving = np.array(travel["commuters"][index])
            row += [f"{leaving.sum():,.0f}", html.Bdi(places[leaving.argmax()].name if leaving.any() else "")]
        rows.append(row)
    more = controls.hint(f"and {len(places) - MOST_ROWS:,} more") if len(places) > MOST_ROWS else None
    return html.Div([controls.table(header, rows, "place-preview"), more])


def _position(latitude: float, longitude: float) -> str:
    return f"{abs(latitude):.1f}° {'S' if latitude < 0 else 'N'}, {abs(longitude):.1f}° {'W' if longitude < 0 else 'E'}"


def _outcome(proposal: PlaceProposal) -> list[Node]:
    problem = _problem(proposal.error, proposal.failed_step) if proposal.error else None
    if proposal.places is None:
        return [problem or html.Div("The places appear here as they are understood.", className="empty awaited")]
    notes = [*(proposal.change.notes if proposal.change else ())]
    notes[1:1] = proposal.places.notes + (
        proposal.commuters.notes if isinstance(proposal.commuters, CommuterTable) else []
    )
    return [problem, _preview(proposal), _bullets(notes)]


def _foot(screen: Screen, proposal: PlaceProposal) -> Node:
    remove = controls.button("Remove the places", do("remove_places"), "quiet") if screen.scenario.places else None
    accept = controls.button("Use these places", do("accept_places"), "primary", disabled=proposal.change is None)
    return controls.row(
        controls.row(remove, everywhere_switch(screen)),
        controls.row(controls.button("Cancel", controls.viewing(dialog="")), accept),
        kind="spread dialog-foot",
    )


def places_dialog(screen: Screen) -> Node:
    proposal = screen.extra["places"]
    settings = screen.view.options.get("places", {})
    steps = [
        _places_step(screen, settings, proposal),
        _commuters_step(screen, settings, proposal),
        _first_cases_step(screen, proposal),
    ]
    columns = [html.Div(steps, className="stack place-steps"), html.Div(_outcome(proposal), className="stack")]
    body = [html.Div(columns, className="importer"), _foot(screen, proposal)]
    return controls.dialog("Places and commuters", body, wide=True)
