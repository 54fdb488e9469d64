"""Scores forecasts of real counts beside a hub's. `python -m benchmarks.forecast FOLDER`

The folder holds these tables, in which a date is its week's last day:

    admissions.csv          date, location, value: the final weekly influenza admissions
    populations.csv         location, population
    first-published.csv     date, location, value, reference_date: the latest weeks as they stood on each date
    hub-scores.csv          model (baseline, ensemble), reference_date, location, horizon, wis, covered50, covered90
    covid-admissions.csv    as_of, state, week ending, admissions: each edition of the COVID-19 counts; optional
    covid-hub-scores.csv    reference_date, state, horizon, baseline, ensemble: the scores that go with them
    italy-covid-deaths.csv  date, location, value; optional

A forecast sees the weeks that end seven days or more before its reference date, as first published. It is made alone,
and with the folder's other states. It is scored against the final counts on the tasks that the hub scored.
"""

import argparse
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.forecast_hubs import NATION, WEEK, CovidHub, Hub, InfluenzaHub, season_year, series
from simulator import forecast
from simulator.studies.fit import scoring
from simulator.studies.fit.spec import Observed
from simulator.studies.forecasting import cautions
from simulator.studies.forecasting.backtest import flat_baseline
from simulator.studies.forecasting.combining import by_member, combined
from simulator.studies.forecasting.data import ForecastData
from simulator.studies.forecasting.preparation import prepare
from simulator.studies.forecasting.spec import ForecastSpec
from simulator.studies.forecasting.threads import one_thread
from simulator.studies.forecasting.weeks import FEWEST_WEEKS

AHEAD = 4  # weeks
SEED = 1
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


def evidence_of(counts: pd.Series, population: int, disease: str, quantity: str = "admissions") -> ForecastData:
    return prepare(observed(counts, quantity), ForecastSpec(disease=disease, population=population))[0]


def scored(evidence: ForecastData, truth: pd.Series) -> pd.DataFrame:
    """A row for each of the weeks of `truth`, with the signs that were warned of."""
    weeks = (truth.index[-1].date() - evidence.weeks.end_of(len(evidence.weeks) - 1)).days // 7
    with one_thread():
        quantiles = combined(by_member(evidence, weeks, SEED))[:, -AHEAD:]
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


def _weeks_from(counts: pd.Series, first: pd.Timestamp) -> pd.Series:
    return counts.reindex(pd.date_range(first, periods=AHEAD, freq=WEEK))


def _all_known_on(hub: Hub, date: pd.Timestamp, since_august: bool) -> dict[str, ForecastData]:
    """The locations that have weeks enough."""
    first = pd.Timestamp(season_year(date), 8, 1) if since_august else None
    known = {place: hub.known_on(place, date)[first:] for place in hub.final}
    return {
        place: evidence_of(counts, int(hub.people[place]), hub.disease)
        for place, counts in known.items()
        if len(counts) >= FEWEST_WEEKS
    }


def score(hub: Hub, tasks: pd.DataFrame, since_august: bool = False) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The tasks with their scores: for each location alone, and with the others."""
    alone, informed = [], []
    for date, places in tasks.groupby("reference_date").location.unique().items():
        known = _all_known_on(hub, date, since_august)
        for place in filter(known.__contains__, places):
            truth = _weeks_from(hub.final[place], date)
            others = tuple(other for name, other in known.items() if name not in (place, NATION))
            task = {"location": place, "reference_date": date}
            alone.append(scored(known[place], truth).assign(**task))
            informed.append(scored(replace(known[place], others=others), truth).assign(**task))

    def with_tasks(rows: list[pd.DataFrame]) -> pd.DataFrame:
        return tasks.merge(pd.concat(rows)).dropna(subset=["wis", "baseline"])

    return with_tasks(alone), with_tasks(informed)


def relative(rows: pd.DataFrame, column: str) -> float:
    """A column's score over the hub baseline's, as a geometric mean over the states."""
    sums = rows.groupby("location")[[column, "baseline"]].sum()
    return float(np.exp(np.log(sums[column] / sums.baseline).mean()))


def _covered(rows: pd.DataFrame, prefix: str = "") -> dict[str, float]:
    return {name: float(rows.groupby("location")[prefix + name].mean().mean()) for name in COVERAGE}


def _line(name: str, rows: pd.DataFrame, prefix: str = "") -> str:
    covered = ", ".join(f"{share:.1%}" for share in _covered(rows, prefix).values())
    return f"  {name:32} relative WIS {relative(rows, prefix + 'wis'):.3f}; coverage {covered}"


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
    rows, informed = score(hub, tasks)
    seconds = _seconds(hub, tasks)
    print(_line("the hub's ensemble", rows, "hub_"))
    print(_line("alone", rows), _line("with the others", informed), sep="\n")
    short, short_informed = score(hub, tasks, since_august=True)
    print(_line("since August, alone", short), _line("since August, with the others", short_informed), sep="\n")
    print(*_losses(rows), *_warnings(rows), sep="\n")
    print(f"  CPU seconds for a state's season: median {np.median(seconds):.2f}, most {max(seconds):.2f}", flush=True)
    covered = _covered(rows)
    is_calibrated = all(low <= covered[name] <= high for name, (low, high) in COVERAGE.items())
    return relative(rows, "wis") <= relative(rows, "hub_wis") and is_calibrated and max(seconds) <= MOST_SECONDS


def covid(hub: CovidHub) -> bool:
    """Print the scores on the COVID-19 hub's first year, and return whether they reach its ensemble's."""
    alone, informed = score(hub, hub.tasks)
    states = hub.by_size()
    parts = {"that chose the settings": states[::2], "that were held out": states[1::2], "in all": states}
    print(f"COVID-19: {alone.reference_date.nunique()} of {hub.tasks.reference_date.nunique()} dates have weeks enough")
    for name, part in parts.items():
        rows = alone[alone.location.isin(part)]
        print(f"{len(part)} states {name}: the hub's ensemble has {relative(rows, 'hub_wis'):.3f}")
        print(_line("alone", rows), _line("with the others", informed[informed.location.isin(part)]), sep="\n")
    print(*_losses(informed), sep="\n", flush=True)
    return relative(informed, "wis") <= relative(informed, "hub_wis")


def italy(file: Path) -> bool:
    """Print the scores on Italy's deaths, and return whether they beat the flat baseline."""
    counts = series(pd.read_csv(file, parse_dates=["date"]))
    by_date = []
    for seen in range(FEWEST_WEEKS, len(counts) - AHEAD + 1):
        truth = _weeks_from(counts, counts.index[seen])
        by_date.append(scored(evidence_of(counts.iloc[:seen], PEOPLE_IN_ITALY, "covid", "deaths"), truth))
    rows = pd.concat(by_date).assign(location="Italy", baseline=lambda rows: rows.flat)
    print(f"Italy's deaths: {len(by_date)} dates", _line("alone", rows), sep="\n")
    return relative(rows, "wis") < 1


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seasons", nargs="*", help="of influenza, such as 2023-24; default: all")
    parser.add_argument("--states", type=int, help="this many for influenza, evenly spread by size; default: all")
    parser.add_argument("--every", type=int, default=1, help="take only each such date of influenza")
    given = parser.parse_args()
    hub = InfluenzaHub(given.folder)
    states = hub.by_size()
    chosen = states[np.linspace(0, len(states) - 1, given.states or len(states)).round().astype(int)]
    met = []
    for name, tasks in hub.tasks[hub.tasks.location.isin(chosen)].groupby("season"):
        if given.seasons is None or name in given.seasons:
            dates = np.sort(tasks.reference_date.unique())[:: given.every]
            met.append(season(hub, tasks[tasks.reference_date.isin(dates)]))
    if (given.folder / CovidHub.FILE).exists():
        met.append(covid(CovidHub(given.folder)))
    file = given.folder / "italy-covid-deaths.csv"
    if file.exists():
        met.append(italy(file))
    print(f"Targets {'met' if all(met) else 'missed'}.")
    return int(not all(met))


if __name__ == "__main__":
    raise SystemExit(main())
