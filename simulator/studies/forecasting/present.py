"""The present, as parts of a `ForecastResult`: Rt, whether the counts grow, and the latest days."""

import datetime
from typing import Any

import numpy as np

from simulator.scenario.checks.scenario_checks import HIGHEST_R0
from simulator.studies.fit.saved import Reproduction
from simulator.studies.forecasting.diseases import STAY_DAYS
from simulator.studies.forecasting.mechanism import Epidemics
from simulator.studies.forecasting.spec import ForecastSpec
from simulator.studies.nowcasting.daily_rt import daily_rt
from simulator.studies.nowcasting.delays import AGES
from simulator.studies.nowcasting.reported import Reported
from simulator.studies.nowcasting.saved import Growth, Nowcast

RECENT_DAYS = 14


def _rt_parts(
    rt: np.ndarray, start_date: datetime.date, unseen_days: int, spec: ForecastSpec, imported: float = 0
) -> dict[str, Any]:
    """`rt` is [draw, day], by the day of infection."""
    last_seen = max(rt.shape[1] - 1 - unseen_days, 0)
    date = start_date + datetime.timedelta(days=last_seen)
    return {
        "reproduction": Reproduction.of(rt, start_date, unseen_days).to_dict(),
        "growth": Growth.of(date, np.minimum(rt[:, last_seen], HIGHEST_R0), spec.interval, imported).to_dict(),
    }


def _days_since_infection(spec: ForecastSpec, quantity: str, by_onset: bool) -> int:
    """On average, on the date that a count has in the file."""
    disease = spec.assumed_disease
    if by_onset and quantity == "cases":
        return round(disease.latent_days)
    stay = STAY_DAYS if quantity == "occupancy" else 0
    return round(disease.reported_as(quantity).delay_days + stay)


def from_days(reported: Reported, spec: ForecastSpec, by_onset: bool) -> dict[str, Any]:
    estimate = daily_rt(reported, spec.interval, np.random.default_rng(spec.seed))
    earlier = datetime.timedelta(days=_days_since_infection(spec, reported.series.quantity, by_onset))
    cori = {"cori": estimate.cori.to_dict()} if estimate.cori else {}
    recent = reported.series.latest(RECENT_DAYS)
    imported = min(float(recent.imported.sum() / max(np.nansum(recent.counts), 1)), 1)
    return _rt_parts(estimate.rt, estimate.first_date - earlier, 0, spec, imported) | cori


def from_weeks(epidemics: Epidemics, spec: ForecastSpec, quantity: str) -> dict[str, Any]:
    """By the same serial interval as from daily counts, so that one growth gives one Rt."""
    interval = spec.interval
    infections = epidemics.flows[:, :, 0]
    first_growth = (infections[:, [7]] / infections[:, [0]]) ** (1 / 7)
    lead = infections[:, [0]] * first_growth.clip(0.5, 2) ** np.arange(-interval.reach, 0)
    rt = infections / interval.infectiousness(np.hstack([lead, infections]))[:, interval.reach :]
    to_midweek = 0 if quantity == "occupancy" else 3  # a week's count says least of its last days
    unseen_days = round(spec.assumed_disease.reported_as(quantity).delay_days) + to_midweek
    return _rt_parts(rt, epidemics.start_date, unseen_days, spec)


def latest_days(reported: Reported, final: np.ndarray | None) -> Nowcast:
    """`final` [draw, day] is what the last days will come to, if their reports are late."""
    days = AGES[1]
    latest = None if final is None else final[:, -days:]
    return Nowcast.of(reported.series.last_date, 1, reported.dated[-days:], latest, reported.has_undated)
