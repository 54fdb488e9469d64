"""Tables that users upload or paste, and how they are to be read. The workspace holds only a key and the choices."""

import json
import secrets
import threading
from contextlib import nullcontext, suppress
from dataclasses import replace
from typing import Any, Literal

from pydantic import BaseModel, Field

from callbacks import parsing
from callbacks.session import Session, command, polls
from layouts.options import Answers, HeldFile
from layouts.reading.state import COUNTS_DIALOG, FILE_DIALOGS, Upload, band_starts, setting
from server.held_files import HeldFiles, Memo
from simulator import AmbiguousInput, InputError
from simulator.files.choices import EVERY, KINDS, Choices, Kind
from simulator.files.columns.selection import Filter
from simulator.files.inspect import READERS
from simulator.files.reading import Reading, open_table
from simulator.files.tables import packing

About = Kind | Literal["change"]
MOST_ECHOED_BYTES = 50_000  # of pasted text, shown again in its box
LARGE_BYTES = 5_000_000
_ONE_LARGE_FILE = threading.Lock()  # at a time, which bounds the memory
# Answers with which the numbers can be drawn as they stand, while the real ones are awaited.
_PROVISIONAL: dict[str, Any] = {
    "quantity": "cases",
    "values_are": "counts",
    "cumulative": False,
    "week_ending": True,
    "weeks": "iso",
}


class Piece(BaseModel):
    """Of a file, from assets/tables.js."""

    name: str
    key: str
    size: int = Field(ge=0)
    offset: int = Field(ge=0)
    base64: str
    last: bool


def keep(session: Session, **settings: Any) -> None:
    for key, value in settings.items():
        session.view.put(f"options.dialog.{key}", value)


def _held(session: Session, kind: Kind) -> HeldFile:
    held: HeldFile = setting(session.view, kind, {})
    return held


def release(session: Session, only: Kind | None = None) -> None:
    """Deletes one of the dialog's files, or all of them with its settings."""
    for kind in [only] if only else KINDS:
        if held := _held(session, kind):
            session.services.held_files.drop(held.get("key", ""))
            keep(session, **{kind: None})
    if only is None:
        session.view.options["dialog"] = {}


@polls
def release_after_closing(session: Session) -> None:
    if session.view.dialog not in FILE_DIALOGS and any(_held(session, kind) for kind in KINDS):
        release(session)


def _hold(session: Session, kind: Kind, held: HeldFile) -> None:
    if _held(session, kind).get("key") != held["key"]:
        release(session, kind)
    keep(session, **{kind: held})
    if kind == "matrix" or session.view.dialog != "import_matrix":
        keep(session, answers_change=None)
    if kind == "observations":
        session.view.dialog = COUNTS_DIALOG


@command
def upload_table(session: Session, value: Piece, kind: Kind) -> None:
    name, piece = parsing.uploaded(value.model_dump())
    if value.offset and _held(session, kind).get("key") != value.key:
        return  # its dialog was closed meanwhile
    packing.check_size(max(value.size, end := value.offset + len(piece)))
    if value.last and end != value.size:
        raise InputError("the file did not arrive whole; pick it again")
    session.services.held_files.write(value.key, value.offset, piece)
    held = HeldFile(name=name or "The file", key=value.key)
    _hold(session, kind, held if value.last else held | {"arrived": end / max(value.size, 1)})


@command
def paste_table(session: Session, value: str, kind: Kind) -> None:
    if not value.strip():
        return release(session, kind)
    session.services.held_files.write(key := secrets.token_hex(16), 0, value.encode(errors="replace"))
    _hold(session, kind, HeldFile(name="", key=key))


def _answers(session: Session, about: About) -> Answers:
    return dict(
        setting(session.view, "answers_change", {}) if about == "change" else _held(session, about).get("answers", {})
    )


def _revise(session: Session, about: About, changes: dict[str, Any], **state: Any) -> None:
    """An answer of None is withdrawn."""
    answers = {key: each for key, each in (_answers(session, about) | changes).items() if each not in (None, [])}
    if about == "change":
        keep(session, answers_change=answers)
    elif held := _held(session, about):
        Choices.of(about, answers)
        keep(session, **{about: {**held, "answers": answers, **state}})


def _roles_without(session: Session, kind: Kind, *endings: str) -> list[str]:
    return [each for each in Choices.of(kind, _answers(session, kind)).role if not each.endswith(endings)]


@command
def answer(session: Session, value: Any, about: About, option: str) -> None:
    changes = {option: None if value == "" and option != "count_by" else value}
    if option == "column" and about != "change" and value not in ("*", "+"):
        changes["role"] = _roles_without(session, about, "=value")
    if option == "column":
        changes["values_are"] = None  # that was said of the other column
    if option == "count_by" and not value:
        changes |= {"bands": None, "weeks": None, "column": None}
    first_count = option == "count_by" and value and not _answers(session, about).get(option)
    _revise(session, about, changes)
    if first_count and about != "change" and (bands := band_starts(session.scenario)):
        _revise(session, about, {"bands": bands})
        if (error := upload_of(session, about).error) and not isinstance(error, AmbiguousInput):
            _revise(session, about, {"bands": None})  # it has no ages that fit them


@command
def forget_answers(session: Session, value: Any, about: About) -> None:
    _revise(session, about, dict.fromkeys(_answers(session, about)), recalled=False, open_filter=None)


@command
def recall_answers(session: Session, value: dict[str, Any], kind: Kind) -> None:
    """Those that this browser kept for a file of the same shape."""
    with suppress(InputError):  # another release may have kept them
        _revise(session, kind, value | _answers(session, kind), recalled=True)


@command
def set_role(session: Session, value: str, kind: Kind, columns: list[str]) -> None:
    choices = Choices.of(kind, _answers(session, kind))
    changed = set(columns)
    changes: dict[str, Any] = {
        "role": [each for each in choices.role if each.rpartition("=")[0] not in changed]
        + [f"{name}={value}" for name in columns]
    }
    if value != "filter":
        changes["where"] = [each for each in choices.where if not any(_is_about(each, name) for name in columns)]
    if value == "value":
        changes |= {"column": None, "count_by": None, "bands": None}
    elif choices.column in changed:
        changes["column"] = None
    if choices.count_by and (value == "time" or choices.count_by in changed):
        changes["count_by"] = columns[0] if value == "time" else None
    _revise(session, kind, changes)


def _is_about(clause: str, heading: str) -> bool:
    return clause.startswith((f"{heading}=", f"{heading}!="))


@command
def open_filter(session: Session, value: str | None, kind: Kind) -> None:
    _revise(session, kind, {}, open_filter=value, search="")


def _filter(session: Session, kind: Kind, heading: str) -> Filter | None:
    reading = upload_of(session, kind).reading
    offered = reading.selection.offered if reading and reading.selection else []
    return next((each for each in offered if each.name == heading), None)


@command
def pick_best_match(session: Session, value: Any, kind: Kind, heading: str) -> None:
    chosen, search = _filter(session, kind, heading), _held(session, kind).get("search", "")
    if chosen and search.strip() and (found := chosen.search(search)):
        pick_rows(session, None, kind, heading, found[0], alone=True)


@command
def pick_rows(session: Session, value: Any, kind: Kind, heading: str, cell: str, alone: bool) -> None:
    """One value of a filter, or all; or else one more or one fewer, as `value` says."""
    where = list(Choices.of(kind, _answers(session, kind)).where)
    own = [each for each in where if _is_about(each, heading)]
    place = where.index(own[0]) if own else len(where)
    if alone:
        own = [f"{heading}={cell}"]
    else:
        if each := _filter(session, kind, heading):
            if each.every or (not each.picked and not value):
                dropped = [name for name in each.dropped if name != cell] + [cell] * (not value)
                own = [f"{heading}={EVERY}"] * each.every + [f"{heading}!={name}" for name in dropped]
            elif each.dropped:
                own = [clause for clause in own if clause != f"{heading}!={cell}"]
            else:
                own = [f"{heading}={name}" for name in each.picked if name != cell] + [f"{heading}={cell}"] * bool(
                    value
                )
    others = [each for each in where if not _is_about(each, heading)]
    state = {"open_filter": None, "search": ""} if alone else {"open_filter": heading}
    _revise(session, kind, {"where": [*others[:place], *own, *others[place:]]}, **state)


def _read(files: HeldFiles, memo: Memo, held: HeldFile, kind: Kind, choices: Choices) -> Reading[Any]:
    opening = choices.encoding, choices.sheet, choices.member
    if memo.made.get("opening") != opening:
        memo.made.pop("table", None)
        try:
            with (
                _ONE_LARGE_FILE if memo.size > LARGE_BYTES or held["name"].endswith((".gz", ".zip")) else nullcontext()
            ):
                memo.made["table"] = open_table(files.path(held["key"]), held["name"] or "This", choices)
        except InputError as error:
            memo.made.pop("opening", None)
            return Reading(kind, choices).failed(error)
        memo.made["opening"] = opening
    return READERS[kind].attempt(memo.made["table"], "", choices)


def upload_of(session: Session, kind: Kind) -> Upload:
    held = _held(session, kind)
    upload = Upload(kind, held)
    if not upload.key or "arrived" in held:
        return upload
    files = session.services.held_files
    flipped = {"transpose": True} if kind == "matrix" and setting(session.view, "transpose") else {}
    try:
        memo, choices = files.memo(upload.key), Choices.of(kind, upload.answers | flipped)
    except InputError as error:
        return replace(upload, reading=Reading(kind, Choices()).failed(error))
    with memo.lock:  # a dialog is drawn again at every poll
        if memo.made.get("asked") != (asked := json.dumps([kind, choices.flags()])):
            reading = sketch = _read(files, memo, held, kind, choices)
            while isinstance(sketch.error, AmbiguousInput) and (option := sketch.error.option) in _PROVISIONAL:
                sketch = _read(files, memo, held, kind, replace(sketch.choices, **{option: _PROVISIONAL[option]}))
            echoed = not upload.name and memo.size <= MOST_ECHOED_BYTES
            text = packing.read_file(files.path(upload.key)).decode(errors="replace") if echoed else ""
            memo.made |= {"asked": asked, "read": {"text": text, "reading": reading, "sketch": sketch.result}}
        return replace(upload, **memo.made["read"])
