"""One ensemble or study in this process. It computes if it gets the lease, and else follows whoever has it."""

import json
import logging
import secrets
import threading
import time
from collections.abc import Callable
from concurrent.futures import CancelledError
from dataclasses import dataclass, replace
from typing import Any, Literal

from server.cache import Cache
from server.job_registry import JobRegistry, Progress
from simulator.engine.cluster import ClusterError
from simulator.engine.plan import Plan, make_plan
from simulator.engine.version import ENGINE_VERSION
from simulator.engine.workers import Pool
from simulator.errors import InputError, LimitError
from simulator.results.ensemble import Ensemble
from simulator.results.simulation import Simulation
from simulator.scenario import Scenario

log = logging.getLogger("epipeak.jobs")

Status = Literal["queued", "running", "done", "failed"]
Study = Callable[[Pool, Callable[[float, str], None]], dict[str, Any]]

FOLLOW_SECONDS = 0.05
MOST_CALLERS = 16  # differently named copies of one ensemble that are remembered
SMALLEST_BYTES = 100_000  # what any job counts for, so that their number is bounded too


class BusyError(LimitError):
    """The server is full now; the same request may succeed later."""


@dataclass(frozen=True)
class JobView:
    key: str
    status: Status
    plan: Plan | None = None
    runs_done: float = 0.0
    ensemble: Ensemble | None = None
    error: str | None = None
    from_cache: bool = False
    compiling: bool = False  # queued while kernels are still being compiled
    retry: bool = False  # failed for now only: polling again later may succeed
    too_much: bool = False  # refused for its memory or work
    field: str = ""  # the input that the error is about
    cause: str | None = None  # the error without that field
    watcher: str = ""


@dataclass(frozen=True)
class StudyView:
    key: str
    status: Status
    share: float = 0.0
    message: str = ""
    result: dict[str, Any] | None = None
    error: str | None = None
    retry: bool = False
    watcher: str = ""


class Job:
    log_level = logging.INFO

    def __init__(self, key: str, owner: str, board: JobRegistry) -> None:
        self.key, self.owner, self._board = key, owner, board
        self.status: Status = "queued"
        self.error: InputError | None = None
        self.retry = self.cancelled = self.delivered = False
        self.nbytes = SMALLEST_BYTES
        self.used = time.monotonic()
        self.watchers: set[str] = set()  # who polled it here before it ended
        self.settled = threading.Event()  # it is known whether the job is refused, cached or to be computed
        self.changed = threading.Condition()
        self._pool: Pool | None = None
        self._holder, self._lease, self._lease_lock = secrets.token_hex(8), "", threading.Lock()

    @property
    def ended(self) -> bool:
        return self.status in ("done", "failed")

    @property
    def progress(self) -> Progress:
        raise NotImplementedError

    def _work(self, pool: Pool) -> None:
        raise NotImplementedError

    def run(self, open_pool: Callable[[str], Pool]) -> None:
        started = time.monotonic()
        try:
            self._pool = open_pool(self.owner)
            self._check_cancelled()
            self._work(self._pool)
            self.status = "done"
        except CancelledError:
            self.cancelled = True
        except InputError as error:
            self._fail(type(error)(error.cause, error.field), isinstance(error, BusyError | ClusterError))
        except MemoryError:
            self._fail(BusyError("The server ran out of memory. Try again, or with fewer runs."), True)
        except Exception:
            log.exception("job %s broke", self.key[:12])
            self._fail(InputError(f"The computation broke. The server's log has the cause, at {self.key[:12]}."), False)
        finally:
            self._let_go()
        outcome = "cancelled" if self.cancelled else f"{self.status}{f' ({self.error})' if self.error else ''}"
        level = logging.INFO if self.error else self.log_level
        log.log(level, "job %.12s %s after %.2f s: %s", self.key, outcome, time.monotonic() - started, self)

    def _fail(self, error: InputError, retry: bool) -> None:
        self.error, self.retry, self.nbytes, self.status = error, retry, SMALLEST_BYTES, "failed"

    def _let_go(self) -> None:
        if self._pool:
            self._pool.cancel()  # batches past the stopping rule, or beside one that failed
        self.release()
        self.used = time.monotonic()
        self.settled.set()
        self._announce()

    def cancel(self) -> None:
        self.cancelled = True
        if self._pool:
            self._pool.cancel()
        self._announce()

    def release(self) -> None:
        with self._lease_lock:
            if self._lease:
                self._board.release(self._lease, self._holder)
            self._lease = ""

    def renew(self) -> None:
        with self._lease_lock:
            if self._lease:
                self._board.claim(self._lease, self._holder, self.progress)

    def _claim(self, work: str) -> Progress | None:
        """None if this job may compute, else how far the one that does has come."""
        if (theirs := self._board.claim(work, self._holder, Progress())) is None:
            self._lease = work
        self.status = "running"
        return theirs

    def _check_cancelled(self) -> None:
        if self.cancelled:
            raise CancelledError

    def _announce(self) -> None:
        with self.changed:
            self.changed.notify_all()


class EnsembleJob(Job):
    def __init__(
        self,
        key: str,
        owner: str,
        board: JobRegistry,
        cache: Cache | None,
        scenario: Scenario,
        admit: Callable[[Job, Plan], None],
    ) -> None:
        super().__init__(key, owner, board)
        self._cache, self._scenario, self._admit = cache, scenario, admit
        self._plan: Plan | None = None
        self._simulation: Simulation | None = None
        self._ensemble: Ensemble | None = None
        self._runs_done, self._computed, self._cached = 0.0, 0, False
        self._by_caller: dict[str, tuple[Ensemble, Ensemble]] = {}

    def __str__(self) -> str:
        return f"{self._plan.runs} {self._plan.method} runs, {self._computed} computed" if self._plan else "no plan"

    @property
    def progress(self) -> Progress:
        return Progress(self._runs_done, self._ensemble.count if self._ensemble else 0)

    def _work(self, pool: Pool) -> None:
        self._plan = plan = make_plan(self._scenario)
        self._admit(self, plan)
        self._simulation = simulation = Simulation(plan, pool, self._cache)
        try:
            self._cached = simulation.catch_up()
            if not self._cached:
                self._report(simulation.runs_done)
                self.settled.set()
                plan.prepare()
            started = time.perf_counter()
            if not self._cached:
                self._follow(simulation)
            ensemble = simulation.run(lambda done, _: self._report(done))
            ensemble.compute_seconds = time.perf_counter() - started
            self._ensemble, self._runs_done = ensemble, ensemble.count
            self.nbytes = SMALLEST_BYTES + ensemble.nbytes
        except BaseException:
            self._ensemble = None
            raise
        finally:
            self._simulation, self._computed = None, simulation.computed_runs
            self._by_caller.clear()

    def _follow(self, simulation: Simulation) -> None:
        """Take blocks from the cache while another job computes them, unless they fail to turn up there."""
        while (theirs := self._claim(simulation.plan.key)) is not None:
            if simulation.catch_up() or simulation.runs_done < theirs.stored:
                return
            self._report(max(simulation.runs_done, min(theirs.done, 0.99 * simulation.plan.runs)))
            time.sleep(FOLLOW_SECONDS)

    def _report(self, done: float) -> None:
        self._check_cancelled()
        self._runs_done = max(self._runs_done, done)
        if self._simulation and self._simulation.runs_ready > self.progress.stored:
            self._ensemble, self.status = self._simulation.so_far(), "running"
            self._announce()

    def view(self, scenario: Scenario, caller: str, watcher: str) -> JobView:
        """`caller` tells apart the scenarios that share this job."""
        status, ensemble = self.status, self._ensemble  # in this order: a job is done only after its ensemble is
        plan = self._plan and replace(self._plan, scenario=scenario)
        if status == "failed" and self.error:
            why: dict[str, Any] = {"too_much": isinstance(self.error, LimitError), "field": self.error.field}
            return JobView(
                self.key, status, plan, error=str(self.error), cause=self.error.cause, retry=self.retry, **why
            )
        if ensemble and plan:
            ensemble = self._for_caller(ensemble, plan, caller)
        from_cache = status == "done" and (self._cached or watcher not in self.watchers)
        return JobView(self.key, status, plan, self._runs_done, ensemble, from_cache=from_cache, watcher=watcher)

    def _for_caller(self, shared: Ensemble, plan: Plan, caller: str) -> Ensemble:
        with self.changed:
            source, own = self._by_caller.pop(caller, (None, None))
            if own is None or source is not shared:
                own = Ensemble(plan, shared.blocks, shared.count, shared.stopped_by, shared.compute_seconds)
            self._by_caller = dict([*self._by_caller.items(), (caller, (shared, own))][-MOST_CALLERS:])
            return own


class StudyJob(Job):
    def __init__(self, key: str, owner: str, board: JobRegistry, cache: Cache, study: Study) -> None:
        super().__init__(key, owner, board)
        self._cache = cache
        self._study: Study | None = study
        self._progress = Progress()
        self._result: dict[str, Any] | None = None

    def __str__(self) -> str:
        return "study"

    @property
    def progress(self) -> Progress:
        return self._progress

    def _work(self, pool: Pool) -> None:
        study, self._study = self._study, None
        entry = f"study:{ENGINE_VERSION}:{self.key}"
        while study and (data := self._cache.get(entry)) is None:
            self.settled.set()
            if self._lease:  # and the cache was asked once more, since the last holder may just have finished
                data = json.dumps(study(pool, self._report)).encode()
                self._cache.set(entry, data)
                break
            if theirs := self._claim(entry):
                self._report(theirs.done, theirs.message)
                time.sleep(FOLLOW_SECONDS)
        assert data is not None
        self._result, self._progress = json.loads(data), Progress(1.0)
        self.nbytes = SMALLEST_BYTES + 5 * len(data)  # as Python objects

    def _report(self, share: float, message: str) -> None:
        self._check_cancelled()
        self._progress = Progress(float(share), message=message)

    def view(self, watcher: str) -> StudyView:
        status, error = self.status, str(self.error) if self.error else None
        progress = self._progress
        return StudyView(self.key, status, progress.done, progress.message, self._result, error, self.retry, watcher)
