"""The one place where the science reaches the drawing, and only when a figure or a page is asked for."""

from importlib import import_module
from typing import Any


def figure(result: object, *arguments: Any, **options: Any) -> Any:
    """The Plotly figure that the dashboard would draw of a result."""
    return import_module("epipeak.plots").plot(result, *arguments, **options)


def forecast_page(result: object) -> str:
    """A quick forecast as one HTML page."""
    return str(import_module("layouts.exports.forecast_page").page(result))


def places_page(overview: object) -> str:
    """The forecasts of many places as one HTML page."""
    return str(import_module("layouts.exports.places_page").page(overview))
