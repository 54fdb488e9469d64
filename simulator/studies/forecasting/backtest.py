"""How the forecast would have done on past dates, against the hubs' flat baseline."""

from typing import Any

import numpy as np

from simulator.engine.workers import Pool, Resumable
from simulator.studies.fit import scoring
from simulator.studies.forecasting.combining import by_member, combined
from simulator.studies.forecasting.data import ForecastData
from simulator.studies.forecasting.weeks import FEWEST_WEEKS, Weeks

TESTED_WEEKS = 52
BASELINE_DRAWS = 2_000
NEARLY_COMPLETE = 0.02  # a count that is expected to change by no more than this share of itself is scored


def flat_baseline(weeks: Weeks, ahead: int, latest: float | None = None) -> np.ndarray:
    """[level, week ahead] the last count, plus a random walk of the past weekly changes with either sign."""
    changes = np.diff(weeks.counts)
    changes = changes[~np.isnan(changes)]
    either_sign = np.append(changes, -changes) if len(changes) else np.zeros(1)
    evenly = np.quantile(either_sign, (np.arange(BASELINE_DRAWS) + 0.5) / BASELINE_DRAWS)
    steps = np.random.default_rng(0).permuted(np.repeat(evenly[:, None], ahead, axis=1), axis=0)
    walks = steps.cumsum(axis=1)
    spread = np.quantile(np.vstack([walks, -walks]), scoring.LEVELS, axis=0)
    start = weeks.counts[-1] if latest is None else latest
    return np.asarray(np.maximum(start + spread, 0))


def _forecast_from(evidence: ForecastData, origin: int, ahead: int, seed: int) -> Resumable[np.ndarray]:
    """[forecast or baseline, level, week ahead] as they would have been in week `origin`."""
    yield 0
    # The counts after the origin are cut off here, so nothing below can see them.
    past = evidence.until(origin)
    # The baseline has the nowcast too, or late reports alone would make it easy to beat.
    flat = flat_baseline(past.weeks, ahead, past.counts[-1] if past.late else None)
    return np.stack([combined(by_member(past, ahead, seed)), flat])


def _complete_counts(evidence: ForecastData) -> np.ndarray:
    """[week] the counts, with NaN for those that are not yet."""
    counts = evidence.weeks.counts.copy()
    latest_first = evidence.completeness[::-1][: len(counts)]
    for weeks_back, share in enumerate(latest_first, 1):
        if share != 1:
            counts[-weeks_back] = np.nan
    if evidence.late:
        latest = counts[-len(evidence.late.reported) :]
        latest[np.abs(evidence.late.at(0.5) - latest) > NEARLY_COMPLETE * latest + 0.5] = np.nan
    return counts


def _counts_after(counts: np.ndarray, ahead: int) -> np.ndarray:
    """[week, week ahead] the counts that followed each week, and NaN past the last."""
    padded = np.append(counts, np.full(ahead, np.nan))
    return np.asarray(padded[np.arange(len(counts))[:, None] + np.arange(1, ahead + 1)])


def run_backtest(evidence: ForecastData, ahead: int, seed: int, pool: Pool) -> dict[str, Any] | None:
    """Forecast from each of the last year's weeks, and score that on the complete counts. Returns a `Backtest`."""
    counts = _complete_counts(evidence)
    known = np.flatnonzero(~np.isnan(counts))
    later = _counts_after(counts, ahead)
    origins = [
        int(week)
        for week in known[FEWEST_WEEKS - 1 :]
        if week >= known[-1] - TESTED_WEEKS and not np.isnan(later[week]).all()
    ]
    if not origins:
        return None
    by_origin = pool.map(_forecast_from(evidence, origin, ahead, seed) for origin in origins)
    forecasts, baselines = np.stack(by_origin, axis=2)  # [level, origin, week ahead]
    seen = later[origins]
    is_seen = ~np.isnan(seen)

    def score(chosen: np.ndarray) -> dict[str, Any]:
        quantiles = forecasts[:, chosen]
        truth = seen[chosen]
        return {
            "points": len(truth),
            "wis": float(scoring.weighted_interval_score(quantiles, truth).mean()),
            "baseline_wis": float(scoring.weighted_interval_score(baselines[:, chosen], truth).mean()),
            "coverage_50": scoring.coverage(quantiles, truth, 0.5),
            "coverage_90": scoring.coverage(quantiles, truth, 0.9),
        }

    by_week = []
    for week in range(ahead):
        in_week = is_seen & (np.arange(ahead) == week)
        if in_week.any():
            by_week.append({"weeks_ahead": week + 1, **score(in_week)})
    return {
        "origins": origins,
        "quantiles": [scoring.at(forecasts, level).tolist() for level in scoring.BAND_LEVELS],
        "overall": score(is_seen),
        "by_week": by_week,
    }
