"""Commands of the Fit tab, and the polling of its studies."""

from __future__ import annotations

import json
from contextlib import suppress
from functools import lru_cache, partial
from typing import TYPE_CHECKING, Any, Literal

from callbacks import exports, parsing
from callbacks.forecast import forecast_state, start_from
from callbacks.session import Session, command, existing, polls, prepares
from layouts import words
from layouts.exports import small_print
from layouts.fit.state import FitState, Preview, is_forecasting, scale_of, subject
from layouts.screen import Screen
from simulator import InputError, LimitError
from simulator.engine.plan import duration
from simulator.scenario import Scenario
from simulator.scenario.derived.relevance import cache_inputs
from simulator.studies.fit.api import Fit
from simulator.studies.fit.inputs import choices, companions, is_day, usual_range
from simulator.studies.fit.problem import Problem, prepare
from simulator.studies.fit.saved import PredictedCounts, SavedFit, fit_key
from simulator.studies.fit.spec import DELAY, NOISE, FitSpec, Reports
from simulator.studies.fit.study import observed_table, run_fit, run_preview
from simulator.studies.fit.suggestion import without_series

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


def _specify_series(session: Session, series: int, **changes: Any) -> None:
    spec = _saved(session).spec
    if series:
        others = [each.to_dict() for each in spec.others or ()]
        existing(others, series - 1).update(changes)
    _specify(session, **({"others": others} if series else changes))


@command
def fit_put(
    session: Session,
    value: Any,
    key: Literal["series", "by_group", "weekdays", "noise", "effort", "method"],
    series: int = 0,
) -> None:
    if (key, value) == ("noise", "poisson"):
        fit_drop(session, None, NOISE)
    _specify_series(session, series, **{key: value or None if key == "weekdays" else value})


@command
def fit_number(
    session: Session, value: Any, key: str, kind: Literal["whole", "number", "percent", "percentages"], series: int = 0
) -> None:
    read = parsing.percentages(value) or None if kind == "percentages" else parsing.read(value, kind)
    if key == "first_day":  # the field asks for the first count's day, which need not be the table's day 0
        read = parsing.whole(value) - min(_saved(session).spec.data.days)
    _specify_series(session, series, **{key: read})


@command
def fit_drop_series(session: Session, value: Any, series: int) -> None:
    spec = _saved(session).spec
    existing(spec.others or (), series - 1)
    session.keep(_saved(session).model_copy(update={"spec": without_series(spec, series)}))
    session.drafts.clear()


@command
def fit_hold_out(session: Session, value: bool) -> None:
    """Two weeks, or about a third of a short series."""
    data = _saved(session).spec.data
    periods = min(14, (max(data.days) - min(data.days) + data.step) // 3) // data.step
    _specify(session, hold_out_days=value * max(periods, 1) * data.step)


@command
def fit_add(session: Session, value: str) -> None:
    spec, scenario = _saved(session).spec, _scenario(session)
    known = choices(scenario, spec)
    added = {path: existing(known, path) for path in companions(scenario, value)}
    ranges = {path: usual_range(each).to_dict() for path, each in added.items()}
    _specify(session, inputs=spec.inputs | ranges, noise="negative_binomial" if value == NOISE else spec.noise)


@command
def fit_drop(session: Session, value: Any, path: str) -> None:
    gone = companions(_scenario(session), path)
    _specify(session, inputs={key: each for key, each in _saved(session).spec.inputs.items() if key not in gone})
    for name in (f"view.fit.{each}.{end}" for each in gone for end in ("low", "high")):
        session.drafts.pop(name, None)


def _range_end(path: str, text: Any) -> float:
    """A share's field is in per cent. A probability, a rate or a factor is so only with the sign."""
    if scale_of(path) == 100:
        return parsing.ratio(text if parsing.has_per_cent(text) else f"{str(text).strip()}%")
    counted = path.startswith("initial.") or is_day(path) or path.endswith(("r0", "days", DELAY, "per_day", "cases"))
    return parsing.number(text) if counted else parsing.ratio(text)


@command
def fit_range(session: Session, value: Any, path: str, end: Literal["low", "high"]) -> None:
    """An end that was refused alone is tried again with the other."""
    inputs, other = _saved(session).spec.inputs, "high" if end == "low" else "low"

    def put(texts: dict[str, Any]) -> None:
        ends = existing(inputs, path).to_dict() | {key: _range_end(path, text) for key, text in texts.items()}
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
    saved, source = _saved(session), _scenario(session)
    if saved.result is None or not saved.is_for(source):
        raise InputError("Fit again first: the inputs have changed.")
    forecast, day = Scenario.from_dict(saved.result.forecast), saved.result.fitted_until
    own = {"capacity": source.capacity, "peak": source.peak, "days": max(source.days, forecast.days, day + 1)}
    start_from(session, forecast.changed({"name": "Forecast", **own}))


@command
def fit_release(session: Session, value: Any) -> None:
    session.update_entry(session.entry.slot, scenario=session.scenario.changed({"posterior": None}))
    session.tell("This scenario now runs freely from day 0, with the fitted medians. Undo brings the fit back.")


def _fit(saved: SavedFit | None) -> Fit | None:
    return Fit(saved.result.model_dump(mode="json"), saved.spec.label_offsets) if saved and saved.result else None


def _draws(fit: Fit) -> pd.DataFrame:
    return fit.draws().assign(method=fit.result["sampler"]["method"])


@command
def fit_export(session: Session, value: Any, kind: Literal["quantiles", "draws"]) -> None:
    if fit := _fit(_saved(session)):
        table = fit.quantiles() if kind == "quantiles" else _draws(fit)
        exports.download_csv(session, f"fit-{kind}", table, small_print.of_fit(session.document).warnings)


def _sheets(screen: Screen) -> dict[str, pd.DataFrame]:
    if not (fit := _fit(screen.document.studies.intact(SavedFit))):
        return {}
    return {"Fit": fit.summary(), "Fit quantiles": fit.quantiles(), "Fit draws": _draws(fit)}


@lru_cache(maxsize=16)
def _prepared(scenario: str, spec: str) -> Problem:
    return prepare(Scenario.from_json(scenario), FitSpec.from_dict(json.loads(spec)))


def _problem(session: Session, scenario: Scenario, spec: FitSpec) -> Problem:
    problem = _prepared(json.dumps(cache_inputs(scenario, "fit")), json.dumps(spec.to_dict()))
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
    if saved is None or saved.result or is_forecasting(session.document, session.view.options):
        return
    scenario, spec = Scenario.from_dict(cache_inputs(_scenario(session), "fit")), saved.spec
    spec = FitSpec(**{key: getattr(spec, key) for key in (*Reports.model_fields, "others", "first_day")})
    try:
        table = observed_table(scenario, spec)
    except InputError as error:
        session.extra["fit_preview"] = Preview(error=error.cause)
        return
    view = session.study(f"fit-preview-{fit_key(scenario, spec)}", partial(run_preview, scenario, spec))
    session.extra["fit_preview"] = Preview(PredictedCounts.from_dict(view.result or table), view.error)


@polls
def poll_wait(session: Session) -> None:
    saved = session.document.studies.intact(SavedFit) if session.view.tab == "fit" else None
    if saved and not is_forecasting(session.document, session.view.options):
        with suppress(InputError):  # the tab says why there can be no fit
            problem = _problem(session, _scenario(session), saved.spec)
            session.extra["fit_wait"] = session.services.jobs.wait_seconds(problem.seconds)


@prepares("fit")
def prepare_tab(session: Session, screen: Screen) -> None:
    try:
        saved = session.document.studies.read(SavedFit)
    except InputError as error:
        saved, screen.extra["fit_damaged"] = None, str(error)
    if saved is None:
        return
    if is_forecasting(session.document, session.view.options):
        screen.extra["forecast"] = forecast_state(session, saved)
        return
    entry = subject(session.document, session.view.active, saved)
    state = FitState(saved, entry, saved.is_for(entry.scenario), progress=screen.extra.get("fit_progress"))
    try:
        state.problem = _problem(session, entry.scenario, saved.spec)
    except InputError as error:
        state.error = error
    state.wait_seconds = screen.extra.get("fit_wait", 0)
    state.preview = screen.extra.get("fit_preview", Preview())
    screen.extra["fit"] = state


exports.SHEETS.append(_sheets)
