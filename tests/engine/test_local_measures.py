"""Measures in places: each kind against separate runs, and what only places have against the equations."""

import numpy as np
import pytest
from scipy import stats

from simulator import InputError, LimitError, Scenario, sweep
from simulator.results import measures
from tests.builders import assert_law, assert_mean, run, small
from tests.engine.test_places import THREE, two_places
from tests.independent import daily
from tests.mixes import KINDS, Mixer, OutbreakMixer, differences, totals

AGEING = {"demography": {"every_days": 5, "group_years": [1, 2, 1], "deaths_per_1000": 50}}
SHORTAGE = {"capacity": 300, "over_capacity_multiply": {"infectious_days": 1.5}}


def beside_another_place(data):
    """The scenario as place A, with all its measures limited to it, and an untouched B that nobody visits."""
    sizes = data["population"]["sizes"]
    places = [
        {"name": "B", "people": [9_000, 2_000, 500], "initial": {"I": [90, 0, 0]}, "capacity": 10**6},
        {"name": "A", "people": sizes, "initial": data["initial"], "capacity": data.get("capacity")},
    ]
    both = data | {"places": places, "initial": {}, "over_capacity_by_place": "capacity" in data}
    for kind in KINDS:
        both[kind] = [measure | {"places": ["A"]} for measure in data[kind]]
    for measure in both["interventions"]:
        if "trigger" in measure:
            measure["trigger"] = measure["trigger"] | {"by_place": True}
    other = {"population": data["population"] | {"sizes": places[0]["people"]}, "initial": places[0]["initial"]}
    return both, data | other | {kind: [] for kind in KINDS} | dict.fromkeys(SHORTAGE)


def mixed(seed):
    data = (OutbreakMixer if seed % 2 else Mixer)(seed).scenario() | [{}, AGEING, SHORTAGE][seed % 3]
    for kind in KINDS:
        for measure in data[kind]:
            measure.pop("response", None)  # it counts the cases of all places
    for campaign in data["vaccinations"][:1]:
        campaign["priority"] = True
    return data | {"dispersion": None}  # its levels follow the mix of ages in all places


@pytest.mark.parametrize("seed", range(12))
def test_without_travel_places_are_separate_runs(seed):
    data = mixed(seed)
    both, other = beside_another_place(data)
    together = run(Scenario.from_dict(both), "ode")
    for place, alone in (("A", data), ("B", other)):
        separate = run(Scenario.from_dict(alone), "ode")
        for name in set(together.names_by_place) - {"new_imported"}:
            expected = separate.series(name) if name in ("tracked", *separate.names) else 0
            np.testing.assert_allclose(together.series_in(place, name), expected, rtol=1e-4, atol=2e-3)


@pytest.mark.parametrize("seed", [20, 22, 23, 25])
def test_places_that_are_all_alike_are_one_population_whatever_the_travel(seed):
    data = (OutbreakMixer if seed % 2 else Mixer)(seed).scenario()
    places = [{"name": "A", "people": 5_000}, {"name": "B", "people": 15_000}]
    split = data | {"places": places, "travel": {"commuters": [[0, 2_000], [700, 0]]}}
    assert not differences(totals(data), totals(split))


@pytest.mark.parametrize("seed", [1, 2, 5])
def test_whole_people_under_local_measures_have_the_equations_mean(seed):
    both, _ = beside_another_place(mixed(seed))
    both |= {"travel": {"commuters": [[0, 3_000], [1_000, 0]]}, "over_capacity_multiply": None, "days": 12}
    both["interventions"] = [measure | {"trigger": None} for measure in both["interventions"]]
    scenario = Scenario.from_dict(both)
    [known] = run(scenario, "ode").totals_by_place("new_infections")
    drawn = run(scenario, "exact", 60).totals_by_place("new_infections")
    for place in range(2):
        assert_mean(
            drawn[:, place], known[place], allowance=0.005 * known[place]
        )  # the mean of a product is no product


def test_contacts_are_cut_where_they_are_made_and_each_trip_is_cut_once():
    sizes = np.array([5_000.0, 1_000, 2_000])
    commuters = np.array([[0, 900, 400], [200, 0, 300], [100, 600, 0]])
    places = [{"name": name, "people": int(size)} for name, size in zip("ABC", sizes, strict=True)]
    places[0]["initial"] = {"I": [50]}
    interventions = [
        {"start": 2, "places": ["B", "C"], "travel_reduction": 0.6},
        {"start": 4, "places": ["C"], "travel_reduction": 0.5, "reduction": 0.7},
    ]
    changes = {"places": places, "travel": {"commuters": commuters.tolist(), "daytime_share": 0.4}}
    scenario = two_places([1, 1], [0, 0], None, days=9, changes=changes | {"interventions": interventions})

    def change(day, people):
        touches_c = np.array([[0, 0, 1], [0, 0, 1], [1, 1, 0]])
        travel = commuters * (0.4 if day >= 2 else 1) * (1 - 0.5 * touches_c * (day >= 4)) / sizes[:, None]
        travel += np.diag(1 - travel.sum(axis=1))
        contacts = np.array([1, 1, 0.3 if day >= 4 else 1])
        susceptible, cases = people
        by_day = contacts * (travel.T @ cases) / (travel.T @ sizes)
        infections = 2 * susceptible * (0.6 * contacts * cases / sizes + 0.4 * travel @ by_day)
        return [-infections, infections - cases]

    known = daily(change, [sizes - [50, 0, 0], [50, 0, 0]], 9)
    runs = run(scenario, "ode")
    for place in range(3):
        np.testing.assert_allclose(runs.series_in(place)[0], known[:, 1, place], rtol=1e-5, atol=1e-6)
    assert runs.outcomes.days_under_measures[0] == pytest.approx(7 * 3_000 / 8_000)
    assert measures.contacts_left(runs)[[3, 4]] == pytest.approx([1, 1 - 0.7 * 2_000 / 8_000])


def test_each_place_switches_its_own_measure_at_its_share_of_the_level():
    brake = {"reduction": 0.8, "trigger": {"on": 400, "by_place": True}, "cost_per_day": 8}
    scenario = two_places([30_000, 10_000], [20, 0], [[0, 300], [300, 0]], days=20, changes={"interventions": [brake]})
    runs = run(scenario, "exact", 10)
    is_on = runs.memory()["interventions.0.on_since"][:, :-1] >= 0
    for place, level in enumerate((300, 100)):
        cases = runs.series_in(place)[:, :-1]
        assert is_on[:, :, place].any() and (is_on[:, :, place] == (cases > level))[cases != level].all()
    assert runs.outcomes.totals["cost"] == pytest.approx(is_on.sum(axis=1) @ [6, 2])


def test_a_supply_goes_by_priority_through_all_of_a_campaigns_places():
    campaign = {"doses_per_day": 1_000, "groups": ["old", "young"], "priority": True, "places": ["B", "C"]}
    scenario = small(THREE | {"vaccinations": [campaign], "initial": {}, "days": 2})
    dosed = run(scenario, "exact", 3).blocks[0].state.people[:, :, 2:].sum(axis=2).reshape(3, 3, 2)
    assert (dosed[:, 0] == 0).all() and (dosed[:, 1:, 1] == [100, 1_600]).all()
    assert (dosed[:, 1:, 0].sum(axis=1) == 300).all()


@pytest.mark.parametrize(
    ("changes", "field", "words"),
    [
        ({"travel.commuters.1": [900, 5, 101]}, "travel.commuters.1", "1,001 commuters leave 'B'"),
        ({"travel.commuters.1": [1, 2]}, "travel.commuters.1", "each of the 3 places"),
        ({"places.2.name": "A"}, "places", "appears twice"),
        ({"places.0.people": 0}, "places.0.people", "nobody lives in 'A'"),
        ({"places.0.people": [1, 2, 3]}, "places.0.people", "each of the 2 groups"),
        ({"places.0.latitude": 47}, "places.0.longitude", "needed too"),
        ({"places.1.initial": {"I": [0, 101]}}, "places.1.initial.I.1", "'old' of 'B', which has only 100"),
        ({"imports": [{"per_day": 1, "places": ["c"]}]}, "imports.0.places", "did you mean 'C'"),
        ({"places": None}, "travel", "needs places"),
        ({"places": None, "travel": None, "interventions": [{"travel_reduction": 1}]}, "travel_reduction", "places"),
    ],
)
def test_a_mistake_is_named(changes, field, words):
    with pytest.raises(InputError, match=words) as refusal:
        small(THREE).changed(changes)
    assert refusal.value.field.endswith(field)


@pytest.mark.parametrize(("places", "groups"), [(501, 1), (401, 6)])
def test_too_many_places_are_refused(places, groups):
    changes = {
        "population": {"groups": list("abcdef"[:groups]), "sizes": [1] * groups},
        "contacts": {"all": np.ones((groups, groups)).tolist()},
        "initial": {},
        "places": [{"name": str(number), "people": 100} for number in range(places)],
    }
    with pytest.raises(LimitError, match=r"500|2,400"):
        small(changes)


def test_one_place_over_its_own_capacity_counts_though_all_together_have_room():
    scenario = two_places([1_000, 9_000], [10, 0], [[0, 0], [0, 0]], changes={"capacity": 1_000})
    assert run(scenario, "ode").headline.over_capacity.value == 0
    by_place = run(scenario.changed({"over_capacity_by_place": True}), "ode")
    assert by_place.outcomes.days_over_capacity[0] == (by_place.series_in("A") > 100).sum() > 0


def test_imported_cases_count_towards_the_arrival():
    imports = {"imports": [{"per_day": 2, "places": ["B"]}]}
    runs = run(two_places([100, 10**6], [0, 0], [[0, 0], [0, 0]], r0=0, days=20, changes=imports), "exact", 2_000)
    by_place = runs.places().groupby("place").arrival_day
    assert by_place.count()["A"] == 0
    law = np.diff(stats.poisson.sf(9, 2 * np.arange(21)), prepend=0)
    assert_law(by_place.get_group("B"), law)


def test_a_sweep_moves_a_cut_in_travel():
    ban = {"interventions": [{"travel_reduction": 0.5}], "ensemble.method": "ode"}
    scenario = two_places([1_000, 9_000], [10, 0], [[0, 50], [50, 0]], changes=ban)
    table = sweep(scenario, ("interventions.0.travel_reduction", 0, 1, 2), outcome="infections").table()
    in_all, in_the_first = (run(scenario.changed({"interventions.0.travel_reduction": cut}), "ode") for cut in (0, 1))
    expected = [in_all.outcomes.infections[0], in_the_first.totals_by_place("new_infections")[0, 0]]
    assert table["mean"].tolist() == pytest.approx(expected, rel=1e-4)
