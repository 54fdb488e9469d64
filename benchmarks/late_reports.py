"""Scores nowcasts of real late reports beside a hub's, and the forecasts that rest on them.

`python -m benchmarks.late_reports FOLDER`, where the folder holds these tables:

    germany-admissions.csv  week ending, as_of, admissions: the whole series as it stood on each as_of
    germany-hub-scores.csv  as_of, week ending, final, and a column with each model's weighted interval score

Each nowcast is made by `forecast` from the editions up to its date, as a user's is.
"""

import argparse
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from simulator import forecast
from simulator.files.observations import read_observations
from simulator.studies.fit import scoring
from simulator.studies.forecasting.api import Forecast
from simulator.studies.nowcasting.saved import TABLE_LEVELS

PEOPLE = 84_000_000
WEEKS = 4  # that are scored, back and ahead
FIRST_EDITIONS = 12  # that only serve to learn from
WEEK = "week ending"
LEAST_COVERAGE = 0.88
LEAST_WON_BACK = 0.5


def _forecast(rows: pd.DataFrame, **reading: Any) -> Forecast:
    counts = read_observations(rows.to_csv(index=False).encode(), "admissions.csv", **reading)
    return forecast(counts, population=PEOPLE, disease="influenza", backtest=False)


def _ahead(result: Forecast, final: pd.Series) -> float:
    seen = final.reindex(map(str, result.result.dates)).to_numpy()
    return float(scoring.weighted_interval_score(np.array(result.result.quantiles), seen).mean())


def scores_on(as_of: str, editions: pd.DataFrame, final: pd.Series) -> dict[str, float]:
    known = editions[editions.as_of <= as_of]
    result = _forecast(known, reported_on="as_of")
    nowcast = result.nowcast().set_index("date").iloc[-WEEKS:]
    errors = final[nowcast.index].to_numpy() - nowcast.drop(columns="reported").to_numpy().T  # [level, week]
    levels = np.array(TABLE_LEVELS)[:, None]
    published = known[known.as_of == as_of].drop(columns="as_of")
    return {
        "nowcast": 2 * float(np.mean(errors * np.where(errors < 0, levels - 1, levels))),
        "in 50 %": float(np.mean((errors[2] >= 0) & (errors[-3] <= 0))),
        "in 95 %": float(np.mean((errors[0] >= 0) & (errors[-1] <= 0))),
        "as published": _ahead(_forecast(published), final),
        "with the nowcast": _ahead(result, final),
        "from final counts": _ahead(_forecast(final[published[WEEK]].reset_index()), final),
    }


def report(name: str, dates: list[str], editions: pd.DataFrame) -> pd.Series:
    """Print the mean scores on these dates, and return them."""
    final = editions[editions.as_of == editions.as_of.max()].set_index(WEEK).admissions
    means = pd.DataFrame([scores_on(date, editions, final) for date in dates]).mean()
    cost = means["as published"] - means["from final counts"]
    means["won back"] = (means["as published"] - means["with the nowcast"]) / cost
    print(f"{name}, {len(dates)} dates", means.round(3).to_string(), sep="\n", flush=True)
    return means


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--chosen-on", action="store_true", help="score the dates that the settings were chosen on")
    given = parser.parse_args()
    editions = pd.read_csv(given.folder / "germany-admissions.csv")
    hub = pd.read_csv(given.folder / "germany-hub-scores.csv")
    hub_dates = sorted(set(hub.as_of))
    if given.chosen_on:
        settled = sorted(set(editions.as_of))[FIRST_EDITIONS : -2 * WEEKS]
        report("Outside the hub's dates", [date for date in settled if date not in hub_dates], editions)
        return 0
    means = report("The hub's dates", hub_dates, editions)
    rivals = hub.drop(columns=["as_of", WEEK, "final"]).mean()
    print("The hub's nowcasts", rivals.round().to_string(), sep="\n")
    is_met = means.nowcast < rivals.min() and means["in 95 %"] >= LEAST_COVERAGE and means["won back"] >= LEAST_WON_BACK
    print(f"Targets {'met' if is_met else 'missed'}.")
    return int(not is_met)


if __name__ == "__main__":
    raise SystemExit(main())
