"""Scenarios side by side: in numbers, in words and in a chart."""

from dash import html

from layouts import controls
from layouts.assumptions import differing
from layouts.comparison_table import results_table, scenario_name, table_caption
from layouts.controls import Node, do, show
from layouts.figures.comparison import Compared, comparison_figure
from layouts.figures.style import Style, graph
from layouts.screen import Screen
from layouts.tabs import toolbar
from layouts.tabs.toolbar import panel
from layouts.what_if import what_if
from simulator.results import comparison
from simulator.results.comparison import Comparison
from simulator.scenario.collection import Entry


def comparisons(compared: Compared) -> list[Comparison | None]:
    return [None, *(comparison.against(compared[0][1], ensemble) for _, ensemble in compared[1:])]


def sentences(compared: Compared, against: list[Comparison | None]) -> Node:
    items = [
        html.Li(
            [
                scenario_name(entry),
                html.Span(comparison.describe_change(versus) if versus else comparison.describe(ensemble)),
            ]
        )
        for (entry, ensemble), versus in zip(compared, against, strict=True)
    ]
    return html.Ul(items, className="sentences")


def caveats(compared: Compared, against: list[Comparison | None], held_r0: bool = True) -> list[str]:
    """Each note once, after the names of the scenarios that it concerns unless that is all that it could."""
    own = [(entry, ensemble.notes) for entry, ensemble in compared]
    relative = [
        (entry, comparison.caveats(each, held_r0)) for (entry, _), each in zip(compared, against, strict=True) if each
    ]
    found = []
    for notes in (relative, own):
        whose: dict[str, list[str]] = {}
        for entry, texts in notes:
            for text in texts:
                whose.setdefault(text, []).append(entry.scenario.name)
        found += [text if len(names) == len(notes) else f"{', '.join(names)}: {text}" for text, names in whose.items()]
    return found


def differences_table(entries: list[Entry], active: Entry | None = None) -> Node:
    """With an `active` scenario, each row offers to give all scenarios its value."""
    rows = [
        [
            label,
            *texts,
            *(
                [
                    controls.button(
                        "Use in all",
                        do("use_in_all", path=path),
                        "link",
                        f"Give every scenario the {label} of {active.scenario.name}",
                    )
                ]
                if active
                else []
            ),
        ]
        for path, (label, texts) in differing([entry.scenario for entry in entries]).items()
    ]
    if not rows:
        return controls.hint("The scenarios have the same inputs so far. Select one above and edit it.")
    return controls.table(["Input", *map(scenario_name, entries), *([""] if active else [])], rows, "prose")


def draw(screen: Screen) -> Node:
    compared, view = screen.compared, screen.view
    against, entries = comparisons(compared), screen.document.compared
    arrangement = controls.segmented(
        view.small_multiples, {False: "Overlaid", True: "Side by side"}, show("small_multiples")
    )
    choices = toolbar.toolbar(
        arrangement, toolbar.series_choice(screen), toolbar.group_choice(screen), toolbar.band_choice(screen),
        toolbar.switches(screen, took_off_only="Leave out early die-outs"),
    )  # fmt: skip
    chart = panel(choices, graph("compare-chart", comparison_figure(compared, view, Style.of(screen))))
    in_words = panel(sentences(compared, against), kind="words")
    notes = [html.P(text) for text in caveats(compared, against, held_r0=False)]  # that has a banner
    ask = (
        panel(what_if(screen), controls.hint("Or add a copy with + above, and change any input."), kind="ask")
        if len(entries) == 1
        else None
    )
    return [
        html.Div(
            [
                html.Div([ask, controls.note(notes) if notes else None], className="notes"),
                html.Div([chart, in_words], className="columns fill" + " wide" * view.small_multiples),
                panel(results_table(compared, against), controls.hint(table_caption(against))),
            ],
            className="first-screen" + " many" * (len(compared) > 4),
        ),
        panel(html.H3("Inputs that differ"), differences_table(entries, screen.entry), kind="backstage")
        if len(entries) > 1
        else None,
    ]
