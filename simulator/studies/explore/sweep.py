"""An outcome along one input, or over a grid of two."""

import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from simulator.engine.workers import Pool
from simulator.errors import InputError
from simulator.scenario import Scenario
from simulator.scenario.derived.rates import uncertain_inputs
from simulator.studies.explore.levers import lever_at, levers, moved, transmission_path
from simulator.studies.explore.results import Point, Swept
from simulator.studies.explore.sampling import MORE_IF_UNCERTAIN, PointRunner, Progress, Study
from simulator.studies.explore.spec import SweepSpec

USUAL_RUNS = {1: 60, 2: 16}  # a point, by the number of axes


class Sweep(Study):
    def __init__(self, scenario: Scenario, spec: SweepSpec) -> None:
        self.scenario, self.spec, known = scenario, spec, levers(scenario, spec.measure)
        self.levers = [
            lever_at(known, axis.input, f"{name}.input") for name, axis in zip("xy", spec.axes, strict=False)
        ]
        if {"r0", transmission_path(scenario)} == {lever.path for lever in self.levers}:
            raise InputError("R0 sets the transmission rate, so the two cannot be swept together", "y.input")
        self.values = [
            tuple(dict.fromkeys(map(lever.tidy, np.linspace(axis.low, axis.high, axis.steps).tolist())))
            for lever, axis in zip(self.levers, spec.axes, strict=True)
        ]
        corners = [self._variant(at) for at in itertools.product(*((each[0], each[-1]) for each in self.values))]
        runs = USUAL_RUNS[len(self.levers)] * (MORE_IF_UNCERTAIN if uncertain_inputs(scenario) else 1)
        self.count = math.prod(map(len, self.values))
        self.sampler = PointRunner(scenario, spec, corners, runs, self.count)

    def _variant(self, at: Sequence[float]) -> Scenario:
        pairs = list(zip(self.levers, at, strict=True))
        try:
            return moved(self.scenario, {lever.path: value for lever, value in pairs}, self.spec.measure)
        except InputError as error:
            where = " and ".join(f"{lever.label} at {lever.text(value)}" for lever, value in pairs)
            raise InputError(f"{where} cannot be simulated: {error.cause}", error.field) from None

    @property
    def core_seconds(self) -> float:
        return self.sampler.seconds(self.count, self.sampler.runs)

    def _answer(self, pool: Pool, progress: Progress) -> dict[str, Any]:
        sampler, grid = self.sampler, list(itertools.product(*self.values))

        def report(done: float) -> None:
            progress(done / sampler.runs / self.count, f"{done // sampler.runs:.0f} of {self.count} points…")

        samples = sampler.samples(((self._variant(at), range(sampler.runs)) for at in grid), pool, report)
        points = tuple(Point(**sampler.summary(at, sample)) for at, sample in zip(grid, samples, strict=True))
        return Swept(**sampler.provenance(self.levers), values=tuple(self.values), points=points).to_dict()
