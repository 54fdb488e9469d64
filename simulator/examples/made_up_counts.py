"""Made-up weekly admissions, for trying a forecast without a file."""

import datetime
from functools import lru_cache

import numpy as np

from simulator.studies.fit.spec import Observed
from simulator.studies.forecasting.spec import ForecastSpec

SPEC = ForecastSpec(disease="influenza", population=4_000_000, location="a made-up region")
FIRST_DATE = datetime.date(2023, 8, 5)
WEEKS = 128
BACKGROUND = 9  # admissions a week between the waves
NOISE = 0.08  # the standard deviation of a week's logarithm, on top of Poisson noise
WAVES = ((23, 560, 4.5, 6.5), (77, 820, 5.0, 6.0), (128, 700, 4.6, 6.0))  # week, height, and weeks to rise and fall


@lru_cache(maxsize=1)
def made_up_counts() -> Observed:
    """Two winters and the start of a third, as bell curves with noise. No model of Epipeak's made them."""
    week = np.arange(WEEKS)
    waves = np.zeros(WEEKS)
    for peak, height, rise, fall in WAVES:
        width = np.where(week < peak, rise, fall)
        waves += height / np.cosh((week - peak) / width) ** 2
    expected = BACKGROUND + waves
    generator = np.random.default_rng(1)
    counts = generator.poisson(expected * generator.lognormal(0, NOISE, WEEKS))
    table = {"days": (7 * week).tolist(), "values": counts.tolist(), "first_date": FIRST_DATE}
    return Observed.from_dict({"quantity": "admissions", "step": 7, "source": "Made-up sample", **table})
