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
from simulator.results.estimates import Estimate
from simulator.scenario import Scenario


def _estimate_cell(estimate: Estimate) -> Node:
    spread = html.Small(f" ({estimate.range_text()})") if estimate.runs > 1 else None
    return [estimate.text(), spread]


def age_table(ensemble: Ensemble) -> Node:
    groups = outcomes_by_age(ensemble)
    rows = []
    for group in groups:
        infections = group.totals["new_infections"].mean
        per_100 = f"{100 * infections / group.size:,.1f}" if group.size else "–"
        rows.append([group.label, f"{group.size:,}", per_100, *map(_estimate_cell, group.totals.values())])
    return controls.table(["Group", "People", "Infections per 100", *map(words.flow, groups[0].totals)], rows)


def _has_steps(values: object) -> bool:
    """Whether values by group differ, but in stretches that are two groups long or more on average."""
    if not isinstance(values, tuple):
        return False
    stretch_count = len(list(groupby(values)))
    return 1 < stretch_count <= len(values) / 2


def _steps_note(scenario: Scenario) -> Node:
    """A note on values carried over from wider bands, which make steps by age that no disease has."""
    names = [name for name, values in scenario.parameters.items() if _has_steps(values)]
    stepped = [parameter_input(scenario, name).label for name in names]
    text = f"Neighbouring groups share values of these inputs, so results jump between ages: {', '.join(stepped)}."
    return html.Div(controls.note(text) if stepped else None, className="notes")


def _flows(screen: Screen) -> dict[str, str]:
    """The titles of the flows that can be shown by age, by key."""
    ensemble = screen.ensemble or screen.compared[0][1]
    has_deaths = bool(ensemble.scenario.resolved_model.dead)
    return {flow: words.flow(flow) for flow in ensemble.flows if flow != "new_deaths" or has_deaths}


def chosen_flow(screen: Screen) -> str:
    flow = screen.view.options.get("age_flow", f"new_{screen.standings.harm}")
    return flow if flow in _flows(screen) else "new_infections"


def _curves_panel(screen: Screen, ensemble: Ensemble) -> Node:
    return panel(
        toolbar.toolbar(
            toolbar.split_choice(screen), toolbar.series_choice(screen, rt=False), toolbar.switches(screen)
        ),
        graph("age-chart", by_age_figure(ensemble, screen.view, Style.of(screen))),
        toolbar.chart_key(screen, rectangles=False),
    )


def _bars_panel(screen: Screen) -> Node:
    flows = _flows(screen)
    flow = chosen_flow(screen)
    compared = screen.compared
    names = [scenario_name(entry) for entry, _ in compared] if len(compared) > 1 else []
    return panel(
        toolbar.toolbar(controls.select(flow, flows, controls.show("options.age_flow"), "Outcome by age")),
        controls.row(*names, kind="key"),
        graph("age-bars", age_bars_figure(compared, flow, flows[flow], screen.view.per_100k, Style.of(screen))),
    )


def draw(screen: Screen) -> Node:
    ensemble = screen.ensemble
    assert ensemble is not None
    runs = "runs" if ensemble.outcomes.described.all() else "the runs that take off"
    caption = f"{ensemble.scenario.name}: means, with the range that holds 95 % of {runs}. Reinfections count."
    return [
        _steps_note(ensemble.scenario),
        html.Div([_curves_panel(screen, ensemble), _bars_panel(screen)], className="columns tall halves"),
        panel(age_table(ensemble), controls.hint(caption)),
    ]
