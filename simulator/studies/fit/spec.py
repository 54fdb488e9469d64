"""What to fit, and to what: plain data that can be saved beside a scenario."""

import datetime
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from simulator import limits
from simulator.errors import InputError, LimitError
from simulator.files.observations import Observations
from simulator.files.series.arrivals import Arrivals
from simulator.records import WHOLE, Label, Number, Record, Text

MOST_POINTS = 10_000
MOST_INPUTS = 12
SHARE = "reported_share"
DELAY = "report_delay"
NOISE = "extra_noise"
MOST_OTHERS = 3
LONGEST_DELAY = 100
LONGEST_SOURCE = 300  # characters

Days = Annotated[int, Field(strict=True, ge=0, le=limits.DAYS), WHOLE]
Day = Annotated[int, Field(strict=True, ge=-limits.DAYS, le=2 * limits.DAYS), WHOLE]
Span = Annotated[int, Field(strict=True, ge=1, le=limits.DAYS), WHOLE]
Count = Annotated[Number, Field(ge=-limits.PEOPLE, le=limits.PEOPLE)]
Completeness = Annotated[tuple[Annotated[Number, Field(ge=0.05, le=1)], ...], Field(max_length=28)]
Quantity = Literal["cases", "admissions", "deaths", "occupancy"]
Effort = Literal["quick", "standard", "thorough"]


def source_text(name: str) -> str:
    """A file's name, made fit to be an `Observed.source`."""
    return "".join(filter(str.isprintable, name))[:LONGEST_SOURCE]


class Observed(Record):
    """A table of observations, by column. A count covers the `span` days up to and including its day."""

    quantity: Quantity
    days: tuple[Day, ...] = Field(min_length=1, max_length=MOST_POINTS)
    values: tuple[Count, ...] = Field(max_length=MOST_POINTS)
    spans: tuple[Span | None, ...] | None = Field(
        None, max_length=MOST_POINTS, description="Default: `step`. Null means everything so far."
    )
    groups: tuple[Label, ...] | None = Field(None, max_length=MOST_POINTS, description="Default: the population.")
    step: Annotated[int, Field(strict=True, ge=1, le=31), WHOLE] = Field(1, description="Days between reports.")
    first_date: datetime.date | None = Field(None, description="The date of the table's day 0.")
    source: Text | None = None
    week_starting: bool | None = Field(None, strict=True, description="Weeks are shown by their first days.")
    arrivals: Arrivals | None = None
    by_onset: bool | None = Field(None, strict=True, description="Dates are of the event, and not of its report.")
    imported: tuple[tuple[Day, Count], ...] | None = Field(
        None, max_length=MOST_POINTS, description="Days, each with the part of its count that was infected elsewhere."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        for name in ("values", "spans", "groups"):
            column = getattr(self, name)
            if column is not None and len(column) != len(self.days):
                raise InputError(f"needs one entry for each of the {len(self.days)} days", name)
        if self.first_date and not 1700 <= self.first_date.year <= 2200:
            raise InputError("must lie between the years 1700 and 2200", "first_date")
        return self

    @property
    def covered_days(self) -> tuple[int | None, ...]:
        """Each count's span, with the default filled in. An occupancy is that of a single day."""
        if self.quantity == "occupancy":
            return (1,) * len(self.days)
        return self.spans or (self.step,) * len(self.days)

    @property
    def last_date(self) -> datetime.date | None:
        return self.first_date and self.first_date + datetime.timedelta(days=max(self.days))

    @property
    def label_offset(self) -> int:
        """Days from a count's last day to the date that the file gives it."""
        return 1 - self.step if self.week_starting else 0

    @classmethod
    def of(cls, observations: Observations, source: str | None = None) -> Self:
        points = observations.points
        if observations.unfinished:
            finished = [point for point in points if observations.date_of(point.day) != observations.unfinished]
            points = finished or points
        if len(points) > MOST_POINTS or points[-1].day > limits.DAYS:
            given = f"these are {len(points):,} counts over {points[-1].day + 1:,} days"
            cause = f"{given}, and a fit takes {MOST_POINTS:,} over {limits.DAYS:,} days at most"
            raise LimitError(f"{cause}. Choose a shorter period, or add up the age groups")
        is_regular = all(point.span == observations.step for point in points)
        return cls.from_dict(
            {
                "quantity": observations.quantity,
                "days": [point.day for point in points],
                "values": [point.value for point in points],
                "spans": None if is_regular else [point.span for point in points],
                "groups": [point.group for point in points] if observations.groups else None,
                "step": observations.step,
                "first_date": observations.first_date,
                "source": source,
                "week_starting": observations.week_starting or None,
                "arrivals": observations.arrivals,
                "by_onset": observations.by_onset or None,
                "imported": sorted(observations.imported.items()) if observations.imported else None,
            }
        )


class Range(Record):
    """Every value between the ends is as likely as any other before the data are seen."""

    low: Number
    high: Number
    log: bool = Field(False, strict=True, description="Even on a logarithmic scale. Initial counts always are.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.low >= self.high:
            raise InputError(f"must be above the low end ({self.low:.6g})", "high")
        if self.log and self.low <= 0:
            raise InputError("must be more than 0 on a logarithmic scale", "low")
        return self


class Reports(Record):
    """A series of counts, and how they are reported."""

    data: Observed
    series: Text | None = Field(None, description="What the counts are of: a compartment, or a flow such as new_I.")
    by_group: bool = Field(True, strict=True, description="False adds the groups of the data up.")
    reported_share: Number = Field(1.0, gt=0, le=1, description="Unless it is among the inputs.")
    report_delay: Number | None = Field(None, ge=0, le=LONGEST_DELAY, description="Mean days from event to report.")
    weekdays: bool | None = Field(None, strict=True, description="Each weekday has its own factor on the reports.")
    completeness: Completeness | None = Field(None, description="The shares of the latest counts that are in so far.")

    @property
    def days_shifted(self) -> float:
        """From an event to its date in the table. A count by onset keeps its date, however late it is reported."""
        return 0.0 if self.data.by_onset else self.report_delay or 0.0


def report_path(index: int, key: str) -> str:
    """The path of an input of series `index`, where 0 is the first and the rest are the `others`."""
    return f"others.{index - 1}.{key}" if index else key


class FitSpec(Reports):
    others: Annotated[tuple[Reports, ...], Field(max_length=MOST_OTHERS)] | None = None
    first_day: Day | None = Field(None, description="The scenario's day for the table's day 0, unless both have dates.")
    inputs: dict[Text, Range] = Field(default_factory=dict, max_length=MOST_INPUTS)
    noise: Literal["negative_binomial", "poisson"] = "negative_binomial"
    hold_out_days: Days = 0
    forecast_days: Days = 28
    method: Literal["auto", "exact", "leap"] = "auto"
    effort: Effort = "standard"

    @property
    def reports(self) -> tuple[Reports, ...]:
        return self, *(self.others or ())

    @property
    def label_offsets(self) -> tuple[int, ...]:
        return tuple(series.data.label_offset for series in self.reports)

    @model_validator(mode="after")
    def _check(self) -> Self:
        for index in range(len(self.reports)):
            self._check_reporting(index)
        if sum(len(series.data.days) for series in self.reports) > MOST_POINTS:
            raise LimitError(f"all series together may hold {MOST_POINTS:,} counts", "others")
        if noise := self.inputs.get(NOISE):
            if self.noise == "poisson":
                raise InputError("Poisson counts have no extra noise", f"inputs.{NOISE}")
            if not 0.001 <= noise.low < noise.high <= 10:
                raise InputError("must lie between 0.001 and 10", f"inputs.{NOISE}")
        return self

    def _check_reporting(self, index: int) -> None:
        share_path = report_path(index, SHARE)
        share = self.inputs.get(share_path)
        if share and not 0 < share.low < share.high <= 1:
            raise InputError("a share lies above 0 and at most at 1", f"inputs.{share_path}")
        delay_path = report_path(index, DELAY)
        delay = self.inputs.get(delay_path)
        if delay and not 0 <= delay.low < delay.high <= LONGEST_DELAY:
            raise InputError(f"must lie between 0 and {LONGEST_DELAY} days", f"inputs.{delay_path}")
