"""Spreads a batch over the cores. A forecast is mostly Python, so threads would only take turns on one.

The helpers are plain subprocesses that are sent JSON. Those of `multiprocessing` would run the caller's script again.
"""

import json
import os
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import simulator
from simulator.engine.workers import Pool, Workers, cores
from simulator.studies.fit.sampler import Progress
from simulator.studies.forecasting.places.batch import Batch, Task

Outcome = dict[str, Any] | str  # of `Batch.forecast`
# Fewer places than this for each process do not repay its start.
FEWEST_WITH_RECORDS = 4
FEWEST_WITHOUT = 24
_spare_cores = threading.Semaphore(cores() - 1)  # shared by all the jobs of a server


def forecast_all(batch: Batch, backtest: bool, pool: Pool, progress: Progress, processes: int) -> list[Outcome]:
    """Each task's outcome. This process is one of the `processes`, and also does whatever a helper fails to."""
    count = len(batch.tasks)
    waiting = deque(range(count))
    done: dict[int, Outcome] = {}
    fewest = FEWEST_WITH_RECORDS if backtest else FEWEST_WITHOUT

    def forecast_here(index: int) -> None:
        progress(len(done) / count, f"{len(done)} of {count} places")
        done[index] = batch.forecast(index, pool if backtest else None)

    with ExitStack() as helpers:
        for _ in range(min(processes, count // fewest) - 1):
            if _spare_cores.acquire(blocking=False):
                helpers.callback(_spare_cores.release)
                with suppress(OSError):  # a host may allow no processes
                    helpers.enter_context(_helper(batch, backtest, waiting, done))
        for index in _taken_from(waiting):
            forecast_here(index)
        for index in range(count):
            if index not in done:  # waiting for it would be no quicker, and a helper may hang
                forecast_here(index)
    return [done[index] for index in range(count)]


def _taken_from(waiting: deque[int]) -> Iterator[int]:
    with suppress(IndexError):
        while True:
            yield waiting.popleft()


@contextmanager
def _helper(batch: Batch, backtest: bool, waiting: deque[int], done: dict[int, Outcome]) -> Iterator[threading.Thread]:
    """A process that takes tasks from `waiting` and puts their outcomes into `done`, through the thread given."""
    # It must import the same code as this one, and nothing else that lies in the working directory.
    folders = [str(Path(simulator.__file__).parents[1]), *sys.path]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, folders))}
    process = subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=environment,
        text=True,
    )

    def ask(question: Any) -> Any:
        assert process.stdin and process.stdout
        print(json.dumps(question), file=process.stdin, flush=True)
        return json.loads(process.stdout.readline())

    def feed() -> None:
        with suppress(OSError, ValueError):  # it has ended
            ask({"tasks": [task.to_dict() for task in batch.tasks], "backtest": backtest})
            for index in _taken_from(waiting):
                done[index] = ask(index)

    feeder = threading.Thread(target=feed, name="epipeak-helper", daemon=True)
    feeder.start()
    try:
        yield feeder
    finally:
        process.kill()
        feeder.join()
        with suppress(OSError, ValueError):
            process.communicate()


def _help() -> None:
    """The helper's side: a line with the batch, and then one with each task's index."""
    job = json.loads(sys.stdin.readline())
    batch = Batch([Task.from_dict(task) for task in job["tasks"]])
    print(json.dumps("ready"), flush=True)
    with Workers(1) as workers:
        for line in sys.stdin:
            print(json.dumps(batch.forecast(int(line), workers.pool() if job["backtest"] else None)), flush=True)


if __name__ == "__main__":
    _help()
