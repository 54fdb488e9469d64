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
from simulator.studies.forecasting.weeks import FEWEST_WEEKS

WEEK = pd.Timedelta(days=7)
AHEAD = 4  # weeks
COVERAGE = {"covered50": (0.45, 0.58), "covered90": (0.85, 0.95)}  # the targets
MOST_SECONDS = 2
PEOPLE_IN_ITALY = 59_600_000
WORST = 0.1  # of a state's forecasts in a season, by their score, count as large errors


def observed(counts: pd.Series, quantity: str = "admissions") -> Observed:
    days = (counts.index - counts.index[0]).days.tolist()
    given = {"days": days, "values": counts.astype(float).tolist(), "first_date": counts.index[0].date()}
    return Observed.from_dict({"quantity": quantity, "step": 7, **given})


def _is_covered(quantiles: np.ndarray, seen: np.ndarray, share: float) -> np.ndarray:
    low = scoring.at(quantiles, (1 - share) / 2)
    high = scoring.at(quantiles, (1 + share) / 2)
    return (low <= seen) & (seen <= high)


def scored(data: Observed, truth: pd.Series, population: int, disease: str) -> pd.DataFrame:
    """A row for each of the weeks of `truth`, with the signs that were warned of."""
    gap = (truth.index[0].date() - data.first_date).days - max(data.days)
    weeks = gap // 7 + AHEAD - 1
    result = forecast(data, population=population, disease=disease, weeks=weeks, backtest=False, workers=1).result
    evidence, _ = prepare(data, ForecastSpec(disease=disease, population=population))
    quantiles = np.array(result.quantiles)[:, -AHEAD:]
    seen = truth.to_numpy(float)
    return pd.DataFrame(
        {
            "horizon": range(AHEAD),
            "wis": scoring.weighted_interval_score(quantiles, seen),
            "flat": scoring.weighted_interval_score(flat_baseline(evidence.weeks, weeks)[:, -AHEAD:], seen),
            "covered50": _is_covered(quantiles, seen, 0.5),
            "covered90": _is_covered(quantiles, seen, 0.9),
            "too_low": seen > scoring.at(quantiles, 0.95),
            "signs": " ".join(cautions.signs(evidence)),
        }
    )


def _series(table: pd.DataFrame) -> pd.Series:
    return table.set_index("date")["value"].dropna().sort_index()


def _weeks_from(counts: pd.Series, first: pd.Timestamp) -> pd.Series:
    return counts.reindex(pd.date_range(first, periods=AHEAD, freq=WEEK))


def _season_year(date: pd.Timestamp) -> int:
    """A season begins in August."""
    return (date - pd.DateOffset(months=7)).year


class Hub:
    """The folder's tables. A task is one location, reference date and horizon that the hub scored."""

    def __init__(self, folder: Path) -> None:
        final = pd.read_csv(folder / "admissions.csv", parse_dates=["date"])
        first = pd.read_csv(folder / "first-published.csv", parse_dates=["date", "reference_date"])
        self.final = {place: _series(rows) for place, rows in final.groupby("location")}
        self.first = {key: _series(rows) for key, rows in first.groupby(["location", "reference_date"])}
        self.people = pd.read_csv(folder / "populations.csv").set_index("location")["population"]
        scores = pd.read_csv(folder / "hub-scores.csv", parse_dates=["reference_date"])
        keys = ["location", "reference_date", "horizon"]
        baseline, ensemble = (scores[scores.model == model].set_index(keys) for model in ("baseline", "ensemble"))
        self.tasks = ensemble.drop(columns="model").add_prefix("hub_").assign(baseline=baseline.wis).reset_index()
        year = self.tasks.reference_date.map(_season_year)
        self.tasks["season"] = year.astype(str) + "-" + (year + 1).astype(str).str[2:]

    def known_on(self, place: str, date: pd.Timestamp) -> pd.Series:
        """The counts as they stood on a reference date."""
        counts = self.final[place]
        latest = self.first.get((place, date))
        if latest is not None:
            counts = pd.concat([counts[counts.index < latest.index[0]], latest])
        return counts[: date - WEEK]

    def score(self, tasks: pd.DataFrame, earlier_seasons: bool) -> pd.DataFrame:
        rows = []
        for place, date in tasks[["location", "reference_date"]].drop_duplicates().itertuples(index=False):
            known = self.known_on(place, date)
            if not earlier_seasons:
                known = known[f"{_season_year(date)}-08-01" :]
            truth = _weeks_from(self.final[place], date)
            scores = scored(observed(known), truth, int(self.people[place]), "influenza")
            rows.append(scores.assign(location=place, reference_date=date))
        return tasks.merge(pd.concat(rows)).dropna(subset=["wis", "baseline"])


def relative(rows: pd.DataFrame, column: str) -> float:
    """A column's score over the hub baseline's, as a geometric mean over the states."""
    sums = rows.groupby("location")[[column, "baseline"]].sum()
    return float(np.exp(np.log(sums[column] / sums.baseline).mean()))


def _covered(rows: pd.DataFrame, prefix: str = "") -> dict[str, float]:
    return {name: float(rows.groupby("location")[prefix + name].mean().mean()) for name in COVERAGE}


def _line(name: str, rows: pd.DataFrame, prefix: str = "") -> str:
    covered = ", ".join(f"{share:.1%}" for share in _covered(rows, prefix).values())
    return f"  {name:28} relative WIS {relative(rows, prefix + 'wis'):.3f}; coverage {covered}"


def _losses(rows: pd.DataFrame) -> Iterator[str]:
    for name, key in (("horizon", rows.horizon), ("month", rows.reference_date.dt.strftime("%Y-%m"))):
        parts = (
            f"{label}: {relative(part, 'wis'):.2f}/{relative(part, 'hub_wis'):.2f}" for label, part in rows.groupby(key)
        )
        yield f"  ours/hub's by {name}: {', '.join(parts)}"
    sums = rows.groupby("location")[["wis", "hub_wis", "baseline"]].sum()
    yield (
        f"  states better than the hub: {(sums.wis < sums.hub_wis).sum()}, "
        f"than the baseline: {(sums.wis < sums.baseline).sum()}; "
        f"counts above the 90 % band: {rows.too_low.mean():.1%}"
    )
    yield f"  our flat baseline over the hub's: {relative(rows, 'flat'):.3f}"


def _with_and_without(is_bad: pd.Series, is_warned: pd.Series) -> str:
    return f"{is_bad[is_warned].mean():.0%} against {is_bad[~is_warned].mean():.0%}"


def _warnings(rows: pd.DataFrame) -> Iterator[str]:
    """A line for each warning, on how well it foretold the bad forecasts."""
    forecasts = rows.groupby(["location", "reference_date"]).agg({"wis": "mean", "baseline": "mean", "signs": "first"})
    is_large = forecasts.groupby("location").wis.rank(pct=True) > 1 - WORST
    is_lost = forecasts.wis > forecasts.baseline
    signs = sorted(set(" ".join(forecasts.signs).split()))
    warned = {"(any)": forecasts.signs != ""} | {sign: forecasts.signs.str.contains(sign) for sign in signs}
    for sign, is_warned in warned.items():
        yield (
            f"  warning {sign:9} on {is_warned.mean():.0%} of forecasts "
            f"and {is_warned[is_large].mean():.0%} of large errors; "
            f"large {_with_and_without(is_large, is_warned)}; lost to baseline {_with_and_without(is_lost, is_warned)}"
        )


def _seconds(hub: Hub, tasks: pd.DataFrame) -> list[float]:
    """For each state: the forecast on the season's last date, with its backtest over the whole season."""
    seconds = []
    for place in tasks.location.unique():
        data = observed(hub.known_on(place, tasks.reference_date.max()))
        began = time.process_time()
        forecast(data, population=int(hub.people[place]), disease="influenza", workers=1)
        seconds.append(time.process_time() - began)
    return seconds


def season(hub: Hub, tasks: pd.DataFrame) -> bool:
    """Print a season's scores, and return whether they meet the targets."""
    counts = f"{tasks.location.nunique()} locations, {tasks.reference_date.nunique()} dates"
    print(f"{tasks.season.iloc[0]}: {counts}", flush=True)
    rows = hub.score(tasks, earlier_seasons=True)
    seconds = _seconds(hub, tasks)
    print(_line("Epipeak", rows), _line("the hub's ensemble", rows, "hub_"), sep="\n")
    print(_line("Epipeak, no earlier season", hub.score(tasks, earlier_seasons=False)))
    print(*_losses(rows), *_warnings(rows), sep="\n")
    print(f"  CPU seconds for a state's season: median {np.median(seconds):.2f}, most {max(seconds):.2f}", flush=True)
    covered = _covered(rows)
    is_calibrated = all(low <= covered[name] <= high for name, (low, high) in COVERAGE.items())
    return relative(rows, "wis") <= relative(rows, "hub_wis") and is_calibrated and max(seconds) <= MOST_SECONDS


def italy(file: Path) -> bool:
    """Print the scores on Italy's deaths, and return whether they beat the flat baseline."""
    counts = _series(pd.read_csv(file, parse_dates=["date"]))
    by_date = []
    for seen in range(FEWEST_WEEKS, len(counts) - AHEAD + 1):
        truth = _weeks_from(counts, counts.index[seen])
        by_date.append(scored(observed(counts.iloc[:seen], "deaths"), truth, PEOPLE_IN_ITALY, "covid"))
    rows = pd.concat(by_date).assign(location="Italy", baseline=lambda rows: rows.flat)
    print(f"Italy's deaths: {len(by_date)} dates", _line("Epipeak", rows), sep="\n")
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
    file = given.folder / "italy-covid-deaths.csv"
    if file.exists():
        met.append(italy(file))
    print(f"Targets {'met' if all(met) else 'missed'}.")
    return int(not all(met))


if __name__ == "__main__":
    raise SystemExit(main())
