"""Edits outlast a slow server, a reload, a refusal and a browser that fails."""

import json

import pytest

from server.saved import SavedWork
from simulator.scenario.collection import ScenarioSet
from tests.browser.dashboard import ROOT
from tests.browser.proxy import HANG_UP, Proxy
from tests.browser.small import SMALL, scenario, small_link, workspace

JSON, HTML = {"Content-Type": "application/json"}, {"Content-Type": "text/html"}
LARGE = {"scenarios": [{"slot": 0, "scenario": SMALL}], "studies": {"padding": ["x" * 900] * 1_200}}
# Leaves less room than that set needs, which is much quicker than a set of the whole quota's size.
FILL_STORAGE = "sessionStorage.setItem('other', 'x'.repeat(4.6e6))"
SHELVED = """async () => {
  const result = (request) => new Promise((done) => (request.onsuccess = () => done(request.result)));
  return result((await result(indexedDB.open("epipeak"))).transaction("parts").objectStore("parts").count());
}"""
ASKS_BEFORE_LEAVING = "!dispatchEvent(new Event('beforeunload', {cancelable: true}))"


@pytest.fixture
def proxy(server):
    with Proxy(server) as running:
        yield running
        running.shutdown()


def reload(app):
    app.page.reload()
    return app.settle()


def alarm(app, text):
    app.page.locator(".alarm", has_text=text).wait_for()
    return app.text(".alarm")


def enter(app, label, text):
    """Without waiting for the answer."""
    app.field(label).fill(str(text))
    app.field(label).blur()


def excuse_failed_requests(app):
    app.faults[:] = [fault for fault in app.faults if "Failed to load resource" not in fault]


def test_no_click_is_lost_on_a_slow_server_and_none_hits_the_wrong_measure(visit, proxy):
    campaigns = [{"name": name, "start": 1, "doses_per_day": 5, "efficacy": 0.9} for name in "ABC"]
    app = visit(small_link(proxy, "simulation", vaccinations=campaigns))
    with proxy.slow():
        for chip in ("E", "R", "D", "R"):
            app.page.locator("#sidebar").get_by_role("button", name=chip, exact=True).click()
    assert scenario(app.settle())["tracked"] == ["E", "I", "D"]

    app.section("Measures")
    with proxy.slow():
        for chip in ("20+", "0-19"):
            app.button(chip).click()
    assert scenario(app.settle())["vaccinations"][0]["groups"] == ["0-19", "20+"]

    with proxy.slow():
        for place in (0, 1):  # the second is B on the screen, but by then C on the server
            app.page.locator(".measure .card-head .icon-close").nth(place).click()
    assert [each["name"] for each in scenario(app.settle())["vaccinations"]] == ["B", "C"]
    assert "The list had just changed" in app.text(".notice")

    with proxy.slow():
        app.page.locator("input[type=text][name='vaccinations.0.doses_per_day']").fill("77")
        for step in ("Undo", "Undo", "Undo", "Redo"):
            app.button(step).click()
    after = [(each["name"], each["doses_per_day"]) for each in scenario(app.settle())["vaccinations"]]
    assert after == [("A", 5), ("B", 5), ("C", 5)]
    assert scenario(app)["vaccinations"][0]["groups"] == ["0-19", "20+"]


def test_a_reload_keeps_what_was_sent_queued_or_still_being_typed_though_the_address_cannot_change(visit, proxy):
    app = visit(small_link(proxy, "population"))
    app.page.evaluate("() => void (history.replaceState = () => { throw new DOMException('', 'SecurityError'); })")
    app.type("Total population", 6000)
    assert "?s=" in app.page.url and scenario(app)["population"]["sizes"] == [1200, 4800]
    with proxy.slow():
        enter(app, "Name of group 1", "Young")
        enter(app, "Total population", 7000)
        app.field("Name of group 2").fill("Old")
        app.page.reload()
    assert scenario(app.settle())["population"].items() >= {"groups": ["Young", "Old"], "sizes": [1400, 5600]}.items()
    assert "?s=" not in app.page.url
    assert app.click("Undo").value("Name of group 1") == "0-19"


def test_a_set_past_the_storage_quota_survives_a_reload_in_each_tab_or_is_said_to_be_gone(visit, proxy):
    saved = SavedWork(proxy.data_dir).save("Large", {"set": LARGE, "view": {"tab": "model"}})
    app = visit(f"{proxy.url}?s={saved.id}")
    app.page.evaluate(FILL_STORAGE)
    twin = app.duplicate_tab().type("Latent period", 9)
    with proxy.slow():
        enter(app, "Infectious period", 7)
        app.page.reload()
    for tab, periods in ((app.settle(), ("3", "7")), (reload(twin), ("9", "5"))):
        assert (tab.value("Latent period"), tab.value("Infectious period")) == periods
    assert workspace(app)["document"]["studies"] == LARGE["studies"]
    assert app.page.evaluate(SHELVED) == 2

    twin.page.close()
    app.page.evaluate("() => void indexedDB.deleteDatabase('epipeak')")
    assert "The browser has cleared its storage" in reload(app).text()
    assert app.page.locator(".card, input").count() == 0


def test_a_browser_that_can_keep_no_more_says_so_before_and_after_a_reload(visit, server):
    app = visit(small_link(server))
    assert not app.page.evaluate(ASKS_BEFORE_LEAVING)
    app.page.evaluate(FILL_STORAGE)
    app.page.evaluate("() => void (IDBObjectStore.prototype.add = () => { throw new DOMException('', 'Quota'); })")
    app.click("Saved").upload("Open a JSON file", "large.json", json.dumps(LARGE | {"title": "Új"}).encode())
    alarm(app, "a reload would lose your changes")
    assert app.page.evaluate(ASKS_BEFORE_LEAVING)
    rescued = ScenarioSet.from_json(app.download("Download my scenarios"))
    assert (rescued.title, rescued.studies) == ("Új", LARGE["studies"])
    app.page.once("dialog", lambda question: question.accept())
    alarm(reload(app), "These are earlier inputs")


def test_what_the_first_release_left_in_the_tab_opens(visit, server):
    record = (ROOT / "tests/releases/format1/workspace.json").read_text()
    app = visit(f"{server.url}?s=cut")
    app.page.evaluate("record => sessionStorage.setItem('epipeak:/', record)", record)
    app.page.goto(f"{server.url}?s={json.loads(record)['link']}")  # which this server does not have
    assert app.settle().page.locator(".scenario").all_inner_texts() == ["Town", "Forecast", "−50 % from day 28"]
    assert app.value("Runs") == "many"
    assert app.page.locator("#age-bars").is_visible()


def test_a_refusal_is_shown_for_what_it_is_and_the_edit_waits_for_the_user(visit, proxy):
    app = visit(small_link(proxy))
    with proxy.answering((400, JSON, b'{"error": "No such <b>host</b>."}')):
        enter(app, "Infectious period", 7)
        assert "refused (status 400). No such <b>host</b>." in alarm(app, "400")
        assert (app.page.locator("body").get_attribute("data-state"), proxy.refused) == ("stopped", 1)
    assert scenario(app.click("Try now"))["parameters"]["infectious_days"] == 7

    app.click("Saved")
    with proxy.answering((403, HTML, b"<h1>Blocked</h1>"), when=lambda body: b"a word" in body):  # as a firewall may
        enter(app, "Name to save under", "a word")
        assert "Blocked" not in alarm(app, "status 403")
        assert app.click("Discard my last change").value("Name to save under") != "a word"

    with proxy.answering((413, HTML, b""), when=lambda body: len(body) > 100_000):
        app.upload("Open a JSON file", "large.json", b" " * 200_000)
        assert "too large" in app.text(".notice")
    assert app.page.locator(".alarm").count() == 0
    excuse_failed_requests(app)


def test_a_passing_fault_is_tried_again_and_only_a_lost_connection_for_ever(visit, proxy):
    app = visit(small_link(proxy))
    app.page.evaluate("() => { const set = setTimeout; setTimeout = (f, ms, ...a) => set(f, Math.min(ms, 10), ...a); }")
    with proxy.answering((502, HTML, b"Bad Gateway")):
        enter(app, "Infectious period", 7)
        assert "status 502" in alarm(app, "Discard")
        assert proxy.refused == 7
    cut_off = (200, JSON | {"Content-Length": 1000}, b'{"multi": ')
    for days, fault in ((8, HANG_UP), (9, cut_off)):
        with proxy.answering(fault, when=lambda _: proxy.refused < 10):
            enter(app, "Infectious period", days)
            assert scenario(app.settle())["parameters"]["infectious_days"] == days
            assert proxy.refused == 10
    with proxy.answering(HANG_UP):
        enter(app, "Infectious period", 4)
        alarm(app, "No connection")
    assert app.settle().page.locator(".alarm").count() == 0
    excuse_failed_requests(app)


def test_an_edit_outlasts_signing_in_again_and_a_reload_that_does_not_help_is_not_repeated(visit, proxy):
    app = visit(small_link(proxy))
    with proxy.answering((302, {"Location": "/elsewhere"}, b"")):
        with app.page.expect_event("load"):
            enter(app, "Infectious period", 7)
        alarm(app, "sign in again")
        assert proxy.refused == 2
    for answer in ((401, JSON, b"{}"), (200, HTML, b"<h1>Sign in</h1>")):
        with proxy.answering(answer):
            app.button("Try now").click()
            app.page.wait_for_selector("body[data-state=stopped]")
        assert "sign in again" in app.text(".alarm") and proxy.refused == 1
    assert app.click("Try now").value("Infectious period") == "7"
    excuse_failed_requests(app)


def test_a_save_whose_answer_is_lost_is_stored_once_and_can_be_deleted_and_brought_back(visit, proxy):
    app = visit(small_link(proxy)).click("Saved")
    app.type("Name to save under", "Only once").type("Search saved work", "once")
    with proxy.losing_answers():
        app.button("Save").click()
        alarm(app, "No connection")
    reload(app).click("Save")
    store = SavedWork(proxy.data_dir)
    assert [each.version for each in store.list("Only once")] == [2, 1]

    app.button("Delete Only once, version 2").click()
    app.settle().button("Delete Only once, version 1").dispatch_event("click", {"detail": 2})  # a slow double click
    app.settle()
    assert [each.version for each in store.list("Only once")] == [1]
    app.click("Recently deleted", "Bring back Only once, version 2")
    assert [each.version for each in store.list("Only once")] == [2, 1]
    excuse_failed_requests(app)
