"""A comparison on a projector: what it gives room to, and how it is stepped through."""

import itertools
import re
import struct

import pytest

from simulator import ScenarioSet
from tests.builders import paper

PLANS = {
    "No measures": None,
    "Close for ten weeks": {"start": 40, "end": 110, "reduction": 0.7},
    "Mild and long": {"start": 30, "reduction": 0.3},
    "Brake on beds": {"reduction": 0.6, "trigger": {"on": 900, "off": 300}},
    "Shield the over-60s": {"start": 20, "reduction": 0.6, "groups": ["60+"]},
    "Close schools until summer": {"start": 35, "end": 160, "reduction": 0.6, "groups": ["0-14"]},
    "Short sharp lockdown": {"start": 38, "end": 59, "reduction": 0.85},
    "Work from home": {"start": 32, "end": 200, "reduction": 0.2},
}
BOXES = "all => all.map(each => each.getBoundingClientRect().toJSON())"
POINTS_OF_LINES = """paths => paths.flatMap(path => Array.from({ length: 400 }, (_, step) => {
  const point = path.getPointAtLength(step / 399 * path.getTotalLength()).matrixTransform(path.getScreenCTM());
  return [point.x, point.y];
}))"""
CUT_TEXT = """() => [...document.querySelectorAll("#header *, #content *")]
  .filter(each => !each.closest(".chart, select") && each.checkVisibility())
  .filter(each => getComputedStyle(each).overflow !== "visible")
  .filter(each => each.scrollWidth > each.clientWidth + 1 || each.scrollHeight > each.clientHeight + 1)
  .map(each => each.className || each.tagName)"""
WATCH_WIDTHS = """() => {
  window.widths = new Set();
  const look = () => {
    const plot = document.querySelector("#talk-chart .main-svg");
    if (plot) widths.add(plot.getBoundingClientRect().width);
    requestAnimationFrame(look);
  };
  look();
}"""


def opened(app, count=4, plans=PLANS, **changes):
    base = paper({"population.sizes": [2_900, 11_800, 5_300], "capacity": 1_500, "days": 300, "ensemble.runs": 40})
    base = base.changed(changes)
    plans = itertools.islice(plans.items(), count)
    scenarios = [base.changed({"name": name, "interventions": [plan] if plan else []}) for name, plan in plans]
    edits = [
        {"do": "restore", "value": ScenarioSet.of(*scenarios).to_dict()},
        {"do": "views", "args": {"changes": {"tab": "compare", "offer_start": False}}},
    ]
    app.page.evaluate("edits => Promise.all(edits.map(edit => epipeak.send(edit)))", edits)
    return app.settle()


def press(app, key):
    app.page.keyboard.press(key)
    return app.settle()


def boxes(app, selector):
    return app.page.locator(selector).evaluate_all(BOXES)


def share_of_screen(app):
    plot = boxes(app, "#content .nsewdrag")[0]
    return plot["width"] * plot["height"] / (1366 * 768)


def overlap(a, b):
    return a["left"] < b["right"] and b["left"] < a["right"] and a["top"] < b["bottom"] and b["top"] < a["bottom"]


def names_on_chart(app):
    return [text for text in app.page.locator("#content .annotation-text").all_text_contents() if text in PLANS]


def assert_nothing_is_cut_or_covered(app):
    assert app.page.evaluate(CUT_TEXT) == []
    labels = boxes(app, "#content .annotation-text")
    assert not any(overlap(*pair) for pair in itertools.combinations(labels, 2))
    points = app.page.locator('#content [class*="traceline-"] .js-line').evaluate_all(POINTS_OF_LINES)
    assert len(points) >= 400
    for box in labels:
        assert not [
            (x, y) for x, y in points if box["left"] < x < box["right"] and box["top"] + 2 < y < box["bottom"] - 2
        ]


def band_opacities(app):
    strength = "fill => getComputedStyle(fill).fillOpacity * getComputedStyle(fill.closest('.trace')).opacity"
    return [app.page.locator(f'[class*="traceband-{slot}-"] .js-fill').first.evaluate(strength) for slot in range(4)]


def test_compare_leads_with_the_finding_and_gives_the_chart_the_room(app):
    opened(app)
    assert re.match(r"Mild and long has the fewest deaths by day 300: about \d+, which is", app.text("#content"))
    assert "too large to be luck" in app.text(".upshot") and "Beats" not in app.text()
    assert share_of_screen(app) >= 0.2
    assert names_on_chart(app) == list(PLANS)[:4]
    assert_nothing_is_cut_or_covered(app)
    assert all(len(re.findall(r"\d[\d,.]*", cell)) <= 1 for cell in app.page.locator(".results td").all_inner_texts())

    assert [each > 0.2 for each in band_opacities(app)] == [False, False, True, False]
    app.page.locator(".results tbody tr").nth(1).hover()
    assert [each > 0.2 for each in band_opacities(app)] == [False, True, False, False]
    app.page.mouse.move(0, 0)
    assert [each > 0.2 for each in band_opacities(press(app, "4"))] == [False, False, False, True]
    assert app.click("Side by side").page.locator("#content .nsewdrag").count() == 4

    app.page.evaluate("epipeak.notify('A message of some length. '.repeat(12), 'info')")
    assert not overlap(boxes(app, ".notice")[0], boxes(app, "#content")[0])


def test_a_double_click_shows_the_whole_horizon_and_another_goes_back(app):
    def dates_on_show():
        return [date[:10] for date in app.figure("compare-chart")["layout"]["xaxis"]["range"]]

    def after_a_double_click():
        app.page.locator("#compare-chart .nsewdrag").first.dblclick(position={"x": 600, "y": 20}, force=True)
        app.page.wait_for_timeout(400)  # Plotly would count a quicker click as the third of one series
        return dates_on_show()

    brief = {"model": "sir", "parameters": {"beta": 0.1, "infectious_days": 5}, "initial": {"I": [10, 10, 10]}}
    opened(app, 2, **brief, days=365)
    opened(app, 2, **brief, days=365, start_date="2026-03-01")  # in the chart that first held days
    at_first = dates_on_show()
    assert after_a_double_click() == ["2026-03-01", "2027-03-01"] != at_first
    assert after_a_double_click() == at_first


def test_eight_scenarios_are_named_and_on_a_phone_the_outcome_is_in_view(visit):
    app = opened(visit(), 8)
    assert names_on_chart(app) == list(PLANS)
    assert_nothing_is_cut_or_covered(app)
    app.page.set_viewport_size({"width": 390, "height": 844})
    app.page.get_by_text("Menu", exact=True).wait_for()
    assert app.settle().fits_the_window()
    assert max(box["right"] for box in boxes(app, ".results td:first-of-type")) < 390


def test_long_names_cover_nothing(app):
    plans = {
        f"Reduce all contacts by {cut} % from day 30": {"start": 30, "reduction": cut / 100}
        for cut in range(10, 70, 10)
    }
    opened(app, 7, {"No measures": None} | plans)
    assert_nothing_is_cut_or_covered(app)
    assert_nothing_is_cut_or_covered(app.click("Present"))


def test_present_is_a_short_talk(app):
    opened(app).click("Epidemic").page.evaluate(WATCH_WIDTHS)
    app.click("Present")
    assert min(app.page.evaluate("[...widths]")) > 1_280
    finding = app.text(".upshot")
    assert finding.startswith("Mild and long has the fewest deaths")
    assert share_of_screen(app) >= 0.35
    assert_nothing_is_cut_or_covered(app)
    for count in range(1, 5):
        assert len(app.text("body").split()) <= 170
        assert names_on_chart(press(app, "ArrowRight")) == list(PLANS)[:count]
        assert app.text(".upshot").startswith(f"With {list(PLANS)[count - 1]}")
    assert press(app, "ArrowRight").page.locator(".results tbody tr").count() == 4
    assert "30 % fewer contacts, from day 30" in press(app, "ArrowRight").text("#content")
    assert len(app.text("body").split()) <= 170 and app.page.evaluate(CUT_TEXT) == []

    press(app, "Home").type("R0", 2.6)
    assert app.text(".upshot") != finding and app.text(".stepper") == "1/7"
    app.page.go_back()
    app.button("Present").wait_for()

    picture = app.settle().click("Compare", "Export").download("Chart as PNG")
    width, height = struct.unpack(">II", picture[16:24])
    assert width / height == pytest.approx(16 / 9)
    slide = app.click("Export").download("Chart as SVG").decode()
    report = app.context.new_page()
    report.set_content(app.click("Export").download("Report").decode())
    first_page = report.locator("body > :first-child img").evaluate("image => decodeURIComponent(image.src)")
    words = [re.findall(r">([^<>]+)</t", each) for each in (slide, first_page)]
    assert words[0] == words[1] and "has the fewest deaths" in "".join(words[0])
