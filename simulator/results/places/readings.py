"""What is read off each run's curves in each place."""

import weakref
from dataclasses import dataclass, fields, replace

import numpy as np

from simulator.engine.block import Block
from simulator.engine.trajectories import Trajectories
from simulator.results.outcomes import LAST_DAYS
from simulator.results.peaks import clear_fall, peak_days
from simulator.results.tops import Tops, tops_of
from simulator.scenario import Scenario
from simulator.scenario.derived.series import IMPORTED

ARRIVAL_INFECTIONS = 10  # among a place's residents
CLEAR_DROP = 2  # standard deviations, by which a week's infections are below those of the week before
CLIMB = 1.1  # times the level in the third quarter of the run; a curve that stays below it has levelled off


@dataclass(frozen=True)
class Readings:
    """Each array is [run, place], and counts up to the run's own end day."""

    arrival_day: np.ndarray  # NaN where it is not reached
    peak_size: np.ndarray  # the highest so far, if it is still rising
    peak_day: np.ndarray
    is_rising: np.ndarray
    infections: np.ndarray
    deaths: np.ndarray
    tops: Tops  # their `run` is run * places + place


# By a block's id, and then by the kind of peak. While runs arrive, only the new blocks are read.
_READ: dict[int, dict[str, Readings]] = {}


def _curves(runs: Trajectories, block: Block, name: str) -> np.ndarray:
    """[run, place, day] a copy of one series."""
    by_day = block.by_place[runs.names_by_place.index(name)]
    return np.array(by_day.transpose(0, 2, 1), dtype=float, order="C")


def _flow(runs: Trajectories, block: Block, name: str) -> np.ndarray:
    """[run, place, day] with nothing after a run's end day."""
    flow = _curves(runs, block, name)
    for run, end_day in enumerate(block.end_day):
        flow[run, :, end_day + 1 :] = 0
    return flow


def _first_cases(scenario: Scenario) -> np.ndarray:
    """[place] the infected on day 0."""
    cases = np.zeros(scenario.place_count)
    for name, people in scenario.initial_by_place().items():
        if name in scenario.resolved_model.infected:
            cases += people.sum(axis=1)
    return cases


def _arrival_days(infections: np.ndarray, first_cases: np.ndarray) -> np.ndarray:
    """[run, place] from `infections` [run, place, day]."""
    is_reached = infections.cumsum(axis=2) >= (ARRIVAL_INFECTIONS - first_cases)[:, None]
    return np.where(is_reached[:, :, -1], is_reached.argmax(axis=2), np.nan)


def _infections_fall(infections: np.ndarray, is_ode: bool) -> np.ndarray:
    """[place] whether the last week has clearly fewer than the week before. Without chance, a day is enough."""
    days = 1 if is_ode else LAST_DAYS
    lately = infections[:, -days:].sum(axis=1)
    before = infections[:, -2 * days : -days].sum(axis=1)
    by_chance = 0 if is_ode else CLEAR_DROP * np.sqrt(np.maximum(lately + before, 0))
    return np.asarray(lately < before - by_chance)


def _is_rising(tracked: np.ndarray, infections: np.ndarray, peak_day: np.ndarray, is_ode: bool) -> np.ndarray:
    """[place] whether one run has its peak on its last day, or has climbed and not turned. Curves are [place, day]."""
    last_day = tracked.shape[1] - 1
    peak_size = tracked[np.arange(len(tracked)), peak_day]
    # A small place never falls by five square roots, so half its peak is enough.
    is_near_peak = peak_size - tracked[:, -1] < np.minimum(clear_fall(peak_size), peak_size / 2)
    is_unsettled = is_near_peak | (peak_day == 0)  # a fall from day 0 is the seeding
    third_quarter = tracked[:, last_day // 2 : 3 * last_day // 4 + 1]
    has_climbed = tracked[:, -1] > CLIMB * third_quarter.mean(axis=1)
    return np.asarray((peak_day == last_day) | (is_unsettled & has_climbed & ~_infections_fall(infections, is_ode)))


def _read(runs: Trajectories, block: Block) -> Readings:
    scenario = runs.scenario
    infections = _flow(runs, block, "new_infections")
    stopped = _flow(runs, block, "new_stopped").sum(axis=2) if "new_stopped" in runs.names_by_place else 0
    imported = _flow(runs, block, IMPORTED) if IMPORTED in runs.names_by_place else 0
    tracked = _curves(runs, block, "tracked")
    peak_day = np.zeros(tracked.shape[:2], dtype=int)
    is_rising = np.zeros(tracked.shape[:2], dtype=bool)
    for run, end_day in enumerate(block.end_day.clip(max=block.last_day)):
        lived = slice(end_day + 1)
        tracked[run, :, end_day:] = tracked[run, :, end_day, None]
        peak_day[run] = peak_days(tracked[run], scenario.peak)
        is_rising[run] = _is_rising(
            tracked[run, :, lived], infections[run, :, lived], peak_day[run], is_ode=runs.method == "ode"
        )
    return Readings(
        arrival_day=_arrival_days(infections + imported, _first_cases(scenario)),
        peak_size=np.take_along_axis(tracked, peak_day[:, :, None], axis=2)[:, :, 0],
        peak_day=peak_day,
        is_rising=is_rising,
        infections=infections.sum(axis=2) - stopped,
        deaths=_flow(runs, block, "new_deaths").sum(axis=2),
        tops=tops_of(tracked.reshape(-1, tracked.shape[2]), peak_day.ravel(), ~is_rising.ravel()),
    )


def _read_once(runs: Trajectories, block: Block) -> Readings:
    if id(block) not in _READ:
        weakref.finalize(block, _READ.pop, id(block), None)
    by_peak = _READ.setdefault(id(block), {})
    if runs.scenario.peak not in by_peak:
        by_peak[runs.scenario.peak] = _read(runs, block)
    return by_peak[runs.scenario.peak]


def readings_of(runs: Trajectories) -> Readings:
    parts = [_read_once(runs, block) for block in runs.blocks]
    names = [field.name for field in fields(Readings) if field.name != "tops"]
    arrays = {name: np.concatenate([getattr(part, name) for part in parts])[: runs.count] for name in names}
    tops = Tops.joined([part.tops for part in parts]).of_first(runs.count * runs.scenario.place_count)
    return Readings(**arrays, tops=tops)


def tops_by_place(tops: Tops, places: int) -> list[Tops]:
    """Those of `Readings.tops` that are each place's, numbered by run."""
    run, place = np.divmod(tops.run, places)
    by_run = replace(tops, runs=tops.runs // places, run=run)
    ordered = np.argsort(place, kind="stable")
    starts = np.searchsorted(place[ordered], np.arange(1, places))
    return [by_run.where(chosen) for chosen in np.split(ordered, starts)]
