"""Observed cases, admissions, deaths or occupancy from a user's table."""

import datetime
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from simulator.errors import AmbiguousInput, InputError
from simulator.files.cells import headings
from simulator.files.cells.cell import listed
from simulator.files.choices import Choices, flag
from simulator.files.columns import date_columns
from simulator.files.columns.selection import Selection, WhichRows
from simulator.files.columns.times import Times, require_days
from simulator.files.reading import Reader
from simulator.files.series import counts, imported, line_list, meaning, periods, rates, reports
from simulator.files.series.arrivals import Arrivals
from simulator.files.series.entries import Entries
from simulator.files.series.groups import Groups
from simulator.files.tables.table import Source, Table

_REST_OF_WEEK = 6  # days from its first to its last
_TO_MIDWEEK = 3  # days back from its last; a week belongs to the year that its middle is in


@dataclass(frozen=True)
class Observation:
    """A count over the `span` days up to and including `day`, or the occupancy on `day`."""

    day: int  # the file's day number; with dates, days since `Observations.first_date`
    span: int | None  # None for the first of a cumulative series: everything so far
    group: str | None  # None for the whole population
    value: float  # negative where a count was corrected downwards


@dataclass(frozen=True)
class Observations:
    quantity: str  # one of `choices.QUANTITIES`
    points: list[Observation]  # by day, then group; a gap has no point
    groups: list[str] | None
    first_date: datetime.date | None  # None when the file counts days
    step: int  # days between reports: 1 for daily, 7 for weekly, about 30 for monthly
    cumulative: bool  # whether the file was; the points never are
    notes: list[str]
    weeks: str | None = None  # the calendar, where the file numbers its weeks: "iso" or "mmwr"
    week_starting: bool = False  # whether the file dates a week by its first day; a point's day is still the last
    place: str = ""  # as the file names it
    unfinished: datetime.date | None = None  # the end of a last week that the reports stop short of
    arrivals: Arrivals | None = None  # when the counts came in, if the file was read with `reported_on`
    by_onset: bool = False  # whether dates are of the event, not of its report, so that the last counts will grow
    imported: dict[int, float] | None = None  # by day, the part of the count that was infected elsewhere

    @property
    def corrections(self) -> list[Observation]:
        return [point for point in self.points if point.value < 0]

    @property
    def period(self) -> str:
        """The word for the time from one report to the next: day, week, month or period."""
        if self.step in (1, 7) and (self.cumulative or all(point.span in (1, self.step) for point in self.points)):
            return "day" if self.step == 1 else "week"
        return "month" if all(28 <= (point.span or 0) <= 31 for point in self.points) else "period"

    def date_of(self, day: int) -> datetime.date | None:
        """The date of a point's day as the file gives it, which may be the first of its week."""
        if self.first_date is None:
            return None
        return self.first_date + datetime.timedelta(days=_day_in_file(self, day))


def _day_in_file(observations: Observations, day: int) -> int:
    return day - _REST_OF_WEEK if observations.week_starting else day


class _Counts(NamedTuple):
    """What a table or a line list gives, before its periods are settled."""

    times: Times
    groups: Groups
    quantity: str
    is_cumulative: bool
    notes: list[str]
    reported: reports.Reports | None = None
    imported: dict[int, float] | None = None  # by the ordinal of the file's date, or by its day number
    are_increments: bool = False  # whether a table lists what was newly reported, so that no row means none


def read_observations(data: Source | Table, filename: str = "", **choices: Any) -> Observations:
    """Read counts or a line list. `choices` are the fields of `Choices`, such as `where={"Country": "Hungary"}`."""
    return OBSERVATIONS.read(data, filename, choices)


def _observations(selection: Selection) -> Observations:
    body = selection.body
    roles = selection.roles
    choices = selection.choices
    if roles.across != "time":
        require_days(body, roles.time)
    if choices.includes_imported is not None and roles.imported is None:
        raise InputError("applies only beside a column of imported counts", "includes_imported")
    try:
        counted = _count(selection)
    except AmbiguousInput as doubt:
        is_about_dates = isinstance(doubt, WhichRows) and doubt.heading in date_columns.date_columns(selection)
        if is_about_dates or doubt.option == "editions":
            doubt.cause = " ".join([*_offer(selection), doubt.cause])
        raise
    result = _as_observations(selection, counted)
    result, days = _within_period(result, counted.times.days, choices)
    if result.quantity == "occupancy" and result.corrections:
        raise InputError(f"Occupancy cannot be negative, but is on {_when(result, result.corrections[0].day)}.")
    if counted.reported:
        result = _with_arrivals(result, counted.reported, choices)
        days = days[days <= _day_in_file(result, result.points[-1].day)]
    if counted.imported is not None:
        days_by_date = _file_dates(result)
        result = replace(result, imported={day: counted.imported.get(date, 0.0) for date, day in days_by_date.items()})
    result = replace(result, by_onset=date_columns.is_by_onset(selection))
    notes = [_summary(result), *body.table.notes, *counted.notes]
    notes += [*counted.times.notes, *counted.groups.notes, *result.notes]
    notes += _gaps_and_corrections(result, days)
    notes += [*_imported_note(result), *_delay_note(result, choices), *_offer(selection)]
    return replace(result, notes=notes, place=selection.place)


OBSERVATIONS = Reader("observations", _observations)


# What is counted


def _count(selection: Selection) -> _Counts:
    imported.add_up_origins(selection)
    selection.select()
    if selection.choices.count_by:
        return _count_line_list(selection)
    if selection.roles.line_list:
        raise line_list.which_date(selection)
    return _read_counts(selection)


def _by_date(times: Times, values: np.ndarray) -> dict[int, float]:
    return dict(zip(reports.ordinals(times).tolist(), values.tolist(), strict=True))


def _count_line_list(selection: Selection) -> _Counts:
    choices = selection.choices
    times, groups, reported, imports = line_list.count_rows(selection)
    quantity = choices.quantity or _line_list_quantity(selection)
    if (
        quantity == "occupancy"
        or choices.cumulative
        or choices.values_are == "present"
        or rates.are_converted(selection)
    ):
        raise InputError("The rows of a line list are new cases, admissions or deaths.", "count_by")
    by_date = None if imports is None else _by_date(times, imports)
    return _Counts(
        times, groups, quantity, is_cumulative=False, notes=selection.notes, reported=reported, imported=by_date
    )


def _line_list_quantity(selection: Selection) -> str:
    """Cases, unless the heading of the counts or else that of the dates speaks of deaths or admissions."""
    named = headings.quantities_in(" ".join(selection.body.names[column] for column in selection.roles.values))
    if len(named) != 1 or named == ["cases"]:
        date_heading = str(selection.choices.count_by)
        named = ["admissions"] if headings.HOSPITALISED(date_heading) else headings.quantities_in(date_heading)
    return named[0] if named in (["deaths"], ["admissions"]) else "cases"


def _read_counts(selection: Selection) -> _Counts:
    body = selection.body
    choices = selection.choices
    selection.roles.require_values("observations")
    if choices.bands:
        raise InputError("Only a line list is counted in bands. This table keeps its own groups.", "bands")
    times, entries, history = counts.read_entries(selection)
    quantity, is_cumulative = meaning.settle(selection, times, entries)
    groups = counts.sum_by_group(selection, entries, is_cumulative)
    notes = [*selection.notes, *_column_note(selection), *body.skipped_note()]
    counted = _Counts(times, groups, quantity, is_cumulative, notes)
    counts_of = partial(_counts_by_time, counted, entries, choices)
    if entries.imported is not None:
        counted = counted._replace(imported=_by_date(times, counts_of(entries.imported)))
    if history is not None:
        counted = counted._replace(reported=history.reports(counts_of), are_increments=history.are_increments)
    return counted


def _counts_by_time(counted: _Counts, entries: Entries, choices: Choices, values: np.ndarray) -> np.ndarray:
    """[time] what all groups' points would add up to if the entries had these values. NaN leaves one out."""
    is_used = ~np.isnan(values) & np.isin(entries.group, counted.groups.sources)
    if not is_used.any():
        return np.zeros(len(entries.days))
    sums = replace(entries, value=values).where(is_used).sums(running=counted.is_cumulative)
    groups = Groups([], sums[:, counted.groups.sources], [])
    if choices.values_are == "7-day-means":
        groups.values = np.round(7 * groups.values)
    if counted.is_cumulative:
        if counted.times.first_date:
            _continue_past_new_year(replace(counted.times, notes=[]), groups, counted.times.first_date)
        for series in groups.values.T:
            is_known = ~np.isnan(series)
            series[is_known] = np.diff(series[is_known], prepend=0)
    return np.nansum(groups.values, axis=1)


# Over which periods


def _as_observations(selection: Selection, counted: _Counts) -> Observations:
    """The counts as points of days or weeks, without notes. Their times and groups are changed on the way."""
    choices = selection.choices
    times = counted.times
    groups = counted.groups
    are_new_counts = counted.quantity != "occupancy" and not counted.is_cumulative
    if choices.window and (choices.count_by or not are_new_counts):
        raise InputError("Only a table of new counts can hold rolling sums or means.", "values_are")
    covered = periods.of_new_counts(selection, times, groups) if are_new_counts else periods.of_states(times)
    if choices.weeks and not times.calendar:
        times.notes.append("The calendar was not used, since the file does not number its weeks by year.")
    if counted.are_increments and are_new_counts and counted.reported and times.first_date:
        as_of = counted.reported.editions[-1] - times.first_date.toordinal()
        covered = periods.filled_with_zeros(covered, times, groups, until=as_of)
    elif choices.missing_as_zero and not counted.is_cumulative:
        covered = periods.filled_with_zeros(covered, times, groups)
        times.notes.append("Missing values were read as zero.")
    if counted.is_cumulative and times.first_date:
        _continue_past_new_year(times, groups, times.first_date)
    return Observations(
        quantity=counted.quantity,
        points=_points(covered, groups, counted.is_cumulative),
        groups=groups.labels or None,
        first_date=times.first_date,
        step=covered.step,
        cumulative=counted.is_cumulative,
        notes=[],
        weeks=times.calendar,
        week_starting=covered.week_starting,
        unfinished=times.unfinished,
    )


def _continue_past_new_year(times: Times, groups: Groups, first_date: datetime.date) -> None:
    """Totals for the year to date start again from zero, so each year's last is added to all that follow."""
    days = times.days - _TO_MIDWEEK if times.numbered_weeks else times.days
    years = (np.datetime64(first_date) + days).astype("datetime64[Y]")
    for last_of_year in np.flatnonzero(np.diff(years))[::-1]:
        around_new_year = groups.values[last_of_year : last_of_year + 2]
        before, after = np.nansum(around_new_year, axis=1)
        if after < before / 2 and not np.isnan(around_new_year).any():
            groups.values[last_of_year + 1 :] += groups.values[last_of_year]
            times.notes.append(f"The running total starts again in {years[last_of_year + 1]}.")


def _points(covered: periods.Periods, groups: Groups, is_cumulative: bool) -> list[Observation]:
    points: list[Observation] = []
    labels: list[str | None] = [*groups.labels] or [None]
    for label, series in zip(labels, groups.values.T, strict=True):
        is_known = ~np.isnan(series)
        known_days = covered.last_days[is_known]
        values = series[is_known]
        if is_cumulative:
            spans = [None, *np.diff(known_days).tolist()]
            values = np.diff(values, prepend=0)
        else:
            spans = covered.spans[is_known].tolist()
        points += map(Observation, known_days.tolist(), spans, [label] * len(known_days), values.tolist())
    return sorted(points, key=lambda point: point.day)


def _within_period(result: Observations, days: np.ndarray, choices: Choices) -> tuple[Observations, np.ndarray]:
    """The observations and the file's days from `since` to `until`.

    They are cut after running totals became new counts, so that the first count is not everything so far.
    """
    first = -np.inf if choices.since is None else _day_number(result, choices.since, "since")
    last = np.inf if choices.until is None else _day_number(result, choices.until, "until")
    points = [point for point in result.points if first <= _day_in_file(result, point.day) <= last]
    if not points:
        raise InputError(f"No count lies in that period. The counts run from {_period(result)}.")
    days = days[(first <= days) & (days <= last)]
    if result.first_date is None or days[0] == 0:
        return replace(result, points=points), days
    shift = int(days[0])  # days are counted from the first date that is left
    points = [replace(point, day=point.day - shift) for point in points]
    return replace(result, points=points, first_date=result.first_date + datetime.timedelta(days=shift)), days


def _day_number(result: Observations, text: str, option: str) -> int:
    if result.first_date is None:
        if not text.isdecimal():
            raise InputError("must be a day number", option)
        return int(text)
    if text.isdecimal():
        raise InputError("must be a date such as 2020-03-15", option)
    return (datetime.date.fromisoformat(text) - result.first_date).days


# When they came in


def _file_dates(result: Observations) -> dict[int, int]:
    """The points' days, by the ordinal of their date in the file, or by their day number there."""
    start = result.first_date.toordinal() if result.first_date else 0
    return {start + _day_in_file(result, point.day): point.day for point in result.points}


def _with_arrivals(result: Observations, reported: reports.Reports, choices: Choices) -> Observations:
    """The observations with their arrivals, and a note. What had not begun by the last report is left out."""
    if result.period not in ("day", "week") or result.first_date is None:
        raise InputError("A delay can be learned only for counts by day or by week.", "reported_on")
    start = result.first_date.toordinal()
    last_report = reported.editions[-1] - start
    points = [point for point in result.points if point.day - result.step < last_report]
    if not points:
        raise InputError("All these counts are dated after the last report.", "reported_on")
    is_unfinished = points[-1].day > last_report and result.quantity != "occupancy"
    notes = ["Counts dated after the last report were left out."] if len(points) < len(result.points) else []
    unfinished = reports.date_of(start + points[-1].day) if is_unfinished else None
    result = replace(result, points=points, unfinished=unfinished, notes=notes)

    first = -np.inf if choices.since is None else start + points[0].day - result.step + 1
    last = np.inf if choices.until is None else start + points[-1].day
    dates = np.array(list(_file_dates(result)))
    to_last_day = _REST_OF_WEEK if result.week_starting else 0
    return replace(
        result, arrivals=reports.as_arrivals(reported, dates, result.step, to_last_day, undated_within=(first, last))
    )


# Notes


def _imported_note(result: Observations) -> list[str]:
    if result.imported is None:
        return []
    if result.quantity == "occupancy":
        return [f"Imported: up to {max(result.imported.values()):,.12g} at once."]
    return [f"Imported: {sum(result.imported.values()):,.12g} of {sum(point.value for point in result.points):,.12g}."]


def _offer(selection: Selection) -> list[str]:
    """Names the flag with which the delay could be learned, unless that is decided. An empty text declines it."""
    if selection.choices.reported_on is not None:
        return []
    evident = date_columns.evident_report_column(selection)
    offered = [evident] if evident else date_columns.report_columns(selection)[:3]
    flags = " or ".join(flag("reported_on", name) for name in offered)
    return [f"To allow for late reports, add {flags}."] if offered else []


def _delay_note(result: Observations, choices: Choices) -> list[str]:
    arrivals = result.arrivals
    if arrivals is None:
        return (
            ["Read as dates of onset or another event, so the last counts may still grow."] if result.by_onset else []
        )
    if not arrivals.changes:
        return [f"{choices.reported_on!r} shows no count coming in after the first report."]
    first = arrivals.as_of - datetime.timedelta(days=arrivals.editions[0])
    return [f"The delay is learned from {choices.reported_on!r}, {first} to {arrivals.as_of}."]


def _column_note(selection: Selection) -> list[str]:
    body = selection.body
    roles = selection.roles
    singles = {name: columns[0] for name, columns in roles.candidates.items() if len(columns) == 1}
    left_out = [repr(name) for name, column in singles.items() if column not in roles.values]
    are_added_up = len(roles.values) > 1 and not roles.across
    is_only_column = all(roles.of(column) != "ignored" for column in range(body.width))
    if not (left_out or are_added_up) and (roles.across or is_only_column):
        return []
    names = listed([repr(body.names[column]) for column in roles.values])
    note = f"Added up {names}." if are_added_up else f"Read {names}."
    if left_out:
        note += f" Columns left out: {listed(left_out)}."
    return [note]


def _when(result: Observations, day: int) -> str:
    return str(result.date_of(day) or f"day {day}")


def _period(result: Observations) -> str:
    return f"{_when(result, result.points[0].day)} to {_when(result, result.points[-1].day)}"


def _summary(result: Observations) -> str:
    if not result.groups:
        whose = "in total"
    elif len(result.groups) == 1:
        whose = "in 1 group"
    else:
        whose = f"in {len(result.groups)} groups"
    period = f"weeks starting {_period(result)}" if result.week_starting else _period(result)
    how_often = {"day": "daily ", "week": "weekly ", "month": "monthly "}.get(result.period, "")
    what = how_often + result.quantity
    origin = " Running totals were turned into new counts." if result.cumulative else ""
    return f"{what.capitalize()} {whose}, {period}.{origin}"


def _correction(result: Observations, point: Observation) -> str:
    whose = f" in {point.group}" if point.group else ""
    return f"{point.value:,.12g} on {_when(result, point.day)}{whose}"


def _gaps_and_corrections(result: Observations, days: np.ndarray) -> list[str]:
    notes = []
    step = {"day": 1, "week": 7, "month": 365.25 / 12}.get(result.period)
    times = round(int(np.ptp(days)) / step) + 1 if step else len(days)
    expected = times * (len(result.groups) if result.groups else 1)
    if (gaps := expected - len(result.points)) > 0:
        effect = "the next count covers each gap" if result.cumulative else "they count as unknown, not as zero"
        notes.append(f"Values missing: {gaps:,} of {expected:,}; {effect}.")
    if corrections := [_correction(result, point) for point in result.corrections]:
        notes.append(f"Negative counts, probably corrections of earlier reports: {listed(corrections)}.")
    return notes
