import pytest

from simulator.studies.fit.spec import Observed


def _counts(values, step, **more):
    days = list(range(0, step * len(values), step))
    table = {"days": days, "values": [float(value) for value in values], "first_date": "2030-03-04"}
    return Observed.from_dict({"quantity": "cases", "step": step, **table, **more})


@pytest.fixture(scope="session")
def weekly_counts():
    return lambda values, **more: _counts(values, 7, **more)


@pytest.fixture(scope="session")
def daily_counts():
    return lambda values, **more: _counts(values, 1, **more)
