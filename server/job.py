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
ENDED = ("done", "failed")
# How a job ends: a result that it worked out or found, a fault of the server's, bad input or no room, or no watcher.
OUTCOMES = ("computed", "cached", "failed", "refused", "cancelled")
# A study takes a pool and a function that hears of its share done and a message. It returns JSON data.
Study = Callable[[Pool, Callable[[float, str], None]], dict[str, Any]]

FOLLOW_SECONDS = 0.05  # between two looks at the work of the job that has the lease
MOST_SHARE_FOLLOWED = 0.99  # a follower is not shown as done before it has all the blocks itself
MOST_CALLERS = 16  # differently named copies of one ensemble that are remembered
SMALLEST_BYTES = 100_000  # what any job counts for, so that their number is bounded too
BYTES_PER_JSON_BYTE = 5  # in memory, once a study's result is parsed


class BusyError(LimitError):
    """The server is full now; the same request may succeed later."""


@dataclass(frozen=True)
class JobView:
    """What one watcher sees of an ensemble's job at one moment."""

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
    """What one watcher sees of a study's job at one moment."""

    key: str
    status: Status
    share: float = 0.0
    message: str = ""
    result: dict[str, Any] | None = None
    error: str | None = None
    retry: bool = False
    watcher: str = ""


class Job:
    """Work that runs on a thread of its own. Among all processes, only the job with the lease computes it."""

    log_level = logging.INFO

    def __init__(self, key: str, owner: str, registry: JobRegistry) -> None:
        self.key = key
        self.owner = owner
        self.status: Status = "queued"
        self.error: InputError | None = None
        self.retry = False  # it failed for now only
        self.cancelled = False
        self.delivered = False  # a watcher has seen its end
        self.nbytes = SMALLEST_BYTES
        self.outcome = "cancelled"  # one of the `OUTCOMES`, once `run` returns
        self.has_computed = False  # any of its result, as opposed to finding it in the cache
        self.asked_at = time.monotonic()
        self.begun_at: float | None = None  # when it first made progress
        self.last_used = time.monotonic()
        self.watchers: set[str] = set()  # who polled it here before it ended
        self.settled = threading.Event()  # it is known whether the job is refused, cached or to be computed
        self.changed = threading.Condition()
        self._pool: Pool | None = None
        self._registry = registry
        self._holder = secrets.token_hex(8)  # this job's name in the registry
        self._lease = ""  # the work that it has the lease on, if any
        self._lease_lock = threading.Lock()

    @property
    def ended(self) -> bool:
        return self.status in ENDED

    @property
    def progress(self) -> Progress:
        raise NotImplementedError

    def _work(self, pool: Pool) -> None:
        raise NotImplementedError

    def run(self, open_pool: Callable[[str], Pool]) -> None:
        """Do the work, and keep any error for the watchers. `open_pool` takes the owner."""
        started = time.monotonic()
        try:
            self._pool = open_pool(self.owner)
            self._check_cancelled()
            self._work(self._pool)
            self._note_progress(1)
            self.outcome = "computed" if self.has_computed else "cached"
            self.status = "done"
        except CancelledError:
            self.cancelled = True
        except InputError as error:
            bare_error = type(error)(error.cause, error.field)  # a traceback would keep the work's arrays alive
            outcome = "failed" if isinstance(error, ClusterError) else "refused"
            self._fail(bare_error, outcome, retry=isinstance(error, BusyError | ClusterError))
        except MemoryError:
            self._fail(BusyError("The server ran out of memory. Try again, or with fewer runs."), "failed", retry=True)
        except Exception:
            log.exception("job %s broke", self.key[:12])
            message = f"The computation broke. The server's log has the cause, at {self.key[:12]}."
            self._fail(InputError(message), "failed", retry=False)
        finally:
            self._let_go()
        level = logging.INFO if self.error else self.log_level
        log.log(level, "job %.12s %s after %.2f s: %s", self.key, self._ending(), time.monotonic() - started, self)

    def _ending(self) -> str:
        if self.cancelled:
            return "cancelled"
        return f"{self.status} ({self.error})" if self.error else self.status

    def _note_progress(self, done: float) -> None:
        if done > 0 and self.begun_at is None:
            self.begun_at = time.monotonic()

    def _fail(self, error: InputError, outcome: str, retry: bool) -> None:
        self.outcome = outcome
        self.error = error
        self.retry = retry
        self.nbytes = SMALLEST_BYTES
        self.status = "failed"  # last, because other threads read the rest once they see it

    def _let_go(self) -> None:
        if self._pool:
            self._pool.cancel()  # batches past the stopping rule, or beside one that failed
        self.release_lease()
        self.last_used = time.monotonic()
        self.settled.set()
        self._announce()

    def cancel(self) -> None:
        self.cancelled = True
        if self._pool:
            self._pool.cancel()
        self._announce()

    def release_lease(self) -> None:
        with self._lease_lock:
            if self._lease:
                self._registry.release(self._lease, self._holder)
            self._lease = ""

    def renew_lease(self) -> None:
        with self._lease_lock:
            if self._lease:
                self._registry.claim(self._lease, self._holder, self.progress)

    def _claim(self, work: str) -> Progress | None:
        """None if this job may compute, else how far the one that does has come."""
        theirs = self._registry.claim(work, self._holder, Progress())
        if theirs is None:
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
    """The runs of one scenario. `admit` raises if their plan is past the server's budget."""

    def __init__(
        self,
        key: str,
        owner: str,
        registry: JobRegistry,
        cache: Cache | None,
        scenario: Scenario,
        admit: Callable[[Job, Plan], None],
    ) -> None:
        super().__init__(key, owner, registry)
        self._cache = cache
        self._scenario = scenario
        self._admit = admit
        self._plan: Plan | None = None
        self._simulation: Simulation | None = None
        self._ensemble: Ensemble | None = None
        self._runs_done = 0.0
        self.runs_computed = 0
        self._was_cached = False
        self._by_caller: dict[str, tuple[Ensemble, Ensemble]] = {}  # the shared ensemble, and the caller's copy

    def __str__(self) -> str:
        if not self._plan:
            return "no plan"
        return f"{self._plan.runs} {self._plan.method} runs, {self.runs_computed} computed"

    @property
    def progress(self) -> Progress:
        return Progress(self._runs_done, self._ensemble.count if self._ensemble else 0)

    def _work(self, pool: Pool) -> None:
        self._plan = plan = make_plan(self._scenario)
        self._admit(self, plan)
        self._simulation = simulation = Simulation(plan, pool, self._cache)
        try:
            self._was_cached = simulation.catch_up()
            if not self._was_cached:
                self._report(simulation.runs_done)
                self.settled.set()
                plan.prepare()
            started = time.perf_counter()
            if not self._was_cached:
                self._follow(simulation)
            ensemble = simulation.run(lambda done, _: self._report(done))
            ensemble.compute_seconds = time.perf_counter() - started
            self._ensemble = ensemble
            self._runs_done = ensemble.count
            self.nbytes = SMALLEST_BYTES + ensemble.nbytes
        except BaseException:
            self._ensemble = None
            raise
        finally:
            self._simulation = None
            self.runs_computed = simulation.computed_runs
            self.has_computed = self.runs_computed > 0
            self._by_caller.clear()

    def _follow(self, simulation: Simulation) -> None:
        """Take blocks from the cache while another job computes them, unless they fail to turn up there."""
        while (theirs := self._claim(simulation.plan.key)) is not None:
            if simulation.catch_up() or simulation.runs_done < theirs.stored:
                return
            done_there = min(theirs.done, MOST_SHARE_FOLLOWED * simulation.plan.runs)
            self._report(max(simulation.runs_done, done_there))
            time.sleep(FOLLOW_SECONDS)

    def _report(self, done: float) -> None:
        self._check_cancelled()
        self._note_progress(done)
        self._runs_done = max(self._runs_done, done)
        if self._simulation and self._simulation.runs_ready > self.progress.stored:
            self._ensemble = self._simulation.so_far()
            self.status = "running"
            self._announce()

    def view(self, scenario: Scenario, caller: str, watcher: str) -> JobView:
        """`caller` tells apart the scenarios that share this job."""
        status = self.status  # read first: a job is done only after its ensemble is
        ensemble = self._ensemble
        plan = replace(self._plan, scenario=scenario) if self._plan else None
        if status == "failed" and self.error:
            return JobView(
                self.key,
                status,
                plan,
                error=str(self.error),
                retry=self.retry,
                too_much=isinstance(self.error, LimitError),
                field=self.error.field,
                cause=self.error.cause,
            )
        if ensemble and plan:
            ensemble = self._for_caller(ensemble, plan, caller)
        from_cache = status == "done" and (self._was_cached or watcher not in self.watchers)
        return JobView(self.key, status, plan, self._runs_done, ensemble, from_cache=from_cache, watcher=watcher)

    def _for_caller(self, shared: Ensemble, plan: Plan, caller: str) -> Ensemble:
        """The shared runs under the caller's own scenario. The copy is remembered, with all that it has worked out."""
        with self.changed:
            source, copy = self._by_caller.pop(caller, (None, None))
            if copy is None or source is not shared:
                copy = Ensemble(plan, shared.blocks, shared.count, shared.stopped_by, shared.compute_seconds)
            oldest_first = [*self._by_caller.items(), (caller, (shared, copy))]
            self._by_caller = dict(oldest_first[-MOST_CALLERS:])
            return copy


class StudyJob(Job):
    """A long analysis, whose whole result is one entry in the cache."""

    def __init__(self, key: str, owner: str, registry: JobRegistry, cache: Cache, study: Study) -> None:
        super().__init__(key, owner, registry)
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
        study = self._study
        self._study = None  # so that a finished job does not keep the study's inputs alive
        assert study is not None
        data = self._fetch_or_compute(study, pool)
        self._result = json.loads(data)
        self._progress = Progress(1.0)
        self.nbytes = SMALLEST_BYTES + BYTES_PER_JSON_BYTE * len(data)

    def _fetch_or_compute(self, study: Study, pool: Pool) -> bytes:
        """The result as JSON. After taking the lease it asks the cache again: the last holder may just have ended."""
        entry = f"study:{ENGINE_VERSION}:{self.key}"
        while (data := self._cache.get(entry)) is None:
            self.settled.set()
            if self._lease:
                data = json.dumps(study(pool, self._report)).encode()
                self.has_computed = True
                self._cache.set(entry, data)
                return data
            if theirs := self._claim(entry):
                self._report(theirs.done, theirs.message)
                time.sleep(FOLLOW_SECONDS)
        return data

    def _report(self, share: float, message: str) -> None:
        self._check_cancelled()
        self._note_progress(share)
        self._progress = Progress(float(share), message=message)

    def view(self, watcher: str) -> StudyView:
        status = self.status
        error = str(self.error) if self.error else None
        progress = self._progress
        return StudyView(self.key, status, progress.done, progress.message, self._result, error, self.retry, watcher)
