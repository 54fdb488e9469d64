"""Saving, deleting, links and uploads."""

from typing import Any

from callbacks import parsing
from callbacks.session import Session, command, prepares
from layouts.screen import Screen, View
from server.saved import LONGEST_NAME, Saved, SavedEntry
from simulator import InputError
from simulator.engine.version import ENGINE_VERSION
from simulator.scenario.collection import ScenarioSet

LISTED = 30  # saves in the dialog


def _save(session: Session) -> Saved:
    if any(session.workspace.drafts.values()):
        session.tell("An input that cannot be used was left out; its last good value is saved.")
    document = {"set": session.document.to_dict(), "view": session.view.shared()}
    store = session.services.saved
    saved = store.save(session.document.title, document, person=session.person, request_id=session.edit_id)
    session.link = saved.id
    return saved


def _last_chance(session: Session, entry: SavedEntry) -> str:
    return f"{entry.last_chance(session.services.retention):%Y-%m-%d}"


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
def delete_save(session: Session, value: Any, link: str) -> None:
    entry = session.services.saved.delete(link, session.person)
    done = f"Deleted version {entry.version} of “{entry.name}”."
    if entry.may_undelete(session.person):
        done += f" You can bring it back until {_last_chance(session, entry)}, below the list."
    session.tell(done)


@command
def undelete_save(session: Session, value: Any, link: str) -> None:
    entry = session.services.saved.undelete(link, session.person)
    session.tell(f"Brought back version {entry.version} of “{entry.name}”.")


@command
def upload(session: Session, value: dict[str, str]) -> None:
    name, content = parsing.uploaded(value)
    try:
        session.open(ScenarioSet.from_json(content))
    except InputError as error:
        raise InputError(f"Cannot open {name}: {error}") from None
    session.tell(f"Opened {name}. Undo brings back what was here.")


@prepares("link")
def note_time_limit(session: Session, screen: Screen) -> None:
    screen.extra["keep_days"] = session.services.retention.keep_days


@prepares("saved")
def list_saved(session: Session, screen: Screen) -> None:
    store = session.services.saved
    person = session.person
    search = str(screen.view.options.get("search", ""))[:LONGEST_NAME]
    screen.extra["saved"] = [
        {**vars(entry), "created": f"{entry.created:%Y-%m-%d %H:%M}", "may_delete": entry.may_delete(person)}
        for entry in store.list(search, LISTED)
    ]
    deleted = [entry for entry in store.list(search, limit=None, deleted=True) if entry.may_undelete(person)]
    screen.extra["deleted"] = [{**vars(entry), "until": _last_chance(session, entry)} for entry in deleted[:LISTED]]
    note_time_limit(session, screen)
