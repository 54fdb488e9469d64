"""Starting values for three diseases, under the presets' parameter names."""

from dataclasses import dataclass

AGE_BANDS = ("0-14", "15-59", "60+")


@dataclass(frozen=True)
class Disease:
    title: str
    r0: float
    parameters: dict[str, float | tuple[float, float, float] | None]  # three values go with AGE_BANDS
    source: str


DISEASES = {
    "covid": Disease(
        "COVID-19 (2020)",
        3.34,
        {
            "incubation_days": 5.2,
            "infectious_days": 5.0,
            "immunity_days": 180.0,
            "death_probability": (0.0000451, 0.00117, 0.0281),
            "asymptomatic_share": 0.35,
            "hospital_probability": (0.002, 0.02, 0.15),
            "icu_probability": 0.2,
            "icu_death_probability": 0.4,
        },
        "Durations and deaths by age from Boldog, Bogya and Vizi's table; R0 is that of their experiment. "
        "The asymptomatic share and hospital values are illustrative; in the hospital model they set the deaths, "
        "which are then fewer than the table's.",
    ),
    "influenza": Disease(
        "Influenza (2009 pandemic)",
        1.46,
        {
            "incubation_days": 1.5,
            "infectious_days": 2.0,
            "immunity_days": None,
            "death_probability": 0.0002,
            "asymptomatic_share": 0.35,
            "hospital_probability": 0.005,
            "icu_probability": 0.15,
            "icu_death_probability": 0.25,
        },
        "R0 is the median of 78 estimates in Biggerstaff et al. 2014 (doi:10.1186/1471-2334-14-480); "
        "for seasonal influenza they find 1.28. All other values are illustrative.",
    ),
    "measles": Disease(
        "Measles",
        15.0,
        {
            "incubation_days": 8.0,
            "infectious_days": 8.0,
            "immunity_days": None,
            "death_probability": 0.002,
            "asymptomatic_share": 0.0,
            "hospital_probability": 0.15,
            "icu_probability": 0.05,
            "icu_death_probability": 0.25,
        },
        "R0 of 12 to 18, and a rash on day 12 with four infectious days on either side, from table 1 of "
        "“Measles in Canada” (doi:10.1186/s12879-025-10564-8). Severity is illustrative. "
        "Give the share that is immune on day 0, or nobody is.",
    ),
}
