import math

import numpy as np
import pytest

from simulator.model.next_generation import spectral_radius
from simulator.model.presets import MEANINGS, PRESETS
from simulator.results.reproduction import r0
from tests.builders import one_group, small


def custom(compartments, *rows):
    transitions = [dict(zip(("from", "to", "rate", "infectious"), row, strict=False)) for row in rows]
    model = {"compartments": compartments.split(), "transitions": transitions}
    return one_group(1000, 1, changes={"model": model, "initial": {}})


def test_r0_of_two_groups_is_the_larger_root():
    assert r0(small()) == pytest.approx(0.25 * 9)  # x² - 13x + 36 = 0


def test_susceptibility_belongs_to_the_row_and_infectiousness_and_duration_to_the_column():
    given = {"beta": [0.1, 0.02], "infectiousness": [1, 3], "infectious_days": [2, 7]}
    expected = max(np.linalg.eigvals([[0.1 * 8 * 2, 0.1 * 4 * 21], [0.02 * 1 * 2, 0.02 * 5 * 21]]))
    assert r0(small({"model": "sirs", "parameters": given})) == pytest.approx(expected)


def test_asymptomatic_cases_count_by_their_share_and_weight():
    given = {name: MEANINGS[name].typical for name in PRESETS["hospital"].parameter_names}
    assert r0(small({"model": "hospital", "parameters": given})) == pytest.approx(2.25 * (0.65 + 0.35 * 0.5))


@pytest.mark.parametrize(
    ("scenario", "expected"),
    [
        (custom("S I J R", ("S", "I", 0.5, {"I": 1, "J": 1}), ("I", "J", 0.4), ("J", "R", 0.4)), 2.5),
        (
            custom("S I F B R", ("S", "I", 0.2, {"I": 1, "F": 3}), ("I", "F", 0.07), ("I", "R", 0.03), ("F", "B", 0.5)),
            0.2 * (10 + 0.7 * 3 * 2),
        ),
        (custom("S I J R", ("S", "I", 2, {"I": 1}), ("S", "J", 3, {"J": 1}), ("I", "R", 1), ("J", "R", 1)), 3),
        (custom("S I L R", ("S", "I", 1, {"I": 1}), ("I", "L", 1), ("L", "I", 0.1), ("L", "R", 0.3)), 1 / 0.75),
        (custom("S I", ("S", "I", 0.1, {"I": 1})), math.inf),
        (custom("S R", ("S", "R", 0.1)), 0),
    ],
    ids=["stages", "infectious dead", "two strains", "relapse", "no recovery", "no infection"],
)
def test_r0_follows_the_model(scenario, expected):
    assert r0(scenario) == pytest.approx(expected)


def test_the_spectral_radius_matches_a_full_solve_for_sparse_and_periodic_matrices_too():
    pick = np.random.default_rng(0)
    matrices = pick.random((400, 4, 4)) * (pick.random((400, 4, 4)) < np.linspace(0, 1, 400)[:, None, None])
    np.testing.assert_allclose(spectral_radius(matrices), np.abs(np.linalg.eigvals(matrices)).max(axis=1), atol=1e-8)
