"""What makes a scenario a forecast: joint draws of fitted inputs, each with the history that went with it."""

from collections.abc import Mapping
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from simulator import limits
from simulator.errors import InputError, LimitError
from simulator.records import FIXED, WHOLE, Number, Record
from simulator.scenario.records.history import History

MOST_DRAWS = 2_000
MOST_VALUES = 200_000

Key = Annotated[int, Field(strict=True, ge=0, lt=2**40), WHOLE]
Keys = Annotated[tuple[Key, ...], Field(min_length=1, max_length=MOST_DRAWS, fail_fast=True)]
Word = Annotated[str, Field(strict=True, max_length=200)]
Word64 = Annotated[str, Field(strict=True, max_length=2 * limits.DAYS)]
Column = Annotated[tuple[Number, ...], Field(max_length=MOST_DRAWS, fail_fast=True)]
Values = Mapping[str, np.ndarray]  # a path such as `r0` or `initial.I.2` to its values, [draw]


class Posterior(Record):
    """Written by a fit. Run k has draw k's past, counted round, up to `day`, and goes on by fresh chance."""

    day: Annotated[int, Field(strict=True, ge=1, le=limits.DAYS), WHOLE] = Field(description="The last fitted day.")
    method: Literal["exact", "leap", "deterministic"]
    seed: Annotated[int, Field(strict=True, ge=0, lt=2**53), WHOLE]
    values: Annotated[dict[Word, Column], Field(max_length=1_000), FIXED] = Field(description="By input: one a draw.")
    history: History | None = None
    # In place of a history, release 1.0 wrote these three. Only `engine.release_1_0` reads them.
    filters: Keys | None = None
    slots: Annotated[tuple[Word64, ...], Field(max_length=MOST_DRAWS, fail_fast=True)] | None = None
    checks: Keys | None = None
    basis: Annotated[dict[Word, Word], Field(max_length=1_000), FIXED] = Field(
        description="A checksum of each input to the fitted days."
    )
    caveats: tuple[Annotated[str, Field(strict=True, max_length=1_000)], ...] = Field(
        (), max_length=10, fail_fast=True, description="What the fit warned of, to be shown with every result."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        replayed = () if self.history else (self.filters, self.slots, self.checks)
        columns = (*replayed, *self.values.values())
        if any(column is None or len(column) != self.draws for column in columns):
            raise InputError("its lists must all have one entry a draw")
        if len(self.values) * self.draws > MOST_VALUES:
            raise LimitError(f"may hold at most {MOST_VALUES:,} values", "values")
        return self

    @property
    def draws(self) -> int:
        return self.history.draws if self.history else len(self.filters or ())

    @property
    def inputs(self) -> list[str]:
        """The paths of the fitted inputs, without their groups."""
        return list(dict.fromkeys(split(path)[0] for path in self.values))

    def draws_of(self, runs: np.ndarray) -> np.ndarray:
        """[run] the draw whose past each run has."""
        return np.asarray(runs % self.draws)

    def values_of(self, runs: np.ndarray) -> dict[str, np.ndarray]:
        """By path, the fitted values [run] of the runs with these numbers."""
        return {path: np.array(values)[self.draws_of(runs)] for path, values in self.values.items()}


def split(path: str) -> tuple[str, int | None]:
    """An input, and the group if the path names one."""
    head, _, last = path.rpartition(".")
    return (head, int(last)) if last.isdecimal() else (path, None)
