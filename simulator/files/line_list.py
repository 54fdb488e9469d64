"""A line list, one row a case, counted by day or week. Nothing that it gives quotes a row."""

import datetime
import re

import numpy as np

from simulator.errors import AmbiguousInput, InputError, LimitError
from simulator.files import headings, weeks
from simulator.files.cells import Cell, is_missing, listed, quoted, text_of, whole_number
from simulator.files.choices import CALENDARS
from simulator.files.dates import looks_like_date
from simulator.files.entries import MOST_SUMS
from simulator.files.groups import Groups
from simulator.files.labels import band_of, clean_labels, is_age_label
from simulator.files.roles import mostly
from simulator.files.selection import Selection
from simulator.files.table import Column
from simulator.files.times import UNDATED, Times, times_down
from simulator.population.ages import OLDEST, band_labels

UNKNOWN_AGE = "Unknown"
_STRAY_DAYS = 180
_PER_YEAR = (
    (headings.Words("y|yrs?|years?|jahre?|ans?|anos?|ann[io]|jaar"), 1),
    (headings.Words("m|mos?|mths?|months?|monate?|mois|mes|meses|mesi|maanden"), 12),
    (headings.Words("w|wks?|weeks?|wochen?|semaines?|semanas?"), 52.18),
    (headings.Words("d|days?|tage?|jours?|dias?|giorni"), 365.25),
)


def date_columns(selection: Selection) -> list[str]:
    body = selection.body
    dated = [
        k
        for k in range(body.width)
        if k in selection.roles.time.values() or mostly(looks_like_date, body.sample(k)[:50])
    ]
    return [
        body.names[k] for k in dated if not re.search("birth|dob|geburt|naiss|nacim", headings.plain(body.names[k]))
    ]


def which_date(selection: Selection) -> AmbiguousInput:
    choices = {name: f"Count by {name}" for name in date_columns(selection)}
    if any(selection.roles.of(k) == "ignored" and selection.body.sample(k) for k in range(selection.body.width)):
        choices[""] = "No, a column holds the counts"
    cause = "No column seems to hold counts, so each row may be one case. By which date are the rows counted?"
    return AmbiguousInput(cause, "count_by", choices)


def count_rows(selection: Selection) -> tuple[Times, Groups]:
    """The counts of every day or week from the first to the last. Without ages, the groups have no labels."""
    body, choices, rows = selection.body, selection.choices, selection.rows
    times = times_down(body, selection.roles.time, rows, choices)
    name, dated = body.names[body.require(str(choices.count_by), "count_by")], times.days != UNDATED
    times.notes = [note for note in times.notes if "Numbers were read" not in note]  # it quotes a cell
    times.notes.insert(0, f"Counted {dated.sum():,} rows by {name!r}.")
    if not dated.all():
        undated = [str(number) for number in body.table.numbers[rows[~dated]].tolist()]
        times.notes.append(
            f"Rows without a readable date, which are not counted: {len(undated):,} ({listed(undated)})."
        )
    for k, heading in enumerate(body.names):
        named = (headings.QUANTITY(heading) or headings.COUNT(heading)) and k not in selection.roles.keys
        if (
            named
            and 1 < len(cells := body.sample(k)) < len(body.sampled)
            and any((whole_number(cell) or 0) > 1 for cell in cells)
        ):
            times.notes.append(f"Each row counts once, whatever {heading!r} says.")
    if body.skipped:
        times.notes.append(f"Rows left out as titles or remarks: {listed([str(row.number) for row in body.skipped])}.")
    days = times.days[dated]
    if times.first_date and np.diff(np.unique(days)).max(initial=0) > _STRAY_DAYS:
        times.notes.append(f"Over {_STRAY_DAYS} days pass without a case. A mistyped date may lie far from the others.")
    if choices.weeks and times.first_date and not times.numbered_weeks:
        first_end = weeks.end_of_week(times.first_date, choices.weeks)
        days = (days - (first_end - times.first_date).days + 6) // 7 * 7
        times.first_date, times.numbered_weeks, times.calendar = first_end, True, choices.weeks
        last = first_end + datetime.timedelta(days=int(days.max()))
        times.notes.append(f"Counted in {CALENDARS[choices.weeks]}. The week ending {last} may not be complete.")
    step = 7 if times.numbered_weeks else 1
    times.days = np.arange(days.min(), days.max() + 1, step)
    groups, notes = _age_groups(selection, rows[dated])
    shape = len(times.days), len(groups.cells) or 1
    if shape[0] * shape[1] > MOST_SUMS:
        raise LimitError(f"That makes more than {MOST_SUMS:,} counts. Count by week, or in fewer bands.")
    counts = np.bincount((days - days.min()) // step * shape[1] + groups.codes, minlength=shape[0] * shape[1])
    counted = Groups(groups.cells, counts.reshape(shape).astype(float), notes)
    if counted.labels:
        counted.sort()
    return times, counted


def _age_groups(selection: Selection, rows: np.ndarray) -> tuple[Column, list[str]]:
    body, bands, together = selection.body, selection.choices.bands, Column(np.zeros(len(rows), int), [])
    if not selection.roles.ages:
        if bands:
            raise InputError("No column has the role of age, so the rows cannot be counted in bands.", "bands")
        return together, []
    k = selection.roles.ages[0]
    if k in selection.filters and selection.filters[k].every:
        return together, []
    ages = body.column(k, rows).mapped(
        lambda cell: "" if is_missing(cell) or headings.UNKNOWN.are_all_of(cell) else cell
    )
    given = [cell for cell in ages.cells if cell != ""]
    if bands:
        groups = _in_bands(selection, k, ages, rows)
    elif mostly(lambda cell: _age(cell) is not None, given) or not given:
        return together, [f"All ages were counted together. Give bands to count by {body.names[k]!r}."]
    elif len(given) > 120 or not (mostly(is_age_label, given) or selection.choices.role):
        return together, []
    else:
        labels = dict(zip(given, clean_labels(given, bool(selection.choices.restore_bands))[0], strict=True))
        groups = ages.mapped(lambda cell: labels.get(cell, UNKNOWN_AGE))
    unknown = groups.test(lambda label: label == UNKNOWN_AGE).sum()
    return groups, [f"Rows without an age, which are the group {UNKNOWN_AGE!r}: {unknown:,}."] * bool(unknown)


def _per_year(unit: Cell) -> float | None:
    return next((count for words, count in _PER_YEAR if words(unit)), None)


def _age(cell: Cell) -> tuple[float, float | None] | None:
    """Of "34" or "6 months", the number, and how many of its unit make a year."""
    if (number := whole_number(cell)) is not None:
        return (number, None) if number >= 0 else None
    found = re.fullmatch(r"(\d+(?:[.,]\d+)?) ?([^\W\d]*)\.?(?: old)?", text_of(cell))
    if not found or (found[2] and not _per_year(found[2])):
        return None
    return float(found[1].replace(",", ".")), _per_year(found[2])


def _in_bands(selection: Selection, k: int, ages: Column, rows: np.ndarray) -> Column:
    body, starts = selection.body, list(selection.choices.bands)
    labels, stated = band_labels(starts), _per_year(body.names[k])
    of_units = [j for j, name in enumerate(body.names) if headings.AGE(name) and headings.UNIT(name) and not stated]
    key, found = body.keys([k, *of_units[:1]], rows), []
    for index in Column(key, []).first_rows():
        row, cell = body.table.row(rows[index]), ages.cells[ages.codes[index]]
        unit = row.at(of_units[0]) if of_units else ""
        if age := _age(cell):
            if not (age[1] or is_missing(unit) or _per_year(unit)):
                raise InputError(
                    f"Row {row.number} gives the age in {quoted(unit)}, not in years, months, weeks or days."
                )
            first = last = age[0] / (age[1] or stated or _per_year(unit) or 1)
        elif band := band_of(cell):
            first, last = band[0], (band[1] or OLDEST + 1) - 1
        elif cell == "":
            first = last = np.inf
        else:
            raise InputError(f"Row {row.number}, column {k + 1} holds {quoted(cell)}, which is no age.")
        low, high = np.searchsorted(starts, [first, last], "right") - 1
        if low != high or low < 0:
            raise InputError(
                f"Row {row.number} has the age {quoted(cell)}, which fits none of {listed(labels)}.", "bands"
            )
        found.append(len(labels) if first > OLDEST else low)  # 999 stands for unknown
    return Column(np.array(found)[key], labels + [UNKNOWN_AGE] * (len(labels) in found))
