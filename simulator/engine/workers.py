"""A bounded pool of threads on which owners take turns, so that a huge job cannot hold up a small one."""

import os
import threading
import time
from collections import OrderedDict, deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import CancelledError, Future
from dataclasses import dataclass, field
from typing import Any, Self, TypeVar

from simulator.engine.batch import Task, compute
from simulator.engine.block import Block
from simulator.engine.pace import Pace
from simulator.engine.plan import Plan

T = TypeVar("T")
Resumable = Generator[float, None, T]  # a computation that yields its share done, often, and returns its result
Backend = Callable[[Plan, Task], Resumable[Block]]

TURN_SECONDS = 0.03


def cores() -> int:
    """How many cores this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def compute_here(plan: Plan, task: Task) -> Resumable[Block]:
    return compute(plan.scenario, plan.kernel, task)


class ProgressFuture(Future[T]):
    """A future that also tells the share done."""

    share = 0.0


@dataclass
class _Item:
    """A computation in a queue."""

    pool: "Pool"
    pieces: Resumable[Any]
    seconds: float | None = None  # estimated
    work: ProgressFuture[Any] = field(default_factory=ProgressFuture)

    def take_turn(self) -> bool:
        """Compute for one turn, and return whether there is more to do."""
        deadline = time.monotonic() + TURN_SECONDS
        try:
            while not self.pool.cancelled:
                self.work.share = next(self.pieces)
                if time.monotonic() > deadline:
                    return True
            self.pieces.close()
            self.work.set_exception(CancelledError())
        except StopIteration as finished:
            self.work.set_result(finished.value)
        except Exception as error:
            self.work.set_exception(error)
        return False


class Workers:
    def __init__(self, count: int | None = None, backend: Backend = compute_here) -> None:
        self.count = count or cores()
        self.backend = backend
        self.closed = False
        self.pace = Pace(self.count)
        self._queues: OrderedDict[object, deque[_Item]] = OrderedDict()  # by owner, in the order of their turns
        self._changed = threading.Condition()
        self._threads = [
            threading.Thread(target=self._serve, name="epipeak-worker", daemon=True) for _ in range(self.count)
        ]
        for thread in self._threads:
            thread.start()

    def pool(self, owner: object = None) -> "Pool":
        """A handle for one job. Jobs of one owner share that owner's turns."""
        return Pool(self, owner)

    @property
    def alive(self) -> int:
        """How many of the threads are running."""
        return sum(thread.is_alive() for thread in self._threads)

    def _put(self, item: _Item, resumed: bool = False) -> None:
        with self._changed:
            if self.closed:
                item.work.set_exception(CancelledError())
                return
            queue = self._queues.setdefault(item.pool.owner, deque())
            if resumed:
                # A job's begun batches go before its fresh ones, but behind the owner's other jobs.
                same_job = (place for place, other in enumerate(queue) if other.pool is item.pool)
                queue.insert(next(same_job, len(queue)), item)
            else:
                queue.append(item)
            self._changed.notify()

    def _take(self) -> _Item | None:
        """Wait for the item whose turn it is. Returns None once the workers are closed and nothing is left."""
        with self._changed:
            self._changed.wait_for(lambda: self._queues or self.closed)
            if not self._queues:
                return None
            owner, queue = self._queues.popitem(last=False)
            item = queue.popleft()
            if queue:  # the owner goes behind the others, and this job behind the owner's other jobs
                self._queues[owner] = deque(sorted(queue, key=lambda other: other.pool is item.pool))
            return item

    def _serve(self) -> None:
        while item := self._take():
            began = time.monotonic()
            share_before = item.work.share
            has_more = item.take_turn()
            if not item.pool.cancelled:
                share_after = item.work.share if has_more else 1
                expected = None if item.seconds is None else item.seconds * (share_after - share_before)
                self.pace.record(item.pool.owner, time.monotonic() - began, expected)
            if has_more:
                self._put(item, resumed=True)
            del item  # or an idle thread would keep the last result alive

    def close(self) -> None:
        """Cancel everything and wait for the threads."""
        with self._changed:
            self.closed = True
            self._changed.notify_all()
        for thread in self._threads:
            thread.join()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class Pool:
    """One job's access to the workers. After `cancel`, all its work raises `CancelledError`."""

    def __init__(self, workers: Workers, owner: object) -> None:
        self._workers = workers
        self._cancelled = False
        self.owner = self if owner is None else owner
        self.size = workers.count

    @property
    def cancelled(self) -> bool:
        return self._cancelled or self._workers.closed

    def cancel(self) -> None:
        self._cancelled = True

    def submit(self, pieces: Resumable[T], seconds: float | None = None) -> ProgressFuture[T]:
        """Queue a computation. `seconds` is its estimated time on one core, if there is one."""
        item = _Item(self, pieces, seconds)
        self._workers._put(item)
        return item.work

    def batch(self, plan: Plan, task: Task) -> ProgressFuture[Block]:
        seconds = None if task.block else plan.batch_seconds(len(task.runs))
        return self.submit(self._workers.backend(plan, task), seconds)

    def map(self, computations: Iterable[Resumable[T]]) -> list[T]:
        """Compute them side by side, and return their results in order."""
        futures = [self.submit(computation) for computation in computations]
        return [future.result() for future in futures]
