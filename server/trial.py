"""Whether simulations can run, found out by running one: every part may look well, and the whole still fail."""

import logging
import threading
import time
from collections.abc import Callable

from server.job import EnsembleJob, Job
from server.job_registry import JobRegistry
from simulator.examples import paper

FRESH_SECONDS = 10  # how long a verdict stands
WAIT_SECONDS = 1  # for a new verdict; a busy server gives the last one
STUCK_SECONDS = 120  # a trial that takes longer has failed


class _FirstDayJob(EnsembleJob):
    """The first day of the opening screen, whose kernel is compiled anyway. It passes the queue and the cache by."""

    log_level = logging.DEBUG

    def __init__(self, registry: JobRegistry) -> None:
        scenario = paper().changed({"days": 1})
        super().__init__("trial", "trial", registry, cache=None, scenario=scenario, admit=lambda job, plan: None)


class TrialJob:
    """Runs the trial now and then, and remembers its verdict."""

    def __init__(self, registry: JobRegistry, run: Callable[[Job], None]) -> None:
        self._registry = registry
        self._run = run
        self._lock = threading.Lock()
        self._thread: threading.Thread | None = None
        self._started = 0.0
        self._passed = True

    def passes(self) -> bool:
        with self._lock:
            if not self._thread or (not self._thread.is_alive() and self._age >= FRESH_SECONDS):
                self._thread = threading.Thread(target=self._try, name="epipeak-trial", daemon=True)
                self._started = time.monotonic()
                self._thread.start()
            thread = self._thread
        thread.join(max(0, WAIT_SECONDS - self._age))
        is_stuck = thread.is_alive() and self._age >= STUCK_SECONDS
        return self._passed and not is_stuck

    @property
    def _age(self) -> float:
        return time.monotonic() - self._started

    def _try(self) -> None:
        passed = False
        try:
            job = _FirstDayJob(self._registry)
            self._run(job)
            passed = job.status == "done"
        finally:
            self._passed = passed
