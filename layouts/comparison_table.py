"""Each scenario's outcomes beside their changes from the baseline."""

from dataclasses import replace

from dash import html

from layouts import controls, words
from layouts.controls import Node
from layouts.figures.comparison import Compared
from simulator import Ensemble
from simulator.results import comparison
from simulator.results.comparison import MEASURES, Comparison, Difference
from simulator.results.estimates import percent
from simulator.scenario.collection import Entry

COUNTS = ("peak_size", "infections", "deaths")  # the others are days, whose changes have no per cent


def scenario_name(entry: Entry) -> Node:
    return html.Span(
        [html.Span(className=f"dot slot-{entry.slot}"), html.Bdi(entry.scenario.name)],
        className="scenario-name",
        title=entry.scenario.name,
    )


def _change(difference: Difference, measure: str) -> tuple[Node, Node]:
    """What stands beside the value, and what under it."""
    change, share = difference.change, difference.relative if measure in COUNTS else None
    clear = measure not in ("peak_day", "days_under_measures") and (change.high < 0 or change.low > 0)
    tone = ("better" if change.mean < 0 else "worse") if clear else ""
    ends, amount = difference.relative_range, change.text(signed=True)
    title = f"95 % of pairs: {percent(ends[0], True)} to {percent(ends[1], True)}" if ends and share else None
    whole = replace(change, low=round(change.low), high=round(change.high))
    interval = html.Small(f"({whole.range_text(signed=True)})") if whole.low < whole.high else None
    return (
        html.Span(amount if share is None else percent(share, signed=True), className=f"change {tone}", title=title),
        html.Div([None if share is None else html.Span(amount), interval], className="figures amount"),
    )


def _cell(ensemble: Ensemble, measure: str, against: Comparison | None) -> Node:
    own, scenario = comparison.estimate_of(ensemble, measure), ensemble.scenario
    if own is None:
        return "not yet" if measure.startswith("peak") and ensemble.headline.still_rising.value else "–"
    text, interval = own.text(), own.range_text()
    if measure == "peak_day":
        text = words.bare_day(scenario, own.mean)
        interval = words.days(scenario, own.low, own.high)
    interval = interval if own.low < own.high else ""
    difference = against.differences[measure] if against else None
    beside, under = _change(difference, measure) if difference else (None, None)
    level = html.Span(text, className="level", title=f"95 % of runs: {interval}" if interval else None)
    over = ensemble.headline.over_capacity if measure == "days_over_capacity" and own.runs > 1 else None
    return [
        html.Div(
            [level, html.Small(interval, className="own") if interval and under else None, beside], className="figures"
        ),
        under or (html.Small(interval) if interval else None),
        html.Small(f"in {over.text()} of runs") if over and 0 < over.value < 1 else None,
    ]


def _beats(against: Comparison | None, toll: str) -> Node:
    if against is None:
        return html.Small("baseline")
    chances = [(against.differences[key], label) for key, label in ((toll, toll), ("peak_size", "peak"))]
    return [
        html.Div(
            [html.B(each.lower.text()), html.Small(f" on {label}")],
            className="beats",
            title=f"95 % confidence interval {each.lower.range_text()}",
        )
        for each, label in chances
        if each and each.lower.runs > 1
    ]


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
    header = ["Scenario", *(MEASURES[key] for key in measures), *["Beats baseline"] * several]
    crowded = len(measures) > 4 or len(rows) > 5 or any(each.population.total >= 2_000_000 for each in scenarios)
    return controls.table(header, rows, "results" + " crowded" * crowded)


def table_caption(against: list[Comparison | None]) -> str:
    if len(against) == 1:
        return "Means, with the range that holds 95 % of runs."
    paired = all(each.unpaired_because is None for each in against if each)
    how = "paired run by run" if paired else "paired run by run where they can be"
    beats = "“Beats” is the share of pairs in which it is lower; a tie counts half."
    return f"Means and changes, {how}. Ranges hold 95 % of runs. {beats}"
