"""The forecast hubs' counts and scores, which `benchmarks.forecast` describes."""

from abc import ABC, abstractmethod
from pathlib import Path

import pandas as pd

WEEK = pd.Timedelta(days=7)
NATION = "US"


def series(table: pd.DataFrame) -> pd.Series:
    return table.set_index("date")["value"].dropna().sort_index()


def season_year(date: pd.Timestamp) -> int:
    """A season begins in August."""
    return (date - pd.DateOffset(months=7)).year


class Hub(ABC):
    disease: str
    final: dict[str, pd.Series]  # by location
    tasks: pd.DataFrame  # a row for each location, reference_date and horizon, with the scores baseline and hub_wis

    def __init__(self, folder: Path) -> None:
        self.people = pd.read_csv(folder / "populations.csv").set_index("location")["population"]

    @abstractmethod
    def known_on(self, place: str, date: pd.Timestamp) -> pd.Series:
        """The counts as they stood on a reference date."""

    def by_size(self) -> pd.Index:
        """The locations that were scored, the smallest first."""
        return self.people[self.people.index.isin(self.tasks.location)].sort_values().index


class InfluenzaHub(Hub):
    disease = "influenza"

    def __init__(self, folder: Path) -> None:
        super().__init__(folder)
        final = pd.read_csv(folder / "admissions.csv", parse_dates=["date"])
        first = pd.read_csv(folder / "first-published.csv", parse_dates=["date", "reference_date"])
        self.final = {place: series(rows) for place, rows in final.groupby("location")}
        self._first = {key: series(rows) for key, rows in first.groupby(["location", "reference_date"])}
        scores = pd.read_csv(folder / "hub-scores.csv", parse_dates=["reference_date"])
        keys = ["location", "reference_date", "horizon"]
        baseline, ensemble = (scores[scores.model == model].set_index(keys) for model in ("baseline", "ensemble"))
        self.tasks = ensemble.drop(columns="model").add_prefix("hub_").assign(baseline=baseline.wis).reset_index()
        year = self.tasks.reference_date.map(season_year)
        self.tasks["season"] = year.astype(str) + "-" + (year + 1).astype(str).str[2:]

    def known_on(self, place: str, date: pd.Timestamp) -> pd.Series:
        counts = self.final[place]
        latest = self._first.get((place, date))
        if latest is not None:
            counts = pd.concat([counts[counts.index < latest.index[0]], latest])
        return counts[: date - WEEK]


class CovidHub(Hub):
    disease = "covid"
    FILE = "covid-admissions.csv"

    def __init__(self, folder: Path) -> None:
        super().__init__(folder)
        names = {"state": "location", "week ending": "date", "admissions": "value", "ensemble": "hub_wis"}
        counts = pd.read_csv(folder / self.FILE, parse_dates=["as_of", "week ending"]).rename(columns=names)
        self._editions = {key: series(rows) for key, rows in counts.groupby(["location", "as_of"])}
        self._dates = counts.as_of.drop_duplicates()
        self.final = {place: self._editions[place, self._dates.max()] for place in counts.location.unique()}
        self.tasks = pd.read_csv(folder / "covid-hub-scores.csv", parse_dates=["reference_date"]).rename(columns=names)

    def known_on(self, place: str, date: pd.Timestamp) -> pd.Series:
        return self._editions[place, self._dates[self._dates <= date].max()][: date - WEEK]
