"""Sends those without immunity home as an exclusion begins or grows, and lets them back as it ends."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from simulator.engine.cells import cell_mask, in_each_group
from simulator.engine.processes.interventions import strength_on
from simulator.engine.processes.process import Process
from simulator.engine.randomness import Purpose, ratio
from simulator.engine.reachable import ScheduledMove
from simulator.engine.state import State
from simulator.scenario import Scenario
from simulator.scenario.derived.strata.exclusion import Exclusion


def _excluding(scenario: Scenario) -> list[int]:
    return [index for index, measure in enumerate(scenario.interventions) if measure.exclusion is not None]


def _kept_at(index: int) -> str:
    """The memory's key for the strength at which an intervention has sent people home."""
    return f"interventions.{index}.kept_at"


class Excluding(Process):
    @staticmethod
    def is_used(scenario: Scenario) -> bool:
        return bool(_excluding(scenario))

    @cached_property
    def _routes(self) -> tuple[list[int], list[int]]:
        exclusion = self.split.stratum(Exclusion)
        assert exclusion is not None
        return exclusion.routes(self.split)

    def openings(self) -> Iterable[ScheduledMove]:
        day = min(self.scenario.interventions[index].first_day for index in _excluding(self.scenario))
        for free, at_home in zip(*self._routes, strict=True):
            yield day, free, at_home
            yield day, at_home, free

    def begin(self, state: State) -> None:
        for index in _excluding(self.scenario):
            state.memory[_kept_at(index)] = np.zeros(
                (len(state.people), *strength_on(self.scenario, state, index).shape[1:])
            )

    def _share_free(self, state: State) -> np.ndarray:
        """[run, group] the share of the non-immune whom the remembered strengths leave free."""
        free = np.ones(state.people.shape[:2])
        for index in _excluding(self.scenario):
            in_its_groups = cell_mask(self.scenario, self.scenario.interventions[index])
            share = self.draws[f"interventions.{index}.exclusion"] * in_its_groups
            free *= 1 - in_each_group(self.scenario, state.memory[_kept_at(index)]) * share
        return free

    def start_day(self, state: State) -> None:
        strengths = {_kept_at(index): strength_on(self.scenario, state, index) for index in _excluding(self.scenario)}
        if all((state.memory[key] == strength).all() for key, strength in strengths.items()):
            return
        before = self._share_free(state)
        for key, strength in strengths.items():
            state.memory[key][:] = strength
        now = self._share_free(state)
        stream = self.stream(state, Purpose.EXCLUSION)
        free, at_home = self._routes
        going = stream.binomial_by_group(state.people[:, :, free], ratio(np.maximum(before - now, 0), before))
        returning = stream.binomial_by_group(
            state.people[:, :, at_home], ratio(np.maximum(now - before, 0), 1 - before)
        )
        state.people[:, :, free] += returning - going
        state.people[:, :, at_home] += going - returning
