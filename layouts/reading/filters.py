"""A chip for each filter, and a searchable list of the open one's values."""

from dash import html

from layouts import controls
from layouts.controls import Control, Node, do
from layouts.reading.state import Upload, setter
from simulator.files.choices import EVERY
from simulator.files.columns.selection import Filter, WhichRows, shown_value

MOST_LISTED = 60
_MOST_WITHOUT_SEARCH = 8


def _pick(upload: Upload, chosen: Filter, cell: str, alone: bool) -> controls.Command:
    return do("pick_rows", kind=upload.kind, heading=chosen.name, cell=cell, alone=alone)


def _item(upload: Upload, chosen: Filter, value: str, is_ticked: bool) -> Node:
    """A tick adds the value to the others, and a click on its name picks it alone."""
    tick = controls.checkbox(is_ticked, _pick(upload, chosen, value, alone=False), f"Include {shown_value(value)}")
    name = controls.button(html.Bdi(shown_value(value)), _pick(upload, chosen, value, alone=True), "quiet")
    return html.Div([tick, name], key=value)


def _search_box(upload: Upload, chosen: Filter, search: str) -> Node:
    if len(chosen.values) <= _MOST_WITHOUT_SEARCH:
        return None
    return controls.text_input(
        f"search.{chosen.name}",
        search,
        setter(f"{upload.kind}.search"),
        f"Search {chosen.name}",
        kind="text",
        placeholder=f"Search {len(chosen.values):,} values",
    )


def _picker(upload: Upload, chosen: Filter, question: str | None) -> Node:
    search = upload.held.get("search", "")
    matches = chosen.search(search)
    unlisted = len(matches) - MOST_LISTED
    if unlisted > 0 and not search:  # those that are marked must not be out of reach
        marked = {*chosen.picked, *chosen.dropped}
        matches.sort(key=lambda value: value not in marked)
    ticked = set() if question and not chosen.is_settled else set(chosen.kept)
    items = [_item(upload, chosen, value, value in ticked) for value in matches[:MOST_LISTED]]
    add_all = controls.button("Add up all", _pick(upload, chosen, EVERY, alone=True))
    more = f"{unlisted:,} more: search for yours. " if unlisted > 0 else ""
    body = [
        html.B(question) if question else None,
        html.Div([_search_box(upload, chosen, search), add_all], className="with-button"),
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


def _chip(upload: Upload, chosen: Filter, is_open: bool, is_asked: bool) -> Node:
    label = [html.Span(chosen.name, className="unit"), html.Bdi("choose…" if is_asked else chosen.described())]
    open_or_close = {**do("open_filter", kind=upload.kind), "value": None if is_open else chosen.name}
    return controls.toggle(label, open_or_close, is_open, "chip filter-chip")


def filters(upload: Upload) -> list[Node]:
    """The chips, and the list of the filter that the user has opened or else of the one that is asked about."""
    if not (upload.reading and upload.reading.selection):
        return []
    offered = upload.reading.selection.offered
    by_name: dict[str | None, Filter] = {chosen.name: chosen for chosen in offered}
    doubt = upload.error if isinstance(upload.error, WhichRows) else None
    asked = by_name.get(doubt.heading) if doubt else None
    opened = by_name.get(upload.held.get("open_filter"), asked)
    chips = [_chip(upload, chosen, is_open=chosen is opened, is_asked=chosen is asked) for chosen in offered]
    question = doubt.cause if doubt and opened is asked else None
    return [
        controls.row(*chips, kind="chips") if chips else None,
        _picker(upload, opened, question) if opened else None,
    ]
