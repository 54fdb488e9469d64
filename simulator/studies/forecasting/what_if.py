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
from simulator.studies.forecasting.diseases import STAY_DAYS
from simulator.studies.forecasting.inference import FARTHEST as WEEKS_AHEAD
from simulator.studies.forecasting.inference import ForecastData
from simulator.studies.forecasting.mechanism import DRAWS, LASTS_DAYS, OUTCOMES, SHARE, Epidemics, model_of

CONTACTS = 10  # a day; R0 is held, so any number would do
WHICH_BANDS = (
    "These bands are the mechanistic model's: use them for the difference that a measure makes. For the counts to "
    "expect, use the combined forecast, which alone has a track record. The model's median is steered to stay near "
    f"it for {WEEKS_AHEAD} weeks."
)
ABOUT = {
    "H": f" Beds assume a stay of {STAY_DAYS:g} days.",
    "Reported": f" A case stays in Reported for {STAY_DAYS:g} days on average, so that is about a week's count.",
}


def _in_whole_people(model: Model, epidemics: Epidemics, everyone: int) -> tuple[np.ndarray, np.ndarray]:
    """People [draw, day, compartment] and running totals [draw, day, transition], of whom nobody is lost."""
    place, wanted = model.compartments.index, np.rint(epidemics.flows.cumsum(axis=1))
    people, totals = np.zeros(epidemics.people.shape), np.zeros(wanted.shape)
    people[:, 0] = np.diff(np.rint(epidemics.people[:, 0].cumsum(axis=1)), prepend=0)
    people[:, 0, 0] += everyone - people[:, 0].sum(axis=1)
    for day in range(1, epidemics.last_day + 1):
        people[:, day] = people[:, day - 1]
        for t, each in enumerate(model.transitions):
            moved = np.minimum(wanted[:, day - 1, t] - totals[:, day - 1, t], people[:, day, place(each.source)])
            totals[:, day, t] = totals[:, day - 1, t] + moved
            people[:, day, place(each.source)] -= moved
            people[:, day, place(each.target)] += moved
    return people.astype(np.int64), totals.astype(np.int64)


def _season(course: np.ndarray) -> dict[str, Any]:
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
    usual = people[np.argsort(people[:, 0, 0])[DRAWS // 2], 0].tolist()
    day, outcome = epidemics.last_day, OUTCOMES[evidence.weeks.quantity]
    settled = Scenario.from_dict(
        {
            "name": "Mechanistic forecast",
            "population": {"groups": ["all"], "sizes": [evidence.population]},
            "contacts": {"all": [[CONTACTS]]},
            "model": model.to_dict(),
            "parameters": parameters,
            "initial": {name: [count] for name, count in zip(model.compartments[1:], usual[1:], strict=True)},
            "seasonality": _season(epidemics.course),
            "drift": {"size": 0, "lasts_days": LASTS_DAYS},
            "tracked": "H" if outcome == "H" else "I",
            "start_date": epidemics.start_date.isoformat(),
            "days": day + 7 * WEEKS_AHEAD,
            "ensemble": {"runs": DRAWS, "seed": seed},
        }
    ).changed({path: float(np.quantile(column, 0.5, method="lower")) for path, column in values.items()})
    kept, drift = kept_days(day, LONGEST_STEP), epidemics.drift.clip(-FARTHEST, FARTHEST)
    past = Past(kept, people[:, kept, None], totals[:, kept, None], drift[:, :, None])
    counts = tuple(map(str, range(len(model.transitions))))
    posterior = {
        "day": day,
        "method": "deterministic",
        "seed": seed,
        "values": {path: column.tolist() for path, column in values.items()},
        "history": History.of(model, past, LONGEST_STEP, model.compartments, counts, (DRIFT,)).to_dict(),
        "basis": basis_of(settled, day),
        "caveats": [*warnings, WHICH_BANDS + ABOUT.get(outcome, "")],
    }
    return settled.changed({"posterior": posterior})
