"""What adds up over a run: harms, burdens and costs, each under the name that sentences and tables use."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from simulator.engine.randomness import draw_inputs
from simulator.engine.trajectories import Trajectories
from simulator.results import measures
from simulator.scenario import Scenario


@dataclass(frozen=True)
class Total:
    noun: str
    applies: Callable[[Scenario], object]
    daily: Callable[[Trajectories], np.ndarray]  # [run, day] what the day before added
    is_harm: bool = True  # as opposed to the price of averting one

    @property
    def title(self) -> str:
        return self.noun[0].upper() + self.noun[1:]


def _admissions(runs: Trajectories) -> np.ndarray:
    beds = runs.scenario.resolved_model.admissions
    return runs.series("new_admissions" if len(beds) > 1 else f"new_{beds[0]}")


def _person_days(runs: Trajectories, *names: str) -> np.ndarray:
    """From the mean of each day's two ends."""
    people = np.sum([runs.series(name) for name in names], axis=0)
    return np.pad((people[:, 1:] + people[:, :-1]) / 2, ((0, 0), (1, 0)))


def _years_lost(runs: Trajectories) -> np.ndarray:
    years = np.broadcast_to(runs.scenario.years_lost or 0, len(runs.scenario.population.groups))
    return np.asarray(sum(each * runs.series("new_deaths", group) for group, each in enumerate(years)))


def _is_priced(scenario: Scenario) -> bool:
    return scenario.costs is not None or any(each.cost_per_day is not None for each in scenario.interventions)


def _cost(runs: Trajectories) -> np.ndarray:
    scenario, cost = runs.scenario, np.zeros((runs.count, runs.last_day + 1))
    prices = draw_inputs(scenario, np.arange(runs.count))
    for price, name in (("dose", "doses"), ("bed_day", "bed_days"), ("day_confined", "days_confined")):
        if f"costs.{price}" in prices and TOTALS[name].applies(scenario):
            cost += prices[f"costs.{price}"] * TOTALS[name].daily(runs)
    for index, each in enumerate(scenario.interventions):
        if each.cost_per_day is not None:
            cost[:, 1:] += prices[f"interventions.{index}.cost_per_day"] * (measures.strength(runs, index) > 0)
    return cost


TOTALS = {
    "infections": Total("infections", lambda _: True, lambda runs: runs.series("new_infections")),
    "admissions": Total("admissions", lambda each: each.resolved_model.admissions, _admissions),
    "bed_days": Total(
        "bed-days",
        lambda each: each.resolved_model.admissions,
        lambda runs: _person_days(runs, *runs.scenario.resolved_model.admissions),
    ),
    "deaths": Total("deaths", lambda each: each.resolved_model.dead, lambda runs: runs.series("new_deaths")),
    "years_lost": Total(
        "years of life lost", lambda each: each.resolved_model.dead and each.years_lost is not None, _years_lost
    ),
    "doses": Total("doses", lambda each: each.vaccinations, lambda runs: runs.series("new_doses"), False),
    "days_confined": Total(
        "person-days confined",
        lambda each: any(one.isolation or one.quarantine for one in each.interventions),
        lambda runs: _person_days(runs, "people:confined"),
        False,
    ),
    "cost": Total("cost", _is_priced, _cost, False),
}


def totals_in(scenario: Scenario) -> list[str]:
    return [name for name, each in TOTALS.items() if each.applies(scenario)]


def totals_of(runs: Trajectories) -> dict[str, np.ndarray]:
    """[run] each, up to the run's own end day."""
    counted = runs.until_end()
    return {name: TOTALS[name].daily(runs).sum(axis=1, where=counted) for name in totals_in(runs.scenario)}
