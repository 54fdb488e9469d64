"""Random numbers: Blackman and Vigna's xoshiro256++, keyed by seed, run, day and purpose.

Keying by day is what makes a run independent of the horizon and pairs scenarios until they differ.
Poisson and binomial draws use Hörmann's transformed rejection (1993) for large means.
"""

import math
from typing import Any

import numpy as np

from simulator.engine.compiling import kernel, part
from simulator.engine.kernels.machine_code import Value, Variable

_U = np.uint64
_GOLDEN = _U(0x9E3779B97F4A7C15)  # 2**64 over the golden ratio
_ONE = _U(0x3FF0000000000000)  # the bits of 1.0
_ROOT_HALF = _U(0x3FE6A09E667F3BCD)  # the bits of the root of a half
_MANTISSA = _U(0x000FFFFFFFFFFFFF)
_LARGE_MEAN = 10  # below it, probabilities are added up from zero
UNIFORM, POISSON, BINOMIAL = range(3)  # the laws that `fill` knows


@part
def scramble(word: np.uint64) -> np.uint64:
    """SplitMix64's hash of a word."""
    word = (word ^ (word >> _U(30))) * _U(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> _U(27))) * _U(0x94D049BB133111EB)
    return word ^ (word >> _U(31))


@kernel
def start(generators: np.ndarray, seed: int, streams: np.ndarray, day: int, purpose: int) -> None:
    """Fill `generators` [run, 4]. Each word hashes the whole key, so no two keys share a state."""
    for run in range(len(streams)):
        for word in range(4):
            key = scramble(_U(seed) + _GOLDEN * _U(word + 1))
            for ingredient in (streams[run], day, purpose):
                key = scramble(key + _GOLDEN * _U(ingredient + 1))
            generators[run, word] = key


def _step(a: Any, b: Any, c: Any, d: Any) -> tuple[Any, Any, Any, Any, Any]:
    """The output and the next state, for Numba and for machine code alike."""
    total = a + d
    output = ((total << _U(23)) | (total >> _U(41))) + a
    c = c ^ a
    d = d ^ b
    return output, a ^ d, b ^ c, c ^ (b << _U(17)), (d << _U(45)) | (d >> _U(19))


_next = part(_step)


@part
def random_word(state: np.ndarray) -> np.uint64:
    output, state[0], state[1], state[2], state[3] = _next(state[0], state[1], state[2], state[3])
    return output


@part
def as_uniform(word: np.uint64) -> float:
    """The word's top 53 bits as a number in [0, 1)."""
    return float(np.int64(word >> _U(11))) * 2.0**-53


@part
def uniform(state: np.ndarray) -> float:
    """A number in [0, 1)."""
    return as_uniform(random_word(state))


@part
def uniform_at(key: np.uint64, place: int) -> float:
    """A number in [0, 1) from SplitMix64's sequence for a random key. Any place is known at once."""
    word = scramble(key + _U(place) * _GOLDEN)
    return float(_U((word >> _U(12)) | _ONE).view(np.float64) - 1)


def logarithm(value: Value) -> Value:
    """Machine code for ln, to double precision, of a positive normal number: 2 artanh((m - 1) / (m + 1))."""
    bits = value.recast() + (_ONE - _ROOT_HALF)
    exponent = (bits >> 52).as_float() - 1023
    mantissa = ((bits & _MANTISSA) + _ROOT_HALF).recast()
    ratio = (mantissa - 1) / (mantissa + 1)
    # Estrin's scheme: terms join in pairs, so the processor waits for four steps where Horner's has nine.
    power = ratio * ratio
    terms = [power * (2 / (odd + 2)) + 2 / odd for odd in range(1, 20, 4)]
    while len(terms) > 1:
        power = power * power
        joined = [low + high * power for low, high in zip(terms[::2], terms[1::2], strict=False)]
        terms = joined + terms[2 * len(joined) :]
    return exponent * math.log(2) + ratio * terms[0]


def waiting_and_choice(generator: list[Variable]) -> tuple[Value, Value, list[Value]]:
    """Machine code for an exponential number, a uniform one in [0, 1), and the generator's next state."""
    first, *words = _step(*(word.get() for word in generator))
    second, *words = _step(*words)
    from_one_to_two = [((output >> 12) | _ONE).recast() for output in (first, second)]
    waiting = 0 - logarithm(2 - from_one_to_two[0])
    choice = from_one_to_two[1] - 1
    return waiting, choice, words


@part
def poisson(state: np.ndarray, mean: float) -> float:
    if mean <= 0:
        return 0.0
    if mean < _LARGE_MEAN:
        left = uniform(state)
        mass = math.exp(-mean)
        drawn = 0.0
        while left >= mass > 0:
            left -= mass
            drawn += 1
            mass *= mean / drawn
        return drawn
    # The letters and the constants are those of Hörmann's algorithm PTRS.
    b = 0.931 + 2.53 * math.sqrt(mean)
    a = -0.059 + 0.02483 * b
    while True:
        u = uniform(state) - 0.5
        v = uniform(state)
        edge = 0.5 - abs(u)
        drawn = np.floor((2 * a / edge + b) * u + mean + 0.43)
        if edge >= 0.07 and v <= 0.9277 - 3.6224 / (b - 2):
            return drawn
        if drawn < 0 or (edge < 0.013 and v > edge):
            continue
        height = v * (1.1239 + 1.1328 / (b - 3.4)) / (a / (edge * edge) + b)
        if math.log(height) <= drawn * math.log(mean) - mean - math.lgamma(drawn + 1):
            return drawn


@part
def _binomial(state: np.ndarray, trials: float, chance: float) -> float:
    """A binomial draw for a chance of at most a half."""
    odds = chance / (1 - chance)
    if trials * chance < _LARGE_MEAN:
        left = uniform(state)
        mass = math.exp(trials * math.log1p(-chance))
        drawn = 0.0
        while left >= mass > 0 and drawn < trials:
            left -= mass
            drawn += 1
            mass *= odds * (trials - drawn + 1) / drawn
        return drawn
    # The letters and the constants are those of Hörmann's algorithm BTRS.
    spread = math.sqrt(trials * chance * (1 - chance))
    b = 1.15 + 2.53 * spread
    a = -0.0873 + 0.0248 * b + 0.01 * chance
    mode = np.floor((trials + 1) * chance)
    while True:
        u = uniform(state) - 0.5
        v = uniform(state)
        edge = 0.5 - abs(u)
        drawn = np.floor((2 * a / edge + b) * u + trials * chance + 0.5)
        if not 0 <= drawn <= trials:
            continue
        if edge >= 0.07 and v <= 0.92 - 4.2 / b:
            return drawn
        bound = math.lgamma(mode + 1) + math.lgamma(trials - mode + 1) + (drawn - mode) * math.log(odds)
        bound -= math.lgamma(drawn + 1) + math.lgamma(trials - drawn + 1)
        if math.log(v * (2.83 + 5.1 / b) * spread / (a / (edge * edge) + b)) <= bound:
            return drawn


@part
def binomial(state: np.ndarray, trials: float, chance: float) -> float:
    rarer = _binomial(state, trials, min(chance, 1 - chance))
    return rarer if chance <= 0.5 else trials - rarer


@kernel
def fill(generators: np.ndarray, values: np.ndarray, law: int, chances: np.ndarray, sparse: bool) -> None:
    """Replace `values` [run, n], which hold means or numbers of trials, by draws. `chances` is [run or 1, n or 1].

    If `sparse`, a draw that can only be zero uses no random number, so empty classes do not shift the stream.
    """
    for run in range(values.shape[0]):
        state = generators[run]
        for index in range(values.shape[1]):
            given = values[run, index]
            chance = chances[min(run, len(chances) - 1), min(index, chances.shape[1] - 1)]
            if sparse and (given == 0 or (law == BINOMIAL and chance == 0)):
                values[run, index] = 0
            elif law == UNIFORM:
                values[run, index] = uniform(state)
            elif law == POISSON:
                values[run, index] = poisson(state, given)
            else:
                values[run, index] = binomial(state, given, chance)
