"""Observations placed on a scenario: on its days, its groups and one of its series."""

import datetime
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from simulator import limits
from simulator.engine.day_loop import DayLoop
from simulator.errors import InputError, LimitError
from simulator.model.presets import COMPARTMENT_NAMES
from simulator.population.ages import parse_band
from simulator.records import require_known, shown
from simulator.scenario import Scenario
from simulator.scenario.series import daily_flows
from simulator.scenario.series import series_of as all_series
from simulator.scenario.strata import split_model
from simulator.studies.fit.spec import MOST_POINTS, FitSpec, Observed

TOTAL = "total"


@dataclass(frozen=True)
class Targets:
    """Each array but `members` is [point], in order of day."""

    series: str
    is_flow: bool
    columns: list[str]  # the data's groups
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

    def until(self, day: int) -> "Targets":
        kept = slice(int(np.searchsorted(self.day, day, "right")))
        return replace(self, day=self.day[kept], span=self.span[kept], column=self.column[kept], value=self.value[kept])

    def extended(self, days: int, step: int) -> "Targets":
        """With the reporting periods of `days` more days."""
        ahead = np.arange(self.last_day + step, self.last_day + days + step, step)
        columns = len(self.columns)
        if len(ahead) * columns > MOST_POINTS or (len(ahead) and ahead[-1] > limits.DAYS):
            cause = f"a forecast may reach day {limits.DAYS:,} and hold {MOST_POINTS:,} values at most"
            raise LimitError(cause, "forecast_days")
        return replace(
            self,
            day=np.concatenate([self.day, np.repeat(ahead, columns)]),
            span=np.concatenate([self.span, np.full(len(ahead) * columns, step if self.is_flow else 1)]),
            column=np.concatenate([self.column, np.tile(np.arange(columns), len(ahead))]),
            value=np.concatenate([self.value, np.full(len(ahead) * columns, np.nan)]),
        )


def _flows(scenario: Scenario) -> dict[str, list[int]]:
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
    known = {"new_infections": "New infections", "new_deaths": "Deaths"}
    known |= {f"new_{name}": f"Newly {label.lower()} ({name})" for name, label in COMPARTMENT_NAMES.items()}
    labels = {name: known.get(name, f"Newly in {name[4:]}") for name in _flows(scenario)}
    # Cases are found when they fall ill, not when they are infected.
    onsets = all(each.target != "I" for each in scenario.resolved_model.infections) and "new_I" in labels
    usual = "new_deaths" if quantity == "deaths" else "new_I" if onsets else "new_infections"
    if quantity == "admissions":
        usual = next((f"new_{name}" for name in scenario.resolved_model.admissions if f"new_{name}" in labels), usual)
    return dict(sorted(labels.items(), key=lambda item: item[0] != usual))


def series_of(scenario: Scenario, spec: FitSpec) -> str:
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


def targets_of(scenario: Scenario, spec: FitSpec) -> Targets:
    data, shift = spec.data, first_day_of(scenario, spec)
    notes: list[str] = []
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
        raise InputError("no usable count lies after day 0 of the scenario; check its start", "data")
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
        series=series_of(scenario, spec),
        is_flow=data.quantity != "occupancy",
        columns=columns,
        members=np.array(members, dtype=float).T,
        day=np.array(days),
        span=np.array(spans),
        column=np.array([columns.index(label) for label in labels]),
        value=np.array(values, dtype=float),
        start_date=start,
        notes=notes,
    )


class Counter:
    """Reads from a day loop what the observations count. `counts` is [run, column]."""

    def __init__(self, scenario: Scenario, targets: Targets, runs: int) -> None:
        self._targets, self.counts = targets, np.zeros((runs, len(targets.columns)))
        known, series = all_series(scenario), targets.series
        picked = np.zeros(len(known.counts if targets.is_flow else split_model(scenario).classes))
        if targets.is_flow:
            picked[_flows(scenario)[series]] = 1
        else:
            picked[
                split_model(scenario).classes_in(scenario.tracked_compartments if series == "tracked" else (series,))
            ] = 1
        self._weights = (targets.members[:, None] * picked[:, None]).reshape(-1, len(targets.columns))

    def after_day(self, loop: DayLoop) -> slice:
        """Call once after each day. Returns the points that end today."""
        targets, day = self._targets, loop.state.day
        source = loop.state.counts if targets.is_flow else loop.state.people
        self.counts[:, targets.column[targets.day - targets.span == day - 1]] = 0
        # einsum, because a matrix product would start threads of its own.
        self.counts += np.einsum("rk,kc->rc", source.reshape(len(source), -1), self._weights)
        return slice(*np.searchsorted(targets.day, [day, day + 1]))
