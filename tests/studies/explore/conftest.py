import pytest

from simulator import Scenario


@pytest.fixture
def sir():
    """One group, R0 3 and five infectious days, with any changes by path."""

    def make(people=10_000_000, cases=10_000, method="leap", **changes):
        data = {
            "population": {"groups": ["all"], "sizes": [people]},
            "contacts": {"all": [[10]]},
            "model": "sir",
            "parameters": {"beta": 0.06, "infectious_days": 5},
            "initial": {"I": [cases]},
            "days": 100,
            "ensemble": {"method": method},
        }
        return Scenario.from_dict(data).changed(changes)

    return make
