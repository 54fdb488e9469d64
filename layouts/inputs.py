"""A scenario's numbers as the screen shows them: with the values that follow from others, and with sliders."""

import math
from dataclasses import replace

import numpy as np

from simulator.declaration import Input
from simulator.results import reproduction
from simulator.scenario import Scenario
from simulator.scenario.derived import inputs, rates
from simulator.scenario.edits.transmission import transmission_parameter
from simulator.scenario.records.declared import declarations
from simulator.scenario.records.uncertainty import value_at


def reader_of(item: Input) -> str:
    """How text that is typed for it is read: a kind for `callbacks.parsing.read`."""
    reader = "ratio" if item.takes_per_cent else item.kind
    return f"optional_{reader}" if item.may_be_never else reader


def central_value(item: Input) -> float:
    """One number for it: the median, averaged over the groups."""
    entries = item.value if isinstance(item.value, tuple) else (item.value,)
    return float(np.mean([value_at(each, np.array([0.5])) for each in entries]))


def slider_span(item: Input) -> tuple[float, float, float] | None:
    """A slider's ends and step, in the unit shown. The ends hold the value, and do not move while the slider does."""
    is_number = isinstance(item.value, int | float)
    if item.kind == "percent":
        return -100 if is_number and item.value < 0 else 0, 100, 1
    if item.usual is None or not is_number or item.value < 0:
        return None
    low, top = item.usual
    while top < item.value:
        top *= 4
    return low, top, item.step or top / 100


def r0_input(scenario: Scenario) -> Input:
    item = replace(declarations(Scenario)["r0"], path="r0", value=scenario.r0)
    if scenario.r0 is not None:
        return replace(item, help=f"{item.help} Held as you change other inputs; transmission follows.")
    computed = reproduction.r0(scenario)
    value = round(computed, 2) if math.isfinite(computed) else None
    return replace(item, value=value, help=f"{item.help} Follows the inputs below.")


def parameter_input(scenario: Scenario, name: str) -> Input:
    """While R0 is held, the transmission shown is the one that gives it."""
    item = inputs.parameter_input(scenario, name)
    if name == transmission_parameter(scenario) and scenario.r0 is not None:
        scale = float(rates.rates_of(scenario).scale[0])
        implied = tuple(float(f"{each * scale:.4g}") for each in rates.draw(scenario)[item.path][0])
        item = replace(item, value=implied if isinstance(item.value, tuple) else implied[0])
    if item.usual is None:
        has_a_size = isinstance(item.value, float) and 1e-9 < item.value < 1e9
        item = replace(item, usual=(0, 10 ** math.ceil(math.log10(item.value)) if has_a_size else 1))
    return item


def numeric_inputs(scenario: Scenario) -> dict[str, Input]:
    """By path. R0 and the share that is immune are among them even while they are unset."""
    model = scenario.resolved_model
    items = {"r0": r0_input(scenario)} if model.infections else {}
    items |= {f"parameters.{name}": parameter_input(scenario, name) for name in model.parameter_names}
    for path, item in inputs.inputs_of(scenario).items():
        if item.is_numeric:
            items.setdefault(path, replace(item, usual=(0, scenario.days), step=1) if item.kind == "day" else item)
    if model.immune:
        immunity = declarations(Scenario)["initial_immunity"]
        items.setdefault("initial_immunity", replace(immunity, path="initial_immunity", value=0.0))
    return items
