"""Each scenario's outcomes beside their changes from the baseline."""

from dataclasses import replace

from dash import html

from layouts import controls, words
from layouts.controls import Node
from layouts.figures.comparison import Compared
from simulator import Ensemble
from simulator.results import comparison
from simulator.results.clusters import clusters_of
from simulator.results.comparison import Comparison, Difference, outcome_titles
from simulator.results.estimates import Estimate, percent, rounded
from simulator.results.totals import TOTALS
from simulator.scenario.collection import Entry

COUNTS = ("peak_size", *(name for name, each in TOTALS.items() if each.is_harm))  # changes in others get no per cent
MOST_COLUMNS = 5


def scenario_name(entry: Entry) -> Node:
    return html.Span(
        [html.Span(className=f"dot slot-{entry.slot}"), html.Bdi(entry.scenario.name)],
        className="scenario-name",
        title=entry.scenario.name,
    )


def _change(difference: Difference, measure: str) -> tuple[Node, Node]:
    """What stands beside the value, and what under it."""
    change, share = difference.change, difference.relative if measure in COUNTS else None
    clear = (measure in COUNTS or measure in ("days_over_capacity", "cost")) and (change.high < 0 or change.low > 0)
    tone = ("better" if change.mean < 0 else "worse") if clear else ""
    ends, amount = difference.relative_range, change.text(signed=True) + "\u00a0d" * (measure == "peak_day")
    title = f"95 % of pairs: {percent(ends[0], True)} to {percent(ends[1], True)}" if ends and share else None
    whole = replace(change, low=round(change.low), high=round(change.high))
    interval = html.Small(f"({whole.range_text(signed=True)})") if whole.low < whole.high else None
    return (
        html.Span(amount if share is None else percent(share, signed=True), className=f"change {tone}", title=title),
        html.Div([None if share is None else html.Span(amount), interval], className="figures amount"),
    )


def _level(ensemble: Ensemble, measure: str, own: Estimate) -> tuple[str, str]:
    """A scenario's own value, and its range or what stands in place of that."""
    scenario = ensemble.scenario
    waves = ensemble.outcomes.waves
    main = ensemble.outcomes.main_wave
    if measure == "peak_day" and main and len(waves) == 2 and not main.is_dominant:
        return " and ".join(words.bare_day(scenario, each.peak_day.mean) for each in waves), "two waves"
    if measure == "peak_day" and main and len(waves) > 1:
        return words.bare_day(scenario, own.mean), f"wave {main.number} of {len(waves)}"
    if measure == "peak_day":
        return words.bare_day(scenario, own.mean), words.days(scenario, own.low, own.high) if own.low < own.high else ""
    usual, *others = clusters_of(comparison.values_of(ensemble, measure))
    if others:
        values = f"{usual.estimate.text()} or {others[0].estimate.text()}"
        return values, f"{percent(usual.share)} or {percent(others[0].share)} of runs"
    return own.text(), own.range_text() if own.low < own.high else ""


def _cell(ensemble: Ensemble, measure: str, against: Comparison | None, harm: str) -> Node:
    own = comparison.estimate_of(ensemble, measure)
    if own is None:
        return "not yet" if measure.startswith("peak") and ensemble.headline.still_rising.value else "–"
    text, interval = _level(ensemble, measure, own)
    difference = against.differences[measure] if against else None
    beside, under = _change(difference, measure) if difference else (None, None)
    level = html.Span(text, className="level", title=f"Mean {own.text()}; 95 % of runs {own.range_text()}")
    over = ensemble.headline.over_capacity if measure == "days_over_capacity" and own.runs > 1 else None
    each = comparison.cost_of_each_averted(against, harm) if against and measure == "cost" else None
    return [
        html.Div(
            [level, html.Small(interval, className="own") if interval and under else None, beside], className="figures"
        ),
        under or (html.Small(interval) if interval else None),
        html.Small(f"in {over.text()} of runs") if over and 0 < over.value < 1 and " or " not in text else None,
        html.Div(f"{rounded(each, each / 10)} for each averted", className="each") if each else None,
    ]


def _beats(against: Comparison | None, harm: str, by_size: bool) -> Node:
    if against is None:
        return html.Small("baseline")
    chances = [
        (against.differences[key], label)
        for key, label in ((harm, TOTALS[harm].noun), ("peak_size", "peak"))[: 2 - by_size]
    ]
    return [
        html.Div(
            [html.B(each.lower.text()), html.Small(f" on {label}")],
            className="beats",
            title=f"95 % confidence interval {each.lower.range_text()}",
        )
        for each, label in chances
        if each and each.lower.runs > 1
    ]


def _columns(compared: Compared, harm: str, by_size: bool) -> list[str]:
    """The outcome in question and what was asked for, then others while there is room."""
    scenarios = [entry.scenario for entry, _ in compared]
    most = {name: each.mean() for _, ensemble in compared[::-1] for name, each in ensemble.outcomes.totals.items()}
    wanted = {
        harm: True,
        "peak_size": not by_size,
        "cost": "cost" in most,
        "days_over_capacity": any(each.capacity is not None for each in scenarios),
        "doses": "doses" in most and "cost" not in most,
        "days_confined": "days_confined" in most,
        "days_under_measures": any(each.trigger for scenario in scenarios for each in scenario.interventions),
    }
    others = ["peak_day"] * (not by_size) + [
        name for name in ("deaths", "admissions", "infections") if most.get(name, 0) >= 1
    ]
    chosen = [name for name, is_wanted in wanted.items() if is_wanted]
    chosen += [name for name in others if name != harm][: max(MOST_COLUMNS - len(chosen), 0)]
    return [name for name in outcome_titles() if name in chosen]


def _large(ensemble: Ensemble) -> Node:
    large = ensemble.headline.large_outbreak
    return large and [
        html.Div(html.Span(large.text(), className="level")),
        html.Small(large.range_text()) if large.runs > 1 else None,
    ]


def results_table(compared: Compared, against: list[Comparison | None], harm: str) -> Node:
    scenarios, several = [entry.scenario for entry, _ in compared], len(compared) > 1
    size = scenarios[0].outbreak_size
    by_size = size is not None and all(each.outbreak_size == size for each in scenarios)
    measures = _columns(compared, harm, by_size)
    rows = [
        [
            scenario_name(entry),
            *[_large(ensemble)] * by_size,
            *(_cell(ensemble, key, versus, harm) for key in measures),
            *([_beats(versus, harm, by_size)] if several else []),
        ]
        for (entry, ensemble), versus in zip(compared, against, strict=True)
    ]
    titles = outcome_titles() | ({"peak_size": "Peak beds"} if all(each.tracks_beds for each in scenarios) else {})
    header = [
        "Scenario",
        *[f"Over {words.number(size)} further cases"] * by_size,
        *(titles[key] for key in measures),
        *["Beats baseline"] * several,
    ]
    crowded = len(measures) > 4 or len(rows) > 5 or any(each.population.total >= 2_000_000 for each in scenarios)
    return controls.table(header, rows, "results" + " crowded" * crowded)


def table_caption(against: list[Comparison | None]) -> str:
    if len(against) == 1:
        return "Means of all runs, with the range that holds 95 % of them. Peaks leave out early die-outs."
    paired = all(each.unpaired_because is None for each in against if each)
    how = "paired run by run" if paired else "paired run by run where they can be"
    beats = "“Beats” is the share of pairs in which it is lower; a tie counts half."
    ranges = "Ranges hold 95 % of runs, or are a chance's 95 % confidence interval."
    return f"Means of all runs and their changes, {how}. {ranges} {beats}"
