"""What the charts of all studies share: axes, hover texts and the frame."""

from typing import Any

from layouts.figures.style import Calendar, Style, text
from simulator.declaration import Input
from simulator.results.estimates import percent
from simulator.studies.explore import wording
from simulator.studies.explore.results import Finding, Point

FURTHEST_DAY = 40_000  # from day 0, either way, so that a day always has a date


def position(finding: Finding, lever: Input, value: float) -> float | str:
    """Where an input's value lies on its axis: a date, a percentage or the value itself."""
    if lever.kind == "day":
        day = min(max(value, -FURTHEST_DAY), FURTHEST_DAY)
        return Calendar(finding.start_date).at(day)
    return round(value * 100, 6) if lever.kind == "percent" else value


def _input_title(finding: Finding, lever: Input) -> str:
    unit = lever.unit
    if lever.kind == "day":
        unit = "" if finding.start_date else "day"
    elif lever.kind == "factor":
        unit = "times its values"
    return text(f"{lever.label}, {unit}" if unit else lever.label)


def input_axis(finding: Finding, lever: Input, style: Style, **more: Any) -> dict[str, Any]:
    kind = "date" if lever.kind == "day" and finding.start_date else "linear"
    suffix = " %" if lever.kind == "percent" else ""
    return style.axis(_input_title(finding, lever), type=kind, ticksuffix=suffix, **more)


def outcome_title(finding: Finding) -> str:
    """The outcome's title, escaped for Plotly."""
    return text(wording.outcome_title(finding))


def unfinished_mark(finding: Finding, point: Point) -> str:
    return "*" if wording.is_unfinished(finding, point) else ""


def hover_text(finding: Finding, heading: str, point: Point) -> str:
    lines = [heading, f"{wording.outcome_title(finding)}: {wording.point_text(finding, point)}"]
    if point.runs > 1 and point.mean is not None:
        low = wording.outcome_text(finding, point.low)
        high = wording.outcome_text(finding, point.high)
        lines.append(f"95 % of {point.runs:,} runs: {low} to {high}")
    shares = {
        "Over capacity": point.over_capacity,
        "Peak after the horizon": point.postponed,
        "Died out": point.died_out,
    }
    lines += [f"{name} in {percent(share)} of runs" for name, share in shares.items() if share]
    return "<br>".join(map(text, lines))


def chart_layout(finding: Finding, style: Style, **more: Any) -> dict[str, Any]:
    """A Plotly layout whose zoom lasts for as long as the result does."""
    revision = f"{finding.spec.to_dict()} {finding.total_runs}"
    return style.layout(revision, showlegend=False, hovermode="closest", **more)
