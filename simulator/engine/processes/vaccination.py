"""Campaigns: each morning's doses go to people picked at random among those who may still get one."""

from collections.abc import Iterable

import numpy as np

from simulator.engine.cells import by_place_and_group
from simulator.engine.processes.dosing import Dosing
from simulator.engine.processes.timing import is_acting, on_since, series_on
from simulator.engine.randomness import Purpose, RandomStream
from simulator.engine.reachable import ScheduledMove
from simulator.engine.state import State
from simulator.scenario import Scenario
from simulator.scenario.derived.rates import Draws
from simulator.scenario.derived.strata.doses import turns
from simulator.scenario.records.measures import Vaccination as Campaign

_NO_DOSE = 1e-9  # what rounding leaves of a deterministic supply


def _days_of_new_rounds(campaign: Campaign) -> list[int]:
    """The days on which the boosted may be boosted again.

    A booster's periods are one round with pauses, and those `already` boosted belong to its first.
    """
    if not (campaign.booster and campaign.has_supply):
        return []
    days = campaign.first_day_of_each_year()
    return days[1:] if campaign.already else days


class Vaccinating(Dosing):
    def __init__(self, scenario: Scenario, draws: Draws, randomness: type[RandomStream] = RandomStream) -> None:
        super().__init__(scenario, draws, randomness)
        self._new_rounds = [_days_of_new_rounds(campaign) for campaign in scenario.vaccinations]
        self._turns = turns(scenario.vaccinations)

    @staticmethod
    def is_used(scenario: Scenario) -> bool:
        return bool(scenario.vaccinations)

    def openings(self) -> Iterable[ScheduledMove]:
        for index, campaign in enumerate(self.scenario.vaccinations):
            if campaign.has_supply:
                yield from self.ways_of(index, campaign.first_day)
            if campaign.already is not None:
                yield from self.ways_of(index, 0, long_ago=True)

    def _is_acting(self, state: State, index: int) -> np.ndarray:
        campaign = self.scenario.vaccinations[index]
        return is_acting(state, f"vaccinations.{index}", campaign) & campaign.has_supply

    def _room(self, state: State, stream: RandomStream, index: int) -> np.ndarray:
        """The doses that the campaign can still place, [run, group]."""
        waiting = self.waiting(state, index) * self._is_acting(state, index)[:, None]
        if self.scenario.vaccinations[index].coverage is None:
            return np.asarray(waiting)
        goal = stream.enough(self.input(index, "coverage") * self.meant_for(state, index))
        return np.asarray(np.clip(goal - self.served(state, index), 0, waiting))

    def _supply(self, state: State, stream: RandomStream, index: int) -> np.ndarray:
        """The campaign's whole doses for the day, [run]."""
        campaign = self.scenario.vaccinations[index]
        if campaign.daily_doses:
            doses = series_on(campaign, state.day, state.memory.get(on_since(f"vaccinations.{index}")))
        else:
            doses = self.input(index, "doses_per_day")[:, 0]
        return stream.whole(np.broadcast_to(doses * self._is_acting(state, index), len(state.people)))

    def begin(self, state: State) -> None:
        """Give the doses that people had `already`."""
        stream = self.stream(state, Purpose.EARLIER_DOSES)
        for turn in self._turns:
            earlier = [index for index in turn if self.scenario.vaccinations[index].already is not None]
            if not earlier:
                continue
            waiting = [self.waiting(state, index) for index in earlier]
            wanted = [stream.whole(self.input(index, "already") * self.meant_for(state, index)) for index in earlier]
            granted = stream.rationed(list(np.minimum(wanted, waiting)), np.max(waiting, axis=0))
            for index, doses in zip(earlier, granted, strict=True):
                self.give(state, stream, index, doses, long_ago=True)

    def start_day(self, state: State) -> None:
        for groups, days in zip(self.groups, self._new_rounds, strict=True):
            if state.day in days:
                self.start_round(state, groups)
        stream = self.stream(state, Purpose.VACCINATION)
        for turn in self._turns:
            if acting := [index for index in turn if self._is_acting(state, index).any()]:
                self._take_turn(state, stream, acting)

    def _take_turn(self, state: State, stream: RandomStream, campaigns: list[int]) -> None:
        """Give some campaigns' doses. Where they claim more of a group than is left, they share it and try again."""
        supplies = {index: self._supply(state, stream, index) for index in campaigns}
        for _ in range(self.scenario.cells):
            rooms = {index: self._room(state, stream, index) for index in campaigns}
            if not any(room.any() for room in rooms.values()):
                return
            claims = [self._shared_out(state, stream, index, supplies[index], rooms[index]) for index in campaigns]
            granted = stream.rationed(claims, np.max(list(rooms.values()), axis=0))
            for index, doses in zip(campaigns, granted, strict=True):
                self.give(state, stream, index, doses)
                supplies[index] = supplies[index] - doses.sum(axis=1)
            if np.max(np.subtract(claims, granted)) <= _NO_DOSE:
                return

    def _shared_out(
        self, state: State, stream: RandomStream, index: int, supply: np.ndarray, room: np.ndarray
    ) -> np.ndarray:
        """Where a campaign would place its supply, [run, group]. What a group cannot take goes to the others."""
        campaign = self.scenario.vaccinations[index]
        if campaign.priority:
            return self._by_priority(stream, campaign, supply, room)
        doses = np.zeros(room.shape)
        waiting = self.waiting(state, index)
        for _ in range(room.shape[1]):  # each pass fills a group, or gives all that is left
            still_waiting = np.where(doses < room, waiting - doses, 0)
            left = np.clip(supply - doses.sum(axis=1), 0, still_waiting.sum(axis=1))
            left = np.where(left > _NO_DOSE, left, 0)
            if not left.any():
                break
            doses = np.minimum(doses + stream.pick(still_waiting, left), room)
        return doses

    def _by_priority(
        self, stream: RandomStream, campaign: Campaign, supply: np.ndarray, room: np.ndarray
    ) -> np.ndarray:
        """[run, cell] each group is served in all its places before the next is begun."""
        labels = self.scenario.population.groups
        order = [labels.index(label) for label in campaign.groups or labels]
        room_by_place = by_place_and_group(self.scenario, room).swapaxes(1, 2)  # [run, group, place]
        running_total = np.minimum(room_by_place.sum(axis=2)[:, order].cumsum(axis=1), supply[:, None])
        doses = np.zeros((len(room), len(labels)))
        doses[:, order] = np.diff(running_total, prepend=0)
        if not self.scenario.places:
            return doses
        return stream.pick(room_by_place, doses).swapaxes(1, 2).reshape(room.shape)
