"""A hub's calendar: the day on which its weeks end, and the week that each horizon of a round stands for."""

import datetime
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass

from simulator.errors import InputError
from simulator.population.place_codes import are_us_states
from simulator.studies.forecasting.hubs.tasks import ModelTask, Round

ROUND_DATES = ("reference_date", "origin_date", "forecast_date")
TARGET_DATES = ("target_end_date", "target_date")
SATURDAY = 5
SUNDAY = 6
FURTHEST_HORIZON = 1_000


def dates_among(texts: Iterable[str]) -> list[datetime.date]:
    dates = []
    for text in texts:
        with suppress(ValueError):
            date = datetime.date.fromisoformat(text)
            if 1700 <= date.year <= 2200:
                dates.append(date)
    return sorted(dates)


def column_among(task: ModelTask, names: Iterable[str]) -> str | None:
    return next((name for name in names if task.allowed(name).values), None)


def round_column(hub_round: Round, task: ModelTask) -> str | None:
    return hub_round.id if hub_round.is_variable else column_among(task, ROUND_DATES)


def round_dates(hub_round: Round, task: ModelTask) -> list[datetime.date]:
    return dates_among(task.allowed(round_column(hub_round, task)).values or [hub_round.id])


def _target_dates(task: ModelTask) -> list[datetime.date]:
    return dates_among(task.allowed(column_among(task, TARGET_DATES)).values)


def _horizons(texts: Iterable[str]) -> list[int]:
    try:
        horizons = sorted(map(int, texts))
    except ValueError:
        raise InputError("its horizons are not whole numbers of weeks", "hub") from None
    return [horizon for horizon in horizons if abs(horizon) <= FURTHEST_HORIZON]


def _usual_weekday(dates: Iterable[datetime.date]) -> int:
    return Counter(date.weekday() for date in dates).most_common(1)[0][0]


def week_end(hub_round: Round, task: ModelTask, of_counts: int | None) -> int:
    """The weekday of the target dates. Without any, hubs in the US have MMWR weeks, and others ISO weeks or these."""
    if dates := _target_dates(task):
        return _usual_weekday(dates)
    if are_us_states(task.allowed("location").values) or _usual_weekday(round_dates(hub_round, task)) == SATURDAY:
        return SATURDAY
    return SATURDAY if of_counts == SATURDAY else SUNDAY


def _days_to_horizon_0(hub_round: Round, task: ModelTask, date: datetime.date, weekday: int) -> int:
    """From the round's date. Usually that week is the last to end by then, but its lists of dates may differ."""
    usual = -((date.weekday() - weekday) % 7)
    rounds = round_dates(hub_round, task)
    targets = _target_dates(task)
    horizons = _horizons(task.allowed("horizon").values)
    if not (targets and horizons):
        return usual
    at_ends = [(targets[end] - rounds[end]).days - 7 * horizons[end] for end in (0, -1)]
    fitting = [days for days in at_ends if (days - usual) % 7 == 0]
    if len(fitting) == 2 and fitting[0] == fitting[1] and abs(fitting[0]) < 14:
        return fitting[0]
    if usual in fitting:
        return usual
    return next((days for days in fitting if abs(days) < 7), usual)


@dataclass(frozen=True)
class Week:
    end: datetime.date
    horizon: int | None  # None if the hub has only target dates
    is_required: bool

    def __str__(self) -> str:
        week = f"the week ending {self.end}"
        return week if self.horizon is None else f"horizon {self.horizon} ({week})"


def weeks_wanted(hub_round: Round, task: ModelTask, date: datetime.date, weekday: int) -> list[Week]:
    """The weeks that the round of this date takes, in order."""
    horizons = task.allowed("horizon")
    targets = _target_dates(task)
    required_ends = dates_among(task.allowed(column_among(task, TARGET_DATES)).required)
    if not horizons.values:
        return [Week(end, None, end in required_ends) for end in targets if end >= date or end in required_ends]
    zero = date + datetime.timedelta(days=_days_to_horizon_0(hub_round, task, date, weekday))
    required = _horizons(horizons.required)
    weeks = []
    for horizon in _horizons(horizons.values):
        end = zero + datetime.timedelta(weeks=horizon)
        if not targets or end in targets:
            weeks.append(Week(end, horizon, horizon in required or end in required_ends))
    return weeks


def first_ahead(weeks: list[Week]) -> datetime.date | None:
    """The end of the first week that the hub expects to be uncounted. Negative horizons look back."""
    ahead = [week for week in weeks if (week.horizon or 0) >= 0]
    return next((week.end for week in [*(week for week in ahead if week.is_required), *ahead]), None)


def is_open(hub_round: Round, date: datetime.date, today: datetime.date) -> bool:
    return hub_round.due is not None and hub_round.due[0] <= (today - date).days <= hub_round.due[1]
