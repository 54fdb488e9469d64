"""Influenza in an English boarding school, as reported in the British Medical Journal of 4 March 1978."""

from simulator.scenario import Scenario
from simulator.scenario.collection import ScenarioSet
from simulator.version import __version__

IN_BED = (3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29, 14, 4)  # of 763 boys, from 22 January
SOURCE = "Daily counts from the British Medical Journal, 4 March 1978."


def boarding_school() -> ScenarioSet:
    """An SIR model that takes the boys in bed for the infectious ones, with its fit set up."""
    scenario = {
        "name": "First guess",
        "population": {"groups": ["Boys"], "sizes": [763]},
        "contacts": {"all": [[10]]},
        "model": "sir",
        "parameters": {"beta": 0.1, "infectious_days": 3},
        "r0": 3,
        "initial": {"I": [1]},
        "start_date": "1978-01-21",
        "days": 24,
    }
    data = {
        "quantity": "occupancy",
        "days": list(range(len(IN_BED))),
        "values": list(IN_BED),
        "first_date": "1978-01-22",
        "source": "Boys in bed",
    }
    inputs = {
        "r0": {"low": 1, "high": 8},
        "parameters.infectious_days": {"low": 0.5, "high": 5},
        "initial.I": {"low": 1, "high": 20},
    }
    spec = {"data": data, "inputs": inputs, "forecast_days": 7}
    entry = {"slot": 0, "scenario": Scenario.from_dict(scenario)}
    return ScenarioSet.from_dict(
        {
            "version": __version__,
            "title": "Boarding school, 1978",
            "scenarios": [entry],
            "studies": {"fit": {"spec": spec, "notes": [SOURCE]}},
        }
    )
