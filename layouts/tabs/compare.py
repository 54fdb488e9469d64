"""Scenarios side by side: the finding, a chart and a table."""

from dash import html

from layouts import controls
from layouts.controls import Node, do, graph, panel, show
from layouts.results import finding
from layouts.results.comparison_table import figures_switch, results_table, table_key
from layouts.results.what_if import what_if
from layouts.screen import Screen
from layouts.tabs import talk, toolbar
from layouts.tabs.compare_charts import chart_key, charts_of, on_screen, shown_chart
from simulator.results.comparison import is_priced
from simulator.results.standings import judged_outcomes

PRICES = controls.viewing(dialog="prices")


def _judged_by(screen: Screen) -> Node:
    standings = screen.standings
    titles = {name: standings.title(name) for name in judged_outcomes(standings.ensembles)}
    if len(titles) == 1:
        return None
    choice = controls.select(standings.outcome, titles, show("harm"), "Judged by")
    return html.Span([html.Span("Judged by"), choice], className="judged")


def _tools(screen: Screen, chart: str) -> Node:
    tools = [toolbar.chart_choice(screen, charts_of(screen), chart)]
    if chart == "time":
        is_split = screen.view.small_multiples
        split = controls.toggle("Side by side", controls.viewing(small_multiples=not is_split), is_split)
        tools += [
            toolbar.series_choice(screen),
            toolbar.group_choice(screen),
            split if len(screen.compared) > 1 else None,
        ]
        tools.append(toolbar.switches(screen, took_off_only="Leave out early die-outs"))
    elif chart == "sizes":
        tools.append(toolbar.outbreak_size(screen))
    elif chart == "costs":
        tools.append(controls.button("Prices…", PRICES))
    return toolbar.toolbar(*tools, _judged_by(screen))


def _chart(screen: Screen) -> Node:
    chart = shown_chart(screen)
    name = "compare-chart" if chart == "time" else f"compare-{chart}"
    if chart == "costs" and not is_priced(screen.standings.ensembles):
        invitation = html.P("With prices, this chart sets each plan's cost against what it averts.")
        drawn: Node = html.Div([invitation, controls.button("Enter prices", PRICES, "primary")], className="empty")
    else:
        drawn = graph(name, on_screen(screen, chart))
    return panel(_tools(screen, chart), drawn, kind="plot")


def _key(screen: Screen) -> str:
    """One line for the chart and the table."""
    chart = shown_chart(screen)
    view = screen.view
    if view.figures_as != "values" or (chart == "costs" and not is_priced(screen.standings.ensembles)):
        return table_key(screen)
    if chart == "costs":
        return chart_key(screen, chart)
    if chart != "time" or view.band != "95" or not table_key(screen):
        return f"{chart_key(screen, chart)} {table_key(screen)}".strip()
    return "Averages of all runs. Bands and thin lines hold 95 % of them, and a box marks their peaks."


def _table(screen: Screen) -> Node:
    links = [controls.button("Details", controls.viewing(dialog="details"), "link")]
    if len(screen.document.compared) > 1:
        links.append(controls.button("Inputs that differ", controls.viewing(dialog="differences"), "link"))
    under = html.Div([controls.hint(_key(screen)), *links], className="under-table")
    return panel(results_table(screen, figures_switch(screen)), under)


def _invitation(screen: Screen) -> Node:
    """While there is nothing to compare."""
    without = None
    if screen.scenario.measures() and not screen.scenario.posterior:
        without = controls.row(
            controls.button("Compare with and without its measures", do("compare_without"), "primary")
        )
    return panel(
        without, what_if(screen), controls.hint("Or add a copy with + above, and change any input."), kind="ask"
    )


def draw(screen: Screen) -> Node:
    if screen.is_talk and len(screen.compared) > 1:
        return talk.draw(screen)
    invitation = _invitation(screen) if len(screen.document.compared) == 1 else None
    top = html.Div([finding.in_words(screen), finding.cautions(screen)], className="headline")
    return html.Div([invitation, top, _chart(screen), _table(screen)], className="comparison")
