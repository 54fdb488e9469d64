"""How a scenario will be computed: by which method, at what cost, and under which key."""

import hashlib
import json
import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from simulator import limits
from simulator.engine import estimate
from simulator.engine.batch import Task, compute, finish, value_type
from simulator.engine.kernels import direct_method
from simulator.engine.kernels.machine_code import WIDTH
from simulator.engine.release_1_0 import replay_seconds
from simulator.engine.version import ENGINE_VERSION
from simulator.errors import LimitError
from simulator.model.next_generation import cells_of
from simulator.model.update_graph import UpdateGraph
from simulator.scenario import Scenario
from simulator.scenario.checks.idle import refuse_idle_layers
from simulator.scenario.derived import rates
from simulator.scenario.derived.relevance import cache_inputs
from simulator.scenario.derived.series import series_by_place, series_of
from simulator.scenario.derived.strata import split_model
from simulator.scenario.records.uncertainty import ends_of

AUTO_DAYS = 365
AUTO_ALLOWANCE = 1.1  # times the cost of leap, up to which auto stays exact
AUTO_OVERRUN_SECONDS = 0.2  # a run, to which measures may raise the cost of exact before pairing is given up
BATCH_SECONDS = 0.25
LONGEST_BATCH_SECONDS = 2
SHARED_PART = 0.04  # of a batch's time, at most, for what it costs however few its runs
FIRST_BATCH_SECONDS = 0.05
BATCH_BYTES = 32_000_000
LARGEST_BATCH = 4_096
BATCHES_A_WORKER = 8  # a large job needs no more
RUNS_A_LANE = 4  # in a batch, at least, so that lanes are refilled while the busiest run goes on
_MEMORY_ENTRY_BYTES = 4
_WORKING_BYTES_A_CELL = 24  # three arrays of floats


@dataclass(frozen=True)
class Plan:
    scenario: Scenario
    method: str  # the one that runs: never "auto"
    kernel: str
    runs: int  # a deterministic method needs one, unless inputs are uncertain
    events_per_run: float  # expected
    seconds_per_run: float  # expected, on one core
    key: str  # equal for two scenarios exactly when their run k is the same

    @property
    def bytes_per_run(self) -> int:
        scenario = self.scenario
        by_group = len(series_of(scenario).names) * len(scenario.population.groups)
        value_bytes = by_group * np.dtype(value_type(scenario, self.kernel)).itemsize
        if scenario.places:
            by_place = len(series_by_place(scenario).names) * scenario.place_count
            value_bytes += by_place * np.dtype(value_type(scenario, self.kernel, by_place=True)).itemsize
        reactive = sum(measure.is_reactive for measure in scenario.measures().values())
        local = sum(measure.is_switched_by_place for measure in scenario.interventions)
        local += bool(scenario.over_capacity_by_place)
        memory_entries = reactive + bool(scenario.drift) + local * scenario.place_count
        bytes_a_day = value_bytes + _MEMORY_ENTRY_BYTES * memory_entries
        return bytes_a_day * (scenario.days + 2)

    @property
    def core_seconds(self) -> float:
        """The expected time of all the runs on one core."""
        batches = math.ceil(self.runs / self.batch_size(self.runs, 1))
        return batches * self.batch_seconds(math.ceil(self.runs / batches))

    def batch_seconds(self, runs: int) -> float:
        return self.seconds_per_run * max(runs, self._smallest_batch) + self._shared_seconds

    @cached_property
    def _shared_seconds(self) -> float:
        return estimate.shared_seconds(self.scenario)

    @cached_property
    def _smallest_batch(self) -> int:
        """The runs that cost no more than one: a vector of them where lanes do most of the work."""
        if self.scenario.places:
            return 1
        graph = UpdateGraph.of(split_model(self.scenario))
        kernel, event_nanoseconds = direct_method(graph, len(self.scenario.population.groups))
        is_mostly_direct = self.seconds_per_run > 0.5e-9 * event_nanoseconds * self.events_per_run
        return WIDTH if self.method == "exact" and kernel == "lanes" and is_mostly_direct else 1

    def batch_size(self, runs: int, workers: int) -> int:
        """Runs a batch: few enough for early bands and enough to fill the lanes, in equal shares per worker."""
        size = self._wanted_batch_seconds(runs, workers) / self.seconds_per_run
        if self._smallest_batch > 1:
            size = max(size, RUNS_A_LANE * self._smallest_batch)
        size = min(size, self._runs_that_fit(), LARGEST_BATCH)
        batches = workers * math.ceil(runs / max(size, 1) / workers)
        return max(math.ceil(runs / batches), min(runs, self._smallest_batch))

    def _wanted_batch_seconds(self, runs: int, workers: int) -> float:
        even_share = runs / (BATCHES_A_WORKER * workers) * self.seconds_per_run
        ample = max(even_share, self._shared_seconds / SHARED_PART)
        return max(BATCH_SECONDS, self._shared_seconds, min(ample, LONGEST_BATCH_SECONDS))

    def _runs_that_fit(self) -> float:
        """How many runs a batch has memory for. Each may have contacts and a next-generation matrix of its own."""
        scenario = self.scenario
        cells = cells_of(split_model(scenario), len(scenario.population.groups), scenario.demography is not None)
        if scenario.places:
            cells += scenario.cells * len(split_model(scenario).moves)
        return BATCH_BYTES / (self.bytes_per_run + _WORKING_BYTES_A_CELL * cells)

    def first_batch_size(self, usual: int) -> int:
        """Less than `usual` where that brings the first bands sooner."""
        quick = math.ceil(FIRST_BATCH_SECONDS / self.seconds_per_run / self._smallest_batch) * self._smallest_batch
        return quick if 2 * quick <= usual else usual

    def check(self, memory_bytes: int = limits.MEMORY_BYTES, core_seconds: float = limits.CORE_SECONDS) -> None:
        """Refuse a combination past the budget, saying what to lower."""
        self._check_memory(memory_bytes)
        self._check_time(core_seconds)

    def _check_memory(self, memory_bytes: int) -> None:
        needed = self.bytes_per_run * self.runs
        if needed > memory_bytes:
            most_runs = memory_bytes // self.bytes_per_run
            advice = f"lower the runs to {most_runs:,}, or use" if most_runs else "use"
            groups = "groups, places" if self.scenario.places else "groups"
            raise LimitError(
                f"the results would take {needed / 1e9:.3g} GB, and the limit is {memory_bytes / 1e9:.3g} GB; "
                f"{advice} fewer days, {groups} or compartments",
                "ensemble.runs",
            )

    def _check_time(self, core_seconds: float) -> None:
        if self.core_seconds > core_seconds:
            most_runs = int(core_seconds / self.seconds_per_run)
            can_run_fewer = most_runs >= self._smallest_batch
            advice = f"lower the runs to {most_runs:,}" if can_run_fewer else "lower the days or the rates"
            if self.method == "exact":
                advice = f"use the leap method, or {advice}"
            raise LimitError(
                f"this would take about {duration(self.core_seconds)} on one core "
                f"({self.events_per_run:.2g} events a run), and the limit is {duration(core_seconds)}; {advice}",
                "ensemble.runs",
            )

    def prepare(self) -> None:
        """Compile what the plan needs, or load it from disk."""
        empty = self.scenario.changed(
            {
                "days": 1,
                "initial": {},
                "posterior": None,
                "imports": [],
                "variants": [variant.to_dict() | {"cases": 0} for variant in self.scenario.variants],
            }
        )
        finish(compute(empty, self.kernel, Task(range(1))))


def duration(seconds: float) -> str:
    """A rough length of time for a message, such as "3 hours"."""
    for unit, length in (("days", 86_400), ("hours", 3_600), ("minutes", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{max(seconds, 1):.0f} s"


def _dynamics(scenario: Scenario) -> str:
    """All that can change a run's course, as JSON."""
    return json.dumps(cache_inputs(scenario, "course"), sort_keys=True)


@lru_cache(maxsize=128)
def _expected_work(dynamics: str) -> estimate.Workload:
    return estimate.expected_work(Scenario.from_dict(json.loads(dynamics)))


def _auto_method(scenario: Scenario) -> str:
    """The quicker of exact and leap in one year without measures, so that no horizon or what-if changes it.

    Measures seldom make that choice costly: leap takes any day exactly on which that is quicker, and strata cost it
    more than they cost exact. Only those that make the epidemic far larger can.
    """
    a_year = scenario.model_copy(update={"days": AUTO_DAYS, "posterior": None, "outbreak_size": None})
    unchecked = a_year.model_copy(update={"interventions": (), "vaccinations": (), "variants": ()})
    seconds = _expected_work(_dynamics(unchecked)).seconds
    if seconds["exact"] > AUTO_ALLOWANCE * seconds["leap"]:
        return "leap"
    may_add_contacts = any(ends_of(measure.contact_reduction)[0] < 0 for measure in scenario.interventions)
    if may_add_contacts or scenario.variants:
        seconds = _expected_work(_dynamics(a_year)).seconds
        if seconds["exact"] > max(AUTO_OVERRUN_SECONDS, AUTO_ALLOWANCE * seconds["leap"]):
            return "leap"
    return "exact"


def make_plan(scenario: Scenario) -> Plan:
    refuse_idle_layers(scenario)
    settings = scenario.ensemble
    dynamics = _dynamics(scenario)
    unfitted = _dynamics(scenario.model_copy(update={"posterior": None})) if scenario.posterior else dynamics
    work = _expected_work(unfitted)
    method = _auto_method(scenario) if settings.method == "auto" else settings.method
    kernel = estimate.kernel_of(scenario, method)
    runs_differ = method != "ode" or rates.uncertain_inputs(scenario) or scenario.posterior
    runs = settings.runs if runs_differ else 1
    seconds = estimate.run_seconds(scenario, method, work) + replay_seconds(scenario, work)
    key = hashlib.sha256(f"{ENGINE_VERSION} {kernel} {settings.seed} {dynamics}".encode()).hexdigest()[:32]
    return Plan(scenario, method, kernel, runs, work.events, seconds, key)
