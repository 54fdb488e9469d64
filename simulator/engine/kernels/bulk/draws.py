"""The random draws on which the bulk method spends most of its time.

Exponentials come from Marsaglia and Tsang's ziggurat (2000), and large binomials from Hörmann's BTRD (1993).
"""

import math

import numpy as np

from simulator.engine.compiling import part, rare_part
from simulator.engine.kernels.random_numbers import as_uniform, random_word, uniform

MANY = 10  # expected successes, from which BTRD holds
_LAYERS, _TAIL = 256, 7.69711747013104972


def _ziggurat() -> tuple[np.ndarray, np.ndarray]:
    """The right edge of each layer of equal area under exp(-x), and its lower height."""
    area = (_TAIL + 1) * math.exp(-_TAIL)
    edges = [_TAIL + 1, _TAIL]
    while len(edges) < _LAYERS:
        edges.append(-math.log(math.exp(-edges[-1]) + area / edges[-1]))
    return np.array([*edges, 0.0]), np.exp(-np.array([*edges, 0.0]))


_EDGES, _HEIGHTS = _ziggurat()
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


@part
def _remainder(k: float) -> float:
    if k < len(_SMALL_REMAINDERS):
        return _SMALL_REMAINDERS[np.uint64(k)]
    r = 1 / (k + 1)
    return r * (1 / 12 - r * r * (1 / 360 - r * r * (1 / 1260 - r * r / 1680)))


@part
def _is_under_the_law(k: float, height: float, n: float, p: float) -> bool:
    """Whether `height` is at most the probability of k over that of the mode."""
    mode, odds, variance = np.floor((n + 1) * p), p / (1 - p), n * p * (1 - p)
    away = abs(k - mode)
    if away <= 15:
        top, bottom, i = 1.0, 1.0, min(k, mode)
        for _ in range(int(away)):
            i += 1
            top, bottom = top * (odds * (n + 1 - i)), bottom * i
        return height * bottom <= top if k > mode else height * top <= bottom
    logarithm, normal = math.log(height), -away * away / (2 * variance)
    if abs(logarithm - normal) > away / variance * (((away / 3 + 0.625) * away + 1 / 6) / variance + 0.5):
        return logarithm < normal
    bound = (mode + 0.5) * math.log((mode + 1) / (odds * (n - mode + 1))) + (n + 1) * math.log1p(
        (k - mode) / (n - k + 1)
    )
    bound += (k + 0.5) * math.log(odds * (n - k + 1) / (k + 1))
    return logarithm <= bound + _remainder(mode) + _remainder(n - mode) - _remainder(k) - _remainder(n - k)


@rare_part
def _by_rejection(state: np.ndarray, n: float, p: float, spread: float, v: float) -> float:
    """Goes on from a first uniform `v` that fell outside the box of sure acceptance."""
    b = 1.15 + 2.53 * spread
    a, box = -0.0873 + 0.0248 * b + 0.01 * p, 0.92 - 4.2 / b
    while True:
        if v <= 0.86 * box:
            u = v / box - 0.43
            return np.floor((2 * a / (0.5 - abs(u)) + b) * u + n * p + 0.5)
        other, near = uniform(state), v / box - 0.93
        u, v = (other - 0.5, v) if v >= box else (math.copysign(0.5, near) - near, other * box)
        edge = 0.5 - abs(u)
        k = np.floor((2 * a / edge + b) * u + n * p + 0.5)
        if 0 <= k <= n and _is_under_the_law(
            k, v * (2.83 + 5.1 / b) * spread * edge * edge / (a + b * edge * edge), n, p
        ):
            return k
        v = uniform(state)


@part
def binomial(state: np.ndarray, n: float, chance: float) -> float:
    p = min(chance, 1 - chance)
    mean, v = n * p, uniform(state)
    if mean >= MANY:
        spread = math.sqrt(mean * (1 - p))
        b = 1.15 + 2.53 * spread
        if v * b <= 0.86 * (0.92 * b - 4.2):
            u = v * b / (0.92 * b - 4.2) - 0.43
            drawn = np.floor((2 * (-0.0873 + 0.0248 * b + 0.01 * p) / (0.5 - abs(u)) + b) * u + mean + 0.5)
        else:
            drawn = _by_rejection(state, n, p, spread, v)
    elif v < 1 - mean:  # which is at most the chance of none
        drawn = 0.0
    else:
        drawn, mass, odds = 0.0, math.exp(-n * hazard_of(p)), p / (1 - p)
        while v >= mass > 0 and drawn < n:
            v, drawn = v - mass, drawn + 1
            mass *= odds * (n - drawn + 1) / drawn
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
