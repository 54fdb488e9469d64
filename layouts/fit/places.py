"""The counts tab for every place at once: where it is rising, beside the few things that it asks."""

from collections.abc import Callable, Container
from typing import Any
from urllib.parse import quote

from dash import html

from layouts import controls, words
from layouts.controls import Node, do
from layouts.exports.places_page import ON_THE_CHARTS, small_chart
from layouts.figures.style import Figure
from layouts.fit import hub, setup
from layouts.fit.places_state import PlacesState
from layouts.form import Form
from layouts.screen import Screen
from simulator.files.cells.cell import listed
from simulator.files.tables import packing
from simulator.studies.forecasting.diseases import FORECAST_DISEASES
from simulator.studies.forecasting.places import wording
from simulator.studies.forecasting.places.counts import Places
from simulator.studies.forecasting.places.overview import Overview
from simulator.studies.forecasting.places.saved import current_overview
from simulator.studies.forecasting.weeks import MOST_WEEKS_AHEAD

DOWNLOADS = {"trends": "Trends (CSV)", "quantiles": "Weekly quantiles (CSV)", "hub": "Hubverse table (CSV)"}
DARK_CHART = {"ink": "#dfe5ec", "colour": "#56b4e9"}


def _request(state: PlacesState) -> str:
    """Asks for the answers that are missing."""
    counts = state.saved.counts
    missing = []
    if state.saved.settings.disease is None:
        missing.append("the disease")
    if len(counts.without_population) == len(counts.places):
        missing.append("each place's population")
    return f"Give {' and '.join(missing)}, and the forecasts appear."


def _headline(state: PlacesState) -> Node:
    overview = state.saved.overview
    if overview and state.is_current:
        body = [
            html.P(html.B(wording.finding(overview))),
            html.P(f"{wording.basis(overview)} Click a place for its whole forecast."),
        ]
    elif state.error:
        return controls.note(words.sentence(state.error), "error forecast-headline")
    elif state.progress:
        body = [html.P(html.B("Forecasting every place…")), html.P(state.progress)]
    else:
        body = [html.P(html.B(_request(state)))]
    return controls.note(body, "forecast-headline", scrolls=True)


def _with_small(text: str, small: str) -> Node:
    return [text, " ", html.Small(small)] if small else text


def _cells(row: wording.Row, dark: bool, said_above: Container[str]) -> list[Node]:
    chart = small_chart(row.outlook, **(DARK_CHART if dark else {}))
    name: list[Node] = [controls.button(html.Bdi(row.name), do("places_open", name=row.outlook.name), "link")]
    if warnings := " ".join(warning for warning in row.outlook.warnings if warning not in said_above):
        name.append(html.Span("!", className="place-warning", title=warnings, role="img", **controls.named(warnings)))
    return [
        name,
        html.Span(row.trend, className=f"trend {row.kind}"),
        row.chance,
        _with_small(row.latest, row.latest_date),
        html.Img(src=f"data:image/svg+xml,{quote(chart, safe=' ,=/:')}", alt=""),
        _with_small(row.median, row.band),
        row.record,
    ]


def _table(screen: Screen, overview: Overview) -> Node:
    ahead = _with_small(wording.forecast_heading(overview), "90 % band")
    headings = ["Place", "Trend", "Chance of growth", "Latest", ""]
    if overview.has_weeks_ahead:
        headings.append(ahead)
    if overview.has_records:
        headings.append("Past error")
    said_above = wording.widespread(overview)
    rows = [_cells(row, screen.dark, said_above)[: len(headings)] for row in wording.rows(overview)]
    record = wording.ON_THE_RECORD if overview.has_records else ""
    hint = controls.hint(f"{wording.ON_THE_TREND} {ON_THE_CHARTS} {record}")
    return html.Div([controls.table(headings, rows, "trends"), hint], className="panel")


def _findings(screen: Screen, overview: Overview) -> list[Node]:
    warnings = wording.warnings(overview)
    return [
        *(controls.note(warning, "warning") for warning in wording.widespread(overview).values()),
        _table(screen, overview),
        *(controls.note(f"Not forecast: {reason}") for reason in wording.left_out(overview)),
        controls.more("Warnings by place", list(map(html.P, warnings))) if warnings else None,
    ]


def _populations(counts: Places) -> Node:
    lacking = counts.without_population
    examples = zip(lacking or [place.name for place in counts.places], ("1,200,000", "350,000"), strict=False)
    pasted = controls.Control(
        "PastedTable",
        title="Or paste names and people",
        label="Pasted populations",
        placeholder="\n".join(f"{name}  {people}" for name, people in examples),
        action="Use these populations",
        command=do("places_paste_populations"),
    )
    upload = controls.file_input("Upload populations", do("places_upload_populations"), ",".join(packing.ENDINGS))
    if len(lacking) == len(counts.places):
        return html.Div([html.Span("Populations", className="label"), upload, pasted], className="stack tight")
    given = len(counts.places) - len(lacking)
    hint = controls.hint(f"Not given for {listed(lacking)}." if lacking else "To see or change one, open its place.")
    return controls.more(f"Populations: {given} of {len(counts.places)}", [hint, upload, pasted])


def _questions(screen: Screen, state: PlacesState) -> list[Node]:
    settings = state.saved.settings
    counts = state.saved.counts

    def choice(key: str, label: str, chosen: Any, choices: dict[Any, str]) -> Node:
        return controls.labelled(label, controls.select(chosen, choices, do("places_set", key=key), label))

    titles = {key: disease.title for key, disease in FORECAST_DISEASES.items()}
    diseases = titles if settings.disease else {"": "Choose…"} | titles
    weeks = {count: words.count(count, "week") for count in range(1, MOST_WEEKS_AHEAD + 1)}
    form = Form(screen)
    lacks_delay = any(place.counts.by_onset and not place.counts.arrivals for place in counts.places)
    delay = None
    if settings.delay_days is not None or (lacks_delay and not settings.completeness):
        delay = setup.usual_delay(form, "view.places", do("places_set", key="delay_days"), settings.delay_days)
    last_date = None
    if not counts.places[0].counts.first_date:
        name = "view.places.last_date"
        label = "Date of the last count"
        box = form.input(name, str(settings.last_date or ""), do("places_set", key="last_date"), label, kind="date")
        last_date = form.frame(label, "", box, [name])
    head = [
        html.H3(html.Bdi(counts.source), title=counts.source),
        controls.button("Replace", do("fit_loading", on=True), "link", "Replace the data"),
        controls.icon_button("close", do("fit_remove"), "Remove the data and the forecasts"),
    ]
    quantity = counts.places[0].counts.quantity.capitalize()
    return [
        html.Div(head, className="fit-head"),
        controls.hint(f"{quantity} in {words.count(len(counts.places), 'place')}."),
        choice("disease", "Disease", settings.disease or "", diseases),
        choice("weeks", "Horizon", settings.weeks, weeks),
        last_date,
        delay,
        _populations(counts),
    ]


def _records(state: PlacesState) -> Node:
    saved = state.saved
    if state.is_current and saved.is_tested:
        return None
    if state.is_current and saved.backtest:
        stop = controls.button("Stop", do("places_backtest", on=False), "link")
        return controls.hint([state.error or f"Testing on past weeks: {state.progress}… ", stop])
    help = "Tests each place's forecast on its past weeks, which takes up to a second a place."
    return controls.button(
        "Add track records", do("places_backtest", on=True), disabled=not state.is_current, title=help
    )


def _actions(state: PlacesState) -> list[Node]:
    is_waiting = not state.is_current
    overview = state.saved.overview
    has_weeks = overview is None or overview.has_weeks_ahead
    tables = [
        controls.button(text, do("places_export", kind=kind), "quiet", disabled=is_waiting)
        for kind, text in DOWNLOADS.items()
        if has_weeks or kind == "trends"
    ]
    return [
        controls.button("Download the page", do("places_export", kind="page"), "primary", disabled=is_waiting),
        controls.menu("Download a table", [*tables, hub.menu_item(is_waiting) if has_weeks else None]),
        _records(state) if has_weeks else None,
    ]


def draw(screen: Screen, state: PlacesState) -> Node:
    overview = state.saved.overview
    beside = [
        html.Div(_questions(screen, state), className="panel stack forecast-setup"),
        html.Div(_actions(state), className="panel stack forecast-actions"),
    ]
    findings = html.Div(_findings(screen, overview) if overview else None, className="forecast-findings")
    kind = "forecast all-places"
    if state.saved.is_answered:
        kind += " answered"
    if overview and not state.is_current:
        kind += " outdated-forecast"
    main = [html.Div(_headline(state), className="forecast-main"), findings]
    return html.Div([html.Div(beside), html.Div(main)], className=kind)


def way_back(state: PlacesState | None) -> Node:
    """Above the forecast of a place that was opened."""
    if state is None:
        return None
    back = controls.button("← All places", do("places_close"), "link")
    return controls.row(back, controls.hint("Settings hold for all places."), kind="spread")


def report_section(screen: Screen, add_chart: Callable[[Figure, str], Node]) -> Node:
    if (overview := current_overview(screen.document)) is None:
        return None
    return [
        html.H2(f"Forecast: {wording.title(overview)}"),
        html.P(f"{wording.finding(overview)} {wording.basis(overview)}"),
        controls.table(*wording.table(overview)),
        [html.P(f"Not forecast: {reason}") for reason in wording.left_out(overview)],
        [controls.note(warning, "warning") for warning in wording.warnings(overview)],
        controls.hint(wording.ON_THE_TREND),
    ]
