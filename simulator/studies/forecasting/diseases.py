"""The rows of the table of diseases that can be forecast, and what a forecast assumes of them all."""

from typing import Literal

from simulator.model.diseases import COVID_RECENT, INFLUENZA_SEASONAL, MEASLES, OTHER, RSV

DiseaseName = Literal["influenza", "covid", "rsv", "measles", "other"]
FORECAST_DISEASES = {
    "influenza": INFLUENZA_SEASONAL,
    "covid": COVID_RECENT,
    "rsv": RSV,
    "measles": MEASLES,
    "other": OTHER,
}

USUAL_ATTACK_RATE = 0.2  # the share of people whom a large season infects
STAY_DAYS = 7.0  # in hospital, so that occupancy is about a week's admissions
