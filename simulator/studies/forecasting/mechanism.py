"""From the members' curves to the epidemics behind them: their people, their Rt and their drift.

A curve of reports, moved back by the delay and divided by the reported share, gives each day's infections. The model
turns those into people, and the transmission that they needed follows.
"""

import datetime
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline

from simulator.scenario.records.calendar import YEAR
from simulator.studies.forecasting.borrowing import Borrowing, borrowing_for
from simulator.studies.forecasting.data import ForecastData
from simulator.studies.forecasting.diseases import STAY_DAYS
from simulator.studies.forecasting.inference import Inference
from simulator.studies.forecasting.members import MEMBERS, SEIR
from simulator.studies.forecasting.seirs import SHARE, follow, model_of, waiting_stages
from simulator.studies.forecasting.weeks import MOST_WEEKS_AHEAD, WEEKS_A_YEAR

DRAWS = 300
SHOWN_WEEKS = 26
LEAD_WEEKS = 4  # before those shown, in which the stages fill
LEAD_DAYS = 7 * LEAD_WEEKS
LASTS_DAYS = 7 * SEIR.drift.weeks  # the drift's memory
USUAL_DRIFT_WEEKS = 4  # how many weeks of evidence the member's own size of drift is worth
YEAR_DAYS = np.linspace(0, YEAR, WEEKS_A_YEAR, endpoint=False)  # on which the course of transmission is given
MOST_STEERED = 1.5  # in the logarithm of transmission
MOST_INFECTED = 0.98  # of those who can be, so that some are always susceptible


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
    drift_size: np.ndarray  # [draw]
    share: np.ndarray  # [draw] of infections that are reported
    immune: np.ndarray  # [draw] the share on day 0
    course: np.ndarray  # [week of the year] factors on transmission, from day 0


@dataclass(frozen=True)
class _Timeline:
    """Where the weeks of counts lie among the days of the epidemics."""

    first_week: int  # which begins on day 0
    last_day: int
    weeks_ahead: int  # of reports, to tell the infections up to the farthest horizon
    week_days: np.ndarray  # [week] the day that each count stands for
    noons: np.ndarray  # [day] from the start of the lead to the farthest horizon
    delay_days: float  # from an infection to its count: the mean
    delay_spread: float  # and the standard deviation


def _timeline(evidence: ForecastData) -> _Timeline:
    weeks = evidence.weeks
    disease = evidence.disease
    stages = [disease.latent_days, disease.passing_on_days, *waiting_stages(disease, weeks.quantity)]
    if weeks.is_occupancy:
        stages.append(STAY_DAYS)
    delay_days = sum(stages)
    delay_spread = float(np.linalg.norm(stages))  # an exponential stage's variance is its squared mean
    first_week = max(len(weeks) - SHOWN_WEEKS, 0)
    last_day = 7 * (len(weeks) - first_week)
    half_week = 4  # days, rounded up
    weeks_ahead = MOST_WEEKS_AHEAD + int((delay_days + delay_spread + half_week) / 7) + 1
    day_in_week = 7 if weeks.is_occupancy else 3.5
    return _Timeline(
        first_week=first_week,
        last_day=last_day,
        weeks_ahead=weeks_ahead,
        week_days=7 * (np.arange(len(weeks) + weeks_ahead) - first_week) + day_in_week,
        noons=np.arange(-LEAD_DAYS, last_day + 7 * MOST_WEEKS_AHEAD) + 0.5,
        delay_days=delay_days,
        delay_spread=delay_spread,
    )


def _borrow(curves: np.ndarray, borrowing: Borrowing, first: int, ahead: int, generator: np.random.Generator) -> None:
    """Replace the other places' share of `curves` [draw, week from `first`], in place."""
    draws = round(borrowing.weight * DRAWS)
    start = max(first, borrowing.first_week)
    borrowed = borrowing.draw(start, ahead, draws, generator, reported=False)
    rows = generator.choice(DRAWS, draws, replace=False)
    # Before the others' first week, a curve keeps its own growth.
    earlier = curves[rows, : start - first] - curves[rows, start - first][:, None] + borrowed[:, :1]
    curves[rows] = np.hstack([earlier, borrowed])


def _curves(evidence: ForecastData, first: int, ahead: int, generator: np.random.Generator) -> np.ndarray:
    """[draw, week] logarithms of the smooth course behind the counts, from the members and the other places."""
    parts = [
        Inference(member, evidence).draw(first, ahead, round(member.weight * DRAWS), generator, reported=False)
        for member in MEMBERS
    ]
    curves = generator.permutation(np.vstack(parts))  # so that the first few are a fair sample
    if borrowing := borrowing_for(evidence):
        _borrow(curves, borrowing, first, ahead, generator)
    return np.asarray(curves)


def _reports_by_infection_day(
    evidence: ForecastData, timeline: _Timeline, generator: np.random.Generator
) -> np.ndarray:
    """[draw, day] how many of a day's infections are reported in the end."""
    earliest = max(timeline.first_week - LEAD_WEEKS, 0)
    week_days = timeline.week_days[earliest:]
    curves = _curves(evidence, earliest, timeline.weeks_ahead, generator)
    spline = CubicSpline(week_days, curves, axis=1, bc_type="natural")

    def log_reports(shift_days: float) -> np.ndarray:
        return np.asarray(spline(np.maximum(timeline.noons + timeline.delay_days + shift_days, week_days[0])))

    # A spread-out delay blurs the curve. What blurring it once more would add is taken away.
    central = log_reports(0)
    blurred = np.logaddexp(log_reports(-timeline.delay_spread), log_reports(timeline.delay_spread)) - np.log(2)
    return np.asarray(np.exp(central - np.clip(blurred - central, -1, 1)) / 7)


def _infections(
    reports: np.ndarray, past_days: int, reports_left: np.ndarray, immune: np.ndarray, population: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Infections [draw, day], the reported share, and the share immune at first as far as the counts allow it.

    `reports_left` [draw] is how many reports those who are susceptible after the `past_days` could still give.
    """
    so_far = reports[:, :past_days].sum(axis=1)
    immune = np.clip(1 - (so_far + reports_left) / population, 0, immune)
    most = MOST_INFECTED * population * (1 - immune)
    share = np.clip((so_far + reports_left) / most, 1e-9, 1)
    per_report = np.minimum(1 / share, MOST_INFECTED * most / so_far)
    totals = np.minimum((reports * per_report[:, None]).cumsum(axis=1), most[:, None])
    return np.maximum(np.diff(totals, prepend=0), 1e-12), share, immune


def _daily_mean(people: np.ndarray) -> np.ndarray:
    """[draw, day] the mean of each morning's number and the next one's."""
    return np.asarray((people[:, :-1] + people[:, 1:]) / 2)


def _yearly_course(seir: Inference, timeline: _Timeline, generation_weeks: float) -> np.ndarray:
    """The logarithm of transmission's seasonal factor on `YEAR_DAYS`. It is flat without an earlier season."""
    if not seir.evidence.weeks.has_earlier_season:
        return np.zeros(len(YEAR_DAYS))
    year = slice(WEEKS_A_YEAR + 1)
    growth = seir.yearly_growth()[year]
    # Growth lies between two weeks' counts, and its cause lies one delay before that.
    days = timeline.week_days[year] + 3.5 - timeline.delay_days
    return np.asarray(generation_weeks * np.interp(YEAR_DAYS, days, growth - growth.mean(), period=YEAR))


def _fit_drift(logs: np.ndarray, usual_size: float, generator: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """The level and the size [draw] of the drift, drawn given each path `logs` [draw, week].

    A path is autoregressive: x[t] - level = retention * (x[t - 1] - level) + shock. So this is a linear regression
    on the level, with a flat prior for that and a scaled inverse chi-squared one for the shocks' variance.
    """
    draws, weeks = logs.shape
    retention = np.exp(-7 / LASTS_DAYS)
    unit_variance = (1 - retention**2) * LASTS_DAYS / 14  # of a week's shock, for a size of 1
    first_scale = np.sqrt(1 - retention**2)  # gives the first week the variance of a shock
    responses = np.hstack([logs[:, :1] * first_scale, logs[:, 1:] - retention * logs[:, :-1]])
    design = np.append(first_scale, np.full(weeks - 1, 1 - retention))
    level = responses @ design / (design @ design)

    shocks = responses - level[:, None] * design
    squares = (shocks**2).sum(axis=1) + USUAL_DRIFT_WEEKS * usual_size**2 * unit_variance
    variance = squares / generator.chisquare(weeks - 1 + USUAL_DRIFT_WEEKS, draws)
    level += np.sqrt(variance / (design @ design)) * generator.standard_normal(draws)
    return level, np.sqrt(variance / unit_variance)


def _steered(course: np.ndarray, drift: np.ndarray, last_day: int) -> np.ndarray:
    """The yearly course, changed in the weeks ahead by what the curves need beyond a drift that fades."""
    days_ahead = np.arange(drift.shape[1] - last_day)
    faded_drift = drift[:, [last_day]] * np.exp(-days_ahead / LASTS_DAYS)
    lacking = np.median(drift[:, last_day:] - faded_drift, axis=0)
    since_counts = YEAR_DAYS - last_day
    change = np.interp(since_counts, days_ahead, lacking).clip(-MOST_STEERED, MOST_STEERED)
    past_horizon = np.maximum(since_counts - days_ahead[-1], 0)
    return np.asarray(course + change * np.exp(-past_horizon / LASTS_DAYS))


def _people_and_flows(
    evidence: ForecastData, infections: np.ndarray, share: np.ndarray, immune: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """What `follow` returns, from day 0. The compartments begin with S, E and I, and end with R."""
    model, parameters = model_of(evidence.disease, evidence.weeks.quantity)
    values = {name: np.full(DRAWS, np.inf if value is None else value) for name, value in parameters.items()}
    start = np.zeros((DRAWS, len(model.compartments)))
    start[:, 0] = evidence.population * (1 - immune)
    start[:, -1] = evidence.population * immune
    people, flows = follow(model, values | {SHARE: share}, start, infections)
    return people[:, LEAD_DAYS:], flows[:, LEAD_DAYS:]


def epidemics_of(evidence: ForecastData, seed: int) -> Epidemics:
    disease = evidence.disease
    population = evidence.population
    generator = np.random.default_rng(seed)
    timeline = _timeline(evidence)
    last_day = timeline.last_day
    generation_weeks = disease.generation_days / 7  # near Rt = 1, this times weekly growth is log Rt
    reports = _reports_by_infection_day(evidence, timeline, generator)

    # The harder each count slows growth, the fewer can be left to count. That sets the reported share.
    seir = Inference(SEIR, evidence)
    strengths = generator.choice(seir.depletion.last_strengths, DRAWS, p=seir.weights.sum(axis=0))
    reports_left = 1 / (generation_weeks * strengths)
    immune = generator.uniform(*disease.immune_range, DRAWS)
    infections, share, immune = _infections(reports, LEAD_DAYS + last_day + 1, reports_left, immune, population)

    people, flows = _people_and_flows(evidence, infections, share, immune)
    susceptible = _daily_mean(people[:, :, 0])
    infectious = _daily_mean(people[:, :, 2])
    rt = infections[:, LEAD_DAYS:] / infectious * disease.passing_on_days

    # Rt = R0 * season * drift * S / N, so this is log R0 plus the drift.
    course = _yearly_course(seir, timeline, generation_weeks)
    season = np.interp(timeline.noons[LEAD_DAYS:], YEAR_DAYS, course)
    log_transmission = np.log(rt * population / susceptible) - season
    past = slice(last_day + 1)
    usual_size = SEIR.drift.size * generation_weeks * (2 / SEIR.drift.weeks) ** 0.5
    log_r0, drift_size = _fit_drift(log_transmission[:, past][:, ::7], usual_size, generator)
    drift = log_transmission - log_r0[:, None]
    return Epidemics(
        start_date=evidence.weeks.end_of(timeline.first_week - 1),
        last_day=last_day,
        people=people[:, past],
        flows=flows[:, past],
        rt=rt[:, past],
        r0=np.exp(log_r0),
        drift=drift[:, past],
        drift_size=np.minimum(drift_size, 1),
        share=share,
        immune=people[:, 0, -1] / population,
        course=np.exp(_steered(course, drift, last_day)),
    )
