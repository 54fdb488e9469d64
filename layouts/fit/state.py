"""All that the counts tab is drawn from."""

from dataclasses import dataclass

from layouts.options import Options
from simulator import InputError
from simulator.scenario.collection import Entry, ScenarioSet
from simulator.studies.fit.inputs import is_share
from simulator.studies.fit.problem import Problem
from simulator.studies.fit.saved import PredictedCounts, SavedFit
from simulator.studies.forecasting.saved import ForecastResult, SavedForecast
from simulator.studies.nowcasting.series import Series


@dataclass(frozen=True)
class Preview:
    """The data beside the scenario as it stands."""

    table: PredictedCounts | None = None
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
    wait_seconds: float = 0  # at most, at the present pace


@dataclass
class ForecastState:
    fit: SavedFit  # which holds the counts
    saved: SavedForecast
    current: ForecastResult | None = None  # the result, if it is for the present inputs
    series: Series | None = None  # to show until there is one
    error: str | None = None


def is_forecasting(document: ScenarioSet, options: Options) -> bool:
    """Whether the tab shows the forecast, and not the fit of a scenario. A shared link keeps no options."""
    if mode := options.get("fit_mode"):
        return mode == "forecast"
    fit = document.studies.intact(SavedFit) if SavedForecast.KEY in document.studies else None
    return fit is not None and fit.result is None


def subject(document: ScenarioSet, active: int, saved: SavedFit | None) -> Entry:
    """The active scenario; but while that is a forecast, the one that was fitted."""
    entry = document.entry(active)
    return document.entry(saved.slot) if saved and entry.scenario.posterior else entry


def scale_of(path: str) -> int:
    """Shares are shown in per cent, as in the sidebar."""
    return 100 if is_share(path) else 1
