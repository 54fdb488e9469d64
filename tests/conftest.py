"""Settings for the whole suite."""

import pytest
from hypothesis import HealthCheck, settings

from server.services import Services
from server.settings import Settings

# Seeded, and without deadlines: a first example may wait for the compiler.
settings.register_profile("epipeak", derandomize=True, deadline=None, suppress_health_check=[HealthCheck.too_slow])
settings.load_profile("epipeak")


def pytest_collection_modifyitems(items):
    """While one worker's first browser test compiles for all, the other compiles for itself and then reads files."""

    def turn(item):
        first = ("test_generic_processor.py", "browser/test_epidemic.py", "tests/files/")
        return next((place for place, part in enumerate(first) if part in item.nodeid), len(first))

    items.sort(key=turn)


@pytest.fixture(scope="module")
def services(tmp_path_factory):
    running = Services(Settings.from_environment(data_dir=tmp_path_factory.mktemp("data")))
    running.jobs.start()
    yield running
    running.close()
