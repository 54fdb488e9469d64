"""Births, deaths and ageing that carry a country's age groups from one decade of the UN's table to the next."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from simulator.population.ages import band_labels, parse_band
from simulator.population.countries import FIRST_AGES, YEARS, load_country

DECADE = 10
BAND_YEARS = 5  # of the table


def first_ages(groups: Sequence[str]) -> list[int] | None:
    """Of groups that the table's bands make up, or None."""
    ages = [band[0] for band in map(parse_band, groups) if band]
    fits = ages[:1] == [0] and ages == sorted(set(ages)) and set(ages) <= set(FIRST_AGES)
    return ages if fits and list(map(parse_band, band_labels(ages))) == list(map(parse_band, groups)) else None


def _people(country: str, year: int) -> np.ndarray:
    return np.array(load_country(country, year).population.values, dtype=float)


def projected(country: str, year: float, ages: Sequence[int]) -> np.ndarray:
    """[group] the UN's people in a year, interpolated between decades."""
    before = int(np.clip(year // DECADE * DECADE, YEARS[0], YEARS[-2]))
    part = min((year - before) / DECADE, 1)
    people = (1 - part) * _people(country, before) + part * _people(country, before + DECADE)
    return np.add.reduceat(people, np.array(ages) // BAND_YEARS)


def demography_of(country: str, year: int, ages: Sequence[int]) -> dict[str, Any]:
    """A scenario's `demography`. Emigration counts as deaths, and immigration as births and faster ageing."""
    year, starts = min(year, YEARS[-2]), np.array(ages) // BAND_YEARS
    now, later = _people(country, year), _people(country, year + DECADE)
    # A cohort moves up two bands in ten years. Its losses fall on the bands that it passes through.
    lost = np.append(now[:-3] - later[2:-1], now[-3:].sum() - later[-1])
    deaths = np.add.reduceat(np.convolve(lost, [0.25, 0.5, 0.25]), starts).clip(0) / DECADE
    first, last = np.add.reduceat(now, starts), np.add.reduceat(later, starts)
    mean, growth = (first + last) / 2, (last - first) / DECADE
    entering = np.zeros(len(starts) + 1)  # a year; each group's books balance, from the oldest down
    for group in reversed(range(len(starts))):
        entering[group] = max(entering[group + 1] + deaths[group] + growth[group], mean[group] / 1_000)
        deaths[group] = entering[group] - entering[group + 1] - growth[group]

    def short(values: np.ndarray) -> list[float]:
        return [float(f"{each:.3g}") for each in np.round(values, 3)]

    return {
        "births_per_1000": min(short(1_000 * entering[:1] / mean.sum())[0], 100),
        "deaths_per_1000": short((1_000 * deaths / mean).clip(0, 1_000)),
        "group_years": [*short(mean[:-1] / entering[1:-1]), BAND_YEARS],  # nobody ages out of the last group
    }
