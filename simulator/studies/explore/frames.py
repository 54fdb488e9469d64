"""A study's points as one table, in which each row says which method made it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from simulator.days import date_of
from simulator.declaration import Input
from simulator.studies.explore.results import Finding, Point, Ranked, Solved, Swept

if TYPE_CHECKING:
    import pandas as pd

Row = dict[str, Any]


def _place(found: Finding, levers: Sequence[Input], at: Sequence[float]) -> Row:
    row: Row = {}
    for lever, value in zip(levers, at, strict=False):
        row[lever.path] = lever.tidy(value)
        if lever.kind == "day" and found.start_date:
            row[f"{lever.path}_date"] = str(date_of(value, found.start_date))
    return row


def _numbers(found: Finding, point: Point, fresh_seed: int | None = None) -> Row:
    made = {"method": found.method, "seed": found.seed}
    if fresh_seed is not None:
        made = {"method": found.own_method, "seed": fresh_seed}
    days = {"horizon": found.days, "followed_to": found.followed_to}
    return {
        "outcome": found.spec.outcome,
        **point.model_dump(exclude={"at"}),
        "capacity": found.capacity,
        **days,
        **made,
    }


def _solved(found: Solved) -> list[Row]:
    stages = [("answer" if each.at[0] == found.value else "search", each) for each in found.points]
    stages += [("without", found.without), *([("check", found.check)] if found.check else [])]
    return [
        {"stage": stage, **_place(found, found.levers, each.at), "limit": found.limit}
        | _numbers(found, each, found.check_seed if stage == "check" else None)
        for stage, each in stages
    ]


def _ranked(found: Ranked) -> list[Row]:
    rows = [
        {"input": lever.path, "label": lever.label, "side": side, "value": swing.at[0]}
        | {"is_factor": lever.kind == "factor", **_numbers(found, swing)}
        for lever, swings in zip(found.levers, found.swings, strict=True)
        for side, swing in zip(("low", "high"), swings, strict=True)
    ]
    return [
        *rows,
        {"input": "", "label": "As it stands", "side": "base", "is_factor": False} | _numbers(found, found.base),
    ]


def frame_of(found: Finding) -> pd.DataFrame:
    import pandas as pd

    if isinstance(found, Swept):
        return pd.DataFrame([_place(found, found.levers, each.at) | _numbers(found, each) for each in found.points])
    assert isinstance(found, Solved | Ranked)
    return pd.DataFrame(_solved(found) if isinstance(found, Solved) else _ranked(found))
