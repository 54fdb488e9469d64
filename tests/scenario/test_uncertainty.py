import numpy as np
import pytest
from scipy import stats

from simulator import InputError
from simulator.engine.randomness import draw_inputs
from simulator.scenario.records.uncertainty import Distribution
from tests.builders import small

SHARES = np.array([0.001, 0.2, 0.5, 0.9, 0.999])


@pytest.mark.parametrize(
    ("given", "law"),
    [
        ({"low": 2, "high": 5}, stats.uniform(2, 3)),
        ({"distribution": "triangular", "low": 2, "mode": 3, "high": 6}, stats.triang(0.25, 2, 4)),
        ({"distribution": "normal", "mean": 1, "sd": 2}, stats.truncnorm(-0.5, np.inf, 1, 2)),
        ({"distribution": "normal", "mean": -1, "sd": 2}, stats.norm(-1, 2)),
        ({"distribution": "normal", "mean": 5, "sd": 2, "low": 4, "high": 9}, stats.truncnorm(-0.5, 2, 5, 2)),
        ({"distribution": "lognormal", "mean": np.exp(0.5), "sd": np.sqrt(np.e**2 - np.e)}, stats.lognorm(1)),
        ({"distribution": "gamma", "mean": 6, "sd": 3, "low": -1}, stats.gamma(4, 0, 1.5)),
        ({"distribution": "beta", "mean": 0.4, "sd": 0.2, "high": 2}, stats.beta(2, 3)),
    ],
)
def test_quantiles_are_those_of_the_named_law(given, law):
    np.testing.assert_allclose(Distribution.from_dict(given).quantile(SHARES), law.ppf(SHARES), rtol=1e-9)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"low": 5, "high": 2}, "low end must come first"),
        ({"mean": 5, "sd": 2}, "needs low, high"),
        ({"distribution": "gamma", "mean": 5, "sd": 0}, "more than 0"),
        ({"distribution": "beta", "mean": 0.5, "sd": 0.5}, "sd²"),
        ({"distribution": "normal", "mean": 1, "sd": 0.1, "low": 50}, "no usable values"),
        ({"distribution": "gamma", "mean": 1e300, "sd": 1e-300}, "no usable values"),
    ],
)
def test_an_impossible_distribution_is_explained(given, cause):
    with pytest.raises(InputError, match=cause):
        Distribution.from_dict(given)


def test_a_run_takes_the_same_quantile_of_an_input_in_every_scenario():
    runs = np.arange(50)
    first = draw_inputs(small({"parameters.beta": {"low": 0, "high": 1}}), runs)
    second = draw_inputs(small({"parameters.beta": {"low": 2, "high": 4}, "r0": {"low": 2, "high": 4}}), runs)
    np.testing.assert_allclose(second["parameters.beta"], 2 + 2 * first["parameters.beta"])
    assert (second["r0"] != second["parameters.beta"]).all()
