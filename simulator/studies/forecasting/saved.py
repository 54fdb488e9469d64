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
from simulator.studies.forecasting.diseases import DISEASES
from simulator.studies.forecasting.spec import ForecastSettings, ForecastSpec
from simulator.studies.forecasting.weeks import FEWEST_WEEKS, MOST_WEEKS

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
        return self.wis / self.baseline_wis if self.baseline_wis else np.inf if self.wis else 1.0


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
    """Of the mechanistic model: a median and a 90 % interval."""

    label: Text
    median: Number
    low: Number
    high: Number


class ForecastResult(Record):
    spec: ForecastSpec
    quantity: Quantity
    source: Text | None = None
    first_end: datetime.date = Field(ge=datetime.date(1680, 1, 1), le=datetime.date(2220, 1, 1))
    counts: tuple[Number | None, ...] = Field(min_length=FEWEST_WEEKS, max_length=MOST_WEEKS)
    weeks_left_out: int = Field(0, ge=0, description="After the last of the counts.")
    quantiles: tuple[Numbers, ...] = Field(description="[level, week ahead]")
    members: tuple[Part, ...] = Field(max_length=10)
    reproduction: Reproduction
    estimates: tuple[MedianAndInterval, ...] = Field(max_length=10)
    backtest: Backtest | None = None
    warnings: Sentences
    notes: Sentences
    version: Text

    @model_validator(mode="after")
    def _check(self) -> Self:
        tested = self.backtest.quantiles if self.backtest else ()
        origins = self.backtest.origins if self.backtest else ()
        ahead = [*self.quantiles, *(each.median for each in self.members), *(row for each in tested for row in each)]
        if (
            len(self.quantiles) != len(LEVELS)
            or self.counts[-1] is None
            or any(len(each) != self.spec.weeks for each in ahead)
            or [len(each) for each in tested] != [len(origins)] * len(BAND_LEVELS) * bool(origins)
            or any(not 0 <= each < len(self.counts) or self.counts[each] is None for each in origins)
        ):
            raise InputError("its columns do not match", "quantiles")
        return self

    def end_of(self, week: int) -> datetime.date:
        return self.first_end + datetime.timedelta(weeks=week)

    @property
    def dates(self) -> list[datetime.date]:
        """The last day of each week ahead."""
        return [self.end_of(len(self.counts) + week) for week in range(self.spec.weeks)]

    @property
    def noun(self) -> str:
        return "beds occupied" if self.quantity == "occupancy" else self.quantity

    @property
    def title(self) -> str:
        disease = "Weekly" if self.spec.disease == "other" else DISEASES[self.spec.disease].title
        return f"{disease} {self.quantity}" + f" in {self.spec.location}" * bool(self.spec.location)


def forecast_key(data: Observed, spec: ForecastSpec) -> str:
    return digest([data.to_dict(), spec.to_dict()])


class SavedForecast(SavedStudy):
    """It is of the counts that the set's fit holds."""

    KEY = "forecast"

    settings: ForecastSettings = ForecastSettings()
    key: str = Field("", description="Of the counts and the specification that the result is for.")
    result: ForecastResult | None = None

    @property
    def spec(self) -> ForecastSpec | None:
        """Once the disease and the population are named."""
        named = self.settings.disease and self.settings.population
        return ForecastSpec.from_dict(self.settings.to_dict()) if named else None

    def is_for(self, data: Observed) -> bool:
        return self.result is not None and (spec := self.spec) is not None and self.key == forecast_key(data, spec)


def current_forecast(document: ScenarioSet) -> ForecastResult | None:
    saved = document.studies.intact(SavedForecast)
    fit = saved and document.studies.intact(SavedFit)
    return saved.result if saved and fit and saved.is_for(fit.spec.data) else None
