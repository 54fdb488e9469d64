"""Commands of the Fit tab, and the polling of its studies."""

from __future__ import annotations

import base64
import json
from contextlib import suppress
from functools import lru_cache, partial
from typing import TYPE_CHECKING, Any, Literal

from callbacks import exports, parsing
from callbacks.session import IN_BACKGROUND, Session, command, prepares
from layouts import words
from layouts.fit.state import FAILED, LOADING, PASTED, PENDING, RUNNING, FitState, saved_fit, scale_of, subject
from layouts.screen import Screen
from simulator import InputError, LimitError
from simulator.engine.plan import duration
from simulator.errors import AmbiguousInput
from simulator.files.observations import read_observations
from simulator.scenario import Scenario
from simulator.studies.fit import priors
from simulator.studies.fit.api import Fit
from simulator.studies.fit.problem import Problem, prepare
from simulator.studies.fit.saved import STUDY, SavedFit, Table, essentials, fit_key
from simulator.studies.fit.spec import NOISE, FitSpec, Observed
from simulator.studies.fit.study import observed_table, run_fit, run_preview
from simulator.studies.fit.suggestion import suggested
from simulator.studies.fit.targets import first_day_of

if TYPE_CHECKING:
    import pandas as pd

QUESTIONS = (
    "quantity",
    "cumulative",
    "day_first",
    "week_ending",
    "column",
    "decimal",
    "encoding",
    "sheet",
    "restore_bands",
)


def _saved(session: Session) -> SavedFit:
    if (saved := SavedFit.of(session.document)) is None:
        raise InputError("Load observed counts first.")
    return saved


def _scenario(session: Session) -> Scenario:
    return subject(session.document, session.view.active, saved_fit(session.document)).scenario


def _keep(session: Session, saved: SavedFit) -> None:
    session.update(studies=session.document.studies | {STUDY: saved.to_dict()})


def _note(session: Session, changes: dict[str, Any]) -> None:
    """Set options of the view; None removes one."""
    options = session.view.options | changes
    session.view.options = {key: each for key, each in options.items() if key not in changes or each is not None}


def _specify(session: Session, **changes: Any) -> None:
    saved = _saved(session)
    _keep(session, saved.model_copy(update={"spec": FitSpec.from_dict(saved.spec.to_dict() | changes)}))
    _note(session, {FAILED: None})


def _read(session: Session, name: str, content: bytes, answers: dict[str, Any]) -> None:
    """Take the table, or ask about it, or say what is wrong and leave what was pasted."""
    _note(session, {PENDING: None, FAILED: None, LOADING: True})
    try:
        found = read_observations(content, name, **{key: answers[key] for key in QUESTIONS if key in answers})
        data = Observed.of(found, "".join(filter(str.isprintable, name)))
    except AmbiguousInput as doubt:
        question = {"question": doubt.cause, "option": doubt.option, "choices": [*map(list, doubt.choices.items())]}
        file = {"name": name, "base64": base64.b64encode(content).decode(), "answers": answers}
        return _note(session, {PENDING: question | file})
    except InputError as error:
        return _note(session, {FAILED: f"{name}: {words.sentence(error.cause)}"})
    before = saved_fit(session.document)
    if before and before.spec.data.quantity == data.quantity:  # the same series, brought up to date
        saved = SavedFit(spec=before.spec.model_copy(update={"data": data}), slot=before.slot)
    else:
        saved = SavedFit(spec=suggested(_scenario(session), data))
    _keep(session, saved.model_copy(update={"notes": tuple(note[:2_000] for note in found.notes)}))
    _note(session, {LOADING: None, PASTED: None, RUNNING: None})


@command
def fit_upload(session: Session, value: dict[str, str]) -> None:
    _read(session, *parsing.uploaded(value), {})


@command
def fit_paste(session: Session, value: Any) -> None:
    _read(session, "Pasted counts", str(session.view.options.get(PASTED, "")).encode(errors="replace"), {})


@command
def fit_answer(session: Session, value: str | bool) -> None:
    pending: Any = session.view.options[PENDING]
    _read(session, *parsing.uploaded(pending), pending["answers"] | {pending["option"]: value})


@command
def fit_loading(session: Session, value: Any, on: bool) -> None:
    _note(session, {LOADING: on or None, PENDING: None, FAILED: None})


@command
def fit_remove(session: Session, value: Any) -> None:
    session.update(studies={key: each for key, each in session.document.studies.items() if key != STUDY})
    _note(session, {RUNNING: None, FAILED: None})


@command
def fit_put(session: Session, value: Any, key: Literal["series", "by_group", "noise", "effort", "method"]) -> None:
    if (key, value) == ("noise", "poisson"):
        fit_drop(session, None, NOISE)
    _specify(session, **{key: value})


@command
def fit_number(session: Session, value: Any, key: str, kind: Literal["whole", "percent"]) -> None:
    # The field asks for the first count's day, which need not be the table's day 0.
    offset = min(_saved(session).spec.data.days) if key == "first_day" else 0
    _specify(session, **{key: parsing.read(value, kind) - offset})


@command
def fit_hold_out(session: Session, value: bool) -> None:
    """Two weeks, or about a third of a short series."""
    data = _saved(session).spec.data
    periods = min(14, (max(data.days) - min(data.days) + data.step) // 3) // data.step
    _specify(session, hold_out_days=value * max(periods, 1) * data.step)


@command
def fit_add(session: Session, value: str) -> None:
    spec, scenario = _saved(session).spec, _scenario(session)
    choice = priors.choices(scenario, first_day_of(scenario, spec) + max(spec.data.days))[value]
    noise = "negative_binomial" if value == NOISE else spec.noise
    _specify(session, inputs=spec.inputs | {value: {"low": choice.low, "high": choice.high}}, noise=noise)


@command
def fit_drop(session: Session, value: Any, path: str) -> None:
    _specify(session, inputs={key: each for key, each in _saved(session).spec.inputs.items() if key != path})
    for end in ("low", "high"):
        session.drafts.pop(f"view.fit.{path}.{end}", None)


@command
def fit_range(session: Session, value: Any, path: str, end: Literal["low", "high"]) -> None:
    """An end that was refused alone is tried again with the other."""
    inputs, other = _saved(session).spec.inputs, "high" if end == "low" else "low"

    def put(texts: dict[str, Any]) -> None:
        ends = inputs[path].to_dict() | {key: parsing.number(text) / scale_of(path) for key, text in texts.items()}
        if ends["low"] >= ends["high"]:
            raise InputError("“from” must be below “to”")
        _specify(session, inputs=inputs | {path: ends})

    if draft := session.drafts.get(name := f"view.fit.{path}.{other}"):
        with suppress(InputError):
            put({end: value, other: draft.edit.value})
            del session.drafts[name]
            return
    put({end: value})


@command
def fit_start(session: Session, value: Any) -> None:
    _note(session, {RUNNING: fit_key(_scenario(session), _saved(session).spec), FAILED: None})


@command
def fit_cancel(session: Session, value: Any) -> None:
    _note(session, {RUNNING: None})


@command
def fit_discard(session: Session, value: Any) -> None:
    _keep(session, _saved(session).model_copy(update={"result": None}))


@command
def fit_forecast(session: Session, value: Any) -> None:
    """The forecast becomes the baseline. Scenarios that do not start from it are hidden, not lost."""
    saved, source = _saved(session), _scenario(session)
    if saved.result is None or not saved.is_for(source):
        raise InputError("Fit again first: the inputs have changed.")
    forecast, day = Scenario.from_dict(saved.result.forecast), saved.result.fitted_until
    alike = [each for each in session.document.scenarios if each.scenario.posterior == forecast.posterior]
    if alike:
        session.view.active = alike[0].slot
    else:
        own = {"capacity": source.capacity, "peak": source.peak, "days": max(source.days, forecast.days, day + 1)}
        session.add(forecast.changed({"name": "Forecast", **own}))
    session.update(baseline=session.view.active)
    for entry in session.document.scenarios:
        session.update_entry(entry.slot, hidden=entry.scenario.posterior != forecast.posterior)
    session.view.tab, session.view.all_scenarios = "compare", False
    _note(session, {"what_if_day": str(day)})
    session.tell("The forecast is now the baseline. Scenarios that do not start from the fit are hidden.")


@command
def fit_release(session: Session, value: Any) -> None:
    session.update_entry(session.entry.slot, scenario=session.scenario.changed({"posterior": None}))
    session.tell("This scenario now runs freely from day 0, with the fitted medians. Undo brings the fit back.")


def _fit(saved: SavedFit | None) -> Fit | None:
    return Fit(saved.result.model_dump(mode="json")) if saved and saved.result else None


@command
def fit_export(session: Session, value: Any, kind: Literal["quantiles", "draws"]) -> None:
    if fit := _fit(_saved(session)):
        exports.download_csv(session, f"fit-{kind}", fit.quantiles() if kind == "quantiles" else fit.draws())


def _sheets(screen: Screen) -> dict[str, pd.DataFrame]:
    fit = _fit(saved_fit(screen.document))
    return {"Fit": fit.summary(), "Fit quantiles": fit.quantiles(), "Fit draws": fit.draws()} if fit else {}


@lru_cache(maxsize=16)
def _prepared(scenario: str, spec: str) -> Problem:
    return prepare(Scenario.from_json(scenario), FitSpec.from_dict(json.loads(spec)))


def _problem(session: Session, scenario: Scenario, spec: FitSpec) -> Problem:
    problem = _prepared(json.dumps(essentials(scenario)), json.dumps(spec.to_dict()))
    if problem.seconds > (most := session.services.settings.job_seconds):
        cause = f"this fit may take {duration(problem.seconds)} on one core, and this server allows {duration(most)}"
        raise LimitError(f"{cause}; lower the effort", "effort")
    return problem


def _poll(session: Session, screen: Screen) -> None:
    """On every tab, so that a fit goes on while its owner looks at something else."""
    if not (running := session.view.options.get(RUNNING)):
        return
    saved = saved_fit(session.document)
    entry = subject(session.document, session.view.active, saved)
    if saved is None or running not in (True, key := fit_key(entry.scenario, saved.spec)):
        session.tell("The fit was stopped, because its inputs changed.")
        return _note(session, {RUNNING: None})
    try:
        problem = _problem(session, entry.scenario, saved.spec)
    except InputError as error:
        return _note(session, {RUNNING: None, FAILED: words.sentence(error.cause)})
    view = session.study(f"fit-{key}", partial(run_fit, problem.scenario, saved.spec))
    if view.status == "done":
        _keep(session, SavedFit.from_dict(saved.to_dict() | {"slot": entry.slot, "key": key, "result": view.result}))
    elif view.status != "failed":
        screen.extra["fit_progress"] = view.share, view.message or "Waiting for a turn"
    _note(session, {RUNNING: key if "fit_progress" in screen.extra else None, FAILED: view.error})


def _preview(session: Session, state: FitState) -> None:
    scenario, spec = Scenario.from_dict(essentials(state.entry.scenario)), state.saved.spec
    spec = FitSpec(**{key: getattr(spec, key) for key in ("data", "series", "by_group", "first_day", "reported_share")})
    try:
        table = observed_table(scenario, spec)
    except InputError as error:
        state.preview_error = error.cause
        return
    view = session.study(f"fit-preview-{fit_key(scenario, spec)}", partial(run_preview, scenario, spec))
    state.preview, state.preview_error = Table.from_dict(view.result or table), view.error


@prepares("fit")
def prepare_tab(session: Session, screen: Screen) -> None:
    try:
        saved = SavedFit.of(session.document)
    except InputError as error:
        saved, screen.extra["fit_damaged"] = None, str(error)
    if saved is None:
        return
    entry = subject(session.document, session.view.active, saved)
    state = FitState(saved, entry, saved.is_for(entry.scenario), progress=screen.extra.get("fit_progress"))
    try:
        state.problem = _problem(session, entry.scenario, saved.spec)
    except InputError as error:
        state.error = error
    if saved.result is None:
        _preview(session, state)
    screen.extra["fit"] = state


IN_BACKGROUND.append(_poll)
exports.SHEETS.append(_sheets)
