"""Which inputs move an outcome most, each moved down and up alone."""

from collections.abc import Sequence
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
from simulator.studies.explore.spec import InputRange, TornadoSpec

USUAL_RUNS = 32
MOST_INPUTS = 60
RETREATS = (1, 0.5, 0.25)  # shares of the step, tried in turn where a model's own rates forbid all of it


def width(swings: tuple[Swing, Swing]) -> float:
    """The span of the outcome over an input's two swings and the scenario as it stands."""
    changes = [0, *(swing.change or 0 for swing in swings)]
    return max(changes) - min(changes)


def _importance(swings: tuple[Swing, Swing], base: Point) -> tuple[bool, float]:
    """A key to sort by. Moving the peak to another wave outweighs any width."""
    return any(swing.is_in_another_wave(base) for swing in swings), width(swings)


def _rounded_end(lever: Input, end: float, value: float) -> float:
    """The end of a step from `value`, to three digits where that hardly changes the step."""
    short = float(f"{end:.3g}")
    is_close = abs(short - end) <= 0.01 * abs(end - value)
    return lever.tidy(short if is_close else end)


class Tornado(Study):
    def __init__(self, scenario: Scenario, spec: TornadoSpec) -> None:
        self.scenario = scenario
        self.spec = spec
        self.ranges: list[tuple[Input, tuple[float, float]]] = []
        self.left_out: list[str] = []  # labels
        if spec.inputs:
            self._take_ranges(spec.inputs)
        else:
            self._choose_ranges()
        if not self.ranges:
            raise InputError(
                "this scenario has no input that can be moved; a forecast's fitted days are fixed", "inputs"
            )

        extremes = self._variants(*self.ranges[0])
        if spec.inputs:
            for lever, ends in self.ranges[1:]:
                self._variants(lever, ends)  # a range that cannot be is refused before any run
        usual_runs = USUAL_RUNS * (MORE_IF_UNCERTAIN if uncertain_inputs(scenario) else 1)
        self.count = 1 + 2 * len(self.ranges)  # of points
        self.runner = PointRunner(scenario, spec, extremes, usual_runs, self.count)

    def _variants(self, lever: Input, ends: tuple[float, float]) -> list[Scenario]:
        return [moved(self.scenario, {lever.path: end}) for end in ends]

    def _take_ranges(self, inputs: Sequence[InputRange]) -> None:
        known = levers(self.scenario)
        for index, given in enumerate(inputs):
            lever = lever_at(known, given.input, f"inputs.{index}.input")
            self.ranges.append((lever, (lever.tidy(given.low), lever.tidy(given.high))))

    def _choose_ranges(self) -> None:
        """Give every lever its usual range, or list it as left out."""
        known = levers(self.scenario)
        same_as_r0 = transmission_path(self.scenario) if "r0" in known else None
        candidates = [lever for path, lever in known.items() if path != same_as_r0]
        for place, lever in enumerate(candidates):
            ends = self._usual_ends(lever) if place < MOST_INPUTS else None
            if ends:
                self.ranges.append((lever, ends))
            else:
                self.left_out.append(lever.label)

    def _usual_ends(self, lever: Input) -> tuple[float, float] | None:
        """The lower and the higher value to try, or None if the input cannot move."""
        value = lever.value
        if value is None:
            return None
        step = self.spec.shift_days if lever.kind == "day" else abs(value) * self.spec.change
        low, high = lever.spread or (value - step, value + step)
        if lever.kind == "day":
            low = max(low, 0)
        if lever.highest:
            high = min(high, lever.highest)
        low = self._reachable(lever, value, low)
        high = self._reachable(lever, value, high)
        return (low, high) if low < high else None

    def _reachable(self, lever: Input, value: float, end: float) -> float:
        """The furthest of `RETREATS` from `value` towards `end` that leaves the scenario valid."""
        for share in RETREATS:
            tried = _rounded_end(lever, value + share * (end - value), value)
            with suppress(InputError):
                moved(self.scenario, {lever.path: tried})
                return tried
        return lever.tidy(value)

    @property
    def core_seconds(self) -> float:
        return self.runner.seconds(self.count, self.runner.runs)

    def _swing(self, value: float, runs: PointRuns, base_runs: PointRuns) -> Swing:
        summary = self.runner.summary([value], runs)
        outcomes = self.runner.counted(runs)
        base_outcomes = self.runner.counted(base_runs)
        if np.isnan(outcomes).all() or np.isnan(base_outcomes).all() or not self.runner.are_alike(runs, base_runs):
            return Swing(**summary)
        change = float(np.nanmean(outcomes) - np.nanmean(base_outcomes))
        differences = outcomes - base_outcomes
        paired = Estimate.of(differences[~np.isnan(differences)])
        return Swing(**summary, change=change, change_error=paired.error if paired else None)

    def _answer(self, pool: Pool, progress: Progress) -> dict[str, Any]:
        runner = self.runner
        settings: list[dict[str, float]] = [{}]  # the scenario as it stands comes first
        for lever, ends in self.ranges:
            settings += [{lever.path: end} for end in ends]

        def report(runs_done: float) -> None:
            inputs_done = runs_done // runner.runs // 2
            progress(runs_done / runner.runs / self.count, f"{inputs_done:.0f} of {len(self.ranges)} inputs…")

        wanted = ((moved(self.scenario, setting), range(runner.runs)) for setting in settings)
        runs_by_point = runner.run_points(wanted, pool, report)
        base_runs = next(runs_by_point)
        ranking = []
        for lever, (low, high) in self.ranges:
            down = self._swing(low, next(runs_by_point), base_runs)
            up = self._swing(high, next(runs_by_point), base_runs)
            ranking.append((lever, (down, up)))

        base = Point(**runner.summary([], base_runs))
        ranking.sort(key=lambda row: _importance(row[1], base), reverse=True)
        return Ranked(
            **runner.provenance([lever for lever, _ in ranking]),
            base=base,
            swings=tuple(swings for _, swings in ranking),
            left_out=tuple(self.left_out),
            r0_held=self.scenario.r0 is not None,
        ).to_dict()
