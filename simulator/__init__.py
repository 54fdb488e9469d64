"""Age-structured stochastic epidemics: `simulate(Scenario.load("scenario.json")).runs()`."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from simulator.errors import InputError, LimitError
from simulator.version import __version__

if TYPE_CHECKING:
    from simulator.analysis.comparison import compare
    from simulator.analysis.explore.api import solve, sweep, tornado
    from simulator.analysis.fit.api import fit
    from simulator.ensemble import Ensemble
    from simulator.scenario import Scenario
    from simulator.simulation import simulate

# Imported on first use, so that reading a table does not wait for Numba.
_HOMES = {
    "fit": "analysis.fit.api",
    "Ensemble": "ensemble",
    "Scenario": "scenario",
    "compare": "analysis.comparison",
    "simulate": "simulation",
    **dict.fromkeys(("solve", "sweep", "tornado"), "analysis.explore.api"),
}

__all__ = [
    "Ensemble",
    "InputError",
    "LimitError",
    "Scenario",
    "__version__",
    "compare",
    "fit",
    "simulate",
    "solve",
    "sweep",
    "tornado",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'simulator' has no attribute {name!r}")
    return getattr(import_module(f"simulator.{_HOMES[name]}"), name)
