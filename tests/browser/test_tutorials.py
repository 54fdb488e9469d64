"""The tutorials and the other everyday questions, from the opening screen. `make docs` takes their pictures."""

import re

from playwright.sync_api import expect

from tests.browser.tutorial import Tutorial, numbers, take_picture

COPY = ("Add a scenario", "Duplicate this scenario")


def chance_margin(per_cent, runs=2_000):
    """Four standard errors of the gap between two ensembles."""
    return 4 * (2 * max(per_cent, 0.1) * (100 - per_cent) / runs) ** 0.5


def test_measles_in_a_school(app):
    page = Tutorial(app, "school").press("An outbreak in an institution").picture("sizes")
    page.says("none at all is # %", app.card("No further case"), chance_margin(20))
    page.says("lasts about # days", app.card("Lasts"), 10).says("After # days", app.card("Over after"), 1)
    page.press(*COPY, "Add other", "Isolate cases").set("Cases isolated", 80).set("Delay to isolation", 4)
    page.reads("**spread**").app.click("Isolate cases: delay to isolation with a spread of its own")
    assert app.value("Spread of delay to isolation") == "2"
    page.press(*COPY, "Add other", "Keep the non-immune at home").set("Days to respond", 6)
    page.press("Compare").picture("compare")
    wordings = ("20 further cases is # %", "down to # %", "at home it is under # %")
    for wording, shown in zip(wordings, numbers(app, "Chance of over 20 cases"), strict=True):
        page.says(wording, shown, chance_margin(shown))
    page.says("about # person-days", numbers(app, "Person-days confined")[-1], 60)
    assert app.page.locator(".scenario").all_inner_texts()[1:] == [
        "Isolate cases",
        "Isolate cases + Non-immune at home",
    ]


def test_a_winter_of_influenza(app):
    page = Tutorial(app, "season").reads("**A country's season**", "Ireland into **Search countries**")
    app.button("A country's season").click()  # nobody waits for the runs behind the dialog
    app.field("Search countries").fill("Ireland")
    app.page.get_by_role("button", name="Use Ireland").wait_for()
    page.press("Use Ireland").open("Simulation").set("Capacity", 300).press("Change it on a date")
    page.reads("1 January 2027", "400").app.type("Capacity 2, from", "2027-01-01").type("Capacity 2", 400)
    page.picture("beds").says("the peak is about # beds", app.card("Peak beds"), 25)
    app.click("My counts")  # which computes nothing, so that the test need not wait after each step
    page.press(*COPY).open("Measures").press("Add other", "Vaccinate 70 % of the oldest", *COPY)
    for group in ("5-9", "10-14"):
        page.reads(f"**{group}**").app.page.get_by_role("button", name=group, exact=True).last.click()
    page.set("Order", "Youngest first").press("Scenario menu").set("Scenario name", "Children first")
    page.reads("Esc").app.page.keyboard.press("Escape")
    page.press("Compare", "%").picture("compare")
    elderly, children = numbers(app, "Admissions")[1:]
    page.says("averts # % of the admissions", elderly, 2).says("averts # % if the children", children, 2)


def test_four_weeks_of_admissions(app):
    page = Tutorial(app, "forecast").press("A forecast from my data", "Try the made-up sample").picture("weeks")
    said = re.search(r"about (\d+) .*?%: (\d+) to ([\d,]+)\).*error was ([\d.]+)", app.text(".forecast"), re.S)
    wordings = ("about # admissions in the fourth", "runs from # to", "to #, and a plan", "its error was # times")
    for wording, shown in zip(wordings, (float(each.replace(",", "")) for each in said.groups()), strict=True):
        page.says(wording, shown, 0.03 * shown)
    page.press("Backtest").picture("backtest").reads("**Download the one-page forecast**")
    assert said[0].partition(")")[0] in app.download("Download the one-page forecast").decode()
    page.press("Compare interventions from here").set("Reductions to compare, %", 10).press("Compare these")
    expect(app.page.locator(".upshot")).to_be_in_viewport(ratio=1)
    shown = re.search(r"which is ([\d,]+) .* fewer", app.text(".upshot"))[1].replace(",", "")
    assert len(app.trace("compare-chart", "Observed")["y"]) > 20
    page.picture("compare").says("about # admissions within", float(shown), 300)


def test_a_variant_and_what_a_measure_against_it_costs(app):
    take_picture(app, "epidemic")
    app.section("Simulation").type("Horizon", 300).section("Measures").click("Add other", "A variant", "Variants")
    assert 100 < app.card("Variant takes over") < 250
    app.click(*COPY, "Reduce contacts").type("From", 100).type("Until", 160).click("Compare", "Cost", "Enter prices")
    app.page.get_by_label(re.compile("^A day of")).fill("1000")
    app.page.keyboard.press("Enter")
    means = [
        trace
        for trace in app.settle().click("Close").figure("compare-costs")["data"]
        if trace.get("uid", "").startswith("line")
    ]
    assert [trace["y"] for trace in means] == [[0], [60 * 1_000]]


def test_the_published_comparison_can_be_presented(app):
    app.click("The published experiment", "Present")
    take_picture(app, "compare")
    app.click(*["Next step"] * 5)
    assert numbers(app, "Peak size") == sorted(numbers(app, "Peak size"), reverse=True)
    assert len(numbers(app, "Peak size")) == 4


def test_from_town_to_town(app):
    def said(pattern, selector):
        return float(re.search(pattern, app.text(selector))[1])

    page = Tutorial(app, "places").press("Examples", "From town to town").picture("arrival")
    page.says("Kecskemét around day #", said(r"first, around day (\d+)", ".upshot"), 3)
    page.set("Shown by place", "Day by day").reads("**Play**")
    budapest = app.page.locator(".tracecircles .point").first
    colour = budapest.evaluate("circle => circle.style.fill")
    app.button("Play").click()
    expect(budapest).not_to_have_css("fill", colour)
    app.click("Pause")
    assert app.figure("place-map")["layout"]["annotations"][-1]["text"] == f"Day {app.value('Day shown')}"
    budapest.hover(force=True)
    app.page.wait_for_selector("#place-map .hovertext")
    budapest.click(force=True)
    expect(app.page.locator("#place-chart")).to_be_visible()
    assert app.settle().trace("place-chart", "Where runs peak")
    page.set("Shown by place", "Arrival day").press("Change")
    page.says("outbreak by about # days", said(r"Arrival: \+(\d+)", ".places .caption"), 4)
    page.press("Lock down Szeged").picture("change")
    page.says("Budapest about # days", said(r"Arrival: \+(\d+)", ".places .caption"), 6)
