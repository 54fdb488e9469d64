"""From a fit to a forecast: a scenario that carries the posterior, and the reports that it predicts."""

import base64

import numpy as np

from simulator.engine.replay import loop_of
from simulator.engine.workers import Pieces, Pool
from simulator.scenario import Scenario
from simulator.scenario.posterior import basis_of, split
from simulator.studies.fit.problem import Problem
from simulator.studies.fit.sampler import Sample
from simulator.studies.fit.targets import Counter, Targets

RUNS_AT_ONCE = 100


def forecast_scenario(problem: Problem, sample: Sample, picked: np.ndarray) -> Scenario:
    """The fitted inputs stand at their medians, for the form and for R0. Runs use the joint draws."""
    scenario, day, filtered = problem.scenario, problem.fitted.last_day, sample.filtered
    values = problem.prior.of_epidemic(problem.prior.values(sample.shares[picked]))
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
        "ensemble": {"runs": len(picked), "seed": scenario.ensemble.seed, "method": problem.method},
    }
    settled = scenario.changed(changes)
    posterior = {
        "day": day,
        "method": problem.method,
        "seed": scenario.ensemble.seed,
        "values": {path: column.tolist() for path, column in values.items()},
        "filters": filtered.number[picked].tolist(),
        "slots": [base64.b64encode(row.tobytes()).decode() for row in filtered.slots[picked]],
        "checks": filtered.check[picked].tolist(),
        "basis": basis_of(settled, day),
    }
    return settled.changed({"posterior": posterior})


def _counts(scenario: Scenario, kernel: str, targets: Targets, runs: np.ndarray) -> Pieces[np.ndarray]:
    loop, counter = loop_of(scenario, kernel, runs), Counter(scenario, targets, len(runs))
    counts = np.empty((len(runs), len(targets.day)))
    for day in range(targets.last_day):
        for _ in loop.run_day():
            yield day / targets.last_day
        today = counter.after_day(loop)
        counts[:, today] = counter.counts[:, targets.column[today]]
        yield day / targets.last_day
    return counts


def true_counts(scenario: Scenario, kernel: str, targets: Targets, runs: int, pool: Pool) -> np.ndarray:
    """[run, point] what the observations count, before any reporting."""
    batches = np.array_split(np.arange(runs), -(-runs // RUNS_AT_ONCE))
    return np.concatenate(pool.map(_counts(scenario, kernel, targets, batch) for batch in batches))
