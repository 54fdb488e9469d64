import ctypes

import numpy as np
import pytest
from scipy import stats

from simulator.engine.kernels import random_numbers
from simulator.engine.kernels.machine_code import FLOATS, WIDTH, WORDS, Code
from simulator.engine.randomness import RandomStream
from tests.builders import ERRORS, LEVEL, assert_law, assert_mean

DRAWS = 100_000


def stream(runs=1, seed=1, day=0, purpose=0):
    return RandomStream(seed, np.arange(runs), day, purpose)


def call(routine, *arrays):
    ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * len(arrays))(routine.address)(*(each.ctypes.data for each in arrays))


def test_the_generator_gives_the_first_outputs_of_xoshiro256_plus_plus():
    words, mask, expected = [1, 2, 3, 4], 2**64 - 1, []
    for _ in range(50):
        total = (words[0] + words[3]) & mask
        expected.append(((((total << 23) | (total >> 41)) + words[0]) & mask) >> 11)
        shifted = (words[1] << 17) & mask
        for into, other in ((2, 0), (3, 1), (1, 2), (0, 3)):
            words[into] ^= words[other]
        words[2] ^= shifted
        words[3] = ((words[3] << 45) | (words[3] >> 19)) & mask
    source = stream()
    source.generators[0] = 1, 2, 3, 4
    assert (source.uniform(np.empty((1, 50)))[0] * 2**53).tolist() == expected


def test_neighbouring_runs_days_seeds_and_purposes_are_uniform_and_unrelated():
    keys = [{}, {"seed": 2}, {"day": 1}, {"purpose": 1}]
    firsts = [stream(DRAWS, **key).uniform(np.empty(DRAWS)) for key in keys]
    assert all(stats.kstest(each, "uniform").pvalue > LEVEL for each in firsts)
    correlations = np.corrcoef([*firsts, np.roll(firsts[0], 1), np.roll(firsts[1], 1), np.roll(firsts[2], 1)])
    assert np.abs(correlations - np.eye(7)).max() < ERRORS / np.sqrt(DRAWS)


@pytest.mark.parametrize("mean", [0.3, 4, 9.99, 10, 37.5, 5_000])
def test_poisson_draws_follow_their_law(mean):
    drawn = stream().poisson(np.full((1, DRAWS), mean))[0]
    assert_law(drawn, stats.poisson.pmf(np.arange(int(2 * mean) + 40), mean))


def test_poisson_draws_of_billions_keep_their_mean_and_variance():
    scaled = (stream().poisson(np.full((1, DRAWS), 4e9))[0] - 4e9) / np.sqrt(4e9)
    assert_mean(scaled, 0)
    assert_mean(scaled**2, 1)


@pytest.mark.parametrize(("trials", "share"), [(1, 0.3), (19, 0.5), (20, 0.5), (50, 0.95), (300, 0.7), (20_000, 0.01)])
def test_binomial_draws_follow_their_law(trials, share):
    drawn = stream().binomial(np.full((1, DRAWS), trials), share)[0]
    assert_law(drawn, stats.binom.pmf(np.arange(trials + 1), trials, share))


def test_certain_draws_are_certain():
    trials = np.array([[0, 1, 500]])
    assert stream().binomial(trials, 1).tolist() == trials.tolist()
    assert not stream().binomial(trials, 0).any()
    assert not stream().poisson(np.array([[0, -3]])).any()


def test_rounding_to_whole_people_keeps_the_mean():
    drawn = stream().whole(np.full((1, DRAWS), 2.3))[0]
    assert set(drawn) == {2, 3}
    assert_mean(drawn, 2.3)


def test_the_machine_code_logarithm_is_right_to_the_last_digits():
    code = Code(FLOATS)
    code.arrays[0][0] = random_numbers.logarithm(code.arrays[0][0])
    routine, pick = code.compile(), np.random.default_rng(0)
    edges = [1, 1 - 2**-52, 2**-52, 0.5, np.sqrt(0.5), np.nextafter(np.sqrt(0.5), 0), 2, 1e300]
    values = np.concatenate([edges, pick.random(4_000), 2 ** -pick.uniform(0, 52, 4_000)])
    found = values.reshape(-1, WIDTH).copy()
    for row in found:
        call(routine, row)
    np.testing.assert_allclose(found.ravel(), np.log(values), rtol=1e-15, atol=0)


def test_machine_code_waits_exponentially_and_chooses_independently_of_the_wait():
    code = Code(WORDS, FLOATS)
    generator = code.variables(code.arrays[0], range(4))
    code.arrays[1][0], code.arrays[1][1], words = random_numbers.waiting_and_choice(generator)
    for variable, word in zip(generator, words, strict=True):
        variable.set(word)
    routine, state, found = code.compile(), stream(WIDTH).generators.T.copy(), np.empty((5_000, 2, WIDTH))
    for pair in found:
        call(routine, state, pair)
    waits, choices = found[:, 0].ravel(), found[:, 1].ravel()
    assert stats.kstest(waits, "expon").pvalue > LEVEL
    assert stats.kstest(choices, "uniform").pvalue > LEVEL
    assert abs(np.corrcoef(waits, choices)[0, 1]) < ERRORS / np.sqrt(len(waits))
