"""Charts of what runs come to: outbreak sizes, variants' shares, and cost against harm averted."""

import math

import numpy as np

from layouts.figures.comparison import Compared, shorten
from layouts.figures.style import Calendar, Figure, Style, Trace, compact, faded, text
from simulator import Ensemble
from simulator.results import comparison, variants
from simulator.results.bands import Bands
from simulator.results.totals import TOTALS

MOST_BARS = 60
MOST_DOTS = 300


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
    sizes, line = np.rint(ensemble.outcomes.infections), ensemble.scenario.outbreak_size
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
            f"{low:,.0f}" + f" to {high:,.0f}" * bool(high > low) for low, high in zip(lows, highs, strict=True)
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


def exceeding_figure(compared: Compared, style: Style) -> Figure:
    """For each scenario, the chance of more than any number of cases."""
    traces = []
    for entry, ensemble in compared:
        sizes = np.sort(np.rint(ensemble.outcomes.infections))
        steps = np.unique([0, *np.quantile(sizes, np.linspace(0, 1, 400), method="inverted_cdf")])
        traces.append(
            {
                "type": "scatter",
                "mode": "lines",
                "x": steps.tolist(),
                "y": compact(100 - 100 * np.searchsorted(sizes, steps, "right") / len(sizes)),
                "name": text(shorten(entry.scenario.name)),
                "line": {"color": style.colour(entry.slot), "width": style.size / 5, "shape": "hv"},
                "hovertemplate": "%{y:.1f} % have more than %{x:,} further cases",
            }
        )
    layout = style.layout(
        "exceeding",
        xaxis=style.axis("Further cases, beside the first", rangemode="tozero"),
        yaxis=style.axis("Chance of more cases than this", ticksuffix=" %", rangemode="tozero"),
        shapes=_line_at(compared[0][1].scenario.outbreak_size, style),
    )
    return {"data": traces, "layout": layout}


def variants_figure(compared: Compared, style: Style) -> Figure:
    """Medians, with the band that holds half the runs: a variant that dies out in some would blur a wider one."""
    calendar, traces = Calendar.of(*(entry.scenario for entry, _ in compared)), list[Trace]()
    for entry, ensemble in compared:
        for number, variant in enumerate(ensemble.scenario.variants):
            bands = Bands.of(100 * variants.shares(ensemble, variant.name))
            colour = style.colour(entry.slot + number * (len(compared) == 1))
            name = text(variant.name if len(compared) == 1 else f"{shorten(entry.scenario.name)}: {variant.name}")
            quiet = {"line": {"width": 0}, "showlegend": False, "hoverinfo": "skip", "legendgroup": name}
            low, high = map(calendar.daily, bands.edges("50"))
            line = {"color": colour, "width": style.size / 5, "dash": ("solid", "dash", "dot")[number]}
            median = calendar.daily(bands.median) | {
                "name": name,
                "legendgroup": name,
                "line": line,
                "hovertemplate": "%{y:.0f} %",
            }
            traces += [low | quiet, high | quiet | {"fill": "tonexty", "fillcolor": faded(colour, 0.2)}, median]
    y_axis = style.axis("Share of new infections", ticksuffix=" %", range=[0, 102])
    return {
        "data": traces,
        "layout": style.layout(
            "variants", xaxis=calendar.axis(style), yaxis=y_axis, hovermode="x unified", showlegend=True
        ),
    }


def _whiskers(values: np.ndarray, colour: str) -> Figure:
    low, high = np.quantile(values, [0.025, 0.975])
    return {
        "array": [max(high - values.mean(), 0)],
        "arrayminus": [max(values.mean() - low, 0)],
        "color": colour,
        "width": 0,
    }


def costs_figure(compared: Compared, harm: str, style: Style) -> Figure:
    """Each pair of runs is a dot. Scenarios that another beats on both counts are crosses."""
    baseline, traces = compared[0][1], list[Trace]()
    beaten = comparison.beaten_by([ensemble for _, ensemble in compared], harm)
    for (entry, ensemble), better in zip(compared, beaten, strict=True):
        (harmed, still), (paid, pays) = (comparison.pairs_of(baseline, ensemble, name) for name in (harm, "cost"))
        averted, extra, colour = harmed - still, np.nan_to_num(pays - paid), style.colour(entry.slot)
        if np.isnan(averted).any():
            continue
        group = {"type": "scatter", "mode": "markers", "legendgroup": str(entry.slot)}
        dots = {
            "x": compact(averted[:MOST_DOTS]),
            "y": compact(extra[:MOST_DOTS]),
            "hoverinfo": "skip",
            "showlegend": False,
        }
        traces.insert(0, group | dots | {"marker": {"color": faded(colour, 0.22), "size": style.size / 2.5}})
        marker = {
            "color": colour,
            "size": style.size * 1.1,
            "symbol": "circle" if better is None else "x",
            "line": {"color": style.ground, "width": 1.5},
        }
        mean = {
            "x": [averted.mean()],
            "y": [extra.mean()],
            "error_x": _whiskers(averted, colour),
            "error_y": _whiskers(extra, colour),
        }
        name = text(shorten(entry.scenario.name))
        side = "bottom right" if ensemble is baseline else "top center"
        label = {"mode": "markers+text", "text": [name], "textposition": side, "cliponaxis": False}
        traces.append(
            group
            | mean
            | label
            | {"name": name, "marker": marker, "hovertemplate": "Averts %{x:,.3~r}, costs %{y:,.3~r} more"}
        )
    zero = {"zeroline": True, "zerolinecolor": style.muted}
    x_axis, y_axis = (
        style.axis(f"{TOTALS[harm].title} averted", **zero),
        style.axis("Cost above the baseline's", **zero),
    )
    return {"data": traces, "layout": style.layout(f"costs {harm}", xaxis=x_axis, yaxis=y_axis, showlegend=False)}
