"""For `gunicorn --config python:server.gunicorn_settings app:server`. Gunicorn's own flags go before these."""

from typing import Any

from server.settings import Settings

_settings = Settings.from_environment()

bind = f"[{_settings.host}]:{_settings.port}" if ":" in _settings.host else f"{_settings.host}:{_settings.port}"
worker_class = "gthread"  # polls wait for results, and would each hold a whole process otherwise
threads = _settings.threads
graceful_timeout = 10
control_socket_disable = True  # it would need a home directory


def post_worker_init(worker: Any) -> None:
    """Compile from the start, not from the first request."""
    worker.wsgi.extensions["epipeak"].jobs.start()


def worker_exit(_arbiter: Any, worker: Any) -> None:
    if app := getattr(worker, "wsgi", None):
        app.extensions["epipeak"].close()
