"""Saving, links and uploads."""

from typing import Any

from callbacks import parsing
from callbacks.session import Session, command, prepares
from layouts.screen import Screen, View
from server.access import current_user
from server.saved import LONGEST_NAME, Saved
from simulator import InputError
from simulator.engine.version import ENGINE_VERSION
from simulator.scenario.collection import ScenarioSet

LISTED = 30  # saves in the dialog


def _save(session: Session) -> Saved:
    if any(session.workspace.drafts.values()):
        session.tell("An input that cannot be used was left out; its last good value is saved.")
    document = {"set": session.document.to_dict(), "view": session.view.shared()}
    saved = session.services.saved.save(session.document.title, document, current_user())
    session.link = saved.id
    return saved


@command
def title(session: Session, value: str) -> None:
    session.update(title=value.strip())


@command
def save(session: Session, value: Any) -> None:
    saved = _save(session)
    session.tell(f"Saved “{saved.name}” as version {saved.version}.")


@command
def share_link(session: Session, value: Any) -> None:
    session.view.options["link"] = _save(session).id
    session.view.dialog = "link"


@command
def open_(session: Session, value: Any, link: str) -> None:
    saved = session.services.saved.load(link)
    saved_view = saved.document.get("view", {})
    view = {key: choice for key, choice in saved_view.items() if key in View.model_fields}
    session.open(ScenarioSet.from_dict(saved.document.get("set")), View(**view))
    session.link = saved.id
    if saved.engine_version != ENGINE_VERSION:
        session.tell(
            f"Saved with Epipeak {saved.engine_version}; this is {ENGINE_VERSION}. Numbers may differ within chance."
        )


@command
def upload(session: Session, value: dict[str, str]) -> None:
    name, content = parsing.uploaded(value)
    try:
        session.open(ScenarioSet.from_json(content))
    except InputError as error:
        raise InputError(f"Cannot open {name}: {error}") from None
    session.tell(f"Opened {name}. Undo brings back what was here.")


@prepares("saved")
def list_saved(session: Session, screen: Screen) -> None:
    search = str(screen.view.options.get("search", ""))[:LONGEST_NAME]
    entries = session.services.saved.list(search, LISTED)
    screen.extra["saved"] = [{**vars(entry), "created": f"{entry.created:%Y-%m-%d %H:%M}"} for entry in entries]
