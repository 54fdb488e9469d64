"""Observed counts over bands: the fit's own chart, and the points on a scenario's."""

import datetime
from typing import Any

import numpy as np

from layouts.figures.curves import Curves
from layouts.figures.style import Calendar, Figure, Style, Trace, compact, faded, text
from layouts.screen import Screen
from simulator import InputError
from simulator.results.estimates import percent
from simulator.studies.fit.saved import FitResult, PredictedCounts, SavedFit
from simulator.studies.fit.scoring import BAND_LEVELS
from simulator.studies.fit.spec import DELAY, SHARE, FitSpec
from simulator.studies.fit.targets import targets_of

LOG_FLOOR = 0.5


def dots(x: list[Any], y: np.ndarray, name: str, colour: str, style: Style, hollow: bool = False) -> Trace:
    size = style.size * (0.6 if len(x) < 80 else 0.4)
    edge = {"color": colour if hollow else style.ground, "width": 1.8 if hollow else 0.6}
    marker = {"color": style.ground if hollow else colour, "size": size, "line": edge}
    trace = {"type": "scatter", "mode": "markers", "x": x, "y": compact(y), "name": name, "marker": marker}
    return trace | {"cliponaxis": False}


def bands(
    x: list[Any], quantiles: np.ndarray, colour: str, shares: tuple[float, ...], of: str, digits: str = ",.0f"
) -> list[Trace]:
    """`quantiles` is [level of BAND_LEVELS, point]."""
    line, traces = {"type": "scatter", "mode": "lines", "x": x}, []
    for share in shares:
        low, high = (compact(quantiles[BAND_LEVELS.index(round((1 + side * share) / 2, 2))]) for side in (-1, 1))
        edge = line | {
            "line": {"width": 0, "color": colour},
            "legendgroup": str(share),
            "name": f"{percent(share)} {of}",
        }
        fill = {"fill": "tonexty", "fillcolor": faded(colour, 0.18 if share > 0.5 else 0.3), "customdata": low}
        traces.append(edge | {"y": low, "showlegend": False, "hoverinfo": "skip"})
        traces.append(edge | fill | {"y": high, "hovertemplate": f"%{{customdata:{digits}}}–%{{y:{digits}}}"})
    median = {
        "y": compact(quantiles[BAND_LEVELS.index(0.5)]),
        "name": "Median",
        "line": {"color": colour, "width": 2.5},
    }
    return [*traces, line | median | {"hovertemplate": f"%{{y:{digits}}}"}]


def mark_day(figure: Figure, x: float | str, style: Style) -> None:
    """Where the forecast sets out."""
    place = {"xref": "x", "yref": "y domain"}
    line = {"type": "line", "x0": x, "x1": x, "y0": 0, "y1": 1}
    label = {
        "x": x,
        "y": 1,
        "text": "Forecast →",
        "showarrow": False,
        "xanchor": "left",
        "yanchor": "top",
    }
    layout = figure["layout"]
    layout["shapes"] = [
        *layout.get("shapes", ()),
        place | line | {"line": {"color": style.muted, "width": 1, "dash": "dot"}},
    ]
    layout["annotations"] = [*layout.get("annotations", ()), place | label | {"font": {"color": style.muted}}]


def counts_figure(
    table: PredictedCounts,
    style: Style,
    slot: int,
    group: int | None = None,
    log: bool = False,
    offset: int = 0,
    series: int = 0,
) -> Figure:
    """A fit's predicted reports, or before a fit the scenario's own runs, under the observed counts.

    `offset` is `Observed.label_offset`. `series` picks one of those that were fitted together.
    """
    calendar = Calendar(table.start_date and table.start_date + datetime.timedelta(days=offset))
    points, fitted = table.points, isinstance(table, FitResult)
    days, observed = np.array(points.day), np.array(points.observed, dtype=float)
    kept = [points.quantiles[table.levels.index(level)] for level in BAND_LEVELS if points.quantiles]
    quantiles, counted = np.maximum(np.array(kept), LOG_FLOOR if log else 0), table.counted[series]
    last = table.fitted_until if isinstance(table, FitResult) else days.max()
    shown = table.groups_of(series) if group is None else [group]
    several = len(shown) > 1
    behind: list[Trace] = []
    seen: list[Trace] = []
    for index, colour in zip(shown, style.ordered(len(shown)) if several else [style.colour(slot)], strict=True):
        own = np.array(points.group) == index
        x, label = [calendar.at(day) for day in days[own]], text(table.groups[index])
        shares, of = (0.9,) if several else (0.9, 0.5), "of reports" if fitted else "of runs"
        drawn = bands(x, quantiles[:, own], colour, shares, of) if len(quantiles) else []
        quiet = {"showlegend": False, "legendgroup": f"group {index}", "hoverinfo": "skip", "hovertemplate": None}
        behind += [each | quiet for each in drawn] if several else drawn
        for name, part in (("Observed", days <= last), ("Held out", days > last)):
            if (chosen := own & part & ~np.isnan(observed)).any():
                at, hollow = [calendar.at(day) for day in days[chosen]], name == "Held out"
                trace = dots(at, observed[chosen], name, colour if several else style.ink, style, hollow)
                named = {"name": label, "legendgroup": f"group {index}", "showlegend": not hollow}
                seen.append(trace | named if several else trace)
    period = "" if counted.quantity == "occupancy" else {1: " a day", 7: " a week"}.get(counted.step, "")
    scale: dict[str, Any] = {"type": "log", "dtick": 1} if log else {"type": "linear", "rangemode": "tozero"}
    ends = [calendar.at(0), calendar.at(days.max() * 1.02)]
    layout = style.layout(
        f"{counted.series} {group} {log} {ends} {fitted}",
        xaxis=calendar.axis(style, range=ends),
        yaxis=style.axis(text(f"{counted.series_label}{period}"), **scale),
        hovermode="x unified",
        showlegend=True,
    )
    if offset:
        layout["xaxis"] |= style.axis("Week starting")
    if several and len(quantiles):
        layout["legend"]["title"] = {"text": f"Medians and {percent(0.9)} bands", "font": {"color": style.muted}}
    figure = {"data": behind + seen, "layout": layout}
    if last < days.max():
        mark_day(figure, calendar.at(last), style)
    return figure


def _observed(screen: Screen, curves: Curves, style: Style) -> list[Trace]:
    """On the scale of the true counts a day, if the chart shows what was observed."""
    scenario, saved = curves.ensemble.scenario, screen.document.studies.intact(SavedFit)
    if saved is None:
        return []
    # A forecast's own model has the share and the delay within it, so no fit's apply.
    inside = scenario.posterior is not None and scenario.posterior.method == "deterministic"
    spec = FitSpec(data=saved.spec.data) if inside else saved.spec
    if inside and (spec.data.quantity == "cases" or not spec.data.first_date):
        return []
    try:
        targets = targets_of(scenario, spec.model_copy(update={"by_group": curves.group is not None, "others": None}))
    except InputError:
        return []
    series = targets.sources[0].series
    wanted = np.array([curves.group in (None, index) for index in range(len(targets.members))])
    columns = np.flatnonzero((wanted == targets.members.T).all(axis=1))
    is_tracked = scenario.tracked_compartments == (series,)
    if curves.name != ("tracked" if is_tracked else series):
        return []
    fitted = {each.path: each.median for each in (saved.result.inputs if saved.result and not inside else ())}
    share, own = max(fitted.get(SHARE, spec.reported_share), 1e-9), np.isin(targets.column, columns)
    delay, calendar = round(fitted.get(DELAY, spec.report_delay or 0)), Calendar.of(scenario)
    name = "Observed" + f" ÷ {percent(share)} reported" * (share != 1) + f", {delay} days earlier" * bool(delay)
    middles = [calendar.at(day) for day in (targets.day - delay - (targets.span - 1) / 2)[own]]
    values = (targets.value / targets.span / targets.factor)[own] / share * curves.scale
    return [dots(middles, values, name, style.ink, style)] if own.any() else []


def with_observed(figure: Figure, screen: Screen, curves: Curves) -> Figure:
    """A scenario's chart with the observed counts over its bands, and the day on which a forecast sets out."""
    style, scenario = Style.of(screen), curves.ensemble.scenario
    figure["data"] += _observed(screen, curves, style)
    if scenario.posterior:
        mark_day(figure, Calendar.of(scenario).at(scenario.posterior.day), style)
    return figure
