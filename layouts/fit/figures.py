"""Observed counts over bands: the fit's own chart, and the points on a scenario's."""

import datetime
from typing import Any

import numpy as np

from layouts.figures.curves import Curves
from layouts.figures.style import Calendar, Figure, Style, Trace, compact, faded, text
from layouts.fit import shown_counts
from layouts.screen import Screen
from simulator import InputError
from simulator.results.estimates import percent
from simulator.studies.fit.saved import FitResult, PredictedCounts, SavedFit
from simulator.studies.fit.scoring import BAND_LEVELS
from simulator.studies.fit.spec import DELAY, SHARE, FitSpec
from simulator.studies.fit.targets import targets_of
from simulator.studies.forecasting.saved import ForecastResult, current_forecast
from simulator.studies.forecasting.what_if import COUNTED_SERIES

LOG_FLOOR = 0.5  # where a count of zero is drawn on a logarithmic axis
MANY_DOTS = 80  # from so many on, they are drawn smaller


def dots(x: list[Any], y: np.ndarray, name: str, colour: str, style: Style, hollow: bool = False) -> Trace:
    size = style.size * (0.6 if len(x) < MANY_DOTS else 0.4)
    edge = {"color": colour if hollow else style.ground, "width": 1.8 if hollow else 0.6}
    marker = {"color": style.ground if hollow else colour, "size": size, "line": edge}
    trace = {"type": "scatter", "mode": "markers", "x": x, "y": compact(y), "name": name, "marker": marker}
    return trace | {"cliponaxis": False}


def bands(
    x: list[Any], quantiles: np.ndarray, colour: str, shares: tuple[float, ...], of: str, digits: str = ",.0f"
) -> list[Trace]:
    """Two traces for each central share, and last the median. `quantiles` is [level of BAND_LEVELS, point]."""

    def at(level: float) -> Any:
        return compact(quantiles[BAND_LEVELS.index(round(level, 2))])

    line = {"type": "scatter", "mode": "lines", "x": x}
    traces = []
    for share in shares:
        low = at((1 - share) / 2)
        high = at((1 + share) / 2)
        edge = line | {
            "line": {"width": 0, "color": colour},
            "legendgroup": str(share),
            "name": f"{percent(share)} {of}",
        }
        fill = {"fill": "tonexty", "fillcolor": faded(colour, 0.18 if share > 0.5 else 0.3), "customdata": low}
        traces.append(edge | {"y": low, "showlegend": False, "hoverinfo": "skip"})
        traces.append(edge | fill | {"y": high, "hovertemplate": f"%{{customdata:{digits}}}–%{{y:{digits}}}"})
    median = {"y": at(0.5), "name": "Median", "line": {"color": colour, "width": 2.5}}
    return [*traces, line | median | {"hovertemplate": f"%{{y:{digits}}}"}]


def mark_day(figure: Figure, x: float | str, style: Style) -> None:
    """Draw a line where the forecast sets out."""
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


def _is_fitted(table: PredictedCounts) -> bool:
    return isinstance(table, FitResult)


def _last_seen_day(table: PredictedCounts) -> int:
    return table.fitted_until if isinstance(table, FitResult) else max(table.points.day)


def _group_bands(
    table: PredictedCounts, group: int, calendar: Calendar, colour: str, log: bool, is_alone: bool
) -> list[Trace]:
    """Beside other groups, it has one band, and stays out of the legend and the hover."""
    points = table.points
    if not points.quantiles:
        return []
    in_group = np.array(points.group) == group
    x = [calendar.at(day) for day in np.array(points.day)[in_group]]
    quantiles = np.array([points.quantiles[table.levels.index(level)] for level in BAND_LEVELS])
    quantiles = np.maximum(quantiles[:, in_group], LOG_FLOOR if log else 0)
    of = "of reports" if _is_fitted(table) else "of runs"
    if is_alone:
        return bands(x, quantiles, colour, (0.9, 0.5), of)
    quiet = {"showlegend": False, "legendgroup": f"group {group}", "hoverinfo": "skip", "hovertemplate": None}
    return [trace | quiet for trace in bands(x, quantiles, colour, (0.9,), of)]


def _group_dots(
    table: PredictedCounts, group: int, calendar: Calendar, colour: str, style: Style, is_alone: bool
) -> list[Trace]:
    """The observed counts, and hollow the held-out ones. Beside other groups, they take the group's name and colour."""
    days = np.array(table.points.day)
    observed = np.array(table.points.observed, dtype=float)
    has_count = (np.array(table.points.group) == group) & ~np.isnan(observed)
    was_seen = days <= _last_seen_day(table)
    traces = []
    for name, chosen, hollow in (("Observed", has_count & was_seen, False), ("Held out", has_count & ~was_seen, True)):
        if not chosen.any():
            continue
        x = [calendar.at(day) for day in days[chosen]]
        trace = dots(x, observed[chosen], name, style.ink if is_alone else colour, style, hollow)
        if not is_alone:
            trace |= {"name": text(table.groups[group]), "legendgroup": f"group {group}", "showlegend": not hollow}
        traces.append(trace)
    return traces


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
    calendar = Calendar(table.start_date + datetime.timedelta(days=offset) if table.start_date else None)
    counted = table.counted[series]
    groups = table.groups_of(series) if group is None else [group]
    is_alone = len(groups) <= 1
    colours = [style.colour(slot)] if is_alone else style.ordered(len(groups))
    behind: list[Trace] = []
    in_front: list[Trace] = []
    for index, colour in zip(groups, colours, strict=True):
        behind += _group_bands(table, index, calendar, colour, log, is_alone)
        in_front += _group_dots(table, index, calendar, colour, style, is_alone)

    period = "" if counted.quantity == "occupancy" else {1: " a day", 7: " a week"}.get(counted.step, "")
    scale: dict[str, Any] = {"type": "log", "dtick": 1} if log else {"type": "linear", "rangemode": "tozero"}
    last_day = np.max(table.points.day)
    ends = [calendar.at(0), calendar.at(last_day * 1.02)]
    layout = style.layout(
        f"{counted.series} {group} {log} {ends} {_is_fitted(table)}",
        xaxis=calendar.axis(style, range=ends),
        yaxis=style.axis(text(f"{counted.series_label}{period}"), **scale),
        hovermode="x unified",
        showlegend=True,
    )
    if offset:
        layout["xaxis"] |= style.axis("Week starting")
    if table.points.quantiles and not is_alone:
        layout["legend"]["title"] = {"text": f"Medians and {percent(0.9)} bands", "font": {"color": style.muted}}
    figure = {"data": behind + in_front, "layout": layout}
    if _last_seen_day(table) < last_day:
        mark_day(figure, calendar.at(_last_seen_day(table)), style)
    return figure


def _share_and_delay(spec: FitSpec, result: FitResult | None) -> tuple[float, int]:
    """The reported share and the delay in whole days: as fitted, or else as given."""
    medians = {fitted.path: fitted.median for fitted in result.inputs} if result else {}
    share = max(medians.get(SHARE, spec.reported_share), 1e-9)
    return share, round(medians.get(DELAY, spec.days_shifted))


def _observed_name(share: float, delay: int) -> str:
    name = "Observed"
    if share != 1:
        name += f" ÷ {percent(share)} reported"
    if delay:
        name += f", {delay} days earlier"
    return name


def _behind_forecast(result: ForecastResult, curves: Curves, style: Style) -> list[Trace]:
    """A forecast's own model has the reported share and the delay within it, so its counts are drawn as they are."""
    start = curves.ensemble.scenario.start_date
    if start is None or not result.has_weeks_ahead or curves.name != COUNTED_SERIES[result.quantity]:
        return []
    shown = shown_counts.by_week(result, len(result.counts))
    counts = np.where(np.isnan(shown.final[1]), shown.reported, np.nan)  # a part of a count would look like a fall
    days = (result.first_end - start).days + 7 * np.arange(len(counts))
    if result.quantity != "cases":  # the reported are a stock that holds about the last week's
        days -= 3
    if curves.name.startswith("new_"):
        counts /= 7
    x = [Calendar(start).at(day) for day in days[days >= 0]]
    return [dots(x, counts[days >= 0] * curves.scale, "Observed", style.ink, style)]


def observed_dots(screen: Screen, curves: Curves, style: Style) -> list[Trace]:
    """The observed counts, if the chart shows what was observed."""
    posterior = curves.ensemble.scenario.posterior
    if posterior is None or posterior.method != "deterministic":
        return _behind_fit(screen, curves, style)
    result = current_forecast(screen.document)
    return _behind_forecast(result, curves, style) if result else []


def _behind_fit(screen: Screen, curves: Curves, style: Style) -> list[Trace]:
    """On the scale of the true counts a day."""
    scenario = curves.ensemble.scenario
    saved = screen.document.studies.intact(SavedFit)
    if saved is None:
        return []
    spec = saved.spec
    result = saved.result
    try:
        targets = targets_of(scenario, spec.model_copy(update={"by_group": curves.group is not None, "others": None}))
    except InputError:
        return []

    series = targets.sources[0].series
    is_tracked = scenario.tracked_compartments == (series,)
    if curves.name != ("tracked" if is_tracked else series):
        return []
    groups_drawn = np.array([curves.group in (None, group) for group in range(len(targets.members))])
    columns = np.flatnonzero((groups_drawn == targets.members.T).all(axis=1))
    chosen = np.isin(targets.column, columns)
    if not chosen.any():
        return []

    share, delay = _share_and_delay(spec, result)
    calendar = Calendar.of(scenario)
    middles = targets.day - delay - (targets.span - 1) / 2
    per_day = targets.value / targets.span / targets.factor
    x = [calendar.at(day) for day in middles[chosen]]
    return [dots(x, per_day[chosen] / share * curves.scale, _observed_name(share, delay), style.ink, style)]


def with_observed(figure: Figure, screen: Screen, curves: Curves) -> Figure:
    """A scenario's chart with the observed counts over its bands, and the day on which a forecast sets out."""
    style = Style.of(screen)
    scenario = curves.ensemble.scenario
    figure["data"] += observed_dots(screen, curves, style)
    if scenario.posterior:
        mark_day(figure, Calendar.of(scenario).at(scenario.posterior.day), style)
    return figure
