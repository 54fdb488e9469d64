"""Several scenarios over time, each always in its own colour and named beside its line."""

import math
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from layouts.figures import timeline
from layouts.figures.curves import Curves, Limit, days_worth_showing, rectangle_traces
from layouts.figures.labels import Label, Labeller, name_all, plot_size, side_legend, wrapped
from layouts.figures.style import Calendar, Figure, Style, Trace, compact, faded, text
from layouts.screen import View
from simulator import Ensemble
from simulator.scenario.collection import Entry

Compared = list[tuple[Entry, Ensemble]]
Shown = list[tuple[Entry, Curves]]
BAND_IN_FRONT = 0.28  # opacities
BAND_BEHIND = 0.06
BAND_AMONG_EQUALS = 0.16
MOST_STRIPS = 4
STRIP_HEIGHT = 0.6  # of one scenario's bar of measures, in font sizes


def tagged(traces: Sequence[Trace], part: str, slot: int, **more: Any) -> list[Trace]:
    """With the ids by which assets/front.js brings a scenario forward. `part` is line, band or box."""
    return [trace | {"uid": f"{part}-{slot}-{number}", **more} for number, trace in enumerate(traces)]


def _traces(curves: Curves, slot: int, calendar: Calendar, style: Style, front: int | None) -> list[Trace]:
    """With no scenario in `front`, all have their bands and rectangles."""
    colour = style.colour(slot)
    is_behind = front not in (None, slot)
    opacity = {None: BAND_AMONG_EQUALS, slot: BAND_IN_FRONT}.get(front, BAND_BEHIND)
    band = curves.band(calendar, colour, opacity, hovertemplate=None, hoverinfo="skip")
    name = text(wrapped(curves.ensemble.scenario.name, 40)[0])
    mean = curves.line(
        calendar, curves.bands.mean, name, color=colour, width=style.size / (3.6 if front == slot else 5.5)
    )
    quiet = {"legendgroup": str(slot), "showlegend": False}
    return [
        *tagged(band, "band", slot, **quiet),
        *tagged(rectangle_traces(curves, calendar, colour), "box", slot, **quiet, opacity=0 if is_behind else 1),
        *tagged([mean], "line", slot, legendgroup=str(slot)),
    ]


def _own_measures(shown: Shown, style: Style) -> dict[int, np.ndarray]:
    """By slot: [day] how strongly the measures that set a scenario apart are acting."""
    rows = {entry.slot: timeline.rows_of(curves.ensemble, style.colour(entry.slot)) for entry, curves in shown}
    marks = [{(row.label, row.strength.tobytes()) for row in own} for own in rows.values()]
    shared = set.intersection(*marks) if len(shown) > 1 else set()
    strengths = {}
    for slot, own in rows.items():
        if apart := [row.strength for row in own if (row.label, row.strength.tobytes()) not in shared]:
            strengths[slot] = np.max(apart, axis=0)
    return strengths


def _add_strip(
    figure: Figure, strengths: dict[int, np.ndarray], drawn: Collection[int], calendar: Calendar, style: Style
) -> float:
    """Thin bars under the plot that show when each scenario's measures act. Returns the share of the height taken."""
    if style.narrow or len(strengths) > MOST_STRIPS or all(strength.min() == 1 for strength in strengths.values()):
        return 0  # they would be too thin, or say nothing
    height = plot_size(style)[1]
    share = min(STRIP_HEIGHT * style.size * max(len(strengths), 2) / height, 0.14)
    taken = share + 0.7 * style.size / height
    layout = figure["layout"]
    layout["yaxis"]["domain"] = [taken, 1]
    layout["xaxis"]["anchor"] = "y2"
    middle = (len(strengths) - 1) / 2
    ticks: Figure = {
        "tickvals": [middle],
        "ticktext": ["Measures"],
        "ticks": "",
        "tickfont": {"size": style.size - 2, "color": style.muted},
    }
    layout["yaxis2"] = style.axis(
        domain=[0, share], range=[len(strengths) - 0.5, -0.5], showgrid=False, fixedrange=True, **ticks
    )
    for row, (slot, strength) in enumerate(strengths.items()):
        colour = style.colour(slot)
        bar = {
            "type": "heatmap",
            "yaxis": "y2",
            "x0": calendar.at(0.5),
            "dx": calendar.step,
            "y": [row - 0.36, row + 0.36],
            "z": [compact(np.round(strength, 2))],
            "zmin": 0,
            "zmax": 1,
            "colorscale": [[0, faded(colour, 0)], [1, faded(colour, 0.85 if slot in drawn else 0)]],
            "showscale": False,
            "hoverinfo": "skip",
        }
        figure["data"].append(bar)
    return taken


def _top(shown: Shown, observed: Sequence[Trace]) -> float:
    """The highest value that is drawn."""
    tops = [value for trace in observed for value in trace["y"] if value is not None]
    for _, curves in shown:
        tops.append(np.nan_to_num([curves.bands.edges(curves.view.band)[1], curves.bands.mean]).max())
        tops += [box.sizes[1] * curves.scale for box in curves.rectangles]
        if limit := curves.limit():
            tops += limit.levels
    return float(max(tops)) or 1


def _labeller(shown: Shown, layout: Figure, observed: Sequence[Trace], last_day: int, style: Style) -> Labeller:
    """One that knows all that is drawn. A scenario's line has its slot as its key, and a limit is its own."""
    axis = layout["yaxis"]
    calendar = Calendar.of(*(entry.scenario for entry, _ in shown))
    width, height = plot_size(style)
    under_strip = axis.get("domain", [0])[0]
    labeller = Labeller((0, last_day), axis["range"], (width, height * (1 - under_strip)), style)

    def on_axis(values: Any) -> np.ndarray:
        values = np.asarray(values, dtype=float)
        return np.log10(np.maximum(values, 1e-9)) if axis.get("type") == "log" else values

    for entry, curves in shown:
        days = np.arange(len(curves.bands.mean))
        labeller.add_line(days, on_axis(curves.bands.mean), entry.slot)
        labeller.add_band(days, *map(on_axis, curves.bands.edges(curves.view.band)))
        for box in curves.rectangles:
            corners = on_axis(np.take(box.sizes, [0, 0, 1, 1, 0]) * curves.scale)
            labeller.add_line(np.take(box.days, [0, 1, 1, 0, 0]), corners, cost=4)
    for limit in _limits(shown):
        edges = np.repeat([*limit.days, max(last_day, limit.days[-1])], 2)[1:-1]
        labeller.add_line(edges, on_axis(np.repeat(limit.levels, 2)), limit)
    for trace in observed:
        labeller.add_line([calendar.day_at(x) for x in trace["x"]], on_axis(trace["y"]), "observed")
    if fitted := shown[0][0].scenario.posterior:
        labeller.add_line([fitted.day, fitted.day], axis["range"], cost=4)
    return labeller


def _limits(shown: Shown) -> dict[Limit, Curves]:
    """Each distinct one, with a scenario that has it."""
    return {limit: curves for _, curves in shown if (limit := curves.limit())}


def _add_names(
    layout: Figure, shown: Shown, drawn: Collection[int], observed: Sequence[Trace], last_day: int, style: Style
) -> None:
    calendar = Calendar.of(*(entry.scenario for entry, _ in shown))
    names = {entry.slot: entry.scenario.name for entry, _ in shown}
    labeller, by_slot = name_all(lambda: _labeller(shown, layout, observed, last_day, style), names, style)
    if not by_slot:
        layout |= side_legend(style)
        return
    limit_colour = style.muted if shown[0][1].name == "rt" else style.alarm
    labels: list[Label | None] = [label for slot, label in by_slot.items() if slot in drawn]
    labels += [labeller.name(limit, limit.name, limit_colour, is_bold=False) for limit in _limits(shown)]
    labels += [labeller.name("observed", trace["name"], style.ink, is_bold=False) for trace in observed]
    layout["annotations"] = [label.annotation | {"x": calendar.at(label.x), "y": label.y} for label in labels if label]


def comparison_figure(
    compared: Compared,
    view: View,
    style: Style,
    front: int | None = None,
    drawn: Collection[int] | None = None,
    observed: Sequence[Trace] = (),
) -> Figure:
    """Overlaid, or in small multiples on shared axes. Scenarios that lack the chosen series are left out.

    The slot in `front` has the strong band. If only some slots are `drawn`, the axes and names stay as with all.
    """
    calendar = Calendar.of(*(entry.scenario for entry, _ in compared))
    first = Curves.chosen(compared[0][1], view)
    shown = [(entry, Curves.chosen(ensemble, view)) for entry, ensemble in compared]
    shown = [(entry, curves) for entry, curves in shown if first.name == "tracked" or curves.title == first.title]
    drawn = [entry.slot for entry, _ in shown] if drawn is None else drawn
    last_day = days_worth_showing([curves for _, curves in shown])
    top = _top(shown, observed)
    title = text(first.title if all(curves.title == first.title for _, curves in shown) else "Tracked quantity")
    layout = style.layout(
        f"{first.title} {view.log} {view.small_multiples} {calendar.start} {last_day}",
        xaxis=calendar.axis(style, range=[calendar.at(0), calendar.at(last_day)], ticks=""),
        yaxis={"range": [0, 1.06 * top]} | first.value_axis(style, title, top),
        hovermode="x unified",
        showlegend=False,
    )
    figure: Figure = {"data": [], "layout": layout}
    if view.small_multiples:
        _small_multiples(figure, shown, observed, calendar, style, last_day)
        return figure
    if calendar.start is None:  # which saves the title's line
        layout["xaxis"] |= {"title": None, "tickprefix": "Day ", "showtickprefix": "first" if style.narrow else "all"}
    if not style.narrow:
        layout["margin"]["r"] = 2.4 * style.size  # for the last day's label
    for entry, curves in shown:
        if entry.slot in drawn:
            figure["data"] += _traces(curves, entry.slot, calendar, style, front)
    for curves in _limits(shown).values():
        figure["data"] += curves.limit_line(calendar, style, last_day)
    figure["data"] += observed
    if fitted := compared[0][0].scenario.posterior:
        day = calendar.at(fitted.day)
        line = {"color": style.muted, "dash": "dot", "width": 1}
        layout["shapes"] = [{"type": "line", "x0": day, "x1": day, "yref": "y domain", "y0": 0, "y1": 1, "line": line}]
    _add_strip(figure, _own_measures(shown, style), drawn, calendar, style)
    _add_names(layout, shown, drawn, observed, last_day, style)
    return figure


def _small_multiples(
    figure: Figure, shown: Shown, observed: Sequence[Trace], calendar: Calendar, style: Style, last_day: int
) -> None:
    layout = figure["layout"]
    x_axis = layout["xaxis"]
    y_axis = layout["yaxis"]
    rows = math.ceil(len(shown) / (2 if style.narrow else 4))
    columns = math.ceil(len(shown) / rows)
    letters = max(int(plot_size(style)[0] / columns / (0.66 * style.size)), 8)
    titles = [wrapped(entry.scenario.name, letters) for entry, _ in shown]
    headroom = 1.3 * style.size * max(map(len, titles)) + 8
    gap = min(rows * headroom / style.room[1], 0.5)
    layout["grid"] = {"rows": rows, "columns": columns, "pattern": "independent", "xgap": 0.1, "ygap": gap + 0.04}
    layout |= {"annotations": [], "shapes": [], "margin": layout["margin"] | {"t": headroom}}
    if columns > 2 or style.narrow:
        x_axis = x_axis | {"nticks": 3 if calendar.start else 4, "tickangle": 0}
        if calendar.start and 90 < last_day <= 365:
            x_axis["tickformat"] = "%b"
    for place, (entry, curves) in enumerate(shown):
        suffix = str(place + 1) if place else ""  # of this panel's axes
        traces = _traces(curves, entry.slot, calendar, style, None) + curves.limit_line(calendar, style, last_day)
        figure["data"] += [trace | {"xaxis": f"x{suffix}", "yaxis": f"y{suffix}"} for trace in (*traces, *observed)]
        layout[f"xaxis{suffix}"] = dict(x_axis)
        layout[f"yaxis{suffix}"] = dict(y_axis)
        if place < len(shown) - columns:  # another panel stands under it
            layout[f"xaxis{suffix}"] |= {"title": None, "showticklabels": False}
        if place:
            layout[f"xaxis{suffix}"]["matches"] = "x"
            layout[f"yaxis{suffix}"] |= {"matches": "y", "title": None, "showticklabels": place % columns == 0}
        on_panel = {"xref": f"x{suffix}", "yref": f"y{suffix} domain", "label": {}}
        layout["shapes"] += [shade | on_panel for shade in timeline.shading(curves.ensemble, calendar, style)]
        heading = {
            "text": f"<b>{'<br>'.join(map(text, titles[place]))}</b>",
            "font": {"color": style.lettering(entry.slot)},
            "xref": f"x{suffix} domain",
            "yref": f"y{suffix} domain",
            "x": 0,
            "y": 1,
            "xanchor": "left",
            "yanchor": "bottom",
            "align": "left",
            "showarrow": False,
        }
        layout["annotations"].append(heading)
