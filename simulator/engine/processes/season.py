"""A yearly swing in transmission."""

import math

import numpy as np

from simulator.engine.processes.process import Conditions, Process
from simulator.engine.state import State
from simulator.scenario import Scenario


class Season(Process):
    @staticmethod
    def is_used(scenario: Scenario) -> bool:
        return scenario.seasonality is not None

    def adjust(self, state: State, conditions: Conditions) -> None:
        """Scale transmission by the season at midday. The runs of a fit each have their own swing and peak day."""
        season = self.scenario.seasonality
        assert season is not None
        since_peak = state.day + 0.5 - self.draws["seasonality.peak_day"]
        factor = 1 + self.draws["seasonality.amplitude"] * np.cos(2 * math.pi * since_peak / season.period_days)
        factor = factor * season.course_on(since_peak)
        conditions.transmission = conditions.transmission * (factor.item() if factor.size == 1 else factor[:, :, None])
