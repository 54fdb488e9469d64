"""/metrics for Prometheus. Any process answers for all, from what they have put in the job registry."""

import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path

from flask import Response
from prometheus_client import CollectorRegistry, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector

from server import tally
from server.job import OUTCOMES
from server.services import Services

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"
# Each has its meaning, its label, and that label's values. All start at 0, so that a first failure is a rise.
COUNTERS = {
    "jobs_ended": ("Jobs that have ended.", "outcome", OUTCOMES),
    "runs": ("Runs of finished ensembles.", "source", ("computed", "cache")),
    "failures": ("Faults on the server's side, outside jobs.", "part", ("request", "store", "cache")),
    "responses": ("HTTP responses.", "status", ("2xx", "3xx", "4xx", "5xx")),
}
HISTOGRAMS = {
    "job_wait_seconds": "From asking for a job until its first progress.",
    "job_seconds": "From asking for a job until its result.",
}


def _gauge(name: str, meaning: str, value: float) -> Metric:
    return GaugeMetricFamily(f"epipeak_{name}", meaning, value)


def _gauges(name: str, meaning: str, label: str, values: Mapping[str, float]) -> Metric:
    family = GaugeMetricFamily(f"epipeak_{name}", meaning, labels=[label])
    for key, value in values.items():
        family.add_metric([key], value)
    return family


def _counted(counts: Mapping[tuple[str, str], float]) -> Iterator[Metric]:
    for name, (meaning, label, keys) in COUNTERS.items():
        family = CounterMetricFamily(f"epipeak_{name}", meaning, labels=[label])
        for key in keys:
            family.add_metric([key], counts.get((name, key), 0))
        yield family
    for name, meaning in HISTOGRAMS.items():
        bounds = [*map(str, tally.BUCKET_SECONDS), tally.ALL]
        buckets = [(bound, counts.get((name, bound), 0)) for bound in bounds]
        yield HistogramMetricFamily(f"epipeak_{name}", meaning, buckets, counts.get((name, tally.SUM), 0))


def _queue(processes: list[dict[str, bool]]) -> Iterator[Metric]:
    """A job that several processes watch counts once."""
    all_jobs = {key for jobs in processes for key in jobs}
    begun = {key for jobs in processes for key, has_begun in jobs.items() if has_begun}
    states = {"waiting": len(all_jobs - begun), "running": len(begun)}
    yield _gauges("jobs", "Jobs under way. A waiting one has made no progress yet.", "state", states)
    yield _gauge("processes", "Server processes that are alive.", len(processes))


def _bytes_of(files: Iterable[Path]) -> int:
    total = 0
    for file in files:
        with suppress(OSError):  # it has just been dropped
            total += file.stat().st_size
    return total


class _Server(Collector):
    def __init__(self, services: Services) -> None:
        self._services = services

    def collect(self) -> Iterator[Metric]:
        yield from self._jobs()
        yield from self._disk()

    def _jobs(self) -> Iterator[Metric]:
        """Without the registry these are left out: one process's share would pass for the whole."""
        registry = self._services.registry
        self._services.jobs.publish()
        counts = registry.counts()
        processes = registry.jobs_by_process()
        is_shared = registry.is_shared
        yield _gauge("registry_up", "Whether the processes can pool their figures on jobs and failures.", is_shared)
        if is_shared:
            yield from _queue(processes)
            yield from _counted(counts)

    def _disk(self) -> Iterator[Metric]:
        services = self._services
        data_dir = services.settings.data_dir
        yield _gauge("store_up", "Whether the store of saved work takes a write.", services.saved.works())
        yield _gauge("cache_up", "Whether the cache keeps what it is given.", services.cache.works())
        used = {"saved": _bytes_of([services.saved.path]), "tables": _bytes_of(data_dir.glob("tables/*"))}
        if services.cache.kind == "files":
            used["cache"] = _bytes_of(data_dir.glob("cache/*"))
            yield _gauge("cache_limit_bytes", "The most that the cache may take.", services.settings.cache_mb * 10**6)
        yield _gauges("data_bytes", "What the data directory holds.", "part", used)
        with suppress(OSError):
            disk = shutil.disk_usage(data_dir)
            yield _gauge("disk_free_bytes", "Free on the data directory's disk.", disk.free)
            yield _gauge("disk_size_bytes", "The size of that disk.", disk.total)


def response(services: Services) -> Response:
    collectors = CollectorRegistry()
    collectors.register(_Server(services))
    return Response(generate_latest(collectors), content_type=CONTENT_TYPE)
