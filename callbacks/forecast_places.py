"""Every place of one file at once: reading them, their overview, and opening one."""

from __future__ import annotations

import json
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

from callbacks import exports, parsing, tables
from callbacks.forecast import READERS
from callbacks.session import Session, command, polls
from layouts.fit.places_state import PlacesChoice, PlacesState
from layouts.reading.state import Upload
from layouts.screen import Screen
from simulator import InputError, plotting
from simulator.files.by_place import CountsByPlace, offered_by, read_by_place
from simulator.files.tables.table import Source
from simulator.studies.fit.saved import SavedFit
from simulator.studies.fit.suggestion import suggested
from simulator.studies.forecasting.places import tables as place_tables
from simulator.studies.forecasting.places import wording
from simulator.studies.forecasting.places.api import read_populations, with_population_table
from simulator.studies.forecasting.places.counts import Places
from simulator.studies.forecasting.places.overview import Overview
from simulator.studies.forecasting.places.saved import SavedPlaces, current_overview, up_to_date
from simulator.studies.forecasting.places.study import run_overview
from simulator.studies.forecasting.saved import SavedForecast
from simulator.studies.forecasting.spec import ForecastSettings

if TYPE_CHECKING:
    import pandas as pd


def _saved(session: Session) -> SavedPlaces:
    if (saved := up_to_date(session.document)) is None:
        raise InputError("There are no counts by place.")
    return saved


# Reading


def _split_by(session: Session, upload: Upload) -> str | None:
    """As the user chose; or as last time, if this file is to replace one of many places."""
    if "by" in upload.held:
        return upload.held["by"] or None
    saved = session.document.studies.intact(SavedPlaces)
    return offered_by(upload.reading) if saved and upload.reading else None


def by_place(session: Session, upload: Upload) -> tuple[Upload, PlacesChoice]:
    """The upload as its dialog shows it, which with every place chosen is the largest one's reading."""
    reading = upload.reading
    if reading is None or reading.body is None or session.view.options.get("fit_adding"):
        return upload, PlacesChoice()
    by = _split_by(session, upload)
    if by is None:
        return upload, PlacesChoice(offered=offered_by(reading))
    memo = session.services.held_files.memo(upload.key)
    asked = json.dumps([by, reading.choices.flags()])
    with memo.lock:
        if memo.made.get("asked by place") != asked:  # a dialog is drawn again at every poll
            memo.made |= {"asked by place": asked, "by place": read_by_place(reading.body.table, by, reading.choices)}
        read: CountsByPlace = memo.made["by place"]
    sample = read.sample if read.sample.body else replace(read.sample, body=reading.body)
    return replace(upload, reading=sample, sketch=sample.result), PlacesChoice(by=by, read=read)


@command
def places_by(session: Session, value: Any, by: str) -> None:
    """An empty `by` goes back to picking one place."""
    if held := tables.upload_of(session, "observations").held:
        tables.keep(session, observations={**held, "by": by, "open_filter": None, "search": ""})


def accept_places(session: Session, upload: Upload, choice: PlacesChoice) -> None:
    """Places that were there before keep their populations, unless this file has its own."""
    assert choice.read is not None
    counts = Places.of(choice.read, choice.by or "", upload.name or "Pasted counts")
    studies = session.document.studies
    if before := up_to_date(session.document):
        known = counts.rows_in(before.counts.population_table())
        lacking = {name: row for name, row in known.items() if name in counts.without_population}
        settings = before.settings if known else ForecastSettings(disease=before.settings.disease)
        counts = counts.with_populations(lacking).after(before.counts)
        saved = SavedPlaces(counts=counts, settings=settings.model_copy(update={"last_date": None}))
        if lacking:
            session.tell("The places' populations were kept.")
    else:
        single = studies.intact(SavedForecast)
        saved = SavedPlaces(counts=counts, settings=ForecastSettings(disease=single and single.settings.disease))
    session.update(studies=studies.without(SavedFit).without(SavedForecast).holding(saved))


# The overview


@command
def places_set(session: Session, value: Any, key: Literal["disease", "weeks", "last_date", "delay_days"]) -> None:
    saved = _saved(session)
    given = {key: READERS[key](value) if key in READERS else value}
    session.keep(saved.model_copy(update={"settings": ForecastSettings.from_dict(saved.settings.to_dict() | given)}))


def _set_populations(session: Session, table: Source, name: str = "") -> None:
    saved = _saved(session)
    try:
        counts = with_population_table(saved.counts, read_populations(table, name))
    except InputError as error:
        raise InputError(f"These populations cannot be used: {error.cause}") from None
    session.keep(saved.model_copy(update={"counts": counts}))


@command
def places_paste_populations(session: Session, value: str) -> None:
    if not value.strip():
        raise InputError("paste the populations into the box first")
    _set_populations(session, value)


@command
def places_upload_populations(session: Session, value: dict[str, str]) -> None:
    name, content = parsing.uploaded(value)
    _set_populations(session, content, name)


@command
def places_backtest(session: Session, value: Any, on: bool) -> None:
    session.keep(_saved(session).model_copy(update={"backtest": on}))


@command
def places_export(session: Session, value: Any, kind: Literal["page", "hub", "quantiles", "trends"]) -> None:
    if (overview := current_overview(session.document)) is None:
        raise InputError("There is no forecast for the present inputs yet.")
    title = f"{wording.title(overview)} {overview.last_end}"
    if kind == "page":
        session.download(exports.file_name(title, ".html"), plotting.places_page(overview))
    else:
        warnings = wording.warnings(overview) if kind == "quantiles" else []  # a hub refuses any column but its own
        exports.download_csv(session, kind, getattr(place_tables, kind)(overview), warnings, title)


@polls
def poll_places(session: Session) -> None:
    """The overview follows its inputs by itself. Track records take ten times as long, and so come after it."""
    if SavedPlaces.KEY not in session.document.studies:
        return
    if (saved := session.document.studies.intact(SavedPlaces)) is None:
        return
    key = saved.inputs_key
    is_current = saved.overview is not None and saved.key == key
    state = session.extra["forecast_places"] = PlacesState(saved, is_current)
    is_finished = is_current and (saved.is_tested or not saved.backtest)
    if is_finished or not saved.is_answered or (saved.opened and not is_current):
        return
    backtest = is_current
    job = session.study(f"places-{key}-{int(backtest)}", partial(run_overview, saved.counts, saved.settings, backtest))
    if job.status == "done":
        overview = Overview.from_dict(job.result)
        session.keep(saved.model_copy(update={"key": key, "overview": overview, "is_tested": backtest}))
        poll_places(session)
    elif job.error:
        state.error = job.error
    else:
        state.progress = job.message or "Starting"


# One place


@command
def places_open(session: Session, value: Any, name: str) -> None:
    saved = _saved(session)
    task = saved.task(name)
    if task is None:
        raise InputError("That place has no forecast.")
    fit = session.document.studies.intact(SavedFit)
    if fit is None or fit.spec.data != task.data:
        notes = next(place.notes for place in saved.counts.places if place.name == name)
        session.keep(SavedFit(spec=suggested(session.scenario, task.data), notes=notes))
    session.keep(SavedForecast(settings=ForecastSettings.from_dict(task.spec.to_dict())))
    session.keep(saved.model_copy(update={"opened": name}))
    session.view.options.update({"fit_mode": "forecast", "fit_running": None})


@command
def places_close(session: Session, value: Any) -> None:
    """A fit of the place took long to make, so it waits for the place to be opened again."""
    saved = _saved(session).model_copy(update={"opened": None})
    studies = session.document.studies.without(SavedForecast)
    fit = studies.intact(SavedFit)
    if fit is None or fit.result is None:
        studies = studies.without(SavedFit)
    session.update(studies=studies.holding(saved))
    session.view.options["fit_running"] = None


def _sheets(screen: Screen) -> dict[str, pd.DataFrame]:
    if (overview := current_overview(screen.document)) is None:
        return {}
    sheets = {"Trends by place": place_tables.trends(overview)}
    if overview.has_weeks_ahead:
        sheets["Forecasts by place"] = place_tables.quantiles(overview)
    return sheets


exports.SHEETS.append(_sheets)
