"""What each run came to."""

from dataclasses import dataclass

import numpy as np

from simulator.engine.halting import NOBODY, more_may_come
from simulator.engine.take_off import HANDFUL, TakeOff, take_off_of
from simulator.engine.trajectories import Trajectories
from simulator.results import measures
from simulator.results.peaks import WAVE_FALL, WAVE_NOISE, Rectangle, RectangleKind, peak_days, rectangle
from simulator.results.totals import totals_of
from simulator.results.variants import take_over_days
from simulator.scenario import Scenario
from simulator.scenario.calendar import NEVER

# With more runs than this still rising, those that have peaked are the early ones, not a fair sample.
MOST_STILL_RISING = 0.05
REGROWTH_RT = 1.1  # an endemic state hovers around 1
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
    died_out: (
        np.ndarray
    )  # early: too few infections to have taken off, and at the end nobody infected or a doomed handful
    still_rising: np.ndarray  # no peak yet; `peak_size` is only the highest so far
    final_rt: np.ndarray  # at the horizon; 0 if the run halted before or nobody is infected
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
        return bool(self.peaked.any() and self.still_rising.sum() <= MOST_STILL_RISING * (~self.died_out).sum())


def total(runs: Trajectories, flow: str, group: int | None = None) -> np.ndarray:
    """[run] a daily flow added up to each run's end day."""
    return np.asarray(runs.series(flow, group).sum(axis=1, where=runs.until_end()))


def _days_under_measures(runs: Trajectories) -> np.ndarray:
    acting = np.zeros((runs.count, runs.last_day), dtype=bool)
    for index, each in enumerate(runs.scenario.interventions):
        if each.trigger or each.has_effect:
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
    passing = lifts_later(scenario) or swings or any(each.trigger for each in scenario.interventions)
    return np.asarray((infected < NOBODY) | ((infected <= HANDFUL) & (final_rt <= 1) & (not passing)))


def _is_endemic(runs: Trajectories, tracked: np.ndarray) -> np.ndarray:
    """[run] whether the horizon's second half keeps to one level within chance, while its cases turn over."""
    half = runs.last_day // 2
    third, fourth = np.array_split(tracked[:, half:], 2, axis=1)
    level = tracked[:, half:].mean(axis=1)
    steady = abs(fourth.mean(axis=1) - third.mean(axis=1)) < 2 * np.sqrt(level)
    steady &= np.ptp(tracked[:, half:], axis=1) < 10 * np.sqrt(level)
    return np.asarray(steady & (runs.series("new_infections")[:, half:].sum(axis=1) > TURNOVERS * level))


def outcomes_of(runs: Trajectories) -> Outcomes:
    scenario, every = runs.scenario, np.arange(runs.count)
    tracked = runs.series()
    last = tracked[every, runs.end_day.clip(max=runs.last_day)]
    tracked = np.where(runs.until_end(), tracked, last[:, None])
    day = peak_days(tracked, scenario.peak)
    size, infections = tracked[every, day], total(runs, "new_infections")
    # A model without infections, such as pure decay, has nothing that could take off.
    take_off, by_group = take_off_of(scenario), runs.totals_by_group("new_infections")
    small = np.maximum(infections, size - tracked[:, 0]) < take_off.infections
    small &= (by_group < take_off.by_group).all(axis=1)
    small &= bool(scenario.resolved_model.infections)
    endemic, final_rt = ~small & _is_endemic(runs, tracked), runs.per_run(lambda block: block.final_rt)
    final_rt = np.where(endemic, np.minimum(final_rt, 1), final_rt)  # among few people it swings around 1
    ended = _ended(runs, final_rt)
    died_out, clearly = small & ended, np.maximum(WAVE_FALL * size, WAVE_NOISE * np.sqrt(size))
    growing = (final_rt > 1) & (small | (final_rt > REGROWTH_RT) | (last - tracked[:, runs.last_day // 2] > clearly))
    # While the epidemic grows, a small dip in the last days is chance, and a fall from day 0 is the seeding.
    unsettled = (size - last < clearly) | (day == 0)
    capacity, totals = scenario.capacity_by_day(), totals_of(runs)
    over = None if capacity is None else (tracked > capacity[: tracked.shape[1]]) & runs.until_end()
    return Outcomes(
        peak_size=size,
        peak_day=day,
        infections=infections,
        deaths=total(runs, "new_deaths"),
        admissions={name: total(runs, f"new_{name}") for name in scenario.resolved_model.admissions},
        totals=totals,
        take_over_days={each.name: take_over_days(runs, each.name) for each in scenario.variants},
        take_off=take_off,
        ended=ended,
        died_out=died_out,
        still_rising=~died_out & ~endemic & ((day == scenario.days) | (growing & (small | unsettled))),
        final_rt=final_rt,
        end_day=runs.end_day,
        days_under_measures=_days_under_measures(runs),
        days_over_capacity=None if over is None else over.sum(axis=1),
        first_day_over=None if over is None else np.where(over.any(axis=1), over.argmax(axis=1), np.nan),
    )


def peak_rectangle(
    runs: Trajectories, outcomes: Outcomes, kind: RectangleKind = "two_sd", share: float = 0.95
) -> Rectangle | None:
    """None unless at least two runs have peaked and hardly any is still rising."""
    peaked, centre = outcomes.peaked, None
    if not outcomes.peak_is_known or peaked.sum() < 2:
        return None
    if kind == "paper":
        mean = runs.series()[peaked].mean(axis=0)
        [day] = peak_days(mean[None], runs.scenario.peak)
        centre = float(day), float(mean[day])
    return rectangle(outcomes.peak_day[peaked], outcomes.peak_size[peaked], kind, share, centre)
