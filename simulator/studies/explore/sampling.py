"""Runs of many variants of a scenario, all on the same random numbers, kept as a few numbers a run."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, wait
from dataclasses import dataclass, fields, replace
from functools import cached_property, reduce
from typing import Any, NamedTuple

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
WORTH_SHARING_SECONDS = 0.2  # a point that is quicker than this is not split among workers


@dataclass(frozen=True)
class PointRuns:
    """The runs at one point of a study. Each array is [run], and the flags are explained in `Point`."""

    value: np.ndarray  # of the study's outcome; a total is up to the horizon
    later: np.ndarray  # the rest of a total, after the horizon
    peak: np.ndarray  # under a capacity by date, each day first gains what that lacks of its highest level
    died_out: np.ndarray
    eliminated: np.ndarray
    postponed: np.ndarray
    rising: np.ndarray
    growing: np.ndarray
    tops: Tops

    @classmethod
    def joined(cls, parts: Sequence["PointRuns"]) -> "PointRuns":
        arrays = {}
        for field in fields(cls):
            if field.name != "tops":
                arrays[field.name] = np.concatenate([getattr(part, field.name) for part in parts])
        tops = reduce(Tops.followed_by, (part.tops for part in parts))
        return cls(**arrays, tops=tops)

    @cached_property
    def waves(self) -> list[Wave]:
        return waves_of(self.tops)

    @cached_property
    def main_wave(self) -> MainWave | None:
        return MainWave.of(self.waves) if peak_is_known(self.tops) else None

    @property
    def peak_days(self) -> np.ndarray:
        """Each run's peak day in the main wave, or NaN.

        Runs that are rising past an earlier wave have no wave in common with the others, so then all are NaN.
        """
        if self.main_wave:
            return self.main_wave.wave.days
        return np.where(self.died_out | bool(self.waves), np.nan, self.value)

    def __len__(self) -> int:
        return len(self.value)


class _Batch(NamedTuple):
    number: int  # in the order of handing out
    plan: Plan
    runs: range
    is_last: bool  # of its variant


def _lifting_days(scenarios: Sequence[Scenario]) -> list[int]:
    """The days on which interventions are lifted. One that returns each year never is."""
    days = []
    for scenario in scenarios:
        for intervention in scenario.interventions:
            if not intervention.yearly:
                days += [end for _, end in intervention.stretches(NEVER) if end < NEVER]
    return days


def _last_day(horizon: int, lifting_days: Sequence[int]) -> int:
    """A day long enough after the horizon, and after measures that outlast it, for a rebound to show."""
    least, most = FOLLOW_DAYS
    within_reach = [day for day in lifting_days if day <= horizon + most]
    further_days = min(max(horizon, least), most)
    return min(max([horizon, *within_reach]) + further_days, limits.DAYS)


class PointRunner:
    """Fixes one method and one last day for a whole study, from its `extremes`, so that its points are alike."""

    def __init__(
        self, scenario: Scenario, spec: Spec, extremes: Sequence[Scenario], usual_runs: int, points: int
    ) -> None:
        if spec.outcome in TOTALS and not TOTALS[spec.outcome].applies(scenario):
            raise InputError(f"this model has no {TOTALS[spec.outcome].noun} under these measures", "outcome")
        self.scenario = scenario
        self.spec = spec
        self.total_runs = 0
        self.capacity = scenario.highest_capacity if spec.capacity is None else spec.capacity
        self.has_dated_capacity = spec.capacity is None and isinstance(scenario.capacity, tuple)

        lifting_days = _lifting_days([scenario, *extremes])
        self.last_day = _last_day(scenario.days, lifting_days) if spec.follow else scenario.days
        self._is_lifted_later = any(day >= self.last_day for day in lifting_days)

        self.own_plan = self._slowest_plan(make_plan(scenario).method, extremes)  # by the scenario's method
        self.plan = self.own_plan
        self.is_uncertain = bool(uncertain_inputs(scenario) or scenario.posterior)
        is_deterministic = self.plan.method == "ode" and not self.is_uncertain
        self.runs = 1 if is_deterministic else (spec.runs or usual_runs)  # at each point
        if spec.quick and self.own_plan.method == "exact" and self.seconds(points, self.runs) > EXACT_SECONDS:
            leap_plan = self._slowest_plan("leap", extremes)
            self.plan = min(self.own_plan, leap_plan, key=lambda plan: plan.seconds_per_run)

    def _prepared(self, variant: Scenario, **settings: Any) -> Scenario:
        """The variant as it is run: to the study's last day, and with these `settings` of the ensemble."""
        changes = {
            "days": self.last_day,
            "peak": "highest",
            "halting": type(variant.halting)(),  # stopping after the first peak would hide a second wave
            "ensemble": variant.ensemble.model_copy(update=settings),
        }
        return variant.model_copy(update=changes)

    def _slowest_plan(self, method: str, extremes: Sequence[Scenario]) -> Plan:
        plans = [make_plan(self._prepared(variant, method=method)) for variant in (self.scenario, *extremes)]
        return max(plans, key=lambda plan: plan.seconds_per_run)

    def seconds(self, points: int, runs: int, plan: Plan | None = None) -> float:
        """The expected time on one core for so many points, with `runs` at each."""
        return points * (plan or self.plan).batch_seconds(runs)

    def run_points(
        self,
        wanted: Iterable[tuple[Scenario, range]],
        pool: Pool,
        report: Callable[[float], None],
        fresh_seed: int | None = None,
    ) -> Iterator[PointRuns]:
        """The runs of each wanted variant in turn. `report` is given the number of runs done so far.

        With a `fresh_seed`, they are run on that seed and by the scenario's own method.
        """
        base_plan = self.plan if fresh_seed is None else self.own_plan
        settings = {} if fresh_seed is None else {"seed": fresh_seed}
        base_plan.prepare()
        batches = self._batches(wanted, base_plan, settings, pool.size)
        pending: dict[ProgressFuture[Block], _Batch] = {}
        arrived: dict[int, tuple[PointRuns, bool]] = {}  # by the batch's number, until it is their turn
        parts: list[PointRuns] = []  # of the variant that is yielded next
        runs_done = 0
        next_number = 0
        while True:
            while len(pending) <= pool.size and (batch := next(batches, None)):
                pending[pool.batch(batch.plan, Task(batch.runs))] = batch
            if not pending:
                return

            for future in wait(pending, PROGRESS_SECONDS, FIRST_COMPLETED).done:
                finished = pending.pop(future)  # type: ignore[call-overload]
                arrived[finished.number] = self._reduced(finished.plan, future.result()), finished.is_last
                runs_done += len(finished.runs)
                self.total_runs += len(finished.runs)
            runs_under_way = sum(future.share * len(batch.runs) for future, batch in pending.items())
            report(runs_done + runs_under_way)

            while next_number in arrived:
                part, is_last = arrived.pop(next_number)
                next_number += 1
                parts.append(part)
                if is_last:
                    yield PointRuns.joined(parts)
                    parts = []

    def _batches(
        self, wanted: Iterable[tuple[Scenario, range]], base_plan: Plan, settings: dict[str, int], workers: int
    ) -> Iterator[_Batch]:
        number = 0
        for variant, runs in wanted:
            # A batch reads only the plan's scenario and kernel; a plan of its own would cost more than a few runs.
            plan = replace(base_plan, scenario=self._prepared(variant, **settings))
            is_worth_sharing = len(runs) * base_plan.seconds_per_run > WORTH_SHARING_SECONDS
            size = base_plan.batch_size(len(runs), workers if is_worth_sharing else 1)
            for first in range(runs.start, runs.stop, size):
                stop = min(first + size, runs.stop)
                yield _Batch(number, plan, range(first, stop), is_last=stop == runs.stop)
                number += 1

    def _reduced(self, plan: Plan, block: Block) -> PointRuns:
        """A block's trajectories, reduced to the few numbers a run that a study needs."""
        runs = Trajectories(plan, [replace(block, first=0)], len(block.runs))
        outcomes = outcomes_of(runs)
        horizon = self.scenario.days
        outcome = self.spec.outcome
        if outcome in TOTALS:
            value = outcomes.totals[outcome]
            later = TOTALS[outcome].daily(runs)[:, horizon + 1 :].sum(axis=1)
        else:
            value = getattr(outcomes, outcome).astype(float)
            later = np.zeros(runs.count)

        peak = outcomes.peak_size
        levels = self.scenario.capacity_by_day() if self.has_dated_capacity else None
        if levels is not None:
            excess = runs.series() - levels[: runs.last_day + 1]
            peak = excess.max(axis=1) + self.capacity

        peaks_after_horizon = (outcomes.peak_day > horizon) & ~outcomes.died_out
        has_few_infections = outcomes.infections < ELIMINATED * plan.scenario.total_people
        return PointRuns(
            value=value - later,
            later=later,
            peak=peak,
            died_out=outcomes.died_out,
            eliminated=outcomes.ended & has_few_infections,
            postponed=outcomes.still_rising | peaks_after_horizon,
            rising=outcomes.still_rising,
            growing=outcomes.final_rt > 1,
            tops=outcomes.tops,
        )

    def counted(self, runs: PointRuns) -> np.ndarray:
        """The outcome by run, NaN for runs that peak statistics leave out. If none took off, all of them count."""
        if self.spec.outcome == "peak_day":
            return runs.peak_days
        leaves_out_extinct = self.spec.outcome == "peak_size" and not runs.died_out.all()
        return np.where(runs.died_out & leaves_out_extinct, np.nan, runs.value)

    def summary(self, at: Sequence[float], runs: PointRuns) -> dict[str, Any]:
        """The fields of a `Point`, to eight digits."""
        values = self.counted(runs)
        numbers: dict[str, Any] = {}
        if estimate := Estimate.of(values[~np.isnan(values)]):
            numbers = {"mean": estimate.mean, "low": estimate.low, "high": estimate.high, "error": estimate.error}
        numbers["peak_median"] = np.median(runs.peak)
        numbers["peak_q95"] = np.quantile(runs.peak, 0.95, method="inverted_cdf")
        for name in ("died_out", "eliminated", "postponed", "rising", "growing", "later"):
            numbers[name] = getattr(runs, name).mean()
        if self.capacity is not None:
            numbers["over_capacity"] = (runs.peak > self.capacity).mean()

        point: dict[str, Any] = {"at": tuple(at), "runs": len(runs)}
        point |= {name: float(f"{number:.8g}") for name, number in numbers.items()}
        main_wave = runs.main_wave if self.spec.outcome == "peak_day" else None
        if main_wave and main_wave.among > 1:
            point |= {"wave": main_wave.number, "waves": main_wave.among}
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
            "dated_capacity": self.has_dated_capacity or None,
            "method": self.plan.method,
            "own_method": self.own_plan.method,
            "seed": scenario.ensemble.seed,
            "runs": self.runs,
            "total_runs": self.total_runs,
            "uncertain": self.is_uncertain,
            "own_measures": bool(scenario.interventions or scenario.vaccinations),
            "halting_ignored": scenario.halting.rule == "after_peak" or scenario.peak == "first",
            "lifted_later": self._is_lifted_later,
            "version": ENGINE_VERSION,
            "levers": tuple(levers),
        }


class Study:
    """Making one checks the question and simulates nothing. `run` answers it with JSON data."""

    runner: PointRunner

    @property
    def core_seconds(self) -> float:
        """The expected time of the whole study on one core."""
        raise NotImplementedError

    def _answer(self, pool: Pool, progress: Progress) -> dict[str, Any]:
        raise NotImplementedError

    def check(self, core_seconds: float = limits.CORE_SECONDS) -> None:
        """Refuse a study that is too large to run, or that would take longer than `core_seconds`."""
        replace(self.runner.plan, runs=1).check()
        if self.core_seconds > core_seconds:
            is_exact = "exact" in (self.runner.plan.method, self.runner.own_plan.method)
            or_leap = "the leap method, or " if is_exact else ""
            raise LimitError(
                f"this would take about {duration(self.core_seconds)} on one core, and the limit is "
                f"{duration(core_seconds)}; use {or_leap}fewer runs, steps or days",
                "runs",
            )

    def run(self, pool: Pool, progress: Progress) -> dict[str, Any]:
        self.check()
        self.runner.total_runs = 0
        return self._answer(pool, progress)
