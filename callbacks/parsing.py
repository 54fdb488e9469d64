"""What people type into fields, and the files that they pick."""

import base64
import binascii
import datetime
import math
import re
from collections.abc import Callable, Mapping
from typing import Any

from simulator import InputError
from simulator.records import shown

_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.IGNORECASE | re.ASCII)
_POWERS = {"k": 3, "thousand": 3, "m": 6, "mn": 6, "million": 6, "bn": 9, "billion": 9}
_WITH_WORD = re.compile(rf"(.*[\d.])({'|'.join(_POWERS)})", re.IGNORECASE)


def has_per_cent(text: object) -> bool:
    return str(text).rstrip().endswith("%")


def _without_per_cent(text: object) -> str:
    return str(text).rstrip().removesuffix("%")


def number(text: object, thousands: bool = True) -> float:
    """Takes 200,000, 200 000, 200k and 4.2 million, and 0,05 with a decimal comma. It takes no unit."""
    typed = str(text).strip()
    if has_per_cent(typed):
        raise InputError("takes a plain number, not a percentage")
    plain = re.sub(r"\s", "", typed[:100]).replace("−", "-")
    power = 0
    if spelled := _WITH_WORD.fullmatch(plain):
        plain = spelled[1]
        power = _POWERS[spelled[2].lower()]
    plain = plain.replace(",", "" if thousands and _THOUSANDS.fullmatch(plain) else ".")
    if not plain:
        raise InputError("enter a number")
    if not _NUMBER.fullmatch(plain) or len(typed) > 100:
        raise InputError(f"{shown(typed)} is not a number")
    digits, _, exponent = plain.lower().partition("e")
    value = float(f"{digits}e{int(exponent or 0) + power}")  # exact, where 4.1 * 1e6 is not
    if not math.isfinite(value):
        raise InputError(f"{typed} is too large")
    return value


def whole(text: object) -> int:
    value = number(text)
    if not value.is_integer():
        raise InputError(f"must be a whole number, not {value:g}")
    return int(value)


def ratio(text: object) -> float:
    """A probability, a rate or a factor: 0.005 and 0.5 % are the same."""
    return float(f"{number(_without_per_cent(text)) / 100:.12g}") if has_per_cent(text) else number(text)


def percent(text: object) -> float:
    """From a field whose unit is per cent, with or without the sign."""
    value = number(_without_per_cent(text))
    if value > 100:
        raise InputError("cannot be more than 100 %")
    return round(value / 100, 12)


def _several(text: object) -> list[str]:
    """Numbers apart by spaces, semicolons or commas with a space, so that 92,5 stays one number."""
    return [part for part in re.split(r",\s+|[;\s]+", str(text).strip()) if part]


def numbers(text: object) -> list[float]:
    return [number(part) for part in _several(text)]


def percentages(text: object) -> list[float]:
    return [percent(part) for part in _several(re.sub(r"\s+%", "%", str(text)))]


def people(text: object, among: int) -> int:
    """A count, or a percentage of `among`."""
    return round(percent(text) * among) if has_per_cent(text) else whole(text)


def date(text: object) -> datetime.date:
    try:
        return datetime.date.fromisoformat(str(text))
    except ValueError:
        raise InputError("enter a whole date") from None


def day(text: object, start_date: str | None) -> int:
    """A day's number, or its date where the scenario has a calendar."""
    if start_date is None or not re.fullmatch(r"\d+-\d\d-\d\d", str(text)):
        return whole(text)
    if date(text) < date(start_date):
        raise InputError("is before the start date")
    return (date(text) - date(start_date)).days


READERS: dict[str, Callable[[object], Any]] = {
    "number": number,
    "whole": whole,
    "ratio": ratio,
    "percent": percent,
    "text": str,
}


def read(text: object, kind: str, start_date: str | None = None) -> Any:
    """`kind` is a key of READERS or `day`. After `unset_` it may be empty; `unset` and `optional` are numbers."""
    if kind.startswith("optional") and re.search(r"\d\s*m\s*$", str(text), re.IGNORECASE):
        raise InputError("enter a number of days; “m” could be months or millions")
    if kind.startswith(("unset", "optional")):
        if str(text).strip().lower() in (("",) if kind == "unset_text" else ("", "never", "none", "for ever")):
            return None
        kind = kind.partition("_")[2] or "number"
    return day(text, start_date) if kind == "day" else READERS[kind](text)


def uploaded(value: Mapping[str, Any]) -> tuple[str, bytes]:
    """The name and the content of a file from `controls.file_input`."""
    try:
        return value["name"][:200], base64.b64decode(value["base64"], validate=True)
    except (KeyError, binascii.Error):
        raise InputError("the file did not arrive whole; pick it again") from None
