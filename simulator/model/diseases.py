"""The table of diseases: how each runs its course, the values that start a scenario, and how it is reported."""

from dataclasses import dataclass, field
from typing import NamedTuple

AGE_BANDS = ("0-14", "15-59", "60+")

Value = float | tuple[float, float, float] | None  # three values go with AGE_BANDS


class Reported(NamedTuple):
    """How infections come to be counted. A forecast starts from these guesses, and the share may be far off."""

    share: float  # of all infections
    delay_days: float  # the mean from infection to report; a forecast needs it to outlast the infectious period


@dataclass(frozen=True)
class Disease:
    title: str
    latent_days: float
    infectious_days: float
    immunity_days: float | None  # until it wanes or the virus escapes it; None is for life

    # For scenarios.
    r0: float | None = None
    severity: dict[str, Value] = field(default_factory=dict)
    source: str = ""

    # For forecasts.
    immune_range: tuple[float, float] = (0, 0.6)  # of the share who are immune when a wave begins
    reports: dict[str, Reported] = field(default_factory=dict)  # as cases, admissions and deaths

    @property
    def name(self) -> str:
        """The title without its remark in brackets."""
        return self.title.partition(" (")[0]

    @property
    def generation_days(self) -> float:
        """The mean time from one infection to the next, with exponential stages."""
        return self.latent_days + self.infectious_days

    @property
    def parameters(self) -> dict[str, Value]:
        """A scenario's starting values, under the presets' parameter names."""
        return {
            "incubation_days": self.latent_days,
            "infectious_days": self.infectious_days,
            "immunity_days": self.immunity_days,
            **self.severity,
        }

    def reported_as(self, quantity: str) -> Reported:
        """Occupied beds follow the admissions."""
        return self.reports["admissions" if quantity == "occupancy" else quantity]


COVID_2020 = Disease(
    "COVID-19 (2020)",
    latent_days=5.2,
    infectious_days=5.0,
    immunity_days=180.0,
    r0=3.34,
    severity={
        "death_probability": (0.0000451, 0.00117, 0.0281),
        "asymptomatic_share": 0.35,
        "hospital_probability": (0.002, 0.02, 0.15),
        "icu_probability": 0.2,
        "icu_death_probability": 0.4,
    },
    source="Durations and deaths by age from Boldog, Bogya and Vizi's table; R0 is that of their experiment. "
    "The asymptomatic share and hospital values are illustrative; in the hospital model they set the deaths, "
    "which are then fewer than the table's.",
)

COVID_RECENT = Disease(
    "COVID-19 (recent variants)",
    latent_days=3.0,
    infectious_days=4.0,
    immunity_days=270.0,
    reports={"cases": Reported(0.15, 9), "admissions": Reported(0.015, 12), "deaths": Reported(0.005, 23)},
)

INFLUENZA_2009 = Disease(
    "Influenza (2009 pandemic)",
    latent_days=1.5,
    infectious_days=2.0,
    immunity_days=None,
    r0=1.46,
    severity={
        "death_probability": 0.0002,
        "asymptomatic_share": 0.35,
        "hospital_probability": 0.005,
        "icu_probability": 0.15,
        "icu_death_probability": 0.25,
    },
    source="R0 is the median of 78 estimates in Biggerstaff et al. 2014 (doi:10.1186/1471-2334-14-480); "
    "for seasonal influenza they find 1.28. All other values are illustrative.",
)

INFLUENZA_SEASONAL = Disease(
    "Influenza",
    latent_days=INFLUENZA_2009.latent_days,
    infectious_days=INFLUENZA_2009.infectious_days,
    immunity_days=365.0,
    immune_range=(0.1, 0.5),
    reports={"cases": Reported(0.03, 5), "admissions": Reported(0.005, 6), "deaths": Reported(0.0004, 16)},
)

MEASLES = Disease(
    "Measles",
    latent_days=8.0,
    infectious_days=8.0,
    immunity_days=None,
    r0=15.0,
    severity={
        "death_probability": 0.002,
        "asymptomatic_share": 0.0,
        "hospital_probability": 0.15,
        "icu_probability": 0.05,
        "icu_death_probability": 0.25,
    },
    source="R0 of 12 to 18, and a rash on day 12 with four infectious days on either side, from table 1 of "
    "“Measles in Canada” (doi:10.1186/s12879-025-10564-8). Severity is illustrative. "
    "Give the share that is immune on day 0, or nobody is.",
    immune_range=(0.6, 0.95),
    reports={"cases": Reported(0.5, 17), "admissions": Reported(0.1, 17), "deaths": Reported(0.002, 27)},
)

RSV = Disease(
    "RSV",
    latent_days=4.0,
    infectious_days=4.0,
    immunity_days=270.0,
    immune_range=(0.1, 0.5),
    reports={"cases": Reported(0.01, 10), "admissions": Reported(0.0025, 11), "deaths": Reported(0.0001, 21)},
)

OTHER = Disease(
    "Another disease",
    latent_days=3.0,
    infectious_days=4.0,
    immunity_days=365.0,
    reports={"cases": Reported(0.1, 9), "admissions": Reported(0.01, 11), "deaths": Reported(0.002, 21)},
)

# The rows that a scenario can start from, by the names that users give.
DISEASES = {"covid": COVID_2020, "influenza": INFLUENZA_2009, "measles": MEASLES}
