"""Commands of the Fit tab, and the polling of its studies."""

from __future__ import annotations

import json
from contextlib import suppress
from functools import lru_cache, partial
from typing import TYPE_CHECKING, Any, Literal

from callbacks import exports, parsing, tables
from callbacks.session import Session, command, existing, polls, prepares
from layouts import words
from layouts.fit.state import FitState, Preview, scale_of, subject
from layouts.reading.state import COUNTS_DIALOG, Upload
from layouts.screen import Screen
from simulator import InputError, LimitError
from simulator.engine.plan import duration
from simulator.scenario import Scenario
from simulator.scenario.relevance import essentials
from simulator.studies.fit import priors
from simulator.studies.fit.api import Fit
from simulator.studies.fit.problem import Problem, prepare
from simulator.studies.fit.saved import SavedFit, Table, fit_key
from simulator.studies.fit.spec import NOISE, FitSpec, Observed
from simulator.studies.fit.study import observed_table, run_fit, run_preview
from simulator.studies.fit.suggestion import suggested
from simulator.studies.fit.targets import first_day_of, targets_of

if TYPE_CHECKING:
    import pandas as pd


def _saved(session: Session) -> SavedFit:
    if (saved := session.document.studies.read(SavedFit)) is None:
        raise InputError("Load observed counts first.")
    return saved


def _scenario(session: Session) -> Scenario:
    return subject(session.document, session.view.active, session.document.studies.intact(SavedFit)).scenario


def _specify(session: Session, **changes: Any) -> None:
    saved = _saved(session)
    session.keep(saved.model_copy(update={"spec": FitSpec.from_dict(saved.spec.to_dict() | changes)}))
    session.view.options.update({"fit_failed": None})


def _observed(upload: Upload) -> Observed:
    filters = upload.reading.selection.filters.values() if upload.reading and upload.reading.selection else ()
    picked = ", ".join(each.described() for each in filters if each.picked and not each.every)
    source = (upload.name or "Pasted counts") + f" ({picked})" * bool(picked)
    return Observed.of(upload.result, "".join(filter(str.isprintable, source))[:300])


@prepares(COUNTS_DIALOG)
def prepare_counts(session: Session, screen: Screen) -> None:
    upload, refusal = tables.upload_of(session, "observations"), None
    try:
        if upload.result:
            _observed(upload)
    except InputError as error:
        refusal = error
    screen.extra["counts"] = upload, refusal


@command
def fit_paste(session: Session, value: Any) -> None:
    if not (text := str(session.view.options.get("fit_pasted", ""))).strip():
        raise InputError("paste the counts into the box first")
    tables.paste_table(session, text, "observations")


@command
def fit_accept(session: Session, value: Any) -> None:
    upload = tables.upload_of(session, "observations")
    if upload.result is None:
        return
    data, notes, scenario = _observed(upload), upload.result.notes, _scenario(session)
    before = session.document.studies.intact(SavedFit)
    if before and before.spec.data.quantity == data.quantity:  # the same series, brought up to date
        saved = SavedFit(spec=before.spec.model_copy(update={"data": data}), slot=before.slot)
    else:
        saved = SavedFit(spec=suggested(scenario, data))
    session.keep(saved.model_copy(update={"notes": tuple(note[:2_000] for note in notes)}))
    try:
        targets_of(scenario, saved.spec)
    except InputError as error:
        if error.field == "by_group":
            _specify(session, by_group=False)
            session.tell("The file's age groups are not the scenario's, so the fit adds them up.")
    session.view.options.update({"fit_loading": False, "fit_pasted": "", "fit_running": None, "fit_failed": None})
    session.view.dialog = ""


@command
def fit_loading(session: Session, value: Any, on: bool) -> None:
    session.view.options.update({"fit_loading": on, "fit_failed": None})


@command
def fit_remove(session: Session, value: Any) -> None:
    session.update(studies=session.document.studies.without(SavedFit))
    session.view.options.update({"fit_running": None, "fit_failed": None})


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
    choice = existing(priors.choices(scenario, first_day_of(scenario, spec) + max(spec.data.days)), value)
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
        ends = existing(inputs, path).to_dict() | {
            key: parsing.number(text) / scale_of(path) for key, text in texts.items()
        }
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
    session.view.options.update({"fit_running": fit_key(_scenario(session), _saved(session).spec), "fit_failed": None})


@command
def fit_cancel(session: Session, value: Any) -> None:
    session.view.options.update({"fit_running": None})


@command
def fit_discard(session: Session, value: Any) -> None:
    session.keep(_saved(session).model_copy(update={"result": None}))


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
    session.view.options.update({"what_if_day": str(day)})
    session.tell("The forecast is now the baseline. Scenarios that do not start from the fit are hidden.")


@command
def fit_release(session: Session, value: Any) -> None:
    session.update_entry(session.entry.slot, scenario=session.scenario.changed({"posterior": None}))
    session.tell("This scenario now runs freely from day 0, with the fitted medians. Undo brings the fit back.")


def _fit(saved: SavedFit | None) -> Fit | None:
    return Fit(saved.result.model_dump(mode="json")) if saved and saved.result else None


def _quantiles(fit: Fit, saved: SavedFit) -> pd.DataFrame:
    frame = fit.quantiles()
    if (offset := saved.spec.data.label_offset) and "date" in frame:
        frame.insert(1, "week_starting", (frame["date"].to_numpy("datetime64[D]") + offset).astype(str))
    return frame


@command
def fit_export(session: Session, value: Any, kind: Literal["quantiles", "draws"]) -> None:
    if fit := _fit(saved := _saved(session)):
        exports.download_csv(session, f"fit-{kind}", _quantiles(fit, saved) if kind == "quantiles" else fit.draws())


def _sheets(screen: Screen) -> dict[str, pd.DataFrame]:
    if not (saved := screen.document.studies.intact(SavedFit)) or not (fit := _fit(saved)):
        return {}
    return {"Fit": fit.summary(), "Fit quantiles": _quantiles(fit, saved), "Fit draws": fit.draws()}


@lru_cache(maxsize=16)
def _prepared(scenario: str, spec: str) -> Problem:
    return prepare(Scenario.from_json(scenario), FitSpec.from_dict(json.loads(spec)))


def _problem(session: Session, scenario: Scenario, spec: FitSpec) -> Problem:
    problem = _prepared(json.dumps(essentials(scenario, "fit")), json.dumps(spec.to_dict()))
    if problem.seconds > (most := session.services.settings.job_seconds):
        cause = f"this fit may take {duration(problem.seconds)} on one core, and this server allows {duration(most)}"
        raise LimitError(f"{cause}; lower the effort", "effort")
    return problem


@polls
def poll_fit(session: Session) -> None:
    """On every tab, so that a fit goes on while its owner looks at something else."""
    if not (running := session.view.options.get("fit_running")):
        return
    saved = session.document.studies.intact(SavedFit)
    entry = subject(session.document, session.view.active, saved)
    if saved is None or running not in (True, key := fit_key(entry.scenario, saved.spec)):
        session.tell("The fit was stopped, because its inputs changed.")
        return session.view.options.update({"fit_running": None})
    try:
        problem = _problem(session, entry.scenario, saved.spec)
    except InputError as error:
        return session.view.options.update({"fit_running": None, "fit_failed": words.sentence(error.cause)})
    view = session.study(f"fit-{key}", partial(run_fit, problem.scenario, saved.spec))
    if view.status == "done":
        session.keep(SavedFit.from_dict(saved.to_dict() | {"slot": entry.slot, "key": key, "result": view.result}))
    elif view.status != "failed":
        session.extra["fit_progress"] = view.share, view.message or "Waiting for a turn"
    session.view.options.update(
        {"fit_running": key if "fit_progress" in session.extra else None, "fit_failed": view.error}
    )


@polls
def poll_preview(session: Session) -> None:
    saved = session.document.studies.intact(SavedFit) if session.view.tab == "fit" else None
    if saved is None or saved.result:
        return
    scenario, spec = Scenario.from_dict(essentials(_scenario(session), "fit")), saved.spec
    spec = FitSpec(**{key: getattr(spec, key) for key in ("data", "series", "by_group", "first_day", "reported_share")})
    try:
        table = observed_table(scenario, spec)
    except InputError as error:
        session.extra["fit_preview"] = Preview(error=error.cause)
        return
    view = session.study(f"fit-preview-{fit_key(scenario, spec)}", partial(run_preview, scenario, spec))
    session.extra["fit_preview"] = Preview(Table.from_dict(view.result or table), view.error)


@prepares("fit")
def prepare_tab(session: Session, screen: Screen) -> None:
    try:
        saved = session.document.studies.read(SavedFit)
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
    state.preview = screen.extra.get("fit_preview", Preview())
    screen.extra["fit"] = state


exports.SHEETS.append(_sheets)
