"""The page's fixed frame, and what fills its regions."""

from typing import Any

from dash import dcc, html

from layouts import controls
from layouts.controls import Node
from layouts.frame import status
from layouts.frame.dialogs import DIALOGS
from layouts.frame.header import header
from layouts.results.cards import cards
from layouts.screen import Screen
from layouts.sidebar import sidebar
from layouts.tabs import tab_of, tabs_of

REGIONS = ("header", "sidebar", "cards", "tabs", "banners", "content", "status", "dialog")


def frame() -> html.Div:
    results = html.Div(
        [html.Div(id="banners"), html.Div(id="cards"), html.Div(_empty("Loading…"), id="content")], id="results"
    )
    shut: dict[str, Any] = {"aria-expanded": "false", "aria-controls": "sidebar"}
    drawer = controls.button("Inputs", controls.do("browser.drawer"), "primary drawer-switch", **shut)
    return html.Div(
        [
            html.A("Skip to the results", href="#tabs", className="skip"),
            html.Header(html.H1("Epipeak"), id="header"),
            html.Section(drawer, **controls.named("Drawer")),
            html.Aside(id="sidebar", **controls.named("Inputs")),
            html.Main(
                [
                    html.Nav(id="tabs", tabIndex=-1, **controls.named("Tabs")),
                    results,
                    html.Div(id="notices"),
                    html.Div(id="status", role="status"),
                ]
            ),
            html.Div(id="dialog"),
            dcc.Store(id="request"),
            dcc.Store(id="response"),
        ],
        id="page",
    )


def _empty(children: Node) -> Node:
    return html.Div(children, className="empty")


def is_ready(screen: Screen) -> bool:
    """Whether the open tab has the runs that it is drawn from."""
    needs = tab_of(screen).needs
    baseline = screen.document.entry(screen.document.baseline)
    if needs == "compared":
        waiting = any(result.busy and result.ensemble is None for result in screen.results.values())
        return not waiting and screen.ensemble_of(baseline) is not None and screen.ensemble is not None
    return needs != "active" or screen.ensemble is not None


def _placeholder(screen: Screen) -> Node:
    statuses = {result.status for result in screen.results.values()}
    if "compiling" in statuses:
        return _empty(
            [
                html.H2("Compiling the engine for this computer…"),
                html.P("This takes some seconds, once. Later starts are quick."),
            ]
        )
    return _empty("Simulating…" if statuses & {"queued", "running"} else "No results yet.")


def regions(screen: Screen, keep_results: bool) -> dict[str, Node]:
    """With `keep_results`, the cards and the content are left out, so the browser goes on showing the last ones."""
    tab = tab_of(screen)
    dialog = DIALOGS.get(screen.view.dialog)
    tabs = [
        controls.toggle(each.title, controls.viewing(tab=key), each == tab, "page-tab")
        for key, each in tabs_of(screen).items()
    ]
    drawn: dict[str, Any] = {
        "header": header(screen),
        "sidebar": sidebar(screen),
        "tabs": [
            *tabs,
            html.H2(tab.title, className="for-screen-readers"),
            html.Bdi(screen.document.title, className="set-title"),
        ],
        "banners": status.banners(screen, keep_results),
        "status": status.status_line(screen),
        "dialog": dialog(screen) if dialog else None,
    }
    if not keep_results:
        drawn["cards"] = cards(screen.ensemble, screen.view) if tab.cards and screen.ensemble else None
        drawn["content"] = tab.draw(screen) if is_ready(screen) else _placeholder(screen)
    return drawn


def problem(title: str, reason: str) -> dict[str, Node]:
    """In place of everything, where showing other scenarios could be mistaken for the ones asked for."""
    leave = controls.button("Leave it and open Epipeak", controls.do("browser.leave"), "primary")
    content = _empty([html.H2(title), html.P(reason, role="alert"), leave])
    return dict.fromkeys(REGIONS) | {"header": html.H1("Epipeak"), "content": content}
