"""An outcome over two inputs, as a heat map with the capacity's contours."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from layouts import words
from layouts.explore.chart_parts import chart_layout, hover_text, input_axis, outcome_title, position, unfinished_mark
from layouts.figures.style import Figure, Style, Trace, faded
from simulator.declaration import Input
from simulator.studies.explore import wording
from simulator.studies.explore.results import Point, Swept

MOST_LABELLED = 13, 11  # columns and rows of a map whose cells have room for a number
MOST_IN_FULL_SIZE = 9  # columns; with more, the numbers are set smaller
MOST_TICKS = 12
UNITS = {"bn": 1e9, "M": 1e6, "k": 1e3}
# Tones near the ground's, so that the numbers and the contour stay legible on every cell.
LIGHT_TONES = ("#f5f9fc", "#c4dff1", "#7cb8e0")
DARK_TONES = ("#1d2733", "#224862", "#276a98")

Positions = list[float | str]  # along an axis


def _short_number(value: float | None) -> str:
    """A number that fits a cell, such as 4.2, 42, 4.2k or 420k."""
    if value is None:
        return ""
    for unit, size in UNITS.items():
        if value >= size:
            decimals = 1 if value / size < 100 else 0
            return f"{value / size:.{decimals}f}{unit}"
    return f"{value:.1f}" if value < 10 else f"{value:.0f}"


def _rows(swept: Swept) -> list[Sequence[Point]]:
    """The points as [y][x]."""
    row_count = len(swept.values[1])
    return [swept.points[row::row_count] for row in range(row_count)]


def _cells(swept: Swept, x: Positions, y: Positions, style: Style) -> Trace:
    """Each cell carries its point's number, so that a click can open it."""
    means = []
    hover_texts = []
    for row in _rows(swept):
        means.append([point.mean for point in row])
        hover_texts.append([hover_text(swept, wording.setting(swept, point), point) for point in row])
    tones = DARK_TONES if style.dark else LIGHT_TONES
    return {
        "type": "heatmap",
        "name": "Mean",
        "x": x,
        "y": y,
        "z": means,
        "customdata": [list(range(row, len(swept.points), len(y))) for row in range(len(y))],
        "hovertext": hover_texts,
        "hovertemplate": "%{hovertext}<extra></extra>",
        "colorscale": list(zip((0, 0.5, 1), tones, strict=True)),
        "colorbar": {
            "title": {"text": outcome_title(swept), "side": "right", "font": {"size": style.size}},
            "thickness": 10,
            "outlinewidth": 0,
        },
        "xgap": 1,
        "ygap": 1,
    }


def _contours(swept: Swept, x: Positions, y: Positions, style: Style) -> list[Trace]:
    """The lines along which the median peak, and the peak's 95th percentile, cross the capacity."""
    capacity = swept.capacity
    if capacity is None or len(x) < 2 or len(y) < 2:
        return []
    median_name = "Capacity" if swept.dated_capacity else f"Capacity {words.number(capacity)}"
    lines = [("peak_median", median_name, "solid", style.size / 5)]
    if not swept.deterministic:
        lines.append(("peak_q95", "Exceeded in 5 % of runs", "dot", style.size / 7))

    traces = []
    for statistic, name, dash, width in lines:
        peaks = [[getattr(point, statistic) for point in row] for row in _rows(swept)]
        if not np.min(peaks) < capacity < np.max(peaks):
            continue
        traces.append(
            {
                "type": "contour",
                "name": name,
                "x": x,
                "y": y,
                "z": peaks,
                "contours": {"coloring": "none", "start": capacity, "end": capacity, "size": 1},
                "autocontour": False,
                "line": {"color": faded(style.alarm, 0.6), "width": width, "dash": dash},
                "showscale": False,
                "showlegend": True,
                "hoverinfo": "skip",
            }
        )
    return traces


def _cell_labels(swept: Swept, x: Positions, y: Positions, style: Style) -> Trace:
    most_columns, most_rows = MOST_LABELLED
    has_room = len(x) <= most_columns and len(y) <= most_rows
    labels = []
    for point in swept.points:
        number = _short_number(point.mean) if has_room else ""
        labels.append(number + unfinished_mark(swept, point))
    font_size = style.size if len(x) <= MOST_IN_FULL_SIZE else style.size - 2
    return {
        "type": "scatter",
        "mode": "text",
        "x": [column for column in x for _ in y],
        "y": y * len(x),
        "text": labels,
        "textfont": {"size": font_size, "color": style.ink},
        "hoverinfo": "skip",
        "showlegend": False,
    }


def _positions(swept: Swept, lever: Input, values: Sequence[float]) -> Positions:
    return [position(swept, lever, value) for value in values]


def _axis(swept: Swept, lever: Input, values: Sequence[float], style: Style) -> dict[str, Any]:
    """An axis that ends with the outer cells, and has its ticks at cells' centres."""
    cell_size = (values[-1] - values[0]) / max(len(values) - 1, 1) or 1
    span = _positions(swept, lever, [values[0] - cell_size / 2, values[-1] + cell_size / 2])
    ticked = values[:: 1 + len(values) // MOST_TICKS]
    tick_positions = _positions(swept, lever, ticked)
    has_dates = isinstance(tick_positions[0], str)
    ticks: dict[str, Any] = {"tickvals": tick_positions, "tickformat": "%e %b" if has_dates else ""}
    if lever.kind == "percent":
        ticks["ticktext"] = [lever.text(value) for value in ticked]
    return input_axis(swept, lever, style, range=span, showgrid=False, ticks="", **ticks)


def sweep_map_figure(swept: Swept, style: Style) -> Figure:
    x_lever, y_lever = swept.levers
    x_values, y_values = swept.values
    x = _positions(swept, x_lever, x_values)
    y = _positions(swept, y_lever, y_values)
    contours = _contours(swept, x, y, style)
    # The labels lie over the contours, so that a line through a cell does not hide its number.
    data = [_cells(swept, x, y, style), *contours, _cell_labels(swept, x, y, style)]
    layout = chart_layout(
        swept, style, xaxis=_axis(swept, x_lever, x_values, style), yaxis=_axis(swept, y_lever, y_values, style)
    )
    return {"data": data, "layout": layout | {"showlegend": bool(contours)}}
