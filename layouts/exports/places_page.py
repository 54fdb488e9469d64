"""The forecasts of many places on one page, without scripts."""

from collections.abc import Iterator
from html import escape

from layouts.exports.forecast_page import BLUE, INK, MUTED, STYLE
from layouts.exports.plain_page import paragraph, plain_page
from simulator.days import date_text
from simulator.studies.forecasting.places import wording
from simulator.studies.forecasting.places.overview import RECENT_WEEKS, Outlook, Overview
from simulator.version import __version__

# A place's small chart, in pixels.
WIDTH = 120
HEIGHT = 26
MARGIN = 2
ON_THE_CHARTS = f"Each chart has its own scale from zero: {RECENT_WEEKS} weeks of counts, the median and its 90 % band."
_STYLE = f"""
body {{ max-width: 60rem; }}
thead {{ font-size: .85em; }}
.wide {{ overflow-x: auto; }}
td svg {{ display: block; width: {WIDTH}px; }}
tr {{ break-inside: avoid; }}
td {{ white-space: nowrap; }}
small {{ color: {MUTED}; }}
.left {{ text-align: left; }}
.rising, .likely-rising {{ color: #a63d00; }}
.falling, .likely-falling {{ color: #005a8c; }}
.rising, .falling {{ font-weight: 650; }}
.unknown {{ color: {MUTED}; }}
"""


def small_chart(outlook: Outlook, ink: str = INK, colour: str = BLUE) -> str:
    """An SVG drawing of the recent counts and the forecast, which holds none of the user's text."""
    ahead = len(outlook.quantiles)
    bands = [(outlook.latest,) * 3, *map(outlook.band, range(ahead))]
    counts = {week: count for week, count in enumerate(outlook.recent, 1 - len(outlook.recent)) if count is not None}
    top = max(*counts.values(), *(high for _, _, high in bands), 1)

    def point(week: int, count: float) -> str:
        x = MARGIN + (WIDTH - 2 * MARGIN) * (week + RECENT_WEEKS - 1) / (RECENT_WEEKS - 1 + ahead)
        y = HEIGHT - MARGIN - (HEIGHT - 2 * MARGIN) * count / top
        return f"{x:.0f},{y:.1f}"

    low, median, high = ([point(week, count) for week, count in enumerate(line)] for line in zip(*bands, strict=True))
    past = [point(week, count) for week, count in counts.items()]
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {HEIGHT}" aria-hidden="true">'
        f'<polygon points="{" ".join(low + high[::-1])}" fill="{colour}" opacity=".22"/>'
        f'<polyline points="{" ".join(median)}" fill="none" stroke="{colour}" stroke-width="1.5"/>'
        f'<polyline points="{" ".join(past)}" fill="none" stroke="{ink}" stroke-width="1.5"/></svg>'
    )


def _with_small(text: str, small: str) -> str:
    return f"{escape(text)} <small>{escape(small)}</small>" if small else escape(text)


def _row(row: wording.Row, overview: Overview) -> str:
    ahead = f'<td>{escape(row.median)}</td><td class="left"><small>{escape(row.band)}</small></td>'
    cells = [
        f'<th scope="row">{escape(row.name)}</th>',
        f'<td class="left {row.kind}">{escape(row.trend)}</td>',
        f"<td>{escape(row.chance)}</td>",
        f"<td>{_with_small(row.latest, row.latest_date)}</td>",
        f"<td>{small_chart(row.outlook)}</td>",
        ahead if overview.has_weeks_ahead else "",
        f"<td>{escape(row.record)}</td>" if overview.has_records else "",
    ]
    return f"<tr>{''.join(cells)}</tr>"


def _table(overview: Overview) -> str:
    heading = escape(wording.forecast_heading(overview))
    ahead = f'<th scope="col">{heading}</th><th scope="col" class="left">90 % band</th>'
    headings = [
        '<th scope="col">Place</th><th scope="col" class="left">Trend</th><th scope="col">Chance of growth</th>',
        '<th scope="col">Latest</th><td></td>',
        ahead if overview.has_weeks_ahead else "",
        '<th scope="col">Past error</th>' if overview.has_records else "",
    ]
    body = "".join(_row(row, overview) for row in wording.rows(overview))
    return f'<div class="wide"><table><thead><tr>{"".join(headings)}</tr></thead><tbody>{body}</tbody></table></div>'


def _body(overview: Overview) -> Iterator[str]:
    yield paragraph(wording.finding(overview), "lead")
    yield paragraph(wording.basis(overview))
    for warning in wording.widespread(overview).values():
        yield paragraph(warning, "warning")
    yield _table(overview)
    if overview.left_out:
        yield "<h2>Not forecast</h2>"
        yield from map(paragraph, wording.left_out(overview))
    if warnings := wording.warnings(overview):
        yield "<h2>Warnings by place</h2>"
        yield from map(paragraph, warnings)
    record = wording.ON_THE_RECORD if overview.has_records else "These forecasts have no track record on these counts."
    yield paragraph(f"{wording.ON_THE_TREND} {ON_THE_CHARTS} {record}", "small")
    source = f"Counts: {overview.source} · " if overview.source else ""
    yield paragraph(f"{source}Epipeak {__version__}", "small")


def page(overview: Overview) -> str:
    title = f"{wording.title(overview)}, {date_text(overview.last_end)}"
    return plain_page(title, STYLE + _STYLE, _body(overview))
