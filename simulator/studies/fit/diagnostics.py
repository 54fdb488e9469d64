"""What a reader must know before trusting a fit. Each `of_…` function returns its warnings, if any."""

from itertools import combinations
from typing import Any

import numpy as np
from scipy.special import ndtri

from simulator.studies.fit.inputs import DRIFT, SEASON
from simulator.studies.fit.priors import Unknown
from simulator.studies.fit.sampler import Sample
from simulator.studies.fit.spec import DELAY, NOISE, SHARE
from simulator.studies.fit.targets import Targets
from simulator.studies.fit.weights import HEAVIEST_TAIL

FEWEST_EFFECTIVE = 100
HEAVY_TAIL_FACTOR = 3  # so many times more draws are needed if the weights have a heavy tail
BULK = 0.8  # an input is not pinned down if this much of its posterior
LOOSE = 0.55  # still spans this much of its prior
EDGE = 0.05  # it presses against an end if this outer part of the prior
CROWDED = 0.3  # holds this much of the posterior
TIED = 0.9  # a correlation beyond which only a combination of two inputs is known
MOST_NAMED = 6  # inputs in one warning
LEAST_COVERAGE = 0.75  # of the fitted counts in the 90 % band
LEAST_HELD_OUT = 0.5  # of the held-out counts in it
MOST_NOISE = 0.6
MOST_AUTOCORRELATION = 0.5
NEVER_NEGATIVE = (DRIFT, DELAY, SEASON[0], "initial_immunity")


def _shortest_span(quantiles: np.ndarray) -> float:
    """The least share of the prior that holds the bulk of the posterior."""
    ordered = np.sort(quantiles)
    held = int(BULK * len(quantiles))
    return float((ordered[held:] - ordered[: len(ordered) - held]).min())


def _is_natural_low(path: str, low: float) -> bool:
    if path == NOISE:
        return True
    if path.startswith("initial."):
        return low == 1
    return path in NEVER_NEGATIVE and low == 0


def _pressed_end(path: str, ends: list[float], quantiles: np.ndarray) -> str | None:
    """The end of the range that the posterior crowds, unless nothing could lie beyond that end."""
    low, high = ends
    if (quantiles < EDGE).mean() > CROWDED:
        return None if _is_natural_low(path, low) else "low"
    if (quantiles > 1 - EDGE).mean() > CROWDED:
        return None if path.endswith(SHARE) and high == 1 else "high"
    return None


def summary(unknown: Unknown, values: np.ndarray, quantiles: np.ndarray) -> dict[str, Any]:
    """One input's posterior, from its drawn values and their quantiles in the prior."""
    low, median, high = np.quantile(values, [0.05, 0.5, 0.95], method="inverted_cdf").tolist()
    ends = unknown.quantile(np.array([0.0, 1.0])).tolist()
    return {
        "path": unknown.path,
        "label": unknown.label,
        "median": median,
        "low": low,
        "high": high,
        "range": ends,
        "log": unknown.log,
        "pinned": _shortest_span(quantiles) < LOOSE,
        "edge": _pressed_end(unknown.path, ends, quantiles),
        "draws": values.tolist(),
    }


def of_sampler(sample: Sample) -> list[str]:
    needed = FEWEST_EFFECTIVE
    if (sample.pareto_k or 0) > HEAVIEST_TAIL:
        needed *= HEAVY_TAIL_FACTOR
    if sample.effective_draws >= needed:
        return []
    return [
        f"The sampler is unreliable here: it reached {sample.effective_draws:.0f} effective draws, and with weights "
        f"like these it needs {needed}. Intervals may be too narrow. Raise the effort, narrow the ranges, fit fewer "
        "inputs, or allow extra noise."
    ]


def of_hold_out(score: dict[str, Any] | None) -> list[str]:
    if score is None or score["coverage_90"] >= LEAST_HELD_OUT:
        return []
    return ["The forecast missed most of the held-out counts. The model may lack something that matters from here on."]


def _range_matters(fitted: dict[str, Any]) -> bool:
    if fitted["path"] == NOISE:
        return False
    if fitted["edge"]:
        return True
    # Few counts pin a drift down, and its doubt is in the bands.
    return not fitted["pinned"] and fitted["path"] != DRIFT


def _first_few(names: list[str], separator: str, rest: str) -> str:
    named = separator.join(names[:MOST_NAMED])
    return named + rest if len(names) > MOST_NAMED else named


def _of_pairs(inputs: list[dict[str, Any]]) -> list[str]:
    warnings = []
    varying = [fitted for fitted in inputs if np.ptp(fitted["draws"]) > 0]
    for first, second in combinations(varying, 2):
        if first["path"].split(".")[:2] == second["path"].split(".")[:2]:  # two parts of one input
            continue
        scaled = [np.log(fitted["draws"]) if fitted["log"] else fitted["draws"] for fitted in (first, second)]
        correlation = np.corrcoef(scaled)[0, 1]
        if abs(correlation) > TIED:
            warnings.append(
                f"The data tell a combination of “{first['label']}” and “{second['label']}” better than either "
                f"(correlation {correlation:.2f}), so each depends on the other's range."
            )
    return warnings


def of_inputs(inputs: list[dict[str, Any]]) -> list[str]:
    inputs = [fitted for fitted in inputs if fitted["path"] != NOISE]
    warnings = [
        f"{fitted['label']} presses against the {fitted['edge']} end of its range. Widen the range."
        for fitted in inputs
        if fitted["edge"]
    ]
    loose = [f"“{fitted['label']}”" for fitted in inputs if _range_matters(fitted) and not fitted["edge"]]
    if loose:
        named = _first_few(loose, " or ", " or others")
        warnings.append(f"The data do not pin down {named}. Such an interval mostly reflects the range given.")
    return warnings + _of_pairs(inputs)


def of_ranges(inputs: list[dict[str, Any]]) -> list[str]:
    """The gist of `of_inputs`, to go with a forecast."""
    labels = [fitted["label"][:100] for fitted in inputs if _range_matters(fitted)]
    if not labels:
        return []
    named = _first_few(labels, ", ", " and others")
    return [f"The forecast depends on the ranges given, not on the data alone, for: {named}."]


def _autocorrelation(fitted: Targets, reports: np.ndarray) -> tuple[float, int]:
    """The correlation of successive residuals about zero, as normal scores, and the number of pairs."""
    below = (reports < fitted.value).mean(axis=0) + 0.5 * (reports == fitted.value).mean(axis=0)
    scores = ndtri(np.clip(below, 0.005, 0.995))
    by_column = [scores[fitted.column == column] for column in range(len(fitted.columns))]
    together = sum(float((series[1:] * series[:-1]).sum()) for series in by_column)
    # Quiet stretches of zeros have tiny residuals of one sign, which are no misfit.
    squares = max(float((scores**2).sum()), 0.5 * len(scores))
    return together / squares, len(scores) - len(by_column)


def of_model(fitted: Targets, reports: np.ndarray, coverage: float, inputs: list[dict[str, Any]]) -> list[str]:
    """`reports` [draw, point] are what the fit predicts for the fitted counts."""
    signs = []
    if coverage < LEAST_COVERAGE:
        signs.append(f"only {coverage * 100:.0f} % of the counts lie inside its 90 % band")
    noise = next((entry for entry in inputs if entry["path"] == NOISE), None)
    if noise and noise["low"] > MOST_NOISE:
        signs.append(f"it needs {noise['median'] * 100:.0f} % of extra noise to explain the counts")
    correlation, pairs = _autocorrelation(fitted, reports)
    if correlation > max(MOST_AUTOCORRELATION, 2 / np.sqrt(max(pairs, 1))):
        signs.append("the counts stay above or below it for long stretches")
    if not signs:
        return []
    return [
        f"The model fits badly: {'; '.join(signs)}. Do not rely on the forecast. Check what the counts are of, "
        "the size of the population, when the epidemic began, and whether an intervention is missing."
    ]
