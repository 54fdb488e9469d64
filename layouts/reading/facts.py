"""The few figures that show at a glance whether a table was read as meant."""

from dash import html

from layouts.controls import Node
from layouts.reading.state import Upload
from simulator.files.cells.cell import listed
from simulator.files.observations import Observations
from simulator.population.tables import PopulationTable

_MOST_NAMED = 6  # groups


def _groups(labels: list[str] | None) -> tuple[str, str]:
    if not labels:
        return "Groups", "All together"
    title = "1 group" if len(labels) == 1 else f"{len(labels):,} groups"
    if len(labels) > _MOST_NAMED:
        return title, f"{labels[0]}, {labels[1]} … {labels[-1]}"
    return title, listed(labels, _MOST_NAMED)


def _when(counts: Observations, day: int) -> str:
    date = counts.date_of(day)
    if date is None:
        return f"Week {day // 7}" if counts.period == "week" and day % 7 == 0 else f"Day {day}"
    return f"{date:%b %Y}" if counts.period == "month" else f"{date.day} {date:%b %Y}"


def _of_counts(counts: Observations) -> list[tuple[str, str]]:
    by_day: dict[int, float] = {}
    for point in counts.points:
        by_day[point.day] = by_day.get(point.day, 0) + point.value
    period = counts.period
    if counts.quantity == "occupancy":
        amount = "Most present at once", f"{max(by_day.values()):,.0f}"
        period = "day"
    else:
        amount = f"{counts.quantity.capitalize()} in all", f"{sum(by_day.values()):,.0f}"
    if counts.first_date and period in ("week", "period"):
        period += " starts" if counts.week_starting else " ends"
    first = f"First {period}", _when(counts, min(by_day))
    last = f"Last {period}", _when(counts, max(by_day))
    return [amount, first, last, _groups(counts.groups)]


def _of_population(table: PopulationTable) -> list[tuple[str, str]]:
    total = sum(table.values)
    if table.unit == "people":
        return [("People in all", f"{total:,.0f}"), _groups(table.groups)]
    return [("Per cent in all" if table.unit == "percent" else "Shares in all", f"{total:.6g}"), _groups(table.groups)]


def facts(upload: Upload) -> Node:
    """The total, the first and last period and the groups, once there is a result."""
    if isinstance(upload.result, Observations):
        pairs = _of_counts(upload.result)
    elif isinstance(upload.result, PopulationTable):
        pairs = _of_population(upload.result)
    else:
        return None
    items = [html.Div([html.Dt(title), html.Dd(html.Bdi(text), title=text)]) for title, text in pairs]
    return html.Dl(items, className="read-facts")
