"""What other places do for a forecast, on made-up counts. `python -m benchmarks.forecast_places`

One place has a wave of 40 weeks, and is forecast from every fourth week with and without ten others. Their waves come
with its own, or at other times. The figure is the weighted interval score with them over that without; lower is better.
"""

import datetime
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from simulator.studies.fit import scoring
from simulator.studies.forecasting.combining import by_member, combined
from simulator.studies.forecasting.data import ForecastData
from simulator.studies.forecasting.diseases import FORECAST_DISEASES
from simulator.studies.forecasting.threads import one_thread
from simulator.studies.forecasting.weeks import Weeks

WEEKS = 40
AHEAD = 4
OTHERS = 10
PEOPLE = 1_000_000
FIRST_END = datetime.date(2030, 3, 2)

# How many weeks each of the others peaks after the place that is forecast.
Lags = Callable[[np.random.Generator], np.ndarray]
DESIGNS: dict[str, Lags] = {
    "together": lambda generator: generator.normal(0, 1, OTHERS),
    "all 4 weeks earlier": lambda generator: generator.normal(-4, 1, OTHERS),
    "all 4 weeks later": lambda generator: generator.normal(4, 1, OTHERS),
    "all 12 weeks later": lambda generator: generator.normal(12, 1, OTHERS),
    "unrelated": lambda generator: generator.uniform(-26, 26, OTHERS),
    "no wave elsewhere": lambda generator: np.full(OTHERS, 500.0),
}


def place(peak_week: float, generator: np.random.Generator) -> ForecastData:
    """A wave on a low floor, with a wander of its own and Poisson's noise."""
    wave = 5 + 100 / np.cosh((np.arange(WEEKS) - peak_week) / 5) ** 2
    wander = generator.normal(0, 0.05, WEEKS).cumsum()
    counts = generator.poisson(wave * np.exp(wander)).astype(float)
    return ForecastData(Weeks("admissions", FIRST_END, counts), FORECAST_DISEASES["influenza"], PEOPLE)


def compared(lags: Lags, trials: int) -> tuple[float, float]:
    """The score with the others over that without, and the share of counts in the 90 % band with them."""
    generator = np.random.default_rng(1)
    informed, alone, seen = [], [], []
    for _ in range(trials):
        peak_week = generator.uniform(16, 24)
        own = place(peak_week, generator)
        evidence = replace(own, others=tuple(place(peak_week + lag, generator) for lag in lags(generator)))
        for week in range(7, WEEKS - AHEAD, 4):
            with one_thread():
                informed.append(combined(by_member(evidence.until(week), AHEAD, 1)))
                alone.append(combined(by_member(own.until(week), AHEAD, 1)))
            seen.append(own.weeks.counts[week + 1 : week + 1 + AHEAD])
    truth = np.hstack(seen)
    with_others, without = (scoring.weighted_interval_score(np.hstack(each), truth) for each in (informed, alone))
    return float(with_others.sum() / without.sum()), scoring.coverage(np.hstack(informed), truth, 0.9)


def main() -> None:
    for name, lags in DESIGNS.items():
        ratio, covered = compared(lags, trials=30)
        print(f"{name:20} {ratio:.2f}; {covered:.0%} in the 90 % band", flush=True)


if __name__ == "__main__":
    main()
