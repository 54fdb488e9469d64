"""Scenarios side by side: in numbers, in words and in a chart."""

from dataclasses import replace

from dash import html

from layouts import controls, words
from layouts.assumptions import differing
from layouts.controls import Node, do, show
from layouts.figures.comparison import Compared, comparison_figure
from layouts.figures.style import Style, graph
from layouts.form import Form
from layouts.screen import Screen
from layouts.tabs import toolbar
from layouts.tabs.toolbar import panel
from simulator import Ensemble
from simulator.analysis import comparison
from simulator.analysis.comparison import MEASURES, Comparison, Difference
from simulator.analysis.estimates import percent
from simulator.scenario.collection import Entry

WHAT_IF = {"cuts": "10, 20, 30", "day": "45"}


def scenario_name(entry: Entry) -> Node:
    return html.Span(
        [html.Span(className=f"dot slot-{entry.slot}"), html.Bdi(entry.scenario.name)],
        className="scenario-name",
        title=entry.scenario.name,
    )


def _change(difference: Difference, measure: str) -> list[Node]:
    change, is_count = difference.change, measure in ("peak_size", "infections", "deaths")
    text = change.text(signed=True)
    text += f" ({percent(difference.relative, signed=True)})" if is_count and difference.relative is not None else ""
    clear = measure not in ("peak_day", "days_under_measures") and (change.high < 0 or change.low > 0)
    tone = ("better" if change.mean < 0 else "worse") if clear else ""
    share = difference.relative_range if is_count else None
    title = f"95 % of pairs: {percent(share[0], True)} to {percent(share[1], True)}" if share else None
    whole = replace(change, low=round(change.low), high=round(change.high))
    interval = html.Small(whole.range_text(signed=True)) if whole.low < whole.high else None
    return [html.Div(text, className=f"change {tone}", title=title), interval]


def _cell(ensemble: Ensemble, measure: str, against: Comparison | None) -> Node:
    own, scenario = comparison.estimate_of(ensemble, measure), ensemble.scenario
    if own is None:
        return "not yet" if measure.startswith("peak") and ensemble.headline.still_rising.value else "–"
    text, interval = own.text(), own.range_text()
    if measure == "peak_day":
        text, interval = (
            words.day(scenario, own.mean, year=scenario.days > 365).removeprefix("day "),
            words.days(scenario, own.low, own.high),
        )
    interval = interval if own.low < own.high else ""
    if measure == "days_over_capacity" and (over := ensemble.headline.over_capacity):
        interval = f"{interval}, {over.text()} of runs".removeprefix(", ")
    difference = against.differences[measure] if against else None
    level = html.Div([html.Div(text, className="level"), html.Small(interval) if own.runs > 1 else None])
    return html.Div([level, html.Div(_change(difference, measure) if difference else None)], className="versus")


def _beats(against: Comparison | None, toll: str) -> Node:
    if against is None:
        return html.Small("baseline")
    chances = [
        (against.differences[key], label) for key, label in ((toll, f"fewer {toll}"), ("peak_size", "lower peak"))
    ]
    return [
        html.Div(
            [html.B(each.lower.text()), html.Small(f" {label}")],
            title=f"95 % confidence interval {each.lower.range_text()}",
        )
        for each, label in chances
        if each and each.lower.runs > 1
    ]


def comparisons(compared: Compared) -> list[Comparison | None]:
    return [None, *(comparison.against(compared[0][1], ensemble) for _, ensemble in compared[1:])]


def results_table(compared: Compared, against: list[Comparison | None]) -> Node:
    scenarios = [entry.scenario for entry, _ in compared]
    wanted = {
        "deaths": any(each.resolved_model.dead for each in scenarios),
        "days_over_capacity": any(each.capacity is not None for each in scenarios),
        "days_under_measures": any(each.trigger for scenario in scenarios for each in scenario.interventions),
    }
    measures = [key for key in MEASURES if wanted.get(key, True)]
    toll, several = "deaths" if wanted["deaths"] else "infections", len(compared) > 1
    rows = [
        [
            scenario_name(entry),
            *(_cell(ensemble, key, versus) for key in measures),
            *([_beats(versus, toll)] if several else []),
        ]
        for (entry, ensemble), versus in zip(compared, against, strict=True)
    ]
    header = ["Scenario", *(MEASURES[key] for key in measures), *["Beats the baseline"] * several]
    return controls.table(header, rows, "results" + " crowded" * (len(measures) > 4))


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


def table_caption(against: list[Comparison | None]) -> str:
    if len(against) == 1:
        return "Means, with the range that holds 95 % of runs."
    paired = all(each.unpaired_because is None for each in against if each)
    how = "paired run by run" if paired else "paired run by run where they can be"
    beats = "“Beats” is the share of pairs; a tie counts half."
    return f"Means and changes from the baseline, {how}. Small figures hold 95 % of runs. {beats}"


def caveats(compared: Compared, against: list[Comparison | None]) -> list[str]:
    """A note that holds for every scenario is said once."""
    found = [text for each in against if each for text in comparison.caveats(each)]
    whose: dict[str, list[str]] = {}
    for entry, ensemble in compared:
        for text in ensemble.notes:
            whose.setdefault(text, []).append(entry.scenario.name)
    return found + [
        text if len(names) == len(compared) else f"{', '.join(names)}: {text}" for text, names in whose.items()
    ]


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


def what_if(screen: Screen) -> Node:
    form, options = Form(screen), screen.view.options
    cuts, day = (
        form.input(
            f"what_if.{key}",
            str(options.get(f"what_if_{key}", default)),
            show(f"options.what_if_{key}"),
            label,
            kind="text",
        )
        for (key, default), label in zip(
            WHAT_IF.items(), ("Reductions to compare, %", "First day of the reductions"), strict=True
        )
    )
    question = [
        "What if contacts fall by",
        cuts,
        "% from day",
        day,
        controls.button("Compare these", do("what_if"), "primary"),
    ]
    return html.Div(question, className="what-if")


def what_if_dialog(screen: Screen) -> Node:
    return controls.dialog(
        "Add scenarios",
        [what_if(screen), controls.hint(f"Each is a copy of “{screen.scenario.name}” with one more intervention.")],
    )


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
    ask = (
        panel(what_if(screen), controls.hint("Or add a copy with + above, and change any input."), kind="ask")
        if len(entries) == 1
        else None
    )
    return [
        html.Div([ask, *(controls.note(text) for text in caveats(compared, against))], className="notes"),
        html.Div(
            [
                html.Div([chart, in_words], className="columns fill" + " wide" * view.small_multiples),
                panel(results_table(compared, against), controls.hint(table_caption(against))),
            ],
            className="first-screen",
        ),
        panel(html.H3("Inputs that differ"), differences_table(entries, screen.entry), kind="backstage")
        if len(entries) > 1
        else None,
    ]
