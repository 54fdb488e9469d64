"""What a forecast is asked, beside the counts."""

import datetime
from typing import Annotated

from pydantic import Field

from simulator import limits
from simulator.records import WHOLE, Record, Text
from simulator.studies.fit.spec import Completeness
from simulator.studies.forecasting.diseases import DiseaseName
from simulator.studies.forecasting.weeks import MOST_WEEKS_AHEAD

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


class ForecastSpec(ForecastSettings):
    disease: DiseaseName
    population: People
