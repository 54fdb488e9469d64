"""From a scenario to its ensemble: batches out to the workers, blocks back, until there are enough."""

import time
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, wait
from dataclasses import replace
from typing import Protocol

from simulator import limits
from simulator.engine.batch import Task
from simulator.engine.block import Block
from simulator.engine.cluster import ClusterWorkers
from simulator.engine.plan import Plan, make_plan
from simulator.engine.trajectories import Trajectories
from simulator.engine.workers import Pool, ProgressFuture, Workers
from simulator.errors import InputError
from simulator.results import stopping
from simulator.results.ensemble import Ensemble
from simulator.results.outcomes import outcomes_of
from simulator.results.tops import Tops
from simulator.scenario import Scenario

PROGRESS_SECONDS = 0.1


class BlockStore(Protocol):
    """Blocks kept from earlier, by a plan's key and their first run."""

    def load(self, key: str, first: int) -> Block | None: ...

    def save(self, key: str, block: Block) -> None: ...


class Simulation:
    """`run` blocks; meanwhile other threads may read `runs_done` and `so_far`."""

    def __init__(self, plan: Plan, pool: Pool, store: BlockStore | None = None) -> None:
        self.plan, self._pool, self._store = plan, pool, store
        self._watched = store is not None  # only the server keeps blocks, and there someone waits for the first
        self.computed_runs = 0  # as opposed to loaded
        self._wanted = plan.runs
        self._by_rule = plan.scenario.ensemble.stopping == "paper" and plan.runs > 1
        self._stopped_by = "cap" if self._by_rule else "runs"
        self._blocks: list[Block] = []  # consecutive from run 0
        self._early: dict[int, Block] = {}  # arrived before their predecessors
        self._pending: dict[ProgressFuture[Block], Task] = {}
        self._next = self._size = 0
        self._tops: Tops | None = None

    @property
    def _consecutive(self) -> int:
        return self._blocks[-1].runs.stop if self._blocks else 0

    @property
    def runs_done(self) -> float:
        """Counts batches under way by their share of days."""
        begun = sum(work.share * len(task.runs) for work, task in list(self._pending.items()) if not task.block)
        early = sum(len(block.runs) for block in list(self._early.values()))
        return min(self._consecutive + early + begun, self._wanted)

    @property
    def runs_ready(self) -> int:
        """How many runs `so_far` would hold."""
        return min(self._consecutive, self._wanted)

    def catch_up(self) -> bool:
        """Before `run`: take what the store has, computing nothing. Returns whether that is every run wanted."""
        while self._next < self._wanted and self._load_next():
            pass
        return self._consecutive >= self._wanted

    def _load_next(self) -> bool:
        if block := self._store and self._store.load(self.plan.key, self._next):
            self._next = block.runs.stop
            self._accept(block)
        return bool(block)

    def so_far(self) -> Ensemble | None:
        """The first runs, as far as they have arrived."""
        blocks = list(self._blocks)
        return Ensemble(self.plan, blocks, min(blocks[-1].runs.stop, self._wanted)) if blocks else None

    def run(self, progress: Callable[[float, int], None] | None = None) -> Ensemble:
        """`progress` gets the runs done and the runs wanted."""
        started = time.perf_counter()
        while self._consecutive < self._wanted:
            self._hand_out()
            for block in self._collect():
                self.computed_runs += len(block.runs)
                self._accept(block)
            if progress:
                progress(self.runs_done, self._wanted)
        self._even_out(progress)
        seconds = time.perf_counter() - started
        return Ensemble(self.plan, self._blocks, self._wanted, self._stopped_by, seconds)

    def _hand_out(self) -> None:
        while self._next < self._wanted and len(self._pending) < self._pool.size + (not self._by_rule):
            if self._load_next():
                continue
            task = Task(range(self._next, min(self._next + self._next_size(), self._wanted)))
            self._pending[self._pool.batch(self.plan, task)] = task
            self._next = task.runs.stop

    def _next_size(self) -> int:
        # Under the rule, few runs may do: aim at the next hundred, or at half as many again.
        ahead = max(stopping.FEWEST_RUNS, self._next // 2) if self._by_rule else self._wanted - self._next
        size = self.plan.batch_size(ahead, self._pool.size)
        if self._watched and not self._blocks and len(self._pending) < self._pool.size:
            return self.plan.first_batch_size(size)
        self._size = size if self._by_rule or not self._size else self._size
        return self._size

    def _collect(self) -> list[Block]:
        done = wait(self._pending, PROGRESS_SECONDS, FIRST_COMPLETED).done if self._pending else set()
        blocks = [work.result() for work in done]
        self._pending = {work: task for work, task in self._pending.items() if work not in done}
        if self._store:
            for block in blocks:
                self._store.save(self.plan.key, block)
        return blocks

    def _accept(self, block: Block) -> None:
        self._early[block.first] = block
        while (before := self._consecutive) in self._early and before < self._wanted:
            self._blocks.append(self._early.pop(before))
            if self._by_rule:
                self._apply_rule(before)

    def _apply_rule(self, checked: int) -> None:
        block = self._blocks[-1]
        alone = Trajectories(self.plan, [replace(block, first=0)], min(len(block.runs), self._wanted - block.first))
        more = outcomes_of(alone).tops
        self._tops = self._tops.followed_by(more) if self._tops else more
        if enough := stopping.first_enough(self._tops, checked):
            self._wanted, self._stopped_by = enough, "rule"

    def _even_out(self, progress: Callable[[float, int], None] | None) -> None:
        """Take batches that halted early on to the day when the last run halts, so that bands hold every run."""
        last_day = int(Trajectories(self.plan, self._blocks, self._wanted).end_day.max())
        tasks = [Task(block.runs, block, last_day) for block in self._blocks if block.last_day < last_day]
        self._pending = {self._pool.batch(self.plan, task): task for task in tasks}
        while self._pending:
            longer = {block.first: block for block in self._collect()}
            self._blocks = [longer.get(block.first, block) for block in self._blocks]
            if progress:
                progress(self.runs_done, self._wanted)


def open_workers(workers: int | None = None, scheduler: str | None = None) -> Workers:
    """Local threads, by default one a core, or the Dask cluster at `scheduler`."""
    if workers is not None and not 1 <= workers <= limits.WORKERS:
        raise InputError(f"must be between 1 and {limits.WORKERS:,}, or None for one a core", "workers")
    return ClusterWorkers(scheduler) if scheduler else Workers(workers)


def simulate(
    scenario: Scenario,
    *,
    runs: int | None = None,
    seed: int | None = None,
    method: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[float, int], None] | None = None,
) -> Ensemble:
    """Run a scenario, and return its `Ensemble`.

    `runs`, `seed` and `method` replace the scenario's own. `workers` is the number of threads, and `scheduler` is the
    address of a Dask cluster. `progress` is called with the runs done and the runs wanted.

    >>> from epipeak import build_scenario, simulate
    >>> town = build_scenario("Hungary", "covid", people=20_000, ages=[0, 15, 60], days=150, runs=50)
    >>> result = simulate(town, seed=7)
    >>> result.method, len(result.runs())
    ('exact', 50)
    """
    given = {"ensemble.runs": runs, "ensemble.seed": seed, "ensemble.method": method}
    plan = make_plan(scenario.changed({path: value for path, value in given.items() if value is not None}))
    plan.check()
    if not scheduler:
        plan.prepare()
    with open_workers(workers, scheduler) as running:
        return Simulation(plan, running.pool()).run(progress)
