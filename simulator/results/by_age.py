"""Outcomes in each age group."""

from dataclasses import dataclass

from simulator.results.ensemble import Ensemble
from simulator.results.estimates import Estimate
from simulator.results.outcomes import total


@dataclass(frozen=True)
class GroupOutcomes:
    label: str
    size: int
    totals: dict[str, Estimate]  # by daily flow, such as `new_deaths`, over the runs that take off


def outcomes_by_age(runs: Ensemble) -> list[GroupOutcomes]:
    population = runs.scenario.population
    flows = [name for name in runs.flows if name != "new_deaths" or runs.scenario.resolved_model.dead]
    described = runs.outcomes.described
    by_group = []
    for group, (label, size) in enumerate(zip(population.groups, runs.scenario.group_sizes, strict=True)):
        estimates = {flow: Estimate.of(total(runs, flow, group)[described]) for flow in flows}
        totals = {flow: estimate for flow, estimate in estimates.items() if estimate}
        by_group.append(GroupOutcomes(label, size, totals))
    return by_group
