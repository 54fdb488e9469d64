"""All that the screens for every place at once, and for a hub, are drawn from."""

from dataclasses import dataclass, field
from typing import Any

from simulator.files.by_place import CountsByPlace
from simulator.studies.forecasting.hubs.saved import SavedHub
from simulator.studies.forecasting.places.saved import SavedPlaces


@dataclass(frozen=True)
class PlacesChoice:
    """In the dialog that reads counts."""

    offered: str | None = None  # what the table could be split by
    by: str | None = None  # and what it is
    read: CountsByPlace | None = None


@dataclass
class PlacesState:
    saved: SavedPlaces
    is_current: bool  # whether its overview is for the present inputs
    progress: str = ""
    error: str | None = None


@dataclass
class HubState:
    saved: SavedHub
    made: dict[str, Any] = field(default_factory=dict)  # by `SavedHub.run`
    error: str | None = None
    is_busy: bool = False
