"""Curves and outcomes in each age group."""

from itertools import groupby

from dash import html

from layouts import controls, words
from layouts.controls import Node, graph, panel
from layouts.figures.age_bars import age_bars_figure
from layouts.figures.epidemic import by_age_figure
from layouts.figures.style import Style
from layouts.inputs import parameter_input
from layouts.results.comparison_table import scenario_name
from layouts.screen import Screen
from layouts.tabs import toolbar
from simulator import Ensemble
from simulator.results.by_age import outcomes_by_age
from simulator.scenario import Scenario


def age_table(ensemble: Ensemble) -> Node:
    groups = outcomes_by_age(ensemble)
    rows = [
        [
            group.label,
            f"{group.size:,}",
            f"{100 * group.totals['new_infections'].mean / group.size:,.1f}" if group.size else "–",
            *(
                [each.text(), html.Small(f" ({each.range_text()})") if each.runs > 1 else None]
                for each in group.totals.values()
            ),
        ]
        for group in groups
    ]
    return controls.table(["Group", "People", "Infections per 100", *map(words.flow, groups[0].totals)], rows)


def _steps_note(scenario: Scenario) -> Node:
    """Values carried over from wider bands make steps by age that no disease has."""
    stepped = [
        parameter_input(scenario, name).label
        for name, values in scenario.parameters.items()
        if isinstance(values, tuple) and 1 < len(list(groupby(values))) <= len(values) / 2
    ]
    text = f"Neighbouring groups share values of these inputs, so results jump between ages: {', '.join(stepped)}."
    return html.Div(controls.note(text) if stepped else None, className="notes")


def _flows(screen: Screen) -> dict[str, str]:
    ensemble = screen.ensemble or screen.compared[0][1]
    return {
        flow: words.flow(flow)
        for flow in ensemble.flows
        if flow != "new_deaths" or ensemble.scenario.resolved_model.dead
    }


def chosen_flow(screen: Screen) -> str:
    flow = screen.view.options.get("age_flow", f"new_{screen.standings.harm}")
    return flow if flow in _flows(screen) else "new_infections"


def draw(screen: Screen) -> Node:
    ensemble, view, style = screen.ensemble, screen.view, Style.of(screen)
    assert ensemble is not None
    flows, flow = _flows(screen), chosen_flow(screen)
    curves = panel(
        toolbar.toolbar(toolbar.series_choice(screen, rt=False), toolbar.switches(screen)),
        graph("age-chart", by_age_figure(ensemble, view, style)),
        toolbar.chart_key(screen, rectangles=False),
    )
    key = [scenario_name(entry) for entry, _ in screen.compared] if len(screen.compared) > 1 else []
    bars = panel(
        toolbar.toolbar(controls.select(flow, flows, controls.show("options.age_flow"), "Outcome by age")),
        controls.row(*key, kind="key"),
        graph("age-bars", age_bars_figure(screen.compared, flow, flows[flow], view.per_100k, style)),
    )
    runs = "runs" if ensemble.outcomes.described.all() else "the runs that take off"
    caption = controls.hint(
        f"{ensemble.scenario.name}: means, with the range that holds 95 % of {runs}. Reinfections count."
    )
    return [
        _steps_note(ensemble.scenario),
        html.Div([curves, bars], className="columns tall halves"),
        panel(age_table(ensemble), caption),
    ]
