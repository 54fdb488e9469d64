"""How long a huge job takes to stop."""

import time
from collections.abc import Iterator
from concurrent.futures import wait

from benchmarks.estimates import uniform
from benchmarks.measure import Row
from simulator.engine.batch import Task
from simulator.engine.plan import make_plan
from simulator.engine.workers import Workers


def _seconds_to_stop(model: str, groups: int, method: str) -> float:
    changes = {
        "initial.I": [10**9 // groups] * groups,
        "r0": {"low": 2, "high": 4},
        "parameters.incubation_days": 0.001,
    }
    plan = make_plan(uniform(model, groups, 10**10).changed({**changes, "ensemble.method": method}))
    plan.prepare()
    with Workers(1) as workers:
        pool = workers.pool()
        work = pool.batch(plan, Task(range(plan.batch_size(plan.runs, 1))))
        time.sleep(0.1)
        if work.done():
            raise RuntimeError(f"the job was over before it could be cancelled: {work.exception()}")
        started = time.perf_counter()
        pool.cancel()
        wait([work])
        return time.perf_counter() - started


def rows() -> Iterator[Row]:
    shapes = [("seird", 3), ("hospital", 16), ("hospital", 120)]
    slowest = max(_seconds_to_stop(*shape, method) for shape in shapes for method in ("exact", "leap", "ode"))
    detail = "the slowest of three methods with 3, 16 and 120 groups"
    yield Row("Cancelling, 10 billion people", f"{slowest:.2f} s", "< 1 s", slowest < 1, detail)
