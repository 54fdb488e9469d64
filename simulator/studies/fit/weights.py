"""Importance weights, as logarithms: what they are worth, and how to tame them."""

import numpy as np
from scipy.special import softmax

HEAVIEST_TAIL = 0.7  # Pareto's k beyond which weighted estimates converge too slowly to trust


def effective_size(log_weights: np.ndarray) -> float:
    return float(1 / (softmax(log_weights) ** 2).sum())


def largest_power(base: np.ndarray | float, logs: np.ndarray, size: float) -> float:
    """The highest power up to 1 of `exp(logs)` that leaves `size` effective draws, or 0."""
    return next((power for power in 0.85 ** np.arange(150) if effective_size(base + power * logs) >= size), 0.0)


def flattened(log_weights: np.ndarray, size: float) -> np.ndarray:
    return largest_power(0.0, log_weights, size) * log_weights


def _pareto(excess: np.ndarray) -> tuple[float, float]:
    """Shape and scale of a generalised Pareto law for sorted values, by averaging over its profile likelihood."""
    count, steps = len(excess), 30 + int(np.sqrt(len(excess)))
    ratios = 1 / excess[-1] + (1 - np.sqrt(steps / (np.arange(steps) + 0.5))) / (3 * excess[count // 4])
    shapes = np.log1p(-ratios[:, None] * excess).mean(axis=1)
    ratio = (softmax(count * (np.log(-ratios / shapes) - shapes - 1)) * ratios).sum()
    shape = float(np.log1p(-ratio * excess).mean())
    return shape, float(-shape / ratio)


def smoothed(log_weights: np.ndarray) -> tuple[np.ndarray, float | None]:
    """Pareto smoothing: the largest weights become the quantiles of a law fitted to them. Also gives its shape k."""
    logs, count = log_weights - log_weights.max(), int(min(len(log_weights) / 5, 3 * np.sqrt(len(log_weights))))
    cut, *tail = np.argsort(logs)[-count - 1 :]
    excess = np.exp(logs[tail]) - np.exp(logs[cut])
    if count < 5 or excess[count // 4] < 1e-100:  # a few weights dwarf the rest; the effective size shows that
        return logs, None
    shape, scale = _pareto(excess)
    with np.errstate(over="ignore"):
        quantiles = scale * np.expm1(-shape * np.log1p(-(np.arange(count) + 0.5) / count)) / shape
    logs[tail] = np.log(np.minimum(np.exp(logs[cut]) + quantiles, 1))
    return logs, shape
