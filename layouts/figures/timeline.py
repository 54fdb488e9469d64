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
from simulator.scenario.records.calendar import Measure
from simulator.scenario.records.measures import Importation, Intervention, Vaccination

MOST_ROWS = 8
MOST_SHADES = 80
GRAINS = (0.001, 0.02, 0.05, 0.1, 0.25, 1, 1_000)  # to which contacts are rounded, in turn, until the shades are few
ROOM_FOR_LABEL = 0.1  # a shade's share of the width from which it has a label
ROOM_FOR_LONG_LABEL = 0.22
MOST_HEIGHT = 0.34  # the share of the figure that the rows may take
LATE = 0.65  # of the days; a row that begins later has its label before it
MOST_PLACES_NAMED = 2
LONGEST_LABEL = 70  # characters


@dataclass(frozen=True)
class TimelineRow:
    label: str
    strength: np.ndarray  # [day] from 0 to 1
    colour: str


def _stretches(values: np.ndarray) -> list[tuple[int, int, float]]:
    """(first day, day after, value) for each stretch of equal values."""
    stretches = []
    first = 0
    for value, days in groupby(values.tolist()):
        after = first + len(list(days))
        stretches.append((first, after, value))
        first = after
    return stretches


def _label(path: str, measure: Measure) -> str:
    """The measure's name, with its size where one number gives that."""
    if isinstance(measure, Vaccination):
        pace = f": {words.uncertain(measure.doses_per_day)} a day" if measure.doses_per_day else ""
        return (measure.name or "Vaccination") + pace
    if isinstance(measure, Importation):
        return f"{measure.name or 'Imported cases'}: {words.uncertain(measure.per_day)} a day"
    label = measure_title(path, measure)
    if isinstance(measure, Intervention):
        if measure.reduction is not None and not measure.daily_contacts:
            label += f": {words.contact_change(measure.reduction)}"
        if measure.trigger:
            label += ", triggered"
    return label


def _where(measure: Measure) -> str:
    """For a measure that acts only in some places, or in each by itself."""
    places = measure.places or ()
    if len(places) > MOST_PLACES_NAMED:
        return f" in {len(places)} places"
    if any(name not in (measure.name or "") for name in places):
        return f" in {' and '.join(places)}"
    return " place by place" if measure.is_switched_by_place and not places else ""


def _acting_days(ensemble: Ensemble, path: str, measure: Measure, place: int | None) -> np.ndarray:
    """[day] the share of runs in which the measure acts."""
    share = measures.is_acting(ensemble, path, place).mean(axis=0)
    if isinstance(measure, Vaccination) and not measure.routine:  # for as long as there is anyone left to dose
        share *= ensemble.series("new_doses").mean(axis=0)[1:] >= 0.5
    return np.asarray(share)


def rows_of(ensemble: Ensemble, colour: str, place: int | None = None) -> list[TimelineRow]:
    """A row for each measure that acts on some day, anywhere or in one `place`."""
    intervention_strengths = measures.strengths(ensemble, place)
    rows = []
    for path, measure in ensemble.scenario.measures().items():
        if isinstance(measure, Intervention):
            index = int(path.partition(".")[2])
            strength = intervention_strengths[:, index]
        else:
            strength = _acting_days(ensemble, path, measure, place)
        if strength.any():
            where = _where(measure) if place is None else ""
            rows.append(TimelineRow(_label(path, measure) + where, strength, colour))
    return rows


def _few_stretches(changes: np.ndarray) -> list[tuple[int, int, float]]:
    """The stretches of `changes`, rounded as finely as `MOST_SHADES` allows."""
    roundings = (_stretches(np.round(changes / grain) * grain) for grain in GRAINS)
    return next(stretches for stretches in roundings if len(stretches) <= MOST_SHADES)


def _shade_label(contacts_left: float, width_share: float) -> str:
    if width_share > ROOM_FOR_LONG_LABEL:
        return f"{percent(contacts_left)} of contacts"
    return f"{percent(contacts_left)} left" if width_share > ROOM_FOR_LABEL else ""


def shading(ensemble: Ensemble, calendar: Calendar, style: Style) -> list[dict[str, Any]]:
    """Shapes that are darker where fewer contacts are left, so that overlaps show their combined effect."""
    if not ensemble.scenario.interventions:
        return []
    contacts_left = measures.contacts_left(ensemble)
    shapes = []
    for first, after, change in _few_stretches(contacts_left - 1):
        if change == 0:
            continue
        label = _shade_label(1 + change, (after - first) / ensemble.last_day)
        colour = style.muted if change < 0 else style.alarm
        opacity = 0.04 + 0.26 * min(abs(change), 1)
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
                "fillcolor": faded(colour, opacity),
                "label": {"text": label, "textposition": "top right", "font": {"color": style.muted}},
            }
        )
    return shapes


def _at_most_rows(rows: list[TimelineRow], style: Style) -> list[TimelineRow]:
    """The rows, with those beyond `MOST_ROWS` merged into the last."""
    if len(rows) <= MOST_ROWS:
        return rows
    rest = rows[MOST_ROWS - 1 :]
    strongest = np.max([row.strength for row in rest], axis=0)
    return [*rows[: MOST_ROWS - 1], TimelineRow(f"{len(rest)} more", strongest, style.muted)]


def _row_bars(row: TimelineRow, place: int, calendar: Calendar) -> Trace:
    in_tenths = np.ceil(row.strength * 10 - 1e-6) / 10
    stretches = [(first, after, strength) for first, after, strength in _stretches(in_tenths) if strength > 0]
    return {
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


def _row_label(row: TimelineRow, place: int, calendar: Calendar, style: Style) -> dict[str, Any]:
    first_day = int(np.argmax(row.strength > 0))
    is_late = first_day > LATE * len(row.strength)
    return {
        "text": text(row.label[:LONGEST_LABEL]),
        "x": calendar.at(first_day),
        "y": place,
        "yref": "y2",
        "showarrow": False,
        "xanchor": "right" if is_late else "left",
        "font": {"size": style.size - 1},
    }


def add_timeline(
    figure: dict[str, Any], rows: list[TimelineRow], calendar: Calendar, style: Style, share: float = 0.052
) -> None:
    """Make room under a figure's one plot and draw the rows there, on the same days, each `share` of the height."""
    if not rows:
        return
    rows = _at_most_rows(rows, style)
    text_scale = 1.3 if style.narrow else style.size / 13
    height = min(share * text_scale * len(rows), MOST_HEIGHT)
    layout = figure["layout"]
    layout["yaxis"]["domain"] = [height + 0.02, 1]
    layout["xaxis"]["anchor"] = "y2"
    layout["yaxis2"] = {"domain": [0, height], "range": [len(rows) - 0.5, -0.5], "visible": False, "fixedrange": True}
    for place, row in enumerate(rows):
        figure["data"].append(_row_bars(row, place, calendar))
        layout.setdefault("annotations", []).append(_row_label(row, place, calendar, style))
    layout["barmode"] = "overlay"
