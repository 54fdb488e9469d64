"""From a fit to a forecast: a scenario that carries the posterior, and the reports that it predicts."""

from collections.abc import Callable

import numpy as np

from simulator.engine.day_loop import DayLoop
from simulator.engine.workers import Pool, Resumable
from simulator.scenario import Scenario
from simulator.scenario.derived.fitted import basis_of
from simulator.scenario.records.history import History
from simulator.scenario.records.posterior import split
from simulator.studies.fit.counter import Counter
from simulator.studies.fit.histories import batches
from simulator.studies.fit.problem import Problem
from simulator.studies.fit.targets import Targets

Start = Callable[[np.ndarray], DayLoop]  # the loop for some runs


def forecast_scenario(problem: Problem, values: dict[str, np.ndarray], history: History) -> Scenario:
    """The fitted inputs stand at their medians, for the form and for R0. Runs use the joint draws."""
    scenario, day = problem.scenario, problem.fitted.last_day
    first, groups = scenario.resolved_model.compartments[0], len(scenario.population.groups)
    initial = {name: list(counts) for name, counts in scenario.initial.items() if name != first}
    for name in (split(path)[0].removeprefix("initial.") for path in values if path.startswith("initial.")):
        initial[name] = [0] * groups
    medians = {path: float(np.quantile(column, 0.5, method="lower")) for path, column in values.items()}
    start = problem.fitted.start_date
    changes = {
        "name": f"Forecast from day {day}",
        "initial": initial,
        **medians,
        "start_date": start and start.isoformat(),
        "days": max(scenario.days, problem.shown.last_day),
        "halting": {"rule": "horizon"},
        "ensemble": {"runs": history.draws, "seed": scenario.ensemble.seed, "method": problem.method},
    }
    settled = scenario.changed(changes)
    posterior = {
        "day": day,
        "method": problem.method,
        "seed": scenario.ensemble.seed,
        "values": {path: column.tolist() for path, column in values.items()},
        "history": history.to_dict(),
        "basis": basis_of(settled, day),
    }
    return settled.changed({"posterior": posterior})


def _counts(start: Start, targets: Targets, runs: np.ndarray, delays: np.ndarray) -> Resumable[np.ndarray]:
    loop = start(runs)
    counter = Counter(loop.setting.scenario, targets, len(runs), delays[runs])
    counts = np.empty((len(runs), len(targets.day)))
    for day in range(targets.last_day):
        for _ in loop.run_day():
            yield day / targets.last_day
        today = counter.after_day(loop)
        counts[:, today] = counter.counts[:, targets.column[today]]
        yield day / targets.last_day
    return counts


def true_counts(start: Start, targets: Targets, delays: np.ndarray, pool: Pool) -> np.ndarray:
    """[run, point] what the observations count once the `delays` [run, source] are over, before shares and noise."""
    return np.concatenate(pool.map(_counts(start, targets, batch, delays) for batch in batches(len(delays))))


def reproduction_numbers(start: Start, runs: int, last_day: int) -> Resumable[np.ndarray]:
    """[run, day]"""
    loop, found = start(np.arange(runs)), []
    for day in range(last_day + 1):
        for _ in loop.run_day() if day else ():
            yield day / last_day
        generation, matrices = loop.setting.next_generation(loop.state)
        found.append(generation.mean_radius(matrices, loop.state.people))
        yield day / last_day
    return np.stack(found, axis=1)
