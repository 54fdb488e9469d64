"""What a forecast keeps of the present: the counts still to come, whether they grow, and Cori's Rt."""

import datetime
import math
from typing import Annotated, Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator
from scipy.special import gammaincinv

from simulator.errors import InputError
from simulator.records import Number, Record
from simulator.studies.nowcasting.renewal import CORI_WINDOW, SerialInterval

TABLE_LEVELS = (0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975)  # those that nowcast hubs score
LEVELS = tuple(sorted((*TABLE_LEVELS, 0.05, 0.95)))
MOST_PERIODS = 400
LIKELY = 0.75  # the chance from which a direction is named
SURE = 0.95  # and from which it is stated without "probably"
MANY_IMPORTED = 0.1  # of the recent cases

Date = Annotated[datetime.date, Field(ge=datetime.date(1680, 1, 1), le=datetime.date(2220, 1, 1))]
SignedCount = Annotated[Number, Field(ge=-1e18, le=1e18)]
Counts = Annotated[tuple[Annotated[Number, Field(ge=0, le=1e18)], ...], Field(max_length=MOST_PERIODS)]


def _dates(last_date: datetime.date, step: int, count: int) -> list[datetime.date]:
    return [last_date - datetime.timedelta(days=step * back) for back in reversed(range(count))]


def leaning(chance: float) -> int:
    """From 2 if that chance of growth makes it sure, and 1 if likely, down to -2 if a fall is sure."""
    return sum((chance >= least) - (1 - chance >= least) for least in (LIKELY, SURE))


class Nowcast(Record):
    """The latest counts, and what they will come to."""

    last_date: Date
    step: Literal[1, 7]
    reported: tuple[SignedCount | None, ...] = Field(min_length=1, max_length=MOST_PERIODS)
    quantiles: tuple[Counts, ...] = Field((), description="[level of LEVELS, period]; none if the counts are whole.")
    has_undated: bool | None = Field(None, description="Cases without a date are in the quantiles, and not `reported`.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(self.quantiles) not in (0, len(LEVELS)) or any(len(row) != len(self.reported) for row in self.quantiles):
            raise InputError("its columns do not match", "quantiles")
        return self

    @classmethod
    def of(
        cls,
        last_date: datetime.date,
        step: int,
        reported: np.ndarray,
        final: np.ndarray | None,
        has_undated: bool = False,
    ) -> Self:
        """From draws `final` [draw, period]."""
        known = [None if np.isnan(count) else count for count in reported.tolist()]
        quantiles = [] if final is None else np.quantile(final, LEVELS, axis=0).clip(0).round().tolist()
        counts = {"reported": known, "quantiles": quantiles, "has_undated": has_undated or None}
        return cls.from_dict({"last_date": last_date, "step": step, **counts})

    @property
    def dates(self) -> list[datetime.date]:
        return _dates(self.last_date, self.step, len(self.reported))

    def at(self, level: float) -> np.ndarray:
        return np.array(self.quantiles[LEVELS.index(level)])

    def frame(self) -> pd.DataFrame:
        reported = pd.Series(self.reported, dtype=float).convert_dtypes()
        levels = {f"q{level * 100:g}": self.at(level).astype(np.int64) for level in TABLE_LEVELS}
        return pd.DataFrame({"date": [date.isoformat() for date in self.dates], "reported": reported, **levels})


class Growth(Record):
    """On the last day whose infections the counts show. `low` and `high` are the ends of Rt's 90 % interval."""

    date: Date
    chance: Number = Field(ge=0, le=1, description="That Rt is above 1.")
    rt: Number
    low: Number
    high: Number
    doubling_days: Number | None = Field(None, description="At the median Rt. Negative for the days to halve.")
    imported: Number | None = Field(None, ge=0, le=1, description="The share of recent cases, if any were.")

    @classmethod
    def of(cls, date: datetime.date, rt: np.ndarray, interval: SerialInterval, imported: float = 0) -> Self:
        """From draws `rt` [draw]."""
        low, median, high = np.quantile(rt, (0.05, 0.5, 0.95)).round(3).tolist()
        daily = float(interval.daily_growth(np.array(median)))
        doubling_days = round(math.log(2) / daily, 2) if abs(daily) > 1e-4 else None
        chance = round(float(np.mean(rt > 1)), 3)
        share = round(imported, 3) or None
        return cls(date=date, chance=chance, rt=median, low=low, high=high, doubling_days=doubling_days, imported=share)

    @property
    def rests_on_imports(self) -> bool:
        """Whether so many cases are imported that the counts need not go the way that Rt points."""
        return (self.imported or 0) >= MANY_IMPORTED

    @property
    def is_rising(self) -> bool:
        return leaning(self.chance) > 0

    @property
    def is_falling(self) -> bool:
        return leaning(self.chance) < 0


class Cori(Record):
    """Cori's estimate for each week of days, dated by its last day. It is a gamma law."""

    last_date: Date
    means: Counts = Field(min_length=1)
    deviations: Counts

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(self.means) != len(self.deviations):
            raise InputError("its columns do not match", "deviations")
        return self

    @property
    def dates(self) -> list[datetime.date]:
        return _dates(self.last_date, 1, len(self.means))

    def at(self, level: float) -> np.ndarray:
        means = np.maximum(self.means, 1e-9)
        shapes = (means / np.maximum(self.deviations, 1e-9)) ** 2
        return np.asarray(gammaincinv(shapes, level) * means / shapes)

    def frame(self) -> pd.DataFrame:
        window = datetime.timedelta(days=CORI_WINDOW - 1)
        when = {"from": [str(date - window) for date in self.dates], "date": [str(date) for date in self.dates]}
        levels = {f"q{level * 100:g}": self.at(level).round(4) for level in (0.025, 0.05, 0.5, 0.95, 0.975)}
        return pd.DataFrame({**when, "mean": self.means, "sd": self.deviations, **levels})
