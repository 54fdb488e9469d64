"""How much of each recent count is in so far, learned from how earlier counts grew.

A count's age is the periods since its own, and a link takes it from one edition to the next. A link's hazard is the
share of the later count that the link brought. Hazards look back in time, so they hold whatever has yet to be
reported: truncation does not bias them (Lagakos, Barraj and De Gruttola 1988, Biometrika 75:515). The share in at an
age is the product of (1 - hazard) over the links to come. A gamma law of the delay fills in where links are few.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import betaln, gammainc, softmax

from simulator.studies.nowcasting.editions import Editions

AGES = {1: 56, 7: 12}  # by the days in a period, how many periods may still change
LEAST_SHARE = 1e-3

# The gamma laws that are tried, and their weights before any link is seen.
MEAN_DAYS = np.geomspace(0.05, 80, 40)
SHAPES = {0.25: 1, 0.5: 1, 1: 2, 2: 3, 4: 3, 8: 1, 16: 0.5}
USUAL_MEAN_DAYS = 3.0
UNKNOWN_MEAN_DOUBT = 1.3  # the standard deviation of its logarithm
GIVEN_MEAN_DOUBT = 0.2
GIVEN_SHAPES = {1: 1, 2: 3, 4: 3, 8: 1}  # someone who names a usual delay does not mean that most come at once

LAW_CASES = 50  # how many cases the gamma law is worth at each age
WEEKDAY_CASES = 10  # likewise, that a weekday brings its share of reports
CELL_CASES = 100  # and that it does so at every age alike
HALF_LIFE_DAYS = {1: 28, 7: 70}  # of an edition's weight

# Real reports come in batches, so a share varies by more than counting explains. That is the unevenness.
UNEVENNESS = np.geomspace(0.01, 1, 25)
USUAL_UNEVENNESS = 0.1
UNEVENNESS_DOUBT = 0.8
FREEDOM = 4  # of the errors' Student's t, so that a holiday does not set the rule
SETTLED = 0.95  # the share in from which a count can tell how uneven its arrival was
MOVING = 0.02  # and the share that must have been unsettled on the way
SLOW_SPELL_DAYS = 7  # over which the unevenness of neighbouring counts is alike


@dataclass(frozen=True)
class Lateness:
    """For the latest periods, the last one last."""

    shares: np.ndarray  # [period] the count so far over the final one; above 1 where corrections will lower it
    withdrawn: np.ndarray  # [period] the share of the count so far that corrections will take back
    doubt: np.ndarray  # [period, period] the covariance of the shares' logarithms, from not knowing the delay
    unevenness: np.ndarray  # [period, period] and from its changing

    def latest(self, periods: int) -> "Lateness":
        kept = slice(-periods, None)
        return Lateness(self.shares[kept], self.withdrawn[kept], self.doubt[kept, kept], self.unevenness[kept, kept])


class _Links(NamedTuple):
    """[link, age] each count before and after a link. Both are 0 where there is no such count."""

    before: np.ndarray
    after: np.ndarray
    periods_ago: np.ndarray  # [link] of the edition before it


@lru_cache(maxsize=8)
def _gamma_shares(step: int, lag: int, ages: int) -> np.ndarray:
    """[mean, shape, age] the share in under each gamma law. A delay is rounded to whole days."""
    days = np.maximum(lag + np.arange(ages * step) + 0.5, 0)
    shapes = np.array(list(SHAPES))[:, None]
    by_day = gammainc(shapes, shapes * days / MEAN_DAYS[:, None, None])
    return np.asarray(by_day.reshape(len(MEAN_DAYS), len(SHAPES), ages, step).mean(axis=3).clip(min=1e-12))


def _log_prior(mean_days: float | None) -> np.ndarray:
    """[mean, shape]"""
    if mean_days is None:
        off = np.log(MEAN_DAYS / USUAL_MEAN_DAYS) / UNKNOWN_MEAN_DOUBT
        weights = list(SHAPES.values())
    else:
        off = np.log(MEAN_DAYS / max(mean_days, MEAN_DAYS[0])) / GIVEN_MEAN_DOUBT
        weights = [GIVEN_SHAPES.get(shape, 1e-3) for shape in SHAPES]  # type: ignore[call-overload]
    return np.asarray(np.log(weights) - off[:, None] ** 2 / 2)


def _links_of(editions: Editions, ages: int) -> _Links:
    standing = editions.at_strides
    is_linked = (standing[1:] >= 0) & (standing[:-1] >= 0)
    earlier = standing[1:][is_linked]
    later = standing[:-1][is_linked]
    periods_ago = editions.stride * (1 + np.flatnonzero(is_linked))
    if editions.step == 1 and editions.stride > 1:  # an edition may have come a day or two off its stride
        periods_ago = editions.days_ago[earlier]
    periods = editions.counts.shape[1] - 1 - periods_ago[:, None] - np.arange(ages)
    before = editions.counts[earlier[:, None], periods.clip(0)]
    after = editions.counts[later[:, None], periods.clip(0)]
    exists = (periods >= 0) & (before >= 0) & (after >= 0)
    return _Links(np.where(exists, before, 0), np.where(exists, after, 0), periods_ago)


def _over_links_to_come(values: np.ndarray, stride: int) -> np.ndarray:
    """[..., age] the sum of `values` [..., age] at each age and at every stride after it."""
    sums = values.copy()
    for first in range(stride):
        sums[..., first::stride] = values[..., first::stride][..., ::-1].cumsum(axis=-1)[..., ::-1]
    return sums


class _Ladder:
    """The hazards, from links of which each counts by its weight [link, age]."""

    def __init__(self, editions: Editions, links: _Links, weights: np.ndarray, mean_days: float | None) -> None:
        self.stride = editions.stride
        self.has_weekdays = editions.step * editions.stride == 1
        self.links = links
        ages = weights.shape[1]
        self.brought = weights * (links.after - links.before)
        self.exposed = weights * links.after
        brought = self.brought.sum(axis=0)
        exposed = self.exposed.sum(axis=0)

        law_shares = _gamma_shares(editions.step, editions.lag, ages + self.stride).reshape(-1, ages + self.stride)
        law_hazards = (1 - law_shares[:, :ages] / law_shares[:, self.stride :]).clip(1e-6, 1 - 1e-6)
        came = LAW_CASES * law_hazards
        were_in = LAW_CASES - came
        rises = brought.clip(0)
        evidence = betaln(came + rises, were_in + exposed - rises) - betaln(came, were_in)
        self.law_weights = softmax(_log_prior(mean_days).ravel() + evidence.sum(axis=1))

        self.cases = LAW_CASES + exposed  # [age] behind each hazard
        self.hazards_by_law = (came + brought) / self.cases
        self.hazards = self.law_weights @ self.hazards_by_law
        self.corrections = -self.brought.clip(max=0).sum(axis=0) / self.cases  # [age] the hazard of a fall
        self.churn = np.abs(self.hazards + self.corrections) + self.corrections  # [age] rises and falls together

    def by_weekday(self) -> np.ndarray:
        """[weekday, age] the hazards of the links that start so many days before the latest edition's weekday."""
        if not self.has_weekdays:
            return np.tile(self.hazards, (7, 1))
        is_on = self.links.periods_ago % 7 == np.arange(7)[:, None]
        brought = is_on @ self.brought
        exposed = is_on @ self.exposed
        expected = exposed @ self.hazards.clip(0)
        pace = (brought.clip(0).sum(axis=1) + WEEKDAY_CASES) / (expected + WEEKDAY_CASES)
        paced = 1 - (1 - self.hazards) ** pace[:, None]
        return np.asarray((CELL_CASES * paced + brought) / (CELL_CASES + exposed))

    def shares(self) -> np.ndarray:
        """[weekday, age] in the editions that came so many days before the latest one's weekday."""
        logs = np.log1p(-self.by_weekday().clip(max=1 - 1e-9))
        ages = np.arange(logs.shape[1])
        # A count that is a day older at its next link is also a day nearer to the latest edition's weekday.
        along_counts = logs[(np.arange(7)[:, None] - ages) % 7, ages]
        sums = _over_links_to_come(along_counts, self.stride)
        return np.asarray(np.exp(sums[(np.arange(7)[:, None] + ages) % 7, ages]).clip(min=LEAST_SHARE))

    def doubt(self) -> np.ndarray:
        """[age, age] the covariance of the shares' logarithms: between the laws, and by Greenwood's formula."""
        logs = _over_links_to_come(np.log1p(-self.hazards_by_law), self.stride).clip(min=np.log(LEAST_SHARE))
        deviations = logs - self.law_weights @ logs
        between_laws = deviations.T @ (self.law_weights[:, None] * deviations)
        variances = self.churn / ((1 - self.hazards).clip(0.1) * self.cases)
        ages = np.arange(len(variances))
        shared = _over_links_to_come(variances, self.stride)[np.maximum.outer(ages, ages)]
        return np.asarray(between_laws + shared * ((ages[:, None] - ages) % self.stride == 0))

    def unsettled(self, shares: np.ndarray) -> np.ndarray:
        """[..., age] the share of the final count that is yet to come or to be taken back."""
        return np.asarray(np.abs(1 - shares) + 2 * _over_links_to_come(self.corrections, self.stride) + 1e-6)


def _unevenness(editions: Editions, ladder: _Ladder, recency: np.ndarray) -> float:
    """By how much, as a standard deviation, the counts that have settled strayed from their shares on the way."""
    links = ladder.links
    shares = ladder.shares()
    ages = np.arange(shares.shape[1])
    present_age = links.periods_ago[:, None] + ages
    present_share = np.append(shares[0], 1)[present_age.clip(max=len(ages))]
    latest = np.nan_to_num(editions.counts[-1, ::-1])
    final = np.append(latest, 0)[present_age.clip(max=len(latest))] / present_share
    then = shares[links.periods_ago % 7]
    unsettled = ladder.unsettled(then)
    is_telling = (present_share > SETTLED) & (links.after > 0) & (final > 0) & (unsettled > MOVING)

    errors = (links.before - then * final)[is_telling]
    final = final[is_telling]
    variances = (then * unsettled)[is_telling] * (final + (UNEVENNESS[:, None] * final) ** 2)
    log_likelihoods = -np.log(variances) / 2 - (FREEDOM + 1) / 2 * np.log1p(errors**2 / variances / FREEDOM)
    # One count strays at several ages for the same reason, so together they count once.
    times_seen = np.bincount(present_age[is_telling])[present_age[is_telling]]
    weights = np.broadcast_to(recency[:, None], is_telling.shape)[is_telling] / times_seen
    log_prior = -((np.log(UNEVENNESS / USUAL_UNEVENNESS) / UNEVENNESS_DOUBT) ** 2) / 2
    return float(softmax(log_prior + log_likelihoods @ weights) @ UNEVENNESS)


def _link_weights(ladder: _Ladder, recency: np.ndarray, unevenness: float) -> np.ndarray:
    """[link, age] A large count is worth no more than its unevenness allows, and a freak link little."""
    links = ladder.links
    weights = 1 / (1 + unevenness**2 * links.after)
    hazards = ladder.by_weekday()[links.periods_ago % 7]
    errors = links.after - links.before - hazards * links.after
    # A whole case more than the variance, since one late case is no freak.
    variances = np.maximum(ladder.churn, np.abs(hazards)) * links.after / weights + 1
    is_counting = unevenness**2 * links.after < 1  # chance alone has no freaks, and trimming it would bias the hazard
    trimmed = np.where(is_counting, 1, FREEDOM / (FREEDOM + errors**2 / variances))
    return np.asarray(recency[:, None] * weights * trimmed)


def lateness_of(editions: Editions, mean_days: float | None = None) -> Lateness:
    """`mean_days` is the usual delay, if it was given. The editions then correct it as far as they can."""
    ages = AGES[editions.step]
    links = _links_of(editions, ages)
    recency = 0.5 ** (links.periods_ago * editions.step / HALF_LIFE_DAYS[editions.step])
    weights = recency[:, None] / (1 + USUAL_UNEVENNESS**2 * links.after)
    ladder = _Ladder(editions, links, weights, mean_days)
    for _ in range(2):  # the weights and the hazards depend on each other
        unevenness = _unevenness(editions, ladder, recency)
        ladder = _Ladder(editions, links, _link_weights(ladder, recency, unevenness), mean_days)

    today = ladder.shares()[0]
    deviations = np.minimum(unevenness * np.sqrt(ladder.unsettled(today) / today), 1)
    days_apart = editions.step * np.abs(np.arange(ages)[:, None] - np.arange(ages))
    varying = np.outer(deviations, deviations) * np.exp(-days_apart / SLOW_SPELL_DAYS)
    withdrawn = -np.expm1(-_over_links_to_come(ladder.corrections, editions.stride))
    oldest_first = Lateness(today[::-1], withdrawn[::-1], ladder.doubt()[::-1, ::-1], varying[::-1, ::-1])
    return oldest_first.latest(editions.counts.shape[1])
