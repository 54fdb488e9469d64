"""An age distribution from a user's table."""

import math
import re
from itertools import pairwise

from simulator import limits
from simulator.errors import AmbiguousInput, InputError, LimitError
from simulator.files.cells import (
    Cell,
    Placed,
    is_missing,
    is_number,
    presumed_for_counts,
    quoted,
    read_numbers,
    readings,
    require_not_negative,
    text_of,
    whole_number,
)
from simulator.files.labels import band_of, clean_labels, is_total, is_written_band
from simulator.files.table import Row, read_table, skipped_note
from simulator.population.ages import apportion, parse_band
from simulator.population.tables import PopulationTable

MOST_ROWS = 1_000
UNITS = {"people": 1, "thousands": 1_000, "millions": 1_000_000, "shares": 0, "percent": 0}
_UNIT_WORDS = {
    "percent": r"%|per ?cent|pct",
    "shares": r"share|proportion|fraction",
    "thousands": r"thousands|\(thousand|(?<![\d,.])(?:'000|000s|1,?000s)|\(1?,?000\)",
    "millions": r"millions|\(million",
    "people": r"count(?!r|y)|people|persons|number|size",
}
_GROUP_HEADING = re.compile(r"(?i)(?:age[ _.]?)?(?:group|band|class)?s?(?:[ _.]?name)?|ages?\b.*|year")
_SEXES = re.compile(r"(?i)(?:pop[ _]?)?(?:(?:fe)?males?|(?:wo)?men|m|f)")


def read_population(
    data: bytes | str,
    filename: str = "",
    *,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    column: str | None = None,
    unit: str | None = None,
    restore_bands: bool = False,
) -> PopulationTable:
    """Read groups and their sizes, down a column or along a row. `unit` is a key of `UNITS`."""
    if unit is not None and unit not in UNITS:
        raise InputError(f"must be one of {', '.join(UNITS)}", "unit")
    table = read_table(data, filename, encoding=encoding, sheet=sheet, most_rows=MOST_ROWS)
    rows, across = _upright(table.rows)
    named = _label_column(rows)
    header, body, totals, skipped = _find_body(rows, named)
    chosen, column_notes = _value_columns(header, body, named, column)
    cells = [
        (row.at(k), table.rows[across - 1 + k].number, row.number - 1) if across else (row.at(k), row.number, k)
        for k in chosen
        for row in body
    ]
    heading = " ".join(text_of(header.at(k)) for k in chosen) if header else ""
    stated = unit or _stated_unit(cells, heading, skipped)
    numbers, number_notes = read_numbers(cells, decimal, _presumed(cells, stated, table.delimiter))
    require_not_negative(cells, numbers, "a population")
    values = [sum(numbers[index :: len(body)]) for index in range(len(body))]
    if named is None:
        groups, label_notes = [f"Group {k + 1}" for k in range(len(body))], ["The file has no labels."]
    else:
        groups, label_notes = clean_labels([row.at(named) for row in body], restore_bands)
    notes = [
        *table.notes,
        *([] if across else skipped_note(skipped)),
        *column_notes,
        *number_notes,
        *label_notes,
    ]
    notes += _total_notes(totals, chosen, sum(values)) + _coverage_notes(groups)
    return _in_units(groups, values, _unit(values, stated, unit is not None), notes)


def _upright(rows: list[Row]) -> tuple[list[Row], int]:
    """Turn a table whose groups run along a row. Also gives that row's place from 1, or 0 if not turned."""
    down = max(sum(is_written_band(row.at(k)) for row in rows) for k in range(4))
    for index, row in enumerate(rows[:-1]):
        last_two = index == len(rows) - 2 and not any(map(is_number, row.cells))
        all_numbers = len(rows[-1].cells) > 1 and all(map(is_number, rows[-1].cells))
        single_years = [whole_number(cell) for cell in row.cells[:6]] in ([*range(6)], [None, *range(5)])
        if down < 2 and (sum(map(is_written_band, row.cells)) > 1 or single_years or (last_two and all_numbers)):
            width = max(len(each.cells) for each in rows[index:])
            if len(rows) - index > 50:
                break
            turned = [Row(k + 1, [each.at(k) for each in rows[index:]]) for k in range(width)]
            return [each for each in turned if each.filled], index + 1
    if len(rows) == 1 and all(map(is_number, rows[0].cells)):
        return [Row(k + 1, [cell]) for k, cell in enumerate(rows[0].cells)], 1
    return rows, 0


def _label_column(rows: list[Row]) -> int | None:
    data = [row for row in rows if any(map(is_number, row.cells))]
    if not data:
        raise InputError("The file holds no numbers, so no population.")
    if 2 * sum(len(row.filled) > 1 for row in data) < len(data):
        if any(is_written_band(row.at(0)) for row in rows[1:]):
            raise InputError("There is no column of numbers beside the ages.")
        return None

    def merit(k: int) -> tuple[int, bool, int, int]:
        cells = {row.at(k) for row in data} - {""}
        ages = [whole_number(row.at(k)) for row in data]
        headed = any(re.match("(?i)age", text_of(row.at(k))) for row in rows[:10])
        counted = sum(age is not None and age <= 120 for age in set(ages)) if 0 in ages or headed else 0
        words = sum(not is_number(cell) for cell in cells)
        return sum(map(is_written_band, cells)), headed and len(cells) > 1, max(words, counted), -k

    return max(range(min(50, max(len(row.cells) for row in data))), key=merit)


def _find_body(rows: list[Row], named: int | None) -> tuple[Row | None, list[Row], list[Row], list[Row]]:
    """The header, the groups' rows, the totals, and the rest."""

    def label(row: Row) -> Cell:
        return "" if named is None else row.at(named)

    def is_data(row: Row) -> bool:
        if band_of(label(row)) or is_written_band(label(row)):
            return True
        heading = label(row) != "" and _GROUP_HEADING.fullmatch(text_of(label(row))[:60])
        return not heading and any(is_number(cell) for k, cell in enumerate(row.cells) if k != named)

    data = [k for k, row in enumerate(rows) if is_data(row)]
    aged = [k for k in data if band_of(label(rows[k]))]
    if len(aged) > 1 and any(band[0] == 0 for k in aged if (band := band_of(label(rows[k])))):
        data = [k for k in data if k >= aged[0] or is_total(label(rows[k]))]  # nothing comes before age 0
    if not data:
        raise InputError("There are no groups below the header.")
    width = len(rows[data[-1]].filled)
    first, last = data[0], data[-1]
    if len(aged) < 2 and named is not None:
        # Among named groups, a row with a bad number must not pass for a heading or a remark.
        while last + 1 < len(rows) and len(rows[last + 1].filled) == width:
            last += 1
        while first > 1 and len(rows[first - 2].filled) >= width and _lacks_its_number(rows[first - 1], named):
            first -= 1
    above = [row for row in rows[:first] if len(row.filled) >= min(2, width) and label(row) != ""]
    above = above or [row for row in rows[:first] if len(row.cells) >= len(rows[first].cells)]
    header = above[-1] if above else None
    block = rows[first : last + 1]
    totals = [row for row in block if is_total(label(row)) and len(block) > 1]
    body = [row for row in block if row not in totals]
    if len(body) > 2 and named is not None and _sums_the_rest(body, named):
        totals.append(body.pop())
    if not body:
        raise InputError("The file holds only totals.")
    return header, body, totals, [row for row in rows[:first] + rows[last + 1 :] if row is not header]


def _lacks_its_number(row: Row, named: int) -> bool:
    label, others = text_of(row.at(named)), [cell for k, cell in enumerate(row.cells) if k != named]
    broken = all(is_missing(cell) or re.search(r"(?i)\d|^#|^inf", text_of(cell)) for cell in others)
    return broken and label != "" and not _GROUP_HEADING.fullmatch(label[:60])


def _sums_the_rest(body: list[Row], named: int) -> bool:
    """Whether the last row is a total without a label, or with one in an unknown language."""
    if band_of(body[-1].at(named)) or not (body[-1].at(named) == "" or band_of(body[0].at(named))):
        return False
    k = next((k for k, cell in enumerate(body[-1].cells) if k != named and is_number(cell)), named)
    for mark in ".,":
        *parts, last = [readings(row.at(k)).get(mark, math.nan) for row in body]
        if math.isclose(sum(parts), last, rel_tol=1e-3):
            return True
    return False


def _value_columns(
    header: Row | None, body: list[Row], named: int | None, column: str | None
) -> tuple[list[int], list[str]]:
    width = max(len(row.cells) for row in body)
    if header and named is not None and len(header.cells) > 1 and header.cells[0] != "":
        for row in body:
            spilled = [cell for cell in row.cells[len(header.cells) :] if is_number(cell)]
            if spilled and any(len(str(cell)) == 3 or len(row.cells) < width for cell in spilled):
                cause = "has more cells than the header. Put numbers that contain commas in quotation marks."
                raise InputError(f"Row {row.number} {cause}")
    found: dict[str, int] = {}
    for k in range(width):
        cells, name = [row.at(k) for row in body], text_of(header.at(k)) if header else ""
        numbering = not name and k == 0 and list(map(whole_number, cells[:3])) in ([0, 1, 2], [1, 2, 3])
        if k != named and any(map(is_number, cells)) and not (numbering and named is not None):
            found[name if name and name not in found else f"column {k + 1}"] = k
    if not found:
        raise InputError("There is no column of numbers beside the groups.")
    if len(found) == 1:
        return list(found.values()), []
    varying = {name: k for name, k in found.items() if name.lower() not in ("year", "time", "id")} or found
    counts = [name for name in varying if not re.search("(?i)%|per ?cent|share|proportion", name)]
    totals = [name for name in counts if is_total(name) or name.lower() in ("both sexes", "poptotal")]
    if column is None and len(counts) == 2 and all(map(_SEXES.fullmatch, counts)):
        return [found[name] for name in counts], [f"Added up the columns {counts[0]!r} and {counts[1]!r}."]
    if column is None and len(totals or counts) == 1:
        column = (totals or counts)[0]
    if column not in found:
        raise AmbiguousInput("Which column holds the population?", "column", {name: name for name in found})
    return [found[str(column)]], [f"Read the column {column!r}."]


def _stated_unit(cells: list[Placed], heading: str, skipped: list[Row]) -> str | None:
    if any(str(placed[0]).endswith("%") for placed in cells):
        return "percent"
    titles = " ".join(text_of(cell) for row in skipped for cell in row.cells).lower()
    for unit, words in _UNIT_WORDS.items():
        if re.search(words, heading.lower()) or (UNITS[unit] > 1 and re.search(words, titles)):
            return unit
    return None


def _presumed(cells: list[Placed], stated: str | None, delimiter: str | None) -> dict[str, str]:
    if stated in ("percent", "shares"):
        return {".": ".", ",": ","}
    if stated in ("thousands", "millions"):
        return {".": ".", ",": "."} if delimiter == "," else {}
    as_decimals = sum(min(readings(placed[0]).values(), default=0) for placed in cells)
    return {} if abs(as_decimals - 100) < 0.1 and delimiter != "," else presumed_for_counts(delimiter)


def _unit(values: list[float], stated: str | None, chosen: bool) -> str:
    total, whole = sum(values), all(value.is_integer() for value in values)
    if total == 0:
        raise InputError("There is nobody in this population.")
    if total > limits.PEOPLE:
        raise LimitError(f"The population is larger than {limits.PEOPLE:,}.")
    if stated in ("percent", "shares") and not chosen:
        return "shares" if total < 1.5 else "percent"
    if stated and (chosen or whole or stated != "people"):
        return stated
    if abs(total - 1) <= 0.02 and not whole:
        return "shares"
    if abs(total - 100) <= (1 if whole else 2):
        return "percent"
    if whole or total >= 10_000:
        return "people"
    raise AmbiguousInput(
        f"The values are not whole people, and add up to {total:.6g} rather than 1 or 100. What are they?",
        "unit",
        {"shares": "Shares, to be scaled to a total", "thousands": "Thousands", "millions": "Millions"},
    )


def _in_units(groups: list[str], values: list[float], unit: str, notes: list[str]) -> PopulationTable:
    span = f"{len(groups)} groups, {groups[0]} to {groups[-1]}" if len(groups) > 1 else "One group"
    if not UNITS[unit]:
        kind = "per cent" if unit == "percent" else unit
        summary = f"{span}, given as {kind} (they add up to {sum(values):.6g}), not as people."
        return PopulationTable(groups, values, unit, [summary, *notes])
    people = [value * UNITS[unit] for value in values]
    if not 0.5 < sum(people) <= limits.PEOPLE:
        raise InputError(f"The population must be between 1 and {limits.PEOPLE:,}, not {sum(people):,.6g}.")
    if unit != "people":
        notes.append(f"The values were read as {unit} of people.")
    elif not all(value.is_integer() for value in values):
        notes.append("Fractions were rounded to whole people. If the values are thousands, choose that unit.")
    sizes = apportion(round(sum(people)), people)
    return PopulationTable(groups, [*sizes], "people", [f"{span}, with {sum(sizes):,} people.", *notes])


def _total_notes(totals: list[Row], chosen: list[int], total: float) -> list[str]:
    notes = []
    for row in totals:
        given = [sum(readings(row.at(k)).get(mark, math.nan) for k in chosen) for mark in ".,"]
        notes.append(f"The total ({quoted(row.filled[0])}) was left out.")
        if is_number(row.at(chosen[0])) and not any(math.isclose(each, total, rel_tol=1e-3) for each in given):
            notes.append(f"The file's total is {text_of(row.at(chosen[0]))}, but its groups add up to {total:,.12g}.")
    return notes


def _coverage_notes(groups: list[str]) -> list[str]:
    bands = sorted((band[0], band[1] or math.inf, label) for label in groups if (band := parse_band(label)))
    notes = []
    if len(bands) > 1:
        notes += [f"{label!r} is no age band; it is kept as a group." for label in groups if not parse_band(label)]
    for (_, end, first), (start, _, second) in pairwise(bands):
        if end > start:
            notes.append(f"The bands {first} and {second} overlap, so people may be counted twice.")
        elif end < start:
            notes.append(f"No band covers the ages between {first} and {second}.")
    return notes[:5]
