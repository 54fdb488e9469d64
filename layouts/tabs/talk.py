"""A comparison as a short talk: the finding, the scenarios one by one, the table and the assumptions."""

from dataclasses import replace

from dash import html

from layouts import controls
from layouts.controls import Node, do, graph
from layouts.results import finding
from layouts.results.assumptions import assumptions, differing
from layouts.results.comparison_table import results_table, scenario_name, table_key
from layouts.screen import Screen
from layouts.tabs.compare_charts import chart_key, on_screen, shown_chart
from simulator.results.cautions import cautions_of
from simulator.results.verdict import one_scenario
from simulator.scenario.collection import ScenarioSet
from simulator.scenario.records.measures import KINDS

# The shared inputs that a room would ask about, the likeliest first.
SHARED_INPUTS = (
    "population",
    "r0",
    "parameters.incubation_days",
    "parameters.infectious_days",
    "parameters.immunity_days",
    "initial_immunity",
    "capacity",
    "days",
)


def last_step(document: ScenarioSet) -> int:
    """The finding is step 0."""
    return len(document.compared) + 2


def stepper(screen: Screen) -> Node:
    last = last_step(screen.document)
    step = min(screen.view.step, last)
    back = controls.icon_button("back", do("step_talk", by=-1), "Previous step")
    forward = controls.icon_button("forward", do("step_talk", by=1), "Next step")
    return html.Div([back, html.Span(f"{step + 1}/{last + 1}", role="status"), forward], className="stepper")


def _chart(screen: Screen, scenarios: int | None = None) -> list[Node]:
    """With only the first few `scenarios`, or with all."""
    chart = shown_chart(screen)
    drawn = [entry.slot for entry, _ in screen.compared[:scenarios]] if scenarios else None
    if drawn:
        screen = replace(screen, view=screen.view.model_copy(update={"small_multiples": False}))
    figure = on_screen(screen, chart, drawn)
    return [graph("talk-chart", figure), html.P(chart_key(screen, chart), className="key")]


def _what_differs(screen: Screen) -> Node:
    scenarios = [entry.scenario for entry, _ in screen.compared]
    differences = differing(scenarios)
    if "r0" in differences:
        differences.pop("parameters.beta", None)  # it only follows
    rows = []
    for place, (entry, _) in enumerate(screen.compared):
        texts = [
            texts[place] if path in KINDS else f"{label} {texts[place]}"
            for path, (label, texts) in differences.items()
            if texts[place] != "none"
        ]
        nothing = "nothing further" if entry.scenario.measures() else "no measures"
        rows.append(html.Div([html.Dt(scenario_name(entry)), html.Dd("; ".join(texts) or nothing)]))
    return html.Dl(rows, className="plans")


def _what_is_shared(screen: Screen) -> Node:
    scenarios = [entry.scenario for entry, _ in screen.compared]
    stated = assumptions(scenarios[0])
    differences = differing(scenarios)
    measures = [path for path in KINDS if path not in differences and stated[path].text]
    paths = [
        path for path in (*SHARED_INPUTS, *measures) if path in stated and stated[path].text and path not in differences
    ]
    texts = {path: stated[path].text for path in paths} | {"population": f"{scenarios[0].total_people:,}"}
    return html.Dl(
        [html.Div([html.Dt(stated[path].label), html.Dd(texts[path])]) for path in paths], className="shared"
    )


def _assumptions(screen: Screen) -> list[Node]:
    cautions = [controls.note(text, "warning") for text in cautions_of(screen.standings)]
    title = html.Div(html.P("What this rests on", className="lead"), className="upshot short")
    return [title, html.Div([_what_differs(screen), _what_is_shared(screen), *cautions], className="sheet", tabIndex=0)]


def draw(screen: Screen) -> Node:
    count = len(screen.compared)
    step = screen.view.step
    if step > count + 1:
        return html.Div(_assumptions(screen), className="talk")
    if step == count + 1:
        body = [html.Div(results_table(screen, ""), className="sheet"), html.P(table_key(screen), className="key")]
    else:
        body = _chart(screen, step or None)
    verdict = one_scenario(screen.standings, step - 1) if 1 <= step <= count else None
    return html.Div([finding.in_words(screen, verdict), *body], className="talk")
