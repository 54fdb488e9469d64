"""Adaptive importance sampling over the inputs, with a particle filter for each likelihood.

First the proposal is led from the prior to the posterior by tempering the likelihood. Those rounds only steer.
The result comes from later rounds, whose weights are prior * estimated likelihood / proposal, Pareto-smoothed.
No clock is read: work is counted in simulated histories, so a seed gives one result on any number of workers.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp, ndtr

from simulator.engine.workers import Pool
from simulator.studies.fit.particle_filter import MOST_PARTICLES, Filtered, ParticleFilter, systematic
from simulator.studies.fit.proposal import Proposal, log_prior
from simulator.studies.fit.weights import effective_size, flattened, largest_power, smoothed

Progress = Callable[[float, str], None]

FIRST_PARTICLES = 4
MOST_SEARCH_ROUNDS = 24
SEARCH_SHARE = 0.4  # of the budget at most
KEPT_SHARE = 0.12  # of a searching round's draws stay effective
PILOT_DRAWS = 24
WANTED_VARIANCE = 1.0  # of a log-likelihood estimate: the cost of a weighted draw, particles * exp(variance), is least
FEWEST_FILTERS = 1_200  # better to have this many with few particles than fewer with many
MOST_FILTERS = 40_000
HOPELESS = 30  # effective draws that the whole budget would yield


@dataclass(frozen=True)
class Budget:
    histories: int  # in all
    at_once: int  # in one piece of work
    effective_draws: int  # enough


@dataclass(frozen=True)
class Sample:
    quantiles: np.ndarray  # [filter, axis] quantiles of the prior
    log_weights: np.ndarray
    filtered: Filtered
    pareto_k: float | None
    particles: int
    variance: float  # of one log-likelihood estimate near the posterior
    histories: int  # simulated in all

    @property
    def effective_draws(self) -> float:
        return effective_size(self.log_weights)

    def pick(self, count: int, generator: np.random.Generator) -> np.ndarray:
        """Filters as often as their weights deserve, in random order, so that the first few are a fair sample."""
        return generator.permutation(_picked(self.log_weights, count, generator))


def _picked(log_weights: np.ndarray, count: int, generator: np.random.Generator) -> np.ndarray:
    return np.asarray(systematic(np.exp(log_weights - log_weights.max())[None], count, generator)[0])


class Sampler:
    def __init__(self, particle_filter: ParticleFilter, budget: Budget, pool: Pool, progress: Progress) -> None:
        self._filter, self._budget, self._pool, self._progress = particle_filter, budget, pool, progress
        self._generator = np.random.default_rng([particle_filter.scenario.ensemble.seed, 0])
        self._dimensions = particle_filter.prior.dimensions
        self._round = int(np.clip(budget.histories / 600, 80 * self._dimensions, 200 * self._dimensions))
        self._kept = KEPT_SHARE * self._round
        self._filters = self._histories = 0
        self._done, self._message = 0.0, "Searching the ranges"

    def _run(self, points: np.ndarray, particles: int) -> Filtered:
        pieces = 2 * -(-len(points) * particles // (2 * self._budget.at_once))  # even, for two cores
        works = []
        for part in np.array_split(ndtr(points), min(pieces, len(points))):
            works.append(self._pool.submit(self._filter.run(part, self._filters, particles)))
            self._filters += len(part)
        parts = []
        for work in works:
            parts.append(work.result())
            self._histories += len(parts[-1].number) * particles
            self._progress(min(max(self._done, self._histories / self._budget.histories), 1), self._message)
        return Filtered.joined(parts)

    def _variance(self, points: np.ndarray, log_weights: np.ndarray, particles: int) -> float:
        """Of the log-likelihood, from pairs of filters. By the median, which one lost filter does not move."""
        pairs = np.repeat(points[_picked(log_weights, PILOT_DRAWS, self._generator)], 2, axis=0)
        differences = np.diff(self._run(pairs, particles).log_likelihood.reshape(-1, 2))
        return float(np.median(differences**2) / (2 * 0.455))

    def _search(self) -> tuple[np.ndarray, np.ndarray, int]:
        """Weighted points near the posterior, and the particles that a filter needs there."""
        proposal, power, particles, arrived = Proposal(self._dimensions), 0.0, FIRST_PARTICLES, 0
        allowed = SEARCH_SHARE * self._budget.histories
        for number in range(MOST_SEARCH_ROUNDS):
            points = proposal.draw(self._round, self._generator)
            logs = self._run(points, particles).log_likelihood
            base = log_prior(points) - proposal.log_density(points)
            power = min(max(largest_power(base, logs, self._kept), 2 * power), 1)
            log_weights = flattened(base + power * logs, self._kept)
            proposal, arrived = Proposal.around(points, log_weights), arrived + (power == 1)
            self._done = 0.25 * (1 - 0.75**number)
            if arrived == 2 or self._histories > allowed:
                break
            # Tempering shrinks the noise in the weights too, so few particles do at first.
            wanted = particles * self._variance(points, log_weights, particles) * min(2 * power, 1) ** 2 / 3
            affordable = (allowed - self._histories) / (4 * self._round)
            particles = int(np.clip(min(wanted, affordable, 4 * particles), FIRST_PARTICLES, MOST_PARTICLES))
        return points, log_weights, particles

    def _tune(self, points: np.ndarray, log_weights: np.ndarray, particles: int) -> tuple[int, float]:
        most = int(
            np.clip((self._budget.histories - self._histories) / FEWEST_FILTERS, FIRST_PARTICLES, MOST_PARTICLES)
        )
        for _ in range(2):
            product = particles * self._variance(points, log_weights, particles)
            particles = int(np.clip(product / WANTED_VARIANCE, min(max(particles / 2, 16), most), most))
        return particles, product / particles

    def sample(self) -> Sample:
        points, log_weights, particles = self._search()
        particles, variance = self._tune(points, log_weights, particles)
        budget, size = self._budget, 0.0
        rounds: list[tuple[Proposal, np.ndarray, Filtered]] = []
        room = min((budget.histories - self._histories) // particles, MOST_FILTERS)
        count, drawn = min(self._round, room // 3), 0
        while count > 0:
            self._message = f"Sampling: {size:.0f} of {budget.effective_draws} effective draws"
            proposal = Proposal.around(points, flattened(log_weights, min(self._kept, len(points) / 4)))
            fresh = proposal.draw(count, self._generator)
            rounds.append((proposal, fresh, self._run(fresh, particles)))
            points = np.concatenate([each[1] for each in rounds])
            filtered, drawn = Filtered.joined([each[2] for each in rounds]), len(points)
            # Each point is weighed against all the rounds' proposals together, which tames an unlucky one.
            mixed = [np.log(len(own) / drawn) + each.log_density(points) for each, own, _ in rounds]
            log_weights, shape = smoothed(log_prior(points) + filtered.log_likelihood - logsumexp(mixed, axis=0))
            size = effective_size(log_weights)
            self._done = max(self._done, 0.25 + 0.75 * size / budget.effective_draws)
            hopeless = len(rounds) >= 4 and size * room / drawn < HOPELESS
            enough = size >= budget.effective_draws
            count = 0 if enough or hopeless else min(max(self._round, drawn // 3), room - drawn)
        return Sample(ndtr(points), log_weights, filtered, shape, particles, variance, self._histories)
