"""The models that ship with Epipeak, and what their parameters and compartments mean."""

import math
from dataclasses import dataclass

from simulator.model.spec import Model


@dataclass(frozen=True)
class Meaning:
    """What a parameter's name stands for in the presets."""

    label: str
    unit: str
    help: str
    typical: float | None  # illustrative, for a form that has no value yet
    highest: float = math.inf
    duration: bool = False  # positive, or null for never
    optional: bool = False  # a preset takes `typical` when the scenario is silent


def _duration(label: str, help: str, typical: float | None, optional: bool = False) -> Meaning:
    return Meaning(label, "days", help, typical, duration=True, optional=optional)


def _probability(label: str, help: str, typical: float) -> Meaning:
    return Meaning(label, "0 to 1", help, typical, highest=1)


MEANINGS = {
    "beta": Meaning("Beta", "per contact", "Chance that a contact with an infectious person infects.", 0.05),
    "incubation_days": _duration("Latent period", "Mean time from infection until a case can infect.", 5.2),
    "infectious_days": _duration("Infectious period", "Mean time for which a case infects others.", 5.0),
    "immunity_days": _duration("Immunity lasts", "Mean time to waning. Empty means for life.", None, True),
    "death_probability": _probability("Probability of death", "Share of infections that end in death.", 0.01),
    "infectiousness": Meaning("Infectiousness", "relative", "How much a case infects.", 1.0, optional=True),
    "vaccination_rate": Meaning(
        "Vaccination rate", "per day", "Share of the susceptible made immune each day.", 0.0, optional=True
    ),
    "asymptomatic_share": _probability("Asymptomatic share", "Infections that never show symptoms.", 0.35),
    "asymptomatic_infectiousness": Meaning(
        "Asymptomatic infectiousness", "relative", "Compared with a case who has symptoms.", 0.5
    ),
    "hospital_probability": _probability("Probability of admission", "Among cases with symptoms.", 0.04),
    "hospital_days": _duration("Stay on the ward", "Mean time to discharge or intensive care.", 10.0),
    "icu_probability": _probability("Probability of intensive care", "Among those admitted.", 0.2),
    "icu_days": _duration("Stay in intensive care", "Mean time to discharge or death.", 10.0),
    "icu_death_probability": _probability("Probability of death", "Among those in intensive care.", 0.4),
}

COMPARTMENT_NAMES = {
    "S": "Susceptible",
    "E": "Exposed",
    "I": "Infectious",
    "A": "Asymptomatic",
    "H": "In hospital",
    "ICU": "In intensive care",
    "R": "Recovered",
    "V": "Vaccinated",
    "D": "Dead",
}

_Row = tuple[str, str, str] | tuple[str, str, str, dict[str, str | float]]


def _model(compartments: str, *rows: _Row, admissions: tuple[str, ...] = ()) -> Model:
    transitions = [dict(zip(("from", "to", "rate", "infectious"), row, strict=False)) for row in rows]
    return Model.from_dict({"compartments": compartments.split(), "transitions": transitions, "admissions": admissions})


_RECOVERY = ("I", "R", "1 / infectious_days")
_WANING = ("R", "S", "1 / immunity_days")
_ONSET = ("E", "I", "1 / incubation_days")

PRESETS = {
    "sir": _model("S I R", ("S", "I", "beta", {"I": 1}), _RECOVERY),
    "sirs": _model(
        "S I R", ("S", "I", "beta", {"I": "infectiousness"}), _RECOVERY, _WANING, ("S", "R", "vaccination_rate")
    ),
    "seir": _model("S E I R", ("S", "E", "beta", {"I": 1}), _ONSET, _RECOVERY, _WANING),
    "seird": _model(
        "S E I R D",
        ("S", "E", "beta", {"I": 1}),
        _ONSET,
        ("I", "R", "(1 - death_probability) / infectious_days"),
        ("I", "D", "death_probability / infectious_days"),
        _WANING,
    ),
    "hospital": _model(
        "S E A I H ICU R D",
        ("S", "E", "beta", {"I": 1, "A": "asymptomatic_infectiousness"}),
        ("E", "A", "asymptomatic_share / incubation_days"),
        ("E", "I", "(1 - asymptomatic_share) / incubation_days"),
        ("A", "R", "1 / infectious_days"),
        ("I", "R", "(1 - hospital_probability) / infectious_days"),
        ("I", "H", "hospital_probability / infectious_days"),
        ("H", "R", "(1 - icu_probability) / hospital_days"),
        ("H", "ICU", "icu_probability / hospital_days"),
        ("ICU", "R", "(1 - icu_death_probability) / icu_days"),
        ("ICU", "D", "icu_death_probability / icu_days"),
        _WANING,
        admissions=("H", "ICU"),
    ),
}

PRESET_TITLES = {
    "sir": "SIR",
    "sirs": "SIR with waning and vaccination",
    "seir": "SEIR",
    "seird": "SEIRD, with deaths and waning",
    "hospital": "With asymptomatic, hospital and intensive care",
}
