"""Which scenarios of a stored set have other results now, and what to tell their owner."""

from simulator.engine import release_1_0
from simulator.results import release_1_1
from simulator.scenario import Scenario
from simulator.scenario.collection import ScenarioSet


def is_outdated(document: ScenarioSet) -> bool:
    """Release 1.0 wrote no version, and a file of one scenario has none."""
    return document.version is None or document.version.startswith("1.1")


def corrected_runs(document: ScenarioSet, scenario: Scenario, until: int | None = None) -> list[str]:
    """Why the runs of one of its scenarios differ from those that it was stored with, up to a day."""
    oldest = release_1_0.corrections(scenario, until) if document.version is None else []
    return [*oldest, *release_1_1.corrections(scenario, until)]


def _was_priced_unevenly(document: ScenarioSet, scenario: Scenario) -> bool:
    def priced(each: Scenario) -> set[str]:
        return set(each.costs.inputs() if each.costs else ())

    baseline = document.entry(document.baseline).scenario
    paid_by_both = {"bed_day": bool(baseline.resolved_model.admissions), "dose": bool(baseline.vaccinations)}
    paid_by_both["day_confined"] = any(each.isolation or each.quarantine for each in baseline.interventions)
    only_there = priced(baseline) - priced(scenario)
    return bool(only_there) or any(paid_by_both[key] for key in priced(scenario) - priced(baseline))


def corrections_in(document: ScenarioSet) -> list[tuple[Scenario, list[str]]]:
    """Each scenario whose results are corrected, with the reasons."""
    found = []
    for entry in document.scenarios if is_outdated(document) else ():
        reasons = [*corrected_runs(document, entry.scenario), *release_1_1.corrected_results(entry.scenario)]
        if _was_priced_unevenly(document, entry.scenario):
            reasons.append("A price that only one side of a comparison gave counted as 0 on the other.")
        if reasons:
            found.append((entry.scenario, reasons))
    return found


def notice(document: ScenarioSet, found: list[tuple[Scenario, list[str]]]) -> str:
    if not found:
        return ""
    names = ", ".join(f"“{scenario.name}”" for scenario, _ in found)
    release = "release 1.1" if document.version else "release 1.0 or 1.1"
    reasons = dict.fromkeys(reason for _, each in found for reason in each)
    return " ".join([f"Results for {names} are corrected, and differ from those made with {release}.", *reasons])
