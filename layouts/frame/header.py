"""The top bar: the scenarios, and what can be done with the set."""

from dash import html

from layouts import controls
from layouts.controls import Node, button, do, viewing
from layouts.results.finding import about, cautions
from layouts.screen import Screen
from layouts.tabs import talk
from simulator.scenario.collection import MOST_SCENARIOS, Entry


def _scenario_menu(screen: Screen, entry: Entry) -> Node:
    slot = entry.slot
    document = screen.document
    is_baseline = slot == document.baseline
    name = controls.text_input(
        "scenario-name", entry.scenario.name, do("rename", slot=slot), "Scenario name", kind="text", lazy=True
    )
    items = [
        controls.labelled("Name", name),
        button("Duplicate", do("duplicate"), "quiet", disabled=len(document.scenarios) == MOST_SCENARIOS),
        button("Make it the baseline", do("make_baseline", slot=slot), "quiet", disabled=is_baseline),
        button(
            "Show in comparisons" if entry.hidden else "Hide from comparisons",
            do("hide", slot=slot),
            "quiet",
            disabled=is_baseline,
        ),
        button("Delete", do("delete", slot=slot), "quiet", disabled=len(document.scenarios) == 1),
    ]
    return controls.menu(None, items, "Scenario menu", "quiet icon icon-more")


def _chip(screen: Screen, entry: Entry) -> Node:
    is_active = entry.slot == screen.entry.slot
    title = entry.scenario.name
    dot = f"dot slot-{entry.slot}"
    kind = "scenario active" if is_active else "scenario"
    if entry.slot == screen.document.baseline and len(screen.document.scenarios) > 1:
        title += " (the baseline)"
        dot += " baseline"
    if entry.hidden:
        title += " (hidden)"
        kind += " hidden"
    face = [html.Span(className=dot), html.Bdi(entry.scenario.name)]
    pick = controls.toggle(face, viewing(active=entry.slot), is_active, "quiet")
    menu = _scenario_menu(screen, entry) if is_active and not screen.view.present else None
    return html.Div([pick, menu], className=kind, title=title, **about(entry))


def _scenarios(chips: list[Node]) -> Node:
    return html.Nav(chips, className="scenarios", **controls.named("Scenarios"))


def header(screen: Screen) -> Node:
    chips = [_chip(screen, entry) for entry in screen.document.scenarios]
    theme = controls.icon_button("theme", do("browser.theme"), "Switch between light and dark")
    leave = button("Leave", viewing(present=False))
    if screen.is_talk:
        title = html.Bdi(screen.document.title, className="set-title")
        return [
            html.H1("Epipeak"),
            title,
            controls.row(
                cautions(screen) if screen.has_every_result else None,
                talk.stepper(screen),
                theme,
                leave,
                kind="actions presenting",
            ),
        ]
    if screen.view.present:
        return [html.H1("Epipeak"), _scenarios(chips), controls.row(theme, leave, kind="actions presenting")]
    full = len(chips) == MOST_SCENARIOS
    add = controls.menu(
        None,
        [
            button("Duplicate this scenario", do("duplicate"), "quiet", disabled=full),
            button("What if contacts fall…", viewing(dialog="what_if"), "quiet", disabled=full),
        ],
        "Add a scenario",
        "quiet icon icon-plus",
    )
    steps = [
        controls.icon_button("undo", do("browser.undo"), "Undo"),
        controls.icon_button("redo", do("browser.redo"), "Redo"),
    ]
    things = [
        button("Examples", viewing(dialog="gallery"), "quiet"),
        button("Saved", viewing(dialog="saved"), "quiet"),
        button("Export", viewing(dialog="export"), "quiet"),
        button("Share", do("share_link"), "quiet"),
        html.A("Help", href="help/", target="_blank", className="button quiet"),
        button("Present", do("start_talk"), "quiet" if screen.narrow else "primary"),
    ]
    actions = (
        [steps[0], controls.menu("Menu", [*things, controls.row(steps[1], theme)])]
        if screen.narrow
        else [*steps, theme, *things]
    )
    title = html.Bdi(screen.document.title, className="set-title")
    return [
        html.H1("Epipeak"),
        title if screen.narrow and len(chips) > 1 else None,
        _scenarios([*chips, add]),
        controls.row(*actions, kind="actions"),
    ]
