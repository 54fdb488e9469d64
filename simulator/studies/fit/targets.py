"""Observations placed on a scenario: on its days, its groups and one of its series."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from itertools import pairwise

import numpy as np

from simulator import limits
from simulator.errors import InputError, LimitError
from simulator.model.presets import COMPARTMENT_NAMES
from simulator.population.ages import parse_band
from simulator.records import require_known, shown
from simulator.scenario import Scenario
from simulator.scenario.derived.series import daily_flows
from simulator.studies.fit.spec import MOST_POINTS, FitSpec, Observed, Reports, report_path
from simulator.studies.fit.weekdays import weekday_factors

TOTAL = "total"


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
        return float(self.weekdays[np.arange(day, day - span, -1) % 7].mean()) * self.incomplete.get(day, 1)


@dataclass(frozen=True)
class Targets:
    """The arrays from `day` on are [point], in order of day."""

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
        """[point] on the reported share, for the weekday and for what is still to come in."""
        points = zip(self.source[self.column], self.day.tolist(), self.span.tolist(), strict=True)
        return np.array([self.sources[source].factor(day, span) for source, day, span in points])

    def until(self, day: int) -> "Targets":
        kept = slice(int(np.searchsorted(self.day, day, "right")))
        return replace(self, day=self.day[kept], span=self.span[kept], column=self.column[kept], value=self.value[kept])

    def _with_points(self, *more: Sequence[float] | np.ndarray) -> "Targets":
        """With more days, spans, columns and values."""
        own = {"day": self.day, "span": self.span, "column": self.column, "value": self.value}
        joined = [np.append(old, new).astype(old.dtype) for old, new in zip(own.values(), more, strict=True)]
        day, span, column, value = (each[np.argsort(joined[0], kind="stable")] for each in joined)
        return replace(self, day=day, span=span, column=column, value=value)

    def beside(self, other: "Targets") -> "Targets":
        both = replace(
            self,
            sources=self.sources + other.sources,
            columns=self.columns + other.columns,
            source=np.append(self.source, other.source + len(self.sources)),
            members=np.hstack([self.members, other.members]),
            notes=self.notes + other.notes,
        )
        return both._with_points(other.day, other.span, other.column + len(self.columns), other.value)

    def extended(self, days: int) -> "Targets":
        """With the reporting periods of `days` more days."""
        ahead = [
            (day, source.step if source.is_flow else 1, column, np.nan)
            for column, source in enumerate(self.sources[index] for index in self.source)
            for last in [self.day[self.source[self.column] == self.source[column]].max()]
            for day in range(last + source.step, self.last_day + days + source.step, source.step)
            if days and day > self.last_day
        ]
        if len(ahead) > MOST_POINTS or any(point[0] > limits.DAYS for point in ahead):
            cause = f"a forecast may reach day {limits.DAYS:,} and hold {MOST_POINTS:,} values at most"
            raise LimitError(cause, "forecast_days")
        return self._with_points(*zip(*ahead, strict=True)) if ahead else self


def flows_of(scenario: Scenario) -> dict[str, list[int]]:
    model = scenario.resolved_model
    entries = {
        f"new_{name}": [t for t, each in enumerate(model.transitions) if each.target == name]
        for name in model.compartments[1:]
        if name not in model.dead
    }
    return {name: found for name, found in (daily_flows(model) | entries).items() if found}


def series_choices(scenario: Scenario, quantity: str) -> dict[str, str]:
    """What such counts may be of, with a label each. The usual one comes first."""

    def named(name: str) -> str:
        return f"{COMPARTMENT_NAMES[name]} ({name})" if name in COMPARTMENT_NAMES else name

    if quantity == "occupancy":
        tracked = scenario.tracked_compartments
        whole = {tracked[0]: named(tracked[0])} if len(tracked) == 1 else {"tracked": " + ".join(tracked)}
        return whole | {name: named(name) for name in scenario.resolved_model.compartments[1:]}
    known = {"new_infections": "New infections", "new_deaths": "Deaths", "new_admissions": "Admissions"}
    known |= {f"new_{name}": f"Newly {label.lower()} ({name})" for name, label in COMPARTMENT_NAMES.items()}
    labels = {name: known.get(name, f"Newly in {name[4:]}") for name in flows_of(scenario)}
    # Cases are found when they fall ill, not when they are infected.
    onsets = all(each.target != "I" for each in scenario.resolved_model.infections) and "new_I" in labels
    usual = "new_deaths" if quantity == "deaths" else "new_I" if onsets else "new_infections"
    if quantity == "admissions":
        admitted = [f"new_{name}" for name in ("admissions", *scenario.resolved_model.admissions)]
        usual = next((name for name in admitted if name in labels), usual)
    return dict(sorted(labels.items(), key=lambda item: item[0] != usual))


def series_of(scenario: Scenario, spec: Reports) -> str:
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
    return (1 if data.quantity == "occupancy" else data.step) - min(data.days) if data.first_date else 0


def _shifts(scenario: Scenario, spec: FitSpec) -> list[int]:
    """The scenario's day for each table's day 0."""
    first, shifts = spec.data.first_date, [first_day_of(scenario, spec)]
    for index, own in enumerate(each.data.first_date for each in spec.others or ()):
        if (own is None) != (first is None):
            raise InputError("series that are fitted together need dates in all or in none", f"others.{index}.data")
        shifts.append(shifts[0] + ((own - first).days if own and first else 0))
    return shifts


def last_day_of(scenario: Scenario, spec: FitSpec) -> int:
    return max(shift + max(each.data.days) for shift, each in zip(_shifts(scenario, spec), spec.reports, strict=True))


def _members(scenario: Scenario, label: str) -> np.ndarray:
    """A group of the data is one of the scenario's, or an age band that some of them fill exactly."""
    groups = scenario.population.groups
    if label in groups:
        return np.array([each == label for each in groups])
    if wanted := parse_band(label):
        low, high = wanted[0], wanted[1] or np.inf
        bands = [(band[0], band[1] or np.inf) if (band := parse_band(each)) else (-1, -1) for each in groups]
        inside = [low <= start and end <= high for start, end in bands]
        chosen = sorted(band for band, within in zip(bands, inside, strict=True) if within)
        if chosen and (chosen[0][0], chosen[-1][1]) == (low, high) and all(a[1] == b[0] for a, b in pairwise(chosen)):
            return np.array(inside)
    raise InputError(
        f"the data's group {shown(label)} is not made of the scenario's groups ({', '.join(groups[:8])}"
        f"{', …' if groups[8:] else ''}). Change the age bands, or turn off fitting each age group",
        "by_group",
    )


Point = tuple[int, int | None, str, float]  # day, span, group, value


def _points(data: Observed, by_group: bool, notes: list[str]) -> list[Point]:
    count = len(data.days)
    spans = (1,) * count if data.quantity == "occupancy" else data.spans or (data.step,) * count
    points = list(zip(data.days, spans, data.groups or (TOTAL,) * count, data.values, strict=True))
    if by_group or not data.groups:
        return points
    periods: dict[tuple[int, int | None], list[float]] = {}
    for day, span, _, value in points:
        periods.setdefault((day, span), []).append(value)
    groups = len(set(data.groups))
    whole = [(day, span, TOTAL, sum(values)) for (day, span), values in periods.items() if len(values) == groups]
    if partial := len(periods) - len(whole):
        notes.append(f"Totals left out because a group is missing: {partial:,}.")
    return whole


def _source(scenario: Scenario, spec: Reports, points: Sequence[Point], shift: int, seen_until: int) -> Source:
    latest = sorted({day + shift for day in spec.data.days}, reverse=True)
    incomplete, factors = dict(zip(latest, (spec.completeness or ())[::-1], strict=False)), None
    if spec.weekdays:
        daily = [each for each in points if each[1] == 1 and each[0] <= seen_until and each[0] not in incomplete]
        factors = weekday_factors(np.array([each[0] for each in daily]), np.array([each[3] for each in daily]))
        if factors is None:
            raise InputError("a weekday pattern needs three whole weeks of daily counts in the fit", "weekdays")
    weekdays = np.ones(7) if factors is None else factors
    return Source(spec.data.quantity, series_of(scenario, spec), spec.data.step, weekdays, incomplete)


def _placed(scenario: Scenario, spec: Reports, shift: int, seen_until: int) -> Targets:
    data, notes = spec.data, list[str]()
    given = _points(data, spec.by_group, notes)
    points = [(day + shift, span or day + shift, group, value) for day, span, group, value in given]
    inside = sorted((point for point in points if point[0] >= max(point[1], 1)), key=lambda point: point[0])
    usable = [point for point in inside if point[3] >= 0]
    if early := len(points) - len(inside):
        notes.append(
            f"Counts left out because they reach back to day 0 or before: {early:,}. Start earlier to use them."
        )
    if negative := len(inside) - len(usable):
        notes.append(f"The fit skips negative counts ({negative:,}), and takes their neighbours as they stand.")
    if not usable:
        when = f", {scenario.when(0)}" * bool(scenario.start_date)
        cause = f"no usable count lies after day 0 of the scenario{when}. Move its start to just before the outbreak"
        raise InputError(cause, "data")
    if usable[-1][0] > limits.DAYS:
        raise LimitError(f"they end on day {usable[-1][0]:,} of the scenario; the limit is {limits.DAYS:,}", "data")
    days, spans, labels, values = zip(*usable, strict=True)
    grouped = bool(data.groups) and spec.by_group
    columns = list(dict.fromkeys(labels))
    if len(columns) > limits.GROUPS:
        raise LimitError(f"may have at most {limits.GROUPS} groups", "data.groups")
    members = [_members(scenario, each) for each in columns] if grouped else [[1] * len(scenario.population.groups)]
    reached = dict.fromkeys(columns, 0)
    for day, span, label, _ in usable:
        if day - span < reached[label]:
            raise InputError(f"two counts both cover day {reached[label]} of the scenario", "data")
        reached[label] = day
    start = scenario.start_date or (data.first_date and data.first_date - datetime.timedelta(days=shift))
    return Targets(
        sources=[_source(scenario, spec, usable, shift, seen_until)],
        columns=columns,
        source=np.zeros(len(columns), dtype=int),
        members=np.array(members, dtype=float).T,
        day=np.array(days),
        span=np.array(spans),
        column=np.array([columns.index(label) for label in labels]),
        value=np.array(values, dtype=float),
        start_date=start,
        notes=notes,
    )


def targets_of(scenario: Scenario, spec: FitSpec) -> Targets:
    seen_until, parts = last_day_of(scenario, spec) - spec.hold_out_days, []
    for index, (each, shift) in enumerate(zip(spec.reports, _shifts(scenario, spec), strict=True)):
        try:
            parts.append(_placed(scenario, each, shift, seen_until))
        except InputError as error:
            raise type(error)(error.cause, report_path(index, error.field)) from None
    if sum(len(each.columns) for each in parts) > limits.GROUPS:
        raise LimitError(f"all series together may have {limits.GROUPS} groups", "others")
    return reduce(Targets.beside, parts)
