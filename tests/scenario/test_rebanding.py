import copy

import numpy as np
import pytest

from simulator.errors import AmbiguousInput, InputError
from simulator.files.matrix_file import MatrixTable, read_matrix
from simulator.files.population_file import read_population
from simulator.population.ages import band_labels
from simulator.population.contacts import reciprocity_gap
from simulator.population.countries import load_country
from simulator.scenario.edits import group_edits, rebanding

FIVES = list(range(0, 80, 5))


@pytest.fixture
def scenario():
    data = {
        "population": {"groups": ["0-14", "15+"], "sizes": [1000, 4000]},
        "contacts": {"all": [[8, 4], [1, 5]]},
        "model": "seird",
        "parameters": {
            "beta": 0.05,
            "incubation_days": 5,
            "infectious_days": 5,
            "death_probability": [0.01, 0.06],
        },
        "initial": {"I": [10, 0], "R": [0, 2000]},
        "interventions": [{"start": 5, "reduction": 0.3, "groups": ["0-14"], "layers": ["all"]}],
        "vaccinations": [{"doses_per_day": 10, "groups": ["15+"]}],
        "demography": {},
        "days": 50,
    }
    before = copy.deepcopy(data)
    yield data
    assert data == before


def test_merging_averages_by_population_and_loses_nobody(scenario):
    new, notes = rebanding.reband(scenario, [0])
    assert new["population"] == {"groups": ["0+"], "sizes": [5000]}
    assert new["contacts"] == {"all": [[7.2]]}
    assert new["parameters"]["death_probability"] == [0.05]
    assert new["initial"] == {"I": [10], "R": [2000]}
    assert any("Intervention 1 now covers 0+" in note and "not the same people" in note for note in notes)


def test_a_band_finer_than_the_data_is_refused(scenario):
    with pytest.raises(InputError, match=r"90\+ would split 75\+"):
        rebanding.apply_country(scenario, "Hungary", [0, 15, 90])
    with pytest.raises(InputError, match=r"60\+ would split 15\+.*pick a country"):
        rebanding.reband(scenario, [0, 15, 60])
    with pytest.raises(InputError, match="No band would hold the ages 0-14"):
        rebanding.reband(scenario, [15])


def test_sixteen_groups_keep_order_totals_and_what_was_set(scenario):
    new, notes = rebanding.apply_country(scenario, "Hungary", FIVES, total=200_000)
    groups, sizes = new["population"]["groups"], new["population"]["sizes"]
    assert (groups, sum(sizes)) == (band_labels(FIVES), 200_000)
    assert new["parameters"]["death_probability"] == [0.01] * 3 + [0.06] * 13
    assert sum(new["initial"]["I"][:3]) == sum(new["initial"]["I"]) == 10
    assert new["initial"]["R"] == pytest.approx([0] * 3 + [size / 2 for size in sizes[3:]], abs=1)
    assert new["interventions"] == [{"start": 5, "reduction": 0.3, "groups": groups[:3]}]
    assert new["vaccinations"][0]["groups"] == groups[3:]
    assert max(reciprocity_gap(matrix, sizes) for matrix in new["contacts"].values()) < 1e-7
    assert any("Not scaled with it: doses a day" in note for note in notes)


def test_a_country_keeps_its_people_and_its_total_contacts(scenario):
    new, _ = rebanding.apply_country(scenario, "India")
    india = load_country("India")
    assert new["population"]["sizes"] == [sum(india.sizes[:3]), sum(india.sizes[3:])]
    for layer, matrix in india.layers.items():
        total = np.sum(new["contacts"][layer], axis=1) @ new["population"]["sizes"]
        assert total == pytest.approx(matrix.sum(axis=1) @ india.sizes)


def test_merging_in_two_steps_equals_merging_in_one(scenario):
    fine, _ = rebanding.apply_country(scenario, "Kenya", FIVES)
    stepwise, _ = rebanding.reband(fine, [0, 10, 60])
    direct, _ = rebanding.apply_country(scenario, "Kenya", [0, 10, 60])
    assert np.allclose(stepwise["contacts"]["home"], direct["contacts"]["home"], rtol=1e-7)
    assert stepwise["parameters"]["death_probability"] == pytest.approx(direct["parameters"]["death_probability"])


def test_a_tiny_population_cuts_the_initial_counts_and_says_so(scenario):
    new, notes = rebanding.apply_country(scenario, "Monaco", FIVES, total=20)
    assert new["initial"]["I"][:3] == new["population"]["sizes"][:3]
    assert any("Initial I was cut" in note for note in notes)


def test_ranges_are_not_averaged(scenario):
    ranged = scenario | {"parameters": scenario["parameters"] | {"beta": [0.1, {"low": 0.01, "high": 0.03}]}}
    new, notes = rebanding.reband(ranged, [0])
    assert new["parameters"]["beta"] == [{"low": 0.01, "high": 0.03}]
    assert any("largest group" in note for note in notes)


def test_a_finer_population_fills_the_present_groups_and_leaves_contacts_alone(scenario):
    new, notes = rebanding.apply_population(scenario, read_population("0-4,10%\n5-14,30%\n15+,60%"))
    assert (new["population"]["sizes"], new["contacts"]) == ([2000, 3000], scenario["contacts"])
    assert any("not reciprocal" in note for note in notes)


def test_contacts_are_split_only_on_request(scenario):
    table = read_population("5-14,750\n0-4,250\n15+,4000")
    with pytest.raises(AmbiguousInput) as asked:
        rebanding.apply_population(scenario, table, own_groups=True)
    new, _ = rebanding.apply_population(scenario, table, own_groups=True, **{asked.value.option: True})
    assert new["population"]["groups"] == ["0-4", "5-14", "15+"]
    assert np.allclose(new["contacts"]["all"], [[2, 6, 4], [2, 6, 4], [0.25, 0.75, 5]])


def test_unrelated_groups_drop_what_cannot_be_matched_and_say_so(scenario):
    table = read_population("Staff,500\nResidents,2000")
    new, notes = rebanding.apply_population(scenario, table, split_contacts=True)
    assert new["parameters"]["death_probability"] == pytest.approx([0.05, 0.05])
    assert new["interventions"] == []
    assert any("Intervention 1 was removed" in note for note in notes)


def test_a_matrix_of_the_present_groups_is_used_as_given(scenario):
    new, notes = rebanding.apply_matrix(scenario, read_matrix(",15+,0-14\n15+,5,1\n0-14,6,8"), "school")
    assert new["contacts"] == {"all": [[8, 4], [1, 5]], "school": [[8, 6], [1, 5]]}
    assert any("adds to the other layers" in note for note in notes)


def test_a_finer_matrix_is_merged_only_with_its_ages_and_population(scenario):
    random = np.random.default_rng(3)
    matrix, years = random.uniform(0, 2, (16, 16)), random.integers(500, 900, 85)
    table = MatrixTable(None, matrix.tolist(), [])
    census = read_population("".join(f"{a},{n}\n" for a, n in zip(band_labels(range(85)), years, strict=True)))
    with pytest.raises(AmbiguousInput, match="Which ages"):
        rebanding.apply_matrix(scenario, table, "all")
    with pytest.raises(InputError, match="number of people in each"):
        rebanding.apply_matrix(scenario, table, "all", band_years=5)
    new, _ = rebanding.apply_matrix(scenario, table, "all", band_years=5, population=census)
    people = np.add.reduceat(years, FIVES)
    totals = matrix * people[:, None]
    across = (totals[:3, 3:].sum() + totals[3:, :3].sum()) / 2
    expected = np.array([[totals[:3, :3].sum(), across], [across, totals[3:, 3:].sum()]])
    assert np.allclose(new["contacts"]["all"], expected / [[people[:3].sum()], [people[3:].sum()]])


def test_a_coarser_matrix_is_refused(scenario):
    with pytest.raises(InputError, match="would split"):
        rebanding.apply_matrix(scenario, MatrixTable(["0+"], [[7.0]], []), "all")


def test_groups_can_be_added_renamed_and_removed(scenario):
    added, _ = group_edits.add_group(scenario, "Nurses", 50)
    assert added["contacts"]["all"] == [[8, 4, 0], [1, 5, 0], [0, 0, 0]]
    assert (added["initial"]["R"], added["parameters"]["death_probability"]) == (
        [0, 2000, 0],
        [0.01, 0.06, 0.06],
    )
    renamed, _ = group_edits.rename_group(added, "15+", "Adults")
    assert renamed["vaccinations"][0]["groups"] == ["Adults"]
    removed, notes = group_edits.remove_group(renamed, "0-14")
    assert removed["population"] == {"groups": ["Adults", "Nurses"], "sizes": [4000, 50], "ages": [[15, None], None]}
    assert (removed["contacts"]["all"], removed["interventions"]) == ([[5, 0], [0, 0]], [])
    assert removed["demography"]["group_years"] == [65, 65]
    assert any("10 who started in I" in note for note in notes)
    with pytest.raises(InputError, match="twice"):
        group_edits.rename_group(scenario, "15+", "0-14")
