"""`epipeak forecast`: a table of counts goes in, and a page and tables come out."""

from pathlib import Path
from typing import Any

from simulator import InputError
from simulator.files.writing import result_files
from simulator.studies.forecasting.api import FILES, forecast
from simulator.studies.forecasting.spec import ForecastSpec


def run(file: Path, out: Path, settings: dict[str, Any], reading: dict[str, Any], **running: Any) -> None:
    """`settings` are the keys of `ForecastSpec`, and `reading` the choices of how to read the file."""
    try:
        ForecastSpec.from_dict(settings)
        result_files.check_writable(out, FILES)
        result = forecast(file, reading=reading, **settings, **running)
    except InputError as error:
        key = error.field.partition(".")[0]
        if key in settings:  # name it by its flag
            raise type(error)(error.cause, f"--{key.replace('_', '-')}") from None
        raise
    result.save(out)
    print(result, f"Written to {out}", sep="\n")
