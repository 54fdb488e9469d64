"""Whether age bands cover their range once."""

import numpy as np

Span = tuple[float, float]  # a band's first age, and the first beyond it


def finest_cover(spans: dict[int, Span], start: float, end: float) -> list[int]:
    """The most bands that fill these ages exactly, or none."""
    longest_chain_to: dict[float, list[int]] = {start: []}
    for band in sorted(spans, key=spans.__getitem__):
        lower, upper = spans[band]
        if lower in longest_chain_to and len(longest_chain_to[lower]) >= len(longest_chain_to.get(upper, [])):
            longest_chain_to[upper] = [*longest_chain_to[lower], band]
    return longest_chain_to.get(end, [])


def covered_by_others(spans: dict[int, Span], values: np.ndarray) -> list[int]:
    """The bands to leave out. A wide band that was split in later years stays, and takes in its parts' values."""
    if not spans:
        return []
    youngest = min(lower for lower, _ in spans.values())
    oldest = max(upper for _, upper in spans.values())
    finest = finest_cover(spans, youngest, oldest)
    covered = set(spans) - set(finest) if finest else set()
    narrowest_first = sorted(spans, key=lambda band: spans[band][1] - spans[band][0])
    for band in narrowest_first:
        others = {other: span for other, span in spans.items() if other != band and other not in covered}
        parts = finest_cover(others, *spans[band])
        if not parts:
            continue
        lacks_band = np.isnan(values[:, band])  # [time]
        lacks_parts = np.isnan(values[:, parts]).all(axis=1)
        if (lacks_parts & ~lacks_band).any():
            values[:, band] = np.where(lacks_band, values[:, parts].sum(axis=1), values[:, band])
            covered.discard(band)
            covered.update(parts)
        else:
            covered.add(band)
    return sorted(covered)


def overlapping(spans: dict[int, Span]) -> list[int]:
    """The bands to leave out so that the rest do not overlap. The youngest and then the narrowest stay."""
    left_out = []
    reached = 0.0
    for band in sorted(spans, key=spans.__getitem__):
        lower, upper = spans[band]
        if lower < reached:
            left_out.append(band)
        else:
            reached = upper
    return left_out


def whole_years(spans: dict[int, Span]) -> dict[tuple[int, int], list[int]]:
    """The whole years that bands of months or of fractions fill together, each with its bands."""
    filled = {}
    for lower in sorted({lower for lower, _ in spans.values() if lower % 1 == 0}):
        for upper in sorted({upper for _, upper in spans.values() if upper % 1 == 0 and upper > lower}):
            if parts := finest_cover(spans, lower, upper):
                filled[int(lower), int(upper)] = parts
                break
    return filled
