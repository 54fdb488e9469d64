"""Scenarios side by side: in numbers, in words and in a chart."""

from dash import html

from layouts import controls, words
from layouts.controls import Node, do, graph, panel, show
from layouts.figures import outcomes
from layouts.figures.comparison import Compared, comparison_figure
from layouts.figures.style import Figure, Style
from layouts.form import Form
from layouts.results.assumptions import differing
from layouts.results.comparison_table import results_table, scenario_name, table_caption
from layouts.results.what_if import what_if
from layouts.screen import SMALL_POPULATION, Screen
from layouts.sidebar.outcomes import prices
from layouts.tabs import toolbar
from simulator import Ensemble
from simulator.results import comparison
from simulator.results.caveats import on_die_out
from simulator.results.comparison import Comparison
from simulator.results.sentences import describe, describe_change
from simulator.results.totals import TOTALS
from simulator.scenario.collection import Entry
from simulator.scenario.derived.inputs import measure_title

FEW_CASES = 10  # on day 0, below which chance decides how large an outbreak gets


def comparisons(compared: Compared) -> list[Comparison | None]:
    return [None, *(comparison.against(compared[0][1], ensemble) for _, ensemble in compared[1:])]


def sentences(compared: Compared, against: list[Comparison | None], harm: str) -> Node:
    ensembles = [ensemble for _, ensemble in compared]
    beaten = comparison.beaten_by(ensembles, harm) if comparison.is_priced(ensembles) else [None] * len(compared)
    items = [
        html.Li(
            [
                scenario_name(entry),
                html.Span(describe_change(versus, harm) if versus else describe(ensemble, harm)),
                html.B(f" “{compared[better][0].scenario.name}” averts as much or more, for no more cost.")
                if better is not None
                else None,
            ]
        )
        for (entry, ensemble), versus, better in zip(compared, against, beaten, strict=True)
    ]
    return html.Ul(items, className="sentences")


def _notes(ensemble: Ensemble) -> list[str]:
    """Where the question is the chance of a large outbreak, the comparison shows no peaks and says the rest itself."""
    said = on_die_out(ensemble, ensemble.outcomes) if ensemble.scenario.outbreak_size is not None else []
    return [text for text in ensemble.notes if text not in said]


def caveats(compared: Compared, against: list[Comparison | None], held_r0: bool = True) -> list[str]:
    """Each note once, after the names of the scenarios that it concerns unless that is all that it could."""
    own = [(entry, _notes(ensemble)) for entry, ensemble in compared]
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


def _sizes_differ(shown: tuple[Entry, Ensemble]) -> bool:
    """Judged by the inputs, so that the choice does not come and go as runs arrive."""
    scenario = shown[0].scenario
    few_cases = sum(map(sum, scenario.initial.values())) < FEW_CASES or scenario.population.total <= SMALL_POPULATION
    return shown[1].plan.runs > 1 and (few_cases or scenario.outbreak_size is not None)


def _charts(screen: Screen) -> dict[str, str]:
    compared = screen.compared
    offered = {
        ("time", "Over time"): True,
        ("sizes", "Outbreak size"): screen.chart == "sizes" or any(map(_sizes_differ, compared)),
        ("variants", "Variants"): any(entry.scenario.variants for entry, _ in compared),
        ("costs", "Cost"): len(compared) > 1,
    }
    return dict(each for each, wanted in offered.items() if wanted)


def shown_chart(screen: Screen) -> str:
    return screen.chart if screen.chart in _charts(screen) else "time"


def figure_of(screen: Screen, chart: str, style: Style) -> Figure:
    if chart == "sizes":
        return outcomes.exceeding_figure(screen.compared, style)
    if chart == "variants":
        return outcomes.variants_figure(screen.compared, style)
    if chart == "costs":
        return outcomes.costs_figure(screen.compared, screen.harm, style)
    return comparison_figure(screen.compared, screen.view, style)


def _prices(screen: Screen) -> Node:
    form, entries, fields = Form(screen), screen.document.compared, []
    for entry in entries:
        for index, each in enumerate(entry.scenario.interventions):
            title = measure_title(f"interventions.{index}", each)
            label = f"A day of “{title}”" + f" in {entry.scenario.name}" * (title != entry.scenario.name)
            name, text = (
                f"price.{entry.slot}.{index}",
                "" if each.cost_per_day is None else words.uncertain(each.cost_per_day, digits=10),
            )
            box = form.input(
                name, text, do("price_measure", slot=entry.slot, index=index), label, placeholder="not counted"
            )
            fields.append(form.frame(label, "", box, [name]))
    shared = prices(form, [each.scenario for each in entries])
    return html.Div(
        [controls.hint("Your own prices, in one currency."), *shared, *fields], className="prices stack backstage"
    )


def _chart(screen: Screen) -> Node:
    chart = shown_chart(screen)
    tools = [toolbar.chart_choice(screen, _charts(screen), chart)]
    drawn: Node = graph(
        "compare-chart" if chart == "time" else f"compare-{chart}", figure_of(screen, chart, Style.of(screen))
    )
    if chart == "time":
        switches = toolbar.switches(screen, small_multiples="Side by side", took_off_only="Leave out early die-outs")
        tools += [toolbar.series_choice(screen), toolbar.group_choice(screen), switches]
    elif chart == "sizes":
        tools.append(toolbar.outbreak_size(screen))
    elif chart == "variants":
        tools.append(controls.hint("Medians, with bands that hold half of the runs."))
    elif chart == "costs":
        tools.append(
            controls.hint("A dot is a pair of runs. A cross marks a plan that another beats on both cost and harm.")
        )
        if not comparison.is_priced([ensemble for _, ensemble in screen.compared]):
            drawn = html.Div(
                "Enter a price, and this chart sets each plan's cost against what it averts.", className="empty"
            )
        drawn = html.Div([drawn, _prices(screen)], className="with-prices")
    return panel(toolbar.toolbar(*tools), drawn, toolbar.chart_key(screen) if chart == "time" else None)


def _harm_choice(screen: Screen) -> Node:
    harms = {name: TOTALS[name].title for name in screen.compared[0][1].outcomes.totals if TOTALS[name].is_harm}
    choice = controls.select(screen.harm, harms, show("harm"), "Outcome to speak of")
    return (
        html.Div([html.Span("Judged by", className="label"), choice], className="toolbar backstage")
        if len(harms) > 1
        else None
    )


def draw(screen: Screen) -> Node:
    compared, view = screen.compared, screen.view
    against, entries = comparisons(compared), screen.document.compared
    chart = _chart(screen)
    texts = caveats(compared, against, held_r0=False)  # that has a banner
    # Beside the chart, where they cannot push it about. A presentation has no such place.
    notes = controls.note([html.P(text) for text in texts], scrolls=True) if texts else None
    in_words = panel(_harm_choice(screen), notes, sentences(compared, against, screen.harm), kind="words")
    button = controls.button("Compare with and without its measures", do("compare_without"), "primary")
    without = controls.row(button) if screen.scenario.measures() and not screen.scenario.posterior else None
    ask = (
        panel(without, what_if(screen), controls.hint("Or add a copy with + above, and change any input."), kind="ask")
        if len(entries) == 1
        else None
    )
    return [
        html.Div(
            [
                html.Div([ask, notes if view.present else None], className="notes"),
                html.Div(
                    [chart, in_words],
                    className="columns fill" + " wide" * (view.small_multiples and shown_chart(screen) == "time"),
                ),
                panel(results_table(compared, against, screen.harm), controls.hint(table_caption(against))),
            ],
            className="first-screen" + " many" * (len(compared) > 4),
        ),
        panel(html.H3("Inputs that differ"), differences_table(entries, screen.entry), kind="backstage")
        if len(entries) > 1
        else None,
    ]
