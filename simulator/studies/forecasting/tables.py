"""A forecast as labelled tables."""

import numpy as np
import pandas as pd

from simulator.studies.fit.scoring import BAND_LEVELS, LEVELS
from simulator.studies.forecasting.saved import ForecastResult

_HUB_DISEASES = {"influenza": "flu ", "other": ""}
_HUB_COUNTS = {"cases": "inc {}case", "admissions": "inc {}hosp", "deaths": "inc {}death", "occupancy": "{}occupancy"}


def _by_level(levels: tuple[float, ...], quantiles: np.ndarray) -> dict[str, np.ndarray]:
    return {f"q{level * 100:g}": row for level, row in zip(levels, quantiles.astype(np.int64), strict=True)}


def hub(result: ForecastResult) -> pd.DataFrame:
    """The hubverse layout. The reference date ends the first week after the counts, whose horizon is 0."""
    spec = result.spec
    dates = [date.isoformat() for date in result.dates]
    disease = _HUB_DISEASES.get(spec.disease, f"{spec.disease} ")
    return pd.DataFrame(
        {
            "reference_date": dates[0],
            "target": "wk " + _HUB_COUNTS[result.quantity].format(disease),
            "horizon": np.repeat(np.arange(spec.weeks), len(LEVELS)),
            "target_end_date": np.repeat(dates, len(LEVELS)),
            "location": spec.location or "all",
            "output_type": "quantile",
            "output_type_id": np.tile(LEVELS, spec.weeks),
            "value": np.array(result.quantiles, dtype=np.int64).T.ravel(),
        }
    )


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
