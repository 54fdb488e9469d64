"""Observed cases, admissions, deaths or occupancy from a user's table."""

import datetime
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from simulator.errors import AmbiguousInput, InputError
from simulator.files.cells import headings
from simulator.files.cells.cell import listed
from simulator.files.choices import QUANTITIES, Choices
from simulator.files.columns.selection import Selection
from simulator.files.columns.times import Times, require_days
from simulator.files.reading import Reader
from simulator.files.series import counts, line_list, windows
from simulator.files.series.groups import Groups
from simulator.files.tables.table import Source, Table

QUANTITY_LABELS = {name: name.capitalize() for name in QUANTITIES} | {
    "occupancy": "Occupancy: people present on the day"
}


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
    step: int  # days between reports: 1 for daily, 7 for weekly
    cumulative: bool  # whether the file was; the points never are
    notes: list[str]
    weeks: str | None = None  # the calendar, where the file numbers its weeks: "iso" or "mmwr"
    week_starting: bool = False  # whether the file dates a week by its first day; a point's day is still the last
    place: str = ""  # as the file names it
    unfinished: datetime.date | None = None  # the end of a last week that a line list stops short of

    @property
    def corrections(self) -> list[Observation]:
        return [point for point in self.points if point.value < 0]

    def date_of(self, day: int) -> datetime.date | None:
        """As the file gives it."""
        return self.first_date and self.first_date + datetime.timedelta(days=day - 6 * self.week_starting)


def read_observations(data: Source | Table, filename: str = "", **choices: Any) -> Observations:
    """Read counts or a line list. `choices` are the fields of `Choices`, such as `where={"Country": "Hungary"}`."""
    return OBSERVATIONS.read(data, filename, choices)


def _observations(selection: Selection) -> Observations:
    body, roles, choices = selection.body, selection.roles, selection.choices
    if roles.across != "time":
        require_days(body, roles.time)
    selection.select()
    rolling = choices.rolling
    if choices.count_by:
        times, groups = line_list.count_rows(selection)
        heading, cumulative, notes = "", False, selection.notes
        named = headings.quantities_in(" ".join(body.names[k] for k in roles.values))
        if len(named) != 1 or named == ["cases"]:
            named = (
                ["admissions"] if headings.HOSPITALISED(choices.count_by) else headings.quantities_in(choices.count_by)
            )
        quantity = choices.quantity or (named[0] if named in (["deaths"], ["admissions"]) else "cases")
        if quantity == "occupancy" or choices.cumulative:
            raise InputError("The rows of a line list are new cases, admissions or deaths.", "count_by")
    elif roles.line_list:
        raise line_list.which_date(selection)
    else:
        roles.require_values("observations")
        if choices.bands:
            raise InputError("Only a line list is counted in bands. This table keeps its own groups.", "bands")
        times, entries = counts.read_entries(selection)
        heading = counts.heading_of(selection)
        quantity = choices.quantity or _quantity(heading, body.titles)
        cumulative = bool(choices.cumulative)
        if choices.values_are is None:
            days = entries.days[np.unique(entries.time)]
            windows.require_counts(selection, heading, days, entries.value, quantity != "occupancy")
        if choices.cumulative is None and quantity != "occupancy" and not rolling:
            cumulative = counts.is_cumulative(heading, entries)
        if cumulative and quantity == "occupancy":
            raise InputError("Occupancy is the number present on a day, so it cannot be cumulative.", "cumulative")
        groups = counts.sum_by_group(selection, entries, cumulative)
        notes = [*selection.notes, *_column_note(selection), *body.skipped_note()]
    flow, daily = quantity != "occupancy" and not cumulative, not _is_weekly(times.days)
    if rolling:
        if choices.count_by or not flow:
            raise InputError("Only a table of new counts can hold rolling sums or means.", "values_are")
        windows.keep_every_seventh(times, groups, str(choices.values_are))
    reported = ~np.isnan(groups.values).all(axis=1)
    if flow and reported.sum() > 3 and _is_weekly(times.days[reported]) and not _is_weekly(times.days):
        times.days, groups.values = times.days[reported], groups.values[reported]  # a row a day, and a count a week
    step = 7 if times.numbered_weeks or rolling or _is_weekly(times.days) else 1
    starting = False
    if step == 7 and times.first_date and not times.numbered_weeks and flow:
        starting = not _dates_end_weeks(selection, rolling and daily)
        times.notes.append(f"Each date is the {'first' if starting else 'last'} day of its week.")
    if choices.weeks and not times.calendar:
        times.notes.append("The calendar was not used, since the file does not number its weeks by year.")
    if choices.missing_as_zero and not cumulative:
        _fill_with_zeros(times, groups, step)
        times.notes.append("Missing values were read as zero.")
    if cumulative and times.first_date:
        _continue_past_new_year(times, groups, times.first_date)
    points = _points(times.days + 6 * starting, groups, 1 if quantity == "occupancy" else step, cumulative)
    result = Observations(
        quantity, points, groups.labels or None, times.first_date, step, cumulative, [], times.calendar, starting
    )
    result, days = _within_period(result, times.days, choices)
    if quantity == "occupancy" and result.corrections:
        raise InputError(f"Occupancy cannot be negative, but is on {_when(result, result.corrections[0].day)}.")
    notes = [_summary(result), *body.table.notes, *notes, *times.notes, *groups.notes]
    notes += _warnings(result, days, heading, rolling)
    return replace(result, notes=notes, place=selection.place, unfinished=times.unfinished)


OBSERVATIONS = Reader("observations", _observations)


def _is_weekly(days: np.ndarray) -> bool:
    gaps = np.diff(days)
    return bool(len(gaps) and gaps.min() == 7 and not (gaps % 7).any())


def _column_note(selection: Selection) -> list[str]:
    body, roles = selection.body, selection.roles
    others = [
        repr(name) for name, columns in roles.candidates.items() if columns[0] not in roles.values and len(columns) == 1
    ]
    if not others and (roles.across or len(roles.values) == 1):
        return []
    read = listed([repr(body.names[k]) for k in roles.values])
    verb = "Added up" if len(roles.values) > 1 and not roles.across else "Read"
    return [f"{verb} {read}." + f" Columns left out: {listed(others)}." * bool(others)]


def _quantity(heading: str, titles: str) -> str:
    named = headings.quantities_in(heading) or headings.quantities_in(titles)
    if len(named) == 1:
        return named[0]
    raise AmbiguousInput("Do these numbers count cases, admissions, deaths or occupancy?", "quantity", QUANTITY_LABELS)


def _dates_end_weeks(selection: Selection, rolling: bool) -> bool:
    if selection.choices.week_ending is not None:
        return selection.choices.week_ending
    if (stated := windows.dates_end_weeks(selection)[0]) is not None or rolling:
        return stated is not False
    raise AmbiguousInput(
        "The counts are weekly. Is each date the last day of its week, or the first?",
        "week_ending",
        {True: "The last day", False: "The first day"},
    )


def _fill_with_zeros(times: Times, groups: Groups, step: int) -> None:
    days = np.arange(times.days[0], times.days[-1] + 1, step)
    values = np.zeros((len(days), groups.values.shape[1]))
    values[(times.days - days[0]) // step] = np.nan_to_num(groups.values)
    times.days, groups.values = days, values


def _continue_past_new_year(times: Times, groups: Groups, first: datetime.date) -> None:
    """Totals for the year to date start again from zero."""
    years = (np.datetime64(first) + times.days - 3 * times.numbered_weeks).astype("datetime64[Y]")
    for k in np.flatnonzero(np.diff(years))[::-1]:
        before, after = np.nansum(groups.values[k : k + 2], axis=1)
        if after < before / 2 and not np.isnan(groups.values[k : k + 2]).any():
            groups.values[k + 1 :] += groups.values[k]
            times.notes.append(f"The running total starts again in {years[k + 1]}.")


def _points(days: np.ndarray, groups: Groups, span: int, cumulative: bool) -> list[Observation]:
    points: list[Observation] = []
    labels: list[str | None] = [*groups.labels] or [None]
    for label, column in zip(labels, groups.values.T, strict=True):
        own, values = days[~np.isnan(column)], column[~np.isnan(column)]
        spans = [None, *np.diff(own).tolist()] if cumulative else [span] * len(own)
        values = np.diff(values, prepend=0) if cumulative else values
        points += map(Observation, own.tolist(), spans, [label] * len(own), values.tolist())
    return sorted(points, key=lambda point: point.day)


def _within_period(result: Observations, days: np.ndarray, choices: Choices) -> tuple[Observations, np.ndarray]:
    """Cut after running totals became new counts, so that the first count is not everything so far."""

    def day_of(name: str, text: str | None, default: float) -> float:
        if text is None:
            return default
        if text.isdecimal() == bool(result.first_date):
            raise InputError("must be a date such as 2020-03-15" if result.first_date else "must be a day number", name)
        return (datetime.date.fromisoformat(text) - result.first_date).days if result.first_date else int(text)

    first, last = day_of("since", choices.since, -np.inf), day_of("until", choices.until, np.inf)
    points = [point for point in result.points if first <= point.day - 6 * result.week_starting <= last]
    if not points:
        known = f"{_when(result, result.points[0].day)} to {_when(result, result.points[-1].day)}"
        raise InputError(f"No count lies in that period. The counts run from {known}.")
    days = days[(first <= days) & (days <= last)]
    if not (result.first_date and (shift := int(days[0]))):
        return replace(result, points=points), days
    points = [replace(point, day=point.day - shift) for point in points]
    return replace(result, points=points, first_date=result.first_date + datetime.timedelta(days=shift)), days


def _when(result: Observations, day: int) -> str:
    return str(result.date_of(day) or f"day {day}")


def _summary(result: Observations) -> str:
    what = f"{'Weekly' if result.step == 7 else 'Daily'} {result.quantity}"
    whose = f"in {len(result.groups)} group{'s' * (len(result.groups) > 1)}" if result.groups else "in total"
    period = f"{_when(result, result.points[0].day)} to {_when(result, result.points[-1].day)}"
    period = f"weeks starting {period}" if result.week_starting else period
    origin = " Running totals were turned into new counts." if result.cumulative else ""
    return f"{what} {whose}, {period}.{origin}"


def _warnings(result: Observations, days: np.ndarray, heading: str, rolling: bool) -> list[str]:
    notes = []
    expected = (int(np.ptp(days)) // result.step + 1) * len(result.groups or [None])
    if gaps := expected - len(result.points):
        effect = "the next count covers each gap" if result.cumulative else "they count as unknown, not as zero"
        notes.append(f"Values missing: {gaps:,} of {expected:,}; {effect}.")
    if result.step == 1 and expected > 4 * len(result.points) and result.points[0].span == 1:
        notes.append("Each value was taken for one day alone. Weekly counts need dates exactly 7 days apart.")
    if corrections := result.corrections:
        named = [
            f"{point.value:,.12g} on {_when(result, point.day)}" + (f" in {point.group}" if point.group else "")
            for point in corrections
        ]
        notes.append(f"Negative counts, probably corrections of earlier reports: {listed(named)}.")
    counted = {point.day for point in result.points if point.value}
    if result.step == 1 and len(counted) > 3 and len({day % 7 for day in counted}) == 1:
        notes.append("Only one day of the week has counts. If each covers its week, read them as 7-day sums.")
    if headings.RATE(heading) and not rolling:
        notes.append("The heading speaks of a rate or a mean. Check that the values are counts.")
    elif not all(point.value.is_integer() for point in result.points):
        notes.append("Some values are not whole numbers. Check that they are counts, not rates or averages.")
    return notes
