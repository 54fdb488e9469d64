"""The unknowns of a fit, and what is believed about them before the data are seen."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from simulator.errors import InputError, LimitError
from simulator.model.presets import COMPARTMENT_NAMES, MEANINGS
from simulator.records import require_known
from simulator.scenario import Scenario, paths, rates
from simulator.scenario.inputs import measure_inputs
from simulator.scenario.posterior import split
from simulator.scenario.uncertainty import Distribution, value_at
from simulator.studies.fit.spec import MOST_INPUTS, NOISE, SHARE, FitSpec, Range

USUAL_NOISE = Range(low=0.02, high=1.0)
DIGITS = 5  # values are rounded before they are simulated, so that a forecast can store them briefly


@dataclass(frozen=True)
class Unknown:
    path: str
    label: str
    quantile: Callable[[np.ndarray], np.ndarray]
    axis: int  # of the sampler's space; the groups of one uncertain parameter move together, as in any ensemble
    log: bool = False


@dataclass(frozen=True)
class Choice:
    """An input that can be fitted, with a range to start from."""

    label: str
    low: float
    high: float


def _parameter_choice(name: str, value: float, suffix: str) -> Choice:
    meaning = MEANINGS.get(name)
    label = (meaning.label + " (days)" * meaning.duration if meaning else name) + suffix
    low, high = sorted(float(f"{each:.2g}") for each in ((value / 2, value * 2) if value else (0, 1)))
    return Choice(label, low, min(high, meaning.highest) if meaning else high)


def choices(scenario: Scenario, last_day: int) -> dict[str, Choice]:
    """Every input that can be fitted to data that end on `last_day`."""
    model, groups, medians = scenario.resolved_model, scenario.population.groups, rates.draw(scenario)
    found = {}
    if model.infections:
        r0 = float(rates.basic_reproduction_number(scenario, rates.rates_of(scenario))[0])
        found["r0"] = Choice("R0", 0.8, float(np.clip(np.ceil(2 * r0), 4, 40)))
    for name in model.parameter_names:
        values = np.nan_to_num(medians[f"parameters.{name}"][0], posinf=365)
        if len(values) == 1:
            found[f"parameters.{name}"] = _parameter_choice(name, values[0], "")
        else:
            for index, group in enumerate(groups):
                found[f"parameters.{name}.{index}"] = _parameter_choice(name, values[index], f", {group}")
    for name in model.compartments[1:]:
        if name not in model.dead:
            most = min(max(10 * sum(scenario.initial.get(name, ())), 20), scenario.population.total // 4)
            found[f"initial.{name}"] = Choice(f"{COMPARTMENT_NAMES.get(name, f'In {name}')} on day 0", 1, max(most, 2))
    for index, each in enumerate(scenario.interventions):
        if each.acts_before(last_day) and (each.reduction is not None or each.daily_contacts):
            label = f"Reduction: {each.name}" if each.name else f"Reduction from day {each.start}"
            found[f"interventions.{index}.reduction"] = Choice(label, 0, 0.95)
    acting = {path for path, each in scenario.measures().items() if each.acts_before(last_day)}
    for item in measure_inputs(scenario):
        if ".".join(item.path.split(".")[:2]) in acting and not (
            isinstance(item.value, tuple) or item.path.endswith("cost_per_day")
        ):
            usual = (
                Choice(item.label, 0, 1)
                if item.kind == "share"
                else _parameter_choice(item.label, medians[item.path].item(), "")
            )
            found.setdefault(item.path, usual)
    if model.immune and not isinstance(scenario.initial_immunity, tuple):
        found["initial_immunity"] = Choice("Immune on day 0", 0, 0.7)
    return found | {SHARE: Choice("Reported share", 0.05, 1), NOISE: Choice("Extra noise", 0.02, 1)}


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
        self._scenario, self._share = scenario, spec.reported_share
        known, ranges = choices(scenario, last_day), dict(spec.inputs)
        if spec.noise == "negative_binomial":
            ranges.setdefault(NOISE, USUAL_NOISE)
        self.unknowns: list[Unknown] = []
        self.scenario = self._widened(ranges, known, last_day)  # with each range in its input's place
        for axis, (path, limits) in enumerate(ranges.items()):
            whole = path.startswith("initial.")
            quantile = partial(_whole_within if whole else _within, limits)
            self.unknowns.append(Unknown(path, known[path].label, quantile, axis, whole or limits.log))
        axes = {path: axis for axis, path in enumerate(ranges)}
        data = scenario.to_dict()
        for path, choice in known.items():
            value = paths.get(data, path) if path not in ranges and path not in (SHARE, NOISE) else None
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

    def _widened(self, ranges: dict[str, Range], known: dict[str, Choice], last_day: int) -> Scenario:
        """Each range goes through the scenario's own checks."""
        scenario = self._scenario
        for path, limits in ranges.items():
            field = f"inputs.{path}"
            if path.startswith("interventions.") and path not in known:
                raise InputError(f"no such intervention acts before the fitted data end on day {last_day}", field)
            require_known("input", [path], known, "inputs")
            if path in (SHARE, NOISE):
                continue
            value: object = {"low": limits.low, "high": limits.high}
            if path.startswith("initial."):
                if limits.low < 1 or not (float(limits.low).is_integer() and float(limits.high).is_integer()):
                    raise InputError("the ends must be whole numbers of people, from 1", field)
                first = scenario.resolved_model.compartments[0]
                weights = _weights(scenario, path.removeprefix("initial."))
                most = np.ceil(limits.high * weights / weights.sum())
                others = {name: each for name, each in scenario.initial.items() if name != first}
                path, value = "initial", others | {path.removeprefix("initial."): most.tolist()}
            try:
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
                weights = _weights(self._scenario, path.removeprefix("initial."))
                by_group = _spread(column, weights)
                found |= {f"{path}.{group}": by_group[:, group] for group in np.flatnonzero(weights)}
            elif path not in (SHARE, NOISE):
                found[path] = column
        return found

    def of_reporting(self, values: dict[str, np.ndarray]) -> tuple[np.ndarray, np.ndarray | None]:
        """The reported share and the extra noise, [draw]."""
        count = len(next(iter(values.values())))
        return values.get(SHARE, np.full(count, self._share)), values.get(NOISE)
