"""Bringing counts to the Fit tab."""

import datetime
from typing import Any

from callbacks import tables
from callbacks.session import Session, command, prepares
from layouts.fit.state import is_forecasting, subject
from layouts.reading.state import COUNTS_DIALOG, Upload
from layouts.screen import Screen
from simulator import InputError
from simulator.scenario import Scenario, paths
from simulator.studies.fit.saved import SavedFit
from simulator.studies.fit.spec import FitSpec, Observed
from simulator.studies.fit.suggestion import suggested, with_series
from simulator.studies.fit.targets import first_day_of, targets_of
from simulator.studies.forecasting.saved import SavedForecast
from simulator.studies.forecasting.spec import ForecastSettings
from simulator.studies.forecasting.weeks import weeks_of

REVISED = 0.2  # by more than this share in all, old counts are not the same series
MOSTLY_REVISED = 0.02  # nor if most of them differ by more than this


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


def _suits_a_forecast(data: Observed) -> bool:
    try:
        weeks_of(data, datetime.date.today())
    except InputError:
        return False
    return bool(data.first_date) or data.step == 7


def _continues(old: Observed, new: Observed) -> bool:
    """Whether `new` is the same place's series brought up to date, going by the counts that both have."""
    if old.quantity != new.quantity or not (old.first_date and new.first_date):
        return False
    shift = (new.first_date - old.first_date).days
    before, after = (
        dict(
            zip(
                zip([day + by for day in each.days], each.groups or [""] * len(each.days), strict=True),
                each.values,
                strict=True,
            )
        )
        for each, by in ((old, 0), (new, shift))
    )
    both = before.keys() & after.keys()
    pairs = [(before[key], abs(before[key] - after[key])) for key in both if before[key] or after[key]]
    if sum(change for _, change in pairs) >= REVISED * sum(count for count, _ in pairs):
        return False
    return 2 * sum(change > MOSTLY_REVISED * count for count, change in pairs) <= len(pairs)


def _with_new_counts(scenario: Scenario, before: FitSpec, data: Observed) -> FitSpec:
    """The inputs stay, and so does the date of the scenario's day 0 if the counts go on from the old ones."""
    changes: dict[str, Any] = {"data": data, "weekdays": before.weekdays if data.step == 1 else None}
    if data.first_date and before.data.first_date and data.first_date != before.data.first_date:
        moved = first_day_of(scenario, before) + (data.first_date - before.data.first_date).days
        changes["first_day"] = moved if _continues(before.data, data) else suggested(scenario, data).first_day
        changes["first_day"] = None if scenario.start_date else changes["first_day"]
    return before.model_copy(update=changes)


def _ask_for_a_forecast(session: Session, before: SavedFit | None, data: Observed, place: str) -> None:
    """Another place's counts must not get the last one's population and name."""
    studies = session.document.studies
    wanted = before is None or is_forecasting(session.document, session.view.options)
    forecasting, saved = wanted and _suits_a_forecast(data), studies.intact(SavedForecast)
    if saved and before and _continues(before.spec.data, data):
        if forecasting and saved.settings.population:
            session.tell("These counts go on from the earlier ones, so the population and the place were kept.")
    elif saved or forecasting:
        session.keep(
            SavedForecast(settings=ForecastSettings(disease=saved.settings.disease if saved else None, location=place))
        )
    session.view.options["fit_mode"] = "forecast" if forecasting else "fit"


def _groups_added_up(session: Session, scenario: Scenario, spec: FitSpec) -> FitSpec:
    """Where the newest series' groups are not the scenario's."""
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
    upload, options = tables.upload_of(session, "observations"), session.view.options
    if upload.result is None:
        return
    data, before = _observed(upload), session.document.studies.intact(SavedFit)
    scenario = subject(session.document, session.view.active, before).scenario
    if before and options.get("fit_adding"):
        saved = before.model_copy(update={"spec": with_series(scenario, before.spec, data)})
        notes = [*before.notes, *upload.result.notes[1:]]
    else:
        _ask_for_a_forecast(session, before, data, upload.result.place)
        notes = upload.result.notes
        if before and before.spec.data.quantity == data.quantity:  # the same series, brought up to date
            saved = SavedFit(spec=_with_new_counts(scenario, before.spec, data), slot=before.slot)
        else:
            saved = SavedFit(spec=suggested(scenario, data))
    spec = _groups_added_up(session, scenario, saved.spec)
    session.keep(saved.model_copy(update={"spec": spec, "notes": tuple(note[:2_000] for note in notes)}))
    options.update({"fit_pasted": "", "fit_running": None})
    fit_loading(session, None, on=False)
    session.view.dialog = ""


@command
def fit_loading(session: Session, value: Any, on: bool, adding: bool = False) -> None:
    session.view.options.update({"fit_loading": on, "fit_adding": adding, "fit_failed": None})


@command
def fit_remove(session: Session, value: Any) -> None:
    session.update(studies=session.document.studies.without(SavedFit).without(SavedForecast))
    session.view.options.update({"fit_running": None, "fit_failed": None, "fit_mode": ""})
