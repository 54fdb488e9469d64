"""The science of Epipeak. Users import these names from `epipeak`, which offers them all."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from simulator.errors import AmbiguousInput, InputError, LimitError
from simulator.moved import keep_old_paths
from simulator.version import __version__

if TYPE_CHECKING:
    from simulator.results.comparison import compare
    from simulator.results.ensemble import Ensemble
    from simulator.results.simulation import simulate
    from simulator.scenario import Scenario
    from simulator.scenario.collection import ScenarioSet
    from simulator.scenario.edits.building import build_scenario
    from simulator.scenario.records.measures import (
        AfterExposure,
        Costs,
        Drift,
        Importation,
        Intervention,
        Isolation,
        Quarantine,
        Response,
        Seasonality,
        Trigger,
        Vaccination,
        Variant,
    )
    from simulator.scenario.records.places import Place, Travel
    from simulator.studies.explore.api import solve, sweep, tornado
    from simulator.studies.fit.api import fit
    from simulator.studies.forecasting.api import forecast
    from simulator.studies.forecasting.places.api import forecast_for_hub, forecast_places

keep_old_paths()

# Imported on first use, so that reading a table does not wait for Numba.
_MEASURES = "scenario.records.measures"
_HOMES = {
    "Costs": _MEASURES,
    "Drift": _MEASURES,
    "Ensemble": "results.ensemble",
    "Importation": _MEASURES,
    "Intervention": _MEASURES,
    "Isolation": _MEASURES,
    "Place": "scenario.records.places",
    "Quarantine": _MEASURES,
    "Response": _MEASURES,
    "AfterExposure": _MEASURES,
    "Scenario": "scenario",
    "ScenarioSet": "scenario.collection",
    "Seasonality": _MEASURES,
    "Travel": "scenario.records.places",
    "Trigger": _MEASURES,
    "Vaccination": _MEASURES,
    "Variant": _MEASURES,
    "build_scenario": "scenario.edits.building",
    "compare": "results.comparison",
    "fit": "studies.fit.api",
    "forecast": "studies.forecasting.api",
    "forecast_for_hub": "studies.forecasting.places.api",
    "forecast_places": "studies.forecasting.places.api",
    "simulate": "results.simulation",
    "solve": "studies.explore.api",
    "sweep": "studies.explore.api",
    "tornado": "studies.explore.api",
}

__all__ = [
    "AfterExposure",
    "AmbiguousInput",
    "Costs",
    "Drift",
    "Ensemble",
    "Importation",
    "InputError",
    "Intervention",
    "Isolation",
    "LimitError",
    "Place",
    "Quarantine",
    "Response",
    "Scenario",
    "ScenarioSet",
    "Seasonality",
    "Travel",
    "Trigger",
    "Vaccination",
    "Variant",
    "__version__",
    "build_scenario",
    "compare",
    "fit",
    "forecast",
    "forecast_for_hub",
    "forecast_places",
    "simulate",
    "solve",
    "sweep",
    "tornado",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'simulator' has no attribute {name!r}")
    return getattr(import_module(f"simulator.{_HOMES[name]}"), name)
