"""How much is enough: the smallest reduction, or the latest start, that keeps an outcome under a limit."""

import math
from collections.abc import Sequence
from typing import Any, Literal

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
SEEDS = 2**53  # as many as a browser's numbers hold exactly


def first_free_day(scenario: Scenario) -> int:
    """The first day on which a measure may start. A forecast's fitted days cannot change."""
    return scenario.posterior.day if scenario.posterior else 0


def _candidates(scenario: Scenario, spec: SolveSpec) -> Sequence[float]:
    """The values to choose from, from the least effort to the most: whole percentages, or days from the last."""
    if spec.find == "reduction":
        return [percentage / 100 for percentage in range(101)]
    earliest = max(spec.measure.start, first_free_day(scenario))
    return range(scenario.days - 1, earliest - 1, -1)


def _usual_runs(probability: float) -> int:
    enough = math.ceil(round(FAILURES_SEEN / (1 - probability), 6))
    return min(max(USUAL_RUNS, enough), MOST_RUNS)


class Solve(Study):
    """A place is an index into `candidates`. The place None is the scenario without the new measure."""

    def __init__(self, scenario: Scenario, spec: SolveSpec) -> None:
        self.scenario = scenario
        self.spec = spec
        self.lever = levers(scenario, spec.measure)[NEW + spec.find]
        if spec.measure.start >= scenario.days:
            raise InputError(f"must come before the horizon, day {scenario.days}", "measure.start")
        self.candidates = _candidates(scenario, spec)
        if not self.candidates:
            raise InputError("the horizon leaves no day after the fitted ones", "days")

        extremes = [self.variant(0), self.variant(-1)]
        self.runner = PointRunner(scenario, spec, extremes, _usual_runs(spec.probability), sum(USUAL_REFINEMENTS))
        limit = self.runner.capacity if spec.limit is None else spec.limit
        if limit is None:
            raise InputError("give the capacity that the peak must stay under", "capacity")
        self.limit = limit
        self.first_runs = min(FIRST_RUNS, self.runner.runs)

    def variant(self, place: int | None) -> Scenario:
        if place is None:
            return self.scenario
        return moved(self.scenario, {self.lever.path: self.candidates[place]}, self.spec.measure)

    @property
    def check_seconds(self) -> float:
        """The expected time on one core of checking the answer on fresh runs."""
        runner = self.runner
        return 0 if runner.runs == 1 else runner.seconds(1, runner.runs, runner.own_plan)

    @property
    def core_seconds(self) -> float:
        with_first_runs, with_all_runs = USUAL_REFINEMENTS
        first_looks = self.runner.seconds(search.SCAN_STEPS + 2 + with_first_runs, self.first_runs)
        return first_looks + self.runner.seconds(with_all_runs, self.runner.runs) + self.check_seconds

    def _judged(self, runs: PointRuns) -> np.ndarray:
        """The number of each run that is held against the limit."""
        is_against_capacity = self.spec.outcome == "peak_size" and self.spec.limit is None
        return runs.peak if is_against_capacity else runs.value

    def _undecided(self, runs: PointRuns) -> np.ndarray:
        """Which runs are under the limit, but have their peak still to come."""
        # A total up to the horizon says little if the peak comes after it.
        unfinished = runs.rising if self.spec.outcome == "peak_size" else runs.postponed
        return np.asarray((self._judged(runs) <= self.limit) & unfinished & self.spec.follow)

    def trial(self, place: int | None, runs: PointRuns) -> Trial:
        undecided = self._undecided(runs)
        chance = Probability.of((self._judged(runs) <= self.limit) & ~undecided)
        is_deterministic = self.runner.runs == 1
        at = [] if place is None else [self.candidates[place]]
        return Trial(
            **self.runner.summary(at, runs),
            chance=chance.value,
            chance_low=chance.value if is_deterministic else chance.low,
            chance_high=chance.value if is_deterministic else chance.high,
            undecided=undecided.mean(),
        )

    def verdict(self, place: int | None, runs: PointRuns) -> search.Verdict:
        trial = self.trial(place, runs)
        target = self.spec.probability
        # The level that the target share of runs keeps to still has a slope where the chance is flat at 0.
        levels = np.where(self._undecided(runs), np.inf, self._judged(runs))
        score = float(np.quantile(levels, target, method="inverted_cdf"))
        is_complete = len(runs) == self.runner.runs
        fails_below = target if is_complete else target * EARLY_CAUTION
        is_sure = trial.chance_low >= target or trial.chance_high < fails_below
        return search.Verdict(trial.chance >= target, is_sure, score, is_complete)

    def _answer(self, pool: Pool, progress: Progress) -> dict[str, Any]:
        searcher = _Searcher(self, pool, progress)
        searcher.scan()
        is_needed = searcher.is_measure_needed()
        if is_needed:
            searcher.narrow_down()
        return self._result(searcher, is_needed).to_dict()

    def _result(self, searcher: "_Searcher", is_needed: bool) -> Solved:
        known = searcher.known
        trials = {place: self.trial(place, runs) for place, runs in searcher.runs_at.items()}
        if working := search.working(known, known):
            best = working[0]
        else:
            best = min(known, key=lambda place: (-trials[place].chance, known[place].score))
        verdict: Literal["found", "not_needed", "nothing_suffices"] = "not_needed"
        if is_needed:
            verdict = "found" if working else "nothing_suffices"

        check_seed = (self.scenario.ensemble.seed + FRESH) % SEEDS
        check = None
        if self.runner.runs > 1:
            check = searcher.check(best if is_needed else None, check_seed)
        return Solved(
            **self.runner.provenance([self.lever]),
            **self._sampling_error(known),
            windows=self._windows(known),
            limit=self.limit,
            verdict=verdict,
            best=trials[best],
            without=trials[None],
            points=tuple(trials[place] for place in sorted(known)),
            check=check,
            check_seed=check_seed,
        )

    def _windows(self, known: search.Verdicts) -> tuple[tuple[float, float], ...]:
        """The first and the last value of each stretch that works."""
        windows = []
        for stretch in search.stretches(known):
            working = search.working(known, stretch)
            last = stretch[-1] if stretch[-1] == max(known) else working[-1]
            windows.append((self.candidates[working[0]], self.candidates[last]))
        return tuple(windows)

    def _sampling_error(self, known: search.Verdicts) -> dict[str, Any]:
        """The fields `surely` and `perhaps` of a `Solved`, if any value works."""
        stretches = search.stretches(known)
        if not stretches:
            return {}
        first_stretch = stretches[0]
        sure_values = (self.candidates[place] for place in first_stretch if known[place].is_sure)
        after_last_failure = max((place + 1 for place in known if place < first_stretch[0]), default=0)
        return {"surely": next(sure_values, None), "perhaps": self.candidates[after_last_failure]}


class _Searcher:
    """One search under way: the runs made so far at each place, and what they say."""

    def __init__(self, study: Solve, pool: Pool, progress: Progress) -> None:
        self.runs_at: dict[int | None, PointRuns] = {}
        self.known: dict[int, search.Verdict] = {}
        self._study = study
        self._runner = study.runner
        self._pool = pool
        self._progress = progress
        self._search_seconds = study.core_seconds - study.check_seconds  # as expected beforehand
        self._spent_seconds = 0.0

    def scan(self) -> None:
        places = search.scan(len(self._study.candidates))
        self._extend([None, *places], self._study.first_runs, "Scanning the whole range…")

    def is_measure_needed(self) -> bool:
        """Whether the scenario fails as it stands. It gets all its runs, unless the first ones settle that."""
        without = self._study.verdict(None, self.runs_at[None])
        if not without.is_complete and not without.is_ruled_out:
            self._extend([None], self._runner.runs, "Trying without a measure…")
            without = self._study.verdict(None, self.runs_at[None])
        return not without.works

    def narrow_down(self) -> None:
        for _ in range(MOST_ROUNDS):
            places = search.next_places(self.known)
            if not places:
                return
            if untried := [place for place in places if place not in self.known]:
                self._extend(untried, self._study.first_runs, "Narrowing it down…")
            else:
                so_far = max(len(self.runs_at[place]) for place in places)
                self._extend(places, self._more_runs(so_far), "Adding runs near the answer…")

    def check(self, place: int | None, seed: int) -> Trial:
        """Try one place again, on fresh runs by the scenario's own method."""
        study = self._study
        runner = self._runner

        def report(runs_done: float) -> None:
            seconds = self._search_seconds + study.check_seconds * runs_done / runner.runs
            self._progress(seconds / study.core_seconds, f"Checking with fresh {runner.own_plan.method} runs…")

        [fresh] = runner.run_points([(study.variant(place), range(runner.runs))], self._pool, report, seed)
        return study.trial(place, fresh)

    def _more_runs(self, so_far: int) -> int:
        """The runs for the next look: `GROWTH` times as many, or all of them if that would be over half."""
        grown = GROWTH * so_far
        return grown if 2 * grown <= self._runner.runs else self._runner.runs

    def _extend(self, places: Sequence[int | None], run_count: int, message: str) -> None:
        """Bring each of `places` up to `run_count` runs, and judge it again."""
        wanted = []
        for place in places:
            so_far = len(self.runs_at.get(place, ()))
            wanted.append((self._study.variant(place), range(so_far, run_count)))
        runs_wanted = sum(len(missing) for _, missing in wanted)
        step_seconds = self._runner.seconds(len(places), run_count)

        def report(runs_done: float) -> None:
            seconds = min(self._spent_seconds + step_seconds * runs_done / runs_wanted, self._search_seconds)
            self._progress(seconds / self._study.core_seconds, message)

        for place, runs in zip(places, self._runner.run_points(wanted, self._pool, report), strict=True):
            if place in self.runs_at:
                runs = PointRuns.joined([self.runs_at[place], runs])
            self.runs_at[place] = runs
            if place is not None:
                self.known[place] = self._study.verdict(place, runs)
        self._spent_seconds += step_seconds
