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
SUBJECTS = {"start": "start: ", "low": "range: ", "high": "range: "}  # what leads a refusal, by its field
# The form takes these in per cent, so their errors must not speak of shares.
PERCENTAGES = {
    "probability": "must be from 1 to 99.9 %",
    "change": "must be above 0 and below 100 %",
    "reduction": "must be from 0 to 100 %",
}


def _store(session: Session, **parts: Any) -> None:
    session.keep(stored(session.document).model_copy(update=parts))


@command
def explore_choose(session: Session, value: Any, key: str) -> None:
    """Set one choice of the form. Another kind of study brings back the choices that its result was asked with."""
    new_kind = value if key == "kind" and value in STUDIES else None
    before = choices_of(session.document, new_kind)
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
    """Set a choice from typed text. With a `path`, `key` is one end of that input's range."""
    choice = parsing.read(value, kind, session.scenario.to_dict().get("start_date"))
    if path:
        ends_by_path = existing(choices_of(session.document).to_dict(), key)
        choice = ends_by_path | {path: choice}
    explore_choose(session, choice, key)


@command
def explore_run(session: Session, value: Any) -> None:
    if session.drafts:
        raise InputError("An input cannot be used. Correct it or discard it first.")
    session.view.options["explore_running"] = True


@command
def explore_cancel(session: Session, value: Any) -> None:
    session.view.options["explore_running"] = False


def _required_study(session: Session, kind: Kind) -> StoredStudy:
    study = stored_study(session.document, session.entry, kind)
    if study is None:
        raise InputError("Run the study first.")
    return study


def _point_to_open(session: Session, finding: Solved | Swept, clicked: int | None) -> Point | None:
    if isinstance(finding, Solved):
        return None if finding.value is None else finding.best
    if clicked is not None:
        return existing(finding.points, clicked)
    places = picked(session.view.options, finding)
    number = places[0] if len(places) == 1 else places[0] * len(finding.values[1]) + places[1]
    return existing(finding.points, number)


def _select_or_add(session: Session, scenario: Scenario) -> None:
    """Make the scenario the active one. It is added only if the set has none like it."""
    basis = basis_of(scenario)
    for entry in session.document.scenarios:
        if basis_of(entry.scenario) == basis:
            session.view.active = entry.slot
            session.update_entry(entry.slot, hidden=False)
            return
    session.add(scenario)


@command
def explore_open(session: Session, value: int | None, kind: Kind) -> None:
    """Open the answer as a scenario. Of a sweep, open the point numbered `value`, or the one chosen by keyboard."""
    study = _required_study(session, kind)
    finding = study.found
    if study.source is None:
        raise InputError(f"{CHANGED} Run it again first.")
    if not isinstance(finding, Solved | Swept) or (point := _point_to_open(session, finding, value)) is None:
        raise InputError("There is no answer to make a scenario of.")
    _select_or_add(session, scenario_at(study.source.scenario, finding, point.at))
    if point.postponed > wording.NOTABLE:
        session.tell("In some runs the peak comes after this scenario's horizon. Add days under Simulation to see it.")
    session.view.tab = "compare"
    session.view.options["explore_running"] = False


def _table(study: StoredStudy) -> pd.DataFrame:
    return frame_of(study.found).assign(scenario=study.name, out_of_date=study.source is None)


@command
def explore_csv(session: Session, value: Any, kind: Kind) -> None:
    study = _required_study(session, kind)
    exports.download_csv(session, kind, _table(study), small_print.of_study(study).warnings)


def _sheets(screen: Screen) -> dict[str, pd.DataFrame]:
    return {study.kind.title(): _table(study) for study in stored_studies(screen.document, screen.entry)}


exports.SHEETS.append(_sheets)


def _study(kind: Kind, scenario_json: str, spec_json: str) -> Study:
    study_class, spec_class = STUDIES[kind]
    study: Study = study_class(Scenario.from_json(scenario_json), spec_class.model_validate_json(spec_json))
    return study


@lru_cache(maxsize=16)
def _core_seconds(kind: Kind, scenario_json: str, spec_json: str, budget: float) -> float:
    """The study's expected time on one core, or an error if it cannot run. It is cached, because every poll asks."""
    study = _study(kind, scenario_json, spec_json)
    study.check(budget)
    return study.core_seconds


def _advance(session: Session, question: Question) -> StudyProgress:
    """Estimate the study. If it has been started, poll it, and store its result once there is one."""
    kind = question.choices.kind
    scenario_json = session.scenario.model_dump_json(exclude_none=True)
    spec_json = question.spec().model_dump_json()
    budget = min(session.services.settings.job_seconds, MOST_CORE_SECONDS)
    is_running = bool(session.view.options.get("explore_running"))
    seconds = session.services.jobs.wait_seconds(_core_seconds(kind, scenario_json, spec_json, budget), is_running)
    if not is_running:
        return StudyProgress(question, seconds)

    key = hashlib.sha256(f"explore {kind} {scenario_json} {spec_json}".encode()).hexdigest()[:32]
    job = session.study(key, lambda pool, progress: _study(kind, scenario_json, spec_json).run(pool, progress))
    if job.status in ("queued", "running"):
        return StudyProgress(question, seconds, running=True, share=job.share, message=job.message)
    if job.result:
        answer = Answer(basis=basis_of(session.scenario), choices=question.choices, result=job.result)
        _store(session, **{kind: answer})
    else:
        session.notices.append(Notice(words.sentence(job.error or "The study failed"), "error"))
    return StudyProgress(question, seconds)


@polls
def poll_study(session: Session) -> None:
    if session.view.tab != "explore":
        return
    question = None
    try:
        question = Question(session.scenario, choices_of(session.document))
        progress = _advance(session, question)
    except InputError as error:
        subject = SUBJECTS.get(error.field.rpartition(".")[2], "")
        progress = StudyProgress(question, refusal=subject + error.cause)
    if not progress.running and session.view.options.get("explore_running"):
        session.view.options["explore_running"] = False
    session.extra["explore"] = progress
