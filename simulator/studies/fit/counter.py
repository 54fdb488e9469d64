"""Reads from a day loop what the observations count."""

import numpy as np

from simulator.engine.day_loop import DayLoop
from simulator.scenario import Scenario
from simulator.scenario.derived.series import series_of
from simulator.scenario.derived.strata import split_model
from simulator.studies.fit.targets import Targets, flows_of

STAGES = 2  # of the wait for a report, each geometric


def _weights(scenario: Scenario, targets: Targets) -> dict[str, np.ndarray]:
    """For each array of a run's state that is counted, [entry of the array, column] 1 where the column counts it."""
    split = split_model(scenario)
    groups, columns = targets.members.shape
    flows = np.zeros((groups, len(series_of(scenario).counts), columns))
    stocks = np.zeros((groups, len(split.classes), columns))
    for column, index in enumerate(targets.source):
        source = targets.sources[index]
        members = targets.members[:, [column]]
        if source.is_flow:
            flows[:, flows_of(scenario)[source.series], column] = members
        else:
            names = scenario.tracked_compartments if source.series == "tracked" else (source.series,)
            stocks[:, split.classes_in(names), column] = members
    by_array = {"counts": flows, "people": stocks}
    return {name: weights.reshape(-1, columns) for name, weights in by_array.items() if weights.any()}


class Counter:
    """`counts` is [run, column]: those due to be reported in the period that is under way."""

    def __init__(self, scenario: Scenario, targets: Targets, runs: int, delays: np.ndarray) -> None:
        """`delays` [run, source] are mean days from an event to its report."""
        self.counts = np.zeros((runs, len(targets.columns)))
        self._targets = targets
        self._weights = _weights(scenario, targets)
        # A stage that is left with this chance a day, from its first day on, lasts delay / STAGES on average.
        self._leaving = 1 / (1 + delays[:, targets.source] / STAGES)
        stages = STAGES if delays.any() else 0
        self._waiting = [np.zeros(self.counts.shape) for _ in range(stages)]

    def arrays(self) -> list[np.ndarray]:
        """All that it remembers of each run."""
        return [self.counts, *self._waiting]

    def after_day(self, loop: DayLoop) -> slice:
        """Call once after each day. Returns the points that end today."""
        targets = self._targets
        day = loop.state.day
        starts_today = targets.day - targets.span == day - 1
        self.counts[:, targets.column[starts_today]] = 0
        # einsum, because a matrix product would start threads of its own.
        due = sum(
            np.einsum("rk,kc->rc", getattr(loop.state, name).reshape(len(self.counts), -1), weights)
            for name, weights in self._weights.items()
        )
        for waiting in self._waiting:
            waiting += due
            due = waiting * self._leaving
            waiting -= due
        self.counts += due
        return slice(*np.searchsorted(targets.day, [day, day + 1]))
