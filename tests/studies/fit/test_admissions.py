import pytest

from simulator import fit
from simulator.examples import paper
from simulator.examples.gallery import GALLERY
from simulator.files.observations import read_observations
from simulator.studies.fit.spec import SHARE, Observed
from simulator.studies.fit.suggestion import suggested
from simulator.studies.fit.targets import series_of
from tests.builders import one_group

WEEKS = "week {},admissions\n2024-01-01,9\n2024-01-08,4"
EXAMPLES = (example.scenario_set().scenarios[0].scenario for example in GALLERY.values())


def test_admissions_are_arrivals_in_hospital_or_else_a_small_share_of_the_cases():
    data = Observed.of(read_observations(WEEKS.format("ending")))
    with_hospital = next(each for each in EXAMPLES if "H" in each.resolved_model.admissions)
    spec = suggested(with_hospital, data)
    assert (series_of(with_hospital, spec), SHARE in spec.inputs) == ("new_admissions", False)
    spec = suggested(paper(), data)
    assert series_of(paper(), spec) == "new_I" and spec.inputs[SHARE].low < 0.01


@pytest.mark.parametrize(("end", "offset"), [("ending", 0), ("starting", -6)])
def test_weeks_keep_the_dates_of_their_file(end, offset):
    data = Observed.of(read_observations(WEEKS.format(end)))
    assert (data.label_offset, data.days[0] + data.label_offset) == (offset, 0)
    assert ("week_starting" in data.to_dict()) == bool(offset)


def test_a_fit_s_table_and_figure_keep_the_dates_of_weeks_that_start():
    scenario = one_group(2_000, 1.5, 4, 10, 30).changed({"start_date": "2023-12-31"})
    found = fit(
        scenario, read_observations(WEEKS.format("starting") + "\n2024-01-15,7"), {"r0": (1, 2)}, effort="quick"
    )
    first = found.quantiles().iloc[0]
    assert (first["week_starting"], first["date"], first["observed"]) == ("2024-01-01", "2024-01-07", 9)
    counts = next(trace for trace in found.plot().data if trace.y is not None and tuple(trace.y) == (9, 4, 7))
    assert [each[:10] for each in counts.x] == ["2024-01-01", "2024-01-08", "2024-01-15"]
