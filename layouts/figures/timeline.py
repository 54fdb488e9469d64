"""Measures over time: shading behind the curves, and a row for each under them."""

from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np

from layouts import words
from layouts.figures.style import Calendar, Style, Trace, faded, text
from simulator import Ensemble
from simulator.results import measures
from simulator.results.estimates import percent
from simulator.scenario.derived.inputs import measure_title
from simulator.scenario.records.calendar import NOT_ACTING
from simulator.scenario.records.measures import Importation, Intervention, Vaccination

MOST_ROWS = 8
MOST_SHADES = 80


@dataclass(frozen=True)
class TimelineRow:
    label: str
    strength: np.ndarray  # [day] from 0 to 1
    colour: str


def _stretches(values: np.ndarray) -> list[tuple[int, int, float]]:
    """(first day, day after, value) for each stretch of equal values."""
    found, day = [], 0
    for value, days in groupby(values.tolist()):
        found.append((day, day := day + len(list(days)), value))
    return found


def rows_of(ensemble: Ensemble, colour: str) -> list[TimelineRow]:
    scenario, by_day = ensemble.scenario, measures.strengths(ensemble)
    rows = []
    for path, each in scenario.measures().items():
        title = measure_title(path, each)
        if isinstance(each, Intervention):
            cut = "" if each.reduction is None or each.daily_contacts else f": {words.contact_change(each.reduction)}"
            rows.append(
                TimelineRow(
                    title + cut + ", triggered" * bool(each.trigger), by_day[:, int(path.partition(".")[2])], colour
                )
            )
        elif isinstance(each, Vaccination):  # for as long as there is anyone left to dose
            pace = f": {words.uncertain(each.doses_per_day)} a day" if each.doses_per_day else ""
            giving = (each.began()[: ensemble.last_day] != NOT_ACTING) & (
                ensemble.series("new_doses").mean(axis=0)[1:] >= 0.5
            )
            rows.append(TimelineRow((each.name or "Vaccination") + pace, giving.astype(float), colour))
        else:
            label = (
                f"{each.name or 'Imported cases'}: {words.uncertain(each.per_day)} a day"
                if isinstance(each, Importation)
                else title
            )
            rows.append(TimelineRow(label, (each.began()[: ensemble.last_day] != NOT_ACTING).astype(float), colour))
    return [row for row in rows if row.strength.any()]


def shading(ensemble: Ensemble, calendar: Calendar, style: Style) -> list[dict[str, Any]]:
    """Darker where fewer contacts are left, so that overlaps show their combined effect, which is spelled out."""
    if not ensemble.scenario.interventions:
        return []
    left = measures.contacts_left(ensemble, measures.strengths(ensemble))
    stretches = next(
        found
        for grain in (0.001, 0.02, 0.05, 0.1, 0.25, 1, 1_000)
        if len(found := _stretches(np.round((left - 1) / grain) * grain)) <= MOST_SHADES
    )
    shapes = []
    for first, after, change in stretches:
        if change == 0:
            continue
        share = (after - first) / ensemble.last_day
        label = percent(1 + change) + (" of contacts" if share > 0.22 else " left") if share > 0.1 else ""
        shapes.append(
            {
                "type": "rect",
                "yref": "y domain",
                "x0": calendar.at(first),
                "x1": calendar.at(after),
                "y0": 0,
                "y1": 1,
                "layer": "below",
                "line": {"width": 0},
                "fillcolor": faded(style.muted if change < 0 else style.alarm, 0.04 + 0.26 * min(abs(change), 1)),
                "label": {"text": label, "textposition": "top right", "font": {"color": style.muted}},
            }
        )
    return shapes


def add_timeline(
    figure: dict[str, Any], rows: list[TimelineRow], calendar: Calendar, style: Style, share: float = 0.052
) -> None:
    """Make room under a figure's one plot and draw the rows there, on the same days, each `share` of the height."""
    if not rows:
        return
    if len(rows) > MOST_ROWS:
        rest = rows[MOST_ROWS - 1 :]
        rows = [
            *rows[: MOST_ROWS - 1],
            TimelineRow(f"{len(rest)} more", np.max([row.strength for row in rest], axis=0), style.muted),
        ]
    layout, height = figure["layout"], min(share * (1.3 if style.narrow else style.size / 13) * len(rows), 0.34)
    layout["yaxis"]["domain"] = [height + 0.02, 1]
    layout["xaxis"]["anchor"] = "y2"
    layout["yaxis2"] = {"domain": [0, height], "range": [len(rows) - 0.5, -0.5], "visible": False, "fixedrange": True}
    for place, row in enumerate(rows):
        stretches = [each for each in _stretches(np.ceil(row.strength * 10 - 1e-6) / 10) if each[2] > 0]
        bars: Trace = {
            "type": "bar",
            "orientation": "h",
            "yaxis": "y2",
            "y": [place] * len(stretches),
            "base": [calendar.at(first) for first, _, _ in stretches],
            "x": [(after - first) * calendar.step for first, after, _ in stretches],
            "width": 0.86,
            "marker": {
                "color": [faded(row.colour, 0.38 * strength) for _, _, strength in stretches],
                "line": {"width": 0},
            },
            "showlegend": False,
            "hoverinfo": "skip",
        }
        figure["data"].append(bars)
        first = int(np.argmax(row.strength > 0))
        late = first > 0.65 * len(row.strength)
        layout.setdefault("annotations", []).append(
            {"text": text(row.label[:70]), "x": calendar.at(first), "y": place, "yref": "y2", "showarrow": False}
            | {"xanchor": "right" if late else "left", "font": {"size": style.size - 1}}
        )
    layout["barmode"] = "overlay"
