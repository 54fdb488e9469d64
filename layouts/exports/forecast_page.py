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
WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM = 720, 290, 64, 26, 34, 26
INK, MUTED, BLUE = "#1d2733", "#5a6776", "#0072b2"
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


def _chart(result: ForecastResult) -> Iterator[str]:
    counts, ahead = np.array(result.counts[-SHOWN_WEEKS:], dtype=float), result.spec.weeks
    bands = [np.append(counts[-1], at(np.array(result.quantiles), level)) for level in BAND_LEVELS]
    highest, last = max(np.nanmax(counts), bands[-1].max(), 4), len(counts) - 1
    step = next(each for each in np.array([1, 2, 5, 10]) * 10 ** np.floor(np.log10(highest / 5)) if each >= highest / 5)
    top = np.ceil(highest / step) * step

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
    for week in range(last + ahead, -1, -(1 + (last + ahead) // 8)):
        date = date_text(result.end_of(len(result.counts) - len(counts) + week), year=False)
        yield f'<text x="{x(week)}" y="{HEIGHT - 6}" text-anchor="middle" fill="{MUTED}">{date}</text>'
    for low, high, opacity in ((bands[0], bands[4], 0.18), (bands[1], bands[3], 0.3)):
        yield f'<polygon points="{" ".join(points(low) + points(high)[::-1])}" fill="{BLUE}" opacity="{opacity}"/>'
    yield f'<polyline points="{" ".join(points(bands[2]))}" fill="none" stroke="{BLUE}" stroke-width="2.5"/>'
    for week in np.flatnonzero(~np.isnan(counts)).tolist():
        yield f'<circle cx="{x(week)}" cy="{y(counts[week])}" r="3.5" fill="{INK}"/>'
    yield "</svg>"


def _table(table: wording.Table) -> str:
    head = "".join(f'<th scope="col">{escape(each)}</th>' for each in table[0])
    rows = (
        f'<tr><th scope="row">{escape(first)}</th>{"".join(f"<td>{escape(each)}</td>" for each in rest)}</tr>'
        for first, *rest in table[1]
    )
    return f"<table><thead><tr>{head}</tr></thead><tbody>{''.join(rows)}</tbody></table>"


def _paragraph(text: str, kind: str = "") -> str:
    return f'<p class="{kind}">{escape(text)}</p>'


def page(result: ForecastResult) -> str:
    title = escape(f"{result.title}: forecast to {date_text(result.dates[-1])}")
    doubtful, record = wording.is_doubtful(result), wording.track_record(result)
    by_week = [_table(wording.record_by_week(result)), _paragraph(wording.ON_THE_RECORD, "small")]
    source = [f"Counts: {result.source}."] if result.source else []
    body = [
        f"<h1>{title}</h1>",
        _paragraph(record, "warning") * doubtful,
        _paragraph(wording.outlook(result), "lead"),
        *(_paragraph(each, "warning") for each in result.warnings),
        *_chart(result),
        _table(wording.weekly_numbers(result)),
        _paragraph(wording.reproduction(result)),
        *(["<h2>Track record</h2>", _paragraph(record) * (not doubtful), *by_week] if result.backtest else ()),
        _paragraph(" ".join([*source, *result.notes]), "small"),
        _paragraph(f"{wording.method(result)} · Epipeak {__version__}", "small"),
    ]
    head = '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
    head += f"<title>{title}</title><style>{STYLE}</style>"
    return f'<!doctype html><html lang="en"><head>{head}</head><body><main>{"".join(body)}</main></body></html>\n'
