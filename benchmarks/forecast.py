"""Scores forecasts of real counts beside a hub's. `python -m benchmarks.forecast FOLDER`

The folder holds these tables, in which a date is its week's last day:

    admissions.csv          date, location, value: the final weekly influenza admissions
    populations.csv         location, population
    first-published.csv     date, location, value, reference_date: the latest weeks as they stood on each date
    hub-scores.csv          model (baseline, ensemble), reference_date, location, horizon, wis, covered50, covered90
    italy-covid-deaths.csv  date, location, value; optional

A forecast sees the weeks that end seven days or more before its reference date, as first published. It is made by
`forecast`, as a user's is, and scored against the final counts on the tasks that the hub scored.
"""

import argparse
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from simulator import forecast
from simulator.studies.fit import scoring
from simulator.studies.fit.spec import Observed
from simulator.studies.forecasting import cautions
from simulator.studies.forecasting.backtest import flat_baseline
from simulator.studies.forecasting.spec import ForecastSpec
from simulator.studies.forecasting.study import prepare

WEEK, AHEAD = pd.Timedelta(days=7), 4
COVERAGE = {"covered50": (0.45, 0.58), "covered90": (0.85, 0.95)}
MOST_SECONDS = 2
ITALY = 59_600_000
WORST = 0.1  # of a state's forecasts in a season, by their score, count as large errors


def observed(counts: pd.Series, quantity: str = "admissions") -> Observed:
    days = (counts.index - counts.index[0]).days.tolist()
    given = {"days": days, "values": counts.astype(float).tolist(), "first_date": counts.index[0].date()}
    return Observed.from_dict({"quantity": quantity, "step": 7, **given})


def scored(data: Observed, truth: pd.Series, population: int, disease: str) -> pd.DataFrame:
    """A row for each of the weeks of `truth`, with the signs that were warned of."""
    gap = (truth.index[0].date() - data.first_date).days - max(data.days)
    weeks = gap // 7 + AHEAD - 1
    made = forecast(data, population=population, disease=disease, weeks=weeks, backtest=False, workers=1)
    evidence, _ = prepare(data, ForecastSpec(disease=disease, population=population))
    quantiles, seen = np.array(made.result.quantiles)[:, -AHEAD:], truth.to_numpy(float)
    inside = {
        f"covered{share}": (scoring.at(quantiles, 0.5 - share / 200) <= seen)
        & (seen <= scoring.at(quantiles, 0.5 + share / 200))
        for share in (50, 90)
    }
    return pd.DataFrame(
        {
            "horizon": range(AHEAD),
            "wis": scoring.weighted_interval_score(quantiles, seen),
            "flat": scoring.weighted_interval_score(flat_baseline(evidence.weeks, weeks)[:, -AHEAD:], seen),
            **inside,
            "too_low": seen > scoring.at(quantiles, 0.95),
            "signs": " ".join(cautions.signs(evidence)),
        }
    )


def _series(table: pd.DataFrame) -> pd.Series:
    return table.set_index("date")["value"].dropna().sort_index()


def _weeks_from(counts: pd.Series, first: pd.Timestamp) -> pd.Series:
    return counts.reindex(pd.date_range(first, periods=AHEAD, freq=WEEK))


class Hub:
    def __init__(self, folder: Path) -> None:
        final = pd.read_csv(folder / "admissions.csv", parse_dates=["date"])
        first = pd.read_csv(folder / "first-published.csv", parse_dates=["date", "reference_date"])
        self.final = {place: _series(rows) for place, rows in final.groupby("location")}
        self.first = {key: _series(rows) for key, rows in first.groupby(["location", "reference_date"])}
        self.people = pd.read_csv(folder / "populations.csv").set_index("location")["population"]
        scores = pd.read_csv(folder / "hub-scores.csv", parse_dates=["reference_date"])
        keys = ["location", "reference_date", "horizon"]
        baseline, ensemble = (scores[scores.model == each].set_index(keys) for each in ("baseline", "ensemble"))
        self.tasks = ensemble.drop(columns="model").add_prefix("hub_").assign(baseline=baseline.wis).reset_index()
        year = (self.tasks.reference_date - pd.DateOffset(months=7)).dt.year
        self.tasks["season"] = year.astype(str) + "-" + (year + 1).astype(str).str[2:]

    def known_on(self, place: str, date: pd.Timestamp) -> pd.Series:
        final, first = self.final[place], self.first.get((place, date))
        return (final if first is None else pd.concat([final[final.index < first.index[0]], first]))[: date - WEEK]

    def score(self, tasks: pd.DataFrame, earlier_seasons: bool) -> pd.DataFrame:
        rows = []
        for place, date in tasks[["location", "reference_date"]].drop_duplicates().itertuples(index=False):
            known = self.known_on(place, date)
            known = known if earlier_seasons else known[f"{(date - pd.DateOffset(months=7)).year}-08-01" :]
            own = scored(observed(known), _weeks_from(self.final[place], date), int(self.people[place]), "influenza")
            rows.append(own.assign(location=place, reference_date=date))
        return tasks.merge(pd.concat(rows)).dropna(subset=["wis", "baseline"])


def relative(rows: pd.DataFrame, column: str) -> float:
    """The geometric mean over the states."""
    sums = rows.groupby("location")[[column, "baseline"]].sum()
    return float(np.exp(np.log(sums[column] / sums.baseline).mean()))


def _covered(rows: pd.DataFrame, prefix: str = "") -> dict[str, float]:
    return {name: float(rows.groupby("location")[prefix + name].mean().mean()) for name in COVERAGE}


def _line(name: str, rows: pd.DataFrame, prefix: str = "") -> str:
    covered = ", ".join(f"{each:.1%}" for each in _covered(rows, prefix).values())
    return f"  {name:28} relative WIS {relative(rows, prefix + 'wis'):.3f}; coverage {covered}"


def _losses(rows: pd.DataFrame) -> Iterator[str]:
    for name, key in (("horizon", rows.horizon), ("month", rows.reference_date.dt.strftime("%Y-%m"))):
        parts = (f"{k}: {relative(part, 'wis'):.2f}/{relative(part, 'hub_wis'):.2f}" for k, part in rows.groupby(key))
        yield f"  ours/hub's by {name}: {', '.join(parts)}"
    sums = rows.groupby("location")[["wis", "hub_wis", "baseline"]].sum()
    yield f"  states better than the hub: {(sums.wis < sums.hub_wis).sum()}, than the baseline: " + (
        f"{(sums.wis < sums.baseline).sum()}; counts above the 90 % band: {rows.too_low.mean():.1%}"
    )
    yield f"  our flat baseline over the hub's: {relative(rows, 'flat'):.3f}"


def _warnings(rows: pd.DataFrame) -> Iterator[str]:
    made = rows.groupby(["location", "reference_date"]).agg({"wis": "mean", "baseline": "mean", "signs": "first"})
    made["large"] = made.groupby("location").wis.rank(pct=True) > 1 - WORST
    made["lost"] = made.wis > made.baseline
    for sign in ("", *sorted(set(" ".join(made.signs).split()))):
        warned = made.signs.str.contains(sign) if sign else made.signs != ""
        rates = (f"{made[bad][warned].mean():.0%} against {made[bad][~warned].mean():.0%}" for bad in ("large", "lost"))
        yield "  warning {:9} on {:.0%} of forecasts and {:.0%} of large errors; large {}; lost to baseline {}".format(
            sign or "(any)", warned.mean(), warned[made.large].mean(), *rates
        )


def _seconds(hub: Hub, tasks: pd.DataFrame) -> list[float]:
    """For each state: the forecast on the season's last date, with its backtest over the whole season."""
    found = []
    for place in tasks.location.unique():
        data, began = observed(hub.known_on(place, tasks.reference_date.max())), time.process_time()
        forecast(data, population=int(hub.people[place]), disease="influenza", workers=1)
        found.append(time.process_time() - began)
    return found


def season(hub: Hub, tasks: pd.DataFrame) -> bool:
    counts = f"{tasks.location.nunique()} locations, {tasks.reference_date.nunique()} dates"
    print(f"{tasks.season.iloc[0]}: {counts}", flush=True)
    rows, seconds = hub.score(tasks, earlier_seasons=True), _seconds(hub, tasks)
    print(_line("Epipeak", rows), _line("the hub's ensemble", rows, "hub_"), sep="\n")
    print(_line("Epipeak, no earlier season", hub.score(tasks, earlier_seasons=False)))
    print(*_losses(rows), *_warnings(rows), sep="\n")
    print(f"  CPU seconds for a state's season: median {np.median(seconds):.2f}, most {max(seconds):.2f}", flush=True)
    calibrated = all(COVERAGE[name][0] <= each <= COVERAGE[name][1] for name, each in _covered(rows).items())
    return relative(rows, "wis") <= relative(rows, "hub_wis") and calibrated and max(seconds) <= MOST_SECONDS


def italy(file: Path) -> bool:
    counts = _series(pd.read_csv(file, parse_dates=["date"]))
    made = [
        scored(observed(counts.iloc[:seen], "deaths"), _weeks_from(counts, counts.index[seen]), ITALY, "covid")
        for seen in range(4, len(counts) - AHEAD + 1)
    ]
    rows = pd.concat(made).assign(location="Italy", baseline=lambda rows: rows.flat)
    print(f"Italy's deaths: {len(made)} dates", _line("Epipeak", rows), sep="\n")
    return relative(rows, "wis") < 1


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seasons", nargs="*", help="such as 2023-24; default: all")
    parser.add_argument("--states", type=int, help="this many, evenly spread by size; default: all")
    parser.add_argument("--every", type=int, default=1, help="take only each such date")
    given = parser.parse_args()
    hub = Hub(given.folder)
    states = hub.people[hub.people.index.isin(hub.tasks.location)].sort_values().index
    chosen = states[np.linspace(0, len(states) - 1, given.states or len(states)).round().astype(int)]
    met = []
    for name, tasks in hub.tasks[hub.tasks.location.isin(chosen)].groupby("season"):
        if given.seasons is None or name in given.seasons:
            dates = np.sort(tasks.reference_date.unique())[:: given.every]
            met.append(season(hub, tasks[tasks.reference_date.isin(dates)]))
    if (file := given.folder / "italy-covid-deaths.csv").exists():
        met.append(italy(file))
    print(f"Targets {'met' if all(met) else 'missed'}.")
    return int(not all(met))


if __name__ == "__main__":
    raise SystemExit(main())
