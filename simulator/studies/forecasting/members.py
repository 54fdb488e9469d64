"""The three models whose forecasts are combined, as priors on the logarithm of a week's count.

Each is a sum of Gaussian processes, less a depletion by which recent counts slow growth. Time is in weeks, and
docs/forecasting.md has the equations. The numbers were chosen by likelihood and forecast score on weekly influenza
admissions in the USA up to the 2023-24 season, and the gentle pace on COVID-19 admissions in eight states.
"""

import datetime
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from simulator.scenario.records.calendar import YEAR

YEAR_WEEKS = YEAR / 7


class Scale(NamedTuple):
    """The two parameters of a Matérn kernel."""

    size: float  # the standard deviation
    weeks: float  # the length over which the process forgets


ABSENT = Scale(0, 1)
LEVEL_SIZE = 5.0  # so wide that the counts alone set the level
RIPPLE = Scale(0.11, 3.3)  # a jagged yearly pattern in the reports
BLIP = Scale(0.12, 2.3)  # in reporting, and not in the epidemic
# Weekly growth may change around New Year. Only earlier seasons say when and which way.
HOLIDAY = Scale(0.2, 1.2)
HOLIDAY_REACH_WEEKS = 2.5


@dataclass(frozen=True)
class Member:
    title: str
    weight: float
    yearly: Scale  # the smooth course of the year
    wave: Scale = ABSENT  # a departure from the yearly course that fades
    drift: Scale = ABSENT  # in weekly growth, so it adds up
    trend: float = 0.0  # the standard deviation of a constant weekly growth
    depletion: float = 0.0  # 1 is what the infections do by making people immune
    memory_weeks: float | None = None  # of the depletion; by default as long as immunity lasts


BURDEN = Member("Recent burden", 0.7, Scale(3, 36), drift=Scale(0.16, 3), trend=0.1, depletion=3.3, memory_weeks=6)
SEASONS = Member("Usual course", 0.15, Scale(1.5, 17), wave=Scale(1.05, 9))
SEIR = Member("Immunity and drift", 0.15, Scale(1.65, 21), drift=Scale(0.16, 3), trend=0.1, depletion=1)
MEMBERS = (BURDEN, SEASONS, SEIR)


class Pace(NamedTuple):
    """Factors on the sizes of a member's parts."""

    yearly: float
    wandering: float
    blips: float


USUAL_PACE = Pace(1, 1, 1)
GENTLE = Pace(0.5, 0.2, 0.5)
STEEP = {Pace(1, 0.7, 0.7): 1 / 6, USUAL_PACE: 4 / 6, Pace(1, 1.6, 1.6): 1 / 6}  # each with its chance among them


@dataclass(frozen=True)
class Covariances:
    """A member's prior, in parts that are each [week, week]."""

    yearly: np.ndarray  # the smooth course
    holidays: np.ndarray
    ripple: np.ndarray
    fixed: np.ndarray  # the holidays, the level and the trend
    wandering: np.ndarray  # the wave and the drift
    blips: np.ndarray
    _sums: dict[tuple[Pace, bool], np.ndarray] = field(default_factory=dict)  # a backtest asks for them every week

    def at(self, pace: Pace, reported: bool = True) -> np.ndarray:
        """The covariance of the reports, or else of the epidemic's smooth course behind them."""
        if (pace, reported) not in self._sums:
            course = self.fixed + pace.yearly**2 * self.yearly + pace.wandering**2 * self.wandering
            self._sums[pace, reported] = course + self.ripple + pace.blips**2 * self.blips if reported else course
        return self._sums[pace, reported]

    @property
    def whole(self) -> np.ndarray:
        return self.at(USUAL_PACE)


# Both kernels are from Rasmussen and Williams (2006), Gaussian Processes for Machine Learning, section 4.2.
def matern12(distance: np.ndarray, scale: Scale) -> np.ndarray:
    """k(r) = s² exp(-r / l). This is the Ornstein-Uhlenbeck process, whose paths are jagged."""
    return np.asarray(scale.size**2 * np.exp(-distance / scale.weeks))


def matern32(distance: np.ndarray, scale: Scale) -> np.ndarray:
    """k(r) = s² (1 + √3 r / l) exp(-√3 r / l). Its paths have a slope."""
    scaled = 3**0.5 * distance / scale.weeks
    return np.asarray(scale.size**2 * (1 + scaled) * np.exp(-scaled))


def _of_running_sum(covariance: np.ndarray) -> np.ndarray:
    """The covariance of a process's running sum, which turns weekly growth into a level."""
    return np.asarray(covariance.cumsum(axis=0).cumsum(axis=1))


def _nearness_to_new_year(first_end: datetime.date, time: np.ndarray) -> np.ndarray:
    """[week] a bell curve that is 1 at each New Year."""
    # Growth from one week to the next is centred on the day between them.
    since_new_year = (first_end.timetuple().tm_yday - 7) / 7 + time
    from_nearest = (since_new_year + YEAR_WEEKS / 2) % YEAR_WEEKS - YEAR_WEEKS / 2
    return np.asarray(np.exp(-0.5 * (from_nearest / HOLIDAY_REACH_WEEKS) ** 2))


@lru_cache(maxsize=10)
def prior_of(member: Member, first_end: datetime.date, weeks: int) -> Covariances:
    """The prior for `weeks` weeks, of which the first ends on `first_end`."""
    time = np.arange(weeks)
    apart = np.abs(time[:, None] - time)
    # The chord between two weeks on the circle of the year. A kernel of that distance repeats every year.
    chord = YEAR_WEEKS / np.pi * np.abs(np.sin(np.pi * time / YEAR_WEEKS))
    apart_in_year = chord[apart]

    nearness = _nearness_to_new_year(first_end, time)
    holidays = _of_running_sum(np.outer(nearness, nearness) * matern12(apart_in_year, HOLIDAY))
    ripple = matern12(apart_in_year, RIPPLE)
    return Covariances(
        yearly=matern32(apart_in_year, member.yearly),
        holidays=holidays,
        ripple=ripple,
        fixed=holidays + LEVEL_SIZE**2 + member.trend**2 * np.outer(time, time),
        wandering=matern32(apart, member.wave) + _of_running_sum(matern12(apart, member.drift)),
        blips=matern12(apart, BLIP),
    )
