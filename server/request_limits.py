"""Limits on the size, shape and rate of requests."""

import math
import threading
import time
from itertools import chain
from typing import Any

from flask import request
from werkzeug.exceptions import BadRequest, RequestEntityTooLarge, TooManyRequests, UnsupportedMediaType

from simulator import limits

# With this key in its WSGI environment, a request asks only whether its body would be read. See server.uploads.
HEAD_ONLY = "epipeak.head_only"
HEAD_ACCEPTED = 100  # the status that says yes
LINGER_SECONDS = 5  # for a refused client to finish sending
FORM_BYTES = 10_000
CALLBACK_BYTES = 32_000_000  # the largest upload in base64, beside the page's scenarios
CALLBACK_CONTAINERS = 400_000
CALLBACK_VALUES = 4_000_000
CALLBACK_NESTING = 100
MOST_CLIENTS = 10_000


class RateLimit:
    """A bucket for each client, which holds a minute's requests and refills evenly."""

    def __init__(self, per_minute: int) -> None:
        self._per_minute = per_minute
        self._lock = threading.Lock()
        self._buckets: dict[str, tuple[float, float]] = {}  # requests left, and when; the longest unused comes first

    def take(self, client: str) -> None:
        """Count one request, or raise `TooManyRequests`."""
        now = time.monotonic()
        with self._lock:
            left, counted_at = self._buckets.pop(client, (self._per_minute, now))
            refill = (now - counted_at) * self._per_minute / 60
            left = min(self._per_minute, left + refill)
            is_allowed = left >= 1
            self._buckets[client] = (left - 1 if is_allowed else left, now)
            if len(self._buckets) > MOST_CLIENTS:
                longest_unused = next(iter(self._buckets))
                del self._buckets[longest_unused]
        if not is_allowed:
            wait = math.ceil((1 - left) * 60 / self._per_minute)
            message = f"At most {self._per_minute:,} such requests a minute. Wait {wait} s."
            raise TooManyRequests(message, retry_after=wait)


def is_callback() -> bool:
    return request.method == "POST" and (request.endpoint or "").endswith("/_dash-update-component")


def _most_bytes() -> int:
    if is_callback():
        return CALLBACK_BYTES
    return limits.FILE_BYTES if request.endpoint == "api.create" else FORM_BYTES


def _too_large() -> RequestEntityTooLarge:
    most = _most_bytes()
    size = f"{most // 10**6} MB" if most >= 10**6 else f"{most // 1_000} kB"
    return RequestEntityTooLarge(f"The request is larger than {size}.")


def check_length() -> None:
    if request.routing_exception:
        raise request.routing_exception
    # One byte more, because a body without a stated length is cut off at the limit and not refused.
    request.max_content_length = _most_bytes() + 1
    if (request.content_length or 0) > _most_bytes():
        raise _too_large()


def read_body() -> bytes:
    if request.headers.get("Content-Encoding", "identity") != "identity":
        raise UnsupportedMediaType("Send the request uncompressed.")
    body = request.get_data()
    if len(body) > _most_bytes():
        raise _too_large()
    return body


def _is_too_deep(data: Any) -> bool:
    level = [data]
    for _ in range(CALLBACK_NESTING):
        contents = (container.values() if type(container) is dict else container for container in level)
        level = [child for child in chain.from_iterable(contents) if type(child) in (dict, list)]
        if not level:
            return False
    return True


def _is_property(item: Any) -> bool:
    return isinstance(item, dict) and isinstance(item.get("id"), str | dict) and isinstance(item.get("property"), str)


def _are_properties(items: Any, count: int) -> bool:
    """A pattern-matching input is a list of them."""
    if not isinstance(items, list) or len(items) != count:
        return False
    for item in items:
        members = item if isinstance(item, list) else [item]
        if not all(map(_is_property, members)):
            return False
    return True


def check_callback(callbacks: dict[str, Any]) -> None:
    """Refuse a call that no page of ours would make. The values in it are for the callback to validate."""
    body = read_body()
    if body.count(b"[") + body.count(b"{") > CALLBACK_CONTAINERS or body.count(b",") > CALLBACK_VALUES:
        raise RequestEntityTooLarge("The request holds too many values.")
    try:
        call = request.get_json()
    except RecursionError:
        raise RequestEntityTooLarge("The request is nested too deeply.") from None
    output = call.get("output") if isinstance(call, dict) else None
    known = callbacks.get(output) if isinstance(output, str) else None
    if not known or "callback" not in known:
        raise BadRequest("There is no such callback. The server may have been updated: reload the page.")
    if _is_too_deep(call):
        raise RequestEntityTooLarge("The request is nested too deeply.")
    if not all(_are_properties(call.get(kind, []), len(known[kind])) for kind in ("inputs", "state")):
        raise BadRequest("The inputs do not fit the callback. The server may have been updated: reload the page.")
