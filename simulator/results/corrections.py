"""Which scenarios of a stored set have other results than when it was stored, and what to tell their owner."""

from simulator.engine import release_1_0
from simulator.results import release_1_1
from simulator.scenario import Scenario
from simulator.scenario.collection import ScenarioSet


def is_outdated(document: ScenarioSet) -> bool:
    """Whether release 1.0 or 1.1 may have stored it. 1.0 wrote no version, and a file of one scenario has none."""
    return document.version is None or document.version.startswith("1.1")


def corrected_runs(document: ScenarioSet, scenario: Scenario, until: int | None = None) -> list[str]:
    """Why the runs of one of its scenarios differ from those that it was stored with, up to a day."""
    oldest = release_1_0.corrections(scenario, until) if document.version is None else []
    return [*oldest, *release_1_1.corrections(scenario, until)]


def _prices_given(scenario: Scenario) -> set[str]:
    return set(scenario.costs.inputs() if scenario.costs else ())


def _was_priced_unevenly(document: ScenarioSet, scenario: Scenario) -> bool:
    """Whether only the baseline gives some price, or only the scenario gives one that the baseline would pay too."""
    baseline = document.entry(document.baseline).scenario
    if _prices_given(baseline) - _prices_given(scenario):
        return True
    is_paid_by_baseline = {
        "bed_day": bool(baseline.resolved_model.admissions),
        "dose": bool(baseline.vaccinations),
        "day_confined": any(measure.isolation or measure.quarantine for measure in baseline.interventions),
    }
    return any(is_paid_by_baseline[price] for price in _prices_given(scenario) - _prices_given(baseline))


def corrections_in(document: ScenarioSet) -> list[tuple[Scenario, list[str]]]:
    """Each scenario whose results are corrected, with the reasons."""
    if not is_outdated(document):
        return []
    corrected = []
    for entry in document.scenarios:
        reasons = [*corrected_runs(document, entry.scenario), *release_1_1.corrected_results(entry.scenario)]
        if _was_priced_unevenly(document, entry.scenario):
            reasons.append("A price that only one side of a comparison gave counted as 0 on the other.")
        if reasons:
            corrected.append((entry.scenario, reasons))
    return corrected


def notice(document: ScenarioSet, found: list[tuple[Scenario, list[str]]]) -> str:
    """What to tell the set's owner of what `corrections_in` found. It is empty if that is nothing."""
    if not found:
        return ""
    names = ", ".join(f"“{scenario.name}”" for scenario, _ in found)
    release = "release 1.1" if document.version else "release 1.0 or 1.1"
    reasons = dict.fromkeys(reason for _, its_reasons in found for reason in its_reasons)
    return " ".join([f"Results for {names} are corrected, and differ from those made with {release}.", *reasons])
