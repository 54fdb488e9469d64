"""The user's own outlines for the map. They go to every scenario that has those places."""

from typing import Any

from callbacks import parsing
from callbacks.session import Session, command
from simulator import InputError
from simulator.geography.geojson import read_outlines, set_outlines


@command
def upload_outlines(session: Session, value: dict[str, Any]) -> None:
    name, content = parsing.uploaded(value)
    try:
        outlines = read_outlines(content, session.scenario.place_names)
    except InputError as error:
        raise InputError(f"“{name}” gives no outlines: {error}") from None
    names = outlines.rings.keys()
    session.change(
        lambda data: set_outlines(data, outlines.rings),
        everywhere=True,
        only=lambda entry: not names.isdisjoint(entry.scenario.place_names),
    )
    session.tell(" ".join(outlines.notes))


@command
def remove_outlines(session: Session, value: Any) -> None:
    names = session.scenario.place_names
    session.change(
        lambda data: set_outlines(data, {}),
        everywhere=True,
        only=lambda entry: not set(names).isdisjoint(entry.scenario.place_names),
    )
