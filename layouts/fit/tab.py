"""The tab itself: the chart and the findings, beside the controls."""

from dash import html

from layouts import controls, words
from layouts.controls import Node, do, graph
from layouts.figures.style import Style
from layouts.fit import findings, forecast, setup
from layouts.fit.figures import counts_figure
from layouts.fit.forecast_figures import rt_figure
from layouts.fit.loader import loader
from layouts.fit.state import FitState
from layouts.screen import Screen
from simulator.studies.fit.saved import PredictedCounts


def _chart(screen: Screen, state: FitState, table: PredictedCounts) -> Node:
    options, result, style = screen.view.options, state.saved.result, Style.of(screen)
    charts = {str(index): each.quantity.capitalize() for index, each in enumerate(table.counted)}
    charts |= {"rt": "Rt"} if result and result.reproduction else {}
    chart = asked if (asked := options.get("fit_chart", "")) in charts else "0"
    own = [] if chart == "rt" else table.groups_of(int(chart))
    group = chosen if (chosen := options.get("fit_group", -1)) in own else None
    groups = {-1: "All groups", **{index: table.groups[index] for index in own}}
    downloads = [
        controls.button("Forecast quantiles (CSV)", do("fit_export", kind="quantiles"), "quiet"),
        controls.button("Posterior draws (CSV)", do("fit_export", kind="draws"), "quiet"),
    ]
    name = html.Bdi(state.entry.scenario.name)
    tools = [
        html.H3("Fit and forecast" if result else ["“", name, "” before fitting"]),
        controls.segmented(chart, charts, controls.show("options.fit_chart")) if len(charts) > 1 else None,
        controls.select(-1 if group is None else group, groups, controls.show("options.fit_group"), "Group shown")
        if len(own) > 1
        else None,
        controls.checkbox(screen.view.log, controls.show("log"), "Log scale"),
        controls.menu("Download", downloads) if result else None,
    ]
    if result and result.reproduction and chart == "rt":
        figure = rt_figure(result.reproduction, style)
    else:
        offset = state.saved.label_offset(int(chart))
        figure = counts_figure(table, style, state.entry.slot, group, screen.view.log, offset, int(chart))
    below = findings.hold_out(result) if result else controls.hint(state.preview.error or "")
    return html.Div(
        [html.Div(tools, className="toolbar"), graph("fit-chart", figure), below], className="panel fit-chart"
    )


def _remarks(state: FitState, table: PredictedCounts | None) -> Node:
    result, found = state.saved.result, list[Node]()
    if result and not state.is_current:
        discard = controls.button("Discard it", do("fit_discard"), "link")
        found.append(controls.note(["This fit is for other inputs. Fit again. ", discard], "warning"))
    elif result:
        found += findings.warnings(result)
    if about_data := [*state.saved.notes[1:], *(table.notes if table else ())]:
        found.append(controls.note(" ".join(about_data), "backstage"))
    return html.Div(found, className="notes")


def draw(screen: Screen) -> Node:
    state, forecasting, loading = screen.extra.get("fit"), screen.extra.get("forecast"), setup.is_loading(screen)
    if forecasting and not loading:
        return forecast.draw(screen, forecasting)
    if state is None or loading:
        return loader(screen, bool(state or forecasting), screen.extra.get("fit_damaged"))
    result = state.saved.result
    table = result or state.preview.table
    main = []
    if table is None:
        reason = words.sentence(state.preview.error or "")
        main.append(html.Div(html.Div(reason, className="empty"), className="panel fit-chart"))
    else:
        main.append(_chart(screen, state, table))
    main.append(_remarks(state, table))
    if not result:
        main.append(html.Div("The fitted inputs and any warnings appear here.", className="panel fit-findings empty"))
    else:
        caption = controls.hint(f"Medians and 90 % intervals · {findings.provenance(result)}")
        main.append(html.Div([findings.posterior(result, state.entry.slot), caption], className="panel fit-findings"))
    kind = "fit-main" + " fit-outdated" * (result is not None and not state.is_current)
    return html.Div([html.Div(main, className=kind), setup.Setup(screen, state).panel()], className="fit fill")
