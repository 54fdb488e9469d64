"""The dashboard and the HTTP API for a WSGI server: `gunicorn epipeak.wsgi:application`.

Importing this reads the EPIPEAK_* variables and makes the data directory. It starts no thread, so a fork may follow.
"""

from epipeak.own_names import claim

claim("callbacks", "layouts", "server")

from callbacks.application import create_app  # noqa: E402
from server.settings import Settings  # noqa: E402

__all__ = ["application"]

application = create_app(Settings.from_environment()).server
