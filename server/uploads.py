"""Waitress spools a whole body to disk before the app sees its request. Here the app is asked about the head first."""

import copy
import socket
import time
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

from waitress import wasyncore
from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser
from waitress.task import WSGITask
from werkzeug.test import run_wsgi_app

from server.request_limits import FORM_BYTES, HEAD_ACCEPTED, HEAD_ONLY, LINGER_SECONDS


@dataclass(frozen=True)
class _Refusal:
    """The app's answer, in the shape of waitress's own errors."""

    status: str
    headers: list[tuple[str, str]]
    body: bytes

    def to_response(self, ident: str | None = None) -> tuple[str, list[tuple[str, str]], bytes]:
        return self.status, self.headers, self.body


class _RequestParser(HTTPRequestParser):
    def __init__(self, channel: "AskingChannel", adjustments: Any) -> None:
        super().__init__(adjustments)
        self._channel = channel
        self._unasked = FORM_BYTES  # the longest body that is read without asking

    def received(self, data: bytes) -> int:
        consumed: int = super().received(data)
        # A body without a stated length is asked about each time that it has doubled.
        length = len(self.body_rcv) if self.chunked and self.body_rcv is not None else self.content_length
        if length > self._unasked:
            self._unasked = 2 * length
            if refusal := self._ask_the_app(length):
                self.error = refusal
                self.completed = True
                self.expect_continue = False
                self._channel.refused = True
                return len(data)  # the rest is body, and no further request
        return consumed

    def _ask_the_app(self, length: int) -> _Refusal | None:
        """None if the app would read a body of this length."""
        head = copy.copy(self)
        head.body_rcv = None
        environ = WSGITask(self._channel, head).get_environment() | {HEAD_ONLY: True, "CONTENT_LENGTH": str(length)}
        body, status, headers = run_wsgi_app(self._channel.server.application, environ, buffered=True)
        if status.startswith(str(HEAD_ACCEPTED)):
            return None
        other_headers = [(name, value) for name, value in headers if name != "Content-Length"]
        return _Refusal(status, other_headers, b"".join(body))


class _Lingering(wasyncore.dispatcher):
    """Throws away what a refused client still sends. Closing on unread data would reset it before it reads why."""

    def __init__(self, connection: socket.socket, channels: dict[int, Any]) -> None:
        super().__init__(connection, channels)
        self._until = time.monotonic() + LINGER_SECONDS

    def writable(self) -> bool:
        return time.monotonic() > self._until  # which is waitress's own way to have a connection closed

    def handle_read(self) -> None:
        self.recv(1 << 20)

    def handle_close(self) -> None:
        self.close()

    handle_write = handle_close


class AskingChannel(HTTPChannel):
    """A connection that asks the app before it reads a large body."""

    refused = False

    @property
    def parser_class(self) -> Any:
        return partial(_RequestParser, self)

    def handle_close(self) -> None:
        if self.refused and self.socket:
            with suppress(OSError):
                self.socket.shutdown(socket.SHUT_WR)
                _Lingering(self.socket.dup(), self._map)
        super().handle_close()
