"""Births, deaths and ageing that carry a country's age groups from one decade of the UN's table to the next."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from simulator.population.ages import band_labels, parse_band
from simulator.population.countries import FIRST_AGES, YEARS, load_country

DECADE = 10
BAND_YEARS = 5  # of the table
# A cohort moves up two bands in ten years. It spends these shares of them in the three bands that it passes through.
_TIME_IN_BANDS = [0.25, 0.5, 0.25]
_LONGEST_STAY_YEARS = 1_000  # in a group, so that someone always enters it
_MOST_BIRTHS_PER_1000 = 100


def first_ages(groups: Sequence[str]) -> list[int] | None:
    """The groups' first ages, if they run from birth without gaps and the table's bands make them up."""
    bands = list(map(parse_band, groups))
    ages = [band[0] for band in bands if band]
    if ages[:1] != [0] or ages != sorted(set(ages)) or not set(ages) <= set(FIRST_AGES):
        return None
    without_gaps = list(map(parse_band, band_labels(ages)))
    return ages if bands == without_gaps else None


def _people(country: str, year: int) -> np.ndarray:
    """[band of the table]"""
    return np.array(load_country(country, year).population.values, dtype=float)


def _by_group(by_band: np.ndarray, ages: Sequence[int]) -> np.ndarray:
    """[group] the sums over the table's bands, for groups with these first ages."""
    return np.add.reduceat(by_band, np.array(ages) // BAND_YEARS)


def projected(country: str, year: float, ages: Sequence[int]) -> np.ndarray:
    """[group] the UN's people in a year, interpolated between decades. `ages` are the groups' first ages."""
    decade = int(np.clip(year // DECADE * DECADE, YEARS[0], YEARS[-2]))
    progress = min((year - decade) / DECADE, 1)
    people = (1 - progress) * _people(country, decade) + progress * _people(country, decade + DECADE)
    return _by_group(people, ages)


def demography_of(country: str, year: int, ages: Sequence[int]) -> dict[str, Any]:
    """A scenario's `demography`. Emigration counts as deaths, and immigration as births and faster ageing."""
    year = min(year, YEARS[-2])
    bands_before = _people(country, year)
    bands_after = _people(country, year + DECADE)
    before = _by_group(bands_before, ages)
    after = _by_group(bands_after, ages)
    mean_size = (before + after) / 2

    # These three are in people a year. Each group's books balance, from the oldest down.
    growth = (after - before) / DECADE
    deaths = _by_group(_lost_by_band(bands_before, bands_after), ages).clip(0) / DECADE
    entering = np.zeros(len(ages) + 1)
    for group in reversed(range(len(ages))):
        ageing_out = entering[group + 1]
        entering[group] = max(ageing_out + deaths[group] + growth[group], mean_size[group] / _LONGEST_STAY_YEARS)
        deaths[group] = entering[group] - ageing_out - growth[group]

    births_per_1000 = _rounded(1_000 * entering[:1] / mean_size.sum())[0]
    group_years = _rounded(mean_size[:-1] / entering[1:-1])
    return {
        "births_per_1000": min(births_per_1000, _MOST_BIRTHS_PER_1000),
        "deaths_per_1000": _rounded((1_000 * deaths / mean_size).clip(0, 1_000)),
        "group_years": [*group_years, BAND_YEARS],  # nobody ages out of the last group
    }


def _lost_by_band(before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """[band] the people lost in a decade, from the people in each band at its start and its end."""
    younger_cohorts = before[:-3] - after[2:-1]
    oldest_cohorts = before[-3:].sum() - after[-1]  # all three end in the open band
    return np.convolve(np.append(younger_cohorts, oldest_cohorts), _TIME_IN_BANDS)


def _rounded(values: np.ndarray) -> list[float]:
    """The values to three significant digits, and at most three decimals."""
    return [float(f"{value:.3g}") for value in np.round(values, 3)]
