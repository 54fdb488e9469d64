"""Follows a page of the manual in the browser, and fails where the page and the screen part."""

import os
import re

import pytest

from tests.browser.dashboard import ROOT


class Tutorial:
    def __init__(self, app, name):
        self.app, self.name = app, name
        self._text = " ".join((ROOT / "docs" / f"tutorial-{name}.md").read_text(encoding="utf-8").split())
        self._place = 0

    def reads(self, *parts):
        """Each comes next, in this order."""
        for part in parts:
            assert part in self._text[self._place :], f"the page does not go on with {part!r}"
            self._place = self._text.index(part, self._place) + len(part)
        return self

    def press(self, *names):
        for name in names:
            self.reads(f"**{name}**").app.click(name)
        return self

    def open(self, section):
        self.reads(f"**{section}**").app.section(section)
        return self

    def set(self, label, value):
        """The page gives a field's label without the name of its card."""
        self.reads(f"**{label}** to {value}")
        field = self.app.page.get_by_label(re.compile(f"^(.*: )?{label}$", re.I)).locator("visible=true")
        if (field := field.and_(self.app.page.locator(":not([type=range])")).last).evaluate("each => each.options"):
            field.select_option(label=value)
        else:
            field.fill(str(value))
            field.blur()
        self.app.settle()
        return self

    def says(self, wording, shown, margin):
        """The page's number, at the # in `wording`, is the screen's. Another processor may differ within chance."""
        found = re.search(re.escape(wording).replace("\\#", r"([\d,]*\.?\d+)"), self._text)
        assert float(found[1].replace(",", "")) == pytest.approx(shown, abs=margin), wording
        return self

    def picture(self, name):
        self.reads(f"images/{self.name}-{name}.png")
        take_picture(self.app, f"{self.name}-{name}")
        return self


def take_picture(app, name):
    if folder := os.environ.get("EPIPEAK_TEST_PICTURES"):
        app.page.evaluate(
            "document.querySelectorAll('.notice').forEach((each) => each.remove()); document.activeElement.blur()"
        )
        app.page.mouse.move(0, 0)
        app.page.wait_for_timeout(500)
        app.page.screenshot(path=f"{folder}/{name}.png")


def numbers(app, column):
    """One from each row of the comparison."""
    place = app.page.locator(".results thead tr > *").all_inner_texts().index(column) + 1
    texts = app.page.locator(f".results tbody td:nth-child({place}) .level").all_inner_texts()
    return [float(re.sub(r"[^\d.]", "", text)) for text in texts]
