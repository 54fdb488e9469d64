"""Multiplies parameters on the days that start above the capacity: for everyone, or for those beyond it."""

from functools import cached_property

import numpy as np

from simulator.engine import sums
from simulator.engine.cells import by_place_and_group, in_each_group
from simulator.engine.processes.process import Conditions, Process, Shortage
from simulator.engine.randomness import ratio
from simulator.engine.state import State
from simulator.scenario import Scenario

OVER = "capacity.exceeded"  # the memory's key for the share of people for whom the factors hold


class Capacity(Process):
    @staticmethod
    def is_used(scenario: Scenario) -> bool:
        return bool(scenario.over_capacity_multiply)

    @cached_property
    def _capacity_by_day(self) -> np.ndarray:
        return np.asarray(self.scenario.capacity_to_exceed())

    def decide(self, state: State) -> None:
        by_cell = sums.by_cell(self.series, state, *self.scenario.tracked_compartments)
        tracked = by_cell.sum(axis=1)
        if self.scenario.over_capacity_by_place:
            tracked = by_place_and_group(self.scenario, by_cell).sum(axis=2)
        excess = np.maximum(tracked - self._capacity_by_day[state.day], 0)
        if self.scenario.over_capacity_hits == "excess":
            state.memory[OVER] = ratio(excess, tracked)
        else:
            state.memory[OVER] = (excess > 0).astype(float)

    def adjust(self, state: State, conditions: Conditions) -> None:
        share = state.memory[OVER]
        if share.any():
            names = self.scenario.over_capacity_multiply or ()
            factors = {f"parameters.{name}": self.draws[f"over_capacity_multiply.{name}"] for name in names}
            conditions.shortage = Shortage(in_each_group(self.scenario, share), factors)
