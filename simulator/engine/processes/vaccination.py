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
    """Take `moving` [run, group, source] from each of the source classes to its target."""
    people[:, :, sources] -= moving
    for place, target in enumerate(targets):
        people[:, :, target] += moving[:, :, place]


def _scheduled(day: int, sources: list[int], targets: list[int]) -> list[ScheduledMove]:
    return [(day, source, target) for source, target in zip(sources, targets, strict=True)]


def _turns(campaigns: tuple[Campaign, ...]) -> list[list[int]]:
    """The order of a morning, whatever that of the list. The campaigns of one turn draw on the same people."""

    def turn(index: int) -> tuple[int, bool]:
        campaign = campaigns[index]
        return list(OFFERED_TO).index(dose_of(campaign)), not campaign.skip_immune

    in_order = sorted(range(len(campaigns)), key=turn)
    return [list(indices) for _, indices in groupby(in_order, key=turn)]


def _days_of_new_rounds(campaign: Campaign) -> list[int]:
    """The days on which the boosted may be boosted again.

    A booster's periods are one round with pauses, and those `already` boosted belong to its first.
    """
    if not (campaign.booster and campaign.has_supply):
        return []
    days = campaign.first_day_of_each_year()
    return days[1:] if campaign.already else days


class Vaccinating(Process):
    def __init__(self, scenario: Scenario, draws: Draws, randomness: type[RandomStream] = RandomStream) -> None:
        super().__init__(scenario, draws, randomness)
        campaigns = scenario.vaccinations
        self._routes = routes_of(scenario, self.split)
        self._groups = [group_mask(scenario, campaign.groups) for campaign in campaigns]
        self._acts_on_day = [(campaign.began() != NOT_ACTING) & campaign.has_supply for campaign in campaigns]
        self._new_rounds = [_days_of_new_rounds(campaign) for campaign in campaigns]
        self._turns = _turns(campaigns)
        [self._dose_counter] = series_of(scenario).flows["new_doses"]  # its place in the state's counts

    @staticmethod
    def is_used(scenario: Scenario) -> bool:
        return bool(scenario.vaccinations)

    def openings(self) -> Iterable[ScheduledMove]:
        for campaign, routes in zip(self.scenario.vaccinations, self._routes, strict=True):
            rounds = [(campaign.first_day, routes.if_taken)] if campaign.has_supply else []
            if campaign.already is not None:
                rounds.append((0, routes.if_taken_long_ago))
            for day, if_taken in rounds:
                yield from _scheduled(day, routes.eligible, if_taken)
                if campaign.efficacy != 1:
                    yield from _scheduled(day, routes.eligible, routes.if_not)
                if campaign.booster:
                    yield from _scheduled(day, *new_round(self.split))

    def _input(self, index: int, key: str) -> np.ndarray:
        return self.draws[f"vaccinations.{index}.{key}"]

    def _waiting(self, state: State, index: int) -> np.ndarray:
        """Those who may still get the campaign's dose, [run, group]."""
        return np.asarray(state.people[:, :, self._routes[index].eligible].sum(axis=2) * self._groups[index])

    def _meant_for(self, state: State, index: int) -> np.ndarray:
        """Those of whom `coverage` and `already` are shares, [run, group]."""
        return np.asarray(state.people[:, :, self._routes[index].meant_for].sum(axis=2))

    def _room(self, state: State, stream: RandomStream, index: int) -> np.ndarray:
        """The doses that the campaign can still place, [run, group]."""
        waiting = self._waiting(state, index)
        if self.scenario.vaccinations[index].coverage is None:
            return waiting
        goal = stream.enough(self._input(index, "coverage") * self._meant_for(state, index))
        served = state.people[:, :, self._routes[index].served].sum(axis=2)
        return np.asarray(np.clip(goal - served, 0, waiting))

    def _supply(self, state: State, stream: RandomStream, index: int) -> np.ndarray:
        """The campaign's whole doses for the day, [run]."""
        campaign = self.scenario.vaccinations[index]
        if campaign.daily_doses:
            return stream.whole(np.full(len(state.people), campaign.daily_doses[state.day - campaign.start]))
        return stream.whole(np.broadcast_to(self._input(index, "doses_per_day")[:, 0], len(state.people)))

    def begin(self, state: State) -> None:
        """Give the doses that people had `already`."""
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
            acting = [index for index in turn if self._acts_on_day[index][state.day]]
            if acting:
                self._take_turn(state, stream, acting)

    def _take_turn(self, state: State, stream: RandomStream, campaigns: list[int]) -> None:
        """Give some campaigns' doses. Where they claim more of a group than is left, they share it and try again."""
        supplies = {index: self._supply(state, stream, index) for index in campaigns}
        for _ in self.scenario.population.groups:
            rooms = {index: self._room(state, stream, index) for index in campaigns}
            claims = [self._shared_out(state, stream, index, supplies[index], rooms[index]) for index in campaigns]
            granted = stream.rationed(claims, np.max(list(rooms.values()), axis=0))
            for index, doses in zip(campaigns, granted, strict=True):
                self._give(state, stream, index, doses, self._routes[index].if_taken)
                state.counts[:, :, self._dose_counter] += doses
                supplies[index] = supplies[index] - doses.sum(axis=1)
            if np.max(np.subtract(claims, granted)) <= _NO_DOSE:
                return

    def _shared_out(
        self, state: State, stream: RandomStream, index: int, supply: np.ndarray, room: np.ndarray
    ) -> np.ndarray:
        """Where a campaign would place its supply, [run, group]. What a group cannot take goes to the others."""
        campaign = self.scenario.vaccinations[index]
        doses = np.zeros(room.shape)
        if campaign.priority:
            labels = self.scenario.population.groups
            order = [labels.index(label) for label in campaign.groups or labels]
            running_total = np.minimum(room[:, order].cumsum(axis=1), supply[:, None])
            doses[:, order] = np.diff(running_total, prepend=0)
            return doses
        waiting = self._waiting(state, index)
        for _ in range(room.shape[1]):  # each pass fills a group, or gives all that is left
            still_waiting = np.where(doses < room, waiting - doses, 0)
            left = np.clip(supply - doses.sum(axis=1), 0, still_waiting.sum(axis=1))
            left = np.where(left > _NO_DOSE, left, 0)
            if not left.any():
                break
            doses = np.minimum(doses + stream.pick(still_waiting, left), room)
        return doses

    def _give(self, state: State, stream: RandomStream, index: int, doses: np.ndarray, if_taken: list[int]) -> None:
        """Dose so many [run, group] of the eligible. Those in whom it takes go to the classes `if_taken`."""
        routes = self._routes[index]
        dosed = stream.pick(state.people[:, :, routes.eligible], doses)
        taken = stream.binomial(dosed, self._input(index, "efficacy"))
        _move(state.people, routes.eligible, if_taken, taken)
        _move(state.people, routes.eligible, routes.if_not, dosed - taken)
