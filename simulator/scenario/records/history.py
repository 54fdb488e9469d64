"""The fitted days of a forecast's draws, packed to travel inside a scenario.

People and running totals are kept exactly on every `every`-th day and on the last. Small outbreaks pack so well
that this is each day; large ones are smooth, so the days between are interpolated.
"""

import base64
import zlib
from dataclasses import dataclass
from functools import lru_cache
from typing import Annotated, Self

import numpy as np
from pydantic import Field

from simulator import limits
from simulator.errors import InputError, LimitError
from simulator.model.spec import Model
from simulator.records import WHOLE, Record

MOST_NUMBERS = 8_000_000
MEMORY_UNIT = 1e-4  # what processes remember is kept to this precision
LONGEST_STEP = 7

Names = Annotated[
    tuple[Annotated[str, Field(strict=True, max_length=500)], ...],
    Field(max_length=limits.SPLIT_COMPARTMENTS, fail_fast=True),
]


def kept_days(last_day: int, every: int) -> np.ndarray:
    return np.union1d([0], np.arange(last_day, 0, -every))


@dataclass(frozen=True)
class Past:
    days: np.ndarray  # [kept day]
    people: np.ndarray  # [draw, kept day, group, class]
    totals: np.ndarray  # [draw, kept day, group, count] since day 0
    memory: np.ndarray  # [draw, day, entry]


def _effects(model: Model, classes: tuple[str, ...], counts: tuple[str, ...]) -> tuple[tuple[int, int, int], ...]:
    """(count, class left, class entered): what the model's transitions explain need not be stored twice."""
    return tuple(
        (counts.index(str(t)), classes.index(each.source), classes.index(each.target))
        for t, each in enumerate(model.transitions)
        if str(t) in counts and each.source in classes and each.target in classes
    )


def _explained(totals: np.ndarray, classes: int, effects: tuple[tuple[int, int, int], ...]) -> np.ndarray:
    change = np.zeros((*totals.shape[:3], classes), dtype=np.int64)
    for count, left, entered in effects:
        change[..., left] -= totals[..., count]
        change[..., entered] += totals[..., count]
    return change


def _packed(tables: list[np.ndarray]) -> str:
    """Second differences over the days are small. Zigzag makes them positive, and like bytes are put together."""
    steps = [np.diff(each, n=2, axis=1, prepend=np.zeros_like(each[:, [0, 0]])).T.ravel() for each in tables]
    numbers = np.concatenate(steps).astype("<i8")
    planes = ((numbers << 1) ^ (numbers >> 63)).view(np.uint8).reshape(-1, 8).T
    return base64.b64encode(zlib.compress(planes.tobytes())).decode()


def _unpacked(data: str, shapes: tuple[tuple[int, ...], ...]) -> list[np.ndarray]:
    sizes = [int(np.prod(shape)) for shape in shapes]
    if sum(sizes) > MOST_NUMBERS:
        raise LimitError(f"may hold at most {MOST_NUMBERS:,} numbers", "posterior.history")
    try:
        unzip = zlib.decompressobj()
        planes = np.frombuffer(unzip.decompress(base64.b64decode(data, validate=True), 8 * sum(sizes) + 1), np.uint8)
    except (ValueError, zlib.error):
        planes = np.empty(0, np.uint8)
    if len(planes) != 8 * sum(sizes) or not unzip.eof:
        raise InputError("is damaged, or does not go with the draws and the fitted days", "posterior.history")
    zigzag = planes.reshape(8, -1).T.copy().view("<i8").ravel()
    parts = np.split((zigzag >> 1) ^ -(zigzag & 1), np.cumsum(sizes)[:-1])
    return [
        part.reshape(shape[::-1]).T.cumsum(axis=1).cumsum(axis=1) for part, shape in zip(parts, shapes, strict=True)
    ]


class History(Record):
    draws: Annotated[int, Field(strict=True, ge=1, le=limits.RUNS), WHOLE]
    every: Annotated[int, Field(strict=True, ge=1, le=LONGEST_STEP), WHOLE] = Field(
        description="Days between those kept."
    )
    classes: Names
    counts: Names
    memory: Names
    data: str = Field(strict=True)

    @classmethod
    def of(cls, model: Model, past: Past, every: int, *names: tuple[str, ...]) -> Self:
        """`names` are those of the classes, the counts and the memory's entries."""
        classes, counts, memory = names
        unexplained = past.people - _explained(past.totals, len(classes), _effects(model, classes, counts))
        data = _packed([unexplained, past.totals, np.rint(past.memory / MEMORY_UNIT).astype(np.int64)])
        return cls(draws=len(past.people), every=every, classes=classes, counts=counts, memory=memory, data=data)

    def past(self, model: Model, groups: int, last_day: int) -> Past:
        return _past(self, _effects(model, self.classes, self.counts), groups, last_day)


@lru_cache(maxsize=4)  # every request checks its scenarios anew
def _past(history: History, effects: tuple[tuple[int, int, int], ...], groups: int, last_day: int) -> Past:
    days, classes = kept_days(last_day, history.every), len(history.classes)
    table = (history.draws, len(days), groups)
    shapes = (*table, classes), (*table, len(history.counts)), (history.draws, last_day + 1, len(history.memory))
    unexplained, totals, memory = _unpacked(history.data, shapes)
    people = unexplained + _explained(totals, classes, effects)
    if (
        not classes
        or people.min() < 0
        or people.sum(axis=3).max() > 100 * limits.PEOPLE
        or (np.diff(totals, axis=1) < 0).any()
    ):
        raise InputError("holds counts that no epidemic has", "posterior.history")
    return Past(days, people, totals, np.round(memory * MEMORY_UNIT, 6))
