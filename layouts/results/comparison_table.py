"""The scenarios' outcomes: one number a cell, with its size and its range drawn beside it."""

from dataclasses import dataclass

from dash import html

from layouts import controls, words
from layouts.controls import Node
from layouts.results.finding import about
from layouts.screen import Screen
from simulator.results.burdens import burdens
from simulator.results.clusters import Cluster, clusters_of
from simulator.results.comparison import CHANCES, is_priced, pairs_of
from simulator.results.estimates import percent, spoken
from simulator.results.frontier import frontier_of
from simulator.results.headline import NOTABLE_DIE_OUT
from simulator.results.standings import Standings, judged_outcomes, peaks_are_comparable, share_text, supported_share
from simulator.results.totals import TOTALS
from simulator.scenario.collection import Entry

MOST_COLUMNS = 4  # unless a choice turns on more
PHONE_PIXELS = 600  # as in assets/compare.css
FIGURES_AS = {"values": "Values", "changes": "Change", "shares": "%"}


@dataclass(frozen=True)
class Cell:
    text: str
    size: float | None = None  # how far its bar reaches from zero
    ranges: tuple[tuple[float, float], ...] = ()  # of 95 % of runs; two where the runs fall into two clusters
    help: str = ""
    is_faint: bool = False


def scenario_name(entry: Entry) -> Node:
    dot = html.Span(className=f"dot slot-{entry.slot}")
    return html.Span([dot, html.Bdi(entry.scenario.name)], className="scenario-name")


def columns_of(standings: Standings) -> list[str]:
    """The outcome that is judged, what else a choice turns on, and further harms while there is room."""
    ensembles = standings.ensembles
    wanted = [standings.outcome]
    if standings.outcome == "large_outbreak":
        wanted.append("infections")
    elif peaks_are_comparable(ensembles):
        wanted.append("peak_size")
    elif any(ensemble.headline.die_out.value >= NOTABLE_DIE_OUT for ensemble in ensembles):
        wanted.append("died_out")
    if any(ensemble.scenario.capacity is not None for ensemble in ensembles):
        wanted.append("over_capacity")
    prices = burdens(standings)[: 1 if is_priced(ensembles) else 2]
    harms = [name for name in judged_outcomes(ensembles) if name in TOTALS and standings.mean(0, name) >= 1]
    further = [name for name in ("deaths", "admissions", "infections") if name in harms and name not in wanted]
    wanted = list(dict.fromkeys(wanted))
    room = 0 if is_priced(ensembles) else MOST_COLUMNS - len(wanted) - len(prices)
    return [*wanted, *further[: max(room, 0)], *prices]


def _ranges(clusters: list[Cluster]) -> tuple[tuple[float, float], ...]:
    return tuple((each.estimate.low, each.estimate.high) for each in clusters if each.estimate.low < each.estimate.high)


def range_words(clusters: list[Cluster]) -> str:
    """Where the runs lie, such as "1,840–2,010" or "0 (52 %) or 4–17 (48 %)". Nothing if they all agree."""
    parts = []
    for cluster in sorted(clusters, key=lambda cluster: cluster.estimate.mean):
        level = cluster.estimate
        has_spread = level.text(level.low) != level.text(level.high)
        if len(clusters) == 1:
            return level.range_text() if has_spread else ""
        parts.append(f"{level.range_text() if has_spread else level.text()} ({percent(cluster.share)})")
    return " or ".join(parts)


def _how_often(standings: Standings, index: int, outcome: str) -> str:
    chance = standings.mean(index, outcome)
    if standings.ensembles[index].count == 1:
        return "yes" if chance else "no"
    if outcome == "large_outbreak":  # whose heading says that it is a chance
        return standings.level_text(index, outcome)
    return {0.0: "never", 1.0: "every time"}.get(chance, f"{percent(chance)} of runs")


def value_cell(standings: Standings, index: int, outcome: str) -> Cell:
    level = standings.level(index, outcome)
    ensemble = standings.ensembles[index]
    if level is None:
        is_rising = outcome.startswith("peak") and ensemble.outcomes.still_rising.any()
        return Cell("not yet" if is_rising else "none" if outcome.startswith("peak") else "–", is_faint=True)
    if outcome in CHANCES:
        text = _how_often(standings, index, outcome)
        return Cell(text, level.mean, help=f"{level.mean * level.runs:,.0f} of {level.runs:,} runs")
    clusters = clusters_of(standings.values(index, outcome))
    spread = range_words(clusters)
    help = spread and f"95 % of runs: {spread}"
    return Cell(standings.level_text(index, outcome), level.mean, _ranges(clusters), help)


def change_cell(standings: Standings, index: int, outcome: str, as_share: bool = False) -> Cell:
    """Against the baseline, whose own cell keeps its value. A chance changes in points, and zero by no share."""
    gap = standings.gap(0, index, outcome) if index else None
    if gap is None:
        return Cell(value_cell(standings, index, outcome).text if index == 0 else "–", is_faint=True)
    is_clear = standings.is_clear(0, index, outcome)
    if outcome in CHANCES:
        points = spoken(round(100 * gap.change.mean), signed=True)
        return Cell(f"{points} points", gap.change.mean, is_faint=not is_clear)
    share = supported_share(gap) if as_share else None
    text = spoken(gap.change.supported, signed=True) if share is None else share_text(share, signed=True)
    base, other = pairs_of(standings.ensembles[0], standings.ensembles[index], outcome)
    help = f"95 % of pairs of runs: {gap.change.range_text(signed=True)}" if gap.change.low < gap.change.high else ""
    if not is_clear and gap.change.mean:
        help = f"It could be luck. {help}"
    return Cell(text, gap.change.mean, _ranges(clusters_of(other - base)), help, not is_clear)


def _drawn(cell: Cell, low: float, high: float, letters: int, slot: int) -> Node:
    """The whole column shares the scale from `low` to `high`, and the room for so many `letters`."""

    def stretch(start: float, end: float, kind: str) -> Node:
        left = 100 * (min(start, end) - low) / (high - low)
        width = 100 * abs(end - start) / (high - low)
        return html.I(className=kind, style={"left": f"{left:.1f}%", "width": f"{width:.1f}%"})

    marks = []
    if cell.size is not None and high > low:
        marks = [stretch(0, cell.size, f"size slot-{slot}"), *(stretch(*ends, "range") for ends in cell.ranges)]
    number = html.Span(
        cell.text,
        className="level faint" if cell.is_faint else "level",
        style={"width": f"{(0.64 * min(letters, 8) + 0.45 * max(letters - 8, 0)):.1f}em"},
    )
    return html.Div([number, html.Span(marks, className="scale")], className="figure", title=cell.help or None)


def _column(screen: Screen, outcome: str) -> list[Node]:
    standings = screen.standings
    if screen.view.figures_as == "values" or len(screen.compared) == 1:
        cells = [value_cell(standings, index, outcome) for index in standings.indices]
    else:
        cells = [
            change_cell(standings, index, outcome, screen.view.figures_as == "shares") for index in standings.indices
        ]
    ends = [0.0, 1.0] if outcome in CHANCES and screen.view.figures_as == "values" else [0.0]
    ends += [cell.size for cell in cells if cell.size is not None]
    ends += [end for cell in cells for both in cell.ranges for end in both]
    letters = max(len(cell.text) for cell in cells)
    return [
        _drawn(cell, min(ends), max(ends), letters, entry.slot)
        for cell, (entry, _) in zip(cells, screen.compared, strict=True)
    ]


def _value_for_money(standings: Standings) -> list[Node]:
    plans = frontier_of(standings)
    texts = [words.cost_for_each(standings, plans.get(index), index) for index in standings.indices]
    return [html.Span(text, className="level" if text[0].isdigit() else "level faint") for text in texts]


def results_table(screen: Screen, corner: Node = "Scenario") -> Node:
    """`corner` stands above the names."""
    standings = screen.standings
    outcomes = columns_of(standings)
    is_phone = screen.window[0] <= PHONE_PIXELS
    if is_phone:  # the outcome and its price
        outcomes = [outcomes[0], *burdens(standings)[:1]]
    columns = {standings.title(outcome): _column(screen, outcome) for outcome in outcomes}
    if len(screen.compared) > 1 and not is_phone and is_priced(standings.ensembles):
        columns[f"Extra cost per {TOTALS[standings.harm].one_averted}"] = _value_for_money(standings)
    has_winner = len(standings.leaders) < len(standings.indices)
    rows = []
    for index, (entry, _) in enumerate(screen.compared):
        cells = [html.Th(scenario_name(entry), scope="row"), *(html.Td(column[index]) for column in columns.values())]
        rows.append(
            html.Tr(cells, className="best" if has_winner and index in standings.leaders else None, **about(entry))
        )
    head = html.Thead(html.Tr([html.Th(title, scope="col") for title in (corner, *columns)]))
    table = html.Table([head, html.Tbody(rows)], className="table results")
    return html.Div(table, className="scroll", tabIndex=0)


def figures_switch(screen: Screen) -> Node:
    if len(screen.compared) == 1:
        return "Scenario"
    return controls.segmented(screen.view.figures_as, FIGURES_AS, controls.show("figures_as"))


def table_key(screen: Screen) -> str:
    if all(ensemble.count == 1 for _, ensemble in screen.compared):
        return ""
    if screen.view.figures_as == "values":
        return "Averages of all runs. A thin line spans 95 % of them."
    return "Average changes; grey ones could be luck. A thin line spans 95 % of runs."
