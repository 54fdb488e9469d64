"""A user's own outlines for the map."""

from pathlib import Path

from simulator import Scenario
from simulator.geography import geojson
from simulator.scenario.json_file import read_bounded


def with_outlines(scenario: Scenario, data: Path | bytes | str) -> tuple[Scenario, list[str]]:
    """Return the scenario with its places' outlines from GeoJSON, and notes on the names that did not match.

    `data` is a `Path`, a file's bytes, or its text. Features are matched to places by name, and simplified.
    """
    outlines = geojson.read_outlines(read_bounded(data) if isinstance(data, Path) else data, scenario.place_names)
    changed = scenario.to_dict()
    geojson.set_outlines(changed, outlines.rings)
    return Scenario.from_dict(changed), outlines.notes
