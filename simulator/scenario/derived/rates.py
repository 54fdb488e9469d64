"""From parameters to the rates of each run, and the reproduction number that they imply."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from simulator import limits
from simulator.errors import InputError
from simulator.model.expressions import Node, evaluate_all, parse
from simulator.model.next_generation import NextGeneration
from simulator.model.presets import MEANINGS
from simulator.model.spec import Transition
from simulator.model.strata import R0_SCALE, SplitModel
from simulator.model.update_graph import UpdateGraph
from simulator.scenario import paths
from simulator.scenario.derived.ageing import turnover
from simulator.scenario.derived.place_r0 import lacks_a_group_somewhere, radius_with_places
from simulator.scenario.derived.strata import unsplit_model
from simulator.scenario.paths import Data
from simulator.scenario.records.fields import ScenarioFields
from simulator.scenario.records.uncertainty import Distribution, median_of, value_at

# An input's path to its values, [run] or [run, group]. The run axis has length 1 where runs agree.
Draws = Mapping[str, np.ndarray]
_Entries = tuple[float | Distribution | None, ...]  # of one input: one for all groups, or one for each

CORNERS_TRIED = 16  # combinations of the uncertain inputs' ends


@dataclass(frozen=True)
class Rates:
    """The run axis has length 1 when all runs agree."""

    transition: np.ndarray  # [run, group, transition]
    weight: np.ndarray  # [run, link, group], in the order of the update graph's links
    scale: np.ndarray  # [run] what infection rates were multiplied by to reach a target R0


def _inputs(scenario: ScenarioFields) -> dict[str, _Entries]:
    """The inputs that runs may differ in, by path."""
    values = {}
    for name in scenario.resolved_model.parameter_names:
        is_given = name in scenario.parameters
        values[f"parameters.{name}"] = scenario.parameters[name] if is_given else MEANINGS[name].typical
    for path, measure in scenario.measures().items():
        values |= {f"{path}.{key}": value for key, value in measure.implied().items()}
    values |= {path: value for path, value in scenario.inputs().items() if not path.startswith("parameters.")}
    return {path: value if isinstance(value, tuple) else (value,) for path, value in values.items()}


def _is_uncertain(entries: _Entries) -> bool:
    return any(isinstance(entry, Distribution) for entry in entries)


def uncertain_inputs(scenario: ScenarioFields) -> list[str]:
    """Paths of the inputs that differ from run to run."""
    drawn = [path for path, entries in _inputs(scenario).items() if _is_uncertain(entries)]
    fitted = scenario.posterior.inputs if scenario.posterior else []
    return list(dict.fromkeys([*drawn, *fitted]))


def at_medians(scenario: ScenarioFields) -> Data:
    """A scenario's JSON form with a number in place of each distribution."""
    data = scenario.to_dict()
    for path, entries in _inputs(scenario).items():
        if _is_uncertain(entries):
            medians = [None if entry is None else median_of(entry) for entry in entries]
            is_by_group = isinstance(paths.get(data, path), list)
            paths.put(data, path, medians if is_by_group else medians[0])
    return data


def draw(scenario: ScenarioFields, quantiles: Callable[[str], np.ndarray] | None = None) -> dict[str, np.ndarray]:
    """Every input at its `quantiles(path)`, [run, group or 1]. By default at its median."""
    uncertain = uncertain_inputs(scenario) if quantiles else []
    drawn = {}
    for path, entries in _inputs(scenario).items():
        its_quantiles = quantiles(path) if quantiles and path in uncertain else np.array([0.5])
        drawn[path] = np.stack([value_at(entry, its_quantiles) for entry in entries], axis=1)
    return drawn


def _fault(rate: float) -> str:
    """What is wrong with an impossible rate or weight."""
    if np.isnan(rate):
        return "undefined"
    if rate < 0:
        return f"negative ({rate:.4g})"
    if np.isinf(rate):
        return "infinite"
    return f"{rate:.4g}, above the limit of {limits.RATE:,},"


def _formula(scenario: ScenarioFields, path: str, source: str | float, draws: Draws) -> np.ndarray:
    """[run, group] the values of one rate or weight. Raises `InputError` if any is impossible."""
    expression = parse(source)
    parameters = {name: draws[f"parameters.{name}"] for name in expression.names}
    result = expression.evaluate(parameters) * np.ones((1, len(scenario.population.groups)))
    is_possible = (result >= 0) & (result <= limits.RATE)
    if is_possible.all():
        return result + 0.0  # no negative zero

    run, group = np.argwhere(~is_possible)[0]
    transition = scenario.resolved_model.transitions[int(path.split(".")[1])]
    what = "rate" if path.endswith(".rate") else "weight"
    fault = _fault(result[run, group])
    cause = f"the {what} of {transition.label} is {fault} in group {scenario.population.groups[group]!r}"
    used = {name: np.broadcast_to(values, result.shape)[run, group] for name, values in parameters.items()}
    if used:
        cause += " with " + ", ".join(f"{name} = {value:.4g}" for name, value in used.items())
    is_preset = isinstance(scenario.model, str)
    raise InputError(cause, f"parameters.{expression.names[-1]}" if is_preset else f"model.{path}")


def total_contacts(scenario: ScenarioFields) -> np.ndarray:
    """[group, group] the daily contacts of all layers together."""
    return np.sum([np.array(scenario.contacts[name], dtype=float) for name in sorted(scenario.contacts)], axis=0)


def basic_reproduction_number(scenario: ScenarioFields, rates: Rates) -> np.ndarray:
    """R0 of each run: everyone in the first compartment, no measure, no season."""
    people = np.zeros((1, len(scenario.population.groups), len(scenario.resolved_model.compartments)))
    people[0, :, 0] = scenario.group_sizes
    generation = NextGeneration(unsplit_model(scenario), rates.transition, rates.weight, turnover(scenario))
    matrices = generation.matrices(people, total_contacts(scenario)[None])
    as_one_population = generation.radius(matrices)
    if lacks_a_group_somewhere(scenario) and np.isfinite(as_one_population).all() and as_one_population.any():
        return radius_with_places(scenario, matrices)
    return as_one_population


def rates_of(scenario: ScenarioFields, draws: Draws | None = None) -> Rates:
    """The rates of the model's own transitions for some draws, by default with each uncertain input at its median."""
    draws = draw(scenario) if draws is None else draws
    model = scenario.resolved_model
    values = {path: _formula(scenario, path, source, draws) for path, source in model.formulas.items()}
    indices = range(len(model.transitions))
    by_transition = [values[f"transitions.{index}.rate"] for index in indices]
    transition = np.stack(np.broadcast_arrays(*by_transition), axis=2)

    links = [f"transitions.{index}.infectious.{name}" for name in model.compartments for index in indices]
    by_link = [values[path] for path in links if path in values]
    weight = np.stack(np.broadcast_arrays(*by_link), axis=1) if by_link else np.zeros((1, 0, transition.shape[1]))

    rates = Rates(transition, weight, scale=np.ones(1))
    return _scaled(scenario, rates, draws["r0"][:, 0]) if "r0" in draws else rates


def active(scenario: ScenarioFields, transitions: Sequence[Transition]) -> list[Transition]:
    """Those of some transitions whose rate is not zero everywhere."""
    if not transitions:
        return []
    medians = {path.removeprefix("parameters."): values for path, values in draw(scenario).items()}
    return [transition for transition in transitions if parse(transition.rate).evaluate(medians).any()]


@lru_cache(maxsize=64)
def _distinct_formulas(split: SplitModel) -> tuple[list[Node], np.ndarray, np.ndarray]:
    """Strata repeat few formulas many times: those, and the place among them of each move's rate and link's weight."""
    places: dict[Node, int] = {}
    of_moves = [places.setdefault(move.rate, len(places)) for move in split.moves]
    links = UpdateGraph.of(split).links
    weights = {move: dict(split.moves[move].infectious) for move in {move for _, move in links}}
    of_links = [places.setdefault(weights[move][split.classes[driver]], len(places)) for driver, move in links]
    return list(places), np.array(of_moves, dtype=int), np.array(of_links, dtype=int)


def split_rates(split: SplitModel, groups: int, draws: Draws, scale: np.ndarray) -> Rates:
    """The rates of a split model's moves. `scale` is that of the model's own, so no measure cancels against R0."""
    formulas, of_moves, of_links = _distinct_formulas(split)
    results = evaluate_all(formulas, {R0_SCALE: scale[:, None], **draws})
    runs = max(len(values) if np.ndim(values) else 1 for values in results)
    table = np.empty((runs, groups, len(results)))
    for column, values in enumerate(results):
        table[:, :, column] = values
    table += 0.0  # no negative zero
    weight = np.ascontiguousarray(table.take(of_links, axis=2).transpose(0, 2, 1))
    return Rates(table.take(of_moves, axis=2), weight, scale)


def _scaled(scenario: ScenarioFields, rates: Rates, target_r0: np.ndarray) -> Rates:
    """The rates with all infections multiplied alike, so that each run has its `target_r0`."""
    present_r0 = basic_reproduction_number(scenario, rates)
    if np.isinf(present_r0).any():
        raise InputError("cannot be reached: cases stay infectious for ever, so R0 is infinite", "r0")
    if ((present_r0 == 0) & (target_r0 > 0)).any():
        raise InputError("cannot be reached: with no contacts or no transmission, R0 is always 0", "r0")
    scale = target_r0 / np.where(present_r0 > 0, present_r0, 1)
    is_infection = np.array([bool(candidate.infectious) for candidate in scenario.resolved_model.transitions])
    transition = rates.transition * np.where(is_infection, scale[:, None, None], 1)
    if not (transition <= limits.RATE).all():
        raise InputError(f"needs an infection rate above the limit of {limits.RATE:,}", "r0")
    return Rates(transition, rates.weight, scale)


def check_every_draw(scenario: ScenarioFields) -> None:
    """Try the medians and the corners of the uncertain inputs, so that a bad rate shows before any run."""
    rates_of(scenario)
    if uncertain := uncertain_inputs(scenario):
        corners = np.random.default_rng(0).integers(0, 2, (len(uncertain), CORNERS_TRIED)).astype(float)
        corners[:, :2] = 0, 1  # all at their low ends, and all at their high ends
        draws = draw(scenario, lambda path: corners[uncertain.index(path)])
        rates_of(scenario, {path: values for path, values in draws.items() if path != "r0"})
