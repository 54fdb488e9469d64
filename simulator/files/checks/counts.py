"""Whether numbers behave as new counts do, and not as running totals, rolling sums, stocks or a numbering."""

import numpy as np

_FEWEST_DIFFERENCES = 8
_FEWEST_PEOPLE = 3  # a day; fewer are too often equal
_ROUNDING_NOISE = 0.25
_CLEARLY_SMOOTH = 0.35  # of Poisson's variance
_ONE_IN_A_THOUSAND = 3.09  # standard deviations
_LEAST_REPORTING_NOISE = 0.02  # relative; weekdays alone make large counts rougher than this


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
    """Whether they never fall, for longer than an outbreak's start explains, or while their rise slows down."""
    rises = np.diff(value, prepend=0)[follows]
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


def too_smooth(days: np.ndarray, counts: np.ndarray, may_be_a_curve: bool) -> bool:
    """Whether daily numbers follow one another more closely than separate counts can.

    Third differences remove an epidemic's curve, and leave 20 times the variance of independent counts. Poisson's
    variance, the least that counts have, is their mean. A rolling 7-day sum leaves a twelfth of that.
    With `may_be_a_curve`, numbers pass that have no noise but rounding, as those of a model do.
    """
    level = (counts[1:-2] + counts[2:-1]) / 2
    noise = np.diff(counts, 3) ** 2 / 20
    is_used = (days[3:] - days[:-3] == 3) & (level >= _FEWEST_PEOPLE) & ~np.isnan(noise)
    if is_used.sum() < _FEWEST_DIFFERENCES or np.ptp(level[is_used]) == 0:
        return False
    if may_be_a_curve and np.median(noise[is_used]) < _ROUNDING_NOISE:
        return False
    level = level[is_used]
    dispersion = noise[is_used] / level

    # Wilson and Hilferty's quantile of chi-squared. Neighbouring differences share counts, so 2.3 count as one.
    spread = 2 / (9 * len(level) / 2.3)
    least_by_chance = (1 - spread - _ONE_IN_A_THOUSAND * spread**0.5) ** 3
    if np.minimum(dispersion, 4).mean() < min(least_by_chance, _CLEARLY_SMOOTH):  # one correction must not hide it
        return True
    # Large stocks are rougher than Poisson's counts, but far smoother than reports. They also drift, whereas
    # independent noise makes second differences three times as large, squared, as first ones.
    relative_noise = np.sqrt(np.median(dispersion / level))
    drifts = np.median(np.diff(counts, 2) ** 2) < 2 * np.median(np.diff(counts) ** 2)
    return bool(drifts and np.median(dispersion) > 3 and relative_noise < _LEAST_REPORTING_NOISE)


def echo_after(days: np.ndarray, counts: np.ndarray, window: int) -> bool:
    """Whether each jump is undone `window` days later, as when a day enters a rolling sum and then leaves it.

    That correlates the jumps by -1/2. New counts have no such correlation, or a positive one from their weekdays.
    """
    is_paired = days[window + 2 :] - days[: -window - 2] == window + 2
    if not is_paired.any():
        return False
    jumps = np.diff(counts, 2) / np.sqrt(np.maximum(counts[1:-1], 1))
    limit = np.quantile(np.abs(jumps), 0.9)
    jumps = jumps.clip(-limit, limit)  # so that no single day decides
    earlier = jumps[:-window][is_paired]
    later = jumps[window:][is_paired]
    scale = np.sqrt((earlier @ earlier) * (later @ later))
    pairs = max(int(np.count_nonzero(earlier * later)), 1)
    by_chance = _ONE_IN_A_THOUSAND * np.sqrt(2 / pairs)  # neighbouring jumps share counts, so two count as one
    return bool(earlier @ later < -max(by_chance, 0.25) * scale)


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
