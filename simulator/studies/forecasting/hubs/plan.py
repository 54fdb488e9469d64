"""What one round of a hub asks of these counts: the target, the dates and the weeks."""

import calendar
import datetime
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from statistics import median_high

from simulator.errors import InputError
from simulator.studies.forecasting.hubs import schedule
from simulator.studies.forecasting.hubs.schedule import Week
from simulator.studies.forecasting.hubs.targets import choose_target
from simulator.studies.forecasting.hubs.tasks import Hub, ModelTask, Round, Target
from simulator.studies.forecasting.places.batch import Task, last_date_of
from simulator.studies.forecasting.weeks import MOST_WEEKS_AHEAD

ROUND = "round"  # among the user's values, whatever the hub calls it


@dataclass(frozen=True)
class Plan:
    round: Round
    date: datetime.date
    target: Target
    tasks: list[ModelTask]
    weekday: int  # on which the hub's weeks end
    counted_until: datetime.date  # the last such day in most places' counts

    @property
    def round_id(self) -> str:
        return self.date.isoformat() if self.round.is_variable else self.round.id

    def weeks(self, task: ModelTask) -> list[Week]:
        return schedule.weeks_wanted(self.round, task, self.date, self.weekday)

    @property
    def weeks_to_first(self) -> int:
        """From the counts to the first week that the round is about; 0 or less if they include it."""
        first = schedule.first_ahead(self.weeks(self.tasks[0]))
        return (first - self.counted_until).days // 7 if first else 0


def _plans(hub_round: Round, places: Sequence[Task], values: Mapping[str, str]) -> Iterator[Plan]:
    """One for each of the round's dates."""
    data = places[0].data
    target, tasks = choose_target(hub_round, places[0].spec.disease, data.quantity, values)
    dates = {id(task): schedule.round_dates(hub_round, task) for task in tasks}
    if not all(dates.values()):
        raise InputError(f"its round {hub_round.id!r} has no date to count horizons from", "hub")
    last = median_high(last_date_of(place.data) for place in places)
    is_daily = data.step == 1
    weekday = schedule.week_end(hub_round, tasks[0], None if is_daily else last.weekday())
    if not is_daily and last.weekday() != weekday:
        cause = f"its weeks end on {calendar.day_name[weekday]}s, but those of the counts on {last:%A}s ({last})"
        raise InputError(
            f"{cause}. Give daily counts, or check whether the file's dates end or start their weeks", "hub"
        )
    counted_until = last - datetime.timedelta(days=(last.weekday() - weekday) % 7)
    for date in sorted({date for each in dates.values() for date in each}):
        yield Plan(hub_round, date, target, [task for task in tasks if date in dates[id(task)]], weekday, counted_until)


def _named_round(hub: Hub, values: Mapping[str, str]) -> str | None:
    names = [ROUND, *schedule.ROUND_DATES, *(each.id for each in hub.rounds if each.is_variable)]
    return next((values[name] for name in names if name in values), None)


def plan_for(hub: Hub, places: Sequence[Task], values: Mapping[str, str], today: datetime.date) -> Plan:
    """For the round that `values` name; or else the one that is open today, or the first after the counts."""
    plans: list[Plan] = []
    errors = []
    for hub_round in hub.rounds:
        try:
            plans += _plans(hub_round, places, values)
        except InputError as error:  # another round may have other targets
            errors.append(error)
    if not plans:
        raise errors[-1]
    plans.sort(key=lambda plan: plan.date)
    until = plans[0].counted_until
    if (named := _named_round(hub, values)) is not None:
        return _plan_named(plans, named)
    reach = datetime.timedelta(weeks=MOST_WEEKS_AHEAD + 2)
    near = [plan for plan in plans if until <= plan.date <= until + reach]
    possible = [plan for plan in near if 1 <= plan.weeks_to_first <= MOST_WEEKS_AHEAD]
    if not possible:
        raise InputError(f"no round follows the counts, which end on {until}. {_nearest(plans, until)}", "hub")
    return next((plan for plan in possible if schedule.is_open(plan.round, plan.date, today)), possible[0])


def _plan_named(plans: list[Plan], named: str) -> Plan:
    for plan in plans:
        if named in (plan.round_id, plan.date.isoformat()):
            if plan.counted_until > plan.date or (plan.counted_until == plan.date and plan.weeks_to_first < 1):
                cause = f"the counts run to {plan.counted_until}, too late for the round of {plan.date}"
                raise InputError(f"{cause}. Read them only until a date before it", "hub")
            return plan
    near = plans[0].counted_until
    with suppress(ValueError):
        near = datetime.date.fromisoformat(named)
    raise InputError(f"it has no round {named[:60]!r} for these counts. {_nearest(plans, near)}", "hub")


def _nearest(plans: list[Plan], date: datetime.date) -> str:
    return f"The nearest is {min(plans, key=lambda plan: abs(plan.date - date)).round_id}"
