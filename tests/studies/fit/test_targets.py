from functools import partial

import numpy as np
import pytest

from simulator import InputError, simulate
from simulator.engine.forecast import loop_of
from simulator.engine.workers import Workers
from simulator.files.observations import read_observations
from simulator.studies.fit.forecast import true_counts
from simulator.studies.fit.spec import FitSpec, Observed
from simulator.studies.fit.targets import series_choices, targets_of


def placed(scenario, text, **options):
    return targets_of(scenario, FitSpec.from_dict({"data": Observed.of(read_observations(text)), **options}))


@pytest.fixture(scope="module")
def town(school):
    groups = {"groups": ["0-14", "15-59", "60+"], "sizes": [200, 500, 300]}
    changes = {"model": "seir", "parameters.incubation_days": 1, "initial": {"I": [5, 5, 5]}}
    return school.changed({"population": groups, "contacts.all": [[1] * 3] * 3, **changes})


def test_running_totals_with_a_gap_and_a_correction_cover_the_right_days(town):
    targets = placed(town, "day,cumulative cases\n3,10\n4,15\n7,40\n8,38\n9,50", series="new_infections")
    assert [list(each) for each in (targets.day, targets.span, targets.value)] == [
        [3, 4, 7, 9],
        [3, 1, 3, 1],
        [10, 5, 25, 12],
    ]
    assert "skips negative counts (1)" in targets.notes[0]
    daily = simulate(town, runs=3, method="leap").series("new_infections")
    with Workers(1) as workers:
        counts = true_counts(partial(loop_of, town, "leap"), targets, np.zeros((3, 1)), workers.pool())
    assert np.array_equal(counts.T, [daily[:, days].sum(axis=1) for days in ([1, 2, 3], [4], [5, 6, 7], [9])])


def test_onsets_are_what_the_engine_counts_as_admissions(town):
    marked = town.changed(
        {"model": town.resolved_model.to_dict() | {"admissions": ["I"]}, "parameters.immunity_days": None}
    )
    with Workers(1) as workers:
        counts = true_counts(
            partial(loop_of, town, "leap"),
            placed(town, "day,new cases\n1,1\n2,1\n3,1"),
            np.zeros((4, 1)),
            workers.pool(),
        )
    assert counts.any()
    assert np.array_equal(counts, simulate(marked, runs=4, method="leap").series("new_I")[:, 1:4])


def test_wider_age_bands_add_the_scenarios_groups_up(town):
    targets = placed(town, "day,age,occupancy\n2,0-59,4\n2,60+,1\n3,0-59,6\n3,60+,2")
    runs = simulate(town, runs=2, method="leap")
    with Workers(1) as workers:
        counts = true_counts(partial(loop_of, town, "leap"), targets, np.zeros((2, 1)), workers.pool())
    assert np.array_equal(counts[:, 2], (runs.series("I", 0) + runs.series("I", 1))[:, 3])
    assert np.array_equal(counts[:, 3], runs.series("I", 2)[:, 3])


def test_bands_that_cut_a_group_are_refused_unless_added_up(town):
    text = "day,age,new cases\n2,0-49,4\n2,50+,1\n3,0-49,6\n4,0-49,6\n4,50+,2"
    with pytest.raises(InputError, match="'0-49' is not made of"):
        placed(town, text)
    whole = placed(town, text, by_group=False)
    assert (list(whole.day), list(whole.value)) == ([2, 4], [5, 8])
    assert "a group is missing: 1" in whole.notes[0]


def test_dates_follow_the_scenarios_start_or_else_give_it_one(town):
    text = "week ending,new cases\n2024-03-03,5\n2024-03-10,9"
    alone, late = placed(town, text), placed(town, text, first_day=20)
    assert (list(alone.day), str(alone.start_date)) == ([7, 14], "2024-02-25")
    assert (list(late.day), str(late.start_date)) == ([20, 27], "2024-02-12")
    dated = placed(town.changed({"start_date": "2024-02-28"}), text, first_day=20)
    assert list(dated.day) == [11]
    assert "reach back to day 0" in dated.notes[0]


def test_cases_are_onsets_where_the_model_has_them_and_deaths_need_the_dead(town, school):
    assert [next(iter(series_choices(each, "cases"))) for each in (town, school)] == ["new_I", "new_infections"]
    with pytest.raises(InputError, match="has no deaths"):
        placed(town, "day,new deaths\n1,0\n2,1")
