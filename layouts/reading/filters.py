"""A chip for each filter, and a searchable list of the open one's values."""

from dash import html

from layouts import controls
from layouts.controls import Control, Node, do
from layouts.reading.state import Upload, setter
from simulator.files.choices import EVERY
from simulator.files.columns.selection import Filter, WhichRows, shown_value

MOST_LISTED = 60


def _picker(upload: Upload, chosen: Filter, question: str | None) -> Node:
    search = upload.held.get("search", "")
    found, ticked = chosen.search(search), set(chosen.kept if chosen.is_settled or not question else ())

    if len(found) > MOST_LISTED and not search:  # those that are marked must not be out of reach
        found.sort(key={*chosen.picked, *chosen.dropped}.__contains__, reverse=True)

    def pick(cell: str, alone: bool) -> controls.Command:
        return do("pick_rows", kind=upload.kind, heading=chosen.name, cell=cell, alone=alone)

    items = [
        html.Div(
            [
                controls.checkbox(value in ticked, pick(value, False), f"Include {shown_value(value)}"),
                controls.button(html.Bdi(shown_value(value)), pick(value, True), "quiet"),
            ],
            key=value,
        )
        for value in found[:MOST_LISTED]
    ]
    label = f"Search {len(chosen.values):,} values"
    box = controls.text_input(
        f"search.{chosen.name}",
        search,
        setter(f"{upload.kind}.search"),
        f"Search {chosen.name}",
        kind="text",
        placeholder=label,
    )
    more = f"{len(found) - MOST_LISTED:,} more: search for yours. " if len(found) > MOST_LISTED else ""
    body = [
        html.B(question) if question else None,
        html.Div(
            [box if len(chosen.values) > 8 else None, controls.button("Add up all", pick(EVERY, True))],
            className="with-button",
        ),
        html.Div(items or controls.hint("Nothing matches."), className="picker-values scroll"),
        controls.hint(f"{more}Click one, or tick several to add them up."),
    ]
    return Control(
        "Picker",
        body,
        name=chosen.name,
        asking=bool(question),
        best=do("pick_best_match", kind=upload.kind, heading=chosen.name),
    )


def filters(upload: Upload) -> list[Node]:
    if not (upload.reading and upload.reading.selection):
        return []
    offered, doubt = upload.reading.selection.offered, upload.error if isinstance(upload.error, WhichRows) else None
    asked = doubt.heading if doubt else None
    opened = next(
        (each for name in (upload.held.get("open_filter"), asked) for each in offered if each.name == name), None
    )
    chips = [
        controls.toggle(
            [html.Span(each.name, className="unit"), html.Bdi("choose…" if each.name == asked else each.described())],
            {**do("open_filter", kind=upload.kind), "value": None if each is opened else each.name},
            each is opened,
            "chip filter-chip",
        )
        for each in offered
    ]
    question = doubt.cause if doubt and opened and opened.name == asked else None
    return [
        controls.row(*chips, kind="chips") if chips else None,
        _picker(upload, opened, question) if opened else None,
    ]
