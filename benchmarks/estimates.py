"""The planner's estimate of a run's cost against the clock, over models of unlike shapes."""

from collections.abc import Iterator

from benchmarks import cases
from benchmarks.measure import Row, best_of, ensemble
from simulator import Scenario
from simulator.engine.plan import make_plan
from simulator.examples import questions
from simulator.examples.gallery import GALLERY
from simulator.model.presets import MEANINGS, PRESETS


def uniform(model: str, groups: int, people: int) -> Scenario:
    return cases.paper().changed(
        {
            "model": model,
            "population": {"groups": [f"g{i}" for i in range(groups)], "sizes": [people // groups] * groups},
            "contacts": {"all": [[13 / groups] * groups] * groups},
            "parameters": {name: MEANINGS[name].typical for name in PRESETS[model].parameter_names},
            "initial": {"I": [10] + [0] * (groups - 1)},
        }
    )


def measured_over_estimated(scenario: Scenario, method: str) -> float:
    plan = make_plan(scenario.changed({"ensemble.method": method}))
    runs = max(8, round(0.3 / plan.seconds_per_run))
    [seconds] = best_of([ensemble(scenario, runs, method)], rounds=1)
    return seconds / plan.batch_seconds(runs)


def rows() -> Iterator[Row]:
    shapes = [("sir", 1), ("seird", 3), ("hospital", 3), ("seird", 8), ("seird", 16), ("hospital", 16), ("seird", 85)]
    models = [uniform(*shape, people) for shape in shapes for people in (200_000, 10_000_000)]
    split = [
        questions.winter_influenza()[2],
        GALLERY["variant"].scenario_set().scenarios[-1].scenario,
        GALLERY["worth-it"].scenario_set().scenarios[-1].scenario,
    ]
    for method in ("exact", "leap"):
        ratios = [measured_over_estimated(each, method) for each in (*models, *split)]
        result, detail = (
            f"{min(ratios):.2f}–{max(ratios):.2f}×",
            f"{len(ratios)} cases of 1 to 85 groups, {len(split)} with strata",
        )
        yield Row(f"Measured over estimated time, {method}", result, detail=detail)
