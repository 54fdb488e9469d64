"""What `epipeak inspect` prints: a file as the dashboard would understand it."""

from pathlib import Path
from typing import Any

from simulator import limits
from simulator.errors import InputError
from simulator.files.matrix_file import read_matrix
from simulator.files.observations import read_observations
from simulator.files.population_file import read_population

_COMMON = ("decimal", "encoding", "sheet", "column", "restore_bands")
OPTIONS = {
    "matrix": (*_COMMON, "transpose", "layer"),
    "population": (*_COMMON, "unit", "total"),
    "observations": (*_COMMON, "quantity", "cumulative", "day_first", "week_ending"),
}


def inspect_file(kind: str, path: str | Path, **options: Any) -> tuple[dict[str, Any], list[str]]:
    """The JSON for a file, and notes on what was understood. Options that are None count as not given."""
    if kind not in OPTIONS:
        raise InputError(f"must be one of {', '.join(OPTIONS)}", "kind")
    given = {name: value for name, value in options.items() if value is not None}
    for name, value in given.items():
        if name not in OPTIONS[kind] and value is not False:
            raise InputError(f"does not apply to {kind} files", name)
    given = {name: value for name, value in given.items() if name in OPTIONS[kind]}
    try:
        with open(path, "rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    filename = Path(path).name
    if kind == "matrix":
        matrix = read_matrix(data, filename, **given)
        return {"groups": matrix.groups, "matrix": matrix.matrix}, matrix.notes
    if kind == "population":
        total = given.pop("total", None)
        population = read_population(data, filename, **given)
        sizes = population.values if total is None else population.sizes(total)
        return {"groups": population.groups, "sizes": sizes}, population.notes
    observed = read_observations(data, filename, **given)
    return {
        "quantity": observed.quantity,
        "first_date": observed.first_date and observed.first_date.isoformat(),
        "groups": observed.groups,
        "points": [vars(point) for point in observed.points],
    }, observed.notes
