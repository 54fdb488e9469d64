"""What the counts say: whether they grow, what to expect and how such forecasts have done, beside a few questions."""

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
from simulator.studies.nowcasting.renewal import SerialInterval
from simulator.studies.nowcasting.saved import MOST_PERIODS, Nowcast

NO_TEXT = "\N{NO-BREAK SPACE}"  # keeps a caption's line, so that the chart does not move
CHARTS = {"days": "By day", "forecast": "Forecast", "backtest": "Backtest", "rt": "Rt"}
CAPTIONS = {
    "days": "",
    "forecast": "The bands are of the counts as they will stand once all reports are in.",
    "backtest": "Each past forecast saw only the weeks before it. Some are drawn; all are scored.",
}
DOWNLOADS = {
    "hub": "Hubverse table (CSV)",
    "quantiles": "Weekly quantiles (CSV)",
    "backtest": "Past forecasts (CSV)",
    "nowcast": "Counts still to come (CSV)",
    "rt": "Rt (CSV)",
    "cori": "Cori's Rt (CSV)",
}


def _headline(state: ForecastState) -> Node:
    """The note above the chart. It has one height in every state, so that nothing below it moves."""
    kind = ""
    if state.current:
        first, *rest = (text.replace(" %", "\N{NO-BREAK SPACE}%") for text in wording.headline(state.current))
        finding, stop, numbers = first.partition(". ")
        body = [html.P([html.B(finding + stop), numbers]), *map(html.P, rest)]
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
    return f"Say {' and '.join(missing)}, and the answer appears."


def _counts_alone(screen: Screen, state: ForecastState) -> Figure:
    """Until there is a result."""
    style = Style.of(screen)
    series = state.series
    if series is None:
        return {"data": [], "layout": style.layout("", xaxis={"visible": False}, yaxis={"visible": False})}
    if series.is_daily:
        days = Nowcast.of(series.last_date, 1, series.counts[-MOST_PERIODS:], None)
        return figures.days_figure(days, series.quantity, style, screen.view.log)
    return figures.weeks_figure(series.end_of(0), series.counts.tolist(), series.quantity, style, screen.view.log)


def _first_chart(result: ForecastResult) -> str:
    """The days, where they hold the news."""
    is_by_day = result.days and (result.days.quantiles or not result.has_weeks_ahead)
    return "days" if is_by_day else "forecast"


def _chart(screen: Screen, state: ForecastState) -> Node:
    options = screen.view.options
    result = state.saved.result
    log_scale = controls.checkbox(screen.view.log, show("log"), "Log scale")
    tools: list[Node]
    if result is None:
        tools = [controls.segmented("counts", {"counts": "Your counts"}, show("options.forecast_chart")), log_scale]
        figure = _counts_alone(screen, state)
        caption = ""
    else:
        charts = figures.charts_of(result, Style.of(screen), screen.view.log)
        titles = {name: title for name, title in CHARTS.items() if name in charts}
        if not result.backtest:
            titles.pop("backtest", None)
        asked = options.get("forecast_chart", "")
        chart = asked if asked in titles else _first_chart(result)
        has_members = options.get("forecast_members", False)
        members = controls.checkbox(has_members, show("options.forecast_members"), "Parts")
        tools = [
            controls.segmented(chart, titles, show("options.forecast_chart")),
            members if chart == "forecast" else None,
            log_scale if chart != "rt" else None,
        ]
        figure = charts["members" if chart == "forecast" and has_members else chart]()
        caption = wording.on_rt(result) if chart == "rt" else CAPTIONS[chart]
    body = [html.Div(tools, className="toolbar"), graph("forecast-chart", figure), controls.hint(caption or NO_TEXT)]
    return html.Div(body, className="panel forecast-chart")


def _estimates(result: ForecastResult) -> list[Node]:
    rows = []
    for estimate in result.estimates:
        median, low, high = (words.number(100 * share, 2) for share in (estimate.median, estimate.low, estimate.high))
        rows.append([estimate.label, f"{median} %", f"{low}–{high} %"])
    table = controls.table(["Estimate", "Median", "90 % interval"], rows)
    return [html.H3("The model behind the what-ifs"), table]


def _tables(result: ForecastResult) -> Node:
    numbers: list[Node] = [html.H3(result.title), controls.table(*wording.weekly_numbers(result))]
    verdict = None if wording.is_doubtful(result) else html.P(wording.track_record(result))
    record: list[Node] = [
        html.H3("Track record"),
        verdict,
        controls.table(*wording.record_by_week(result)),
        controls.hint(wording.on_the_record(result)),
    ]
    shown = [numbers, record, _estimates(result)] if result.backtest else [numbers, _estimates(result)]
    panels = [html.Div(panel, className="panel") for panel in shown]
    return html.Div(panels, className="forecast-tables")


def _findings(state: ForecastState, result: ForecastResult) -> list[Node]:
    notes = " ".join([*state.fit.notes[1:], *result.notes, wording.method(result)])
    return [
        *(controls.note(warning, "warning") for warning in result.warnings),
        _tables(result) if result.has_weeks_ahead else None,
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
    data = state.fit.spec.data
    delay = setup.usual_delay(form, "view.forecast", do("forecast_set", key="delay_days"), settings.delay_days)
    completeness = field(
        "completeness",
        "Latest weeks complete, %",
        setup.completeness_text(settings.completeness),
        "If reports are still coming in: 80 for the last week, or 95, 80 for the last two.",
        kind="text",
    )
    needs_delay = bool(data.by_onset) and not data.arrivals and not settings.completeness
    offers_delay = settings.delay_days is not None or (data.step == 1 and not data.arrivals)
    offers_completeness = settings.completeness or not (data.arrivals or needs_delay or offers_delay)
    usual = SerialInterval.of_disease(FORECAST_DISEASES[settings.disease or "other"])
    rare = [
        field("location", "Place", settings.location, "For the title and the hubverse table.", kind="text"),
        choice("weeks", "Horizon", settings.weeks, weeks),
        field(
            "serial_interval",
            "Serial interval, days",
            ", ".join(map(words.number, settings.serial_interval or ())),
            "Its mean and standard deviation, or the chances of 0, 1, 2, … days. Empty takes the disease's.",
            kind="text",
            placeholder=f"{usual.mean:.1f}, {usual.sd:.1f}",
        ),
        delay if offers_delay and not needs_delay else None,
        completeness if offers_completeness else None,
    ]
    last_date = None
    if not data.first_date:
        last_date = field("last_date", "Date of the last count", str(settings.last_date or ""), kind="date")
    return [
        choice("disease", "Disease", settings.disease or "", diseases),
        field(
            "population", "Population", people, "The people whom the counts come from.", placeholder="such as 5,000,000"
        ),
        last_date,
        delay if needs_delay else None,
        controls.more("More settings", rare),
    ]


def _actions(state: ForecastState) -> list[Node]:
    is_waiting = state.current is None
    result = state.saved.result
    has_weeks = result is None or result.has_weeks_ahead
    offered = {"hub": has_weeks, "quantiles": has_weeks, "rt": True}
    offered["backtest"] = result is None or bool(result.backtest)
    offered |= {"nowcast": bool(result and result.nowcast), "cori": bool(result and result.cori)}
    tables = [
        controls.button(text, do("forecast_export", kind=kind), "quiet", disabled=is_waiting)
        for kind, text in DOWNLOADS.items()
        if offered[kind]
    ]
    help = "Paired what-ifs, which start from the states of the mechanistic model."
    page = "Download the one-page forecast" if has_weeks else "Download this as one page"
    what_if = controls.button(
        "Compare interventions from here", do("forecast_what_if"), disabled=is_waiting, title=help
    )
    return [
        controls.button(page, do("forecast_export", kind="page"), "primary", disabled=is_waiting),
        controls.menu("Download a table", [*tables, hub.menu_item(is_waiting) if has_weeks else None]),
        what_if if has_weeks else None,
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
    charts = figures.charts_of(result, Style(size=14), log=False)
    section: list[Node] = [
        html.H2(f"Forecast: {result.title}"),
        [html.P(sentence) for sentence in wording.summary(result)],
        [controls.note(warning, "warning") for warning in result.warnings],
    ]
    if _first_chart(result) == "days":
        section.append(add_chart(charts["days"](), wording.on_rt(result)))
    if result.has_weeks_ahead:
        section += [
            add_chart(charts["forecast"](), CAPTIONS["forecast"]),
            controls.table(*wording.weekly_numbers(result)),
        ]
    if result.backtest:
        section += [
            add_chart(charts["backtest"](), CAPTIONS["backtest"]),
            controls.table(*wording.record_by_week(result)),
            controls.hint(wording.on_the_record(result)),
        ]
    return [*section, controls.hint(" ".join([*result.notes, wording.method(result)]))]
