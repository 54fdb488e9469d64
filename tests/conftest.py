"""Settings for the whole suite."""

import gc
import os

import pytest
from hypothesis import HealthCheck, settings
from threadpoolctl import threadpool_limits

from server.services import Services
from server.settings import Settings

WITHOUT_KERNELS = ("tests/files/", "tests/geography/", "tests/model/", "tests/population/", "tests/scenario/")

# Seeded, and without deadlines: a first example may wait for the compiler.
settings.register_profile("epipeak", derandomize=True, deadline=None, suppress_health_check=[HealthCheck.too_slow])
settings.load_profile("epipeak")


def pytest_configure():
    """Every core has a worker, so the spare threads of linear algebra would only spin while they wait for one."""
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # for libraries and processes that are still to start
    threadpool_limits(1, user_api="blas")


def _turn(item):
    """While the first browser test compiles for all, the other worker does what needs none of that code."""
    if item.path.name == "test_generic_processor.py":
        return 0
    if item.nodeid.startswith("tests/browser/test_epidemic.py"):
        return 1
    return 2 if item.nodeid.startswith(WITHOUT_KERNELS) else 3


def pytest_collection_modifyitems(items):
    items.sort(key=_turn)


def pytest_collection_finish():
    """All that is imported by now stays, so the garbage collector need not go through it again and again."""
    gc.freeze()
    gc.set_threshold(50_000)  # of new objects before it looks; Python starts with 700


@pytest.fixture(scope="module")
def services(tmp_path_factory):
    running = Services(Settings.from_environment(data_dir=tmp_path_factory.mktemp("data")))
    running.jobs.start()
    yield running
    running.close()
