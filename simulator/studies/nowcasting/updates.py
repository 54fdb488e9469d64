"""Next week's file: whether it goes on from this week's, and the edition that it then adds."""

import datetime

import numpy as np

from simulator.errors import InputError
from simulator.files.series.arrivals import MOST_CHANGES, MOST_EDITIONS, Arrivals
from simulator.studies.fit.spec import Observed
from simulator.studies.nowcasting.series import Series, series_of

REVISED = 0.2  # by more than this share in all, old counts are not the same series
MOSTLY_REVISED = 0.02  # nor if most of them differ by more than this
LATE_DAYS = 28  # within which late reports may raise a count by any amount
OLDEST_REVISED_DAYS = 26 * 7  # a later change to a count is not kept

_Counts = dict[tuple[int, str], float]  # by day and group


def _by_day_and_group(data: Observed, shift: int) -> _Counts:
    groups = data.groups or [""] * len(data.days)
    return {(day + shift, group): value for day, group, value in zip(data.days, groups, data.values, strict=True)}


def _agree(before: _Counts, after: _Counts, keys: list[tuple[int, str]]) -> bool:
    changes = {key: abs(before[key] - after[key]) for key in keys}
    if sum(changes.values()) >= REVISED * sum(before[key] for key in keys):
        return False
    revised = sum(changes[key] > MOSTLY_REVISED * before[key] for key in keys)
    return 2 * revised <= len(keys)


def continues(old: Observed, new: Observed) -> bool:
    """Whether `new` is the same place's series brought up to date, going by the counts that both have."""
    if old.quantity != new.quantity or not (old.first_date and new.first_date):
        return False
    before = _by_day_and_group(old, 0)
    after = _by_day_and_group(new, (new.first_date - old.first_date).days)
    shared = sorted(key for key in before.keys() & after.keys() if before[key] or after[key])
    if _agree(before, after, shared):
        return True
    # Late reports raise the last counts, so then the earliest must agree, and the last must not have fallen.
    settled = max(sum(day <= max(old.days) - LATE_DAYS for day, _ in shared), len(shared) // 3)
    late = shared[settled:]
    fallen = sum(max(before[key] - after[key], 0) for key in late)
    return _agree(before, after, shared[:settled]) and fallen <= MOSTLY_REVISED * sum(before[key] for key in late)


def _with_new_edition(old: Series, arrivals: Arrivals | None, new: Series) -> Arrivals | None:
    """The arrivals of `new`, which is `old` brought up to date. It is taken to have come as promptly as `old` did."""
    days_later = (new.last_date - old.last_date).days
    if new.step != old.step or days_later < 0 or days_later % new.step:
        return None
    before = arrivals or Arrivals(as_of=old.last_date, editions=(0,))
    lag = (before.as_of - old.last_date).days
    editions = [days + days_later for days in before.editions]
    editions = sorted({*editions, 0}, reverse=True)[-MOST_EDITIONS:]
    changes = [
        (counted + days_later, reported + days_later, size)
        for counted, reported, size in zip(before.counted, before.reported, before.changes, strict=True)
    ]
    added = days_later // new.step
    old_counts = np.append(old.counts, np.zeros(added))
    compared = min(len(old_counts), len(new), OLDEST_REVISED_DAYS // new.step)
    for back in range(compared):
        size = float(new.counts[-1 - back] - old_counts[-1 - back])
        if size and not np.isnan(size):
            changes.append((lag + back * new.step, 0, size))
    changes = [change for change in changes if change[1] < editions[0]][-MOST_CHANGES:]
    if len(editions) == 1:
        return None
    return Arrivals.from_dict(
        {
            "as_of": before.as_of + datetime.timedelta(days=days_later),
            "editions": editions,
            "counted": [change[0] for change in changes],
            "reported": [change[1] for change in changes],
            "changes": [change[2] for change in changes],
        }
    )


def brought_up_to_date(old: Observed, new: Observed) -> Observed:
    """`new`, with the editions of `old` and its own if it goes on from that and does not bring editions itself."""
    if new.arrivals or not continues(old, new):
        return new
    try:
        arrivals = _with_new_edition(series_of(old), old.arrivals, series_of(new))
    except InputError:  # counts that no forecast takes have no use for editions
        return new
    return new.model_copy(update={"arrivals": arrivals})
