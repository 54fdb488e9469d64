"""What every response gets: security headers, its type, a rule for caching, and compression."""

import gzip
import hashlib
from functools import cached_property
from pathlib import PurePosixPath

from dash import Dash
from flask import Response, request

from server import origins

SMALLEST_COMPRESSED = 1_500  # bytes
QUICK_GZIP = 1  # the level for an answer that is sent once
THOROUGH_GZIP = 6  # the level for a file that is compressed once
KEEP_FOR_A_YEAR = "private, max-age=31536000, immutable"
POLICY = (
    "default-src 'self'; script-src 'self' {hashes}; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
    "font-src 'self' data:; connect-src 'self' data: blob:; object-src 'none'; base-uri 'none'; "
    "form-action 'self'; frame-ancestors 'none'"
)
# Python asks the system, and a Windows registry may say text/plain, which browsers then refuse to run.
TYPES = {".js": "text/javascript", ".css": "text/css", ".ico": "image/x-icon", ".svg": "image/svg+xml"}
HEADERS = {
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
}


def is_static() -> bool:
    """Whether the request is for one of the files that ship with Epipeak or Dash."""
    rule = request.url_rule.rule if request.url_rule else ""
    return rule.endswith(("<path:fingerprinted_path>", "<path:filename>", "_favicon.ico"))


def _cache_control(response: Response, is_file: bool) -> str:
    if not is_file:
        return "no-store"
    is_versioned = response.cache_control.max_age or "m" in request.args  # Dash adds ?m=TIME to an asset's address
    return KEEP_FOR_A_YEAR if is_versioned else "private, no-cache"


class Finisher:
    """The last step of every response."""

    def __init__(self, dash_app: Dash) -> None:
        self._dash_app = dash_app
        self._compressed: dict[bytes, bytes] = {}  # by content, so it cannot outgrow the files that we ship

    @cached_property
    def _policy(self) -> str:
        """Made late, when every inline script is known."""
        return POLICY.format(hashes=" ".join(self._dash_app.csp_hashes()))

    def finish(self, response: Response) -> Response:
        response.headers.update({**HEADERS, "Content-Security-Policy": self._policy})
        is_file = is_static() and response.status_code in (200, 304)
        suffix = PurePosixPath(request.path).suffix
        if is_file and suffix in TYPES:
            response.mimetype = TYPES[suffix]
        response.headers["Cache-Control"] = _cache_control(response, is_file)
        self._compress(response, is_file)
        return response

    def _compress(self, response: Response, is_file: bool) -> None:
        is_text = any(kind in (response.mimetype or "") for kind in ("text", "json", "javascript", "svg"))
        is_small = (response.content_length or 0) < SMALLEST_COMPRESSED
        if response.status_code != 200 or not is_text or is_small:
            return
        response.vary.add("Accept-Encoding")
        if not request.accept_encodings["gzip"] or origins.from_this_machine():  # there it only costs time
            return
        response.direct_passthrough = False
        data = response.get_data()
        response.set_data(self._compressed_file(data) if is_file else gzip.compress(data, QUICK_GZIP))
        response.headers["Content-Encoding"] = "gzip"

    def _compressed_file(self, data: bytes) -> bytes:
        digest = hashlib.sha256(data).digest()
        if digest not in self._compressed:
            self._compressed[digest] = gzip.compress(data, THOROUGH_GZIP)
        return self._compressed[digest]
