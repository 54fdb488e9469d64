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
_MAX_VALUES = 10 * limits.PLACES**2  # a set may hold eight matrices of commuters
_LONG_ROW = re.compile(r"\[(?:\n +[-+.\de]+,){19,}\n +[-+.\de]+\n *\]")
_JSON_WORDS = {"True": "true", "False": "false", "None": "null"}


def to_text(data: Any, indent: int) -> str:
    """JSON to read. A long row of numbers takes one line, or a set with many places would be too large to open."""
    text = json.dumps(data, indent=indent, ensure_ascii=False)
    return _LONG_ROW.sub(lambda row: "".join(row[0].split()), text)


def read_bounded(path: str | Path) -> bytes:
    """A file's bytes. Raises `InputError` if it cannot be read, or is too large."""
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
    """A syntax error in plain words. It knows what people and chat programs tend to put into JSON."""
    before = error.doc[: error.pos].rstrip()
    rest = error.doc[error.pos :]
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
        cause = f"write {_JSON_WORDS[word[0]]} in place of {word[0]}"
    return f"not valid JSON at line {error.lineno}, column {error.colno}: {cause}"


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    entries: dict[str, Any] = {}
    for key, value in pairs:
        if key in entries:
            raise InputError(f"the key {shown(key)} appears twice")
        entries[key] = value
    return entries


def _check_nesting(data: Any) -> None:
    """Raise `RecursionError` for data nested too deep, as the parser does for far deeper ones."""
    level = [data]
    for _ in range(limits.NESTING + 1):
        containers = [value for value in level if isinstance(value, dict | list)]
        if not containers:
            return
        level = []
        for container in containers:
            level.extend(container.values() if isinstance(container, dict) else container)
    raise RecursionError


def parse_json(text: str | bytes) -> Any:
    _check_size(text)
    text = decode(text) if isinstance(text, bytes) else text.removeprefix("\ufeff")
    if text.count("[") + text.count("{") > _MAX_CONTAINERS or text.count(",") > _MAX_VALUES:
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
