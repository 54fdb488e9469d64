"""The tab itself: the chart and the findings, beside the controls."""

from dash import html

from layouts import controls, words
from layouts.controls import Node, do, graph
from layouts.figures.style import Style
from layouts.fit import findings, forecast, places, setup
from layouts.fit.figures import counts_figure
from layouts.fit.forecast_figures import rt_figure
from layouts.fit.loader import loader
from layouts.fit.state import FitState
from layouts.screen import Screen
from simulator.studies.fit.saved import PredictedCounts

ALL_GROUPS = -1


def _chart_names(state: FitState, table: PredictedCounts) -> dict[str, str]:
    """One chart for each series, under its number, and Rt once there is one."""
    charts = {str(index): counted.quantity.capitalize() for index, counted in enumerate(table.counted)}
    if state.saved.result and state.saved.result.reproduction:
        charts["rt"] = "Rt"
    return charts


def _group_select(table: PredictedCounts, groups: list[int], chosen: int | None) -> Node:
    if len(groups) <= 1:
        return None
    names = {ALL_GROUPS: "All groups"} | {group: table.groups[group] for group in groups}
    value = ALL_GROUPS if chosen is None else chosen
    return controls.select(value, names, controls.show("options.fit_group"), "Group shown")


def _chart(screen: Screen, state: FitState, table: PredictedCounts) -> Node:
    options = screen.view.options
    result = state.saved.result
    style = Style.of(screen)
    charts = _chart_names(state, table)
    chart = options.get("fit_chart", "")
    if chart not in charts:
        chart = "0"
    groups = [] if chart == "rt" else table.groups_of(int(chart))
    asked_group = options.get("fit_group", ALL_GROUPS)
    group = asked_group if asked_group in groups else None

    downloads = [
        controls.button("Forecast quantiles (CSV)", do("fit_export", kind="quantiles"), "quiet"),
        controls.button("Posterior draws (CSV)", do("fit_export", kind="draws"), "quiet"),
    ]
    name = html.Bdi(state.entry.scenario.name)
    tools = [
        html.H3("Fit and forecast" if result else ["“", name, "” before fitting"]),
        controls.segmented(chart, charts, controls.show("options.fit_chart")) if len(charts) > 1 else None,
        _group_select(table, groups, group),
        controls.checkbox(screen.view.log, controls.show("log"), "Log scale"),
        controls.menu("Download", downloads) if result else None,
    ]
    if result and result.reproduction and chart == "rt":
        figure = rt_figure(result.reproduction, style)
    else:
        series = int(chart)
        offset = state.saved.label_offset(series)
        figure = counts_figure(table, style, state.entry.slot, group, screen.view.log, offset, series)
    below = findings.hold_out(result) if result else controls.hint(state.preview.error or "")
    body = [html.Div(tools, className="toolbar"), graph("fit-chart", figure), below]
    return html.Div(body, className="panel fit-chart")


def _no_chart(state: FitState) -> Node:
    reason = words.sentence(state.preview.error or "")
    return html.Div(html.Div(reason, className="empty"), className="panel fit-chart")


def _remarks(state: FitState, table: PredictedCounts | None) -> Node:
    result = state.saved.result
    notes: list[Node] = []
    if result and not state.is_current:
        discard = controls.button("Discard it", do("fit_discard"), "link")
        notes.append(controls.note(["This fit is for other inputs. Fit again. ", discard], "warning"))
    elif result:
        notes += findings.warnings(result)
    about_data = [*state.saved.notes[1:], *(table.notes if table else ())]
    if about_data:
        notes.append(controls.note(" ".join(about_data), "backstage"))
    return html.Div(notes, className="notes")


def _findings(state: FitState) -> Node:
    result = state.saved.result
    if result is None:
        return html.Div("The fitted inputs and any warnings appear here.", className="panel fit-findings empty")
    caption = controls.hint(f"Medians and 90 % intervals · {findings.provenance(result)}")
    return html.Div([findings.posterior(result, state.entry.slot), caption], className="panel fit-findings")


def draw(screen: Screen) -> Node:
    state = screen.extra.get("fit")
    forecast_state = screen.extra.get("forecast")
    is_loading = setup.is_loading(screen)
    places_state = screen.extra.get("forecast_places")
    if places_state and not places_state.saved.opened and not is_loading:
        return places.draw(screen, places_state)
    if forecast_state and not is_loading:
        return forecast.draw(screen, forecast_state)
    if state is None or is_loading:
        return loader(screen, bool(state or forecast_state or places_state), screen.extra.get("fit_damaged"))
    result = state.saved.result
    table = result or state.preview.table
    chart = _no_chart(state) if table is None else _chart(screen, state, table)
    is_outdated = result is not None and not state.is_current
    kind = "fit-main fit-outdated" if is_outdated else "fit-main"
    main = html.Div([chart, _remarks(state, table), _findings(state)], className=kind)
    return html.Div([main, setup.Setup(screen, state).panel()], className="fit fill")
