"""From the counts to what a forecast is told: whether they suffice, their weeks, and those still to come."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from simulator.errors import InputError
from simulator.studies.fit.spec import Observed
from simulator.studies.forecasting.data import ForecastData
from simulator.studies.forecasting.late_weeks import PastReports, nowcast_weeks
from simulator.studies.forecasting.mechanism import SHOWN_WEEKS
from simulator.studies.forecasting.spec import ForecastSpec
from simulator.studies.forecasting.weeks import FEWEST_WEEKS, TooFewWeeks, Weeks, weeks_in
from simulator.studies.nowcasting import daily_rt
from simulator.studies.nowcasting.reported import TELLING_SHARE, Reported, reported_of
from simulator.studies.nowcasting.saved import Nowcast
from simulator.studies.nowcasting.series import Series

NOWCAST_DRAWS = 2_000
FEW_CASES = 5  # on a day; where there are so few, days without any are to be expected


def weekly_evidence(weeks: Weeks, spec: ForecastSpec, late: Nowcast | None) -> ForecastData:
    shares = spec.completeness[: max(len(spec.completeness) - weeks.left_out, 0)]  # of the weeks that are used
    return ForecastData(weeks, spec.assumed_disease, spec.population, shares, late=late)


def _require_people(counts: np.ndarray, step: int, quantity: str, population: int) -> None:
    if quantity == "occupancy":
        most = np.nanmax(counts)
        counted = "beds occupied at once"
    else:
        most = np.convolve(np.nan_to_num(counts), np.ones(7 * SHOWN_WEEKS // step)).max()
        counted = f"{quantity} within half a year"
    if most > population:
        raise InputError(f"{population:,} people are fewer than the {most:,.0f} {counted}", "population")


def _may_lack_its_zeros(series: Series) -> bool:
    """Whether the gaps look like days without a case, which were given no row."""
    is_gap = np.isnan(series.counts)
    around_gaps = np.interp(np.flatnonzero(is_gap), np.flatnonzero(~is_gap), series.counts[~is_gap])
    return bool(np.any(around_gaps <= FEW_CASES) and np.nanmin(series.counts) > 0)


@dataclass(frozen=True)
class Checked:
    """Counts from which a result can be made."""

    reported: Reported
    weeks: Weeks | None  # None if they reach only for Rt
    notes: list[str]


def check(data: Observed, spec: ForecastSpec) -> Checked:
    """Raises `InputError` at once for counts that give no result."""
    reported = reported_of(data, spec.last_date, spec.delay_days, spec.completeness)
    series = reported.series
    if len(series) and reported.shares.max() < TELLING_SHARE:
        raise InputError("with so long a delay, too little of these counts is in to say anything", "delay_days")
    try:
        weeks, notes = weeks_in(data, series, spec.last_date, spec.week_ends_on)
    except TooFewWeeks:
        if not daily_rt.is_enough(reported) or _may_lack_its_zeros(series):
            raise
        _require_people(series.counts, 1, series.quantity, spec.population)
        return Checked(reported, None, list(reported.notes))
    _require_people(weeks.filled, 7, weeks.quantity, spec.population)
    return Checked(reported, weeks, [*reported.notes, *notes])


def final_counts(reported: Reported, seed: int) -> np.ndarray | None:
    """[draw, period] what the latest counts will come to, if their reports are late."""
    return reported.draw(NOWCAST_DRAWS, np.random.default_rng(seed)).final if reported.lateness else None


def evidence_of(reported: Reported, weeks: Weeks, spec: ForecastSpec, final: np.ndarray | None) -> ForecastData:
    if final is None or spec.completeness:
        return weekly_evidence(weeks, spec, None)
    evidence = weekly_evidence(weeks, spec, nowcast_weeks(reported, weeks, final))
    return replace(evidence, past_reports=PastReports(reported, weeks, spec.seed))


def prepare(data: Observed, spec: ForecastSpec, others: Sequence[ForecastData] = ()) -> tuple[ForecastData, list[str]]:
    """What the members are told, and notes on it. Raises `InputError` for counts that give no weeks ahead."""
    checked = check(data, spec)
    if checked.weeks is None:
        raise TooFewWeeks(f"a forecast needs {FEWEST_WEEKS} whole weeks", "data")
    evidence = evidence_of(checked.reported, checked.weeks, spec, final_counts(checked.reported, spec.seed))
    return replace(evidence, others=tuple(others)), checked.notes
