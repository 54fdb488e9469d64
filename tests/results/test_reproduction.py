import numpy as np
import pytest

from simulator.results import reproduction
from simulator.scenario.derived.rates import rates_of
from tests.builders import one_group, run, small


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"r0": 2, "interventions": [{"reduction": 0.25, "groups": ["young", "old"]}]}, 1.5),
        ({"r0": 3, "interventions": [{"reduction": 0.5}]}, 1.5),
        ({"r0": 1, "interventions": [{"reduction": 0.4}, {"reduction": 0.6}]}, 0.24),
        ({"r0": 2, "initial": {"R": [500, 2_000]}}, 1),
        ({"r0": 2, "seasonality": {"amplitude": 0.3, "peak_day": 0.5}}, 2.6),
    ],
)
def test_rt_on_day_0_has_the_known_answer_and_r0_stays_as_asked(changes, expected):
    found = run(small({"initial": {}, "days": 2, **changes}), "lanes")
    assert found.rt()["mean"][0] == pytest.approx(expected)
    assert found.headline.r0 == pytest.approx(changes["r0"])


def test_a_target_r0_sets_beta_as_if_there_were_no_reduction():
    scenario = small({"r0": 3, "interventions": [{"reduction": 0.5}]})
    assert rates_of(scenario).transition[0, :, 0] == pytest.approx(3 / (9 * 5))


def test_rt_follows_each_runs_own_r0_susceptibles_and_trigger():
    changes = {"r0": {"low": 2, "high": 3}, "interventions": [{"reduction": 0.4, "trigger": {"on": 200}}]}
    found = run(one_group(5_000, 1, infectious_days=5, cases=20, changes=changes), "lanes", 10)
    expected = (
        found.runs()["r0"].to_numpy()[:, None] * found.series("S") / 5_000 * np.where(found.series() > 200, 0.6, 1)
    )
    compared = (found.series() != 200) & (np.arange(61) < 60)
    np.testing.assert_allclose(reproduction.rt(found)[compared], expected[compared], rtol=1e-6)
