"""The dialog that reads observed counts, with their curve beside the table."""

from typing import Any

from dash import html

from layouts import controls
from layouts.controls import Node, do, graph
from layouts.figures.style import Figure, Style, text
from layouts.fit import places_choice
from layouts.reading import dialog, questions
from layouts.reading.state import Upload, band_starts
from layouts.screen import Screen
from simulator.files.observations import Observations
from simulator.population.ages import parse_band

EXAMPLE = "week ending,admissions\n2026-01-03,41\n2026-01-10,57\n2026-01-17,88"
MOST_BARS = 200  # a group; more are drawn as an area
MOST_GROUPS = 20  # more are drawn as their sum
NOT_AN_AGE = 999  # sorts other groups after the age bands


def _first_age(label: str) -> float:
    band = parse_band(label)
    return band[0] if band else NOT_AN_AGE


def _sums_by_group(counts: Observations) -> dict[str | None, dict[int, float]]:
    """Each group's count by day, youngest first. Without groups, or with too many, the one key is None."""
    labels = counts.groups or []
    is_grouped = 0 < len(labels) <= MOST_GROUPS
    groups: list[str | None] = [*sorted(labels, key=_first_age)] if is_grouped else [None]
    sums: dict[str | None, dict[int, float]] = {group: {} for group in groups}
    for point in counts.points:
        by_day = sums[point.group if is_grouped else None]
        by_day[point.day] = by_day.get(point.day, 0) + point.value
    return sums


def _time_axis(counts: Observations, style: Style) -> dict[str, Any]:
    if not counts.first_date:
        return style.axis("Day", type="linear")
    title = ""
    if counts.week_starting:
        title = "Week starting"
    elif counts.period != "day" and counts.quantity != "occupancy":
        title = f"{counts.period.capitalize()} ending"
    return style.axis(title, type="date", hoverformat="%e %b %Y")


def curve(counts: Observations, style: Style, title: str) -> Figure:
    """The counts over time, with their groups stacked."""
    sums = _sums_by_group(counts)
    has_groups = len(sums) > 1
    colours = style.ordered(len(sums)) if has_groups else [style.colour(0)]
    as_bars = max(map(len, sums.values())) <= MOST_BARS
    traces = []
    for (group, by_day), colour in zip(sums.items(), colours, strict=True):
        bars = {"type": "bar", "marker": {"color": colour, "line": {"width": 0}}}
        area = {"type": "scatter", "mode": "lines", "stackgroup": "all", "line": {"color": colour, "width": 1}}
        look = bars if as_bars else area
        x = [str(counts.date_of(day)) if counts.first_date else day for day in by_day]
        traces.append(look | {"x": x, "y": list(by_day.values()), "name": text(group or "Counts")})
    layout = style.layout(
        counts.notes[0],
        xaxis=_time_axis(counts, style),
        yaxis=style.axis(title, rangemode="tozero"),
        barmode="relative",
        hovermode="x unified",
        showlegend=has_groups,
    )
    return {"data": traces, "layout": layout}


def _result(screen: Screen, upload: Upload) -> list[Node]:
    counts: Observations = upload.sketch
    if upload.result is None:
        figure = curve(counts, Style.of(screen), "")
        return [html.H3("The numbers so far"), graph("counts-chart", figure, "sketch")]
    heading = counts.notes[0]
    axis_title = counts.quantity.capitalize()
    if counts.quantity != "occupancy":
        axis_title += f" a {counts.period}"
    return [html.H3(heading), graph("counts-chart", curve(counts, Style.of(screen), axis_title))]


def counts_dialog(screen: Screen) -> Node:
    upload, refusal = screen.extra["counts"]
    layouts = "Counts by date, week, month or day number, for one place or many; or a line list with one row a case."
    right = [
        places_choice.offer(screen.extra["counts_by_place"]),
        *(_result(screen, upload) if upload.sketch else dialog.waiting(upload, layouts, EXAMPLE)),
        questions.period(upload),
        questions.problem(refusal),
        questions.bullets(upload.result.notes[1:]) if upload.result else None,
    ]
    use = controls.button(
        "Use these counts", do("fit_accept"), "primary", disabled=upload.result is None or bool(refusal)
    )
    privacy = controls.hint("Only the counts are kept. The file is deleted from the server when this closes.")
    cancel = controls.button("Cancel", controls.viewing(dialog=""))
    foot = controls.row(privacy, controls.row(cancel, use), kind="spread dialog-foot")
    left = dialog.how_to_read(upload, band_starts(screen.scenario))
    return dialog.frame("Read observed counts", left, right, foot, upload)
