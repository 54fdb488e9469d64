"""Bringing a set that an earlier release stored up to date."""

from simulator import __version__
from simulator.results.corrections import corrected_runs, corrections_in, is_outdated, notice
from simulator.scenario import Scenario
from simulator.scenario.collection import ScenarioSet, Studies
from simulator.studies.explore.choices import KINDS
from simulator.studies.explore.stored_studies import basis_of, stored
from simulator.studies.fit.saved import SavedFit


def _with_outdated_answers(document: ScenarioSet, corrected: list[Scenario]) -> Studies:
    """The set's studies, with each answer of Explore that rests on a corrected scenario marked as out of date."""
    explored = stored(document)
    bases = set(map(basis_of, corrected))
    outdated = {}
    for kind in KINDS:
        answer = explored.answer(kind)
        if answer and answer.basis in bases:
            outdated[str(kind)] = answer.model_copy(update={"basis": ""})
    if not outdated:
        return document.studies
    return document.studies.holding(explored.model_copy(update=outdated))


def _with_outdated_fit(document: ScenarioSet, studies: Studies) -> Studies:
    """The studies, with the fit marked as out of date and given a warning if its fitted days are corrected."""
    fit = studies.intact(SavedFit)
    if not (fit and fit.result):
        return studies
    reasons = corrected_runs(document, document.entry(fit.slot).scenario, fit.result.fitted_until)
    if not reasons:
        return studies
    warning = " ".join(["An earlier release made this fit, with faults that are now corrected.", *reasons])
    result = fit.result.model_copy(update={"warnings": (warning, *fit.result.warnings)})
    return studies.holding(fit.model_copy(update={"key": "", "result": result}))


def with_corrections(document: ScenarioSet) -> tuple[ScenarioSet, str]:
    """The set as of this release, with the studies concerned marked as out of date; and what to tell its owner."""
    if not is_outdated(document):
        return document, ""
    corrections = corrections_in(document)
    studies = _with_outdated_answers(document, [scenario for scenario, _ in corrections])
    studies = _with_outdated_fit(document, studies)
    updated = document.model_copy(update={"version": __version__, "studies": studies})
    return updated, notice(document, corrections)
