"""`epipeak forecast`: a table of counts goes in, and a page and tables come out."""

import sys
from pathlib import Path
from typing import Any

from simulator import InputError
from simulator.files import result_files
from simulator.files.observations import read_observations
from simulator.studies.forecasting.api import FILES, forecast, recent
from simulator.studies.forecasting.spec import ForecastSpec


def run(file: Path, out: Path, settings: dict[str, Any], reading: dict[str, Any], **running: Any) -> None:
    """`settings` are the keys of `ForecastSpec`, and `reading` the choices of how to read the file."""
    try:
        ForecastSpec.from_dict(settings)
        result_files.check_writable(out, FILES)
        counts = read_observations(file, **reading)
        made = forecast(recent(counts, file.name), **settings, **running)
    except InputError as error:
        if (key := error.field.partition(".")[0]) in settings:
            raise type(error)(error.cause, f"--{key.replace('_', '-')}") from None
        raise
    made.save(out)
    print(*counts.notes, sep="\n", file=sys.stderr)
    print(made, f"Written to {out}", sep="\n")
