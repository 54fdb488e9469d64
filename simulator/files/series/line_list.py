"""A line list, one row a case, counted by day or week. Nothing that it gives quotes a row."""

import datetime
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from simulator import limits
from simulator.errors import AmbiguousInput, InputError, LimitError
from simulator.files.cells import headings, weeks
from simulator.files.cells.cell import (
    is_number,
    listed,
    mostly,
    presumed_for_counts,
)
from simulator.files.cells.labels import is_total
from simulator.files.checks.revisions import are_increments
from simulator.files.choices import CALENDARS, ONE_EACH
from simulator.files.columns.date_columns import date_columns
from simulator.files.columns.selection import Filter, Selection
from simulator.files.columns.times import UNDATED, Times, times_down
from simulator.files.series import imported, reports
from simulator.files.series.case_ages import age_groups
from simulator.files.series.entries import MOST_SUMS
from simulator.files.series.groups import Groups, is_everybody
from simulator.files.series.totals import without_totals
from simulator.files.series.values import Values
from simulator.files.tables.body import Body

_STRAY_DAYS = 180  # without a case, which suggest a mistyped date
_MOST_STRAYS = 0.05  # of the rows


class Counted(NamedTuple):
    times: Times
    groups: Groups  # without ages, they have no labels
    reported: reports.Reports | None
    imported: np.ndarray | None  # [time]


def _ignored_columns(selection: Selection) -> list[int]:
    return [column for column in range(selection.body.width) if selection.roles.of(column) == "ignored"]


def which_date(selection: Selection) -> AmbiguousInput:
    choices = {name: f"Count by {name}" for name in date_columns(selection)}
    if any(map(selection.body.sample, _ignored_columns(selection))):
        choices[""] = "No, a column holds the counts"
    cause = "No column seems to hold counts, so each row may be one case. By which date are the rows counted?"
    return AmbiguousInput(cause, "count_by", choices)


def count_rows(selection: Selection) -> Counted:
    """The counts of every day or week up to the last case or report."""
    body = selection.body
    choices = selection.choices
    weights, weight_notes = _weights(selection)
    rows = selection.rows
    times = times_down(body, selection.roles.time, rows, choices)
    is_dated = times.days != UNDATED
    undated_notes = _left_out_notes(body, rows[~is_dated])
    reported = None
    as_of = UNDATED
    report_notes: list[str] = []
    last_day = times.days.max()
    if selection.roles.reported is not None:
        known_until = _last_report_anywhere(selection, selection.roles.reported)
        reported, report_notes = _report_dates(selection, selection.roles.reported, times, known_until)
        as_of = max(reported.max(), known_until)
        _doubt_editions(selection, reported, weights)
        if (is_mistyped := _long_before_reports(reports.ordinals(times), reported)).any():
            kind = "Rows whose date is set aside, as it lies long before all others"
            report_notes.append(f"{kind}: {_numbers(body, rows[is_mistyped])}.")
            is_dated &= ~is_mistyped
            _set_aside(times, is_mistyped)
        last_day = times.days.max() + as_of - reports.ordinals(times).max()
        is_dated &= times.days <= last_day + _days_before_end(times)
    is_undated = times.days == UNDATED
    name = body.names[body.require(str(choices.count_by), "count_by")]
    times.notes = [
        f"Counted {is_dated.sum():,} rows by {name!r}.",
        *(note for note in times.notes if "Numbers were read" not in note),  # that one quotes a cell
        *weight_notes,
        *undated_notes,
        *report_notes,
    ]
    days = times.days[is_dated]
    if times.first_date and np.diff(np.unique(days)).max(initial=0) > _STRAY_DAYS:
        times.notes.append(f"Over {_STRAY_DAYS} days pass without a case. A mistyped date may lie far from the others.")
    if choices.weeks and times.first_date and not times.numbered_weeks:
        days, last_day = _move_to_week_ends(times, times.first_date, days, last_day, choices.weeks)
    step = 7 if times.numbered_weeks else 1
    times.days = np.arange(days.min(), last_day + step, step)
    if times.first_date and times.days[-1] > last_day:
        times.unfinished = times.first_date + datetime.timedelta(days=int(times.days[-1]))
        times.notes[-1] += (
            f" The week ending {times.unfinished} may not be complete, so fits and forecasts leave it out."
        )

    groups, age_notes = age_groups(selection, rows[is_dated])
    period_count = len(times.days)
    group_count = len(groups.cells) or 1
    if period_count * group_count > MOST_SUMS:
        raise LimitError(f"That makes more than {MOST_SUMS:,} counts. Count by week, or in fewer bands.")
    period = (days - days.min()) // step
    counts = np.bincount(period * group_count + groups.codes, weights[is_dated], period_count * group_count)
    counted = Groups(groups.cells, counts.reshape(period_count, group_count).astype(float), age_notes)
    if counted.labels:
        counted.sort()
    is_imported = imported.marked_rows(selection)
    imports = None if is_imported is None else np.bincount(period, (weights * is_imported)[is_dated], period_count)
    if reported is None:
        return Counted(times, counted, None, imports)
    dates = np.full(len(rows), UNDATED)
    dates[is_dated] = reports.ordinals(times)[period]
    return Counted(times, counted, _reports(dates, reported, weights, is_undated, as_of), imports)


def _doubt_editions(selection: Selection, reported: np.ndarray, weights: np.ndarray) -> None:
    """Asks if rows that stand for several cases seem to give the same ones again on each date of report."""
    roles = selection.roles
    choices = selection.choices
    if choices.editions == "added" or not roles.values:
        return
    entry = selection.body.keys([*roles.times, *roles.ages, *roles.filters], selection.rows)
    edition = np.unique(reported, return_inverse=True)[1]
    order = np.lexsort((edition, entry))
    has_repeats = entry.max() + 1 < len(entry)
    verdict = are_increments(entry[order], edition[order], weights[order], headings.EDITION(str(choices.reported_on)))
    if choices.editions or (has_repeats and verdict is False):
        cause = f"{choices.reported_on!r} seems to hold editions of the same counts. If so, this is no line list."
        answers = {"added": "Each row's cases are new"}
        raise AmbiguousInput(
            f"{cause} Read it without a date to count by, unless all rows are new cases.", "editions", answers
        )


def _long_before_reports(dates: np.ndarray, reported: np.ndarray) -> np.ndarray:
    """[row] whether it is one of a few that are dated long before any report, as by a wrong year or a birthday."""
    is_reported = reported != UNDATED
    is_early = is_reported & (dates != UNDATED) & (dates < reported[is_reported].min() - _STRAY_DAYS)
    return np.asarray(is_early & (is_early.sum() <= _MOST_STRAYS * np.sum(dates != UNDATED)))


def _set_aside(times: Times, is_wrong: np.ndarray) -> None:
    """Those rows lose their dates, and days count from the first of the rest."""
    assert times.first_date is not None
    is_kept = (times.days != UNDATED) & ~is_wrong
    first = int(times.days[is_kept].min())
    times.first_date += datetime.timedelta(days=first)
    times.days = np.where(is_kept, times.days - first, UNDATED)


def _days_before_end(times: Times) -> int:
    """How long before its date a case may have been, since a numbered week is dated by its end."""
    return 6 if times.numbered_weeks else 0


def _last_report_anywhere(selection: Selection, column: int) -> int:
    """A place without recent cases has been watched for as long as the others. `UNDATED` unless places are picked."""
    body = selection.body
    if selection.filters and all(headings.is_place(chosen.name) for chosen in selection.filters.values()):
        everywhere = Selection(body, selection.roles, selection.kind, selection.choices)
        with suppress(InputError):  # a fault in another place's rows must not stop this one
            times = times_down(body, selection.roles.time, body.rows, selection.choices)
            return int(_report_dates(everywhere, column, times, UNDATED)[0].max())
    return UNDATED


def _report_dates(selection: Selection, column: int, times: Times, known_until: int) -> tuple[np.ndarray, list[str]]:
    """[row] the date of its report, or `UNDATED` if it has none that can be right; and notes."""
    reported = reports.report_dates(selection, column, times)
    earliest = reports.ordinals(times) - _days_before_end(times)
    is_missing = reported == UNDATED
    has_both = ~is_missing & (times.days != UNDATED)
    if not has_both.any():
        raise InputError("No row has both dates, so there is no delay to learn.", "reported_on")
    is_early = has_both & (reported < earliest)
    reports.require_order(selection, is_early[has_both])
    reported[is_early] = UNDATED
    is_stray, notes = reports.strays(earliest, reported)
    is_stray &= reported > known_until
    reported[is_stray] = UNDATED
    is_counted = (times.days != UNDATED) & (earliest <= max(reported.max(), known_until))
    kinds = {
        "Rows counted without a report date": is_missing & is_counted,
        "Rows counted without their report date, which comes before the case": is_early & is_counted,
        "Rows whose report date is set aside, as it lies long after all others": is_stray,
        "Rows dated after the last report, which are not counted": (times.days != UNDATED) & ~is_counted,
    }
    for kind, is_of_kind in kinds.items():
        if is_of_kind.any():
            notes.append(f"{kind}: {_numbers(selection.body, selection.rows[is_of_kind])}.")
    return reported, notes


def _with_unreported(
    dates: np.ndarray, reported: np.ndarray, weights: np.ndarray, as_of: int
) -> tuple[np.ndarray, np.ndarray]:
    """[row] `reported` and `weights`, in which the cases without a report came in as the others of their date did.

    Else they would seem to have been in before they fell ill. Those from before the first report stay as they are.
    """
    is_dated = dates != UNDATED
    has_both = is_dated & (reported != UNDATED)
    lacks_report = is_dated & ~has_both & (dates >= reported[reported != UNDATED].min())
    if not (lacks_report.any() and has_both.any()):
        return reported, weights
    date = np.unique(dates, return_inverse=True)[1]
    with_report = np.bincount(date, weights * has_both)[date]
    without_report = np.bincount(date, weights * lacks_report)[date]
    has_example = with_report > 0
    more = np.divide(without_report, with_report, out=np.zeros(len(dates)), where=has_both & has_example)
    usual_delay = int(np.median((reported - dates)[has_both]))
    usual_report = np.minimum(dates + usual_delay, as_of)
    return np.where(lacks_report & ~has_example, usual_report, reported), weights * (1 + more)


def _reports(
    dates: np.ndarray, reported: np.ndarray, weights: np.ndarray, is_undated: np.ndarray, as_of: int
) -> reports.Reports:
    """Every day is an edition. Each array is [row]."""
    reported, weights = _with_unreported(dates, reported, weights, as_of)
    first = max(reported[reported != UNDATED].min(), as_of - reports.KEPT_DAYS + 1)
    editions = np.arange(first, as_of + 1)
    is_recent = reported >= first
    is_change = is_recent & (dates != UNDATED)
    lacks_date = is_recent & is_undated
    undated = np.bincount(reported[lacks_date] - first, weights[lacks_date], len(editions))
    return reports.Reports(editions, dates[is_change], reported[is_change], weights[is_change], undated)


def _numbers(body: Body, rows: np.ndarray) -> str:
    """How many rows there are, and the first few."""
    numbers = [str(number) for number in body.table.numbers[rows].tolist()]
    return f"{len(numbers):,} ({listed(numbers)})"


def _left_out_notes(body: Body, undated_rows: np.ndarray) -> list[str]:
    notes = []
    if len(undated_rows):
        notes.append(f"Rows without a readable date, which are in no day's count: {_numbers(body, undated_rows)}.")
    if body.skipped:
        numbers = [str(row.number) for row in body.skipped]
        notes.append(f"Rows left out as titles or remarks: {listed(numbers)}.")
    return notes


def _move_to_week_ends(
    times: Times, first_date: datetime.date, days: np.ndarray, last_day: int, calendar: str
) -> tuple[np.ndarray, int]:
    """[row] the end of its week, and `last_day`, in days since the first week's end. `times` counts from there too."""
    first_end = weeks.end_of_week(first_date, calendar)
    shift = (first_end - first_date).days
    times.first_date = first_end
    times.numbered_weeks = True
    times.calendar = calendar
    times.notes.append(f"Counted in {CALENDARS[calendar]}.")
    return (days - shift + 6) // 7 * 7, last_day - shift  # rounded up


def _weights(selection: Selection) -> tuple[np.ndarray, list[str]]:
    """[row] the cases that it stands for, and notes."""
    roles = selection.roles
    if roles.values:
        return _stated_weights(selection)
    if roles.candidates and selection.choices.column != ONE_EACH:
        cause = f"A row may stand for several cases, as {next(iter(roles.candidates))!r} suggests."
        raise AmbiguousInput(f"{cause} Which column gives their number?", "column", roles.value_choices("observations"))
    body = selection.body
    like_counts = [repr(body.names[column]) for column in _ignored_columns(selection) if _is_like_counts(body, column)]
    notes = [f"Each row counts once, whatever is in {listed(like_counts)}."] if like_counts else []
    return np.ones(len(selection.rows)), notes


def _is_like_counts(body: Body, column: int) -> bool:
    name = body.names[column]
    return headings.COUNT(name) and not headings.AGE(name) and mostly(is_number, body.sample(column))


def _stated_weights(selection: Selection) -> tuple[np.ndarray, list[str]]:
    """[row] the number in the column of values, and notes. Such rows may include totals, which leave the selection."""
    body = selection.body
    roles = selection.roles
    choices = selection.choices
    name = body.names[roles.values[0]]
    if headings.is_derived(name) or headings.says_cumulative(name):
        raise InputError(f"{name!r} does not hold new counts, so its rows cannot be added up by date.", "count_by")
    presumed = presumed_for_counts(body.table.delimiter)
    notes = _drop_total_rows(selection, presumed)
    values = Values(body, selection.rows, roles.values)
    weights, number_notes = values.numbers(choices.decimal, presumed)
    values.refuse(values.percentages(), "a percentage, where a count is needed")
    if not choices.missing_as_zero:
        values.refuse(np.isnan(weights), "where a count is needed. Fill it in, or take missing values for zero")
    if np.nanmax(np.abs(weights), initial=0) > limits.PEOPLE:
        raise LimitError(f"A count is larger than {limits.PEOPLE:,}.")
    return np.nan_to_num(weights), [f"Each row counts as often as {name!r} says.", *notes, *number_notes]


def _drop_total_rows(selection: Selection, presumed: dict[str, str]) -> list[str]:
    """Takes the totals over places, over other filters and over ages out of the selection, and gives notes."""
    roles = selection.roles
    for column in roles.filters:
        name = selection.body.names[column]
        cells = selection.texts(column).cells
        if column not in selection.filters and (headings.is_place(name) or any(map(is_total, cells))):
            selection.filters[column] = Filter(column, name, cells, every=len(cells) > 1)
    notes = without_totals(selection, presumed)
    if roles.ages:
        is_all_ages = selection.texts(roles.ages[0]).test(is_everybody)
        if is_all_ages.any() and not is_all_ages.all():
            selection.rows = selection.rows[~is_all_ages]
            notes.append("The rows of all ages were left out, so that nobody is counted twice.")
    return notes
