"""What the pages without scripts share."""

from collections.abc import Iterable
from html import escape


def paragraph(text: str, kind: str = "") -> str:
    return f'<p class="{kind}">{escape(text)}</p>'


def plain_page(title: str, style: str, body: Iterable[str]) -> str:
    """`title` is text, and `body` the HTML below it."""
    title = escape(title)
    main = f"<h1>{title}</h1>" + "".join(body)
    head = '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
    head += f"<title>{title}</title><style>{style}</style>"
    return f'<!doctype html><html lang="en"><head>{head}</head><body><main>{main}</main></body></html>\n'
