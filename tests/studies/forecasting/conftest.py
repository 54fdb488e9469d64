import numpy as np
import pytest

from simulator import forecast
from simulator.studies.fit.spec import Observed


@pytest.fixture(scope="session")
def weekly():
    def make(counts, quantity="admissions", first_date="2030-03-02"):
        counts = np.array(counts, dtype=float)
        known = np.flatnonzero(~np.isnan(counts))
        table = {"days": (7 * known).tolist(), "values": counts[known].tolist(), "first_date": first_date}
        return Observed.from_dict({"quantity": quantity, "step": 7, **table})

    return make


@pytest.fixture(scope="session")
def quick(weekly):
    """A forecast of some counts, without a backtest unless that is asked for."""

    def make(counts, quantity="admissions", **options):
        usual = {"population": 5_000_000, "disease": "influenza", "backtest": False}
        return forecast(weekly(counts, quantity), **usual | options)

    return make
