"""Commands of the counts tab, and the polling of its studies."""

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

HOLD_OUT_DAYS = 14
COUNTED_INPUTS = ("r0", "days", DELAY, "per_day", "cases")  # the endings of paths whose values are never in per cent


def _saved(session: Session) -> SavedFit:
    if (saved := session.document.studies.read(SavedFit)) is None:
        raise InputError("Load observed counts first.")
    return saved


def _scenario(session: Session) -> Scenario:
    """The scenario that is fitted, which need not be the active one."""
    return subject(session.document, session.view.active, session.document.studies.intact(SavedFit)).scenario


def _specify(session: Session, **changes: Any) -> None:
    """Change fields of the fit's spec."""
    saved = _saved(session)
    spec = FitSpec.from_dict(saved.spec.to_dict() | changes)
    session.keep(saved.model_copy(update={"spec": spec}))
    session.view.options["fit_failed"] = None


def _specify_series(session: Session, series: int, /, **changes: Any) -> None:
    """Change fields of one series. Those of series 0 are the spec's own."""
    if series == 0:
        _specify(session, **changes)
        return
    others = [reports.to_dict() for reports in _saved(session).spec.others or ()]
    existing(others, series - 1).update(changes)
    _specify(session, others=others)


@command
def fit_put(
    session: Session,
    value: Any,
    key: Literal["series", "by_group", "weekdays", "noise", "effort", "method"],
    series: int = 0,
) -> None:
    if (key, value) == ("noise", "poisson"):
        fit_drop(session, None, NOISE)
    if key == "weekdays" and not value:
        value = None
    _specify_series(session, series, **{key: value})


@command
def fit_number(
    session: Session, value: Any, key: str, kind: Literal["whole", "number", "percent", "percentages"], series: int = 0
) -> None:
    typed = (parsing.percentages(value) or None) if kind == "percentages" else parsing.read(value, kind)
    if key == "first_day":  # the field asks for the first count's day, which need not be the table's day 0
        typed = parsing.whole(value) - min(_saved(session).spec.data.days)
    _specify_series(session, series, **{key: typed})


@command
def fit_drop_series(session: Session, value: Any, series: int) -> None:
    saved = _saved(session)
    existing(saved.spec.others or (), series - 1)
    session.keep(saved.model_copy(update={"spec": without_series(saved.spec, series)}))
    session.drafts.clear()


@command
def fit_hold_out(session: Session, value: bool) -> None:
    """Hold out two weeks, or about a third of a short series, in whole periods."""
    data = _saved(session).spec.data
    observed_days = max(data.days) - min(data.days) + data.step
    periods = max(min(HOLD_OUT_DAYS, observed_days // 3) // data.step, 1)
    _specify(session, hold_out_days=periods * data.step if value else 0)


@command
def fit_add(session: Session, value: str) -> None:
    """Fit the input at the path `value` too, with those that go with it, over their usual ranges."""
    spec = _saved(session).spec
    scenario = _scenario(session)
    known = choices(scenario, spec)
    added = {path: existing(known, path) for path in companions(scenario, value)}
    ranges = {path: usual_range(item).to_dict() for path, item in added.items()}
    _specify(session, inputs=spec.inputs | ranges, noise="negative_binomial" if value == NOISE else spec.noise)


@command
def fit_drop(session: Session, value: Any, path: str) -> None:
    dropped = companions(_scenario(session), path)
    inputs = _saved(session).spec.inputs
    _specify(session, inputs={other: ends for other, ends in inputs.items() if other not in dropped})
    for dropped_path in dropped:
        for end in ("low", "high"):
            session.drafts.pop(f"view.fit.{dropped_path}.{end}", None)


def _range_end(path: str, text: Any) -> float:
    """The number in a range's field. A share is in per cent; a probability, a rate or a factor only with the sign."""
    if scale_of(path) == 100:
        return parsing.ratio(text if parsing.has_per_cent(text) else f"{str(text).strip()}%")
    is_counted = path.startswith("initial.") or is_day(path) or path.endswith(COUNTED_INPUTS)
    return parsing.number(text) if is_counted else parsing.ratio(text)


def _put_range(session: Session, path: str, texts: dict[str, Any]) -> None:
    """Set one end of an input's range, or both, from typed text."""
    inputs = _saved(session).spec.inputs
    ends = existing(inputs, path).to_dict()
    ends |= {end: _range_end(path, text) for end, text in texts.items()}
    if ends["low"] >= ends["high"]:
        raise InputError("“from” must be below “to”")
    _specify(session, inputs=inputs | {path: ends})


@command
def fit_range(session: Session, value: Any, path: str, end: Literal["low", "high"]) -> None:
    """Set one end of a range. If the other end was refused alone, the two are first tried together."""
    other_end = "high" if end == "low" else "low"
    other_field = f"view.fit.{path}.{other_end}"
    if draft := session.drafts.get(other_field):
        with suppress(InputError):
            _put_range(session, path, {end: value, other_end: draft.edit.value})
            del session.drafts[other_field]
            return
    _put_range(session, path, {end: value})


@command
def fit_start(session: Session, value: Any) -> None:
    key = fit_key(_scenario(session), _saved(session).spec)
    session.view.options.update({"fit_running": key, "fit_failed": None})


@command
def fit_cancel(session: Session, value: Any) -> None:
    session.view.options["fit_running"] = None


@command
def fit_discard(session: Session, value: Any) -> None:
    session.keep(_saved(session).model_copy(update={"result": None}))


@command
def fit_forecast(session: Session, value: Any) -> None:
    """Make a scenario whose runs go on from the fit."""
    saved = _saved(session)
    source = _scenario(session)
    if saved.result is None or not saved.is_for(source):
        raise InputError("Fit again first: the inputs have changed.")
    forecast = Scenario.from_dict(saved.result.forecast)
    days = max(source.days, forecast.days, saved.result.fitted_until + 1)
    changes = {"name": "Forecast", "capacity": source.capacity, "peak": source.peak, "days": days}
    start_from(session, forecast.changed(changes))


@command
def fit_release(session: Session, value: Any) -> None:
    session.update_entry(session.entry.slot, scenario=session.scenario.changed({"posterior": None}))
    session.tell("This scenario now runs freely from day 0, with the fitted medians. Undo brings the fit back.")


def _fit(saved: SavedFit | None) -> Fit | None:
    if saved is None or saved.result is None:
        return None
    return Fit(saved.result.model_dump(mode="json"), saved.spec.label_offsets)


def _draws(fit: Fit) -> pd.DataFrame:
    return fit.draws().assign(method=fit.result["sampler"]["method"])


@command
def fit_export(session: Session, value: Any, kind: Literal["quantiles", "draws"]) -> None:
    if fit := _fit(_saved(session)):
        table = fit.quantiles() if kind == "quantiles" else _draws(fit)
        exports.download_csv(session, f"fit-{kind}", table, small_print.of_fit(session.document).warnings)


def _sheets(screen: Screen) -> dict[str, pd.DataFrame]:
    fit = _fit(screen.document.studies.intact(SavedFit))
    if fit is None:
        return {}
    return {"Fit": fit.summary(), "Fit quantiles": fit.quantiles(), "Fit draws": _draws(fit)}


@lru_cache(maxsize=16)
def _prepared(scenario_json: str, spec_json: str) -> Problem:
    return prepare(Scenario.from_json(scenario_json), FitSpec.from_dict(json.loads(spec_json)))


def _problem(session: Session, scenario: Scenario, spec: FitSpec) -> Problem:
    """The fit made ready to run, or an error if it would take longer than this server allows."""
    problem = _prepared(json.dumps(cache_inputs(scenario, "fit")), json.dumps(spec.to_dict()))
    allowed = session.services.settings.job_seconds
    if problem.seconds > allowed:
        cause = f"this fit may take {duration(problem.seconds)} on one core, and this server allows {duration(allowed)}"
        raise LimitError(f"{cause}; lower the effort", "effort")
    return problem


@polls
def poll_fit(session: Session) -> None:
    """Poll the fit under way. This is done on every tab, so that it goes on while its owner looks at something else."""
    options = session.view.options
    running = options.get("fit_running")
    if not running:
        return
    saved = session.document.studies.intact(SavedFit)
    entry = subject(session.document, session.view.active, saved)
    key = fit_key(entry.scenario, saved.spec) if saved else None
    if saved is None or running not in (True, key):
        session.tell("The fit was stopped, because its inputs changed.")
        options["fit_running"] = None
        return
    try:
        problem = _problem(session, entry.scenario, saved.spec)
    except InputError as error:
        options.update({"fit_running": None, "fit_failed": words.sentence(error.cause)})
        return

    job = session.study(f"fit-{key}", partial(run_fit, problem.scenario, saved.spec))
    if job.status == "done":
        session.keep(SavedFit.from_dict(saved.to_dict() | {"slot": entry.slot, "key": key, "result": job.result}))
    is_under_way = job.status not in ("done", "failed")
    if is_under_way:
        session.extra["fit_progress"] = job.share, job.message or "Waiting for a turn"
    options.update({"fit_running": key if is_under_way else None, "fit_failed": job.error})


def _fit_on_screen(session: Session) -> SavedFit | None:
    """The saved fit, if the counts tab is open on it and not on a quick forecast."""
    if session.view.tab != "fit":
        return None
    saved = session.document.studies.intact(SavedFit)
    if saved is None or is_forecasting(session.document, session.view.options):
        return None
    return saved


@polls
def poll_preview(session: Session) -> None:
    """Until there is a fit, set the scenario's own runs beside the counts."""
    saved = _fit_on_screen(session)
    if saved is None or saved.result:
        return
    # Only what the preview depends on goes into its key, so that other edits do not run it again.
    scenario = Scenario.from_dict(cache_inputs(_scenario(session), "fit"))
    spec = FitSpec(**{key: getattr(saved.spec, key) for key in (*Reports.model_fields, "others", "first_day")})
    try:
        table = observed_table(scenario, spec)
    except InputError as error:
        session.extra["fit_preview"] = Preview(error=error.cause)
        return
    job = session.study(f"fit-preview-{fit_key(scenario, spec)}", partial(run_preview, scenario, spec))
    session.extra["fit_preview"] = Preview(PredictedCounts.from_dict(job.result or table), job.error)


@polls
def poll_wait(session: Session) -> None:
    """Estimate how long the fit would take at the server's present pace."""
    if saved := _fit_on_screen(session):
        with suppress(InputError):  # the tab says why there can be no fit
            problem = _problem(session, _scenario(session), saved.spec)
            session.extra["fit_wait"] = session.services.jobs.wait_seconds(problem.seconds)


@prepares("fit")
def prepare_tab(session: Session, screen: Screen) -> None:
    try:
        saved = session.document.studies.read(SavedFit)
    except InputError as error:
        screen.extra["fit_damaged"] = str(error)
        return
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
