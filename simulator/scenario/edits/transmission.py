"""The link between R0 and the transmission rate: whichever is given, the other follows."""

import re
from dataclasses import dataclass

import numpy as np

from simulator.scenario import paths
from simulator.scenario.derived import rates
from simulator.scenario.schema import Scenario

NOTICEABLE = 0.01  # a relative difference


def transmission_parameter(scenario: Scenario) -> str | None:
    """The parameter that R0 is linked with: the one that is the whole rate of every infection."""
    model = scenario.resolved_model
    names = {str(infection.rate).strip() for infection in model.infections}
    if len(names) != 1 or not names <= set(scenario.parameters):
        return None
    [name] = names
    uses = sum(bool(re.search(rf"\b{name}\b", str(formula))) for formula in model.formulas.values())
    return name if uses == len(model.infections) else None


@dataclass(frozen=True)
class Offset:
    """How far a held R0 has moved a scenario's transmission rate from the baseline's."""

    r0: float
    factor: float  # the scenario's transmission rate over the baseline's

    @property
    def text(self) -> str:
        return (
            f"R0 is held at {self.r0:.3g}, so the transmission rate is {self.factor:.3g} times the baseline's. "
            "That offsets the changes to the model, durations or contacts, and hides their effect."
        )


def _r0_and_rate(scenario: Scenario) -> tuple[float, float]:
    """R0, and the rate of the first infection averaged over all people."""
    scenario_rates = rates.rates_of(scenario)
    model = scenario.resolved_model
    first_infection = model.transitions.index(model.infections[0])
    rate_by_group = scenario_rates.transition[0, :, first_infection]
    r0 = rates.basic_reproduction_number(scenario, scenario_rates)[0]
    mean_rate = np.average(rate_by_group, weights=scenario.group_sizes)
    return float(r0), float(mean_rate)


def offset_by_held_r0(baseline: Scenario, other: Scenario) -> Offset | None:
    """The offset, if the two have the same R0 only because `other` holds it."""
    if other.r0 is None or other.posterior:
        return None
    if not baseline.resolved_model.infections or not other.resolved_model.infections:
        return None
    baseline_r0, baseline_rate = _r0_and_rate(baseline)
    held_r0, rate = _r0_and_rate(other)
    if not (baseline_rate > 0 and rate > 0):
        return None
    factor = rate / baseline_rate
    has_same_r0 = abs(held_r0 - baseline_r0) <= NOTICEABLE * held_r0
    has_other_rate = abs(factor - 1) > NOTICEABLE
    return Offset(held_r0, factor) if has_same_r0 and has_other_rate else None


def with_transmission_of(baseline: Scenario, other: Scenario) -> Scenario:
    """`other` at the baseline's transmission rate, with the R0 that follows from it."""
    offset = offset_by_held_r0(baseline, other)
    if offset is None:
        return other
    data = other.to_dict()
    name = transmission_parameter(other)
    if name is None or not isinstance(other.r0, float):  # an uncertain R0 keeps its shape
        return other.changed({"r0": paths.scaled(data["r0"], 1 / offset.factor)})
    factor = float(rates.rates_of(other).scale[0]) / offset.factor
    return other.changed({"r0": None, f"parameters.{name}": paths.scaled(data["parameters"][name], factor)})
