"""The overview as labelled tables."""

import pandas as pd

from simulator.studies.fit.scoring import LEVELS
from simulator.studies.forecasting.places.overview import TRENDS, Overview
from simulator.studies.forecasting.tables import hub_rows


def trends(overview: Overview) -> pd.DataFrame:
    """A row for each place, in the page's order. One without a forecast has only its reason."""
    rows = []
    for outlook, trend in overview.ranked():
        row = {
            "location": outlook.name,
            "is_total": outlook.is_total,
            "counts_until": outlook.last_end.isoformat(),
            "latest": outlook.latest,
            "latest_is_estimated": outlook.is_estimated,
            "trend": trend.lower(),
            "chance_of_growth": round(outlook.chance, 3) if trend in TRENDS.values() else None,
        }
        if outlook.dates:
            row["week_ending"] = outlook.dates[-1].isoformat()
            row |= dict(zip(("q5", "q50", "q95"), outlook.band(-1), strict=True))
        if outlook.score and outlook.score.baseline_wis:
            row |= {"relative_wis": outlook.score.relative_wis, "coverage_90": outlook.score.coverage_90}
        rows.append(row | {"warnings": " ".join(outlook.warnings)})
    rows += [{"location": place.name, "trend": "not forecast", "warnings": place.reason} for place in overview.left_out]
    frame = pd.DataFrame(rows)
    return frame[[*frame.columns.drop("warnings"), "warnings"]]


def quantiles(overview: Overview) -> pd.DataFrame:
    rows = [
        [outlook.name, date.isoformat(), week + 1, *map(round, outlook.quantiles[week])]
        for outlook in overview.outlooks
        for week, date in enumerate(outlook.dates)
    ]
    levels = [f"q{level * 100:g}" for level in LEVELS]
    return pd.DataFrame(rows, columns=["location", "week_ending", "weeks_ahead", *levels])


def hub(overview: Overview) -> pd.DataFrame:
    frames = [
        hub_rows(overview.disease, overview.quantity, outlook.name, outlook.dates, outlook.quantiles)
        for outlook in overview.outlooks
    ]
    return pd.concat([frame for frame in frames if len(frame)] or frames, ignore_index=True)
