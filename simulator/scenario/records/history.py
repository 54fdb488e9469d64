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
LONGEST_STEP = 7  # days between those kept
MOST_PEOPLE = 100 * limits.PEOPLE  # in a group; births can carry it beyond the limit on day 0
_NUMBER_BYTES = 8

_Effects = tuple[tuple[int, int, int], ...]  # for each transition: its count, the class left and the class entered

Names = Annotated[
    tuple[Annotated[str, Field(strict=True, max_length=500)], ...],
    Field(max_length=limits.SPLIT_COMPARTMENTS, fail_fast=True),
]


def kept_days(last_day: int, every: int) -> np.ndarray:
    """The days that are stored: day 0, and every `every`-th one counted back from the last."""
    return np.union1d([0], np.arange(last_day, 0, -every))


@dataclass(frozen=True)
class Past:
    days: np.ndarray  # [kept day]
    people: np.ndarray  # [draw, kept day, group, class]
    totals: np.ndarray  # [draw, kept day, group, count] since day 0
    memory: np.ndarray  # [draw, day, entry]


def _effects(model: Model, classes: tuple[str, ...], counts: tuple[str, ...]) -> _Effects:
    """How the model's transitions move people. What their counts explain need not be stored twice."""
    effects = []
    for index, transition in enumerate(model.transitions):
        count = str(index)
        if count in counts and transition.source in classes and transition.target in classes:
            effects.append((counts.index(count), classes.index(transition.source), classes.index(transition.target)))
    return tuple(effects)


def _explained(totals: np.ndarray, classes: int, effects: _Effects) -> np.ndarray:
    """[draw, kept day, group, class] the change in people since day 0 that the running `totals` account for."""
    change = np.zeros((*totals.shape[:3], classes), dtype=np.int64)
    for count, left, entered in effects:
        change[..., left] -= totals[..., count]
        change[..., entered] += totals[..., count]
    return change


def _second_differences(table: np.ndarray) -> np.ndarray:
    """Along the days, which are axis 1. Two running sums undo it."""
    two_days_of_zeros = np.zeros_like(table[:, [0, 0]])
    return np.diff(table, n=2, axis=1, prepend=two_days_of_zeros)


def _packed(tables: list[np.ndarray]) -> str:
    """Tables of whole numbers, each [draw, day, ...], as compressed text.

    Second differences over the days are small. Zigzag makes them positive, and like bytes are put together.
    """
    numbers = np.concatenate([_second_differences(table).T.ravel() for table in tables]).astype("<i8")
    zigzag = (numbers << 1) ^ (numbers >> 63)  # 0, -1, 1, -2 become 0, 1, 2, 3
    planes = zigzag.view(np.uint8).reshape(-1, _NUMBER_BYTES).T
    return base64.b64encode(zlib.compress(planes.tobytes())).decode()


def _decompressed(data: str, length: int) -> bytes | None:
    """None unless the data hold exactly `length` bytes. It never unpacks more than one byte beyond that."""
    unzip = zlib.decompressobj()
    try:
        content = unzip.decompress(base64.b64decode(data, validate=True), length + 1)
    except (ValueError, zlib.error):
        return None
    return content if len(content) == length and unzip.eof else None


def _unpacked(data: str, shapes: tuple[tuple[int, ...], ...]) -> list[np.ndarray]:
    """The tables that `_packed` was given, which must have these shapes."""
    sizes = [int(np.prod(shape)) for shape in shapes]
    if sum(sizes) > MOST_NUMBERS:
        raise LimitError(f"may hold at most {MOST_NUMBERS:,} numbers", "posterior.history")
    content = _decompressed(data, _NUMBER_BYTES * sum(sizes))
    if content is None:
        raise InputError("is damaged, or does not go with the draws and the fitted days", "posterior.history")
    planes = np.frombuffer(content, np.uint8).reshape(_NUMBER_BYTES, -1)
    zigzag = planes.T.copy().view("<i8").ravel()
    numbers = (zigzag >> 1) ^ -(zigzag & 1)
    tables = []
    for part, shape in zip(np.split(numbers, np.cumsum(sizes)[:-1]), shapes, strict=True):
        second_differences = part.reshape(shape[::-1]).T
        tables.append(second_differences.cumsum(axis=1).cumsum(axis=1))
    return tables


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
        """Pack a `Past`. `names` are those of the classes, the counts and the memory's entries."""
        classes, counts, memory = names
        unexplained = past.people - _explained(past.totals, len(classes), _effects(model, classes, counts))
        whole_memory = np.rint(past.memory / MEMORY_UNIT).astype(np.int64)
        data = _packed([unexplained, past.totals, whole_memory])
        return cls(draws=len(past.people), every=every, classes=classes, counts=counts, memory=memory, data=data)

    def past(self, model: Model, groups: int, last_day: int) -> Past:
        """Unpack it. Raises `InputError` if it is damaged."""
        return _past(self, _effects(model, self.classes, self.counts), groups, last_day)


def _is_possible(people: np.ndarray, totals: np.ndarray) -> bool:
    """Whether the counts of people are within bounds, and no running total ever falls."""
    return bool(people.min() >= 0 and people.sum(axis=3).max() <= MOST_PEOPLE and (np.diff(totals, axis=1) >= 0).all())


@lru_cache(maxsize=4)  # every request checks its scenarios anew
def _past(history: History, effects: _Effects, groups: int, last_day: int) -> Past:
    days = kept_days(last_day, history.every)
    classes = len(history.classes)
    shapes = (
        (history.draws, len(days), groups, classes),
        (history.draws, len(days), groups, len(history.counts)),
        (history.draws, last_day + 1, len(history.memory)),
    )
    unexplained, totals, memory = _unpacked(history.data, shapes)
    people = unexplained + _explained(totals, classes, effects)
    if not classes or not _is_possible(people, totals):
        raise InputError("holds counts that no epidemic has", "posterior.history")
    return Past(days, people, totals, np.round(memory * MEMORY_UNIT, 6))
