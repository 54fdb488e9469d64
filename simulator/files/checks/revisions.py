"""Whether the rows of one count give it again and again, or each give a further part of it."""

import numpy as np

_FEWEST_COUNTS = 5  # with several rows, from which the numbers can tell
_FEWEST_ROWS = 4  # of some count, and the least that some value is, to show that counts settle
_CLOSE = 0.25  # the most by which a count that has settled differs from its last edition


def are_increments(
    entry: np.ndarray, edition: np.ndarray, value: np.ndarray, are_called_editions: bool = False
) -> bool | None:
    """None if the numbers leave a doubt. Each array is [row], in order of entry and then of edition; both count from 0.

    Increments dwindle as a count grows old. Editions settle, and seldom fall.
    """
    follows = np.diff(entry, prepend=-1) == 0
    later = np.flatnonzero(follows & (np.roll(value, 1) != 0))
    if not len(later):  # both readings give the same
        return False
    before = value[later - 1]
    after = value[later]
    is_last = np.append(~follows[1:], True)
    largest = np.maximum.reduceat(value, np.flatnonzero(~follows))
    is_judged = np.isin(np.arange(len(largest)), entry[later])
    has_dwindled = (value[is_last] <= largest / 2)[is_judged]
    is_enough = is_judged.sum() >= _FEWEST_COUNTS
    if is_enough and has_dwindled.mean() > 0.5:
        return True
    if are_called_editions:
        return False if has_dwindled.mean() <= 0.1 else None

    # Small increments are often equal too, but leave out the days without any. Editions that skip rows skip equal ones.
    skips_editions = (edition[later] - edition[later - 1] > 1).mean() > 0.02
    repeats_values = (after == before).mean() > 0.02
    has_settled = (np.abs(after - before) <= _CLOSE * np.abs(after))[is_last[later]]
    seldom_falls = (after < before).mean() <= 0.15 and has_dwindled.mean() <= 0.02
    grows = (after > before).sum() > 2 * (after < before).sum()
    can_show = is_enough and min(np.bincount(entry).max(), value.max()) >= _FEWEST_ROWS
    behaves_like_editions = seldom_falls and grows and has_settled.mean() > 0.6
    return False if can_show and behaves_like_editions and not (skips_editions and repeats_values) else None
