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
from simulator.studies.fit.scoring import at
from simulator.studies.fit.spec import Observed
from simulator.studies.forecasting import cautions, present, wording
from simulator.studies.forecasting.backtest import run_backtest
from simulator.studies.forecasting.combining import by_member, combined
from simulator.studies.forecasting.data import ForecastData
from simulator.studies.forecasting.mechanism import Epidemics, epidemics_of
from simulator.studies.forecasting.members import MEMBERS
from simulator.studies.forecasting.pooling import SavedPool
from simulator.studies.forecasting.preparation import check, evidence_of, final_counts, weekly_evidence
from simulator.studies.forecasting.saved import ForecastResult
from simulator.studies.forecasting.spec import ForecastSpec
from simulator.studies.forecasting.threads import one_thread
from simulator.studies.forecasting.weeks import FEWEST_WEEKS, Weeks
from simulator.studies.forecasting.what_if import scenario_of
from simulator.studies.nowcasting import daily_rt
from simulator.studies.nowcasting.saved import Growth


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


def _weeks_ahead(evidence: ForecastData, epidemics: Epidemics, spec: ForecastSpec) -> dict[str, Any]:
    weeks = evidence.weeks
    members = by_member(evidence, spec.weeks, spec.seed)
    pool = SavedPool.of(evidence)
    return {
        "first_end": weeks.first_end.isoformat(),
        "counts": [None if np.isnan(count) else count for count in weeks.counts.tolist()],
        "weeks_left_out": weeks.left_out,
        "late_weeks": evidence.late.to_dict() if evidence.late else None,
        "quantiles": combined(members).tolist(),
        "members": [
            {"title": member.title, "weight": member.weight, "median": at(quantiles, 0.5).round(1).tolist()}
            for member, quantiles in zip(MEMBERS, members, strict=True)
        ],
        "other_places": pool.to_dict() if pool else None,
        "estimates": _estimates(epidemics, weeks.quantity),
    }


def _result_and_evidence(
    data: Observed, spec: ForecastSpec, others: Sequence[ForecastData]
) -> tuple[dict[str, Any], ForecastData | None]:
    checked = check(data, spec)
    reported = checked.reported
    final = final_counts(reported, spec.seed)
    result: dict[str, Any] = {
        "spec": spec.to_dict(),
        "quantity": data.quantity,
        "source": data.source,
        "first_end": reported.series.last_date.isoformat(),
        "warnings": list(reported.warnings),
        "notes": list(checked.notes),
        "version": ENGINE_VERSION,
    }
    has_daily_rt = daily_rt.is_enough(reported)
    if has_daily_rt:
        result["days"] = present.latest_days(reported, final).to_dict()
        result |= present.from_days(reported, spec, bool(data.by_onset))
    if checked.weeks is None:
        return result, None

    evidence = replace(evidence_of(reported, checked.weeks, spec, final), others=tuple(others))
    epidemics = epidemics_of(evidence, spec.seed)
    result |= _weeks_ahead(evidence, epidemics, spec)
    if not has_daily_rt:
        result |= present.from_weeks(epidemics, spec, data.quantity)
        if data.imported:
            result["notes"].append("Imported cases are told apart only in daily counts, so here all count as local.")
    result["warnings"] += cautions.signs(evidence, Growth.from_dict(result["growth"])).values()
    result["notes"] += cautions.notes(evidence)
    return result, evidence


def quick_forecast(data: Observed, spec: ForecastSpec, others: Sequence[ForecastData] = ()) -> dict[str, Any]:
    """The data of a `ForecastResult` without a track record."""
    with one_thread():
        return _result_and_evidence(data, spec, others)[0]


def run_forecast(
    data: Observed, spec: ForecastSpec, pool: Pool, progress: Progress, others: Sequence[ForecastData] = ()
) -> dict[str, Any]:
    """The data of a `ForecastResult` with its track record."""
    with one_thread():
        result, evidence = _result_and_evidence(data, spec, others)
        if evidence is None:
            return result
        progress(0.2, "Testing it on past dates")
        return result | {"backtest": run_backtest(evidence, spec.weeks, spec.seed, pool)}


def what_if_scenario(result: ForecastResult) -> Scenario:
    """The scenario from which what-ifs start. It is quicker to make again than to store."""
    if not result.has_weeks_ahead:
        raise InputError(f"What-ifs need {FEWEST_WEEKS} whole weeks of counts. Fit a scenario to a shorter outbreak.")
    weeks = Weeks(result.quantity, result.first_end, np.array(result.counts, dtype=float), result.weeks_left_out)
    evidence = weekly_evidence(weeks, result.spec, result.late_weeks)
    if result.other_places:
        evidence = result.other_places.added_to(evidence)
    with one_thread():
        epidemics = epidemics_of(evidence, result.spec.seed)
    return scenario_of(evidence, epidemics, result.spec.seed, wording.all_warnings(result))
