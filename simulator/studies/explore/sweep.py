"""An outcome along one input, or over a grid of two."""

import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from simulator.declaration import Input
from simulator.engine.workers import Pool
from simulator.errors import InputError
from simulator.scenario import Scenario
from simulator.scenario.derived.rates import uncertain_inputs
from simulator.studies.explore.levers import lever_at, levers, moved, transmission_path
from simulator.studies.explore.results import Point, Swept
from simulator.studies.explore.sampling import MORE_IF_UNCERTAIN, PointRunner, Progress, Study
from simulator.studies.explore.spec import Axis, SweepSpec

USUAL_RUNS = {1: 60, 2: 16}  # at each point, by the number of axes


def _values_along(axis: Axis, lever: Input) -> tuple[float, ...]:
    """The axis's steps, rounded to what the input can take, and each only once."""
    steps = np.linspace(axis.low, axis.high, axis.steps).tolist()
    return tuple(dict.fromkeys(map(lever.tidy, steps)))


class Sweep(Study):
    def __init__(self, scenario: Scenario, spec: SweepSpec) -> None:
        self.scenario = scenario
        self.spec = spec
        known = levers(scenario, spec.measure)
        self.levers = [
            lever_at(known, axis.input, f"{name}.input") for name, axis in zip("xy", spec.axes, strict=False)
        ]
        if {"r0", transmission_path(scenario)} == {lever.path for lever in self.levers}:
            raise InputError("R0 sets the transmission rate, so the two cannot be swept together", "y.input")
        self.values = [_values_along(axis, lever) for axis, lever in zip(spec.axes, self.levers, strict=True)]
        self.count = math.prod(map(len, self.values))  # of points

        ends = [(values[0], values[-1]) for values in self.values]
        corners = [self._variant(at) for at in itertools.product(*ends)]
        usual_runs = USUAL_RUNS[len(self.levers)]
        if uncertain_inputs(scenario):
            usual_runs *= MORE_IF_UNCERTAIN
        self.runner = PointRunner(scenario, spec, corners, usual_runs, self.count)

    def _variant(self, at: Sequence[float]) -> Scenario:
        pairs = list(zip(self.levers, at, strict=True))
        try:
            return moved(self.scenario, {lever.path: value for lever, value in pairs}, self.spec.measure)
        except InputError as error:
            where = " and ".join(f"{lever.label} at {lever.text(value)}" for lever, value in pairs)
            raise InputError(f"{where} cannot be simulated: {error.cause}", error.field) from None

    @property
    def core_seconds(self) -> float:
        return self.runner.seconds(self.count, self.runner.runs)

    def _answer(self, pool: Pool, progress: Progress) -> dict[str, Any]:
        runner = self.runner
        grid = list(itertools.product(*self.values))

        def report(runs_done: float) -> None:
            points_done = runs_done // runner.runs
            progress(runs_done / runner.runs / self.count, f"{points_done:.0f} of {self.count} points…")

        wanted = ((self._variant(at), range(runner.runs)) for at in grid)
        runs_by_point = runner.run_points(wanted, pool, report)
        points = tuple(Point(**runner.summary(at, runs)) for at, runs in zip(grid, runs_by_point, strict=True))
        return Swept(**runner.provenance(self.levers), values=tuple(self.values), points=points).to_dict()
