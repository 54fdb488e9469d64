"""A forecast as labelled tables."""

import datetime
from collections.abc import Sequence

import numpy as np
import pandas as pd

from simulator.studies.fit.scoring import BAND_LEVELS, LEVELS
from simulator.studies.forecasting.saved import ForecastResult

_HUB_TASK_IDS = ("reference_date", "target", "horizon", "target_end_date", "location")
_HUB_DISEASES = {"influenza": "flu ", "other": ""}
_HUB_COUNTS = {"cases": "inc {}case", "admissions": "inc {}hosp", "deaths": "inc {}death", "occupancy": "{}occupancy"}


def _by_level(levels: tuple[float, ...], quantiles: np.ndarray) -> dict[str, np.ndarray]:
    return {f"q{level * 100:g}": row for level, row in zip(levels, quantiles.astype(np.int64), strict=True)}


def hub(result: ForecastResult) -> pd.DataFrame:
    by_week = list(zip(*result.quantiles, strict=True))
    return hub_rows(result.spec.disease, result.quantity, result.spec.location, result.dates, by_week)


def hub_rows(
    disease: str, quantity: str, location: str, dates: Sequence[datetime.date], by_week: Sequence[Sequence[float]]
) -> pd.DataFrame:
    """The hubverse layout. The reference date ends the first week after the counts, whose horizon is 0."""
    target = "wk " + _HUB_COUNTS[quantity].format(_HUB_DISEASES.get(disease, f"{disease} "))
    rows = [
        [dates[0].isoformat(), target, horizon, date.isoformat(), location or "all", "quantile", level, int(value)]
        for horizon, date in enumerate(dates)
        for level, value in zip(LEVELS, by_week[horizon], strict=True)
    ]
    return pd.DataFrame(rows, columns=[*_HUB_TASK_IDS, "output_type", "output_type_id", "value"])


def quantiles(result: ForecastResult) -> pd.DataFrame:
    when = {"week_ending": [date.isoformat() for date in result.dates], "weeks_ahead": range(1, result.spec.weeks + 1)}
    return pd.DataFrame(when | _by_level(LEVELS, np.array(result.quantiles)))


def backtest(result: ForecastResult) -> pd.DataFrame:
    """A row for each past forecast and week ahead. `observed` is empty where the count is not known yet."""
    ahead = result.spec.weeks
    tested = result.backtest
    origins = np.repeat(tested.origins if tested else [], ahead).astype(int)
    steps = np.arange(len(origins)) % ahead + 1
    counts = np.array([*result.counts, *[None] * ahead], dtype=float)
    when = {
        "counts_until": [result.end_of(int(week)).isoformat() for week in origins],
        "week_ending": [result.end_of(int(week)).isoformat() for week in origins + steps],
        "weeks_ahead": steps,
        "observed": counts[origins + steps],
    }
    bands = np.reshape(tested.quantiles if tested else [], (len(BAND_LEVELS), len(origins)))
    return pd.DataFrame(when | _by_level(BAND_LEVELS, bands))


def scores(result: ForecastResult) -> pd.DataFrame:
    """A row for each week ahead, and last one for all."""
    rows = [*result.backtest.by_week, result.backtest.overall] if result.backtest else []
    names = ("points", "wis", "baseline_wis", "relative_wis", "coverage_50", "coverage_90")
    return pd.DataFrame(
        [[score.weeks_ahead or "all", *(getattr(score, name) for name in names)] for score in rows],
        columns=["weeks_ahead", *names],
    )
