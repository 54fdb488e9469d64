"""The bootstrap particle filter, for many sets of inputs side by side.

Its estimate of the likelihood is unbiased for any number of particles, which is what makes the fit exact.
"""

from dataclasses import dataclass, fields

import numpy as np

from simulator.engine.day_loop import DayLoop
from simulator.engine.workers import Resumable
from simulator.scenario import Scenario
from simulator.scenario.derived import rates
from simulator.scenario.derived.fitted import overlay
from simulator.studies.fit import reporting
from simulator.studies.fit.counter import Counter
from simulator.studies.fit.priors import Prior
from simulator.studies.fit.targets import Targets

MOST_PARTICLES = 256  # in one filter, so that a byte names one
RESAMPLE_BELOW = 0.5  # of the particles, as an effective number


@dataclass(frozen=True)
class Filtered:
    """By filter: the likelihood, and one history drawn by its weight."""

    number: np.ndarray
    log_likelihood: np.ndarray
    lineage: np.ndarray  # [filter, day] the particle that made each day of the history

    def streams(self, filters: np.ndarray) -> np.ndarray:
        """[day, n] whose random numbers made the histories of some filters."""
        return np.ascontiguousarray(self.number[filters] * MOST_PARTICLES + self.lineage[filters].T)

    @classmethod
    def joined(cls, parts: list["Filtered"]) -> "Filtered":
        return cls(*(np.concatenate([getattr(part, each.name) for part in parts]) for each in fields(cls)))


def systematic(weights: np.ndarray, count: int, generator: np.random.Generator) -> np.ndarray:
    """[row, count] indices into each row of `weights`, each as often as its weight deserves."""
    running = np.cumsum(weights, axis=1)
    reached = np.minimum(np.floor(running / running[:, -1:] * count + generator.random((len(weights), 1))), count)
    copies = np.diff(reached.astype(int), axis=1, prepend=0)
    return np.repeat(np.tile(np.arange(weights.shape[1]), len(weights)), copies.ravel()).reshape(-1, count)


@dataclass(frozen=True)
class ParticleFilter:
    scenario: Scenario
    kernel: str
    prior: Prior
    targets: Targets

    def _loop(self, values: dict[str, np.ndarray], numbers: np.ndarray, particles: int) -> DayLoop:
        def each_particle(array: np.ndarray) -> np.ndarray:
            return array if len(array) == 1 else np.repeat(array, particles, axis=0)

        draws = overlay(self.scenario, rates.draw(self.scenario), self.prior.of_epidemic(values))
        scale = rates.rates_of(self.scenario, draws).scale  # once a filter, since R0 costs an eigenvalue
        draws = {path: each_particle(array) for path, array in draws.items()}
        streams = (numbers[:, None] * MOST_PARTICLES + np.arange(particles)).ravel()
        return DayLoop(self.scenario, self.kernel, streams, draws, each_particle(scale))

    def run(self, quantiles: np.ndarray, first: int, particles: int) -> Resumable[Filtered]:
        """One filter for each row of prior `quantiles`, numbered from `first`."""
        values, targets, filters = self.prior.values(quantiles), self.targets, len(quantiles)
        numbers, generator = first + np.arange(filters), np.random.default_rng([self.scenario.ensemble.seed, 1, first])
        loop = self._loop(values, numbers, particles)
        reports = self.prior.of_reporting(values)
        counter = Counter(self.scenario, targets, filters * particles, np.repeat(reports.delays, particles, axis=0))
        weights, total = np.full((filters, particles), 1 / particles), np.zeros(filters)
        parents: dict[int, np.ndarray] = {}  # by the day after which particles were resampled
        for day in range(1, targets.last_day + 1):
            for _ in loop.run_day():
                yield day / targets.last_day
            today = counter.after_day(loop)
            if today.stop > today.start:
                counts = counter.counts[:, targets.column[today]].reshape(filters, particles, -1)
                share, noise = reports.share_of(targets, today), reports.noise
                with np.errstate(divide="ignore"):
                    logs = np.log(weights) + reporting.log_likelihood(targets.value[today], counts, share, noise)
                top = logs.max(axis=1, keepdims=True)
                weights = np.exp(logs - top)
                sums = weights.sum(axis=1, keepdims=True)
                weights, total = weights / sums, total + (top + np.log(sums))[:, 0]
                if day < targets.last_day:
                    parents[day] = _resample(loop, counter, weights, generator)
            yield day / targets.last_day
        rows, particle = np.arange(filters), systematic(weights, 1, generator)[:, 0]
        lineage = np.empty((filters, targets.last_day), dtype=np.uint8)
        for day in range(targets.last_day, 0, -1):
            particle = parents[day][rows, particle] if day in parents else particle
            lineage[:, day - 1] = particle
        return Filtered(numbers, total, lineage)


def _resample(loop: DayLoop, counter: Counter, weights: np.ndarray, generator: np.random.Generator) -> np.ndarray:
    """In place, in the filters whose weights have grown uneven. Returns each particle's parent."""
    filters, particles = weights.shape
    parents = np.tile(np.arange(particles, dtype=np.uint8), (filters, 1))
    uneven = np.flatnonzero((weights**2).sum(axis=1) * particles * RESAMPLE_BELOW > 1)
    if len(uneven):
        parents[uneven] = systematic(weights[uneven], particles, generator)
        weights[uneven] = 1 / particles
        offsets = uneven[:, None] * particles
        into, source = (offsets + np.arange(particles)).ravel(), (offsets + parents[uneven]).ravel()
        # Streams stay in their places, so that copies part ways from tomorrow.
        moving = [array for name, array in loop.state.arrays().items() if name != "streams"]
        for array in (*moving, *counter.arrays()):
            array[into] = array[source]
    return parents
