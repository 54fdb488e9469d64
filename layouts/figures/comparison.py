"""Charts of several scenarios, each always in its own colour."""

import math

import numpy as np

from layouts.figures import timeline
from layouts.figures.curves import Curves, rectangle_traces
from layouts.figures.style import Calendar, Figure, Style, Trace, compact, text
from layouts.screen import View
from simulator import Ensemble
from simulator.results.by_age import outcomes_by_age
from simulator.scenario.collection import Entry

Compared = list[tuple[Entry, Ensemble]]


def shorten(name: str, most: int = 26) -> str:
    return name if len(name) <= most else name[: most - 1] + "…"


def _traces(curves: Curves, slot: int, calendar: Calendar, style: Style) -> list[Trace]:
    colour, quiet = style.colour(slot), {"legendgroup": str(slot), "showlegend": False}
    traces = curves.band(calendar, colour, 0.15, **quiet, hovertemplate=None, hoverinfo="skip")
    name = shorten(curves.ensemble.scenario.name, 16 if style.narrow else 26)
    mean = curves.line(calendar, curves.bands.mean, text(name), color=colour, width=style.size / 5)
    traces.append(mean | {"legendgroup": str(slot)})
    return traces + rectangle_traces(curves, calendar, colour, **quiet)


def _summary_rows(every: list[tuple[Entry, Curves]], style: Style) -> list[timeline.TimelineRow]:
    """One for each scenario, of the measures that set it apart."""
    rows = [timeline.rows_of(curves.ensemble, style.colour(entry.slot)) for entry, curves in every]
    marks = [[(row.label, row.strength.tobytes()) for row in own] for own in rows]
    shared = set.intersection(*map(set, marks)) if len(every) > 1 else set()
    apart = (
        [row for row, mark in zip(*own, strict=True) if mark not in shared] for own in zip(rows, marks, strict=True)
    )
    return [
        timeline.TimelineRow(entry.scenario.name, np.max([row.strength for row in own], axis=0), own[0].colour)
        for (entry, _), own in zip(every, apart, strict=True)
        if own
    ]


def _legend_place(every: list[Curves], highest: float, last_day: int) -> dict[str, object]:
    """In the top right corner if the curves leave it free, else beside the plot: height is what is scarce."""
    edge = int(0.6 * last_day)
    late = [float(np.nan_to_num(curves.bands.quantiles[0.75][edge:]).max(initial=0)) for curves in every]
    late += [box.sizes[1] * curves.scale for curves in every for box in curves.rectangles if box.days[1] > edge]
    late += [max(limit.levels) for curves in every if (limit := curves.limit())]
    free = max(late) < 0.5 * highest and len(every) <= 5 and not every[0].view.log
    corner = {"x": 0.96, "xanchor": "right"} if free else {"x": 1.01, "xanchor": "left"}
    return {"orientation": "v", "yref": "paper", "tracegroupgap": 0, "bgcolor": "rgba(0,0,0,0)", **corner}


def comparison_figure(compared: Compared, view: View, style: Style) -> Figure:
    """Overlaid, or in small multiples on shared axes. Scenarios that lack the chosen series are left out."""
    calendar = Calendar.of(*(entry.scenario for entry, _ in compared))
    first, last_day = Curves.chosen(compared[0][1], view), max(ensemble.last_day for _, ensemble in compared)
    every = [(entry, Curves.chosen(ensemble, view)) for entry, ensemble in compared]
    every = [(entry, curves) for entry, curves in every if first.name == "tracked" or curves.title == first.title]
    highest = max(float(np.nan_to_num(curves.bands.maximum).max()) for _, curves in every)
    title = text(first.title if all(curves.title == first.title for _, curves in every) else "Tracked quantity")
    layout = style.layout(
        f"{first.title} {view.log} {view.small_multiples} {calendar.start} {last_day}",
        xaxis=calendar.axis(style, range=[calendar.at(0), calendar.at(last_day)]),
        yaxis=first.value_axis(style, title, highest),
        hovermode="x unified",
        showlegend=not view.small_multiples and not (view.present and len(every) > 5),
    )
    figure: Figure = {"data": [], "layout": layout}
    if view.small_multiples:
        # Plotly does not always find the range of axes that match.
        limits = [max(limit.levels) for _, curves in every if (limit := curves.limit())]
        layout["yaxis"].setdefault("range", [0, 1.06 * max([highest, *limits]) or 1])
        _small_multiples(figure, every, calendar, style, last_day)
        return figure
    for entry, curves in every:
        figure["data"] += _traces(curves, entry.slot, calendar, style)
    for curves in {curves.limit(): curves for _, curves in every}.values():
        figure["data"] += curves.limit_line(calendar, style, last_day)
    layout["legend"] |= {} if style.narrow else _legend_place([curves for _, curves in every], highest, last_day)
    rows = _summary_rows(every, style)
    timeline.add_timeline(figure, [] if view.present or style.narrow or len(rows) > 4 else rows, calendar, style, 0.056)
    return figure


def _small_multiples(
    figure: Figure, every: list[tuple[Entry, Curves]], calendar: Calendar, style: Style, last_day: int
) -> None:
    layout, rows = figure["layout"], math.ceil(len(every) / (2 if style.narrow else 4))
    columns, (x_axis, y_axis) = math.ceil(len(every) / rows), (layout["xaxis"], layout["yaxis"])
    layout["grid"] = {"rows": rows, "columns": columns, "pattern": "independent", "xgap": 0.08, "ygap": 0.2}
    layout |= {"annotations": [], "shapes": [], "margin": layout["margin"] | {"t": 2 * style.size + 4}}
    few_ticks: Figure = {"nticks": 3 if calendar.start else 4, "tickangle": 0} if columns > 2 else {}
    if few_ticks and calendar.start and 90 < last_day <= 365:
        few_ticks["tickformat"] = "%b"
    for place, (entry, curves) in enumerate(every):
        n = str(place + 1) if place else ""
        traces = _traces(curves, entry.slot, calendar, style) + curves.limit_line(calendar, style, last_day)
        figure["data"] += [trace | {"xaxis": f"x{n}", "yaxis": f"y{n}"} for trace in traces]
        above_another = {"title": None, "showticklabels": False} if place < len(every) - columns else {}
        layout[f"xaxis{n}"] = x_axis | few_ticks | above_another | ({"matches": "x"} if place else {})
        layout[f"yaxis{n}"] = y_axis | (
            {"matches": "y", "title": None, "showticklabels": place % columns == 0} if place else {}
        )
        shades = timeline.shading(curves.ensemble, calendar, style)
        layout["shapes"] += [shade | {"xref": f"x{n}", "yref": f"y{n} domain", "label": {}} for shade in shades]
        layout["annotations"].append(
            {
                "text": f"<b>{text(shorten(entry.scenario.name))}</b>",
                "xref": f"x{n} domain",
                "yref": f"y{n} domain",
                "x": 0,
                "y": 1,
            }
            | {"xanchor": "left", "yanchor": "bottom", "showarrow": False, "font": {"color": style.colour(entry.slot)}}
        )


def age_bars_figure(
    compared: Compared, flow: str, title: str, per_100k: bool, style: Style, legend: bool = False
) -> Figure:
    """A flow's total in each group, in the runs that take off: the mean, with whiskers over 95 % of them."""
    traces, labels = [], dict[str, None]()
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
    y_axis = style.axis(text(title) + " per 100,000" * per_100k, rangemode="tozero")
    return {
        "data": traces,
        "layout": style.layout(
            flow + str(per_100k), xaxis=x_axis, yaxis=y_axis, showlegend=legend, hovermode="x unified"
        ),
    }
