"""A day's contact matrix: layers, interventions, triggers and the season."""

import math

import numpy as np

from simulator.engine.state import State, classes_of, group_mask
from simulator.scenario import Scenario
from simulator.scenario.rates import Draws


class Contacts:
    """Arrays start with a run axis, which has length 1 while all runs agree."""

    def __init__(self, scenario: Scenario, draws: Draws) -> None:
        self.scenario = scenario
        self.triggered = [index for index, each in enumerate(scenario.interventions) if each.trigger]
        self._tracked = classes_of(scenario, scenario.tracked_compartments)
        # Sorted, so that the order of keys in a file cannot change a sum's last digit.
        self._layers = {name: np.array(scenario.contacts[name], dtype=float) for name in sorted(scenario.contacts)}
        reductions = [draws[f"interventions.{index}.reduction"] for index in range(len(scenario.interventions))]
        self.reductions = np.hstack(np.broadcast_arrays(*reductions)) if reductions else np.zeros((1, 0))
        masks = [group_mask(scenario, each.groups) for each in scenario.interventions]
        self._cells = [mask[:, None] | mask[None, :] for mask in masks]

    def switch(self, state: State) -> None:
        """Let each run's triggers decide on the day that starts."""
        if not self.triggered:
            return
        tracked = state.people[:, :, self._tracked].sum(axis=(1, 2))
        for index in self.triggered:
            intervention, since = self.scenario.interventions[index], state.on_since[:, index]
            trigger = intervention.trigger
            if trigger is None or not intervention.covers(state.day):
                since[:] = -1
                continue
            below = tracked < (trigger.on if trigger.off is None else trigger.off)
            since[(since >= 0) & below & (state.day - since >= trigger.min_days)] = -1
            since[(since < 0) & (tracked > trigger.on)] = state.day

    def strengths(self, day: int, on_since: np.ndarray) -> np.ndarray:
        """[run, intervention] from 0 (off) to 1 (fully phased in)."""
        strengths = np.zeros((len(on_since) if self.triggered else 1, len(self._cells)))
        for index, intervention in enumerate(self.scenario.interventions):
            ramp = max(intervention.ramp_days, 1)
            if intervention.trigger:
                since = on_since[:, index]
                strengths[:, index] = np.where(since >= 0, np.minimum((day - since + 1) / ramp, 1), 0)
            elif intervention.covers(day):
                strengths[:, index] = min((day - intervention.start + 1) / ramp, 1)
        return strengths

    def matrix(self, cuts: np.ndarray) -> np.ndarray:
        """[run, i, j] under `cuts` [run, intervention], which are strengths times reductions."""
        layers, on_all = dict(self._layers), np.ones((len(cuts), 1, 1))
        for index in np.flatnonzero(cuts.any(axis=0)):
            factor = 1 - cuts[:, index, None, None] * self._cells[index]
            if named := self.scenario.interventions[index].layers:
                layers |= {name: layers[name] * factor for name in named}
            else:
                on_all = on_all * factor
        return np.asarray(sum(layers.values()) * on_all)

    def season(self, day: int) -> float:
        """The multiplier on transmission, taken at the middle of the day."""
        season = self.scenario.seasonality
        if season is None:
            return 1.0
        return 1 + season.amplitude * math.cos(2 * math.pi * (day + 0.5 - season.peak_day) / season.period_days)
