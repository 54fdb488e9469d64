"""The Python way in: `forecast_places("admissions.csv", by="state", population="states.csv", disease="influenza")`."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from simulator import plotting
from simulator.engine.workers import Workers, cores
from simulator.errors import AmbiguousInput, InputError
from simulator.files.by_place import CountsByPlace, read_by_place
from simulator.files.cells.cell import listed
from simulator.files.choices import Choices
from simulator.files.observations import OBSERVATIONS
from simulator.files.places.place_file import read_places
from simulator.files.reading import open_table
from simulator.files.tables.table import Source, Table
from simulator.files.writing import result_files
from simulator.population.places import PlaceRow, PlaceTable
from simulator.records import unknown
from simulator.studies.forecasting.api import ONLY_RISING, Forecast
from simulator.studies.forecasting.hubs.submission import HubFile, hub_file
from simulator.studies.forecasting.hubs.tasks import Hub
from simulator.studies.forecasting.places import tables, wording
from simulator.studies.forecasting.places.counts import Places
from simulator.studies.forecasting.places.overview import Overview
from simulator.studies.forecasting.places.study import run_places
from simulator.studies.forecasting.saved import ForecastResult
from simulator.studies.forecasting.spec import ForecastSettings, ForecastSpec
from simulator.studies.forecasting.wording import aligned

if TYPE_CHECKING:
    import pandas as pd

FILES = (
    "hub.csv",
    "forecast.html",
    "trends.csv",
    "forecast.csv",
    "backtest.csv",
    "nowcast.csv",
    "rt.csv",
    "cori.csv",
    "summary.json",
)
Population = int | str | Path | Mapping[str, int] | PlaceTable | None


@dataclass(frozen=True, repr=False, eq=False)
class PlaceForecasts(Mapping[str, Forecast]):
    """Each place's `Forecast` by its name, and tables of them all."""

    results: dict[str, ForecastResult]
    overview: Overview

    def __getitem__(self, name: str) -> Forecast:
        if name not in self.results:
            raise KeyError(self.left_out.get(name) or unknown("place", str(name), self.results))
        return Forecast(self.results[name])

    def __iter__(self) -> Iterator[str]:
        return iter(self.results)

    def __len__(self) -> int:
        return len(self.results)

    @property
    def left_out(self) -> dict[str, str]:
        """The places without a forecast, and why."""
        return {place.name: place.reason for place in self.overview.left_out}

    def trends(self) -> pd.DataFrame:
        """Where it is rising: a row for each place."""
        return tables.trends(self.overview)

    def quantiles(self) -> pd.DataFrame:
        """A row for each place and week ahead, with the hubs' 23 levels."""
        return tables.quantiles(self.overview)

    def hub(self) -> pd.DataFrame:
        """The same in the hubverse layout. `forecast_for_hub` writes the file that one hub takes."""
        return tables.hub(self.overview)

    def table(self, name: str) -> pd.DataFrame:
        """A table that each `Forecast` has, such as `backtest`, `scores` or `rt`, with a column `location`."""
        frames = {}
        refusals = []
        for place, forecast in self.items():
            try:
                frames[place] = getattr(forecast, name)()
            except InputError as refusal:  # its counts do not give this table, though others' may
                refusals.append(refusal)
        if not frames:
            raise refusals[0]
        return _stacked(frames)

    def page(self) -> str:
        """One HTML page to send on."""
        return plotting.places_page(self.overview)

    def summary(self) -> dict[str, Any]:
        return {
            "title": wording.title(self.overview),
            "finding": wording.finding(self.overview),
            "left_out": self.left_out,
            "places": {name: forecast.summary() for name, forecast in self.items()},
        }

    def save(self, directory: str | Path) -> None:
        """Write what `epipeak forecast --by` writes: all the files, or none."""
        frames: dict[str, dict[str, pd.DataFrame]] = {}  # by file and place
        for place, forecast in self.items():
            for name, table in forecast.tables().items():
                frames.setdefault(name, {})[place] = table()
        texts = {name: result_files.to_csv(_stacked(by_place)) for name, by_place in frames.items()}
        texts["trends.csv"] = result_files.to_csv(self.trends())
        texts["forecast.html"] = self.page()
        texts["summary.json"] = json.dumps(self.summary(), indent=2, ensure_ascii=False) + "\n"
        contents = {name: [texts[name]] for name in FILES if name in texts}
        result_files.write_together(Path(directory), contents, outdated=[name for name in FILES if name not in texts])

    def __repr__(self) -> str:
        overview = self.overview
        lines = [wording.finding(overview), wording.basis(overview), *aligned(wording.table(overview))]
        return "\n".join([*lines, *wording.left_out(overview), *wording.warnings(overview)])


def _stacked(frames: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """The places' tables as one, with a first column `location` unless they have their own."""
    import pandas as pd

    filled = {place: frame for place, frame in frames.items() if len(frame)} or frames
    stacked = pd.concat(filled, names=["location"])
    return stacked.reset_index(level=0, drop="location" in stacked).reset_index(drop=True)


def read_populations(data: Source, filename: str = "") -> PlaceTable:
    """A table of places, among which a nation may stand beside its regions."""
    try:
        return read_places(data, filename, totals="keep")
    except AmbiguousInput as doubt:  # whose answers would be taken for choices about the counts
        raise InputError(f"{doubt.cause} Give a table of only names and people.", "population") from None
    except InputError as error:
        raise type(error)(error.cause, "population") from None


def with_population_table(places: Places, table: PlaceTable) -> Places:
    rows = places.rows_in(table)
    if not rows:
        wanted = listed([place.name for place in places.places], 3)
        raise InputError(f"it names {listed(table.names, 3)}, but the counts are of {wanted}", "population")
    return places.with_populations(rows)


def _read(table: Table, by: str, choices: Choices, column: str | None, location: str) -> CountsByPlace:
    if by:
        return read_by_place(table, by, choices, column)
    reading = OBSERVATIONS.attempt(table, "", choices)
    return CountsByPlace(reading, {location or reading.result.place: reading.result} if reading.result else {})


def load(
    data: str | Path, by: str, population: Population, reading: Mapping[str, Any] | None, location: str = ""
) -> tuple[Places, list[str]]:
    """The places with their populations, and any warning about them all. Without `by`, the file is of one place."""
    if not isinstance(data, str | Path):
        raise InputError("must be a file's name", "data")
    if by and location:
        raise InputError("names one place, but the file names each of these", "location")
    if by and isinstance(population, int | float):
        raise InputError("each place needs its own. Give a table of them, or the heading of their column", "population")
    is_file = isinstance(population, Path) or (isinstance(population, str) and Path(population).is_file())
    if is_file:
        population = read_populations(Path(str(population)))
    column = population if isinstance(population, str) else None

    file = Path(data)
    choices = Choices.of("observations", reading or {})
    table = open_table(file, "", choices)
    read = _read(table, by, choices, column, location)
    warnings = []
    doubt = read.sample.error
    if isinstance(doubt, AmbiguousInput) and doubt.option == "cumulative":  # as `forecast` does
        as_new = _read(table, by, replace(choices, cumulative=False), column, location)
        if as_new.sample.result is None or as_new.sample.result.step == 7:
            read = as_new
            warnings.append(ONLY_RISING)
    if column and read.sample.error and read.sample.error.field == "population":
        raise InputError(f"There is no such file. {read.sample.error.cause}", "population")
    places = Places.of(read, by, file.name)

    if isinstance(population, Mapping):
        population = PlaceTable([PlaceRow(str(name), people) for name, people in population.items()])
    if isinstance(population, PlaceTable):
        places = with_population_table(places, population)
    elif isinstance(population, int | float):
        name = places.places[0].name
        places = places.with_populations({name: PlaceRow(name, population)})
    if len(places.without_population) == len(places.places):
        raise InputError("is needed. Give a table of each place's people, or the heading of their column", "population")
    return places, warnings


def shared_settings(given: Mapping[str, Any]) -> ForecastSettings:
    """Checked before any file is read."""
    if isinstance(given.get("serial_interval"), int | float):
        given = {**given, "serial_interval": [given["serial_interval"]]}
    settings = ForecastSettings.from_dict(dict(given))
    if settings.disease is None:
        ForecastSpec.from_dict(settings.to_dict())  # raises, in the usual words
    return settings


def forecast_loaded(
    places: Places, warnings: list[str], settings: ForecastSettings, backtest: bool = True, workers: int | None = None
) -> PlaceForecasts:
    with Workers(1) as running:
        results, overview = run_places(places, settings, backtest, running.pool(), lambda *_: None, workers or cores())
    notes = {place.name: place.notes for place in places.places}
    results = {
        name: result.model_copy(update={"warnings": (*warnings, *result.warnings), "notes": notes[name] + result.notes})
        for name, result in results.items()
    }
    outlooks = [each.model_copy(update={"warnings": results[each.name].warnings}) for each in overview.outlooks]
    return PlaceForecasts(results, overview.model_copy(update={"outlooks": tuple(outlooks)}))


def forecast_places(
    data: str | Path,
    *,
    by: str,
    disease: str,
    population: Population = None,
    reading: Mapping[str, Any] | None = None,
    backtest: bool = True,
    workers: int | None = None,
    **settings: Any,
) -> PlaceForecasts:
    """Forecast every place in a file of counts, each with the help of the others.

    `by` is the heading of the places' names, or `"columns"` if each has a column. `population` is a file of names and
    people, a dictionary, or the heading of a column; one headed "population" is found by itself. The other `settings`
    are those of `forecast`, and hold for all places. See [Every place at once](forecasting-places.md).
    """
    shared = shared_settings(settings | {"disease": disease})
    if not by:
        raise InputError("must be the heading of the places' names, or 'columns'", "by")
    places, warnings = load(data, by, population, reading, shared.location)
    return forecast_loaded(places, warnings, shared, backtest, workers)


def hub_file_of_loaded(
    places: Places,
    warnings: list[str],
    settings: ForecastSettings,
    hub: Hub,
    model: str,
    values: Mapping[str, Any],
    workers: int | None = None,
) -> HubFile:
    with Workers(1) as running:
        made = hub_file(places, settings, hub, model, values, running.pool(), lambda *_: None, workers or cores())
    return replace(made, notes=[*warnings, *made.notes])


def forecast_for_hub(
    data: str | Path,
    *,
    hub: str | Path | Mapping[str, Any],
    model: str,
    disease: str,
    population: Population = None,
    by: str = "",
    hub_values: Mapping[str, Any] | None = None,
    reading: Mapping[str, Any] | None = None,
    workers: int | None = None,
    **settings: Any,
) -> HubFile:
    """The file that a forecast hub takes, for one place or with `by` for many. Raises `InputError` with what misfits.

    `hub` is its tasks.json, and `model` your `TEAM-MODEL`. `hub_values` gives what cannot be worked out, such as
    `{"reference_date": "2026-01-10", "Dale": "D01"}`. The rest is as for `forecast_places`.
    """
    shared = shared_settings(settings | {"disease": disease})
    config = Hub.of(hub) if isinstance(hub, Mapping) else Hub.load(hub)
    places, warnings = load(data, by, population, reading, shared.location)
    return hub_file_of_loaded(places, warnings, shared, config, model, hub_values or {}, workers)
