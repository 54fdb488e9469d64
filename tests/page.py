"""The page's one callback, called as a browser calls it."""

import json

from callbacks.exchange import Request, answer
from layouts.screen import Edit


class Browser:
    """Does what assets/session.js does."""

    def __init__(self, services, document=None, view=None, workspace=None):
        self.services, self.regions, self.notices, self.downloads = services, {}, [], []
        self.response = {"workspace": workspace or {"document": document.to_dict(), "view": view or {}}, "shown": {}}
        self.send()

    def send(self, *edits):
        for turn in range(2_000):
            kept = json.loads(json.dumps({key: self.response[key] for key in ("workspace", "shown")}))
            request = Request(number=turn, watcher="a-test-browser", edits=[] if turn else edits, poll=turn > 0, **kept)
            self.changed, self.response = answer(self.services, request)
            self.regions |= self.changed
            self.downloads += self.response["downloads"]
            self.notices += [each["text"] for each in self.response["notices"]]
            if not self.response["busy"]:
                return self
        raise AssertionError("the page never settled")

    def view(self, **changes):
        return self.send({"do": "views", "args": {"changes": changes}})

    def text(self, region):
        return json.dumps(self.regions[region], ensure_ascii=False, allow_nan=False)


def typed(path, text, kind="number"):
    return Edit(do="set", args={"path": path, "kind": kind}, value=text, name=path)
