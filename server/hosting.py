"""Making a Dash app fit to host."""

from typing import Any

from dash import Dash

from server.services import Services
from server.settings import Settings


def dash_options(settings: Settings) -> dict[str, Any]:
    return {"url_base_pathname": settings.url_prefix, "serve_locally": True, "enable_mcp": False}


def install(dash_app: Dash, services: Services) -> None:
    dash_app.server.extensions["epipeak"] = services
    dash_app.server.before_request(services.jobs.start)
