"""How one set of groups lies over another."""

from collections.abc import Sequence

import numpy as np

from simulator.errors import InputError
from simulator.population.ages import OLDEST, Band, band_label, label_key, parse_band
from simulator.population.contacts import Floats

_TRACE = 1e-9  # of a person at every age, so that empty bands still overlap
# An open band is taken to end at this age, but to have some years even if it starts later.
_OPEN_BAND_END = 90
_OPEN_BAND_YEARS = 5


def bands_of(groups: Sequence[str]) -> list[Band] | None:
    """The groups as age bands, or None unless all are bands and none overlaps another."""
    bands = [band for label in groups if (band := parse_band(label))]
    if len(bands) < len(groups):
        return None
    bands_at_each_age = _ages(bands).sum(axis=0)
    return bands if bands_at_each_age.max() <= 1 else None


def same_groups(old: Sequence[str], new: Sequence[str]) -> list[int] | None:
    """Where each new group stands among the old, if the two differ only in order and spelling."""
    old_keys = [label_key(label) for label in old]
    new_keys = [label_key(label) for label in new]
    if len(old) == len(new) == len(set(new_keys)) and set(old_keys) == set(new_keys):
        return [old_keys.index(key) for key in new_keys]
    return None


def members_of(old: Sequence[str], new: Sequence[str], whose: str) -> list[list[int]]:
    """The old groups that make up each new one. Refuses to split, drop or invent any; `whose` names their source."""
    if (order := same_groups(old, new)) is not None:
        return [[index] for index in order]
    old_bands = bands_of(old)
    new_bands = bands_of(new)
    if new_bands == [(0, None)]:
        return [list(range(len(old)))]
    if old_bands is None or new_bands is None:
        culprits = old if old_bands is None else new
        labels = ", ".join(culprits[:6])
        raise InputError(f"Only separate age bands can be merged by age, and these are not: {labels}.", "bands")
    old_ages = _ages(old_bands)
    new_ages = _ages(new_bands)
    shared_years = new_ages @ old_ages.T  # [new, old]
    for index, label in enumerate(old):
        years_in_new = shared_years[:, index]
        if not years_in_new.any():
            raise InputError(f"No band would hold the ages {label} of {whose}.", "bands")
        if years_in_new.max() < old_ages[index].sum():
            cutting = max(new_bands[overlapping] for overlapping in np.flatnonzero(years_in_new))
            raise _cannot_split(cutting, old_bands[index], label, old_bands, whose)
    is_known = old_ages.sum(axis=0) > 0  # [year of age]
    oldest_known = int(np.flatnonzero(is_known)[-1])
    is_known[oldest_known:] = True  # data may stop at the oldest age that anyone has
    for label, ages, years in zip(new, new_ages, shared_years, strict=True):
        if not years.any() or (ages.astype(bool) & ~is_known).any():
            raise InputError(f"Some ages of the band {label} are missing from {whose}.", "bands")
    return [np.flatnonzero(years).tolist() for years in shared_years]


def _cannot_split(new: Band, old: Band, old_label: str, old_bands: list[Band], whose: str) -> InputError:
    if new[0] <= old[0]:
        return InputError(f"The band {band_label(new)} covers only part of {old_label} in {whose}.", "bands")
    starts = ", ".join(str(first) for first, _ in sorted(old_bands))
    return InputError(
        f"A band {band_label(new)} would split {old_label} in {whose}, and there are no data for its "
        f"parts. Bands can start at {starts}.",
        "bands",
    )


def shared_people(
    old: Sequence[str], new: Sequence[str], census: Sequence[str], counts: Sequence[float]
) -> Floats | None:
    """[new, old]: the people of a census who belong to both groups; None if ages cannot tell."""
    if (order := same_groups(old, new)) is not None:
        return np.eye(len(old))[order]
    old_bands = bands_of(old)
    new_bands = bands_of(new)
    census_bands = bands_of(census)
    if old_bands is None or new_bands is None or census_bands is None:
        return None
    closed = [(first, end or max(_OPEN_BAND_END, first + _OPEN_BAND_YEARS)) for first, end in census_bands]
    years = _ages(closed)
    even_spread = years / years.sum(axis=1, keepdims=True)  # [band, year of age]
    by_age = np.asarray(counts, float) @ even_spread + _TRACE
    shared = (_ages(new_bands) * by_age) @ _ages(old_bands).T
    every_group_overlaps = shared.any(axis=0).all() and shared.any(axis=1).all()
    return shared if every_group_overlaps else None


def _ages(bands: Sequence[Band]) -> Floats:
    """[band, year of age]: 1 where the band covers the year."""
    covers = np.zeros((len(bands), OLDEST + 1))
    for index, (first, end) in enumerate(bands):
        covers[index, first:end] = 1
    return covers
