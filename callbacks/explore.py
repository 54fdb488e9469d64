"""Commands of the Explore tab, and the running of its studies."""

from __future__ import annotations

import hashlib
from functools import lru_cache
from typing import TYPE_CHECKING, Any

from callbacks import exports, parsing
from callbacks.session import Session, command, existing, polls
from layouts import words
from layouts.explore.ask import FIELDS
from layouts.explore.tab import CHANGED, picked
from layouts.exports import small_print
from layouts.screen import Notice, Screen
from simulator import InputError
from simulator.scenario import Scenario
from simulator.studies.explore import wording
from simulator.studies.explore.api import scenario_at
from simulator.studies.explore.choices import Kind, Question, StudyChoices
from simulator.studies.explore.frames import frame_of
from simulator.studies.explore.results import Point, Solved, Swept
from simulator.studies.explore.solve import Solve
from simulator.studies.explore.spec import SolveSpec, SweepSpec, TornadoSpec
from simulator.studies.explore.stored_studies import (
    Answer,
    StoredStudy,
    StudyProgress,
    basis_of,
    choices_of,
    stored,
    stored_studies,
    stored_study,
)
from simulator.studies.explore.sweep import Sweep
from simulator.studies.explore.tornado import Tornado

if TYPE_CHECKING:
    import pandas as pd

    from simulator.studies.explore.sampling import Study

MOST_CORE_SECONDS = 1_800
STUDIES: dict[Kind, tuple[Any, Any]] = {
    "solve": (Solve, SolveSpec),
    "sweep": (Sweep, SweepSpec),
    "tornado": (Tornado, TornadoSpec),
}
SUBJECTS = {"start": "start: ", "low": "range: ", "high": "range: "}
PERCENTAGES = {
    "probability": "must be from 1 to 99.9 %",
    "change": "must be above 0 and below 100 %",
    "reduction": "must be from 0 to 100 %",
}


def _store(session: Session, **parts: Any) -> None:
    session.keep(stored(session.document).model_copy(update=parts))


@command
def explore_choose(session: Session, value: Any, key: str) -> None:
    before = choices_of(session.document, value if key == "kind" and value in STUDIES else None)
    try:
        choices = StudyChoices.from_dict(before.to_dict() | {key: value})
    except InputError as error:
        raise InputError(PERCENTAGES.get(key, error.cause)) from None
    _store(session, choices=choices)
    session.view.options["explore_running"] = False
    if key in ("kind", "find", "outcome", "x", "y"):  # other fields are on show now
        for name in [name for name in session.drafts if name.startswith(FIELDS)]:
            del session.drafts[name]


@command
def explore_type(session: Session, value: Any, key: str, kind: str, path: str = "") -> None:
    """With a `path`, one end of that input's range."""
    typed = parsing.read(value, kind, session.scenario.to_dict().get("start_date"))
    explore_choose(
        session, existing(choices_of(session.document).to_dict(), key) | {path: typed} if path else typed, key
    )


@command
def explore_run(session: Session, value: Any) -> None:
    if session.drafts:
        raise InputError("An input cannot be used. Correct it or discard it first.")
    session.view.options["explore_running"] = True


@command
def explore_cancel(session: Session, value: Any) -> None:
    session.view.options["explore_running"] = False


def _kept(session: Session, kind: Kind) -> StoredStudy:
    if (each := stored_study(session.document, session.entry, kind)) is None:
        raise InputError("Run the study first.")
    return each


def _point(session: Session, found: Solved | Swept, number: int | None) -> Point | None:
    if isinstance(found, Solved):
        return None if found.value is None else found.best
    places = picked(session.view.options, found)
    chosen = places[0] if len(places) == 1 else places[0] * len(found.values[1]) + places[1]
    return existing(found.points, chosen if number is None else number)


@command
def explore_open(session: Session, value: int | None, kind: Kind) -> None:
    """The answer as a scenario; or of a sweep, the point numbered `value`, or else the one chosen by keyboard."""
    each = _kept(session, kind)
    found = each.found
    if each.source is None:
        raise InputError(f"{CHANGED} Run it again first.")
    if not isinstance(found, Solved | Swept) or (point := _point(session, found, value)) is None:
        raise InputError("There is no answer to make a scenario of.")
    scenario = scenario_at(each.source.scenario, found, point.at)
    same = [entry.slot for entry in session.document.scenarios if basis_of(entry.scenario) == basis_of(scenario)]
    if same:
        session.view.active = same[0]
        session.update_entry(same[0], hidden=False)
    else:
        session.add(scenario)
    if point.postponed > wording.NOTABLE:
        session.tell("In some runs the peak comes after this scenario's horizon. Add days under Simulation to see it.")
    session.view.tab = "compare"
    session.view.options["explore_running"] = False


def _table(each: StoredStudy) -> pd.DataFrame:
    return frame_of(each.found).assign(scenario=each.name, out_of_date=each.source is None)


@command
def explore_csv(session: Session, value: Any, kind: Kind) -> None:
    each = _kept(session, kind)
    exports.download_csv(session, kind, _table(each), small_print.of_study(each).warnings)


def _sheets(screen: Screen) -> dict[str, pd.DataFrame]:
    return {each.kind.title(): _table(each) for each in stored_studies(screen.document, screen.entry)}


exports.SHEETS.append(_sheets)


def _study(kind: Kind, scenario: str, spec: str) -> Study:
    make, specification = STUDIES[kind]
    study: Study = make(Scenario.from_json(scenario), specification.model_validate_json(spec))
    return study


@lru_cache(maxsize=16)
def _core_seconds(kind: Kind, scenario: str, spec: str, budget: float) -> float:
    """Refuses what cannot run. Kept, because every poll asks."""
    study = _study(kind, scenario, spec)
    study.check(budget)
    return study.core_seconds


def _work(session: Session, question: Question) -> StudyProgress:
    kind, budget = question.choices.kind, min(session.services.settings.job_seconds, MOST_CORE_SECONDS)
    asked = kind, session.scenario.model_dump_json(exclude_none=True), question.spec().model_dump_json()
    running = bool(session.view.options.get("explore_running"))
    seconds = session.services.jobs.wait_seconds(_core_seconds(*asked, budget), running)
    if not running:
        return StudyProgress(question, seconds)
    key = hashlib.sha256(" ".join(("explore", *asked)).encode()).hexdigest()[:32]
    view = session.study(key, lambda pool, progress: _study(*asked).run(pool, progress))
    if view.status in ("queued", "running"):
        return StudyProgress(question, seconds, running=True, share=view.share, message=view.message)
    if view.result:
        done = Answer(basis=basis_of(session.scenario), choices=question.choices, result=view.result)
        _store(session, **{kind: done})
    else:
        session.notices.append(Notice(words.sentence(view.error or "The study failed"), "error"))
    return StudyProgress(question, seconds)


@polls
def poll_study(session: Session) -> None:
    if session.view.tab != "explore":
        return
    question = None
    try:
        question = Question(session.scenario, choices_of(session.document))
        work = _work(session, question)
    except InputError as error:
        subject = SUBJECTS.get(error.field.rpartition(".")[2], "")
        work = StudyProgress(question, refusal=subject + error.cause)
    if not work.running and session.view.options.get("explore_running"):
        session.view.options["explore_running"] = False
    session.extra["explore"] = work
