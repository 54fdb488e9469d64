"""JSON as people save it, read within limits."""

import json
import re
from pathlib import Path
from typing import Any

from simulator import limits
from simulator.encoding import decode
from simulator.errors import InputError, LimitError
from simulator.records import shown

_MAX_CONTAINERS = 200_000  # millions of empty lists fit in a small file and take gigabytes


def read_bounded(path: str | Path) -> bytes:
    try:
        with open(path, "rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    _check_size(data)
    return data


def _check_size(text: str | bytes) -> None:
    if len(text) > limits.FILE_BYTES:
        raise LimitError(f"the file is larger than {limits.FILE_BYTES // 1_000_000} MB")


def _explain(error: json.JSONDecodeError) -> str:
    """What people and chat programs put into JSON, in place of what the parser expected there."""
    rest, before = error.doc[error.pos :], error.doc[: error.pos].rstrip()
    if fence := re.search(r"(?m)^[ \t]*(?:```|~~~)", error.doc):
        line = error.doc.count("\n", 0, fence.start()) + 1
        return f"not valid JSON: line {line} is a code fence (```). Keep only the text from the first {{ to the last }}"
    cause = error.msg
    if rest.startswith(("//", "/*", "#")):
        cause = "JSON has no comments. Delete this one"
    elif re.match(r",\s*[]}]", rest) or (before.endswith(",") and rest.startswith(("]", "}"))):
        cause = "a comma stands before the closing bracket. Delete it"
    elif rest.startswith(tuple("'‘’“”„")):
        cause = 'text must stand in straight double quotation marks (")'
    elif word := re.match("True|False|None", rest):
        cause = f"write {word[0].lower().replace('none', 'null')} in place of {word[0]}"
    return f"not valid JSON at line {error.lineno}, column {error.colno}: {cause}"


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise InputError(f"the key {shown(key)} appears twice")
        found[key] = value
    return found


def _check_nesting(data: Any) -> None:
    level = [data]
    for _ in range(limits.NESTING + 1):
        containers = [each for each in level if isinstance(each, dict | list)]
        if not containers:
            return
        level = [child for each in containers for child in (each.values() if isinstance(each, dict) else each)]
    raise RecursionError


def parse_json(text: str | bytes) -> Any:
    _check_size(text)
    text = decode(text) if isinstance(text, bytes) else text.removeprefix("\ufeff")
    if text.count("[") + text.count("{") > _MAX_CONTAINERS or text.count(",") > 5 * _MAX_CONTAINERS:
        raise LimitError("the file holds more lists and values than any scenario can")
    try:
        data = json.loads(text, object_pairs_hook=_without_repeats)
        _check_nesting(data)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise InputError(_explain(error)) from None
    except RecursionError:
        raise LimitError(f"the file is nested more than {limits.NESTING} deep") from None
    except ValueError:
        raise InputError("the file holds a number with thousands of digits") from None
    return data
