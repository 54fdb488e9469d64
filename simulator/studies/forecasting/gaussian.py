"""A Gaussian process given some counts, and even draws from it.

The formulas are those of Rasmussen and Williams (2006), Gaussian Processes for Machine Learning, algorithm 2.1.
Below, y holds the known logarithms less their mean, and L Lᵀ is their covariance with the noise. Several means may be
tried at once, and each is called a path.
"""

from functools import lru_cache

import numpy as np
from scipy.special import chdtri, ndtri, stdtrit

from simulator.studies.algebra import cholesky_root, solve_lower

FORGETTING = 0.97  # a week, of the past errors that scale the bands
PRIOR_WEEKS = 10  # how many weeks of errors the prior's own scale is worth
FREEDOM = 8  # of the errors' Student's t


class Posterior:
    """The process given y, `residuals` [known week, path], whose noise has the `variances` [known week]."""

    def __init__(self, covariance: np.ndarray, variances: np.ndarray, residuals: np.ndarray) -> None:
        self.root = cholesky_root(covariance, variances)  # L
        # L⁻¹ y [known week, path]: each week's error given those before, in standard deviations.
        self.errors = solve_lower(self.root, residuals)

    def log_likelihood(self) -> np.ndarray:
        """[path] -log |L| - |L⁻¹ y|² / 2, which leaves out a constant."""
        misfit = np.einsum("wp,wp->p", self.errors, self.errors)
        return np.asarray(-np.log(self.root.diagonal()).sum() - misfit / 2)

    def conditional(self, covariance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The means [path, wanted week] given the counts, and a square root of their covariance.

        `covariance` is the prior's, [known week and then wanted week, wanted week].
        """
        known = len(self.root)
        # With V = L⁻¹ K(known, wanted), the mean is Vᵀ L⁻¹ y, and the covariance is K(wanted, wanted) - Vᵀ V.
        gain = solve_lower(self.root, covariance[:known])
        variances, axes = np.linalg.eigh(covariance[known:] - gain.T @ gain)
        root = (axes * np.sqrt(np.maximum(variances, 0))) @ axes.T
        return (gain.T @ self.errors).T, root

    def widths(self, weeks_ago: np.ndarray) -> np.ndarray:
        """[path] factors on the bands: the root mean square of the recent errors, drawn towards 1."""
        recency = FORGETTING**weeks_ago
        return np.asarray(np.sqrt((PRIOR_WEEKS + recency @ self.errors**2) / (PRIOR_WEEKS + recency.sum())))


def _even_levels(count: int) -> np.ndarray:
    """The middles of `count` equal parts of the range from 0 to 1."""
    return (np.arange(count) + 0.5) / count


def even_picks(weights: np.ndarray, draws: int) -> np.ndarray:
    """[draw] rising indices into the flattened `weights`, each as often as it deserves."""
    return np.asarray(np.minimum(np.searchsorted(weights.cumsum(), _even_levels(draws)), weights.size - 1))


@lru_cache(maxsize=16)
def _hypercube(draws: int, columns: int) -> np.ndarray:
    """[draw, column] a Latin hypercube. Each column covers the law evenly, so few draws give steady quantiles."""
    generator = np.random.default_rng(0)
    evenly = ndtri(_even_levels(draws))
    normals = generator.permuted(np.repeat(evenly[:, None], columns, axis=1), axis=0)
    # These turn normal draws into Student's t with the same quartiles, for surprises are common.
    tails = np.sqrt(FREEDOM / chdtri(FREEDOM, _even_levels(draws))) * ndtri(0.75) / stdtrit(FREEDOM, 0.75)
    return np.asarray(normals * generator.permutation(tails)[:, None])


def even_shocks(draws: int, columns: int, generator: np.random.Generator) -> np.ndarray:
    """[draw, column] the hypercube with its rows and its columns shuffled, which is quicker than making a new one."""
    return np.asarray(_hypercube(draws, columns)[generator.permutation(draws)][:, generator.permutation(columns)])
