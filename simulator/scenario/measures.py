"""What happens between days: interventions, vaccination, imports, seasons and ageing."""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from simulator import limits
from simulator.errors import InputError
from simulator.model.spec import Model
from simulator.records import WHOLE, Number, Record, Text
from simulator.scenario.uncertainty import Uncertain, ends_of

Day = Annotated[int, Field(strict=True, ge=0, le=1_000_000), WHOLE]
Names = Annotated[
    tuple[Annotated[str, Field(strict=True)], ...], Field(min_length=1, max_length=limits.GROUPS, fail_fast=True)
]
KINDS = {"interventions": "Intervention", "vaccinations": "Vaccination", "imports": "Import"}  # a scenario's lists
MOST_ADDED = 100  # times the contacts, through a negative reduction


class Measure(Record):
    """Acts for `start <= t < end` on `groups`; without them, for good and on everyone."""

    name: Text | None = None
    start: Day = 0
    end: Day | None = None
    groups: Names | None = None

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.end is not None and self.end <= self.start:
            raise InputError(f"must come after the start (day {self.start})", "end")
        return self

    def covers(self, day: int) -> bool:
        return self.start <= day and (self.end is None or day < self.end)

    def acts_before(self, day: int) -> bool:
        return self.start < day

    def before(self, day: int) -> Self:
        """What of it shapes the days before `day`."""
        return self.model_copy(update={"name": None, "end": min(self.end or day, day)})

    def inputs(self) -> dict[str, Any]:
        """Its values that may differ from run to run, by their paths within it."""
        return {}


class Trigger(Record):
    """Switches an intervention by the run's own tracked quantity, at the start of each day."""

    on: Number = Field(ge=0, description="Switches on above this many people.")
    off: Number | None = Field(None, ge=0, description="Switches off below this many. Default: `on`.")
    min_days: Day = 0

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.off is not None and self.off > self.on:
            raise InputError(f"must not be above the level that switches it on ({self.on:,.12g})", "off")
        return self


class Intervention(Measure):
    """Multiplies contacts by `1 - reduction`, once in each cell whose row or column is in `groups`."""

    reduction: Uncertain
    layers: Names | None = None
    ramp_days: Day = Field(0, description="Days over which it reaches full strength.")
    trigger: Trigger | None = None

    @model_validator(mode="after")
    def _check_reduction(self) -> Self:
        low, high = ends_of(self.reduction)
        if high > 1:
            raise InputError(f"cannot remove more than all contacts (1, or 100 %); got {high:.4g}", "reduction")
        if low < -MOST_ADDED:
            raise InputError(f"cannot add more than {MOST_ADDED} times the contacts", "reduction")
        return self

    def inputs(self) -> dict[str, Any]:
        return {"reduction": self.reduction}


class Vaccination(Measure):
    """One dose each for the living of `groups`, in random order. It protects fully or not at all."""

    doses_per_day: Number = Field(ge=0, le=limits.PEOPLE)
    efficacy: Number = Field(1.0, ge=0, le=1)
    to: Text | None = Field(None, description="Where the protected go. Default: V, or else R.")
    booster: bool = Field(False, strict=True, description="Also offers a dose to those dosed before.")

    def destination(self, model: Model) -> str | None:
        usual = next((name for name in ("V", "R") if name in model.compartments[1:]), None)
        return usual if self.to is None else self.to


class Importation(Measure):
    """Susceptible people infected from outside, a Poisson number each day."""

    per_day: Number = Field(ge=0, le=limits.PEOPLE)
    to: Text | None = Field(None, description="Where they go. Default: where the first infection leads.")

    def destination(self, model: Model) -> str | None:
        usual = model.infections[0].target if model.infections else None
        return usual if self.to is None else self.to


class Seasonality(Record):
    """Multiplies transmission by `1 + amplitude * cos(2 pi (t - peak_day) / period_days)`."""

    amplitude: Number = Field(ge=0, le=1)
    peak_day: Number = Field(0, ge=-1_000_000, le=1_000_000)
    period_days: Number = Field(365.25, ge=2)
