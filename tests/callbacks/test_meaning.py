"""What is typed, compared and exported means what it seems to."""

import base64
import io

import openpyxl
import pandas as pd
import pytest

from callbacks.session import Session, Workspace
from layouts import inputs
from layouts.screen import Edit
from simulator import Scenario, fit
from simulator.results import reproduction
from simulator.scenario.collection import ScenarioSet
from simulator.scenario.edits.rebanding import apply_country
from simulator.studies.fit.saved import fit_key
from simulator.studies.fit.spec import FitSpec
from tests.builders import one_group, paper, small
from tests.page import Browser, typed


def session_with(*scenarios):
    return Session(None, "a-test-browser", Workspace(document=ScenarioSet.of(*scenarios)))


CUSTOM = {"compartments": list("SIR"), "transitions": [{"from": "I", "to": "R", "rate": "share / stay_days"}]}


@pytest.mark.parametrize(
    "scenario",
    [
        paper({"parameters.death_probability": 0.01, "interventions": [{"reduction": 0.1}]}),
        small({"model": CUSTOM, "parameters": {"share": 0.1, "stay_days": 3}}),
    ],
)
def test_a_per_cent_sign_is_honoured_or_refused_in_every_numeric_input(scenario):
    for path, item in inputs.numeric_inputs(scenario).items():
        session = session_with(scenario)
        session.carry_out(typed(path, "0.5%", inputs.reader_of(item)))
        if item.unit == "days" or item.is_whole or path.endswith(("r0", "days")):
            assert "not a percentage" in session.drafts[path].error and session.scenario == scenario
        else:
            assert inputs.numeric_inputs(session.scenario)[path].value == 0.005, path


@pytest.mark.parametrize(
    "edit",
    [
        Edit(do="total", name="total"),
        Edit(do="contact", args={"layer": "all", "row": 0, "column": 0}, name="contact"),
        Edit(do="transition", args={"index": 1, "key": "rate"}, name="rate"),
        typed("capacity", "", "unset"),
        typed("days", "", "whole"),
    ],
)
def test_a_count_refuses_a_percentage(edit):
    session = session_with(small())
    session.carry_out(edit.model_copy(update={"value": "50%"}))
    assert session.scenario == small() and edit.name in session.drafts


def test_a_percentage_of_first_cases_or_immune_people_is_a_share_of_the_group():
    session = session_with(small())
    session.carry_out(Edit(do="initial", args={"compartment": "R", "index": 1}, value="88%"))
    assert session.scenario.initial["R"] == (0, 3_520)


def test_ageing_in_a_country_starts_with_the_uns_values():
    session = session_with(Scenario.from_dict(apply_country(paper().to_dict(), "Kenya").scenario))
    session.carry_out(Edit(do="demography", value=True))
    assert session.scenario.demography.births_per_1000 == pytest.approx(26, abs=2)  # the UN has about 27


def test_an_edit_that_a_held_r0_offsets_is_pointed_out_and_beta_can_be_kept(services):
    base = one_group(10_000, 3, 5, 10, 20, {"r0": 3, "parameters.beta": 0.01, "ensemble.method": "ode"})
    page = Browser(
        services, ScenarioSet.of(base, base.changed({"name": "Isolation"})), {"active": 1, "dialog": "editor"}
    )
    assert page.regions["banners"] == []
    page.send(
        {"do": "add_transition"},
        *(
            {"do": "transition", "args": {"index": 2, "key": key}, "value": value}
            for key, value in (("from", "I"), ("rate", "0.4"))
        ),
    )
    assert all("3 times the baseline's" in page.text(region) for region in ("banners", "dialog"))
    page.send({"do": "keep_transmission", "args": {"slot": 1}})
    kept = ScenarioSet.from_dict(page.response["workspace"]["document"]).entry(1).scenario
    assert (kept.parameters["beta"], reproduction.r0(kept)) == pytest.approx((0.6, 1)) and page.regions["banners"] == []


def exported(page, command):
    """From the answer that brings it."""
    [file] = page.send(command).downloads[-1:]
    return file | {"content": base64.b64decode(file["base64"])}


@pytest.fixture(scope="module")
def badly_fitted():
    scenario, values = one_group(500, 2, 3, 2, 12), [0, 90, 0, 0, 120, 0, 0, 0, 150, 0, 0, 0]
    data = {"quantity": "occupancy", "days": list(range(1, 13)), "values": values}
    spec = FitSpec.from_dict({"data": data, "inputs": {"r0": {"low": 1, "high": 4}}, "effort": "quick"})
    studies = {"fit": {"spec": spec.to_dict(), "key": fit_key(scenario, spec), "result": fit(scenario, spec).result}}
    return ScenarioSet.from_dict(ScenarioSet.of(scenario).to_dict() | {"studies": studies})


def test_every_export_of_a_doubtful_forecast_carries_its_warning_and_its_method(services, badly_fitted):
    page, warning = Browser(services, badly_fitted, {"tab": "fit"}), "Do not rely on the forecast"
    chart = exported(page, {"do": "export", "args": {"kind": "png"}})
    assert warning in " ".join(chart["warnings"]) and "particle filters" in chart["caption"]
    assert "exact runs" not in chart["caption"]
    page.send({"do": "fit_forecast"})
    assert warning in " ".join(exported(page, {"do": "export", "args": {"kind": "svg"}})["warnings"])
    for command, kinds in (("export", ("comparison", "runs", "bands")), ("fit_export", ("quantiles", "draws"))):
        for kind in kinds:
            table = pd.read_csv(io.BytesIO(exported(page, {"do": command, "args": {"kind": kind}})["content"]))
            assert warning in table["warnings"][0] and table["method"][0] == "exact", kind
    for kind in ("report", "script"):
        assert "rely" in exported(page, {"do": "export", "args": {"kind": kind}})["content"].decode()
    book = openpyxl.load_workbook(io.BytesIO(exported(page, {"do": "export", "args": {"kind": "xlsx"}})["content"]))
    assert {row[0] for row in book["Method and warnings"].values if warning in row[2]} == {"Scenarios", "Fit"}
