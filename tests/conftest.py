"""Settings for the whole suite."""

import pytest
from hypothesis import HealthCheck, settings

from server.services import Services
from server.settings import Settings

# Seeded, and without deadlines: a first example may wait for the compiler.
settings.register_profile("epipeak", derandomize=True, deadline=None, suppress_health_check=[HealthCheck.too_slow])
settings.load_profile("epipeak")


def pytest_collection_modifyitems(items):
    """A test that compiles for itself comes first, and fills the time in which another worker compiles for all."""
    items.sort(key=lambda item: item.path.name != "test_generic_processor.py")


@pytest.fixture(scope="module")
def services(tmp_path_factory):
    running = Services(Settings.from_environment(data_dir=tmp_path_factory.mktemp("data")))
    running.jobs.start()
    yield running
    running.close()
