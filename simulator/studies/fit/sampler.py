"""Adaptive importance sampling over the inputs, with a particle filter for each likelihood.

First the proposal is led from the prior to the posterior by tempering the likelihood. Those rounds only steer.
The result comes from later rounds, whose weights are prior * estimated likelihood / proposal, Pareto-smoothed.
No clock is read: work is counted in simulated histories, so a seed gives one result on any number of workers.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp, ndtr

from simulator.engine.workers import Pool
from simulator.studies.fit.particle_filter import MOST_PARTICLES, Filtered, ParticleFilter, systematic
from simulator.studies.fit.proposal import Proposal, log_prior
from simulator.studies.fit.weights import effective_size, flattened, largest_power, smoothed

Progress = Callable[[float, str], None]

FIRST_PARTICLES = 4
ROUND_POINTS = (80, 200)  # the fewest and the most, for each dimension
MOST_SEARCH_ROUNDS = 24
SEARCH_SHARE = 0.4  # of the budget at most
KEPT_SHARE = 0.12  # of a searching round's draws stay effective
PILOT_DRAWS = 24
WANTED_VARIANCE = 1.0  # of a log-likelihood estimate: the cost of a weighted draw, particles * exp(variance), is least
FEWEST_FILTERS = 1_200  # better to have this many with few particles than fewer with many
MOST_FILTERS = 40_000
HOPELESS = 30  # effective draws that the whole budget would yield
PATIENCE = 4  # rounds before that is judged
FEWEST_TUNED = 16  # particles after the search, if the budget allows them
CHI_SQUARE_MEDIAN = 0.455  # with one degree of freedom
SEARCH_PROGRESS = 0.25  # of the progress bar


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


def _particles_within(wanted: float) -> int:
    return int(np.clip(wanted, FIRST_PARTICLES, MOST_PARTICLES))


class _Round(NamedTuple):
    proposal: Proposal
    points: np.ndarray
    filtered: Filtered


def _log_mixture(rounds: list[_Round], points: np.ndarray) -> np.ndarray:
    """The density of all the rounds' proposals together. Weighing against that tames an unlucky one."""
    terms = [np.log(len(past.points) / len(points)) + past.proposal.log_density(points) for past in rounds]
    return np.asarray(logsumexp(terms, axis=0))


class Sampler:
    """Its points are [point, axis], in the space where the prior is standard normal."""

    def __init__(self, particle_filter: ParticleFilter, budget: Budget, pool: Pool, progress: Progress) -> None:
        self._filter = particle_filter
        self._budget = budget
        self._pool = pool
        self._progress = progress
        self._generator = np.random.default_rng([particle_filter.scenario.ensemble.seed, 0])
        self._dimensions = particle_filter.prior.dimensions
        fewest, most = (points * self._dimensions for points in ROUND_POINTS)
        self._round_size = int(np.clip(budget.histories / 600, fewest, most))
        self._least_effective = KEPT_SHARE * self._round_size
        self._filters = 0  # run so far
        self._histories = 0  # simulated so far
        self._share_done = 0.0
        self._message = "Searching the ranges"

    def _run(self, points: np.ndarray, particles: int) -> Filtered:
        """One filter at each point."""
        pieces = 2 * math.ceil(len(points) * particles / (2 * self._budget.at_once))  # even, for two cores
        pending = []
        for piece in np.array_split(ndtr(points), min(pieces, len(points))):
            pending.append(self._pool.submit(self._filter.run(piece, self._filters, particles)))
            self._filters += len(piece)
        parts = []
        for work in pending:
            part = work.result()
            parts.append(part)
            self._histories += len(part.number) * particles
            share_spent = self._histories / self._budget.histories
            self._progress(min(max(self._share_done, share_spent), 1), self._message)
        return Filtered.joined(parts)

    def _variance(self, points: np.ndarray, log_weights: np.ndarray, particles: int) -> float:
        """The variance of a log-likelihood estimate, from pairs of filters at the same points."""
        pairs = np.repeat(points[_picked(log_weights, PILOT_DRAWS, self._generator)], 2, axis=0)
        differences = np.diff(self._run(pairs, particles).log_likelihood.reshape(-1, 2))
        # A squared difference is 2 * variance * chi-squared. One lost filter does not move the median.
        return float(np.median(differences**2) / (2 * CHI_SQUARE_MEDIAN))

    def _search(self) -> tuple[np.ndarray, np.ndarray, int]:
        """Points near the posterior, their log-weights, and the particles that a filter needs there."""
        proposal = Proposal(self._dimensions)
        particles = FIRST_PARTICLES
        power = 0.0  # of the likelihood
        untempered_rounds = 0
        allowed = SEARCH_SHARE * self._budget.histories
        for number in range(MOST_SEARCH_ROUNDS):
            points = proposal.draw(self._round_size, self._generator)
            log_likelihood = self._run(points, particles).log_likelihood
            base = log_prior(points) - proposal.log_density(points)
            bearable = largest_power(base, log_likelihood, self._least_effective)
            power = min(max(bearable, 2 * power), 1)
            log_weights = flattened(base + power * log_likelihood, self._least_effective)
            proposal = Proposal.around(points, log_weights)
            if power == 1:
                untempered_rounds += 1
            self._share_done = SEARCH_PROGRESS * (1 - 0.75**number)
            if untempered_rounds == 2 or self._histories > allowed:
                break
            # Tempering shrinks the noise in the weights too, so few particles do at first.
            next_power = min(2 * power, 1)
            wanted = particles * self._variance(points, log_weights, particles) * next_power**2 / 3
            affordable = (allowed - self._histories) / (4 * self._round_size)
            particles = _particles_within(min(wanted, affordable, 4 * particles))
        return points, log_weights, particles

    def _tune(self, points: np.ndarray, log_weights: np.ndarray, particles: int) -> tuple[int, float]:
        """The particles for the sampling rounds, and the variance of a log-likelihood estimate with so many."""
        most = _particles_within((self._budget.histories - self._histories) / FEWEST_FILTERS)
        for _ in range(2):
            # The variance is inversely proportional to the particles.
            variance_with_one = particles * self._variance(points, log_weights, particles)
            fewest = min(max(particles / 2, FEWEST_TUNED), most)
            particles = int(np.clip(variance_with_one / WANTED_VARIANCE, fewest, most))
        return particles, variance_with_one / particles

    def sample(self) -> Sample:
        points, log_weights, particles = self._search()
        particles, variance = self._tune(points, log_weights, particles)
        wanted = self._budget.effective_draws
        most_filters = min((self._budget.histories - self._histories) // particles, MOST_FILTERS)
        rounds: list[_Round] = []
        effective = 0.0
        count = min(self._round_size, most_filters // 3)
        while count > 0:
            self._message = f"Sampling: {effective:.0f} of {wanted} effective draws"
            steering = flattened(log_weights, min(self._least_effective, len(points) / 4))
            proposal = Proposal.around(points, steering)
            fresh = proposal.draw(count, self._generator)
            rounds.append(_Round(proposal, fresh, self._run(fresh, particles)))

            points = np.concatenate([past.points for past in rounds])
            filtered = Filtered.joined([past.filtered for past in rounds])
            raw_weights = log_prior(points) + filtered.log_likelihood - _log_mixture(rounds, points)
            log_weights, pareto_k = smoothed(raw_weights)
            effective = effective_size(log_weights)
            self._share_done = max(self._share_done, SEARCH_PROGRESS + (1 - SEARCH_PROGRESS) * effective / wanted)

            drawn = len(points)
            is_hopeless = len(rounds) >= PATIENCE and effective * most_filters / drawn < HOPELESS
            if effective >= wanted or is_hopeless:
                break
            count = min(max(self._round_size, drawn // 3), most_filters - drawn)
        return Sample(ndtr(points), log_weights, filtered, pareto_k, particles, variance, self._histories)
