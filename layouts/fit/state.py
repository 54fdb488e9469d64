"""All that the Fit tab is drawn from."""

from dataclasses import dataclass

from simulator import InputError
from simulator.scenario.collection import Entry, ScenarioSet
from simulator.studies.fit.problem import Problem
from simulator.studies.fit.saved import SavedFit, Table


@dataclass(frozen=True)
class Preview:
    """The data beside the scenario as it stands."""

    table: Table | None = None
    error: str | None = None


@dataclass
class FitState:
    saved: SavedFit
    entry: Entry  # whose scenario is fitted
    is_current: bool = False  # whether the result is for the present inputs
    problem: Problem | None = None
    error: InputError | None = None  # why there can be no fit
    preview: Preview = Preview()
    progress: tuple[float, str] | None = None


def subject(document: ScenarioSet, active: int, saved: SavedFit | None) -> Entry:
    """The active scenario; but while that is a forecast, the one that was fitted."""
    entry = document.entry(active)
    return document.entry(saved.slot) if saved and entry.scenario.posterior else entry


def scale_of(path: str) -> int:
    """Shares are shown in per cent, as in the sidebar."""
    return 100 if path.startswith("interventions.") or path in ("reported_share", "extra_noise") else 1
