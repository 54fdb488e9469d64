"""Giving doses to people picked at random among the eligible, for campaigns and for routine vaccination."""

import numpy as np

from simulator.engine import sums
from simulator.engine.cells import cell_mask
from simulator.engine.processes.process import Process
from simulator.engine.randomness import RandomStream
from simulator.engine.reachable import ScheduledMove
from simulator.engine.state import State
from simulator.scenario import Scenario
from simulator.scenario.derived.rates import Draws
from simulator.scenario.derived.strata.dose_routes import routes_of
from simulator.scenario.derived.strata.doses import new_round
from simulator.scenario.records.measures import Vaccination


def move(people: np.ndarray, sources: list[int], targets: list[int], moving: np.ndarray) -> None:
    """Take `moving` [run, group, source] from each of the source classes to its target."""
    sums.move(
        people, np.array(sources, dtype=np.int64), np.array(targets, dtype=np.int64), np.ascontiguousarray(moving)
    )


def scheduled(day: int, sources: list[int], targets: list[int]) -> list[ScheduledMove]:
    return [(day, source, target) for source, target in zip(sources, targets, strict=True)]


def _dosed_cells(scenario: Scenario, campaign: Vaccination) -> np.ndarray:
    if campaign.routine == "birth":
        campaign = campaign.model_copy(update={"groups": scenario.population.groups[:1]})
    return cell_mask(scenario, campaign)


class Dosing(Process):
    """An `index` is a campaign's place in the scenario."""

    def __init__(self, scenario: Scenario, draws: Draws, randomness: type[RandomStream] = RandomStream) -> None:
        super().__init__(scenario, draws, randomness)
        self.routes = routes_of(scenario, self.split)
        self.groups = [_dosed_cells(scenario, campaign) for campaign in scenario.vaccinations]

    def input(self, index: int, key: str) -> np.ndarray:
        return self.draws[f"vaccinations.{index}.{key}"]

    def waiting(self, state: State, index: int) -> np.ndarray:
        """Those who may still get the campaign's dose, [run, group]."""
        return np.asarray(sums.among(state.people, self.routes[index].eligible) * self.groups[index])

    def meant_for(self, state: State, index: int) -> np.ndarray:
        """Those of whom `coverage` and `already` are shares, [run, group]."""
        return sums.among(state.people, self.routes[index].meant_for)

    def served(self, state: State, index: int) -> np.ndarray:
        """Those who count towards its coverage, [run, group]."""
        return sums.among(state.people, self.routes[index].served)

    def start_round(self, state: State, where: np.ndarray) -> None:
        """Let the boosted be boosted again, `where` [run or 1, group] is true."""
        boosted, earlier = new_round(self.split)
        move(state.people, boosted, earlier, state.people[:, :, boosted] * where[..., None])

    def count(self, state: State, flow: str, people: np.ndarray) -> None:
        [counter] = self.series.flows[flow]
        state.counts[:, :, counter] += people

    def give(self, state: State, stream: RandomStream, index: int, doses: np.ndarray, long_ago: bool = False) -> None:
        """Dose so many [run, group] of the eligible, today or before day 0."""
        routes = self.routes[index]
        dosed = stream.pick(state.people.take(routes.eligible, axis=2), doses)
        if not long_ago:
            self.count(state, "new_doses", doses)
            dosed = self._stop_infections(state, stream, index, dosed)
        taken = dosed
        if (self.input(index, "efficacy") < 1).any():
            taken = stream.binomial(dosed, self.input(index, "efficacy"))
            move(state.people, routes.eligible, routes.if_not, dosed - taken)
        move(state.people, routes.eligible, routes.if_taken_long_ago if long_ago else routes.if_taken, taken)

    def _stop_infections(self, state: State, stream: RandomStream, index: int, dosed: np.ndarray) -> np.ndarray:
        """End the infections that the doses come soon enough for. Returns the others of the `dosed`."""
        routes = self.routes[index]
        for place, target, is_counted in routes.stoppable:
            stopped = stream.binomial(dosed[:, :, place], self.input(index, "after_exposure.efficacy"))
            dosed[:, :, place] -= stopped
            state.people[:, :, routes.eligible[place]] -= stopped
            state.people[:, :, target] += stopped
            if is_counted:
                self.count(state, "new_stopped", stopped)
        return dosed

    def ways_of(self, index: int, day: int, long_ago: bool = False) -> list[ScheduledMove]:
        """The moves that `give` and `start_round` can make for a campaign, from a day on."""
        campaign = self.scenario.vaccinations[index]
        routes = self.routes[index]
        ways = scheduled(day, routes.eligible, routes.if_taken_long_ago if long_ago else routes.if_taken)
        if campaign.efficacy != 1:
            ways += scheduled(day, routes.eligible, routes.if_not)
        if campaign.booster:
            ways += scheduled(day, *new_round(self.split))
        return ways + [(day, routes.eligible[place], target) for place, target, _ in routes.stoppable]
