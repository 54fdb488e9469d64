"""The chart and the caption that go with a study's result."""

from layouts.explore.curve_charts import solve_figure, sweep_curve_figure
from layouts.explore.map_chart import sweep_map_figure
from layouts.explore.tornado_chart import MOST_BARS, tornado_figure
from layouts.figures.style import Figure, Style
from simulator.studies.explore import wording
from simulator.studies.explore.results import Finding, Ranked, Solved, Swept

BAND = "Means, with 95 % of runs."


def figure_of(finding: Finding, style: Style, slot: int) -> Figure:
    """A curve takes the colour of the scenario in `slot`."""
    if isinstance(finding, Solved):
        return solve_figure(finding, style, slot)
    if isinstance(finding, Swept):
        is_map = len(finding.values) == 2
        return sweep_map_figure(finding, style) if is_map else sweep_curve_figure(finding, style, slot)
    assert isinstance(finding, Ranked)
    return tornado_figure(finding, style)


def _solved_caption(solved: Solved) -> str:
    sentences = [] if solved.deterministic else [BAND]
    if any(wording.is_unfinished(solved, trial) for trial in solved.points):
        sentences.append("Stars have not peaked yet.")
    if not solved.deterministic:
        sentences.append("Below, the share that works, with its confidence interval.")
    if solved.windows:
        sentences.append("Green values work.")
    return " ".join(sentences)


def _swept_caption(swept: Swept) -> str:
    if len(swept.values) == 1:
        return "One solution a point." if swept.deterministic else BAND
    if swept.capacity is None or swept.deterministic:
        return "Means."
    return "Means. On the solid line, half the runs exceed capacity."


def _ranked_caption(ranked: Finding) -> str:
    sentences = ["Means, with one input moved at a time."]
    if any(lever.kind == "factor" for lever in ranked.levers):
        sentences.append("× multiplies the values of all groups.")
    if any(lever.spread for lever in ranked.levers):
        sentences.append("Uncertain inputs span their central 90 %.")
    if len(ranked.levers) > MOST_BARS:
        sentences.append(f"The {MOST_BARS} widest of {len(ranked.levers)} are drawn.")
    return " ".join(sentences)


def caption_of(finding: Finding) -> str:
    if isinstance(finding, Solved):
        return _solved_caption(finding)
    if isinstance(finding, Swept):
        return _swept_caption(finding)
    return _ranked_caption(finding)
