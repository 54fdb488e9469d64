"""What `epipeak inspect` prints: a file as the dashboard would understand it."""

from pathlib import Path
from typing import Any

from simulator.errors import InputError
from simulator.files.matrix_file import MATRIX
from simulator.files.observations import OBSERVATIONS
from simulator.files.places import inspecting as places
from simulator.files.population_file import POPULATION
from simulator.files.reading import Reader

READERS: dict[str, Reader[Any]] = {reader.kind: reader for reader in (MATRIX, POPULATION, OBSERVATIONS)}


def inspect_file(
    kind: str, path: str | Path, total: int | None = None, **choices: Any
) -> tuple[dict[str, Any], list[str]]:
    """The JSON for a file, and notes on what was understood. Choices that are None count as not given."""
    if kind in places.KINDS:
        return places.inspect_places(kind, Path(path), total=total, **choices)
    if extra := [name for name in places.OWN_CHOICES if choices.pop(name, None)]:
        raise InputError(f"does not apply to {kind} files", extra[0])
    if kind not in READERS:
        raise InputError(f"must be one of {', '.join([*READERS, *places.KINDS])}", "kind")
    if total is not None and kind != "population":
        raise InputError(f"does not apply to {kind} files", "total")
    result = READERS[kind].read(Path(path), "", choices)
    if kind == "matrix":
        content = {"groups": result.groups, "matrix": result.matrix}
    elif kind == "population":
        sizes = result.values if total is None else result.sizes(total)
        content = {"groups": result.groups, "sizes": sizes}
    else:
        content = {
            "quantity": result.quantity,
            "first_date": result.first_date.isoformat() if result.first_date else None,
            "groups": result.groups,
            "points": [vars(point) for point in result.points],
        }
        if result.by_onset:
            content["by_onset"] = True
        if result.imported is not None:
            content["imported"] = [{"day": day, "value": value} for day, value in result.imported.items()]
        if result.arrivals:
            content["arrivals"] = result.arrivals.to_dict()
    return content, result.notes
