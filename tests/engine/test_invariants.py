"""Changes to a scenario that must change nothing, over random mixes of measures."""

from copy import deepcopy
from functools import cache

import numpy as np
import pytest

from simulator import Scenario
from tests.builders import STOCHASTIC, run
from tests.mixes import DAYS, GROUPS, KINDS, Mixer, OutbreakMixer, differences, totals

pytestmark = pytest.mark.parametrize("seed", range(5, 23))
FIRST_OUTBREAK = 17  # of the seeds


def mix(seed):
    return (OutbreakMixer if seed >= FIRST_OUTBREAK else Mixer)(seed).scenario()


@cache
def own_totals(seed):
    return totals(mix(seed))


def measures_in(data):
    return [each for kind in KINDS for each in data[kind]]


def with_groups(data, places, labels, shares):
    """The scenario with new groups, each of which is a share of the old group at one of `places`."""
    data = deepcopy(data)

    def people(values):
        return [round(values[place] * share) for place, share in zip(places, shares, strict=True)]

    data["population"] = {"groups": labels, "sizes": people(data["population"]["sizes"])}
    data["initial"] = {name: people(values) for name, values in data["initial"].items()}
    for name, matrix in data["contacts"].items():
        data["contacts"][name] = (np.array(matrix)[np.ix_(places, places)] * shares).tolist()
    for name, value in data["parameters"].items():
        if isinstance(value, list):
            data["parameters"][name] = [value[place] for place in places]
    for measure in measures_in(data):
        if chosen := measure.get("groups"):
            measure["groups"] = [label for label, place in zip(labels, places, strict=True) if GROUPS[place] in chosen]
    return data


def test_the_order_and_names_of_measures_and_variants(seed):
    data = mix(seed)
    for kind in KINDS:
        data[kind] = [each | {"name": f"new name {number}"} for number, each in enumerate(reversed(data[kind]))]
    assert not differences(own_totals(seed), totals(data))


def test_the_order_and_names_of_groups_and_layers(seed):
    data = with_groups(mix(seed), [2, 0, 1], ["c", "a", "b"], [1, 1, 1])
    data["contacts"] = {"office": data["contacts"]["work"], "house": data["contacts"]["home"]}
    for each in data["interventions"]:
        if "layers" in each:
            each["layers"] = ["office"]
    assert not differences(own_totals(seed), totals(data))


def test_a_group_split_into_two_like_halves(seed):
    data = with_groups(mix(seed), [0, 1, 1, 2], ["a", "b1", "b2", "c"], [1, 0.5, 0.5, 1])
    assert not differences(own_totals(seed), totals(data))


def test_a_period_cut_in_two(seed):
    data = mix(seed)
    for each in (*data["interventions"], *data["vaccinations"], *data["imports"]):
        cut = each["start"] + 3
        each["periods"] = [{"start": each["start"], "end": cut}, {"start": cut, "end": each.get("end")}]
    assert not differences(own_totals(seed), totals(data))


POWERLESS = [
    ("interventions", {"reduction": 0, "multiply": {"beta": 1}, "trigger": {"on": 1}}),
    ("interventions", {"isolation": {"share": 0, "after_days": 2}}),
    ("interventions", {"quarantine": {"share": 0, "days": 20}}),
    ("vaccinations", {"doses_per_day": 0, "booster": True, "start": 9, "lasts_days": 3}),
    ("imports", {"per_day": 0}),
    ("variants", {"name": "never seen", "cases": 0, "transmission": 3, "escape": 1, "start": 1}),
]


def test_a_measure_of_zero_strength(seed):
    data = mix(seed)
    kind, measure = POWERLESS[seed % len(POWERLESS)]
    data[kind].insert(0, measure)
    assert not differences(own_totals(seed), totals(data))


def a_further_measure(seed, start):
    mixer = Mixer(seed)
    kind = KINDS[seed % len(KINDS)]
    makers = (mixer.intervention, lambda: mixer.campaign(False), mixer.source, lambda: mixer.variant("new"))
    measure = makers[KINDS.index(kind)]()
    return kind, {key: value for key, value in measure.items() if key not in ("end", "already")} | {"start": start}


def test_a_measure_that_starts_after_the_horizon(seed):
    data = mix(seed)
    kind, measure = a_further_measure(seed, DAYS + 1)
    data[kind].insert(0, measure)
    assert not differences(own_totals(seed), totals(data))


@pytest.mark.parametrize("kernel", ["ode", "sparse"])
def test_the_days_before_a_measure_starts(seed, kernel):
    data = mix(seed)
    kind, measure = a_further_measure(seed, 12)
    data[kind].append(measure)
    before = own_totals(seed) if kernel == "ode" else totals(mix(seed), kernel)
    changed = differences(before, totals(data, kernel), days=11)
    assert set(changed) <= {"days_under_measures"}


def test_people_are_conserved_in_each_group(seed):
    scenario = Scenario.from_dict(mix(seed))
    found = run(scenario, STOCHASTIC[1 + seed % 3], 2)
    for group, size in enumerate(scenario.population.sizes):
        counts = np.array([found.series(name, group) for name in scenario.resolved_model.compartments])
        assert counts.min() >= 0
        assert (counts.sum(axis=0) == size).all()
