"""The dashboard in a browser, used as a person would use it."""

import copy
import os
import re
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from pathlib import Path

ROOT = Path(__file__).parents[2]
WAIT_MS = 90_000  # the first test may wait for the compiler
SETTLED = """async (mostMs) => {
  const frame = () => new Promise((done) => requestAnimationFrame(() => setTimeout(done, 10)));
  const undrawn = (chart) => chart.checkVisibility() && !chart.querySelector(".cartesianlayer .subplot");
  const idle = () => document.body.dataset.state === "idle" && ![...document.querySelectorAll(".chart")].some(undrawn);
  for (let calm = 0, end = performance.now() + mostMs; calm < 2; await frame()) {
    calm = idle() ? calm + 1 : 0;
    if (performance.now() > end) throw new Error("the page did not settle");
  }
}"""
# There, React takes Playwright's filling of a field for no change, and a paste made by a script loses its data.
MADE_UP_EVENTS_IN_FIREFOX = """
addEventListener("input", (event) => event.isTrusted || event.target._valueTracker?.setValue("\\0"), true);
window.ClipboardEvent = function (type, { clipboardData, ...rest }) {
  return Object.assign(new Event(type, rest), { clipboardData });
};"""
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


def launch_chromium(playwright, *flags):
    """The headless shell comes first: it draws pages alike, and spends no time on a window's own toolbars."""
    installed = filter(None, map(shutil.which, ("chromium-headless-shell", "chromium", "chromium-browser")))
    found = os.environ.get("EPIPEAK_TEST_CHROMIUM") or next(installed, None)
    return playwright.chromium.launch(executable_path=found, args=[*QUIET, *flags])


def launch_firefox(playwright, downloads):
    """The system's own, over WebDriver BiDi."""
    found = shutil.which("firefox-esr") or shutil.which("firefox")
    assert found, "Firefox is missing; `make test-firefox` installs it"
    firefox = playwright.firefox.launch(channel="moz-firefox", executable_path=found, downloads_path=downloads)
    firefox.downloads = downloads
    return firefox


class Server:
    """`epipeak serve` in a process of its own, on loopback."""

    def __init__(self, data_dir, command=(sys.executable, str(ROOT / "cli.py"))):
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            self.port = probe.getsockname()[1]
        self.data_dir, self.command, self.url = Path(data_dir), command, f"http://127.0.0.1:{self.port}/"
        self.start()

    def start(self):
        arguments = ["serve", "--port", str(self.port), "--data-dir", str(self.data_dir)]
        self.process = subprocess.Popen([*self.command, *arguments], cwd=self.data_dir)
        deadline = time.monotonic() + 60
        while time.monotonic() < deadline and self.process.poll() is None:
            try:
                return urllib.request.urlopen(self.url, timeout=20).close()
            except OSError:
                time.sleep(0.1)
        self.stop()
        raise RuntimeError("the server did not start")

    def stop(self):
        self.process.terminate()
        self.process.wait(30)


class Dashboard:
    """One person's browser. `faults` collects script errors and requests that leave the server."""

    def __init__(self, browser, url, width=1366, height=768, **options):
        self.context = browser.new_context(viewport={"width": width, "height": height}, **options)
        self._firefox = browser if browser.browser_type.name != "chromium" else None
        if self._firefox:
            self.context.add_init_script(MADE_UP_EVENTS_IN_FIREFOX)
        self.url, self.faults = url, []
        self._use(self.context.new_page())
        self.page.goto(url)
        self.settle()

    def forget_everything(self):
        """Leave the page, and clear what the browser keeps of this person. Its compiled scripts stay."""
        for page in self.context.pages:
            if page is not self.page:
                page.close()
        origin = self.page.evaluate("location.origin")
        self.page.goto(f"{origin}/assets/icons.css")
        self.page.evaluate("sessionStorage.clear()")
        devtools = self.context.new_cdp_session(self.page)
        devtools.send("Storage.clearDataForOrigin", {"origin": origin, "storageTypes": "all"})
        devtools.send("Page.resetNavigationHistory")
        devtools.detach()
        self.page.mouse.move(0, 0)

    def start_again(self, url, width=1366, height=768):
        self.url, self.faults = url, []
        self.page.set_viewport_size({"width": width, "height": height})
        self.page.goto(url)
        return self.settle()

    def _use(self, page):
        self.page = page
        self.page.set_default_timeout(20_000)
        self.page.on("pageerror", lambda error: self.faults.append(str(error)))
        self.page.on("console", lambda message: message.type == "error" and self.faults.append(message.text))
        self.page.on("request", self._note_if_outside)

    def _note_if_outside(self, request):
        if not request.url.startswith((self.url.split("?")[0], "data:", "blob:")):
            self.faults.append(request.url)

    def duplicate_tab(self):
        """It begins with a copy of this tab's sessionStorage."""
        with self.context.expect_page() as opening:
            self.page.evaluate("void window.open(location.href)")
        twin = copy.copy(self)
        twin._use(opening.value)
        twin.page.wait_for_selector("#page")
        return twin.settle()

    def settle(self):
        """Wait until every edit is answered, every run is in, and the charts are drawn."""
        # Playwright's own waits back off to half a second between looks, which adds up over a test.
        self.page.evaluate(SETTLED, WAIT_MS)
        return self

    def field(self, label):
        return self.page.get_by_label(label, exact=True).locator("visible=true").last

    def value(self, label):
        return self.field(label).input_value()

    def type(self, label, text):
        self.field(label).fill(str(text))
        self.field(label).blur()
        return self.settle()

    def choose(self, label, option):
        self.field(label).select_option(label=option)
        return self.settle()

    def tick(self, label):
        self.field(label).click()
        return self.settle()

    def button(self, name):
        scope = self.page.locator("dialog[open]") if self.page.locator("dialog[open]").count() else self.page
        named = scope.get_by_role("button", name=name, exact=True).or_(scope.locator(f'summary[aria-label="{name}"]'))
        texted = scope.locator("summary, .tile:has(b)").filter(has=self.page.get_by_text(name, exact=True))
        summary = scope.locator("summary").filter(has_text=re.compile(f"^{re.escape(name)}$"))
        return named.or_(texted).or_(summary).first

    def click(self, *names):
        for name in names:
            self.button(name).click()
            self.settle()
        return self

    def section(self, title):
        head = self.page.locator(".section-head", has=self.page.get_by_text(title, exact=True))
        if head.get_attribute("aria-expanded") != "true":
            head.click()
        return self.settle()

    def upload(self, label, name, content):
        file = {"name": name, "mimeType": "application/octet-stream", "buffer": content}
        with self.page.expect_response(lambda response: "_dash-update-component" in response.url):
            self.page.locator("label.file", has_text=label).locator("input").set_input_files(file)
        return self.settle()

    def _download_in_firefox(self, name):
        """Playwright is not told of the files that a page makes there, so look in the folder."""
        folder = self._firefox.downloads
        self.button(name).click()
        for _ in range(WAIT_MS // 50):
            self.page.wait_for_timeout(50)
            files = list(folder.iterdir())
            if len(files) == 1 and files[0].suffix != ".part" and (content := files[0].read_bytes()):
                files[0].unlink()
                self.settle()
                return content
        raise TimeoutError(f"nothing was downloaded for {name}")

    def download(self, name):
        if self._firefox:
            return self._download_in_firefox(name)
        with self.page.expect_download(timeout=WAIT_MS) as arriving:
            self.button(name).click()
        self.settle()
        return Path(arriving.value.path()).read_bytes()

    def text(self, selector="#page"):
        return self.page.locator(selector).first.inner_text().replace("\u00a0", " ")

    def fits_the_window(self):
        """Its width less any scrollbar, which Firefox draws and headless Chromium does not."""
        return self.page.locator("html").evaluate("page => page.scrollWidth === page.clientWidth")

    def card(self, title):
        """The number on a headline card."""
        shown = self.page.locator(".card", has=self.page.locator("dt", has_text=title)).locator(".value").inner_text()
        return float(re.sub(r"[^\d.]", "", shown))

    def figure(self, name):
        return self.page.locator(f"#{name} .js-plotly-plot").evaluate(
            "plot => ({data: plot.data, layout: plot.layout})"
        )

    def trace(self, figure, name):
        return next(trace for trace in self.figure(figure)["data"] if trace.get("name") == name)
