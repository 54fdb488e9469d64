"""The structures whose forecasts are combined, as priors on the logarithm of a week's count.

Each is a sum of Gaussian processes, less a brake by which recent counts slow growth. Time is in weeks. The numbers
were chosen by likelihood and forecast score on weekly influenza admissions in the USA up to the 2023-24 season.
"""

import datetime
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from simulator.scenario.records.calendar import YEAR

YEAR_WEEKS = YEAR / 7
LEVEL = 5.0  # so wide that the counts alone set it
# Weekly growth may change by this much within so many weeks of New Year. Only earlier seasons say when and which way.
HOLIDAY_SIZE, HOLIDAY_WEEKS = 0.2, 2.5


@dataclass(frozen=True)
class Member:
    title: str
    weight: float
    yearly: tuple[float, float]  # the smooth course of the year: size, and weeks over which it turns
    wave: tuple[float, float] = (0, 1)  # a departure from the yearly course that fades: size and weeks
    drift: tuple[float, float] = (0, 1)  # in weekly growth, which adds up: size and weeks
    trend: float = 0.0  # a constant weekly growth
    brake: float = 0.0  # in units of what the infections do by making people immune
    memory_weeks: float | None = None  # of the brake; by default as long as immunity lasts


BURDEN = Member("Recent burden", 0.6, (3, 36), drift=(0.16, 3), trend=0.1, brake=3.3, memory_weeks=6)
SEASONS = Member("Usual course", 0.2, (1.5, 17), wave=(1.05, 9))
SEIR = Member("Immunity and drift", 0.2, (1.65, 21), drift=(0.16, 3), trend=0.1, brake=1)
MEMBERS = (BURDEN, SEASONS, SEIR)
RIPPLE = (0.11, 3.3)  # a rough yearly pattern in the reports
BLIP = (0.12, 2.3)  # in reporting, and not in the epidemic


@dataclass(frozen=True)
class Covariances:
    """Covariances, [week, week]."""

    yearly: np.ndarray
    fixed: np.ndarray  # the yearly course, the ripple, the level and the trend
    ripple: np.ndarray
    wandering: np.ndarray  # the wave and the drift
    blips: np.ndarray

    @cached_property
    def whole(self) -> np.ndarray:
        return np.asarray(self.fixed + self.wandering + self.blips)


def rough(distance: np.ndarray, size: float, weeks: float) -> np.ndarray:
    """Matérn's covariance of order 1/2."""
    return np.asarray(size**2 * np.exp(-distance / weeks))


def smooth(distance: np.ndarray, size: float, weeks: float) -> np.ndarray:
    """Of order 3/2."""
    scaled = 3**0.5 * distance / weeks
    return np.asarray(size**2 * (1 + scaled) * np.exp(-scaled))


def _added_up(growth: np.ndarray) -> np.ndarray:
    return np.asarray(growth.cumsum(axis=0).cumsum(axis=1))


@lru_cache(maxsize=6)
def prior_of(member: Member, first_end: datetime.date, weeks: int) -> Covariances:
    """For `weeks` weeks, of which the first ends on `first_end`."""
    time = np.arange(weeks)
    apart = np.abs(time[:, None] - time)
    round_the_year = (YEAR_WEEKS / np.pi * np.abs(np.sin(np.pi * time / YEAR_WEEKS)))[apart]
    # Growth from one week to the next is centred on the day between them.
    since_new_year = (first_end.timetuple().tm_yday - 7) / 7 + time
    near = np.exp(-0.5 * (((since_new_year + YEAR_WEEKS / 2) % YEAR_WEEKS - YEAR_WEEKS / 2) / HOLIDAY_WEEKS) ** 2)
    holidays = _added_up(np.outer(near, near) * rough(round_the_year, HOLIDAY_SIZE, 1.2))
    yearly = smooth(round_the_year, *member.yearly) + holidays
    ripple = rough(round_the_year, *RIPPLE)
    return Covariances(
        yearly=yearly,
        ripple=ripple,
        fixed=yearly + ripple + LEVEL**2 + member.trend**2 * np.outer(time, time),
        wandering=smooth(apart, *member.wave) + _added_up(rough(apart, *member.drift)),
        blips=rough(apart, *BLIP),
    )
