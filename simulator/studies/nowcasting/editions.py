"""A series as it stood on earlier days."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.ndimage import gaussian_filter1d

from simulator.files.series.arrivals import Arrivals
from simulator.studies.nowcasting.series import Series

RECENT_GAPS = 8  # between editions, which tell how often they come
ALIKE_DAYS = 4  # cases reported within about so many days of each other have had much the same delays


def _has_links(standing: np.ndarray) -> bool:
    came = standing >= 0
    return bool(np.any(came[1:] & came[:-1]))


@dataclass(frozen=True)
class Editions:
    days_ago: np.ndarray  # [edition] before the latest, which is last
    lag: int  # days from the end of the last period to the latest edition
    step: int  # days in a period
    counts: np.ndarray  # [edition, period]

    @cached_property
    def stride(self) -> int:
        """The periods from one edition to the next: as they usually come, or as the last did if they keep no rule."""
        gaps = -np.diff(self.days_ago)[-RECENT_GAPS:]
        if not len(gaps):
            return 1
        usual, last = (max(round(gap / self.step), 1) for gap in (np.median(gaps), gaps[-1]))
        return usual if _has_links(self._standing(usual)) else last

    def _nearest(self, days_ago: np.ndarray, within: int) -> np.ndarray:
        """The edition nearest to each day, or -1 where there is none within so many days."""
        apart = np.abs(self.days_ago - days_ago[:, None])
        return np.where(apart.min(axis=1) <= within, apart.argmin(axis=1), -1)

    @cached_property
    def at_strides(self) -> np.ndarray:
        """[strides ago] the edition that stood then, or -1 where one was due and did not come."""
        return self._standing(self.stride)

    def _standing(self, stride: int) -> np.ndarray:
        stride_days = stride * self.step
        days_ago = np.arange(0, self.days_ago[0] + stride_days // 2 + 1, stride_days)
        editions = self._nearest(days_ago, stride_days // 2)
        if stride_days > 1:
            return editions
        # On a weekday that never has an edition, such as Sunday, the one before still stands.
        weekday = days_ago % 7
        is_day_off = np.bincount(weekday, editions >= 0) < np.bincount(weekday) / 2
        standing = np.searchsorted(-self.days_ago, -days_ago, side="right") - 1
        return np.where(is_day_off[weekday], standing, editions)

    @property
    def has_links(self) -> bool:
        """Whether two editions came one stride apart, so that they tell something of the delay."""
        return _has_links(self.at_strides)

    def earlier(self, periods: int) -> "Editions | None":
        """The editions until the one that came so many periods before the latest, if one did."""
        edition = int(self._nearest(np.array([periods * self.step]), self.step // 2)[0])
        if edition < 0:
            return None
        days_ago = self.days_ago[: edition + 1] - self.days_ago[edition]
        return replace(self, days_ago=days_ago, counts=self.counts[: edition + 1, : self.counts.shape[1] - periods])


def _with_undated(arrivals: Arrivals) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Changes for the cases without a date, as `counted`, the edition, and their size.

    They are given the delays of the dated cases that were reported at about the same time.
    """
    days_ago = np.array(arrivals.editions)
    counted = np.array(arrivals.counted, dtype=int)
    reported = np.array(arrivals.reported, dtype=int)
    delays = counted - reported
    shortest = delays.min(initial=0)
    dated = np.zeros((days_ago[0] + 1, delays.max(initial=0) - shortest + 1))  # [reported, delay]
    np.add.at(dated, (reported, delays - shortest), np.maximum(arrivals.changes, 0))
    alike = gaussian_filter1d(dated, ALIKE_DAYS, axis=0, mode="constant")[days_ago]
    alike += 1e-3 * dated.mean(axis=0) + 1e-12  # for an edition with no dated case near it
    sizes = np.array(arrivals.undated)[:, None] * alike / alike.sum(axis=1, keepdims=True)
    edition, delay = np.indices(sizes.shape).reshape(2, -1)
    return days_ago[edition] + delay + shortest, edition, sizes.ravel()


def editions_of(series: Series, arrivals: Arrivals) -> Editions:
    """The latest edition is the series itself, with the cases that have no date added where they probably belong."""
    days_ago = np.array(arrivals.editions)
    lag = (arrivals.as_of - series.last_date).days

    def table(counted: np.ndarray, edition: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        """[edition, period]"""
        period = len(series) - 1 - np.rint((counted - lag) / series.step).astype(int)
        is_within = (period >= 0) & (period < len(series))
        changes = np.zeros((len(days_ago), len(series)))
        np.add.at(changes, (edition[is_within], period[is_within]), sizes[is_within])
        return changes

    edition = np.searchsorted(-days_ago, -np.array(arrivals.reported, dtype=int))
    changes = table(np.array(arrivals.counted, dtype=int), edition, np.array(arrivals.changes))
    latest = series.counts
    if any(arrivals.undated or ()):
        undated = table(*_with_undated(arrivals))
        changes += undated
        latest = latest + undated.sum(axis=0)
    still_to_come = changes.sum(axis=0) - changes.cumsum(axis=0)
    return Editions(days_ago, lag, series.step, (latest - still_to_come).round(9))
