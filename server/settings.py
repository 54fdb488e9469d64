"""Every setting of the server, with its flag and its EPIPEAK_* variable. Light to import."""

import argparse
import ipaddress
import os
import re
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, Self

import platformdirs

from simulator import limits
from simulator.errors import InputError

SHORTEST_PASSWORD = 8
USER_DATA = platformdirs.user_data_path("epipeak")


def is_loopback(host: str) -> bool:
    try:
        address = ipaddress.ip_address(host.strip("[] "))
    except ValueError:
        return host.lower() == "localhost"
    return (getattr(address, "ipv4_mapped", None) or address).is_loopback


def host_with_port(host: str, port: int) -> str:
    """As a URL has them, with an IPv6 address in brackets."""
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def _whole(lowest: int, highest: int) -> Callable[[Any], int]:
    def read(value: Any) -> int:
        if not re.fullmatch(r"[0-9]{1,12}", str(value)) or not lowest <= int(value) <= highest:
            raise ValueError(f"must be a whole number from {lowest:,} to {highest:,}, not {value!r}")
        return int(value)

    return read


def _switch(value: Any) -> bool:
    if str(value).lower() not in ("1", "true", "yes", "0", "false", "no"):
        raise ValueError(f"must be yes or no, not {value!r}")
    return str(value).lower() in ("1", "true", "yes")


def _matching(pattern: str, wanted: str) -> Callable[[Any], str]:
    def read(value: Any) -> str:
        if not re.fullmatch(pattern, value):
            raise ValueError(f"must be {wanted}")
        return str(value)

    return read


def _prefix(value: str) -> str:
    parts = [part for part in value.split("/") if part]
    if not all(re.fullmatch(r"[A-Za-z0-9_~-][A-Za-z0-9._~-]*", part) for part in parts):
        raise ValueError(f"must be a plain path such as /epipeak/, not {value!r}")
    return "/".join(["", *parts, ""])


def _items(value: Any) -> list[str]:
    return value.replace(",", " ").split() if isinstance(value, str) else list(value)


def _names(value: Any) -> tuple[str, ...]:
    read = _matching(r"[a-z0-9._-]+|\*", "host names without scheme or port, such as epi.example.org")
    return tuple(read(name.lower()) for name in _items(value))


def _users(value: Any) -> tuple[str, ...]:
    names = value.split(",") if isinstance(value, str) else value  # a name may hold spaces
    return tuple(name.strip() for name in names if name.strip())


def _networks(value: Any) -> tuple[str, ...]:
    return tuple(str(ipaddress.ip_network(item, strict=False)) for item in _items(value))


def _folder(value: Any) -> Path:
    return Path(value).expanduser().absolute()


def _setting(default: Any, read: Callable[[Any], Any], metavar: str, meaning: str, shown: bool = True) -> Any:
    """`read` checks and converts a given value. A switch has no `metavar`, and a secret is not `shown` in a repr."""
    return field(default=default, repr=shown, metadata={"read": read, "metavar": metavar, "help": meaning})


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _variable(name: str) -> str:
    return f"EPIPEAK_{name.upper()}"


@dataclass(frozen=True)
class Settings:
    host: str = _setting("127.0.0.1", str, "H", "address to listen on")
    port: int = _setting(8050, _whole(0, 65_535), "P", "port to listen on; 0 takes a free one")
    data_dir: Path = _setting(USER_DATA, _folder, "DIR", "saved work and the cache")  # noqa: RUF009
    url_prefix: str = _setting("/", _prefix, "PATH", "the path under which everything is served")
    password: str | None = _setting(
        None,
        _matching(rf"(?s).{{{SHORTEST_PASSWORD},}}", f"at least {SHORTEST_PASSWORD} characters long"),
        "TEXT",
        "the team's password; prefer the variable, as other users can see flags",
        shown=False,
    )
    user_header: str | None = _setting(
        None, _matching(r"[A-Za-z0-9-]+", "a header's name"), "NAME", "header in which a trusted proxy names the user"
    )
    trusted_proxies: tuple[str, ...] = _setting((), _networks, "LIST", "addresses or networks of your proxies")
    admins: tuple[str, ...] = _setting((), _users, "LIST", "names in the user header who may delete any save")
    no_auth: bool = _setting(False, _switch, "", "let in everyone who can reach the server")
    allowed_hosts: tuple[str, ...] = _setting((), _names, "LIST", "host names under which people reach the server")
    keep_days: int | None = _setting(None, _whole(1, 36_500), "DAYS", "a save expires at this age (default: never)")
    undelete_days: int = _setting(30, _whole(1, 3_650), "DAYS", "until a deleted or expired save is gone for good")
    redis_url: str | None = _setting(
        None,
        _matching(r"(rediss?|unix)://.+", "a redis://, rediss:// or unix:// address"),
        "URL",
        "keep the cache in Redis instead of files",
        shown=False,
    )
    cache_mb: int = _setting(1_000, _whole(0, 10**8), "MB", "size of the cache on disk")
    keep_mb: int = _setting(128, _whole(0, 10**7), "MB", "finished results kept in memory, in each process")
    job_mb: int = _setting(limits.MEMORY_BYTES // 10**6, _whole(1, 10**7), "MB", "most memory for one ensemble")
    job_seconds: int = _setting(limits.CORE_SECONDS, _whole(1, 10**9), "S", "most core time for one ensemble")
    queue: int = _setting(200, _whole(1, 10_000), "N", "most jobs at once, in each process")
    watch_seconds: int = _setting(150, _whole(1, 10**6), "S", "cancel a job that nobody polled for this long")
    api_rate: int = _setting(120, _whole(1, 10**7), "N", "ensembles that one API client may ask for in a minute")
    workers: int | None = _setting(None, _whole(1, 1_024), "K", "simulation threads (default: one a core)")
    threads: int = _setting(48, _whole(1, 1_024), "N", "threads that answer requests")
    scheduler: str | None = _setting(None, str, "ADDRESS", "send batches to this Dask scheduler")
    log_level: str = _setting(
        "info", _matching("debug|info|warning|error", "debug, info, warning or error"), "LEVEL", "how much to log"
    )

    def __post_init__(self) -> None:
        for setting in fields(self):
            value = getattr(self, setting.name)
            if value is None:
                continue
            try:
                object.__setattr__(self, setting.name, setting.metadata["read"](value))
            except ValueError as error:
                raise InputError(str(error), f"{_flag(setting.name)} ({_variable(setting.name)})") from None
        self._check_access()

    def _check_access(self) -> None:
        if self.user_header and not self.trusted_proxies:
            raise InputError("needs --trusted-proxies, or anyone could send that header", "--user-header")
        if self.admins and not self.user_header:
            raise InputError("needs --user-header, since people have no names without it", "--admins")
        if self.no_auth and self.guarded:
            raise InputError("contradicts the password or the user header; drop one", "--no-auth")
        if not (is_loopback(self.host) or self.guarded or self.no_auth):
            raise InputError(
                f"other machines could reach {self.host}; set a password in EPIPEAK_PASSWORD, "
                "or --user-header with --trusted-proxies, or go without by --no-auth",
                "--host",
            )

    @property
    def guarded(self) -> bool:
        """Whether people must sign in, here or at a proxy."""
        return bool(self.password or self.user_header)

    @classmethod
    def from_environment(cls, **flags: Any) -> Self:
        """Flags go before variables. A flag that is None and a variable that is empty count as not given."""
        given: dict[str, Any] = {}
        for setting in fields(cls):
            if text := os.environ.get(_variable(setting.name)):
                given[setting.name] = text
        given |= {name: value for name, value in flags.items() if value is not None}
        return cls(**given)

    @classmethod
    def from_arguments(cls, arguments: argparse.Namespace) -> Self:
        flags = {setting.name: getattr(arguments, setting.name, None) for setting in fields(cls)}
        return cls.from_environment(**flags)

    @classmethod
    def data_dir_from(cls, arguments: argparse.Namespace) -> Path:
        """For commands that serve nothing, and so need no other setting to be right."""
        return _folder(arguments.data_dir or os.environ.get(_variable("data_dir")) or cls.data_dir)


def make_data_dir(path: Path) -> None:
    try:
        path.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make {path}: {error.strerror}", "--data-dir") from None
    if not os.access(path, os.W_OK | os.X_OK):
        raise InputError(f"cannot write to {path}", "--data-dir")


def add_flags(command: argparse.ArgumentParser, *only: str) -> None:
    """Add a flag for each setting, or for those that `only` names."""
    for setting in fields(Settings):
        if only and setting.name not in only:
            continue
        meaning = setting.metadata["help"]
        if setting.default:
            meaning += f" (default: {setting.default})"
        metavar = setting.metadata["metavar"]
        options: dict[str, Any] = {"metavar": metavar} if metavar else {"action": "store_true"}
        command.add_argument(_flag(setting.name), default=None, help=meaning.replace("%", "%%"), **options)
