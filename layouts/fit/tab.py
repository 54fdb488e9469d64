"""The tab itself: the chart and the findings, beside the controls."""

from dash import html

from layouts import controls, words
from layouts.controls import Node, do, graph
from layouts.figures.style import Style
from layouts.fit import findings, setup
from layouts.fit.figures import counts_figure
from layouts.fit.state import FitState
from layouts.screen import Screen
from simulator.studies.fit.saved import Table


def _chart(screen: Screen, state: FitState, table: Table) -> Node:
    chosen, result = screen.view.options.get("fit_group", -1), state.saved.result
    group = chosen if 0 <= chosen < len(table.groups) else None
    groups = {-1: "All groups", **dict(enumerate(table.groups))}
    downloads = [
        controls.button("Forecast quantiles (CSV)", do("fit_export", kind="quantiles"), "quiet"),
        controls.button("Posterior draws (CSV)", do("fit_export", kind="draws"), "quiet"),
    ]
    name = html.Bdi(state.entry.scenario.name)
    tools = [
        html.H3("Fit and forecast" if result else ["“", name, "” before fitting"]),
        controls.select(-1 if group is None else group, groups, controls.show("options.fit_group"), "Group shown")
        if len(table.groups) > 1
        else None,
        controls.checkbox(screen.view.log, controls.show("log"), "Log scale"),
        controls.menu("Download", downloads) if result else None,
    ]
    figure = counts_figure(
        table, Style.of(screen), state.entry.slot, group, screen.view.log, state.saved.spec.data.label_offset
    )
    below = findings.hold_out(result) if result else controls.hint(state.preview.error or "")
    return html.Div(
        [html.Div(tools, className="toolbar"), graph("fit-chart", figure), below], className="panel fit-chart"
    )


def _remarks(state: FitState, table: Table | None) -> Node:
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
    state = screen.extra.get("fit")
    if state is None or setup.is_loading(screen):
        return setup.loader(screen, state is not None, screen.extra.get("fit_damaged"))
    result = state.saved.result
    table = result or state.preview.table
    main = [_remarks(state, table)]
    if table is None:
        reason = words.sentence(state.preview.error or "")
        main.append(html.Div(html.Div(reason, className="empty"), className="panel fit-chart"))
    else:
        main.append(_chart(screen, state, table))
    if result:
        caption = controls.hint(f"Medians and 90 % intervals · {findings.provenance(result)}")
        main.append(html.Div([findings.posterior(result, state.entry.slot), caption], className="panel fit-findings"))
    kind = "fit-main" + " fit-outdated" * (result is not None and not state.is_current)
    return html.Div([html.Div(main, className=kind), setup.Setup(screen, state).panel()], className="fit fill")
