"""The Python way in: `forecast("admissions.csv", population=5_000_000, disease="influenza")`."""

from __future__ import annotations

import datetime
import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from simulator import plotting
from simulator.engine.workers import Workers
from simulator.errors import AmbiguousInput, InputError
from simulator.files.observations import Observations, read_observations
from simulator.files.writing import result_files
from simulator.scenario import Scenario
from simulator.studies.fit.saved import LONGEST_SENTENCE
from simulator.studies.fit.spec import Observed, source_text
from simulator.studies.forecasting import tables, wording
from simulator.studies.forecasting.saved import ForecastResult
from simulator.studies.forecasting.spec import ForecastSpec
from simulator.studies.forecasting.study import quick_forecast, run_forecast, what_if_scenario
from simulator.studies.forecasting.weeks import FEWEST_WEEKS, MOST_WEEKS

if TYPE_CHECKING:
    import pandas as pd

FILES = (
    *("hub.csv", "forecast.html", "forecast.csv", "backtest.csv", "rt.csv", "summary.json", "scenario.json"),
    *("nowcast.csv", "cori.csv"),
)
ONLY_RISING = (
    "The counts hardly ever fall. They were read as new in each week. If they are running totals, this forecast is "
    "wrong: read them as cumulative."
)


@dataclass(frozen=True, repr=False)
class Forecast:
    """Whether counts are growing, and a forecast of their next weeks with its track record."""

    result: ForecastResult

    @property
    def warnings(self) -> list[str]:
        """What to know before trusting it. A poor or short track record comes first."""
        return wording.all_warnings(self.result)

    @cached_property
    def scenario(self) -> Scenario:
        """The mechanistic model behind the forecast, as a scenario. Add measures from `scenario.posterior.day` on."""
        return what_if_scenario(self.result)

    def _with_weeks_ahead(self) -> ForecastResult:
        if not self.result.has_weeks_ahead:
            raise InputError(f"A forecast needs {FEWEST_WEEKS} whole weeks of counts, and these give Rt alone.")
        return self.result

    def quantiles(self) -> pd.DataFrame:
        """A row for each week ahead, with the hubs' 23 levels."""
        return tables.quantiles(self._with_weeks_ahead())

    def hub(self) -> pd.DataFrame:
        """The same in the hubverse layout."""
        return tables.hub(self._with_weeks_ahead())

    def backtest(self) -> pd.DataFrame:
        """The forecasts from past dates, beside what happened."""
        return tables.backtest(self.result)

    def scores(self) -> pd.DataFrame:
        """Their weighted interval score and coverage, and the flat baseline's score."""
        return tables.scores(self.result)

    def rt(self) -> pd.DataFrame:
        """Quantiles of the reproduction number by day of infection, to the last day that the counts show."""
        reproduction = self.result.reproduction
        frame = reproduction.frame()
        return frame.iloc[: max(len(frame) - reproduction.unseen_days, 1)]

    def cori(self) -> pd.DataFrame:
        """Cori's estimate of Rt over each seven days, as EpiEstim gives it."""
        if self.result.cori is None:
            raise InputError("Cori's estimate needs new counts by day.")
        return self.result.cori.frame()

    def nowcast(self) -> pd.DataFrame:
        """What each recent day or week will come to, once its late reports are in."""
        if self.result.nowcast is None:
            raise InputError("A nowcast needs the dates of the reports, or their usual delay.")
        return self.result.nowcast.frame()

    def page(self) -> str:
        """One HTML page to send on."""
        return plotting.forecast_page(self.result)

    def summary(self) -> dict[str, Any]:
        result = self.result
        scores = None
        if result.backtest:
            overall = result.backtest.overall
            scores = overall.to_dict()
            if overall.baseline_wis:
                scores["relative_wis"] = overall.relative_wis
        return {
            "title": result.title,
            **result.spec.to_dict(),
            "direction": wording.direction(result),
            "growth": result.growth.to_dict() if result.growth else None,
            "outlook": wording.outlook(result),
            "track_record": wording.track_record(result),
            "backtest": scores,
            "estimates": [estimate.to_dict() for estimate in result.estimates],
            "warnings": self.warnings,
            "notes": list(result.notes),
            "version": result.version,
        }

    def tables(self) -> dict[str, Callable[[], pd.DataFrame]]:
        """The tables that these counts give, by their files' names."""
        result = self.result
        ahead = {"hub.csv": self.hub, "forecast.csv": self.quantiles, "backtest.csv": self.backtest}
        return {
            **(ahead if result.has_weeks_ahead else {}),
            **({"nowcast.csv": self.nowcast} if result.nowcast else {}),
            "rt.csv": self.rt,
            **({"cori.csv": self.cori} if result.cori else {}),
        }

    def save(self, directory: str | Path) -> None:
        """Write what `epipeak forecast` writes: all the files, or none. No earlier forecast's stay beside them."""
        texts = {name: result_files.to_csv(table()) for name, table in self.tables().items()}
        texts["forecast.html"] = self.page()
        texts["summary.json"] = json.dumps(self.summary(), indent=2, ensure_ascii=False) + "\n"
        if self.result.has_weeks_ahead:
            texts["scenario.json"] = self.scenario.to_json() + "\n"
        contents = {name: [texts[name]] for name in FILES if name in texts}
        result_files.write_together(Path(directory), contents, outdated=[name for name in FILES if name not in texts])

    def plot(self, chart: str = "forecast", log: bool = False, dark: bool = False) -> Any:
        """Return a Plotly `Figure` of the `forecast`, its `members`, the `backtest`, the latest `days` or `rt`."""
        return plotting.figure(self, chart, log=log, dark=dark)

    def __repr__(self) -> str:
        result = self.result
        table = wording.aligned(wording.weekly_numbers(result)) if result.has_weeks_ahead else []
        return "\n".join([result.title, *wording.summary(result), *table, *result.warnings, *result.notes])


def recent(observations: Observations, source: str | None = None) -> Observed:
    """The counts without the years that a forecast would not use, so that no file is too long for one."""
    skipped = max(observations.points[-1].day - 7 * (MOST_WEEKS + 2), 0)
    points = [replace(point, day=point.day - skipped) for point in observations.points if point.day >= skipped]
    first_date = observations.first_date
    if first_date:
        first_date += datetime.timedelta(days=skipped)
    if source:
        source = source_text(source)
    imported = {day - skipped: count for day, count in (observations.imported or {}).items() if day >= skipped}
    return Observed.of(replace(observations, points=points, first_date=first_date, imported=imported), source)


def _read(file: Path, choices: Mapping[str, Any]) -> tuple[Observations, list[str]]:
    """The counts and any warning. Weekly counts only rise early in every season, so that raises no question."""
    try:
        return read_observations(file, **choices), []
    except AmbiguousInput as doubt:
        if doubt.option != "cumulative":
            raise
        as_new = read_observations(file, **{**choices, "cumulative": False})
        if as_new.step != 7:
            raise
    return as_new, [ONLY_RISING]


def refuse_other_last_date(data: Observed, last_date: datetime.date | None) -> None:
    dated = data.last_date
    if last_date and dated and last_date not in (dated, dated + datetime.timedelta(days=data.label_offset)):
        cause = f"is for counts without dates, and these end on {dated}. To leave later counts out, read them `until`"
        raise InputError(f"{cause} that date", "last_date")


def forecast(
    data: str | Path | Observations | Observed | Mapping[str, Any],
    *,
    population: int,
    disease: str,
    weeks: int = 4,
    location: str = "",
    completeness: Sequence[float] = (),
    last_date: str | datetime.date | None = None,
    delay_days: float | None = None,
    serial_interval: float | Sequence[float] | None = None,
    week_ends_on: str | None = None,
    reading: Mapping[str, Any] | None = None,
    backtest: bool = True,
    seed: int = 1,
    workers: int | None = None,
) -> Forecast:
    """Tell whether a file's counts are growing, forecast the next `weeks`, and test the method on its past dates.

    `disease` is a name such as `influenza`, `covid` or `other`. `reading` holds choices of how to read the file,
    such as `{"where": {"state": "Ohio"}, "reported_on": "as_of"}`. If the file does not tell when its counts came in,
    give their usual `delay_days`, or the `completeness` of the latest weeks, such as `[0.95, 0.8]`. `serial_interval`
    is a mean and a standard deviation in days. [Forecasting](forecasting.md) describes the result and the method.
    """
    spec = ForecastSpec.from_dict(
        {
            "population": population,
            "disease": disease,
            "weeks": weeks,
            "location": location,
            "completeness": completeness,
            "last_date": last_date,
            "delay_days": delay_days,
            "serial_interval": [serial_interval] if isinstance(serial_interval, int | float) else serial_interval,
            "week_ends_on": week_ends_on,
            "seed": seed,
        }
    )
    source = None
    warnings: list[str] = []
    notes: list[str] = []
    if isinstance(data, str | Path):
        source = Path(data).name
        data, warnings = _read(Path(data), reading or {})
    elif reading:
        raise InputError("applies to a file, and these counts are read already", "reading")
    if isinstance(data, Observations):
        notes = [note[:LONGEST_SENTENCE] for note in data.notes]
        spec = spec.model_copy(update={"location": location or data.place})
        data = recent(data, source)
    elif isinstance(data, Mapping):
        data = Observed.from_dict(data)
    if not isinstance(data, Observed):
        raise InputError("must be a file's name, or what `read_observations` returns", "data")
    refuse_other_last_date(data, spec.last_date)

    if backtest:
        with Workers(workers) as running:
            result = run_forecast(data, spec, running.pool(), lambda *_: None)
    else:
        result = quick_forecast(data, spec)
    result["warnings"] = warnings + result["warnings"]
    result["notes"] = notes + result["notes"]
    return Forecast(ForecastResult.from_dict(result))
