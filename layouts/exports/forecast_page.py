"""A forecast on one page. It has no script, so that it shows in any mail program's preview and prints as it is."""

from collections.abc import Iterator
from html import escape

import numpy as np

from simulator.days import date_text
from simulator.studies.fit.scoring import BAND_LEVELS, at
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


def _chart(result: ForecastResult) -> Iterator[str]:
    """The pieces of an SVG drawing. Weeks count from the first that is shown."""
    counts = np.array(result.counts[-SHOWN_WEEKS:], dtype=float)
    last = len(counts) - 1
    ahead = result.spec.weeks
    quantiles = np.array(result.quantiles)
    lowest, low, median, high, highest = (np.append(counts[-1], at(quantiles, level)) for level in BAND_LEVELS)
    largest = max(np.nanmax(counts), highest.max(), 4)  # at least 4, so that the steps are whole
    step = _round_step(largest / MOST_STEPS)
    top = np.ceil(largest / step) * step

    def x(week: float) -> float:
        return round(LEFT + (WIDTH - LEFT - RIGHT) * week / (last + ahead), 1)

    def y(count: float) -> float:
        return round(float(HEIGHT - BOTTOM - (HEIGHT - BOTTOM - TOP) * count / top), 1)

    def points(values: np.ndarray) -> list[str]:
        return [f"{x(last + week)},{y(count)}" for week, count in enumerate(values)]

    yield f'<svg viewBox="0 0 {WIDTH} {HEIGHT}" role="img" aria-label="{escape(wording.outlook(result))}">'
    key = f"{wording.axis_title(result.quantity)}: counts (dots), "
    yield f'<text x="0" y="14" fill="{MUTED}">{key}and the median with its 50 % and 90 % bands</text>'
    for count in np.arange(0, top + step / 2, step):
        yield f'<path d="M{LEFT} {y(count)}H{WIDTH - RIGHT}" stroke="#e4e8ee"/>'
        yield f'<text x="{LEFT - 8}" y="{y(count) + 4}" text-anchor="end" fill="{MUTED}">{count:,.0f}</text>'
    weeks_apart = 1 + (last + ahead) // MOST_DATES
    for week in range(last + ahead, -1, -weeks_apart):
        date = date_text(result.end_of(len(result.counts) - len(counts) + week), year=False)
        yield f'<text x="{x(week)}" y="{HEIGHT - 6}" text-anchor="middle" fill="{MUTED}">{date}</text>'
    for lower, upper, opacity in ((lowest, highest, 0.18), (low, high, 0.3)):
        outline = " ".join(points(lower) + points(upper)[::-1])
        yield f'<polygon points="{outline}" fill="{BLUE}" opacity="{opacity}"/>'
    yield f'<polyline points="{" ".join(points(median))}" fill="none" stroke="{BLUE}" stroke-width="2.5"/>'
    for week in np.flatnonzero(~np.isnan(counts)).tolist():
        yield f'<circle cx="{x(week)}" cy="{y(counts[week])}" r="3.5" fill="{INK}"/>'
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


def _paragraph(text: str, kind: str = "") -> str:
    return f'<p class="{kind}">{escape(text)}</p>'


def _body(result: ForecastResult) -> Iterator[str]:
    """All below the title. A doubtful track record comes first."""
    is_doubtful = wording.is_doubtful(result)
    record = wording.track_record(result)
    if is_doubtful:
        yield _paragraph(record, "warning")
    yield _paragraph(wording.outlook(result), "lead")
    for warning in result.warnings:
        yield _paragraph(warning, "warning")
    yield from _chart(result)
    yield _table(wording.weekly_numbers(result))
    yield _paragraph(wording.reproduction(result))
    if result.backtest:
        yield "<h2>Track record</h2>"
        if not is_doubtful:
            yield _paragraph(record)
        yield _table(wording.record_by_week(result))
        yield _paragraph(wording.on_the_record(result), "small")
    source = [f"Counts: {result.source}."] if result.source else []
    yield _paragraph(" ".join([*source, *result.notes]), "small")
    yield _paragraph(f"{wording.method(result)} · Epipeak {__version__}", "small")


def page(result: ForecastResult) -> str:
    title = escape(f"{result.title}: forecast to {date_text(result.dates[-1])}")
    body = f"<h1>{title}</h1>" + "".join(_body(result))
    head = '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
    head += f"<title>{title}</title><style>{STYLE}</style>"
    return f'<!doctype html><html lang="en"><head>{head}</head><body><main>{body}</main></body></html>\n'
