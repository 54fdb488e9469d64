"""A whole forecast, as a function to plain JSON data."""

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
from simulator.studies.forecasting.diseases import DISEASES
from simulator.studies.forecasting.inference import ForecastData
from simulator.studies.forecasting.mechanism import SHOWN_WEEKS, Epidemics, epidemics_of
from simulator.studies.forecasting.members import MEMBERS
from simulator.studies.forecasting.saved import ForecastResult
from simulator.studies.forecasting.spec import ForecastSpec
from simulator.studies.forecasting.threads import one_thread
from simulator.studies.forecasting.weeks import Weeks, weeks_of
from simulator.studies.forecasting.what_if import scenario_of


def _evidence(weeks: Weeks, spec: ForecastSpec) -> ForecastData:
    shares = spec.completeness[: max(len(spec.completeness) - weeks.left_out, 0)]  # of the weeks that are used
    return ForecastData(weeks, DISEASES[spec.disease], spec.population, shares)


def prepare(data: Observed, spec: ForecastSpec) -> tuple[ForecastData, list[str]]:
    """With notes on the counts. Raises `InputError` at once for a forecast that cannot be made."""
    weeks, notes = weeks_of(data, spec.last_date)
    present = weeks.quantity == "occupancy"
    most = weeks.filled.max() if present else np.convolve(weeks.filled, np.ones(SHOWN_WEEKS)).max()
    if most > spec.population:
        counted = "beds occupied at once" if present else f"{weeks.quantity} within half a year"
        raise InputError(f"{spec.population:,} people are fewer than the {most:,.0f} {counted}", "population")
    return _evidence(weeks, spec), notes


def _estimates(epidemics: Epidemics, quantity: str) -> list[dict[str, Any]]:
    counted = "admissions" if quantity == "occupancy" else quantity
    draws = {
        "Drift in transmission, a week": epidemics.drift_size,
        f"Immune on {date_text(epidemics.start_date)}, mostly assumed": epidemics.immune,
        f"Infections reported as {counted}": epidemics.share,
    }
    return [
        {
            "label": label,
            **dict(zip(("low", "median", "high"), np.quantile(each, (0.05, 0.5, 0.95)).tolist(), strict=True)),
        }
        for label, each in draws.items()
    ]


def quick_forecast(data: Observed, spec: ForecastSpec) -> dict[str, Any]:
    """Without a track record."""
    evidence, notes = prepare(data, spec)
    weeks = evidence.weeks
    with one_thread():
        members, epidemics = by_member(evidence, spec.weeks, spec.seed), epidemics_of(evidence, spec.seed)
        warnings = list(cautions.signs(evidence).values())
    reproduction = Reproduction.of(epidemics.rt, epidemics.start_date, evidence.disease.delay_days(weeks.quantity))
    return {
        "spec": spec.to_dict(),
        "quantity": weeks.quantity,
        "source": data.source,
        "first_end": weeks.first_end.isoformat(),
        "counts": [None if np.isnan(count) else count for count in weeks.counts.tolist()],
        "weeks_left_out": weeks.left_out,
        "quantiles": combined(members).tolist(),
        "members": [
            {"title": each.title, "weight": each.weight, "median": at(own, 0.5).round(1).tolist()}
            for each, own in zip(MEMBERS, members, strict=True)
        ],
        "reproduction": reproduction.to_dict(),
        "estimates": _estimates(epidemics, weeks.quantity),
        "warnings": warnings,
        "notes": [*notes, *cautions.notes(evidence)],
        "version": ENGINE_VERSION,
    }


def run_forecast(data: Observed, spec: ForecastSpec, pool: Pool, progress: Progress) -> dict[str, Any]:
    with one_thread():
        found = quick_forecast(data, spec)
        progress(0.2, "Testing it on past dates")
        return found | {"backtest": run_backtest(prepare(data, spec)[0], spec.weeks, spec.seed, pool)}


def what_if_scenario(result: ForecastResult) -> Scenario:
    """It is quicker to make again than to keep."""
    weeks = Weeks(result.quantity, result.first_end, np.array(result.counts, dtype=float), result.weeks_left_out)
    evidence = _evidence(weeks, result.spec)
    with one_thread():
        epidemics = epidemics_of(evidence, result.spec.seed)
    return scenario_of(evidence, epidemics, result.spec.seed, wording.all_warnings(result))
