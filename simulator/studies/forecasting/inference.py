"""What the counts say under one member.

Given the strength of the brake and the sizes of drift and noise, a member is linear and Gaussian, so its posterior
needs no simulation. Those three are tried at many values, and weighted by the likelihood.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.linalg import cho_solve, cholesky, lapack
from scipy.special import chdtri, ndtri, softmax, stdtrit

from simulator.studies.forecasting.diseases import USUAL_ATTACK_RATE, Disease
from simulator.studies.forecasting.members import SEASONS, YEAR_WEEKS, Covariances, Member, prior_of, smooth
from simulator.studies.forecasting.weeks import MOST_WEEKS, Weeks

FARTHEST = 8  # weeks ahead
GRID = MOST_WEEKS + 2 * FARTHEST  # infections are read from the reports that follow them
OFFSET = 0.5  # added before the logarithm, whose mean is then nearly that of a Poisson count's expectation
SUSCEPTIBLE = 0.7  # the share at which a brake of 1 is what immunity does
OWN_SIZE = 0.7  # the weight of the largest year in the file, against the disease's usual size
PATHS = 128  # of the brake's strength
BRAKE_DOUBT, BRAKE_CHANGE = 0.5, (0.4, 40)  # in its logarithm: for good, and from season to season
# Each with its weight before the counts are seen.
DRIFTS = {0.7: 1, 1.0: 4, 1.6: 1}  # factors on the member's own
USUAL_NOISE = (1.6, 0.07)  # the variance over Poisson's, and the noise in proportion to the count
NOISES = {(0.9, 0.03): 2, USUAL_NOISE: 3, (3.5, 0.2): 1}
OUTLIER = 3.5  # standard deviations from what the other weeks imply
FORGETTING, TRUST = 0.97, 10  # a week, of the errors that widen the bands; and how many weeks the prior is worth
FREEDOM = 8  # of the errors' Student's t
USUALLY_COMPLETE, USUAL_REVISION = 0.98, 0.07  # the latest count, and the deviation of its logarithm


@lru_cache(maxsize=1)
def _brake_paths() -> np.ndarray:
    """[weeks ago, path] factors on the brake. They are fixed nodes of an integral, whatever the seed."""
    generator, time = np.random.default_rng(0), np.arange(MOST_WEEKS)
    root = cholesky(smooth(np.abs(time[:, None] - time), *BRAKE_CHANGE) + 1e-9 * np.eye(MOST_WEEKS), lower=True)
    changes = root @ generator.standard_normal((MOST_WEEKS, PATHS // 2))
    lasting = BRAKE_DOUBT * stdtrit(5, generator.permutation(np.arange(PATHS) + 0.5) / PATHS)
    return np.asarray(np.exp(lasting + np.hstack([changes, -changes])))


def _noise(expected: np.ndarray, dispersion: float, proportional: float) -> np.ndarray:
    """The variance of a count's logarithm."""
    return np.asarray((dispersion * (expected + OFFSET) + (proportional * expected) ** 2) / (expected + OFFSET) ** 2)


# LAPACK is called directly, since SciPy's checks cost as much as the work at these sizes.
def _root(covariance: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """Cholesky's factor, with `noise` added along the diagonal."""
    whole = covariance.copy()
    whole.flat[:: len(whole) + 1] += noise
    root, failed = lapack.dpotrf(whole.T, lower=True, overwrite_a=True)
    if failed:
        raise ArithmeticError("a covariance is not positive")
    return np.asarray(root)


def _solve(root: np.ndarray, values: np.ndarray) -> np.ndarray:
    return np.asarray(lapack.dtrtrs(root, values, lower=True)[0])


def _even_normals(shape: tuple[int, int], generator: np.random.Generator) -> np.ndarray:
    """A Latin hypercube, whose columns each cover the law evenly, so that few draws give steady quantiles."""
    evenly = ndtri((np.arange(shape[0]) + 0.5) / shape[0])
    return np.asarray(generator.permuted(np.repeat(evenly[:, None], shape[1], axis=1), axis=0))


@lru_cache(maxsize=4)
def _stretch(draws: int) -> np.ndarray:
    """[draw] what makes normal draws Student's t with the same quartiles: surprises outlast a normal law's tails."""
    squares = chdtri(FREEDOM, (np.arange(draws) + 0.5) / draws)
    return np.asarray(np.sqrt(FREEDOM / squares) * ndtri(0.75) / stdtrit(FREEDOM, 0.75))


@dataclass(frozen=True)
class ForecastData:
    """What all members are told."""

    weeks: Weeks
    disease: Disease
    population: int
    completeness: tuple[float, ...] = ()  # of the latest counts, the last one last

    @cached_property
    def _complete(self) -> np.ndarray:
        given = (self.completeness or (USUALLY_COMPLETE,))[-len(self.weeks) :]
        return np.concatenate([np.ones(len(self.weeks) - len(given)), given])

    @cached_property
    def counts(self) -> np.ndarray:
        """[week] as they should be in the end, without gaps."""
        return np.asarray(self.weeks.filled / self._complete)

    @cached_property
    def logs(self) -> np.ndarray:
        """[known week]"""
        return np.asarray(np.log(self.counts[self.weeks.known] + OFFSET))

    @cached_property
    def season_size(self) -> float:
        """The total count of a large season."""
        usual = USUAL_ATTACK_RATE * self.disease.share(self.weeks.quantity) * self.population
        largest = float(np.convolve(self.counts, np.ones(52)).max()) + 1
        own = OWN_SIZE * (len(self.weeks) > 52)
        return float(max(usual ** (1 - own) * largest**own, largest))

    @cached_property
    def people_left(self) -> float:
        """Who have not been counted within half a year. The same person fills a bed in many weeks."""
        counted = 0.0 if self.weeks.quantity == "occupancy" else float(self.counts[-26:].sum())
        return max(self.population - counted, 0)

    @cached_property
    def _nearby(self) -> np.ndarray:
        counts = self.counts[self.weeks.known]
        return np.asarray(
            np.convolve(counts, np.ones(3), "same") / np.convolve(np.ones(len(counts)), np.ones(3), "same")
        )

    def _reporting(self, dispersion: float, proportional: float) -> np.ndarray:
        complete = self._complete[self.weeks.known]
        revision = np.where(complete < 1, np.maximum(-np.log(complete) / 3, USUAL_REVISION), 0)
        return np.asarray(_noise(self._nearby * complete, dispersion, proportional) + revision**2)

    @cached_property
    def surprises(self) -> tuple[np.ndarray, np.ndarray]:
        """[known week] each count's distance from what all the others imply: as a logarithm, and in deviations."""
        prior = prior_of(SEASONS, self.weeks.first_end, GRID)
        root = _root(self.among_known(prior.whole), self._reporting(*USUAL_NOISE))
        inverse = lapack.dtrtri(root, lower=True)[0]
        precision = (inverse**2).sum(axis=0)
        distance = inverse.T @ (inverse @ (self.logs - self.logs.mean())) / precision
        deviations = distance * np.sqrt(precision)
        return distance, deviations / max(1, 1.48 * float(np.median(np.abs(deviations))))

    def among_known(self, covariance: np.ndarray) -> np.ndarray:
        count, known = len(self.weeks), self.weeks.known
        return covariance[:count, :count].copy() if len(known) == count else covariance[known][:, known]

    @cached_property
    def noises(self) -> dict[tuple[float, float], np.ndarray]:
        """[known week] by size. A backlog or a missed report counts for little; only time tells a last one."""
        distance, deviations = self.surprises
        size = np.pad(np.abs(deviations), 1)
        stray = (size[1:-1] > OUTLIER) & (size[1:-1] >= np.maximum(size[:-2], size[2:]))
        stray[-1] = False
        return {noise: self._reporting(*noise) + 4 * stray * distance**2 for noise in NOISES}


@dataclass(frozen=True)
class _Trial:
    drift: float
    noise: tuple[float, float]
    root: np.ndarray  # of the known weeks' covariance
    errors: np.ndarray  # [known week, path] of each week's forecast from those before, in deviations


class Inference:
    def __init__(self, member: Member, evidence: ForecastData) -> None:
        self.member, self.evidence, weeks, disease = member, evidence, evidence.weeks, evidence.disease
        self.prior: Covariances = prior_of(member, weeks.first_end, GRID)
        memory = member.memory_weeks or (disease.immunity_days or np.inf) / 7
        self._kept = float(np.exp(-1 / memory))
        fading = self._kept ** np.arange(GRID)
        burden = np.convolve(evidence.counts, fading[: len(weeks)])[: len(weeks)]
        usual = member.brake * 7 / disease.generation_days * USUAL_ATTACK_RATE / SUSCEPTIBLE / evidence.season_size
        brakes = usual * _brake_paths()[len(weeks) - 1 :: -1, : PATHS if member.brake else 1]
        # Growth without a brake is expected to balance it over a year of half a large season.
        self._push = usual * evidence.season_size / 2 / YEAR_WEEKS * min(fading.sum(), YEAR_WEEKS / 2)
        self._braked = np.cumsum(self._push - brakes * np.append(0, burden[:-1])[:, None], axis=0)  # [week, path]
        self._braked += evidence.logs.mean() - self._braked.mean(axis=0)
        self._burden, self.brakes = burden[-1], brakes[-1]
        self._trials, logs = [], []
        rest, fixed = evidence.logs[:, None] - self._braked[weeks.known], evidence.among_known(self.prior.fixed)
        changing = evidence.among_known(self.prior.wandering) + evidence.among_known(self.prior.blips)
        for drift, weight in DRIFTS.items():
            covariance = fixed + drift**2 * changing
            for noise, variances in evidence.noises.items():
                root = _root(covariance, variances)
                errors = _solve(root, rest)
                self._trials.append(_Trial(drift, noise, root, errors))
                misfit = np.log(root.diagonal()).sum() + 0.5 * np.einsum("wp,wp->p", errors, errors)
                logs.append(np.log(weight * NOISES[noise]) - misfit)
        self.weights = softmax(np.array(logs))  # [trial, path]

    def draw(
        self, first: int, ahead: int, draws: int, generator: np.random.Generator, reported: bool = True
    ) -> np.ndarray:
        """[draw, week] logarithms from week `first` to `ahead` weeks past the counts.

        They are of reports, or else of the epidemic's smooth course behind them.
        """
        weeks, prior = self.evidence.weeks, self.prior
        wanted = np.arange(first, len(weeks) + ahead)
        picked = np.searchsorted(self.weights.cumsum(), (np.arange(draws) + 0.5) / draws)
        trials, paths = np.divmod(np.minimum(picked, self.weights.size - 1), self.weights.shape[1])
        chance = _even_normals((draws, 2 * len(wanted)), generator) * generator.permutation(_stretch(draws))[:, None]
        logs = self._braked[np.minimum(wanted, len(weeks) - 1)].T[paths]
        part, known = np.ix_(np.append(weeks.known, wanted), wanted), len(weeks.known)
        fixed = prior.fixed[part] - (not reported) * prior.ripple[part]
        changing = prior.wandering[part] + reported * prior.blips[part]
        recent, noise = FORGETTING ** (len(weeks) - 1 - weeks.known), np.empty((2, draws, 1))
        for number in np.unique(trials):
            trial, rows = self._trials[number], trials == number
            pull = _solve(trial.root, fixed[:known] + trial.drift**2 * changing[:known])
            variances, axes = np.linalg.eigh(fixed[known:] + trial.drift**2 * changing[known:] - pull.T @ pull)
            root = axes * np.sqrt(variances.clip(0)) @ axes.T
            width = np.sqrt((TRUST + recent @ trial.errors**2) / (TRUST + recent.sum()))[paths[rows], None]
            logs[rows] += (pull.T @ trial.errors).T[paths[rows]] + width * chance[rows, : len(wanted)] @ root
            chance[rows, len(wanted) :] *= width
            noise[:, rows] = np.reshape(trial.noise, (2, 1, 1))
        brakes, burden, slowed = self.brakes[paths], self._burden, 0.0
        highest = np.log(self.evidence.population)
        for week in range(len(wanted) - ahead, len(wanted)):
            slowed = slowed + brakes * burden - self._push
            logs[:, week] = np.minimum(logs[:, week] - slowed, highest)
            burden = self._kept * burden + np.exp(logs[:, week])
        if reported:
            logs += np.sqrt(_noise(np.exp(np.median(logs, axis=0)), *noise)) * chance[:, len(wanted) :]
            self._within_the_people_left(logs[:, len(wanted) - ahead :])
        return np.asarray(np.minimum(logs, highest))

    def _within_the_people_left(self, logs: np.ndarray) -> None:
        left = np.full(len(logs), self.evidence.people_left)
        for week in logs.T if self.evidence.weeks.quantity != "occupancy" else ():
            week[:] = np.minimum(week, np.log(left + OFFSET))
            left = np.maximum(left - np.maximum(np.exp(week) - OFFSET, 0), 0)

    def yearly_growth(self) -> np.ndarray:
        """[week] the expected part of each week's growth that returns every year, over the whole grid."""
        pulls = [
            cho_solve((trial.root, True), trial.root @ (trial.errors @ weights))
            for trial, weights in zip(self._trials, self.weights, strict=True)
        ]
        return np.asarray(np.diff(self.prior.yearly[:, self.evidence.weeks.known] @ np.sum(pulls, axis=0)))
