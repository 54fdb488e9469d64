"""Lines of [longitude, latitude], and their simplification. A ring is a line that ends where it began."""

from collections.abc import Sequence

import numpy as np

Line = np.ndarray  # [point, 2]

FREE_SPLITS = 24  # of one line, after which stretches are halved; a zigzag would take as many as it has points
SAME_SPOT_DIGITS = 6
RING_POINTS = 4  # a triangle's, with the first repeated


def signed_area(ring: Line) -> float:
    """In square degrees, and positive if the ring runs anticlockwise."""
    x, y = (ring - ring[0]).T
    return float(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2


def centre_of(ring: Line) -> np.ndarray:
    """Its centre of gravity."""
    area = signed_area(ring)
    if not area:
        return np.asarray(ring.mean(axis=0))
    corners = ring - ring[0]
    weights = corners[:-1, 0] * corners[1:, 1] - corners[1:, 0] * corners[:-1, 1]
    return np.asarray(ring[0] + weights @ (corners[:-1] + corners[1:]) / (6 * area))


def closed(points: Sequence[Sequence[float]] | np.ndarray) -> Line:
    ring = np.array(points, dtype=float)
    return ring if (ring[0] == ring[-1]).all() else np.vstack([ring, ring[:1]])


def _without_repeats(line: Line) -> Line:
    """Without the points that lie on the one before them, but with both ends."""
    has_moved = np.append(True, np.diff(line, axis=0).any(axis=1))
    return line[has_moved] if has_moved.sum() > 1 else line[[0, -1]]


def _distances(points: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """From each point to its own segment. All are complex numbers."""
    along = ends - starts
    offset = points - starts
    share = np.divide(offset, along, out=np.zeros_like(offset), where=along != 0).real.clip(0, 1)
    return np.asarray(np.abs(offset - share * along))


def _importance(points: np.ndarray, is_end: np.ndarray) -> np.ndarray:
    """[point] the tolerance up to which Douglas and Peucker's algorithm keeps it. All lines are split at once."""
    importance = np.where(is_end, np.inf, 0.0)
    is_kept = is_end.copy()
    undecided = np.flatnonzero(~is_kept)
    splits_made = 0
    while len(undecided):
        kept = np.flatnonzero(is_kept)
        stretch = np.searchsorted(kept, undecided)
        distance = _distances(points[undecided], points[kept[stretch - 1]], points[kept[stretch]])
        begins_stretch = np.diff(stretch, prepend=-1) > 0
        farthest = np.maximum.reduceat(distance, np.flatnonzero(begins_stretch))[begins_stretch.cumsum() - 1]
        is_middle = undecided == (kept[stretch - 1] + kept[stretch]) // 2
        candidates = np.flatnonzero(distance == farthest if splits_made < FREE_SPLITS else is_middle)
        splits = candidates[np.diff(stretch[candidates], prepend=-1) > 0]
        # No point may outlast the two between which it was found.
        ceiling = np.minimum(importance[kept[stretch[splits] - 1]], importance[kept[stretch[splits]]])
        importance[undecided[splits]] = np.minimum(farthest[splits], ceiling)
        is_kept[undecided[splits]] = True
        undecided = undecided[~is_kept[undecided] & (farthest > 0)]
        splits_made += 1
    return importance


def simplified(lines: Sequence[Line], most_points: int, needed: Sequence[int] = ()) -> list[Line | None]:
    """The lines with their least telling points left out, and None for one that has shrunk to nothing.

    Neighbours keep the same points of a shared border. The rings at the indices `needed` stay at least triangles.
    """
    lines = [_without_repeats(line) for line in lines]
    lengths = np.array([len(line) for line in lines])
    stops = lengths.cumsum()
    starts = stops - lengths
    points = np.concatenate(lines) @ np.array([1, 1j])
    is_end = np.zeros(len(points), dtype=bool)
    is_end[starts] = is_end[stops - 1] = True
    importance = _importance(points, is_end)

    # A line's ends matter as much as its size, so that a small island goes as a whole.
    extents = np.maximum.reduceat(np.abs(points - np.repeat(points[starts], lengths)), starts)
    importance[starts] = importance[stops - 1] = extents
    for index in needed:
        own = importance[starts[index] : stops[index]]
        own[1 + np.argsort(own[1:-1])[-2:]] = own[0] = own[-1] = np.inf
    _, spot = np.unique(points.round(SAME_SPOT_DIGITS), return_inverse=True)
    by_spot = np.zeros(spot.max() + 1)
    np.maximum.at(by_spot, spot, importance)
    shared = by_spot[spot]

    tolerance = np.partition(shared, -most_points - 1)[-most_points - 1] if len(shared) > most_points else 0
    is_kept = (shared > tolerance) | np.isinf(importance)
    result: list[Line | None] = []
    for line, start, stop in zip(lines, starts, stops, strict=True):
        fewest = RING_POINTS if (line[0] == line[-1]).all() else 2
        own = is_kept[start:stop]
        result.append(line[own] if own[0] and own[-1] and own.sum() >= fewest else None)
    return result
