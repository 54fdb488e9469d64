import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simulator.engine.batch import finish
from simulator.studies.fit.particle_filter import ParticleFilter, systematic
from simulator.studies.fit.problem import prepare
from simulator.studies.fit.spec import FitSpec


@pytest.mark.parametrize("kernel", ["lanes", "leap"])
@pytest.mark.parametrize(
    ("seen", "span", "share", "noise"),
    [([3, 6, 5, 2, 3], None, 1.0, None), ([1, 3, 2, 2, 0], None, 0.6, 0.4), ([4, 2, 1], 2, 0.8, 0.4)],
)
def test_the_likelihood_is_unbiased_against_the_master_equation(household, observed, kernel, seen, span, share, noise):
    inputs = {"r0": {"low": 1, "high": 4}} | ({"extra_noise": {"low": 0.2, "high": 0.6}} if noise else {})
    data = observed(seen, "cases" if span else "occupancy", span or 1)
    options = {"reported_share": share, "noise": "negative_binomial" if noise else "poisson"}
    problem = prepare(household.scenario, FitSpec.from_dict({"data": data, "inputs": inputs, **options}))
    running = ParticleFilter(problem.scenario, kernel, problem.prior, problem.fitted)

    estimates = np.exp(finish(running.run(np.full((3_000, len(inputs)), 0.5), 0, 8)).log_likelihood)

    exact, error = household.joint(2.5, seen, share, noise, span).sum(), estimates.std() / np.sqrt(len(estimates))
    assert error < 0.02 * exact
    assert estimates.mean() == pytest.approx(exact, abs=4 * error)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from([0, 1e-200, 0.1, 1, 7.3]), min_size=1, max_size=9).filter(any), st.integers(1, 40))
def test_resampling_copies_each_particle_as_often_as_its_weight_deserves(weights, count):
    rows = np.array([weights, weights[::-1]], dtype=float)
    for row, picked in zip(rows, systematic(rows, count, np.random.default_rng(count)), strict=True):
        copies = np.bincount(picked, minlength=len(row))
        assert (np.abs(copies - count * row / row.sum()) < 1 + 1e-9).all()
        assert not copies[row == 0].any()
