"""One self-contained HTML report. The browser draws its charts as SVG and fills them in."""

import datetime
from collections.abc import Callable
from dataclasses import replace
from html import escape
from pathlib import Path

from dash import html

from layouts import controls, words
from layouts.by_place import report as places
from layouts.by_place.shown import is_by_place
from layouts.controls import Node
from layouts.explore.tab import report_section as _explore
from layouts.exports.slide import chart_on_slide, slide_figure
from layouts.figures import epidemic
from layouts.figures.age_bars import age_bars_figure
from layouts.figures.comparison import comparison_figure
from layouts.figures.curves import BANDS
from layouts.figures.style import COLOURS, Figure, Style
from layouts.fit import findings, forecast
from layouts.fit import places as all_places
from layouts.frame import status
from layouts.results import comparison_details as details
from layouts.results.assumptions import assumptions
from layouts.results.cards import cards
from layouts.results.comparison_table import results_table, scenario_name, table_key
from layouts.results.finding import in_words
from layouts.screen import Screen, View
from layouts.tabs import by_age
from layouts.tabs import epidemic as epidemic_tab
from layouts.tabs.by_age import age_table
from layouts.tabs.compare_charts import figure_of
from simulator.days import date_text
from simulator.engine.version import ENGINE_VERSION
from simulator.results.comparison import is_priced
from simulator.results.headline import die_out_rule
from simulator.results.verdict import verdict_of, with_names
from simulator.scenario import Scenario
from simulator.scenario.derived.rates import uncertain_inputs
from simulator.scenario.edits.switching import disease_of

STYLE = Style(size=14)
MOST_GROUPS_IN_A_MATRIX = 18

METHODS = {
    "exact": "Exact runs sample the Markov process of Boldog, Bogya and Vizi without approximation.",
    "leap": "Leap runs are approximate: exact while cases are few, and in steps of up to a day when there are many.",
    "ode": "Deterministic runs solve the model's differential equations, and show no chance.",
}
CAPTIONS = {
    "sizes": "The share of runs that have more than each number of further cases.",
    "variants": "Each variant's share of new infections over the week around each day: medians, and half of the runs.",
    "costs": "Cost against harm averted. The line is the efficient frontier, and a faint dot is a pair of runs.",
}
WIDTH = 940  # of a chart


class Charts:
    """Collects figures, and hands out the places where the browser will put them."""

    def __init__(self) -> None:
        self.figures: list[Figure] = []

    def add(self, figure: Figure, caption: str, height: int = 380) -> Node:
        self.figures.append({**figure, "layout": {**figure["layout"], "width": WIDTH, "height": height}})
        return html.Figure([html.Img(alt=caption), html.Figcaption(caption)])

    def add_slide(self, screen: Screen) -> Node:
        self.figures.append(slide_figure(screen))
        finding = with_names(" ".join(verdict_of(screen.standings)), screen.standings)
        return html.Figure(html.Img(alt=finding), className="slide")


def _time_caption(view: View) -> str:
    return f"Means and bands ({BANDS[view.band]}). Rectangles mark the peaks of the tracked quantity."


def _opens_with_slide(screen: Screen) -> bool:
    return len(screen.compared) > 1 and screen.view.tab in ("compare", "epidemic")


def _further_charts(screen: Screen) -> list[str]:
    """Those that bear on the comparison, and that the report does not have already."""
    scenarios = [entry.scenario for entry, _ in screen.compared]
    wanted = {
        "time": True,
        "sizes": any(scenario.outbreak_size is not None for scenario in scenarios) or screen.chart == "sizes",
        "variants": any(scenario.variants for scenario in scenarios),
        "costs": len(scenarios) > 1 and is_priced(screen.standings.ensembles),
    }
    if screen.view.tab == "epidemic" and len(scenarios) == 1 and screen.ensemble is screen.compared[0][1]:
        wanted.pop(epidemic_tab.shown_chart(screen), None)
    if _opens_with_slide(screen):
        wanted.pop(chart_on_slide(screen))
    return [name for name, is_wanted in wanted.items() if is_wanted]


def _results(screen: Screen, charts: Charts) -> Node:
    captions = {"time": _time_caption(screen.view), **CAPTIONS}
    style = replace(STYLE, room=(WIDTH, 440))
    return [
        html.H2("Results"),
        in_words(screen) if len(screen.compared) > 1 else None,
        results_table(replace(screen, window=(WIDTH, WIDTH))),
        controls.hint(table_key(screen)),
        [charts.add(figure_of(screen, name, style), captions[name], 440) for name in _further_charts(screen)],
        details.sentences(screen),
        details.every_figure(screen),
        *(controls.note(text) for text in details.every_note(screen)),
    ]


def _in_detail(screen: Screen, charts: Charts) -> Node:
    """The scenario that the Epidemic tab shows, as it shows it; from any other tab, the baseline."""
    view = screen.view
    on_screen = view.tab == "epidemic" and screen.ensemble
    entry, ensemble = (screen.entry, on_screen) if on_screen else screen.compared[0]
    captions = {
        "sizes": "How many runs ended with each number of further cases.",
        "one_run": "One run, in every compartment.",
    }
    caption = ({"time": _time_caption(view), **CAPTIONS} | captions)[epidemic_tab.shown_chart(screen)]
    first = charts.add(epidemic_tab.figure_of(screen, STYLE), caption, 440) if on_screen else None
    peak = None
    if any(ensemble.rectangles(view.rectangle, view.rectangle_share)):
        parts = epidemic_tab.peak_caption(ensemble, view)
        caption = "".join(part if isinstance(part, str) else part.children for part in parts)
        peak = charts.add(epidemic.peak_figure(ensemble, view, STYLE, entry.slot), caption, 280)
    notes = [controls.note(text) for text in epidemic_tab.notes(ensemble)] if on_screen else None
    return [
        html.H2([entry.scenario.name, " in detail"]),
        cards(ensemble, view),
        notes,
        first,
        peak,
        age_table(ensemble),
    ]


def _by_age_and_rt(screen: Screen, charts: Charts) -> Node:
    flow = by_age.chosen_flow(screen)
    on_screen = screen.view.tab == "age" and not is_by_place(screen) and screen.ensemble
    caption = f"{screen.scenario.name}, in each age group: means and bands ({BANDS[screen.view.band]})."
    bars = age_bars_figure(screen.compared, flow, words.flow(flow), screen.view.per_100k, STYLE, legend=True)
    rt_view = screen.view.model_copy(update={"series": "rt", "log": False, "small_multiples": False})
    where = " in the places where the cases are" if screen.scenario.places else ""
    return [
        html.H2("By age, and over time"),
        charts.add(epidemic.by_age_figure(on_screen, screen.view, STYLE), caption) if on_screen else None,
        charts.add(bars, f"{words.flow(flow)} by age, in runs that take off: means, and 95 % of runs.", 300),
        charts.add(
            comparison_figure(screen.compared, rt_view, replace(STYLE, room=(WIDTH, 300))),
            f"The reproduction number{where}, from the next-generation matrix.",
            300,
        ),
    ]


def _by_place_and_age(screen: Screen, charts: Charts) -> Node:
    return [places.report_section(screen, charts.add), _by_age_and_rt(screen, charts)]


def _fit(screen: Screen, charts: Charts) -> Node:
    return [each.report_section(screen, charts.add) for each in (all_places, forecast, findings)]


def _matrices(scenario: Scenario) -> Node:
    groups = scenario.population.groups
    if len(groups) > MOST_GROUPS_IN_A_MATRIX:
        return controls.hint("The contact matrices are too large to print; the scenario's JSON holds them.")
    return [
        [
            html.H3(f"Daily contacts of one person in the row's group, layer “{layer}”"),
            controls.table(
                ["", *groups],
                [[label, *(f"{cell:.2f}" for cell in row)] for label, row in zip(groups, matrix, strict=True)],
                "matrix",
            ),
        ]
        for layer, matrix in scenario.contacts.items()
    ]


def _assumptions(screen: Screen, charts: Charts) -> Node:
    entries = [entry for entry, _ in screen.compared]
    baseline = entries[0].scenario
    disease = disease_of(baseline)
    rows = [[each.label, each.text] for each in assumptions(baseline).values() if each.text]
    return [
        html.H2("Assumptions"),
        controls.hint(
            f"{disease.title}. {disease.source}" if disease else "Values that came with Epipeak are illustrative."
        ),
        controls.table(["Input", scenario_name(entries[0])], rows, "prose"),
        [html.H3("Inputs that differ"), details.differences_table(entries)] if len(entries) > 1 else None,
        _matrices(baseline),
        controls.hint(f"Source: {baseline.population.source}") if baseline.population.source else None,
    ]


def _method(screen: Screen, charts: Charts) -> Node:
    ensembles = [ensemble for _, ensemble in screen.compared]
    uncertain = any(uncertain_inputs(each.scenario) for each in ensembles)
    ranges = (
        "Ranges include the uncertainty given for inputs."
        if uncertain
        else "Ranges show chance alone, not doubt about the inputs."
    )
    peaks = "Peaks, cards and figures by age leave out the runs that die out early. Comparisons count all runs."
    text = [
        *dict.fromkeys(METHODS[each.method] for each in ensembles),
        ranges,
        peaks,
        die_out_rule(ensembles[0].outcomes),
    ]
    rows = [[scenario_name(entry), status.provenance(ensemble)] for entry, ensemble in screen.compared]
    return [html.H2("Method"), html.P(" ".join(text)), controls.table(["Scenario", "Runs"], rows, "prose")]


# By the tab whose report opens with it.
SECTIONS: dict[str, Callable[[Screen, Charts], Node]] = {
    "compare": _results,
    "epidemic": _in_detail,
    "age": _by_place_and_age,
    "explore": _explore,
    "fit": _fit,
    "model": _assumptions,
    "": _method,
}


def _markup(node: Node) -> str:
    if node is None or isinstance(node, str):
        return escape(node or "")
    if isinstance(node, list | tuple):
        return "".join(map(_markup, node))
    tag = type(node).__name__.lower()
    wanted = {
        "class": getattr(node, "className", None),
        "alt": getattr(node, "alt", None),
        "scope": getattr(node, "scope", None),
        "style": "; ".join(f"{name}: {value}" for name, value in getattr(node, "style", {}).items()),
    }
    attributes = "".join(f' {name}="{escape(value)}"' for name, value in wanted.items() if value)
    return f"<{tag}{attributes}>" + ("" if tag == "img" else f"{_markup(node.children)}</{tag}>")


def report(screen: Screen) -> tuple[str, list[Figure]]:
    """The page, and a figure for each of its images in turn."""
    charts = Charts()
    title = screen.document.title
    made = f"Made on {date_text(datetime.date.today())} with Epipeak {ENGINE_VERSION}"
    order = sorted(SECTIONS, key=lambda tab: tab != screen.view.tab)
    slide = charts.add_slide(screen) if _opens_with_slide(screen) else None
    sections = [SECTIONS[tab](screen, charts) for tab in order]
    body = [slide, html.Main([html.H1(title), controls.hint(made), *sections])]
    css = Path(__file__).with_name("report.css").read_text(encoding="utf-8")
    for slot in range(len(COLOURS)):
        css += (
            f".slot-{slot} {{ color: {STYLE.colour(slot)}; }} .lettering-{slot} {{ color: {STYLE.lettering(slot)}; }}\n"
        )
    head = '<meta charset="utf-8"><meta name="viewport" content="width=device-width">'
    head += f"<title>{escape(title)}</title><style>{css}</style>"
    return f'<!DOCTYPE html>\n<html lang="en"><head>{head}</head><body>{_markup(body)}</body></html>', charts.figures
