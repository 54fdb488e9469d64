"""All that the dialog for places is drawn from."""

import csv
import io
from dataclasses import dataclass
from typing import Literal

from layouts import words
from simulator import InputError
from simulator.population.places import CommuterTable, PlaceTable
from simulator.scenario.edits.change import Change

DIALOG = "places"
TableKind = Literal["places", "commuters"]
TABLE_KINDS: tuple[TableKind, ...] = ("places", "commuters")


@dataclass
class PlaceProposal:
    """The outcome of each step, as far as it got."""

    places: PlaceTable | None = None
    commuters: CommuterTable | Literal["keep"] | None = None
    first_cases: str | None = None  # the place that they move to, or "" for all; None leaves them
    country: str | None = None  # whose ages and contacts come too
    change: Change | None = None
    error: InputError | None = None
    failed_step: Literal["places", "commuters", "change"] | None = None


def as_text(table: PlaceTable) -> str:
    """The table as lines that can be edited and read again."""
    has_positions = any(place.position for place in table.places)
    has_capacities = any(place.capacity is not None for place in table.places)
    header = ["name", *(table.groups or ["people"])]
    header += ["latitude", "longitude"] if has_positions else []
    header += ["capacity"] if has_capacities else []
    rows = [header]
    for place in table.places:
        row = [place.name, *map(str, place.by_group or [place.people])]
        if has_positions:
            row += map(str, place.position or ("", ""))
        if has_capacities:
            row.append(words.number(place.capacity).replace(",", ""))
        rows.append(row)
    return "".join(", ".join(map(_cell, row)) + "\n" for row in rows) if table.places else ""


def _cell(text: str) -> str:
    """In quotation marks, if it holds a comma or one of them."""
    line = io.StringIO()
    csv.writer(line, lineterminator="").writerow([text])
    return line.getvalue() if text else ""
