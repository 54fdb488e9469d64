"""Making a Dash app fit to host: access, limits, headers, the API, health and logs."""

import logging
import time
from collections.abc import Callable
from typing import Any

from dash import Dash
from flask import Flask, Response, g, jsonify, make_response, request
from werkzeug.exceptions import HTTPException, NotFound

from server import manual, origins, request_limits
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


def dash_options(settings: Settings) -> dict[str, Any]:
    """Keyword arguments for `Dash`."""
    return {"url_base_pathname": settings.url_prefix, "serve_locally": True, "enable_mcp": False}


def install(dash_app: Dash, services: Services) -> None:
    app: Flask = dash_app.server
    settings = services.settings
    _set_up_logs(settings)
    app.extensions["epipeak"] = services
    app.config.update(DEBUG=False, PROPAGATE_EXCEPTIONS=False)
    app.json.sort_keys = False  # type: ignore[attr-defined]
    app.wsgi_app = _under_prefix(app.wsgi_app, settings.url_prefix)  # type: ignore[method-assign]

    @app.before_request
    def begin() -> None:
        g.started = time.monotonic()
        services.jobs.start()

    access = Access(services)
    access.add_sign_in_page(app)

    @app.before_request
    def check_head() -> Any:
        if elsewhere := access.guard():
            return elsewhere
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
    app.register_error_handler(Exception, lambda error: _refusal(error, settings))
    app.after_request(lambda response: _log_request(response, settings))
    app.after_request(Finisher(dash_app).finish)


def _under_prefix(wsgi_app: Callable[..., Any], prefix: str) -> Callable[..., Any]:
    """Serve alike whether a proxy passes the prefix on or strips it."""

    def prefixed(environ: dict[str, Any], start_response: Any) -> Any:
        path = environ.get("PATH_INFO", "")
        if not path.startswith(prefix):
            environ["PATH_INFO"] = prefix + ("" if path + "/" == prefix else path.lstrip("/"))
        return wsgi_app(environ, start_response)

    return prefixed


def _health(services: Services) -> tuple[Response, int]:
    """Without the cache or the other processes the server is slower, but still right."""
    workers, store, cache = services.jobs.health(), services.saved.works(), services.cache.works()
    simulates, shared = services.jobs.can_simulate(), services.board.shared
    status = "failing" if not (workers["ok"] and simulates and store) else "ok" if cache and shared else "degraded"
    parts = {"store": {"ok": store}, "cache": {"ok": cache, "kind": services.cache.kind}, "workers": workers}
    parts |= {"board": {"ok": shared}, "simulation": {"ok": simulates}}
    return jsonify(status=status, version=ENGINE_VERSION, **parts), 503 if status == "failing" else 200


def _refusal(error: Exception, settings: Settings) -> Response:
    headers, field = [], None
    if isinstance(error, HTTPException):
        status, message = error.code or 500, error.description or error.name
        headers = [(name, value) for name, value in error.get_headers() if name != "Content-Type"]
    elif isinstance(error, InputError):
        status = 503 if isinstance(error, StoreError) else 413 if isinstance(error, LimitError) else 422
        message, field = str(error), error.field or None
    else:
        log.error("%s %a broke", request.method, request.path[:200], exc_info=error)
        status, message = 500, "Something broke on the server. Its log has the cause."
    g.refusal = message
    if for_script := request.path.startswith(settings.url_prefix + "api/"):
        headers += [("WWW-Authenticate", 'Basic realm="Epipeak", charset="UTF-8"')] * (status == 401)
    if for_script or "text/html" not in request.headers.get("Accept", ""):
        return make_response(jsonify(error=message, field=field), status, headers)
    return Response(message.encode(errors="replace"), status, headers, mimetype="text/plain")


def _set_up_logs(settings: Settings) -> None:
    ours = logging.getLogger("epipeak")
    ours.setLevel(settings.log_level.upper())
    if not ours.handlers:
        handler = logging.StreamHandler()
        handler.setFormatter(logging.Formatter("%(asctime)s [%(process)d] %(levelname)s %(name)s: %(message)s"))
        ours.addHandler(handler)
        ours.propagate = False


def _log_request(response: Response, settings: Settings) -> Response:
    """Polls and files are logged only when refused or slow. Queries never are, since they hold share links."""
    seconds = time.monotonic() - g.get("started", time.monotonic())
    routine = is_static() or "/_dash-" in request.path or request.endpoint in ("healthz", "api.status")
    routine |= response.status_code == HEAD_ACCEPTED
    notable = response.status_code >= 400 or not routine or (seconds > SLOW_SECONDS and "wait" not in request.args)
    if log.isEnabledFor(level := logging.INFO if notable else logging.DEBUG):
        who = f"{origins.client_address(settings)} {current_user() or '-'!a}"
        why = f" {g.refusal[:300]!a}" if "refusal" in g else ""
        what = f"{request.method} {request.path[:200]!a} {response.status_code}"
        log.log(level, "%s %s %.0f ms%s", who, what, 1000 * seconds, why)
    return response
