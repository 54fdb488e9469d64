"""Single cells, and the numbers in them, with either decimal mark."""

import datetime
import math
import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

from simulator.errors import AmbiguousInput, InputError

Cell = str | float | datetime.date  # only workbooks hold the last two
Placed = tuple[Cell, int, int]  # a cell, its row's number, and its column from 0

MARKS = {".": "point", ",": "comma"}
_LONGEST_NUMBER = 60
NOT_AVAILABLE = {"na", "n/a", "n.a.", "#n/a", "nan", "null", "none"}
_MISSING = {"", "-", "–", "—", ".", "..", "...", "…", ":", "?", "x", *NOT_AVAILABLE}


def _grammar(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{thousands} '’]\d{{3}})+|[1-9]\d?(?:[{thousands}]\d\d)+[{thousands}]\d{{3}}"
    plain = rf"(?:\d+(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?"
    return re.compile(rf"[-+]?(?:(?:{grouped})(?:[{decimal}]\d+)?|{plain})", re.ASCII)


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}


def text_of(cell: Cell) -> str:
    if isinstance(cell, float):
        return f"{cell:.15g}"
    return unicodedata.normalize("NFC", " ".join(str(cell).split()))


def quoted(cell: Cell) -> str:
    text = text_of(cell)
    return repr(text if len(text) <= 40 else text[:37] + "...")


def place(placed: Placed) -> str:
    return f"Row {placed[1]}, column {placed[2] + 1}"


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lower() in _MISSING


def is_percentage(cell: Cell) -> bool:
    return isinstance(cell, str) and unicodedata.normalize("NFKC", cell).endswith("%")


def is_number(cell: Cell) -> bool:
    return bool(readings(cell))


def readings(cell: Cell) -> dict[str, float]:
    """The cell's value under each decimal mark that fits it. Whoever uses it must mind `is_percentage`."""
    if isinstance(cell, str):
        return _readings(cell) if len(cell) <= _LONGEST_NUMBER else {}
    return dict.fromkeys(MARKS, cell) if isinstance(cell, float) and math.isfinite(cell) else {}


@lru_cache(maxsize=20_000)
def _readings(text: str) -> dict[str, float]:
    text = unicodedata.normalize("NFKC", text) if not re.search("[¹²³⁰-⁹]", text) else text
    text = text.replace("−", "-").removesuffix("%").strip()
    found = {}
    for mark, grammar in _GRAMMARS.items():
        if grammar.fullmatch(text):
            value = float(re.sub(rf"[^-+\deE{mark}]", "", text).replace(",", "."))
            if math.isfinite(value):
                found[mark] = value
    return found


def whole_number(cell: Cell) -> int | None:
    """The cell as an index, age or day number, when it can be read in only one way."""
    values = set() if is_percentage(cell) else set(readings(cell).values())
    return int(min(values)) if len(values) == 1 and min(values).is_integer() else None


def read_numbers(
    cells: Sequence[Placed], decimal: str | None, presumed: dict[str, str]
) -> tuple[list[float], list[str]]:
    """Read cells that share one decimal mark, and notes.

    When every cell fits both marks, as 1,234 does, `presumed` maps the sign seen to the decimal mark
    that the context makes safe to take, with a note. Otherwise the user is asked.
    """
    mark = {name: sign for sign, name in MARKS.items()}.get(decimal or "", decimal)
    if mark is not None and mark not in MARKS:
        raise InputError("must be point or comma", "decimal")
    options = [readings(placed[0]) for placed in cells]
    for placed, values in zip(cells, options, strict=True):
        if not values:
            found = "is empty" if placed[0] == "" else f"holds {quoted(placed[0])}"
            raise InputError(f"{place(placed)} {found}, where a number is needed.")
    notes: list[str] = []
    if mark is None:
        mark, notes = _infer_mark(cells, options, presumed)
    for placed, values in zip(cells, options, strict=True):
        if mark not in values:
            raise InputError(
                f"{place(placed)} holds {quoted(placed[0])}, which is no number with a decimal "
                f"{MARKS[mark]}. Write all numbers in one way."
            )
    return [values[mark] for values in options], notes


def _infer_mark(
    cells: Sequence[Placed], options: list[dict[str, float]], presumed: dict[str, str]
) -> tuple[str, list[str]]:
    votes = [next(iter(values)) for values in options if len(values) == 1]
    doubtful = next((k for k, values in enumerate(options) if len(set(values.values())) > 1), None)
    if votes:
        mark = max(MARKS, key=votes.count)
        return mark, ["The comma was read as the decimal mark."] if mark == "," else []
    if doubtful is None:
        return ".", []
    placed, values = cells[doubtful], options[doubtful]
    seen = "," if "," in unicodedata.normalize("NFKC", str(placed[0])) else "."
    if seen in presumed:
        mark = presumed[seen]
        role = "the decimal mark" if mark == seen else "a thousands separator"
        return mark, [f"The {MARKS[seen]} was read as {role}: {quoted(placed[0])} is {values[mark]:.15g}."]
    raise AmbiguousInput(
        f"{place(placed)} holds {quoted(placed[0])}, which may mean {values['.']:.15g} or "
        f"{values[',']:.15g}. Is the decimal mark a point or a comma?",
        "decimal",
        {name: f"Decimal {name}: {values[mark]:.15g}" for mark, name in MARKS.items()},
    )


def presumed_for_counts(delimiter: str | None) -> dict[str, str]:
    """People are whole, so a sign separates thousands, unless it is this kind of file's decimal mark."""
    return {".": ","} if delimiter == ";" else {",": "."}


def listed(names: Sequence[str], most: int = 5) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")
