"""The charts of studies: curves with bands, the map and the tornado."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any

import numpy as np

from layouts import words
from layouts.figures.style import Calendar, Figure, Style, Trace, faded, text
from simulator.declaration import Input
from simulator.results.estimates import percent
from simulator.studies.explore import wording
from simulator.studies.explore.results import Finding, Point, Ranked, Solved, Swept

MOST_BARS = 12
MOST_LABELLED = 13, 11  # columns and rows of a map whose cells have room for a number


def _at(found: Finding, lever: Input, value: float) -> float | str:
    if lever.kind == "day":
        return Calendar(found.start_date).at(min(max(value, -40_000), 40_000))
    return round(value * 100, 6) if lever.kind == "percent" else value


def _title(found: Finding, lever: Input) -> str:
    units = {"day": "" if found.start_date else "day", "factor": "times its values"}
    unit = units.get(lever.kind, lever.unit)
    return text(lever.label + f", {unit}" * bool(unit))


def _input_axis(found: Finding, lever: Input, style: Style, **more: Any) -> dict[str, Any]:
    kind = "date" if lever.kind == "day" and found.start_date else "linear"
    return style.axis(_title(found, lever), type=kind, ticksuffix=" %" * (lever.kind == "percent"), **more)


def _outcome_title(found: Finding) -> str:
    return text(wording.outcome_title(found))


def _hover(found: Finding, where: str, point: Point) -> str:
    lines = [where, f"{wording.outcome_title(found)}: {wording.point_text(found, point)}"]
    if point.runs > 1 and point.mean is not None:
        ends = " to ".join(wording.outcome_text(found, each) for each in (point.low, point.high))
        lines.append(f"95 % of {point.runs:,} runs: {ends}")
    shares = {
        "Over capacity": point.over_capacity,
        "Peak after the horizon": point.postponed,
        "Died out": point.died_out,
    }
    lines += [f"{name} in {percent(share)} of runs" for name, share in shares.items() if share]
    return "<br>".join(map(text, lines))


def _level(value: float, label: str, style: Style, axis: str = "y") -> dict[str, Any]:
    line = {"color": style.alarm, "width": 1.5, "dash": "dash"}
    named = {
        "text": label,
        "textposition": "start",
        "yanchor": "bottom",
        "font": {"color": style.alarm, "size": style.size},
    }
    return {"type": "line", "xref": "paper", "yref": axis, "x0": 0, "x1": 1, "y0": value, "y1": value} | {
        "line": line,
        "label": named,
    }


def _band(x: Sequence[Any], low: Sequence[Any], high: Sequence[Any], colour: str, **more: Any) -> list[Trace]:
    edge = {"type": "scatter", "mode": "lines", "x": x, "line": {"width": 0}, "hoverinfo": "skip", "showlegend": False}
    filled = {"fill": "tonexty", "fillcolor": faded(colour, 0.2)}
    return [edge | {"y": low} | more, edge | {"y": high} | filled | more]


def _curve(found: Finding, points: Sequence[Point], style: Style, colour: str) -> list[Trace]:
    lever = found.levers[0]
    x = [_at(found, lever, each.at[0]) for each in points]
    symbols = ["star" if wording.is_unfinished(found, each) else "circle" for each in points]
    sizes = [style.size * (1 if symbol == "star" else 0.5) for symbol in symbols]
    mean = {
        "type": "scatter",
        "mode": "lines+markers",
        "name": "Mean",
        "x": x,
        "y": [each.mean for each in points],
        "line": {"color": colour, "width": style.size / 5},
        "marker": {"symbol": symbols, "size": sizes, "opacity": 1, "line": {"width": 0}},
        "hovertext": [_hover(found, lever.text(each.at[0], found.start_date), each) for each in points],
        "hoverinfo": "text",
        "cliponaxis": False,
    }
    return [*_band(x, [each.low for each in points], [each.high for each in points], colour), mean]


def _frame(found: Finding, style: Style, **more: Any) -> dict[str, Any]:
    """Zoom lasts for as long as the result does."""
    return style.layout(f"{found.spec.to_dict()} {found.total_runs}", showlegend=False, hovermode="closest", **more)


def solve_figure(found: Solved, style: Style, slot: int) -> Figure:
    """The outcome against its limit, over the chance of keeping to it."""
    lever, colour, points = found.levers[0], style.colour(slot), sorted(found.points, key=lambda each: each.at)
    x, good = [_at(found, lever, each.at[0]) for each in points], style.colour(2)
    title = "Capacity" if found.spec.outcome == "peak_size" else "Limit"
    data, shapes = (
        _curve(found, points, style, colour),
        [_level(found.limit, f"{title} {words.number(found.limit)}", style)],
    )
    tall = {"xref": "x", "yref": "paper", "y0": 0, "y1": 1}
    for first, last in found.windows:
        ends = {"x0": _at(found, lever, first), "x1": _at(found, lever, last)}
        shapes.append(
            {"type": "rect", "fillcolor": faded(good, 0.12), "line": {"width": 0}, "layer": "below"} | tall | ends
        )
    layout = _frame(
        found,
        style,
        xaxis=_input_axis(found, lever, style, range=[x[0], x[-1]]),
        yaxis=style.axis(_outcome_title(found), rangemode="tozero"),
        shapes=shapes,
    )
    if found.value is not None:
        at, font = _at(found, lever, found.value), {"color": good, "size": style.size + 2}
        shapes.append({"type": "line", "x0": at, "x1": at, "line": {"color": good, "width": 2}} | tall)
        label = {"text": f"<b>{text(lever.text(found.value, found.start_date))}</b>", "font": font, "showarrow": False}
        layout["annotations"] = [{"x": at, "y": 1, "yref": "paper", "yanchor": "bottom"} | label]
        layout["margin"] |= {"t": 2 * style.size}
    if not found.deterministic:
        low, high = [100 * each.chance_low for each in points], [100 * each.chance_high for each in points]
        chance = {
            "type": "scatter",
            "mode": "lines",
            "name": "Works",
            "x": x,
            "y": [100 * each.chance for each in points],
        }
        hover = [f"Works in {percent(each.chance)} of {each.runs:,} runs" for each in points]
        data += _band(x, low, high, colour, yaxis="y2")
        data.append(chance | {"yaxis": "y2", "line": {"color": colour}, "hovertext": hover, "hoverinfo": "text"})
        shapes.append(_level(100 * found.spec.probability, "", style, "y2"))
        layout["yaxis"]["domain"], layout["xaxis"]["anchor"] = [0.3, 1], "y2"
        layout["yaxis2"] = style.axis("Works, %", domain=[0, 0.22], range=[-4, 104], tickvals=[0, 50, 100])
    return {"data": data, "layout": layout}


def _sweep_curve(found: Swept, style: Style, slot: int) -> Figure:
    data: list[Trace] = []
    # No line leads from one wave's peak day to another's.
    for _, same_wave in groupby(enumerate(found.points), key=lambda each: each[1].wave or 1):
        places, points = zip(*same_wave, strict=True)
        data += _curve(found, points, style, style.colour(slot))
        data[-1]["customdata"] = list(places)
    y_axis = style.axis(_outcome_title(found), rangemode="normal" if found.spec.outcome == "peak_day" else "tozero")
    layout = _frame(found, style, xaxis=_input_axis(found, found.levers[0], style), yaxis=y_axis)
    if found.capacity is not None and found.spec.outcome == "peak_size":
        layout["shapes"] = [
            _level(
                found.capacity,
                f"{'Highest capacity' if found.dated_capacity else 'Capacity'} {words.number(found.capacity)}",
                style,
            )
        ]
    return {"data": data, "layout": layout | {"hovermode": "x"}}


def _short(value: float | None) -> str:
    if value is None:
        return ""
    size, unit = next(((size, unit) for size, unit in ((1e9, "bn"), (1e6, "M"), (1e3, "k")) if value >= size), (1, ""))
    return f"{value / size:.{int(value / size < 100 and (size > 1 or value < 10))}f}{unit}"


def _contours(found: Swept, place: Trace, rows: list[list[Point]], style: Style) -> list[Trace]:
    levels = {"peak_median": ("Capacity", "solid"), "peak_q95": ("Exceeded in 5 % of runs", "dot")}
    traces = []
    for key, (name, dash) in list(levels.items())[: 1 if found.deterministic else 2]:
        z = [[getattr(each, key) for each in row] for row in rows]
        if found.capacity is None or min(np.shape(z)) < 2 or not np.min(z) < found.capacity < np.max(z):
            continue
        named = (
            f"Capacity {words.number(found.capacity)}" if key == "peak_median" and not found.dated_capacity else name
        )
        contour = {"coloring": "none", "start": found.capacity, "end": found.capacity, "size": 1}
        line = {"color": faded(style.alarm, 0.6), "width": style.size / (5 if dash == "solid" else 7), "dash": dash}
        traces.append(
            {"type": "contour", "z": z, "name": named, "contours": contour, "autocontour": False, "line": line}
            | {"showscale": False, "showlegend": True, "hoverinfo": "skip", **place}
        )
    return traces


def _sweep_map(found: Swept, style: Style) -> Figure:
    count = len(found.values[1])
    rows = [list(found.points[row::count]) for row in range(count)]
    x, y = (
        [_at(found, lever, each) for each in values] for lever, values in zip(found.levers, found.values, strict=True)
    )
    roomy = len(x) <= MOST_LABELLED[0] and count <= MOST_LABELLED[1]

    def label(point: Point) -> str:
        return _short(point.mean) * roomy + "*" * wording.is_unfinished(found, point)

    # Tones near the ground's, so that the numbers and the contour stay legible on every cell.
    tones = ("#1d2733", "#224862", "#276a98") if style.dark else ("#f5f9fc", "#c4dff1", "#7cb8e0")
    cells = {
        "type": "heatmap",
        "name": "Mean",
        "x": x,
        "y": y,
        "z": [[each.mean for each in row] for row in rows],
        "customdata": [list(range(row, len(found.points), count)) for row in range(count)],
        "hovertext": [[_hover(found, wording.setting(found, each), each) for each in row] for row in rows],
        "hovertemplate": "%{hovertext}<extra></extra>",
        "colorscale": list(zip((0, 0.5, 1), tones, strict=True)),
        "colorbar": {
            "title": {"text": _outcome_title(found), "side": "right", "font": {"size": style.size}},
            "thickness": 10,
            "outlinewidth": 0,
        },
        "xgap": 1,
        "ygap": 1,
    }
    axes = {}
    for name, lever, values, places in zip(("xaxis", "yaxis"), found.levers, found.values, (x, y), strict=True):
        half = (values[-1] - values[0]) / max(len(values) - 1, 1) / 2 or 0.5
        ends = [values[0] - half, values[-1] + half]
        span, every = [_at(found, lever, each) for each in ends], slice(None, None, 1 + len(places) // 12)
        ticks: dict[str, Any] = {"tickvals": places[every], "tickformat": "%e %b" * isinstance(places[0], str)}
        if lever.kind == "percent":
            ticks["ticktext"] = [lever.text(each) for each in values[every]]
        axes[name] = _input_axis(found, lever, style, range=span, showgrid=False, ticks="", **ticks)
    # Over the contours, so that a line through a cell does not hide its number.
    numbers = {
        "type": "scatter",
        "mode": "text",
        "x": [each for each in x for _ in y],
        "y": y * len(x),
        "text": [label(each) for each in found.points],
        "textfont": {"size": style.size - (0 if len(x) <= 9 else 2), "color": style.ink},
        "hoverinfo": "skip",
        "showlegend": False,
    }
    contours = _contours(found, {"x": x, "y": y}, rows, style)
    return {
        "data": [cells, *contours, numbers],
        "layout": _frame(found, style, **axes) | {"showlegend": bool(contours)},
    }


def tornado_figure(found: Ranked, style: Style) -> Figure:
    """Bars from the scenario's own outcome to that with one input lower, and higher."""
    shown, base = list(zip(found.levers, found.swings, strict=True))[:MOST_BARS], found.base.mean or 0
    data: list[Trace] = []
    places = list(range(len(shown)))
    for side, name in enumerate(("Input lower", "Input higher")):
        swings = [(lever, pair[side], lever.text(pair[side].at[0], found.start_date)) for lever, pair in shown]
        # Two bars on one side would hide each other, so they share the row.
        halved = [(pair[0].change or 0) * (pair[1].change or 0) > 0 for _, pair in shown]
        data.append(
            {
                "type": "bar",
                "orientation": "h",
                "name": name,
                "y": [place + (0.4 * side - 0.2) * half for place, half in zip(places, halved, strict=True)],
                "width": [0.38 if half else 0.62 for half in halved],
                "base": base,
                "x": [each.change or 0 for _, each, _ in swings],
                "text": [text(value) + "*" * wording.is_unfinished(found, each) for _, each, value in swings],
                "textposition": "outside",
                "textfont": {"size": style.size - 1},
                "constraintext": "none",
                "cliponaxis": False,
                "marker": {"color": style.colour((5, 4)[side])},
                "hovertext": [_hover(found, f"{lever.label} {value}", each) for lever, each, value in swings],
                "hoverinfo": "text",
            }
        )
    ends = [base, *(base + each for trace in data for each in trace["x"])]
    room = 0.3 * (max(ends) - min(ends)) or 1
    names = [text(lever.label if len(lever.label) <= 34 else lever.label[:33] + "…") for lever, _ in shown]
    centre = {"type": "line", "yref": "paper", "x0": base, "x1": base, "y0": 0, "y1": 1}
    layout = _frame(
        found,
        style,
        barmode="overlay",
        xaxis=style.axis(_outcome_title(found), range=[min(ends) - room, max(ends) + room]),
        yaxis=style.axis(tickvals=places, ticktext=names, range=[len(places) - 0.5, -0.5], showgrid=False),
        shapes=[centre | {"line": {"color": style.ink, "width": 1}}],
    )
    return {"data": data, "layout": layout | {"showlegend": True}}


def figure_of(found: Finding, style: Style, slot: int) -> Figure:
    if isinstance(found, Solved):
        return solve_figure(found, style, slot)
    if isinstance(found, Swept):
        return _sweep_map(found, style) if len(found.values) == 2 else _sweep_curve(found, style, slot)
    assert isinstance(found, Ranked)
    return tornado_figure(found, style)


def caption_of(found: Finding) -> str:
    band = "" if found.deterministic else "Means, with 95 % of runs. "
    if isinstance(found, Solved):
        chance = "" if found.deterministic else "Below, the share that works, with its confidence interval. "
        stars = "Stars have not peaked yet. " * any(wording.is_unfinished(found, each) for each in found.points)
        return f"{band}{stars}{chance}{'Green values work.' * bool(found.windows)}".strip()
    if isinstance(found, Swept):
        has_contour = len(found.values) == 2 and found.capacity is not None and not found.deterministic
        line = " On the solid line, half the runs exceed capacity." * has_contour
        return (band.strip() or "One solution a point.") if len(found.values) == 1 else f"Means.{line}"
    more = f" The {MOST_BARS} widest of {len(found.levers)} are drawn." * (len(found.levers) > MOST_BARS)
    ranged = " Uncertain inputs span their central 90 %." * any(each.spread for each in found.levers)
    factors = " × multiplies the values of all groups." * any(each.kind == "factor" for each in found.levers)
    return f"Means, with one input moved at a time.{factors}{ranged}{more}"
