"""A whole forecast, as a function to plain JSON data."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from simulator.days import date_text
from simulator.engine.version import ENGINE_VERSION
from simulator.engine.workers import Pool
from simulator.errors import InputError
from simulator.scenario import Scenario
from simulator.studies.fit.sampler import Progress
from simulator.studies.fit.saved import Reproduction
from simulator.studies.fit.scoring import at
from simulator.studies.fit.spec import Observed
from simulator.studies.forecasting import cautions, wording
from simulator.studies.forecasting.backtest import run_backtest
from simulator.studies.forecasting.combining import by_member, combined
from simulator.studies.forecasting.data import ForecastData
from simulator.studies.forecasting.diseases import FORECAST_DISEASES
from simulator.studies.forecasting.mechanism import SHOWN_WEEKS, Epidemics, epidemics_of
from simulator.studies.forecasting.members import MEMBERS
from simulator.studies.forecasting.pooling import SavedPool
from simulator.studies.forecasting.saved import ForecastResult
from simulator.studies.forecasting.spec import ForecastSpec
from simulator.studies.forecasting.threads import one_thread
from simulator.studies.forecasting.weeks import Weeks, weeks_of
from simulator.studies.forecasting.what_if import scenario_of


def _evidence(weeks: Weeks, spec: ForecastSpec) -> ForecastData:
    shares = spec.completeness[: max(len(spec.completeness) - weeks.left_out, 0)]  # of the weeks that are used
    return ForecastData(weeks, FORECAST_DISEASES[spec.disease], spec.population, shares)


def prepare(data: Observed, spec: ForecastSpec, others: Sequence[ForecastData] = ()) -> tuple[ForecastData, list[str]]:
    """The checked counts, and notes on them. Raises `InputError` at once for a forecast that cannot be made."""
    weeks, notes = weeks_of(data, spec.last_date)
    if weeks.is_occupancy:
        most = weeks.filled.max()
        counted = "beds occupied at once"
    else:
        most = np.convolve(weeks.filled, np.ones(SHOWN_WEEKS)).max()
        counted = f"{weeks.quantity} within half a year"
    if most > spec.population:
        raise InputError(f"{spec.population:,} people are fewer than the {most:,.0f} {counted}", "population")
    return replace(_evidence(weeks, spec), others=tuple(others)), notes


def _median_and_interval(label: str, draws: np.ndarray) -> dict[str, Any]:
    low, median, high = np.quantile(draws, (0.05, 0.5, 0.95)).tolist()
    return {"label": label, "low": low, "median": median, "high": high}


def _estimates(epidemics: Epidemics, quantity: str) -> list[dict[str, Any]]:
    counted = "admissions" if quantity == "occupancy" else quantity
    return [
        _median_and_interval("Drift in transmission, a week", epidemics.drift_size),
        _median_and_interval(f"Immune on {date_text(epidemics.start_date)}, mostly assumed", epidemics.immune),
        _median_and_interval(f"Infections reported as {counted}", epidemics.share),
    ]


def quick_forecast(data: Observed, spec: ForecastSpec, others: Sequence[ForecastData] = ()) -> dict[str, Any]:
    """The data of a `ForecastResult` without a track record."""
    evidence, notes = prepare(data, spec, others)
    weeks = evidence.weeks
    with one_thread():
        members = by_member(evidence, spec.weeks, spec.seed)
        epidemics = epidemics_of(evidence, spec.seed)
        warnings = list(cautions.signs(evidence).values())
    delay_days = evidence.disease.reported_as(weeks.quantity).delay_days
    reproduction = Reproduction.of(epidemics.rt, epidemics.start_date, delay_days)
    return {
        "spec": spec.to_dict(),
        "quantity": weeks.quantity,
        "source": data.source,
        "first_end": weeks.first_end.isoformat(),
        "counts": [None if np.isnan(count) else count for count in weeks.counts.tolist()],
        "weeks_left_out": weeks.left_out,
        "quantiles": combined(members).tolist(),
        "members": [
            {"title": member.title, "weight": member.weight, "median": at(quantiles, 0.5).round(1).tolist()}
            for member, quantiles in zip(MEMBERS, members, strict=True)
        ],
        "reproduction": reproduction.to_dict(),
        "other_places": saved.to_dict() if (saved := SavedPool.of(evidence)) else None,
        "estimates": _estimates(epidemics, weeks.quantity),
        "warnings": warnings,
        "notes": [*notes, *cautions.notes(evidence)],
        "version": ENGINE_VERSION,
    }


def run_forecast(
    data: Observed, spec: ForecastSpec, pool: Pool, progress: Progress, others: Sequence[ForecastData] = ()
) -> dict[str, Any]:
    """The data of a `ForecastResult` with its track record."""
    with one_thread():
        result = quick_forecast(data, spec, others)
        progress(0.2, "Testing it on past dates")
        evidence, _ = prepare(data, spec, others)
        return result | {"backtest": run_backtest(evidence, spec.weeks, spec.seed, pool)}


def what_if_scenario(result: ForecastResult) -> Scenario:
    """The scenario from which what-ifs start. It is quicker to make again than to store."""
    weeks = Weeks(result.quantity, result.first_end, np.array(result.counts, dtype=float), result.weeks_left_out)
    evidence = _evidence(weeks, result.spec)
    if result.other_places:
        evidence = result.other_places.added_to(evidence)
    with one_thread():
        epidemics = epidemics_of(evidence, result.spec.seed)
    return scenario_of(evidence, epidemics, result.spec.seed, wording.all_warnings(result))
