"""Campaigns: each morning's doses go to people picked at random among those who may still get one."""

from collections.abc import Iterable

import numpy as np

from simulator.engine.processes.process import Process
from simulator.engine.randomness import Purpose, RandomStream
from simulator.engine.stages import Opening
from simulator.engine.state import State, group_mask
from simulator.scenario import Scenario
from simulator.scenario.calendar import NOT_ACTING
from simulator.scenario.rates import Draws
from simulator.scenario.series import series_of
from simulator.scenario.strata.vaccines import new_round, routes_of


def _move(people: np.ndarray, sources: list[int], targets: list[int], moving: np.ndarray) -> None:
    people[:, :, sources] -= moving
    for place, target in enumerate(targets):
        people[:, :, target] += moving[:, :, place]


class Vaccination(Process):
    def __init__(self, scenario: Scenario, draws: Draws, randomness: type[RandomStream] = RandomStream) -> None:
        super().__init__(scenario, draws, randomness)
        self._routes = [routes_of(scenario, self.split, index) for index in range(len(scenario.vaccinations))]
        self._groups = [group_mask(scenario, each.groups) for each in scenario.vaccinations]
        self._began = [each.began() for each in scenario.vaccinations]
        [self._doses] = series_of(scenario).flows["new_doses"]

    @staticmethod
    def is_used(scenario: Scenario) -> bool:
        return bool(scenario.vaccinations)

    def openings(self) -> Iterable[Opening]:
        for campaign, routes in zip(self.scenario.vaccinations, self._routes, strict=True):
            rounds = [
                (campaign.first_day, routes.if_taken),
                *[(0, routes.if_taken_long_ago)] * (campaign.already is not None),
            ]
            for day, if_taken in rounds:
                for targets in [if_taken, *[routes.if_not] * (campaign.efficacy != 1)]:
                    yield from ((day, *pair) for pair in zip(routes.eligible, targets, strict=True))
                if campaign.booster:
                    yield from ((day, *pair) for pair in zip(*new_round(self.split), strict=True))

    def _input(self, index: int, key: str) -> np.ndarray:
        return self.draws[f"vaccinations.{index}.{key}"]

    def _living(self, state: State) -> np.ndarray:
        return np.asarray(state.people[:, :, self.split.living].sum(axis=2))

    def _waiting(self, state: State, index: int) -> np.ndarray:
        """[run, group] those who may still get the campaign's dose."""
        return np.asarray(state.people[:, :, self._routes[index].eligible].sum(axis=2) * self._groups[index])

    def begin(self, state: State) -> None:
        stream = self.stream(state, Purpose.EARLIER_DOSES)
        # First doses before second ones, in whatever order the campaigns are listed.
        for index, campaign in sorted(
            enumerate(self.scenario.vaccinations), key=lambda each: (each[1].booster, bool(each[1].second_dose))
        ):
            if campaign.already is not None:
                doses = np.minimum(
                    stream.whole(self._input(index, "already") * self._living(state)), self._waiting(state, index)
                )
                self._give(state, stream, index, doses, self._routes[index].if_taken_long_ago)

    def start_day(self, state: State) -> None:
        day, campaigns = state.day, self.scenario.vaccinations
        acting = [index for index, began in enumerate(self._began) if began[day] != NOT_ACTING]
        for index in acting:
            each = campaigns[index]
            if each.booster and self._began[index][day] == day and (each.already is None or each.stretches(day)):
                boosted, earlier = new_round(self.split)
                _move(state.people, boosted, earlier, state.people[:, :, boosted] * self._groups[index][:, None])
        stream = self.stream(state, Purpose.VACCINATION)
        for index in acting:
            each = campaigns[index]
            if each.daily_doses or each.doses_per_day is not None:
                supply = (
                    each.daily_doses[day - each.start]
                    if each.daily_doses
                    else self._input(index, "doses_per_day")[:, 0]
                )
                doses = self._shared_out(state, stream, index, stream.whole(np.broadcast_to(supply, len(state.people))))
                self._give(state, stream, index, doses, self._routes[index].if_taken)
                state.counts[:, :, self._doses] += doses

    def _shared_out(self, state: State, stream: RandomStream, index: int, supply: np.ndarray) -> np.ndarray:
        """[run, group] today's doses. What a group cannot take goes to the others."""
        campaign, waiting = self.scenario.vaccinations[index], self._waiting(state, index)
        room = waiting
        if campaign.coverage is not None:
            served = state.people[:, :, self._routes[index].served].sum(axis=2)
            room = np.clip(stream.enough(self._input(index, "coverage") * self._living(state)) - served, 0, waiting)
        doses = np.zeros(room.shape)
        if campaign.priority:
            order = [
                self.scenario.population.groups.index(each)
                for each in campaign.groups or self.scenario.population.groups
            ]
            doses[:, order] = np.diff(np.minimum(room[:, order].cumsum(axis=1), supply[:, None]), prepend=0)
            return doses
        for _ in range(room.shape[1]):  # each turn fills a group, or gives all that is left
            still = np.where(doses < room, waiting - doses, 0)
            left = np.clip(supply - doses.sum(axis=1), 0, still.sum(axis=1))
            if not (left := np.where(left > 1e-9, left, 0)).any():
                break
            doses = np.minimum(doses + stream.pick(still, left), room)
        return doses

    def _give(self, state: State, stream: RandomStream, index: int, doses: np.ndarray, if_taken: list[int]) -> None:
        routes = self._routes[index]
        dosed = stream.pick(state.people[:, :, routes.eligible], doses)
        taken = stream.binomial(dosed, self._input(index, "efficacy"))
        _move(state.people, routes.eligible, if_taken, taken)
        _move(state.people, routes.eligible, routes.if_not, dosed - taken)
