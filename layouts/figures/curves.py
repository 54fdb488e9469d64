"""One series of an ensemble as the view asks for it: its bands, lines, rectangles and capacity."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from layouts import words
from layouts.figures.style import Calendar, Style, Trace, faded
from layouts.screen import View
from simulator import Ensemble
from simulator.results.bands import Bands
from simulator.results.peaks import Rectangle

BANDS = {
    "95": "95 % of runs",
    "90": "90 % of runs",
    "50": "50 % of runs",
    "range": "Min to max",
    "two_sd": "Mean ± 2 SD",
}
SINGLE_RUNS = 12
NEGLIGIBLE = 0.01  # of a curve's height


class Limit(NamedTuple):
    name: str
    days: tuple[int, ...]  # from which each level holds
    levels: tuple[float, ...]


@dataclass
class Curves:
    ensemble: Ensemble
    view: View
    name: str
    group: int | None = None
    place: int | None = None

    @classmethod
    def chosen(cls, ensemble: Ensemble, view: View) -> "Curves":
        """What the view asks for, or the tracked total where this model or population lacks it."""
        scenario = ensemble.scenario
        name = view.series if view.series in (*ensemble.names, "rt") else "tracked"
        name = "tracked" if (name,) == scenario.tracked_compartments else name
        known = 0 <= view.group < len(scenario.population.groups) and name != "rt"
        return cls(ensemble, view, name, view.group if known else None)

    @classmethod
    def in_place(cls, ensemble: Ensemble, view: View, place: str) -> "Curves":
        """Likewise for one place, which keeps fewer series and no groups."""
        name = view.series if view.series in ensemble.names_by_place else "tracked"
        return cls(ensemble, view, name, place=ensemble.place_index(place))

    @property
    def scale(self) -> float:
        scenario = self.ensemble.scenario
        size = scenario.total_people if self.group is None else scenario.group_sizes[self.group]
        if self.place is not None:
            size = int(scenario.place_sizes[self.place].sum())
        return 100_000 / max(size, 1) if self.view.per_100k and self.name != "rt" else 1

    @property
    def is_tracked_total(self) -> bool:
        return self.name == "tracked" and self.group is None

    @cached_property
    def runs(self) -> np.ndarray:
        if self.place is None:
            values = self.ensemble.series(self.name, self.group)
        else:
            values = self.ensemble.series_in(self.place, self.name)
        took_off = ~self.ensemble.outcomes.died_out
        return (values[took_off] if self.view.took_off_only and took_off.any() else values) * self.scale

    @cached_property
    def bands(self) -> Bands:
        if self.name != "rt":
            return Bands.of(self.runs)
        return self.ensemble.rt_bands or Bands.of(np.full((1, self.ensemble.last_day + 1), np.nan))

    @cached_property
    def rectangles(self) -> list[Rectangle]:
        if not self.is_tracked_total:
            return []
        by_wave = self.ensemble.rectangles(self.view.rectangle, self.view.rectangle_share, self.place)
        return [each for each in by_wave if each]

    @property
    def title(self) -> str:
        scenario = self.ensemble.scenario
        group = "" if self.group is None else f", {scenario.population.groups[self.group]}"
        return (
            words.series(scenario, self.name)
            + group
            + (" per 100,000" if self.view.per_100k and self.name != "rt" else "")
        )

    @property
    def hover(self) -> str:
        return "%{y:,.0f}" if np.nan_to_num(self.bands.maximum).max() >= 200 else "%{y:,.2f}"

    def line(self, calendar: Calendar, values: np.ndarray, name: str, **line: Any) -> Trace:
        return {**calendar.daily(self._drawable(values)), "name": name, "line": line, "hovertemplate": self.hover}

    def _drawable(self, values: np.ndarray) -> np.ndarray:
        """A logarithmic axis has no zero; a band that reaches it is drawn down to the axis instead."""
        return np.maximum(values, self.floor / 10) if self.view.log else values

    @property
    def floor(self) -> float:
        return 0.05 if self.name == "rt" else 0.5 * self.scale

    def band(self, calendar: Calendar, colour: str, opacity: float = 0.22, **more: Any) -> list[Trace]:
        if self.ensemble.count == 1:
            return []
        low, high = self.bands.edges(self.view.band)
        lower = self.line(calendar, low, "Band, lower edge", width=0, color=colour) | {"showlegend": False}
        upper = self.line(calendar, high, BANDS[self.view.band], width=0, color=colour)
        upper |= {
            "fill": "tonexty",
            "fillcolor": faded(colour, opacity),
            "hovertemplate": f"{self.hover}<extra>Band, upper edge</extra>",
        }
        return [{"legendgroup": "band", **each, **more} for each in (lower, upper)]

    def value_axis(self, style: Style, title: str, highest: float | None = None, **more: Any) -> dict[str, Any]:
        if not self.view.log:
            return style.axis(title, rangemode="tozero", **more)
        top = max(highest or float(np.nan_to_num(self.bands.maximum).max()), self.floor * 10)
        return style.axis(
            f"{title} (log scale)", type="log", range=[np.log10(self.floor), np.log10(top * 1.6)], dtick=1, **more
        )

    def limit(self) -> Limit | None:
        """A level that matters: the capacity, or 1 for Rt."""
        capacity = self.ensemble.scenario.capacity
        if self.name == "rt":
            return Limit("Rt = 1", (0,), (1,))
        if self.place is not None:
            return self._capacity_of(self.place) if self.is_tracked_total else None
        if capacity is None or not self.is_tracked_total:
            return None
        if not isinstance(capacity, tuple):
            return Limit(f"Capacity {words.number(capacity)}", (0,), (capacity * self.scale,))
        return Limit(
            "Capacity", (0, *(each.start for each in capacity[1:])), tuple(each.level * self.scale for each in capacity)
        )

    def _capacity_of(self, place: int) -> Limit | None:
        by_place = self.ensemble.scenario.capacity_by_place()
        if by_place is None or np.isnan(by_place[0, place]):
            return None
        days = np.flatnonzero(np.diff(by_place[:, place], prepend=np.inf))
        return Limit("Capacity", tuple(days.tolist()), tuple((by_place[days, place] * self.scale).tolist()))

    def limit_line(self, calendar: Calendar, style: Style, last_day: int | None = None) -> list[Trace]:
        if (limit := self.limit()) is None:
            return []
        days = [*limit.days, max(last_day or self.ensemble.last_day, limit.days[-1])]
        line = {"color": style.muted if self.name == "rt" else style.alarm, "dash": "dash", "width": style.size / 8}
        return [
            {
                "type": "scatter",
                "mode": "lines",
                "x": [calendar.at(day) for day in days],
                "y": [*limit.levels, limit.levels[-1]],
                "name": limit.name,
                "line": line | {"shape": "hv"},
                "hoverinfo": "skip",
            }
        ]


def days_worth_showing(every: list[Curves]) -> int:
    """The horizon, or for outbreaks that are over much sooner, a little past the day when the curves come to rest."""
    horizon = max(curves.ensemble.last_day for curves in every)
    infections = [curves.ensemble.series("new_infections").mean(axis=0) for curves in every]
    if any(daily[-1] > NEGLIGIBLE * daily.max() for daily in infections):
        return horizon
    busy_until = 0.0
    for curves in every:
        for values in np.nan_to_num([curves.bands.mean, curves.bands.edges(curves.view.band)[1]]):
            least_move = 0.5 * curves.floor if curves.view.log else NEGLIGIBLE * np.ptp(values)
            busy_until = max(busy_until, np.flatnonzero(np.abs(values - values[-1]) > least_move).max(initial=0))
        busy_until = max([busy_until, *(box.days[1] for box in curves.rectangles)])
    shorter = int(1.1 * busy_until) + 5
    return shorter if busy_until and shorter < 0.8 * horizon else horizon


def rectangle_traces(curves: Curves, calendar: Calendar, colour: str, **more: Any) -> list[Trace]:
    """One for each wave, under one entry of the legend."""
    traces: list[Trace] = []
    for rectangle in curves.rectangles:
        first, last = rectangle.days
        low, high = rectangle.sizes
        is_papers = rectangle.kind == "paper"
        trace = {
            "type": "scatter",
            "mode": "lines",
            "x": [calendar.at(day) for day in (first, last, last, first, first)],
            "y": [round(size * curves.scale, 3) for size in (low, low, high, high, low)],
            "line": {"color": colour, "width": 2, "dash": "dot" if is_papers else "solid"},
            "name": "Rectangle on the mean curve" if is_papers else "Where runs peak",
            "legendgroup": "rectangles",
            "showlegend": not traces,
            "hoverinfo": "skip",
        }
        traces.append(trace | more)
    return traces
