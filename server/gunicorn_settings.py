"""Gunicorn's settings and hooks. Their public name is `epipeak.gunicorn_settings`; older services name this module."""

import time
from contextlib import suppress
from typing import Any

from server.request_limits import LINGER_SECONDS
from server.settings import Settings, host_with_port

_settings = Settings.from_environment()

bind = host_with_port(_settings.host, _settings.port)
worker_class = "gthread"  # polls wait for results, and would each hold a whole process otherwise
threads = _settings.threads
graceful_timeout = 10
control_socket_disable = True  # it would need a home directory


def post_worker_init(worker: Any) -> None:
    """Compile from the start, not from the first request."""
    worker.wsgi.extensions["epipeak"].start()


def post_request(_worker: Any, _request: Any, environ: dict[str, Any], response: Any) -> None:
    """Throw away what a refused client still sends. Closing on unread data would reset it before it reads why."""
    if not response or not response.headers_sent or response.status_code < 400:
        return
    until = time.monotonic() + LINGER_SECONDS
    connection = environ["gunicorn.socket"]
    with suppress(OSError):
        connection.settimeout(LINGER_SECONDS)
        while time.monotonic() < until and environ["wsgi.input"].read(8192):
            pass
        connection.settimeout(None)


def worker_exit(_arbiter: Any, worker: Any) -> None:
    if app := getattr(worker, "wsgi", None):
        app.extensions["epipeak"].close()
