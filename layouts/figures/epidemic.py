"""Charts of one scenario."""

import numpy as np

from layouts import words
from layouts.figures import timeline
from layouts.figures.curves import SINGLE_RUNS, Curves, days_worth_showing, rectangle_traces
from layouts.figures.style import COLOURS, Calendar, Figure, Style, Trace, compact, faded, text
from layouts.screen import View
from simulator import Ensemble

MOST_DOTS = 2_000
CROWDED_DOTS = 600  # from here on they are fainter
MOST_BANDED_GROUPS = 20  # with more, there are no bands, and no legend
DASHES = ("solid", "dash", "dot")  # in turn, each time the colours run out
NO_HOVER: Trace = {"hovertemplate": None, "hoverinfo": "skip"}


def _over_time(curves: Curves, style: Style, traces: list[dict], title: str, highest: float | None = None) -> Figure:
    """A figure of `traces` over the days, with the measures shaded behind them."""
    ensemble = curves.ensemble
    view = curves.view
    calendar = Calendar.of(ensemble.scenario)
    last_day = ensemble.last_day if view.one_run or view.single_runs else days_worth_showing([curves])
    revision = f"{curves.name} {curves.group} {view.log} {view.per_100k} {calendar.start} {last_day}"
    layout = style.layout(
        revision,
        xaxis=calendar.axis(style, range=[calendar.at(0), calendar.at(last_day)]),
        yaxis=curves.value_axis(style, text(title), highest),
        shapes=timeline.shading(ensemble, calendar, style),
        hovermode="x unified",
        showlegend=True,
    )
    return {"data": traces, "layout": layout}


def _per_100k(title: str, view: View) -> str:
    return f"{title} per 100,000" if view.per_100k else title


def _single_runs(curves: Curves, calendar: Calendar, style: Style) -> list[Trace]:
    """The first few runs as faint lines, with one entry in the legend."""
    traces = []
    for index, run in enumerate(curves.runs[:SINGLE_RUNS]):
        line = curves.line(calendar, run, "Single runs", color=faded(style.muted, 0.55), width=1)
        traces.append(line | {"legendgroup": "runs", "showlegend": index == 0} | NO_HOVER)
    return traces


def _mean_name(ensemble: Ensemble) -> str:
    if ensemble.count > 1:
        return "Mean"
    return "Deterministic" if ensemble.method == "ode" else "The one run"


def bands_figure(
    ensemble: Ensemble, view: View, style: Style, slot: int, ode: Ensemble | None = None, rectangle: bool = True
) -> Figure:
    """The chosen series over time: its band and mean, what else the view asks for, and the measures below."""
    curves = Curves.chosen(ensemble, view)
    calendar = Calendar.of(ensemble.scenario)
    colour = style.colour(slot)
    has_many_runs = ensemble.count > 1
    traces = curves.band(calendar, colour)
    if view.single_runs and has_many_runs and curves.name != "rt":
        traces += _single_runs(curves, calendar, style)
    traces.append(curves.line(calendar, curves.bands.mean, _mean_name(ensemble), color=colour, width=style.size / 5))
    if view.median and has_many_runs:
        median = curves.bands.median
        traces.append(curves.line(calendar, median, "Median", color=colour, width=style.size / 8, dash="dot"))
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
    runs: list[int] = []
    days: list[float] = []
    sizes: list[float] = []
    for wave in waves:
        shown = wave.runs[: MOST_DOTS // len(waves)]
        runs.extend(map(int, shown))
        days.extend(wave.days[shown])
        sizes.extend(wave.sizes[shown])
    opacity = 0.55 if len(runs) < CROWDED_DOTS else 0.25
    when = "%{x}" if calendar.start else "day %{x}"
    dots = {
        "type": "scatter",
        "mode": "markers",
        "x": [calendar.at(int(day)) for day in days],
        "y": compact(np.array(sizes) * curves.scale),
        "customdata": runs,
        "marker": {"color": faded(style.colour(slot), opacity), "size": style.size / 2},
        "hovertemplate": "Run %{customdata}<br>%{y:,.5~r} on " + when + "<extra></extra>",
    }
    traces = [dots, *rectangle_traces(curves, calendar, style.ink)]
    title = "Peak beds" if ensemble.scenario.tracks_beds else "Peak size"
    layout = style.layout(
        ensemble.plan.key + str(view.per_100k),
        xaxis=calendar.axis(style, "Peak day"),
        yaxis=style.axis(_per_100k(title, view)),
        showlegend=False,
    )
    return {"data": traces, "layout": layout}


def one_run_figure(ensemble: Ensemble, view: View, style: Style) -> Figure:
    """Every compartment of one realisation."""
    calendar = Calendar.of(ensemble.scenario)
    run = min(view.run, ensemble.count - 1)
    view = view.model_copy(update={"took_off_only": False})
    compartments = [Curves(ensemble, view, name) for name in ensemble.scenario.resolved_model.compartments]
    traces = []
    for index, curves in enumerate(compartments):
        name = text(words.compartment(curves.name))
        colour = style.colour(index)
        dash = DASHES[index // len(COLOURS) % len(DASHES)]
        traces.append(curves.line(calendar, curves.runs[run], name, color=colour, width=style.size / 6, dash=dash))
    highest = max(curves.runs[run].max() for curves in compartments)
    return _over_time(compartments[0], style, traces, _per_100k("People", view), highest)


def by_age_figure(ensemble: Ensemble, view: View, style: Style, run: int | None = None) -> Figure:
    """One series in every group: its mean and band, or a single run."""
    calendar = Calendar.of(ensemble.scenario)
    groups = ensemble.scenario.population.groups
    has_few_groups = len(groups) <= MOST_BANDED_GROUPS
    chosen = Curves.chosen(ensemble, view).name
    series = "tracked" if chosen == "rt" else chosen  # Rt is not given by group
    if run is not None:
        view = view.model_copy(update={"took_off_only": False})

    traces = []
    highest = 0.0
    for index, (label, colour) in enumerate(zip(groups, style.ordered(len(groups)), strict=True)):
        curves = Curves(ensemble, view, series, index)
        values = curves.bands.mean if run is None else curves.runs[min(run, ensemble.count - 1)]
        if run is None and has_few_groups:
            traces += curves.band(calendar, colour, showlegend=False, legendgroup=str(index), **NO_HOVER)
        line = curves.line(calendar, values, text(label), color=colour, width=style.size / 6)
        traces.append(line | {"legendgroup": str(index)})
        highest = max(highest, float(curves.runs.max()))

    total = Curves(ensemble, view, series)
    figure = _over_time(total, style, traces, total.title, highest)
    figure["layout"] |= {"showlegend": has_few_groups, "hovermode": "x unified" if has_few_groups else "closest"}
    return figure
