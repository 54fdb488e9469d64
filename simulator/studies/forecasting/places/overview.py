"""What is kept of each place's forecast: enough for the table of where it is rising, its page and a hub."""

import datetime
from collections.abc import Sequence
from statistics import median_high
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from simulator import limits
from simulator.errors import InputError
from simulator.records import Number, Record, Text
from simulator.studies.fit.saved import Sentences
from simulator.studies.fit.scoring import LEVELS
from simulator.studies.fit.spec import Quantity
from simulator.studies.forecasting import wording
from simulator.studies.forecasting.diseases import DiseaseName
from simulator.studies.forecasting.places.batch import Task
from simulator.studies.forecasting.places.counts import LeftOut
from simulator.studies.forecasting.places.processes import Outcome
from simulator.studies.forecasting.saved import BacktestScore, ForecastResult, Numbers
from simulator.studies.nowcasting.saved import leaning

RECENT_WEEKS = 12
STALE_DAYS = 14  # behind most places, after which a trend says nothing of today
TRENDS = {2: "Rising", 1: "Likely rising", 0: "Unclear", -1: "Likely falling", -2: "Falling"}  # by `leaning`
TOO_FEW = "Too few counts"
STALE = "No recent counts"


def _latest_weeks(result: ForecastResult) -> tuple[datetime.date, list[float | None], bool]:
    """The last week's end, the weekly counts with those still to come, and whether the last one has any such."""
    late = result.late_weeks
    if result.days and not result.has_weeks_ahead:
        days = result.days
        reported = np.array(days.reported, dtype=float)
        final = days.at(0.5) if days.quantiles else reported
        by_week = final[len(final) % 7 :].reshape(-1, 7)
        weekly = by_week[:, -1] if result.quantity == "occupancy" else np.nansum(by_week, axis=1)
        return days.last_date, np.nan_to_num(weekly).clip(0).tolist(), bool((final[-7:] > reported[-7:]).any())
    counts = list(result.counts)
    if late:
        counts[-len(late.reported) :] = late.at(0.5).tolist()
    return result.end_of(len(counts) - 1), counts, bool(late and counts[-1] != late.reported[-1])


class Outlook(Record):
    """One place."""

    name: Text
    is_total: bool = False
    last_end: datetime.date = Field(ge=datetime.date(1680, 1, 1), le=datetime.date(2220, 1, 1))
    recent: tuple[Number | None, ...] = Field(min_length=1, max_length=RECENT_WEEKS, description="Weekly counts.")
    is_estimated: bool = Field(False, description="Whether the latest count includes reports still to come.")
    chance: Number = Field(ge=0, le=1, description="That it is growing.")
    quantiles: tuple[Numbers, ...] = Field(description="[week ahead, level]")
    score: BacktestScore | None = None
    is_doubtful: bool = Field(False, description="Whether the track record is a warning.")
    warnings: Sentences = ()

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.recent[-1] is None or any(len(week) != len(LEVELS) for week in self.quantiles):
            raise InputError("its columns do not match", "quantiles")
        return self

    @classmethod
    def of(cls, result: ForecastResult, is_total: bool = False) -> Self:
        assert result.growth is not None
        last_end, counts, is_estimated = _latest_weeks(result)
        return cls(
            name=result.spec.location,
            is_total=is_total,
            last_end=last_end,
            recent=tuple(counts[-RECENT_WEEKS:]),
            is_estimated=is_estimated,
            chance=result.growth.chance,
            quantiles=tuple(zip(*result.quantiles, strict=True)),
            score=result.backtest.overall if result.backtest else None,
            is_doubtful=result.backtest is not None and wording.is_doubtful(result),
            warnings=result.warnings,
        )

    @property
    def latest(self) -> float:
        return self.recent[-1] or 0.0

    @property
    def dates(self) -> list[datetime.date]:
        """The last day of each week ahead."""
        return [self.last_end + datetime.timedelta(weeks=week + 1) for week in range(len(self.quantiles))]

    def band(self, week: int) -> tuple[float, float, float]:
        """The median of a week ahead, between the ends of its 90 % band."""
        low, median, high = (self.quantiles[week][LEVELS.index(level)] for level in (0.05, 0.5, 0.95))
        return low, median, high


class Overview(Record):
    disease: DiseaseName
    quantity: Quantity
    outlooks: tuple[Outlook, ...] = Field(min_length=1, max_length=limits.PLACES)
    left_out: tuple[LeftOut, ...] = ()
    source: Text | None = None

    @property
    def last_end(self) -> datetime.date:
        """When most places' counts end."""
        return median_high(outlook.last_end for outlook in self.outlooks)

    @property
    def has_weeks_ahead(self) -> bool:
        return any(outlook.quantiles for outlook in self.outlooks)

    @property
    def has_records(self) -> bool:
        return any(outlook.score for outlook in self.outlooks)

    def trend(self, outlook: Outlook) -> str:
        if (self.last_end - outlook.last_end).days > STALE_DAYS:
            return STALE
        if sum(count or 0 for count in outlook.recent[-4:]) < wording.FEWEST_FOR_RT:
            return TOO_FEW
        return TRENDS[leaning(outlook.chance)]

    def ranked(self) -> list[tuple[Outlook, str]]:
        """Each place with its trend: totals first, then from the surest rise to the surest fall, then the rest."""
        trends = [(outlook, self.trend(outlook)) for outlook in self.outlooks]
        return sorted(trends, key=lambda pair: (not pair[0].is_total, pair[1] not in TRENDS.values(), -pair[0].chance))


def results_of(tasks: Sequence[Task], outcomes: Sequence[Outcome]) -> tuple[dict[str, ForecastResult], list[LeftOut]]:
    """The forecasts by name, and why the other tasks gave none."""
    results = {}
    left_out = []
    for task, outcome in zip(tasks, outcomes, strict=True):
        if isinstance(outcome, str):
            left_out.append(LeftOut.because(task.name, outcome))
        else:
            results[task.name] = ForecastResult.from_dict(outcome)
    return results, left_out
