"""A study's points as one table, in which each row says which method made it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from simulator.days import date_of
from simulator.studies.explore.results import Finding, Point, Ranked, Solved, Swept

if TYPE_CHECKING:
    import pandas as pd

Row = dict[str, Any]


def _input_columns(finding: Finding, at: Sequence[float]) -> Row:
    row: Row = {}
    for lever, value in zip(finding.levers, at, strict=False):
        row[lever.path] = lever.tidy(value)
        if lever.kind == "day" and finding.start_date:
            row[f"{lever.path}_date"] = str(date_of(value, finding.start_date))
    return row


def _outcome_columns(finding: Finding, point: Point, fresh_seed: int | None = None) -> Row:
    """A point with a `fresh_seed` was run by the scenario's own method."""
    return {
        "outcome": finding.spec.outcome,
        **point.model_dump(exclude={"at"}),
        "capacity": finding.capacity,
        "horizon": finding.days,
        "followed_to": finding.followed_to,
        "method": finding.method if fresh_seed is None else finding.own_method,
        "seed": finding.seed if fresh_seed is None else fresh_seed,
    }


def _solved_rows(solved: Solved) -> list[Row]:
    def row(stage: str, trial: Point, fresh_seed: int | None = None) -> Row:
        setting = {"stage": stage, **_input_columns(solved, trial.at), "limit": solved.limit}
        return setting | _outcome_columns(solved, trial, fresh_seed)

    rows = [row("answer" if trial.at[0] == solved.value else "search", trial) for trial in solved.points]
    rows.append(row("without", solved.without))
    if solved.check:
        rows.append(row("check", solved.check, solved.check_seed))
    return rows


def _swept_rows(swept: Swept) -> list[Row]:
    return [_input_columns(swept, point.at) | _outcome_columns(swept, point) for point in swept.points]


def _ranked_rows(ranked: Ranked) -> list[Row]:
    rows = []
    for lever, swings in zip(ranked.levers, ranked.swings, strict=True):
        for side, swing in zip(("low", "high"), swings, strict=True):
            setting: Row = {
                "input": lever.path,
                "label": lever.label,
                "side": side,
                "value": swing.at[0],
                "is_factor": lever.kind == "factor",
            }
            rows.append(setting | _outcome_columns(ranked, swing))
    unmoved: Row = {"input": "", "label": "As it stands", "side": "base", "is_factor": False}
    rows.append(unmoved | _outcome_columns(ranked, ranked.base))
    return rows


def frame_of(finding: Finding) -> pd.DataFrame:
    """A row for each setting that was simulated."""
    import pandas as pd

    if isinstance(finding, Solved):
        return pd.DataFrame(_solved_rows(finding))
    if isinstance(finding, Swept):
        return pd.DataFrame(_swept_rows(finding))
    assert isinstance(finding, Ranked)
    return pd.DataFrame(_ranked_rows(finding))
