from fractions import Fraction

import numpy as np
import pytest

from epipeak import (
    InputError,
    Intervention,
    Scenario,
    apply_country,
    apply_places,
    editing,
    fit,
    guess_commuters,
    paper,
    read_commuters,
    read_observations,
    read_places,
    towns,
)
from simulator.population.countries import country_names
from simulator.scenario.edits import group_ages, group_edits, rebanding, residents, stages, switching
from simulator.scenario.edits.places import remove_places
from simulator.studies.explore.levers import levers, moved

TEXT = "North 400000\nSouth 150000\nIsle 20000"
FLOWS = "home,work,count\nNorth,South,3000\nSouth,North,12000\nIsle,South,500"


def three(*measures, text=TEXT):
    places = read_places(text)
    data, _ = apply_places(paper().to_dict(), places, read_commuters(FLOWS, places=places), first_cases="South")
    return Scenario.from_dict(data).plus(*measures)


def cases_by_place(scenario):
    by_compartment = scenario.initial_by_place()
    return sum(by_compartment.get(name, 0) for name in scenario.resolved_model.ill).sum(axis=1).tolist()


def random_places(generator):
    """With totals, with ages, or with some of each, beside population sizes that are only shares."""
    places = []
    for number, by_age in enumerate(generator.random(4) < generator.choice([0, 0.5, 1])):
        sizes = generator.integers(2_000, 90_000, 3).tolist()
        initial = {"E": generator.integers(0, 9, 3).tolist(), "R": [0, 100, 50]}
        places.append({"name": f"P{number}", "people": sizes if by_age else sum(sizes), "initial": initial})
    places[0]["outline"] = [[[0, 0], [1, 0], [1, 1]]]
    travel = {"commuters": (generator.integers(0, 500, (4, 4)) * (1 - np.eye(4))).tolist()}
    return paper().changed({"places": places, "travel": travel, "population.sizes": [1, 3, 2]})


KEEPING_EVERYONE = [
    lambda data: group_ages.split_group(data, "15-59", 40),
    lambda data: group_ages.merge_groups(data, *data["population"]["groups"][:2]),
    lambda data: group_edits.move_group(data, data["population"]["groups"][-1], 0),
    lambda data: group_edits.add_group(data, "Visitors"),
    lambda data: group_edits.rename_group(data, "0-14", "0-17", "move_people"),
    lambda data: apply_country(data, "Kenya", [0, 5, 20, 65]),
    lambda data: rebanding.change_bands(data, [0, 60]),
    lambda data: editing.rename_compartment(data, "E", "Latent"),
    lambda data: editing.remove_compartment(data, "E"),
    lambda data: stages.split_stage(data, "E", 3),
    lambda data: switching.choose_preset(data, "sir"),
]


@pytest.mark.parametrize("seed", range(3))
def test_edits_of_groups_and_models_keep_each_places_people_cases_and_commuters(seed):
    generator = np.random.default_rng(seed)
    for edit in KEEPING_EVERYONE:
        before = random_places(generator).changed({"initial": {}})
        after = Scenario.from_dict(edit(before.to_dict()).scenario)
        assert [place.total for place in after.places] == [place.total for place in before.places]
        assert cases_by_place(after) == cases_by_place(before)
        assert (after.travel, after.places[0].outline) == (before.travel, before.places[0].outline)
        assert after.initial_people("R") > 0


@pytest.mark.parametrize("seed", range(6))
def test_other_sizes_keep_the_share_who_commute(seed):
    before = random_places(np.random.default_rng(seed))
    data = before.to_dict()
    residents.set_sizes(data, [100_000, 700_000, 200_000])
    without_children = Scenario.from_dict(group_edits.remove_group(before.to_dict(), "0-14").scenario)
    assert Scenario.from_dict(data).total_people == 1_000_000
    assert without_children.total_people == pytest.approx(sum(before.group_sizes[1:]), abs=len(before.places))
    for after in (Scenario.from_dict(data), without_children):
        for old, row, new, new_row in zip(
            before.places, before.travel.commuters, after.places, after.travel.commuters, strict=True
        ):
            assert abs(int(sum(new_row)) - Fraction(int(sum(row)) * new.total, old.total)) <= Fraction(1, 2)


def test_a_tables_ages_are_merged_or_cut_to_the_scenarios():
    merged, _ = apply_places(paper().to_dict(), read_places("name,0-4,5-14,15-59,60+\nA,100,200,300,400"))
    assert merged["places"][0]["people"] == [300, 300, 400]
    cut, notes = apply_places(paper().to_dict(), read_places("name,0-59,60+\nA,740,260"))
    young, adult, _ = paper().population.sizes
    assert cut["places"][0]["people"] == pytest.approx(
        [740 * young / (young + adult), 740 * adult / (young + adult), 260], abs=1
    )
    assert any("were cut" in note for note in notes)


def test_a_renamed_place_keeps_its_measures_cases_and_commuters():
    before = three(Intervention(reduction=0.5, places=["South"]))
    data, notes = apply_places(before.to_dict(), read_places(TEXT.replace("South", "Delta")))
    after = Scenario.from_dict(data)
    assert (after.interventions[0].places, after.travel) == (("Delta",), before.travel)
    assert cases_by_place(after) == cases_by_place(before)
    assert "Renamed: South to Delta." in notes


def test_a_removed_place_takes_its_own_measures_and_says_so():
    before = three(Intervention(reduction=0.5, places=["Isle"]), Intervention(reduction=0.2, places=["Isle", "North"]))
    data, notes = apply_places(before.to_dict(), read_places("South 150000\nNorth 400000"))
    assert [measure["places"] for measure in data["interventions"]] == [["North"]]
    assert data["travel"]["commuters"] == [[0, 12_000], [3_000, 0]]
    assert {"Intervention 1 was removed: none of its places is left.", "Removed: Isle."} <= set(notes)
    assert any(note.startswith("500 commuters") for note in notes)


def test_without_places_no_local_measure_becomes_national():
    local = Intervention(reduction=0.5, places=["Isle"])
    before = three(local, Intervention(travel_reduction=0.5), Intervention(reduction=0.1, travel_reduction=0.5))
    data, notes = remove_places(before.to_dict())
    after = Scenario.from_dict(data)
    assert after.interventions == (Intervention(reduction=0.1),)
    assert (after.group_sizes, after.initial_people("I")) == (before.group_sizes, before.initial_people("I"))
    assert sum("was removed" in note for note in notes) == 2


def test_a_cut_in_travel_alone_takes_no_groups():
    with pytest.raises(InputError, match="groups: cannot limit a cut in travel"):
        Intervention(travel_reduction=0.5, groups=["60+"])


def test_a_guess_sends_the_share_to_near_and_large_places():
    places = read_places("name,people,lat,lon\nA,90000,47,19\nNear,10000,47,20\nFar,10000,47,21\nLarge,30000,47,18")
    from_a = guess_commuters(places, 0.1).matrix[0]
    assert from_a == pytest.approx(9_000 * np.array([0, 8, 1, 24]) / 33, abs=1)
    without_positions = guess_commuters(read_places(TEXT), 0.017)
    assert without_positions.matrix[0] == [0, 6_000, 800]
    assert "Distance plays no part" in without_positions.source


def test_a_guess_among_many_is_whole_and_sparse():
    places = towns("United States", 500)
    matrix = np.array(guess_commuters(places).matrix)
    assert matrix.sum(axis=1).tolist() == [round(0.05 * place.people) for place in places.places]
    assert (matrix > 0).sum(axis=1).max() <= 30 and matrix.dtype.kind == "i"


def test_towns_are_said_to_be_towns_and_leave_out_districts():
    assert towns("US", 3).names == ["New York City", "Los Angeles", "Chicago"]
    assert all(len(set(names := towns(country, 500).names)) == len(names) > 0 for country in country_names()[::10])
    data, _ = apply_places(paper().to_dict(), towns("Hungary", 4))
    assert "not the whole country" in apply_country(data, "Hungary").scenario["population"]["source"]


def test_the_lever_of_first_cases_moves_those_of_a_place():
    scenario = three()
    assert "initial" in levers(scenario)
    assert cases_by_place(moved(scenario, {"initial": 3})) == [3 * count for count in cases_by_place(scenario)]


def test_a_fit_is_refused():
    counts = read_observations("day,new cases\n1,4\n2,9\n3,7\n4,12")
    with pytest.raises(InputError, match="with places cannot be fitted"):
        fit(three(), counts, {"r0": (1, 3)})


def test_the_capacities_of_all_places_add_up_to_the_scenarios():
    data, _ = apply_places(paper().to_dict(), read_places("name,people,capacity\nA,9000,30\nB,5000,12"))
    assert data["capacity"] == 42
    assert apply_places(data, read_places("name,people,capacity\nA,9000,30")).scenario["capacity"] == 30
