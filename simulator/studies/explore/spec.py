"""What a study is asked."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from simulator import limits
from simulator.errors import InputError
from simulator.records import WHOLE, Number, Record, Text, require_known
from simulator.results.totals import TOTALS
from simulator.scenario.records.calendar import Names


def outcome_titles() -> dict[str, str]:
    """The titles of the outcomes that a study can be about, by key."""
    return {"peak_size": "Peak size", "peak_day": "Peak day", **{name: total.title for name, total in TOTALS.items()}}


def _known_outcome(name: str) -> str:
    require_known("outcome", [name], outcome_titles(), "")
    return name


Outcome = Annotated[str, Field(strict=True), AfterValidator(_known_outcome)]
Day = Annotated[int, Field(strict=True, ge=0, le=limits.DAYS), WHOLE]
End = Annotated[Number, Field(ge=-1e12, le=1e12)]  # of an input's range

MOST_RUNS = 10_000  # at one point
MOST_STEPS = 41


class NewMeasure(Record):
    """The contact reduction that a study adds to the scenario's own interventions."""

    start: Day = 0
    reduction: Number = Field(0.5, ge=0, le=1)
    days: Annotated[int, Field(strict=True, ge=1, le=limits.DAYS), WHOLE] | None = Field(
        None, description="How long it lasts. Default: for good."
    )
    layers: Names | None = None
    groups: Names | None = None

    def as_intervention(self) -> dict[str, Any]:
        data = self.to_dict()
        length = data.pop("days", None)
        end = None if length is None else self.start + length
        return data | {"end": end}


class Spec(Record):
    outcome: Outcome = "peak_size"
    capacity: Number | None = Field(None, ge=0, description="Default: the scenario's.")
    runs: Annotated[int, Field(strict=True, ge=2, le=MOST_RUNS), WHOLE] | None = Field(None, description="A point.")
    quick: bool = Field(True, strict=True, description="Use leap where exact runs would take long.")
    follow: bool = Field(True, strict=True, description="Follow runs past the horizon, to see postponed peaks.")


class SolveSpec(Spec):
    find: Literal["reduction", "start"] = "reduction"
    measure: NewMeasure = NewMeasure()
    limit: Number | None = Field(None, ge=0, description="On the outcome. For the peak, by default the capacity.")
    probability: Number = Field(0.95, ge=0.01, le=0.999)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.outcome == "peak_day":
            raise InputError("must be 'peak_size', or a total such as 'deaths' or 'infections'", "outcome")
        if self.outcome != "peak_size" and self.limit is None:
            raise InputError(f"say how many {TOTALS[self.outcome].noun} are the most allowed", "limit")
        return self


class InputRange(Record):
    input: Text
    low: End
    high: End

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.low >= self.high:
            raise InputError("the range must go from a lower value to a higher one", "high")
        return self


class Axis(InputRange):
    steps: Annotated[int, Field(strict=True, ge=2, le=MOST_STEPS), WHOLE] = 9


class SweepSpec(Spec):
    x: Axis
    y: Axis | None = None
    measure: NewMeasure = NewMeasure()

    @property
    def axes(self) -> list[Axis]:
        return [self.x, self.y] if self.y else [self.x]

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.y and self.y.input == self.x.input:
            raise InputError("choose two different inputs", "y.input")
        return self


class TornadoSpec(Spec):
    change: Number = Field(0.2, gt=0, lt=1, description="The share by which each input goes down and up.")
    shift_days: Annotated[int, Field(strict=True, ge=1, le=limits.DAYS), WHOLE] = Field(7, description="For days.")
    inputs: tuple[InputRange, ...] | None = Field(None, min_length=1, max_length=200, description="Default: all.")
