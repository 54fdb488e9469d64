"""What a later release has corrected in a set that release 1.0 stored."""

from layouts.explore.choices import KINDS
from layouts.explore.kept import basis_of, stored
from simulator import __version__
from simulator.engine.release_1_0 import corrections
from simulator.scenario.collection import ScenarioSet
from simulator.studies.fit.saved import SavedFit


def with_corrections(document: ScenarioSet) -> tuple[ScenarioSet, str]:
    """The set as of this release, with the studies concerned marked as out of date; and what to tell its owner."""
    if document.version is not None:
        return document, ""
    found = [(each.scenario, reasons) for each in document.scenarios if (reasons := corrections(each.scenario))]
    reasons, studies = list(dict.fromkeys(reason for _, each in found for reason in each)), document.studies
    explored, bases = stored(document), {basis_of(scenario) for scenario, _ in found}
    if answers := {kind: each for kind in KINDS if (each := explored.answer(kind)) and each.basis in bases}:
        outdated = {str(kind): each.model_copy(update={"basis": ""}) for kind, each in answers.items()}
        studies = studies.holding(explored.model_copy(update=outdated))
    fit = studies.intact(SavedFit)
    if found and fit and fit.result and corrections(document.entry(fit.slot).scenario, fit.result.fitted_until):
        result = fit.result.model_copy(update={"warnings": (*reasons, *fit.result.warnings)})
        studies = studies.holding(fit.model_copy(update={"key": "", "result": result}))
    names = ", ".join(f"“{scenario.name}”" for scenario, _ in found)
    said = [f"Results for {names} are corrected, and differ from any made with release 1.0.", *reasons] if found else []
    return document.model_copy(update={"version": __version__, "studies": studies}), " ".join(said)
