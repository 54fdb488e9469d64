"""Whether numbers behave as new counts do, and not as running totals or a numbering."""

import numpy as np

_SLIGHT_CORRECTION = 0.01  # of a running total


def hardly_ever_fall(value: np.ndarray, follows: np.ndarray) -> bool:
    """Both are [entry]; `follows` says whether the entry before is of the same series.

    A running total falls when it is corrected: by little, or rarely, or to rise past its old height again.
    """
    earlier = np.roll(value, 1)[follows]
    later = value[follows]
    if not len(later):
        return False
    falls = ((earlier - later) / np.maximum(earlier, 1))[later < earlier]  # as shares of the value before
    deepest = falls.max(initial=0)
    changes = int(np.count_nonzero(later != earlier))
    are_slight = len(falls) <= max(1, len(later) / 10) and deepest <= 0.25
    are_rare = changes >= 8 and len(falls) <= max(1, changes / 10)

    firsts = np.flatnonzero(~follows)  # [series]
    lasts = np.append(firsts[1:], len(value)) - 1
    ends_high = value[lasts].sum() >= 0.75 * np.maximum.reduceat(value, firsts).sum()
    could_be_corrections = deepest <= 0.5 or changes >= 5 * len(firsts)
    are_made_up_for = ends_high and could_be_corrections and len(falls) <= max(1, (changes + 2) // 4)
    return bool(are_slight or are_rare or are_made_up_for)


def rise_like_a_total(value: np.ndarray, follows: np.ndarray) -> bool:
    """Whether they rise, for longer than an outbreak's start explains, or while their rise slows down."""
    rises = np.diff(value, prepend=0)[follows]
    is_correction = (rises < 0) & (-rises <= _SLIGHT_CORRECTION * value[follows])
    if is_correction.sum() <= len(rises) / 10:
        rises = rises[~is_correction]
    if not len(rises) or rises.min() < 0:
        return False
    count = np.count_nonzero(rises)
    are_uneven = np.diff(rises).min(initial=0) < -1  # a steady ramp is no total of counts
    return bool(are_uneven and (count >= 20 or (count >= 6 and rises[-1] < 0.6 * rises.max())))


def often_fall(value: np.ndarray, follows: np.ndarray) -> bool:
    """Whether they fall more often than corrections make a running total fall."""
    changes = np.diff(value, prepend=0)[follows]
    falls = np.count_nonzero(changes < 0)
    return bool(falls >= 3 and falls > np.count_nonzero(changes) / 3)


def is_numbering(numbers: np.ndarray) -> bool:
    """Whether different whole numbers leave hardly a gap, as those of rows, days and weeks do."""
    different = np.unique(numbers)
    return len(different) > 2 and bool((np.diff(different) == 1).mean() >= 0.8)


def goes_with(numbers: np.ndarray, counter: np.ndarray) -> bool:
    """Whether the numbers keep step with a counter, such as that of the weeks, but for starting again at 1."""
    steps = np.diff(counter)
    is_in_step = np.diff(numbers) == steps
    starts_again = (numbers[1:] == 1) | (np.abs(steps) > 12)  # at New Year, or with the next place
    moves = is_in_step & (steps != 0)
    return bool(moves.sum() >= max(4, np.count_nonzero(steps) / 2) and (is_in_step | starts_again).all())
