"""Building measures on the screen, part by part."""

import json
import re

import pytest

from callbacks.session import Session, Workspace
from layouts.screen import Edit, Screen, View
from layouts.sidebar import sidebar
from simulator import ScenarioSet, build_scenario
from simulator.scenario.edits.ready_made import templates
from tests.builders import paper


def session_of(scenario):
    return Session(None, "a-test", Workspace(document=ScenarioSet.of(scenario), view=View(section="measures")))


def done(session, command, value=None, **args):
    session.notices.clear()
    session.carry_out(Edit(do=command, value=value, args=args))
    assert [each.text for each in session.notices if each.kind == "error"] == [], (command, value, args)
    return session.scenario


def drawn(session):
    return json.dumps(sidebar(Screen(session.document, session.view)), default=lambda each: each.to_plotly_json())


def offered_parts(session):
    [choices] = re.findall(r'"choices": (\[\[[^{}]*\]\]), "command": \{"do": "add_part"', drawn(session))
    return [key for key, _ in json.loads(choices)]


@pytest.mark.parametrize("template", [key for key, each in templates().items() if not each.needs_places])
def test_every_part_that_a_card_offers_can_be_added_and_drawn(template):
    session = session_of(
        build_scenario("Malta", "covid", model="hospital", ages=[0, 5, 20, 65], start_date="2026-09-01")
    )
    start = done(session, "add_measure", template=template)
    [path], before = start.measures(), drawn(session)
    for part in offered_parts(session):
        session = session_of(start)
        assert done(session, "add_part", part, path=path) != start and drawn(session) != before, part


def test_removing_a_part_restores_the_plain_measure():
    session = session_of(start := paper({"interventions": [{"start": 5, "end": 9, "reduction": 0.3}]}))
    for part, remove in (
        ("periods", "periods.1"),
        ("isolation", "isolation.share"),
        ("multiply.beta", "multiply.beta"),
    ):
        done(session, "add_part", part, path="interventions.0")
        assert done(session, "drop", path=f"interventions.0.{remove}") == start


@pytest.mark.parametrize(
    ("path", "text", "start", "series"),
    [
        ("vaccinations.0.daily_doses", "doses\n1,200\n3 400", 2, (1_200, 3_400)),
        ("vaccinations.0.daily_doses", "2026-03-05,10\n2026-03-07,30", 4, (10, 0, 30)),
        ("interventions.0.daily_contacts", "day\tlevel\n7\t80%\n9\t0,5", 7, (0.8, 0.8, 0.5)),
    ],
)
def test_a_pasted_series_lands_on_its_days(path, text, start, series):
    measures = {"vaccinations": [{"start": 2, "daily_doses": [1]}], "interventions": [{"daily_contacts": [1]}]}
    measure = done(
        session_of(paper(measures | {"start_date": "2026-03-01"})), "paste_series", text, path=path
    ).measures()
    assert (measure[path.rpartition(".")[0]].start, measure[path.rpartition(".")[0]].series) == (start, series)


def test_moving_the_start_date_keeps_the_dates_of_periods_series_and_capacity():
    dated = {
        "start_date": "2026-03-10",
        "interventions": [{"reduction": 1, "periods": [{"start": 1, "end": 3}, {"start": 20, "end": 30}]}],
        "vaccinations": [{"daily_doses": [1, 2, 3, 4, 5, 6, 7]}],
        "capacity": [{"from": 0, "level": 1}, {"from": 40, "level": 2}],
    }
    later = done(session_of(paper(dated)), "start_date", "2026-03-15")
    assert later.interventions[0].stretches() == [(15, 25)]
    assert (later.vaccinations[0].start, later.vaccinations[0].daily_doses) == (0, (6, 7))
    assert [each.start for each in later.capacity] == [0, 35]


def test_measures_added_first_can_be_compared_with_none_under_true_names_and_one_horizon():
    session = session_of(paper({"name": "Baseline"}))
    done(session, "add_measure", template="isolation")
    done(session, "compare_without")
    done(session, "add_measure", template="variant")
    found = [
        (each.scenario.name, len(each.scenario.measures()), each.scenario.days) for each in session.document.compared
    ]
    assert found == [("No measures", 0, 300), ("Isolate cases + Variant", 2, 300)]


def test_a_spread_in_days_goes_to_the_nearest_stages_in_every_compartment_of_that_duration():
    session = session_of(build_scenario(people=500, model="hospital"))
    assert "Spread of" not in drawn(session)
    session.view.section = "disease"
    where = {"path": "parameters.infectious_days", "places": ["stages.A", "stages.I"]}
    assert done(session, "stay_spread", "1.7", **where).stages == {"A": 9, "I": 9}
    assert "9 in 10 last 2.6 to 8.0 days (9 stages)" in drawn(session)
    session.carry_out(Edit(do="stay_spread", value="6", args=where, name="spread"))
    assert "up to the mean of 5" in session.drafts["spread"].error
    assert done(session, "stay_stages", 1, places=where["places"]).stages is None
