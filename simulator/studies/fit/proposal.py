"""Where the sampler looks next: a mixture with heavy tails, in a space where the prior is standard normal."""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln, logsumexp

from simulator.studies.fit.weights import effective_size

FREEDOM = 6  # of Student's t
PRIOR_SHARE = 0.03  # of every proposal, which bounds the weights
WIDE_SHARE = 0.25  # for the one component that spans all the others
MOST_COMPONENTS = 5
DRAWS_PER_DIMENSION = 10  # effective ones, for component component
ROUNDS = 12  # of expectation-maximisation
WIDENING = 1.2  # of the component that spans all the others
LEAST_WEIGHT = 1e-3  # below which a component is dropped


def log_prior(points: np.ndarray) -> np.ndarray:
    return np.asarray(-0.5 * (points**2 + np.log(2 * np.pi)).sum(axis=1))


@dataclass(frozen=True)
class Component:
    share: float
    mean: np.ndarray
    root: np.ndarray  # Cholesky's factor of the scale

    def log_density(self, points: np.ndarray) -> np.ndarray:
        """[point] the logarithm of its share times the density of the multivariate Student's t."""
        size = len(self.mean)
        standardised = np.einsum("ij,pj->pi", np.linalg.inv(self.root), points - self.mean)
        squared_distance = (standardised**2).sum(axis=1)
        constant = gammaln((FREEDOM + size) / 2) - gammaln(FREEDOM / 2) - size / 2 * np.log(FREEDOM * np.pi)
        constant += np.log(self.share) - np.log(self.root.diagonal()).sum()
        return np.asarray(constant - (FREEDOM + size) / 2 * np.log1p(squared_distance / FREEDOM))


def _component(share: float, points: np.ndarray, weights: np.ndarray, whole: Component | None) -> Component:
    """A component with the points' weighted moments. With few behind it, it leans on the shape of the whole."""
    weights = weights / weights.sum()
    size = points.shape[1]
    mean = np.einsum("p,pi->i", weights, points)
    scale = np.einsum("p,pi,pj->ij", weights, points - mean, points - mean)
    if whole:
        lean = size / (size + 1 / (weights**2).sum())
        scale = (1 - lean) * scale + lean * whole.root @ whole.root.T
    return Component(share, mean, np.linalg.cholesky(scale + 1e-12 * np.eye(size)))


def _slices(points: np.ndarray, weights: np.ndarray, whole: Component, count: int) -> np.ndarray:
    """[slice, point] 1 where a point lies in one of `count` equally heavy slices across the longest axis."""
    _, axes = np.linalg.eigh(whole.root @ whole.root.T)
    order = np.argsort(np.einsum("pi,i->p", points, axes[:, -1]))
    slice_in_order = np.minimum(np.cumsum(weights[order]) * count, count - 1).astype(int)
    memberships = np.zeros((count, len(points)))
    memberships[slice_in_order, order] = 1
    return memberships


@dataclass(frozen=True)
class Proposal:
    """The prior takes the share that the components leave."""

    dimensions: int
    components: tuple[Component, ...] = ()

    @classmethod
    def around(cls, points: np.ndarray, log_weights: np.ndarray) -> "Proposal":
        """Fitted by expectation-maximisation, from slices across the longest axis, so that it follows a ridge."""
        size = points.shape[1]
        weights = np.exp(log_weights - logsumexp(log_weights))
        whole = _component(WIDE_SHARE, points, weights, None)
        count = int(np.clip(effective_size(log_weights) / (DRAWS_PER_DIMENSION * size), 1, MOST_COMPONENTS))
        memberships = _slices(points, weights, whole, count)
        for _ in range(ROUNDS if count > 1 else 1):
            by_component = [row for row in memberships * weights if row.sum() > LEAST_WEIGHT]
            share_per_weight = (1 - WIDE_SHARE - PRIOR_SHARE) / np.sum(by_component)
            parts = [_component(share_per_weight * row.sum(), points, row, whole) for row in by_component]
            densities = np.array([part.log_density(points) for part in parts])
            memberships = np.exp(densities - logsumexp(densities, axis=0))
        return cls(size, (Component(WIDE_SHARE, whole.mean, WIDENING * whole.root), *parts))

    @property
    def _prior_share(self) -> float:
        return 1 - sum(component.share for component in self.components)

    def draw(self, count: int, generator: np.random.Generator) -> np.ndarray:
        shares = [*(component.share for component in self.components), self._prior_share]
        which = generator.choice(len(shares), count, p=shares)
        points = generator.standard_normal((count, self.dimensions))
        stretch = np.sqrt(FREEDOM / generator.chisquare(FREEDOM, (count, 1)))
        for index, component in enumerate(self.components):
            rows = which == index
            points[rows] = component.mean + np.einsum("ij,pj->pi", component.root, points[rows]) * stretch[rows]
        return points

    def log_density(self, points: np.ndarray) -> np.ndarray:
        terms = [component.log_density(points) for component in self.components]
        return np.asarray(logsumexp([*terms, np.log(self._prior_share) + log_prior(points)], axis=0))
