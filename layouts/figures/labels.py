"""Puts each name beside its own line, where it covers no data and no other name."""

import textwrap
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from layouts.figures.style import Style, text

CELL = 3  # pixels
LETTER_WIDTH = 0.64  # of the font's size, for bold type in a wide face
LINE_HEIGHT = 1.3
MOST_LINES = 3
SHORT = 20  # letters
SPOTS = 70  # tried along a line
FINALISTS = 400
SIDES = np.array([(1, 1), (-1, 1), (0, 1), (1, 0), (-1, 0), (1, -1), (-1, -1), (0, -1)])  # right and up are positive
GAPS = np.array([4, 9, 20, 35, 55, 80, 120, 170])  # pixels from the line
NEAR = 10  # further away than this, a thin line leads to the name
AIR = np.array([8, 1])  # kept free around a name
BLOCKED = 1_000  # the cost of covering one cell of a line or of a name


class Label(NamedTuple):
    x: float  # the point that it names, in the axes' units
    y: float
    annotation: dict[str, Any]  # for Plotly, but for that point


def wrapped(name: str, letters: int) -> list[str]:
    return textwrap.wrap(name, letters, max_lines=MOST_LINES, placeholder="…") or [""]


def _words_in_common(names: list[list[str]]) -> int:
    """How many words several names all begin with."""
    are_same = [len(set(words)) == 1 for words in zip(*names, strict=False)] if len(names) > 1 else []
    return [*are_same, False].index(False)


def shortened(names: Sequence[str]) -> list[str]:
    """Without the words that all long ones begin or end with, and cut to two short lines."""
    long = [name.split() for name in names if len(name) > SHORT]
    first = _words_in_common(long)
    last = _words_in_common([words[first:][::-1] for words in long])
    last = max(last - 1, 0)  # the first of them may be a number's unit

    def cut(name: str) -> str:
        words = name.split()
        middle = " ".join(words[first : len(words) - last]) or name
        middle = f"{'…' if first else ''}{middle}{'…' if last else ''}"
        return middle if len(middle) <= 2 * SHORT else f"{middle[: 2 * SHORT - 1]}…"

    return [cut(name) if len(name) > SHORT else name for name in names]


def side_legend(style: Style) -> dict[str, Any]:
    """For when the names find no room in the plot. Height is scarcer than width, except on a phone."""
    beside = {
        "orientation": "v",
        "x": 1.01,
        "xanchor": "left",
        "y": 1,
        "yref": "paper",
        "yanchor": "top",
        "tracegroupgap": 0,
    }
    return {"showlegend": not style.narrow, "legend": beside}


class Labeller:
    """Tell it first what is drawn, and then ask it for each name. It works on a coarse picture of the plot."""

    def __init__(
        self, x_range: tuple[float, float], y_range: tuple[float, float], size: tuple[float, float], style: Style
    ) -> None:
        """`size` is the plot's width and height in pixels."""
        self._style = style
        self._font = style.size - 2 if style.narrow else style.size
        self._origin = np.array([x_range[0], y_range[0]])
        self._size = np.maximum(size, 60)
        self._scale = self._size / np.maximum([np.ptp(x_range), np.ptp(y_range)], 1e-12)
        self._cost = np.zeros((self._size // CELL + 1).astype(int))  # [x, y] of covering each cell
        self._lines: dict[object, np.ndarray] = {}

    def _pixels(self, x: Any, y: Any) -> np.ndarray:
        """[point, 2] along a line, at most a cell apart, as far as it lies within the plot."""
        points = (np.column_stack([x, y]).astype(float) - self._origin) * self._scale
        points = np.clip(points[np.isfinite(points).all(axis=1)], -self._size, 2 * self._size)
        if len(points) > 1:
            along = np.concatenate([[0], np.hypot(*np.diff(points, axis=0).T).cumsum()])
            steps = np.linspace(0, along[-1], min(int(along[-1] / CELL * 1.5) + 2, 5_000))
            points = np.column_stack([np.interp(steps, along, values) for values in points.T])
        return np.asarray(points[((points >= 0) & (points <= self._size)).all(axis=1)])

    def _cells(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        cells = np.clip(points // CELL, 0, np.array(self._cost.shape) - 1).astype(int)
        return cells[..., 0], cells[..., 1]

    def add_line(self, x: Any, y: Any, key: object = None, cost: float = BLOCKED) -> None:
        """A line, or one point. One that is to be named needs a `key`."""
        points = self._pixels(x, y)
        self._cost[self._cells(points)] += cost
        if key is not None:
            self._lines[key] = points

    def add_dot(self, x: float, y: float, radius: float, key: object = None) -> None:
        centre = self._pixels([x], [y])
        for point in centre:
            self._block(point - radius, point + radius)
        if key is not None:
            self._lines[key] = centre

    def add_band(self, x: np.ndarray, low: np.ndarray, high: np.ndarray) -> None:
        """A name may stand on a band, but only for want of a better place."""
        columns, rows = (
            np.arange(count) * CELL / scale + start
            for count, scale, start in zip(self._cost.shape, self._scale, self._origin, strict=True)
        )
        is_inside = (np.interp(columns, x, low)[:, None] <= rows) & (rows <= np.interp(columns, x, high)[:, None])
        self._cost += 0.05 * is_inside

    def _block(self, corner: np.ndarray, opposite: np.ndarray) -> None:
        (left, right), (bottom, top) = self._cells(np.array([corner, opposite]))
        self._cost[left : right + 1, bottom : top + 1] += BLOCKED

    def _covered(self, grid: np.ndarray, corners: np.ndarray, box: np.ndarray) -> np.ndarray:
        """The sum of all cells under a box at each of its lower left `corners`, by a summed-area table."""
        sums = np.pad(grid.cumsum(axis=0).cumsum(axis=1), ((1, 0), (1, 0)))
        left, bottom = self._cells(corners)
        right, top = (cells + 1 for cells in self._cells(corners + box))
        return np.asarray(sums[right, top] - sums[left, top] - sums[right, bottom] + sums[left, bottom])

    def _other_lines(self, key: object) -> np.ndarray:
        """[x, y] 1 where another named line runs."""
        grid = np.zeros(self._cost.shape)
        for other, points in self._lines.items():
            if other != key:
                grid[self._cells(points)] = 1
        return grid

    def _clearance(self, key: object, spots: np.ndarray) -> np.ndarray:
        """[spot] the pixels to the nearest other line, up to 40."""
        others = [points for other, points in self._lines.items() if other != key and len(points)]
        if not others:
            return np.full(len(spots), 40.0)
        x, y = np.concatenate(others).T
        squares = (spots[:, :1] - x) ** 2 + (spots[:, 1:] - y) ** 2
        return np.asarray(np.minimum(np.sqrt(squares.min(axis=1)), 40))

    def _crossings(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """Roughly how many pixels of other things a leading line would run over."""
        shares = np.linspace(0.1, 1, 60)[:, None]
        points = starts[..., None, :] + shares * (ends - starts)[..., None, :]
        is_hit = self._cost[self._cells(points)] >= BLOCKED
        return np.asarray(is_hit.mean(axis=-1) * np.linalg.norm(ends - starts, axis=-1))

    def name(self, key: object, name: str, colour: str, is_bold: bool = True) -> Label | None:
        """None if there is no free place for it."""
        line = self._lines[key]
        if not len(line):
            return None
        lines = wrapped(name, 18 if self._style.narrow else 28)
        box = self._font * np.array([LETTER_WIDTH * max(map(len, lines)), LINE_HEIGHT * len(lines)]) + 2
        spots = line[np.unique([*np.linspace(0, len(line) - 1, SPOTS).astype(int), line[:, 1].argmax()])]

        # Every candidate at once, on the axes [spot, side, gap].
        offsets = SIDES[:, None, :] * GAPS[:, None]
        touches = spots[:, None, None, :] + offsets
        corners = touches + box * (SIDES[:, None, :] - 1) / 2
        is_led = GAPS > NEAR
        is_outside = ((corners < 0) | (corners + box > self._size)).any(axis=-1)
        is_crowded = self._covered(self._other_lines(key), corners - NEAR, box + 2 * NEAR) > 0
        cost = self._covered(self._cost, corners, box) + BLOCKED * is_outside
        cost += is_crowded * np.where(is_led, 10, 45)  # it might be taken for the other line's name
        cost += 0.25 * GAPS + 14 * is_led
        cost += 6 * (SIDES[:, 1, None] < 0)  # above a line reads better than below it
        clearance = self._clearance(key, spots)
        is_shared = clearance < CELL  # there it would name two lines
        merit = 9 * np.sqrt(clearance) - 70 * is_shared + 25 * spots[:, 1] / self._size[1]
        cost -= merit[:, None, None]
        # Leading lines are dear to check, so only the best candidates' are.
        finalists = np.unravel_index(np.argsort(cost, axis=None, kind="stable")[:FINALISTS], cost.shape)
        crossings = self._crossings(spots[finalists[0]], touches[finalists])
        winner = np.argmin(cost[finalists] + 6 * crossings * is_led[finalists[2]])
        spot, side, gap = (axis[winner] for axis in finalists)
        if cost[spot, side, gap] > BLOCKED / 2:
            return None

        self._block(corners[spot, side, gap] - AIR, corners[spot, side, gap] + box + AIR)
        right, up = offsets[side, gap].tolist()
        words = "<br>".join(map(text, lines))
        annotation = {
            "text": f"<b>{words}</b>" if is_bold else words,
            "font": {"color": colour, "size": self._font},
            "align": "right" if right < 0 else "left",
            "xanchor": ("right", "center", "left")[SIDES[side, 0] + 1],
            "yanchor": ("top", "middle", "bottom")[SIDES[side, 1] + 1],
            "borderpad": 0,
        }
        if is_led[gap]:
            self._cost[self._cells(np.linspace(spots[spot], touches[spot, side, gap], 60))] += BLOCKED
            annotation |= {
                "showarrow": True,
                "ax": right,
                "ay": -up,
                "arrowhead": 0,
                "arrowwidth": 1,
                "arrowcolor": colour,
            }
        else:
            annotation |= {"showarrow": False, "xshift": right, "yshift": up}
        x, y = (spots[spot] / self._scale + self._origin).tolist()
        return Label(x, y, annotation)


def name_all(make: Callable[[], Labeller], names: dict[int, str], style: Style) -> tuple[Labeller, dict[int, Label]]:
    """A label for each slot: whole names if all find room, else shortened ones, and else none at all.

    `make` gives a fresh labeller that knows what is drawn. The one returned can go on to name other things.
    """
    for texts in (names.values(), shortened(list(names.values()))):
        labeller = make()
        labels = {
            slot: labeller.name(slot, name, style.lettering(slot)) for slot, name in zip(names, texts, strict=True)
        }
        if all(labels.values()):
            return labeller, {slot: label for slot, label in labels.items() if label}
    return make(), {}


def plot_size(style: Style) -> tuple[float, float]:
    """The chart's room, less what its axes take."""
    width, height = style.room
    return width - (5 if style.narrow else 9) * style.size, height - 3.4 * style.size - 16


def at_its_point(label: Label | None) -> list[dict[str, Any]]:
    """As an annotation on axes of plain numbers, if it found a place."""
    return [label.annotation | {"x": label.x, "y": label.y}] if label else []
