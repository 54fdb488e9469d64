"""Campaigns: each morning's doses go to people picked at random among those who may still get one."""

from collections.abc import Iterable
from itertools import groupby

import numpy as np

from simulator.engine.processes.process import Process
from simulator.engine.randomness import Purpose, RandomStream
from simulator.engine.reachable import ScheduledMove
from simulator.engine.state import State, group_mask
from simulator.scenario import Scenario
from simulator.scenario.derived.rates import Draws
from simulator.scenario.derived.series import series_of
from simulator.scenario.derived.strata.dose_routes import routes_of
from simulator.scenario.derived.strata.doses import OFFERED_TO, dose_of, new_round
from simulator.scenario.records.calendar import NOT_ACTING
from simulator.scenario.records.measures import Vaccination as Campaign

_NO_DOSE = 1e-9  # what rounding leaves of a deterministic supply


def _move(people: np.ndarray, sources: list[int], targets: list[int], moving: np.ndarray) -> None:
    people[:, :, sources] -= moving
    for place, target in enumerate(targets):
        people[:, :, target] += moving[:, :, place]


def _turns(campaigns: tuple[Campaign, ...]) -> list[list[int]]:
    """The order of a morning, whatever that of the list. The campaigns of one turn draw on the same people."""

    def turn(index: int) -> tuple[int, bool]:
        campaign = campaigns[index]
        return list(OFFERED_TO).index(dose_of(campaign)), not campaign.skip_immune

    return [list(indices) for _, indices in groupby(sorted(range(len(campaigns)), key=turn), key=turn)]


def _days_of_new_rounds(campaign: Campaign) -> list[int]:
    """A booster's periods are one round with pauses, and those `already` boosted belong to its first."""
    if not (campaign.booster and campaign.has_supply):
        return []
    days = campaign.first_day_of_each_year()
    return days[1:] if campaign.already else days


class Vaccinating(Process):
    def __init__(self, scenario: Scenario, draws: Draws, randomness: type[RandomStream] = RandomStream) -> None:
        super().__init__(scenario, draws, randomness)
        self._routes = routes_of(scenario, self.split)
        self._groups = [group_mask(scenario, each.groups) for each in scenario.vaccinations]
        self._acts = [(each.began() != NOT_ACTING) & each.has_supply for each in scenario.vaccinations]
        self._new_rounds = [_days_of_new_rounds(each) for each in scenario.vaccinations]
        self._turns = _turns(scenario.vaccinations)
        [self._doses] = series_of(scenario).flows["new_doses"]

    @staticmethod
    def is_used(scenario: Scenario) -> bool:
        return bool(scenario.vaccinations)

    def openings(self) -> Iterable[ScheduledMove]:
        for campaign, routes in zip(self.scenario.vaccinations, self._routes, strict=True):
            rounds = [(campaign.first_day, routes.if_taken)] if campaign.has_supply else []
            if campaign.already is not None:
                rounds.append((0, routes.if_taken_long_ago))
            for day, if_taken in rounds:
                for targets in [if_taken] if campaign.efficacy == 1 else [if_taken, routes.if_not]:
                    yield from ((day, *pair) for pair in zip(routes.eligible, targets, strict=True))
                if campaign.booster:
                    yield from ((day, *pair) for pair in zip(*new_round(self.split), strict=True))

    def _input(self, index: int, key: str) -> np.ndarray:
        return self.draws[f"vaccinations.{index}.{key}"]

    def _waiting(self, state: State, index: int) -> np.ndarray:
        """[run, group] those who may still get the campaign's dose."""
        return np.asarray(state.people[:, :, self._routes[index].eligible].sum(axis=2) * self._groups[index])

    def _meant_for(self, state: State, index: int) -> np.ndarray:
        """[run, group] those of whom `coverage` and `already` are shares."""
        return np.asarray(state.people[:, :, self._routes[index].meant_for].sum(axis=2))

    def _room(self, state: State, stream: RandomStream, index: int) -> np.ndarray:
        """[run, group] the doses that the campaign can still place."""
        waiting = self._waiting(state, index)
        if self.scenario.vaccinations[index].coverage is None:
            return waiting
        goal = stream.enough(self._input(index, "coverage") * self._meant_for(state, index))
        served = state.people[:, :, self._routes[index].served].sum(axis=2)
        return np.asarray(np.clip(goal - served, 0, waiting))

    def _supply(self, state: State, stream: RandomStream, index: int) -> np.ndarray:
        """[run]"""
        campaign = self.scenario.vaccinations[index]
        if campaign.daily_doses:
            return stream.whole(np.full(len(state.people), campaign.daily_doses[state.day - campaign.start]))
        return stream.whole(np.broadcast_to(self._input(index, "doses_per_day")[:, 0], len(state.people)))

    def begin(self, state: State) -> None:
        stream = self.stream(state, Purpose.EARLIER_DOSES)
        for turn in self._turns:
            earlier = [index for index in turn if self.scenario.vaccinations[index].already is not None]
            if not earlier:
                continue
            waiting = [self._waiting(state, index) for index in earlier]
            wanted = [stream.whole(self._input(index, "already") * self._meant_for(state, index)) for index in earlier]
            granted = stream.rationed(list(np.minimum(wanted, waiting)), np.max(waiting, axis=0))
            for index, doses in zip(earlier, granted, strict=True):
                self._give(state, stream, index, doses, self._routes[index].if_taken_long_ago)

    def start_day(self, state: State) -> None:
        for groups, days in zip(self._groups, self._new_rounds, strict=True):
            if state.day in days:
                boosted, earlier = new_round(self.split)
                _move(state.people, boosted, earlier, state.people[:, :, boosted] * groups[:, None])
        stream = self.stream(state, Purpose.VACCINATION)
        for turn in self._turns:
            if acting := [index for index in turn if self._acts[index][state.day]]:
                self._take_turn(state, stream, acting)

    def _take_turn(self, state: State, stream: RandomStream, campaigns: list[int]) -> None:
        """Where campaigns claim more of a group than is left, they share it, and try again with the rest."""
        supplies = {index: self._supply(state, stream, index) for index in campaigns}
        for _ in self.scenario.population.groups:
            rooms = {index: self._room(state, stream, index) for index in campaigns}
            claims = [self._shared_out(state, stream, index, supplies[index], rooms[index]) for index in campaigns]
            granted = stream.rationed(claims, np.max(list(rooms.values()), axis=0))
            for index, doses in zip(campaigns, granted, strict=True):
                self._give(state, stream, index, doses, self._routes[index].if_taken)
                state.counts[:, :, self._doses] += doses
                supplies[index] = supplies[index] - doses.sum(axis=1)
            if np.max(np.subtract(claims, granted)) <= _NO_DOSE:
                return

    def _shared_out(
        self, state: State, stream: RandomStream, index: int, supply: np.ndarray, room: np.ndarray
    ) -> np.ndarray:
        """[run, group] where a campaign would place its supply. What a group cannot take goes to the others."""
        campaign = self.scenario.vaccinations[index]
        doses = np.zeros(room.shape)
        if campaign.priority:
            labels = self.scenario.population.groups
            order = [labels.index(each) for each in campaign.groups or labels]
            doses[:, order] = np.diff(np.minimum(room[:, order].cumsum(axis=1), supply[:, None]), prepend=0)
            return doses
        waiting = self._waiting(state, index)
        for _ in range(room.shape[1]):  # each pass fills a group, or gives all that is left
            still = np.where(doses < room, waiting - doses, 0)
            left = np.clip(supply - doses.sum(axis=1), 0, still.sum(axis=1))
            left = np.where(left > _NO_DOSE, left, 0)
            if not left.any():
                break
            doses = np.minimum(doses + stream.pick(still, left), room)
        return doses

    def _give(self, state: State, stream: RandomStream, index: int, doses: np.ndarray, if_taken: list[int]) -> None:
        routes = self._routes[index]
        dosed = stream.pick(state.people[:, :, routes.eligible], doses)
        taken = stream.binomial(dosed, self._input(index, "efficacy"))
        _move(state.people, routes.eligible, if_taken, taken)
        _move(state.people, routes.eligible, routes.if_not, dosed - taken)
