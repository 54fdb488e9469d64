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
MOST_IN_FLIGHT = 256


class ClusterError(InputError):
    def __init__(self, cause: str, field: str = "scheduler") -> None:
        super().__init__(cause, field)


def _on_worker(
    version: str, scenario: str, kernel: str, runs: tuple[int, int], block: bytes | None, until: int
) -> bytes:
    from distributed import get_worker

    if version != ENGINE_VERSION:
        raise ClusterError(f"a worker runs Epipeak {ENGINE_VERSION} and this machine {version}; install the same")
    worker = get_worker()
    own = worker.state.tasks[worker.get_current_task()]
    task = Task(range(*runs), Block.from_bytes(block) if block else None, until)
    pieces = compute(Scenario.from_json(scenario), kernel, task)
    try:
        while own.state != "cancelled":  # Dask does not interrupt a task that has begun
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
        super().__init__(min(max(2 * self._threads_there(), 4), MOST_IN_FLIGHT), self._compute)

    def _threads_there(self) -> int:
        try:
            return sum(self._client.nthreads(callback_timeout=CONNECT_SECONDS).values())
        except Exception as error:
            raise ClusterError(f"lost the Dask scheduler at {self._address}") from error

    def _compute(self, plan: Plan, task: Task) -> Resumable[Block]:
        arguments = (ENGINE_VERSION, plan.scenario.to_json(), plan.kernel, (task.runs.start, task.runs.stop))
        future, checked, staffed = None, time.monotonic(), time.monotonic()
        try:
            earlier = task.block.to_bytes() if task.block else None
            future = self._client.submit(_on_worker, *arguments, earlier, task.until, pure=False)
            while not future.done():
                yield 0.0
                time.sleep(0.005)
                if time.monotonic() - checked > 2:
                    checked = time.monotonic()
                    staffed = checked if self._threads_there() else staffed
                    if checked - staffed > WITHOUT_WORKERS_SECONDS:
                        raise ClusterError(f"the Dask scheduler at {self._address} has no workers")
            return Block.from_bytes(future.result())
        except InputError:
            raise
        except Exception as error:
            raise ClusterError(f"a batch failed on the cluster at {self._address}: {error!r}") from error
        finally:
            if future is not None:
                future.release()

    def close(self) -> None:
        super().close()
        with suppress(OSError):
            self._client.close(timeout=CONNECT_SECONDS)
