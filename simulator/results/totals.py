"""What adds up over a run: harms, burdens and costs, each under the name that sentences and tables use."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from simulator.engine.randomness import draw_inputs
from simulator.engine.trajectories import Trajectories
from simulator.results import measures
from simulator.scenario import Scenario

PRICED = {"dose": "doses", "bed_day": "bed_days", "day_confined": "days_confined"}  # each of `Costs`, and its total


@dataclass(frozen=True)
class Total:
    """An entry in `TOTALS` gives an outcome its column, card, sentences, export and place in Explore."""

    noun: str
    help: str
    applies: Callable[[Scenario], object]
    daily: Callable[[Trajectories], np.ndarray]  # [run, day] what the day before added
    is_harm: bool = True  # as opposed to the price of averting one
    has_card: bool = True
    one_averted: str = "one averted"  # as in "cost per death averted"

    @property
    def title(self) -> str:
        return self.noun[0].upper() + self.noun[1:]


def _infections(runs: Trajectories) -> np.ndarray:
    stopped = runs.series("new_stopped") if "new_stopped" in runs.names else 0
    return runs.series("new_infections") - stopped


def _admissions(runs: Trajectories) -> np.ndarray:
    beds = runs.scenario.resolved_model.admissions
    return runs.series("new_admissions" if len(beds) > 1 else f"new_{beds[0]}")


def _person_days(runs: Trajectories, *names: str) -> np.ndarray:
    """[run, day] the days spent in some series during the day before, from the mean of that day's two ends."""
    people = np.sum([runs.series(name) for name in names], axis=0)
    return np.pad((people[:, 1:] + people[:, :-1]) / 2, ((0, 0), (1, 0)))


def _years_lost(runs: Trajectories) -> np.ndarray:
    years_by_group = np.broadcast_to(runs.scenario.years_lost or 0, len(runs.scenario.population.groups))
    return np.asarray(sum(years * runs.series("new_deaths", group) for group, years in enumerate(years_by_group)))


def _is_priced(scenario: Scenario) -> bool:
    return scenario.costs is not None or any(measure.cost_per_day is not None for measure in scenario.interventions)


def _cost(runs: Trajectories) -> np.ndarray:
    scenario = runs.scenario
    cost = np.zeros((runs.count, runs.last_day + 1))
    prices = draw_inputs(scenario, np.arange(runs.count))
    for price, name in PRICED.items():
        if f"costs.{price}" in prices and TOTALS[name].applies(scenario):
            cost += prices[f"costs.{price}"] * TOTALS[name].daily(runs)
    for index, intervention in enumerate(scenario.interventions):
        if intervention.cost_per_day is not None:
            is_acting = measures.is_acting(runs, f"interventions.{index}")
            cost[:, 1:] += prices[f"interventions.{index}.cost_per_day"] * is_acting
    return cost


def _confines(scenario: Scenario) -> bool:
    return any(intervention.confines for intervention in scenario.interventions)


TOTALS = {
    "infections": Total(
        "infections",
        "New infections and reinfections, without the first cases and any that a dose after exposure ends",
        applies=lambda scenario: True,
        daily=_infections,
        one_averted="infection averted",
    ),
    "admissions": Total(
        "admissions",
        "People who enter a bed, each counted once",
        applies=lambda scenario: scenario.resolved_model.admissions,
        daily=_admissions,
        one_averted="admission averted",
    ),
    "bed_days": Total(
        "bed-days",
        "The days that people spend in beds",
        applies=lambda scenario: scenario.resolved_model.admissions,
        daily=lambda runs: _person_days(runs, *runs.scenario.resolved_model.admissions),
        has_card=False,
        one_averted="bed-day averted",
    ),
    "deaths": Total(
        "deaths",
        "Deaths from the disease",
        applies=lambda scenario: scenario.resolved_model.dead,
        daily=lambda runs: runs.series("new_deaths"),
        one_averted="death averted",
    ),
    "years_lost": Total(
        "years of life lost",
        "Deaths, each weighed by its group's years lost",
        applies=lambda scenario: scenario.resolved_model.dead and scenario.years_lost is not None,
        daily=_years_lost,
        has_card=False,
        one_averted="year of life saved",
    ),
    "doses": Total(
        "doses",
        "The doses that campaigns give",
        applies=lambda scenario: scenario.vaccinations,
        daily=lambda runs: runs.series("new_doses"),
        is_harm=False,
        has_card=False,
    ),
    "days_confined": Total(
        "person-days confined",
        "The days that people spend isolated, quarantined or kept at home",
        applies=_confines,
        daily=lambda runs: _person_days(runs, "people:confined"),
        is_harm=False,
    ),
    "cost": Total(
        "cost",
        "All that has a price, without discounting",
        applies=_is_priced,
        daily=_cost,
        is_harm=False,
        has_card=False,
    ),
}


def totals_in(scenario: Scenario) -> list[str]:
    """The names of the `TOTALS` that the scenario has."""
    return [name for name, total in TOTALS.items() if total.applies(scenario)]


def totals_of(runs: Trajectories) -> dict[str, np.ndarray]:
    """[run] each total that the scenario has, up to the run's own end day."""
    counted = runs.until_end()
    return {name: TOTALS[name].daily(runs).sum(axis=1, where=counted) for name in totals_in(runs.scenario)}
