"""Starting values for a study, from one rough deterministic run."""

import json
import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from simulator.declaration import Input
from simulator.engine.batch import Task, compute, finish
from simulator.engine.plan import make_plan
from simulator.engine.trajectories import Trajectories
from simulator.results.totals import totals_of
from simulator.scenario import Scenario
from simulator.scenario.derived.relevance import cache_inputs
from simulator.studies.explore.levers import NEW
from simulator.studies.explore.solve import first_free_day
from simulator.studies.explore.spec import Axis

EARLY = 0.25  # of the highest daily infections: a day on which acting still makes a difference
INTERVALS = 8  # along a side of a map
PAST_PEAK = 1.25  # times the peak's day: where a range of days ends
ROUND_STEPS = (1, 1.25, 2, 2.5, 4, 5, 10)  # times a power of ten
STEP_FROM_ZERO = 0.00125  # for an input at 0, which gives no scale
REDUCTION_RANGE = (0, 0.8)
EFFICACY_RANGE = (0.2, 1)
LENGTH_RANGE = (14, 126)  # days that the new measure lasts
LASTING_RANGE = (60, 700)  # days, for a duration that is for ever in the scenario


@dataclass(frozen=True)
class Suggestions:
    limits: dict[str, float]  # by outcome: about half of what the scenario comes to
    start: int  # of the new measure
    peak_day: int


def _round_limit(value: float) -> float:
    """To one significant digit, or two where the second is a 5."""
    unit = 10 ** math.floor(math.log10(max(value, 1))) / 2
    return max(1, round(round(value / unit) * unit))


def _round_step(size: float) -> float:
    """The round step that is nearest to `size` by ratio."""
    power = 10.0 ** math.floor(math.log10(size))
    steps = [factor * power for factor in ROUND_STEPS]
    return min(steps, key=lambda step: abs(math.log(step / size)))


def _early_start(scenario: Scenario, daily_infections: np.ndarray) -> int:
    day = int(np.argmax(daily_infections > EARLY * daily_infections.max()))
    if day > 20:
        day -= day % 5  # a round number, where a few days matter little
    return min(max(day, first_free_day(scenario)), scenario.days - 1)


@lru_cache(maxsize=16)
def _suggestions(scenario_json: str) -> Suggestions:
    scenario = Scenario.from_json(scenario_json)
    plan = make_plan(scenario)
    plan.check()
    block = finish(compute(scenario, "mean_field", Task(range(1))))
    run = Trajectories(plan, [block], 1)
    [tracked] = run.series()
    [infections] = run.series("new_infections")

    outcomes = {"peak_size": tracked.max()}
    outcomes |= {name: by_run[0] for name, by_run in totals_of(run).items()}
    return Suggestions(
        limits={name: _round_limit(value / 2) for name, value in outcomes.items()},
        start=_early_start(scenario, infections),
        peak_day=int(tracked.argmax()),
    )


def suggestions(scenario: Scenario) -> Suggestions:
    one_whole_run = cache_inputs(scenario, "study") | {"halting": {}, "ensemble": {"runs": 1}}
    return _suggestions(json.dumps(one_whole_run))


def _range_of_days(scenario: Scenario) -> tuple[float, float]:
    """From the first day that may change to somewhat past the peak, in steps of whole days or of fives."""
    first = first_free_day(scenario)
    last = max(PAST_PEAK * suggestions(scenario).peak_day, first + 2 * INTERVALS)
    last = min(last, scenario.days)
    step = max(1, (last - first) / INTERVALS)
    round_step = 5 * round(step / 5) if step > 4 else round(step)
    return first, first + INTERVALS * round_step


def _range_around(value: float, highest: float | None) -> tuple[float, float]:
    """From about half the value to one and a half times it, moved down if that would pass `highest`."""
    step = _round_step(abs(value) / INTERVALS or STEP_FROM_ZERO)
    if not value:
        return 0, INTERVALS * step
    high = min(step * (round(value / step) + INTERVALS / 2), highest or math.inf)
    return high - INTERVALS * step, high


def _usual_range(scenario: Scenario, lever: Input) -> tuple[float, float]:
    if lever.kind == "day":
        return _range_of_days(scenario)
    if lever.kind == "percent":
        return EFFICACY_RANGE if lever.path.endswith("efficacy") else REDUCTION_RANGE
    if lever.path == f"{NEW}days":
        return LENGTH_RANGE
    if lever.value is None:
        return LASTING_RANGE
    return _range_around(lever.value, lever.highest)


def usual_axis(scenario: Scenario, lever: Input, alone: bool) -> Axis:
    """A range with round steps; twice as many for a curve as for a side of a map."""
    low, high = _usual_range(scenario, lever)
    intervals = 2 * INTERVALS if alone else INTERVALS
    return Axis(input=lever.path, low=lever.tidy(low), high=lever.tidy(high), steps=intervals + 1)
