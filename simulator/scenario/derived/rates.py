"""From parameters to the rates of each run, and the reproduction number that they imply."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from simulator import limits
from simulator.errors import InputError
from simulator.model.expressions import evaluate_all, parse
from simulator.model.next_generation import NextGeneration
from simulator.model.presets import MEANINGS
from simulator.model.spec import Transition
from simulator.model.strata import R0_SCALE, SplitModel
from simulator.model.update_graph import UpdateGraph
from simulator.scenario import paths
from simulator.scenario.derived.ageing import turnover
from simulator.scenario.derived.strata import unsplit_model
from simulator.scenario.paths import Data
from simulator.scenario.records.fields import ScenarioFields
from simulator.scenario.records.uncertainty import Distribution, value_at

# An input's path to its values, [run] or [run, group]. The run axis has length 1 where runs agree.
Draws = Mapping[str, np.ndarray]


@dataclass(frozen=True)
class Rates:
    """The run axis has length 1 when all runs agree."""

    transition: np.ndarray  # [run, group, transition]
    weight: np.ndarray  # [run, link, group], in the order of the update graph's links
    scale: np.ndarray  # [run] what infection rates were multiplied by to reach a target R0


def _inputs(scenario: ScenarioFields) -> dict[str, tuple[float | Distribution | None, ...]]:
    """The inputs that runs may differ in, each with one entry or one for each group."""
    values = {}
    for name in scenario.resolved_model.parameter_names:
        is_given = name in scenario.parameters
        values[f"parameters.{name}"] = scenario.parameters[name] if is_given else MEANINGS[name].typical
    for path, measure in scenario.measures().items():
        values |= {f"{path}.{key}": value for key, value in measure.implied().items()}
    values |= {path: value for path, value in scenario.inputs().items() if not path.startswith("parameters.")}
    return {path: value if isinstance(value, tuple) else (value,) for path, value in values.items()}


def uncertain_inputs(scenario: ScenarioFields) -> list[str]:
    """Paths of the inputs that differ from run to run."""
    inputs = _inputs(scenario).items()
    drawn = [path for path, entries in inputs if any(isinstance(each, Distribution) for each in entries)]
    return list(dict.fromkeys([*drawn, *(scenario.posterior.inputs if scenario.posterior else ())]))


def at_medians(scenario: ScenarioFields) -> Data:
    """A scenario's JSON form with a number in place of each distribution."""
    data = scenario.to_dict()
    for path, entries in _inputs(scenario).items():
        if any(isinstance(each, Distribution) for each in entries):
            medians = [float(value_at(each, np.array([0.5]))[0]) if each is not None else None for each in entries]
            paths.put(data, path, medians if isinstance(paths.get(data, path), list) else medians[0])
    return data


def draw(scenario: ScenarioFields, quantiles: Callable[[str], np.ndarray] | None = None) -> dict[str, np.ndarray]:
    """Every input at its `quantiles(path)`, [run, group or 1]. By default at its median."""
    uncertain = uncertain_inputs(scenario) if quantiles else []
    drawn = {}
    for path, entries in _inputs(scenario).items():
        at = quantiles(path) if quantiles and path in uncertain else np.array([0.5])
        drawn[path] = np.stack([value_at(entry, at) for entry in entries], axis=1)
    return drawn


def _formula(scenario: ScenarioFields, path: str, source: str | float, draws: Draws) -> np.ndarray:
    """One rate or weight, [run, group]."""
    expression = parse(source)
    values = {name: draws[f"parameters.{name}"] for name in expression.names}
    result = expression.evaluate(values) * np.ones((1, len(scenario.population.groups)))
    wrong = ~((result >= 0) & (result <= limits.RATE))
    if not wrong.any():
        return result + 0.0  # no negative zero
    run, group = np.argwhere(wrong)[0]
    value = result[run, group]
    fault = (
        "undefined" if np.isnan(value) else
        f"negative ({value:.4g})" if value < 0 else
        "infinite" if np.isinf(value) else
        f"{value:.4g}, above the limit of {limits.RATE:,},"
    )  # fmt: skip
    used = {name: np.broadcast_to(each, result.shape)[run, group] for name, each in values.items()}
    given = ", ".join(f"{name} = {each:.4g}" for name, each in used.items())
    label = scenario.resolved_model.transitions[int(path.split(".")[1])].label
    cause = f"the {'rate' if path.endswith('.rate') else 'weight'} of {label} is {fault} in group "
    cause += repr(scenario.population.groups[group]) + (f" with {given}" if given else "")
    is_preset = isinstance(scenario.model, str)
    raise InputError(cause, f"parameters.{expression.names[-1]}" if is_preset else f"model.{path}")


def total_contacts(scenario: ScenarioFields) -> np.ndarray:
    return np.sum([np.array(scenario.contacts[name], dtype=float) for name in sorted(scenario.contacts)], axis=0)


def basic_reproduction_number(scenario: ScenarioFields, rates: Rates) -> np.ndarray:
    """R0 of each run: everyone in the first compartment, no measure, no season."""
    people = np.zeros((1, len(scenario.population.sizes), len(scenario.resolved_model.compartments)))
    people[0, :, 0] = scenario.population.sizes
    generation = NextGeneration(unsplit_model(scenario), rates.transition, rates.weight, turnover(scenario))
    return generation.radius(generation.matrices(people, total_contacts(scenario)[None]))


def rates_of(scenario: ScenarioFields, draws: Draws | None = None) -> Rates:
    """Of the model's own transitions, for the given draws; by default with every uncertain input at its median."""
    draws = draw(scenario) if draws is None else draws
    model = scenario.resolved_model
    values = {path: _formula(scenario, path, source, draws) for path, source in model.formulas.items()}
    numbers = range(len(model.transitions))
    links = [f"transitions.{t}.infectious.{name}" for name in model.compartments for t in numbers]
    weights = [values[path] for path in links if path in values]
    transition = np.stack(np.broadcast_arrays(*(values[f"transitions.{t}.rate"] for t in numbers)), axis=2)
    weight = np.stack(np.broadcast_arrays(*weights), axis=1) if weights else np.zeros((1, 0, transition.shape[1]))
    rates = Rates(transition, weight, np.ones(1))
    return _scaled(scenario, rates, draws["r0"][:, 0]) if "r0" in draws else rates


def active(scenario: ScenarioFields, transitions: Sequence[Transition]) -> list[Transition]:
    """Those of some transitions whose rate is not zero everywhere."""
    values = {path.removeprefix("parameters."): each for path, each in draw(scenario).items()} if transitions else {}
    return [each for each in transitions if parse(each.rate).evaluate(values).any()]


def split_rates(split: SplitModel, groups: int, draws: Draws, scale: np.ndarray) -> Rates:
    """Of a split model's moves. `scale` is that of the model's own rates, so no measure cancels against R0."""
    links = [dict(split.moves[t].infectious)[split.classes[c]] for c, t in UpdateGraph.of(split).links]
    values = evaluate_all([*(move.rate for move in split.moves), *links], {R0_SCALE: scale[:, None], **draws})
    runs = max(len(each) if np.ndim(each) else 1 for each in values)
    table = np.empty((runs, len(values), groups))
    for row, each in enumerate(values):
        table[:, row] = each
    table += 0.0  # no negative zero
    moves = len(split.moves)
    return Rates(np.ascontiguousarray(table[:, :moves].transpose(0, 2, 1)), table[:, moves:].copy(), scale)


def _scaled(scenario: ScenarioFields, rates: Rates, target: np.ndarray) -> Rates:
    present = basic_reproduction_number(scenario, rates)
    if np.isinf(present).any():
        raise InputError("cannot be reached: cases stay infectious for ever, so R0 is infinite", "r0")
    if ((present == 0) & (target > 0)).any():
        raise InputError("cannot be reached: with no contacts or no transmission, R0 is always 0", "r0")
    scale = target / np.where(present > 0, present, 1)
    flagged = np.array([bool(each.infectious) for each in scenario.resolved_model.transitions])
    transition = rates.transition * np.where(flagged, scale[:, None, None], 1)
    if not (transition <= limits.RATE).all():
        raise InputError(f"needs an infection rate above the limit of {limits.RATE:,}", "r0")
    return Rates(transition, rates.weight, scale)


def check_every_draw(scenario: ScenarioFields) -> None:
    """Try the medians and the corners of the uncertain inputs, so that a bad rate shows before any run."""
    rates_of(scenario)
    if uncertain := uncertain_inputs(scenario):
        corners = np.random.default_rng(0).integers(0, 2, (len(uncertain), 16)).astype(float)
        corners[:, :2] = 0, 1
        draws = draw(scenario, lambda path: corners[uncertain.index(path)])
        rates_of(scenario, {path: values for path, values in draws.items() if path != "r0"})
