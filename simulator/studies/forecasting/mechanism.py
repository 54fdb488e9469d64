"""From the members' curves to the epidemics behind them: their people, their Rt and their drift.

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
from simulator.scenario.records.calendar import YEAR
from simulator.studies.forecasting.diseases import STAY_DAYS, Disease
from simulator.studies.forecasting.inference import FARTHEST, ForecastData, Inference
from simulator.studies.forecasting.members import MEMBERS, SEIR

DRAWS = 300
SHOWN_WEEKS = 26
LEAD_WEEKS = 4  # before them, in which the stages fill
STAGE_DAYS = 5  # a longer wait for the report is cut into stages, so that it is not too spread out
LASTS_DAYS = 7 * SEIR.drift[1]
OUTCOMES = {"cases": "Reported", "admissions": "H", "occupancy": "H", "deaths": "D"}
SHARE = "reported_share"
YEAR_DAYS = np.linspace(0, YEAR, 52, endpoint=False)  # on which the course of transmission is given
MOST_STEERED = 1.5  # in the logarithm of transmission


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
    course: np.ndarray  # [week of the year] factors on transmission, from day 0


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


def _curves(evidence: ForecastData, first: int, ahead: int, generator: np.random.Generator) -> np.ndarray:
    """[draw, week] logarithms of the smooth course behind the counts, from each member by its weight."""
    parts = [
        Inference(each, evidence).draw(first, ahead, round(each.weight * DRAWS), generator, reported=False)
        for each in MEMBERS
    ]
    return np.asarray(generator.permutation(np.vstack(parts)))  # so that the first few are a fair sample


def _reports(curves: np.ndarray, middles: np.ndarray, days: np.ndarray, stages: list[float]) -> np.ndarray:
    """[draw, day] how many of a day's infections are reported in the end."""
    curve, spread = CubicSpline(middles, curves, axis=1, bc_type="natural"), float(np.linalg.norm(stages))
    before, then, after = (curve(np.maximum(days + sum(stages) + side * spread, middles[0])) for side in (-1, 0, 1))
    # A spread-out delay blurs the curve. What blurring it once more would add is taken away.
    return np.asarray(np.exp(then - np.clip(np.logaddexp(before, after) - np.log(2) - then, -1, 1)) / 7)


def _infections(
    reports: np.ndarray, past: int, left: np.ndarray, immune: np.ndarray, everyone: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Infections [draw, day], the reported share, and the share immune at first as far as the counts allow it.

    `left` [draw] is how many reports those who are susceptible after the `past` days could still give.
    """
    so_far = reports[:, :past].sum(axis=1)
    immune = np.clip(1 - (so_far + left) / everyone, 0, immune)
    room = 0.98 * everyone * (1 - immune)
    share = np.clip((so_far + left) / room, 1e-9, 1)
    infections = reports * np.minimum(1 / share, 0.98 * room / so_far)[:, None]
    return np.maximum(np.diff(np.minimum(infections.cumsum(axis=1), room[:, None]), prepend=0), 1e-12), share, immune


def _steered(course: np.ndarray, drift: np.ndarray, last_day: int) -> np.ndarray:
    """The yearly course, changed in the weeks ahead by what the curves need beyond a drift that fades."""
    ahead = np.arange(drift.shape[1] - last_day)
    lacking = np.median(drift[:, last_day:] - drift[:, [last_day]] * np.exp(-ahead / LASTS_DAYS), axis=0)
    since = YEAR_DAYS - last_day
    fading = np.exp(-np.maximum(since - ahead[-1], 0) / LASTS_DAYS)
    return np.asarray(course + np.interp(since, ahead, lacking).clip(-MOST_STEERED, MOST_STEERED) * fading)


def epidemics_of(evidence: ForecastData, seed: int) -> Epidemics:
    weeks, disease, everyone = evidence.weeks, evidence.disease, evidence.population
    generator, occupancy, lead = np.random.default_rng(seed), weeks.quantity == "occupancy", 7 * LEAD_WEEKS
    stages = [disease.latent_days, disease.infectious_days, *_stages(disease, weeks.quantity), *[STAY_DAYS] * occupancy]
    first, ahead = max(len(weeks) - SHOWN_WEEKS, 0), FARTHEST + int((sum(stages) + np.linalg.norm(stages) + 4) / 7) + 1
    earliest, last_day, per_growth = max(first - LEAD_WEEKS, 0), 7 * (len(weeks) - first), disease.generation_days / 7
    middles = 7 * (np.arange(len(weeks) + ahead) - first) + (7 if occupancy else 3.5)
    days = np.arange(-lead, last_day + 7 * FARTHEST) + 0.5
    reports = _reports(_curves(evidence, earliest, ahead, generator), middles[earliest:], days, stages)

    seir = Inference(SEIR, evidence)
    left = 1 / (per_growth * generator.choice(seir.brakes, DRAWS, p=seir.weights.sum(axis=0)))
    immune = generator.uniform(*disease.immune, DRAWS)
    infections, share, immune = _infections(reports, lead + last_day + 1, left, immune, everyone)
    model, parameters = model_of(disease, weeks.quantity)
    start = np.zeros((DRAWS, len(model.compartments)))
    start[:, 0], start[:, -1] = everyone * (1 - immune), everyone * immune
    values = {name: np.full(DRAWS, np.inf if value is None else value) for name, value in parameters.items()}
    states = _follow(model, values | {SHARE: share}, start, infections)[:, lead:]
    susceptible, infectious = ((states[:, :-1, place] + states[:, 1:, place]) / 2 for place in (0, 2))
    rt = infections[:, lead:] / infectious * disease.infectious_days

    course = np.zeros(len(YEAR_DAYS))
    if len(weeks) > 52:
        growth = seir.yearly_growth()[:53]
        course = per_growth * np.interp(
            YEAR_DAYS, middles[:53] + 3.5 - sum(stages), growth - growth.mean(), period=YEAR
        )
    needed = np.log(rt * everyone / susceptible) - np.interp(days[lead:], YEAR_DAYS, course)
    usual_size, past = SEIR.drift[0] * per_growth * (2 / SEIR.drift[1]) ** 0.5, slice(last_day + 1)
    level, size = _fit_drift(needed[:, past][:, ::7], usual_size, generator)
    return Epidemics(
        start_date=weeks.end_of(first - 1),
        last_day=last_day,
        people=states[:, past, : start.shape[1]],
        flows=states[:, 1:, start.shape[1] :][:, past],
        rt=rt[:, past],
        r0=np.exp(level),
        drift=needed[:, past] - level[:, None],
        drift_size=np.minimum(size, 1),
        share=share,
        immune=states[:, 0, start.shape[1] - 1] / everyone,
        course=np.exp(_steered(course, needed - level[:, None], last_day)),
    )
