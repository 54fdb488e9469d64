"""Importance weights, as logarithms: what they are worth, and how to tame them."""

import numpy as np
from scipy.special import softmax

HEAVIEST_TAIL = 0.7  # Pareto's k beyond which weighted estimates converge too slowly to trust
POWERS = 0.85 ** np.arange(150)  # that are tried, from 1 down
SHORTEST_TAIL = 5  # weights, to fit a law to


def effective_size(log_weights: np.ndarray) -> float:
    return float(1 / (softmax(log_weights) ** 2).sum())


def largest_power(base: np.ndarray | float, logs: np.ndarray, size: float) -> float:
    """The highest power up to 1 of `exp(logs)` that leaves `size` effective draws, or 0."""
    for power in POWERS:
        if effective_size(base + power * logs) >= size:
            return float(power)
    return 0.0


def flattened(log_weights: np.ndarray, size: float) -> np.ndarray:
    """The weights, raised to a power that leaves `size` effective draws."""
    return largest_power(0.0, log_weights, size) * log_weights


def _pareto(excess: np.ndarray) -> tuple[float, float]:
    """Shape and scale of a generalised Pareto law for sorted values, as in Zhang and Stephens (2009).

    The ratio -shape / scale is averaged over a grid, weighted by its profile likelihood.
    """
    count = len(excess)
    steps = 30 + int(np.sqrt(count))
    ratios = 1 / excess[-1] + (1 - np.sqrt(steps / (np.arange(steps) + 0.5))) / (3 * excess[count // 4])
    shapes = np.log1p(-ratios[:, None] * excess).mean(axis=1)
    log_likelihoods = count * (np.log(-ratios / shapes) - shapes - 1)
    ratio = (softmax(log_likelihoods) * ratios).sum()
    shape = float(np.log1p(-ratio * excess).mean())
    return shape, float(-shape / ratio)


def smoothed(log_weights: np.ndarray) -> tuple[np.ndarray, float | None]:
    """Pareto smoothing: the largest weights become the quantiles of a law fitted to them. Also gives its shape k."""
    logs = log_weights - log_weights.max()
    count = int(min(len(log_weights) / 5, 3 * np.sqrt(len(log_weights))))
    cut, *tail = np.argsort(logs)[-count - 1 :]
    excess = np.exp(logs[tail]) - np.exp(logs[cut])
    # If a few weights dwarf the rest, no law can be fitted, and the effective size shows the trouble.
    if count < SHORTEST_TAIL or excess[count // 4] < 1e-100:
        return logs, None
    shape, scale = _pareto(excess)
    levels = (np.arange(count) + 0.5) / count
    with np.errstate(over="ignore"):
        quantiles = scale * np.expm1(-shape * np.log1p(-levels)) / shape
    logs[tail] = np.log(np.minimum(np.exp(logs[cut]) + quantiles, 1))
    return logs, shape
