"""The bootstrap particle filter, for many sets of inputs side by side.

Its estimate of the likelihood is unbiased for any number of particles, which is what makes the fit exact.
"""

from dataclasses import dataclass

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
        """[day, filter] the streams of random numbers that made the histories of some filters."""
        return np.ascontiguousarray(self.number[filters] * MOST_PARTICLES + self.lineage[filters].T)

    @classmethod
    def joined(cls, parts: list["Filtered"]) -> "Filtered":
        return cls(
            number=np.concatenate([part.number for part in parts]),
            log_likelihood=np.concatenate([part.log_likelihood for part in parts]),
            lineage=np.concatenate([part.lineage for part in parts]),
        )


def systematic(weights: np.ndarray, count: int, generator: np.random.Generator) -> np.ndarray:
    """[row, count] indices into each row of `weights`, each as often as its weight deserves."""
    running = np.cumsum(weights, axis=1)
    offset = generator.random((len(weights), 1))  # systematic resampling takes one random number a row
    reached = np.minimum(np.floor(running / running[:, -1:] * count + offset), count)
    copies = np.diff(reached.astype(int), axis=1, prepend=0)
    indices = np.tile(np.arange(weights.shape[1]), len(weights))
    return np.repeat(indices, copies.ravel()).reshape(-1, count)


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
        targets = self.targets
        filters = len(quantiles)
        numbers = first + np.arange(filters)
        generator = np.random.default_rng([self.scenario.ensemble.seed, 1, first])
        values = self.prior.values(quantiles)
        loop = self._loop(values, numbers, particles)
        reports = self.prior.of_reporting(values)
        counter = Counter(self.scenario, targets, filters * particles, np.repeat(reports.delays, particles, axis=0))

        weights = np.full((filters, particles), 1 / particles)
        log_likelihood = np.zeros(filters)
        parents: dict[int, np.ndarray] = {}  # by the day after which particles were resampled
        for day in range(1, targets.last_day + 1):
            for _ in loop.run_day():
                yield day / targets.last_day
            today = counter.after_day(loop)
            if today.stop > today.start:
                counts = counter.counts[:, targets.column[today]].reshape(filters, particles, -1)
                share = reports.share_of(targets, today)
                with np.errstate(divide="ignore"):
                    logs = np.log(weights) + reporting.log_likelihood(
                        targets.value[today], counts, share, reports.noise
                    )
                weights, log_sums = _normalised(logs)
                log_likelihood += log_sums
                if day < targets.last_day:
                    parents[day] = _resample(loop, counter, weights, generator)
            yield day / targets.last_day
        chosen = systematic(weights, 1, generator)[:, 0]
        return Filtered(numbers, log_likelihood, _lineage(chosen, parents, targets.last_day))


def _normalised(log_weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Weights [filter, particle] that add up to 1, and the logarithm [filter] of what they added up to."""
    top = log_weights.max(axis=1, keepdims=True)
    weights = np.exp(log_weights - top)
    sums = weights.sum(axis=1, keepdims=True)
    return weights / sums, (top + np.log(sums))[:, 0]


def _lineage(chosen: np.ndarray, parents: dict[int, np.ndarray], last_day: int) -> np.ndarray:
    """[filter, day] the ancestors of each filter's `chosen` particle."""
    filters = np.arange(len(chosen))
    lineage = np.empty((len(chosen), last_day), dtype=np.uint8)
    particle = chosen
    for day in range(last_day, 0, -1):
        if day in parents:
            particle = parents[day][filters, particle]
        lineage[:, day - 1] = particle
    return lineage


def _resample(loop: DayLoop, counter: Counter, weights: np.ndarray, generator: np.random.Generator) -> np.ndarray:
    """Resample in place, in the filters whose weights have grown uneven. Returns each particle's parent."""
    filters, particles = weights.shape
    parents = np.tile(np.arange(particles, dtype=np.uint8), (filters, 1))
    uneven = np.flatnonzero((weights**2).sum(axis=1) * particles * RESAMPLE_BELOW > 1)
    if len(uneven):
        parents[uneven] = systematic(weights[uneven], particles, generator)
        weights[uneven] = 1 / particles
        offsets = uneven[:, None] * particles
        into = (offsets + np.arange(particles)).ravel()
        source = (offsets + parents[uneven]).ravel()
        # Streams stay in their places, so that copies part ways from tomorrow.
        moving = [array for name, array in loop.state.arrays().items() if name != "streams"]
        for array in (*moving, *counter.arrays()):
            array[into] = array[source]
    return parents
