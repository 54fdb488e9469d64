"""A yearly swing in transmission."""

import math

from simulator.engine.processes.process import Conditions, Process
from simulator.engine.state import State
from simulator.scenario import Scenario


class Season(Process):
    @staticmethod
    def is_used(scenario: Scenario) -> bool:
        return scenario.seasonality is not None

    def adjust(self, state: State, conditions: Conditions) -> None:
        """Taken at the middle of the day."""
        season = self.scenario.seasonality
        assert season is not None
        angle = 2 * math.pi * (state.day + 0.5 - season.peak_day) / season.period_days
        conditions.transmission = conditions.transmission * (1 + season.amplitude * math.cos(angle))
