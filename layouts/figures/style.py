"""Colours, axes and the frame that every chart shares."""

import datetime
import html
from dataclasses import dataclass
from typing import Any

import numpy as np
from plotly.colors import hex_to_rgb, sample_colorscale

from layouts.screen import Screen
from simulator.scenario import Scenario

Figure = dict[str, Any]
Trace = dict[str, Any]

# Okabe and Ito's palette for colour-blind readers, with its yellow and black swapped for tones that show on
# light and dark grounds alike.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#8a63d2", "#7f7f7f")
FOR_TEXT = ("#00669f", "#b34f00", "#007a59", "#a84a80", "#8f6300", "#1c6e9c", "#7450b8", "#666666")
ON_DARK = ("#4ea8e8", "#f07d2e", "#2dc49a", "#e394c0", "#f2b733", "#a5dcfa", "#ab8cf0", "#a8a8a8")
FONT = "Inter, system-ui, -apple-system, 'Segoe UI', Roboto, 'Noto Sans', sans-serif"
DAY_MS = 86_400_000


def text(users: str) -> str:
    """Plotly reads some HTML in every label, and %{...} in hover text."""
    return html.escape(users, quote=False).replace("%{", "%&#123;")


def faded(colour: str, opacity: float) -> str:
    return "rgba({}, {}, {}, {:.3f})".format(*hex_to_rgb(colour), opacity)


def compact(values: np.ndarray) -> list[float | None]:
    """Five significant digits, more than a screen can show, keep a figure small. NaN leaves a gap."""
    values = np.asarray(values, dtype=float)
    scale = 10 ** (4 - np.floor(np.log10(np.abs(values), out=np.zeros(values.shape), where=np.abs(values) > 1e-9)))
    rounded = (np.round(values * scale) / scale).round(9).tolist()
    return [None if each != each else int(each) if each % 1 == 0 else each for each in rounded]


@dataclass(frozen=True)
class Style:
    dark: bool = False
    size: int = 13
    narrow: bool = False
    room: tuple[int, int] = (900, 450)  # roughly the chart's width and height in pixels, for placing names

    @classmethod
    def of(cls, screen: Screen) -> "Style":
        return cls(screen.dark, 19 if screen.view.present and not screen.narrow else 13, screen.narrow)

    @property
    def ink(self) -> str:
        return "#e4e8ee" if self.dark else "#1d2733"

    @property
    def muted(self) -> str:
        return "#9aa6b5" if self.dark else "#5a6776"

    @property
    def ground(self) -> str:
        return "#1a2029" if self.dark else "#ffffff"

    @property
    def alarm(self) -> str:
        return "#ff7b72" if self.dark else "#b42318"

    def colour(self, slot: int) -> str:
        return (ON_DARK if self.dark else COLOURS)[slot % len(COLOURS)]

    def lettering(self, slot: int) -> str:
        """A scenario's colour, dark enough for text on a light ground."""
        return self.colour(slot) if self.dark else FOR_TEXT[slot % len(COLOURS)]

    def ordered(self, count: int) -> list[str]:
        """For age groups: a scale, so that they are not taken for scenarios."""
        ends = (0.3, 0.98) if self.dark else (0.03, 0.82)
        tones = sample_colorscale("Viridis", np.linspace(*ends, count).tolist(), colortype="tuple")
        return ["#" + "".join(f"{round(part * 255):02x}" for part in tone) for tone in tones]

    def axis(self, title: str = "", **more: Any) -> dict[str, Any]:
        grid = faded(self.muted, 0.16)
        base = {
            "gridcolor": grid,
            "zeroline": False,
            "automargin": True,
            "separatethousands": True,
            "exponentformat": "SI" if self.narrow else "none",
        }
        return {
            **base,
            "title": {"text": title, "standoff": 6, "font": {"size": self.size}},
            "ticklabelstandoff": 4,
            **more,
        }

    def layout(self, revision: str, **more: Any) -> dict[str, Any]:
        """Zoom survives an update for as long as `revision` stays the same."""
        return {
            "font": {"family": FONT, "size": self.size, "color": self.ink},
            "paper_bgcolor": self.ground,
            "plot_bgcolor": self.ground,
            "margin": {"l": 10, "r": 14, "t": 10, "b": 10},
            # Tied to the frame: one tied to the plot stays behind, over the curves, when the chart is resized.
            "legend": {
                "orientation": "h",
                "x": 0,
                "y": 1,
                "yref": "container",
                "yanchor": "top",
                "traceorder": "normal",
                **({"entrywidthmode": "fraction", "entrywidth": 0.5, "font": {"size": 11}} if self.narrow else {}),
            },
            "hoverlabel": {"bgcolor": self.ground, "font": {"color": self.ink, "size": self.size}, "namelength": 40},
            "modebar": {"bgcolor": "rgba(0,0,0,0)", "color": self.muted, "activecolor": self.ink, "orientation": "v"},
            "dragmode": False if self.narrow else "zoom",  # there a drag scrolls the page
            "uirevision": revision,
            **more,
        }


@dataclass(frozen=True)
class Calendar:
    """Puts days on an axis: as numbers, or as dates without a time zone, which read the same everywhere."""

    start: datetime.date | None

    @classmethod
    def of(cls, *scenarios: Scenario) -> "Calendar":
        """Dates only where all the scenarios agree on them."""
        starts = {scenario.start_date for scenario in scenarios}
        return cls(starts.pop() if len(starts) == 1 else None)

    def at(self, day: float) -> float | str:
        if self.start is None:
            return round(float(day), 3)
        moment = datetime.datetime.combine(self.start, datetime.time()) + datetime.timedelta(days=float(day))
        return moment.isoformat(" ", "minutes")

    def day_at(self, place: float | str) -> float:
        """The reverse of `at`."""
        if self.start is None:
            return float(place)
        since = datetime.datetime.fromisoformat(str(place)) - datetime.datetime.combine(self.start, datetime.time())
        return since / datetime.timedelta(days=1)

    @property
    def step(self) -> int:
        return DAY_MS if self.start else 1

    def daily(self, values: np.ndarray) -> Trace:
        return {"type": "scatter", "mode": "lines", "x0": self.at(0), "dx": self.step, "y": compact(values)}

    def axis(self, style: Style, title: str = "Day", **more: Any) -> dict[str, Any]:
        if "range" in more:  # a double click shows all that is drawn, and the lines' names would add days before it
            more["autorangeoptions"] = {"clipmin": more["range"][0]}
        if self.start:
            return style.axis("", type="date", hoverformat="%e %b %Y", **more)
        return style.axis(title, type="linear", **more)
