import numpy as np
import pandas as pd
import pytest

from simulator import InputError, Scenario, compare, simulate
from tests.builders import in_groups, small


def test_a_result_hands_out_pandas_frames(tmp_path):
    small().save(tmp_path / "scenario.json")
    result = simulate(Scenario.load(tmp_path / "scenario.json"), runs=5)
    frames = [result.runs(), result.bands(), result.trajectories(), result.rt(), compare(result, [result])]
    assert all(isinstance(frame, pd.DataFrame) for frame in frames)
    assert [len(frame) for frame in frames[:4]] == [5, 61 * 3 * 5, 5 * 61 * 2, 61]
    assert (frames[4]["change"].dropna() == 0).all()


def test_sixteen_groups_keep_their_labels_order_and_totals():
    sizes = [100 * (group + 1) for group in range(16)]
    result, labels = simulate(in_groups(16, changes={"population.sizes": sizes}), runs=3), list(map(str, range(16)))
    assert result.bands()["group"].unique().tolist() == [*labels, "total"]
    last = result.trajectories().tail(16)
    assert last["group"].tolist() == labels
    assert last[list("SEIRD")].sum(axis=1).tolist() == sizes


def test_a_group_called_total_is_kept_apart_from_the_total():
    bands = simulate(small({"population.groups": ["total", "rest"]}), runs=2).bands()
    assert bands.query("day == 0 and compartment == 'S'").set_index("group")["mean"].to_dict() == {
        "total": 1_000,
        "rest": 3_960,
        "total (all groups)": 4_960,
    }


def test_the_deterministic_method_runs_once_unless_inputs_are_uncertain():
    assert simulate(small(), method="ode").count == 1
    assert simulate(small({"r0": {"low": 2, "high": 3}, "days": 5}), method="ode").count == 20


def test_progress_only_rises_and_never_passes_the_end():
    seen = []
    simulate(small(), runs=200, workers=2, progress=lambda done, wanted: seen.append(done / wanted))
    assert seen == sorted(seen)
    assert 0 < seen[-1] <= 1


def test_numpys_integers_and_groups_labels_are_taken():
    result = simulate(small({"days": np.int64(5)}), runs=np.int64(3))
    for group in ("old", 1, -1):
        assert result.series("I", group)[:, 0].tolist() == [40] * 3


def test_bad_arguments_raise_an_input_error():
    with pytest.raises(InputError, match="workers"):
        simulate(small(), workers=-1)
    with pytest.raises(InputError, match="from 0 to 1"):
        simulate(small(), runs=1).series("I", group=2)
    with pytest.raises(InputError, match=r"ensemble\.method"):
        simulate(small(), method="fast")
    with pytest.raises(InputError, match="did you mean 'new_deaths'"):
        simulate(small(), runs=1).series("new_death")
