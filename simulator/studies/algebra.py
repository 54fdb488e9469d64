"""Cholesky factors and their solves. LAPACK is called directly, since SciPy's checks cost as much as the work."""

import numpy as np
from scipy.linalg import lapack


def cholesky_root(covariance: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """The lower triangle L with L Lᵀ = covariance + diag(noise)."""
    whole = covariance.copy()
    whole.flat[:: len(whole) + 1] += noise
    root, failed = lapack.dpotrf(whole.T, lower=True, overwrite_a=True)
    if failed:
        raise ArithmeticError("a covariance is not positive")
    return np.asarray(root)


def solve_lower(root: np.ndarray, values: np.ndarray) -> np.ndarray:
    """L⁻¹ values"""
    return np.asarray(lapack.dtrtrs(root, values, lower=True)[0])


def invert_lower(root: np.ndarray) -> np.ndarray:
    """L⁻¹"""
    return np.asarray(lapack.dtrtri(root, lower=True)[0])
