"""The counts as every member sees them: made complete, as logarithms, and each with its noise."""

import datetime
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from simulator.model.disease import Disease
from simulator.studies.algebra import cholesky_root
from simulator.studies.forecasting.diseases import USUAL_ATTACK_RATE
from simulator.studies.forecasting.late_weeks import PastReports
from simulator.studies.forecasting.members import SEASONS, prior_of
from simulator.studies.forecasting.weeks import FEWEST_WEEKS, MOST_WEEKS, MOST_WEEKS_AHEAD, WEEKS_A_YEAR, Weeks
from simulator.studies.nowcasting.saved import Nowcast
from simulator.studies.outliers import left_out_errors, outliers_among

GRID_WEEKS = MOST_WEEKS + 2 * MOST_WEEKS_AHEAD  # twice, as infections are read from the reports that follow them
OFFSET = 0.5  # added before the logarithm, whose mean is then nearly that of a Poisson count's expectation
LARGEST_YEAR_WEIGHT = 0.7  # in the size of a season, against the disease's usual size
OUTLIER = 3.5  # standard deviations from what the other weeks imply
BELIEVED_DROP = 1.0  # in the logarithm; a last count that falls further short than this counts for less and less
USUALLY_COMPLETE = 0.98  # the share of the latest count that is in
USUAL_REVISION = 0.07  # the least standard deviation of an incomplete count's logarithm
CENTRAL_80 = 2.563  # standard deviations from a normal law's 10 % quantile to its 90 % one


class Noise(NamedTuple):
    dispersion: float  # the variance over Poisson's
    proportional: float  # the standard deviation that grows with the count, as a share of it


USUAL_NOISE = Noise(1.6, 0.07)
NOISES = {Noise(0.9, 0.03): 2, USUAL_NOISE: 3, Noise(3.5, 0.2): 1}  # each with its weight before the counts are seen


class Surprises(NamedTuple):
    """[known week] how far each count lies from what all the others imply."""

    logs: np.ndarray
    deviations: np.ndarray  # in standard deviations


def log_variance(expected: np.ndarray, dispersion: float | np.ndarray, proportional: float | np.ndarray) -> np.ndarray:
    """The variance of a count's logarithm. By the delta method, it is the count's variance over its squared mean."""
    variance = dispersion * (expected + OFFSET) + (proportional * expected) ** 2
    return np.asarray(variance / (expected + OFFSET) ** 2)


@dataclass(frozen=True)
class ForecastData:
    """What all members are told."""

    weeks: Weeks
    disease: Disease
    population: int
    completeness: tuple[float, ...] = ()  # of the latest counts, the last one last
    others: tuple["ForecastData", ...] = ()  # the same disease in other places, none with a later count
    late: Nowcast | None = None  # what the latest weeks will come to, where that is known
    past_reports: PastReports | None = None

    def until(self, week: int) -> "ForecastData":
        """What was known once `week` had ended, here and in the other places."""
        last_end = self.weeks.end_of(week)
        others = tuple(past for other in self.others if (past := other._alone_on(last_end)))
        late = self.past_reports.nowcast_in(week) if self.past_reports else None
        return ForecastData(self.weeks.first(week + 1), self.disease, self.population, others=others, late=late)

    @cached_property
    def _pasts(self) -> dict[datetime.date, "ForecastData | None"]:
        return {}

    def _alone_on(self, day: datetime.date) -> "ForecastData | None":
        """This place on that day, if it had enough counts. It is kept, since every other place's backtest asks."""
        if day not in self._pasts:
            known = self.weeks.known
            known = known[known <= (day - self.weeks.first_end).days // 7]
            is_enough = len(known) >= FEWEST_WEEKS
            self._pasts[day] = replace(self, others=()).until(int(known[-1])) if is_enough else None
        return self._pasts[day]

    @cached_property
    def _share_in(self) -> np.ndarray:
        """[week] the share of each count that is taken to be in, where no nowcast makes up for the rest."""
        if self.late:
            return np.ones(len(self.weeks))
        latest = (self.completeness or (USUALLY_COMPLETE,))[-len(self.weeks) :]
        return np.concatenate([np.ones(len(self.weeks) - len(latest)), latest])

    @cached_property
    def counts(self) -> np.ndarray:
        """[week] the counts as they should be in the end, without gaps."""
        counts = self.weeks.filled / self._share_in
        if self.late:
            counts[-len(self.late.reported) :] = self.late.at(0.5)
        return np.asarray(counts)

    @cached_property
    def _revisions(self) -> np.ndarray:
        """[week] the standard deviation of what each logarithm will be in the end."""
        if self.late:
            spread = np.log((self.late.at(0.9) + OFFSET) / (self.late.at(0.1) + OFFSET)) / CENTRAL_80
            return np.append(np.zeros(len(self.weeks) - len(spread)), spread)
        # The correction for an incomplete count may be off by a third of itself.
        return np.where(self._share_in < 1, np.maximum(-np.log(self._share_in) / 3, USUAL_REVISION), 0)

    @cached_property
    def logs(self) -> np.ndarray:
        """[known week] log(count + OFFSET), which is what the members model."""
        return np.asarray(np.log(self.counts[self.weeks.known] + OFFSET))

    @cached_property
    def season_size(self) -> float:
        """The total count of a large season: a geometric mean of the usual one and the file's largest year."""
        usual = USUAL_ATTACK_RATE * self.disease.reported_as(self.weeks.quantity).share * self.population
        largest = float(np.convolve(self.counts, np.ones(WEEKS_A_YEAR)).max()) + 1
        weight = LARGEST_YEAR_WEIGHT if self.weeks.has_earlier_season else 0.0
        return float(max(usual ** (1 - weight) * largest**weight, largest))

    @cached_property
    def people_left(self) -> float:
        """How many have not been counted within half a year. The same person fills a bed in many weeks."""
        counted = 0.0 if self.weeks.is_occupancy else float(self.counts[-(WEEKS_A_YEAR // 2) :].sum())
        return max(self.population - counted, 0)

    def among_known(self, covariance: np.ndarray) -> np.ndarray:
        """The rows and columns of the weeks that have a count."""
        count = len(self.weeks)
        known = self.weeks.known
        if len(known) == count:
            return covariance[:count, :count]
        return covariance[known][:, known]

    @cached_property
    def _local_means(self) -> np.ndarray:
        """[known week] the mean of each count and its two neighbours, which stands in for its expectation."""
        counts = self.counts[self.weeks.known]
        window = np.ones(3)
        return np.asarray(np.convolve(counts, window, "same") / np.convolve(np.ones(len(counts)), window, "same"))

    def _reporting_variances(self, noise: Noise) -> np.ndarray:
        """[known week] the variance of each logarithm, from counting and from the revisions still to come."""
        share_in = self._share_in[self.weeks.known]
        revision = self._revisions[self.weeks.known]
        return np.asarray(log_variance(self._local_means * share_in, *noise) + revision**2)

    @cached_property
    def surprises(self) -> Surprises:
        """Leave-one-out residuals, under the member that has no depletion."""
        prior = prior_of(SEASONS, self.weeks.first_end, GRID_WEEKS)
        root = cholesky_root(self.among_known(prior.whole), self._reporting_variances(USUAL_NOISE))
        return Surprises(*left_out_errors(root, self.logs - self.logs.mean(), least_spread=1))

    @cached_property
    def noise_variances(self) -> dict[Noise, np.ndarray]:
        """[known week] for each of `NOISES`. A backlog or a missed report gets so much that it counts for little."""
        is_outlier = outliers_among(self.surprises.deviations, OUTLIER)
        extra = np.where(is_outlier, (2 * self.surprises.logs) ** 2, 0)
        # But a logarithm makes too much of a last count near zero, and would blow up the bands in both directions.
        if self.surprises.deviations[-1] < -OUTLIER:
            extra[-1] = (max(-self.surprises.logs[-1] - BELIEVED_DROP, 0) / 2) ** 2
        return {noise: self._reporting_variances(noise) + extra for noise in NOISES}
