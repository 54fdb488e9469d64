import json

import pytest

from simulator import InputError
from simulator.examples import paper
from simulator.scenario import paths
from simulator.studies.fit.api import Fit
from simulator.studies.fit.problem import prepare
from simulator.studies.fit.saved import FitResult, fit_key
from simulator.studies.fit.spec import FitSpec
from simulator.studies.fit.suggestion import suggested


def test_a_saved_result_gives_the_same_tables(village_fit):
    kept = FitResult.from_dict(json.loads(json.dumps(FitResult.from_dict(village_fit.result).to_dict())))
    again = Fit(kept.model_dump(mode="json"))
    assert again.quantiles().equals(village_fit.quantiles())
    assert again.forecast == village_fit.forecast


@pytest.mark.parametrize(("path", "value"), [("points.group.0", 3), ("points.span", [1]), ("inputs.0.draws", [1])])
def test_a_damaged_result_is_refused(village_fit, path, value):
    data = json.loads(json.dumps(village_fit.result))
    paths.put(data, path, value)
    with pytest.raises(InputError, match="do not match"):
        FitResult.from_dict(data)


def test_a_result_goes_out_of_date_only_with_what_shapes_it(village, observed):
    spec = FitSpec.from_dict({"data": observed([1, 2, 3]), "inputs": {"r0": {"low": 1, "high": 4}}})
    idle = [{"name": "Other"}, {"capacity": 5}, {"ensemble.runs": 7}, {"r0": 3.1}]
    telling = [{"ensemble.seed": 2}, {"parameters.infectious_days": 3}, {"interventions.0.start": 1}]
    same = [fit_key(village.changed(each), spec) == fit_key(village, spec) for each in idle + telling]
    assert same == [True] * len(idle) + [False] * len(telling)


@pytest.mark.parametrize(("first", "lead"), [(2, 0), (900, 14)])
def test_the_suggested_fit_can_start_and_gives_a_large_epidemic_time_to_grow(observed, first, lead):
    spec = suggested(paper(), observed([first] * 5, "cases", first_date="2026-01-01"))
    assert prepare(paper(), spec).fitted.day[0] == 1 + lead
    assert spec.inputs["initial.I"].high > 10 * first
