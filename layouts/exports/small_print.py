"""The method and the warnings that go with what a tab shows, for exports that leave the screen behind."""

from dataclasses import dataclass

from layouts.explore.tab import CHANGED
from layouts.fit import findings
from layouts.fit.state import is_forecasting
from layouts.frame import status
from layouts.results.comparison_details import every_note
from layouts.screen import Screen
from layouts.tabs import epidemic
from simulator.scenario.collection import ScenarioSet
from simulator.studies.explore import wording
from simulator.studies.explore.stored_studies import StoredStudy, choices_of, stored_study
from simulator.studies.fit.saved import SavedFit
from simulator.studies.fit.study import PREVIEW_RUNS
from simulator.studies.forecasting.saved import current_forecast
from simulator.studies.forecasting.wording import all_warnings, method


@dataclass(frozen=True)
class SmallPrint:
    method: str
    warnings: list[str]


def of_study(each: StoredStudy) -> SmallPrint:
    outdated = [] if each.source else [CHANGED]
    return SmallPrint(wording.provenance(each.found), outdated + wording.warnings(each.found))


def of_fit(document: ScenarioSet) -> SmallPrint:
    saved = document.studies.intact(SavedFit)
    if saved is None or saved.result is None:
        return SmallPrint(f"Not fitted: {PREVIEW_RUNS} leap runs of the scenario as it stands", [])
    warnings = list(saved.result.warnings)
    if not saved.is_for(document.entry(saved.slot).scenario):
        warnings.insert(0, "Inputs were changed after this fit was made.")
    return SmallPrint(f"Fitted by particle filters: {findings.provenance(saved.result)}", warnings)


def of_forecast(document: ScenarioSet) -> SmallPrint:
    if (result := current_forecast(document)) is None:
        return SmallPrint("No forecast has been made for the present inputs", [])
    return SmallPrint(f"{result.title} · {method(result)}", all_warnings(result))


def of_comparison(screen: Screen) -> SmallPrint:
    compared = screen.compared
    method = "; ".join(dict.fromkeys(status.provenance(ensemble) for _, ensemble in compared))
    return SmallPrint(method, every_note(screen))


def of_chart(screen: Screen) -> SmallPrint:
    """For the first chart of the open tab."""
    document = screen.document
    tab = screen.view.tab
    if tab == "fit" and is_forecasting(document, screen.view.options):
        return of_forecast(document)
    if tab == "fit":
        return of_fit(document)
    if tab == "explore" and (each := stored_study(document, screen.entry, choices_of(document).kind)):
        return of_study(each)
    if tab == "compare" or screen.ensemble is None:
        return of_comparison(screen)
    return SmallPrint(f"{screen.scenario.name} · {status.provenance(screen.ensemble)}", epidemic.notes(screen.ensemble))
