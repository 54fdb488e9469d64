"""The manual, rendered from the pages under docs/, so that Help needs no internet."""

import re
from functools import cache
from html import escape
from pathlib import Path

from flask import Blueprint, Response, abort, redirect, send_from_directory
from markdown_it import MarkdownIt
from werkzeug.wrappers import Response as Redirect

ROOT = Path(__file__).parents[1]
_INSTALLED = ROOT / "epipeak" / "docs"
FOLDER = _INSTALLED if _INSTALLED.is_dir() else ROOT / "docs"
CONTENTS = {
    "Tutorials": ("tutorial-school", "tutorial-season", "tutorial-places", "tutorial-forecast"),
    "Using it": (
        "dashboard",
        "measures",
        "outbreaks",
        "places",
        "maps",
        "models",
        "populations",
        "files",
        "exploring",
        "late-reports",
        "forecasting",
        "forecasting-places",
        "fitting",
        "glossary",
    ),
    "Scripting": ("python", "command-line", "scenario", "http-api"),
    "The numbers": ("method", "exact", "validation", "speed"),
    "Running it": ("hosting", "security", "upgrading", "architecture"),
}
PAGES = [name for names in CONTENTS.values() for name in names]
FIRST_PAGE = "dashboard"


def anchor(heading: str) -> str:
    """As GitHub makes them, so that one link serves in both places."""
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")


def _source(name: str) -> str:
    return re.sub(r"<!--.*?-->", "", (FOLDER / f"{name}.md").read_text(encoding="utf-8"))


def _title(name: str) -> str:
    first_line = _source(name).partition("\n")[0]
    return escape(first_line.removeprefix("# "))


def _body(name: str) -> str:
    markdown = MarkdownIt("commonmark", {"html": False}).enable("table")
    tokens = markdown.parse(_source(name))
    for place, token in enumerate(tokens):
        if token.type == "heading_open":
            token.attrSet("id", anchor(tokens[place + 1].content))
        elif token.type == "table_open":  # it scrolls on a phone, so the keyboard must reach it
            token.attrSet("tabindex", "0")
    html = str(markdown.renderer.render(tokens, markdown.options, {}))
    return html.replace("<pre>", '<pre tabindex="0">')


def _contents(shown: str) -> str:
    """The links to all pages, with the one that is shown marked."""
    parts = []
    for heading, names in CONTENTS.items():
        parts.append(f"<b>{heading}</b>")
        for name in names:
            mark = " aria-current=page" if name == shown else ""
            parts.append(f'<a href="{name}.md"{mark}>{_title(name)}</a>')
    return "".join(parts)


@cache
def _page(name: str) -> str:
    style = Path(__file__).with_name("manual.css").read_text(encoding="utf-8")
    head = '<meta charset="utf-8"><meta name="viewport" content="width=device-width"><link rel="icon" href="data:,">'
    head += f"<title>{_title(name)} · Epipeak</title><style>{style}</style>"
    body = f'<main>{_body(name)}</main><nav aria-label="The manual">{_contents(name)}</nav>'
    return f'<!DOCTYPE html><html lang="en"><head>{head}</head><body>{body}</body></html>'


def blueprint(prefix: str) -> Blueprint:
    """Pages keep their files' names, so the links between them need no rewriting."""
    manual = Blueprint("manual", __name__, url_prefix=prefix + "help")

    @manual.get("/")
    def first() -> Redirect:
        return redirect(f"{prefix}help/{FIRST_PAGE}.md")

    @manual.get("/<name>.md")
    def page(name: str) -> str:
        if name not in PAGES:
            abort(404, "The manual has no such page.")
        return _page(name)

    @manual.get("/images/<path:filename>")
    def image(filename: str) -> Response:
        return send_from_directory(FOLDER / "images", filename)

    return manual
