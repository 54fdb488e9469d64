"""A forecast's quantiles at the levels and in the units that a hub asks for."""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri

from simulator.errors import InputError
from simulator.studies.fit.scoring import LEVELS
from simulator.studies.forecasting.hubs.tasks import ModelTask, Output

NO_VALUE = "NA"
RATE_DECIMALS = 4


def _level(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{text[:60]!r} is no level of a quantile", "hub") from None


def is_forecast(level: float) -> bool:
    return bool(np.isclose(level, LEVELS, rtol=0, atol=1e-9).any())


def levels_wanted(task: ModelTask) -> list[tuple[str, str, float]]:
    """The output type, its id and the level of each row of one week. Optional levels are never interpolated."""
    wanted = []
    if quantile := task.outputs.get("quantile"):
        ids = [text for text in quantile.ids.values if text in quantile.ids.required or is_forecast(_level(text))]
        wanted += [("quantile", text, _level(text)) for text in sorted(ids, key=_level)]
    median = task.outputs.get("median")
    if median and (median.is_required or not wanted):
        wanted.append(("median", NO_VALUE, 0.5))
    return wanted


def value_at(level: float, quantiles: Sequence[float], scale: float, output: Output) -> float | int:
    """Between two of `LEVELS`, it lies on a straight line against their normal scores."""
    value = scale * float(np.interp(ndtri(level), ndtri(LEVELS), quantiles))
    rounded = round(value, RATE_DECIMALS)
    return round(value) if output.is_whole or rounded.is_integer() else rounded


def is_within(value: float, output: Output) -> bool:
    is_too_low = output.minimum is not None and value < output.minimum
    is_too_high = output.maximum is not None and value > output.maximum
    return not (is_too_low or is_too_high)
