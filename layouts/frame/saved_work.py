"""The dialogs for saved work and for a link to it."""

from typing import Any

from dash import html

from layouts import controls
from layouts.controls import Command, Control, Node, button, do
from layouts.screen import Screen

# Its row moves away under the pointer, so the second click of a double click would hit another save.
SINGLE_CLICK: dict[str, Any] = {"data-single-click": ""}


def _time_limit(screen: Screen) -> str:
    days = screen.extra["keep_days"]
    if days is None:
        return ""
    return f" This server keeps a save for {days:,} days." if days > 1 else " This server keeps a save for one day."


def _action(text: str, command: Command, save: dict[str, Any]) -> Node:
    label = f"{text} {save['name']}, version {save['version']}"
    return button(text, command, "quiet", label, **SINGLE_CLICK)


def _item(name: Node, facts: Node, action: Node) -> Node:
    return html.Li([html.Div([name, controls.hint(facts)]), action])


def _saves(saves: list[dict[str, Any]]) -> Node:
    if not saves:
        return controls.hint("Nothing found.")
    items = []
    for save in saves:
        opener = button(html.Bdi(save["name"]), do("open", link=save["id"]), "link")
        author = [" · ", html.Bdi(save["author"])] if save["author"] else []
        delete = _action("Delete", do("delete_save", link=save["id"]), save) if save["may_delete"] else None
        items.append(_item(opener, [f"Version {save['version']} · {save['created']} UTC", *author], delete))
    return html.Ul(items, className="saves")


def _deleted(saves: list[dict[str, Any]]) -> Node:
    if not saves:
        return None
    items = []
    for save in saves:
        undelete = _action("Bring back", do("undelete_save", link=save["id"]), save)
        items.append(_item(html.Bdi(save["name"]), f"Version {save['version']} · kept until {save['until']}", undelete))
    return controls.more("Recently deleted", html.Ul(items, className="saves"))


def saved_dialog(screen: Screen) -> Node:
    title = controls.text_input("title", screen.document.title, do("title"), "Name to save under", kind="text")
    query = str(screen.view.options.get("search", ""))
    search = controls.text_input(
        "search", query, controls.show("options.search"), "Search saved work", kind="text", placeholder="Search"
    )
    upload = controls.file_input("Open a JSON file…", do("upload"), ".json,application/json")
    body = [
        html.Div([title, button("Save", do("save"), "primary")], className="with-button"),
        controls.hint("Each save is a new version. Nothing is ever overwritten." + _time_limit(screen)),
        controls.row(search, upload, kind="spread divided"),
        _saves(screen.extra["saved"]),
        _deleted(screen.extra["deleted"]),
    ]
    return controls.dialog("Saved work", body)


def link_dialog(screen: Screen) -> Node:
    promise = "Anyone on this server gets these scenarios and the same numbers. Later edits do not change it."
    body = [
        Control("Link", link=str(screen.view.options.get("link", ""))),
        controls.hint(promise + _time_limit(screen)),
        controls.row(button("Download the report", do("export", kind="report"))),
    ]
    return controls.dialog("Share", body)
