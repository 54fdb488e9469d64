"""The whole wait in Chromium, from a new R0 to the first bands and to the last, timed by the page itself."""

import os
import re
import statistics
import tempfile
import time
from collections.abc import Iterator

import psutil  # type: ignore[import-untyped]
from playwright.sync_api import sync_playwright

from benchmarks import places
from benchmarks.measure import Row
from tests.browser.dashboard import Dashboard, Server, launch_chromium

EDITS = ("3.30", "3.31", "3.32", "3.33", "3.35", "3.36", "3.37")  # each is new to the cache
THREE_AGES = [0, 15, 60]
WATCH = """plot => {
  const mean = () => JSON.stringify(plot.data.find((trace) => trace.name === "Mean")?.y);
  let shown = mean();
  document.addEventListener("input", () => (window.timing = { edited: performance.now(), drawn: [] }), true);
  plot.on("plotly_afterplot", () => {
    if (mean() && mean() !== shown) window.timing?.drawn.push(performance.now() - window.timing.edited);
    shown = mean();
  });
}"""


def _core_seconds(name: str) -> float:
    """Spent so far by our child processes whose name holds `name`."""
    return sum(sum(each.cpu_times()[:2]) for each in psutil.Process().children(True) if name in each.name().lower())


def _waits(app: Dashboard, method: str) -> Iterator[tuple[float, ...]]:
    """For each edit: seconds to the first bands and to the last, and core seconds of the server and the browser."""
    app.section("Simulation").choose("Method", method).section("Disease")
    app.page.locator("#main-chart .js-plotly-plot").evaluate(WATCH)
    for r0 in EDITS:
        server, browser = _core_seconds("python"), _core_seconds("chrom")
        app.type("R0", r0)
        app.page.wait_for_timeout(300)  # for a last drawing that comes after the last answer
        if not app.text("#status").startswith("200 "):
            raise RuntimeError("the page does not show 200 runs")
        drawn = app.page.evaluate("window.timing.drawn")
        yield drawn[0] / 1000, drawn[-1] / 1000, _core_seconds("python") - server, _core_seconds("chrom") - browser


def _country(app: Dashboard) -> Row:
    started = time.perf_counter()
    app.click("Examples", "All of Hungary")
    seconds = time.perf_counter() - started
    done = re.search(r"(\d+) scenarios × 200 (exact|approximate leap) runs", app.text())
    if not done:
        raise RuntimeError("the page does not show 200 runs of each scenario")
    each, detail = seconds / int(done[1]), f"{seconds:.1f} s from the click to {done[1]} scenarios drawn"
    return Row(f"Browser, 200 {done[2]} runs of all of Hungary", f"{each:.1f} s", "≤ 4 s", each <= 4, detail)


def _places(app: Dashboard) -> Row:
    app.click("Saved").upload(
        "Open a JSON file", "places.json", places.seir(places.country(), THREE_AGES).to_json().encode()
    )
    app.click("Epidemic").section("Disease").page.locator("#main-chart .js-plotly-plot").evaluate(WATCH)
    app.type("R0", EDITS[0])
    first, *_, last = (milliseconds / 1000 for milliseconds in app.page.evaluate("window.timing.drawn"))
    title = "Browser, 107 places with three ages, from an edit to first bands"
    return Row(title, f"{first:.1f} s", "≤ 3 s", first <= 3, f"all 200 runs of a year after {last:.1f} s")


def _quiet_server(folder: str) -> Server:
    """Its greeting goes to standard error, or it would land in the table."""
    table = os.dup(1)
    os.dup2(2, 1)
    try:
        return Server(folder)
    finally:
        os.dup2(table, 1)
        os.close(table)


def _edits(app: Dashboard, method: str) -> Iterator[Row]:
    first, last, serving, drawing = zip(*_waits(app, method), strict=True)
    for what, waits, target in (("first bands", first, 0.5), ("all 200 runs", last, 0.5)):
        wait = statistics.median(waits)
        detail = f"median of {len(waits)} edits, {min(waits):.2f} to {max(waits):.2f} s"
        yield Row(
            f"Browser, {method}, from an edit to {what}", f"{wait:.2f} s", f"≤ {target} s", wait <= target, detail
        )
    serving_median, drawing_median = map(statistics.median, (serving, drawing))
    detail = f"server with simulation {serving_median:.2f} s, Chromium {drawing_median:.2f} s"
    yield Row(f"Browser, {method}, core time of one edit", f"{serving_median + drawing_median:.2f} s", detail=detail)


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        server = _quiet_server(folder)
        try:
            browser = launch_chromium(playwright)
            for method in ("Auto", "Exact"):
                yield from _edits(Dashboard(browser, server.url), method)
            yield _country(Dashboard(browser, server.url))
            yield _places(Dashboard(browser, server.url))
        finally:
            server.stop()
