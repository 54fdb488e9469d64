"""What every response gets: security headers, its type, a rule for caching, and compression."""

import gzip
import hashlib
from functools import cached_property
from pathlib import PurePosixPath

from dash import Dash
from flask import Response, request

from server import origins

SMALLEST_COMPRESSED = 1_500
YEAR = "private, max-age=31536000, immutable"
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
    rule = request.url_rule.rule if request.url_rule else ""
    return rule.endswith(("<path:fingerprinted_path>", "<path:filename>", "_favicon.ico"))


class Finisher:
    def __init__(self, dash_app: Dash) -> None:
        self._dash_app = dash_app
        self._bundles: dict[bytes, bytes] = {}  # by content, so it cannot outgrow the files that we ship

    @cached_property
    def _policy(self) -> str:
        """Made late, when every inline script is known."""
        return POLICY.format(hashes=" ".join(self._dash_app.csp_hashes()))

    def finish(self, response: Response) -> Response:
        response.headers.update({**HEADERS, "Content-Security-Policy": self._policy})
        static = is_static() and response.status_code in (200, 304)
        if static and (kind := TYPES.get(PurePosixPath(request.path).suffix)):
            response.mimetype = kind
        versioned = static and bool(response.cache_control.max_age or "m" in request.args)
        response.headers["Cache-Control"] = YEAR if versioned else "private, no-cache" if static else "no-store"
        self._compress(response, static)
        return response

    def _compress(self, response: Response, static: bool) -> None:
        text = any(kind in (response.mimetype or "") for kind in ("text", "json", "javascript", "svg"))
        if response.status_code != 200 or not text or (response.content_length or 0) < SMALLEST_COMPRESSED:
            return
        response.vary.add("Accept-Encoding")
        if not request.accept_encodings["gzip"] or origins.from_this_machine():  # there it only costs time
            return
        response.direct_passthrough = False
        data = response.get_data()
        if not static:
            response.set_data(gzip.compress(data, 1))
        else:
            if (digest := hashlib.sha256(data).digest()) not in self._bundles:
                self._bundles[digest] = gzip.compress(data, 6)
            response.set_data(self._bundles[digest])
        response.headers["Content-Encoding"] = "gzip"
