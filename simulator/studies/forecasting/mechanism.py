"""From the SEIR member's curves to the epidemics behind them: their people, their Rt and their drift.

A curve of reports, moved back by the delay and divided by the reported share, gives each day's infections. The model
turns those into people, and the transmission that they needed follows.
"""

import datetime
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.linalg import expm

from simulator.model.expressions import parse
from simulator.model.spec import Model
from simulator.scenario.calendar import YEAR
from simulator.studies.forecasting.diseases import STAY_DAYS, Disease
from simulator.studies.forecasting.inference import Evidence, Inference
from simulator.studies.forecasting.members import SEIR

DRAWS = 300
SHOWN_WEEKS = 26
LEAD_WEEKS = 4  # before them, in which the stages fill
STAGE_DAYS = 5  # a longer wait for the report is cut into stages, so that it is not too spread out
LASTS_DAYS = 7 * SEIR.drift[1]
OUTCOMES = {"cases": "Reported", "admissions": "H", "occupancy": "H", "deaths": "D"}
SHARE = "reported_share"


def _stages(disease: Disease, quantity: str) -> list[float]:
    """The mean days in each stage from the end of the infectious period to the report."""
    wait = disease.delay_days(quantity) - disease.generation_days
    return [wait / (count := int(np.ceil(wait / STAGE_DAYS)))] * count


def model_of(disease: Disease, quantity: str) -> tuple[Model, dict[str, float | None]]:
    """SEIR in which a share goes on to be reported, with its parameters. The first transition is the infection."""
    stages, outcome = _stages(disease, quantity), OUTCOMES[quantity]
    waiting = ["Ill", *(f"Ill{number + 1}" for number in range(1, len(stages)))]
    rows = [
        ("E", "I", "1 / incubation_days"),
        ("I", "R", f"(1 - {SHARE}) / infectious_days"),
        ("I", "Ill", f"{SHARE} / infectious_days"),
        *((source, target, f"{len(stages)} / report_days") for source, target in pairwise([*waiting, outcome])),
        *[(outcome, "R", "1 / stay_days")] * (outcome != "D"),
        ("R", "S", "1 / immunity_days"),
    ]
    infection = {"from": "S", "to": "E", "rate": "beta", "infectious": {"I": 1}}
    model = Model.from_dict(
        {
            "compartments": ["S", "E", "I", *waiting, outcome, "R"],
            "transitions": [infection, *({"from": a, "to": b, "rate": rate} for a, b, rate in rows)],
            "admissions": [outcome] * (outcome == "H"),
        }
    )
    parameters = {
        "beta": 0.05,
        "incubation_days": disease.latent_days,
        "infectious_days": disease.infectious_days,
        "report_days": round(sum(stages), 6),
        "stay_days": STAY_DAYS,
        "immunity_days": disease.immunity_days,
        SHARE: disease.share(quantity),
    }
    return model, {name: parameters[name] for name in model.parameter_names}


@dataclass(frozen=True)
class Epidemics:
    """Joint draws of the recent weeks. Day 0 is `start_date`, and the last count ends on `last_day`."""

    start_date: datetime.date
    last_day: int
    people: np.ndarray  # [draw, day, compartment]
    flows: np.ndarray  # [draw, day, transition] on that day
    rt: np.ndarray  # [draw, day]
    r0: np.ndarray  # [draw] about which transmission drifts, in a population without immunity
    drift: np.ndarray  # [draw, day] the logarithm of its factor
    drift_size: np.ndarray
    share: np.ndarray
    immune: np.ndarray
    course: np.ndarray | None  # [week of the year] factors on transmission from day 0, if there are earlier seasons


def _follow(model: Model, values: dict[str, np.ndarray], first: np.ndarray, infections: np.ndarray) -> np.ndarray:
    """[draw, day, compartment and then transition] people on each morning, and the flows of the day before.

    With each day's `infections` [draw, day] given, the model is linear, and one matrix takes it through a day.
    """
    count, place = len(model.compartments), model.compartments.index
    size = count + len(model.transitions) + 1  # the last entry holds the day's infections
    change = np.zeros((len(first), size, size))
    for t, each in enumerate(model.transitions):
        rate, cause = (1.0, -1) if each.infectious else (parse(each.rate).evaluate(values), place(each.source))
        for row, sign in ((place(each.source), -1), (place(each.target), 1), (count + t, 1)):
            change[:, row, cause] += sign * rate
    day, states = expm(change), np.zeros((len(first), infections.shape[1] + 1, size))
    states[:, 0, :count] = first
    for number, today in enumerate(infections.T):
        states[:, number + 1] = np.einsum("dij,dj->di", day[:, :, :count], states[:, number, :count])
        states[:, number + 1] += day[:, :, -1] * today[:, None]
    return states[:, :, :-1]


def _fit_drift(logs: np.ndarray, usual: float, generator: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """The level and the size [draw] of the drift, drawn given each path `logs` [draw, week]."""
    kept, worth = np.exp(-7 / LASTS_DAYS), 4  # `usual` counts for that many weeks
    in_a_week = (1 - kept**2) * LASTS_DAYS / 14  # a week's shocks' variance, for a size of 1
    shocks = np.hstack([logs[:, :1] * np.sqrt(1 - kept**2), logs[:, 1:] - kept * logs[:, :-1]])
    of_level = np.append(np.sqrt(1 - kept**2), np.full(logs.shape[1] - 1, 1 - kept))
    level = shocks @ of_level / (of_level @ of_level)
    squares = ((shocks - level[:, None] * of_level) ** 2).sum(axis=1) + worth * usual**2 * in_a_week
    variance = squares / generator.chisquare(logs.shape[1] - 1 + worth, len(logs))
    level += np.sqrt(variance / (of_level @ of_level)) * generator.standard_normal(len(logs))
    return level, np.sqrt(variance / in_a_week)


def epidemics_of(evidence: Evidence, seed: int) -> Epidemics:
    weeks, disease, everyone, generator = (
        evidence.weeks,
        evidence.disease,
        evidence.population,
        np.random.default_rng(seed),
    )
    model, parameters = model_of(disease, weeks.quantity)
    occupancy, lead = weeks.quantity == "occupancy", 7 * LEAD_WEEKS
    stages = [disease.latent_days, disease.infectious_days, *_stages(disease, weeks.quantity), *[STAY_DAYS] * occupancy]
    delay, spread, per_growth = sum(stages), float(np.linalg.norm(stages)), disease.generation_days / 7
    shown, ahead = min(len(weeks), SHOWN_WEEKS), int((delay + spread + 4) / 7) + 1
    first, last_day = len(weeks) - shown, 7 * shown
    inference, earliest = Inference(SEIR, evidence), max(first - LEAD_WEEKS, 0)
    logs, brakes = inference.draw(earliest, ahead, DRAWS, generator, reported=False)
    order = generator.permutation(DRAWS)  # so that the first few are a fair sample
    middles = 7 * (np.arange(earliest, len(weeks) + ahead) - first) + (7 if occupancy else 3.5)
    curve, days = CubicSpline(middles, logs[order], axis=1, bc_type="natural"), np.arange(-lead, last_day + 1) + 0.5
    before, then, after = (curve(np.maximum(days + delay + side * spread, middles[0])) for side in (-1, 0, 1))
    # A spread-out delay blurs the curve. What blurring it once more would add is taken away.
    reports = np.exp(then - np.clip(np.logaddexp(before, after) - np.log(2) - then, -1, 1)) / 7

    total, immune = reports.sum(axis=1), generator.uniform(*disease.immune, DRAWS)
    # The brake tells how many reports the susceptible who are left could still give.
    possible = total + 1 / (per_growth * brakes[order])
    immune = np.clip(1 - possible / everyone, 0, immune)
    share = np.clip(possible / (everyone * (1 - immune)), 1e-9, 1)
    infections = reports * np.minimum(1 / share, 0.98 * everyone / total)[:, None]
    start = np.zeros((DRAWS, len(model.compartments)))
    start[:, 0], start[:, -1] = everyone * (1 - immune), everyone * immune
    values = {name: np.full(DRAWS, np.inf if value is None else value) for name, value in parameters.items()}
    states = _follow(model, values | {SHARE: share}, start, infections)[:, lead:]
    people, flows = states[:, :-1, : start.shape[1]], states[:, 1:, start.shape[1] :]
    susceptible, infectious = ((states[:, :-1, place] + states[:, 1:, place]) / 2 for place in (0, 2))
    rt = flows[:, :, 0] / infectious * disease.infectious_days
    needed, course = np.log(rt * everyone / susceptible), None
    if len(weeks) > 52:
        growth = inference.yearly_growth()[:53]
        between = 7 * (np.arange(len(growth)) - first) + (10.5 if occupancy else 7) - delay
        year = np.linspace(0, YEAR, 52, endpoint=False)
        course = np.exp(per_growth * np.interp(year, between, growth - growth.mean(), period=YEAR))
        needed -= np.log(np.interp(days[lead:], year, course, period=YEAR))
    level, size = _fit_drift(needed[:, ::7], SEIR.drift[0] * per_growth * (2 / SEIR.drift[1]) ** 0.5, generator)
    return Epidemics(
        start_date=weeks.end_of(first - 1),
        last_day=last_day,
        people=people,
        flows=flows,
        rt=rt,
        r0=np.exp(level),
        drift=needed - level[:, None],
        drift_size=np.minimum(size, 1),
        share=share,
        immune=people[:, 0, -1] / everyone,
        course=course,
    )
