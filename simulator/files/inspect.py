"""What `epipeak inspect` prints: a file as the dashboard would understand it."""

from pathlib import Path
from typing import Any

from simulator.errors import InputError
from simulator.files.matrix_file import MATRIX
from simulator.files.observations import OBSERVATIONS
from simulator.files.population_file import POPULATION
from simulator.files.reading import Reader

READERS: dict[str, Reader[Any]] = {reader.kind: reader for reader in (MATRIX, POPULATION, OBSERVATIONS)}


def inspect_file(
    kind: str, path: str | Path, total: int | None = None, **choices: Any
) -> tuple[dict[str, Any], list[str]]:
    """The JSON for a file, and notes on what was understood. Choices that are None count as not given."""
    if kind not in READERS:
        raise InputError(f"must be one of {', '.join(READERS)}", "kind")
    if total is not None and kind != "population":
        raise InputError(f"does not apply to {kind} files", "total")
    found = READERS[kind].read(Path(path), "", choices)
    if kind == "matrix":
        return {"groups": found.groups, "matrix": found.matrix}, found.notes
    if kind == "population":
        return {"groups": found.groups, "sizes": found.values if total is None else found.sizes(total)}, found.notes
    return {
        "quantity": found.quantity,
        "first_date": found.first_date and found.first_date.isoformat(),
        "groups": found.groups,
        "points": [vars(point) for point in found.points],
    }, found.notes
