"""The people on day 0: a table for the scenario, and one for each place that has some of its own."""

from collections.abc import Mapping, Sequence

from dash import html

from layouts import controls, words
from layouts.controls import Node, do
from layouts.form import Form

EVERYWHERE = ""  # in place of a place's name: the scenario's own table
MOST_TABLES = 4

Table = Mapping[str, Sequence[int]]


def _field_name(place: str, compartment: str, index: int) -> str:
    return f"initial.{compartment}.{index}" if place == EVERYWHERE else f"initial in {place}.{compartment}.{index}"


def _table(form: Form, place: str, initial: Table, used: list[str]) -> Node:
    """A row for each group, and a column for each compartment in use."""
    rows = []
    for index, group in enumerate(form.scenario.population.groups):
        cells = []
        for name in used:
            count = initial[name][index] if name in initial else 0
            command = do("initial", compartment=name, index=index, place=place)
            label = f"Initial {name} in {group}" + (f", {place}" if place else "")
            cells.append(form.input(_field_name(place, name, index), words.number(count), command, label))
        rows.append([group, *cells])
    return controls.table(["", *used], rows, "inputs")


def _in_use(tables: dict[str, Table]) -> list[str]:
    """A place's table stays while it holds only zeros, as it does halfway through an edit."""
    return [place for place, initial in tables.items() if any(map(any, initial.values())) or (place and initial)]


def _shown(form: Form, tables: dict[str, Table]) -> list[str]:
    """The first places that have anybody, and the one that was asked for. Typing does not change their order."""
    asked = form.screen.view.options.get("initial_place")
    shown = {*_in_use(tables)[:MOST_TABLES], asked}
    return [place for place in tables if place in shown] or [EVERYWHERE]


def _by_place(form: Form, tables: dict[str, Table], used: list[str]) -> Node:
    choices = {EVERYWHERE: "Spread over all places"} | {
        name: f"In {name}" for name in sorted(form.scenario.place_names)
    }
    ill = form.scenario.resolved_model.ill
    shown = _shown(form, tables)
    blocks: list[Node] = []
    for place in shown:
        head: Node = html.P(choices[place], className="label")
        if any(any(counts) for name, counts in tables[place].items() if name in ill):
            head = controls.select(place, choices, do("move_first_cases", place=place), "Place of these first cases")
        blocks.append(html.Div([head, _table(form, place, tables[place], used)], className="day-0", key=place))
    if hidden := set(_in_use(tables)) - set(shown):
        blocks.append(controls.hint(f"And in {words.count(len(hidden), 'other place')}."))
    others = {place: text for place, text in choices.items() if place not in shown}
    more = controls.select(None, others, controls.show("options.initial_place"), "Another place", "Another place…")
    return html.Div([*blocks, more if others else None], className="stack tight")


def day_0(form: Form) -> Node:
    scenario = form.scenario
    model = scenario.resolved_model
    first, *later = model.compartments
    tables: dict[str, Table] = {EVERYWHERE: scenario.initial}
    tables |= {place.name: place.initial or {} for place in scenario.places or ()}
    used = [name for name in later if any(name in initial for initial in tables.values())] or list(model.infectious[:1])
    body = _by_place(form, tables, used) if scenario.places else _table(form, EVERYWHERE, scenario.initial, used)

    add = None
    if unused := {name: words.compartment(name) for name in later if name not in used}:
        add = controls.select(None, unused, do("add_initial"), "Add a compartment", prompt="Start some in…")
    groups = range(len(scenario.population.groups))
    field_names = [
        _field_name(place, name, index) for place in _shown(form, tables) for name in used for index in groups
    ]
    help = f"A count, or a share of the group such as 5%. Everyone else starts in {first}."
    return form.frame("On day 0", "people", body, field_names, help, [add])
