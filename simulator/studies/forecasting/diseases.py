"""The rows of the table of diseases that can be forecast, and what a forecast assumes of them all."""

from dataclasses import replace
from typing import Literal, get_args

from simulator.model.disease import Disease
from simulator.model.diseases import COVID_RECENT, DISEASES, INFLUENZA_SEASONAL, OTHER

DiseaseName = Literal[
    "influenza", "covid", "rsv", "measles", "ebola", "mpox", "norovirus", "pertussis", "sars", "varicella", "other"
]
_OF_TODAY = {"influenza": INFLUENZA_SEASONAL, "covid": COVID_RECENT, "other": OTHER}  # in place of past pandemics
FORECAST_DISEASES = {name: (DISEASES | _OF_TODAY)[name] for name in get_args(DiseaseName)}

USUAL_ATTACK_RATE = 0.2  # the share of people whom a large season infects
STAY_DAYS = 7.0  # in hospital, so that occupancy is about a week's admissions

# Influenza's waves are steep. Those of today's COVID-19 are mostly about half as steep, and of the rest we cannot say.
_GENTLE_CHANCES = {INFLUENZA_SEASONAL.title: 0.0, COVID_RECENT.title: 0.85}
_USUAL_GENTLE_CHANCE = 0.2


def gentle_chance(disease: Disease) -> float:
    """The chance, before the counts are seen, that its waves are gentle."""
    return _GENTLE_CHANCES.get(disease.title, _USUAL_GENTLE_CHANCE)


def with_generation(disease: Disease, days: float) -> Disease:
    """The disease with both its periods stretched alike, so that a generation takes so many days."""
    stretch = days / disease.generation_days
    longer = days - disease.generation_days
    reports = {name: told._replace(delay_days=told.delay_days + longer) for name, told in disease.reports.items()}
    return replace(
        disease,
        latent_days=stretch * disease.latent_days,
        infectious_days=stretch * disease.infectious_days,
        reports=reports,
    )
