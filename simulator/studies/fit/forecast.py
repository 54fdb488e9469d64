"""From a fit to a forecast: a scenario that carries the posterior, and the reports that it predicts."""

from collections.abc import Callable, Iterable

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


def _initial_to_fill(scenario: Scenario, paths: Iterable[str]) -> dict[str, list[int]]:
    """The initial counts, with zeros where the fit gives them. The first compartment takes the rest."""
    first = scenario.resolved_model.compartments[0]
    initial = {name: list(counts) for name, counts in scenario.initial.items() if name != first}
    for path in paths:
        if path.startswith("initial."):
            name = split(path)[0].removeprefix("initial.")
            initial[name] = [0] * len(scenario.population.groups)
    return initial


def forecast_scenario(problem: Problem, values: dict[str, np.ndarray], history: History) -> Scenario:
    """The fitted inputs stand at their medians, for the form and for R0. Runs use the joint draws."""
    scenario = problem.scenario
    day = problem.fitted.last_day
    medians = {path: float(np.quantile(column, 0.5, method="lower")) for path, column in values.items()}
    start = problem.fitted.start_date
    changes = {
        "name": f"Forecast from day {day}",
        "initial": _initial_to_fill(scenario, values),
        **medians,
        "start_date": start.isoformat() if start else None,
        "days": max(scenario.days, problem.shown.last_day),
        "halting": {"rule": "horizon"},
        "ensemble": {"runs": history.draws, "seed": scenario.ensemble.seed, "method": problem.method},
    }
    at_medians = scenario.changed(changes)
    posterior = {
        "day": day,
        "method": problem.method,
        "seed": scenario.ensemble.seed,
        "values": {path: column.tolist() for path, column in values.items()},
        "history": history.to_dict(),
        "basis": basis_of(at_medians, day),
    }
    return at_medians.changed({"posterior": posterior})


def _counts(start: Start, targets: Targets, runs: np.ndarray, delays: np.ndarray) -> Resumable[np.ndarray]:
    loop = start(runs)
    counter = Counter(loop.daily_rates.scenario, targets, len(runs), delays[runs])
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
    """[run, day] Rt from day 0 to `last_day`."""
    loop = start(np.arange(runs))
    by_day = []
    for day in range(last_day + 1):
        if day > 0:
            for _ in loop.run_day():
                yield day / last_day
        generation, matrices = loop.daily_rates.next_generation(loop.state)
        by_day.append(generation.mean_radius(matrices, loop.state.people))
        yield day / last_day
    return np.stack(by_day, axis=1)
