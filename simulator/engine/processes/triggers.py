"""Switches the reactive measures on and off, by each run's own course."""

import numpy as np

from simulator.engine import sums
from simulator.engine.cells import by_place_and_group, place_shares
from simulator.engine.processes.process import Process
from simulator.engine.processes.responses import is_due
from simulator.engine.processes.timing import OFF, on_since
from simulator.engine.randomness import ratio
from simulator.engine.state import State
from simulator.scenario import Scenario
from simulator.scenario.records.calendar import Measure
from simulator.scenario.records.measures import Intervention, Trigger


def _reactive(scenario: Scenario) -> dict[str, Measure]:
    return {path: measure for path, measure in scenario.measures().items() if measure.is_reactive}


class Triggers(Process):
    @staticmethod
    def is_used(scenario: Scenario) -> bool:
        return bool(_reactive(scenario))

    def begin(self, state: State) -> None:
        runs = len(state.people)
        for path, measure in _reactive(self.scenario).items():
            shape = (runs, self.scenario.place_count) if measure.is_switched_by_place else (runs,)
            state.memory[on_since(path)] = np.full(shape, float(OFF))

    def decide(self, state: State) -> None:
        for path, measure in _reactive(self.scenario).items():
            since = state.memory[on_since(path)]
            is_wanted = is_due(state, path, measure) & measure.covers(state.day)
            if isinstance(measure, Intervention) and measure.trigger:
                is_allowed = is_wanted[:, None] if measure.is_switched_by_place else is_wanted
                is_wanted = is_allowed & self._is_triggered(state, measure, measure.trigger, since)
            since[~is_wanted] = OFF
            since[is_wanted & (since == OFF)] = state.day

    def _is_triggered(self, state: State, measure: Measure, trigger: Trigger, since: np.ndarray) -> np.ndarray:
        watched = (trigger.of,) if trigger.of else self.scenario.tracked_compartments
        by_cell = sums.by_cell(self.series, state, *watched)
        level = by_cell.sum(axis=1)
        if measure.is_switched_by_place:  # as if all its places were like this one
            level = ratio(by_place_and_group(self.scenario, by_cell).sum(axis=2), place_shares(self.scenario, measure))
        off_below = trigger.on if trigger.off is None else trigger.off
        has_lasted = state.day - since >= trigger.min_days
        stays_on = (since != OFF) & ((level >= off_below) | ~has_lasted)
        return np.asarray(stays_on | (level > trigger.on))
