"""The Fit tab as a forecast: what to expect and how such forecasts have done, beside the few things that it asks."""

from collections.abc import Callable
from typing import Any

from dash import html

from layouts import controls, words
from layouts.controls import Node, do, graph, show
from layouts.figures.style import Figure, Style
from layouts.fit import forecast_figures as figures
from layouts.fit import hub, places, setup
from layouts.fit.state import ForecastState
from layouts.form import Form
from layouts.screen import Screen
from simulator.studies.forecasting import wording
from simulator.studies.forecasting.diseases import FORECAST_DISEASES
from simulator.studies.forecasting.saved import ForecastResult, current_forecast
from simulator.studies.forecasting.weeks import MOST_WEEKS_AHEAD

CHARTS = {"forecast": "Forecast", "backtest": "Backtest", "rt": "Rt"}
CAPTIONS = {
    "forecast": "The bands are those of the combined forecast, and are of counts as they will be reported.",
    "backtest": "Each past forecast saw only the weeks before it. Some are drawn; all are scored.",
    "rt": "From the mechanistic model behind the forecast, whose states also start the what-ifs.",
}
DOWNLOADS = {
    "hub": "Hubverse table (CSV)",
    "quantiles": "Weekly quantiles (CSV)",
    "backtest": "Past forecasts (CSV)",
    "rt": "Rt (CSV)",
}


def _headline(state: ForecastState) -> Node:
    """The note above the chart. It has one height in every state, so that nothing below it moves."""
    kind = ""
    if state.current:
        first, second = wording.summary(state.current)
        body = [html.P(html.B(first)), html.P(second)]
        if wording.is_doubtful(state.current):
            kind = "warning"
    elif state.error:
        body = [html.P(words.sentence(state.error))]
        kind = "error"
    else:
        waiting = "Forecasting, and testing the method on your past weeks…"
        body = [html.P(html.B(waiting if state.saved.spec else _request(state)))]
    focus = {"tabIndex": 0, "role": "alert" if kind == "error" else "status"}
    return html.Div(body, className=f"note forecast-headline {kind}", **focus)  # type: ignore[arg-type]


def _request(state: ForecastState) -> str:
    """Asks for the answers that are missing."""
    settings = state.saved.settings
    missing = []
    if settings.disease is None:
        missing.append("the disease")
    if settings.population is None:
        missing.append("how many people the counts come from")
    return f"Say {' and '.join(missing)}, and the forecast appears."


def _figure(screen: Screen, state: ForecastState, chart: str) -> Figure:
    style = Style.of(screen)
    log = screen.view.log
    result = state.saved.result
    if result is None:
        weeks = state.weeks
        if weeks is None:
            return {"data": [], "layout": style.layout("", xaxis={"visible": False}, yaxis={"visible": False})}
        return figures.weeks_figure(weeks.first_end, weeks.counts.tolist(), weeks.quantity, style, log)
    if chart == "rt":
        return figures.rt_figure(result.reproduction, style)
    if chart == "backtest":
        return figures.backtest_figure(result, style, log)
    return figures.forecast_figure(result, style, log, screen.view.options.get("forecast_members", False))


def _chart(screen: Screen, state: ForecastState) -> Node:
    options = screen.view.options
    chart = options.get("forecast_chart", "")
    if chart not in CHARTS:
        chart = "forecast"
    members = controls.checkbox(options.get("forecast_members", False), show("options.forecast_members"), "Parts")
    tools = [
        controls.segmented(chart, CHARTS, show("options.forecast_chart")),
        members if chart == "forecast" else None,
        controls.checkbox(screen.view.log, show("log"), "Log scale") if chart != "rt" else None,
    ]
    body = [html.Div(tools, className="toolbar"), graph("forecast-chart", _figure(screen, state, chart))]
    caption = CAPTIONS[chart] if state.saved.result else "Your counts, by week."
    return html.Div([*body, controls.hint(caption)], className="panel forecast-chart")


def _estimates(result: ForecastResult) -> list[Node]:
    rows = []
    for estimate in result.estimates:
        median, low, high = (words.number(100 * share, 2) for share in (estimate.median, estimate.low, estimate.high))
        rows.append([estimate.label, f"{median} %", f"{low}–{high} %"])
    table = controls.table(["Estimate", "Median", "90 % interval"], rows)
    return [html.H3("The mechanistic model"), html.P(wording.reproduction(result)), table]


def _findings(state: ForecastState, result: ForecastResult) -> list[Node]:
    numbers = [html.H3(result.title), controls.table(*wording.weekly_numbers(result))]
    record = [html.H3("Track record"), controls.table(*wording.record_by_week(result))]
    notes = " ".join([*state.fit.notes[1:], *result.notes, wording.method(result)])
    return [
        *(controls.note(warning, "warning") for warning in result.warnings),
        html.Div(
            [
                html.Div(numbers, className="panel"),
                html.Div([*record, controls.hint(wording.on_the_record(result))], className="panel"),
                html.Div(_estimates(result), className="panel"),
            ],
            className="forecast-tables",
        ),
        html.P(notes, className="hint backstage"),
    ]


def _questions(screen: Screen, state: ForecastState) -> list[Node]:
    form = Form(screen)
    settings = state.saved.settings

    def field(key: str, label: str, text: str, help: str = "", **options: Any) -> Node:
        name = f"view.forecast.{key}"
        box = form.input(name, text, do("forecast_set", key=key), label, **options)
        return form.frame(label, "", box, [name], help)

    def choice(key: str, label: str, chosen: Any, choices: dict[Any, str]) -> Node:
        return controls.labelled(label, controls.select(chosen, choices, do("forecast_set", key=key), label))

    titles = {key: disease.title for key, disease in FORECAST_DISEASES.items()}
    diseases = titles if settings.disease else {"": "Choose…"} | titles
    weeks = {count: words.count(count, "week") for count in range(1, MOST_WEEKS_AHEAD + 1)}
    people = "" if settings.population is None else f"{settings.population:,}"
    rare = [
        field("location", "Place", settings.location, "For the title and the hubverse table.", kind="text"),
        choice("weeks", "Horizon", settings.weeks, weeks),
        field(
            "completeness",
            "Latest weeks complete, %",
            setup.completeness_text(settings.completeness),
            "If reports are still coming in: 80 for the last week, or 95, 80 for the last two.",
            kind="text",
        ),
    ]
    last_date = None
    if not state.fit.spec.data.first_date:
        last_date = field("last_date", "Date of the last count", str(settings.last_date or ""), kind="date")
    return [
        choice("disease", "Disease", settings.disease or "", diseases),
        field(
            "population", "Population", people, "The people whom the counts come from.", placeholder="such as 5,000,000"
        ),
        last_date,
        controls.more("Place, horizon and late reports", rare),
    ]


def _actions(state: ForecastState) -> list[Node]:
    is_waiting = state.current is None
    tables = [
        controls.button(text, do("forecast_export", kind=kind), "quiet", disabled=is_waiting)
        for kind, text in DOWNLOADS.items()
    ]
    help = "Paired what-ifs, which start from the states of the mechanistic model."
    return [
        controls.button(
            "Download the one-page forecast", do("forecast_export", kind="page"), "primary", disabled=is_waiting
        ),
        controls.menu("Download a table", [*tables, hub.menu_item(is_waiting)]),
        controls.button("Compare interventions from here", do("forecast_what_if"), disabled=is_waiting, title=help),
    ]


def draw(screen: Screen, state: ForecastState) -> Node:
    result = state.saved.result
    asked = [
        places.way_back(screen.extra.get("forecast_places")),
        *setup.source(state.fit, "forecast"),
        *_questions(screen, state),
    ]
    beside = [
        html.Div(asked, className="panel stack forecast-setup"),
        html.Div(_actions(state), className="panel stack forecast-actions"),
    ]
    main = [
        html.Div([_headline(state), _chart(screen, state)], className="forecast-main"),
        html.Div(_findings(state, result) if result else None, className="forecast-findings"),
    ]
    kind = "forecast"
    if state.saved.spec:
        kind += " answered"
    if result and not state.current:
        kind += " outdated-forecast"
    return html.Div([html.Div(beside), html.Div(main)], className=kind)


def report_section(screen: Screen, add_chart: Callable[[Figure, str], Node]) -> Node:
    if (result := current_forecast(screen.document)) is None:
        return None
    style = Style(size=14)
    return [
        html.H2(f"Forecast: {result.title}"),
        [html.P(sentence) for sentence in wording.summary(result)],
        [controls.note(warning, "warning") for warning in result.warnings],
        add_chart(figures.forecast_figure(result, style), CAPTIONS["forecast"]),
        controls.table(*wording.weekly_numbers(result)),
        add_chart(figures.backtest_figure(result, style), CAPTIONS["backtest"]),
        controls.table(*wording.record_by_week(result)),
        controls.hint(" ".join([wording.on_the_record(result), *result.notes, wording.method(result)])),
    ]
