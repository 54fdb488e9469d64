"""Observations placed on a scenario: on its days, its groups and one of its series."""

import datetime
from collections.abc import Container, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from simulator import limits
from simulator.errors import InputError, LimitError
from simulator.model.presets import COMPARTMENT_NAMES, compartment_label
from simulator.population.ages import Band, parse_band
from simulator.records import require_known, shown
from simulator.scenario import Scenario
from simulator.scenario.derived.series import daily_flows
from simulator.studies.fit.late_counts import late_counts
from simulator.studies.fit.spec import DELAY, MOST_POINTS, FitSpec, Observed, Reports, report_path
from simulator.studies.fit.weekdays import weekday_factors

TOTAL = "total"
NOT_WITH_PLACES = "a scenario with places cannot be fitted; fit one without them, and then set what it finds"
MOST_NAMED = 8  # groups in a message

Numbers = Sequence[float] | np.ndarray


@dataclass(frozen=True)
class Source:
    """One of the series that are fitted together."""

    quantity: str
    series: str
    step: int
    weekdays: np.ndarray  # [day % 7] factors on its reports
    incomplete: dict[int, float]  # by day, the share of the count that is in

    @property
    def is_flow(self) -> bool:
        return self.quantity != "occupancy"

    def factor(self, day: int, span: int) -> float:
        """The factor on the reported share, for the `span` days that end on `day`."""
        weekdays = np.arange(day, day - span, -1) % 7
        return float(self.weekdays[weekdays].mean()) * self.incomplete.get(day, 1)


@dataclass(frozen=True)
class Targets:
    """The counts to be met. A column is one group of one source, and a point is one count of one column.

    The arrays from `day` on are [point], in order of day.
    """

    sources: list[Source]
    columns: list[str]  # the groups of each source
    source: np.ndarray  # [column]
    members: np.ndarray  # [group, column] 1 where a group of the scenario counts towards a column
    day: np.ndarray
    span: np.ndarray
    column: np.ndarray
    value: np.ndarray  # NaN for a period yet to come
    start_date: datetime.date | None
    notes: list[str]

    @property
    def last_day(self) -> int:
        return int(self.day[-1])

    @cached_property
    def factor(self) -> np.ndarray:
        """[point] the factor on the reported share, for the weekday and for what is still to come in."""
        points = zip(self.source[self.column], self.day.tolist(), self.span.tolist(), strict=True)
        return np.array([self.sources[source].factor(day, span) for source, day, span in points])

    def until(self, day: int) -> "Targets":
        return self._taken(slice(int(np.searchsorted(self.day, day, "right"))))

    def _taken(self, points: slice | np.ndarray) -> "Targets":
        return replace(
            self, day=self.day[points], span=self.span[points], column=self.column[points], value=self.value[points]
        )

    def _with_points(self, days: Numbers, spans: Numbers, columns: Numbers, values: Numbers) -> "Targets":
        def joined(old: np.ndarray, new: Numbers) -> np.ndarray:
            return np.append(old, new).astype(old.dtype)

        unsorted = replace(
            self,
            day=joined(self.day, days),
            span=joined(self.span, spans),
            column=joined(self.column, columns),
            value=joined(self.value, values),
        )
        return unsorted._taken(np.argsort(unsorted.day, kind="stable"))

    def beside(self, other: "Targets") -> "Targets":
        """These and the other's counts, to be fitted together."""
        both = replace(
            self,
            sources=self.sources + other.sources,
            columns=self.columns + other.columns,
            source=np.append(self.source, other.source + len(self.sources)),
            members=np.hstack([self.members, other.members]),
            notes=self.notes + other.notes,
        )
        return both._with_points(other.day, other.span, other.column + len(self.columns), other.value)

    def _days_to_come(self, column: int, days: int) -> list[int]:
        """When a column's reports are due, in its source's rhythm, until `days` more days are covered."""
        step = self.sources[self.source[column]].step
        last_report = self.day[self.source[self.column] == self.source[column]].max()
        due = range(last_report + step, self.last_day + days + step, step)
        return [day for day in due if day > self.last_day]

    def extended(self, days: int) -> "Targets":
        """These counts, and the reporting periods of `days` more days."""
        if not days:
            return self
        ahead = []
        for column, index in enumerate(self.source):
            source = self.sources[index]
            span = source.step if source.is_flow else 1
            ahead += [(day, span, column, np.nan) for day in self._days_to_come(column, days)]
        if len(ahead) > MOST_POINTS or any(day > limits.DAYS for day, *_ in ahead):
            cause = f"a forecast may reach day {limits.DAYS:,} and hold {MOST_POINTS:,} values at most"
            raise LimitError(cause, "forecast_days")
        return self._with_points(*zip(*ahead, strict=True)) if ahead else self


def flows_of(scenario: Scenario) -> dict[str, list[int]]:
    """The transitions that make up each flow that can be counted, such as `new_I`."""
    model = scenario.resolved_model

    def into(name: str) -> list[int]:
        return [number for number, transition in enumerate(model.transitions) if transition.target == name]

    arrivals = {f"new_{name}": into(name) for name in model.compartments[1:] if name not in model.dead}
    return {name: transitions for name, transitions in (daily_flows(model) | arrivals).items() if transitions}


def _occupancy_choices(scenario: Scenario) -> dict[str, str]:
    tracked = scenario.tracked_compartments
    usual = {tracked[0]: compartment_label(tracked[0])} if len(tracked) == 1 else {"tracked": " + ".join(tracked)}
    return usual | {name: compartment_label(name) for name in scenario.resolved_model.compartments[1:]}


def _usual_flow(scenario: Scenario, quantity: str, flows: Container[str]) -> str:
    model = scenario.resolved_model
    if quantity == "deaths":
        return "new_deaths"
    if quantity == "admissions":
        for name in ("admissions", *model.admissions):
            if f"new_{name}" in flows:
                return f"new_{name}"
    # Cases are found when they fall ill, not when they are infected.
    has_latent_stage = all(infection.target != "I" for infection in model.infections)
    return "new_I" if has_latent_stage and "new_I" in flows else "new_infections"


def series_choices(scenario: Scenario, quantity: str) -> dict[str, str]:
    """What such counts may be of, with a label each. The usual one comes first."""
    if quantity == "occupancy":
        return _occupancy_choices(scenario)
    known = {"new_infections": "New infections", "new_deaths": "Deaths", "new_admissions": "Admissions"}
    known |= {f"new_{name}": f"Newly {label.lower()} ({name})" for name, label in COMPARTMENT_NAMES.items()}
    labels = {name: known.get(name, f"Newly in {name.removeprefix('new_')}") for name in flows_of(scenario)}
    usual = _usual_flow(scenario, quantity, labels)
    return dict(sorted(labels.items(), key=lambda item: item[0] != usual))


def series_of(scenario: Scenario, spec: Reports) -> str:
    """What the counts are of: the series that was chosen, or else the usual one."""
    choices = series_choices(scenario, spec.data.quantity)
    if spec.series is not None:
        require_known("series", [spec.series], choices, "series")
        return spec.series
    if not choices or (spec.data.quantity == "deaths" and "new_deaths" not in choices):
        raise InputError(f"the model has no {spec.data.quantity}; choose what the counts are of", "series")
    return next(iter(choices))


def first_day_of(scenario: Scenario, spec: FitSpec) -> int:
    """The scenario's day for the table's day 0. Dated counts start right after day 0 unless told otherwise."""
    data = spec.data
    if data.first_date and scenario.start_date:
        return (data.first_date - scenario.start_date).days
    if spec.first_day is not None:
        return spec.first_day
    if not data.first_date:
        return 0
    first_span = 1 if data.quantity == "occupancy" else data.step
    return first_span - min(data.days)


def _shifts(scenario: Scenario, spec: FitSpec) -> list[int]:
    """The scenario's day for each table's day 0."""
    first_date = spec.data.first_date
    shifts = [first_day_of(scenario, spec)]
    for index, other in enumerate(spec.others or ()):
        other_date = other.data.first_date
        if (other_date is None) != (first_date is None):
            raise InputError("series that are fitted together need dates in all or in none", f"others.{index}.data")
        days_later = (other_date - first_date).days if other_date and first_date else 0
        shifts.append(shifts[0] + days_later)
    return shifts


def last_day_of(scenario: Scenario, spec: FitSpec) -> int:
    """The scenario's day on which the last count of any series ends."""
    shifts = _shifts(scenario, spec)
    return max(shift + max(series.data.days) for shift, series in zip(shifts, spec.reports, strict=True))


def _ends(band: Band) -> tuple[float, float]:
    """An open band ends at infinity."""
    return band[0], band[1] or np.inf


def _fill_exactly(bands: list[tuple[float, float]], low: float, high: float) -> bool:
    """Whether sorted bands reach from `low` to `high` without a gap."""
    if not bands or (bands[0][0], bands[-1][1]) != (low, high):
        return False
    return all(end == start for (_, end), (start, _) in pairwise(bands))


def _members(scenario: Scenario, label: str) -> np.ndarray:
    """[group] which of the scenario's groups make up one of the data's: its namesake, or those that fill its ages."""
    groups = scenario.population.groups
    if label in groups:
        return np.array([group == label for group in groups])
    if wanted := parse_band(label):
        low, high = _ends(wanted)
        bands = {group.label: _ends(group.ages) for group in scenario.population.records if group.ages}
        inside = {group: (start, end) for group, (start, end) in bands.items() if low <= start and end <= high}
        if _fill_exactly(sorted(inside.values()), low, high):
            return np.array([group in inside for group in groups])
    named = ", ".join(groups[:MOST_NAMED])
    if len(groups) > MOST_NAMED:
        named += ", …"
    raise InputError(
        f"the data's group {shown(label)} is not made of the scenario's groups ({named}). "
        "Change the age bands, or turn off fitting each age group",
        "by_group",
    )


class _Point(NamedTuple):
    """A count, on the scenario's days."""

    day: int
    span: int
    group: str
    value: float


_Row = tuple[int, int | None, str, float]  # the same on the table's days, where no span means everything so far


def _rows(data: Observed, by_group: bool, notes: list[str]) -> list[_Row]:
    """The table's rows, added up over the groups unless `by_group`. Adds to `notes`."""
    labels = data.groups or (TOTAL,) * len(data.days)
    rows = list(zip(data.days, data.covered_days, labels, data.values, strict=True))
    if by_group or not data.groups:
        return rows
    periods: dict[tuple[int, int | None], list[float]] = {}
    for day, span, _, value in rows:
        periods.setdefault((day, span), []).append(value)
    groups = len(set(data.groups))
    whole = [(day, span, TOTAL, sum(values)) for (day, span), values in periods.items() if len(values) == groups]
    if partial := len(periods) - len(whole):
        notes.append(f"Totals left out because a group is missing: {partial:,}.")
    return whole


def _usable_points(scenario: Scenario, spec: Reports, shift: int, last_usable: int, notes: list[str]) -> list[_Point]:
    """The counts that the fit can use, in order of day. Adds to `notes`."""
    rows = [row for row in _rows(spec.data, spec.by_group, notes) if row[0] <= last_usable]
    if not rows and last_usable < max(spec.data.days):
        raise InputError("all these counts are still coming in. Give the usual delay, or 0 if all are in", DELAY)
    points = [_Point(day + shift, span or day + shift, group, value) for day, span, group, value in rows]
    inside = [point for point in points if point.day >= max(point.span, 1)]
    inside.sort(key=lambda point: point.day)
    usable = [point for point in inside if point.value >= 0]
    if early := len(points) - len(inside):
        notes.append(
            f"Counts left out because they reach back to day 0 or before: {early:,}. Start earlier to use them."
        )
    if negative := len(inside) - len(usable):
        notes.append(f"The fit skips negative counts ({negative:,}), and takes their neighbours as they stand.")
    if not usable:
        when = f", {scenario.when(0)}" if scenario.start_date else ""
        cause = f"no usable count lies after day 0 of the scenario{when}. Move its start to just before the outbreak"
        raise InputError(cause, "data")
    if usable[-1].day > limits.DAYS:
        raise LimitError(f"they end on day {usable[-1].day:,} of the scenario; the limit is {limits.DAYS:,}", "data")
    return usable


def _refuse_overlaps(points: Sequence[_Point]) -> None:
    covered_until: dict[str, int] = {}
    for point in points:
        reached = covered_until.get(point.group, 0)
        if point.day - point.span < reached:
            raise InputError(f"two counts both cover day {reached} of the scenario", "data")
        covered_until[point.group] = point.day


def _weekdays(points: Sequence[_Point]) -> np.ndarray:
    daily = [point for point in points if point.span == 1]
    factors = weekday_factors(np.array([point.day for point in daily]), np.array([point.value for point in daily]))
    if factors is None:
        raise InputError("a weekday pattern needs three whole weeks of daily counts in the fit", "weekdays")
    return factors


def _source(
    scenario: Scenario, spec: Reports, points: Sequence[_Point], incomplete: dict[int, float], seen_until: int
) -> Source:
    weekdays = np.ones(7)
    if spec.weekdays:
        weekdays = _weekdays([point for point in points if point.day <= seen_until and point.day not in incomplete])
    return Source(spec.data.quantity, series_of(scenario, spec), spec.data.step, weekdays, incomplete)


def _placed(scenario: Scenario, spec: Reports, shift: int, seen_until: int) -> Targets:
    """One series, whose table's day 0 is the scenario's day `shift`. The fit sees no count after `seen_until`."""
    data = spec.data
    late = late_counts(spec)
    notes = list(late.notes)
    points = _usable_points(scenario, spec, shift, late.last_usable, notes)
    incomplete = {day + shift: share for day, share in late.shares.items()}
    days, spans, labels, values = zip(*points, strict=True)
    columns = list(dict.fromkeys(labels))
    if len(columns) > limits.GROUPS:
        raise LimitError(f"may have at most {limits.GROUPS} groups", "data.groups")
    if data.groups and spec.by_group:
        members = [_members(scenario, label) for label in columns]
    else:
        members = [np.ones(len(scenario.population.groups))]
    _refuse_overlaps(points)
    start_date = scenario.start_date
    if start_date is None and data.first_date:
        start_date = data.first_date - datetime.timedelta(days=shift)
    return Targets(
        sources=[_source(scenario, spec, points, incomplete, seen_until)],
        columns=columns,
        source=np.zeros(len(columns), dtype=int),
        members=np.array(members, dtype=float).T,
        day=np.array(days),
        span=np.array(spans),
        column=np.array([columns.index(label) for label in labels]),
        value=np.array(values, dtype=float),
        start_date=start_date,
        notes=notes,
    )


def targets_of(scenario: Scenario, spec: FitSpec) -> Targets:
    """All the series, with the held-out counts."""
    if scenario.places:
        raise InputError(NOT_WITH_PLACES, "places")
    seen_until = last_day_of(scenario, spec) - spec.hold_out_days
    parts = []
    for index, (series, shift) in enumerate(zip(spec.reports, _shifts(scenario, spec), strict=True)):
        try:
            parts.append(_placed(scenario, series, shift, seen_until))
        except InputError as error:
            raise type(error)(error.cause, report_path(index, error.field)) from None
    if sum(len(part.columns) for part in parts) > limits.GROUPS:
        raise LimitError(f"all series together may have {limits.GROUPS} groups", "others")
    return reduce(Targets.beside, parts)
