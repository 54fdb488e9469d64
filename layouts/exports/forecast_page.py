"""A forecast on one page. It has no script, so that it shows in any mail program's preview and prints as it is."""

from collections.abc import Iterator
from html import escape

import numpy as np

from layouts.exports.plain_page import paragraph, plain_page
from layouts.fit import shown_counts
from layouts.fit.shown_counts import ShownCounts
from simulator.days import date_text
from simulator.studies.forecasting import wording
from simulator.studies.forecasting.saved import ForecastResult
from simulator.version import __version__

SHOWN_WEEKS = 26
MOST_STEPS = 5  # up the axis of counts
MOST_DATES = 8
# The chart and its margins, in pixels.
WIDTH = 720
HEIGHT = 290
LEFT = 64
RIGHT = 26
TOP = 34
BOTTOM = 26
INK = "#1d2733"
MUTED = "#5a6776"
BLUE = "#0072b2"
ORANGE = "#d55e00"
STYLE = f"""
@page {{ margin: 14mm; }}
* {{ box-sizing: border-box; print-color-adjust: exact; }}
body {{ max-width: 50rem; margin: 1.5rem auto; padding: 0 1rem; color: {INK}; font: 15px/1.4 system-ui, sans-serif; }}
h1 {{ margin: 0; font-size: 1.6em; overflow-wrap: anywhere; }}
h2 {{ margin: .9em 0 .2em; font-size: 1.1em; }}
p {{ margin: .4em 0; overflow-wrap: anywhere; }}
svg {{ width: 100%; font-size: 12px; }}
table {{ width: 100%; border-collapse: collapse; font-variant-numeric: tabular-nums; }}
th, td {{ padding: .2em .4em; border-bottom: 1px solid #e4e8ee; text-align: right; }}
th:first-child {{ text-align: left; }}
.lead {{ font-size: 1.1em; font-weight: 600; }}
.warning {{ padding: .3em .7em; border-left: 3px solid #e69f00; background: #fdf6e7; }}
.small {{ color: {MUTED}; font-size: .85em; }}
@media print {{ body {{ margin: 0; padding: 0; font-size: 12px; }} }}
"""


def _round_step(least: float) -> float:
    """The smallest of 1, 2 and 5 times a power of ten that is at least `least`."""
    steps = np.array([1, 2, 5, 10]) * 10 ** np.floor(np.log10(least))
    return float(steps[steps >= least][0])


class _Drawing:
    """An SVG chart. Periods count from the first that is shown."""

    def __init__(self, shown: ShownCounts) -> None:
        self.shown = shown
        self.last = len(shown.reported) - 1
        self.periods = self.last + 1 + shown.ahead.shape[1]
        largest = max(shown.highest, 4)  # at least 4, so that the steps are whole
        self.step = _round_step(largest / MOST_STEPS)
        self.top = np.ceil(largest / self.step) * self.step

    def x(self, period: float) -> float:
        return round(LEFT + (WIDTH - LEFT - RIGHT) * (period + 0.5) / self.periods, 1)

    def y(self, count: float) -> float:
        return round(float(HEIGHT - BOTTOM - (HEIGHT - BOTTOM - TOP) * np.clip(count / self.top, 0, 1)), 1)

    def key(self) -> str:
        shown = self.shown
        parts = ["counts (bars)" if shown.has_bars else "counts (dots)"]
        if shown.is_late:
            parts = ["reported (grey)", f"{shown.on_top.lower()} (orange, 90 % band)"]
        if shown.ahead.size:
            parts.append("median ahead with 50 % and 90 % bands")
        return f'<text x="0" y="14" fill="{MUTED}">{shown.title}: {", ".join(parts)}</text>'

    def axes(self) -> Iterator[str]:
        for count in np.arange(0, self.top + self.step / 2, self.step):
            y = self.y(count)
            yield f'<path d="M{LEFT} {y}H{WIDTH - RIGHT}" stroke="#e4e8ee"/>'
            yield f'<text x="{LEFT - 8}" y="{y + 4}" text-anchor="end" fill="{MUTED}">{count:,.0f}</text>'
        for period in range(self.periods - 1, -1, -1 - (self.periods - 1) // MOST_DATES):
            date = date_text(self.shown.date_of(period), year=False)
            yield f'<text x="{self.x(period)}" y="{HEIGHT - 6}" text-anchor="middle" fill="{MUTED}">{date}</text>'

    def _upright(self, period: int, low: float, high: float, colour: str, width: float, opacity: float) -> str:
        stroke = f'stroke="{colour}" stroke-width="{width:.1f}" opacity="{opacity}"'
        return f'<path d="M{self.x(period)} {self.y(low)}V{self.y(high)}" {stroke}/>'

    def counts(self) -> Iterator[str]:
        shown = self.shown
        width = 0.8 * (WIDTH - LEFT - RIGHT) / self.periods
        for period in np.flatnonzero(~np.isnan(shown.reported)).tolist():
            if shown.has_bars:
                yield self._upright(period, 0, shown.reported[period], MUTED, width, 0.75)
            else:
                yield f'<circle cx="{self.x(period)}" cy="{self.y(shown.reported[period])}" r="3.5" fill="{INK}"/>'
        for period in np.flatnonzero(~np.isnan(shown.final[1])).tolist():
            low, median, high = shown.final[:, period]
            so_far = np.nan_to_num(shown.reported[period])
            yield self._upright(period, so_far, max(median, so_far), ORANGE, width, 0.5)
            yield self._upright(period, low, high, ORANGE, 1.5, 1)

    def weeks_ahead(self) -> Iterator[str]:
        def points(ahead: np.ndarray) -> list[str]:
            counts = [self.shown.latest, *ahead]
            return [f"{self.x(self.last + week)},{self.y(count)}" for week, count in enumerate(counts)]

        lowest, low, median, high, highest = self.shown.ahead
        for lower, upper, opacity in ((lowest, highest, 0.18), (low, high, 0.3)):
            outline = " ".join(points(lower) + points(upper)[::-1])
            yield f'<polygon points="{outline}" fill="{BLUE}" opacity="{opacity}"/>'
        yield f'<polyline points="{" ".join(points(median))}" fill="none" stroke="{BLUE}" stroke-width="2.5"/>'


def _chart(shown: ShownCounts, description: str) -> Iterator[str]:
    drawing = _Drawing(shown)
    yield f'<svg viewBox="0 0 {WIDTH} {HEIGHT}" role="img" aria-label="{escape(description)}">'
    yield drawing.key()
    yield from drawing.axes()
    if shown.ahead.size:
        yield from drawing.weeks_ahead()
    yield from drawing.counts()
    yield "</svg>"


def _row(cells: list[str]) -> str:
    heading, *numbers = map(escape, cells)
    data = "".join(f"<td>{number}</td>" for number in numbers)
    return f'<tr><th scope="row">{heading}</th>{data}</tr>'


def _table(table: wording.Table) -> str:
    headings, rows = table
    head = "".join(f'<th scope="col">{escape(heading)}</th>' for heading in headings)
    body = "".join(map(_row, rows))
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"


def _body(result: ForecastResult) -> Iterator[str]:
    """All below the title."""
    yield paragraph(wording.direction(result), "lead")
    if wording.is_doubtful(result):
        yield paragraph(wording.track_record(result), "warning")
    yield paragraph(wording.outlook(result), "lead")
    for warning in result.warnings:
        yield paragraph(warning, "warning")
    if result.has_weeks_ahead:
        yield from _chart(shown_counts.by_week(result, SHOWN_WEEKS), wording.outlook(result))
        yield _table(wording.weekly_numbers(result))
    elif result.days:
        yield from _chart(shown_counts.by_day(result.days, result.quantity), wording.direction(result))
    yield paragraph(wording.on_rt(result))
    if result.backtest:
        yield "<h2>Track record</h2>"
        if not wording.is_doubtful(result):
            yield paragraph(wording.track_record(result))
        yield _table(wording.record_by_week(result))
        yield paragraph(wording.on_the_record(result), "small")
    source = [f"Counts: {result.source}."] if result.source else []
    yield paragraph(" ".join([*source, *result.notes]), "small")
    yield paragraph(f"{wording.method(result)} · Epipeak {__version__}", "small")


def page(result: ForecastResult) -> str:
    until = "forecast to" if result.has_weeks_ahead else "counts to"
    return plain_page(f"{result.title}: {until} {date_text(result.last_date)}", STYLE, _body(result))
