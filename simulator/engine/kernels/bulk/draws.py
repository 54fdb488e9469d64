"""The random draws on which the bulk method spends most of its time.

Exponentials and normals come from Marsaglia and Tsang's ziggurat (2000). A binomial is the quantile at a normal
number, found as Giles (2016) finds Poisson ones: a series decides, unless it falls within its error of a whole number.
"""

import math
from collections.abc import Callable

import numpy as np

from simulator.engine.compiling import part, rare_part
from simulator.engine.kernels.random_numbers import as_uniform, random_word, uniform

MANY = 2.5  # the variance from which the series is used
FARTHEST = 4.5  # standard deviations, likewise
_LAYERS, _TAIL, _NORMAL_TAIL = 256, 7.69711747013104972, 3.65415288536100877


def _ziggurat(power: int, tail: float, beyond: float) -> tuple[np.ndarray, np.ndarray]:
    """The right edge of each layer of equal area under exp(-x ** power / power), and its lower height."""
    height: Callable[[float], float] = lambda x: math.exp(-(x**power) / power)  # noqa: E731
    area = tail * height(tail) + beyond
    edges = [area / height(tail), tail]
    while len(edges) < _LAYERS:
        edges.append((-power * math.log(height(edges[-1]) + area / edges[-1])) ** (1 / power))
    return np.array([*edges, 0.0]), np.array([*map(height, edges), 1.0])


_EDGES, _HEIGHTS = _ziggurat(1, _TAIL, math.exp(-_TAIL))
_NORMAL_EDGES, _NORMAL_HEIGHTS = _ziggurat(2, _NORMAL_TAIL, math.sqrt(math.pi / 2) * math.erfc(_NORMAL_TAIL / 2**0.5))
# What Stirling's formula lacks of ln k!, where its series is not yet exact.
_SMALL_REMAINDERS = np.array(
    [math.lgamma(k + 1) - (k + 0.5) * math.log(k + 1) + k + 1 - math.log(math.tau) / 2 for k in range(32)]
)


@rare_part
def _beyond_the_core(state: np.ndarray, layer: int, drawn: float) -> float:
    if layer == 0:
        return _TAIL - math.log1p(-uniform(state))
    if _HEIGHTS[layer] + uniform(state) * (_HEIGHTS[layer + 1] - _HEIGHTS[layer]) < math.exp(-drawn):
        return drawn
    return -math.log1p(-uniform(state))  # any fresh exponential may stand in for another try


@part
def exponential(state: np.ndarray) -> float:
    word = random_word(state)
    layer = word & np.uint64(_LAYERS - 1)
    drawn = as_uniform(word) * _EDGES[layer]
    return drawn if drawn < _EDGES[layer + np.uint64(1)] else _beyond_the_core(state, int(layer), drawn)


@rare_part
def _normal_beyond_the_core(state: np.ndarray, layer: int, drawn: float) -> float:
    while layer == 0:
        further = exponential(state) / _NORMAL_TAIL
        if further * further < 2 * exponential(state):
            return math.copysign(_NORMAL_TAIL + further, drawn)
    low, high = _NORMAL_HEIGHTS[layer], _NORMAL_HEIGHTS[layer + 1]
    if low + uniform(state) * (high - low) < math.exp(-drawn * drawn / 2):
        return drawn
    return math.sqrt(2 * exponential(state)) * math.cos(math.tau * uniform(state))


@part
def normal(state: np.ndarray) -> float:
    word = random_word(state)
    layer = word & np.uint64(_LAYERS - 1)
    drawn = (2 * as_uniform(word) - 1) * _NORMAL_EDGES[layer]
    inside = abs(drawn) < _NORMAL_EDGES[layer + np.uint64(1)]
    return drawn if inside else _normal_beyond_the_core(state, int(layer), drawn)


@part
def _remainder(k: float) -> float:
    if k < len(_SMALL_REMAINDERS):
        return _SMALL_REMAINDERS[np.uint64(k)]
    r = 1 / (k + 1)
    return r * (1 / 12 - r * r * (1 / 360 - r * r * (1 / 1260 - r * r / 1680)))


@rare_part
def _lower_quantile(w: float, n: float, p: float, q: float, k: float) -> float:
    """For `w` below zero, by adding up probabilities from a guess `k`."""
    k = min(max(k, 0.0), n)
    a, b, m = k + 1, n - k + 1, n + 2
    off = a - m * p
    exponent = _remainder(n + 1) - _remainder(k) - _remainder(n - k)
    exponent -= a * math.log1p(off / (m * p)) + b * math.log1p(-off / (m * q))
    mass = math.exp(exponent) * math.sqrt(a * b / (math.tau * m)) / (p * q * (n + 1))
    wanted, total, term, lower = math.erfc(-w / math.sqrt(2)) / 2, 0.0, mass, k
    while term > 1e-17 * total:
        total, term, lower = total + term, term * (lower * q / ((n - lower + 1) * p)), lower - 1
    while total < wanted and k < n:
        mass, k = mass * (n - k) * p / ((k + 1) * q), k + 1
        total += mass
    while total - mass >= wanted and k > 0:
        total, mass, k = total - mass, mass * k * q / ((n - k + 1) * p), k - 1
    return k


@part
def series(w: float, n: float, p: float) -> tuple[float, float]:
    """The Cornish-Fisher expansion whose floor is the quantile, and a bound on its error that the tests check."""
    both, square = p * (1 - p), w * w
    spread = math.sqrt(n * both)
    inverse, skew = 1 / spread, (2 + 2 * p + (1 - 2 * p) * square) * (1 / 6)
    tails = w * (14 * both - 2 - (1 + 2 * both) * square) * (1 / 72)
    return n * p + spread * w + skew + tails * inverse, (1 / 25 + square * square * (1 / 80)) * inverse * inverse


@part
def quantile(w: float, n: float, p: float) -> float:
    """The least k whose cumulative probability reaches the normal one of `w`. For p of at most a half."""
    near, error = series(w, n, p)
    k = np.floor(near - error)
    if (k + 1 > near + error) & (abs(w) < FARTHEST) & (k >= 1) & (k < n):
        return k
    k = np.floor(n * p + math.sqrt(n * p * (1 - p)) * w + 0.5)
    return _lower_quantile(w, n, p, 1 - p, k) if w < 0 else n - _lower_quantile(-w, n, 1 - p, p, n - k)


@rare_part
def _from_zero(left: float, n: float, p: float) -> float:
    drawn, mass, odds = 0.0, math.exp(-n * hazard_of(p)), p / (1 - p)
    while left >= mass > 0 and drawn < n:
        left, drawn = left - mass, drawn + 1
        mass *= odds * (n - drawn + 1) / drawn
    return drawn


@part
def binomial(state: np.ndarray, n: float, chance: float) -> float:
    p = min(chance, 1 - chance)
    if n * p * (1 - p) >= MANY:
        drawn = quantile(normal(state), n, p)
    else:
        left = uniform(state)
        drawn = 0.0 if left < 1 - n * p else _from_zero(left, n, p)  # 1 - np is at most the chance of none
    return drawn if chance <= 0.5 else n - drawn


@part
def hazard_of(p: float) -> float:
    """-ln(1 - p). Where p is small, its series is as exact and much quicker."""
    if p > 0.02:
        return -math.log1p(-p)
    square = p * p
    return p + square * (
        (1 / 2 + p * (1 / 3))
        + square * ((1 / 4 + p * (1 / 5)) + square * ((1 / 6 + p * (1 / 7)) + square * (1 / 8 + p * (1 / 9))))
    )


@part
def chance_of(hazard: float) -> float:
    """1 - exp(-hazard), likewise."""
    if hazard > 0.05:
        return -math.expm1(-hazard)
    x, square = hazard, hazard * hazard
    return x - square * (
        (1 / 2 - x * (1 / 6))
        + square * ((1 / 24 - x * (1 / 120)) + square * ((1 / 720 - x * (1 / 5040)) + square * (1 / 40320)))
    )
