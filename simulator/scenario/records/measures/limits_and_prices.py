"""What results are judged against: a capacity and prices."""

from typing import Annotated

from pydantic import Field

from simulator.declaration import Input
from simulator.records import Number
from simulator.scenario.records.calendar import Day
from simulator.scenario.records.declared import Declared
from simulator.scenario.records.uncertainty import (
    Amount,
)


class CapacityStep(Declared):
    start: Annotated[Day, Field(alias="from"), Input("From", "The first day of this level.")]
    level: Annotated[Number, Field(ge=0), Input("Capacity", "The level from then on.", grows_with_population=True)]


class Costs(Declared):
    """These are a scenario's `costs`, all in one currency. An intervention has its own `cost_per_day`."""

    dose: Annotated[Amount | None, Input("Cost of a dose")] = None
    bed_day: Annotated[Amount | None, Input("Cost of a day in a bed")] = None
    day_confined: Annotated[Amount | None, Input("Cost of a day confined")] = None
