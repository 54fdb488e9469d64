"""What `.plot()` draws: the dashboard's own figures, as Plotly objects. It needs no Dash."""

from collections.abc import Sequence
from functools import singledispatch
from typing import Any

import plotly.graph_objects as go
from pydantic import ValidationError

from layouts.by_place.atlas import has_map
from layouts.by_place.map_chart import map_figure
from layouts.by_place.place_chart import place_figure
from layouts.by_place.ranking_chart import height_of, ranking_figure
from layouts.by_place.shown import DAY, Shown
from layouts.explore.figures import figure_of
from layouts.figures import epidemic, outcomes
from layouts.figures.age_bars import age_bars_figure
from layouts.figures.comparison import Compared, comparison_figure
from layouts.figures.costs import costs_figure
from layouts.figures.style import Figure, Style
from layouts.fit import forecast_figures
from layouts.fit.figures import counts_figure
from layouts.screen import View
from simulator import Ensemble, InputError
from simulator.records import explain, require_known
from simulator.results.comparison_frame import ComparisonFrame
from simulator.results.places.changes import share_places
from simulator.results.standings import Standings
from simulator.scenario.collection import MOST_SCENARIOS, Entry
from simulator.studies.explore.api import Exploration
from simulator.studies.fit.api import Fit
from simulator.studies.fit.saved import FitResult
from simulator.studies.forecasting.api import Forecast

OPTIONS = ("band", "log", "per_100k", "median", "single_runs", "took_off_only", "rectangle", "small_multiples", "run")
PLACE_CHARTS = ("map", "ranking")
LEAST_HEIGHT = 300


def plot(result: object, *arguments: Any, dark: bool = False, **options: Any) -> go.Figure:
    figure = _figure(result, Style(dark), *arguments, **options)
    return go.Figure(figure["data"], figure["layout"] | {"template": "none"})


def _view(ensemble: Ensemble, series: str, group: str | None, options: dict[str, Any]) -> View:
    """The screen falls back on the tracked total for a name that it lacks. A script must be told."""
    groups = ensemble.scenario.population.groups
    require_known("series", [series], ("tracked", "rt", *ensemble.names), "series")
    require_known("group", [] if group is None else [group], groups, "group")
    require_known("option", options, OPTIONS, "")
    try:
        return View(series=series, group=-1 if group is None else groups.index(group), **options)
    except ValidationError as error:
        raise explain(error) from None


def _require_variants(chart: str, ensembles: Sequence[Ensemble]) -> None:
    if chart == "variants" and not any(each.scenario.variants for each in ensembles):
        raise InputError("there is no variant to draw", "chart")


def _by_place(
    compared: Compared, view: View, style: Style, chart: str, place: str | None, outcome: str, day: int | None
) -> Figure:
    """The last scenario's, against the first if that is another."""
    entry, ensemble = compared[-1]
    keys = ensemble.by_place.keys
    if len(compared) > 1 and not share_places(compared[0][1], ensemble):
        raise InputError("the last scenario has none in common with the baseline", "places")
    require_known("outcome", [outcome], keys, "outcome")
    require_known("chart", [chart], ("time", *PLACE_CHARTS), "chart")
    shown = Shown(entry, ensemble, view, compared[0] if len(compared) > 1 else None)
    if view.group >= 0:
        raise InputError("results by place are of all groups together", "group")
    if day is not None and day not in range(shown.last_day + 1):
        raise InputError(f"must be a whole number from 0 to {shown.last_day}", "day")
    view.place = "" if place is None else ensemble.by_place.names[ensemble.place_index(place)]
    view.place_day = day
    key = outcome if day is None else DAY
    if chart == "time":
        assert shown.picked is not None
        ensemble.series_in(shown.picked, view.series)  # refuses one that places do not keep
        return place_figure(shown, shown.picked, style)
    if chart == "ranking":
        figure = ranking_figure(shown, key, style)
        figure["layout"]["height"] = max(height_of(shown, style), LEAST_HEIGHT)
        return figure
    if not has_map(ensemble.scenario):
        raise InputError('most places have neither coordinates nor an outline; try "ranking"', "chart")
    return map_figure(shown, key, style)


@singledispatch
def _figure(result: Any, style: Style, *arguments: Any, **options: Any) -> Figure:
    raise TypeError(f"a {type(result).__name__} has no figure")


@_figure.register
def _of_ensemble(
    result: Ensemble,
    style: Style,
    series: str = "tracked",
    group: str | None = None,
    chart: str = "time",
    place: str | None = None,
    outcome: str = "arrival_day",
    day: int | None = None,
    **options: Any,
) -> Figure:
    view = _view(result, series, group, options)
    if chart in PLACE_CHARTS or place is not None:
        return _by_place([(Entry(slot=0, scenario=result.scenario), result)], view, style, chart, place, outcome, day)
    charts = {
        "time": lambda: epidemic.bands_figure(result, view, style, 0),
        "peaks": lambda: epidemic.peak_figure(result, view, style, 0),
        "sizes": lambda: outcomes.sizes_figure(result, style, 0),
        "age": lambda: epidemic.by_age_figure(result, view, style),
        "run": lambda: epidemic.one_run_figure(result, view, style),
        "variants": lambda: outcomes.variants_figure([(Entry(slot=0, scenario=result.scenario), result)], style),
    }
    require_known("chart", [chart], charts, "chart")
    _require_variants(chart, [result])
    return charts[chart]()


@_figure.register
def _of_comparison(
    result: ComparisonFrame,
    style: Style,
    series: str = "tracked",
    group: str | None = None,
    chart: str = "time",
    harm: str | None = None,
    place: str | None = None,
    outcome: str = "arrival_day",
    day: int | None = None,
    **options: Any,
) -> Figure:
    if len(result.ensembles) > MOST_SCENARIOS:
        raise InputError(f"a figure has colours for {MOST_SCENARIOS} scenarios; compare fewer")
    compared = [(Entry(slot=slot, scenario=each.scenario), each) for slot, each in enumerate(result.ensembles)]
    baseline = result.ensembles[0]
    view = _view(baseline, series, group, options)
    if chart in PLACE_CHARTS or place is not None:
        return _by_place(compared, view, style, chart, place, outcome, day)
    require_known("outcome", [harm] if harm else [], baseline.outcomes.totals, "harm")
    standings = Standings(result.ensembles, harm)
    charts = {
        "time": lambda: comparison_figure(compared, view, style),
        "sizes": lambda: outcomes.exceeding_figure(compared, style),
        "age": lambda: age_bars_figure(compared, "new_infections", "Infections", view.per_100k, style, legend=True),
        "variants": lambda: outcomes.variants_figure(compared, style),
        "costs": lambda: costs_figure(compared, standings, style),
    }
    require_known("chart", [chart], charts, "chart")
    _require_variants(chart, result.ensembles)
    return charts[chart]()


@_figure.register
def _of_study(result: Exploration, style: Style) -> Figure:
    return figure_of(result.result, style, 0)


@_figure.register
def _of_fit(result: Fit, style: Style, log: bool = False, chart: str = "counts", series: int = 0) -> Figure:
    found = FitResult.from_dict(result.result)
    require_known("chart", [chart], ("counts", "rt") if found.reproduction else ("counts",), "chart")
    if series not in range(len(found.counted)):
        raise InputError(f"must be a number from 0 to {len(found.counted) - 1}", "series")
    if found.reproduction and chart == "rt":
        return forecast_figures.rt_figure(found.reproduction, style)
    offset = dict(enumerate(result.label_offsets)).get(series, 0)
    return counts_figure(found, style, 0, log=log, offset=offset, series=series)


@_figure.register
def _of_forecast(result: Forecast, style: Style, chart: str = "forecast", log: bool = False) -> Figure:
    charts = forecast_figures.charts_of(result.result, style, log)
    if chart == "forecast" and not result.result.has_weeks_ahead:
        chart = "days"
    require_known("chart", [chart], charts, "chart")
    return charts[chart]()
