"""What a reader must know before trusting a fit."""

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
BULK, LOOSE = 0.8, 0.55  # not pinned down: this much of the posterior still spans this much of the prior
EDGE, CROWDED = 0.05, 0.3  # this end of the prior holds this much of the posterior
TIED = 0.9  # correlation
MOST_NAMED = 6
LEAST_COVERAGE = 0.75
LEAST_HELD_OUT = 0.5
MOST_NOISE = 0.6
MOST_AUTOCORRELATION = 0.5
NEVER_NEGATIVE = (DRIFT, DELAY, SEASON[0], "initial_immunity")


def _shortest_span(quantiles: np.ndarray) -> float:
    ordered, held = np.sort(quantiles), int(BULK * len(quantiles))
    return float((ordered[held:] - ordered[: len(ordered) - held]).min())


def summary(unknown: Unknown, values: np.ndarray, quantiles: np.ndarray) -> dict[str, Any]:
    """One input's posterior, from its drawn values and their quantiles in the prior."""
    low, median, high = np.quantile(values, [0.05, 0.5, 0.95], method="inverted_cdf").tolist()
    ends = unknown.quantile(np.array([0.0, 1.0])).tolist()
    whole = unknown.path.startswith("initial.")
    edge = "low" if (quantiles < EDGE).mean() > CROWDED else "high" if (quantiles > 1 - EDGE).mean() > CROWDED else None
    # An end that nothing could lie beyond is no reason to widen the range.
    natural = {
        "low": unknown.path == NOISE or ends[0] == (1 if whole else 0 if unknown.path in NEVER_NEGATIVE else None),
        "high": unknown.path.endswith(SHARE) and ends[1] == 1,
    }
    return {
        "path": unknown.path,
        "label": unknown.label,
        "median": median,
        "low": low,
        "high": high,
        "range": ends,
        "log": unknown.log,
        "pinned": _shortest_span(quantiles) < LOOSE,
        "edge": edge if edge and not natural[edge] else None,
        "draws": values.tolist(),
    }


def of_sampler(sample: Sample) -> list[str]:
    needed = FEWEST_EFFECTIVE * (3 if (sample.pareto_k or 0) > HEAVIEST_TAIL else 1)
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


def _is_open(each: dict[str, Any]) -> bool:
    """Whether its range matters. Few counts pin a drift down, and its doubt is in the bands."""
    return each["path"] != NOISE and bool(each["edge"] or not (each["pinned"] or each["path"] == DRIFT))


def of_inputs(inputs: list[dict[str, Any]]) -> list[str]:
    inputs, warnings = [each for each in inputs if each["path"] != NOISE], []
    for each in inputs:
        if each["edge"]:
            warnings.append(f"{each['label']} presses against the {each['edge']} end of its range. Widen the range.")
    if loose := [f"“{each['label']}”" for each in inputs if _is_open(each) and not each["edge"]]:
        named = " or ".join(loose[:MOST_NAMED]) + " or others" * (len(loose) > MOST_NAMED)
        warnings.append(f"The data do not pin down {named}. Such an interval mostly reflects the range given.")
    varying = [each for each in inputs if np.ptp(each["draws"]) > 0]
    for first, second in combinations(varying, 2):
        scaled = [np.log(each["draws"]) if each["log"] else each["draws"] for each in (first, second)]
        one_input = first["path"].split(".")[:2] == second["path"].split(".")[:2]
        if not one_input and abs(correlation := np.corrcoef(scaled)[0, 1]) > TIED:
            warnings.append(
                f"The data tell a combination of “{first['label']}” and “{second['label']}” better than either "
                f"(correlation {correlation:.2f}), so each depends on the other's range."
            )
    return warnings


def of_ranges(inputs: list[dict[str, Any]]) -> list[str]:
    """The gist of `of_inputs`, to go with a forecast."""
    open_ = [each["label"][:100] for each in inputs if _is_open(each)]
    named = ", ".join(open_[:MOST_NAMED]) + " and others" * (len(open_) > MOST_NAMED)
    return [f"The forecast depends on the ranges given, not on the data alone, for: {named}."] if open_ else []


def _autocorrelation(fitted: Targets, reports: np.ndarray) -> tuple[float, int]:
    """Of successive residuals about zero, as normal scores, and the number of pairs."""
    below = (reports < fitted.value).mean(axis=0) + 0.5 * (reports == fitted.value).mean(axis=0)
    scores = ndtri(np.clip(below, 0.005, 0.995))
    series = [scores[fitted.column == column] for column in range(len(fitted.columns))]
    together = sum(float((each[1:] * each[:-1]).sum()) for each in series)
    # Quiet stretches of zeros have tiny residuals of one sign, which are no misfit.
    return together / max(float((scores**2).sum()), 0.5 * len(scores)), len(scores) - len(series)


def of_model(fitted: Targets, reports: np.ndarray, coverage: float, inputs: list[dict[str, Any]]) -> list[str]:
    """`reports` [draw, point] are what the fit predicts for the fitted counts."""
    signs = []
    if coverage < LEAST_COVERAGE:
        signs.append(f"only {coverage * 100:.0f} % of the counts lie inside its 90 % band")
    if (noise := next((each for each in inputs if each["path"] == NOISE), None)) and noise["low"] > MOST_NOISE:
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
