"""Campaigns: each morning's doses go to people picked at random among those who may still get one."""

import numpy as np

from simulator.engine.processes.process import Process
from simulator.engine.randomness import Purpose, RandomStream
from simulator.engine.series import series_of
from simulator.engine.state import State, group_mask
from simulator.scenario import Scenario
from simulator.scenario.rates import Draws
from simulator.scenario.strata.vaccines import Routes, new_round, routes_of


def _move(people: np.ndarray, sources: list[int], targets: list[int], moving: np.ndarray) -> None:
    people[:, :, sources] -= moving
    for place, target in enumerate(targets):
        people[:, :, target] += moving[:, :, place]


class Vaccination(Process):
    def __init__(self, scenario: Scenario, draws: Draws, randomness: type[RandomStream] = RandomStream) -> None:
        super().__init__(scenario, draws, randomness)
        self._routes = [routes_of(scenario, self.split, index) for index in range(len(scenario.vaccinations))]
        self._groups = [group_mask(scenario, each.groups) for each in scenario.vaccinations]
        [self._doses] = series_of(scenario).flows["new_doses"]

    @staticmethod
    def is_used(scenario: Scenario) -> bool:
        return bool(scenario.vaccinations)

    def start_day(self, state: State) -> None:
        acting = [(index, each) for index, each in enumerate(self.scenario.vaccinations) if each.covers(state.day)]
        for index, campaign in acting:
            if campaign.booster and state.day == campaign.start:
                boosted, earlier = new_round(self.split)
                _move(state.people, boosted, earlier, state.people[:, :, boosted] * self._groups[index][:, None])
        stream = self.stream(state, Purpose.VACCINATION)
        for index, campaign in acting:
            routes = self._routes[index]
            waiting = state.people[:, :, routes.eligible].sum(axis=2) * self._groups[index]
            supply = stream.whole(np.full(len(waiting), campaign.doses_per_day))
            doses = stream.pick(waiting, np.minimum(supply, waiting.sum(axis=1)))
            self._give(state, stream, routes, doses, campaign.efficacy)
            state.counts[:, :, self._doses] += doses

    def _give(self, state: State, stream: RandomStream, routes: Routes, doses: np.ndarray, efficacy: float) -> None:
        dosed = stream.pick(state.people[:, :, routes.eligible], doses)
        taken = stream.binomial(dosed, efficacy)
        _move(state.people, routes.eligible, routes.if_taken, taken)
        _move(state.people, routes.eligible, routes.if_not, dosed - taken)
