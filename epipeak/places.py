"""Bringing places and commuters into a scenario. These signatures are public, unlike those they call."""

from pathlib import Path
from typing import Any, Literal

from simulator.files.places import commuter_file, place_file
from simulator.population import gravity
from simulator.population import towns as town_list
from simulator.population.places import CommuterTable, PlaceTable
from simulator.scenario.edits import places as place_edits
from simulator.scenario.edits.change import Change


def apply_places(
    scenario: dict[str, Any],
    places: PlaceTable,
    commuters: CommuterTable | Literal["keep"] | None = "keep",
    *,
    first_cases: str | None = None,
) -> Change:
    """Give a scenario [places](places.md), whose people become its population.

    `scenario` is the dictionary from `Scenario.to_dict`. A new one comes back, with notes on what else changed.
    Without `commuters`, those between places that stay are kept, and None removes them. `first_cases` names the place
    to which the infected of day 0 move.

    >>> from epipeak import Scenario, apply_places, guess_commuters, paper, towns
    >>> five = towns("Hungary", 5)
    >>> data, notes = apply_places(paper().to_dict(), five, guess_commuters(five), first_cases="Szeged")
    >>> Scenario.from_dict(data).place_names
    ('Budapest', 'Debrecen', 'Szeged', 'Miskolc', 'Pécs')
    """
    return place_edits.apply_places(scenario, places, commuters, first_cases=first_cases)


def read_places(data: Path | bytes | str, filename: str = "", **choices: Any) -> PlaceTable:
    r"""Read a table of places. `data` is a `Path`, a file's bytes, or the table itself as text.

    [Places](places.md#tables) lists the `choices`. The result has `names`, `groups`, `notes` and `places`, each with
    its `name`, `people`, `by_group`, `position` and `capacity`.

    >>> from epipeak import read_places
    >>> [place.people for place in read_places("North 400,000\nSouth 1.2 million").places]
    [400000, 1200000]
    """
    return place_file.read_places(data, filename, **choices)


def towns(country: str, count: int = town_list.USUAL_COUNT) -> PlaceTable:
    """A country's largest towns, with coordinates, from GeoNames (CC BY 4.0). They are not the whole country."""
    return town_list.towns(country, count)


def read_commuters(
    data: Path | bytes | str, filename: str = "", *, places: PlaceTable | None = None, **choices: Any
) -> CommuterTable:
    r"""Read commuters, as a matrix or as rows of home, work and count. With `places`, the names are matched to them.

    In the result, `matrix[n][m]` live in `names[n]` and spend the day in `names[m]`.

    >>> from epipeak import read_commuters
    >>> read_commuters("home,work,count\nNorth,South,3000\nSouth,North,12000").matrix
    [[0.0, 3000.0], [12000.0, 0.0]]
    """
    return commuter_file.read_commuters(data, filename, places=places, **choices)


def guess_commuters(places: PlaceTable, share: float = gravity.USUAL_SHARE) -> CommuterTable:
    """[Guess](places.md#guessed-commuters) where that `share` of each place's people go, from sizes and distances."""
    return gravity.guess_commuters(places, share)
