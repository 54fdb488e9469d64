"""The dialog that reads observed counts, with their curve beside the table."""

from dash import html

from layouts import controls
from layouts.controls import Node, do, graph
from layouts.figures.style import Figure, Style, text
from layouts.reading import dialog, questions
from layouts.reading.state import Upload, band_starts
from layouts.screen import Screen
from simulator.files.observations import Observations
from simulator.population.ages import parse_band

EXAMPLE = "week ending,admissions\n2026-01-03,41\n2026-01-10,57\n2026-01-17,88"
MOST_BARS = 200  # a group; more are drawn as an area
MOST_GROUPS = 20  # more are drawn as their sum


def curve(found: Observations, style: Style, title: str) -> Figure:
    groups: list[str | None] = [None]
    if found.groups and len(found.groups) <= MOST_GROUPS:
        groups = [*sorted(found.groups, key=lambda label: (parse_band(label) or (999,))[0])]
    sums: dict[str | None, dict[int, float]] = {group: {} for group in groups}
    for point in found.points:
        own = sums[point.group if groups[0] else None]
        own[point.day] = own.get(point.day, 0) + point.value
    traces, as_bars = [], max(map(len, sums.values())) <= MOST_BARS
    for (group, own), colour in zip(
        sums.items(), style.ordered(len(groups)) if groups[1:] else [style.colour(0)], strict=True
    ):
        bars = {"type": "bar", "marker": {"color": colour, "line": {"width": 0}}}
        area = {"type": "scatter", "mode": "lines", "stackgroup": "all", "line": {"color": colour, "width": 1}}
        x = [str(found.date_of(day)) if found.first_date else day for day in own]
        traces.append((bars if as_bars else area) | {"x": x, "y": list(own.values()), "name": text(group or "Counts")})
    weeks = (
        "Week starting"
        if found.week_starting
        else "Week ending"
        if found.step == 7 and found.quantity != "occupancy"
        else ""
    )
    axis = (
        style.axis(weeks, type="date", hoverformat="%e %b %Y") if found.first_date else style.axis("Day", type="linear")
    )
    layout = style.layout(
        found.notes[0],
        xaxis=axis,
        yaxis=style.axis(title, rangemode="tozero"),
        barmode="relative",
        hovermode="x unified",
        showlegend=len(groups) > 1,
    )
    return {"data": traces, "layout": layout}


def _result(screen: Screen, upload: Upload) -> list[Node]:
    found: Observations = upload.sketch
    if upload.result is None:
        figure = curve(found, Style.of(screen), "")
        return [html.H3("The numbers so far"), graph("counts-chart", figure, "provisional")]
    period = "" if found.quantity == "occupancy" else " a week" if found.step == 7 else " a day"
    figure = curve(found, Style.of(screen), found.quantity.capitalize() + period)
    total = f" {sum(point.value for point in found.points):,.0f} in all." * bool(period)
    return [html.H3(found.notes[0] + total), graph("counts-chart", figure)]


def counts_dialog(screen: Screen) -> Node:
    upload, refusal = screen.extra["counts"]
    layouts = "Counts by date, week or day number, for one place or many; or a line list with one row a case."
    right = [
        *(_result(screen, upload) if upload.sketch else dialog.waiting(upload, layouts, EXAMPLE)),
        questions.period(upload),
        questions.problem(refusal),
        questions.bullets(upload.result.notes[1:]) if upload.result else None,
    ]
    use = controls.button(
        "Use these counts", do("fit_accept"), "primary", disabled=upload.result is None or bool(refusal)
    )
    kept = controls.hint("Only the counts are kept. The file is deleted from the server when this closes.")
    foot = controls.row(
        kept, controls.row(controls.button("Cancel", controls.viewing(dialog="")), use), kind="spread dialog-foot"
    )
    return dialog.frame("Read observed counts", dialog.how_to_read(upload, band_starts(screen.scenario)), right, foot)
