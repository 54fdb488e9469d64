"""Single cells, and the numbers in them, with either decimal mark."""

import datetime
import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

from simulator.errors import AmbiguousInput, InputError
from simulator.records import few

Cell = str | float | datetime.date  # only workbooks hold the last two
Placed = tuple[Cell, int, int]  # a cell, its row's number, and its column from 0

MARKS = {".": "point", ",": "comma"}
SIGNS_ARE_DECIMAL = {".": ".", ",": ","}  # what `read_numbers` may presume of values that are never thousands
_LONGEST_NUMBER = 60  # characters
_LONGEST_QUOTE = 40
NOT_AVAILABLE = {"na", "n/a", "n.a.", "#n/a", "nan", "null", "none"}
_MISSING = {"", "-", "–", "—", ".", "..", "...", "…", ":", "?", "x", *NOT_AVAILABLE}
_DIGIT = re.compile(r"\d")
_SUPPRESSED = re.compile(r"(?:<=?|≤) ?\d\d?|[01] ?[-–] ?\d\d?|[*†‡^#~]{1,3}|\[[a-z]\]")
_FOOTNOTE_MARK = re.compile(r"(?<=\d) ?(?:[*†‡]+|[¹²³⁰-⁹]+\)?|[\[(][a-z][\])])$")


def _grammar(decimal: str, thousands: str) -> re.Pattern[str]:
    """Matches the numbers that are written with these two signs."""
    in_threes = rf"[1-9]\d{{0,2}}(?:[{thousands} '’]\d{{3}})+"  # 1,234,567
    in_lakhs = rf"[1-9]\d?(?:[{thousands}]\d\d)+[{thousands}]\d{{3}}"  # 12,34,567
    plain = rf"(?:\d+(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?"
    return re.compile(rf"[-+]?(?:(?:{in_threes}|{in_lakhs})(?:[{decimal}]\d+)?|{plain})", re.ASCII)


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}


def text_of(cell: Cell) -> str:
    if isinstance(cell, float):
        return f"{cell:.15g}"
    return unicodedata.normalize("NFC", " ".join(str(cell).split()))


def quoted(cell: Cell) -> str:
    """The cell as a message shows it: in quotation marks, and cut short if it is long."""
    text = text_of(cell)
    if len(text) > _LONGEST_QUOTE:
        text = text[: _LONGEST_QUOTE - 3] + "..."
    return repr(text)


def place(placed: Placed) -> str:
    """Where a cell stands, as in "Row 3, column 2"."""
    _, row_number, column = placed
    return f"Row {row_number}, column {column + 1}"


def what_it_holds(placed: Placed) -> str:
    """The start of a message, as in "Row 3, column 2 is empty"."""
    cell = placed[0]
    return f"{place(placed)} is empty" if cell == "" else f"{place(placed)} holds {quoted(cell)}"


def has_digit(cell: Cell) -> bool:
    return _DIGIT.search(str(cell)) is not None


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lower() in _MISSING


def is_suppressed(cell: Cell) -> bool:
    """Whether the cell stands for a count that is withheld, as "<5" and "*" do."""
    return isinstance(cell, str) and _SUPPRESSED.fullmatch(cell) is not None


def without_footnote(cell: Cell) -> Cell:
    """The cell without a mark after its last digit, as in "52*" and "52 (p)"."""
    return _FOOTNOTE_MARK.sub("", cell) if isinstance(cell, str) and not cell[-1:].isdecimal() else cell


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
    if not re.search("[¹²³⁰-⁹]", text):  # a footnote's mark must not become a digit
        text = unicodedata.normalize("NFKC", text)
    text = text.replace("−", "-").removesuffix("%").strip()
    by_mark = {}
    for mark, grammar in _GRAMMARS.items():
        if grammar.fullmatch(text):
            ungrouped = re.sub(rf"[^-+\deE{mark}]", "", text)
            value = float(ungrouped.replace(",", "."))
            if math.isfinite(value):
                by_mark[mark] = value
    return by_mark


def whole_number(cell: Cell) -> int | None:
    """The cell as an index, age or day number, when it can be read in only one way."""
    if is_percentage(cell):
        return None
    values = set(readings(cell).values())
    if len(values) != 1:
        return None
    value = values.pop()
    return int(value) if value.is_integer() else None


def mostly(test: Callable[[Any], object], cells: Sequence[Any]) -> bool:
    """Whether there are cells, and at least half of them pass the test."""
    return bool(cells) and 2 * sum(bool(test(cell)) for cell in cells) >= len(cells)


def read_numbers(
    cells: Sequence[Placed], decimal: str | None, presumed: dict[str, str]
) -> tuple[list[float], list[str]]:
    """Read cells that share one decimal mark, and notes.

    When every cell fits both marks, as 1,234 does, `presumed` maps the sign seen to the decimal mark
    that the context makes safe to take, with a note. Otherwise the user is asked.
    """
    signs = {name: sign for sign, name in MARKS.items()}
    mark = signs.get(decimal or "", decimal)
    if mark is not None and mark not in MARKS:
        raise InputError("must be point or comma", "decimal")
    options = [readings(placed[0]) for placed in cells]
    for placed, values in zip(cells, options, strict=True):
        if not values:
            raise InputError(f"{what_it_holds(placed)}, where a number is needed.")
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
    """The decimal mark, and notes. `options` holds the `readings` of each cell."""
    votes = [next(iter(values)) for values in options if len(values) == 1]
    if votes:
        mark = max(MARKS, key=votes.count)
        notes = ["The comma was read as the decimal mark."] if mark == "," else []
        return mark, notes
    doubtful = next((index for index, values in enumerate(options) if len(set(values.values())) > 1), None)
    if doubtful is None:
        return ".", []
    placed = cells[doubtful]
    values = options[doubtful]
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
    """The first few names for a message, as in "a, b and 3 more"."""
    return few(names, most)
