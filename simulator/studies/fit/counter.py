"""Reads from a day loop what the observations count."""

import numpy as np

from simulator.engine.day_loop import DayLoop
from simulator.scenario import Scenario
from simulator.scenario.derived.series import series_of
from simulator.scenario.derived.strata import split_model
from simulator.studies.fit.targets import Targets, flows_of

STAGES = 2  # of the wait for a report, each geometric


class Counter:
    """`counts` is [run, column]: those due to be reported in the period that is under way."""

    def __init__(self, scenario: Scenario, targets: Targets, runs: int, delays: np.ndarray) -> None:
        """`delays` [run, source] are mean days from an event to its report."""
        self._targets, self.counts = targets, np.zeros((runs, len(targets.columns)))
        self._leaving = 1 / (1 + delays[:, targets.source] / STAGES)
        self._waiting = [np.zeros(self.counts.shape) for _ in range(STAGES if delays.any() else 0)]
        split, groups = split_model(scenario), len(targets.members)
        flows = np.zeros((groups, len(series_of(scenario).counts), len(targets.columns)))
        stocks = np.zeros((groups, len(split.classes), len(targets.columns)))
        for column, source in enumerate(targets.sources[index] for index in targets.source):
            if source.is_flow:
                flows[:, flows_of(scenario)[source.series], column] = targets.members[:, [column]]
            else:
                names = scenario.tracked_compartments if source.series == "tracked" else (source.series,)
                stocks[:, split.classes_in(names), column] = targets.members[:, [column]]
        self._weights = {
            name: each.reshape(-1, len(targets.columns))
            for name, each in (("counts", flows), ("people", stocks))
            if each.any()
        }

    def arrays(self) -> list[np.ndarray]:
        """All that it remembers of each run."""
        return [self.counts, *self._waiting]

    def after_day(self, loop: DayLoop) -> slice:
        """Call once after each day. Returns the points that end today."""
        targets, day = self._targets, loop.state.day
        self.counts[:, targets.column[targets.day - targets.span == day - 1]] = 0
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
