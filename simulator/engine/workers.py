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
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def compute_here(plan: Plan, task: Task) -> Resumable[Block]:
    return compute(plan.scenario, plan.kernel, task)


class ProgressFuture(Future[T]):
    """A future that also tells the share done."""

    share = 0.0


@dataclass
class _Item:
    pool: "Pool"
    pieces: Resumable[Any]
    seconds: float | None = None  # estimated
    work: ProgressFuture[Any] = field(default_factory=ProgressFuture)

    def take_turn(self) -> bool:
        """Returns whether there is more to do."""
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
        self.count, self.backend = count or cores(), backend
        self._queues: OrderedDict[object, deque[_Item]] = OrderedDict()
        self._changed = threading.Condition()
        self.closed, self.pace = False, Pace(self.count)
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
        return sum(thread.is_alive() for thread in self._threads)

    def _put(self, item: _Item, resumed: bool = False) -> None:
        with self._changed:
            if self.closed:
                item.work.set_exception(CancelledError())
                return
            queue = self._queues.setdefault(item.pool.owner, deque())
            # A job's begun batches go before its fresh ones, but behind the owner's other jobs.
            own = (place for place, other in enumerate(queue) if other.pool is item.pool)
            queue.insert(next(own, len(queue)) if resumed else len(queue), item)
            self._changed.notify()

    def _take(self) -> _Item | None:
        with self._changed:
            self._changed.wait_for(lambda: self._queues or self.closed)
            if not self._queues:
                return None
            owner, queue = self._queues.popitem(last=False)
            item = queue.popleft()
            if queue:
                self._queues[owner] = deque(sorted(queue, key=lambda other: other.pool is item.pool))
            return item

    def _serve(self) -> None:
        while item := self._take():
            began, before = time.monotonic(), item.work.share
            unfinished = item.take_turn()
            if not item.pool.cancelled:
                done = (item.work.share if unfinished else 1) - before
                self.pace.record(item.pool.owner, time.monotonic() - began, item.seconds and item.seconds * done)
            if unfinished:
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
        self._workers, self._cancelled = workers, False
        self.owner = self if owner is None else owner
        self.size = workers.count

    @property
    def cancelled(self) -> bool:
        return self._cancelled or self._workers.closed

    def cancel(self) -> None:
        self._cancelled = True

    def submit(self, pieces: Resumable[T], seconds: float | None = None) -> ProgressFuture[T]:
        item = _Item(self, pieces, seconds)
        self._workers._put(item)
        return item.work

    def batch(self, plan: Plan, task: Task) -> ProgressFuture[Block]:
        seconds = None if task.block else plan.batch_seconds(len(task.runs))
        return self.submit(self._workers.backend(plan, task), seconds)

    def map(self, computations: Iterable[Resumable[T]]) -> list[T]:
        return [work.result() for work in [self.submit(each) for each in computations]]
