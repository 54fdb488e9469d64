"""Which inputs move an outcome most, each moved down and up alone."""

from contextlib import suppress
from typing import Any

import numpy as np

from simulator.declaration import Input
from simulator.engine.workers import Pool
from simulator.errors import InputError
from simulator.results.estimates import Estimate
from simulator.scenario import Scenario
from simulator.scenario.derived.rates import uncertain_inputs
from simulator.studies.explore.levers import lever_at, levers, moved, transmission_path
from simulator.studies.explore.results import Point, Ranked, Swing
from simulator.studies.explore.sampling import MORE_IF_UNCERTAIN, PointRunner, PointRuns, Progress, Study
from simulator.studies.explore.spec import TornadoSpec

USUAL_RUNS = 32
MOST_INPUTS = 60
RETREATS = (1, 0.5, 0.25)  # shares of the step, tried in turn where a model's own rates forbid all of it


def width(swings: tuple[Swing, Swing]) -> float:
    changes = [0, *(each.change or 0 for each in swings)]
    return max(changes) - min(changes)


def _short(lever: Input, end: float, value: float) -> float:
    """To three digits, where that hardly changes the step."""
    short = float(f"{end:.3g}")
    return lever.tidy(short if abs(short - end) <= 0.01 * abs(end - value) else end)


class Tornado(Study):
    def __init__(self, scenario: Scenario, spec: TornadoSpec) -> None:
        self.scenario, self.spec, known = scenario, spec, levers(scenario)
        self.ranges: list[tuple[Input, tuple[float, ...]]] = []
        self.left_out: list[str] = []
        for index, given in enumerate(spec.inputs or ()):
            lever = lever_at(known, given.input, f"inputs.{index}.input")
            self.ranges.append((lever, (lever.tidy(given.low), lever.tidy(given.high))))
        if not spec.inputs:
            same_as_r0 = transmission_path(scenario) if "r0" in known else None
            self._choose_ranges([lever for path, lever in known.items() if path != same_as_r0])
        if not self.ranges:
            raise InputError(
                "this scenario has no input that can be moved; a forecast's fitted days are fixed", "inputs"
            )
        dearest = [moved(scenario, {lever.path: value}) for lever, ends in self.ranges[:1] for value in ends]
        for lever, ends in self.ranges[1:] if spec.inputs else ():
            for value in ends:  # a range that cannot be is refused before any run
                moved(scenario, {lever.path: value})
        runs = USUAL_RUNS * (MORE_IF_UNCERTAIN if uncertain_inputs(scenario) else 1)
        self.sampler = PointRunner(scenario, spec, dearest, runs, 2 * len(self.ranges) + 1)

    def _choose_ranges(self, candidates: list[Input]) -> None:
        for place, lever in enumerate(candidates):
            ends = self._ends(lever, lever.value) if lever.value is not None and place < MOST_INPUTS else (0, 0)
            if ends[0] < ends[1]:
                self.ranges.append((lever, ends))
            else:
                self.left_out.append(lever.label)

    def _ends(self, lever: Input, value: float) -> tuple[float, ...]:
        step = self.spec.shift_days if lever.kind == "day" else abs(value) * self.spec.change
        low, high = lever.spread or (value - step, value + step)
        ends = (max(low, 0) if lever.kind == "day" else low, min(high, lever.highest or high))
        return tuple(self._reachable(lever, value, end) for end in ends)

    def _reachable(self, lever: Input, value: float, end: float) -> float:
        for share in RETREATS:
            with suppress(InputError):
                moved(self.scenario, {lever.path: (tried := _short(lever, value + share * (end - value), value))})
                return tried
        return lever.tidy(value)

    @property
    def core_seconds(self) -> float:
        return self.sampler.seconds(1 + 2 * len(self.ranges), self.sampler.runs)

    def _swing(self, value: float, sample: PointRuns, base: PointRuns) -> Swing:
        own, other = self.sampler.counted(sample), self.sampler.counted(base)
        summary, pairs = self.sampler.summary([value], sample), Estimate.of((own - other)[~np.isnan(own - other)])
        if np.isnan(own).all() or np.isnan(other).all() or not self.sampler.are_alike(sample, base):
            return Swing(**summary)
        change = float(np.nanmean(own) - np.nanmean(other))
        return Swing(**summary, change=change, change_error=pairs.error if pairs else None)

    def _answer(self, pool: Pool, progress: Progress) -> dict[str, Any]:
        sampler = self.sampler
        settings = [{}, *({lever.path: value} for lever, ends in self.ranges for value in ends)]

        def report(done: float) -> None:
            progress(
                done / sampler.runs / len(settings), f"{done // sampler.runs // 2:.0f} of {len(self.ranges)} inputs…"
            )

        samples = sampler.samples(
            ((moved(self.scenario, each), range(sampler.runs)) for each in settings), pool, report
        )
        base = next(samples)
        found = [
            (lever, (self._swing(low, next(samples), base), self._swing(high, next(samples), base)))
            for lever, (low, high) in self.ranges
        ]
        own = Point(**sampler.summary([], base))

        def weight(swings: tuple[Swing, Swing]) -> tuple[bool, float]:
            return any(each.is_in_another_wave(own) for each in swings), width(swings)

        found.sort(key=lambda each: weight(each[1]), reverse=True)
        return Ranked(
            **sampler.provenance([lever for lever, _ in found]),
            base=own,
            swings=tuple(swings for _, swings in found),
            left_out=tuple(self.left_out),
            r0_held=self.scenario.r0 is not None,
        ).to_dict()
