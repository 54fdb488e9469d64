"""Commands of the dialog for places, which previews the very change that accepting it makes."""

import json
import secrets
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any, Literal

from callbacks import parsing
from callbacks.fields import put
from callbacks.session import Session, command, existing, polls, prepares
from layouts import words
from layouts.options import PlaceInput, PlaceSettings
from layouts.places import phrases
from layouts.places.state import DIALOG, TABLE_KINDS, PlaceProposal, TableKind
from layouts.screen import Screen
from simulator import InputError
from simulator.files.places.commuter_file import read_commuters
from simulator.files.places.place_file import read_places
from simulator.population.countries import country_of
from simulator.population.gravity import USUAL_SHARE, guess_commuters, guessed_share
from simulator.population.places import CommuterTable, PlaceTable
from simulator.population.towns import USUAL_COUNT, towns
from simulator.records import require_known
from simulator.scenario.edits import places as edits
from simulator.scenario.edits.change import Change
from simulator.scenario.edits.rebanding import apply_country
from simulator.scenario.paths import Data


def _settings(session: Session) -> PlaceSettings:
    return session.view.options.get("places", {})


def _given(session: Session, kind: TableKind) -> PlaceInput:
    return _settings(session).get(kind, {})


def _replace(session: Session, kind: TableKind, given: PlaceInput) -> None:
    before = _given(session, kind).get("key")
    session.view.put(f"options.places.{kind}", given)
    if before and before != given.get("key"):
        session.services.held_files.drop(before)


@polls
def forget_after_closing(session: Session) -> None:
    if session.view.dialog != DIALOG and "places" in session.view.options:
        for kind in TABLE_KINDS:
            _replace(session, kind, {})
        del session.view.options["places"]


@command
def begin_places(session: Session, value: Any) -> None:
    scenario = session.scenario
    origin = country_of(scenario.population.source)
    share = guessed_share(scenario.travel.source) if scenario.travel else None
    commuting: Literal["keep", "guess", "none"] = "guess"
    if scenario.places and share is None:
        commuting = "keep" if scenario.travel else "none"
    session.view.dialog = DIALOG
    session.view.options["places"] = PlaceSettings(
        country=origin[0] if origin else None,
        count=str(USUAL_COUNT),
        commuting=commuting,
        share=words.number(100 * (USUAL_SHARE if share is None else share), 6),
    )


@command
def type_places(session: Session, value: str, kind: TableKind) -> None:
    """The answers hold for as long as the first line, and so the columns, stay the same."""
    before = _given(session, kind)
    is_same_table = "text" in before and before["text"].partition("\n")[0] == value.partition("\n")[0]
    _replace(session, kind, PlaceInput(text=value, answers=before.get("answers", {}) if is_same_table else {}))


@command
def upload_places(session: Session, value: dict[str, str], kind: TableKind) -> None:
    name, content = parsing.uploaded(value)
    key = secrets.token_hex(16)
    session.services.held_files.write(key, 0, content)
    _replace(session, kind, PlaceInput(name=name or "The file", key=key))


@command
def answer_about_places(session: Session, value: str | bool | int | list[str], kind: TableKind, option: str) -> None:
    given = _given(session, kind)
    answers = dict(given.get("answers", {}))
    if option == "role":
        value = _with_role(answers.get("role"), str(value))
    _replace(session, kind, {**given, "answers": answers | {option: value}})


def _with_role(earlier: object, clause: str) -> list[str]:
    """A role replaces the column's earlier one, and leaves the column that had it, unless several can share it."""
    heading, _, role = clause.rpartition("=")
    kept = []
    for other in earlier if isinstance(earlier, list) else ():
        other_heading, _, other_role = other.rpartition("=")
        if other_heading != heading and (other_role != role or role in ("ignored", "age")):
            kept.append(other)
    return [*kept, clause]


@command
def forget_about_places(session: Session, value: Any, kind: TableKind) -> None:
    _replace(session, kind, {**_given(session, kind), "answers": {}})


def _source(session: Session, kind: TableKind) -> str | Path | None:
    given = _given(session, kind)
    if key := given.get("key"):
        session.services.held_files.memo(key)  # raises if the file has gone
        return session.services.held_files.path(key)
    text = given.get("text", "")
    return text if text.strip() else None


def _answers(session: Session, kind: TableKind) -> str:
    return json.dumps(_given(session, kind).get("answers", {}))


# The dialog is drawn again at every poll, so what it has read is kept for a while.
@lru_cache(maxsize=4)
def _read_places(source: str | Path, name: str, answers: str, groups: tuple[str, ...]) -> PlaceTable:
    return read_places(source, name, groups=groups, **json.loads(answers))


@lru_cache(maxsize=2)
def _read_commuters(source: str | Path, name: str, answers: str, rows: tuple[Any, ...]) -> CommuterTable:
    return read_commuters(source, name, places=PlaceTable(list(rows)), **json.loads(answers))


def _places(session: Session) -> PlaceTable | None:
    settings = _settings(session)
    scenario = session.scenario
    if settings.get("origin") == "towns":
        country = settings.get("country")
        return towns(country, parsing.whole(settings.get("count", ""))) if country else None
    given = _given(session, "places")
    present = edits.table_of(scenario)
    if not given:
        return present if present.places else None
    source = _source(session, "places")
    if source is None:
        return None
    table = _read_places(source, given.get("name", ""), _answers(session, "places"), scenario.population.groups)
    are_still_towns = "text" in given and 2 * len(set(table.names) & set(present.names)) > len(table.names)
    return replace(table, credit=present.credit) if are_still_towns else table


def _commuters(session: Session, places: PlaceTable) -> CommuterTable | Literal["keep"] | None:
    settings = _settings(session)
    commuting = settings.get("commuting", "guess")
    if commuting == "keep":
        return "keep"
    if commuting == "none" or len(places.places) < 2:
        return None
    if commuting == "guess":
        try:
            share = parsing.percent(settings.get("share", ""))
            return guess_commuters(places, share) if share else None
        except InputError:
            raise InputError("the share who commute must be from 0 to 100 %") from None
    source = _source(session, "commuters")
    if source is None:
        return None
    name = _given(session, "commuters").get("name", "")
    return _read_commuters(source, name, _answers(session, "commuters"), tuple(places.places))


def _awaits_commuters(session: Session) -> bool:
    return _settings(session).get("commuting") == "table" and _source(session, "commuters") is None


def _first_cases(session: Session, places: PlaceTable) -> str | None:
    """Where the user put them. Otherwise they stay where they are if they can, or start in the largest place."""
    chosen = _settings(session).get("first_cases")
    if chosen == "" or chosen in places.names:
        return chosen
    heirs = edits.heirs_of(session.scenario, places)
    if heirs and set(phrases.first_cases(session.scenario)) <= set(heirs):
        return None
    return max(places.places, key=lambda place: place.people).name


def _country(session: Session) -> str | None:
    settings = _settings(session)
    origin = country_of(session.scenario.population.source)
    is_wanted = settings.get("origin") == "towns" and settings.get("takes_country", True)
    country = settings.get("country")
    return country if is_wanted and not (origin and origin[0] == country) else None


def _changed(data: Data, proposal: PlaceProposal) -> Change:
    assert proposal.places is not None
    data, notes = edits.apply_places(data, proposal.places, proposal.commuters, first_cases=proposal.first_cases)
    if proposal.country is None:
        return Change(data, notes)
    data, (_, _, *carried) = apply_country(data, proposal.country)
    notes = [note for note in notes if note != edits.SHARES_NOTE]
    return Change(data, [*notes, f"Ages and contacts are now those of {proposal.country}.", *carried])


def _propose(session: Session) -> PlaceProposal:
    proposal = PlaceProposal(failed_step="places", country=_country(session))
    try:
        proposal.places = _places(session)
        if proposal.places:
            proposal.first_cases = _first_cases(session, proposal.places)
            proposal.failed_step = "commuters"
            proposal.commuters = _commuters(session, proposal.places)
            proposal.failed_step = "change"
            if not _awaits_commuters(session):
                proposal.change = _changed(session.scenario.to_dict(), proposal)
    except InputError as error:
        proposal.error = error
    return proposal


@prepares(DIALOG)
def propose_places(session: Session, screen: Screen) -> None:
    screen.extra["places"] = _propose(session)


@command
def accept_places(session: Session, value: Any) -> None:
    if session.view.dialog != DIALOG:
        return
    proposal = _propose(session)
    if proposal.change is None:
        return
    headline, *previewed = proposal.change.notes

    def edit(data: Data) -> Change:
        changed, notes = _changed(data, proposal)
        unseen = [f"In “{data['name']}”: {note}" for note in notes[1:] if note not in previewed]
        return Change(changed, [headline, *unseen])

    session.change(edit)
    session.view.dialog = ""


@command
def remove_places(session: Session, value: Any) -> None:
    session.change(edits.remove_places)
    session.view.dialog = ""


@command
def toggle_place(session: Session, value: str, path: str) -> None:
    """Add a place to the measure at `path`, or take it off."""
    scenario = session.scenario
    chosen = set(existing(scenario.measures(), path).places or ()) ^ {value}
    require_known("place", chosen, scenario.place_names, "")
    put(session, [name for name in scenario.place_names if name in chosen] or None, f"{path}.places")
    if not chosen:
        session.tell("With no place chosen, it acts in all of them.")


@command
def move_first_cases(session: Session, value: str, place: str) -> None:
    """From one place to another. An empty name stands for all places, by size."""
    session.change(lambda data: edits.move_first_cases(data, value, [place]))
    session.view.options["initial_place"] = value
