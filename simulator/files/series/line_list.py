"""A line list, one row a case, counted by day or week. Nothing that it gives quotes a row."""

import datetime
import re

import numpy as np

from simulator import limits
from simulator.errors import AmbiguousInput, InputError, LimitError
from simulator.files.cells import headings, weeks
from simulator.files.cells.cell import (
    Cell,
    is_missing,
    is_number,
    listed,
    presumed_for_counts,
    quoted,
    text_of,
    whole_number,
)
from simulator.files.cells.dates import looks_like_date
from simulator.files.cells.labels import band_of, clean_labels, is_age_label, is_total, per_year
from simulator.files.choices import CALENDARS, ONE_EACH
from simulator.files.columns.proposed_roles import is_age_unit, mostly
from simulator.files.columns.selection import Filter, Selection
from simulator.files.columns.times import UNDATED, Times, times_down
from simulator.files.series.age_codes import YEARS, decoded
from simulator.files.series.entries import MOST_SUMS
from simulator.files.series.groups import Groups, is_everybody
from simulator.files.series.totals import without_totals
from simulator.files.series.values import Values
from simulator.files.tables.table import Column
from simulator.population.ages import OLDEST, band_labels

UNKNOWN_AGE = "Unknown"
_STRAY_DAYS = 180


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
    body, choices = selection.body, selection.choices
    weights, weighing = _weights(selection)
    rows = selection.rows
    times = times_down(body, selection.roles.time, rows, choices)
    name, dated = body.names[body.require(str(choices.count_by), "count_by")], times.days != UNDATED
    times.notes = [note for note in times.notes if "Numbers were read" not in note]  # it quotes a cell
    times.notes.insert(0, f"Counted {dated.sum():,} rows by {name!r}.")
    times.notes += weighing
    if not dated.all():
        undated = [str(number) for number in body.table.numbers[rows[~dated]].tolist()]
        times.notes.append(
            f"Rows without a readable date, which are not counted: {len(undated):,} ({listed(undated)})."
        )
    if body.skipped:
        times.notes.append(f"Rows left out as titles or remarks: {listed([str(row.number) for row in body.skipped])}.")
    days = times.days[dated]
    if times.first_date and np.diff(np.unique(days)).max(initial=0) > _STRAY_DAYS:
        times.notes.append(f"Over {_STRAY_DAYS} days pass without a case. A mistyped date may lie far from the others.")
    if choices.weeks and times.first_date and not times.numbered_weeks:
        first_end = weeks.end_of_week(times.first_date, choices.weeks)
        last_row = times.first_date + datetime.timedelta(days=int(days.max()))
        days = (days - (first_end - times.first_date).days + 6) // 7 * 7
        times.first_date, times.numbered_weeks, times.calendar = first_end, True, choices.weeks
        last = first_end + datetime.timedelta(days=int(days.max()))
        times.unfinished = last if last_row < last else None
        short = f" The week ending {last} may not be complete, so fits and forecasts leave it out."
        times.notes.append(f"Counted in {CALENDARS[choices.weeks]}.{short if times.unfinished else ''}")
    step = 7 if times.numbered_weeks else 1
    times.days = np.arange(days.min(), days.max() + 1, step)
    groups, notes = _age_groups(selection, rows[dated])
    shape = len(times.days), len(groups.cells) or 1
    if shape[0] * shape[1] > MOST_SUMS:
        raise LimitError(f"That makes more than {MOST_SUMS:,} counts. Count by week, or in fewer bands.")
    counts = np.bincount((days - days.min()) // step * shape[1] + groups.codes, weights[dated], shape[0] * shape[1])
    counted = Groups(groups.cells, counts.reshape(shape).astype(float), notes)
    if counted.labels:
        counted.sort()
    return times, counted


def _weights(selection: Selection) -> tuple[np.ndarray, list[str]]:
    """[row] the cases that it stands for. Rows with counts may include totals, which leave the selection."""
    body, roles, choices = selection.body, selection.roles, selection.choices
    if not roles.values:
        if roles.candidates and choices.column != ONE_EACH:
            cause = f"A row may stand for several cases, as {next(iter(roles.candidates))!r} suggests."
            raise AmbiguousInput(
                f"{cause} Which column gives their number?", "column", roles.value_choices("observations")
            )
        unused = (k for k in range(body.width) if roles.of(k) == "ignored" and not headings.AGE(body.names[k]))
        counts = [
            repr(body.names[k]) for k in unused if headings.COUNT(body.names[k]) and mostly(is_number, body.sample(k))
        ]
        return np.ones(len(selection.rows)), [f"Each row counts once, whatever is in {listed(counts)}."] * bool(counts)
    name, presumed = body.names[roles.values[0]], presumed_for_counts(body.table.delimiter)
    if headings.is_derived(name) or headings.says_cumulative(name):
        raise InputError(f"{name!r} does not hold new counts, so its rows cannot be added up by date.", "count_by")
    for k in roles.filters:
        cells = selection.texts(k).cells
        if k not in selection.filters and (headings.is_place(body.names[k]) or any(map(is_total, cells))):
            selection.filters[k] = Filter(k, body.names[k], cells, every=len(cells) > 1)
    notes = without_totals(selection, presumed)
    if roles.ages and 0 < (whole := selection.texts(roles.ages[0]).test(is_everybody)).sum() < len(whole):
        selection.rows = selection.rows[~whole]
        notes.append("The rows of all ages were left out, so that nobody is counted twice.")
    values = Values(body, selection.rows, roles.values)
    weights, number_notes = values.numbers(choices.decimal, presumed)
    values.refuse(values.percentages(), "a percentage, where a count is needed")
    if not choices.missing_as_zero:
        values.refuse(np.isnan(weights), "where a count is needed. Fill it in, or take missing values for zero")
    if np.nanmax(np.abs(weights), initial=0) > limits.PEOPLE:
        raise LimitError(f"A count is larger than {limits.PEOPLE:,}.")
    return np.nan_to_num(weights), [f"Each row counts as often as {name!r} says.", *notes, *number_notes]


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
    bare = any(map(is_number, ages.cells)) and not per_year(body.names[k])
    units = next((j for j in range(body.width) if bare and j != k and is_age_unit(body, j)), None)
    notes = [
        f"Ages were read from {body.names[k]!r}{'' if units is None else f', in the units of {body.names[units]!r}'}."
    ]
    if (bands or selection.choices.ages) and units is None:
        cells, decoding = decoded(selection, ages.cells, None)
        ages, notes = Column(ages.codes, cells).mapped(lambda cell: cell), notes + decoding
    given = [cell for cell in ages.cells if cell != ""]
    if bands:
        groups = _in_bands(selection, k, units, ages, rows)
    elif mostly(lambda cell: _age(cell) is not None, given) or not given:
        return together, [f"All ages were counted together. Give bands to count by {body.names[k]!r}."]
    elif len(given) > 120 or not (mostly(is_age_label, given) or selection.choices.role or selection.choices.ages):
        return together, []
    else:
        labels = dict(zip(given, clean_labels(given, bool(selection.choices.restore_bands))[0], strict=True))
        groups = ages.mapped(lambda cell: labels.get(cell, UNKNOWN_AGE))
    unknown = groups.test(lambda label: label == UNKNOWN_AGE).sum()
    return groups, notes + [f"Rows without an age, which are the group {UNKNOWN_AGE!r}: {unknown:,}."] * bool(unknown)


def _age(cell: Cell) -> tuple[float, float | None] | None:
    """Of "34" or "6 months", the number, and how many of its unit make a year."""
    if (number := whole_number(cell)) is not None:
        return (number, None) if number >= 0 else None
    found = re.fullmatch(r"(\d+(?:[.,]\d+)?) ?([^\W\d]*)\.?(?: old)?", text_of(cell))
    if not found or (found[2] and not per_year(found[2])):
        return None
    return float(found[1].replace(",", ".")), per_year(found[2])


def _unit_names(selection: Selection, units: int, rows: np.ndarray) -> dict[int | None, str]:
    """What coded units stand for. Each country numbers them in its own way."""
    body, given = selection.body, selection.choices.ages
    if given == YEARS:
        return dict.fromkeys(range(10), YEARS)
    if given:
        return dict(enumerate(map(str.strip, given.split(",")), 1))
    codes = set(map(whole_number, body.column(units, rows).cells)) - {None}
    if not codes:
        return {}
    orders = ["days,months,years", "years,months,days"] * (4 not in codes) or ["hours,days,months,years"]
    raise AmbiguousInput(
        f"The column {body.names[units]!r} gives the units of the ages as codes. What do they stand for?",
        "ages",
        {order: ", ".join(f"{k} for {unit}" for k, unit in enumerate(order.split(","), 1)) for order in orders},
    )


def _in_bands(selection: Selection, k: int, units: int | None, ages: Column, rows: np.ndarray) -> Column:
    body, starts = selection.body, list(selection.choices.bands)
    labels, stated = band_labels(starts), per_year(body.names[k])
    names = {} if units is None else _unit_names(selection, units, rows)
    key, found = body.keys([k] if units is None else [k, units], rows), []
    for index in Column(key, []).first_rows():
        row, cell = body.table.row(rows[index]), ages.cells[ages.codes[index]]
        unit = "" if units is None else names.get(whole_number(row.at(units)), row.at(units))
        if age := _age(cell):
            if not (age[1] or is_missing(unit) or per_year(unit)):
                raise InputError(
                    f"Row {row.number} gives the age in {quoted(unit)}, not in years, months, weeks or days."
                )
            first = last = age[0] / (age[1] or stated or per_year(unit) or 1)
        elif band := band_of(cell):
            first, last = band[0], (band[1] or OLDEST + 1) - 1
        elif cell in ("", UNKNOWN_AGE):
            first = last = np.inf
        else:
            raise InputError(f"Row {row.number}, column {k + 1} holds {quoted(cell)}, which is no age.")
        low, high = np.searchsorted(starts, [first, last], "right") - 1
        if low != high or low < 0:
            raise InputError(
                f"Row {row.number} has the age {quoted(cell)}, which fits none of {listed(labels)}.", "bands"
            )
        found.append(len(labels) if first > OLDEST else low)  # 999 stands for unknown
    if found.count(len(labels)) > max(2, len(found) / 2):  # birth years, or ages with their unit's code in front
        cause = f"Most numbers in {body.names[k]!r} are above {OLDEST}, so they are no ages in years."
        raise InputError(f"{cause} Give another column the role of age, or leave out the bands.")
    return Column(np.array(found)[key], labels + [UNKNOWN_AGE] * (len(labels) in found))
