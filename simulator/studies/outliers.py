"""Counts that do not fit the others, such as backlogs and missed reports."""

import numpy as np

from simulator.studies.algebra import invert_lower

MEDIAN_TO_SD = 1.48  # a normal law's standard deviation over its median absolute deviation


def left_out_errors(root: np.ndarray, values: np.ndarray, least_spread: float) -> tuple[np.ndarray, np.ndarray]:
    """How far each of `values` lies from what the others imply: as it is, and in standard deviations.

    `values` have the mean 0 and the covariance K = `root` `root`ᵀ. The deviations are divided by their own typical
    size, but by no less than `least_spread`, so that it takes more to stand out in a series that is noisy throughout.
    """
    # Error i is [K⁻¹ y]ᵢ / [K⁻¹]ᵢᵢ, with the variance 1 / [K⁻¹]ᵢᵢ (Rasmussen and Williams 2006, eq. 5.12).
    inverse = invert_lower(root)
    precision = (inverse**2).sum(axis=0)
    errors = inverse.T @ (inverse @ values) / precision
    deviations = errors * np.sqrt(precision)
    spread = MEDIAN_TO_SD * float(np.median(np.abs(deviations)))
    return errors, deviations / max(least_spread, spread)


def outliers_among(deviations: np.ndarray, limit: float) -> np.ndarray:
    """Whether each lies beyond `limit`, and at least as far out as its neighbours."""
    sizes = np.abs(deviations)
    padded = np.pad(sizes, 1)
    is_outlier = (sizes > limit) & (sizes >= np.maximum(padded[:-2], padded[2:]))
    is_outlier[-1] = False  # only time tells whether the last count is an outlier or a turn
    return np.asarray(is_outlier)
