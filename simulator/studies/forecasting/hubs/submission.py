"""The file for one round of a hub, or all that stands in its way."""

import calendar
import datetime
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from simulator.engine.workers import Pool
from simulator.errors import InputError
from simulator.files.cells import headings
from simulator.files.cells.cell import listed, quoted
from simulator.files.cells.labels import is_total
from simulator.files.writing import result_files
from simulator.population.place_codes import CodeFinder
from simulator.records import require_known
from simulator.studies.fit.sampler import Progress
from simulator.studies.fit.scoring import LEVELS
from simulator.studies.forecasting.hubs import quantiles, schedule, targets
from simulator.studies.forecasting.hubs.plan import ROUND, Plan, plan_for
from simulator.studies.forecasting.hubs.tasks import Hub, ModelTask
from simulator.studies.forecasting.places.batch import Batch, Task, last_end, tasks_of
from simulator.studies.forecasting.places.counts import LeftOut, Places
from simulator.studies.forecasting.places.overview import Outlook, results_of
from simulator.studies.forecasting.places.processes import forecast_all
from simulator.studies.forecasting.places.study import none_forecast
from simulator.studies.forecasting.preparation import prepare
from simulator.studies.forecasting.spec import ForecastSettings
from simulator.studies.forecasting.weeks import MOST_WEEKS_AHEAD

LOCATION = "location"
OUTPUT_COLUMNS = ("output_type", "output_type_id", "value")
_MODEL = re.compile(r"[A-Za-z0-9_+]{1,50}-[A-Za-z0-9_+]{1,50}")
_ROUND_ID = re.compile(r"[A-Za-z0-9_-]{1,100}")
_ALL_AGES = re.compile(r"0+ ?(?:\+|[-_] ?(?:99|1\d\d))")


@dataclass(frozen=True, repr=False)
class HubFile:
    """What to send to a hub. `notes` say what was chosen, interpolated or left out."""

    name: str
    table: pd.DataFrame
    notes: list[str]

    def text(self) -> str:
        return result_files.to_csv(self.table)

    def save(self, directory: str | Path) -> Path:
        result_files.write_together(Path(directory), {self.name: [self.text()]})
        return Path(directory) / self.name

    def __repr__(self) -> str:
        return "\n".join([f"{self.name}: {len(self.table):,} rows", *self.notes])


def check_model(model: str) -> None:
    if not _MODEL.fullmatch(model):
        raise InputError("must be TEAM-MODEL: two names of letters, digits or _, with one hyphen between", "model")


def parse_values(lines: Sequence[str]) -> dict[str, str]:
    """From texts of the form NAME=VALUE."""
    pairs = [line.rpartition("=") for line in lines if line.strip()]
    for name, _, value in pairs:
        if not (name.strip() and value.strip()):
            raise InputError(f"{quoted(name + value)} must look like NAME=VALUE, such as Ohio=39", "hub_values")
    return {name.strip(): value.strip() for name, _, value in pairs}


def hub_file(
    places: Places,
    settings: ForecastSettings,
    hub: Hub,
    model: str,
    given: Mapping[str, Any],
    pool: Pool,
    progress: Progress,
    processes: int,
    today: datetime.date | None = None,
) -> HubFile:
    """Forecasts the hub's weeks, as far ahead as it asks. `given` holds values of task ids, and places' codes."""
    check_model(model)
    tasks, left_out = tasks_of(places, settings)
    if not tasks:
        raise none_forecast(left_out)
    values = {str(name): str(value) for name, value in given.items()}
    plan = plan_for(hub, tasks, values, today or datetime.date.today())
    draft = _Draft(plan, places, values, left_out)
    tasks = [draft.reaching(task.with_weeks_ending(plan.weekday)) for task in tasks]
    draft.require_fit()  # before the work, as far as it can be known
    results, _ = results_of(tasks, forecast_all(Batch(tasks), False, pool, progress, processes))
    for task in tasks:
        if task.name in draft.codes:
            draft.add(Outlook.of(results[task.name]), task.spec.population)
    draft.require_fit()
    return HubFile(f"{plan.round_id}-{model}.csv", draft.table(), draft.notes())


class _Draft:
    """The file so far, with what does not fit and what is left out."""

    def __init__(self, plan: Plan, places: Places, values: Mapping[str, str], left_out: list[LeftOut]) -> None:
        self.plan = plan
        self.values = values
        self.left_out = {place.name: place.reason for place in left_out}
        self.misfits = targets.unmet_demands(plan.round, plan.target, plan.tasks)
        self.rows: dict[tuple[str, ...], float | int] = {}  # the value, by all the other cells
        self.written_weeks: set[schedule.Week] = set()
        self.locations = list(dict.fromkeys(code for task in plan.tasks for code in task.allowed(LOCATION).values))
        self._check_names(places)
        codes = self._codes_of(places)
        self.codes = {name: code for name, code in codes.items() if name not in self.left_out}
        self.fixed = [self._fixed_cells(task) for task in plan.tasks]
        self._check_form()

    def _check_names(self, places: Places) -> None:
        """A value that nothing answers to must not pass unnoticed."""
        worked_out = ("horizon", *schedule.TARGET_DATES)
        ids = [name for name in self.plan.round.columns if name not in worked_out]
        if len(places.places) > 1 and LOCATION in ids:
            ids.remove(LOCATION)
        names = [place.name for place in places.places] + [place.name for place in places.unread]
        require_known("task id or place", self.values, [ROUND, "target", *ids, *names], "hub_values")

    def _check_form(self) -> None:
        plan = self.plan
        if plan.round.formats and "csv" not in plan.round.formats:
            self.misfits.append(f"It takes {listed(list(plan.round.formats))}, and no CSV.")
        if not _ROUND_ID.fullmatch(plan.round_id):
            self.misfits.append(f"The round's id, {quoted(plan.round_id)}, cannot begin a file's name.")
        if beyond := [f"{level:g}" for level in self._levels() if not LEVELS[0] <= level <= LEVELS[-1]]:
            span = f"{LEVELS[0]:g} to {LEVELS[-1]:g}"
            self.misfits.append(f"It requires the quantiles {listed(beyond)}, beyond a forecast's {span}.")
        if not self._levels():
            self.misfits.append("It takes none of a forecast's quantiles.")

    def _levels(self) -> list[float]:
        return sorted({level for task in self.plan.tasks for _, _, level in quantiles.levels_wanted(task)})

    def _codes_of(self, places: Places) -> dict[str, str]:
        """The hub's location by each place's name: as the user says, or else by its name or one of its codes."""
        names = [place.name for place in places.places]
        if not self.locations:
            if len(names) > 1:
                self.misfits.append("It has no locations, so it takes one place.")
            return dict.fromkeys(names, quantiles.NO_VALUE)
        find = CodeFinder(self.locations)
        codes = {}
        for place in places.places:
            chosen = self.values.get(place.name, self.values.get(LOCATION))
            spellings = [place.name, *place.codes] if chosen is None else [chosen]
            if not any(spellings) and len(self.locations) == 1:
                spellings = self.locations
            if code := next(filter(None, map(find, spellings)), None):
                codes[place.name] = code
            elif chosen is not None:
                self.misfits.append(f"It has no location {quoted(chosen)}.")
            else:
                advice = f"Give its code as {'NAME' if place.name else LOCATION}=CODE"
                self.left_out[place.name] = f"Not among the hub's locations ({listed(self.locations, 3)}). {advice}."
        for code in [code for code, count in Counter(codes.values()).items() if count > 1]:
            twins = [name for name in codes if codes[name] == code]
            self.misfits.append(f"{listed(twins)} would all be its location {quoted(code)}.")
        return codes

    def _fixed_cells(self, task: ModelTask) -> dict[str, str]:
        """The task ids that are the same in all of a task's rows."""
        plan = self.plan
        cells = dict(plan.target.keys)
        if column := schedule.round_column(plan.round, task):
            cells[column] = plan.date.isoformat()
        varying = (LOCATION, "horizon", schedule.column_among(task, schedule.TARGET_DATES))
        for name, allowed in task.ids.items():
            if name in cells or name in varying or not allowed.values:
                continue
            choices = list(allowed.required) or allowed.values
            if headings.AGE(name):  # the counts are of all ages, unless the user says otherwise
                choices = [text for text in choices if is_total(text) or _ALL_AGES.fullmatch(text)]
            chosen = self.values.get(name, choices[0] if len(choices) == 1 else None)
            if len(allowed.required) > 1 or (chosen and allowed.required and chosen not in allowed.required):
                self.misfits.append(
                    f"It requires {name} {listed(list(allowed.required))}, and these counts are of one."
                )
            elif chosen is None or chosen not in allowed.values:
                self.misfits.append(f"Choose its {name} with {name}=VALUE, among {listed(allowed.values, 12)}.")
            else:
                cells[name] = chosen
        return cells

    def _weeks_at(self, code: str, task: ModelTask) -> list[schedule.Week]:
        is_listed = code in task.allowed(LOCATION).values or not self.locations
        return self.plan.weeks(task) if is_listed else []

    def reaching(self, task: Task) -> Task:
        """The place's forecast, made long enough for the hub. One that cannot be is left out, but informs the rest."""
        if task.name not in self.codes:
            return task
        try:
            ahead = self._weeks_ahead(task)
        except InputError as error:
            self.left_out[task.name] = LeftOut.because(task.name, error.cause).reason
            del self.codes[task.name]
            return task
        return task.model_copy(update={"spec": task.spec.model_copy(update={"weeks": ahead})})

    def _weeks_ahead(self, task: Task) -> int:
        """To the hub's last week, or where that is out of reach, to its last required one."""
        end = last_end(prepare(task.data, task.spec)[0].weeks)
        if end.weekday() != self.plan.weekday:
            raise InputError(f"its weeks end on {end:%A}s, and the hub's on {calendar.day_name[self.plan.weekday]}s")
        weeks = [week for each in self.plan.tasks for week in self._weeks_at(self.codes[task.name], each)]
        steps = {week: (week.end - end).days // 7 for week in weeks}
        required = [week for week in weeks if week.is_required]
        for week in required:
            if steps[week] < 1:
                raise InputError(
                    f"the hub requires {week}, which is counted already. Read the counts only until before it"
                )
            if steps[week] > MOST_WEEKS_AHEAD:
                raise InputError(
                    f"the hub requires {week}, more than {MOST_WEEKS_AHEAD} weeks after the counts ({end})"
                )
        within = [step for step in steps.values() if 1 <= step <= MOST_WEEKS_AHEAD]
        if not within:
            raise InputError(f"none of the round's weeks is among the {MOST_WEEKS_AHEAD} after the counts ({end})")
        if max(steps.values()) <= MOST_WEEKS_AHEAD:
            return max(task.spec.weeks, *within)
        return max(task.spec.weeks, min(within), *(steps[week] for week in required))

    def add(self, outlook: Outlook, population: int) -> None:
        code = self.codes[outlook.name]
        per = targets.people_per_value(self.plan.target)
        scale = per / population if per else 1
        by_date = dict(zip(outlook.dates, outlook.quantiles, strict=True))
        for task, fixed in zip(self.plan.tasks, self.fixed, strict=True):
            date_column = schedule.column_among(task, schedule.TARGET_DATES) or ""
            levels = quantiles.levels_wanted(task)
            for week in [week for week in self._weeks_at(code, task) if week.end in by_date]:
                cells = fixed | {LOCATION: code, date_column: week.end.isoformat()}
                if week.horizon is not None:
                    cells["horizon"] = str(week.horizon)
                ids = [cells.get(column, quantiles.NO_VALUE) for column in self.plan.round.columns]
                self.written_weeks.add(week)
                for kind, output_id, level in levels:
                    value = quantiles.value_at(level, by_date[week.end], scale, task.outputs[kind])
                    self.rows[*ids, kind, output_id] = value
                    if not quantiles.is_within(value, task.outputs[kind]):
                        self.misfits.append(f"The forecast for {quoted(code)} passes the limits of its values.")

    def require_fit(self) -> None:
        misfits = list(self.misfits)
        required = {code for task in self.plan.tasks for code in task.allowed(LOCATION).required}
        if missing := sorted(required - set(self.codes.values())):
            misfits.append(f"It requires the locations {listed(missing, 12)}, which have no forecast.")
        if missing or not self.codes:
            misfits += self._left_out_notes()
        if misfits:
            sentences = " ".join(list(dict.fromkeys(misfits))[:12])
            raise InputError(f"the round {self.plan.round_id} cannot take this forecast. {sentences}", "hub")

    def table(self) -> pd.DataFrame:
        frame = pd.DataFrame(list(self.rows), columns=[*self.plan.round.columns, *OUTPUT_COLUMNS[:-1]])
        values = list(self.rows.values())
        if "horizon" in frame and (frame["horizon"] != quantiles.NO_VALUE).all():
            frame["horizon"] = frame["horizon"].astype(int)  # as text, -1 would be guarded as a formula
        return frame.assign(value=values)

    def _left_out_notes(self) -> list[str]:
        names: dict[str, list[str]] = {}
        for name, reason in self.left_out.items():
            names.setdefault(reason, []).append(name or "The place")
        return [f"{listed(places, 12)} left out: {reason}" for reason, places in names.items()]

    def notes(self) -> list[str]:
        plan = self.plan
        weeks = sorted(self.written_weeks, key=lambda week: week.end)
        chosen = {name: value for cells in self.fixed for name, value in cells.items()}
        notes = [
            f"Round {plan.round_id}, target {quoted(plan.target.name)}, from {weeks[0]} to {weeks[-1]}.",
            *(
                f"Its {name} is {quoted(value)}."
                for name, value in chosen.items()
                if name not in plan.target.keys and value != str(plan.date)
            ),
        ]
        if per := targets.people_per_value(plan.target):
            notes.append(f"The counts were turned into rates per {per:,} people.")
        if between := [f"{level:g}" for level in self._levels() if not quantiles.is_forecast(level)]:
            notes.append(f"Interpolated between the forecast's {len(LEVELS)} quantiles: {listed(between, 12)}.")
        return notes + self._left_out_notes()
