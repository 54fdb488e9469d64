"""Whether simulations can run, found out by running one: every part may look well, and the whole still fail."""

import logging
import threading
import time
from collections.abc import Callable
from importlib.resources import files

from server.job import EnsembleJob, Job
from server.job_registry import JobRegistry
from simulator.scenario import Scenario

FRESH_SECONDS = 10  # how long a verdict stands
WAIT_SECONDS = 1  # for a new verdict; a busy server gives the last one
STUCK_SECONDS = 120


class _TrialJob(EnsembleJob):
    """The first day of the opening screen, whose kernel is compiled anyway. It passes the queue and the cache by."""

    log_level = logging.DEBUG

    def __init__(self, board: JobRegistry) -> None:
        opening = Scenario.from_json((files("simulator") / "examples/hungary-200k.json").read_bytes())
        super().__init__("trial", "trial", board, None, opening.changed({"days": 1}), lambda job, plan: None)


class TrialJob:
    def __init__(self, board: JobRegistry, run: Callable[[Job], None]) -> None:
        self._board, self._run, self._lock = board, run, threading.Lock()
        self._thread: threading.Thread | None = None
        self._started, self._passed = 0.0, True

    def passes(self) -> bool:
        with self._lock:
            if not self._thread or (not self._thread.is_alive() and self._age >= FRESH_SECONDS):
                self._thread = threading.Thread(target=self._try, name="epipeak-trial", daemon=True)
                self._started = time.monotonic()
                self._thread.start()
            thread = self._thread
        thread.join(max(0, WAIT_SECONDS - self._age))
        return self._passed and not (thread.is_alive() and self._age >= STUCK_SECONDS)

    @property
    def _age(self) -> float:
        return time.monotonic() - self._started

    def _try(self) -> None:
        passed = False
        try:
            self._run(job := _TrialJob(self._board))
            passed = job.status == "done"
        finally:
            self._passed = passed
