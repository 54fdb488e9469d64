"""Work from earlier releases: saying which numbers are corrected, and fitting the forecasts of 1.0 again."""

from typing import Any

from callbacks.session import Session, command, polls
from layouts.screen import Notice
from simulator import InputError
from simulator.scenario import Scenario, paths
from simulator.studies.corrections import with_corrections
from simulator.studies.fit.saved import SavedFit


@polls
def upgrade(session: Session) -> None:
    session.workspace.document, message = with_corrections(session.document)
    if message:
        session.notices.append(Notice(message, "error"))


@command
def refit(session: Session, value: Any) -> None:
    """Run the stored fit again. `renew_forecasts` takes over when it ends."""
    if session.document.studies.intact(SavedFit) is None:
        raise InputError("The observed counts are not in this file. Load them under My counts, or remove the fit.")
    session.view.tab = "fit"
    session.view.options.update({"fit_running": True, "fit_renewing": True})


def _renewed(old: Scenario, forecast: Scenario) -> Scenario:
    """The old scenario with the new fit and its medians. It keeps its own later measures."""
    assert forecast.posterior is not None
    data = forecast.to_dict()
    fitted = {path: paths.get(data, path) for path in forecast.posterior.inputs if not path.startswith("initial.")}
    return old.changed({**fitted, "initial": data["initial"], "posterior": data["posterior"]})


@polls
def renew_forecasts(session: Session) -> None:
    """Once the fit that `refit` started has ended, move the forecasts of release 1.0 onto it."""
    options = session.view.options
    if options.get("fit_running"):
        return
    was_renewing = options.pop("fit_renewing", False)
    if not was_renewing:
        return
    fit = session.document.studies.intact(SavedFit)
    if fit is None or fit.result is None or not fit.key:
        return
    forecast = Scenario.from_dict(fit.result.forecast)
    for entry in session.document.scenarios:
        if entry.scenario.posterior and not entry.scenario.posterior.history:
            try:
                session.update_entry(entry.slot, scenario=_renewed(entry.scenario, forecast))
            except InputError:
                session.tell(f"“{entry.scenario.name}” came from another fit, and is left as it was.")
    session.tell("Fitted again. The forecasts now start from the new fit, and keep their measures.")
