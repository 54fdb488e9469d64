"""The models that ship with Epipeak, and what their parameters and compartments mean."""

from dataclasses import replace
from typing import Any

from simulator.declaration import Input
from simulator.model.spec import Model

_DURATION = Input(unit="days", may_be_never=True, usual=(0.1, 20), step=0.1)
_PROBABILITY = Input(unit="0 to 1", highest=1, usual=(0, 1), takes_per_cent=True)
_RATIO = Input(takes_per_cent=True)


def _declared(kind: Input, label: str, help: str, typical: float | None, **facts: Any) -> Input:
    return replace(kind, label=label, help=help, typical=typical, **facts)


# What a parameter's name stands for in the presets. The typical values are illustrative.
MEANINGS = {
    "beta": _declared(
        _RATIO,
        "Beta",
        "Chance that a contact with an infectious person infects.",
        0.05,
        unit="per contact",
        usual=(0, 0.2),
    ),
    "incubation_days": _declared(_DURATION, "Latent period", "Mean time from infection until a case can infect.", 5.2),
    "infectious_days": _declared(_DURATION, "Infectious period", "Mean time for which a case infects others.", 5.0),
    "immunity_days": _declared(
        _DURATION,
        "Immunity lasts",
        "Mean time to waning. Empty means for life.",
        None,
        is_optional=True,
        usual=(1, 730),
        step=1,
    ),
    "death_probability": _declared(
        _PROBABILITY, "Probability of death", "Share of infections that end in death.", 0.01
    ),
    "infectiousness": _declared(
        _RATIO, "Infectiousness", "How much a case infects.", 1.0, unit="relative", is_optional=True, usual=(0, 4)
    ),
    "vaccination_rate": _declared(
        _RATIO,
        "Vaccination rate",
        "Share of the susceptible made immune each day.",
        0.0,
        unit="per day",
        is_optional=True,
        usual=(0, 0.01),
    ),
    "asymptomatic_share": _declared(_PROBABILITY, "Asymptomatic share", "Infections that never show symptoms.", 0.35),
    "asymptomatic_infectiousness": _declared(
        _RATIO,
        "Asymptomatic infectiousness",
        "Compared with a case who has symptoms.",
        0.5,
        unit="relative",
        usual=(0, 2),
    ),
    "hospital_probability": _declared(_PROBABILITY, "Probability of admission", "Among cases with symptoms.", 0.04),
    "hospital_days": _declared(_DURATION, "Stay on the ward", "Mean time to discharge or intensive care.", 10.0),
    "icu_probability": _declared(_PROBABILITY, "Probability of intensive care", "Among those admitted.", 0.2),
    "icu_days": _declared(_DURATION, "Stay in intensive care", "Mean time to discharge or death.", 10.0),
    "icu_death_probability": _declared(_PROBABILITY, "Probability of death", "Among those in intensive care.", 0.4),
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


def compartment_label(name: str) -> str:
    """Such as "Infectious (I)". A name of the user's own stands alone."""
    return f"{COMPARTMENT_NAMES[name]} ({name})" if name in COMPARTMENT_NAMES else name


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
