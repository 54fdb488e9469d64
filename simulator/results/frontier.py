"""The efficient frontier: the plans that are the best buy at some price for a harm averted."""

from dataclasses import dataclass
from itertools import pairwise

from simulator.results.comparison import unpriced
from simulator.results.prices import costs_cover_the_same
from simulator.results.standings import Standings


@dataclass(frozen=True)
class PlanValue:
    is_efficient: bool  # no other plan, and no mix of two, averts as much for less
    cheaper: int | None = None  # the index of the next cheaper plan on the frontier
    cost_for_each: float | None = None  # its extra cost for each extra harm averted, against that plan


def _is_priced(standings: Standings, index: int) -> bool:
    baseline = standings.ensembles[0].scenario
    scenario = standings.ensembles[index].scenario
    return costs_cover_the_same(baseline, scenario) and not unpriced(scenario, baseline)


def efficient_plans(costs: dict[int, float], harms: dict[int, float]) -> list[int]:
    """From the cheapest on. Each averts more than the one before, at a higher price for each further harm."""

    def price(cheaper: int, dearer: int) -> float:
        return (costs[dearer] - costs[cheaper]) / (harms[cheaper] - harms[dearer])

    plans: list[int] = []
    for plan in sorted(costs, key=lambda plan: (costs[plan], harms[plan])):
        if plans and harms[plan] >= harms[plans[-1]]:
            continue
        while len(plans) > 1 and price(plans[-2], plans[-1]) > price(plans[-1], plan):
            plans.pop()
        plans.append(plan)
    return plans


def frontier_of(standings: Standings) -> dict[int, PlanValue]:
    """By index, on mean cost and mean harm. A plan that lacks a price is left out, since it would win unfairly."""
    priced = [index for index in standings.indices if _is_priced(standings, index)]
    costs = {index: standings.mean(index, "cost") for index in priced}
    harms = {index: standings.mean(index, standings.harm) for index in priced}
    efficient = efficient_plans(costs, harms)
    plans = {index: PlanValue(index in efficient) for index in priced}
    for cheaper, dearer in pairwise(efficient):
        cost_for_each = (costs[dearer] - costs[cheaper]) / (harms[cheaper] - harms[dearer])
        plans[dearer] = PlanValue(True, cheaper, cost_for_each)
    return plans
