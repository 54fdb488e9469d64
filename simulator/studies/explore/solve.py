"""How much is enough: the smallest reduction, or the latest start, that keeps an outcome under a limit."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from simulator.engine.workers import Pool
from simulator.errors import InputError
from simulator.results.estimates import Probability
from simulator.scenario import Scenario
from simulator.studies.explore import search
from simulator.studies.explore.levers import NEW, levers, moved
from simulator.studies.explore.results import Solved, Trial
from simulator.studies.explore.sampling import PointRunner, PointRuns, Progress, Study
from simulator.studies.explore.spec import MOST_RUNS, SolveSpec

FIRST_RUNS = 16
EARLY_CAUTION = 0.9  # all values share their first runs, so a few unlucky ones must not rule them all out
GROWTH = 8  # times the runs at each further look, so that a clear failure does not get thousands
USUAL_RUNS = 200
FAILURES_SEEN = 10  # at the target probability; with fewer, the edge would rest on a run or two
MOST_ROUNDS = 100
USUAL_REFINEMENTS = 8, 3  # points with their first runs, and with all: for the estimate of work
FRESH = 1_000_003  # added to the seed for the check


class Solve(Study):
    def __init__(self, scenario: Scenario, spec: SolveSpec) -> None:
        self.scenario, self.spec = scenario, spec
        self.lever = levers(scenario, spec.measure)[NEW + spec.find]
        if spec.measure.start >= scenario.days:
            raise InputError(f"must come before the horizon, day {scenario.days}", "measure.start")
        self.candidates: Sequence[float] = (
            [step / 100 for step in range(101)]
            if spec.find == "reduction"
            else range(scenario.days - 1, max(spec.measure.start, first_free_day(scenario)) - 1, -1)
        )
        if not self.candidates:
            raise InputError("the horizon leaves no day after the fitted ones", "days")
        runs = min(max(USUAL_RUNS, math.ceil(round(FAILURES_SEEN / (1 - spec.probability), 6))), MOST_RUNS)
        self.sampler = PointRunner(scenario, spec, [self._variant(0), self._variant(-1)], runs, sum(USUAL_REFINEMENTS))
        limit = self.sampler.capacity if spec.limit is None else spec.limit
        if limit is None:
            raise InputError("give the capacity that the peak must stay under", "capacity")
        self.limit, self._first_runs = limit, min(FIRST_RUNS, self.sampler.runs)

    def _variant(self, place: int | None) -> Scenario:
        if place is None:
            return self.scenario
        return moved(self.scenario, {self.lever.path: self.candidates[place]}, self.spec.measure)

    @property
    def _check_seconds(self) -> float:
        return 0 if self.sampler.runs == 1 else self.sampler.seconds(1, self.sampler.runs, self.sampler.own)

    @property
    def core_seconds(self) -> float:
        few, full = USUAL_REFINEMENTS
        looks = self.sampler.seconds(search.SCAN_STEPS + 2 + few, self._first_runs)
        return looks + self.sampler.seconds(full, self.sampler.runs) + self._check_seconds

    def _more_runs(self, so_far: int) -> int:
        return GROWTH * so_far if 2 * GROWTH * so_far <= self.sampler.runs else self.sampler.runs

    def _judged(self, sample: PointRuns) -> np.ndarray:
        return sample.peak if self.spec.outcome == "peak_size" and self.spec.limit is None else sample.value

    def _undecided(self, sample: PointRuns) -> np.ndarray:
        """A total up to the horizon says little if the peak comes after it."""
        unfinished = sample.rising if self.spec.outcome == "peak_size" else sample.postponed
        return np.asarray((self._judged(sample) <= self.limit) & unfinished & self.spec.follow)

    def _trial(self, place: int | None, sample: PointRuns) -> Trial:
        undecided = self._undecided(sample)
        chance = Probability.of((self._judged(sample) <= self.limit) & ~undecided)
        low, high = (chance.value, chance.value) if self.sampler.runs == 1 else (chance.low, chance.high)
        summary = self.sampler.summary([] if place is None else [self.candidates[place]], sample)
        return Trial(**summary, chance=chance.value, chance_low=low, chance_high=high, undecided=undecided.mean())

    def _verdict(self, place: int | None, sample: PointRuns) -> search.Verdict:
        trial, target = self._trial(place, sample), self.spec.probability
        # The level that the target share of runs keeps to still has a slope where the chance is flat at 0.
        levels = np.where(self._undecided(sample), np.inf, self._judged(sample))
        score = float(np.quantile(levels, target, method="inverted_cdf"))
        complete = len(sample) == self.sampler.runs
        sure = trial.chance_low >= target or trial.chance_high < target * (1 if complete else EARLY_CAUTION)
        return search.Verdict(trial.chance >= target, sure, score, complete)

    def _answer(self, pool: Pool, progress: Progress) -> dict[str, Any]:
        samples: dict[int | None, PointRuns] = {}
        known: dict[int, search.Verdict] = {}
        spent, searching = 0.0, self.core_seconds - self._check_seconds

        def extend(places: Sequence[int | None], runs: int, message: str) -> None:
            nonlocal spent
            wanted = [(self._variant(each), range(len(samples.get(each, ())), runs)) for each in places]
            count, cost = sum(len(more) for _, more in wanted), self.sampler.seconds(len(places), runs)

            def report(done: float) -> None:
                progress(min(spent + cost * done / count, searching) / self.core_seconds, message)

            for place, sample in zip(places, self.sampler.samples(wanted, pool, report), strict=True):
                samples[place] = PointRuns.joined([samples[place], sample]) if place in samples else sample
                if place is not None:
                    known[place] = self._verdict(place, samples[place])
            spent += cost

        extend([None, *search.scan(len(self.candidates))], self._first_runs, "Scanning the whole range…")
        without = self._verdict(None, samples[None])
        if not without.complete and not without.ruled_out:
            extend([None], self.sampler.runs, "Trying without a measure…")
        needed = not self._verdict(None, samples[None]).works
        for _ in range(MOST_ROUNDS if needed else 0):
            places = search.next_places(known)
            if untried := [place for place in places if place not in known]:
                extend(untried, self._first_runs, "Narrowing it down…")
            elif places:
                extend(
                    places, self._more_runs(max(len(samples[each]) for each in places)), "Adding runs near the answer…"
                )
            else:
                break

        def report_check(done: float) -> None:
            share = (searching + self._check_seconds * done / self.sampler.runs) / self.core_seconds
            progress(share, f"Checking with fresh {self.sampler.own.method} runs…")

        return self._result(samples, known, needed, pool, report_check).to_dict()

    def _result(
        self,
        samples: dict[int | None, PointRuns],
        known: search.Verdicts,
        needed: bool,
        pool: Pool,
        report: Callable[[float], None],
    ) -> Solved:
        trials = {place: self._trial(place, sample) for place, sample in samples.items()}
        working = [place for place in sorted(known) if known[place].works]
        best = working[0] if working else min(known, key=lambda place: (-trials[place].chance, known[place].score))
        checked, seed, check = best if needed else None, (self.scenario.ensemble.seed + FRESH) % 2**53, None
        if self.sampler.runs > 1:
            [fresh] = self.sampler.samples([(self._variant(checked), range(self.sampler.runs))], pool, report, seed)
            check = self._trial(checked, fresh)
        return Solved(
            **self.sampler.provenance([self.lever]),
            **self._edges(known),
            limit=self.limit,
            verdict="not_needed" if not needed else "found" if working else "nothing_suffices",
            best=trials[best],
            without=trials[None],
            points=tuple(trials[place] for place in sorted(known)),
            check=check,
            check_seed=seed,
        )

    def _edges(self, known: search.Verdicts) -> dict[str, Any]:
        found, windows = search.stretches(known), []
        for stretch in found:
            working = [place for place in stretch if known[place].works]
            last = stretch[-1] if stretch[-1] == max(known) else working[-1]
            windows.append((self.candidates[working[0]], self.candidates[last]))
        if not found:
            return {"windows": ()}
        sure = next((place for place in found[0] if known[place].sure), None)
        doubtful = max((place + 1 for place in known if place < found[0][0]), default=0)
        surely = None if sure is None else self.candidates[sure]
        return {"windows": tuple(windows), "surely": surely, "perhaps": self.candidates[doubtful]}


def first_free_day(scenario: Scenario) -> int:
    """A forecast's fitted days cannot change."""
    return scenario.posterior.day if scenario.posterior else 0
