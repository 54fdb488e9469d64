"""Batches on a Dask distributed cluster. Workers run the same code, so results equal the local ones."""

import time
from contextlib import suppress
from typing import Any

from simulator.engine.batch import Task, compute
from simulator.engine.block import Block
from simulator.engine.plan import Plan
from simulator.engine.version import ENGINE_VERSION
from simulator.engine.workers import Resumable, Workers
from simulator.errors import InputError
from simulator.scenario import Scenario

CONNECT_SECONDS = 5
WITHOUT_WORKERS_SECONDS = 30
POLL_SECONDS = 0.005  # between looks at a batch
CHECK_SECONDS = 2  # between looks at whether the cluster has workers
FEWEST_IN_FLIGHT = 4
MOST_IN_FLIGHT = 256


class ClusterError(InputError):
    def __init__(self, cause: str, field: str = "scheduler") -> None:
        super().__init__(cause, field)


def _on_worker(
    version: str, scenario: str, kernel: str, runs: tuple[int, int], block: bytes | None, until: int
) -> bytes:
    """Compute one batch on a Dask worker. The scenario comes as JSON, and blocks travel as bytes."""
    from distributed import get_worker

    if version != ENGINE_VERSION:
        raise ClusterError(f"a worker runs Epipeak {ENGINE_VERSION} and this machine {version}; install the same")
    worker = get_worker()
    dask_task = worker.state.tasks[worker.get_current_task()]
    task = Task(range(*runs), Block.from_bytes(block) if block else None, until)
    pieces = compute(Scenario.from_json(scenario), kernel, task)
    try:
        while dask_task.state != "cancelled":  # Dask does not interrupt a task that has begun
            next(pieces)
    except StopIteration as finished:
        return bytes(finished.value.to_bytes())
    raise ClusterError("the batch was cancelled")


class ClusterWorkers(Workers):
    """Workers whose threads each wait for one batch on the cluster."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise ClusterError("needs Dask: install Epipeak with its `cluster` extra") from None
        self._address = address
        try:
            self._client: Any = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise ClusterError(f"cannot reach a Dask scheduler at {address} ({error})") from None
        # Twice the cluster's threads, so that its queue is never empty while a result travels.
        in_flight = min(max(2 * self._threads_there(), FEWEST_IN_FLIGHT), MOST_IN_FLIGHT)
        super().__init__(in_flight, self._compute)

    def _threads_there(self) -> int:
        try:
            return sum(self._client.nthreads(callback_timeout=CONNECT_SECONDS).values())
        except Exception as error:
            raise ClusterError(f"lost the Dask scheduler at {self._address}") from error

    def _compute(self, plan: Plan, task: Task) -> Resumable[Block]:
        arguments = (ENGINE_VERSION, plan.scenario.to_json(), plan.kernel, (task.runs.start, task.runs.stop))
        future = None
        try:
            earlier = task.block.to_bytes() if task.block else None
            future = self._client.submit(_on_worker, *arguments, earlier, task.until, pure=False)
            yield from self._wait_for(future)
            return Block.from_bytes(future.result())
        except InputError:
            raise
        except Exception as error:
            raise ClusterError(f"a batch failed on the cluster at {self._address}: {error!r}") from error
        finally:
            if future is not None:
                future.release()

    def _wait_for(self, future: Any) -> Resumable[None]:
        """Pause until it is done. Raises ClusterError if the cluster stays without workers."""
        checked_at = had_workers_at = time.monotonic()
        while not future.done():
            yield 0.0
            time.sleep(POLL_SECONDS)
            if time.monotonic() - checked_at > CHECK_SECONDS:
                checked_at = time.monotonic()
                if self._threads_there():
                    had_workers_at = checked_at
                if checked_at - had_workers_at > WITHOUT_WORKERS_SECONDS:
                    raise ClusterError(f"the Dask scheduler at {self._address} has no workers")

    def close(self) -> None:
        super().close()
        with suppress(OSError):
            self._client.close(timeout=CONNECT_SECONDS)
