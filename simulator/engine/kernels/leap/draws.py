"""A row of binomial draws, a vector at a time.

Each is a quantile at one uniform number. A small mean's adds up the probabilities from zero. A large one's is the bulk
method's series, without its exact search, so it can be one off where the series falls close to a whole number.
"""

import math
from typing import NamedTuple

import numpy as np

from simulator.engine.compiling import fused_part, large_fused_part
from simulator.engine.kernels.bulk.draws import series
from simulator.engine.kernels.machine_code import WIDTH, zeros
from simulator.engine.kernels.random_numbers import random_word, uniform_at
from simulator.engine.kernels.vectors import Vector, all_zero, any_lane, lanes_from, vectors, where

LARGE_MEAN = 3.5  # from which the series is used
MOST_FROM_ZERO = 16  # a smaller mean gives more than this once in five million draws
_FIRST_TERMS = 6  # of those, which are enough for most vectors
_MOST_AHEAD = 128  # random numbers
_NORMAL, _UNIFORM = range(2)
_U = np.uint64
_ONE = _U(0x3FF0000000000000)  # the bits of 1.0
_ROOT_HALF = _U(0x3FE6A09E667F3BCD)
_MANTISSA = _U(0x000FFFFFFFFFFFFF)
# The inverse error function in two pieces, with the coefficients of M. Giles, "Approximating the erfinv function".
_CENTRE = (
    2.81022636e-08,
    3.43273939e-07,
    -3.5233877e-06,
    -4.39150654e-06,
    2.1858087e-04,
    -1.25372503e-03,
    -4.17768164e-03,
    0.246640727,
    1.50140941,
)
_TAIL = (
    -2.00214257e-04,
    1.00950558e-04,
    1.34934322e-03,
    -3.67342844e-03,
    5.73950773e-03,
    -7.6224613e-03,
    9.43887047e-03,
    1.00167406,
    2.83297682,
)
_RAREST = 1e-7  # the least tail probability, beyond which those pieces do not hold


class Row(NamedTuple):
    trials: np.ndarray  # [padded group]
    chance: np.ndarray
    drawn: np.ndarray
    # Random numbers are made ahead in one long loop, so that no draw waits for its own.
    normal: np.ndarray  # [number]
    uniform: np.ndarray  # likewise
    used: np.ndarray  # [_NORMAL or _UNIFORM] how many of them


def new_row(lanes: int, rows: int) -> Row:
    """`rows` is about how many a step draws."""
    ahead = min(lanes * rows, _MOST_AHEAD)
    trials, chance, drawn = (zeros(lanes // WIDTH).ravel() for _ in range(3))
    uniform, normal = (zeros(ahead // WIDTH).ravel() for _ in range(2))
    return Row(trials, chance, drawn, normal, uniform, np.zeros(2, dtype=np.int64))


@fused_part
def _logarithm(value: float) -> float:
    """To nine digits, as 2 artanh((m - 1) / (m + 1)) of the mantissa m."""
    bits = np.float64(value).view(np.uint64) + (_ONE - _ROOT_HALF)
    exponent = np.int32(bits >> _U(52)) - 1023.0
    mantissa = _U((bits & _MANTISSA) + _ROOT_HALF).view(np.float64)
    ratio = (mantissa - 1) / (mantissa + 1)
    square = ratio * ratio
    return float(
        exponent * math.log(2) + ratio * (2 + square * (2 / 3 + square * (2 / 5 + square * (2 / 7 + square * (2 / 9)))))
    )


@fused_part
def _polynomial(c: tuple[float, ...], x: float) -> float:
    """Of degree eight, with the highest coefficient first, by Estrin's scheme."""
    square = x * x
    low = (c[8] + c[7] * x) + square * (c[6] + c[5] * x)
    high = (c[4] + c[3] * x) + square * ((c[2] + c[1] * x) + square * c[0])
    return low + square * square * high


@fused_part
def normal_at(uniform: float) -> float:
    """The standard normal quantile."""
    x = (2 * uniform - 1) * (1 - 2 * _RAREST)
    w = -_logarithm((1 - x) * (1 + x))
    centre = _polynomial(_CENTRE, w - 2.5)
    tail = _polynomial(_TAIL, math.sqrt(abs(w)) - 3)
    return math.sqrt(2) * x * (centre if w < 5 else tail)


@fused_part
def grown_by(hazard: float) -> float:
    """exp(hazard) - 1, to five digits for a hazard of up to 5."""
    x = hazard / 16
    grown = x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120)))))
    for _ in range(4):
        grown *= 2 + grown
    return grown


@fused_part
def _from_zero(uniform: Vector, n: Vector, p: Vector) -> Vector:
    """For a small mean and a p of at most a half."""
    ratio = p / (2 - p)
    square = ratio * ratio
    hazard = ratio * (2 + square * (2 / 3 + square * (2 / 5 + square * (2 / 7 + square * (2 / 9)))))  # -ln(1 - p)
    odds = p / (1 - p)
    left = uniform * (1 + grown_by(n * hazard))  # in units of the chance of none
    mass = all_zero() + 1
    drawn = all_zero()
    for k in range(MOST_FROM_ZERO):
        left -= mass
        drawn += left >= 0
        mass *= odds * (n - k) * (1 / (k + 1))
        if k == _FIRST_TERMS and not any_lane(left >= 0):
            break
    return drawn


@fused_part
def forget_numbers(row: Row) -> None:
    """Drop those that were made ahead, which may be another run's."""
    row.used[_NORMAL] = row.used[_UNIFORM] = len(row.uniform)


@large_fused_part
def _make_numbers(generator: np.ndarray, row: Row, kind: int) -> None:
    key = random_word(generator)
    for number in range(len(row.uniform) if kind == _UNIFORM else 0):
        row.uniform[number] = uniform_at(key, number)
    for number in range(len(row.normal) if kind == _NORMAL else 0):
        row.normal[number] = normal_at(uniform_at(key, number))
    row.used[kind] = 0


@fused_part
def _next_numbers(generator: np.ndarray, row: Row, kind: int) -> Vector:
    if row.used[kind] == len(row.uniform):
        _make_numbers(generator, row, kind)
    numbers = lanes_from(row.used[kind])
    row.used[kind] += WIDTH
    return row.normal[numbers] if kind == _NORMAL else row.uniform[numbers]


@large_fused_part
def draw_row(generator: np.ndarray, row: Row) -> None:
    """Fill `drawn` from `trials` and `chance`."""
    for group in vectors(len(row.drawn)):
        n = row.trials[group]
        chance = row.chance[group]
        p = min(chance, 1 - chance)
        is_large = n * p >= LARGE_MEAN
        few = where(is_large, 0.0, n)
        rarer = all_zero()
        if any_lane(few * p):
            uniform = _next_numbers(generator, row, _UNIFORM)
            if any_lane(uniform >= 1 - few * p):  # which is at most the chance of none
                rarer = _from_zero(uniform, few, p)
        if any_lane(is_large):
            expansion, _ = series(_next_numbers(generator, row, _NORMAL), n, p)
            rarer = where(is_large, math.floor(expansion), rarer)
        rarer = min(max(rarer, 0.0), n)
        row.drawn[group] = where(chance <= 0.5, rarer, n - rarer)
