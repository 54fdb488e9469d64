"""The jobs of this process: started by a poll, shared by all who ask the same, cancelled when nobody watches."""

import atexit
import hashlib
import json
import logging
import secrets
import threading
import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, TypeVar, cast

from server import heap
from server.cache import Cache
from server.job import ENDED, BusyError, EnsembleJob, Job, JobView, Study, StudyJob, StudyView
from server.job_registry import JobRegistry
from server.settings import Settings
from server.tally import Tally
from server.trial import TrialJob
from server.warmup import Warmup
from simulator.engine.cluster import ClusterError
from simulator.engine.plan import Plan
from simulator.engine.version import ENGINE_VERSION
from simulator.engine.workers import Pool, Workers, cores
from simulator.results.simulation import open_workers
from simulator.scenario import Scenario
from simulator.scenario.derived.relevance import cache_inputs

__all__ = ["JobView", "Jobs", "StudyView"]

log = logging.getLogger("epipeak.jobs")
SomeJob = TypeVar("SomeJob", bound=Job)

ROUND_SECONDS = 0.2  # between two rounds of housekeeping
ROUNDS_PER_CLEANUP = 100  # of the registry
ROUNDS_PER_PUBLISHING = 5  # of the figures for /metrics
ROUNDS_PER_TRIM = 25  # of the heap
SETTLE_SECONDS = 0.25  # a first poll waits this long at most, so that a cached result needs no second
CROWD_SECONDS = 0.25  # what each other waiting watcher adds to a poll's pause; see `wait`
LONGEST_PAUSE_SECONDS = 4.0
IN_USE_SECONDS = 10  # after its last poll, a finished job counts as being looked at for this long
JOBS_PER_OWNER = 32
SMALL_JOB_BYTES = 16_000_000  # admitted even when large jobs have taken all the memory
# The memory for ensembles that run or are being looked at, in multiples of the largest that is allowed.
MEMORY_FOR_ALL = 2
MEMORY_FOR_ONE_OWNER = 1.5


def _job_key(data: Any) -> str:
    return hashlib.sha256(json.dumps([ENGINE_VERSION, data]).encode()).hexdigest()[:32]


def _safe_name(watcher: object) -> str:
    """A watcher's name comes from a browser, and may be anything."""
    return ascii(watcher)[:100]


class Jobs:
    def __init__(self, settings: Settings, registry: JobRegistry, cache: Cache, tally: Tally) -> None:
        self._settings = settings
        self._registry = registry
        self._cache = cache
        self._tally = tally
        self._process = ""  # its name in the registry
        self._jobs: dict[str, Job] = {}
        self._lock = threading.RLock()
        self._workers_lock = threading.Lock()
        self._workers: Workers | None = None
        self._warmup: Warmup | None = None
        self._keeper: threading.Thread | None = None
        self._closing = threading.Event()
        self._waiting: dict[str, object] = {}  # each watcher's latest poll
        self._trial = TrialJob(registry, self._run)

    def start(self) -> None:
        """Start the threads. Not done on construction, because they would not survive a fork."""
        with self._lock:
            if self._warmup is None:
                self._process = secrets.token_hex(8)
                self._warmup = Warmup()
                self._keeper = threading.Thread(target=self._keep_house, name="epipeak-keeper", daemon=True)
                self._warmup.start()
                self._keeper.start()
                atexit.register(self.close)  # under a WSGI server, nobody else may

    def wait_seconds(self, core_seconds: float, begun: bool = False) -> float:
        """How long that much estimated work would take at the present pace."""
        if workers := self._workers:
            return workers.pace.wait(core_seconds, begun)
        return core_seconds / (self._settings.workers or cores())

    def workers(self) -> Workers:
        """Raises `ClusterError` if the scheduler cannot be reached."""
        with self._workers_lock:
            if self._closing.is_set():
                raise BusyError("The server is restarting. Try again in a moment.")
            self._workers = self._workers or open_workers(self._settings.workers, self._settings.scheduler)
            return self._workers

    @property
    def compiling(self) -> bool:
        """Until plans can be made and the opening screen computed. After that, see `JobView.compiling`."""
        return self._warmup is None or not self._warmup.opening_ready.is_set()

    def watch(self, scenario: Scenario, watcher: str, owner: str | None = None) -> JobView:
        """Poll a scenario's ensemble, starting it if need be. Jobs of one `owner` (the watcher) share its turns."""
        inputs = cache_inputs(scenario, "ensemble")
        labels = {name: value for name, value in scenario.to_dict().items() if value != inputs.get(name)}
        key = _job_key(inputs)
        owner = _safe_name(owner or watcher)
        watcher = _safe_name(watcher)

        def make_job() -> EnsembleJob:
            return EnsembleJob(key, owner, self._registry, self._cache, scenario, self._admit)

        try:
            job = self._join(key, watcher, make_job)
        except BusyError as error:
            return JobView(key, "failed", error=str(error), retry=True, too_much=True)
        view = job.view(scenario, json.dumps(labels), watcher)
        if view.status == "queued" and self._warmup and self._warmup.is_alive():
            view = replace(view, compiling=True)
        if view.status in ENDED:
            job.delivered = True
        return view

    def watch_study(self, key: str, run: Study, watcher: str) -> StudyView:
        """Poll a long analysis. `key` must cover all that its result depends on."""
        watcher = _safe_name(watcher)
        try:
            job = self._join(key, watcher, lambda: StudyJob(key, watcher, self._registry, self._cache, run))
        except BusyError as error:
            return StudyView(key, "failed", error=str(error), retry=True)
        view = job.view(watcher)
        if view.status in ENDED:
            job.delivered = True
        return view

    def wait(self, view: JobView | StudyView, seconds: float, at_least: float = 0.0) -> bool:
        """Sleep until the job has more runs than in `view`, or ends, or `seconds` have passed.

        Only the end cuts `at_least` short, which grows when many wait: drawing would crowd out computing.
        Returns False if the watcher has left the job meanwhile. The poll is then outdated, and must not watch again.
        """
        if view.status in ENDED:
            return True
        if job := self._jobs.get(view.key):
            runs_seen = view.ensemble.count if isinstance(view, JobView) and view.ensemble else 0
            self._pause(job, view.watcher, runs_seen, seconds, at_least)
        return self._registry.watches(view.watcher, view.key)

    def _pause(self, job: Job, watcher: str, runs_seen: int, seconds: float, at_least: float) -> None:
        ticket = object()
        with self._lock:
            self._waiting[watcher] = ticket
            others_waiting = len(self._waiting) - 1
        pause_for_crowd = min(CROWD_SECONDS * others_waiting, LONGEST_PAUSE_SECONDS)
        shortest = max(at_least, pause_for_crowd)

        def is_over() -> bool:
            return job.ended or job.cancelled or self._waiting.get(watcher) is not ticket

        with job.changed:
            job.changed.notify_all()  # the watcher's earlier poll ends, since browsers have few connections
            if not job.changed.wait_for(is_over, shortest):
                job.changed.wait_for(lambda: is_over() or job.progress.stored > runs_seen, seconds - shortest)
        with self._lock:
            if self._waiting.get(watcher) is ticket:
                del self._waiting[watcher]

    def wait_for_end(self, view: JobView, seconds: float) -> None:
        if job := self._jobs.get(view.key):
            with job.changed:
                job.changed.wait_for(lambda: job.ended or job.cancelled, seconds)

    def wait_for_plan(self, view: JobView, seconds: float) -> None:
        """Sleep until it is known whether the job is within the budget."""
        if job := self._jobs.get(view.key):
            job.settled.wait(seconds)

    def keep_only(self, watcher: str, keys: Iterable[str]) -> None:
        """The watcher has left every other job."""
        self._registry.keep_only(_safe_name(watcher), keys)

    def _active(self) -> list[Job]:
        with self._lock:
            return [job for job in self._jobs.values() if not job.ended and not job.cancelled]

    def _join(self, key: str, watcher: str, make_job: Callable[[], SomeJob]) -> SomeJob:
        """The job with this key. A new one is started if there is none, or it was cancelled or is due a retry."""
        self.start()
        known = self._jobs.get(key)
        needs_watching = known is None or not known.ended or known.retry
        if needs_watching:
            self._registry.watch(watcher, key, self._settings.watch_seconds)  # first, or the keeper might cancel it
        with self._lock:
            job = self._jobs.get(key)
            is_new = job is None or job.cancelled or (job.retry and job.delivered)
            if is_new:
                job = self._launch(make_job())
            assert job is not None
            job.last_used = time.monotonic()
        if needs_watching:
            job.watchers.add(watcher)
        if is_new and not self.compiling:
            job.settled.wait(SETTLE_SECONDS)
        return cast(SomeJob, job)

    def _launch(self, job: Job) -> Job:
        active = self._active()
        if len(active) >= self._settings.queue:
            log.warning("the queue is full, with %d jobs", len(active))
            self._tally.add("jobs_ended", "refused")
            raise BusyError(f"The server's queue is full ({len(active)} jobs). Try again in a moment.")
        if sum(other.owner == job.owner for other in active) >= JOBS_PER_OWNER:
            self._tally.add("jobs_ended", "refused")
            raise BusyError(f"Your queue is full ({JOBS_PER_OWNER} jobs). Cancel one, or try again in a moment.")
        self._jobs[job.key] = job
        threading.Thread(target=self._run_and_count, args=[job], name="epipeak-job", daemon=True).start()
        return job

    def _run_and_count(self, job: Job) -> None:
        self._run(job)
        if job.begun_at is not None:
            self._tally.observe("job_wait_seconds", job.begun_at - job.asked_at)
        if job.status == "done":
            self._tally.observe("job_seconds", time.monotonic() - job.asked_at)
        if job.status == "done" and isinstance(job, EnsembleJob):
            computed = min(job.runs_computed, job.progress.stored)  # the stopping rule may have made some needless
            self._tally.add("runs", "computed", computed)
            self._tally.add("runs", "cache", job.progress.stored - computed)
        self._tally.add("jobs_ended", job.outcome)

    def publish(self) -> None:
        """Tell the other processes of this one's jobs and counts."""
        self._registry.set_jobs(self._process, {job.key: job.begun_at is not None for job in self._active()})
        self._tally.flush()

    def _run(self, job: Job) -> None:
        workers: Workers | None = None

        def open_pool(owner: str) -> Pool:
            nonlocal workers
            workers = self.workers()
            return workers.pool(owner)

        job.run(open_pool)
        if isinstance(job.error, ClusterError) and workers is not None:  # connect afresh next time
            with self._workers_lock:
                if self._workers is workers:
                    self._workers = None
            workers.close()

    def _admit(self, job: Job, plan: Plan) -> None:
        """Set memory aside for a job's plan. Raises if the plan is past the budget, or there is no room for it now."""
        most_bytes = self._settings.job_mb * 10**6
        plan.check(most_bytes, self._settings.job_seconds)
        needed = plan.bytes_per_run * plan.runs
        recently = time.monotonic() - IN_USE_SECONDS

        def holds_memory(other: Job) -> bool:
            return other is not job and not other.cancelled and (not other.ended or other.last_used > recently)

        with self._lock:
            others = list(filter(holds_memory, self._jobs.values()))
            held_by_all = sum(other.nbytes for other in others)
            held_by_owner = sum(other.nbytes for other in others if other.owner == job.owner)
            room = MEMORY_FOR_ALL * most_bytes - needed - held_by_all
            owners_room = MEMORY_FOR_ONE_OWNER * most_bytes - needed - held_by_owner
            if min(room, owners_room) < 0 and needed > SMALL_JOB_BYTES:
                raise BusyError("Large ensembles fill the server's memory. Try again later, or with fewer runs.")
            job.nbytes += needed
            self._evict(max(room, self._settings.keep_mb * 10**6), spare=holds_memory)

    def _evict(self, most_bytes: int, spare: Callable[[Job], bool]) -> None:
        """Forget finished jobs, the least recently used first. Their blocks stay in the cache."""
        with self._lock:
            ended = sorted((job for job in self._jobs.values() if job.ended), key=lambda job: job.last_used)
            total = sum(job.nbytes for job in ended)
            for job in ended:
                if total > most_bytes and not spare(job):
                    total -= self._jobs.pop(job.key).nbytes

    def _is_in_use(self, job: Job) -> bool:
        """A result that nobody has fetched yet waits as long as its watcher may take to poll again."""
        patience = IN_USE_SECONDS if job.delivered else self._settings.watch_seconds
        return time.monotonic() - job.last_used < patience

    def _keep_house(self) -> None:
        rounds = 0
        while not self._closing.wait(ROUND_SECONDS):
            try:
                self._cancel_the_unwatched()
                self._evict(self._settings.keep_mb * 10**6, self._is_in_use)
                rounds += 1
                if rounds % ROUNDS_PER_CLEANUP == 1:
                    self._registry.forget_the_old()
                if rounds % ROUNDS_PER_PUBLISHING == 1:
                    self.publish()
                if rounds % ROUNDS_PER_TRIM == 0:
                    heap.trim()
            except Exception:
                log.exception("a round of housekeeping broke")

    def _cancel_the_unwatched(self) -> None:
        active = self._active()
        asked_at = time.monotonic()
        watched = self._registry.watched() if active else set()
        for job in active:
            was_polled_since = job.last_used > asked_at
            # A registry that has just switched between file and memory does not know of the polls before that.
            has_lost_watch = asked_at - self._settings.watch_seconds < job.last_used < self._registry.switched_at
            if job.key in watched or was_polled_since or has_lost_watch:
                job.renew_lease()
            elif not job.ended:
                job.cancel()
        with self._lock:
            self._jobs = {key: job for key, job in self._jobs.items() if not job.cancelled}

    def health(self) -> dict[str, Any]:
        """The part `workers` of /healthz."""
        self.start()
        try:
            workers = self.workers()
            count = workers.count
            alive = workers.alive
        except (ClusterError, BusyError):
            count = alive = 0
        has_all_threads = count > 0 and alive == count
        has_keeper = self._keeper is not None and self._keeper.is_alive()
        ok = has_all_threads and has_keeper
        return {"ok": ok, "threads": alive, "jobs": len(self._active()), "compiling": self.compiling}

    def can_simulate(self) -> bool:
        """Taken on trust only while the engine compiles."""
        return self.compiling or self._trial.passes()

    def close(self) -> None:
        """Cancel everything. Finished batches are in the cache, so a restarted server goes on from there."""
        atexit.unregister(self.close)
        self._closing.set()
        if self._warmup:
            self._warmup.stopping = True
        active = self._active()
        for job in active:
            job.cancel()
        with self._workers_lock:
            if self._workers:
                self._workers.close()
        for job in active:
            job.release_lease()
        if self._keeper:
            self._keeper.join()
            self._tally.flush()
            self._registry.forget_process(self._process)
