"""An outcome along one input: the charts of a search and of a sweep with one axis."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any

from layouts import words
from layouts.explore.chart_parts import chart_layout, hover_text, input_axis, outcome_title, position
from layouts.figures.style import Figure, Style, Trace, faded, text
from simulator.results.estimates import percent
from simulator.studies.explore import wording
from simulator.studies.explore.results import Finding, Point, Solved, Swept, Trial

GREEN = 2  # its place in the palette
FULL_HEIGHT = {"xref": "x", "yref": "paper", "y0": 0, "y1": 1}  # of a shape
FULL_WIDTH = {"xref": "paper", "x0": 0, "x1": 1}


def _limit_line(value: float, label: str, style: Style, axis: str = "y") -> dict[str, Any]:
    font = {"color": style.alarm, "size": style.size}
    return {
        "type": "line",
        **FULL_WIDTH,
        "yref": axis,
        "y0": value,
        "y1": value,
        "line": {"color": style.alarm, "width": 1.5, "dash": "dash"},
        "label": {"text": label, "textposition": "start", "yanchor": "bottom", "font": font},
    }


def _band(x: Sequence[Any], low: Sequence[Any], high: Sequence[Any], colour: str, **more: Any) -> list[Trace]:
    edge = {"type": "scatter", "mode": "lines", "x": x, "line": {"width": 0}, "hoverinfo": "skip", "showlegend": False}
    filled = {"fill": "tonexty", "fillcolor": faded(colour, 0.2)}
    return [edge | {"y": low} | more, edge | {"y": high} | filled | more]


def _positions(finding: Finding, points: Sequence[Point]) -> list[float | str]:
    return [position(finding, finding.levers[0], point.at[0]) for point in points]


def _curve(finding: Finding, points: Sequence[Point], style: Style, colour: str) -> list[Trace]:
    """The band of runs, and last the mean, with a star where runs have not peaked."""
    lever = finding.levers[0]
    x = _positions(finding, points)
    symbols = ["star" if wording.is_unfinished(finding, point) else "circle" for point in points]
    sizes = [style.size * (1 if symbol == "star" else 0.5) for symbol in symbols]
    mean = {
        "type": "scatter",
        "mode": "lines+markers",
        "name": "Mean",
        "x": x,
        "y": [point.mean for point in points],
        "line": {"color": colour, "width": style.size / 5},
        "marker": {"symbol": symbols, "size": sizes, "opacity": 1, "line": {"width": 0}},
        "hovertext": [hover_text(finding, lever.text(point.at[0], finding.start_date), point) for point in points],
        "hoverinfo": "text",
        "cliponaxis": False,
    }
    low = [point.low for point in points]
    high = [point.high for point in points]
    return [*_band(x, low, high, colour), mean]


def _window_shade(solved: Solved, first: float, last: float, style: Style) -> dict[str, Any]:
    """Green behind values that work."""
    lever = solved.levers[0]
    return {
        "type": "rect",
        **FULL_HEIGHT,
        "x0": position(solved, lever, first),
        "x1": position(solved, lever, last),
        "fillcolor": faded(style.colour(GREEN), 0.12),
        "line": {"width": 0},
        "layer": "below",
    }


def _mark_answer(layout: dict[str, Any], solved: Solved, answer: float, style: Style) -> None:
    lever = solved.levers[0]
    x = position(solved, lever, answer)
    green = style.colour(GREEN)
    layout["shapes"].append({"type": "line", **FULL_HEIGHT, "x0": x, "x1": x, "line": {"color": green, "width": 2}})
    label = {
        "text": f"<b>{text(lever.text(answer, solved.start_date))}</b>",
        "font": {"color": green, "size": style.size + 2},
        "showarrow": False,
    }
    layout["annotations"] = [{"x": x, "y": 1, "yref": "paper", "yanchor": "bottom"} | label]
    layout["margin"] |= {"t": 2 * style.size}


def _add_chance_plot(figure: Figure, solved: Solved, trials: Sequence[Trial], style: Style, colour: str) -> None:
    """Make room under the outcome, and draw there the share of runs that works."""
    x = _positions(solved, trials)
    low = [100 * trial.chance_low for trial in trials]
    high = [100 * trial.chance_high for trial in trials]
    chance = {
        "type": "scatter",
        "mode": "lines",
        "name": "Works",
        "x": x,
        "y": [100 * trial.chance for trial in trials],
        "yaxis": "y2",
        "line": {"color": colour},
        "hovertext": [f"Works in {percent(trial.chance)} of {trial.runs:,} runs" for trial in trials],
        "hoverinfo": "text",
    }
    figure["data"] += [*_band(x, low, high, colour, yaxis="y2"), chance]

    layout = figure["layout"]
    layout["shapes"].append(_limit_line(100 * solved.spec.probability, "", style, "y2"))
    layout["xaxis"]["anchor"] = "y2"
    layout["yaxis"]["domain"] = [0.3, 1]
    layout["yaxis2"] = style.axis("Works, %", domain=[0, 0.22], range=[-4, 104], tickvals=[0, 50, 100])


def solve_figure(solved: Solved, style: Style, slot: int) -> Figure:
    """The outcome against its limit, over the chance of keeping to it."""
    colour = style.colour(slot)
    trials = sorted(solved.points, key=lambda trial: trial.at)
    x = _positions(solved, trials)
    limit_name = "Capacity" if solved.spec.outcome == "peak_size" else "Limit"
    shapes = [_limit_line(solved.limit, f"{limit_name} {words.number(solved.limit)}", style)]
    shapes += [_window_shade(solved, first, last, style) for first, last in solved.windows]
    layout = chart_layout(
        solved,
        style,
        xaxis=input_axis(solved, solved.levers[0], style, range=[x[0], x[-1]]),
        yaxis=style.axis(outcome_title(solved), rangemode="tozero"),
        shapes=shapes,
    )
    if solved.value is not None:
        _mark_answer(layout, solved, solved.value, style)
    figure: Figure = {"data": _curve(solved, trials, style, colour), "layout": layout}
    if not solved.deterministic:
        _add_chance_plot(figure, solved, trials, style, colour)
    return figure


def sweep_curve_figure(swept: Swept, style: Style, slot: int) -> Figure:
    """Each marker carries its point's number, so that a click can open it."""
    data: list[Trace] = []
    # No line leads from one wave's peak day to another's.
    for _, same_wave in groupby(enumerate(swept.points), key=lambda numbered: numbered[1].wave or 1):
        numbers, points = zip(*same_wave, strict=True)
        data += _curve(swept, points, style, style.colour(slot))
        data[-1]["customdata"] = list(numbers)
    y_axis = style.axis(outcome_title(swept), rangemode="normal" if swept.spec.outcome == "peak_day" else "tozero")
    layout = chart_layout(swept, style, xaxis=input_axis(swept, swept.levers[0], style), yaxis=y_axis)
    if swept.capacity is not None and swept.spec.outcome == "peak_size":
        name = "Highest capacity" if swept.dated_capacity else "Capacity"
        layout["shapes"] = [_limit_line(swept.capacity, f"{name} {words.number(swept.capacity)}", style)]
    return {"data": data, "layout": layout | {"hovermode": "x"}}
