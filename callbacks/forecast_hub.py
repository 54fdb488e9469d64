"""The dialog that writes the file which one forecast hub takes."""

import datetime
from functools import partial
from typing import Any

from callbacks import parsing
from callbacks.session import Session, command, polls
from layouts.fit.hub import HUB_DIALOG
from layouts.fit.places_state import HubState
from server.jobs import StudyView
from simulator import InputError
from simulator.scenario.derived.relevance import digest
from simulator.studies.fit.saved import SavedFit
from simulator.studies.fit.spec import source_text
from simulator.studies.forecasting.hubs.saved import SavedHub
from simulator.studies.forecasting.hubs.submission import check_model, parse_values
from simulator.studies.forecasting.hubs.tasks import Hub
from simulator.studies.forecasting.places.counts import Place, Places
from simulator.studies.forecasting.places.saved import up_to_date
from simulator.studies.forecasting.saved import SavedForecast
from simulator.studies.forecasting.spec import ForecastSettings


def _saved(session: Session) -> SavedHub:
    return session.document.studies.intact(SavedHub) or SavedHub()


def _change(session: Session, **changes: Any) -> None:
    session.keep(SavedHub.from_dict({**dict(_saved(session)), **changes}))


@command
def hub_upload(session: Session, value: dict[str, str]) -> None:
    name, content = parsing.uploaded(value)
    try:
        _change(session, hub=Hub.from_json(content), source=source_text(name))
    except InputError as error:
        raise InputError(f"Cannot use {name}: {error.cause}") from None


@command
def hub_model(session: Session, value: str) -> None:
    if value.strip():
        check_model(value.strip())
    _change(session, model=value.strip())


@command
def hub_values(session: Session, value: str) -> None:
    parse_values(value.splitlines())
    _change(session, values=value)


def _counts(session: Session) -> tuple[Places, ForecastSettings] | None:
    """Those of every place, or else of the single forecast."""
    if saved := up_to_date(session.document):
        return (saved.counts, saved.settings) if saved.is_answered else None
    fit = session.document.studies.intact(SavedFit)
    single = session.document.studies.intact(SavedForecast)
    if not (fit and single and single.spec):
        return None
    place = Place(name=single.settings.location, counts=fit.spec.data, population=single.settings.population)
    return Places(places=(place,)), single.settings


def _job(session: Session, saved: SavedHub) -> StudyView | None:
    counts = _counts(session)
    if not (counts and saved.hub and saved.model):
        return None
    places, settings = counts
    today = datetime.date.today()  # on which the round depends
    key = digest([saved.to_dict(), places.to_dict(), settings.to_dict(), str(today)])
    return session.study(f"hub-{key}", partial(saved.run, places, settings))


@polls
def poll_hub(session: Session) -> None:
    if session.view.dialog != HUB_DIALOG:
        return
    state = session.extra["hub"] = HubState(_saved(session))
    if job := _job(session, state.saved):
        state.made = job.result or {}
        state.error = job.error or state.made.get("misfit")
        state.is_busy = not (state.made or state.error)


@command
def hub_download(session: Session, value: Any) -> None:
    job = _job(session, _saved(session))
    if not (job and job.result and "text" in job.result):
        raise InputError("There is no file for the present inputs yet.")
    session.download(job.result["name"], job.result["text"])
