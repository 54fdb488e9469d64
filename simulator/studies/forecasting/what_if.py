"""The epidemics behind a forecast as a scenario, from whose states paired what-ifs go on."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from simulator.engine.processes.drift import DRIFT, FARTHEST
from simulator.model.spec import Model
from simulator.scenario import Scenario
from simulator.scenario.checks.scenario_checks import HIGHEST_R0
from simulator.scenario.derived.fitted import basis_of
from simulator.scenario.records.calendar import YEAR
from simulator.scenario.records.history import LONGEST_STEP, History, Past, kept_days
from simulator.scenario.records.measures import MOST_ADDED
from simulator.studies.fit.priors import rounded
from simulator.studies.forecasting.data import ForecastData
from simulator.studies.forecasting.diseases import STAY_DAYS
from simulator.studies.forecasting.mechanism import DRAWS, LASTS_DAYS, Epidemics
from simulator.studies.forecasting.seirs import OUTCOMES, SHARE, model_of
from simulator.studies.forecasting.weeks import MOST_WEEKS_AHEAD

COUNTED_SERIES = {"cases": "Reported", "admissions": "new_H", "occupancy": "tracked", "deaths": "new_deaths"}
CONTACTS = 10  # a day; R0 is held, so any number would do
WHICH_BANDS = (
    "These bands are the mechanistic model's: use them for the difference that a measure makes. For the counts to "
    "expect, use the combined forecast, which alone has a track record. The model's median is steered to stay near "
    f"it for {MOST_WEEKS_AHEAD} weeks."
)
ABOUT_OUTCOME = {
    "H": f" Beds assume a stay of {STAY_DAYS:g} days.",
    "Reported": f" A case stays in Reported for {STAY_DAYS:g} days on average, so that is about a week's count.",
}


def _in_whole_people(model: Model, epidemics: Epidemics, population: int) -> tuple[np.ndarray, np.ndarray]:
    """People [draw, day, compartment] and running totals [draw, day, transition], of whom nobody is lost."""
    wanted_totals = np.rint(epidemics.flows.cumsum(axis=1))
    people = np.zeros(epidemics.people.shape)
    totals = np.zeros(wanted_totals.shape)
    # Rounding the running sum over the compartments keeps the errors from adding up.
    people[:, 0] = np.diff(np.rint(epidemics.people[:, 0].cumsum(axis=1)), prepend=0)
    people[:, 0, 0] += population - people[:, 0].sum(axis=1)
    for day in range(1, epidemics.last_day + 1):
        people[:, day] = people[:, day - 1]
        for number, transition in enumerate(model.transitions):
            source = model.compartments.index(transition.source)
            target = model.compartments.index(transition.target)
            due = wanted_totals[:, day - 1, number] - totals[:, day - 1, number]
            moved = np.minimum(due, people[:, day, source])
            totals[:, day, number] = totals[:, day - 1, number] + moved
            people[:, day, source] -= moved
            people[:, day, target] += moved
    return people.astype(np.int64), totals.astype(np.int64)


def _history(model: Model, epidemics: Epidemics, people: np.ndarray, totals: np.ndarray) -> History:
    """The past days as a scenario stores them. The new axes are for its one group and its one drift."""
    days = kept_days(epidemics.last_day, LONGEST_STEP)
    drift = epidemics.drift.clip(-FARTHEST, FARTHEST)
    past = Past(days, people[:, days, None], totals[:, days, None], drift[:, :, None])
    count_names = tuple(map(str, range(len(model.transitions))))
    return History.of(model, past, LONGEST_STEP, model.compartments, count_names, (DRIFT,))


def _season(course: np.ndarray) -> dict[str, Any]:
    """A `Seasonality` whose course starts from its peak."""
    highest = int(course.argmax())
    factors = np.roll(course, -highest).clip(max=MOST_ADDED).round(4).tolist()
    return {"amplitude": 0, "peak_day": round(highest * YEAR / len(course)), "course": factors}


def scenario_of(evidence: ForecastData, epidemics: Epidemics, seed: int, warnings: Sequence[str]) -> Scenario:
    model, parameters = model_of(evidence.disease, evidence.weeks.quantity)
    people, totals = _in_whole_people(model, epidemics, evidence.population)
    values = {
        "r0": rounded(np.minimum(epidemics.r0, HIGHEST_R0)),
        "drift.size": rounded(epidemics.drift_size),
        f"parameters.{SHARE}": rounded(epidemics.share),
    }
    medians = {path: float(np.quantile(column, 0.5, method="lower")) for path, column in values.items()}
    median_draw = np.argsort(people[:, 0, 0])[DRAWS // 2]  # by the susceptible on day 0
    initial = people[median_draw, 0].tolist()
    day = epidemics.last_day
    outcome = OUTCOMES[evidence.weeks.quantity]
    at_medians = Scenario.from_dict(
        {
            "name": "Mechanistic forecast",
            "population": {"groups": ["all"], "sizes": [evidence.population]},
            "contacts": {"all": [[CONTACTS]]},
            "model": model.to_dict(),
            "parameters": parameters,
            "initial": {name: [count] for name, count in zip(model.compartments[1:], initial[1:], strict=True)},
            "seasonality": _season(epidemics.course),
            "drift": {"size": 0, "lasts_days": LASTS_DAYS},
            "tracked": "H" if outcome == "H" else "I",
            "start_date": epidemics.start_date.isoformat(),
            "days": day + 7 * MOST_WEEKS_AHEAD,
            "ensemble": {"runs": DRAWS, "seed": seed},
        }
    ).changed(medians)
    posterior = {
        "day": day,
        "method": "deterministic",
        "seed": seed,
        "values": {path: column.tolist() for path, column in values.items()},
        "history": _history(model, epidemics, people, totals).to_dict(),
        "basis": basis_of(at_medians, day),
        "caveats": [*warnings, WHICH_BANDS + ABOUT_OUTCOME.get(outcome, "")],
    }
    return at_medians.changed({"posterior": posterior})
