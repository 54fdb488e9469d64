"""The structures whose forecasts are combined, as priors on the logarithm of a week's count.

Each is a sum of Gaussian processes, less a brake by which recent counts slow growth. Time is in weeks. The numbers
come from the likelihood of weekly influenza admissions in 53 US jurisdictions from 2022 to April 2024, rounded.
"""

import datetime
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from simulator.scenario.calendar import YEAR

YEAR_WEEKS = YEAR / 7
LEVEL = 5.0  # so wide that the counts alone set it
HOLIDAY_WEEKS = 2.5  # on either side of New Year, within which the yearly course may bend sharply


@dataclass(frozen=True)
class Member:
    name: str
    title: str
    weight: float
    yearly: tuple[float, float]  # the smooth course of the year: size, and weeks over which it turns
    holidays: float  # the size of the changes in growth around New Year; earlier seasons give their signs
    wave: tuple[float, float] = (0, 1)  # a departure from the yearly course that fades: size and weeks
    drift: tuple[float, float] = (0, 1)  # in weekly growth, which adds up: size and weeks
    trend: float = 0.0  # a constant weekly growth
    brake: float = 0.0  # in units of what the infections do by making people immune
    memory_weeks: float | None = None  # of the brake; by default as long as immunity lasts


SEIR = Member("seir", "Immunity and drift", 0.2, (1.65, 21), 0.2, drift=(0.16, 3), trend=0.1, brake=1)
MEMBERS = (
    Member("burden", "Recent burden", 0.6, (3, 36), 0.2, drift=(0.16, 3), trend=0.1, brake=3.3, memory_weeks=6),
    Member("seasons", "Usual course", 0.2, (1.5, 17), 0.2, wave=(1.05, 9)),
    SEIR,
)
RIPPLE = (0.11, 3.3)  # a rough yearly pattern in the reports
BLIP = (0.12, 2.3)  # in reporting, and not in the epidemic


@dataclass(frozen=True)
class Prior:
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
def prior_of(member: Member, first_end: datetime.date, weeks: int) -> Prior:
    """For `weeks` weeks, of which the first ends on `first_end`."""
    time = np.arange(weeks)
    apart = np.abs(time[:, None] - time)
    round_the_year = (YEAR_WEEKS / np.pi * np.abs(np.sin(np.pi * time / YEAR_WEEKS)))[apart]
    # Growth from one week to the next is centred on the day between them.
    since_new_year = (first_end.timetuple().tm_yday - 7) / 7 + time
    near = np.exp(-0.5 * (((since_new_year + YEAR_WEEKS / 2) % YEAR_WEEKS - YEAR_WEEKS / 2) / HOLIDAY_WEEKS) ** 2)
    holidays = _added_up(np.outer(near, near) * rough(round_the_year, member.holidays, 1.2))
    yearly = smooth(round_the_year, *member.yearly) + holidays
    ripple = rough(round_the_year, *RIPPLE)
    return Prior(
        yearly=yearly,
        ripple=ripple,
        fixed=yearly + ripple + LEVEL**2 + member.trend**2 * np.outer(time, time),
        wandering=smooth(apart, *member.wave) + _added_up(rough(apart, *member.drift)),
        blips=rough(apart, *BLIP),
    )
