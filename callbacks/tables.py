"""Tables that users upload or paste. They wait in the server's cache; the workspace holds only their key."""

import base64
import hashlib
import json
from functools import lru_cache
from typing import Any, Literal

from callbacks import parsing
from callbacks.session import Session, command
from layouts.populations.files import Reading
from layouts.populations.parts import setting
from simulator import InputError
from simulator.files.matrix_file import read_matrix
from simulator.files.population_file import read_population

Kind = Literal["matrix", "population"]
Answer = Literal[
    "decimal", "encoding", "sheet", "column", "layer", "unit", "restore_bands", "band_years", "split_contacts"
]
MOST_CARRIED_BYTES = 200_000  # in the workspace itself, where the server has no cache
MOST_ECHOED_BYTES = 50_000  # of pasted text, shown again in its box


def keep(session: Session, **settings: Any) -> None:
    for key, value in settings.items():
        session.view.put(f"options.dialog.{key}", value)


def _hold(session: Session, kind: Kind, name: str, content: bytes) -> None:
    key, cache = hashlib.sha256(content).hexdigest(), session.services.cache
    held = {"name": name, "key": key}
    cache.set(f"table:{key}", content)
    if cache.get(f"table:{key}") is None and len(content) <= MOST_CARRIED_BYTES:
        held["base64"] = base64.b64encode(content).decode()
    keep(session, **{kind: held if name or content.strip() else None, f"answers_{kind}": None})
    if kind == "matrix" or session.view.dialog != "import_matrix":
        keep(session, answers_change=None)


@command
def upload_table(session: Session, value: dict[str, str], kind: Kind) -> None:
    _hold(session, kind, *parsing.uploaded(value))


@command
def paste_table(session: Session, value: str, kind: Kind) -> None:
    _hold(session, kind, "", value.encode(errors="replace"))


@command
def answer(session: Session, value: str | int | bool, about: Kind | Literal["change"], option: Answer) -> None:
    keep(session, **{f"answers_{about}": {**setting(session.view, f"answers_{about}", {}), option: value}})


@command
def forget_answers(session: Session, value: Any) -> None:
    keep(session, answers_matrix=None, answers_population=None, answers_change=None)


@lru_cache(maxsize=4)  # a dialog is drawn again at every poll
def _read(kind: Kind, name: str, content: bytes, answers: str) -> Reading:
    text = content.decode(errors="replace") if not name and len(content) <= MOST_ECHOED_BYTES else ""
    reader = read_matrix if kind == "matrix" else read_population
    try:
        return Reading(name, text, reader(content, name, **json.loads(answers)))
    except InputError as error:
        return Reading(name, text, error=error.with_traceback(None))


def reading_of(session: Session, kind: Kind) -> Reading:
    held, answers = setting(session.view, kind), setting(session.view, f"answers_{kind}", {})
    if not held:
        return Reading()
    content = parsing.uploaded(held)[1] if "base64" in held else session.services.cache.get(f"table:{held['key']}")
    if content is None:
        return Reading(held["name"], error=InputError("the server's cache does not hold this file; choose it again"))
    flipped = {"transpose": True} if kind == "matrix" and setting(session.view, "transpose") else {}
    return _read(kind, held["name"], content, json.dumps(answers | flipped))
