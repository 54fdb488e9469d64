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
        return any(intervention.trigger for intervention in scenario.interventions)

    def begin(self, state: State) -> None:
        for index, intervention in enumerate(self.scenario.interventions):
            if intervention.trigger:
                state.memory[on_since(index)] = np.full(len(state.people), float(OFF))

    def decide(self, state: State) -> None:
        series = series_of(self.scenario)
        for index, intervention in enumerate(self.scenario.interventions):
            trigger = intervention.trigger
            if trigger is None:
                continue
            since = state.memory[on_since(index)]
            if not intervention.covers(state.day):
                since[:] = OFF
                continue
            watched = (trigger.of,) if trigger.of else self.scenario.tracked_compartments
            level = sums.total(series, state, *watched)
            off_below = trigger.on if trigger.off is None else trigger.off
            has_lasted = state.day - since >= trigger.min_days
            since[(since != OFF) & (level < off_below) & has_lasted] = OFF
            since[(since == OFF) & (level > trigger.on)] = state.day
