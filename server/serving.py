"""`epipeak serve`: waitress, until a signal ends it."""

import logging
import os
import signal
import socket
import sys
import threading
import webbrowser
from collections.abc import Callable
from typing import Any

from waitress import create_server

from server.settings import Settings, host_with_port, is_loopback
from server.uploads import AskingChannel
from simulator.errors import InputError

log = logging.getLogger("epipeak")

CONNECTIONS = 500
LARGEST_BODY = 64_000_000  # the app has lower limits of its own


def _listen(settings: Settings, any_port: bool) -> socket.socket:
    family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
    try:
        return socket.create_server((settings.host, settings.port), family=family, backlog=CONNECTIONS)
    except OSError as error:
        if any_port:
            return socket.create_server((settings.host, 0), family=family, backlog=CONNECTIONS)
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
        raise InputError(f"cannot listen on {settings.host} port {settings.port}: {cause}") from None


def _address(settings: Settings, port: int) -> str:
    """The URL that a browser on this machine should open."""
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(settings.host, settings.host)
    return f"http://{host_with_port(host, port)}{settings.url_prefix}"


def _stop(*_: object) -> None:
    raise SystemExit  # on which waitress leaves its loop and lets the requests under way finish


def _waitress(flask_app: Any, listener: socket.socket, settings: Settings) -> Any:
    server = create_server(
        flask_app,
        sockets=[listener],
        threads=settings.threads,
        connection_limit=CONNECTIONS,
        max_request_body_size=LARGEST_BODY,
        clear_untrusted_proxy_headers=False,  # server.access decides whom to trust
        outbuf_overflow=LARGEST_BODY,  # answers stay in memory, so a full disk does not break them
        asyncore_use_poll=True,
        ident="epipeak",
    )
    server.channel_class = AskingChannel
    return server


def serve(create_app: Callable[[Settings], Any], settings: Settings, open_browser: bool = False) -> None:
    """With `open_browser`, another port is taken if the default one is in use."""
    any_port = open_browser and settings.port == Settings.port and is_loopback(settings.host)
    with _listen(settings, any_port) as listener:
        flask_app = create_app(settings).server
        services = flask_app.extensions["epipeak"]
        try:
            services.saved.list(limit=1)  # a store of another format or an absent scheduler stops the start
            services.jobs.workers()
            services.start()
            server = _waitress(flask_app, listener, settings)
            address = _address(settings, listener.getsockname()[1])
            signal.signal(signal.SIGTERM, _stop)
            print(f"Epipeak is at {address} (Ctrl+C stops it)", flush=True)
            if open_browser:
                threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
            server.run()
        finally:
            services.close()
    log.info("stopped")
    if any(thread.name == "epipeak-warmup" for thread in threading.enumerate()):
        sys.stdout.flush()
        os._exit(0)  # the compiler cannot be interrupted, and may crash if the interpreter is taken down around it
