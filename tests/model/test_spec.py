import pytest

from simulator import InputError
from simulator.model.presets import PRESETS
from simulator.model.spec import Model
from simulator.model.update_graph import UpdateGraph


def test_the_structure_says_who_is_infected_ill_and_dead():
    model = PRESETS["hospital"]
    assert model.infectious == ("A", "I")
    assert model.infected == ("E", "A", "I")
    assert model.ill == ("E", "A", "I", "H", "ICU")
    assert model.dead == ("D",)


def test_the_papers_update_graph_flags_i_and_the_infection():
    graph = UpdateGraph.of(PRESETS["seird"])
    infection, onset, recovery, death, waning = range(5)
    assert (graph.flagged_classes, graph.flagged_transitions) == ((2,), (infection,))
    assert graph.stale_after(waning) == ((infection, waning), ())
    assert graph.stale_after(infection) == ((infection, onset), ())
    assert graph.stale_after(onset) == ((onset, recovery, death), (infection,))
    assert graph.stale_after(death) == ((recovery, death), (infection,))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"compartments": ["S", "I", "I"]}, "compartments: 'I' appears twice"),
        ({"compartments": ["S", "I", "day"]}, "taken by a column"),
        ({"compartments": ["S", "I", "=R"]}, "start with a letter"),
        ({"transitions": [{"from": "S", "to": "S", "rate": 1}]}, "transitions.0.to: must differ"),
        ({"transitions": [{"from": "S", "to": "X", "rate": 1}]}, "transitions.0.to: unknown compartment"),
        ({"transitions": [{"from": "S", "to": "I", "rate": "1 +"}]}, "transitions.0.rate: ends where"),
        ({"deaths": ["S"]}, "not the dead"),
    ],
)
def test_a_model_that_makes_no_sense_is_explained(changes, message):
    with pytest.raises(InputError, match=message):
        Model.from_dict(PRESETS["sir"].to_dict() | changes)
