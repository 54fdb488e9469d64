"""What studies find. These are validated like any input, because saved sets carry them."""

import datetime
import math
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PlainSerializer, model_validator

from simulator import limits
from simulator.declaration import Input
from simulator.errors import InputError
from simulator.records import Number, Record
from simulator.studies.explore.spec import SolveSpec, Spec, SweepSpec, TornadoSpec

Method = Literal["exact", "leap", "ode"]
Share = Annotated[Number, Field(ge=0, le=1)]
Day = Annotated[int, Field(ge=0, le=limits.DAYS)]
Date = Annotated[datetime.date, Field(le=datetime.date(2200, 12, 31))]


_STORED_FACTS = ("path", "label", "kind", "unit", "value", "spread", "highest")


def _stored(item: Input) -> dict[str, Any]:
    facts = {name: getattr(item, name) for name in _STORED_FACTS}
    return {name: fact for name, fact in facts.items() if fact is not None}


StoredInput = Annotated[Input, PlainSerializer(_stored)]


class Point(Record):
    """The outcome at one setting of the inputs. It is None where there is none, as for the day of no peak."""

    at: tuple[Number, ...]
    runs: int = Field(ge=1)
    mean: Number | None = None
    low: Number | None = None  # the central 95 % of runs
    high: Number | None = None
    error: Number | None = None  # standard error of the mean
    peak_median: Number  # of all runs
    peak_q95: Number
    over_capacity: Share | None = None  # a share of the runs, as are the next five
    died_out: Share
    eliminated: Share | None = None  # ended, early or not, with nearly everyone still uninfected
    postponed: Share  # no peak by the horizon
    rising: Share  # no peak by the last day followed either
    growing: Share  # Rt above 1 on that day
    later: Number = 0  # the mean of a total that falls after the horizon
    wave: int | None = None  # whose peak day it is, where there are several; from 1
    waves: int | None = None


class Trial(Point):
    """A point judged against a limit. The interval is Wilson's, at 95 %."""

    chance: Share  # of keeping to the limit
    chance_low: Share
    chance_high: Share
    undecided: Share  # under the limit, but not counted, since the peak is still to come


class Finding(Record):
    """What every study records of its question, its scenario and how it was run."""

    spec: Spec
    scenario: str  # its name
    tracked: str  # the compartments whose peak is meant
    start_date: Date | None = None
    days: Day  # the scenario's horizon
    followed_to: Day
    capacity: Number | None = None
    dated_capacity: bool | None = None  # then `capacity` is its highest level
    method: Method
    own_method: Method  # the scenario's, for which leap may have stood in
    seed: int
    runs: int  # at each point
    total_runs: int
    uncertain: bool
    own_measures: bool = False  # the scenario has interventions or campaigns already
    halting_ignored: bool
    lifted_later: bool  # a measure ends, but not before the last day followed
    version: str
    levers: tuple[StoredInput, ...] = Field(min_length=1)

    @property
    def deterministic(self) -> bool:
        return self.runs == 1

    def _require_values(self, points: tuple[Point, ...], inputs: int) -> None:
        if len(self.levers) != inputs or any(len(point.at) != inputs for point in points):
            raise InputError("must have one value for each input", "points")


class Solved(Finding):
    spec: SolveSpec
    limit: Number
    verdict: Literal["found", "not_needed", "nothing_suffices"]
    best: Trial  # the answer, or failing that the nearest miss
    surely: Number | None = None  # the nearest value that works beyond sampling error
    perhaps: Number | None = None  # the furthest that might work within it
    windows: tuple[tuple[Number, Number], ...]  # the values that work, from the least effort to the most
    without: Trial  # the scenario as it stands
    points: tuple[Trial, ...] = Field(min_length=1)  # from the least effort to the most
    check: Trial | None = None  # of `best`, or of `without` if nothing is needed
    check_seed: int

    @property
    def value(self) -> float | None:
        return self.best.at[0] if self.verdict == "found" else None

    @property
    def agreement(self) -> Literal["confirms", "is_consistent", "disagrees"] | None:
        """How the check on fresh runs bears on the verdict. None if there was no check."""
        if self.check is None:
            return None
        surely_works = self.check.chance_low >= self.spec.probability
        surely_fails = self.check.chance_high < self.spec.probability
        if surely_works == surely_fails:
            return "is_consistent"
        should_fail = self.verdict == "nothing_suffices"
        return "confirms" if surely_fails == should_fail else "disagrees"

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._require_values((self.best, *self.points), 1)
        return self


class Swept(Finding):
    spec: SweepSpec
    values: tuple[tuple[Number, ...], ...] = Field(min_length=1, max_length=2)  # along each axis
    points: tuple[Point, ...] = Field(min_length=1)  # the last axis runs fastest

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._require_values(self.points, len(self.values))
        if len(self.points) != math.prod(map(len, self.values)):
            raise InputError("must fill the grid", "points")
        return self


class Swing(Point):
    """One input moved one way: the outcome's change from the scenario's own, and its paired standard error."""

    at: tuple[Number]
    change: Number | None = None
    change_error: Number | None = None

    def is_in_another_wave(self, base: Point) -> bool:
        """Whether both have a peak day, but in different waves, so that no change is given."""
        return self.change is None and self.mean is not None and base.mean is not None


class Ranked(Finding):
    spec: TornadoSpec
    base: Point
    swings: tuple[tuple[Swing, Swing], ...]  # for each lever down and up, the widest first
    left_out: tuple[str, ...] = ()
    r0_held: bool

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(self.swings) != len(self.levers):
            raise InputError("must have one pair for each input", "swings")
        return self
