"""A whole fit, and a look at the data before one, as functions to plain JSON data."""

from functools import partial
from typing import Any

import numpy as np

from simulator.engine.batch import detailed_runs
from simulator.engine.estimate import kernel_of
from simulator.engine.forecast import loop_of
from simulator.engine.plan import make_plan
from simulator.engine.version import ENGINE_VERSION
from simulator.engine.workers import Pool
from simulator.scenario import Scenario
from simulator.scenario.records.posterior import MOST_VALUES
from simulator.studies.fit import diagnostics, reporting, scoring
from simulator.studies.fit.forecast import forecast_scenario, reproduction_numbers, true_counts
from simulator.studies.fit.histories import Histories
from simulator.studies.fit.particle_filter import ParticleFilter
from simulator.studies.fit.problem import Problem, prepare
from simulator.studies.fit.sampler import Progress, Sample, Sampler
from simulator.studies.fit.saved import Reproduction
from simulator.studies.fit.spec import DELAY, SHARE, FitSpec
from simulator.studies.fit.targets import Targets, series_choices, targets_of

DRAWS = 500
MOST_REPORTS = 2_000_000  # simulated for the quantiles
PREVIEW_RUNS = 100
PREVIEW_SECONDS = 60


def _table(scenario: Scenario, targets: Targets, quantiles: np.ndarray) -> dict[str, Any]:
    first, *others = (
        {
            "quantity": each.quantity,
            "series": each.series,
            "series_label": series_choices(scenario, each.quantity)[each.series],
            "step": each.step,
        }
        for each in targets.sources
    )
    return {
        **first,
        **({"others": others, "sources": targets.source.tolist()} if others else {}),
        "start_date": targets.start_date and targets.start_date.isoformat(),
        "groups": targets.columns,
        "levels": list(scoring.LEVELS),
        "points": {
            "day": targets.day.tolist(),
            "span": targets.span.tolist(),
            "group": targets.column.tolist(),
            "observed": [None if np.isnan(value) else value for value in targets.value.tolist()],
            "quantiles": quantiles.tolist(),
        },
        "notes": targets.notes,
    }


def _hold_out(shown: Targets, fitted: Targets, quantiles: np.ndarray) -> dict[str, Any] | None:
    """Of the first series, since a score is in its counts' own unit."""
    held = (shown.day > fitted.last_day) & ~np.isnan(shown.value) & (shown.source[shown.column] == 0)
    if not held.any():
        return None
    last_rate = np.zeros(len(shown.columns))
    for column, rate in zip(fitted.column, fitted.value / fitted.span, strict=True):
        last_rate[column] = rate
    return scoring.score(quantiles[:, held], shown.value[held], (last_rate[shown.column] * shown.span)[held])


def _sampler(problem: Problem, sample: Sample) -> dict[str, Any]:
    return {
        "method": problem.method,
        "seed": problem.scenario.ensemble.seed,
        "version": ENGINE_VERSION,
        "effective_draws": sample.effective_draws,
        "pareto_k": sample.pareto_k,
        "filters": len(sample.quantiles),
        "particles": sample.particles,
        "log_likelihood_variance": sample.variance,
        "histories": sample.histories,
    }


def _reproduction(
    problem: Problem, histories: Histories, draws: int, delays: np.ndarray, pool: Pool
) -> dict[str, Any] | None:
    if not problem.scenario.resolved_model.infections:
        return None
    last_day = problem.fitted.last_day
    runs = min(draws, detailed_runs(problem.scenario.model_copy(update={"days": last_day})))
    rt = pool.submit(reproduction_numbers(histories.loop, runs, last_day)).result()
    return Reproduction.of(rt, problem.fitted.start_date, float(np.median(delays.min(axis=1)))).to_dict()


def run_fit(scenario: Scenario, spec: FitSpec, pool: Pool, progress: Progress) -> dict[str, Any]:
    problem = prepare(scenario, spec)
    scenario, prior, fitted, shown = problem.scenario, problem.prior, problem.fitted, problem.shown
    kernel = kernel_of(scenario, problem.method)
    progress(0, "Starting")
    particle_filter = ParticleFilter(scenario, kernel, prior, fitted)
    sample = Sampler(particle_filter, problem.budget, pool, lambda share, text: progress(0.97 * share, text)).sample()

    progress(0.97, "Forecasting")
    generator = np.random.default_rng([scenario.ensemble.seed, 2])
    columns = len(prior.of_epidemic(prior.values(sample.quantiles[:1])))
    picked = sample.pick(min(DRAWS, MOST_VALUES // max(columns, 1)), generator)
    drawn = prior.of_epidemic(prior.values(sample.quantiles[picked]))
    histories = Histories(scenario, kernel, drawn, sample.filtered.streams(picked))
    history = histories.stored(pool)
    picked = picked[: history.draws]
    values = prior.values(sample.quantiles[picked])
    forecast = forecast_scenario(problem, prior.of_epidemic(values), history)
    reported = prior.of_reporting(values)
    counts = true_counts(histories.loop, shown, reported.delays, pool)
    repeats = int(np.clip(MOST_REPORTS // counts.size, 1, 8))
    reports = np.vstack(
        [reporting.reports(counts, reported.share_of(shown), reported.noise, generator) for _ in range(repeats)]
    )
    quantiles = np.quantile(reports, scoring.LEVELS, axis=0, method="inverted_cdf")

    inputs = [
        diagnostics.summary(each, values[each.path], sample.quantiles[picked, each.axis]) for each in prior.unknowns
    ]
    past = slice(len(fitted.day))
    coverage = scoring.coverage(quantiles[:, past], fitted.value, 0.9)
    hold_out = _hold_out(shown, fitted, quantiles)
    grave = [
        *diagnostics.of_sampler(sample),
        *diagnostics.of_model(fitted, reports[:, past], coverage, inputs),
        *diagnostics.of_hold_out(hold_out),
    ]
    unseen = ["Later counts were held out of this fit; fit again with them before deciding."] * bool(hold_out)
    return {
        **_table(scenario, shown, quantiles),
        "fitted_until": fitted.last_day,
        "inputs": inputs,
        "coverage_90": coverage,
        "hold_out": hold_out,
        "reproduction": _reproduction(problem, histories, len(picked), reported.delays, pool),
        "warnings": [*grave, *diagnostics.of_inputs(inputs)],
        "sampler": _sampler(problem, sample),
        "forecast": forecast.changed(
            {"posterior.caveats": [*grave, *diagnostics.of_ranges(inputs), *unseen]}
        ).to_dict(),
    }


def observed_table(scenario: Scenario, spec: FitSpec) -> dict[str, Any]:
    """The data alone, in the form of a result."""
    return _table(scenario, targets_of(scenario, spec), np.empty(0))


def run_preview(scenario: Scenario, spec: FitSpec, pool: Pool, progress: Progress) -> dict[str, Any]:
    """The data beside the scenario as it stands: its runs times the reported share, without reporting noise."""
    targets = targets_of(scenario, spec)
    days = max(targets.last_day, scenario.posterior.day if scenario.posterior else 1)
    settings = {"runs": PREVIEW_RUNS, "seed": scenario.ensemble.seed, "method": "leap"}
    plan = make_plan(scenario.changed({"days": days, "ensemble": settings}))
    plan.check(core_seconds=PREVIEW_SECONDS)
    progress(0, "Running the scenario")
    shares, delays = (
        np.tile([getattr(each, key) or 0.0 for each in spec.reports], (PREVIEW_RUNS, 1)) for key in (SHARE, DELAY)
    )
    counts = true_counts(partial(loop_of, plan.scenario, plan.kernel), targets, delays, pool)
    counts *= reporting.Reporting(shares, delays, None).share_of(targets)
    return _table(scenario, targets, np.quantile(counts, scoring.LEVELS, axis=0).round(2))
