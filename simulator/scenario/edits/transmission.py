"""The link between R0 and the transmission rate: whichever is given, the other follows."""

import re
from dataclasses import dataclass

import numpy as np

from simulator.scenario import paths
from simulator.scenario.derived import rates
from simulator.scenario.schema import Scenario

NOTICEABLE = 0.01


def transmission_parameter(scenario: Scenario) -> str | None:
    """The parameter that R0 is linked with: the one that is the whole rate of every infection."""
    model = scenario.resolved_model
    names = {str(each.rate).strip() for each in model.infections}
    if len(names) != 1 or not names <= set(scenario.parameters):
        return None
    [name] = names
    uses = sum(bool(re.search(rf"\b{name}\b", str(formula))) for formula in model.formulas.values())
    return name if uses == len(model.infections) else None


@dataclass(frozen=True)
class Offset:
    r0: float
    factor: float  # the scenario's transmission rate over the baseline's

    @property
    def text(self) -> str:
        return (
            f"R0 is held at {self.r0:.3g}, so the transmission rate is {self.factor:.3g} times the baseline's. "
            "That offsets the changes to the model, durations or contacts, and hides their effect."
        )


def _r0_and_rate(scenario: Scenario) -> tuple[float, float]:
    found, model = rates.rates_of(scenario), scenario.resolved_model
    rate = found.transition[0, :, model.transitions.index(model.infections[0])]
    return float(rates.basic_reproduction_number(scenario, found)[0]), float(
        np.average(rate, weights=scenario.population.sizes)
    )


def offset_by_held_r0(baseline: Scenario, other: Scenario) -> Offset | None:
    """Where the two have one R0 only because `other` holds it."""
    if (
        other.r0 is None
        or other.posterior
        or not (baseline.resolved_model.infections and other.resolved_model.infections)
    ):
        return None
    (r0, usual), (held, rate) = _r0_and_rate(baseline), _r0_and_rate(other)
    offset = usual > 0 and rate > 0 and abs(held - r0) <= NOTICEABLE * held and abs(rate / usual - 1) > NOTICEABLE
    return Offset(held, rate / usual) if offset else None


def with_transmission_of(baseline: Scenario, other: Scenario) -> Scenario:
    """`other` at the baseline's transmission rate, with the R0 that follows from it."""
    if (offset := offset_by_held_r0(baseline, other)) is None:
        return other
    data, name = other.to_dict(), transmission_parameter(other)
    if name is None or not isinstance(other.r0, float):  # an uncertain R0 keeps its shape
        return other.changed({"r0": paths.scaled(data["r0"], 1 / offset.factor)})
    factor = float(rates.rates_of(other).scale[0]) / offset.factor
    return other.changed({"r0": None, f"parameters.{name}": paths.scaled(data["parameters"][name], factor)})
