"""A total in each age group, for several scenarios."""

import numpy as np

from layouts.figures.comparison import Compared
from layouts.figures.style import Figure, Style, compact, text
from simulator.results.by_age import outcomes_by_age


def age_bars_figure(
    compared: Compared, flow: str, title: str, per_100k: bool, style: Style, legend: bool = False
) -> Figure:
    """A flow's total in each group, in the runs that take off: the mean, with whiskers over 95 % of them."""
    traces = []
    labels: dict[str, None] = {}
    for entry, ensemble in compared:
        groups = [group for group in outcomes_by_age(ensemble) if flow in group.totals]
        scale = np.array([100_000 / max(group.size, 1) if per_100k else 1 for group in groups])
        mean, low, high = (
            np.array([getattr(group.totals[flow], part) for group in groups]) * scale
            for part in ("mean", "low", "high")
        )
        labels |= {text(group.label): None for group in groups}
        whiskers = {"array": compact(np.maximum(high - mean, 0)), "arrayminus": compact(np.maximum(mean - low, 0))}
        traces.append(
            {
                "type": "bar",
                "name": text(entry.scenario.name),
                "x": [text(group.label) for group in groups],
                "y": compact(mean),
                "error_y": {**whiskers, "color": style.ink, "thickness": 1, "width": 0 if len(groups) > 6 else 3},
                "marker": {"color": style.colour(entry.slot)},
                "hovertemplate": "%{y:,.4~r}",
            }
        )
    x_axis = style.axis(type="category", categoryorder="array", categoryarray=list(labels), showgrid=False)
    y_axis = style.axis(text(f"{title} per 100,000" if per_100k else title), rangemode="tozero")
    return {
        "data": traces,
        "layout": style.layout(
            flow + str(per_100k), xaxis=x_axis, yaxis=y_axis, showlegend=legend, hovermode="x unified"
        ),
    }
