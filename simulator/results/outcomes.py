"""What each run came to."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from simulator.engine.halting import NOBODY, more_may_come
from simulator.engine.take_off import HANDFUL, TakeOff, take_off_of
from simulator.engine.trajectories import Trajectories
from simulator.results import measures, outbreak
from simulator.results.peaks import WAVE_FALL, WAVE_NOISE, peak_days
from simulator.results.tops import Tops, tops_of
from simulator.results.totals import totals_of
from simulator.results.variants import take_over_days
from simulator.results.waves import MainWave, Wave, peak_is_known, waves_of
from simulator.scenario import Scenario
from simulator.scenario.derived.strata import split_model
from simulator.scenario.records.calendar import NEVER
from simulator.scenario.records.measures import Intervention

REGROWTH_RT = 1.1  # an endemic state hovers around 1
LAST_DAYS = 7  # whose infections are set against those of as many days before
TURNOVERS = 10  # times an endemic level, in infections
NEAR_THE_LINE = 0.3  # of the infections that mark a take-off, on either side
FEWEST_IN_A_CLUSTER = 10  # runs

# Chance moves a count by about its square root, which is the unit of these three.
ENDEMIC_TREND = 2  # from the third quarter of the horizon to the fourth
ENDEMIC_RANGE = 10  # from the lowest day to the highest
ENDEMIC_SD = 4
SWING_REACH = 5  # standard deviations above an endemic level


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
    outbreak_days: np.ndarray | None  # from the first case to the last; NaN where it is not over
    days_over_capacity: np.ndarray | None
    first_day_over: np.ndarray | None  # NaN where it never is

    @property
    def peaked(self) -> np.ndarray:
        return np.asarray(~self.died_out & ~self.still_rising)

    @property
    def two_clusters(self) -> bool:
        """Whether a valley parts the runs that died out from the others. If not, the line is only a convention."""
        smaller_side = min(self.died_out.sum(), (~self.died_out).sum())
        if smaller_side == 0:
            return True
        line = self.take_off.infections
        runs_near_line = (self.ended & (np.abs(self.infections - line) <= NEAR_THE_LINE * line)).sum()
        has_expected_valley = self.take_off.two_clusters and runs_near_line <= smaller_side / 2
        has_empty_valley = runs_near_line == 0 and smaller_side >= FEWEST_IN_A_CLUSTER
        return bool(has_expected_valley or has_empty_valley)

    @property
    def peak_is_known(self) -> bool:
        return peak_is_known(self.tops)

    @property
    def is_contained(self) -> bool:
        """Whether it is a small outbreak that spreads, but has no separate cluster of runs that take off."""
        has_take_off = self.two_clusters and not self.died_out.all()
        return self.outbreak_days is not None and not has_take_off and bool(self.infections.any())

    @property
    def described(self) -> np.ndarray:
        """The runs that cards and sentences speak of: those that take off, or else that spread at all, or else all."""
        if self.is_contained:
            return np.asarray(self.infections > 0)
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


def lifts_later(scenario: Scenario) -> bool:
    """Whether an intervention in force on the last day has an end beyond it."""
    return any(
        intervention.has_effect and scenario.days <= end < NEVER
        for intervention in scenario.interventions
        for _, end in intervention.stretches(scenario.days)
    )


def _may_rt_rise_again(scenario: Scenario) -> bool:
    """Whether a passing measure or a swing may be what holds Rt down on the last day."""
    if lifts_later(scenario) or scenario.seasonality or scenario.drift:
        return True
    return any(intervention.acts_before(scenario.days) for intervention in _triggered(scenario))


def _triggered(scenario: Scenario) -> list[Intervention]:
    return [measure for measure in scenario.interventions if measure.is_reactive and measure.has_effect]


def _ended(runs: Trajectories, final_rt: np.ndarray) -> np.ndarray:
    """[run] whether no case is to come, and nobody is infected or only a handful whom Rt dooms."""
    scenario = runs.scenario
    if more_may_come(scenario, scenario.days - 1):
        return np.zeros(runs.count, dtype=bool)
    rows = [runs.names.index(name) for name in scenario.resolved_model.infected]
    infected = runs.per_run(lambda block: block.values[rows, :, runs.last_day].sum(axis=(0, 2), dtype=float))
    is_doomed = (infected <= HANDFUL) & (final_rt <= 1) & (not _may_rt_rise_again(scenario))
    return np.asarray((infected < NOBODY) | is_doomed)


def _turns_over(runs: Trajectories, level: np.ndarray) -> np.ndarray:
    """[run] whether the horizon's second half has enough infections to replace `level` cases many times."""
    infections = runs.series("new_infections")[:, runs.last_day // 2 :].sum(axis=1)
    return np.asarray(infections > TURNOVERS * level)


def _is_endemic(runs: Trajectories, tracked: np.ndarray) -> np.ndarray:
    """[run] whether the horizon's second half keeps to one level within chance, while its cases turn over."""
    second_half = tracked[:, runs.last_day // 2 :]
    third_quarter, fourth_quarter = np.array_split(second_half, 2, axis=1)
    level = second_half.mean(axis=1)
    trend = abs(fourth_quarter.mean(axis=1) - third_quarter.mean(axis=1))
    is_steady = trend < ENDEMIC_TREND * np.sqrt(level)
    is_steady &= np.ptp(second_half, axis=1) < ENDEMIC_RANGE * np.sqrt(level)
    return np.asarray(is_steady & _turns_over(runs, level))


def _reach_of_endemic_swings(runs: Trajectories, tracked: np.ndarray) -> np.ndarray:
    """[run] how high chance carries a run that has settled, which is far more than in a passing wave; else 0."""
    second_half = tracked[:, runs.last_day // 2 :]
    level = second_half.mean(axis=1)
    swing = second_half.std(axis=1)
    has_settled = _turns_over(runs, level) & (swing < ENDEMIC_SD * np.sqrt(level))
    swings_by_chance = runs.method != "ode" and not _triggered(runs.scenario)
    return np.where(has_settled & swings_by_chance, level + SWING_REACH * swing, 0)


def _infections_rise(runs: Trajectories) -> np.ndarray:
    """[run] whether the last week has more of them than the week before. Without chance, a day is enough."""
    days = min(1 if runs.method == "ode" else LAST_DAYS, runs.last_day // 2)
    latest_first = runs.series("new_infections")[:, ::-1]
    return np.asarray(latest_first[:, :days].sum(axis=1) > latest_first[:, days : 2 * days].sum(axis=1))


def _stays_small(runs: Trajectories, take_off: TakeOff, cases: np.ndarray) -> np.ndarray:
    """[run] whether it has not taken off. A model without infections, such as pure decay, has nothing that could."""
    is_small_in_all = cases < take_off.infections
    is_small_in_groups = (runs.totals_by_group("new_infections") < take_off.by_group).all(axis=1)
    if runs.scenario.places:
        is_small_in_groups &= (runs.totals_by_place("new_infections") < take_off.by_place).all(axis=1)
    return np.asarray(is_small_in_all & is_small_in_groups & bool(runs.scenario.resolved_model.infections))


def _tracked_until_end(runs: Trajectories) -> np.ndarray:
    """[run, day] the tracked quantity, which keeps its last value after the run's own end day."""
    tracked = runs.series()
    last = tracked[np.arange(runs.count), runs.end_day.clip(max=runs.last_day)]
    return np.where(runs.until_end(), tracked, last[:, None])


def _is_yet_to_peak(
    runs: Trajectories,
    tracked: np.ndarray,
    peak_day: np.ndarray,
    final_rt: np.ndarray,
    is_small: np.ndarray,
    infections_rise: np.ndarray,
) -> np.ndarray:
    """[run] whether its peak is on the horizon, or the epidemic still grows and has not clearly fallen from it."""
    peak_size = tracked[np.arange(runs.count), peak_day]
    last = tracked[:, -1]
    clear_change = np.maximum(WAVE_FALL * peak_size, WAVE_NOISE * np.sqrt(peak_size))
    has_climbed = last - tracked[:, runs.last_day // 2] > clear_change
    # A few cases of a variant can set Rt while the epidemic falls, so its own infections must rise too.
    has_one_strain = len(split_model(runs.scenario).strains) < 2
    grows_clearly = (infections_rise | has_one_strain) & ((final_rt > REGROWTH_RT) | has_climbed)
    # While the epidemic grows, a small dip in the last days is chance, and a fall from day 0 is the seeding.
    is_unsettled = (peak_size - last < clear_change) | (peak_day == 0)
    is_on_its_way = (final_rt > 1) & (is_small | (grows_clearly & is_unsettled))
    return np.asarray((peak_day == runs.scenario.days) | is_on_its_way)


def _over_capacity(runs: Trajectories, tracked: np.ndarray) -> tuple[np.ndarray | None, np.ndarray | None]:
    """[run] the number of days over capacity, and the first of them or NaN. Both are None without a capacity."""
    scenario = runs.scenario
    capacity = scenario.capacity_to_exceed()
    if capacity is None:
        return None, None
    capacity = capacity[: tracked.shape[1]]
    if scenario.over_capacity_by_place:
        is_over = runs.per_run_and_place("tracked", lambda by_place, _: np.asarray((by_place > capacity).any(axis=2)))
    else:
        is_over = tracked > capacity
    is_over &= runs.until_end()
    return is_over.sum(axis=1), np.where(is_over.any(axis=1), is_over.argmax(axis=1), np.nan)


def outcomes_of(runs: Trajectories) -> Outcomes:
    scenario = runs.scenario
    tracked = _tracked_until_end(runs)
    peak_day = peak_days(tracked, scenario.peak)
    peak_size = tracked[np.arange(runs.count), peak_day]
    totals = totals_of(runs)
    infections = totals["infections"]

    take_off = take_off_of(scenario)
    is_small = _stays_small(runs, take_off, np.maximum(infections, peak_size - tracked[:, 0]))
    is_endemic = ~is_small & _is_endemic(runs, tracked)
    final_rt = runs.per_run(lambda block: block.final_rt)
    final_rt = np.where(is_endemic, np.minimum(final_rt, 1), final_rt)  # among few people it swings around 1
    ended = _ended(runs, final_rt)
    died_out = is_small & ended

    infections_rise = _infections_rise(runs)
    is_yet_to_peak = _is_yet_to_peak(runs, tracked, peak_day, final_rt, is_small, infections_rise)
    still_rising = ~died_out & ~is_endemic & is_yet_to_peak
    peaked = ~died_out & ~still_rising
    tops = tops_of(tracked, peak_day, peaked)
    is_swing = (tops.size <= _reach_of_endemic_swings(runs, tracked)[tops.run]) & ~tops.is_reported

    days_over_capacity, first_day_over = _over_capacity(runs, tracked)
    return Outcomes(
        peak_size=peak_size,
        peak_day=peak_day,
        infections=infections,
        deaths=total(runs, "new_deaths"),
        admissions={name: total(runs, f"new_{name}") for name in scenario.resolved_model.admissions},
        totals=totals,
        take_over_days={variant.name: take_over_days(runs, variant.name) for variant in scenario.variants},
        take_off=take_off,
        ended=ended,
        died_out=died_out,
        still_rising=still_rising,
        growing_again=peaked & infections_rise & (final_rt > REGROWTH_RT),
        tops=tops.where(~died_out[tops.run] & ~is_swing),
        final_rt=final_rt,
        end_day=runs.end_day,
        days_under_measures=measures.days_under_measures(runs),
        outbreak_days=outbreak.days_lasted(runs) if outbreak.is_asked(runs) else None,
        days_over_capacity=days_over_capacity,
        first_day_over=first_day_over,
    )
