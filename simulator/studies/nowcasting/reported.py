"""A series as far as it has been reported, with all that is known of what is still to come."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq
from scipy.special import pdtr

from simulator.days import date_text
from simulator.errors import InputError
from simulator.studies.fit.spec import LONGEST_DELAY, Observed
from simulator.studies.nowcasting.curve import Curve, Draws
from simulator.studies.nowcasting.delays import AGES, LEAST_SHARE, Lateness, lateness_of
from simulator.studies.nowcasting.editions import Editions, editions_of
from simulator.studies.nowcasting.series import Series, series_of

UNSETTLED_DAYS = 14  # that are left out of counts by onset, if the delay is not known
FEWEST_DAYS = 10
FEWEST_WEEKS = 4
CURVE_PERIODS = {1: 70, 7: 26}  # by the days in a period, how many tell what the last will come to
FEWEST_EDITIONS = 4  # from which a past day's delay is learned as today's is
TELLING_SHARE = 0.25  # of a count that must be in, for it to say something

# Last counts are taken not to be in yet if they are below this share of what was due, and chance cannot explain it.
FAR_TOO_FEW = 0.1
BY_CHANCE = 1e-5
MOST_MISSED = {1: 21, 7: 3}  # periods
FEWEST_STALLED_DAYS = 4  # without any report; fewer may be a long weekend
TAPERED = 0.5  # of what was due; with so little in just before such counts, all the last days are short


@dataclass(frozen=True)
class Reported:
    series: Series  # with the cases that have no date, where they probably belong
    dated: np.ndarray  # [period] without those
    lateness: Lateness | None = None  # None if the counts are whole
    editions: Editions | None = None  # if the lateness was learned from them
    delay_days: float | None = None
    left_out: int = 0  # periods after the last, which cannot be taken for whole
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def shares(self) -> np.ndarray:
        """[period] the count so far over the final one."""
        latest = self.lateness.shares[-len(self.series) :] if self.lateness else ()
        return np.append(np.ones(len(self.series) - len(latest)), latest)

    @property
    def has_undated(self) -> bool:
        return not np.array_equal(self.dated, self.series.counts, equal_nan=True)

    @property
    def silent_periods(self) -> int:
        """How many of the last counts say next to nothing yet."""
        is_telling = (self.shares >= TELLING_SHARE) & (self.series.counts >= 0)
        return int(np.argmax(is_telling[::-1]))

    def draw(self, draws: int, generator: np.random.Generator) -> Draws:
        """Of the recent periods."""
        step = self.series.step
        return Curve(self.series.counts[-CURVE_PERIODS[step] :], step, self.lateness).draw(draws, generator)

    def earlier(self, periods: int, generator: np.random.Generator) -> "Reported":
        """What had been reported so many periods ago. Without an edition of that day, reports lag as they do today."""
        series = self.series.without_last(periods)
        if self.lateness is None:
            return Reported(series, series.counts)
        editions = self.editions.earlier(periods) if self.editions else None
        if editions and len(editions.days_ago) >= FEWEST_EDITIONS and editions.has_links:
            counts = editions.counts[-1]
            lateness = lateness_of(editions, self.delay_days)
        else:
            lateness = self.lateness.latest(len(series))
            final = series.counts / self.shares[: len(series)]
            counts = _partly_in(final, lateness, generator)
        return Reported(replace(series, counts=counts), counts, lateness)


def _partly_in(final: np.ndarray, lateness: Lateness, generator: np.random.Generator) -> np.ndarray:
    """[period] one draw of what would be in so far."""
    deviations = np.sqrt(lateness.unevenness.diagonal())
    shares = lateness.shares * np.exp(deviations * generator.standard_normal())
    counts = final.copy()
    latest = counts[-len(shares) :]
    whole = np.nan_to_num(latest).clip(0).round()
    so_far = generator.binomial(whole.astype(np.int64), shares.clip(max=1)) * shares.clip(min=1)
    latest[whole > 0] = so_far[whole > 0]
    return counts


def _under_delay(series: Series, mean_days: float) -> Lateness:
    """If reports take so long, and the table was made on its last day."""
    return lateness_of(Editions(np.zeros(1, dtype=int), 0, series.step, series.counts[None]), mean_days)


def _delay_that_leaves(series: Series, share: float) -> float:
    """The usual delay under which that share of the last seven days' counts is in."""

    def too_much_in(mean_days: float) -> float:
        return float(_under_delay(series, mean_days).shares[-7:].mean() - share)

    if too_much_in(0) <= 0:
        return 0.0
    return float(brentq(too_much_in, 0, LONGEST_DELAY, xtol=0.05))


def _least_due(before: np.ndarray, periods: int) -> np.ndarray:
    """[period] after the three counts `before`: no rise, and a fall that quickens as it has."""
    earlier_change, change = np.nan_to_num(np.diff(np.log(before.clip(0) + 1)))
    quickening = min(change - earlier_change, 0)
    changes = np.minimum(change + quickening * np.arange(1, periods + 1), 0)
    return np.asarray(before[-1] * np.exp(changes.cumsum()))


def _missed_periods(counts: np.ndarray, shares: np.ndarray, step: int) -> int:
    """How many of the last counts are so far below what was due that their reports cannot have come."""
    completed = counts / shares
    for missed in range(min(MOST_MISSED[step], len(counts) - 3), 0, -1):
        due = _least_due(completed[-missed - 3 : -missed], missed)
        if step == 1 and len(counts) >= missed + 7:  # some weekdays are always low
            due = np.minimum(due, completed[-missed - 7 : -7])
        due = due * shares[-missed:]
        seen = counts[-missed:]
        # A small outbreak can simply end, so more than a week without cases takes far more to be doubted.
        least = FAR_TOO_FEW * due.sum() if missed > 7 else due.sum()
        if np.all((seen >= 0) & (seen <= FAR_TOO_FEW * due)) and pdtr(seen.sum(), least) < BY_CHANCE:
            return missed
    return 0


def _without_last(reported: Reported, periods: int) -> Reported:
    series = reported.series.without_last(periods)
    return replace(reported, series=series, dated=reported.dated[: len(series)], left_out=reported.left_out + periods)


def _without_missed(reported: Reported) -> Reported:
    """With a known delay the curve fills in for last counts that have not come. Without one, they are left out."""
    series = reported.series
    missed = _missed_periods(series.counts, reported.shares, series.step)
    if not missed:
        return reported
    which = "The last count is" if missed == 1 else f"The last {missed} counts are"
    since = date_text(series.end_of(len(series) - missed - 1))
    warning = f"{which} too low to be whole, so all this rests on the counts to {since}."
    reported = replace(reported, warnings=(*reported.warnings, warning))
    if reported.lateness is None:
        return _without_last(reported, missed)
    shares = reported.lateness.shares.copy()
    shares[-missed:] = LEAST_SHARE
    return replace(reported, lateness=replace(reported.lateness, shares=shares))


def _stalled_days(editions: Editions) -> int:
    """For how many days nothing at all has been reported, if the week before brought too much for that to be chance."""
    if editions.step != 1:
        return 0
    brought = np.abs(np.nan_to_num(np.diff(editions.counts, axis=0))).sum(axis=1)
    days_ago = editions.days_ago[1:]
    stalled = int(days_ago[brought > 0].min(initial=len(editions.counts[-1])))
    # What the same weekdays brought a week earlier.
    due = brought[(days_ago >= max(stalled, 7)) & (days_ago < stalled + 7)].sum()
    is_stalled = FEWEST_STALLED_DAYS <= stalled <= len(editions.counts[-1]) - FEWEST_DAYS
    return stalled if is_stalled and pdtr(0, FAR_TOO_FEW * due) < BY_CHANCE else 0


def _with_learned_delay(reported: Reported, editions: Editions) -> Reported:
    """Editions that bring nothing, as when a place stops sending, did not come."""
    stalled = _stalled_days(editions)
    earlier = editions.earlier(stalled) if stalled else None
    if earlier and earlier.has_links:
        reported = _without_last(reported, stalled)
        since = date_text(reported.series.last_date)
        warning = f"Nothing was reported in the last {stalled} days, so all this rests on the counts to {since}."
        reported = replace(reported, warnings=(warning,))
        editions = earlier
    return _without_missed(replace(reported, lateness=lateness_of(editions, reported.delay_days), editions=editions))


def _tapers_off(series: Series) -> bool:
    """Whether daily counts that still grew a week ago dwindle to nothing, as late reports make them and no epidemic."""
    counts = series.counts
    if not series.is_daily or len(counts) < UNSETTLED_DAYS + FEWEST_DAYS:
        return False
    earlier, week_before, last_week = counts[-21:].reshape(3, 7)
    growth = (np.nansum(week_before) + 1) / (np.nansum(earlier.clip(0)) + 1)
    is_far_too_few = 0 <= last_week[-1] <= FAR_TOO_FEW * week_before[-1]
    if growth < 1 or not (is_far_too_few and pdtr(last_week[-1], week_before[-1]) < BY_CHANCE):
        return False
    missed = _missed_periods(counts, np.ones(len(counts)), 1)
    return bool(not missed or counts[-missed - 1] < TAPERED * growth * counts[-missed - 8 :][0])


def _without_unsettled(reported: Reported, reason: str) -> Reported:
    series = reported.series
    periods = UNSETTLED_DAYS // series.step
    if len(series) - periods < (FEWEST_DAYS if series.is_daily else FEWEST_WEEKS):
        cause = (
            "these counts are by onset, so their last days are still coming in and would look like a fall. "
            "Give the usual days from onset to report, or 0 if all are in"
        )
        raise InputError(cause, "delay_days")
    advice = "Give the usual delay to use them, or 0 if all are in."
    warning = f"{reason}, so the last {UNSETTLED_DAYS} days were left out. {advice}"
    return replace(_without_last(reported, periods), warnings=(warning,))


def reported_of(
    data: Observed,
    last_date: datetime.date | None = None,
    delay_days: float | None = None,
    completeness: Sequence[float] = (),
) -> Reported:
    """`delay_days` is the usual delay of a report, and `completeness` the shares of the last weeks that are in."""
    series = series_of(data, last_date)
    reported = Reported(series, series.counts, delay_days=delay_days)
    if not len(series):
        return reported
    editions = editions_of(series, data.arrivals) if data.arrivals else None
    if editions and data.arrivals and (undated := sum(data.arrivals.undated or ())):
        note = f"Cases without a date, which were placed by their reports and the delay: {undated:,.0f}."
        reported = replace(reported, series=replace(series, counts=editions.counts[-1]), notes=(note,))

    if completeness:
        if editions:
            note = "The completeness that was given was used, and not the dates of the reports."
            reported = replace(reported, notes=(*reported.notes, note))
        if series.is_daily and (mean_days := _delay_that_leaves(series, completeness[-1])):
            return replace(reported, lateness=_under_delay(series, mean_days))
        return reported
    if editions and editions.has_links:
        if editions.lag >= AGES[series.step] * series.step:  # the counts end long before the reports do
            return reported
        return _with_learned_delay(reported, editions)
    if delay_days:
        note = f"Reports are taken to lag by {delay_days:g} days on average."
        reported = replace(reported, lateness=_under_delay(series, delay_days), notes=(*reported.notes, note))
        return _without_missed(reported)
    if delay_days == 0:
        return reported
    if data.by_onset:
        return _without_unsettled(reported, "These counts are by onset and the last are still coming in")
    if _tapers_off(series):
        return _without_unsettled(reported, "The counts dwindle as if the last were still coming in")
    return _without_missed(reported)
