"""Age-structured stochastic epidemics. The names in `__all__` are public, and docs/python.md describes them."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from epipeak.own_names import claim

claim("simulator")

import simulator  # noqa: E402

if TYPE_CHECKING:
    from epipeak import editing, stages
    from epipeak.inputs import apply_country, read_matrix, read_observations, read_population
    from epipeak.maps import with_outlines
    from epipeak.places import apply_places, guess_commuters, read_commuters, read_places, towns
    from simulator import *  # noqa: F403
    from simulator.examples import paper

# All are imported on first use, so that `import epipeak` loads neither Numba, Plotly nor Dash.
_MODULES = ("editing", "stages")
_OF_PLACES = ("apply_places", "guess_commuters", "read_commuters", "read_places", "towns")
_HOMES = {
    **dict.fromkeys(_OF_PLACES, "epipeak.places"),
    **dict.fromkeys(simulator.__all__, "simulator"),
    "apply_country": "epipeak.inputs",
    "paper": "simulator.examples",
    "read_matrix": "epipeak.inputs",
    "read_observations": "epipeak.inputs",
    "read_population": "epipeak.inputs",
    "with_outlines": "epipeak.maps",
}

__all__ = ["apply_country", "editing", "paper", "read_matrix", "read_observations", "read_population", "stages"]
__all__ += ["with_outlines"]
__all__ += ["apply_places", "guess_commuters", "read_commuters", "read_places", "towns"]
__all__ += simulator.__all__


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return import_module(f"epipeak.{name}")
    if name in _HOMES:
        return getattr(import_module(_HOMES[name]), name)
    raise AttributeError(f"module 'epipeak' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
