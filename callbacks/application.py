"""Joins the page, its callback and the server into a Dash app."""

from pathlib import Path

from dash import Dash

from callbacks import exchange
from layouts.frame.page import frame
from server import hosting
from server.services import Services
from server.settings import Settings


def create_app(settings: Settings) -> Dash:
    services = Services(settings)
    app = Dash(
        __name__,
        title="Epipeak",
        update_title="",
        assets_folder=str(Path(__file__).parents[1] / "assets"),
        **hosting.dash_options(settings),
    )
    app.index_string = app.index_string.replace("<html>", '<html lang="en">')
    app.layout = frame()
    exchange.register(app, services)
    hosting.install(app, services)
    return app
