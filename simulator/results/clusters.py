"""Values that fall into separate clusters, so that their mean would describe none of them."""

from dataclasses import dataclass

import numpy as np

from simulator.results.estimates import Estimate

EVIDENCE = 8  # the log-likelihood ratio from which a valley is no chance; about 1 in 3,000 on each side
THINNER = 10  # how many times more thinly a valley is filled than the slopes beside it
WEEK = 7
_TAILS = np.array([1, 2, 3, 5, 8, 12, 20])  # ranks from either end, so that a small cluster there is seen
_MATERIAL = 0.1  # of their mean; amounts that are nearer than this are one answer
_LEAST_AMOUNT_GAP = 2  # neighbouring whole numbers have no valley between them
_FEWEST_VALUES = 4
_WIDE_GAPS = 6  # how many of the widest gaps between values give landmarks
_EVEN_LANDMARKS = 21  # one at every 5 % of the values


def _landmarks(ordered: np.ndarray) -> np.ndarray:
    """The values at which a valley may begin or end."""
    last = len(ordered) - 1
    evenly = np.linspace(0, last, _EVEN_LANDMARKS).astype(int)
    after_wide_gaps = np.argsort(np.diff(ordered))[-_WIDE_GAPS:] + 1
    ranks = [evenly, _TAILS, last - _TAILS, after_wide_gaps, after_wide_gaps - 1]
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
    if len(values) < _FEWEST_VALUES or np.ptp(values) <= least_gap:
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
    """The values, cut at every valley, from the lowest part to the highest."""
    cut = valley(values, least_gap)
    if cut is None:
        return [values]
    return [*_parts(values[values < cut], least_gap), *_parts(values[values >= cut], least_gap)]


def clusters_of(values: np.ndarray, are_days: bool = False) -> list[Cluster]:
    """The clusters, the commonest first. NaN is left out.

    Amounts count as one cluster if their mean lies within the commonest, since the mean then describes most of them.
    """
    values = values[~np.isnan(values)].astype(float)
    if not len(values):
        return []
    least_gap = WEEK if are_days else max(_MATERIAL * abs(values.mean()), _LEAST_AMOUNT_GAP)
    parts = sorted(_parts(values, least_gap), key=len, reverse=True)
    low, high = np.quantile(parts[0], [0.05, 0.95])
    is_mean_typical = low - least_gap / 2 <= values.mean() <= high + least_gap / 2
    if is_mean_typical and not are_days:
        parts = [values]
    clusters = []
    for part in parts:
        if estimate := Estimate.of(part):
            clusters.append(Cluster(len(part) / len(values), estimate))
    return clusters


def usual_day(days: np.ndarray) -> Estimate | None:
    """The estimate of the commonest cluster of days, or None if all are NaN."""
    clusters = clusters_of(days, are_days=True)
    return clusters[0].estimate if clusters else None
