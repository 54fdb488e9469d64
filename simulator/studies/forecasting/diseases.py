"""What a forecast believes of a disease before it sees the counts. Every share may be several times off."""

from dataclasses import dataclass
from typing import Literal

DiseaseName = Literal["influenza", "covid", "rsv", "measles", "other"]
USUAL_ATTACK_RATE = 0.2  # the share of people whom a large season infects
STAY_DAYS = 7.0  # in hospital, so that occupancy is about a week's admissions


@dataclass(frozen=True)
class Disease:
    title: str
    latent_days: float
    infectious_days: float
    immunity_days: float | None  # until it wanes or the virus escapes it
    immune: tuple[float, float]  # the range of the share who are immune when a wave begins
    shares: tuple[float, float, float]  # of infections, reported as cases, admissions and deaths
    delays: tuple[float, float, float]  # mean days from infection to such a report

    @property
    def generation_days(self) -> float:
        return self.latent_days + self.infectious_days

    def share(self, quantity: str) -> float:
        return self.shares[_PLACE[quantity]]

    def delay_days(self, quantity: str) -> float:
        return self.delays[_PLACE[quantity]]


_PLACE = {"cases": 0, "admissions": 1, "occupancy": 1, "deaths": 2}

DISEASES: dict[str, Disease] = {
    "influenza": Disease("Influenza", 1.5, 2, 365, (0.1, 0.5), (0.03, 0.005, 0.0004), (5, 6, 16)),
    "covid": Disease("COVID-19", 3, 4, 270, (0, 0.6), (0.15, 0.015, 0.005), (9, 12, 23)),
    "rsv": Disease("RSV", 4, 4, 270, (0.1, 0.5), (0.01, 0.0025, 0.0001), (10, 11, 21)),
    "measles": Disease("Measles", 8, 5, None, (0.6, 0.95), (0.5, 0.1, 0.002), (15, 17, 27)),
    "other": Disease("Another disease", 3, 4, 365, (0, 0.6), (0.1, 0.01, 0.002), (9, 11, 21)),
}
