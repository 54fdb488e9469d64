"""The Dash app of a checkout: `python app.py` serves it. `app:server` is the older name of `epipeak.wsgi`."""

import sys
from functools import cache
from typing import Any

from dash import Dash

from callbacks.application import create_app
from server.settings import Settings


@cache
def _default_app() -> Dash:
    return create_app(Settings.from_environment())


def __getattr__(name: str) -> Any:
    """Built on first use, so that importing this module reads no settings and touches no disk."""
    if name == "app":
        return _default_app()
    if name == "server":
        return _default_app().server
    raise AttributeError(f"module 'app' has no attribute {name!r}")


if __name__ == "__main__":
    import cli

    sys.exit(cli.main(["serve", *sys.argv[1:]]))
