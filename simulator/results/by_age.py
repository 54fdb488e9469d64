"""Outcomes in each age group."""

from dataclasses import dataclass

from simulator.engine.trajectories import Trajectories
from simulator.results.estimates import Estimate
from simulator.results.outcomes import total


@dataclass(frozen=True)
class GroupOutcomes:
    label: str
    size: int
    totals: dict[str, Estimate]  # by daily flow, such as `new_deaths`, over all runs


def outcomes_by_age(runs: Trajectories) -> list[GroupOutcomes]:
    model, population = runs.scenario.resolved_model, runs.scenario.population
    flows = [name for name in runs.flows if name != "new_deaths" or model.dead]
    return [
        GroupOutcomes(label, size, {flow: each for flow in flows if (each := Estimate.of(total(runs, flow, group)))})
        for group, (label, size) in enumerate(zip(population.groups, population.sizes, strict=True))
    ]
