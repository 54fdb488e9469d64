"""Transmission that wanders by chance, for all that the scenario does not name: behaviour, weather, the virus."""

import math

import numpy as np

from simulator.engine.processes.process import Conditions, Process
from simulator.engine.randomness import Purpose
from simulator.engine.state import State
from simulator.scenario import Scenario

DRIFT = "drift"  # the memory's key for the logarithm of the factor on transmission
FARTHEST = 5.0  # of that logarithm from 0, so that no rate leaves the kernels' limits


class Drifting(Process):
    @staticmethod
    def is_used(scenario: Scenario) -> bool:
        return scenario.drift is not None

    def begin(self, state: State) -> None:
        state.memory[DRIFT] = np.zeros(len(state.people))

    def adjust(self, state: State, conditions: Conditions) -> None:
        conditions.transmission = conditions.transmission * np.exp(state.memory[DRIFT])[:, None, None]

    def end_day(self, state: State) -> None:
        drift = self.scenario.drift
        assert drift is not None
        level = state.memory[DRIFT]
        daily_size = self.draws["drift.size"][:, 0] / math.sqrt(7)  # the size is given for a week
        shock = daily_size * self.stream(state, Purpose.DRIFT).normal(level)
        faded = level * math.exp(-1 / drift.lasts_days)
        level[:] = np.clip(faded + shock, -FARTHEST, FARTHEST)
