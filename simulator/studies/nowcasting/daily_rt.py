"""Ours and Cori's Rt, from daily counts that may still be coming in."""

import datetime
from typing import NamedTuple

import numpy as np

from simulator.studies.nowcasting.curve import Curve
from simulator.studies.nowcasting.renewal import CORI_WINDOW, SerialInterval, cori
from simulator.studies.nowcasting.reported import FEWEST_DAYS, TELLING_SHARE, Reported
from simulator.studies.nowcasting.saved import Cori

SHOWN_DAYS = 182
DRAWS = 1_000
MOST_LEAD_DAYS = 60  # by which the curve is drawn back before the counts


class DailyRt(NamedTuple):
    first_date: datetime.date  # of the counts that the first Rt brought about
    rt: np.ndarray  # [draw, day] to the last day whose count says something
    cori: Cori | None  # occupied beds are not new cases, and have none


def is_enough(reported: Reported) -> bool:
    """Whether the counts give a daily Rt."""
    series = reported.series
    return series.is_daily and int(np.sum(series.counts[-SHOWN_DAYS:] >= 0)) >= FEWEST_DAYS


def daily_rt(reported: Reported, interval: SerialInterval, generator: np.random.Generator) -> DailyRt:
    lead = min(interval.reach, MOST_LEAD_DAYS)
    series = reported.series.latest(SHOWN_DAYS + lead)
    so_far = series.counts - series.imported
    imported = series.imported / reported.shares[-len(series) :].clip(TELLING_SHARE)
    before = lead if len(series) == len(reported.series) else 0
    draws = Curve(so_far, 1, reported.lateness, before).draw(DRAWS, generator)

    infectiousness = interval.infectiousness(draws.curve + np.append(np.zeros(before), imported))
    rt = draws.curve[:, 1:] / infectiousness[:, 1:]
    shown = min(len(series), SHOWN_DAYS)
    telling = shown - reported.silent_periods
    first_date = series.end_of(len(series) - shown)
    if series.is_occupancy:
        return DailyRt(first_date, rt[:, -shown:][:, :telling], None)

    local = np.where(draws.final >= 0, draws.final, np.median(draws.curve[:, before:], axis=0))
    last = len(series) - reported.silent_periods
    if last <= CORI_WINDOW:
        return DailyRt(first_date, rt[:, -shown:][:, :telling], None)
    means, deviations = cori(local[:, :last], imported[:last], interval)
    windows = {"means": means[-telling:].round(5).tolist(), "deviations": deviations[-telling:].round(5).tolist()}
    estimate = Cori.from_dict({"last_date": series.end_of(last - 1), **windows})
    return DailyRt(first_date, rt[:, -shown:][:, :telling], estimate)
