"""Values that fall into separate clusters, so that their mean would describe none of them."""

from dataclasses import dataclass

import numpy as np

from simulator.results.estimates import Estimate

EVIDENCE = 8  # the log-likelihood ratio from which a valley is no chance; about 1 in 3,000 on each side
THINNER = 10  # how many times more thinly a valley is filled than the slopes beside it
WEEK = 7
_TAILS = np.array([1, 2, 3, 5, 8, 12, 20])  # ranks from either end, so that a small cluster there is seen
_MATERIAL = 0.1  # of their mean; amounts that are nearer than this are one answer


def _landmarks(ordered: np.ndarray) -> np.ndarray:
    """The values at which a valley may begin or end."""
    last = len(ordered) - 1
    after_wide_gaps = np.argsort(np.diff(ordered))[-6:] + 1
    ranks = [np.linspace(0, last, 21).astype(int), _TAILS, last - _TAILS, after_wide_gaps, after_wide_gaps - 1]
    return np.unique(ordered[np.concatenate(ranks).clip(0, last)])


def _evidence(ordered: np.ndarray, marks: np.ndarray, least_gap: float) -> np.ndarray:
    """[start, end] of the stretch between two marks: how sure it is that a far denser one ends at its start."""
    below = np.searchsorted(ordered, marks, "left")
    up_to = np.searchsorted(ordered, marks, "right")
    # The axes are the slope's first mark, the valley's start and the valley's end.
    length = marks[None, :] - marks[:, None]
    slope_length = np.maximum(length, least_gap / 2)[:, :, None]
    on_slope = (up_to[None, :] - below[:, None] - 1)[:, :, None]  # less one, since the values chose its ends
    valley_length = length[None]
    in_valley = (below[None, :] - up_to[:, None])[None]
    with np.errstate(all="ignore"):
        density = (on_slope + in_valley) / (slope_length + valley_length)
        ratio = on_slope * np.log(on_slope / slope_length / density)
        ratio += np.where(in_valley > 0, in_valley * np.log(in_valley / valley_length / density), 0)
    is_valley = (valley_length > least_gap) & (on_slope > 0)
    is_valley &= THINNER * in_valley * slope_length <= on_slope * valley_length
    return np.asarray(np.where(is_valley, ratio, 0).max(axis=0))


def valley(values: np.ndarray, least_gap: float) -> float | None:
    """A cut in the clearest stretch, longer than `least_gap`, that holds far fewer values than either side."""
    if len(values) < 4 or np.ptp(values) <= least_gap:
        return None
    ordered = np.sort(values)
    marks = _landmarks(ordered)
    from_below = _evidence(ordered, marks, least_gap)
    from_above = _evidence(-ordered[::-1], -marks[::-1], least_gap)[::-1, ::-1].T
    evidence = np.minimum(from_below, from_above)
    start, end = np.unravel_index(evidence.argmax(), evidence.shape)
    if evidence[start, end] < EVIDENCE:
        return None
    # Not at its middle: between two sharp clusters, a whole broad one can pass for part of the valley.
    within = ordered[(marks[start] <= ordered) & (ordered <= marks[end])]
    widest = np.diff(within).argmax()
    return float(within[widest] + within[widest + 1]) / 2


@dataclass(frozen=True)
class Cluster:
    share: float  # of the values
    estimate: Estimate


def _parts(values: np.ndarray, least_gap: float) -> list[np.ndarray]:
    cut = valley(values, least_gap)
    if cut is None:
        return [values]
    return [*_parts(values[values < cut], least_gap), *_parts(values[values >= cut], least_gap)]


def clusters_of(values: np.ndarray, are_days: bool = False) -> list[Cluster]:
    """The commonest first. Amounts are just one if their mean lies within that. NaN is left out."""
    values = values[~np.isnan(values)].astype(float)
    if not len(values):
        return []
    least_gap = WEEK if are_days else max(_MATERIAL * abs(values.mean()), 2)
    parts = sorted(_parts(values, least_gap), key=len, reverse=True)
    low, high = np.quantile(parts[0], [0.05, 0.95])
    if not are_days and low - least_gap / 2 <= values.mean() <= high + least_gap / 2:
        parts = [values]
    return [Cluster(len(part) / len(values), estimate) for part in parts if (estimate := Estimate.of(part))]


def usual_day(days: np.ndarray) -> Estimate | None:
    """Of the commonest cluster. NaN is left out."""
    clusters = clusters_of(days, are_days=True)
    return clusters[0].estimate if clusters else None
