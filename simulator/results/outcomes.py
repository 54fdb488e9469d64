"""What each run came to."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from simulator.engine.halting import NOBODY, more_may_come
from simulator.engine.take_off import HANDFUL, TakeOff, take_off_of
from simulator.engine.trajectories import Trajectories
from simulator.results import measures
from simulator.results.peaks import WAVE_FALL, WAVE_NOISE, peak_days
from simulator.results.tops import Tops, tops_of
from simulator.results.totals import totals_of
from simulator.results.variants import take_over_days
from simulator.results.waves import MainWave, Wave, peak_is_known, waves_of
from simulator.scenario import Scenario
from simulator.scenario.derived.strata import split_model
from simulator.scenario.records.calendar import NEVER

REGROWTH_RT = 1.1  # an endemic state hovers around 1
LAST_DAYS = 7  # whose infections are set against those of as many days before
TURNOVERS = 10  # times an endemic level, in infections


@dataclass(frozen=True)
class Outcomes:
    """Each array is [run], and counts up to the run's own end day."""

    peak_size: np.ndarray
    peak_day: np.ndarray
    infections: np.ndarray
    deaths: np.ndarray
    admissions: dict[str, np.ndarray]
    totals: dict[str, np.ndarray]  # those of `totals.TOTALS` that the scenario has
    take_over_days: dict[str, np.ndarray]  # by variant; NaN where it does not
    take_off: TakeOff
    ended: np.ndarray
    died_out: np.ndarray  # early: it has ended, with too few infections to have taken off
    still_rising: np.ndarray  # no peak yet; `peak_size` is only the highest so far
    growing_again: np.ndarray  # it has peaked, but its infections are rising on the last day
    tops: Tops  # of the runs that did not die out
    final_rt: np.ndarray  # of the fastest strain at the horizon; 0 if the run halted before or nobody is infected
    end_day: np.ndarray
    days_under_measures: np.ndarray
    days_over_capacity: np.ndarray | None
    first_day_over: np.ndarray | None  # NaN where it never is

    @property
    def peaked(self) -> np.ndarray:
        return np.asarray(~self.died_out & ~self.still_rising)

    @property
    def two_clusters(self) -> bool:
        """Whether a valley parts the runs that died out from the others. If not, the line is only a convention."""
        fewer, line = min(self.died_out.sum(), (~self.died_out).sum()), self.take_off.infections
        near = self.ended & (np.abs(self.infections - line) <= 0.3 * line)
        return bool(
            fewer == 0 or (self.take_off.two_clusters and near.sum() <= fewer / 2) or (not near.any() and fewer >= 10)
        )

    @property
    def peak_is_known(self) -> bool:
        return peak_is_known(self.tops)

    @property
    def described(self) -> np.ndarray:
        """The runs that cards and sentences speak of: those that take off, or all if none does."""
        return np.asarray(~self.died_out | self.died_out.all())

    @cached_property
    def waves(self) -> list[Wave]:
        return waves_of(self.tops)

    @cached_property
    def main_wave(self) -> MainWave | None:
        return MainWave.of(self.waves) if self.peak_is_known else None


def total(runs: Trajectories, flow: str, group: int | None = None) -> np.ndarray:
    """[run] a daily flow added up to each run's end day."""
    return np.asarray(runs.series(flow, group).sum(axis=1, where=runs.until_end()))


def _days_under_measures(runs: Trajectories) -> np.ndarray:
    acting = np.zeros((runs.count, runs.last_day), dtype=bool)
    for index, each in enumerate(runs.scenario.interventions):
        if each.has_effect:
            acting |= measures.strength(runs, index) > 0
    return np.asarray((acting & runs.until_end()[:, 1:]).sum(axis=1))


def lifts_later(scenario: Scenario) -> bool:
    """Whether an intervention in force on the last day has an end beyond it."""
    return any(
        each.has_effect and scenario.days <= end < NEVER
        for each in scenario.interventions
        for _, end in each.stretches(scenario.days)
    )


def _ended(runs: Trajectories, final_rt: np.ndarray) -> np.ndarray:
    """[run] Rt below 1 dooms the last few cases only if no passing measure or season holds it there."""
    scenario = runs.scenario
    if more_may_come(scenario, scenario.days - 1):
        return np.zeros(runs.count, dtype=bool)
    rows = [runs.names.index(name) for name in scenario.resolved_model.infected]
    infected = runs.per_run(lambda block: block.values[rows, :, runs.last_day].sum(axis=(0, 2), dtype=float))
    swings = scenario.seasonality or scenario.drift
    triggered = [each for each in scenario.interventions if each.trigger and each.has_effect]
    passing = lifts_later(scenario) or swings or any(each.acts_before(scenario.days) for each in triggered)
    return np.asarray((infected < NOBODY) | ((infected <= HANDFUL) & (final_rt <= 1) & (not passing)))


def _is_endemic(runs: Trajectories, tracked: np.ndarray) -> np.ndarray:
    """[run] whether the horizon's second half keeps to one level within chance, while its cases turn over."""
    half = runs.last_day // 2
    third, fourth = np.array_split(tracked[:, half:], 2, axis=1)
    level = tracked[:, half:].mean(axis=1)
    steady = abs(fourth.mean(axis=1) - third.mean(axis=1)) < 2 * np.sqrt(level)
    steady &= np.ptp(tracked[:, half:], axis=1) < 10 * np.sqrt(level)
    return np.asarray(steady & (runs.series("new_infections")[:, half:].sum(axis=1) > TURNOVERS * level))


def _reach_of_endemic_swings(runs: Trajectories, tracked: np.ndarray) -> np.ndarray:
    """[run] how high chance carries a run that has settled, which is far more than in a passing wave; else 0."""
    half = runs.last_day // 2
    level = tracked[:, half:].mean(axis=1)
    swing = tracked[:, half:].std(axis=1)
    turns_over = runs.series("new_infections")[:, half:].sum(axis=1) > TURNOVERS * level
    is_driven = runs.method == "ode" or any(each.trigger and each.has_effect for each in runs.scenario.interventions)
    return np.where(turns_over & (swing < 4 * np.sqrt(level)) & (not is_driven), level + 5 * swing, 0)


def _infections_rise(runs: Trajectories) -> np.ndarray:
    """[run] whether the last week has more of them than the week before. Without chance, a day is enough."""
    days = min(1 if runs.method == "ode" else LAST_DAYS, runs.last_day // 2)
    daily = runs.series("new_infections")[:, ::-1]
    return np.asarray(daily[:, :days].sum(axis=1) > daily[:, days : 2 * days].sum(axis=1))


def _stays_small(runs: Trajectories, take_off: TakeOff, cases: np.ndarray) -> np.ndarray:
    """[run] whether it has not taken off. A model without infections, such as pure decay, has nothing that could."""
    small = (cases < take_off.infections) & (runs.totals_by_group("new_infections") < take_off.by_group).all(axis=1)
    return np.asarray(small & bool(runs.scenario.resolved_model.infections))


def outcomes_of(runs: Trajectories) -> Outcomes:
    scenario = runs.scenario
    every = np.arange(runs.count)
    tracked = runs.series()
    last = tracked[every, runs.end_day.clip(max=runs.last_day)]
    tracked = np.where(runs.until_end(), tracked, last[:, None])
    day = peak_days(tracked, scenario.peak)
    size = tracked[every, day]
    infections = total(runs, "new_infections")

    take_off = take_off_of(scenario)
    small = _stays_small(runs, take_off, np.maximum(infections, size - tracked[:, 0]))
    endemic = ~small & _is_endemic(runs, tracked)
    final_rt = runs.per_run(lambda block: block.final_rt)
    final_rt = np.where(endemic, np.minimum(final_rt, 1), final_rt)  # among few people it swings around 1
    ended = _ended(runs, final_rt)
    died_out = small & ended

    clearly = np.maximum(WAVE_FALL * size, WAVE_NOISE * np.sqrt(size))
    rising = _infections_rise(runs)
    has_climbed = last - tracked[:, runs.last_day // 2] > clearly
    # A few cases of a variant can set Rt while the epidemic falls, so its own infections must rise too.
    has_one_strain = len(split_model(scenario).strains) < 2
    growing = (final_rt > 1) & (small | ((rising | has_one_strain) & ((final_rt > REGROWTH_RT) | has_climbed)))
    # While the epidemic grows, a small dip in the last days is chance, and a fall from day 0 is the seeding.
    unsettled = (size - last < clearly) | (day == 0)
    still_rising = ~died_out & ~endemic & ((day == scenario.days) | (growing & (small | unsettled)))
    peaked = ~died_out & ~still_rising
    tops = tops_of(tracked, day, peaked)
    is_swing = (tops.size <= _reach_of_endemic_swings(runs, tracked)[tops.run]) & ~tops.is_reported

    capacity = scenario.capacity_by_day()
    over = None if capacity is None else (tracked > capacity[: tracked.shape[1]]) & runs.until_end()
    return Outcomes(
        peak_size=size,
        peak_day=day,
        infections=infections,
        deaths=total(runs, "new_deaths"),
        admissions={name: total(runs, f"new_{name}") for name in scenario.resolved_model.admissions},
        totals=totals_of(runs),
        take_over_days={each.name: take_over_days(runs, each.name) for each in scenario.variants},
        take_off=take_off,
        ended=ended,
        died_out=died_out,
        still_rising=still_rising,
        growing_again=peaked & rising & (final_rt > REGROWTH_RT),
        tops=tops.where(~died_out[tops.run] & ~is_swing),
        final_rt=final_rt,
        end_day=runs.end_day,
        days_under_measures=_days_under_measures(runs),
        days_over_capacity=None if over is None else over.sum(axis=1),
        first_day_over=None if over is None else np.where(over.any(axis=1), over.argmax(axis=1), np.nan),
    )
