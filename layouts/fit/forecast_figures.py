"""A forecast's charts: the latest days, the weeks ahead, the forecasts from past dates, and Rt."""

import datetime
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from layouts.figures.style import Calendar, Figure, Style, Trace, compact, faded
from layouts.fit import shown_counts
from layouts.fit.figures import LOG_FLOOR, bands, dots, mark_day
from layouts.fit.shown_counts import ShownCounts
from simulator.studies.fit.saved import Reproduction
from simulator.studies.fit.scoring import BAND_LEVELS
from simulator.studies.forecasting.saved import ForecastResult
from simulator.studies.forecasting.wording import axis_title
from simulator.studies.nowcasting.saved import Cori, Nowcast

SHOWN_WEEKS = 20
WEEKS_BEFORE = 3  # that are shown before the first past forecast
DASHES = ("dot", "dash", "dashdot")


def _floored(values: np.ndarray, log: bool) -> np.ndarray:
    return np.asarray(np.maximum(values, LOG_FLOOR if log else 0))


def _frame(
    title: str, style: Style, log: bool, revision: str, dates: str = "Week ending", **more: Any
) -> dict[str, Any]:
    scale: dict[str, Any] = {"type": "log", "dtick": "D2"} if log else {"type": "linear", "rangemode": "tozero"}
    return style.layout(
        f"{revision} {log}",
        xaxis=style.axis(dates, type="date", hoverformat="%e %b %Y"),
        yaxis=style.axis(title, **scale),
        **{"hovermode": "x unified", "showlegend": True, **more},
    )


def _counts(first_end: datetime.date, counts: Sequence[float | None], shown: int, style: Style, log: bool) -> Trace:
    """The last `shown` weeks' counts, as dots."""
    weeks = range(max(len(counts) - shown, 0), len(counts))
    values = _floored(np.array(counts[-shown:], dtype=float), log)
    x = [str(first_end + datetime.timedelta(weeks=week)) for week in weeks]
    return dots(x, values, "Counts", style.ink, style) | {"hovertemplate": "%{y:,.0f}"}


def weeks_figure(
    first_end: datetime.date, counts: Sequence[float | None], quantity: str, style: Style, log: bool = False
) -> Figure:
    """The counts alone, before there is a forecast."""
    layout = _frame(axis_title(quantity), style, log, "counts")
    return {"data": [_counts(first_end, counts, len(counts), style, log)], "layout": layout}


def _from_count(result: ForecastResult, week: int, ahead: np.ndarray, log: bool) -> tuple[list[str], np.ndarray]:
    """Dates and values [row, week] that set out from a week's count."""
    values = np.hstack([np.full((len(ahead), 1), result.counts[week]), ahead])
    dates = [str(result.end_of(week + step)) for step in range(values.shape[1])]
    return dates, _floored(values, log)


def _bars(shown: ShownCounts, style: Style, log: bool) -> list[Trace]:
    """The reported counts, and on top those still to come, with the band of what they will come to."""
    x = [str(shown.date_of(period)) for period in range(len(shown.reported))]
    bar = {"type": "bar", "x": x, "marker": {"color": faded(style.muted, 0.75), "line": {"width": 0}}}
    name = "Reported" if shown.is_late else "Counts"
    reported = bar | {"y": compact(shown.reported), "name": name, "hovertemplate": "%{y:,.0f}"}
    if not shown.is_late:
        return [reported]
    low, median, high = shown.final
    colour = style.colour(1)
    to_come = bar | {
        "y": compact((median - np.nan_to_num(shown.reported)).clip(0)),
        "name": shown.on_top,
        "marker": {"color": faded(colour, 0.55), "line": {"width": 0}},
        "hoverinfo": "skip",
    }
    whiskers = {"array": compact(high - median), "arrayminus": compact(median - _floored(low, log))}
    final = dots(x, median, "In the end, 90 % band", colour, style) | {
        "error_y": whiskers | {"type": "data", "color": colour, "thickness": 1.5, "width": 0},
        "customdata": [f"{start:,.0f}–{end:,.0f}" for start, end in zip(low, high, strict=True)],
        "hovertemplate": "%{y:,.0f} (%{customdata})",
        "cliponaxis": True,
    }
    return [reported, to_come, final]


def days_figure(days: Nowcast, quantity: str, style: Style, log: bool = False) -> Figure:
    shown = shown_counts.by_day(days, quantity)
    layout = _frame(shown.title, style, log, f"days {days.last_date}", "", barmode="stack", bargap=0.15)
    if shown.is_late and not log:
        layout["yaxis"]["range"] = [0, shown.highest]
    return {"data": _bars(shown, style, log), "layout": layout}


def forecast_figure(result: ForecastResult, style: Style, log: bool = False, members: bool = False) -> Figure:
    """The combined forecast; with `members`, also the median of each structure."""
    shown = shown_counts.by_week(result, SHOWN_WEEKS)
    last = len(result.counts) - 1
    x, values = _from_count(result, last, shown.ahead, log)
    if shown.is_late and result.late_weeks:
        values[:, 0] = _floored(np.array([result.late_weeks.at(level)[-1] for level in BAND_LEVELS]), log)
    traces = bands(x, values, style.colour(0), (0.9, 0.5), "band")
    if members:
        median = traces[-1]
        median["name"] = "Combined median"
        for index, member in enumerate(result.members):
            line = {"color": style.colour(index + 1), "width": 2, "dash": DASHES[index % len(DASHES)]}
            y = _floored(np.array([shown.latest, *member.median]), log)
            traces.append(median | {"y": compact(y), "name": member.title, "line": line})
    layout = _frame(shown.title, style, log, f"forecast {x[0]} {x[-1]}", barmode="stack")
    if shown.has_bars:
        traces += _bars(shown, style, log)
    else:
        traces.append(_counts(result.first_end, result.counts, SHOWN_WEEKS, style, log))
    figure = {"data": traces, "layout": layout}
    mark_day(figure, x[0], style)
    return figure


def _drawn_origins(result: ForecastResult, origins: Sequence[int]) -> Iterator[tuple[int, int]]:
    """The index and the week of past forecasts that do not overlap, the latest first."""
    free_until = np.inf
    for index, origin in reversed(list(enumerate(origins))):
        end = origin + result.spec.weeks
        # The earliest may reach past the counts, so that a short record is not left blank.
        if end <= free_until and (end < len(result.counts) or index == 0):
            yield index, origin
            free_until = origin


def backtest_figure(result: ForecastResult, style: Style, log: bool = False) -> Figure:
    """Past forecasts over what happened. Only so many are drawn as do not overlap."""
    traces: list[Trace] = []
    first_origin = 0
    if tested := result.backtest:
        first_origin = tested.origins[0]
        for index, origin in _drawn_origins(result, tested.origins):
            x, values = _from_count(result, origin, np.array([level[index] for level in tested.quantiles]), log)
            fan = bands(x, values, style.colour(0), (0.9, 0.5), "band")
            fan[-1] |= {"name": "Past medians", "legendgroup": "median"}
            if traces:  # the first fan speaks for all in the legend
                fan = [trace | {"showlegend": False} for trace in fan]
            traces += fan
    shown = len(result.counts) - first_origin + WEEKS_BEFORE
    layout = _frame(axis_title(result.quantity), style, log, f"backtest {len(result.counts)}", hovermode="closest")
    return {"data": [*traces, _counts(result.first_end, result.counts, shown, style, log)], "layout": layout}


def _cori_trace(cori: Cori, style: Style) -> Trace:
    bands = [f"{low:.2f}–{high:.2f}" for low, high in zip(cori.at(0.025), cori.at(0.975), strict=True)]
    return {
        "type": "scatter",
        "mode": "lines",
        "x": [str(date) for date in cori.dates],
        "y": compact(np.array(cori.means)),
        "name": "Cori's, for the week to this day",
        "line": {"color": style.colour(1), "width": 2, "dash": "dash"},
        "customdata": bands,
        "hovertemplate": "%{y:.2f} (95 %: %{customdata})",
    }


def rt_figure(rt: Reproduction, style: Style, cori: Cori | None = None) -> Figure:
    calendar = Calendar(rt.start_date)
    days = len(rt.quantiles[0])
    x = [calendar.at(day) for day in range(days)]
    traces = bands(x, np.array(rt.quantiles), style.colour(0), (0.9, 0.5), "band", ".2f")
    threshold = {"type": "line", "xref": "x domain", "x0": 0, "x1": 1, "y0": 1, "y1": 1}
    layout = style.layout(
        f"rt {x[0]} {x[-1]}",
        xaxis=calendar.axis(style),
        yaxis=style.axis("Rt"),
        hovermode="x unified",
        showlegend=True,
        shapes=[threshold | {"line": {"color": style.ink, "width": 1}}],
    )
    if cori:
        traces.append(_cori_trace(cori, style))
        # Cori's first weeks, with few cases before them, can be far above all the rest.
        layout["yaxis"]["range"] = [0, 1.1 * max(*rt.quantiles[-1], cori.means[-1], 1)]
    if rt.unseen_days:
        unseen = {"type": "rect", "x0": x[max(days - 1 - rt.unseen_days, 0)], "x1": x[-1], "y0": 0, "y1": 1}
        label = {"x": x[-1], "y": 1, "text": "Not yet in the counts", "xanchor": "right", "yanchor": "top"}
        layout["shapes"] += [unseen | {"yref": "y domain", "fillcolor": faded(style.muted, 0.15), "line": {"width": 0}}]
        layout["annotations"] = [label | {"yref": "y domain", "showarrow": False, "font": {"color": style.muted}}]
    return {"data": traces, "layout": layout}


def charts_of(result: ForecastResult, style: Style, log: bool) -> dict[str, Callable[[], Figure]]:
    """Those that the result can give, by name."""
    charts: dict[str, Callable[[], Figure]] = {}
    if result.days:
        charts["days"] = partial(days_figure, result.days, result.quantity, style, log)
    if result.has_weeks_ahead:
        charts["forecast"] = partial(forecast_figure, result, style, log)
        charts["members"] = partial(forecast_figure, result, style, log, members=True)
        charts["backtest"] = partial(backtest_figure, result, style, log)
    charts["rt"] = partial(rt_figure, result.reproduction, style, result.cori)
    return charts
