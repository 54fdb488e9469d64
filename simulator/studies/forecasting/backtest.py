"""How the forecast would have done on past dates, against the hubs' flat baseline."""

from dataclasses import replace
from typing import Any

import numpy as np

from simulator.engine.workers import Pool, Resumable
from simulator.studies.fit import scoring
from simulator.studies.forecasting.combining import by_member, combined
from simulator.studies.forecasting.inference import ForecastData
from simulator.studies.forecasting.weeks import FEWEST_WEEKS, Weeks

TESTED_WEEKS = 52
BASELINE_DRAWS = 2_000


def flat_baseline(weeks: Weeks, ahead: int) -> np.ndarray:
    """[level, week ahead] the last count, plus a random walk of the past weekly changes with either sign."""
    changes = np.diff(weeks.counts)
    changes = np.append(known := changes[~np.isnan(changes)], -known) if (~np.isnan(changes)).any() else np.zeros(1)
    evenly = np.quantile(changes, (np.arange(BASELINE_DRAWS) + 0.5) / BASELINE_DRAWS)
    walks = np.random.default_rng(0).permuted(np.repeat(evenly[:, None], ahead, axis=1), axis=0).cumsum(axis=1)
    return np.asarray(np.maximum(weeks.counts[-1] + np.quantile(np.vstack([walks, -walks]), scoring.LEVELS, axis=0), 0))


def _forecast_from(evidence: ForecastData, origin: int, ahead: int, seed: int) -> Resumable[np.ndarray]:
    yield 0
    # The counts after the origin are cut off here, so nothing below can see them.
    past = replace(evidence, weeks=evidence.weeks.first(origin + 1), completeness=())
    return np.stack([combined(by_member(past, ahead, seed)), flat_baseline(past.weeks, ahead)])


def _score(own: np.ndarray, flat: np.ndarray, seen: np.ndarray) -> dict[str, Any]:
    return {
        "points": len(seen),
        "wis": float(scoring.weighted_interval_score(own, seen).mean()),
        "baseline_wis": float(scoring.weighted_interval_score(flat, seen).mean()),
        "coverage_50": scoring.coverage(own, seen, 0.5),
        "coverage_90": scoring.coverage(own, seen, 0.9),
    }


def run_backtest(evidence: ForecastData, ahead: int, seed: int, pool: Pool) -> dict[str, Any] | None:
    """From each of the last year's weeks. Counts that are said to be incomplete judge nothing."""
    counts = evidence.weeks.counts.copy()
    for back, share in enumerate(evidence.completeness[::-1][: len(counts)], 1):
        counts[-back] = counts[-back] if share == 1 else np.nan
    known = np.flatnonzero(~np.isnan(counts))
    later = np.append(counts, np.full(ahead, np.nan))[np.arange(len(counts))[:, None] + np.arange(1, ahead + 1)]
    origins = [
        int(week)
        for week in known[FEWEST_WEEKS - 1 :]
        if week >= known[-1] - TESTED_WEEKS and not np.isnan(later[week]).all()
    ]
    if not origins:
        return None
    made = pool.map(_forecast_from(evidence, origin, ahead, seed) for origin in origins)
    own, flat = np.stack(made, axis=2)  # [level, origin, week ahead]
    seen = later[origins]
    judged = ~np.isnan(seen)
    each_week = [judged & (np.arange(ahead) == week) for week in range(ahead)]
    return {
        "origins": origins,
        "quantiles": [scoring.at(own, level).tolist() for level in scoring.BAND_LEVELS],
        "overall": _score(own[:, judged], flat[:, judged], seen[judged]),
        "by_week": [
            {"weeks_ahead": week, **_score(own[:, some], flat[:, some], seen[some])}
            for week, some in enumerate(each_week, 1)
            if some.any()
        ],
    }
