"""Making a Dash app fit to host: access, limits, headers, the API, health and logs."""

import logging
import time
from collections.abc import Callable
from typing import Any

from dash import Dash
from flask import Flask, Response, g, jsonify, make_response, request
from werkzeug.exceptions import HTTPException, NotFound

from server import logs, manual, metrics, origins, request_limits
from server.access import Access, current_user
from server.api import Api
from server.request_limits import HEAD_ACCEPTED, HEAD_ONLY
from server.responses import Finisher, is_static
from server.saved import StoreError
from server.services import Services
from server.settings import Settings
from simulator.engine.version import ENGINE_VERSION
from simulator.errors import InputError, LimitError

log = logging.getLogger("epipeak.http")

SLOW_SECONDS = 2
LONGEST_LOGGED_PATH = 200
LONGEST_LOGGED_REASON = 300


def dash_options(settings: Settings) -> dict[str, Any]:
    """Keyword arguments for `Dash`."""
    return {"url_base_pathname": settings.url_prefix, "serve_locally": True, "enable_mcp": False}


def install(dash_app: Dash, services: Services) -> None:
    """Put the checks in front of every request, and add the API, the manual, /healthz and /metrics."""
    app: Flask = dash_app.server
    settings = services.settings
    logs.set_up(settings)
    app.extensions["epipeak"] = services
    app.config.update(DEBUG=False, PROPAGATE_EXCEPTIONS=False)
    app.json.sort_keys = False  # type: ignore[attr-defined]
    app.wsgi_app = _under_prefix(app.wsgi_app, settings.url_prefix)  # type: ignore[method-assign]

    @app.before_request
    def begin() -> None:
        g.started = time.monotonic()
        services.start()

    access = Access(services)
    access.add_sign_in_page(app)

    @app.before_request
    def check_head() -> Any:
        if redirect := access.guard():
            return redirect
        if request.url_rule and request.url_rule.rule == settings.url_prefix + "<path:path>":
            raise NotFound("There is nothing at this address.")  # Dash would show the dashboard at any
        request_limits.check_length()
        return Response(status=HEAD_ACCEPTED) if request.environ.get(HEAD_ONLY) else None

    @app.before_request
    def check_body() -> None:
        if request_limits.is_callback():
            request_limits.check_callback(dash_app.callback_map)

    app.register_blueprint(Api(services).blueprint())
    app.register_blueprint(manual.blueprint(settings.url_prefix))
    app.add_url_rule(settings.url_prefix + "healthz", "healthz", lambda: _health(services))
    app.add_url_rule(settings.url_prefix + "metrics", "metrics", lambda: metrics.response(services))
    app.register_error_handler(Exception, lambda error: _refusal(error, services))
    app.after_request(access.mark_browser)
    app.after_request(lambda response: _count(response, services))
    app.after_request(lambda response: _log_request(response, settings))
    app.after_request(Finisher(dash_app).finish)


def _under_prefix(wsgi_app: Callable[..., Any], prefix: str) -> Callable[..., Any]:
    """Serve alike whether a proxy passes the prefix on or strips it."""

    def prefixed(environ: dict[str, Any], start_response: Any) -> Any:
        path = environ.get("PATH_INFO", "")
        if path + "/" == prefix:
            environ["PATH_INFO"] = prefix
        elif not path.startswith(prefix):
            environ["PATH_INFO"] = prefix + path.lstrip("/")
        return wsgi_app(environ, start_response)

    return prefixed


def _health(services: Services) -> tuple[Response, int]:
    """Without the cache or the other processes the server is slower, but still right."""
    workers = services.jobs.health()
    store_works = services.saved.works()
    cache_works = services.cache.works()
    can_simulate = services.jobs.can_simulate()
    is_shared = services.registry.is_shared
    if not (workers["ok"] and can_simulate and store_works):
        status = "failing"
    elif not (cache_works and is_shared):
        status = "degraded"
    else:
        status = "ok"
    report = jsonify(
        status=status,
        version=ENGINE_VERSION,
        store={"ok": store_works},
        cache={"ok": cache_works, "kind": services.cache.kind},
        workers=workers,
        board={"ok": is_shared},  # the job registry, under the name that monitors know
        simulation={"ok": can_simulate},
    )
    return report, 503 if status == "failing" else 200


def _status_of(error: InputError) -> int:
    if isinstance(error, StoreError):
        return 503
    return 413 if isinstance(error, LimitError) else 422


def _refusal(error: Exception, services: Services) -> Response:
    """The answer to any error: plain text for a browser's page, and JSON for all else."""
    headers = []
    field = None
    if isinstance(error, HTTPException):
        status = error.code or 500
        message = error.description or error.name
        headers = [(name, value) for name, value in error.get_headers() if name != "Content-Type"]
    elif isinstance(error, InputError):
        status = _status_of(error)
        message = str(error)
        field = error.field or None
    else:
        log.error("%s %a broke", request.method, request.path[:LONGEST_LOGGED_PATH], exc_info=error)
        services.tally.add("failures", "request")
        status = 500
        message = "Something broke on the server. Its log has the cause."
    g.refusal = message
    is_api = request.path.startswith(services.settings.url_prefix + "api/")
    if is_api and status == 401:
        headers.append(("WWW-Authenticate", 'Basic realm="Epipeak", charset="UTF-8"'))
    if is_api or "text/html" not in request.headers.get("Accept", ""):
        return make_response(jsonify(error=message, field=field), status, headers)
    return Response(message.encode(errors="replace"), status, headers, mimetype="text/plain")


def _count(response: Response, services: Services) -> Response:
    if response.status_code != HEAD_ACCEPTED:  # after which the real response is still to come
        services.tally.add("responses", f"{response.status_code // 100}xx")
    return response


def _log_level(response: Response, seconds: float) -> int:
    """Polls and files are worth a line only when they are refused or slow."""
    is_poll = "/_dash-" in request.path or request.endpoint in ("healthz", "metrics", "api.status")
    is_routine = is_poll or is_static() or response.status_code == HEAD_ACCEPTED
    is_refused = response.status_code >= 400
    is_slow = seconds > SLOW_SECONDS and "wait" not in request.args
    return logging.INFO if is_refused or is_slow or not is_routine else logging.DEBUG


def _log_request(response: Response, settings: Settings) -> Response:
    """The query is left out, since it may hold a share link."""
    seconds = time.monotonic() - g.get("started", time.monotonic())
    level = _log_level(response, seconds)
    if log.isEnabledFor(level):
        user = current_user() or "-"
        who = f"{origins.client_address(settings)} {user!a}"
        what = f"{request.method} {request.path[:LONGEST_LOGGED_PATH]!a} {response.status_code}"
        why = f" {g.refusal[:LONGEST_LOGGED_REASON]!a}" if "refusal" in g else ""
        log.log(level, "%s %s %.0f ms%s", who, what, 1000 * seconds, why)
    return response
