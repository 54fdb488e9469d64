"""Switches interventions on and off, by each run's own course."""

import numpy as np

from simulator.engine import sums
from simulator.engine.processes.process import Process
from simulator.engine.state import State
from simulator.scenario import Scenario
from simulator.scenario.derived.series import series_of
from simulator.scenario.records.calendar import NOT_ACTING

OFF = NOT_ACTING


def on_since(index: int) -> str:
    """The memory's key for the day on which an intervention was switched on."""
    return f"interventions.{index}.on_since"


class Triggers(Process):
    @staticmethod
    def is_used(scenario: Scenario) -> bool:
        return any(each.trigger for each in scenario.interventions)

    def begin(self, state: State) -> None:
        for index, each in enumerate(self.scenario.interventions):
            if each.trigger:
                state.memory[on_since(index)] = np.full(len(state.people), float(OFF))

    def decide(self, state: State) -> None:
        series = series_of(self.scenario)
        for index, intervention in enumerate(self.scenario.interventions):
            if (trigger := intervention.trigger) is None:
                continue
            since = state.memory[on_since(index)]
            if not intervention.covers(state.day):
                since[:] = OFF
                continue
            level = sums.total(series, state, *((trigger.of,) if trigger.of else self.scenario.tracked_compartments))
            below = level < (trigger.on if trigger.off is None else trigger.off)
            since[(since != OFF) & below & (state.day - since >= trigger.min_days)] = OFF
            since[(since == OFF) & (level > trigger.on)] = state.day
