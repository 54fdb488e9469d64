"""Results by place as the columns and rows of tables."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from simulator.results.places.outcomes import PLACE_OUTCOMES, PlaceOutcomes


def _dates(places: PlaceOutcomes, days: np.ndarray) -> list[str | None]:
    dates = {day: str(places.scenario.date_of(day)) for day in np.unique(days[~np.isnan(days)])}
    return [dates.get(day) for day in days]


def run_columns(places: PlaceOutcomes) -> dict[str, Any]:
    """A row for each run and place."""
    readings = places.readings
    run, place = np.indices(readings.peak_day.shape).reshape(2, -1)
    columns = {
        "run": run,
        "place": np.array(places.names, dtype=object)[place],
        "arrival_day": readings.arrival_day.ravel(),
        "peak_size": readings.peak_size.ravel(),
        "peak_day": readings.peak_day.ravel(),
        "infections": readings.infections.ravel(),
        "deaths": readings.deaths.ravel(),
        "has_peaked": places.has_peaked.ravel(),
    }
    if "over_capacity" in places.keys:
        columns["over_capacity"] = places.is_over_capacity.ravel()
    if places.scenario.start_date:
        columns["arrival_date"] = _dates(places, columns["arrival_day"])
        columns["peak_date"] = _dates(places, columns["peak_day"].astype(float))
    return columns


def summary_columns(places: PlaceOutcomes) -> dict[str, Any]:
    """A row for each place."""
    columns: dict[str, Any] = {"place": list(places.names), "people": places.people}
    for key in places.keys:
        spread = places.spread(key)
        columns[key] = spread.typical
        if PLACE_OUTCOMES[key].kind != "chance":
            columns |= {f"{key}_low": spread.low, f"{key}_high": spread.high}
    columns["still_rising"] = places.is_rising.mean(axis=0)
    columns["waves"] = [len(waves) for waves in places.waves]
    if places.scenario.start_date:
        columns["arrival_date"] = _dates(places, columns["arrival_day"])
        columns["peak_date"] = _dates(places, columns["peak_day"])
    return columns


def as_json(columns: dict[str, Sequence[Any]]) -> list[dict[str, Any]]:
    """Plain data, row by row, with None in place of NaN."""
    lists = [values.tolist() if isinstance(values, np.ndarray) else values for values in columns.values()]
    rows = [dict(zip(columns, cells, strict=True)) for cells in zip(*lists, strict=True)]
    return [{key: None if cell != cell else cell for key, cell in row.items()} for row in rows]
