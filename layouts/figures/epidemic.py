"""Charts of one scenario."""

import numpy as np

from layouts import words
from layouts.figures import timeline
from layouts.figures.curves import SINGLE_RUNS, Curves, rectangle_traces
from layouts.figures.style import Calendar, Figure, Style, compact, faded, text
from layouts.screen import View
from simulator import Ensemble

MOST_DOTS = 2_000


def _over_time(curves: Curves, style: Style, traces: list[dict], title: str, highest: float | None = None) -> Figure:
    ensemble, view, calendar = curves.ensemble, curves.view, Calendar.of(curves.ensemble.scenario)
    revision = f"{curves.name} {curves.group} {view.log} {view.per_100k} {calendar.start} {ensemble.scenario.days}"
    layout = style.layout(
        revision,
        xaxis=calendar.axis(style, range=[calendar.at(0), calendar.at(ensemble.last_day)]),
        yaxis=curves.value_axis(style, text(title), highest),
        shapes=timeline.shading(ensemble, calendar, style),
        hovermode="x unified",
        showlegend=True,
    )
    return {"data": traces, "layout": layout}


def bands_figure(
    ensemble: Ensemble, view: View, style: Style, slot: int, ode: Ensemble | None = None, rectangle: bool = True
) -> Figure:
    curves, calendar, colour = Curves.chosen(ensemble, view), Calendar.of(ensemble.scenario), style.colour(slot)
    traces, many = curves.band(calendar, colour), ensemble.count > 1
    if view.single_runs and many and curves.name != "rt":
        for index, run in enumerate(curves.runs[:SINGLE_RUNS]):
            line = curves.line(calendar, run, "Single runs", color=faded(style.muted, 0.55), width=1)
            traces.append(
                line | {"legendgroup": "runs", "showlegend": index == 0, "hovertemplate": None, "hoverinfo": "skip"}
            )
    alone = "Deterministic" if ensemble.method == "ode" else "The one run"
    traces.append(
        curves.line(calendar, curves.bands.mean, "Mean" if many else alone, color=colour, width=style.size / 5)
    )
    if view.median and many:
        traces.append(
            curves.line(calendar, curves.bands.median, "Median", color=colour, width=style.size / 8, dash="dot")
        )
    if ode is not None:
        solution = Curves.chosen(ode, view).bands.mean
        traces.append(curves.line(calendar, solution, "Deterministic", color=style.ink, width=1.5, dash="dash"))
    if rectangle:
        traces += rectangle_traces(curves, calendar, style.ink)
    figure = _over_time(curves, style, traces + curves.limit_line(calendar, style), curves.title)
    timeline.add_timeline(figure, timeline.rows_of(ensemble, colour), calendar, style)
    return figure


def peak_figure(ensemble: Ensemble, view: View, style: Style, slot: int) -> Figure:
    """A dot for each run's peak in each wave, and the rectangles around them."""
    curves = Curves(ensemble, view, "tracked")
    calendar = Calendar.of(ensemble.scenario)
    waves = ensemble.outcomes.waves
    dotted = [(wave, wave.runs[: MOST_DOTS // len(waves)]) for wave in waves]
    runs = np.array([run for _, some in dotted for run in some])
    dots = {
        "type": "scatter",
        "mode": "markers",
        "x": [calendar.at(int(day)) for wave, some in dotted for day in wave.days[some]],
        "y": compact(np.array([size for wave, some in dotted for size in wave.sizes[some]]) * curves.scale),
        "customdata": runs.tolist(),
        "marker": {"color": faded(style.colour(slot), 0.55 if len(runs) < 600 else 0.25), "size": style.size / 2},
        "hovertemplate": "Run %{customdata}<br>%{y:,.5~r} on "
        + ("%{x}" if calendar.start else "day %{x}")
        + "<extra></extra>",
    }
    traces = [dots, *rectangle_traces(curves, calendar, style.ink)]
    size = ("Peak beds" if ensemble.scenario.tracks_beds else "Peak size") + " per 100,000" * view.per_100k
    layout = style.layout(
        ensemble.plan.key + str(view.per_100k),
        xaxis=calendar.axis(style, "Peak day"),
        yaxis=style.axis(size),
        showlegend=False,
    )
    return {"data": traces, "layout": layout}


def one_run_figure(ensemble: Ensemble, view: View, style: Style) -> Figure:
    """Every compartment of one realisation."""
    calendar, run = Calendar.of(ensemble.scenario), min(view.run, ensemble.count - 1)
    view = view.model_copy(update={"took_off_only": False})
    every = [Curves(ensemble, view, name) for name in ensemble.scenario.resolved_model.compartments]
    traces = [
        each.line(
            calendar,
            each.runs[run],
            text(words.compartment(each.name)),
            color=style.colour(index),
            width=style.size / 6,
            dash=("solid", "dash", "dot")[index // 8 % 3],
        )
        for index, each in enumerate(every)
    ]
    return _over_time(
        every[0], style, traces, "People" + " per 100,000" * view.per_100k, max(each.runs[run].max() for each in every)
    )


def by_age_figure(ensemble: Ensemble, view: View, style: Style, run: int | None = None) -> Figure:
    """One series in every group: its mean and band, or a single run."""
    chosen, calendar, groups = (
        Curves.chosen(ensemble, view),
        Calendar.of(ensemble.scenario),
        ensemble.scenario.population.groups,
    )
    view = view if run is None else view.model_copy(update={"took_off_only": False})
    total = Curves(ensemble, view, "tracked" if chosen.name == "rt" else chosen.name)
    traces, highest = [], 0.0
    for index, (label, colour) in enumerate(zip(groups, style.ordered(len(groups)), strict=True)):
        curves = Curves(ensemble, view, total.name, index)
        values = curves.bands.mean if run is None else curves.runs[min(run, ensemble.count - 1)]
        if run is None and len(groups) <= 20:
            traces += curves.band(
                calendar, colour, showlegend=False, legendgroup=str(index), hovertemplate=None, hoverinfo="skip"
            )
        traces.append(
            curves.line(calendar, values, text(label), color=colour, width=style.size / 6) | {"legendgroup": str(index)}
        )
        highest = max(highest, float(curves.runs.max()))
    figure = _over_time(total, style, traces, total.title, highest)
    figure["layout"] |= {"showlegend": len(groups) <= 20, "hovermode": "x unified" if len(groups) <= 20 else "closest"}
    return figure
