"""What the latest weeks will come to, today and as it would have been judged on past dates."""

from dataclasses import dataclass

import numpy as np

from simulator.studies.forecasting.weeks import Weeks
from simulator.studies.nowcasting.delays import AGES
from simulator.studies.nowcasting.reported import Reported
from simulator.studies.nowcasting.saved import Nowcast

PAST_DRAWS = 300  # of which the backtest needs only the middle and the spread


def nowcast_weeks(reported: Reported, weeks: Weeks, final: np.ndarray) -> Nowcast | None:
    """The last of `weeks`, from draws of the last periods of `reported`, `final` [draw, period]."""
    series = reported.series
    last_end = weeks.end_of(len(weeks) - 1)
    periods_after = (series.last_date - last_end).days // series.step
    late_periods = min(AGES[series.step], final.shape[1]) - periods_after
    late_weeks = min(late_periods * series.step // 7, len(weeks))
    if late_weeks < 1:
        return None

    def in_weeks(values: np.ndarray) -> np.ndarray:
        return series.in_weeks(values[..., : values.shape[-1] - periods_after])[..., -late_weeks:]

    return Nowcast.of(last_end, 7, in_weeks(reported.dated), in_weeks(final), reported.has_undated)


@dataclass(frozen=True)
class PastReports:
    """Late counts, from which the nowcast of any past week can be made again."""

    reported: Reported
    weeks: Weeks
    seed: int

    def nowcast_in(self, week: int) -> Nowcast | None:
        """From what had been reported so many weeks earlier than today."""
        generator = np.random.default_rng([self.seed, week])
        periods = 7 * (len(self.weeks) - 1 - week) // self.reported.series.step
        then = self.reported.earlier(periods, generator)
        return nowcast_weeks(then, self.weeks.first(week + 1), then.draw(PAST_DRAWS, generator).final)
