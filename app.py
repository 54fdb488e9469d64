"""Builds the Dash app. `server` is its WSGI application; `python app.py` serves it."""

import sys
from functools import cache
from pathlib import Path
from typing import Any

from dash import Dash

from callbacks import exchange
from layouts.page import frame
from server import hosting
from server.services import Services
from server.settings import Settings


def create_app(settings: Settings) -> Dash:
    services = Services(settings)
    app = Dash(
        __name__,
        title="Epipeak",
        update_title="",
        assets_folder=str(Path(__file__).with_name("assets")),
        **hosting.dash_options(settings),
    )
    app.index_string = app.index_string.replace("<html>", '<html lang="en">')
    app.layout = frame()
    exchange.register(app, services)
    hosting.install(app, services)
    return app


@cache
def _default_app() -> Dash:
    return create_app(Settings.from_environment())


def __getattr__(name: str) -> Any:
    """Built on first use, so that importing this module reads no settings and touches no disk."""
    if name not in ("app", "server"):
        raise AttributeError(f"module 'app' has no attribute {name!r}")
    return _default_app() if name == "app" else _default_app().server


if __name__ == "__main__":
    import cli

    sys.exit(cli.main(["serve", *sys.argv[1:]]))
