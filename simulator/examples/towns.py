"""An outbreak that begins in Szeged and travels between twelve Hungarian towns.

Their sizes and positions are rounded, and the commuting is made up.
"""

import math

from simulator.examples import paper, variations
from simulator.scenario import Scenario

TOWNS = {  # people, latitude, longitude
    "Budapest": (1_700_000, 47.50, 19.04),
    "Debrecen": (200_000, 47.53, 21.63),
    "Szeged": (160_000, 46.25, 20.15),
    "Miskolc": (150_000, 48.10, 20.78),
    "Pécs": (140_000, 46.07, 18.23),
    "Győr": (130_000, 47.68, 17.64),
    "Nyíregyháza": (115_000, 47.96, 21.72),
    "Kecskemét": (110_000, 46.91, 19.69),
    "Székesfehérvár": (95_000, 47.19, 18.41),
    "Szombathely": (78_000, 47.23, 16.62),
    "Békéscsaba": (55_000, 46.68, 21.09),
    "Zalaegerszeg": (55_000, 46.84, 16.84),
}
SOURCE = "Szeged"
KILOMETRES_A_DEGREE = (111, 76)  # north and east
NEAR = 0.1  # the share who would commute to a town of a million next door
FADING_KILOMETRES = 22  # over which commuting falls by a factor of e


def _commuters(home: str, work: str) -> int:
    people, *here = TOWNS[home]
    jobs, *there = TOWNS[work]
    distance = math.hypot(*((a - b) * length for a, b, length in zip(here, there, KILOMETRES_A_DEGREE, strict=True)))
    return 0 if home == work else round(people * NEAR * math.sqrt(jobs / 1e6) * math.exp(-distance / FADING_KILOMETRES))


def towns() -> list[Scenario]:
    """No measures, less travel to and from the first town, and fewer contacts there too."""
    places: list[dict[str, object]] = []
    for name, (people, latitude, longitude) in TOWNS.items():
        first_cases = {"initial": {"I": [0, 20, 0]}} if name == SOURCE else {}
        places.append({"name": name, "people": people, "latitude": latitude, "longitude": longitude, **first_cases})
    commuters = [[_commuters(home, work) for work in TOWNS] for home in TOWNS]
    base = paper().changed(
        {
            "places": places,
            "travel": {"commuters": commuters, "source": "Made up, from sizes and distances"},
            "initial": {},
            "r0": 2.5,
            "parameters.incubation_days": 2,
            "parameters.infectious_days": 3,
            "parameters.immunity_days": None,
            "days": 200,
            "ensemble": {"runs": 50, "method": "leap"},
        }
    )
    local = {"start": 7, "end": 49, "places": [SOURCE], "travel_reduction": 0.9}
    return variations(
        base,
        {
            "No measures": {},
            "Cut travel with Szeged": {"interventions": [local | {"name": "Travel cut"}]},
            "Lock down Szeged": {"interventions": [local | {"name": "Lockdown", "reduction": 0.7}]},
        },
    )
