"""A forecast's charts: the weeks ahead, the forecasts from past dates, and Rt."""

import datetime
from collections.abc import Sequence
from typing import Any

import numpy as np

from layouts.figures.style import Calendar, Figure, Style, Trace, compact, faded
from layouts.fit.figures import LOG_FLOOR, bands, dots, mark_day
from simulator.studies.fit.saved import Reproduction
from simulator.studies.fit.scoring import BAND_LEVELS, at
from simulator.studies.forecasting.saved import ForecastResult
from simulator.studies.forecasting.wording import axis_title

SHOWN_WEEKS = 20
DASHES = ("dot", "dash", "dashdot")


def _frame(title: str, style: Style, log: bool, revision: str, **more: Any) -> dict[str, Any]:
    scale: dict[str, Any] = {"type": "log", "dtick": "D2"} if log else {"type": "linear", "rangemode": "tozero"}
    return style.layout(
        f"{revision} {log}",
        xaxis=style.axis("Week ending", type="date", hoverformat="%e %b %Y"),
        yaxis=style.axis(title, **scale),
        **{"hovermode": "x unified", "showlegend": True, **more},
    )


def _counts(first_end: datetime.date, counts: Sequence[float | None], shown: int, style: Style, log: bool) -> Trace:
    weeks = range(max(len(counts) - shown, 0), len(counts))
    values = np.maximum(np.array(counts[-shown:], dtype=float), LOG_FLOOR * log)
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
    return [str(result.end_of(week + step)) for step in range(values.shape[1])], np.maximum(values, LOG_FLOOR * log)


def forecast_figure(result: ForecastResult, style: Style, log: bool = False, members: bool = False) -> Figure:
    """The combined forecast; with `members`, also the median of each structure."""
    last, quantiles = len(result.counts) - 1, np.array(result.quantiles)
    x, values = _from_count(result, last, np.array([at(quantiles, level) for level in BAND_LEVELS]), log)
    traces = bands(x, values, style.colour(0), (0.9, 0.5), "band")
    traces[-1]["name"] = "Combined median" if members else "Median"
    for index, each in enumerate(result.members if members else ()):
        line = {"color": style.colour(index + 1), "width": 2, "dash": DASHES[index % len(DASHES)]}
        y = compact(_from_count(result, last, np.array([each.median]), log)[1][0])
        traces.append(traces[4] | {"y": y, "name": each.title, "line": line})
    layout = _frame(axis_title(result.quantity), style, log, f"forecast {x[0]} {x[-1]}")
    figure = {"data": [*traces, _counts(result.first_end, result.counts, SHOWN_WEEKS, style, log)], "layout": layout}
    mark_day(figure, x[0], style)
    return figure


def backtest_figure(result: ForecastResult, style: Style, log: bool = False) -> Figure:
    """Past forecasts over what happened. Only so many are drawn as do not overlap."""
    traces, tested, free = list[Trace](), result.backtest, np.inf
    for index, origin in reversed(list(enumerate(tested.origins))) if tested else ():
        if tested and origin + result.spec.weeks <= min(free, len(result.counts) - 1 if index else free):
            x, values = _from_count(result, origin, np.array([each[index] for each in tested.quantiles]), log)
            own = bands(x, values, style.colour(0), (0.9, 0.5), "band")
            own[-1] |= {"name": "Past medians", "legendgroup": "median"}
            traces, free = traces + [each | {"showlegend": False} if traces else each for each in own], origin
    shown = len(result.counts) - (tested.origins[0] if tested else 0) + 3
    layout = _frame(axis_title(result.quantity), style, log, f"backtest {len(result.counts)}", hovermode="closest")
    return {"data": [*traces, _counts(result.first_end, result.counts, shown, style, log)], "layout": layout}


def rt_figure(found: Reproduction, style: Style) -> Figure:
    calendar, days = Calendar(found.start_date), len(found.quantiles[0])
    x = [calendar.at(day) for day in range(days)]
    traces = bands(x, np.array(found.quantiles), style.colour(0), (0.9, 0.5), "band", ".2f")
    one = {"type": "line", "xref": "x domain", "x0": 0, "x1": 1, "y0": 1, "y1": 1}
    layout = style.layout(
        f"rt {x[0]} {x[-1]}",
        xaxis=calendar.axis(style),
        yaxis=style.axis("Rt"),
        hovermode="x unified",
        showlegend=True,
        shapes=[one | {"line": {"color": style.ink, "width": 1}}],
    )
    if found.unseen_days:
        unseen = {"type": "rect", "x0": x[max(days - 1 - found.unseen_days, 0)], "x1": x[-1], "y0": 0, "y1": 1}
        label = {"x": x[-1], "y": 1, "text": "Not yet in the counts", "xanchor": "right", "yanchor": "top"}
        layout["shapes"] += [unseen | {"yref": "y domain", "fillcolor": faded(style.muted, 0.15), "line": {"width": 0}}]
        layout["annotations"] = [label | {"yref": "y domain", "showarrow": False, "font": {"color": style.muted}}]
    return {"data": traces, "layout": layout}
