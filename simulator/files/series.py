"""Find the times, groups and values in a table of observations."""

import re
from dataclasses import dataclass

from simulator import limits
from simulator.errors import AmbiguousInput, InputError, LimitError
from simulator.files.cells import (
    Cell,
    Placed,
    is_missing,
    is_number,
    place,
    presumed_for_counts,
    read_numbers,
    text_of,
    whole_number,
)
from simulator.files.dates import looks_like_date
from simulator.files.labels import band_of, clean_labels, is_total, is_written_band
from simulator.files.table import Row, Table, skipped_note

QUANTITIES = {
    "cases": re.compile(r"cases?|infections?|incidence|positives?|confirmed|onsets?"),
    "deaths": re.compile(r"deaths?|dead|died|deceased|fatalities"),
    "occupancy": re.compile(r"occup[a-z]*|(?<![a-z])(?:beds?|icu)(?![a-z])|in.hospital|patients|prevalence"),
}
EVERY_COLUMN = "*"
_TIME = re.compile(r"date|d[aá]tum|fecha|(?<![a-z])(?:days?|weeks?|time|t|nap|tag|jour)(?![a-z])")
_GROUP = re.compile(r"(?<![a-z])age|group|band")
_FILLER = re.compile("|".join([*(each.pattern for each in QUANTITIES.values()), "new|cumulative|daily|weekly"]))
_SAMPLE = 300


@dataclass(frozen=True)
class Series:
    times: list[Placed]
    groups: list[str]  # in the file's order; empty for totals
    entries: list[tuple[int, str | None, float]]  # an index into `times`, the group, the value
    time_heading: str  # this and the next two in lower case
    heading: str
    titles: str
    notes: list[str]


def quantities_in(text: str) -> list[str]:
    return [name for name, words in QUANTITIES.items() if words.search(text.lower())]


def find_series(
    table: Table, quantity: str | None, column: str | None, decimal: str | None, restore_bands: bool
) -> Series:
    rows, turned = _upright(table.rows)

    def placed(row: Row, k: int) -> Placed:
        return (row.at(k), turned[k].number, row.number - 1) if turned else (row.at(k), row.number, k)

    time = _time_column(rows)
    header, body, skipped = _find_body(rows, time)
    width = max(len(row.cells) for row in body)
    names = [text_of(header.at(k)) if header else "" for k in range(width)]
    grouping = _group_column(body, names, time)
    chosen, notes = _value_columns(body, names, {time, grouping}, quantity, column)
    wide = len(chosen) > 1
    if grouping is not None and wide:
        raise InputError("The table has groups both in its rows and in its columns. Keep one of the two.")
    if grouping is not None:
        body = [row for row in body if not is_total(row.at(grouping))] or body
        keys = list(dict.fromkeys(row.at(grouping) for row in body))
    else:
        keys = [_group_in(header.at(k) if header else "") or names[k] or f"column {k + 1}" for k in chosen]
    if len(keys) > limits.GROUPS:
        raise LimitError(f"Observations may have at most {limits.GROUPS} groups.")
    labels: dict[Cell, str] = {}
    if grouping is not None or wide:
        cleaned, label_notes = clean_labels(keys, restore_bands)
        labels, notes = dict(zip(keys, cleaned, strict=True)), notes + label_notes
    places = [
        (index, labels.get(keys[order] if grouping is None else row.at(grouping)), placed(row, k))
        for order, k in enumerate(chosen)
        for index, row in enumerate(body)
        if not is_missing(row.at(k))
    ]
    if share := next((each[2] for each in places if "%" in str(each[2][0])), None):
        raise InputError(f"{place(share)} holds a percentage, where a count is needed.")
    if not places:
        raise InputError("The table holds no counts.")
    values, number_notes = read_numbers([each[2] for each in places], decimal, presumed_for_counts(table.delimiter))
    if max(map(abs, values)) > limits.PEOPLE:
        raise LimitError(f"A count is larger than {limits.PEOPLE:,}.")
    return Series(
        times=[placed(row, time) for row in body],
        groups=list(labels.values()),
        entries=[(index, group, value) for (index, group, _), value in zip(places, values, strict=True)],
        time_heading=names[time].lower(),
        heading=" ".join(names[k] for k in chosen).lower(),
        titles=" ".join(text_of(cell) for row in skipped[:20] for cell in row.cells).lower(),
        notes=skipped_note(skipped) + notes + number_notes,
    )


def _upright(rows: list[Row]) -> tuple[list[Row], list[Row]]:
    """Turn a table whose dates run along a row. Also gives the rows that were turned."""
    for index, row in enumerate(rows[:10]):
        below = rows[index:]
        if sum(map(looks_like_date, row.cells)) > 3 and len(below) <= limits.GROUPS + 2:
            first = next(k for k, cell in enumerate(row.cells) if looks_like_date(cell))
            if not any(looks_like_date(each.at(first)) for each in below[1:]):
                columns = range(max(first - 1, 0), len(row.cells))
                return [Row(k + 1, [each.at(k) for each in below]) for k in columns], below
    return rows, []


def _time_column(rows: list[Row]) -> int:
    sample = [row for row in rows[:_SAMPLE] if len(row.cells) > 1]
    if not any(is_number(cell) for row in sample for cell in row.cells):
        raise InputError("The table needs a column of dates or day numbers, and a column of counts.")

    def merit(k: int) -> tuple[bool, bool, int]:
        cells = [row.at(k) for row in sample]
        dated = 2 * sum(map(looks_like_date, cells)) >= sum(any(map(is_number, row.cells)) for row in sample)
        headed = any(_TIME.search(text_of(cell).lower()) for cell in cells[:10] if len(str(cell)) < 30)
        return dated, headed and any(map(_is_time, cells)), -k

    return max(range(min(50, max(len(row.cells) for row in sample))), key=merit)


def _is_time(cell: Cell) -> bool:
    return whole_number(cell) is not None or looks_like_date(cell)


def _find_body(rows: list[Row], time: int) -> tuple[Row | None, list[Row], list[Row]]:
    def is_data(row: Row) -> bool:
        # A mistyped date must be reported, not dropped as a title.
        begins_like_one = text_of(row.at(time))[:1].isdigit() and len(row.cells) > 1
        return begins_like_one or (_is_time(row.at(time)) and (len(row.cells) > 1 or row is not rows[0]))

    first = next((k for k, row in enumerate(rows) if is_data(row)), None)
    if first is None:
        raise InputError("No dates or day numbers were found. Write dates such as 2020-03-15.")
    last = next(k for k in reversed(range(len(rows))) if is_data(rows[k]))
    above = [row for row in rows[:first] if len(row.cells) > 1]
    headed = [row for row in above if row.at(time) != "" and len(row.cells) >= len(rows[first].cells)]
    header = (headed or above)[-1] if above else None
    block = rows[first : last + 1]
    body = [row for row in block if not is_total(row.at(time))]
    if header and header.cells[0] != "":
        for row in body:
            if any(map(is_number, row.cells[len(header.cells) :])):
                cause = "has more cells than the header. Put numbers that contain commas in quotation marks."
                raise InputError(f"Row {row.number} {cause}")
    outside = rows[:first] + [row for row in block if is_total(row.at(time))] + rows[last + 1 :]
    return header, body, [row for row in outside if row is not header]


def _group_column(body: list[Row], names: list[str], time: int) -> int | None:
    """The column that tells apart the rows of one day, if days repeat."""
    if len({row.at(time) for row in body}) == len(body):
        return None
    candidates = []
    for k, name in enumerate(names[:50]):
        cells = {row.at(k) for row in body}
        headed = _GROUP.search(name.lower()) is not None
        if k != time and len(cells) > 1 and "" not in cells and (headed or not any(map(is_number, cells))):
            candidates.append((not any(map(is_written_band, cells)), not headed, k))
    return min(candidates)[2] if candidates else None


def _group_in(heading: Cell) -> Cell:
    """The age band in a heading such as cases_0-14, or an empty text."""
    if band_of(heading) or is_written_band(heading):
        return heading
    rest = _FILLER.sub("", text_of(heading).lower()).strip(" _:,")
    rest = re.sub(r"^\((.*)\)$|^ages?_", r"\1", rest).replace("_plus", "+")
    return rest if band_of(rest) else ""


def _value_columns(
    body: list[Row], names: list[str], taken: set[int | None], quantity: str | None, column: str | None
) -> tuple[list[int], list[str]]:
    found: dict[str, int] = {}
    for k, name in enumerate(names):
        numbering = k == 0 and not name
        calendar = name.lower() in ("day", "week", "month", "year", "id") and name != column
        if k not in taken and not numbering and not calendar and any(is_number(row.at(k)) for row in body):
            found[name if name and name not in found else f"column {k + 1}"] = k
    if not found:
        raise InputError("There is no column of counts beside the dates or day numbers.")
    if column in found or (len(found) == 1 and column is None):
        return [found[column or next(iter(found))]], []
    parts = [name for name in found if not is_total(name)]
    if column == EVERY_COLUMN:
        return [found[name] for name in parts or found], []
    if column is None:
        fitting = [name for name in found if quantity in quantities_in(name)] or list(found)
        aged = [name for name in fitting if _group_in(name)]
        one_kind = len({kind for name in aged for kind in quantities_in(name)}) <= 1
        picked = aged if len(aged) > 1 and one_kind else fitting if len(fitting) == 1 else []
        if picked:
            rest = ", ".join(repr(name) for name in found if name not in picked)
            return [found[name] for name in picked], [f"Columns left out: {rest}."] if rest else []
    choices = {name: name for name in found} | {EVERY_COLUMN: "All of them, one column a group"}
    raise AmbiguousInput("Which column holds the counts?", "column", choices)
