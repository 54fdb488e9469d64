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
    """None for text that is no address. An IPv4 address inside an IPv6 one is unwrapped."""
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
    if not parts:
        return hop
    return parts[1] or parts[2]


def _listed(header: str) -> list[str]:
    """The items of a header that is a list."""
    items = request.headers.get(header, "").split(",")
    return [item.strip() for item in items if item.strip()]


def _forwarded_for() -> list[str]:
    return [_without_port(hop) for hop in _listed("X-Forwarded-For")]


def _is_trusted(text: str, settings: Settings) -> bool:
    address = _ip(text)
    if address is None:
        return False
    return any(address in ipaddress.ip_network(network) for network in settings.trusted_proxies)


def from_trusted_proxy(settings: Settings) -> bool:
    return _is_trusted(_peer(), settings)


def client_address(settings: Settings) -> str:
    """The nearest hop that is not one of our proxies. What lies beyond it, the client may have made up."""
    hops = [*_forwarded_for(), _peer()]
    while len(hops) > 1 and _is_trusted(hops[-1], settings) and _ip(hops[-2]):
        hops.pop()
    return str(_ip(hops[-1]) or hops[-1])  # one spelling for each address


def from_this_machine() -> bool:
    """Here any proxy is believed, since its word can only shut a client out."""
    forwarded = re.findall(r'\bfor="?([^";,]+)', request.headers.get("Forwarded", ""), re.IGNORECASE)
    named = map(_without_port, [*_listed("X-Real-IP"), *forwarded])
    return all(map(is_loopback, [_peer(), *_forwarded_for(), *named]))


def over_https(settings: Settings) -> bool:
    """In a chain of proxies, the first is the one that the browser spoke to."""
    schemes = _listed("X-Forwarded-Proto")
    proxy_says_so = bool(schemes) and schemes[0].lower() == "https"
    return request.is_secure or (from_trusted_proxy(settings) and proxy_says_so)


def _host_and_port(url: str) -> tuple[str, int | None]:
    """The host is empty if the URL is malformed or has a user's name. A standard port is None."""
    try:
        parts = urlsplit(url)
        port = None if parts.port in (80, 443) else parts.port
    except ValueError:
        return "", None
    if parts.username is not None or not parts.hostname:
        return "", port
    return parts.hostname.rstrip("."), port


def _requested_host_and_port() -> tuple[str, int | None]:
    return _host_and_port("//" + request.headers.get("Host", "localhost"))


def check_host(settings: Settings) -> None:
    """Refuse names that are not ours: a web page could point its own at this server. It cannot do so with a number."""
    name, _ = _requested_host_and_port()
    known = {"localhost", *settings.allowed_hosts}
    if not is_loopback(settings.host):
        known |= {settings.host.lower(), socket.gethostname().lower()}
    is_allowed_number = _ip(name) is not None and (is_loopback(name) or settings.guarded or settings.no_auth)
    is_allowed = name in known or "*" in known or is_allowed_number
    if not name or not is_allowed:
        raise BadRequest(
            "This server does not answer to that host name. Its administrator can add it to --allowed-hosts."
        )


def check_origin() -> None:
    """Refuse what another site's page sends through a user's browser."""
    origin = request.headers.get("Origin")
    site = request.headers.get("Sec-Fetch-Site")
    if site == "same-origin":  # the browser's own word, which also holds where a proxy rewrites Host
        return
    is_foreign = origin is not None and _host_and_port(origin) != _requested_host_and_port()
    writes_from_elsewhere = site in ("cross-site", "same-site") and request.method not in SAFE_METHODS
    if is_foreign or writes_from_elsewhere:
        raise Forbidden("Requests from another site's pages are refused.")
