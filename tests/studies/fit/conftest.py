import numpy as np
import pytest
from scipy import linalg, stats

from simulator import Scenario, fit
from simulator.studies.fit.reporting import BACKGROUND
from simulator.studies.fit.spec import Observed


class Household:
    """An SIR among twelve people, small enough to solve by its master equation."""

    size, days = 12, 2.0
    states = tuple((s, i) for s in range(13) for i in range(13 - s))
    ill = np.array([i for _, i in states])
    susceptible = np.array([s for s, _ in states])
    scenario = Scenario.from_dict(
        {
            "population": {"groups": ["all"], "sizes": [size]},
            "contacts": {"all": [[1]]},
            "model": "sir",
            "parameters": {"beta": 1, "infectious_days": days},
            "initial": {"I": [2]},
            "days": 10,
        }
    )

    def one_day(self, r0):
        rates = np.zeros((len(self.states),) * 2)
        for index, (s, i) in enumerate(self.states):
            if s and i:
                rates[index, self.states.index((s - 1, i + 1))] = r0 / self.days * s * i / self.size
            if i:
                rates[index, self.states.index((s, i - 1))] = i / self.days
        return linalg.expm(rates - np.diag(rates.sum(axis=1)))

    def joint(self, r0, seen, share=1.0, noise=None, span=None):
        """[state] the chance of the reports and that last state. Occupancy, or infections in `span` days."""
        step = np.linalg.matrix_power(self.one_day(r0), span or 1)
        counts = (self.susceptible[:, None] - self.susceptible).clip(0) if span else self.ill[None]
        mean = share * counts + BACKGROUND
        law = stats.nbinom(noise**-2, 1 / (1 + mean * noise**2)) if noise else stats.poisson(mean)
        belief = np.array([state == (self.size - 2, 2) for state in self.states], dtype=float)
        for value in seen:
            belief = belief @ (step * law.pmf(value))
        return belief


@pytest.fixture(scope="session")
def household():
    return Household()


@pytest.fixture(scope="session")
def observed():
    def make(values, quantity="occupancy", step=1, **more):
        days = [step * (1 + index) for index in range(len(values))]
        return Observed.from_dict({"quantity": quantity, "days": days, "values": list(values), "step": step, **more})

    return make


@pytest.fixture(scope="session")
def school(household):
    return household.scenario.changed({"population.sizes": [763], "initial.I": [1], "days": 30})


@pytest.fixture(scope="session")
def village(household):
    """Two groups, with every kind of measure under way while the data are taken."""
    return household.scenario.changed(
        {
            "population": {"groups": ["0-19", "20+"], "sizes": [150, 350]},
            "contacts.all": [[2, 1], [0.4, 2]],
            "r0": 2.5,
            "initial": {"I": [2, 4]},
            "interventions": [
                {"start": 4, "end": 20, "reduction": 0.2},
                {"reduction": 0.1, "trigger": {"on": 30, "off": 20}},
            ],
            "vaccinations": [{"start": 2, "doses_per_day": 3, "efficacy": 0.8}],
            "imports": [{"per_day": 0.3}],
            "days": 25,
        }
    )


@pytest.fixture(scope="session")
def village_fit(village, observed):
    inputs = {"r0": (1, 5), "initial.I": (1, 30), "interventions.0.reduction": (0, 0.6)}
    data = observed([9, 15, 27, 41, 55, 66, 70, 64], first_date="2024-02-26")
    return fit(village, data, inputs, first_day=0, noise="poisson", effort="quick", forecast_days=5)
