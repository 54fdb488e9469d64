"""A forecast's result, and how a set of scenarios keeps it."""

import datetime
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from simulator.errors import InputError
from simulator.records import Number, Record, Text
from simulator.scenario.collection import SavedStudy, ScenarioSet
from simulator.scenario.derived.relevance import digest
from simulator.studies.fit.saved import Reproduction, SavedFit, Sentences
from simulator.studies.fit.scoring import BAND_LEVELS, LEVELS
from simulator.studies.fit.spec import Observed, Quantity
from simulator.studies.forecasting.diseases import FORECAST_DISEASES
from simulator.studies.forecasting.pooling import SavedPool
from simulator.studies.forecasting.spec import ForecastSettings, ForecastSpec
from simulator.studies.forecasting.weeks import FEWEST_WEEKS, MOST_WEEKS
from simulator.studies.nowcasting.saved import Cori, Growth, Nowcast

Numbers = tuple[Annotated[Number, Field(ge=0, le=1e18)], ...]


class BacktestScore(Record):
    weeks_ahead: int | None = None
    points: int
    wis: Number
    baseline_wis: Number
    coverage_50: Number
    coverage_90: Number

    @property
    def relative_wis(self) -> float:
        """Below 1 where the forecast beat the baseline."""
        if self.baseline_wis:
            return self.wis / self.baseline_wis
        return np.inf if self.wis else 1.0


class Backtest(Record):
    origins: tuple[int, ...] = Field(min_length=1, description="The last week that each forecast saw.")
    quantiles: tuple[tuple[Numbers, ...], ...] = Field(description="[level of BAND_LEVELS, origin, week ahead]")
    overall: BacktestScore
    by_week: tuple[BacktestScore, ...]


class Part(Record):
    """A member of the combination."""

    title: Text
    weight: Number
    median: Numbers


class MedianAndInterval(Record):
    """An estimate of the mechanistic model, with its 90 % interval."""

    label: Text
    median: Number
    low: Number
    high: Number


class ForecastResult(Record):
    """From under four weeks of daily counts there is Rt alone, with no `counts` by week and no `quantiles`."""

    spec: ForecastSpec
    quantity: Quantity
    source: Text | None = None
    first_end: datetime.date = Field(ge=datetime.date(1680, 1, 1), le=datetime.date(2220, 1, 1))
    counts: tuple[Number | None, ...] = Field((), max_length=MOST_WEEKS)
    weeks_left_out: int = Field(0, ge=0, description="After the last of the counts.")
    quantiles: tuple[Numbers, ...] = Field((), description="[level, week ahead]")
    members: tuple[Part, ...] = Field((), max_length=10)
    reproduction: Reproduction
    estimates: tuple[MedianAndInterval, ...] = Field((), max_length=10)
    growth: Growth | None = None
    cori: Cori | None = None
    days: Nowcast | None = Field(None, description="The latest counts, if they are daily.")
    late_weeks: Nowcast | None = Field(None, description="The latest weeks, if their reports are known to be late.")
    other_places: SavedPool | None = None
    backtest: Backtest | None = None
    warnings: Sentences
    notes: Sentences
    version: Text

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not (self._forecast_matches() and self._backtest_matches()):
            raise InputError("its columns do not match", "quantiles")
        return self

    def _forecast_matches(self) -> bool:
        if not self.has_weeks_ahead:
            return bool(self.days and self.growth) and not (self.counts or self.members or self.late_weeks)
        if self.late_weeks and not (self.late_weeks.quantiles and len(self.late_weeks.reported) <= len(self.counts)):
            return False
        rows = [*self.quantiles, *(member.median for member in self.members)]
        return (
            len(self.quantiles) == len(LEVELS)
            and len(self.counts) >= FEWEST_WEEKS
            and self.counts[-1] is not None
            and all(len(row) == self.spec.weeks for row in rows)
        )

    def _backtest_matches(self) -> bool:
        if self.backtest is None:
            return True
        origins = self.backtest.origins
        levels = self.backtest.quantiles
        return (
            len(levels) == len(BAND_LEVELS)
            and all(len(level) == len(origins) for level in levels)
            and all(len(row) == self.spec.weeks for level in levels for row in level)
            and all(0 <= week < len(self.counts) and self.counts[week] is not None for week in origins)
        )

    @property
    def has_weeks_ahead(self) -> bool:
        return bool(self.quantiles)

    @property
    def nowcast(self) -> Nowcast | None:
        """What the latest counts will come to, by day if they are daily."""
        return self.days if self.days and self.days.quantiles else self.late_weeks

    @property
    def latest_count(self) -> float:
        """The last week's, with what is still to come."""
        return float(self.late_weeks.at(0.5)[-1] if self.late_weeks else self.counts[-1] or 0)

    def end_of(self, week: int) -> datetime.date:
        return self.first_end + datetime.timedelta(weeks=week)

    @property
    def dates(self) -> list[datetime.date]:
        """The last day of each week ahead."""
        ahead = self.spec.weeks if self.has_weeks_ahead else 0
        return [self.end_of(len(self.counts) + week) for week in range(ahead)]

    @property
    def last_date(self) -> datetime.date:
        """Of the weeks ahead, or else of the counts."""
        return self.dates[-1] if self.days is None or self.has_weeks_ahead else self.days.last_date

    @property
    def noun(self) -> str:
        return "beds occupied" if self.quantity == "occupancy" else self.quantity

    @property
    def title(self) -> str:
        how_often = "Weekly" if self.has_weeks_ahead else "Daily"
        disease = how_often if self.spec.disease == "other" else FORECAST_DISEASES[self.spec.disease].name
        place = f" in {self.spec.location}" if self.spec.location else ""
        return f"{disease} {self.quantity}{place}"


def forecast_key(data: Observed, spec: ForecastSpec) -> str:
    return digest([data.to_dict(), spec.to_dict()])


class SavedForecast(SavedStudy):
    """A forecast's settings and result. Its counts are those of the set's `SavedFit`."""

    KEY = "forecast"

    settings: ForecastSettings = ForecastSettings()
    key: str = Field("", description="Of the counts and the specification that the result is for.")
    result: ForecastResult | None = None

    @property
    def spec(self) -> ForecastSpec | None:
        """The settings, once the disease and the population are named."""
        if not (self.settings.disease and self.settings.population):
            return None
        return ForecastSpec.from_dict(self.settings.to_dict())

    def is_for(self, data: Observed) -> bool:
        """Whether there is a result for these counts and the present settings."""
        if self.result is None:
            return False
        spec = self.spec
        return spec is not None and self.key == forecast_key(data, spec)


def current_forecast(document: ScenarioSet) -> ForecastResult | None:
    """The set's forecast, unless its counts or settings have changed since."""
    saved = document.studies.intact(SavedForecast)
    if saved is None:
        return None
    fit = document.studies.intact(SavedFit)
    return saved.result if fit and saved.is_for(fit.spec.data) else None
