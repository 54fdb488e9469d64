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
from simulator.studies.fit.spec import FitSpec
from simulator.studies.fit.targets import Targets, series_choices, targets_of

DRAWS = 500
MOST_REPORTS = 2_000_000  # simulated for the quantiles
MOST_REPEATS = 8  # of the reporting noise on source history
SAMPLING_PROGRESS = 0.97  # of the progress bar
PREVIEW_RUNS = 100
PREVIEW_SECONDS = 60


def _table(scenario: Scenario, targets: Targets, quantiles: np.ndarray) -> dict[str, Any]:
    """The data of `PredictedCounts`."""
    first, *others = (
        {
            "quantity": source.quantity,
            "series": source.series,
            "series_label": series_choices(scenario, source.quantity)[source.series],
            "step": source.step,
        }
        for source in targets.sources
    )
    return {
        **first,
        **({"others": others, "sources": targets.source.tolist()} if others else {}),
        "start_date": targets.start_date.isoformat() if targets.start_date else None,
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
    """The score on the held-out counts. It takes only the first series, since it is in the counts' own unit."""
    held = (shown.day > fitted.last_day) & ~np.isnan(shown.value) & (shown.source[shown.column] == 0)
    if not held.any():
        return None
    last_rate = np.zeros(len(shown.columns))
    for column, rate in zip(fitted.column, fitted.value / fitted.span, strict=True):
        last_rate[column] = rate
    unchanged = last_rate[shown.column] * shown.span
    return scoring.score(quantiles[:, held], shown.value[held], unchanged[held])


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
    unseen_days = float(np.median(delays.min(axis=1)))
    return Reproduction.of(rt, problem.fitted.start_date, unseen_days).to_dict()


def _pick(problem: Problem, sample: Sample, generator: np.random.Generator) -> np.ndarray:
    """The filters whose draws go into the forecast: as many as a scenario has room for."""
    prior = problem.prior
    values_a_draw = len(prior.of_epidemic(prior.values(sample.quantiles[:1])))
    return sample.pick(min(DRAWS, MOST_VALUES // max(values_a_draw, 1)), generator)


def _predicted_reports(
    histories: Histories, shown: Targets, reported: reporting.Reporting, pool: Pool, generator: np.random.Generator
) -> np.ndarray:
    """[draw, point] random reports, several for each history."""
    counts = true_counts(histories.loop, shown, reported.delays, pool)
    share = reported.share_of(shown)
    repeats = int(np.clip(MOST_REPORTS // counts.size, 1, MOST_REPEATS))
    return np.vstack([reporting.reports(counts, share, reported.noise, generator) for _ in range(repeats)])


def run_fit(scenario: Scenario, spec: FitSpec, pool: Pool, progress: Progress) -> dict[str, Any]:
    """The data of a `FitResult`."""
    problem = prepare(scenario, spec)
    scenario = problem.scenario
    prior = problem.prior
    fitted = problem.fitted
    kernel = kernel_of(scenario, problem.method)

    def sampling_progress(share: float, message: str) -> None:
        progress(SAMPLING_PROGRESS * share, message)

    progress(0, "Starting")
    particle_filter = ParticleFilter(scenario, kernel, prior, fitted)
    sample = Sampler(particle_filter, problem.budget, pool, sampling_progress).sample()

    progress(SAMPLING_PROGRESS, "Forecasting")
    generator = np.random.default_rng([scenario.ensemble.seed, 2])
    picked = _pick(problem, sample, generator)
    drawn = prior.of_epidemic(prior.values(sample.quantiles[picked]))
    histories = Histories(scenario, kernel, drawn, sample.filtered.streams(picked))
    history = histories.stored(pool)
    picked = picked[: history.draws]  # there may be room for fewer
    values = prior.values(sample.quantiles[picked])
    forecast = forecast_scenario(problem, prior.of_epidemic(values), history)
    reported = prior.of_reporting(values)
    reports = _predicted_reports(histories, problem.shown, reported, pool, generator)
    quantiles = np.quantile(reports, scoring.LEVELS, axis=0, method="inverted_cdf")

    inputs = [
        diagnostics.summary(unknown, values[unknown.path], sample.quantiles[picked, unknown.axis])
        for unknown in prior.unknowns
    ]
    past = slice(len(fitted.day))
    coverage = scoring.coverage(quantiles[:, past], fitted.value, 0.9)
    hold_out = _hold_out(problem.shown, fitted, quantiles)
    grave_warnings = [
        *diagnostics.of_sampler(sample),
        *diagnostics.of_model(fitted, reports[:, past], coverage, inputs),
        *diagnostics.of_hold_out(hold_out),
    ]
    caveats = [*grave_warnings, *diagnostics.of_ranges(inputs)]
    if hold_out:
        caveats.append("Later counts were held out of this fit; fit again with them before deciding.")
    return {
        **_table(scenario, problem.shown, quantiles),
        "fitted_until": fitted.last_day,
        "inputs": inputs,
        "coverage_90": coverage,
        "hold_out": hold_out,
        "reproduction": _reproduction(problem, histories, len(picked), reported.delays, pool),
        "warnings": [*grave_warnings, *diagnostics.of_inputs(inputs)],
        "sampler": _sampler(problem, sample),
        "forecast": forecast.changed({"posterior.caveats": caveats}).to_dict(),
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
    shares = np.tile([series.reported_share for series in spec.reports], (PREVIEW_RUNS, 1))
    delays = np.tile([series.days_shifted for series in spec.reports], (PREVIEW_RUNS, 1))
    counts = true_counts(partial(loop_of, plan.scenario, plan.kernel), targets, delays, pool)
    counts *= reporting.Reporting(shares, delays, None).share_of(targets)
    return _table(scenario, targets, np.quantile(counts, scoring.LEVELS, axis=0).round(2))
