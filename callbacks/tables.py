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
from simulator.files.choices import ADDED_UP, EVERY, KINDS, NO_DENOMINATOR, Choices, Kind, choices_in
from simulator.files.columns.date_columns import evident_report_column
from simulator.files.columns.selection import Filter
from simulator.files.inspect import READERS
from simulator.files.reading import Reading, open_table
from simulator.files.tables import packing

About = Kind | Literal["change"]  # a question is about a file, or about the change that it would make
MOST_ECHOED_BYTES = 50_000  # of pasted text, shown again in its box
_ONE_LARGE_FILE = threading.Lock()  # at a time, which bounds the memory
_ABOUT_THE_VALUES = ("values_are", "denominator", "per")  # answers that do not hold for another column
_DECLINED_BY_BLANK = ("count_by", "reported_on")  # an empty text means "no line list" and "learn no delay"
# Answers with which the numbers can be drawn as they stand, while the real ones are awaited.
_PROVISIONAL: dict[str, Any] = {
    "quantity": "cases",
    "values_are": "counts",
    "denominator": NO_DENOMINATOR,
    "text_as_unknown": True,
    "drop_overlaps": False,
    "editions": "latest",
    "includes_imported": False,
    "cumulative": False,
    "week_ending": True,
    "weeks": "iso",
}


class Piece(BaseModel):
    """A part of a file, as assets/tables.js sends it."""

    name: str
    key: str
    size: int = Field(ge=0)
    offset: int = Field(ge=0)
    base64: str
    last: bool


def keep(session: Session, **settings: Any) -> None:
    """Stores settings of the open dialog."""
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
    name, content = parsing.uploaded(value.model_dump())
    if value.offset and _held(session, kind).get("key") != value.key:
        return  # its dialog was closed meanwhile
    end = value.offset + len(content)
    packing.check_size(max(value.size, end))
    if value.last and end != value.size:
        raise InputError("the file did not arrive whole; pick it again")
    session.services.held_files.write(value.key, value.offset, content)
    held = HeldFile(name=name or "The file", key=value.key)
    if not value.last:
        held["arrived"] = end / max(value.size, 1)
    _hold(session, kind, held)


@command
def paste_table(session: Session, value: str, kind: Kind) -> None:
    if not value.strip():
        release(session, kind)
        return
    key = secrets.token_hex(16)
    session.services.held_files.write(key, 0, value.encode(errors="replace"))
    _hold(session, kind, HeldFile(name="", key=key))


def _answers(session: Session, about: About) -> Answers:
    """A copy of the answers so far."""
    if about == "change":
        return dict(setting(session.view, "answers_change", {}))
    return dict(_held(session, about).get("answers", {}))


def _choices(session: Session, kind: Kind) -> Choices:
    return Choices.of(kind, _answers(session, kind))


def _revise(session: Session, about: About, changes: dict[str, Any], **state: Any) -> None:
    """Changes some answers, and withdraws those that are None. `state` is stored with the file."""
    merged = _answers(session, about) | changes
    answers = {option: given for option, given in merged.items() if given not in (None, [])}
    if about == "change":
        keep(session, answers_change=answers)
    elif held := _held(session, about):
        Choices.of(about, answers)  # raises before a bad answer is stored
        keep(session, **{about: {**held, "answers": answers, **state}})


@command
def answer(session: Session, value: Any, about: About, option: str) -> None:
    is_withdrawn = value == "" and option not in _DECLINED_BY_BLANK
    changes = choices_in(option, None if is_withdrawn else value)
    if option == "column":
        if about != "change" and value not in (EVERY, ADDED_UP):
            changes["role"] = [clause for clause in _choices(session, about).role if not clause.endswith("=value")]
        changes |= dict.fromkeys(_ABOUT_THE_VALUES)
    if option == "quantity" and _answers(session, about).get("values_are") == "present":
        changes["values_are"] = None  # which would overrule it
    if option == "count_by" and not value:
        changes |= {"bands": None, "weeks": None, "column": None}
    if option == "count_by":
        changes |= {"reported_on": None, "dated_by": None}
    if option in ("column", "imported"):
        changes["includes_imported"] = None
    if option == "reported_on" and about != "change":
        changes["editions"] = None
        changes["where"] = [clause for clause in _choices(session, about).where if not _is_about(clause, value)]
    if option == "imported" and _answers(session, about).get("column") in (value, EVERY, ADDED_UP):
        changes["column"] = None
    becomes_line_list = option == "count_by" and value and not _answers(session, about).get("count_by")
    _revise(session, about, changes)
    if becomes_line_list and about != "change":
        _try_scenario_bands(session, about)


def _try_scenario_bands(session: Session, kind: Kind) -> None:
    """Counts a line list in the scenario's age bands, unless it has no ages that fit them."""
    bands = band_starts(session.scenario)
    if not bands:
        return
    _revise(session, kind, {"bands": bands})
    error = upload_of(session, kind).error
    if error and not isinstance(error, AmbiguousInput):
        _revise(session, kind, {"bands": None})


@command
def forget_answers(session: Session, value: Any, about: About) -> None:
    _revise(session, about, dict.fromkeys(_answers(session, about)), recalled=False, open_filter=None)


@command
def recall_answers(session: Session, value: dict[str, Any], kind: Kind) -> None:
    """Takes the answers that this browser kept for a file of the same shape."""
    with suppress(InputError):  # another release may have kept them
        _revise(session, kind, value | _answers(session, kind), recalled=True)


@command
def set_role(session: Session, value: str, kind: Kind, columns: list[str]) -> None:
    """Gives these columns a role, and withdraws the answers that relied on their old ones."""
    choices = _choices(session, kind)
    changed = set(columns)
    other_roles = [clause for clause in choices.role if clause.rpartition("=")[0] not in changed]
    changes: dict[str, Any] = {"role": other_roles + [f"{name}={value}" for name in columns]}
    if value != "filter":
        changes["where"] = [clause for clause in choices.where if not _is_about(clause, *columns)]
    if value == "value":
        changes |= dict.fromkeys(("column", "count_by", "bands", "values_are"))
    elif choices.column in changed:
        changes["column"] = None
    if value == "denominator" or choices.denominator in changed:
        changes["denominator"] = None
    if value == "time":
        changes["period"] = None
    if choices.reported_on in changed:
        changes["reported_on"] = None
    if choices.imported in changed:
        changes |= {"imported": None, "includes_imported": None}
    if choices.count_by and (value == "time" or choices.count_by in changed):
        changes["count_by"] = columns[0] if value == "time" else None
    _revise(session, kind, changes)


def _is_about(clause: str, *headings: str) -> bool:
    return any(clause.startswith((f"{heading}=", f"{heading}!=")) for heading in headings)


@command
def open_filter(session: Session, value: str | None, kind: Kind) -> None:
    _revise(session, kind, {}, open_filter=value, search="")


def _filter(session: Session, kind: Kind, heading: str) -> Filter | None:
    reading = upload_of(session, kind).reading
    offered = reading.selection.offered if reading and reading.selection else []
    return next((chosen for chosen in offered if chosen.name == heading), None)


@command
def pick_best_match(session: Session, value: Any, kind: Kind, heading: str) -> None:
    chosen = _filter(session, kind, heading)
    search = _held(session, kind).get("search", "")
    matches = chosen.search(search) if chosen and search.strip() else []
    if matches:
        pick_rows(session, None, kind, heading, matches[0], alone=True)


@command
def pick_rows(session: Session, value: Any, kind: Kind, heading: str, cell: str, alone: bool) -> None:
    """Picks one value of a filter, or all; or else one more or one fewer, as `value` says."""
    where = _choices(session, kind).where
    clauses = [clause for clause in where if _is_about(clause, heading)]
    others = [clause for clause in where if not _is_about(clause, heading)]
    position = where.index(clauses[0]) if clauses else len(where)  # filters apply in order, so it keeps its place
    if alone:
        clauses = [f"{heading}={cell}"]
    elif chosen := _filter(session, kind, heading):
        clauses = _after_tick(chosen, clauses, cell, is_ticked=bool(value))
    state = {"open_filter": None, "search": ""} if alone else {"open_filter": heading}
    _revise(session, kind, {"where": [*others[:position], *clauses, *others[position:]]}, **state)


def _after_tick(chosen: Filter, clauses: list[str], cell: str, is_ticked: bool) -> list[str]:
    """A filter's clauses, once one of its values is ticked or unticked."""
    heading = chosen.name
    if chosen.every or not (chosen.picked or is_ticked):  # it is "all but these"
        dropped = [name for name in chosen.dropped if name != cell]
        if not is_ticked:
            dropped.append(cell)
        exceptions = [f"{heading}!={name}" for name in dropped]
        return [f"{heading}={EVERY}", *exceptions] if chosen.every else exceptions
    if chosen.dropped:
        return [clause for clause in clauses if clause != f"{heading}!={cell}"]
    picked = [name for name in chosen.picked if name != cell]
    if is_ticked:
        picked.append(cell)
    return [f"{heading}={name}" for name in picked]


def _read(files: HeldFiles, memo: Memo, held: HeldFile, kind: Kind, choices: Choices) -> Reading[Any]:
    """The file is opened again only if a choice has changed that its table depends on."""
    opening = choices.encoding, choices.sheet, choices.member
    if memo.made.get("opening") != opening:
        memo.made.pop("table", None)
        path = files.path(held["key"])
        try:
            with _ONE_LARGE_FILE if packing.may_be_large(path) else nullcontext():
                table = memo.made["table"] = open_table(path, held["name"] or "This", choices)
                files.weigh(memo, table.memory_bytes)
        except InputError as error:
            memo.made.pop("opening", None)
            return Reading(kind, choices).failed(error)
        memo.made["opening"] = opening
    return READERS[kind].attempt(memo.made["table"], "", choices)


def _read_with_evident_delay(files: HeldFiles, memo: Memo, upload: Upload, choices: Choices) -> Reading[Any]:
    """Until the user has said otherwise, the delay is learned from a column that is plainly for it."""
    if upload.kind != "observations" or choices.reported_on is not None:
        return _read(files, memo, upload.held, upload.kind, choices)
    plain = _read(files, memo, upload.held, upload.kind, replace(choices, reported_on=""))
    evident = evident_report_column(plain.selection) if plain.selection else None
    if evident is None or any(_is_about(clause, evident) for clause in (*choices.where, *choices.role)):
        return plain
    reading = _read(files, memo, upload.held, upload.kind, replace(choices, reported_on=evident))
    return reading if reading.result or isinstance(reading.error, AmbiguousInput) else plain


def _read_for_dialog(files: HeldFiles, memo: Memo, upload: Upload, choices: Choices) -> dict[str, Any]:
    """The fields of `Upload` that come from the file's content."""
    reading = _read_with_evident_delay(files, memo, upload, choices)
    sketch = reading
    while isinstance(sketch.error, AmbiguousInput) and sketch.error.option in _PROVISIONAL:
        option = sketch.error.option
        if getattr(sketch.choices, option) is not None:  # the answer did not settle it
            break
        provisional = replace(sketch.choices, **{option: _PROVISIONAL[option]})
        sketch = _read(files, memo, upload.held, upload.kind, provisional)
    is_echoed = not upload.name and memo.file_bytes <= MOST_ECHOED_BYTES
    text = packing.read_file(files.path(upload.key)).decode(errors="replace") if is_echoed else ""
    return {"text": text, "reading": reading, "sketch": sketch.result}


def upload_of(session: Session, kind: Kind) -> Upload:
    """The dialog's file of this kind, read with the answers so far if all of it has arrived."""
    held = _held(session, kind)
    upload = Upload(kind, held)
    if not upload.key or "arrived" in held:
        return upload
    files = session.services.held_files
    answers = upload.answers
    if kind == "matrix" and setting(session.view, "transpose"):
        answers = answers | {"transpose": True}
    try:
        memo = files.memo(upload.key)
        choices = Choices.of(kind, answers)
    except InputError as error:
        return replace(upload, reading=Reading(kind, Choices()).failed(error))
    asked = json.dumps([kind, choices.flags()])
    with memo.lock:
        if memo.made.get("asked") != asked:  # a dialog is drawn again at every poll
            memo.made |= {"asked": asked, "read": _read_for_dialog(files, memo, upload, choices)}
        return replace(upload, **memo.made["read"])
