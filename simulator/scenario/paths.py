"""Places in a scenario's JSON form, named by dotted paths such as `interventions.0.start`."""

import re
from typing import Any

from simulator.errors import InputError

Data = dict[str, Any]  # a scenario in its JSON form


def _step(container: Any, key: str, path: str) -> str | int:
    """One step of a path, as a key of an object or an index that a list has."""
    if isinstance(container, dict):
        return key
    if isinstance(container, list) and re.fullmatch(r"[0-9]{1,6}", key) and int(key) < len(container):
        return int(key)
    raise InputError("there is no such input", path[:200])


def get(data: Any, path: str) -> Any:
    """The value at a dotted path, or None where a key on the way is unset."""
    for key in path.split("."):
        if data is None:
            break
        step = _step(data, key, path)
        data = data.get(step) if isinstance(data, dict) else data[step]
    return data


def put(data: Any, path: str, value: Any) -> None:
    """Set the value at a dotted path, in place, making the objects on the way."""
    *parents, last = path.split(".")
    for key in parents:
        step = _step(data, key, path)
        if isinstance(data, dict) and data.get(step) is None:
            data[step] = {}
        data = data[step]
    data[_step(data, last, path)] = value


def scaled(value: Any, factor: float) -> Any:
    """A number, a list or a distribution, multiplied throughout."""
    if isinstance(value, list):
        return [scaled(entry, factor) for entry in value]
    if isinstance(value, dict):
        return {key: scaled(entry, factor) for key, entry in value.items()}
    return float(f"{value * factor:.12g}") if isinstance(value, int | float) else value
