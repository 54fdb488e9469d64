"""Work from release 1.0: saying which of its numbers are corrected, and fitting its forecasts again."""

from typing import Any

from callbacks.session import Session, command, polls
from layouts.explore.choices import KINDS
from layouts.explore.kept import basis_of, stored
from layouts.screen import Notice
from simulator import InputError, __version__
from simulator.engine.release_1_0 import corrections
from simulator.scenario import Scenario, paths
from simulator.studies.fit.saved import SavedFit


def _outdate_studies(session: Session, corrected: list[Scenario], reasons: list[str]) -> None:
    """They stay on show, marked as out of date."""
    explored, bases = stored(session.document), set(map(basis_of, corrected))
    answers = {kind: each for kind in KINDS if (each := explored.answer(kind)) and each.basis in bases}
    if answers:
        session.keep(
            explored.model_copy(update={kind: each.model_copy(update={"basis": ""}) for kind, each in answers.items()})
        )
    fit = session.document.studies.intact(SavedFit)
    if fit and fit.result and corrections(session.document.entry(fit.slot).scenario, fit.result.fitted_until):
        result = fit.result.model_copy(update={"warnings": (*reasons, *fit.result.warnings)})
        session.keep(fit.model_copy(update={"key": "", "result": result}))


@polls
def upgrade(session: Session) -> None:
    """Once for each set, since it is marked with this release afterwards."""
    if session.document.version is not None:
        return
    found = [(each.scenario, corrections(each.scenario)) for each in session.document.scenarios]
    if corrected := [scenario for scenario, reasons in found if reasons]:
        reasons = list(dict.fromkeys(reason for _, each in found for reason in each))
        names = ", ".join(f"“{each.name}”" for each in corrected)
        said = f"Results for {names} are corrected, and differ from any made with release 1.0."
        session.notices.append(Notice(" ".join([said, *reasons]), "error"))
        _outdate_studies(session, corrected, reasons)
    session.update(version=__version__)


@command
def refit(session: Session, value: Any) -> None:
    if session.document.studies.intact(SavedFit) is None:
        raise InputError("The observed counts are not in this file. Load them on the Fit tab, or remove the fit.")
    session.view.tab = "fit"
    session.view.options.update({"fit_running": True, "fit_renewing": True})


def _renewed(old: Scenario, forecast: Scenario) -> Scenario:
    """It keeps its own later measures, and takes the new fit with its medians."""
    assert forecast.posterior is not None
    data = forecast.to_dict()
    fitted = {path: paths.get(data, path) for path in forecast.posterior.inputs if not path.startswith("initial.")}
    return old.changed({**fitted, "initial": data["initial"], "posterior": data["posterior"]})


@polls
def renew_forecasts(session: Session) -> None:
    options = session.view.options
    if options.get("fit_running") or not options.pop("fit_renewing", False):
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
