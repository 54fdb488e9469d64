"""The unknowns of a fit, and what is believed about them before the data are seen."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from simulator.declaration import Input
from simulator.errors import InputError, LimitError
from simulator.records import require_known
from simulator.scenario import Scenario, paths
from simulator.scenario.derived.rates import uncertain_inputs
from simulator.scenario.records.posterior import split
from simulator.scenario.records.uncertainty import Distribution, value_at
from simulator.studies.fit.inputs import SEASON, choices, is_of_reports, is_start, with_parts
from simulator.studies.fit.reporting import Reporting
from simulator.studies.fit.spec import DELAY, MOST_INPUTS, NOISE, SHARE, FitSpec, Range, report_path

USUAL_NOISE = Range(low=0.02, high=1.0)
DIGITS = 5  # values are rounded before they are simulated, so that a forecast can store them briefly


@dataclass(frozen=True)
class Unknown:
    path: str
    label: str
    quantile: Callable[[np.ndarray], np.ndarray]
    axis: int  # of the sampler's space; the groups of one uncertain parameter move together, as in any ensemble
    log: bool = False


def rounded(values: np.ndarray) -> np.ndarray:
    return np.array([float(f"{value:.{DIGITS}g}") for value in values])


def _within(limits: Range, quantiles: np.ndarray) -> np.ndarray:
    """The values at some quantiles of a range, which is even on its own scale."""
    if limits.log:
        values = limits.low * (limits.high / limits.low) ** quantiles
    else:
        values = limits.low + (limits.high - limits.low) * quantiles
    return np.asarray(np.clip(rounded(values), limits.low, limits.high))


def _whole_within(limits: Range, quantiles: np.ndarray) -> np.ndarray:
    """Whole numbers at some quantiles of a range, on a logarithmic scale."""
    low, high = limits.low - 0.5, limits.high + 0.5
    return np.asarray(np.clip(np.round(low * (high / low) ** quantiles), limits.low, limits.high))


def _day_within(limits: Range, quantiles: np.ndarray) -> np.ndarray:
    """Whole days at some quantiles of a range, each as likely as the next."""
    return np.asarray(np.minimum(np.floor(limits.low + (limits.high - limits.low + 1) * quantiles), limits.high))


def _from_scenario(value: Distribution, quantiles: np.ndarray) -> np.ndarray:
    return rounded(value_at(value, quantiles))


def _weights(scenario: Scenario, name: str) -> np.ndarray:
    """[group] how a fitted initial count is shared out: as the scenario places it, or else by the groups' sizes."""
    given = scenario.initial.get(name, ())
    return np.array(given if any(given) else scenario.population.sizes, dtype=float)


def _spread(totals: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """[draw, group] whole people. Rounding the running total keeps each sum exact."""
    running_totals = np.floor(totals[:, None] * weights.cumsum() / weights.sum() + 0.5)
    return np.diff(running_totals, axis=1, prepend=0)


def _unknown_within(limits: Range, path: str, label: str, axis: int) -> Unknown:
    if path.startswith("initial."):
        return Unknown(path, label, partial(_whole_within, limits), axis, log=True)
    if is_start(path):
        return Unknown(path, label, partial(_day_within, limits), axis)
    return Unknown(path, label, partial(_within, limits), axis, log=limits.log)


def _with_most_at_first(scenario: Scenario, compartment: str, limits: Range) -> dict[str, object]:
    """The scenario's `initial`, with the high end of a range in one compartment."""
    are_ends_whole = float(limits.low).is_integer() and float(limits.high).is_integer()
    if limits.low < 1 or not are_ends_whole:
        raise InputError("the ends must be whole numbers of people, from 1")
    weights = _weights(scenario, compartment)
    most = np.ceil(limits.high * weights / weights.sum())
    first = scenario.resolved_model.compartments[0]
    others = {name: counts for name, counts in scenario.initial.items() if name != first}
    return {**others, compartment: most.tolist()}


def _with_range(scenario: Scenario, path: str, limits: Range, last_day: int) -> Scenario:
    """The scenario with a range in its input's place, or with one end of it where it takes no range."""
    if is_start(path) and limits.high >= last_day:
        raise InputError(f"must lie before the fitted data end on day {last_day}")
    if is_start(path) or path in SEASON:
        return scenario.changed({path: limits.high}).changed({path: limits.low})  # so that both ends are checked
    if path.startswith("initial."):
        return scenario.changed({"initial": _with_most_at_first(scenario, path.removeprefix("initial."), limits)})
    return scenario.changed({path: {"low": limits.low, "high": limits.high}})


class Prior:
    """The inputs named in the specification, and those that the scenario itself leaves uncertain."""

    def __init__(self, scenario: Scenario, spec: FitSpec, last_day: int) -> None:
        known = choices(scenario, spec)
        ranges = dict(spec.inputs)
        self._reports = spec.reports
        self.completed = with_parts(scenario, ranges)
        if spec.noise == "negative_binomial":
            ranges.setdefault(NOISE, USUAL_NOISE)
        self.scenario = self._widened(ranges, known, last_day)

        axes = {path: axis for axis, path in enumerate(ranges)}
        self.unknowns = [_unknown_within(ranges[path], path, known[path].label, axis) for path, axis in axes.items()]
        not_named = [path for path in known if path not in ranges]
        for path, distribution in self._distributions_at(not_named).items():
            name, _ = split(path)
            axis = axes.setdefault(name, len(axes))
            self.unknowns.append(Unknown(path, known[path].label, partial(_from_scenario, distribution), axis))
        self.dimensions = len(axes)

        if not set(axes) - {NOISE}:
            raise InputError("choose at least one input to fit", "inputs")
        if len(axes) > MOST_INPUTS:
            cause = f"at most {MOST_INPUTS} can be fitted, with the extra noise and the scenario's uncertain inputs"
            raise LimitError(cause, "inputs")

    def _distributions_at(self, candidates: list[str]) -> dict[str, Distribution]:
        """By path, the distributions that the scenario itself gives at some paths."""
        data = self.completed.to_dict()
        uncertain = uncertain_inputs(self.completed)
        values = {path: paths.get(data, path) for path in candidates if split(path)[0] in uncertain}
        return {path: Distribution.from_dict(value) for path, value in values.items() if isinstance(value, dict)}

    def _widened(self, ranges: dict[str, Range], known: dict[str, Input], last_day: int) -> Scenario:
        """The scenario with each range in its input's place, which puts the ranges through its own checks."""
        scenario = self.completed
        for path, limits in ranges.items():
            field = f"inputs.{path}"
            if path.startswith("interventions.") and path not in known:
                raise InputError(f"no such intervention acts before the fitted data end on day {last_day}", field)
            require_known("input", [path], known, "inputs")
            if is_of_reports(path):
                continue
            try:
                scenario = _with_range(scenario, path, limits, last_day)
            except InputError as error:
                raise type(error)(error.cause, field) from None
        if scenario.r0 is not None and "parameters.beta" in ranges:
            raise InputError("beta has no effect while R0 is given or fitted; fit R0", "inputs.parameters.beta")
        return scenario

    def values(self, quantiles: np.ndarray) -> dict[str, np.ndarray]:
        """Each unknown at its prior quantiles [draw, axis]."""
        return {unknown.path: unknown.quantile(quantiles[:, unknown.axis]) for unknown in self.unknowns}

    def of_epidemic(self, values: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
        """The values that the engine needs, with initial counts by group."""
        by_path: dict[str, np.ndarray] = {}
        for path, column in values.items():
            if path.startswith("initial."):
                weights = _weights(self.completed, path.removeprefix("initial."))
                by_group = _spread(column, weights)
                by_path |= {f"{path}.{group}": by_group[:, group] for group in np.flatnonzero(weights)}
            elif not is_of_reports(path):
                by_path[path] = column
        return by_path

    def of_reporting(self, values: dict[str, np.ndarray]) -> Reporting:
        """How each draw is reported: by its fitted values, or else as the specification says."""
        draws = len(next(iter(values.values())))

        def of_each_series(key: str, given: Sequence[float]) -> np.ndarray:
            """[draw, series]"""
            columns = []
            for index, value in enumerate(given):
                columns.append(values.get(report_path(index, key), np.full(draws, value)))
            return np.stack(columns, axis=1)

        shares = of_each_series(SHARE, [reports.reported_share for reports in self._reports])
        delays = of_each_series(DELAY, [reports.days_shifted for reports in self._reports])
        return Reporting(shares, delays, values.get(NOISE))
