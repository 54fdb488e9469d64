"""What a chart of recent counts holds, the same on the screen and on a forecast's page."""

import datetime
from dataclasses import dataclass

import numpy as np

from simulator.studies.fit.scoring import BAND_LEVELS, at
from simulator.studies.forecasting.saved import ForecastResult
from simulator.studies.forecasting.wording import axis_title
from simulator.studies.nowcasting.saved import Nowcast

VISIBLE = 0.02  # of a count; a smaller change to come is not drawn
MOST_HEADROOM = 2


@dataclass(frozen=True)
class ShownCounts:
    title: str  # of the axis of counts
    last_date: datetime.date
    step: int  # days
    reported: np.ndarray  # [period]
    final: np.ndarray  # [90 % low, median, 90 % high; period], and NaN where the count is as good as whole
    ahead: np.ndarray  # [level of BAND_LEVELS, week ahead]
    has_undated: bool

    @property
    def on_top(self) -> str:
        """The name of what the final counts have beyond the reported ones."""
        return "Still to come, or undated" if self.has_undated else "Still to come"

    @property
    def is_late(self) -> bool:
        return not np.isnan(self.final).all()

    @property
    def has_bars(self) -> bool:
        """Bars can carry what is to come, and show a day without a case. Else dots leave the bands more room."""
        return self.is_late or self.step == 1

    @property
    def latest(self) -> float:
        """Where the weeks ahead set out from."""
        median = self.final[1, -1]
        return float(self.reported[-1] if np.isnan(median) else median)

    @property
    def highest(self) -> float:
        """The top of the axis. The last days' bands may be far taller than all else, and may run past it."""
        counts = np.nanmax([*self.reported, *self.final[1], 1])
        band = min(np.nanmax([*self.final[2], 0]), MOST_HEADROOM * counts)
        return 1.04 * float(max(counts, band, self.ahead.max(initial=0)))

    def date_of(self, period: int) -> datetime.date:
        return self.last_date + datetime.timedelta(days=self.step * (period + 1 - len(self.reported)))


def _final(reported: np.ndarray, nowcast: Nowcast | None) -> np.ndarray:
    final = np.full((3, len(reported)), np.nan)
    if nowcast and nowcast.quantiles:
        latest = np.array([nowcast.at(level) for level in (0.05, 0.5, 0.95)])[:, -len(reported) :]
        final[:, -latest.shape[1] :] = latest
        is_whole = np.abs(final - reported).max(axis=0) <= np.maximum(VISIBLE * reported, 1)
        final[:, is_whole] = np.nan
    return final


def by_day(days: Nowcast, quantity: str) -> ShownCounts:
    reported = np.array(days.reported, dtype=float)
    none_ahead = np.zeros((len(BAND_LEVELS), 0))
    title = axis_title(quantity, "day")
    return ShownCounts(title, days.last_date, 1, reported, _final(reported, days), none_ahead, bool(days.has_undated))


def by_week(result: ForecastResult, weeks: int) -> ShownCounts:
    """The last so many weeks, and those ahead."""
    counts = np.array(result.counts, dtype=float)
    if late := result.late_weeks:
        counts[-len(late.reported) :] = np.array(late.reported, dtype=float)
    reported = counts[-weeks:]
    ahead = np.array([at(np.array(result.quantiles), level) for level in BAND_LEVELS])
    last_date = result.end_of(len(counts) - 1)
    has_undated = bool(late and late.has_undated)
    return ShownCounts(axis_title(result.quantity), last_date, 7, reported, _final(reported, late), ahead, has_undated)
