"""What every measure has: a name, its groups and places, and the days on which it acts."""

from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from simulator import limits
from simulator.declaration import Input, Result
from simulator.errors import InputError
from simulator.records import WHOLE, Text
from simulator.scenario.records.declared import Declared, declarations

YEAR = 365.25
LONGEST_YEAR = 366
LABELLED_RESULTS: tuple[Result, ...] = ("ensemble", "study", "fit")  # they repeat a label, so it is in their keys
NOT_ACTING = -1
NEVER = 10**7  # the day after a stretch that has no end
Stretch = tuple[int, int]  # its first day, and the day after its last
_Count = Annotated[int, Field(strict=True, ge=0, le=1_000_000), WHOLE]
Day = Annotated[_Count, Input(kind="day")]
WholeDays = Annotated[_Count, Input(unit="days")]
Switch = Annotated[bool, Field(strict=True)]
Names = Annotated[
    tuple[Annotated[str, Field(strict=True)], ...], Field(min_length=1, max_length=limits.GROUPS, fail_fast=True)
]
# Each kind of measure, by the key of its list in a scenario. A subclass of `Measure` enters itself.
KINDS: dict[str, type["Measure"]] = {}


class Period(Declared):
    start: Annotated[Day, Input("From", "Its first day.")] = 0
    end: Annotated[Day | None, Input("Until", "The first day without it.")] = None

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.end is not None and self.end <= self.start:
            raise InputError(f"must come after the start (day {self.start})", "end")
        return self


class Response(Declared):
    """It makes a measure wait, in each run, until cases have been found.

    >>> from epipeak import Intervention, Response
    >>> closure = Intervention(reduction=0.8, response=Response(cases=3, after_days=2, quiet_days=21))
    """

    cases: Annotated[
        int,
        Field(strict=True, ge=1, le=limits.PEOPLE),
        WHOLE,
        Input("Found cases needed", "The found case that sets it off.", lowest=1, is_lever=True),
    ] = 1
    after_days: Annotated[WholeDays, Input("Days to respond", "From that case until it starts.", is_lever=True)] = 0
    for_days: Annotated[
        Annotated[WholeDays, Field(ge=1)] | None,
        Input("Days that it lasts", "It then ends for good. Empty means no limit.", lowest=1, is_lever=True),
    ] = None
    quiet_days: Annotated[
        Annotated[WholeDays, Field(ge=1)] | None,
        Input(
            "Quiet days to lift it",
            "It ends this long after the last found case, until new ones set it off. Empty means never.",
            lowest=1,
            is_lever=True,
        ),
    ] = None


class Measure(Declared):
    """Acts for `start <= t < end` on `groups` in `places`; without them, for good and on everyone."""

    KEY: ClassVar[str]  # of its list in a scenario
    TITLE: ClassVar[str]  # of one that has no name

    name: Annotated[Text | None, Input("Name", "Its label in charts and tables.", affects=LABELLED_RESULTS)] = None
    start: Annotated[Day, Input("Start", "The first day on which it acts.", is_lever=True)] = 0
    end: Annotated[Day | None, Input("End", "The day on which it is lifted. Empty means never.")] = None
    groups: Annotated[Names | None, Input("Groups", "The groups that it acts on. Empty means all.")] = None
    places: Annotated[
        tuple[Annotated[str, Field(strict=True)], ...] | None,
        Field(min_length=1, max_length=limits.PLACES, fail_fast=True),
        Input("Places", "The places that it acts in. Empty means all."),
    ] = None
    periods: Annotated[
        tuple[Period, ...] | None,
        Field(min_length=1, max_length=limits.MEASURES, fail_fast=True),
        Input("Periods", "Stretches from a `start` to an `end`, outside which it rests. Two that touch are one."),
    ] = None
    yearly: Annotated[
        Switch | None,
        Input("Every year", "Repeats the periods, or else the days from start to end.", typical=True),
    ] = None
    response: Annotated[
        Response | None,
        Input("Response", "It waits until cases are found.", typical={"cases": 1, "after_days": 3}),
    ] = None

    @classmethod
    def __pydantic_init_subclass__(cls, **options: Any) -> None:
        if "KEY" in vars(cls):
            KINDS[cls.KEY] = cls

    @classmethod
    def own_declarations(cls) -> dict[str, Input]:
        """Its declarations, without those that every measure has."""
        return {key: item for key, item in declarations(cls).items() if key not in Measure.model_fields}

    @property
    def can_be_moved(self) -> bool:
        """Whether a later `start` gives the same measure, only later."""
        return not (self.periods or self.is_reactive)

    @property
    def is_reactive(self) -> bool:
        """Whether each run switches it on and off for itself, on the days that its calendar allows."""
        return self.response is not None

    @property
    def is_switched_by_place(self) -> bool:
        """Whether each of its places also does so for itself."""
        return False

    @model_validator(mode="after")
    def _check_days(self) -> Self:
        if self.end is not None and self.end <= self.start:
            raise InputError(f"must come after the start (day {self.start})", "end")
        if self.yearly:
            for period in self.periods or [self]:
                if period.end is None or period.end - period.start > LONGEST_YEAR:
                    raise InputError("needs an end within a year of the start", "yearly")
        return self

    @property
    def series(self) -> tuple[float, ...] | None:
        """Its values day by day from `start`, or from its response, if it has any. It acts only while they last."""
        return None

    def _pieces_by_year(self, days: int) -> list[list[Stretch]]:
        """Its periods as given, as far as they begin before `days`. One that is not yearly has a single year."""
        is_end_repeated = self.yearly and not self.periods  # its `end` is then that of the first year only
        final_end = self.end if self.end and not is_end_repeated else NEVER
        if self.series and not self.response:
            final_end = min(final_end, self.start + len(self.series))
        periods = self.periods or [self]
        year_count = int(days / YEAR) + 1 if self.yearly else 1
        years = []
        for year in range(year_count):
            shift = round(year * YEAR)
            moved = [(period.start + shift, (period.end or NEVER) + shift) for period in periods]
            clipped = [(max(start, self.start), min(end, final_end)) for start, end in moved]
            years.append(sorted((start, end) for start, end in clipped if start < min(end, days)))
        return years

    def _pieces(self, days: int) -> list[Stretch]:
        """Its periods of all years, in order. Unlike `stretches`, they may touch or overlap."""
        return sorted(piece for year in self._pieces_by_year(days) for piece in year)

    def stretches(self, days: int = limits.DAYS + 1) -> list[Stretch]:
        """Its unbroken times of acting, in order, as far as they begin before `days`."""
        joined: list[Stretch] = []
        for start, end in self._pieces(max(days, limits.DAYS + 1)):
            if joined and start <= joined[-1][1]:
                earlier_start, earlier_end = joined[-1]
                joined[-1] = (earlier_start, max(earlier_end, end))
            else:
                joined.append((start, end))
        return [(start, end) for start, end in joined if start < days]

    def first_day_of_each_year(self) -> list[int]:
        """The first day on which it acts in each year. Only a yearly measure has more than one."""
        return [year[0][0] for year in self._pieces_by_year(limits.DAYS + 1) if year]

    def began(self) -> np.ndarray:
        """[day] the first day of the stretch in which it is acting, or NOT_ACTING."""
        first_days = np.full(limits.DAYS + 1, NOT_ACTING)
        for start, end in self.stretches():
            first_days[start:end] = start
        return first_days

    def covers(self, day: int) -> bool:
        if not (self.periods or self.yearly or self.series):
            return self.start <= day and (self.end is None or day < self.end)
        return any(start <= day < end for start, end in self._pieces(day + 1))

    @property
    def first_day(self) -> int:
        return min((start for start, _ in self.stretches()), default=NEVER)

    def acts_before(self, day: int) -> bool:
        return bool(self._pieces(day))

    def before(self, day: int) -> Self:
        """A copy with only what shapes the days before `day`."""
        if not (self.periods or self.yearly):
            return self.model_copy(update={"name": None, "end": min(self.end or day, day)})
        past = tuple(Period(start=start, end=min(end, day)) for start, end in self._pieces(day))
        return self.model_copy(update={"name": None, "end": day, "periods": past, "yearly": None})
