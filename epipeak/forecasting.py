"""`epipeak forecast`: a table of counts goes in, and a page and tables come out."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from simulator import InputError
from simulator.files.writing import result_files
from simulator.studies.forecasting.api import FILES, Forecast, forecast
from simulator.studies.forecasting.hubs.submission import check_model, parse_values
from simulator.studies.forecasting.hubs.tasks import Hub
from simulator.studies.forecasting.places import api as many
from simulator.studies.forecasting.spec import ForecastSpec

_FLAGS = {"by": "--by", "hub": "--hub", "model": "--model", "hub_values": "--hub-value", "population": "--population"}


def run(
    file: Path,
    out: Path,
    settings: dict[str, Any],
    reading: dict[str, Any],
    by: str | None = None,
    hub: Path | None = None,
    model: str | None = None,
    hub_values: Sequence[str] | None = None,
    **running: Any,
) -> None:
    """`settings` are the keys of `ForecastSpec`, and `reading` the choices of how to read the file."""
    result: Forecast | many.PlaceForecasts
    for_hub = None
    try:
        shared = many.shared_settings({key: value for key, value in settings.items() if key != "population"})
        if not by:
            _check_one_place(settings)
        config = _hub_of(hub, model, hub_values)
        result_files.check_writable(out, many.FILES if by else FILES)
        if by or config:
            places, warnings = many.load(file, by or "", settings.get("population"), reading, shared.location)
        if config:  # first, since it is quick and may not fit
            values = parse_values(hub_values or ())
            for_hub = many.hub_file_of_loaded(
                places, warnings, shared, config, model or "", values, running.get("workers")
            )
        if by:
            result = many.forecast_loaded(places, warnings, shared, **running)
        else:
            result = forecast(file, reading=reading, **settings, **running)
    except InputError as error:
        key = error.field.partition(".")[0]
        if key in ForecastSpec.model_fields or key in _FLAGS:  # name it by its flag
            raise type(error)(error.cause, _FLAGS.get(key, f"--{key.replace('_', '-')}")) from None
        raise
    result.save(out)
    print(result)
    if for_hub:
        for_hub.save(out)
        print(for_hub)
    print(f"Written to {out}")


def _check_one_place(settings: dict[str, Any]) -> None:
    if "population" not in settings:
        raise InputError("is required, unless --by forecasts many places whose file has it", "population")
    if isinstance(settings["population"], str):
        raise InputError("must be a number of people, or with --by a file or a column", "population")
    ForecastSpec.from_dict(settings)


def _hub_of(path: Path | None, model: str | None, values: Sequence[str] | None) -> Hub | None:
    if path is None:
        if model or values:
            raise InputError("needs --hub, the hub's tasks.json", "model" if model else "hub_values")
        return None
    check_model(model or "")
    return Hub.load(path)
