"""Multiplies parameters on the days that start above the capacity."""

from functools import cached_property

import numpy as np

from simulator.engine import sums
from simulator.engine.processes.process import Conditions, Process
from simulator.engine.state import State
from simulator.scenario import Scenario
from simulator.scenario.series import series_of

OVER = "capacity.exceeded"


class Capacity(Process):
    @staticmethod
    def is_used(scenario: Scenario) -> bool:
        return bool(scenario.over_capacity_multiply)

    @cached_property
    def _levels(self) -> np.ndarray:
        return np.asarray(self.scenario.capacity_by_day())

    def decide(self, state: State) -> None:
        tracked = sums.total(series_of(self.scenario), state, *self.scenario.tracked_compartments)
        state.memory[OVER] = (tracked > self._levels[state.day]).astype(float)

    def adjust(self, state: State, conditions: Conditions) -> None:
        if (over := state.memory[OVER][:, None]).any():
            for name in self.scenario.over_capacity_multiply or ():
                conditions.multiply(
                    f"parameters.{name}", np.where(over, self.draws[f"over_capacity_multiply.{name}"], 1)
                )
