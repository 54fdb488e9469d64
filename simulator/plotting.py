"""The one place where the science reaches the drawing, and only when a figure or a page is asked for."""

from importlib import import_module
from types import ModuleType
from typing import Any


def _drawing(module: str) -> ModuleType:
    import_module("epipeak.own_names").claim("layouts")
    return import_module(module)


def figure(result: object, *arguments: Any, **options: Any) -> Any:
    """The Plotly figure that the dashboard would draw of a result."""
    return _drawing("epipeak.plots").plot(result, *arguments, **options)


def forecast_page(result: object) -> str:
    """A quick forecast as one HTML page."""
    return str(_drawing("layouts.exports.forecast_page").page(result))


def places_page(overview: object) -> str:
    """The forecasts of many places as one HTML page."""
    return str(_drawing("layouts.exports.places_page").page(overview))
