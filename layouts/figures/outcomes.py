"""Charts of what runs come to: outbreak sizes, variants' shares, and cost against harm averted."""

import math
from collections.abc import Collection

import numpy as np

from layouts.figures.comparison import Compared, tagged
from layouts.figures.labels import Labeller, at_its_point, name_all, plot_size, side_legend, wrapped
from layouts.figures.style import Calendar, Figure, Style, Trace, compact, faded, text
from simulator import Ensemble
from simulator.results import variants
from simulator.results.bands import Bands
from simulator.results.estimates import percent
from simulator.scenario.collection import Entry

MOST_BARS = 60


def _line_at(size: float | None, style: Style) -> list[Figure]:
    if size is None:
        return []
    line = {"color": style.alarm, "dash": "dash", "width": style.size / 8}
    label = {
        "text": f" more than {size:,.10g}",
        "textposition": "end",
        "xanchor": "left",
        "yanchor": "top",
        "textangle": 0,
    }
    at = math.floor(size) + 0.5
    return [
        {
            "type": "line",
            "x0": at,
            "x1": at,
            "yref": "y domain",
            "y0": 0,
            "y1": 1,
            "line": line,
            "label": label | {"font": {"color": style.alarm}},
        }
    ]


def sizes_figure(ensemble: Ensemble, style: Style, slot: int) -> Figure:
    """Bars hold whole numbers of cases, and none straddles the line."""
    sizes = np.rint(ensemble.outcomes.infections)
    line = ensemble.scenario.outbreak_size
    width = next(
        step * 10**power for power in range(12) for step in (1, 2, 5) if np.ptp(sizes) < MOST_BARS * step * 10**power
    )
    edge = -1 if line is None else math.floor(line)
    bars, counts = np.unique(np.ceil((sizes - edge) / width), return_counts=True)
    highs = edge + bars * width
    lows = np.maximum(highs - width + 1, 0)
    trace = {
        "type": "bar",
        "x": compact((lows + highs) / 2) if width < 10 else ((lows + highs) / 2).tolist(),
        "y": compact(100 * counts / len(sizes)),
        "width": (0.9 * (highs - lows + 1)).tolist(),
        "customdata": [
            f"{low:,.0f} to {high:,.0f}" if high > low else f"{low:,.0f}" for low, high in zip(lows, highs, strict=True)
        ],
        "marker": {"color": style.colour(slot)},
        "name": "Outbreak sizes",
        "hovertemplate": "%{customdata} further cases: %{y:.1f} % of runs<extra></extra>",
    }
    near = line is not None and sizes.min() - 3 * np.ptp(sizes) - 50 <= line <= 4 * sizes.max() + 50
    layout = style.layout(
        f"sizes {ensemble.plan.key}",
        xaxis=style.axis("Further cases, beside the first"),
        yaxis=style.axis("Share of runs", ticksuffix=" %", rangemode="tozero"),
        shapes=_line_at(line if near else None, style),
        showlegend=False,
    )
    return {"data": [trace], "layout": layout}


def _exceeding(ensemble: Ensemble) -> tuple[np.ndarray, np.ndarray]:
    """Numbers of cases, and the per cent of runs that have more than each."""
    sizes = np.sort(np.rint(ensemble.outcomes.infections))
    ends = [0.0, ensemble.scenario.outbreak_size or 0]
    ends = [end for end in ends if end <= 2 * sizes[-1] + 50]  # a far-off size would squeeze the lines
    steps = np.unique([*ends, *np.quantile(sizes, np.linspace(0, 1, 400), method="inverted_cdf")])
    return steps, 100 - 100 * np.searchsorted(sizes, steps, "right") / len(sizes)


def exceeding_figure(compared: Compared, style: Style, drawn: Collection[int] | None = None) -> Figure:
    """For each scenario, the chance of more than any number of cases. If only some slots are `drawn`, the axes stay."""
    lines = {entry.slot: _exceeding(ensemble) for entry, ensemble in compared}
    size = compared[0][1].scenario.outbreak_size
    x_range = (0, 1.02 * max(1, *(steps[-1] for steps, _ in lines.values())))
    y_range = (0, 1.12 * max(1, *(chances[0] for _, chances in lines.values())))
    has_size = size is not None and size < x_range[1]
    layout = style.layout(
        "exceeding",
        xaxis=style.axis("Size of the outbreak, in further cases", range=x_range),
        yaxis=style.axis("Chance of a larger outbreak", ticksuffix=" %", range=y_range),
        annotations=[],
        showlegend=False,
    )

    def knowing_the_lines() -> Labeller:
        labeller = Labeller(x_range, y_range, plot_size(style), style)
        for slot, (steps, chances) in lines.items():
            labeller.add_line(np.repeat(steps, 2)[1:], np.repeat(chances, 2)[:-1], slot)
        if has_size:
            labeller.add_line([size, size], y_range, "size")
        return labeller

    labeller, names = name_all(knowing_the_lines, {entry.slot: entry.scenario.name for entry, _ in compared}, style)
    if not names:
        layout |= side_legend(style)
    if has_size:
        line = {"color": style.alarm, "dash": "dash", "width": style.size / 8}
        layout["shapes"] = [{"type": "line", "x0": size, "x1": size, "y0": 0, "y1": y_range[1], "line": line}]
        layout["annotations"] += at_its_point(labeller.name("size", f"{size:,.10g} cases", style.alarm, is_bold=False))
    traces = []
    for entry, ensemble in compared:
        if drawn is None or entry.slot in drawn:
            layout["annotations"] += at_its_point(names.get(entry.slot))
            traces += tagged(_exceeding_traces(entry, ensemble, size, style), "line", entry.slot)
    return {"data": traces, "layout": layout}


def _exceeding_traces(entry: Entry, ensemble: Ensemble, size: float | None, style: Style) -> list[Trace]:
    """The line, and a dot where it crosses the size that counts as large."""
    steps, chances = _exceeding(ensemble)
    colour = style.colour(entry.slot)
    line = {
        "type": "scatter",
        "mode": "lines",
        "x": steps.tolist(),
        "y": compact(chances),
        "name": text(wrapped(entry.scenario.name, 40)[0]),
        "line": {"color": colour, "width": style.size / 5, "shape": "hv"},
        "hovertemplate": "%{y:.1f} % have more than %{x:,} further cases",
    }
    if size is None or size > steps[-1]:
        return [line]
    chance = float((ensemble.outcomes.infections > size).mean())
    dot = {"type": "scatter", "mode": "markers", "x": [size], "y": [100 * chance], "showlegend": False}
    return [
        line,
        dot
        | {"marker": {"color": colour, "size": 0.8 * style.size}, "hovertemplate": f"{percent(chance)}<extra></extra>"},
    ]


def variants_figure(compared: Compared, style: Style) -> Figure:
    """Medians, with the band that holds half the runs: a variant that dies out in some would blur a wider one."""
    calendar = Calendar.of(*(entry.scenario for entry, _ in compared))
    is_alone = len(compared) == 1
    traces: list[Trace] = []
    for entry, ensemble in compared:
        for number, variant in enumerate(ensemble.scenario.variants):
            bands = Bands.of(100 * variants.shares(ensemble, variant.name))
            colour = style.colour(entry.slot + number if is_alone else entry.slot)
            name = text(variant.name if is_alone else f"{wrapped(entry.scenario.name, 40)[0]}: {variant.name}")
            quiet = {"line": {"width": 0}, "showlegend": False, "hoverinfo": "skip", "legendgroup": name}
            low, high = map(calendar.daily, bands.edges("50"))
            median = calendar.daily(bands.median) | {
                "name": name,
                "legendgroup": name,
                "line": {"color": colour, "width": style.size / 5, "dash": ("solid", "dash", "dot")[number]},
                "hovertemplate": "%{y:.0f} %",
            }
            traces += [low | quiet, high | quiet | {"fill": "tonexty", "fillcolor": faded(colour, 0.2)}, median]
    y_axis = style.axis("Share of new infections", ticksuffix=" %", range=[0, 102])
    layout = style.layout("variants", xaxis=calendar.axis(style), yaxis=y_axis, hovermode="x unified", showlegend=True)
    return {"data": traces, "layout": layout}
