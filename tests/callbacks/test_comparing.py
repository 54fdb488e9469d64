"""Names that come by themselves, values that are kept, and a talk's steps."""

import re

import pytest

from callbacks import parsing
from callbacks.session import Session, Workspace
from layouts.screen import Edit
from simulator import InputError, ScenarioSet
from simulator.scenario import paths
from simulator.studies.fit.saved import SavedFit
from tests.builders import paper
from tests.page import Browser, typed


def do(command, value=None, **args):
    return Edit(do=command, value=value, args=args)


def after(*edits, scenario=None):
    session = Session(None, "a-test", Workspace(document=ScenarioSet.of(scenario or paper({"name": "Baseline"}))))
    for edit in edits:
        session.carry_out(edit)
    assert not session.drafts and all(notice.kind == "info" for notice in session.notices)
    return session


def names(*edits, **options):
    return [entry.scenario.name for entry in after(*edits, **options).document.scenarios]


COPY = do("duplicate")
CUT = [
    do("add_measure", template="reduction"),
    typed("interventions.0.reduction", "40", "percent"),
    typed("interventions.0.start", "30", "day"),
]


@pytest.mark.parametrize(
    ("edits", "name"),
    [
        ([], "Copy of the baseline"),
        (CUT, "−40 % from day 30"),
        ([*CUT, typed("interventions.0.end", "90", "day")], "−40 % from day 30 to 90"),
        ([*CUT, do("remove_measure", path="interventions.0")], "Copy of the baseline"),
        ([typed("r0", "2.5")], "R0 2.5"),
        ([typed("parameters.incubation_days", "3"), *CUT], "−40 % from day 30 + latent period 3 days"),
        ([do("total", "50k")], "50,000 people"),
        (
            [typed("parameters.death_probability.2", "0.1"), do("total", "50k")],
            "50,000 people + other probability of death",
        ),
        ([*CUT, do("toggle", path="interventions.0.groups", name="60+")], "−40 % for 60+ from day 30"),
        ([do("initial", "5", compartment="I", index=1)], "Other first cases"),
        ([do("switch_part", True, key="seasonality")], "With season"),
        ([do("add_measure", template="shield")], "Shield the oldest"),
        ([*CUT, do("rename", "Plan B", slot=1), typed("interventions.0.reduction", "50", "percent")], "Plan B"),
        ([do("rename", "Scenario 2", slot=1), *CUT], "Scenario 2"),
    ],
)
def test_a_new_scenario_is_named_after_what_differs_until_it_is_renamed(edits, name):
    assert names(COPY, *edits) == ["Baseline", name]


def test_two_that_would_share_a_name_are_told_apart():
    shield = do("add_measure", template="shield")
    assert names(COPY, shield, COPY, typed("interventions.0.reduction", "80", "percent"))[1:] == [
        "Shield the oldest, reduction 50 %",
        "Shield the oldest, reduction 80 %",
    ]


def test_a_name_follows_an_edit_of_the_baseline_and_of_a_measure_that_both_have():
    base = paper({"name": "Baseline", "vaccinations": [{"doses_per_day": 500}]})
    assert (
        names(COPY, typed("vaccinations.0.efficacy", "70", "percent"), scenario=base)[1] == "Vaccination, efficacy 70 %"
    )
    assert names(COPY, do("remove_measure", path="vaccinations.0"), scenario=base)[1] == "No measures"
    assert (
        names(COPY, do("view", 0, key="active"), typed("parameters.incubation_days", "3"))[1]
        == "Latent period 5.2 days"
    )


def by_label(entry, path):
    return dict(zip(entry.scenario.population.groups, paths.get(entry.scenario.to_dict(), path), strict=True))


def test_a_value_by_group_never_lands_on_other_people():
    move = do("move_group", label="60+", by=-1)
    session = after(do("count_years_lost", True), COPY, move, typed("years_lost.1", "12"))
    assert [by_label(entry, "years_lost")["60+"] for entry in session.document.scenarios] == [12, 12]

    other_ages = do("rename_group", "45+", index=2, how="keep_sizes")
    for edit in (typed("parameters.death_probability.2", "0.1"), do("use_in_all", path="parameters.death_probability")):
        session = after(COPY, other_ages, do("view", True, key="all_scenarios"), edit)
        assert session.document.scenarios[0].scenario == paper({"name": "Baseline"})
        assert "groups are not the same" in session.notices[-1].text

    session = after(do("count_years_lost", True), do("count_years_lost", False), move, do("count_years_lost", True))
    assert by_label(session.entry, "years_lost") == {"0-14": 72, "60+": 10, "15-59": 42}


def test_a_presented_slider_moves_all_that_are_shown_and_a_pin_stays_with_its_measure():
    hidden = [COPY, COPY, typed("r0", "2"), do("hide", slot=2)]
    session = after(*hidden, do("present", "2.2", path="r0", kind="number", slot=0))
    assert [entry.scenario.r0 for entry in session.document.scenarios] == [2.2, 2.2, 2]
    pins = [do("pin", path=f"interventions.{index}.reduction") for index in (0, 2)]
    session = after(*[CUT[0]] * 3, *pins, do("remove_measure", path="interventions.0"))
    assert session.document.pinned == ("interventions.1.reduction",)


def test_unticking_a_part_keeps_what_was_typed_in_it():
    years = [do("count_years_lost", True), typed("years_lost.2", "12.5"), do("count_years_lost", False)]
    assert after(*years).scenario.years_lost is None
    assert after(*years, do("count_years_lost", True)).scenario.years_lost[2] == 12.5
    assert len(after(*years, do("remove_group", label="0-14"), do("count_years_lost", True)).scenario.years_lost) == 2
    season = [do("switch_part", on, key="seasonality") for on in (True, False, True)]
    season.insert(1, typed("seasonality.amplitude", "35", "percent"))
    assert after(*season).scenario.seasonality.amplitude == 0.35


@pytest.mark.parametrize(
    ("text", "value"),
    [("4.2 million", 4_200_000), ("200k", 200_000), ("4,1 Million", 4_100_000), ("1,500K", 1_500_000), ("8.3bn", 83e8)],
)
def test_large_numbers_may_be_typed_as_they_are_said(text, value):
    assert parsing.read(text, "whole") == value


@pytest.mark.parametrize(
    ("text", "kind"), [("k", "number"), ("2 km", "number"), ("6m", "optional_number"), ("2kk", "whole")]
)
def test_what_only_looks_like_such_a_number_is_refused(text, kind):
    with pytest.raises(InputError):
        parsing.read(text, kind)


def test_the_series_that_counts_are_of_can_be_chosen():
    session = after(do("forecast_sample"), do("fit_put", "new_deaths", key="series"))
    assert session.document.studies.read(SavedFit).spec.series == "new_deaths"


def chart_of(page):
    def figures(node):
        if isinstance(node, dict):
            return [node["figure"]] if "figure" in node else figures(list(node.values()))
        return [figure for each in node for figure in figures(each)] if isinstance(node, list) else []

    return figures(page.regions["content"])[0]


def test_the_time_axis_fits_a_short_outbreak_but_not_one_that_comes_back(services):
    short = paper({"days": 900, "parameters.immunity_days": None, "ensemble.method": "ode"})
    for tab in ("epidemic", "compare"):
        assert (
            110 < chart_of(Browser(services, ScenarioSet.of(short), {"tab": tab}))["layout"]["xaxis"]["range"][1] < 160
        )
    waning = ScenarioSet.of(short.changed({"parameters.immunity_days": 180}))
    assert chart_of(Browser(services, waning, {"tab": "compare"}))["layout"]["xaxis"]["range"][1] > 700


def test_a_peak_has_one_range_on_the_screen(services):
    page = Browser(services, ScenarioSet.of(paper({"ensemble.runs": 40})))
    for view in ({}, {"rectangle": "share", "rectangle_share": 0.5}):
        sizes, days = re.search(r"([\d,–]+) people, days ([\d–]+)", page.view(**view).text("content")).groups()
        assert f'"{sizes}"' in page.text("cards") and f'"{days}"' in page.text("cards")
