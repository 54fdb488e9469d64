"""The unknowns of a fit, and what is believed about them before the data are seen."""

from collections.abc import Callable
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
    if limits.log:
        values = limits.low * (limits.high / limits.low) ** quantiles
    else:
        values = limits.low + (limits.high - limits.low) * quantiles
    return np.asarray(np.clip(rounded(values), limits.low, limits.high))


def _whole_within(limits: Range, quantiles: np.ndarray) -> np.ndarray:
    low, high = limits.low - 0.5, limits.high + 0.5
    return np.asarray(np.clip(np.round(low * (high / low) ** quantiles), limits.low, limits.high))


def _day_within(limits: Range, quantiles: np.ndarray) -> np.ndarray:
    return np.asarray(np.minimum(np.floor(limits.low + (limits.high - limits.low + 1) * quantiles), limits.high))


def _from_scenario(value: Distribution, quantiles: np.ndarray) -> np.ndarray:
    return rounded(value_at(value, quantiles))


def _weights(scenario: Scenario, name: str) -> np.ndarray:
    """A fitted initial count is placed as the scenario places it, or else by the groups' sizes."""
    given = scenario.initial.get(name, ())
    return np.array(given if any(given) else scenario.population.sizes, dtype=float)


def _spread(totals: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """[draw, group] whole people. Rounding the running total keeps each sum exact."""
    return np.diff(np.floor(totals[:, None] * weights.cumsum() / weights.sum() + 0.5), axis=1, prepend=0)


class Prior:
    """The inputs named in the specification, and those that the scenario itself leaves uncertain."""

    def __init__(self, scenario: Scenario, spec: FitSpec, last_day: int) -> None:
        known, ranges, self._reports = choices(scenario, spec), dict(spec.inputs), spec.reports
        scenario = self.completed = with_parts(scenario, ranges)
        if spec.noise == "negative_binomial":
            ranges.setdefault(NOISE, USUAL_NOISE)
        self.unknowns: list[Unknown] = []
        self.scenario = self._widened(ranges, known, last_day)  # with each range in its input's place
        for axis, (path, limits) in enumerate(ranges.items()):
            whole = path.startswith("initial.")
            quantile = partial(_whole_within if whole else _day_within if is_start(path) else _within, limits)
            log = whole or (limits.log and not is_start(path))
            self.unknowns.append(Unknown(path, known[path].label, quantile, axis, log))
        axes = {path: axis for axis, path in enumerate(ranges)}
        data, uncertain = scenario.to_dict(), uncertain_inputs(scenario)
        for path, choice in known.items():
            value = paths.get(data, path) if path not in ranges and split(path)[0] in uncertain else None
            if isinstance(value, dict):
                axis = axes.setdefault(split(path)[0], len(axes))
                quantile = partial(_from_scenario, Distribution.from_dict(value))
                self.unknowns.append(Unknown(path, choice.label, quantile, axis))
        self.dimensions = len(axes)
        if not set(axes) - {NOISE}:
            raise InputError("choose at least one input to fit", "inputs")
        if len(axes) > MOST_INPUTS:
            cause = f"at most {MOST_INPUTS} can be fitted, with the extra noise and the scenario's uncertain inputs"
            raise LimitError(cause, "inputs")

    def _widened(self, ranges: dict[str, Range], known: dict[str, Input], last_day: int) -> Scenario:
        """Each range goes through the scenario's own checks."""
        scenario = self.completed
        for path, limits in ranges.items():
            field = f"inputs.{path}"
            if path.startswith("interventions.") and path not in known:
                raise InputError(f"no such intervention acts before the fitted data end on day {last_day}", field)
            require_known("input", [path], known, "inputs")
            if is_of_reports(path):
                continue
            values: list[object] = [{"low": limits.low, "high": limits.high}]
            if is_start(path) and limits.high >= last_day:
                raise InputError(f"must lie before the fitted data end on day {last_day}", field)
            if is_start(path) or path in SEASON:  # a scenario takes no range for these
                values = [limits.high, limits.low]
            if path.startswith("initial."):
                if limits.low < 1 or not (float(limits.low).is_integer() and float(limits.high).is_integer()):
                    raise InputError("the ends must be whole numbers of people, from 1", field)
                first = scenario.resolved_model.compartments[0]
                weights = _weights(scenario, path.removeprefix("initial."))
                most = np.ceil(limits.high * weights / weights.sum())
                others = {name: each for name, each in scenario.initial.items() if name != first}
                path, values = "initial", [others | {path.removeprefix("initial."): most.tolist()}]
            try:
                for value in values:
                    scenario = scenario.changed({path: value})
            except InputError as error:
                raise type(error)(error.cause, field) from None
        if scenario.r0 is not None and "parameters.beta" in ranges:
            raise InputError("beta has no effect while R0 is given or fitted; fit R0", "inputs.parameters.beta")
        return scenario

    def values(self, quantiles: np.ndarray) -> dict[str, np.ndarray]:
        """Each unknown at its prior quantiles [draw, axis]."""
        return {each.path: each.quantile(quantiles[:, each.axis]) for each in self.unknowns}

    def of_epidemic(self, values: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
        """The values that the engine needs, with initial counts by group."""
        found: dict[str, np.ndarray] = {}
        for path, column in values.items():
            if path.startswith("initial."):
                weights = _weights(self.completed, path.removeprefix("initial."))
                by_group = _spread(column, weights)
                found |= {f"{path}.{group}": by_group[:, group] for group in np.flatnonzero(weights)}
            elif not is_of_reports(path):
                found[path] = column
        return found

    def of_reporting(self, values: dict[str, np.ndarray]) -> Reporting:
        count = len(next(iter(values.values())))

        def of_each_series(key: str) -> np.ndarray:
            given = [np.full(count, getattr(each, key) or 0.0) for each in self._reports]
            return np.stack([values.get(report_path(index, key), each) for index, each in enumerate(given)], axis=1)

        return Reporting(of_each_series(SHARE), of_each_series(DELAY), values.get(NOISE))
