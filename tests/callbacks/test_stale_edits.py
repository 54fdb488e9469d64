"""An edit made on a screen that is out of date never changes another item than the one that it showed."""

import pytest

from callbacks.session import Session, Workspace
from callbacks.stale_edits import SentEdit, carry_out
from simulator.scenario.collection import ScenarioSet
from tests.browser.small import SMALL

LISTS = {
    "population": {"groups": ["a", "b", "c"], "sizes": [1000, 2000, 3000]},
    "contacts": {"all": [[1] * 3] * 3},
    "parameters": SMALL["parameters"] | {"death_probability": 0.01},
    "initial": {"I": [1, 1, 1]},
    "interventions": [{"start": day, "reduction": 0.1} for day in (1, 2, 3)],
    "capacity": [{"from": day, "level": 10} for day in (0, 5, 10, 15)],
}


def edit(do, value=None, **args):
    return SentEdit(do=do, args=args, value=value, name="typed" if value else "")


@pytest.fixture
def session():
    document = ScenarioSet.from_dict({"scenarios": [{"slot": 0, "scenario": SMALL | LISTS}]})
    return Session(None, "someone", Workspace(document=document))


@pytest.mark.parametrize(
    ("removal", "late"),
    [
        (edit("remove_measure", path="interventions.0"), edit("set", "7", path="interventions.1.start", kind="day")),
        (edit("remove_group", label="a"), edit("initial", "7", compartment="I", index=1)),
        (edit("remove_group", label="a"), edit("contact", "7", layer="all", row=1, column=1)),
        (edit("remove_transition", index=3), edit("transition", "7", index=2, key="rate")),
        (edit("drop", path="capacity.1"), edit("set", "7", path="capacity.2.level", kind="number")),
    ],
)
def test_an_edit_by_place_is_refused_after_a_removal_until_the_screen_shows_it(session, removal, late):
    assert carry_out(session, [removal, late, edit("set", "30", path="days", kind="whole")])
    removed = session.scenario
    assert not carry_out(session, [late.model_copy(update={"outdated": True})])
    assert session.scenario == removed and removed.days == 30
    assert ["“7” was not entered" in each.text for each in session.notices if each.kind == "error"] == [True, True]
    carry_out(session, [late])
    assert session.scenario != removed


def test_adding_at_the_end_or_changing_an_item_holds_up_nothing(session):
    starts = [edit("set", "7", path=f"interventions.{index}.start", kind="day") for index in (0, 1)]
    assert not carry_out(session, [edit("add_measure", template="reduction"), *starts])
    assert [each.start for each in session.scenario.interventions][:3] == [7, 7, 3]
