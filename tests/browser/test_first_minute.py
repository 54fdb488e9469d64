"""What a stranger meets: the way in, the keyboard, the phone and the manual."""

import json
import re

import pytest
from axe_playwright_python.sync_playwright import Axe

import cli
from server.manual import PAGES
from simulator import ScenarioSet
from tests.browser.small import small_link
from tests.builders import small

TABS = ("Epidemic", "Compare", "By age", "Explore", "My counts", "Model")
WATCH_BOX = """chart => {
  window.boxes = new Set();
  const look = () => {
    const { top, height } = document.querySelector(chart).getBoundingClientRect();
    boxes.add(`${Math.round(top)} ${Math.round(height)}`);
    requestAnimationFrame(look);
  };
  look();
}"""


def findings(page):
    found = Axe().run(page, options={"resultTypes": ["violations"]}).response["violations"]
    return [(each["id"], each["nodes"][0]["target"]) for each in found if each["impact"] != "minor"]


def open_tab(app):
    return app.text("#tabs [aria-pressed=true]")


def test_the_opening_screen_needs_no_prior_reading_and_offers_a_start(app):
    assert not re.search(r"paper|Peak of|Incubation|\b1\d\d(\.\d)? %", app.text())
    assert "The epidemic peaks at about 29,500 people" in app.text("#content")
    place = app.field("R0").bounding_box()
    app.type("R0", "2.5")
    assert app.field("R0").bounding_box() == place
    app.click("An outbreak in an institution")
    assert 0.55 < app.card("Over 20 further cases") / 100 < 0.70  # measles' stages lie between Sellke's 0.60 and 0.68
    assert "Start from your question" not in app.text()


def test_back_and_forward_move_between_tabs_and_focus_returns_from_a_dialog(visit, server):
    app = visit(small_link(server))
    app.click("Explore", "My counts").type("Beta", "0.06")
    for move, tab in ((app.page.go_back, "Explore"), (app.page.go_back, "Model"), (app.page.go_forward, "Explore")):
        move()
        assert open_tab(app.settle()) == tab
    assert app.value("Beta") == "0.06"
    assert "?s=" not in app.page.url  # which no longer describes the screen
    focused = lambda: app.page.evaluate("document.activeElement.ariaLabel || document.activeElement.textContent")  # noqa: E731
    app.click("Export").page.keyboard.press("Escape")
    assert app.settle() and focused() == "Export"
    app.click("Add a scenario", "What if contacts fall…", "Close")
    assert focused() == "Add a scenario"


def test_no_tab_section_or_dialog_has_a_serious_or_moderate_axe_finding(visit, server):
    measures = {"interventions": [{"reduction": 0.2}], "vaccinations": [{"doses_per_day": 5}]}
    app = visit(small_link(server, ensemble={"runs": 20}, days=60, **measures))
    app.click("Add a scenario", "Duplicate this scenario")
    found = {}
    for tab, section in zip(
        TABS, ("Population", "Contacts", "Disease", "Measures", "Simulation", "Contacts"), strict=True
    ):
        found[tab] = findings(app.section(section).click(tab).page)
    found["dark"] = findings(app.click("Compare", "Switch between light and dark").page)
    found["dialog"] = findings(app.click("Examples").page)
    found["present"] = findings(app.click("Close", "Present").page)
    assert {where: some for where, some in found.items() if some} == {}
    assert re.search(r"averages of 20 .*95 % of them", app.text(".key"), re.S)


@pytest.mark.parametrize(("tab", "chart"), [("Epidemic", "#main-chart"), ("Compare", "#compare-chart")])
def test_the_chart_stays_in_place_while_runs_and_notes_arrive(visit, server, tab, chart):
    app = visit(small_link(server, "simulation", ensemble={"runs": 40}, days=90))
    app.click("Add a scenario", "Duplicate this scenario", tab)
    app.page.evaluate(WATCH_BOX, chart)
    app.type("Runs", "4000").type("Horizon", "25")
    assert len({box.split()[0] for box in app.page.evaluate("[...boxes]")}) == 1
    assert "still rising" in (app.click("Details") if tab == "Compare" else app).text()


@pytest.mark.parametrize(("width", "height"), [(390, 844), (820, 1180)])
def test_a_shared_link_on_a_small_screen_puts_results_first_and_inputs_in_a_drawer(visit, server, width, height):
    app = visit(small_link(server, ensemble={"runs": 20}, days=90), width=width, height=height, has_touch=True)
    app.click("Compare", "Compare these")
    for tab in TABS:
        assert app.click(tab).fits_the_window(), tab
        if tab in ("Epidemic", "Compare", "By age"):
            plot = app.page.locator(".chart .nsewdrag").first.bounding_box()
            if tab != "Compare":  # which names its lines instead
                legend = app.page.locator(".chart .legend").first.bounding_box()
                assert legend["y"] + legend["height"] <= plot["y"] + 1
            assert plot["y"] + 100 < height and plot["height"] > 180 and plot["width"] > 0.7 * width
    assert findings(app.click("Compare").page) == []
    assert not app.page.locator("#sidebar").is_visible()
    before = app.click("Epidemic").card("Deaths")
    app.click("Inputs").type("Beta", "0.03").click("Done")
    assert app.card("Deaths") < 0.8 * before
    assert not app.page.locator("#sidebar").is_visible()


def test_help_opens_the_manual_without_leaving_the_server(visit, server):
    app = visit(small_link(server))
    with app.context.expect_page() as opening:
        app.page.get_by_role("link", name="Help").click()
    opening.value.wait_for_load_state()
    assert opening.value.url == f"{server.url}help/dashboard.md"
    app.page.goto(f"{server.url}help/{PAGES[0]}.md")
    assert app.page.evaluate("document.images.length > 0 && [...document.images].every((each) => each.naturalWidth)")
    assert findings(app.page) == []


def test_the_report_of_a_weekly_job_draws_its_charts_offline_and_names_stay_text(app, tmp_path):
    name = "</script><img src=x>"
    plans = ScenarioSet.of(small({"name": name}), small({"name": "Fewer", "interventions": [{"reduction": 0.3}]}))
    (tmp_path / "set.json").write_text(json.dumps(plans.to_dict()))
    assert cli.main(["run", str(tmp_path / "set.json"), "--out", str(tmp_path), "--report"]) == 0
    page, requests = app.context.new_page(), []
    page.on("request", lambda request: requests.append(request.url))
    page.set_content((tmp_path / "report.html").read_text(encoding="utf-8"))
    page.wait_for_function("() => [...document.images].every((image) => image.naturalWidth > 0)")
    assert page.locator("img").count() == 4 and name in page.inner_text("body")
    assert [url for url in requests if not url.startswith("data:")] == []
