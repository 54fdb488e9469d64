"""From a place's value to its colour."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from plotly.colors import sample_colorscale

from layouts import words
from layouts.by_place.shown import DAY, Shown, kind_of
from layouts.figures.style import Style, Trace, text
from simulator.results.estimates import round_step, rounded

LEVELS = 63  # odd, so that no change has a colour of its own
TICKS = 5
PALE_LUCK = 6  # standard errors that a scale of changes spans at least, so that luck stays pale
# Lightness alone orders the first, and blue against orange survives every common colour blindness.
SEQUENTIAL = ("#fff3c4", "#fdc15e", "#f0782b", "#c9304a", "#7b1a6b", "#2d1154")
SEQUENTIAL_ON_DARK = ("#33275c", "#73298a", "#c23b75", "#f2705c", "#fdb365", "#fcf5b0")
DIVERGING = ("#08488a", "#5aa2d4", "#f4f4f2", "#f0a04b", "#a33c03")
DIVERGING_ON_DARK = ("#9fdcff", "#3b86c4", "#39414d", "#c4702a", "#ffc98a")


@cache
def _blended(stops: tuple[str, ...]) -> list[str]:
    evenly = [[index / (len(stops) - 1), colour] for index, colour in enumerate(stops)]
    tones = sample_colorscale(evenly, np.linspace(0, 1, LEVELS).tolist(), colortype="tuple")
    return ["#" + "".join(f"{round(part * 255):02x}" for part in tone) for tone in tones]


@dataclass(frozen=True)
class Scale:
    low: float
    high: float
    colours: list[str]  # from low to high
    power: float = 1  # below 1 it shows small values too

    @classmethod
    def of(cls, shown: Shown, key: str, values: np.ndarray, style: Style) -> "Scale":
        """For `values` of any shape. The strong or the orange end is the worse one: more, or earlier."""
        kind = kind_of(key)
        known = values[~np.isnan(values)]
        power = 0.5 if key == DAY else 1
        direction = -1 if kind == "day" else 1
        least_span = {"day": 2, "chance": 0.1, "amount": 0.5}[kind]
        if shown.changes:
            luck = 0 if key == DAY else np.nan_to_num(shown.change(key).error)[~np.isnan(values)].max(initial=0)
            reach = max(np.abs(known).max(initial=0), least_span, PALE_LUCK * luck)
            return cls(-reach, reach, _blended(DIVERGING_ON_DARK if style.dark else DIVERGING)[::direction], power)
        colours = _blended(SEQUENTIAL_ON_DARK if style.dark else SEQUENTIAL)[::direction]
        low = known.min() if kind == "day" and len(known) else 0
        high = 1 if kind == "chance" else max(known.max(initial=0), low + least_span)
        return cls(low, high, colours, power)

    def position(self, values: np.ndarray) -> np.ndarray:
        """From 0 to 1."""
        low, high, bent = (np.sign(each) * np.abs(each) ** self.power for each in (self.low, self.high, values))
        return np.asarray((bent - low) / (high - low))

    def levels(self, values: np.ndarray) -> np.ndarray:
        """Indices into `colours`."""
        return np.rint(np.nan_to_num(self.position(values)).clip(0, 1) * (LEVELS - 1)).astype(int)

    def ticks(self, least_step: float) -> np.ndarray:
        if self.power != 1:
            top = round_step(self.high / 2.5)
            above = np.array([round_step(top * share) for share in ((0.2, 1) if self.low else (0.04, 0.2, 1, 2))])
            values = np.array([*-above, 0, *above])
        else:
            step = round_step(max((self.high - self.low) / TICKS, least_step))
            values = step * np.arange(np.floor(self.low / step), np.ceil(self.high / step) + 1)
        return np.asarray(values[(self.low - 1e-9 <= values) & (values <= self.high + 1e-9)])


def _tick_text(shown: Shown, kind: str, value: float) -> str:
    if kind == "chance":
        return rounded(round(100 * value), signed=True) if shown.changes else f"{100 * value:.0f} %"
    if kind == "day" and not shown.changes:
        return words.bare_day(shown.scenario, value)
    return rounded(value, signed=bool(shown.changes))


def _title(shown: Shown, key: str) -> str:
    title = shown.title(key)
    if shown.changes:
        unit = {"day": ", in days", "chance": ", in points", "amount": ""}[kind_of(key)]
        return f"{title}: change{unit}"
    return f"{title}, mean of runs" if key == DAY and shown.ensemble.count > 1 else title


def colour_bar(shown: Shown, key: str, scale: Scale, style: Style) -> Trace:
    """A trace with nothing in it but the key to the colours."""
    kind = kind_of(key)
    ticks = scale.ticks(least_step=1 if kind == "day" else 0)
    bar = {
        "orientation": "h",
        "y": 0,
        "yanchor": "top",
        "ypad": 8,
        "len": 0.85,
        "thickness": style.size,
        "outlinewidth": 0,
        "tickvals": scale.position(ticks).round(4).tolist(),
        "ticktext": [_tick_text(shown, kind, value) for value in ticks],
        "tickangle": 0,
        "title": {"text": text(_title(shown, key)), "side": "top", "font": {"size": style.size}},
    }
    steps = [[index / (LEVELS - 1), colour] for index, colour in enumerate(scale.colours)]
    marker = {"color": [0], "cmin": 0, "cmax": 1, "colorscale": steps, "showscale": True, "colorbar": bar}
    return {"type": "scatter", "mode": "markers", "x": [None], "y": [None], "marker": marker, "showlegend": False}
