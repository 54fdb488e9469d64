"""Births, ageing and deaths from other causes, in steps. People keep their class and their place as they age."""

from collections.abc import Iterable

import numpy as np

from simulator.engine.cells import by_place_and_group
from simulator.engine.processes.process import Process
from simulator.engine.processes.routine import Routine
from simulator.engine.randomness import Purpose, RandomStream
from simulator.engine.reachable import ScheduledMove
from simulator.engine.state import State
from simulator.scenario import Scenario
from simulator.scenario.derived.ageing import group_years
from simulator.scenario.derived.rates import Draws
from simulator.scenario.records.calendar import YEAR


class Ageing(Process):
    def __init__(self, scenario: Scenario, draws: Draws, randomness: type[RandomStream] = RandomStream) -> None:
        super().__init__(scenario, draws, randomness)
        has_routine = any(campaign.routine for campaign in scenario.vaccinations)
        self._routine = Routine(scenario, draws, randomness) if has_routine else None

    @staticmethod
    def is_used(scenario: Scenario) -> bool:
        return scenario.demography is not None

    def openings(self) -> Iterable[ScheduledMove]:
        return self._routine.openings() if self._routine else []

    def end_day(self, state: State) -> None:
        demography = self.scenario.demography
        if demography is None or (state.day + 1) % demography.every_days:
            return
        stream = self.stream(state, Purpose.AGEING)
        years = demography.every_days / YEAR
        is_living = np.isin(np.arange(state.people.shape[2]), self.split.living)
        living = by_place_and_group(self.scenario, state.people * is_living)

        share_moving = np.minimum(years / np.array(group_years(self.scenario)), 1)
        dying = np.zeros(living.shape)
        if demography.deaths_per_1000 is not None:
            share_dying = np.minimum(np.reshape(demography.deaths_per_1000, (-1, 1)) / 1000 * years, 1)
            dying = self._whole(stream, living * share_dying)
            share_moving[-1] = 0  # the oldest leave only by dying
        moving = self._whole(stream, (living - dying) * share_moving[:, None])

        if demography.births_per_1000 is None:  # a birth for everyone who leaves
            births = moving[:, :, -1].sum(axis=2) + dying.sum(axis=(2, 3))
        else:
            population = living.sum(axis=3).sum(axis=2)
            births = stream.whole(population * demography.births_per_1000 / 1000 * years)
        newborns = self._newborns(births, stream, demography.newborns)

        newcomers = np.zeros(moving.shape)
        newcomers[:, :, 1:] = moving[:, :, :-1]
        newcomers[:, :, 0, : newborns.shape[2]] = newborns
        newcomers = newcomers.reshape(state.people.shape)
        if self._routine:
            self._routine.dose(state, newcomers)
        state.people -= (moving + dying).reshape(state.people.shape)
        state.people += newcomers

    def _whole(self, stream: RandomStream, amounts: np.ndarray) -> np.ndarray:
        """Round to whole people. Empty classes of strata use no random number, which keeps a run paired."""
        plain, others = np.split(amounts, [len(self.split.model.compartments)], axis=3)
        return np.concatenate([stream.whole(plain), stream.whole(others, sparse=True)], axis=3)

    def _newborns(self, births: np.ndarray, stream: RandomStream, shares: dict[str, float] | None) -> np.ndarray:
        """The `births` [run, place] shared out by compartment, [run, place, compartment]."""
        compartments = self.scenario.resolved_model.compartments
        wanted = shares or {compartments[0]: 1.0}
        cumulative = np.cumsum([wanted.get(name, 0.0) for name in compartments])
        # Rounding the running total keeps the number born exact.
        rounded = np.maximum.accumulate(stream.whole(births[..., None] * (cumulative / cumulative[-1])), axis=2)
        return np.diff(rounded, axis=2, prepend=0)
