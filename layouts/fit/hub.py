"""The dialog that writes the file which one forecast hub takes."""

from dash import html

from layouts import controls, words
from layouts.controls import Node, do
from layouts.fit.places_state import HubState
from layouts.form import Form
from layouts.reading.questions import bullets
from layouts.screen import Screen

HUB_DIALOG = "hub"


def menu_item(is_waiting: bool) -> Node:
    return controls.button("The file for your hub…", controls.viewing(dialog=HUB_DIALOG), "quiet", disabled=is_waiting)


def _outcome(state: HubState) -> Node:
    if state.error:
        return controls.note(words.sentence(state.error), "error")
    if state.is_busy:
        return controls.note("Forecasting the hub's weeks…")
    if not state.made:
        return None
    title = html.B(f"{state.made['name']}: {state.made['rows']:,} rows")
    return controls.note(html.Div([title, bullets(state.made["notes"])], className="stack tight"))


def hub_dialog(screen: Screen) -> Node:
    state = screen.extra["hub"]
    saved = state.saved
    form = Form(screen)

    def field(key: str, command: controls.Command, label: str, text: str, help: str, **options: str) -> Node:
        name = f"view.hub.{key}"
        return form.frame(label, "", form.input(name, text, command, label, **options), [name], help)

    upload = controls.file_input("Upload the hub's tasks.json", do("hub_upload"), ".json")
    is_ready = bool(state.made) and not state.error
    body = [
        controls.row(upload, controls.hint(html.Bdi(saved.source or "It is in the hub's folder hub-config."))),
        field(
            "model",
            do("hub_model"),
            "Team and model",
            saved.model,
            "As the hub knows you.",
            kind="text",
            placeholder="TEAM-MODEL",
        ),
        field(
            "values",
            do("hub_values"),
            "Another round, target or code",
            saved.values,
            "Only if needed: a line for each task id or place.",
            kind="area",
            placeholder="round=2026-01-10\nNorth Dale=D01",
        ),
        _outcome(state),
        controls.row(controls.button("Download the file", do("hub_download"), "primary", disabled=not is_ready)),
    ]
    return controls.dialog("The file for your hub", body)
