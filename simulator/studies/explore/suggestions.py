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
INTERVALS = 8


@dataclass(frozen=True)
class Suggestions:
    limits: dict[str, float]  # by outcome: about half of what the scenario comes to
    start: int
    peak_day: int


def _round(value: float) -> float:
    """To one significant digit, or two where the second is a 5."""
    unit = 10 ** math.floor(math.log10(max(value, 1))) / 2
    return max(1, round(round(value / unit) * unit))


def _round_step(size: float) -> float:
    power = 10.0 ** math.floor(math.log10(size))
    return min((each * power for each in (1, 1.25, 2, 2.5, 4, 5, 10)), key=lambda each: abs(math.log(each / size)))


@lru_cache(maxsize=16)
def _suggestions(text: str) -> Suggestions:
    scenario = Scenario.from_json(text)
    plan = make_plan(scenario)
    plan.check()
    rough = Trajectories(plan, [finish(compute(scenario, "mean_field", Task(range(1))))], 1)
    [tracked], [infections] = rough.series(), rough.series("new_infections")
    early = int(np.argmax(infections > EARLY * infections.max()))
    start = min(max(early - early % 5 if early > 20 else early, first_free_day(scenario)), scenario.days - 1)
    totals = {"peak_size": tracked.max(), **{name: each[0] for name, each in totals_of(rough).items()}}
    return Suggestions({name: _round(each / 2) for name, each in totals.items()}, start, int(tracked.argmax()))


def suggestions(scenario: Scenario) -> Suggestions:
    return _suggestions(json.dumps(cache_inputs(scenario, "study") | {"halting": {}, "ensemble": {"runs": 1}}))


def usual_axis(scenario: Scenario, lever: Input, alone: bool) -> Axis:
    """A range with round steps; twice as many for a curve as for a side of a map."""
    low: float
    high: float
    if lever.kind == "day":
        first, peak = first_free_day(scenario), suggestions(scenario).peak_day
        step = max(1, (min(max(1.25 * peak, first + 2 * INTERVALS), scenario.days) - first) / INTERVALS)
        low, high = first, first + INTERVALS * (5 * round(step / 5) if step > 4 else round(step))
    elif lever.kind == "percent":
        low, high = (0.2, 1) if lever.path.endswith("efficacy") else (0, 0.8)
    elif lever.path == f"{NEW}days":
        low, high = 14, 126
    elif lever.value is None:
        low, high = 60, 700
    else:
        step = _round_step(abs(lever.value) / INTERVALS or 0.00125)
        high = min(step * (round(lever.value / step) + INTERVALS / 2), lever.highest or math.inf)
        low, high = (high - INTERVALS * step, high) if lever.value else (0, INTERVALS * step)
    return Axis(input=lever.path, low=lever.tidy(low), high=lever.tidy(high), steps=INTERVALS * (1 + alone) + 1)
