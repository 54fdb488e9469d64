import numpy as np
import pytest

from simulator.studies.fit.weights import effective_size, smoothed


@pytest.mark.parametrize("shape", [0.2, 0.9])
def test_smoothing_finds_the_shape_of_a_pareto_tail_and_leaves_the_body_alone(shape):
    logs = np.random.default_rng(1).exponential(shape, 40_000)
    result, found = smoothed(logs)
    assert found == pytest.approx(shape, abs=4 * (1 + shape) / np.sqrt(600))
    body = np.argsort(logs)[:-600]
    assert result[body] == pytest.approx(logs[body] - logs.max())


def test_one_freak_weight_is_tamed_but_a_hopeless_sample_stays_hopeless():
    logs = np.append(np.random.default_rng(1).normal(0, 1, 2_000), 8)
    assert effective_size(logs) < 5 < 400 < effective_size(smoothed(logs)[0])
    assert effective_size(smoothed(np.random.default_rng(1).normal(0, 30, 2_000))[0]) < 5
