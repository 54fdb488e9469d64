"""Who may come in: this machine, or those with the password, or those whom a trusted proxy names."""

import hashlib
import hmac
import logging
import re
import secrets
import threading
from pathlib import Path
from urllib.parse import urlencode

from flask import Flask, g, has_request_context, make_response, redirect, render_template_string, request
from werkzeug.exceptions import Forbidden, TooManyRequests, Unauthorized
from werkzeug.wrappers import Response

from server import origins
from server.person import Person
from server.services import Services
from server.settings import Settings
from server.sign_ins import VALID_SECONDS, SignIns

log = logging.getLogger("epipeak.access")

COOKIE = "epipeak"
BROWSER_COOKIE = "epipeak-browser"  # tells who made a save where people have no names; it lets nobody in
BROWSER_SECONDS = 400 * 86_400  # the longest that browsers allow; each visit renews it
MOST_FAILURES = 10  # wrong passwords from one address
FAILURE_SECONDS = 300  # how long each of them counts
LONGEST_USER_NAME = 200
OPEN_ENDPOINTS = ("healthz", "sign_in")
_PAGE = Path(__file__).with_name("sign_in.html").read_text(encoding="utf-8")


def current_user() -> str | None:
    """The name that a trusted proxy gave, if any."""
    return g.get("user") if has_request_context() else None


def _digest(text: str) -> bytes:
    return hashlib.sha256(text.encode(errors="replace")).digest()


def _browser_token() -> str | None:
    token = request.cookies.get(BROWSER_COOKIE, "")
    return token if re.fullmatch("[0-9a-f]{32}", token) else None


def current_person(settings: Settings) -> Person:
    """A server that answers only its own machine takes whoever sits there for its administrator."""
    is_private = not (settings.guarded or settings.no_auth)
    if not has_request_context():
        return Person(is_admin=is_private)
    name = current_user()
    token = _browser_token()
    browser = _digest(token).hex() if token else None
    return Person(name, browser, origins.client_address(settings), is_admin=is_private or name in settings.admins)


def _as_sent(header: str) -> str:
    """WSGI hands headers over as Latin-1, whatever they were."""
    return header.encode("latin-1", "replace").decode(errors="replace")


class Access:
    """The guard in front of every request, and the sign-in page."""

    def __init__(self, services: Services) -> None:
        self._settings = services.settings
        self._registry = services.registry
        self._lock = threading.Lock()
        self._home = self._settings.url_prefix
        if password := self._settings.password:
            self._password_digest = _digest(password)
            self._sign_ins = SignIns(self._settings.data_dir, self._password_digest)

    def add_sign_in_page(self, app: Flask) -> None:
        if self._settings.password:
            app.add_url_rule(self._home + "sign-in", "sign_in", self._sign_in, methods=["GET", "POST"])

    def guard(self) -> Response | None:
        """Return None to let the request in, or a redirect to the sign-in page, or raise. It reads only the head."""
        settings = self._settings
        origins.check_host(settings)
        origins.check_origin()
        if request.endpoint in OPEN_ENDPOINTS or settings.no_auth:
            return None
        if not settings.guarded:
            # Under gunicorn or behind a proxy, --host does not tell who can reach the server.
            if not origins.from_this_machine():
                raise Forbidden("This server has no password, so it answers its own machine only.")
            return None
        if settings.user_header and origins.from_trusted_proxy(settings):
            name = _as_sent(request.headers.get(settings.user_header, "")).strip()
            g.user = name[:LONGEST_USER_NAME] or None
        if current_user():
            return None
        if not settings.password:
            raise Unauthorized("Open Epipeak through the proxy that signs you in.")
        if self._is_signed_in() or self._has_sent_password():
            return None
        if request.method == "GET" and request.path == self._home:
            return self._redirect_to_sign_in()
        raise Unauthorized("Sign in, or send the password as a Bearer token or by Basic authentication.")

    def mark_browser(self, response: Response) -> Response:
        """Give the cookie with the page, so that it is there before a first save, even one whose answer is lost."""
        if request.path == self._home and response.status_code == 200:
            self._set_cookie(response, BROWSER_COOKIE, _browser_token() or secrets.token_hex(16), BROWSER_SECONDS)
        return response

    def _set_cookie(self, response: Response, name: str, value: str, seconds: int) -> None:
        secure = origins.over_https(self._settings)
        response.set_cookie(name, value, max_age=seconds, path=self._home, secure=secure, httponly=True, samesite="Lax")

    def _redirect_to_sign_in(self) -> Response:
        """The query goes along, so that a shared link opens after the sign-in."""
        address = self._home + "sign-in"
        if query := request.query_string.decode(errors="replace"):
            address += "?" + urlencode({"then": query})
        return redirect(address)

    def _is_signed_in(self) -> bool:
        return self._sign_ins.is_valid(request.cookies.get(COOKIE, ""))

    def _has_sent_password(self) -> bool:
        scheme, _, token = request.headers.get("Authorization", "").partition(" ")
        if scheme.lower() == "bearer":
            return self._accepts(_as_sent(token))
        basic = request.authorization
        return basic is not None and basic.type == "basic" and self._accepts(basic.password or "")

    def _accepts(self, password: str) -> bool:
        """Past the limit even the right password is refused, or guessing could go on."""
        client = origins.client_address(self._settings)
        with self._lock:
            if self._registry.failures(client) >= MOST_FAILURES:
                message = f"Too many wrong passwords. Try again in {FAILURE_SECONDS // 60} minutes."
                raise TooManyRequests(message, retry_after=FAILURE_SECONDS)
            if hmac.compare_digest(_digest(password), self._password_digest):
                return True
            self._registry.add_failure(client, FAILURE_SECONDS)
        log.warning("wrong password from %s", client)
        return False

    def _sign_in(self) -> Response:
        if request.method != "POST":
            return self._page(signed_in=self._is_signed_in())
        if "sign_out" in request.form:
            return self._sign_out()
        try:
            if not self._accepts(request.form.get("password", "")):
                return self._page(401, "That is not the password.")
        except TooManyRequests as refusal:
            return self._page(429, refusal.description or "")
        # Only a query is carried over, so the way back cannot lead to another site.
        query = "".join(filter(str.isprintable, request.args.get("then", "")))
        response = redirect(f"{self._home}?{query}" if query else self._home, 303)
        if self._is_signed_in():  # a new token would leave the old one out of reach of signing out
            return response
        self._set_cookie(response, COOKIE, self._sign_ins.begin(), VALID_SECONDS)
        return response

    def _sign_out(self) -> Response:
        try:
            self._sign_ins.end(request.cookies.get(COOKIE, ""))
            response = redirect(self._home + "sign-in", 303)
        except OSError as error:
            log.error("could not record a sign-out: %s", error)
            problem = "This browser is signed out, but the server could not record it. Tell its administrator."
            response = self._page(503, problem)
        response.delete_cookie(COOKIE, path=self._home)
        return response

    def _page(self, status: int = 200, problem: str = "", signed_in: bool = False) -> Response:
        return make_response(render_template_string(_PAGE, problem=problem, signed_in=signed_in), status)
