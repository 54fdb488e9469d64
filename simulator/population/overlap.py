"""How one set of groups lies over another."""

from collections.abc import Sequence

import numpy as np

from simulator.errors import InputError
from simulator.population.ages import OLDEST, Band, band_label, label_key, parse_band
from simulator.population.contacts import Floats

_TRACE = 1e-9  # of a person at every age, so that empty bands still overlap


def bands_of(groups: Sequence[str]) -> list[Band] | None:
    """The groups as age bands, or None unless all are bands and none overlaps another."""
    bands = [band for label in groups if (band := parse_band(label))]
    return bands if len(bands) == len(groups) and _ages(bands).sum(axis=0).max() <= 1 else None


def same_groups(old: Sequence[str], new: Sequence[str]) -> list[int] | None:
    """Where each new group stands among the old, if the two differ only in order and spelling."""
    old_keys, new_keys = [label_key(label) for label in old], [label_key(label) for label in new]
    if len(old) == len(new) == len(set(new_keys)) and set(old_keys) == set(new_keys):
        return [old_keys.index(key) for key in new_keys]
    return None


def members_of(old: Sequence[str], new: Sequence[str], whose: str) -> list[list[int]]:
    """The old groups that make up each new one. Refuses to split, drop or invent any."""
    if (order := same_groups(old, new)) is not None:
        return [[index] for index in order]
    old_bands, new_bands = bands_of(old), bands_of(new)
    if new_bands == [(0, None)]:
        return [list(range(len(old)))]
    if old_bands is None or new_bands is None:
        labels = ", ".join((old if old_bands is None else new)[:6])
        raise InputError(f"Only separate age bands can be merged by age, and these are not: {labels}.", "bands")
    old_ages, new_ages = _ages(old_bands), _ages(new_bands)
    shared = new_ages @ old_ages.T  # [new, old], in years
    for index, label in enumerate(old):
        if not shared[:, index].any():
            raise InputError(f"No band would hold the ages {label} of {whose}.", "bands")
        if shared[:, index].max() < old_ages[index].sum():
            cut = max(new_bands[k] for k in np.flatnonzero(shared[:, index]))
            if cut[0] <= old_bands[index][0]:
                raise InputError(f"The band {band_label(cut)} covers only part of {label} in {whose}.", "bands")
            starts = ", ".join(str(band[0]) for band in sorted(old_bands))
            raise InputError(
                f"A band {band_label(cut)} would split {label} in {whose}, and there are no data for its "
                f"parts. Bands can start at {starts}.",
                "bands",
            )
    known = old_ages.sum(axis=0) > 0
    known[int(np.flatnonzero(known)[-1]) :] = True  # data may stop at the oldest age that anyone has
    for label, ages, years in zip(new, new_ages, shared, strict=True):
        if not years.any() or (ages.astype(bool) & ~known).any():
            raise InputError(f"Some ages of the band {label} are missing from {whose}.", "bands")
    return [[int(index) for index in np.flatnonzero(years)] for years in shared]


def shared_people(
    old: Sequence[str], new: Sequence[str], census: Sequence[str], counts: Sequence[float]
) -> Floats | None:
    """[new, old]: the people of a census who belong to both groups; None if ages cannot tell."""
    if (order := same_groups(old, new)) is not None:
        return np.eye(len(old))[order]
    old_bands, new_bands, census_bands = bands_of(old), bands_of(new), bands_of(census)
    if old_bands is None or new_bands is None or census_bands is None:
        return None
    # People are spread evenly over a band's years; an open band is taken to end at about 90.
    years = _ages([(first, end or max(90, first + 5)) for first, end in census_bands])
    by_age = np.asarray(counts, float) @ (years / years.sum(axis=1, keepdims=True)) + _TRACE
    shared = (_ages(new_bands) * by_age) @ _ages(old_bands).T
    return shared if shared.any(axis=0).all() and shared.any(axis=1).all() else None


def _ages(bands: Sequence[Band]) -> Floats:
    """[band, year of age]: 1 where the band covers the year."""
    years = np.arange(OLDEST + 1)
    return np.array([(years >= first) & (years < (end or OLDEST + 1)) for first, end in bands], float).reshape(
        len(bands), len(years)
    )
