"""When counts came in, which is all that a forecast needs to allow for late reports."""

import datetime
from typing import Annotated, Self

from pydantic import Field, model_validator

from simulator import limits
from simulator.errors import InputError
from simulator.records import WHOLE, Number, Record

MOST_CHANGES = 20_000
MOST_EDITIONS = 400

DaysAgo = Annotated[int, Field(strict=True, ge=0, le=limits.DAYS), WHOLE]
Change = Annotated[Number, Field(ge=-limits.PEOPLE, le=limits.PEOPLE)]


class Arrivals(Record):
    """How a series came to be what it is, with its groups added up. Days are counted back from `as_of`.

    An edition is the series as it stood on one day. A line list has one for every day. The counts before the earliest
    edition that is kept need no entry: a count at any edition is today's, less the changes that came after it.
    """

    as_of: datetime.date = Field(
        ge=datetime.date(1700, 1, 1), le=datetime.date(2200, 1, 1), description="Of the latest edition."
    )
    editions: tuple[DaysAgo, ...] = Field(min_length=1, max_length=MOST_EDITIONS, description="The latest, 0, is last.")
    counted: tuple[Annotated[int, Field(strict=True, ge=-6, le=limits.DAYS), WHOLE], ...] = Field(
        (), max_length=MOST_CHANGES, description="For each change, the last day of the day or week that it belongs to."
    )
    reported: tuple[DaysAgo, ...] = Field((), max_length=MOST_CHANGES, description="The edition that brought it.")
    changes: tuple[Change, ...] = Field((), max_length=MOST_CHANGES, description="Negative for a correction.")
    undated: tuple[Change, ...] | None = Field(
        None, max_length=MOST_EDITIONS, description="For each edition, the cases that it brought without a date."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if list(self.editions) != sorted(set(self.editions), reverse=True) or self.editions[-1]:
            raise InputError("must count down to 0", "editions")
        if not len(self.counted) == len(self.reported) == len(self.changes):
            raise InputError("its columns do not match", "changes")
        if not set(self.reported) <= set(self.editions):
            raise InputError("each must be one of the editions", "reported")
        if self.undated is not None and len(self.undated) != len(self.editions):
            raise InputError("needs one entry for each edition", "undated")
        return self
