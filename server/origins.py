"""Where a request comes from: the client behind any proxies, and the checks of Host and Origin."""

import ipaddress
import re
import socket
from urllib.parse import urlsplit

from flask import request
from werkzeug.exceptions import BadRequest, Forbidden

from server.settings import Settings, is_loopback

SAFE_METHODS = ("GET", "HEAD", "OPTIONS")


def _ip(text: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        address = ipaddress.ip_address(text)
    except ValueError:
        return None
    return getattr(address, "ipv4_mapped", None) or address


def _peer() -> str:
    return request.remote_addr or "127.0.0.1"  # a Unix socket has no address


def _without_port(hop: str) -> str:
    """IIS and Azure's gateways write 192.0.2.7:4711 and [2001:db8::7]:4711."""
    parts = re.fullmatch(r"\[(.+)\](?::\d+)?|([^:]+):\d+", hop)
    return parts[1] or parts[2] if parts else hop


def _listed(header: str) -> list[str]:
    return [each.strip() for each in request.headers.get(header, "").split(",") if each.strip()]


def _forwarded_for() -> list[str]:
    return [_without_port(hop) for hop in _listed("X-Forwarded-For")]


def _trusted(text: str, settings: Settings) -> bool:
    address = _ip(text)
    return address is not None and any(address in ipaddress.ip_network(each) for each in settings.trusted_proxies)


def from_trusted_proxy(settings: Settings) -> bool:
    return _trusted(_peer(), settings)


def client_address(settings: Settings) -> str:
    """The nearest hop that is not one of our proxies. What lies beyond it, the client may have made up."""
    hops = [*_forwarded_for(), _peer()]
    while len(hops) > 1 and _trusted(hops[-1], settings) and _ip(hops[-2]):
        hops.pop()
    return str(_ip(hops[-1]) or hops[-1])  # one spelling for each address


def from_this_machine() -> bool:
    """Here any proxy is believed, since its word can only shut a client out."""
    standard = re.findall(r'\bfor="?([^";,]+)', request.headers.get("Forwarded", ""), re.IGNORECASE)
    named = map(_without_port, [*_listed("X-Real-IP"), *standard])
    return all(map(is_loopback, [_peer(), *_forwarded_for(), *named]))


def over_https(settings: Settings) -> bool:
    """In a chain of proxies, the first is the one that the browser spoke to."""
    first = [each.lower() for each in _listed("X-Forwarded-Proto")[:1]]
    return request.is_secure or (from_trusted_proxy(settings) and first == ["https"])


def _place(url: str) -> tuple[str, int | None]:
    try:
        parts = urlsplit(url)
        name = "" if parts.username is not None else parts.hostname or ""
        return name.rstrip("."), None if parts.port in (80, 443) else parts.port
    except ValueError:
        return "", None


def check_host(settings: Settings) -> None:
    """Refuse names that are not ours: a web page could point its own at this server. It cannot do so with a number."""
    name, _ = _place("//" + request.headers.get("Host", "localhost"))
    known = {"localhost", *settings.allowed_hosts}
    if not is_loopback(settings.host):
        known |= {settings.host.lower(), socket.gethostname().lower()}
    by_number = _ip(name) is not None and (is_loopback(name) or settings.guarded or settings.no_auth)
    if not (name and (name in known or "*" in known or by_number)):
        raise BadRequest(
            "This server does not answer to that host name. Its administrator can add it to --allowed-hosts."
        )


def check_origin() -> None:
    """Refuse what another site's page sends through a user's browser."""
    origin, site = request.headers.get("Origin"), request.headers.get("Sec-Fetch-Site")
    if site == "same-origin":  # the browser's own word, which also holds where a proxy rewrites Host
        return
    foreign = origin is not None and _place(origin) != _place("//" + request.headers.get("Host", "localhost"))
    if foreign or (site in ("cross-site", "same-site") and request.method not in SAFE_METHODS):
        raise Forbidden("Requests from another site's pages are refused.")
