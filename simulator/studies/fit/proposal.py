"""Where the sampler looks next: a mixture with heavy tails, in a space where the prior is standard normal."""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln, logsumexp

from simulator.studies.fit.weights import effective_size

FREEDOM = 6  # of Student's t
PRIOR_SHARE = 0.03  # of every proposal, which bounds the weights
WIDE_SHARE = 0.25  # for the one component that spans all the others
MOST_COMPONENTS = 5
DRAWS_PER_DIMENSION = 10  # effective ones, for each component
ROUNDS = 12


def log_prior(points: np.ndarray) -> np.ndarray:
    return np.asarray(-0.5 * (points**2 + np.log(2 * np.pi)).sum(axis=1))


@dataclass(frozen=True)
class Component:
    share: float
    mean: np.ndarray
    root: np.ndarray  # Cholesky's factor of the scale

    def log_density(self, points: np.ndarray) -> np.ndarray:
        """Times its share."""
        size = len(self.mean)
        distance = (np.einsum("ij,pj->pi", np.linalg.inv(self.root), points - self.mean) ** 2).sum(axis=1)
        constant = gammaln((FREEDOM + size) / 2) - gammaln(FREEDOM / 2) - size / 2 * np.log(FREEDOM * np.pi)
        constant += np.log(self.share) - np.log(self.root.diagonal()).sum()
        return np.asarray(constant - (FREEDOM + size) / 2 * np.log1p(distance / FREEDOM))


def _component(share: float, points: np.ndarray, weights: np.ndarray, whole: Component | None) -> Component:
    """Weighted moments. With few points behind it, a component leans on the shape of the whole."""
    weights = weights / weights.sum()
    mean, size = np.einsum("p,pi->i", weights, points), points.shape[1]
    scale = np.einsum("p,pi,pj->ij", weights, points - mean, points - mean)
    if whole:
        lean = size / (size + 1 / (weights**2).sum())
        scale = (1 - lean) * scale + lean * whole.root @ whole.root.T
    return Component(share, mean, np.linalg.cholesky(scale + 1e-12 * np.eye(size)))


@dataclass(frozen=True)
class Proposal:
    """The prior takes the share that the components leave."""

    dimensions: int
    components: tuple[Component, ...] = ()

    @classmethod
    def around(cls, points: np.ndarray, log_weights: np.ndarray) -> "Proposal":
        """Fitted by expectation-maximisation, from slices across the longest axis, so that it follows a ridge."""
        size, weights = points.shape[1], np.exp(log_weights - logsumexp(log_weights))
        whole = _component(WIDE_SHARE, points, weights, None)
        count = int(np.clip(effective_size(log_weights) / (DRAWS_PER_DIMENSION * size), 1, MOST_COMPONENTS))
        order = np.argsort(np.einsum("pi,i->p", points, np.linalg.eigh(whole.root @ whole.root.T)[1][:, -1]))
        belongs = np.zeros((count, len(points)))
        belongs[np.minimum(np.cumsum(weights[order]) * count, count - 1).astype(int), order] = 1
        for _ in range(ROUNDS if count > 1 else 1):
            held = [each for each in belongs * weights if each.sum() > 1e-3]
            left = (1 - WIDE_SHARE - PRIOR_SHARE) / np.sum(held)
            parts = [_component(left * each.sum(), points, each, whole) for each in held]
            densities = np.array([part.log_density(points) for part in parts])
            belongs = np.exp(densities - logsumexp(densities, axis=0))
        return cls(size, (Component(WIDE_SHARE, whole.mean, 1.2 * whole.root), *parts))

    @property
    def _prior_share(self) -> float:
        return 1 - sum(each.share for each in self.components)

    def draw(self, count: int, generator: np.random.Generator) -> np.ndarray:
        shares = [*(each.share for each in self.components), self._prior_share]
        which, points = (
            generator.choice(len(shares), count, p=shares),
            generator.standard_normal((count, self.dimensions)),
        )
        stretch = np.sqrt(FREEDOM / generator.chisquare(FREEDOM, (count, 1)))
        for index, each in enumerate(self.components):
            rows = which == index
            points[rows] = each.mean + np.einsum("ij,pj->pi", each.root, points[rows]) * stretch[rows]
        return points

    def log_density(self, points: np.ndarray) -> np.ndarray:
        terms = [each.log_density(points) for each in self.components]
        return np.asarray(logsumexp([*terms, np.log(self._prior_share) + log_prior(points)], axis=0))
