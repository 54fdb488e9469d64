"""What a fit found, for the screen and for the report."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from dash import html

from layouts import controls, words
from layouts.controls import Node
from layouts.figures.style import Figure, Style
from layouts.fit.figures import counts_figure
from layouts.fit.forecast_figures import rt_figure
from layouts.fit.state import scale_of
from layouts.screen import Screen
from simulator.days import day_text
from simulator.results.estimates import percent
from simulator.studies.fit.inputs import is_day
from simulator.studies.fit.saved import FitResult, FittedInput, SavedFit
from simulator.studies.fit.spec import NOISE

BINS = 32
FORECAST_ROWS = 12
RT_CAPTION = "The reproduction number of the fitted histories, from the next-generation matrix."
NOISE_HELP = "How far reports scatter around their mean, beyond the scatter of counting alone."


def _text(result: FitResult, item: FittedInput, *values: float) -> str:
    """One value of an input, or the ends of an interval, rounded to what the posterior supports."""
    if is_day(item.path):
        return "–".join(day_text(value, result.start_date, year=False) for value in values)
    scale = scale_of(item.path)
    width = (item.high - item.low) * scale
    decimals = 0
    if width > 0 and not item.path.startswith("initial."):
        decimals = int(np.clip(np.ceil(-np.log10(width / 8)), 0, 9))  # enough for eight steps across the interval
    unit = " %" if scale > 1 else ""
    return "–".join(f"{value * scale:,.{decimals}f}" for value in values) + unit


def _ends(item: FittedInput) -> list[str]:
    return [words.number(end * scale_of(item.path), 3) for end in item.range]


def _bin_counts(item: FittedInput) -> np.ndarray:
    """The draws in each bin across the whole range, so that one sees how much the data narrowed it."""
    low, high = item.range
    is_whole = item.path.startswith("initial.")
    values = np.array(item.draws)
    margin = 0.5 if is_whole else 0.0
    ends = np.array([low - margin, high + margin])
    bins = int(np.clip(high - low + 1, 1, BINS)) if is_whole else BINS
    if item.log and bins == BINS and min(values.min(), ends[0]) > 0:
        if is_whole:  # spread over their width, or the logarithm would leave gaps between them
            values = values + np.linspace(-0.49, 0.49, len(values))
        values = np.log(values)
        ends = np.log(ends)
    return np.histogram(values, bins, (ends.min(), ends.max()))[0]


def _histogram(item: FittedInput) -> Node:
    counts = _bin_counts(item)
    bars = [html.I(style={"height": f"{100 * count / max(counts.max(), 1):.0f}%"}) for count in counts]
    hidden: dict[str, Any] = {"aria-hidden": "true"}
    axis = html.Div([html.Span(end) for end in _ends(item)], className="fit-ends")
    return html.Div([html.Div(bars, className="fit-histogram"), axis], **hidden)


def _card(result: FitResult, item: FittedInput, slot: int) -> Node:
    median = html.B(_text(result, item, item.median))
    interval = html.Span(_text(result, item, item.low, item.high))
    body = [
        html.Dt(item.label, title=NOISE_HELP if item.path == NOISE else None),
        html.Dd([median, interval]),
        html.Dd(_histogram(item), className=f"slot-{slot}"),
    ]
    is_loose = not item.pinned or item.edge is not None
    return html.Div(body, className="fit-input loose" if is_loose else "fit-input")


def posterior(result: FitResult, slot: int) -> Node:
    """A card for each fitted input."""
    return html.Dl([_card(result, item, slot) for item in result.inputs], className="fit-posterior")


def hold_out(result: FitResult) -> Node:
    score = result.hold_out
    if score is None:
        return None
    of = f" of {result.quantity}" if result.others else ""
    of_fit = words.number(score.weighted_interval_score, 3)
    of_no_change = words.number(score.score_of_no_change, 3)
    text = (
        f"{percent(score.coverage_90)} lie in the 90 % band and {percent(score.coverage_50)} in the 50 % band. "
        f"Weighted interval score {of_fit}, against {of_no_change} for “no change”; lower is better."
    )
    return html.P([html.B(f"{words.count(score.points, 'count')}{of} held out: "), text], className="caption")


def provenance(result: FitResult) -> str:
    sampler = result.sampler
    return (
        f"{sampler.histories:,} {words.METHODS[sampler.method]} histories · "
        f"{sampler.effective_draws:,.0f} effective draws · seed {sampler.seed}"
    )


def warnings(result: FitResult) -> list[Node]:
    return [controls.note(text, "warning") for text in result.warnings]


def _forecast_table(result: FitResult, series: int, offset: int) -> Node:
    """A few evenly spaced days of the forecast; the workbook has them all."""
    points = result.points
    counted = result.counted[series]
    groups = result.groups_of(series)
    days = (day for day, group in zip(points.day, points.group, strict=True) if group in groups)
    ahead = sorted({day for day in days if day > result.fitted_until})
    stride = max(1, math.ceil(len(ahead) * len(groups) / FORECAST_ROWS))
    shown_days = set(ahead[::-stride])  # backwards, so that the last is among them
    lows, medians, highs = (points.quantiles[result.levels.index(level)] for level in (0.05, 0.5, 0.95))
    rows = [
        [day_text(day + offset, result.start_date), result.groups[group], f"{median:,.0f}", f"{low:,.0f}–{high:,.0f}"]
        for day, group, low, median, high in zip(points.day, points.group, lows, medians, highs, strict=True)
        if day in shown_days and group in groups
    ]
    when = "on"
    if counted.step == 7 and counted.quantity != "occupancy":
        when = "in the week from" if offset else "in the week to"
    headings = [f"Reported {counted.quantity} {when}", "Group", "Median", "90 % interval"]
    return controls.table(headings, rows) if rows else None


def report_section(screen: Screen, add_chart: Callable[[Figure, str], Node]) -> Node:
    saved = screen.document.studies.intact(SavedFit)
    if saved is None or saved.result is None:
        return None
    result = saved.result
    rows = [
        [
            item.label,
            _text(result, item, item.median),
            _text(result, item, item.low, item.high),
            _text(result, item, *item.range),
        ]
        for item in result.inputs
    ]
    is_outdated = not saved.is_for(screen.document.entry(saved.slot).scenario)
    caption = "Observed counts, with the reports that the fit predicts: doubt about inputs, chance and reporting noise."
    style = Style(size=14)
    offsets = [saved.label_offset(series) for series in range(len(result.counted))]
    return [
        html.H2("Fit and forecast"),
        controls.note("Inputs were changed after this fit was made.", "warning") if is_outdated else None,
        warnings(result),
        [
            add_chart(counts_figure(result, style, saved.slot, offset=offset, series=series), caption)
            for series, offset in enumerate(offsets)
        ],
        add_chart(rt_figure(result.reproduction, style), RT_CAPTION) if result.reproduction else None,
        controls.table(["Input", "Median", "90 % interval", "Range before the fit"], rows),
        hold_out(result),
        [_forecast_table(result, series, offset) for series, offset in enumerate(offsets)],
        controls.hint(" ".join([f"Data: {saved.spec.data.source or 'as given'}.", *saved.notes, *result.notes])),
        controls.hint(
            f"Fitted up to {day_text(result.fitted_until, result.start_date)} by particle filters: {provenance(result)}"
        ),
    ]
