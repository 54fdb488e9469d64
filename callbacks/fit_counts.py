"""Bringing counts to the counts tab."""

import datetime
from typing import Any

from callbacks import forecast_places, tables
from callbacks.session import Session, command, prepares
from layouts.fit.state import is_forecasting, subject
from layouts.reading.state import COUNTS_DIALOG, Upload
from layouts.screen import Screen
from simulator import InputError
from simulator.scenario import Scenario, paths
from simulator.studies.fit.saved import LONGEST_SENTENCE, SavedFit
from simulator.studies.fit.spec import FitSpec, Observed, source_text
from simulator.studies.fit.suggestion import suggested, with_series
from simulator.studies.fit.targets import first_day_of, targets_of
from simulator.studies.forecasting.places.saved import SavedPlaces
from simulator.studies.forecasting.saved import SavedForecast
from simulator.studies.forecasting.spec import ForecastSettings
from simulator.studies.forecasting.weeks import TooFewWeeks, weeks_of
from simulator.studies.nowcasting.reported import FEWEST_DAYS
from simulator.studies.nowcasting.updates import brought_up_to_date, continues


def _observed(upload: Upload) -> Observed:
    """The counts that were read, named after their file and the rows that were picked from it."""
    source = upload.name or "Pasted counts"
    if upload.reading and upload.reading.selection:
        filters = upload.reading.selection.filters.values()
        picked = ", ".join(choice.described() for choice in filters if choice.picked and not choice.every)
        if picked:
            source += f" ({picked})"
    return Observed.of(upload.result, source_text(source))


@prepares(COUNTS_DIALOG)
def prepare_counts(session: Session, screen: Screen) -> None:
    upload, choice = forecast_places.by_place(session, tables.upload_of(session, "observations"))
    screen.extra["counts_by_place"] = choice
    refusal = None
    try:
        if upload.result and not choice.read:
            _observed(upload)
    except InputError as error:
        refusal = error
    screen.extra["counts"] = upload, refusal


@command
def fit_paste(session: Session, value: str) -> None:
    if not value.strip():
        raise InputError("paste the counts into the box first")
    tables.paste_table(session, value, "observations")


def _suits_a_forecast(data: Observed) -> bool:
    if not data.first_date and data.step != 7:
        return False
    try:
        weeks_of(data, datetime.date.today())
    except TooFewWeeks:
        return data.step == 1 and len(set(data.days)) >= FEWEST_DAYS
    except InputError:
        return False
    return True


def _with_new_counts(scenario: Scenario, before: FitSpec, data: Observed) -> FitSpec:
    """The inputs stay, and so does the date of the scenario's day 0 if the counts go on from the old ones."""
    changes: dict[str, Any] = {"data": data, "weekdays": before.weekdays if data.step == 1 else None}
    if data.first_date and before.data.first_date and data.first_date != before.data.first_date:
        if continues(before.data, data):
            days_later = (data.first_date - before.data.first_date).days
            first_day: int | None = first_day_of(scenario, before) + days_later
        else:
            first_day = suggested(scenario, data).first_day
        changes["first_day"] = None if scenario.start_date else first_day
    return before.model_copy(update=changes)


def _ask_for_a_forecast(session: Session, before: SavedFit | None, data: Observed, place: str) -> None:
    """Show a forecast if the counts suit one. Another place's counts must not get the last one's population."""
    is_wanted = before is None or is_forecasting(session.document, session.view.options)
    will_forecast = is_wanted and _suits_a_forecast(data)
    saved = session.document.studies.intact(SavedForecast)
    if saved and before and continues(before.spec.data, data):
        if will_forecast and saved.settings.population:
            session.tell("These counts go on from the earlier ones, so the population and the place were kept.")
    elif saved or will_forecast:
        disease = saved.settings.disease if saved else None
        session.keep(SavedForecast(settings=ForecastSettings(disease=disease, location=place)))
    session.view.options["fit_mode"] = "forecast" if will_forecast else "fit"


def _groups_added_up(session: Session, scenario: Scenario, spec: FitSpec) -> FitSpec:
    """The specification, with a series' groups added up if they are not the scenario's."""
    try:
        targets_of(scenario, spec)
    except InputError as error:
        if error.field.startswith("others.") and error.field.endswith(".data"):
            raise
        if error.field.endswith("by_group"):
            if not is_forecasting(session.document, session.view.options):
                session.tell("The file's age groups are not the scenario's, so the fit adds them up.")
            data = spec.to_dict()
            paths.put(data, error.field, False)
            return FitSpec.from_dict(data)
    return spec


@command
def fit_accept(session: Session, value: Any) -> None:
    upload, choice = forecast_places.by_place(session, tables.upload_of(session, "observations"))
    if upload.result is None:
        return
    if choice.read:
        forecast_places.accept_places(session, upload, choice)
    else:
        _accept_one_place(session, upload)
    session.view.options["fit_running"] = None
    fit_loading(session, None, on=False)
    session.view.dialog = ""


def _accept_one_place(session: Session, upload: Upload) -> None:
    options = session.view.options
    if not options.get("fit_adding"):
        session.update(studies=session.document.studies.without(SavedPlaces))
    data = _observed(upload)
    before = session.document.studies.intact(SavedFit)
    scenario = subject(session.document, session.view.active, before).scenario
    if before and options.get("fit_adding"):
        saved = before.model_copy(update={"spec": with_series(scenario, before.spec, data)})
        notes = [*before.notes, *upload.result.notes[1:]]
    else:
        _ask_for_a_forecast(session, before, data, upload.result.place)
        notes = upload.result.notes
        if before and not data.arrivals:
            data = brought_up_to_date(before.spec.data, data)
            if data.arrivals:
                notes = [*notes, f"The delay is learned from the last {len(data.arrivals.editions)} files."]
        if before and before.spec.data.quantity == data.quantity:  # the same series, brought up to date
            saved = SavedFit(spec=_with_new_counts(scenario, before.spec, data), slot=before.slot)
        else:
            saved = SavedFit(spec=suggested(scenario, data))
    spec = _groups_added_up(session, scenario, saved.spec)
    session.keep(saved.model_copy(update={"spec": spec, "notes": tuple(note[:LONGEST_SENTENCE] for note in notes)}))


@command
def fit_loading(session: Session, value: Any, on: bool, adding: bool = False) -> None:
    session.view.options.update({"fit_loading": on, "fit_adding": adding, "fit_failed": None})


@command
def fit_remove(session: Session, value: Any) -> None:
    session.update(studies=session.document.studies.without(SavedFit).without(SavedForecast).without(SavedPlaces))
    session.view.options.update({"fit_running": None, "fit_failed": None, "fit_mode": ""})
