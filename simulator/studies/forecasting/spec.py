"""What a forecast is asked, beside the counts."""

import datetime
from typing import Annotated, Self

from pydantic import Field, model_validator

from simulator import limits
from simulator.errors import InputError
from simulator.model.disease import Disease
from simulator.records import WHOLE, Number, Record, Text
from simulator.studies.fit.spec import LONGEST_DELAY, Completeness
from simulator.studies.forecasting.diseases import FORECAST_DISEASES, DiseaseName, with_generation
from simulator.studies.forecasting.weeks import MOST_WEEKS_AHEAD, Weekday
from simulator.studies.nowcasting.renewal import LONGEST_INTERVAL, SerialInterval

FEWEST_PEOPLE = 100
People = Annotated[int, Field(strict=True, ge=FEWEST_PEOPLE, le=limits.PEOPLE), WHOLE]


class ForecastSettings(Record):
    """As far as they have been given."""

    disease: DiseaseName | None = None
    population: People | None = None
    weeks: Annotated[int, Field(strict=True, ge=1, le=MOST_WEEKS_AHEAD), WHOLE] = 4
    completeness: Completeness = Field((), description="The shares of the latest weeks' counts that are in so far.")
    location: Text = Field("", description="Names the place in the title and in the hubs' table.")
    last_date: datetime.date | None = Field(
        None,
        ge=datetime.date(1720, 1, 1),
        le=datetime.date(2200, 1, 1),
        description="Of the last count, for a table without dates.",
    )
    seed: Annotated[int, Field(strict=True, ge=0, lt=2**53), WHOLE] = 1
    delay_days: Number | None = Field(None, ge=0, le=LONGEST_DELAY, description="The mean, until a count is reported.")
    serial_interval: tuple[Annotated[Number, Field(ge=0)], ...] | None = Field(
        None,
        min_length=1,
        max_length=LONGEST_INTERVAL + 1,
        description="Its mean and standard deviation in days, or the chances of 0, 1, 2, … days.",
    )
    week_ends_on: Weekday | None = Field(None, description="For daily counts. Default: the last count's weekday.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.serial_interval:
            SerialInterval.given(self.serial_interval)
        if self.completeness and self.delay_days is not None:
            raise InputError("give either the usual delay or how complete the latest weeks are", "delay_days")
        return self


class ForecastSpec(ForecastSettings):
    disease: DiseaseName
    population: People

    @property
    def interval(self) -> SerialInterval:
        if self.serial_interval:
            return SerialInterval.given(self.serial_interval)
        return SerialInterval.of_disease(FORECAST_DISEASES[self.disease])

    @property
    def assumed_disease(self) -> Disease:
        disease = FORECAST_DISEASES[self.disease]
        return with_generation(disease, self.interval.mean) if self.serial_interval else disease
