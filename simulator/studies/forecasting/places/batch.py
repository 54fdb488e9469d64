"""What is to be forecast for each place, and which other places it may learn from."""

import datetime
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any, Self

from simulator.engine.workers import Pool
from simulator.errors import InputError
from simulator.records import Record
from simulator.studies.fit.spec import Observed
from simulator.studies.forecasting.api import refuse_other_last_date
from simulator.studies.forecasting.data import ForecastData
from simulator.studies.forecasting.places.counts import LeftOut, Place, Places
from simulator.studies.forecasting.places.totals import people_in, totals_among
from simulator.studies.forecasting.preparation import prepare
from simulator.studies.forecasting.spec import ForecastSettings, ForecastSpec
from simulator.studies.forecasting.study import quick_forecast, run_forecast
from simulator.studies.forecasting.weeks import WEEKDAYS, Weeks


class Task(Record):
    """One place's forecast, which `spec.location` names."""

    data: Observed
    spec: ForecastSpec
    is_total: bool = False

    @property
    def name(self) -> str:
        return self.spec.location

    def with_weeks_ending(self, weekday: int) -> Self:
        """Daily counts are added up to weeks that end on this day. Monday is 0."""
        if self.data.step != 1:
            return self
        return self.model_copy(update={"spec": self.spec.model_copy(update={"week_ends_on": WEEKDAYS[weekday]})})


def last_date_of(data: Observed) -> datetime.date:
    """Of counts that are known to have dates."""
    assert data.last_date is not None
    return data.last_date


def last_end(weeks: Weeks) -> datetime.date:
    return weeks.end_of(len(weeks) - 1)


def _dated(places: Sequence[Place], settings: ForecastSettings) -> tuple[list[Place], ForecastSettings]:
    """For a table without dates, `last_date` is that of its last count, which not every place may have."""
    if places[0].counts.first_date:
        refuse_other_last_date(max((place.counts for place in places), key=last_date_of), settings.last_date)
        return list(places), settings.model_copy(update={"last_date": None})
    if settings.last_date is None:
        raise InputError("the counts have no dates, so a forecast needs the date of the last one", "last_date")
    last_day = max(max(place.counts.days) for place in places)
    dates = {"first_date": settings.last_date - datetime.timedelta(days=last_day)}
    dated = [place.model_copy(update={"counts": place.counts.model_copy(update=dates)}) for place in places]
    return dated, settings.model_copy(update={"last_date": None})


def tasks_of(given: Places, settings: ForecastSettings) -> tuple[list[Task], list[LeftOut]]:
    """The places that have all that a forecast asks, and why the rest do not."""
    places, settings = _dated(given.places, settings)
    totals = totals_among(places)
    parts = [place for place in places if place.name not in totals]
    shared = settings.to_dict()
    tasks = []
    left_out = list(given.unread)
    for place in places:
        is_total = place.name in totals
        population = place.population
        if population is None and is_total:
            population = people_in(place, parts)
        if population is None:
            left_out.append(LeftOut.because(place.name, "its population is not given"))
            continue
        try:
            spec = ForecastSpec.from_dict(shared | {"population": population, "location": place.name})
            tasks.append(Task(data=place.counts, spec=spec, is_total=is_total))
        except InputError as error:
            left_out.append(LeftOut.because(place.name, f"its {error.field} {error.cause}"))
    return tasks, left_out


def with_shared_weeks(tasks: Sequence[Task]) -> list[Task]:
    """Daily counts are added up to the same weeks everywhere: those that end when most places' counts do."""
    weekdays = Counter(last_date_of(task.data).weekday() for task in tasks)
    if len(weekdays) < 2 or tasks[0].spec.week_ends_on:
        return list(tasks)
    return [task.with_weeks_ending(weekdays.most_common(1)[0][0]) for task in tasks]


class Batch:
    """The tasks together. All share one `ForecastData` for each place, and with it all that is worked out from it."""

    def __init__(self, tasks: Sequence[Task]) -> None:
        self.tasks = tasks
        self._totals = {task.name for task in tasks if task.is_total}
        self._known_by_date: dict[datetime.date, dict[str, ForecastData]] = {}

    @cached_property
    def _evidence(self) -> dict[str, ForecastData]:
        """Of the places that have weeks enough."""
        evidence = {}
        for task in self.tasks:
            with suppress(InputError):  # which its own forecast reports
                evidence[task.name] = prepare(task.data, task.spec)[0]
        return evidence

    def others(self, place: str) -> list[ForecastData]:
        """The other places but the totals, as far as they were known when this one's counts end."""
        own = self._evidence.get(place)
        if own is None:
            return []
        end = last_end(own.weeks)
        if end not in self._known_by_date:
            known = {}
            for name, other in self._evidence.items():
                if name in self._totals:
                    continue
                if last_end(other.weeks) <= end:
                    known[name] = other
                elif cut := replace(own, others=(other,)).until(len(own.weeks) - 1).others:
                    known[name] = cut[0]
            self._known_by_date[end] = known
        return [other for name, other in self._known_by_date[end].items() if name != place]

    def forecast(self, index: int, pool: Pool | None) -> dict[str, Any] | str:
        """The data of a `ForecastResult`, or why there is none. With a pool, it has its track record."""
        task = self.tasks[index]
        try:
            if pool is None:
                return quick_forecast(task.data, task.spec, self.others(task.name))
            return run_forecast(task.data, task.spec, pool, lambda *_: None, self.others(task.name))
        except InputError as error:
            return error.cause
