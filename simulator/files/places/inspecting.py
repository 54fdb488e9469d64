"""What `epipeak inspect places` and `epipeak inspect commuters` print."""

from pathlib import Path
from typing import Any

from simulator.errors import InputError
from simulator.files.places.commuter_file import read_commuters
from simulator.files.places.place_file import read_places
from simulator.population.places import PlaceTable

KINDS = ("places", "commuters")
OWN_CHOICES = ("places", "totals", "unmatched")


def inspect_places(kind: str, path: Path, **choices: Any) -> tuple[dict[str, Any], list[str]]:
    """The JSON for a file, under the keys that a scenario uses, and notes."""
    if kind == "places":
        table = read_places(path, **choices)
        return {"groups": table.groups, "places": [place.to_dict() for place in table.places]}, table.notes
    places_file = choices.pop("places", None)
    commuters = read_commuters(path, places=_places_in(Path(places_file)) if places_file else None, **choices)
    return {"places": commuters.names, "commuters": commuters.matrix}, commuters.notes


def _places_in(path: Path) -> PlaceTable:
    try:
        return read_places(path)
    except InputError as error:  # the flags are about the other file, so a question could not be answered
        raise InputError(error.cause, "places") from None
