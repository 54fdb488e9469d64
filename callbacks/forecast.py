"""The commands and the polling of the counts tab's forecast, whose counts are those of the set's `SavedFit`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal

from callbacks import exports, parsing
from callbacks.session import Session, command, polls
from layouts.fit.state import ForecastState
from layouts.screen import Screen
from simulator import InputError
from simulator.examples.made_up_counts import SPEC, made_up_counts
from simulator.scenario import Scenario
from simulator.studies.fit.saved import SavedFit
from simulator.studies.fit.suggestion import suggested
from simulator.studies.forecasting.api import Forecast
from simulator.studies.forecasting.places.saved import forecast_study
from simulator.studies.forecasting.preparation import check
from simulator.studies.forecasting.saved import ForecastResult, SavedForecast, current_forecast, forecast_key
from simulator.studies.forecasting.spec import ForecastSettings
from simulator.studies.forecasting.what_if import COUNTED_SERIES
from simulator.studies.nowcasting.series import series_of

if TYPE_CHECKING:
    import pandas as pd

READERS: dict[str, Any] = {
    "population": parsing.whole,
    "completeness": parsing.percentages,
    "delay_days": lambda text: parsing.number(text) if str(text).strip() else None,
    "serial_interval": lambda text: parsing.numbers(text) or None,
    "last_date": parsing.date,
    "location": lambda text: str(text).strip(),
}


def _saved(session: Session) -> SavedForecast:
    return session.document.studies.intact(SavedForecast) or SavedForecast()


def _forecast(session: Session) -> Forecast:
    if (result := current_forecast(session.document)) is None:
        raise InputError("There is no forecast for the present inputs yet.")
    return Forecast(result)


def start_from(session: Session, forecast: Scenario) -> None:
    """Make a forecast the baseline. Scenarios that do not share its past are hidden, not lost."""
    assert forecast.posterior is not None
    alike = [entry for entry in session.document.scenarios if entry.scenario.posterior == forecast.posterior]
    if alike:
        session.view.active = alike[0].slot
    else:
        session.add(forecast)
    session.update(baseline=session.view.active)
    for entry in session.document.scenarios:
        session.update_entry(entry.slot, hidden=entry.scenario.posterior != forecast.posterior)
    session.view.tab = "compare"
    session.view.all_scenarios = False
    session.view.options.update({"what_if_day": str(forecast.posterior.day)})
    session.tell(f"“{session.scenario.name}” is now the baseline. Scenarios that do not start from it are hidden.")


@command
def forecast_set(
    session: Session,
    value: Any,
    key: Literal[
        "disease", "population", "weeks", "completeness", "location", "last_date", "delay_days", "serial_interval"
    ],
) -> None:
    saved = _saved(session)
    fit = session.document.studies.intact(SavedFit)
    if key in READERS:
        value = READERS[key](value)
    settings = ForecastSettings.from_dict(saved.settings.to_dict() | {key: value})
    saved = saved.model_copy(update={"settings": settings})
    if key == "population" and fit and saved.spec:  # too few for the counts is refused in the field itself
        try:
            check(fit.spec.data, saved.spec)
        except InputError as error:
            if error.field == key:
                raise
    session.keep(saved)


@command
def forecast_sample(session: Session, value: Any) -> None:
    note = "Made-up weekly admissions, of two winters and the start of a third."
    session.keep(SavedFit(spec=suggested(session.scenario, made_up_counts()), notes=(note,)))
    session.keep(SavedForecast(settings=ForecastSettings.from_dict(SPEC.to_dict())))
    session.view.options.update({"fit_mode": "forecast"})


@command
def forecast_export(
    session: Session, value: Any, kind: Literal["page", "hub", "quantiles", "backtest", "rt", "nowcast", "cori"]
) -> None:
    forecast = _forecast(session)
    title = f"{forecast.result.title} {next(iter(forecast.result.dates), forecast.result.last_date)}"
    if kind == "page":
        session.download(exports.file_name(title, ".html"), forecast.page())
    else:
        warnings = [] if kind == "hub" else forecast.warnings  # a hub refuses any column but its own
        exports.download_csv(session, kind, getattr(forecast, kind)(), warnings, title)


@command
def forecast_what_if(session: Session, value: Any) -> None:
    forecast = _forecast(session)
    start_from(session, forecast.scenario)
    session.update(title=forecast.result.title[:300])
    session.view.series = COUNTED_SERIES[forecast.result.quantity]


@polls
def poll_forecast(session: Session) -> None:
    """The forecast follows its inputs by itself, since it takes only a second or two."""
    if SavedForecast.KEY not in session.document.studies:
        return
    saved = _saved(session)
    fit = session.document.studies.intact(SavedFit)
    spec = saved.spec
    if fit is None or spec is None or saved.is_for(fit.spec.data):
        return
    data = fit.spec.data
    try:
        check(data, spec)
    except InputError as error:
        session.extra["forecast_error"] = error.cause
        return
    key = forecast_key(data, spec)
    job = session.study(*forecast_study(session.document, f"forecast-{key}", data, spec))
    if job.status == "done":
        session.keep(saved.model_copy(update={"key": key, "result": ForecastResult.from_dict(job.result)}))
    elif job.error:
        session.extra["forecast_error"] = job.error


def forecast_state(session: Session, fit: SavedFit) -> ForecastState:
    saved = _saved(session)
    state = ForecastState(fit, saved, error=session.extra.get("forecast_error"))
    state.current = saved.result if saved.is_for(fit.spec.data) else None
    if saved.result is None:
        try:
            state.series = series_of(fit.spec.data, saved.settings.last_date)
        except InputError as error:
            state.error = error.cause
    return state


def _sheets(screen: Screen) -> dict[str, pd.DataFrame]:
    if (result := current_forecast(screen.document)) is None:
        return {}
    forecast = Forecast(result)
    sheets = {}
    if result.has_weeks_ahead:
        sheets["Forecast"] = exports.with_warnings(forecast.quantiles(), forecast.warnings)
    if result.backtest:
        sheets["Track record"] = forecast.scores()
        sheets["Past forecasts"] = forecast.backtest()
    if result.nowcast:
        sheets["Counts still to come"] = forecast.nowcast()
    if result.days:
        sheets["Rt from the counts"] = exports.with_warnings(forecast.rt(), list(result.warnings))
    return sheets


exports.SHEETS.append(_sheets)
