"""Runs of many variants of a scenario, all on the same random numbers, kept as a few numbers a run."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, wait
from dataclasses import dataclass, fields, replace
from functools import cached_property, reduce
from typing import Any

import numpy as np

from simulator import limits
from simulator.declaration import Input
from simulator.engine.batch import Task
from simulator.engine.block import Block
from simulator.engine.plan import Plan, duration, make_plan
from simulator.engine.trajectories import Trajectories
from simulator.engine.version import ENGINE_VERSION
from simulator.engine.workers import Pool, ProgressFuture
from simulator.errors import InputError, LimitError
from simulator.results.estimates import Estimate
from simulator.results.outcomes import outcomes_of
from simulator.results.tops import Tops
from simulator.results.totals import TOTALS
from simulator.results.waves import MainWave, Wave, peak_is_known, waves_of
from simulator.scenario import Scenario
from simulator.scenario.derived.rates import uncertain_inputs
from simulator.scenario.records.calendar import NEVER
from simulator.studies.explore.spec import Spec

Progress = Callable[[float, str], None]

PROGRESS_SECONDS = 0.1
FOLLOW_DAYS = (100, 365)  # past the horizon: as long again, within these ends
EXACT_SECONDS = 15  # on one core; a study that would take longer lets leap stand in, if that is quicker
ELIMINATED = 0.05  # of the population; an epidemic that ends on fewer infections leaves no herd immunity
MORE_IF_UNCERTAIN = 3  # times the runs, for a mean over uncertain inputs


@dataclass(frozen=True)
class PointRuns:
    """Each array is [run]."""

    value: np.ndarray  # of the study's outcome
    later: np.ndarray
    peak: np.ndarray  # under a capacity by date, each day first gains what that lacks of its highest level
    died_out: np.ndarray
    eliminated: np.ndarray
    postponed: np.ndarray
    rising: np.ndarray
    growing: np.ndarray
    tops: Tops

    @classmethod
    def joined(cls, parts: Sequence["PointRuns"]) -> "PointRuns":
        names = [each.name for each in fields(cls) if each.name != "tops"]
        arrays = {name: np.concatenate([getattr(part, name) for part in parts]) for name in names}
        return cls(**arrays, tops=reduce(Tops.followed_by, (part.tops for part in parts)))

    @cached_property
    def waves(self) -> list[Wave]:
        return waves_of(self.tops)

    @cached_property
    def main_wave(self) -> MainWave | None:
        return MainWave.of(self.waves) if peak_is_known(self.tops) else None

    @property
    def peak_days(self) -> np.ndarray:
        """Those of one wave. Runs that are rising past an earlier wave have none in common with the others."""
        if self.main_wave:
            return self.main_wave.wave.days
        return np.where(self.died_out | bool(self.waves), np.nan, self.value)

    def __len__(self) -> int:
        return len(self.value)


def _ends(scenarios: Sequence[Scenario]) -> list[int]:
    """The days on which interventions are lifted. One that returns each year never is."""
    once = [cut for each in scenarios for cut in each.interventions if not cut.yearly]
    return [end for cut in once for _, end in cut.stretches(NEVER) if end < NEVER]


def _last_day(scenario: Scenario, variants: Sequence[Scenario]) -> int:
    """Long enough after the horizon, and after measures that outlast it, for a rebound to show."""
    least, most = FOLLOW_DAYS
    ends = [end for end in _ends(variants) if end <= scenario.days + most]
    return min(max([scenario.days, *ends]) + min(max(scenario.days, least), most), limits.DAYS)


class PointRunner:
    """Fixes one method and one last day for a whole study, from its `extremes`, so that its points are alike."""

    def __init__(
        self, scenario: Scenario, spec: Spec, extremes: Sequence[Scenario], usual_runs: int, points: int
    ) -> None:
        if spec.outcome in TOTALS and not TOTALS[spec.outcome].applies(scenario):
            raise InputError(f"this model has no {TOTALS[spec.outcome].noun} under these measures", "outcome")
        self.scenario, self.spec, self.total_runs = scenario, spec, 0
        self.capacity = scenario.highest_capacity if spec.capacity is None else spec.capacity
        self.dated_capacity = spec.capacity is None and isinstance(scenario.capacity, tuple)
        self.last_day = _last_day(scenario, [scenario, *extremes]) if spec.follow else scenario.days
        self._lifted_later = any(end >= self.last_day for end in _ends([scenario, *extremes]))
        self.own = self.plan = self._dearest(make_plan(scenario).method, extremes)
        self.uncertain = bool(uncertain_inputs(scenario) or scenario.posterior)
        self.runs = 1 if self.plan.method == "ode" and not self.uncertain else spec.runs or usual_runs
        if spec.quick and self.own.method == "exact" and self.seconds(points, self.runs) > EXACT_SECONDS:
            self.plan = min(self.own, self._dearest("leap", extremes), key=lambda plan: plan.seconds_per_run)

    def _prepared(self, variant: Scenario, **settings: Any) -> Scenario:
        # Stopping after the first peak would hide a second wave.
        changes = {"days": self.last_day, "peak": "highest", "halting": type(variant.halting)()}
        return variant.model_copy(update=changes | {"ensemble": variant.ensemble.model_copy(update=settings)})

    def _dearest(self, method: str, extremes: Sequence[Scenario]) -> Plan:
        plans = [make_plan(self._prepared(each, method=method)) for each in (self.scenario, *extremes)]
        return max(plans, key=lambda plan: plan.seconds_per_run)

    def seconds(self, points: int, runs: int, plan: Plan | None = None) -> float:
        """Expected, on one core."""
        return points * (plan or self.plan).batch_seconds(runs)

    def samples(
        self,
        wanted: Iterable[tuple[Scenario, range]],
        pool: Pool,
        report: Callable[[float], None],
        own_seed: int | None = None,
    ) -> Iterator[PointRuns]:
        """A sample for each variant in turn; `report` gets the runs done. With `own_seed`, by the scenario's method."""
        base, seed = (self.plan, {}) if own_seed is None else (self.own, {"seed": own_seed})
        base.prepare()
        batches = self._batches(wanted, base, seed, pool.size)
        pending: dict[ProgressFuture[Block], tuple[int, Plan, range, bool]] = {}
        arrived: dict[int, tuple[PointRuns, bool]] = {}
        parts: list[PointRuns] = []
        done = taken = 0
        while True:
            while len(pending) <= pool.size and (batch := next(batches, None)):
                pending[pool.batch(batch[1], Task(batch[2]))] = batch
            if not pending:
                return
            for work in wait(pending, PROGRESS_SECONDS, FIRST_COMPLETED).done:
                number, plan, runs, is_last = pending.pop(work)  # type: ignore[call-overload]
                arrived[number] = self._reduced(plan, work.result()), is_last
                done, self.total_runs = done + len(runs), self.total_runs + len(runs)
            report(done + sum(work.share * len(batch[2]) for work, batch in pending.items()))
            while taken in arrived:
                (part, is_last), taken = arrived.pop(taken), taken + 1
                parts.append(part)
                if is_last:
                    yield PointRuns.joined(parts)
                    parts = []

    def _batches(
        self, wanted: Iterable[tuple[Scenario, range]], base: Plan, settings: dict[str, int], workers: int
    ) -> Iterator[tuple[int, Plan, range, bool]]:
        number = 0
        for variant, runs in wanted:
            # A batch reads only the plan's scenario and kernel; a plan of its own would cost more than a few runs.
            plan = replace(base, scenario=self._prepared(variant, **settings))
            size = base.batch_size(len(runs), workers if len(runs) * base.seconds_per_run > 0.2 else 1)
            for first in range(runs.start, runs.stop, size):
                yield number, plan, range(first, min(first + size, runs.stop)), first + size >= runs.stop
                number += 1

    def _reduced(self, plan: Plan, block: Block) -> PointRuns:
        runs, horizon = Trajectories(plan, [replace(block, first=0)], len(block.runs)), self.scenario.days
        found = outcomes_of(runs)
        outcome, peak = self.spec.outcome, found.peak_size
        if outcome in TOTALS:
            value, later = found.totals[outcome], TOTALS[outcome].daily(runs)[:, horizon + 1 :].sum(axis=1)
        else:
            value, later = getattr(found, outcome).astype(float), np.zeros(runs.count)
        if self.dated_capacity and (levels := self.scenario.capacity_by_day()) is not None:
            peak = (runs.series() - levels[: runs.last_day + 1]).max(axis=1) + self.capacity
        postponed = found.still_rising | ((found.peak_day > horizon) & ~found.died_out)
        eliminated = found.ended & (found.infections < ELIMINATED * plan.scenario.population.total)
        flags = (found.died_out, eliminated, postponed, found.still_rising, found.final_rt > 1)
        return PointRuns(value - later, later, peak, *flags, found.tops)

    def counted(self, sample: PointRuns) -> np.ndarray:
        """The outcome, NaN for runs that peak statistics leave out. If none took off, the peak is of them all."""
        if self.spec.outcome == "peak_day":
            return sample.peak_days
        leave_out = self.spec.outcome == "peak_size" and not sample.died_out.all()
        return np.where(sample.died_out & leave_out, np.nan, sample.value)

    def summary(self, at: Sequence[float], sample: PointRuns) -> dict[str, Any]:
        """The fields of a `Point`."""
        values = self.counted(sample)
        estimate = Estimate.of(values[~np.isnan(values)])
        numbers = {name: getattr(estimate, name) for name in ("mean", "low", "high", "error")} if estimate else {}
        numbers |= {
            "peak_median": np.median(sample.peak),
            "peak_q95": np.quantile(sample.peak, 0.95, method="inverted_cdf"),
        }
        numbers |= {
            name: getattr(sample, name).mean()
            for name in ("died_out", "eliminated", "postponed", "rising", "growing", "later")
        }
        if self.capacity is not None:
            numbers["over_capacity"] = (sample.peak > self.capacity).mean()
        point = {"at": tuple(at), "runs": len(sample), **{name: float(f"{each:.8g}") for name, each in numbers.items()}}
        if self.spec.outcome == "peak_day" and (main := sample.main_wave) and main.among > 1:
            point |= {"wave": main.number, "waves": main.among}
        return point

    def are_alike(self, first: PointRuns, second: PointRuns) -> bool:
        """Whether one's outcome may be subtracted from the other's."""
        if self.spec.outcome != "peak_day":
            return True
        if first.main_wave and second.main_wave:
            return first.main_wave.is_like(second.main_wave)
        return len(first.waves) < 2 and len(second.waves) < 2

    def provenance(self, levers: Sequence[Input]) -> dict[str, Any]:
        """The fields of a `Finding`."""
        scenario = self.scenario
        return {
            "spec": self.spec,
            "scenario": scenario.name,
            "tracked": " + ".join(scenario.tracked_compartments),
            "start_date": scenario.start_date,
            "days": scenario.days,
            "followed_to": self.last_day,
            "capacity": self.capacity,
            "dated_capacity": self.dated_capacity or None,
            "method": self.plan.method,
            "own_method": self.own.method,
            "seed": scenario.ensemble.seed,
            "runs": self.runs,
            "total_runs": self.total_runs,
            "uncertain": self.uncertain,
            "own_measures": bool(scenario.interventions or scenario.vaccinations),
            "halting_ignored": scenario.halting.rule == "after_peak" or scenario.peak == "first",
            "lifted_later": self._lifted_later,
            "version": ENGINE_VERSION,
            "levers": tuple(levers),
        }


class Study:
    """Making one checks the question and simulates nothing. `run` answers it with JSON data."""

    sampler: PointRunner

    @property
    def core_seconds(self) -> float:
        raise NotImplementedError

    def _answer(self, pool: Pool, progress: Progress) -> dict[str, Any]:
        raise NotImplementedError

    def check(self, core_seconds: float = limits.CORE_SECONDS) -> None:
        replace(self.sampler.plan, runs=1).check()
        if self.core_seconds > core_seconds:
            exact = "exact" in (self.sampler.plan.method, self.sampler.own.method)
            raise LimitError(
                f"this would take about {duration(self.core_seconds)} on one core, and the limit is "
                f"{duration(core_seconds)}; use {'the leap method, or ' * exact}fewer runs, steps or days",
                "runs",
            )

    def run(self, pool: Pool, progress: Progress) -> dict[str, Any]:
        self.check()
        self.sampler.total_runs = 0
        return self._answer(pool, progress)
